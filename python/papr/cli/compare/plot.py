# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison's curves, with their confidence intervals as bands."""

import itertools
import textwrap
from typing import Any

import numpy as np

from ...plotting import new_figure
from ...study.results import Comparison, Curve
from .table import describe

COLOURS = ("black", *(f"C{number}" for number in range(10)))
STYLES = [{"color": c, "linestyle": dashes} for dashes in ("-", "-.", ":") for c in COLOURS]
THEORY = {"color": "0.45", "linestyle": "--", "label": "theory: no reduction,\nno amplifier"}
LABEL_WIDTH = 36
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
    labels = [textwrap.fill(result.method, LABEL_WIDTH) for result in comparison.results]
    lines = sum(label.count("\n") + 1 for label in labels)
    figure = new_figure(13, max(8, 1.5 + lines / 4.5))
    figure.suptitle(textwrap.shorten(describe(settings), 140))
    grid = figure.add_gridspec(2, 3, width_ratios=(1, 1, 0.001))
    panels = [figure.add_subplot(grid[row, column]) for row in (0, 1) for column in (0, 1)]
    peaks, errors, distortion, leakage = panels
    peaks.set_yscale("log")
    errors.set_yscale("log")
    for result, label, style in zip(comparison.results, labels, itertools.cycle(STYLES)):
        if not (measured := result.measured):
            continue
        _draw_curve(peaks, measured.ccdf, label=label, **style)
        _draw_curve(errors, measured.ber, **style)
        leaked = measured.notch_db or measured.aclr_db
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
        leakage.set(title="Adjacent channel after the amplifier", ylabel="ACLR (dB)")
    else:
        leakage.set(title="Notch after the amplifier", ylabel="Depth (dB)")
    limit = settings.aclr_db if settings.notch_db is None else settings.notch_db
    _draw_limit(distortion, settings.evm_db)
    _draw_limit(leakage, limit)
    leakage.set_ylim(top=min(leakage.get_ylim()[1], (limit or 50) + 30))
    widest = max([12, *(each.point.backoff_db.value for each in comparison.results if each.point)])
    for axes in (distortion, leakage):
        axes.set(xlabel=BACKOFF, xlim=(-0.3, widest + 2))
    for axes in panels:
        axes.grid(alpha=0.3)
    key = figure.add_subplot(grid[:, 2])
    key.set_axis_off()
    key.legend(handles=list(peaks.lines), loc="upper left", borderaxespad=0)
    return figure
