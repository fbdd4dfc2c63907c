# SPDX-License-Identifier: GPL-3.0-or-later
"""The verdict on a spectrum, with all that qualifies it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..papr_python import _FILTER_FEWEST_BINS, _mean_density
from ..transfer.rates import in_units
from .chart import make_chart
from .mask import EmissionMask
from .sweep import Emission, Sweep, sweeps
from .verdict import FAIL, INCOMPLETE, PASS, EmissionVerdict

# Twice the standard deviation of a noise's level, in dB, when bandwidth times duration is 1.
SCATTER_DB = 2 * 10 / math.log(10)
LEAST_SHARE_IN_CHANNEL = 0.5


def _hertz(value: float) -> str:
    return in_units(value, digits=4)


def _margin_db(sweep: Sweep) -> float:
    return sweep.verdict.worst.margin_db if sweep.verdict.worst else math.inf


def _needed_rate(emission: Emission, sweep: Sweep) -> float:
    limit, centre = sweep.limit, emission.centre_hz
    sides = (-1, 1) if limit.both_sides else (1,)
    tuned = [abs(side * offset + centre) for side in sides for offset, _ in limit.points]
    edges = [abs(edge + centre) for edge in limit.channel_hz or ()]
    return 2 * max([max(tuned) + sweep.reach_hz, *edges])


def _unmeasured(emission: Emission, missed: Sequence[Sweep]) -> Iterator[str]:
    """The causes, of which there is one at least if a sweep was missed."""
    if not missed:
        return
    causes = []
    if (needed := max(_needed_rate(emission, sweep) for sweep in missed)) > emission.rate:
        causes.append(
            f"the samples do not cover it: it needs {in_units(needed, 'S/s', 4)}, and they are at "
            f"{in_units(emission.rate, 'S/s', 4)}"
        )
    if emission.power_dbm is None and any(sweep.limit.unit == "dBm" for sweep in missed):
        causes.append("its limits in dBm need the signal's power")
    narrowest = min(sweep.limit.bandwidth_hz for sweep in missed)
    if narrowest / emission.rate * len(emission.power) < _FILTER_FEWEST_BINS:
        causes.append(f"the samples are too few to resolve its bandwidth of {_hertz(narrowest)}")
    yield from causes or ["there is no power in its channel"]


def _notes(emission: Emission, swept: Sequence[Sweep], seconds: float | None) -> Iterator[str]:
    failed = [sweep.limit for sweep in swept if _margin_db(sweep) < 0]
    floors = [limit.floor_dbm_per_mhz for limit in failed]
    if failed and emission.power_dbm is None and None not in floors:
        yield (
            f"it also allows {floors[0]:g} dBm/MHz, so a weak signal may pass; "
            "that needs the signal's power"
        )
    worst = min(swept, key=_margin_db)
    if seconds:
        scatter_db = SCATTER_DB / math.sqrt(worst.limit.bandwidth_hz * seconds)
        if abs(_margin_db(worst)) < scatter_db:
            yield f"the margin is within the {scatter_db:.2g} dB by which so few samples scatter"
    if channels := [sweep.limit.channel_hz for sweep in swept if sweep.limit.channel_hz]:
        edges = np.array([np.min(channels), np.max(channels)])
        low, high = emission.per_sample(edges).clip(-0.5, 0.5)
        inside = _mean_density(emission.power, [(low, high)]) * (high - low) if high > low else 0
        if (share := inside / emission.power.sum()) < LEAST_SHARE_IN_CHANNEL:
            yield (
                f"its channel, {_hertz(edges[0])} to {_hertz(edges[1])}, holds only {share:.0%} of "
                "the power; check the rate and the centre"
            )


def least_margin_db(emission: Emission, mask: EmissionMask) -> float:
    """Inf if nothing could be measured."""
    return min(map(_margin_db, sweeps(emission, mask)))


def judge(emission: Emission, mask: EmissionMask, seconds: float | None = None) -> EmissionVerdict:
    """`seconds` is how long the signal was averaged for."""
    swept = list(sweeps(emission, mask))
    worst = min(swept, key=_margin_db)
    unmeasured = list(_unmeasured(emission, [each for each in swept if each.verdict.covered < 1]))
    return EmissionVerdict(
        name=mask.name,
        outcome=FAIL if _margin_db(worst) < 0 else INCOMPLETE if unmeasured else PASS,
        worst=worst.verdict.worst,
        power_dbm=emission.power_dbm,
        limits=sorted((sweep.verdict for sweep in swept), key=lambda limit: limit.from_hz),
        unmeasured=unmeasured,
        notes=list(_notes(emission, swept, seconds)),
        chart=make_chart(emission, swept, worst) if worst.verdict.worst else None,
    )


def describe(verdict: EmissionVerdict) -> str:
    """The outcome, the margin and its place, in a few words."""
    if verdict.worst is None:
        return "INCOMPLETE: nothing could be measured"
    by = f"by {abs(verdict.worst.margin_db):.2f} dB at {_hertz(verdict.worst.offset_hz)}"
    if verdict.outcome == INCOMPLETE:
        return f"INCOMPLETE: the part that was measured passes {by}"
    return f"{verdict.outcome.upper()} {by}"
