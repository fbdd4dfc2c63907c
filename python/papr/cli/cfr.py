# SPDX-License-Identifier: GPL-3.0-or-later
"""Lower the peaks of any recording, and keep its notches and neighbours clean."""

import argparse
import contextlib
import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..amplifiers.calibration import load_calibration
from ..analysis.analyzer import recorded_profile
from ..dsp.cfr import OPENING_SAMPLES, THRESHOLD_DB, Band, active_bands, fitting_pulse_len
from ..papr_python import _Cfr, _evm_percent
from ..recording import (
    WRITTEN_FORMATS,
    Recording,
    RecordingWriter,
    Samples,
    format_name,
    read_opening,
    written_files,
)
from ..support.files import is_standard_output, refuse_overwriting
from ..transfer.predistortion import OutputPredistorter
from . import calibration_file, notch_check
from .band_options import add_bands, is_resampled, relative_bands
from .cfr_notches import CfrWatch
from .cfr_warnings import (
    DOUBTFUL_SHARE,
    EVM_CURES,
    THRESHOLD_CURES,
    StrongestBlock,
    burst_rise_db,
    link_warnings,
    report_warnings,
    share_within,
)
from .link_options import quantity
from .output import counted, print_json, print_paragraph, print_warnings, report_outside
from .progress import Progress
from .recording_options import add_recording_options, open_with_options

SHOWN_BANDS = 8
SOURCES = {"given": "as given", "profile": "from the profile", "spectrum": "as estimated"}
# The bursts' own level is reported where it is this far over the mean of all the samples.
BURST_RISE_DB = 1.0


