# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison's curves, with their confidence intervals as bands."""

import itertools
from typing import Any

import numpy as np

from ...plotting import new_figure
from ...study.results import Comparison, Curve
from .table import describe

COLOURS = ("black", *(f"C{number}" for number in range(10)))
STYLES = [{"color": c, "linestyle": dashes} for dashes in ("-", "-.", ":") for c in COLOURS]
THEORY = {"color": "0.45", "linestyle": "--", "label": "theory: no reduction,\nno amplifier"}
BACKOFF = "Amplifier back-off (dB)"


def _draw_curve(axes: Any, curve: Curve, **style: Any) -> None:
    values = np.array(curve.value)
    seen = values > 0 if axes.get_yscale() == "log" else np.full(len(values), True)
    axes.plot(curve.x, np.where(seen, values, np.nan), **style)
    if curve.low and curve.high:
        axes.fill_between(curve.x, curve.low, curve.high, seen, color=style["color"], alpha=0.15)


def _draw_limit(axes: Any, limit: float | None) -> None:
    if limit is not None:
        axes.axhline(limit, color="0.3", linestyle=":", label=f"limit, {limit:g} dB")
        axes.legend(handles=axes.lines[-1:], loc="best")


def draw(comparison: Comparison) -> Any:
    settings = comparison.settings
    figure = new_figure(13, 8)
    figure.suptitle(describe(settings))
    (peaks, errors), (distortion, leakage) = figure.subplots(2, 2)
    peaks.set_yscale("log")
    errors.set_yscale("log")
    served = [(each, each.measured) for each in comparison.results if each.measured]
    for (result, measured), style in zip(served, itertools.cycle(STYLES)):
        _draw_curve(peaks, measured.ccdf, label=result.method, **style)
        _draw_curve(errors, measured.ber, **style)
        leaked = measured.notch_db or measured.adjacent_db
        for axes, curve in ((distortion, measured.evm_db), (leakage, leaked)):
            _draw_curve(axes, curve, **style)
            if result.point:
                least = result.point.backoff_db.value
                axes.plot(least, np.interp(least, curve.x, curve.value), "o", color=style["color"])
    # The measured curves alone set the range.
    peaks.set_xlim(*peaks.get_xlim())
    _draw_curve(peaks, comparison.theory_ccdf, **THEORY)
    if comparison.theory_ber:
        _draw_curve(errors, comparison.theory_ber, **THEORY)

    peaks.set(title="Peaks before the amplifier", ylim=(1 / settings.symbols, 1.3))
    peaks.set(xlabel="PAPR (dB)", ylabel="Share of symbols over it (CCDF)")
    errors.set(title=f"Errors at {settings.backoff_db:g} dB of back-off, with no code")
    errors.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate", ylim=(settings.ber / 100, 0.6))
    distortion.set(title="Distortion, and the least back-off (●)", ylabel="EVM (dB)")
    distortion.set_ylim(settings.evm_db - 30, min(settings.evm_db + 20, 0))
    if settings.notch_db is None:
        leakage.set(title="Leakage after the amplifier", ylabel="Adjacent-channel ratio (dB)")
    else:
        leakage.set(title="Notch after the amplifier", ylabel="Depth (dB)")
    limit = settings.adjacent_db if settings.notch_db is None else settings.notch_db
    _draw_limit(distortion, settings.evm_db)
    _draw_limit(leakage, limit)
    leakage.set_ylim(top=min(leakage.get_ylim()[1], (limit or 50) + 30))
    widest = max([12, *(each.point.backoff_db.value for each, _ in served if each.point)])
    for axes in (distortion, leakage):
        axes.set(xlabel=BACKOFF, xlim=(-0.3, widest + 2))
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    errors.legend(handles=list(peaks.lines), loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure
