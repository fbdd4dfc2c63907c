# SPDX-License-Identifier: GPL-3.0-or-later
"""Spectra under an emission mask."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..transfer.rates import in_units
from .verdict import Chart

LIMIT_COLOUR = "crimson"
SHOWN_UNDER_DB, SHOWN_OVER_DB = 30, 6


def draw_charts(axes: Any, styled: Sequence[tuple[Chart, dict[str, Any]]]) -> None:
    """Each spectrum in its style, with a mark at its least margin, under the last one's limits."""
    last = styled[-1][0]
    reach = max(abs(end) for line in (last.spectrum, *last.limits) for end in line.offsets_hz)
    size, unit = (1e6, "MHz") if reach >= 1e6 else (1e3, "kHz") if reach >= 1e3 else (1, "Hz")
    for chart, style in styled:
        line, worst = chart.spectrum, chart.worst
        axes.plot(np.divide(line.offsets_hz, size), line.levels_db, lw=0.8, **style)
        mark = {"color": style["color"], "mec": "black", "zorder": 5, "clip_on": False}
        axes.plot(worst.offset_hz / size, worst.level_db, "D", **mark)
    axes.plot([], [], "D", color="white", mec="black", label="least margin")
    for index, line in enumerate(last.limits):
        label = None if index else "limit"
        offsets = np.divide(line.offsets_hz, size)
        axes.plot(offsets, line.levels_db, color=LIMIT_COLOUR, lw=2, label=label)

    sampled = last.spectrum.offsets_hz
    step = sampled[1] - sampled[0] if len(sampled) > 1 else 0
    gaps = [gap for gap in ((-reach, sampled[0]), (sampled[-1], reach)) if gap[1] - gap[0] > step]
    for index, (low, high) in enumerate(gaps):
        label = None if index else "not sampled"
        axes.axvspan(low / size, high / size, color="0.9", lw=0, zorder=0, label=label)
    limits_db = [level for line in last.limits for level in line.levels_db]
    levels_db = [level for chart, _ in styled for level in chart.spectrum.levels_db]
    marks_db = [chart.worst.level_db for chart, _ in styled]
    bottom = min(*limits_db, *marks_db, max(min(levels_db), min(limits_db) - SHOWN_UNDER_DB))
    axes.set(
        xlim=(-reach / size, reach / size),
        ylim=(bottom - SHOWN_OVER_DB, max(limits_db + levels_db) + SHOWN_OVER_DB),
        xlabel=f"Offset from the emission mask's centre ({unit})",
        ylabel=f"Level ({last.unit} in {in_units(last.bandwidth_hz)})",
    )