def _parse_evm(text: str) -> float:
    try:
        return _evm_percent(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", help="a recording, or - for standard input")
    add("output", metavar="OUTPUT", help="NAME.sigmf-data, NAME.cf32 and the like, or -")
    aim = parser.add_mutually_exclusive_group().add_argument
    aim(
        "--threshold",
        type=float,
        default=THRESHOLD_DB,
        metavar="DB",
        help="the highest peak, over the mean power (%(default)g)",
    )
    aim(
        "--evm",
        type=_parse_evm,
        metavar="LIMIT",
        help="find the lowest peak within this EVM, such as 8%% or -22dB",
    )
    add(
        "--oversample",
        type=int,
        metavar="N",
        help="seek peaks at N points for each sample (1; with --evm, to fit the bands)",
    )
    add_bands(parser, "--bands", "of the signal")
    add("--power", type=quantity(-700, 700), metavar="DB", help="the mean, in dBFS (tracked)")
    add("--pulse-len", type=int, metavar="N", help="a power of two (to fit the bands)")
    add("--rate", type=quantity(1, 1e12), metavar="HZ", help="samples a second (the input's)")
    add_recording_options(add, "INPUT")
    add(
        "--output-format",
        type=format_name,
        choices=WRITTEN_FORMATS,
        help="(by OUTPUT's name, else cf32)",
    )
    notch_check.add_option(parser)
    calibration_file.add_option(parser)
    add("--json", action="store_true", help="report in JSON")


@contextlib.contextmanager
def _naming_output_format() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(str(error).replace("--format", "--output-format")) from None


def _open_writer(
    options: argparse.Namespace, recording: Recording, rate: float | None
) -> RecordingWriter:
    return RecordingWriter(
        options.output,
        format=options.output_format,
        sample_rate=rate,
        frequency=recording.frequency,
        profile=recording.profile,
        metadata=recording.metadata,
    )


def _reduce(
    core: _Cfr,
    blocks: Iterable[Samples],
    writer: RecordingWriter,
    predistorter: OutputPredistorter | None,
    watch: CfrWatch,
    total: int | None,
) -> None:
    write = watch.before((predistorter or writer).write)
    with Progress(total) as progress:
        for block in watch.reading(blocks):
            write(core.feed(np.require(block, requirements=["C", "A"])))
            progress.show(writer.samples, counted(writer.samples, "sample"))
    write(core.flush())
    if predistorter:
        predistorter.pause()


def _profile_bands(recording: Recording, opening: Samples) -> list[Band] | None:
    """None unless the signal is still where its profile puts it."""
    profile = recorded_profile(recording)[0]
    if profile is None or is_resampled(recording, profile):
        return None
    bands = active_bands(profile.layout())
    return bands if share_within(opening, bands) >= DOUBTFUL_SHARE else None


def _oversampling(bands: Sequence[Band]) -> float | None:
    return 1 / (bands[-1][1] - bands[0][0]) if bands else None


def _figures(totals: dict[str, float], burst_power: float) -> dict[str, float | None]:
    if not (energy := totals["input_energy"]):
        levels = ("power_db", "burst_power_db", "input_peak_db", "output_peak_db")
        return dict.fromkeys((*levels, "evm_percent"))
    mean = energy / totals["active_samples"]
    in_bursts = burst_power > mean * 10 ** (BURST_RISE_DB / 10)
    return {
        "power_db": 10 * math.log10(mean),
        "burst_power_db": 10 * math.log10(burst_power) if in_bursts else None,
        "input_peak_db": 10 * math.log10(totals["input_peak"] / mean),
        "output_peak_db": 10 * math.log10(totals["output_peak"] / mean),
        "evm_percent": 100 * math.sqrt(totals["added_energy"] / energy),
    }


def _print(report: dict[str, Any]) -> None:
    print(f"Wrote {counted(report['samples'], 'sample')}, with", end=" ")
    print(f"{counted(report['pulses'], 'cancelling pulse')}.")
    calibration_file.print_report(report["calibration"])
    if report["power_db"] is None:
        return
    rise = burst_rise_db(report)
    before, after = (report[peak] - rise for peak in ("input_peak_db", "output_peak_db"))
    between = f" at {report['oversample']} times the rate" if report["oversample"] > 1 else ""
    found = f", with a last threshold of {report['threshold_db']:.1f} dB"
    print_paragraph(
        f"Highest peak{between} {before:.1f} dB, now {after:.1f} dB, over a mean of "
        f"{report['power_db'] + rise:.1f} dBFS{' in the bursts' if rise else ''}. "
        f"EVM {report['evm_percent']:.1f} %{found if report['evm_limit_percent'] else ''}."
    )
    bands = [f"{low:.4g}:{high:.4g}" for low, high in report["bands"]]
    shown = ", ".join(bands[:SHOWN_BANDS] + ["..."] * (len(bands) > SHOWN_BANDS)) or "none"
    source = SOURCES[report["bands_from"]]
    print_paragraph(f"Bands {source}, in shares of the sample rate: {shown}.")
    if depths := notch_check.summary(report["notches"]):
        print_paragraph(depths)


def run(options: argparse.Namespace) -> None:
    outputs = written_files(options.output)
    power = None if options.power is None else 10 ** (options.power / 10)
    cures = EVM_CURES if options.evm else THRESHOLD_CURES
    stored = None if options.calibration is None else load_calibration(options.calibration)
    with open_with_options(options.input, options) as recording:
        refuse_overwriting(outputs, [*recording.files, options.calibration])
        rate = options.rate or recording.sample_rate
        bands = relative_bands("--bands", options.bands, rate)
        strongest = StrongestBlock()
        blocks = strongest.watch(recording.blocks())
        pulse_len = options.pulse_len
        if pulse_len is None or (bands is None and recording.profile):
            opening = read_opening(blocks, OPENING_SAMPLES)
            blocks = itertools.chain([opening], blocks)
            bands = bands or _profile_bands(recording, opening)
            if pulse_len is None:
                pulse_len = fitting_pulse_len(opening[:OPENING_SAMPLES], bands)
        core = _Cfr(options.threshold, bands, power, pulse_len, options.evm, options.oversample)

        def signal_bands() -> list[Band]:
            return core.bands() if bands else strongest.bands_if_noise(core.bands(), pulse_len)

        with _naming_output_format():
            converter = notch_check.recording_converter(options.output, options.output_format)
        watch = CfrWatch(
            recorded_profile(recording)[0] if bands and not options.bands else None,
            signal_bands,
            pulse_len,
            converter.behind(stored) if stored else converter,
            options.min_notch,
            outputs,
            cures,
        )
        with notch_check.removing_if_refused(outputs), _open_writer(
            options, recording, rate
        ) as writer:
            predistorter = OutputPredistorter(stored, writer.write) if stored else None
            _reduce(core, blocks, writer, predistorter, watch, recording.samples)
            verdicts = watch.verdicts()

    totals = core.totals()
    report: dict[str, Any] = {
        "version": 1,
        "samples": writer.samples,
        "sample_rate": rate,
        "threshold_db": core.threshold_db(),
        "evm_limit_percent": options.evm,
        "oversample": core.oversample(),
        "pulse_len": pulse_len,
        "bands": signal_bands(),
        "bands_estimated": bands is None,
        "bands_from": "given" if options.bands else "profile" if bands else "spectrum",
        "oversampling": _oversampling(signal_bands()),
        **_figures(totals, core.burst_power()),
        "pulses": totals["pulses"],
        "invalid_samples": totals["invalid_samples"],
        "saturated_samples": writer.saturated,
        "notches": notch_check.report(verdicts),
        "calibration": None,
    }
    share = share_within(strongest.block, bands) if bands else 1.0
    report["warnings"] = [
        *recording.warnings,
        *report_warnings(report, power is None, share),
        *watch.warnings(verdicts),
        *link_warnings(recording.profile or {}, report),
    ]
    if stored and predistorter:
        report["calibration"] = calibration_file.report(options.calibration, predistorter)
        report["warnings"] += [
            *stored.mismatches(sample_rate=rate, frequency=recording.frequency),
            *calibration_file.limiting_warnings(predistorter, cures.lower_peaks),
        ]
    with report_outside(*outputs):
        (print_json if options.json else _print)(report)
    sys.stdout.flush()
    # Where JSON has had to take standard error, it stays a single document.
    if not (options.json and is_standard_output(options.output)):
        print_warnings(options.command, report["warnings"])
