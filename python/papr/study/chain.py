# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of a simulated link, on arrays. Its receiver knows the timing and the channel.

data, symbols = random_symbols(rng, layout, 100)
sent = papr.reduce(symbols, layout, method)
arrived = through_amplifier(sent, layout, Amplifier(), backoff_db=6)
noise = complex_noise(rng, sent.shape) * noise_amplitude(arrived, 8 * len(data), ebn0_db=10)
errors = bit_errors(data, receive(arrived, noise, layout, method), 100)
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import papr_python
from ..amplifiers.choice import Choice, choose_amplifier
from ..dsp.arrays import Symbols, _symbols, demap_bytes, map_bytes, one_dimensional, restore
from ..papr_python import Layout
from .custom import CustomMethod

Samples = NDArray[np.complex64]

PATHS = 3
DELAY_SPREAD = 0.1  # of a symbol
# Enough for a memory of a dozen samples, and too little to follow the distortion.
RESPONSE_DEGREE = 16
# The modulator limits at full scale, which no symbol reaches from this far under it.
_HEADROOM_DB = 60
_HEADROOM = 10 ** (_HEADROOM_DB / 20)
_ONES = np.array([byte.bit_count() for byte in range(256)])


def _samples(values: ArrayLike) -> Samples:
    return np.require(one_dimensional("samples", values), np.complex64, ["C", "A"])


def energy(values: NDArray[Any]) -> float:
    # Not by BLAS, whose rounding depends on its number of threads.
    return float(np.sum(values.real**2 + values.imag**2, dtype=float))


class Amplifier:
    """A model that is scaled anew for each signal. The arguments are those of compare()."""

    def __init__(self, model: Choice = "sspa", smoothness: float = 3.0) -> None:
        self.model = choose_amplifier(model, smoothness)

    def amplify(self, samples: ArrayLike, saturation: float) -> Samples:
        """`saturation` is the largest output amplitude."""
        return self.model.normalised(saturation).apply(samples)

    def equalise(self, arrived: Symbols, sent: Symbols) -> Symbols:
        """Takes out what a receiver would take for part of the channel."""
        return (without_response if self.model.has_memory else without_gain)(arrived, sent)


def saturation_for(samples: Samples, backoff_db: float) -> float:
    """The amplitude whose power is `backoff_db` over the samples' mean."""
    return math.sqrt(energy(samples) / len(samples) * 10 ** (backoff_db / 10))


def random_symbols(rng: np.random.Generator, layout: Layout, count: int) -> tuple[bytes, Symbols]:
    """The whole bytes that `count` symbols of random data hold, and those symbols."""
    data = rng.bytes(count * layout.bits_per_symbol // 8 + 1)
    symbols = map_bytes(data, layout)[:count]
    return data[: len(demap_bytes(symbols, layout))], symbols


def peak_powers(symbols: ArrayLike, layout: Layout, oversample: int = 4) -> NDArray[np.float64]:
    """Each symbol's peak, on the scale where its mean power is the sum over its carriers."""
    source = _symbols("symbols", symbols, layout)
    return papr_python._peak_powers(source, layout.fft_len, oversample)


def modulate(symbols: ArrayLike, layout: Layout) -> Samples:
    """The waveform, of unit power if data, pilot and side carriers are, and not limited."""
    samples = papr_python._modulate(_symbols("symbols", symbols, layout), layout, _HEADROOM_DB)
    samples *= _HEADROOM
    return samples


def demodulate(samples: ArrayLike, layout: Layout) -> Symbols:
    """The inverse of modulate()."""
    return papr_python._demodulate(_samples(samples), layout, 0.0)


def without_gain(arrived: Symbols, sent: Symbols) -> Symbols:
    """Takes out the common complex gain, as a receiver's equaliser would."""
    gain = np.sum(arrived * sent.conj(), dtype=complex) / energy(sent)
    return np.asarray(arrived * np.complex64(1 / gain))


def without_response(arrived: Symbols, sent: Symbols) -> Symbols:
    """The same for a gain that varies smoothly over the carriers, as it does with memory."""
    powers = np.sum(sent.real**2 + sent.imag**2, axis=0, dtype=float)
    used = np.flatnonzero(powers)
    gains = np.sum(arrived * sent.conj(), axis=0, dtype=complex)[used] / powers[used]
    places = np.interp(used, used[[0, -1]], [-1, 1])
    # Chebyshev's polynomials.
    terms = np.cos(np.outer(np.arccos(places), range(min(RESPONSE_DEGREE + 1, len(used)))))
    weights = np.sqrt(powers[used])
    response = np.ones(len(powers), np.complex64)
    response[used] = terms @ np.linalg.lstsq(terms * weights[:, None], gains * weights, 1e-9)[0]
    return np.asarray(arrived / response)


def through_amplifier(
    sent: Symbols, layout: Layout, amplifier: Amplifier, backoff_db: float
) -> Symbols:
    """The symbols as a receiver with no noise sees them. The layout should be oversampled."""
    samples = modulate(sent, layout)
    amplified = amplifier.amplify(samples, saturation_for(samples, backoff_db))
    return amplifier.equalise(demodulate(amplified, layout), sent)


def complex_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Symbols:
    """Gaussian, of unit power."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(math.sqrt(0.5))
    return np.asarray(parts.view(np.complex64)[..., 0])


def noise_amplitude(symbols: Symbols, bits: int, ebn0_db: float) -> float:
    """On each carrier, if the `bits` pay for all the energy in the symbols, but not the prefix."""
    return math.sqrt(energy(symbols) / bits / 10 ** (ebn0_db / 10))


def rayleigh_response(rng: np.random.Generator, count: int, fft_len: int) -> Symbols:
    """For each of `count` symbols, a new three-path channel on every carrier (Rajbanshi, 3.5).

    The paths are a sample apart, with exponentially falling powers that sum to 1.
    """
    delays = np.arange(PATHS)
    powers = np.exp(-delays / (DELAY_SPREAD * fft_len))
    taps = complex_noise(rng, (count, PATHS)) * np.sqrt(powers / powers.sum())
    return np.fft.fftshift(np.fft.fft(taps, fft_len), axes=1).astype(np.complex64)


def restored(symbols: Symbols, layout: Layout, method: str | CustomMethod) -> Symbols:
    if isinstance(method, CustomMethod):
        return method.restore(symbols, layout)
    return restore(symbols, layout, method)


def receive(
    symbols: Symbols,
    noise: Symbols,
    layout: Layout,
    method: str | CustomMethod,
    response: Symbols | None = None,
) -> bytes:
    """Applies the channel's response and adds the noise; then equalises, restores and decides."""
    noisy = symbols + (noise if response is None else noise / response)
    if response is None or isinstance(method, CustomMethod):
        return demap_bytes(restored(noisy, layout, method), layout)
    strength = response.real**2 + response.imag**2
    return demap_bytes(restore(noisy, layout, method, reliability=strength)[0], layout)


def bit_errors(sent: bytes, received: bytes, symbols: int) -> NDArray[np.int64]:
    """The wrong bits in each of `symbols` equal parts of the data. Missing bytes count as zeros."""
    ours, theirs = (
        np.frombuffer(data[: len(sent)].ljust(len(sent), b"\0"), np.uint8)
        for data in (sent, received)
    )
    so_far = np.concatenate([[0], np.cumsum(_ONES[ours ^ theirs])])
    return np.diff(so_far[np.arange(symbols + 1) * len(sent) // symbols])
