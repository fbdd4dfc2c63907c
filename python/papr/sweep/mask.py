# SPDX-License-Identifier: GPL-3.0-or-later
"""Which carriers a sweep shows to be free."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..papr_python import _FFT_LENS, _MAX_OVERSAMPLE
from ..support.files import Name
from ..support.numbers import as_integer, as_real
from ..support.ranges import Ranges, as_ranges, carriers_of, format_ranges
from .detection import Detection, detect, terms_in
from .reader import HACKRF_SWEEP, RTL_POWER, WIDEST_BLIND_HERTZ, Sweep, Values, read_sweep

GUARD = 2
# The floor is sought this far to each side at least, so that a signal which fills the band is not
# taken for it.
FLOOR_REACH_HERTZ = 20e6
# It is sought further where that holds too few bins to average so many terms.
FLOOR_TERMS = 128
# No radio samples so slowly.
LEAST_RATE = 1e3
# An overlap under this share of a bin or a carrier is only rounding.
TOUCH = 0.01


@dataclass(frozen=True)
class Mask:
    """Ranges of carriers are inclusive. `avoid` is the others, widened by the guard, less DC."""

    avoid: Ranges
    occupied: Ranges
    unknown: Ranges  # not wholly covered by bins with a value
    frequency: float
    spacing: float  # of the carriers, in hertz
    fft_len: int
    guard: int
    noise_floor_db: float
    threshold_db: float
    carrier_db: Values  # the highest bin on each carrier, DC in the middle; NaN for none
    sweep: Sweep
    warnings: list[str]

    @property
    def tx_avoid(self) -> Ranges:
        """`avoid` with a range that crosses DC left whole, so that it makes one notch, not two."""
        carriers = carriers_of(self.avoid)
        return as_ranges("avoid", [*self.avoid, *[0] * ({-1, 1} <= set(carriers))])

    @property
    def tx_option(self) -> str:
        return f"--avoid={format_ranges(self.tx_avoid)}"

    def to_dict(self) -> dict[str, Any]:
        """What `gr_papr mask --json` prints."""
        ranges = ("avoid", "occupied", "unknown")
        numbers = ("frequency", "spacing", "fft_len", "guard", "noise_floor_db", "threshold_db")
        return {
            "version": 1,
            **{name: [list(pair) for pair in getattr(self, name)] for name in ranges},
            "tx_option": self.tx_option,
            **{name: getattr(self, name) for name in numbers},
            **{name: getattr(self.sweep, name) for name in ("tool", "scale", "sweeps")},
            "warnings": self.warnings,
        }


def _highest(lows: Values, highs: Values, values: Values, carriers: range) -> Values:
    """For each carrier, the highest value of the spans that overlap it. Spans are in carriers."""
    result = np.full(len(carriers), np.nan)
    touch = TOUCH * np.minimum(highs - lows, 1)
    firsts, ends = (
        np.clip(places - carriers.start, 0, len(carriers)).astype(int)
        for places in (np.floor(lows + touch + 0.5), np.ceil(highs - touch + 0.5))
    )
    near = ends > firsts
    for first, end, value in zip(firsts[near], ends[near], values[near]):
        result[first:end] = np.fmax(result[first:end], value)
    return result


def _unknown(sweep: Sweep, frequency: float, spacing: float, carriers: range) -> NDArray[np.bool_]:
    # Half of the lowest carrier lies outside the sampled band, and a sweep need not cover that.
    band = carriers.start, carriers.stop
    gaps = np.array([-np.inf, *np.ravel(sweep.covered), np.inf]).reshape(-1, 2)
    blank = np.isnan(sweep.power_db)
    bins = sweep.centres[blank, None] + sweep.widths[blank, None] * (-0.5, 0.5)
    lows, highs = np.clip((np.concatenate([gaps, bins]) - frequency) / spacing, *band).T
    wide = highs > lows
    return _highest(lows[wide], highs[wide], np.ones(wide.sum()), carriers) > 0


def _ranges(carriers: range, chosen: NDArray[np.bool_]) -> Ranges:
    return as_ranges("carriers", np.array(carriers)[chosen].tolist())


def _detect(sweep: Sweep, frequency: float, width: float) -> Detection:
    known = np.isfinite(sweep.power_db)
    distances = np.abs(sweep.centres - frequency) - sweep.widths / 2
    if not (in_band := np.count_nonzero(known & (distances < width / 2))):
        low, high = sweep.covered[0][0] / 1e6, sweep.covered[-1][1] / 1e6
        meant = "".join(
            f"; was {frequency:.12g}{prefix} ({frequency:.12g}e{exponent}) meant?"
            for prefix, exponent in (("k", 3), ("M", 6), ("G", 9))
            if low <= frequency * 10.0 ** (exponent - 6) <= high
        )
        raise ValueError(
            f"the sweep, from {low:g} to {high:g} MHz, has no value in the band of "
            f"{width / 1e6:g} MHz around {frequency / 1e6:g} MHz{meant}"
        )
    reach, nearest = max(2 * width, FLOOR_REACH_HERTZ), np.sort(distances[known])[:FLOOR_TERMS]
    terms = terms_in(sweep.power_db[known & (distances <= max(reach, nearest[-1]))])
    # A few bins tell the terms only roughly, and this tool does not average.
    if sweep.tool == HACKRF_SWEEP and sweep.sweeps == 1 and terms < 4:
        terms = 1
    near = known & (distances <= max(reach, nearest[: math.ceil(FLOOR_TERMS / terms)][-1]))
    found = detect(sweep.power_db[near], sweep.on_skirt[near], terms, in_band)
    occupied = sweep.power_db > found.threshold_db
    occupied[near] = found.occupied
    return found._replace(occupied=occupied)


def _unknown_warning(sweep: Sweep, frequency: float, width: float, count: int) -> str:
    warning = f"the sweep says nothing of {count} of the carriers; they are avoided"
    blank = np.isnan(sweep.power_db) & (np.abs(sweep.centres - frequency) < width / 2)
    if sweep.tool == RTL_POWER and np.any(sweep.widths[blank] > WIDEST_BLIND_HERTZ):
        step = f"{WIDEST_BLIND_HERTZ / 1e3:g} kHz"
        warning += f" (rtl_power leaves out each hop's middle bin; sweep in steps under {step})"
    return warning


def mask_from_sweep(
    sweep: Sweep | Name,
    frequency: float,
    sample_rate: float,
    fft_len: int,
    *,
    oversample: int = 1,
    guard: int = GUARD,
    threshold_db: float | None = None,
) -> Mask:
    """The carriers to avoid when transmitting around `frequency`, from a sweep or its file.

    A carrier is occupied if a bin that overlaps it ever stood out from the noise floor, alone or
    in a mean with its neighbours. A `threshold_db`, in the sweep's own dB, judges each bin alone.
    """
    frequency = as_real("frequency", frequency, (0, 1e13))
    rate = as_real("sample_rate", sample_rate, (1e-3, 1e13))
    width = rate / as_integer("oversample", oversample, (1, _MAX_OVERSAMPLE))
    if (fft_len := as_integer("fft_len", fft_len, _FFT_LENS)) % 2:
        raise ValueError(f"fft_len is {fft_len}; it must be even")
    guard = as_integer("guard", guard, (0, fft_len))
    sweep = sweep if isinstance(sweep, Sweep) else read_sweep(sweep)
    if rate < min(LEAST_RATE, 2 * sweep.widths.min()):
        raise ValueError(
            f"the rate is {rate:g} samples a second, so the whole band is {width:g} Hz wide, and "
            f"the sweep's bins are {sweep.widths.min():g} Hz; was {rate:g}M ({rate:g}e6) meant?"
        )
    busy, floor_db, found_db = _detect(sweep, frequency, width)
    if threshold_db is not None:
        found_db = as_real("threshold_db", threshold_db, (-1000, 1000))
        busy = sweep.power_db > found_db

    # A signal just outside the band has its guard inside.
    spacing, carriers = width / fft_len, range(-fft_len // 2, fft_len // 2)
    wider, inner = range(carriers.start - guard, carriers.stop + guard), slice(
        guard, guard + fft_len
    )
    places, halves = (sweep.centres - frequency) / spacing, sweep.widths / spacing / 2
    levels = _highest(places - halves, places + halves, sweep.power_db, wider)
    unknown = _unknown(sweep, frequency, spacing, carriers)
    occupied = _highest(places - halves, places + halves, busy.astype(float), wider) > 0
    avoided = np.convolve(occupied | np.pad(unknown, guard), np.ones(2 * guard + 1), "valid") > 0
    avoided[fft_len // 2] = False

    warnings = list(sweep.warnings)
    if unknown.any():
        warnings.append(_unknown_warning(sweep, frequency, width, unknown.sum()))
    if avoided.sum() == fft_len - 1:
        warnings.append("no carrier is free")
    return Mask(
        avoid=_ranges(carriers, avoided),
        occupied=_ranges(carriers, occupied[inner]),
        unknown=_ranges(carriers, unknown),
        frequency=frequency,
        spacing=spacing,
        fft_len=fft_len,
        guard=guard,
        noise_floor_db=floor_db,
        threshold_db=found_db,
        carrier_db=levels[inner],
        sweep=sweep,
        warnings=warnings,
    )
