# SPDX-License-Identifier: GPL-3.0-or-later
"""Compare methods through an amplifier and a channel, and recommend one."""

import argparse
import contextlib
from typing import Any

from ...amplifiers.choice import CLOSED_FORMS
from ...plotting import check_plot, save_figure
from ...study.comparison import compare
from ...study.papers import PAPERS
from ...study.ranking import FACTORS
from ...study.results import Comparison
from ...study.theory import CHANNELS
from ...support.files import Output, refuse_overwriting
from .. import emission, link_options
from ..output import print_json, report_outside
from ..progress import Progress
from . import method_files, papers
from .csv_export import as_csv
from .plot import draw
from .table import print_comparison


def _count(text: str) -> int:
    """Takes 20000, 2e4 or 20k."""
    return round(link_options.quantity(1, 1e12)(text))


def _weights(text: str) -> dict[str, float]:
    try:
        pairs = (part.split("=") for part in text.split(","))
        return {name: float(weight) for name, weight in pairs}
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like papr=2,ber=1") from None


# Option: the argument of compare(), the type, the value's name in the help, and the help.
GROUPS: dict[str, dict[str, tuple[str, Any, str, str]]] = {
    "the link": {
        "--amplifier": ("amplifier", str, "FILE|PRESET", f"or {', '.join(CLOSED_FORMS)} (sspa)"),
        "--smoothness": ("smoothness", float, "P", "of the sspa (3)"),
        "--backoff": ("backoff_db", float, "DB", "the amplifier's, for the measured figures (6)"),
        "--channel": ("channel", str, "NAME", f"{', '.join(CHANNELS)} (awgn)"),
    },
    "the recommendation": {
        "--evm": ("evm_db", float, "DB", "the highest EVM (-21, or lower from 64qam on)"),
        "--notch": ("notch_db", float, "DB", "the least depth of a protected band (40)"),
        "--aclr": ("aclr_db", float, "DB", "the least adjacent-channel leakage ratio (none)"),
        "--emission-mask": ("emission_mask", str, "FILE|PRESET", emission.SUMMARY),
        "--carrier-spacing": ("carrier_spacing", float, "HZ", "for the emission mask"),
        "--ber": ("ber", float, "RATE", "at which total degradation is taken (1e-3)"),
        "--weights": ("weights", _weights, "NAME=W,...", f"of the fitness: {', '.join(FACTORS)}"),
    },
    "the run": {
        "--ccdf": ("ccdf", float, "SHARE", "at which PAPR is quoted (1e-3)"),
        "--symbols": ("symbols", _count, "N", "for the CCDF (20 over --ccdf)"),
        "--link-symbols": ("link_symbols", _count, "N", "for BER, EVM, notch and ACLR (by --ber)"),
        "--effort": ("effort", float, "FACTOR", "with --paper: times the usual symbols (1)"),
        "--seed": ("seed", int, "N", "of the data, the noise and the fades (0)"),
        "--workers": ("workers", int, "N", "local processes (one for each core)"),
        "--scheduler": ("scheduler", str, "ADDRESS", "of a Dask cluster to use instead"),
        "--checkpoint": ("checkpoint", str, "DIR", "keep finished work there, and resume from it"),
    },
}
NOT_OF_THE_PLAN = (
    "--method",
    "--oversample",
    "--fec",
    "--packet-bytes",
    "--backoff",
)
# The profile has fields of these names too, so the options keep theirs under a prefix.
PREFIX = "compare_"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options]"
    parser.add_argument(
        "--method",
        dest="methods",
        action="append",
        type=method_files.spelled,
        metavar="METHOD|FILE.py:NAME",
        help="one of gr_papr methods, or your function; repeat for more (a few that suit the plan)",
    )
    parser.add_argument("--json", action="store_true", help="report in JSON, with every curve")
    parser.add_argument("--csv", metavar="FILE", help="write every figure there")
    parser.add_argument("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")
    parser.add_argument("--load", metavar="FILE", help="report what --json saved, with no new run")
    parser.add_argument(
        "--paper",
        metavar="NAME",
        help=f"rerun a paper beside its published figures: {', '.join(PAPERS)}, all",
    )
    plan = link_options.add_profile_options(parser, "the plan", without=NOT_OF_THE_PLAN)
    plan.add_argument("--oversample", type=int, metavar="N", help="at the amplifier (at least 4)")
    for title, options in GROUPS.items():
        group = parser.add_argument_group(title)
        for option, (name, kind, metavar, summary) in options.items():
            group.add_argument(option, dest=PREFIX + name, type=kind, metavar=metavar, help=summary)


def given_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of compare() that the command line sets."""
    return {
        name.removeprefix(PREFIX): value
        for name, value in vars(options).items()
        if name.startswith(PREFIX) and value is not None
    }


def _comparison(options: argparse.Namespace) -> Comparison:
    arguments = given_arguments(options)
    if options.load is not None:
        if arguments or options.methods or options.profile or link_options.given_fields(options):
            raise ValueError("--load runs nothing, so it goes only with --json, --csv and --plot")
        return Comparison.load(options.load)
    profile = link_options.choose_profile(options)
    with Progress(None) as bar, method_files.loaded(options.methods) as methods:
        return compare(methods, profile, progress=bar.follow_shards, **arguments)


def _rerun_paper(options: argparse.Namespace) -> None:
    arguments = given_arguments(options)
    plan = options.methods or options.profile or link_options.given_fields(options)
    if plan or options.load is not None or arguments.keys() - papers.ARGUMENTS:
        allowed = ", ".join(f"--{name}" for name in papers.ARGUMENTS)
        raise ValueError(
            f"--paper sets its own plan, so it goes only with {allowed}, --json, --csv and --plot"
        )
    papers.run(options, **arguments)


def run(options: argparse.Namespace) -> None:
    if options.paper is not None:
        return _rerun_paper(options)
    if "effort" in given_arguments(options):
        raise ValueError("--effort goes only with --paper; otherwise give --symbols")
    models = options.profile, options.compare_amplifier, options.compare_emission_mask
    refuse_overwriting([options.csv, options.plot], [options.load, *models])
    refuse_overwriting([options.csv, options.plot], method_files.paths(options.methods))
    check_plot(options.plot)
    with contextlib.ExitStack() as files:
        # Opened first, so that a bad name does not cost a long run.
        csv_file = None if options.csv is None else files.enter_context(Output(options.csv))
        comparison = _comparison(options)
        with report_outside(options.csv):
            if options.json:
                print_json(comparison.to_dict())
            else:
                print_comparison(comparison)
        if csv_file:
            csv_file.write(as_csv(comparison).encode())
    if options.plot is not None:
        save_figure(draw(comparison), options.plot)
    emission.exit_unless_passed(comparison.emission_outcome)
