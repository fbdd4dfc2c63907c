# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's picture."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from .measure import LEVELS_DB, Result

STYLES = [
    {"color": colour, "linestyle": dashes}
    for dashes in ("-", "--", ":", "-.")
    for colour in ("black", *colormaps["tab10"].colors)
]


def draw(results: Sequence[Result], title: str, path: Path) -> None:
    figure = Figure(figsize=(13, 5.2), dpi=120, constrained_layout=True)
    figure.suptitle(title)
    peaks, spectra = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 3)})
    for result, style in zip(results, itertools.cycle(STYLES)):
        seen = np.where(result.ccdf > 0, result.ccdf, np.nan)
        peaks.semilogy(LEVELS_DB, seen, label=result.method, **style)
        spectra.plot(result.carriers, result.spectrum_db, linewidth=0.8, **style)

    protected = results[0].layout.protected
    band = spectra.axvspan(protected[0], protected[-1], color="0.9", zorder=0, label="protected")
    peaks.set(title="Peaks before the amplifier", xlim=(3, 13), ylim=(1e-4, 1.2))
    peaks.set(xlabel="PAPR (dB)", ylabel="Share of symbols over it (CCDF)")
    spectra.set(title="Spectrum after the amplifier", xlim=(-320, 320), ylim=(-65, 5))
    spectra.set(xlabel="Carrier", ylabel="Power density (dB over the band's mean)")
    spectra.legend(handles=[*peaks.lines, band], loc="upper left", bbox_to_anchor=(1.01, 1))
    for axes in (peaks, spectra):
        axes.grid(alpha=0.3)
    figure.savefig(path, format="png")
