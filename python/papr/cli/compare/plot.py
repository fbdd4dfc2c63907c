# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison's curves, with their confidence intervals as bands."""

import dataclasses
import itertools
import textwrap
from typing import Any

import numpy as np

from ...emission.plot import draw_charts
from ...emission.verdict import INCOMPLETE
from ...plotting import new_figure
from ...study.results import Comparison, Curve
from .table import describe, saturation_in_dbm

COLOURS = ("black", *(f"C{number}" for number in range(10)))
STYLES = [{"color": c, "linestyle": dashes} for dashes in ("-", "-.", ":") for c in COLOURS]
THEORY = {"color": "0.45", "linestyle": "--", "label": "theory: no reduction,\nno amplifier"}
LABEL_WIDTH = 36
BACKOFF = "Amplifier back-off (dB); ● is the least"
OUTPUT = "Output power (dBm); ● is the most"
# By the name of a curve and of its limit.
SWEPT = {
    "evm_db": ("Distortion", "EVM (dB)"),
    "notch_db": ("Shallowest notch", "Depth (dB)"),
    "aclr_db": ("Worse adjacent channel", "ACLR (dB)"),
    "emission_margin_db": ("Emission mask", "Least margin (dB)"),
}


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


def _draw_emission(axes: Any, comparison: Comparison) -> None:
    verdicts = [result.emission and result.emission.verdict for result in comparison.results]
    styled = list(zip(verdicts, itertools.cycle(STYLES)))
    charts = [(verdict.chart, style) for verdict, style in styled if verdict and verdict.chart]
    mask, backoff_db = comparison.settings.emission_mask, comparison.settings.backoff_db
    if mask and charts:
        draw_charts(axes, charts)
        partly = ", which is not wholly measured" * (comparison.emission_outcome == INCOMPLETE)
        title = f"At {backoff_db:g} dB of back-off, under the emission mask {mask.name:.60}{partly}"
        axes.set_title(title.replace("$", r"\$"))
        axes.legend(loc="upper right")
        axes.grid(alpha=0.3)


def draw(comparison: Comparison) -> Any:
    settings = comparison.settings
    labels = [textwrap.fill(result.method, LABEL_WIDTH) for result in comparison.results]
    # Matplotlib would leave a function named _like_this out of the legend.
    labels = [f" {label}" if label.startswith("_") else label for label in labels]
    lines = sum(label.count("\n") + 1 for label in labels)
    rows = 3 if settings.emission_mask else 2
    figure = new_figure(13, max(4 * rows, 1.5 + lines / 4.5))
    figure.suptitle(textwrap.shorten(describe(settings), 140))
    grid = figure.add_gridspec(rows, 2, width_ratios=(1, 0.001))
    peaks, errors = grid[0, 0].subgridspec(1, 2).subplots()
    limits = {name: getattr(settings, name, None) for name in SWEPT}
    if settings.emission_mask:
        limits["emission_margin_db"] = 0
        _draw_emission(figure.add_subplot(grid[2, 0]), comparison)
    names = [name for name in SWEPT if name == "aclr_db" or limits[name] is not None]
    swept = dict(zip(names, grid[1, 0].subgridspec(1, len(names), wspace=0.06).subplots()))
    saturation_dbm = saturation_in_dbm(settings)
    peaks.set_yscale("log")
    errors.set_yscale("log")
    for result, label, style in zip(comparison.results, labels, itertools.cycle(STYLES)):
        if not (measured := result.measured):
            continue
        _draw_curve(peaks, measured.ccdf, label=label, **style)
        _draw_curve(errors, measured.ber, **style)
        for name, axes in swept.items():
            if not (curve := getattr(measured, name)):
                continue
            places = measured.output_dbm.value if measured.output_dbm else curve.x
            _draw_curve(axes, dataclasses.replace(curve, x=places), **style)
            if result.point:
                least = result.point.backoff_db.value
                point = (np.interp(least, curve.x, part) for part in (places, curve.value))
                axes.plot(*point, "o", color=style["color"])
    # The measured curves alone set the range.
    peaks.set_xlim(*peaks.get_xlim())
    _draw_curve(peaks, comparison.theory_ccdf, **THEORY)
    if comparison.theory_ber:
        _draw_curve(errors, comparison.theory_ber, **THEORY)

    peaks.set(title="Peaks before the amplifier", ylim=(1 / settings.symbols, 1.3))
    peaks.set(xlabel="PAPR (dB)", ylabel="Share of symbols over it (CCDF)")
    errors.set(title=f"Errors at {settings.backoff_db:g} dB of back-off, with no code")
    errors.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate", ylim=(settings.ber / 100, 0.6))
    widest = max([12, *(each.point.backoff_db.value for each in comparison.results if each.point)])
    for name, axes in swept.items():
        (title, quantity), limit = SWEPT[name], limits[name]
        axes.set(title=title, ylabel=quantity, xlabel=BACKOFF, xlim=(-0.3, widest + 2))
        if saturation_dbm is not None:
            axes.set(xlabel=OUTPUT, xlim=(saturation_dbm - widest - 2, saturation_dbm))
        _draw_limit(axes, limit)
        if name == "evm_db":
            axes.set_ylim(settings.evm_db - 30, min(settings.evm_db + 20, 0))
        elif name == "emission_margin_db":
            axes.set_ylim(top=min(max(axes.get_ylim()[1], 3), 20))
        else:
            axes.set_ylim(top=min(axes.get_ylim()[1], (limit or 40) + 30))
    for axes in (peaks, errors, *swept.values()):
        axes.grid(alpha=0.3)
    key = figure.add_subplot(grid[:, 1])
    key.set_axis_off()
    key.legend(handles=list(peaks.lines), loc="upper left", borderaxespad=0)
    return figure
