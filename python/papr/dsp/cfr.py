# SPDX-License-Identifier: GPL-3.0-or-later
"""Occupied bands and crest factor reduction on NumPy arrays."""

import itertools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import papr_python
from ..support.ranges import as_ranges
from .arrays import one_dimensional, power_spectrum
from .periodic import one_period

Band = tuple[float, float]
THRESHOLD_DB = papr_python._CFR_THRESHOLD_DB
USUAL_PULSE_LEN, LONGEST_PULSE_LEN = papr_python._CFR_PULSE_LENS
# The length of a fitting pulse, in samples at the rate of the occupied bandwidth.
PULSE_SPAN = 128
# And in cycles of the narrowest gap between bands.
GAP_SPAN = 2
# The pulses are about this far under the signal, so they cannot fill a shallower gap.
GAP_DEPTH_DB = 25
# A tone is narrower than this in a spectrum, and the gaps between tones do not count.
LINE_BINS = 16
BINS_PER_LINE = 3
OPENING_SAMPLES = 1 << 18
# The sample rate over the span of the bands. Under this, peaks between samples grow back.
LEAST_OVERSAMPLING = 2.5
TOLERATED_EXCESS_DB = 1.0
TOLERATED_EVM_SHARE = 0.01
NO_PULSE_FITS = (
    "no peak was lowered, since the bands are too narrow for a pulse, as the lines of a periodic "
    "signal are"
)
# Ctrl-C is noticed between pieces.
PIECE_SAMPLES = 1 << 16


def occupied_bands(power: ArrayLike, depth_db: float = papr_python._BAND_DEPTH_DB) -> list[Band]:
    """Where a spectrum like power_spectrum()'s is less than `depth_db` under its plateau.

    Each band is (low, high) in cycles per sample. Silence has none.
    """
    bins = one_dimensional("power", power)
    if bins.dtype.kind == "c" or not np.all(np.isfinite(bins) & (bins >= 0)):
        raise ValueError("power must be real, finite and not negative: linear, not in dB")
    return papr_python._occupied_bands(np.require(bins, np.float64, ["C", "A"]), depth_db)


def active_bands(layout: papr_python.Layout) -> list[Band]:
    """The bands of a layout's active carriers. An empty DC carrier does not part them."""
    carriers, span = set(layout.active), layout.fft_len * layout.oversample
    if {-1, 1} <= carriers and 0 not in layout.protected:
        carriers.add(0)
    return [
        (max((low - 0.5) / span, -0.5), (high + 0.5) / span)
        for low, high in as_ranges("carriers", sorted(carriers))
    ]


def _deep_gaps(power: NDArray[np.floating[Any]], bands: Sequence[Band]) -> list[Band]:
    """Those between the spectrum's bands that a pulse could fill."""
    shallow = occupied_bands(power, GAP_DEPTH_DB)
    return [
        (below[1], above[0])
        for below, above in itertools.pairwise(bands)
        if min(below[1] - below[0], above[1] - above[0]) > LINE_BINS / len(power)
        and not any(low <= below[1] and above[0] <= high for low, high in shallow)
    ]


def fitting_pulse_len(opening: NDArray[np.complex64], bands: Sequence[Band] | None) -> int:
    """Long enough for the bands and their gaps, or else for those of a stream's opening samples."""
    if bands is None:
        bins = 1 << max((len(opening) // 8).bit_length() - 1, 4)
        try:
            power = power_spectrum(opening, bins)
        except ValueError:  # too few finite samples to tell
            return int(USUAL_PULSE_LEN)
        bands = occupied_bands(power)
        gaps = _deep_gaps(power, bands)
    else:
        gaps = [(below[1], above[0]) for below, above in itertools.pairwise(bands)]
    gap = min((high - low for low, high in gaps), default=1)
    width = sum(high - low for low, high in bands)
    length = USUAL_PULSE_LEN
    while length < LONGEST_PULSE_LEN and (
        0 < width * length < PULSE_SPAN or gap * length < GAP_SPAN
    ):
        length *= 2
    return length


def periodic_bands(samples: NDArray[np.complex64]) -> list[Band] | None:
    """None unless the signal repeats. Its lines are too narrow for a pulse, so neighbours join."""
    if (period := one_period(samples)) is None:
        return None
    lines = np.fft.fftshift(np.abs(np.fft.fft(period.astype(complex))) ** 2)
    # Several bins for each line, or one that is missing would be bridged.
    bands = occupied_bands(np.repeat(lines, BINS_PER_LINE))
    # The middle bin of DC's line is to be at 0.
    bins = BINS_PER_LINE * len(lines)
    shift = (bins // 2 - BINS_PER_LINE * (len(lines) // 2) - BINS_PER_LINE // 2) / bins
    return [(max(low + shift, -0.5), min(high + shift, 0.5)) for low, high in bands]


def checked_bands(bands: Sequence[Band] | None) -> list[Band] | None:
    """Sorted and joined as the core does it. Raises ValueError for bad ones."""
    if bands is None:
        return None
    return papr_python._Cfr(THRESHOLD_DB, bands, None, LONGEST_PULSE_LEN).bands()


def evm_overrun(evm_percent: float, limit_percent: float) -> str | None:
    if evm_percent <= limit_percent * (1 + TOLERATED_EVM_SHARE):
        return None
    return f"the EVM came to {evm_percent:.2f} %, over the limit of {limit_percent:.3g} %"


def cancel_peaks(
    samples: ArrayLike,
    threshold_db: float = THRESHOLD_DB,
    *,
    bands: Sequence[Band] | None = None,
    power: float | None = None,
    pulse_len: int | None = None,
    evm: float | str | None = None,
    oversample: int | None = None,
) -> NDArray[np.complex64]:
    """Lowers the peaks of any signal to `threshold_db` over its mean power, as papr.cfr does.

    The result is as long as `samples`, and aligned with them. `bands` are (low, high) in cycles
    per sample. What is not given is taken from the signal.

    With `evm`, such as "8%" or "-22dB", the threshold is the lowest within that EVM. Peaks are
    sought at `oversample` points for each sample: by default 1, or with `evm` as many as needed.
    """
    source = np.require(one_dimensional("samples", samples), np.complex64, ["C", "A"])
    bands = checked_bands(bands)
    if pulse_len is None:
        bands = bands or periodic_bands(source)
        pulse_len = fitting_pulse_len(source[:OPENING_SAMPLES], bands)
    core = papr_python._Cfr(threshold_db, bands, power, pulse_len, evm, oversample)
    result, done = np.empty_like(source), 0
    for start in range(0, len(source), PIECE_SAMPLES):
        ready = core.feed(source[start : start + PIECE_SAMPLES])
        result[done : done + len(ready)] = ready
        done += len(ready)
    result[done:] = core.flush()
    totals = core.totals()
    limit = (power or core.burst_power()) * 10 ** ((core.threshold_db() + TOLERATED_EXCESS_DB) / 10)
    if not totals["pulses"] and 0 < limit < totals["output_peak"]:
        warnings.warn(f"{NO_PULSE_FITS}; give bands", RuntimeWarning, stacklevel=2)
    if evm is not None and totals["input_energy"]:
        reached = 100 * math.sqrt(totals["added_energy"] / totals["input_energy"])
        if overrun := evm_overrun(reached, papr_python._evm_percent(evm)):
            warnings.warn(overrun, RuntimeWarning, stacklevel=2)
    if invalid := totals["invalid_samples"]:
        message = f"{invalid} of the samples were NaN or Inf and were taken as zeros"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result
