# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure any recording: its peaks, spectrum, notches and leakage, and after an amplifier."""

import argparse
import warnings
from collections.abc import Iterator

from ..amplifiers.choice import CLOSED_FORMS
from ..analysis.analyzer import analyze, recorded_profile
from ..analysis.meters import Amplified, AmplifierModel
from ..analysis.plot import frequency_unit, plot_analysis
from ..analysis.result import Analysis
from ..analysis.spectrum import OCCUPIED_SHARE, AdjacentChannel
from ..emission.judge import describe
from ..emission.verdict import EmissionVerdict, LimitVerdict
from ..plotting import check_plot
from ..profile import Profile
from ..recording import Recording
from ..transfer.rates import in_units
from . import emission, link_options
from .band_options import add_bands, is_resampled, relative_bands
from .link_options import quantity
from .output import add_report_options, counted, print_json, print_table, print_warnings
from .progress import Progress
from .recording_options import add_recording_options, open_with_options

PROFILE_OPTIONS = ("--fft-len", "--oversample", "--band", "--avoid", "--guard")
SOURCES = {"profile": "from the profile", "given": "as given", "spectrum": "from the spectrum"}
SHOWN_ROWS = 12


class _NamesOrAnyOther(tuple[str, ...]):
    """Choices that list the fixed names, and admit a file or a preset too."""

    def __contains__(self, name: object) -> bool:
        return True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="FILE", help="a recording, or - for standard input")
    add_recording_options(add, "FILE")
    add("--rate", type=quantity(1, 1e12), metavar="HZ", help="samples a second (the file's)")
    add(
        "--interpolate",
        type=int,
        default=1,
        metavar="N",
        help="find the peaks at N times the rate, such as 4 (1)",
    )
    add("--bins", type=int, metavar="N", help="of the spectrum (to fit the recording)")
    add_bands(parser, "--bands", "of the signal")
    add_bands(parser, "--notches", "to measure")
    add(
        "--spacing",
        type=quantity(1e-9, 1e12),
        metavar="HZ",
        help="of the adjacent channels, also as a share of the rate (the signal's width / 0.9)",
    )
    add_report_options(parser)
    add = parser.add_argument_group("what an amplifier would do").add_argument
    add("--backoff", type=float, metavar="DB", help="of the mean power, under saturation")
    add(
        "--amplifier",
        metavar="FILE|PRESET",
        choices=_NamesOrAnyOther(CLOSED_FORMS),
        help=f"its model, or {', '.join(CLOSED_FORMS)} ({AmplifierModel.model})",
    )
    add("--smoothness", type=float, metavar="P", help=f"of an sspa ({AmplifierModel.smoothness:g})")
    add = parser.add_argument_group(
        "an emission mask", "The status is 1 if the signal fails, and 3 if it is not all measured."
    ).add_argument
    add("--emission-mask", metavar="FILE|PRESET", help=emission.SUMMARY)
    add(
        "--emission-centre",
        type=quantity(-1e12, 1e12),
        default=0.0,
        metavar="HZ",
        help="how far its centre is above the recording's (0)",
    )
    add(
        "--power",
        type=quantity(-200, 200),
        metavar="DBM",
        help="the bursts' mean as sent, for limits in dBm (the amplifier's, if its model tells)",
    )
    others = tuple(link_options.PROFILE_OPTIONS.keys() - PROFILE_OPTIONS)
    link_options.add_profile_options(parser, "the carriers, as for tx", without=others)


def _amplifier(options: argparse.Namespace) -> AmplifierModel | None:
    settings = {"model": options.amplifier, "smoothness": options.smoothness}
    given = {name: value for name, value in settings.items() if value is not None}
    if options.backoff is None and given:
        raise ValueError("an amplifier needs --backoff")
    return None if options.backoff is None else AmplifierModel(options.backoff, **given)


def _profile(options: argparse.Namespace, recording: Recording) -> Profile | None:
    recorded = recorded_profile(recording)[0]
    given = options.profile is not None or link_options.given_fields(options)
    if recorded and is_resampled(recording, recorded):
        reason = f"{recording.name} is resampled, so a profile does not place its carriers"
        if given:
            raise ValueError(f"{reason}; give --bands and --notches")
        recording.profile = None
        warnings.warn(f"{reason}; the spectrum does")
    return link_options.choose_profile(options, recorded) if given else None


def _spacing(given: float | None, rate: float | None) -> float | None:
    if given is None or given <= 1:
        return given
    if rate is None:
        raise ValueError("--spacing in hertz needs the sample rate; give --rate")
    return given / rate


def _summary(result: Analysis) -> Iterator[tuple[str, str]]:
    scale, unit = frequency_unit(rate := result.sample_rate)
    timing = f", {result.samples / rate:.4g} s at {scale:g} {unit}" if rate else ""
    yield "Samples", f"{result.samples:,} of {result.datatype}{timing}"
    yield "Clipped", f"{result.clipped_samples:,}"
    yield "NaN or Inf", f"{result.non_finite_samples:,}"
    if result.peak_to_mean_db is None:
        return
    yield "Mean power", f"{result.mean_power_db:.2f} dBFS"
    how = (
        f"interpolated {result.interpolation} times" if result.interpolation > 1 else "as recorded"
    )
    yield "Peak over mean", f"{result.peak_to_mean_db:.2f} dB, {how}"
    if result.silent_samples:
        gaps = f"{result.silent_samples / result.samples:.1%} of the samples"
        yield "Without the gaps", f"{result.peak_to_burst_mean_db:.2f} dB; they are {gaps}"
    if result.occupied:
        low, high = (edge * scale for edge in result.occupied)
        share = f"{OCCUPIED_SHARE:.0%} of the power, {low:.4g} to {high:.4g}"
        yield "Occupied bandwidth", f"{high - low:.4g} {unit} ({share})"
        yield "Bands", f"{len(result.bands)}, {SOURCES[str(result.bands_from)]}"
    if after := result.amplified:
        backoffs = f"{after.input_backoff_db:.1f} dB in, {after.output_backoff_db:.1f} dB out"
        yield "Amplifier", f"{after.amplifier.name}, backed off {backoffs}"
        if after.output_dbm is not None:
            yield "Its output", f"{after.output_dbm:.1f} dBm"
        also = ", with its frequency response" if after.amplifier._loaded.has_memory else ""
        yield "Its distortion", f"{after.evm_db:.1f} dB, EVM {10 ** (after.evm_db / 20):.2%}{also}"


