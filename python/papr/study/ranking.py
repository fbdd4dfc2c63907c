# SPDX-License-Identifier: GPL-3.0-or-later
"""Which method to use: the least back-off, the gains at equal data rate, and the fitness."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from . import theory
from .figures import level_at
from .results import Curve, Estimate, Measurements, MethodResult, OperatingPoint, Settings

# They lower no peaks. The first that meets the limits is what the others gain over.
BASELINES = ("none", "cancel", "precode")
FACTORS = ("ber", "complexity", "papr", "cost", "power", "leakage", "goodput")
DB_PER_BIT = 10 * math.log10(2)


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def _limits(measured: Measurements, settings: Settings) -> Iterator[tuple[str, Curve, float, int]]:
    """For each limit: its name, its curve, its value, and 1 if lower is better or else -1."""
    yield "EVM", measured.evm_db, settings.evm_db, 1
    if measured.notch_db and settings.notch_db is not None:
        yield "notch", measured.notch_db, settings.notch_db, -1
    if settings.aclr_db is not None:
        yield "ACLR", measured.aclr_db, settings.aclr_db, -1
    if measured.emission_margin_db:
        yield "margin to the emission mask", measured.emission_margin_db, 0, -1


def least_backoff(measured: Measurements, settings: Settings) -> Estimate | str:
    """The back-off from which on every limit is met, or else what is missed."""
    needs, missed = [], []
    for name, figure, limit, sign in _limits(measured, settings):
        values = sign * np.array([figure.value, figure.low, figure.high])
        rows = (values[0], values.min(axis=0), values.max(axis=0))
        crossings = [theory.crossing(figure.x, row, sign * limit) for row in rows]
        needs.append([math.inf if place is None else place for place in crossings])
        if crossings[0] is None:
            missed.append(f"its {name} is {figure.value[-1]:.1f} dB, not {limit:g}")
    if missed:
        return f"even at {figure.x[-1]:g} dB of back-off {', and '.join(missed)}"
    value, low, high = np.max(needs, axis=0).tolist()
    return Estimate(value, low, high if math.isfinite(high) else None)


def _difference(first: Estimate, second: Estimate, shift: float) -> Estimate:
    """first - second + shift, with their errors taken as independent."""
    value = first.value - second.value + shift

    def end(ours: float | None, theirs: float | None, sign: int) -> float | None:
        if ours is None or theirs is None:
            return None
        return value + sign * math.hypot(ours - first.value, theirs - second.value)

    return Estimate(value, end(first.low, second.high, -1), end(first.high, second.low, 1))


def operating_point(
    measured: Measurements,
    plain: Measurements,
    backoff_db: Estimate,
    ber: Curve,
    linear_ebn0_db: Estimate | None,
    target_ber: float,
) -> OperatingPoint:
    """`ber` is at that back-off. `plain` and `linear_ebn0_db` are those of no reduction."""
    output_db, efficiency = (
        float(np.interp(backoff_db.value, figure.x, figure.value))
        for figure in (measured.output_backoff_db, measured.efficiency)
    )
    lost_bits = plain.bits_per_symbol - measured.bits_per_symbol
    denser_db = DB_PER_BIT * lost_bits / measured.data_carriers
    power_db = _db(measured.loaded_carriers / plain.loaded_carriers)
    # Power that clipping takes away comes out of the data, so it earns nothing.
    rate_cost_db = denser_db + power_db + max(measured.added_power_db.value, 0)

    degradation = None
    if linear_ebn0_db and (needed := level_at(ber, target_ber)):
        # Energy for a symbol is what counts, so the Eb/N0 of each is scaled by its own bits.
        bits_db = _db(measured.bits_per_symbol / plain.bits_per_symbol)
        degradation = _difference(needed, linear_ebn0_db, output_db + bits_db + denser_db)
    power = measured.output_dbm
    in_dbm = float(np.interp(backoff_db.value, power.x, power.value)) if power else None
    return OperatingPoint(
        backoff_db, output_db, efficiency, rate_cost_db, degradation, output_dbm=in_dbm
    )


def _with_gains(point: OperatingPoint, base: OperatingPoint | None) -> OperatingPoint:
    if base is None:
        return point
    power_db = base.output_backoff_db - point.output_backoff_db
    cost_db = point.rate_cost_db - base.rate_cost_db
    return dataclasses.replace(
        point,
        power_gain_db=power_db,
        net_gain_db=power_db - cost_db,
        efficiency_gain_db=_db(point.efficiency / base.efficiency) - cost_db,
    )


def _merits_db(
    measured: Measurements, point: OperatingPoint | None, settings: Settings, ebn0_db: float
) -> dict[str, float]:
    """Rajbanshi's factors are the differences of these. His rewards lost goodput; ours does not."""
    ber = measured.ber.at(ebn0_db)
    return {
        "ber": -_db(ber.value or ber.high or 1),
        "complexity": _db(measured.bits_per_second.value),
        "papr": -measured.papr_db.value,
        "cost": -point.output_backoff_db if point else math.nan,
        "power": -measured.added_power_db.value,
        "leakage": (measured.notch_db or measured.aclr_db).at(settings.backoff_db).value,
        "goodput": _db(measured.bits_per_symbol),
    }


def _fitness(
    result: MethodResult, base: MethodResult, settings: Settings, ebn0_db: float
) -> float | None:
    if not result.measured or not base.measured:
        return None
    after = _merits_db(result.measured, result.point, settings, ebn0_db)
    before = _merits_db(base.measured, base.point, settings, ebn0_db)
    total = sum(
        weight * (after[factor] - before[factor])
        for factor, weight in settings.weights.items()
        if weight and not math.isnan(before[factor])
    )
    return None if math.isnan(total) else float(total)


def rank(
    results: Sequence[MethodResult], settings: Settings, ebn0_db: float
) -> tuple[list[MethodResult], str | None, str | None]:
    """The results with gains and fitness, the baseline, and the method to use.

    The first result is that of no reduction. The fitness takes the BER at `ebn0_db`.
    """
    points = {result.method: result.point for result in results if result.point}
    baseline = next((method for method in BASELINES if method in points), None)
    base = next((result for result in results if result.method == baseline), results[0])
    ranked = [
        dataclasses.replace(
            result,
            point=result.point and _with_gains(result.point, base.point),
            fitness=_fitness(result, base, settings, ebn0_db),
        )
        for result in results
    ]
    degradations = {
        method: point.total_degradation_db.value
        for method, point in points.items()
        if point.total_degradation_db
    }
    best = min(degradations, key=degradations.__getitem__) if degradations else None
    return ranked, baseline, best
