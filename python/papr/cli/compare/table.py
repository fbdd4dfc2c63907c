# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison's tables, and its recommendation in words."""

import math
from collections.abc import Iterator

from ...papr_python import _method_aims
from ...study.figures import level_at
from ...study.results import Comparison, Measurements, OperatingPoint, Settings
from ...support.ranges import format_ranges
from ...transfer.rates import in_units
from ..output import print_paragraph, print_table
from .cells import cell
from .emission_table import print_emission

MEASURED = (
    "Method",
    "PAPR|dB",
    "Added|dB",
    "EVM|dB",
    "Notch|dB",
    "ACLR|dB",
    "Eb/N0|dB",
    "Bits per|symbol",
    "Speed|Mbit/s",
)
RANKED = (
    "Method",
    "Back-off|dB",
    "Power|gain",
    "Net|gain",
    "Efficiency|class B",
    "Efficiency|net gain",
    "Total|degradation",
    "Fitness|(rank)",
)


def saturation_in_dbm(settings: Settings) -> float | None:
    return settings.amplifier_model.saturation_dbm if settings.amplifier_model else None


def describe(settings: Settings) -> str:
    profile, amplifier = settings.profile, settings.amplifier
    avoided = f", avoiding {format_ranges(profile.avoid)}" if profile.avoid else ""
    if amplifier == "sspa":
        amplifier += f" of smoothness {settings.smoothness:g}"
    if (saturation_dbm := saturation_in_dbm(settings)) is not None:
        amplifier += f", which saturates at {saturation_dbm:.1f} dBm"
    return (
        f"{profile.modulation.upper()} on carriers {format_ranges(profile.band)} of "
        f"{profile.fft_len}{avoided}, at {profile.oversample}x; amplifier {amplifier}; "
        f"{'AWGN' if settings.channel == 'awgn' else 'three-path Rayleigh'} channel"
    )


def _display_name(method: str | None) -> str | None:
    """In a sentence, "none" would be misread."""
    return "plain OFDM" if method == "none" else method


def _measured_cells(measured: Measurements, settings: Settings) -> list[str]:
    megabits = measured.bits_per_second.value / 1e6
    curves = (measured.evm_db, measured.notch_db, measured.aclr_db)
    return [
        cell(measured.papr_db),
        cell(measured.added_power_db.value, 2),
        *(cell(curve.at(settings.backoff_db) if curve else None) for curve in curves),
        cell(level_at(measured.ber, settings.ber)),
        cell(measured.bits_per_symbol, 0),
        cell(megabits, 2 if megabits < 1 else 1 if megabits < 100 else 0),
    ]


def _print_measured(comparison: Comparison) -> None:
    settings = comparison.settings
    print_paragraph(f"At {settings.backoff_db:g} dB of back-off:")
    rows = [
        [result.method, *_measured_cells(result.measured, settings)]
        for result in comparison.results
        if result.measured
    ]
    papr_db = level_at(comparison.theory_ccdf, settings.ccdf)
    ebn0_db = level_at(comparison.theory_ber, settings.ber) if comparison.theory_ber else None
    papr, ebn0 = (cell(level.value if level else None) for level in (papr_db, ebn0_db))
    print_table(MEASURED, [*rows, ["theory, no amplifier", papr, *[""] * 4, ebn0, "", ""]])
    print()
    print_paragraph(
        f"PAPR is at a CCDF of {settings.ccdf:g}, from {settings.symbols:,} symbols. Eb/N0 is for "
        f"a BER of {settings.ber:g} with no code (- if never reached), from "
        f"{settings.link_symbols:,}. Added is the power that the method adds. Speed is the "
        "reducer's, on one thread. ± is the 95 % confidence interval."
    )


def _point_cells(point: OperatingPoint | None) -> list[str]:
    if point is None:
        return ["cannot", *["-"] * 5]
    return [
        cell(point.backoff_db),
        cell(point.power_gain_db),
        cell(point.net_gain_db),
        f"{point.efficiency:.0%}",
        cell(point.efficiency_gain_db),
        cell(point.total_degradation_db),
    ]