def _aclr(channel: AdjacentChannel) -> str:
    if channel.aclr_db is None:
        return "not sampled"
    part = f"({channel.covered:.0%} sampled) " if channel.covered < 0.995 else ""
    return f"{part}{channel.aclr_db:.1f}"


def _print_bands(result: Analysis) -> None:
    scale, unit = frequency_unit(result.sample_rate)
    stages: list[Analysis | Amplified] = [result]
    if result.amplified and result.amplified.spectrum:
        stages.append(result.amplified)
    rows = [("Band", *band, [""] * len(stages)) for band in result.bands[:SHOWN_ROWS]]
    for notches in list(zip(*(stage.notches for stage in stages)))[:SHOWN_ROWS]:
        depths = [f"{notch.depth_db:.1f}" for notch in notches]
        rows.append(("Notch depth", notches[0].low, notches[0].high, depths))
    for sides in zip(*(stage.adjacent_channels for stage in stages)):
        rows.append((f"ACLR, {sides[0].side}", sides[0].low, sides[0].high, [*map(_aclr, sides)]))
    print_table(
        ["", f"From|{unit}", f"To|{unit}", *("Recorded|dB", "Amplified|dB")[: len(stages)]],
        (
            [name, f"{low * scale:.4f}", f"{high * scale:.4f}", *rest]
            for name, low, high, rest in rows
        ),
    )
    if max(len(result.bands), len(result.notches)) > SHOWN_ROWS:
        print(f"These are the first {SHOWN_ROWS} bands and notches; --json has them all.")


def _limit_cells(limit: LimitVerdict, scale: float) -> list[str]:
    span = [f"{edge * scale:.3f}" for edge in (limit.from_hz, limit.to_hz)]
    cells = [f"{limit.unit} in {in_units(limit.bandwidth_hz)}", *span]
    if not (worst := limit.worst):
        return [*cells, "-", "-", "-", "not measured"]
    part = "" if limit.covered == 1 else "(in part) "
    levels = (f"{level:.2f}" for level in (worst.level_db, worst.limit_db))
    return [*cells, f"{worst.offset_hz * scale:.3f}", *levels, f"{part}{worst.margin_db:.2f}"]


def _print_emission(result: Analysis, verdict: EmissionVerdict) -> None:
    scale, unit = frequency_unit(result.sample_rate)
    scale /= result.sample_rate or 1
    power = "" if verdict.power_dbm is None else f", at {verdict.power_dbm:.1f} dBm"
    print(f"{'Emission mask':20}{verdict.name}{power}")
    if result.amplified and result.emission:
        print(f"{'As recorded':20}{describe(result.emission)}")
    print(f"{'Amplified' if result.amplified else 'As recorded':20}{describe(verdict)}")
    if verdict.worst:
        print()
        places = (f"{name}|{unit}" for name in ("From", "To", "Worst at"))
        rows = (_limit_cells(limit, scale) for limit in verdict.limits)
        print_table(["", *places, "Level", "Limit", "Margin|dB"], rows)
    emission.print_caveats(verdict)


def _print(result: Analysis) -> None:
    for name, words in _summary(result):
        print(f"{name:20}{words}")
    if result.quantiles:
        print()
        rows = (
            (f"{share:.0e}", f"{own:.2f}", f"{noise:.2f}") for share, own, noise in result.quantiles
        )
        print_table(("Share of samples", "Are over|dB", "Gaussian|dB"), rows)
    if result.bands:
        print()
        _print_bands(result)
    if result.sent_emission:
        print()
        _print_emission(result, result.sent_emission)


def run(options: argparse.Namespace) -> None:
    amplifier = _amplifier(options)
    with open_with_options(options.input, options) as recording:
        models = options.profile, options.amplifier, options.emission_mask
        check_plot(options.plot, [*recording.files, *models])
        rate = options.rate or recording.sample_rate
        with Progress(None) as progress:
            result = analyze(
                recording,
                sample_rate=rate,
                profile=_profile(options, recording),
                bands=relative_bands("--bands", options.bands, rate),
                notches=relative_bands("--notches", options.notches, rate),
                spacing=_spacing(options.spacing, rate),
                interpolate=options.interpolate,
                bins=options.bins,
                amplifier=amplifier,
                emission_mask=options.emission_mask,
                emission_centre_hz=options.emission_centre,
                power_dbm=options.power,
                progress=lambda done, total: progress.follow(done, total, counted(done, "sample")),
            )
    if options.json:
        print_json(result.to_dict())
    else:
        _print(result)
    print_warnings(options.command, result.warnings)
    if options.plot is not None:
        plot_analysis(result, options.plot)
    if result.sent_emission:
        emission.exit_unless_passed(result.sent_emission.outcome)
