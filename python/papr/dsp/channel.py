# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated channel on NumPy arrays, and a receiver that knows it: noise, fading and errors."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..papr_python import Layout
from ..support.numbers import as_real
from .arrays import Symbols, demap_bytes
from .waveform import Seed, energy, finite_symbols

PATHS = 3
DELAY_SPREAD = 0.1  # of a symbol
# Enough for a memory of a dozen samples, and too little to follow the distortion.
RESPONSE_DEGREE = 16
_ONES = np.array([byte.bit_count() for byte in range(256)])


def _alike(sent: ArrayLike, received: ArrayLike, layout: Layout) -> tuple[Symbols, Symbols]:
    ours, theirs = finite_symbols("sent", sent, layout), finite_symbols(
        "received", received, layout
    )
    if theirs.shape != ours.shape:
        raise ValueError(f"received has shape {theirs.shape}; it must be {ours.shape}, as sent is")
    return ours, theirs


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


def equalise(
    sent: ArrayLike, received: ArrayLike, layout: Layout, *, memory: bool = False
) -> Symbols:
    """`received` without an amplifier's mean gain, which `memory` lets vary over the carriers."""
    ours, theirs = _alike(sent, received, layout)
    if not (ours * theirs).any():
        raise ValueError("received holds nothing of what was sent, so it has no gain")
    without = without_response if memory else without_gain
    return without(np.atleast_2d(theirs), np.atleast_2d(ours)).reshape(ours.shape)


def complex_noise(rng: "np.random.Generator", shape: tuple[int, ...]) -> Symbols:
    """Gaussian, of unit power."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(math.sqrt(0.5))
    return np.asarray(parts.view(np.complex64)[..., 0])


def noise_amplitude(symbols: Symbols, bits: int, ebn0_db: float) -> float:
    """On each carrier, if the `bits` pay for all the energy in the symbols, but not the prefix."""
    return math.sqrt(energy(symbols) / bits / 10 ** (ebn0_db / 10))


def rayleigh_response(rng: "np.random.Generator", count: int, fft_len: int) -> Symbols:
    """For each of `count` symbols, a new three-path channel on every carrier (Rajbanshi, 3.5).

    The paths are a sample apart, with exponentially falling powers that sum to 1.
    """
    delays = np.arange(PATHS)
    powers = np.exp(-delays / (DELAY_SPREAD * fft_len))
    taps = complex_noise(rng, (count, PATHS)) * np.sqrt(powers / powers.sum())
    return np.fft.fftshift(np.fft.fft(taps, fft_len), axes=1).astype(np.complex64)


def add_noise(
    symbols: ArrayLike, layout: Layout, ebn0_db: float, *, fading: bool = False, seed: Seed = None
) -> Symbols:
    """The symbols with white noise. Eb is all their energy, without the prefix, over their bits.

    With `fading` each has met a new Rayleigh channel, as in compare(), and has been equalised.
    """
    source, rng = finite_symbols("symbols", symbols, layout), np.random.default_rng(seed)
    rows = np.atleast_2d(source)
    bits = len(rows) * layout.bits_per_symbol
    if layout.mapping != "plain":
        bits = 8 * len(demap_bytes(rows, layout))  # they may depend on the data
    if not bits:
        raise ValueError("the symbols hold no bits; give some, and a layout with a constellation")
    noise = complex_noise(rng, rows.shape)
    noise *= noise_amplitude(rows, bits, as_real("ebn0_db", ebn0_db, (-100, 200)))
    if fading:
        noise /= rayleigh_response(rng, *rows.shape)
    return np.asarray(rows + noise).reshape(source.shape)


def bit_errors(sent: bytes, received: bytes, symbols: int) -> NDArray[np.int64]:
    """The wrong bits in each of `symbols` equal parts of the data. Missing bytes count as zeros."""
    ours, theirs = (
        np.frombuffer(data[: len(sent)].ljust(len(sent), b"\0"), np.uint8)
        for data in (sent, received)
    )
    so_far = np.concatenate([[0], np.cumsum(_ONES[ours ^ theirs])])
    return np.diff(so_far[np.arange(symbols + 1) * len(sent) // symbols])


def ber(sent: ArrayLike, received: ArrayLike, layout: Layout) -> float:
    """The share of bits that hard decisions get wrong. `sent` is as mapped, before any method."""
    ours, theirs = (demap_bytes(each, layout) for each in _alike(sent, received, layout))
    if not ours:
        raise ValueError("the symbols hold less than a byte; give more of them")
    return int(bit_errors(ours, theirs, 1)[0]) / (8 * len(ours))