def _print_ranked(comparison: Comparison) -> None:
    settings = comparison.settings
    limits = {
        "an EVM": settings.evm_db,
        "a notch": settings.notch_db,
        "an ACLR": settings.aclr_db,
    }
    wanted = [f"{name} of {limit:g} dB" for name, limit in limits.items() if limit is not None]
    if settings.emission_mask:
        wanted.append("the emission mask")
    print_paragraph(f"At the least back-off for {' and '.join(wanted)}:")
    scores = [result.fitness for result in comparison.results if result.fitness is not None]

    def fitness(score: float | None) -> str:
        if score is None:
            return "-"
        return f"{cell(score, 2)} ({1 + sum(other > score for other in scores)})"

    in_dbm = saturation_in_dbm(settings) is not None

    def output(point: OperatingPoint | None) -> list[str]:
        return [cell(point.output_dbm if point else None)] if in_dbm else []

    rows = (
        [result.method, *output(result.point), *_point_cells(result.point), fitness(result.fitness)]
        for result in comparison.results
        if result.measured
    )
    print_table((RANKED[0], "Output|dBm", *RANKED[1:]) if in_dbm else RANKED, rows)
    print()
    gains = "No method meets the limits without lowering the peaks, so there are no gains."
    if comparison.baseline:
        gains = f"Gains are in dB over {_display_name(comparison.baseline)}, which lowers no peaks."
    print_paragraph(
        f"{gains} Net gains and total degradation (dB) are at equal data rate: a method pays for "
        "the bits and the power that it spends."
    )


def _verdict(comparison: Comparison) -> str:
    points = {result.method: result.point for result in comparison.results}
    best, base = (points.get(name or "") for name in (comparison.recommended, comparison.baseline))
    if best and (least := best.total_degradation_db):
        margin = ""
        if base and base is not best and (usual := base.total_degradation_db):
            saved_db = usual.value - least.value
            margin = f", {saved_db:.1f} dB under that of {_display_name(comparison.baseline)}"
        reach = math.inf if least.high is None else least.high
        close = ", ".join(
            f"{_display_name(method)}"
            for method, point in points.items()
            if point and point is not best and point.total_degradation_db
            if point.total_degradation_db.value <= reach
        )
        doubt = f" Within its confidence interval: {close}." if close else ""
        power = "" if best.output_dbm is None else f", for {best.output_dbm:.1f} dBm"
        return (
            f"Use {_display_name(comparison.recommended)}, at {best.backoff_db.value:.1f} dB of "
            f"back-off{power}: it has the least total degradation{margin}.{doubt}"
        )
    if any(result.point for result in comparison.results):
        return (
            f"No method reaches a BER of {comparison.settings.ber:g} at its least back-off. "
            "Try a lower --evm."
        )
    return "No method meets the limits. A larger --rolloff or --guard lowers the leakage."


def _model_notes(comparison: Comparison) -> Iterator[str]:
    model, profile = comparison.settings.amplifier_model, comparison.settings.profile
    if model and any(each.measured and _method_aims(each.method) for each in comparison.results):
        yield "deep_notch aims at this amplifier, at each back-off up to 15 dB."
    if model and model.has_memory and model.sample_rate:
        spacing = in_units(model.sample_rate / (profile.fft_len * profile.oversample), digits=4)
        yield (
            f"Its memory was fitted at {in_units(model.sample_rate, 'S/s')}, so these figures "
            f"hold for carriers {spacing} apart."
        )
    elif model and model.has_memory:
        yield f"Its memory is taken in samples at {profile.oversample}x."


def print_comparison(comparison: Comparison) -> None:
    print_paragraph(" ".join([f"{describe(comparison.settings)}.", *_model_notes(comparison)]))
    for section in (_print_measured, _print_ranked):
        print()
        section(comparison)
    print()
    print_emission(comparison)
    for result in comparison.results:
        if result.problem:
            fault = "meet the limits" if result.measured else "serve the plan"
            print_paragraph(f"{_display_name(result.method)} cannot {fault}: {result.problem}.")
    print_paragraph(_verdict(comparison))
