# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated transmitter on NumPy arrays: symbols, their peaks, the waveform and its amplifier."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import papr_python
from ..amplifiers.choice import USUAL_SMOOTHNESS, Choice, choose_amplifier
from ..papr_python import Layout
from ..support.arrays import as_numbers, one_dimensional
from ..support.numbers import as_integer, as_real
from .arrays import Symbols, _layout, _symbols, map_bytes
from .gaussian import PEAK_OVERSAMPLE

Samples = NDArray[np.complex64]
# In quotes, so that importing the package does not wait for numpy.random.
Seed: TypeAlias = "int | np.random.Generator | None"

# The modulator limits at full scale, which no symbol reaches from this far under it.
_HEADROOM_DB = 60
_HEADROOM = 10 ** (_HEADROOM_DB / 20)


def _finite(name: str, values: NDArray[np.complex64]) -> NDArray[np.complex64]:
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or Inf")
    return values


def finite_symbols(name: str, values: ArrayLike, layout: Layout) -> Symbols:
    return _finite(name, _symbols(name, values, layout))


def _samples(values: ArrayLike) -> Samples:
    array = np.require(one_dimensional("samples", values), np.complex64, ["C", "A"])
    return _finite("samples", array)


def energy(values: NDArray[Any]) -> float:
    # Not by BLAS, whose rounding depends on its number of threads.
    return float(np.sum(values.real**2 + values.imag**2, dtype=float))


def random_bytes(seed: Seed, layout: Layout, count: int) -> bytes:
    """Enough to fill `count` symbols."""
    return np.random.default_rng(seed).bytes(count * _layout(layout).bits_per_symbol // 8 + 1)


def random_symbols(layout: Layout, count: int, *, seed: Seed = None) -> Symbols:
    """`count` symbols of random data, with pilots. `seed` is as for np.random.default_rng()."""
    count = as_integer("count", count, (1, 1 << 40))
    return map_bytes(random_bytes(seed, layout, count), layout)[:count]


def peak_powers(symbols: ArrayLike, layout: Layout, oversample: int = 4) -> NDArray[np.float64]:
    """Each symbol's peak, on the scale where its mean power is the sum over its carriers."""
    source = _symbols("symbols", symbols, layout)
    return papr_python._peak_powers(source, layout.fft_len, oversample)


def papr_db(
    symbols: ArrayLike, layout: Layout, *, oversample: int = PEAK_OVERSAMPLE
) -> NDArray[np.float64]:
    """Each symbol's peak power, over the mean power of them all without the reserved tones."""
    source = finite_symbols("symbols", symbols, layout).reshape(-1, layout.fft_len)
    reserved = np.array(layout.reserved, int) + layout.fft_len // 2
    if not (useful := energy(np.delete(source, reserved, axis=1))):
        raise ValueError("the symbols hold no power, so they have no PAPR")
    peaks = peak_powers(source, layout, as_integer("oversample", oversample, (1, 1 << 16)))
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(peaks * len(source) / useful))


def ccdf(values: ArrayLike, levels: ArrayLike) -> NDArray[np.float64]:
    """The share of the values, such as those of papr_db(), that are over each level."""
    found, at = as_numbers("values", values), as_numbers("levels", levels)
    for name, array in (("values", found), ("levels", at)):
        if array.dtype.kind == "c" or not array.size or np.isnan(array).any():
            raise ValueError(f"{name} must be real numbers, at least one and no NaN")
    under = np.searchsorted(np.sort(found, axis=None), at, side="right")
    return np.asarray((found.size - under) / found.size)


def modulate(symbols: ArrayLike, layout: Layout) -> Samples:
    """The waveform, of unit power if data, pilot and side carriers are, and not limited."""
    source = finite_symbols("symbols", symbols, layout)
    # Larger symbols are scaled down first, by a power of two, which rounds nothing.
    largest = float(np.abs(source).max(initial=0))
    scale = 2.0 ** max(math.frexp(largest)[1] - 2, 0)
    samples = papr_python._modulate(source / np.float32(scale), layout, _HEADROOM_DB)
    samples *= _HEADROOM * scale
    return samples


def demodulate(samples: ArrayLike, layout: Layout) -> Symbols:
    """The inverse of modulate(). A burst may end with its last symbol's roll-off."""
    source, each = _samples(samples), _layout(layout).samples_per_symbol
    if len(source) % each not in (0, layout.rolloff * layout.oversample):
        raise ValueError(f"there are {len(source)} samples; whole symbols have {each} each")
    return papr_python._demodulate(source, layout, 0.0)


def saturation_for(samples: Samples, backoff_db: float) -> float:
    """The amplitude whose power is `backoff_db` over the samples' mean."""
    return math.sqrt(energy(samples) / len(samples) * 10 ** (backoff_db / 10))


def amplify(
    samples: ArrayLike,
    backoff_db: float,
    amplifier: Choice = "sspa",
    *,
    smoothness: float = USUAL_SMOOTHNESS,
) -> Samples:
    """Through an amplifier of gain 1, which saturates `backoff_db` over the samples' mean power.

    `amplifier` and `smoothness` are as for compare(). The samples should be oversampled.
    """
    source, model = _samples(samples), choose_amplifier(amplifier, smoothness)
    if not source.any():
        raise ValueError("the samples hold no power to back off from")
    saturation = saturation_for(source, as_real("backoff_db", backoff_db, (-30, 100)))
    return model.normalised(saturation).apply(source)
