# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits of several units and bandwidths on one scale, with the spectrum, ready to draw."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ..papr_python import _FILTER_FEWEST_BINS
from .mask import EmissionLimit
from .sweep import Emission, Reals, Sweep
from .verdict import Chart, Line, Reading

SPECTRUM_POINTS, LIMIT_POINTS = 600, 40
# Of the width of the emission mask, how much more is shown.
SHOWN_BEYOND = 1.1
LEAST_LEVEL = 1e-20


def _line(offsets_hz: Reals, levels_db: Reals) -> Line:
    return Line(offsets_hz.round(3).tolist(), levels_db.round(2).tolist())


def _zero_density(emission: Emission, limit: EmissionLimit) -> float:
    """The power in each hertz that reads 0 dB. NaN if the limit has no reference."""
    reference = emission.meter(limit).reference_power(emission.power, emission.total_dbm)
    return reference / limit.bandwidth_hz


def _limit_line(sweep: Sweep, shift_db: float, reach_hz: float) -> Line:
    shown = np.abs(sweep.offsets_hz) <= reach_hz
    offsets, levels_db = sweep.offsets_hz[shown], sweep.limits_db[shown] + shift_db
    if offsets[0] == offsets[-1]:
        edges = offsets[0] + np.array([-0.5, 0.5]) * sweep.limit.bandwidth_hz
        return _line(edges, np.full(2, levels_db.min()))
    kept = np.isin(np.abs(offsets), np.abs(np.array(sweep.limit.points)[:, 0]))
    kept[:: len(offsets) // LIMIT_POINTS + 1] = kept[-1] = True
    return _line(offsets[kept], levels_db[kept])


def _spectrum_line(emission: Emission, scale: EmissionLimit, reach_hz: float) -> Line:
    """Through a filter no wider than the picture can show, and with each point's maximum."""
    low, high = np.clip(emission.sampled_hz, -reach_hz, reach_hz)
    bins, bandwidth = len(emission.power), scale.bandwidth_hz
    if bandwidth > (high - low) / 50:
        finest = (_FILTER_FEWEST_BINS + 1) * emission.rate / bins
        bandwidth = min(bandwidth, max((high - low) / 200, finest))
    meter = emission.meter(dataclasses.replace(scale, bandwidth_hz=bandwidth))
    steps = (high - low) / emission.rate / meter.step(bins)
    offsets = np.linspace(low, high, SPECTRUM_POINTS * max(math.ceil(steps / SPECTRUM_POINTS), 1))
    passed = meter.filtered(emission.power, emission.per_sample(offsets))
    levels = passed.reshape(SPECTRUM_POINTS, -1).max(axis=1)
    levels /= bandwidth * _zero_density(emission, scale)
    middles = offsets.reshape(SPECTRUM_POINTS, -1).mean(axis=1)
    return _line(middles, 10 * np.log10(np.fmax(levels, LEAST_LEVEL)))


def make_chart(emission: Emission, sweeps: Sequence[Sweep], worst: Sweep) -> Chart:
    """`worst` is the sweep with the least margin."""
    measured = [sweep.limit for sweep in sweeps if sweep.verdict.worst]
    scale = min(measured, key=lambda limit: limit.bandwidth_hz)
    zero = _zero_density(emission, scale)

    def shift_db(sweep: Sweep) -> float:
        return 10 * math.log10(_zero_density(emission, sweep.limit) / zero)

    at, shift = worst.verdict.worst, shift_db(worst)
    assert at
    ends = [abs(offset) + sweep.reach_hz for sweep in sweeps for offset, _ in sweep.limit.points]
    reach_hz = SHOWN_BEYOND * max(*ends, abs(at.offset_hz))
    shifts = ((sweep, shift_db(sweep)) for sweep in sweeps)
    lines = [_limit_line(sweep, by, reach_hz) for sweep, by in shifts if math.isfinite(by)]
    return Chart(
        scale.unit,
        scale.bandwidth_hz,
        _spectrum_line(emission, scale, reach_hz),
        lines,
        Reading(at.offset_hz, at.level_db + shift, at.limit_db + shift, at.margin_db),
    )
