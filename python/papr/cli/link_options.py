# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that tx and rx share."""

import argparse
import math
import re
from collections.abc import Callable
from typing import Any

from .. import CONSTELLATIONS, Profile, parse_ranges
from ..radio import Tuning

RADIO_RATE = 2e6
MULTIPLES = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}
RANGES = ("band", "avoid")
# Option: the profile's field, the type, the value's name in the help, and the help.
PROFILE_OPTIONS: dict[str, tuple[str, type, str, str]] = {
    "--fft-len": ("fft_len", int, "N", "the number of carriers (256)"),
    "--cp-len": ("cp_len", int, "N", "the cyclic prefix, in samples (an eighth of --fft-len)"),
    "--rolloff": ("rolloff", int, "N", "the overlap between symbols, in samples (0)"),
    "--oversample": ("oversample", int, "N", "of tx's output, or of rx's input (1)"),
    "--band": ("band", str, "A:B,...", "every carrier that may be used (-100:100 of 256)"),
    "--avoid": ("avoid", str, "A:B,...", "carriers left to others; rx learns them from the air"),
    "--guard": ("guard", int, "N", "unprotected carriers at each edge of an avoided range (4)"),
    "--modulation": ("modulation", str, "NAME", f"{', '.join(CONSTELLATIONS)} (qpsk)"),
    "--mapping": ("mapping", str, "NAME", "plain, balance or rudin_shapiro[:...] (plain)"),
    "--fec": ("fec", str, "NAME", "none, or cc for the rate-1/2 convolutional code (none)"),
    "--method": ("method", str, "METHOD", "the PAPR reduction; see gr_papr methods (none)"),
    "--packet-bytes": ("packet_bytes", int, "N", "the file's bytes in each frame (500)"),
    "--backoff": ("backoff_db", float, "DB", "mean power below full scale (just over the peak)"),
}


def quantity(low: float, high: float) -> Callable[[str], float]:
    """The type of an option that takes 433.5e6 or 433.5M."""

    def parse(text: str) -> float:
        try:
            value = float(re.sub("[kKMG]$", lambda suffix: MULTIPLES[suffix[0]], text))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return value

    return parse


def add_files(parser: argparse.ArgumentParser, input_help: str, output_help: str) -> None:
    parser.add_argument("input", metavar="INPUT", help=input_help)
    # With nargs="?", an option between the two names would lose the second.
    parser.add_argument("output", metavar="OUTPUT", help=output_help).required = False
    parser.add_argument("--json", action="store_true", help="report in JSON")


def add_profile_options(
    parser: argparse.ArgumentParser,
    title: str = "the profile, which both ends share",
    without: tuple[str, ...] = (),
) -> Any:
    group = parser.add_argument_group(title)
    group.add_argument("--profile", metavar="FILE", help="a saved profile; options override it")
    for option, (field, kind, metavar, summary) in PROFILE_OPTIONS.items():
        if option in without:
            continue
        action = "append" if field in RANGES else "store"
        group.add_argument(
            option, dest=field, action=action, type=kind, metavar=metavar, help=summary
        )
    # So that "--band -100:100" is not taken for two options.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    return group


def add_radio_options(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("a radio in place of the recording")
    group.add_argument("--device", metavar="ARGS", help="driver=NAME,... for Soapy, or uhd,...")
    hertz = quantity(1, 1e12)
    group.add_argument("--freq", type=hertz, metavar="HZ", help="the centre, such as 433.5M")
    group.add_argument("--rate", type=hertz, metavar="HZ", help="samples a second (2M for a radio)")
    group.add_argument("--gain", type=quantity(-200, 200), metavar="DB", help="(the radio's own)")
    return group


def given_fields(options: argparse.Namespace) -> dict[str, Any]:
    given = {}
    for option, (field, *_) in PROFILE_OPTIONS.items():
        if (value := getattr(options, field, None)) is None:
            continue
        try:
            given[field] = sum(map(parse_ranges, value), ()) if field in RANGES else value
        except ValueError as error:
            raise ValueError(f"{option}: {error}") from None
    return given


def choose_profile(options: argparse.Namespace, recorded: Profile | None = None) -> Profile:
    """The options, over the profile file, or else over a recording's profile or the defaults."""
    base = recorded if options.profile is None else Profile.load(options.profile)
    changes = given_fields(options)
    if base is None:
        return Profile(**changes)
    return base.replace(**changes) if changes else base


def choose_tuning(options: argparse.Namespace) -> Tuning | None:
    if options.device is None:
        if options.gain is not None:
            raise ValueError("--gain is a radio's, so it needs --device")
        return None
    if options.freq is None:
        raise ValueError("--device needs --freq: there is no default frequency")
    if options.format is not None:
        raise ValueError("--format is a recording's, so it cannot go with --device")
    return Tuning(options.device, options.freq, options.rate or RADIO_RATE, options.gain)
