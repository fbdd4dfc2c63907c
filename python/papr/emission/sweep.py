# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuning a limit's measurement filter across a spectrum. <papr/emission.h> does the measuring."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..papr_python import _EmissionLimit
from .mask import FILTERS, UNITS, EmissionLimit, EmissionMask
from .verdict import LimitVerdict, Reading

Reals = NDArray[np.float64]

# Enough that the spectrum's own window does not widen the measurement filter.
BINS_PER_BANDWIDTH = 8
USUAL_BINS, FEWEST_BINS, MOST_BINS = 4096, 256, 1 << 22


def choose_bins(mask: EmissionMask, rate: float, most: int) -> int:
    """Those of a spectrum that resolves the narrowest filter, or a power of two up to `most`."""
    wanted = BINS_PER_BANDWIDTH * rate / min(limit.bandwidth_hz for limit in mask.limits)
    fitting = 1 << most.bit_length() >> 1
    resolving = 1 << math.ceil(math.log2(max(wanted, USUAL_BINS)))
    return max(min(resolving, fitting, MOST_BINS), FEWEST_BINS)


@dataclass(frozen=True)
class Emission:
    """A power spectrum that spans `rate`, in which the mask's centre is at `centre_hz`."""

    power: Reals
    rate: float
    power_dbm: float | None = None
    centre_hz: float = 0.0

    @property
    def sampled_hz(self) -> tuple[float, float]:
        return -self.rate / 2 - self.centre_hz, self.rate / 2 - self.centre_hz

    @property
    def total_dbm(self) -> float:
        return math.nan if self.power_dbm is None else self.power_dbm

    def per_sample(self, offsets_hz: Reals) -> Reals:
        return (offsets_hz + self.centre_hz) / self.rate

    def meter(self, limit: EmissionLimit) -> _EmissionLimit:
        low, high = self.per_sample(np.array(limit.channel_hz or (0, 0)))
        floor = math.nan if limit.floor_dbm_per_mhz is None else limit.floor_dbm_per_mhz
        return _EmissionLimit(
            FILTERS.index(limit.filter),
            limit.bandwidth_hz / self.rate,
            limit.rolloff,
            UNITS.index(limit.unit),
            (low, high),
            floor + 10 * math.log10(limit.bandwidth_hz / 1e6),
        )


@dataclass(frozen=True)
class Sweep:
    """One side of a limit. A level is NaN where it could not be measured."""

    limit: EmissionLimit
    reach_hz: float
    offsets_hz: Reals
    limits_db: Reals
    levels_db: Reals
    verdict: LimitVerdict


def _share_within(first: float, last: float, low: float, high: float) -> float:
    if low <= first and last <= high:
        return 1.0
    return max(min(last, high) - max(first, low), 0) / (last - first) if last > first else 0.0


def _sweep(emission: Emission, limit: EmissionLimit, side: int) -> Sweep:
    meter, rate = emission.meter(limit), emission.rate
    corners, corners_db = np.array(limit.points).T
    reach, step = meter.reach() * rate, meter.step(len(emission.power)) * rate
    low, high = sorted(side * edge for edge in emission.sampled_hz)
    first, last = corners[0], corners[-1]
    start = low if limit.extends and first < 0 else max(first, low)
    stop = high if limit.extends and last >= 0 else min(last, high)
    between = np.arange(start, stop, step) if start < stop else np.empty(0)
    offsets = np.concatenate([corners, between])
    order = np.argsort(offsets, kind="stable")
    given_db = np.concatenate([corners_db, np.interp(between, corners, corners_db)])[order]
    offsets = side * offsets[order] + 0.0
    at, limits_db, levels_db = meter.judge(
        emission.power, emission.total_dbm, emission.per_sample(offsets), given_db
    )
    worst, covered = None, 0.0
    if at < len(offsets):
        level_db, limit_db = float(levels_db[at]), float(limits_db[at])
        worst = Reading(float(offsets[at]), level_db, limit_db, limit_db - level_db)
        slack = 1e-12 * rate
        covered = _share_within(first, last, low + reach - slack, high - reach + slack)
    judged = [side * first, side * last, *offsets[np.isfinite(levels_db)]]
    span = float(min(judged)) + 0.0, float(max(judged)) + 0.0
    verdict = LimitVerdict(*span, limit.unit, limit.bandwidth_hz, float(covered), worst)
    return Sweep(limit, reach, offsets, limits_db, levels_db, verdict)


def sweeps(emission: Emission, mask: EmissionMask) -> Iterator[Sweep]:
    for limit in mask.limits:
        mirrored = limit.both_sides and (limit.extends or limit.points[-1][0] > 0)
        for side in (-1, 1) if mirrored else (1,):
            yield _sweep(emission, limit, side)
