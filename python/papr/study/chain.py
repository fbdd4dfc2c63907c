# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of a simulated link, on arrays. Its receiver knows the timing and the channel.

data, symbols = random_symbols(rng, layout, 100)
sent = papr.reduce(symbols, layout, method)
arrived = through_amplifier(sent, layout, Amplifier(), backoff_db=6)
noise = complex_noise(rng, sent.shape) * noise_amplitude(arrived, 8 * len(data), ebn0_db=10)
errors = bit_errors(data, receive(arrived, noise, layout, method), 100)
"""

import numpy as np
from numpy.typing import ArrayLike

from ..amplifiers.choice import Choice, choose_amplifier
from ..dsp.arrays import Symbols, demap_bytes, map_bytes, restore
from ..dsp.channel import (
    PATHS,
    bit_errors,
    complex_noise,
    noise_amplitude,
    rayleigh_response,
    without_gain,
    without_response,
)
from ..dsp.waveform import (
    Samples,
    demodulate,
    energy,
    modulate,
    peak_powers,
    random_bytes,
    saturation_for,
)
from ..papr_python import Layout
from .custom import CustomMethod

# The steps that it shares with the NumPy interface are offered here too.
__all__ = [
    "Amplifier",
    "PATHS",
    "Samples",
    "bit_errors",
    "complex_noise",
    "demodulate",
    "energy",
    "modulate",
    "noise_amplitude",
    "peak_powers",
    "random_symbols",
    "rayleigh_response",
    "receive",
    "restored",
    "saturation_for",
    "through_amplifier",
]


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


def random_symbols(rng: np.random.Generator, layout: Layout, count: int) -> tuple[bytes, Symbols]:
    """The whole bytes that `count` symbols of random data hold, and those symbols."""
    data = random_bytes(rng, layout, count)
    symbols = map_bytes(data, layout)[:count]
    return data[: len(demap_bytes(symbols, layout))], symbols


def through_amplifier(
    sent: Symbols, layout: Layout, amplifier: Amplifier, backoff_db: float
) -> Symbols:
    """The symbols as a receiver with no noise sees them. The layout should be oversampled."""
    samples = modulate(sent, layout)
    amplified = amplifier.amplify(samples, saturation_for(samples, backoff_db))
    return amplifier.equalise(demodulate(amplified, layout), sent)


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
