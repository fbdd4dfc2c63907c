# SPDX-License-Identifier: GPL-3.0-or-later
"""The CCDF and the spectrum of a recording."""

import os
from typing import Any

import numpy as np

from ..dsp.gaussian import sample_ccdf
from ..emission.judge import describe
from ..emission.plot import draw_charts
from ..plotting import new_figure, save_figure
from ..support.files import Name
from .result import Analysis
from .spectrum import LEAST_RATIO, Spectrum

SHOWN_DB = 13
DEEPEST_DB = -140


def frequency_unit(sample_rate: float | None) -> tuple[float, str]:
    """What cycles per sample are multiplied by to be shown, and the unit."""
    if sample_rate is None:
        return 1, "× rate"
    size, unit = (
        (1e6, "MHz") if sample_rate >= 1e6 else (1e3, "kHz") if sample_rate >= 1e3 else (1, "Hz")
    )
    return sample_rate / size, unit


def _draw_ccdf(axes: Any, analysis: Analysis) -> None:
    if analysis.ccdf is None:
        return
    levels_db, shares = analysis.ccdf
    label = (
        f"interpolated {analysis.interpolation} times"
        if analysis.interpolation > 1
        else "as recorded"
    )
    label += f", highest {analysis.peak_to_mean_db:.2f} dB"
    least = 0.3 / (analysis.samples * analysis.interpolation)
    axes.semilogy(levels_db, np.maximum(shares, least / 10), label=label)
    levels_db = np.linspace(0, SHOWN_DB + 2, 100)
    axes.semilogy(levels_db, sample_ccdf(levels_db), "k--", lw=1, label="Gaussian noise")
    axes.set(xlim=(0, max(analysis.ccdf.levels_db[-1] + 0.5, SHOWN_DB)), ylim=(least, 1))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1))


def _draw_spectrum(axes: Any, analysis: Analysis, scale: float) -> None:
    def draw(spectrum: Spectrum, label: str, layer: int) -> None:
        level = spectrum.density(analysis.bands) * spectrum.span / len(spectrum.power)
        density_db = 10 * np.log10(np.maximum(spectrum.power / (level or 1), LEAST_RATIO))
        axes.plot(spectrum.frequencies * scale, density_db, lw=0.7, label=label, zorder=layer)

    if analysis.spectrum is None:
        return
    draw(analysis.spectrum, "as recorded", 3)
    reach = 0.5
    if (after := analysis.amplified) and after.spectrum:
        draw(
            after.spectrum,
            f"after {after.amplifier.name} at {after.input_backoff_db:.1f} dB back-off",
            2,
        )
        lower, upper = after.adjacent_channels
        reach = min(max(0.5, -lower.low, upper.high), after.spectrum.span / 2)
    beside = [
        (a.low, a.high) for a in analysis.adjacent_channels if a.low < reach and a.high > -reach
    ]
    for label, colour, spans in (
        ("bands", "honeydew", analysis.bands),
        ("notches", "moccasin", [(each.low, each.high) for each in analysis.notches]),
        (
            "adjacent channels",
            "0.92",
            beside,
        ),
    ):
        for index, (low, high) in enumerate(spans):
            name = None if index else label
            axes.axvspan(low * scale, high * scale, color=colour, lw=0, zorder=0, label=name)
    shown_db = np.concatenate(
        [line.get_ydata()[np.abs(line.get_xdata()) <= reach * scale] for line in axes.lines]
    )
    bottom, top = shown_db.min() - 5, shown_db.max() + 5
    axes.set(
        xlim=(-reach * scale, reach * scale), ylim=(max(min(bottom, -20), DEEPEST_DB), max(top, 5))
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))


def _plain_text(text: str) -> str:
    """A pair of dollar signs would be taken for mathematics."""
    return text.replace("$", r"\$")


def _draw_emission(axes: Any, analysis: Analysis) -> None:
    after, verdict = analysis.amplified, analysis.sent_emission
    assert verdict
    stages = [(analysis.emission, {"color": "C0", "label": "as recorded", "zorder": 3})]
    if after:
        stages.append((verdict, {"color": "C1", "label": f"after {after.amplifier.name}"}))
    title = f"{verdict.name:.60}{', amplified' if after else ''}: {describe(verdict)}"
    axes.set_title(_plain_text(title))
    if last := verdict.chart:
        charts = [(each.chart, style) for each, style in stages if each and each.chart]
        scale = last.unit, last.bandwidth_hz
        draw_charts(
            axes, [each for each in charts if (each[0].unit, each[0].bandwidth_hz) == scale]
        )
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))


def plot_analysis(analysis: Analysis, path: Name) -> None:
    """Saves a PNG, SVG or PDF file."""
    rows = 2 if analysis.sent_emission else 1
    figure = new_figure(14, 5 * rows)
    name = _plain_text(os.path.basename(analysis.name))
    figure.suptitle(f"{name}, {analysis.samples:,} samples")
    grid = figure.add_gridspec(rows, 2, width_ratios=(2, 3))
    peaks, spectrum = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
    if analysis.sent_emission:
        _draw_emission(figure.add_subplot(grid[1, :]), analysis)
    scale, unit = frequency_unit(analysis.sample_rate)
    _draw_ccdf(peaks, analysis)
    _draw_spectrum(spectrum, analysis, scale)
    peaks.set(xlabel="Power over the mean (dB)", ylabel="Share of samples over it (CCDF)")
    spectrum.set(xlabel=f"Frequency from the centre ({unit})")
    spectrum.set(ylabel="Power density (dB over the bands' mean)")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        if not axes.lines:
            axes.text(0.5, 0.5, "nothing to measure", ha="center")
    save_figure(figure, path)
