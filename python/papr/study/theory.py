# SPDX-License-Identifier: GPL-3.0-or-later
"""Theoretical BER curves, and 95 % confidence intervals."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..profile import _choice

Reals = NDArray[np.float64]

CONFIDENCE = 0.95
CHANNELS = ("awgn", "rayleigh")
_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_QAM_ORDERS = {"qpsk": 4, "16qam": 16, "64qam": 64, "256qam": 256}
BER_CONSTELLATIONS = ("bpsk", "8psk", *_QAM_ORDERS)


def from_db(decibels: ArrayLike) -> Reals:
    return np.asarray(10 ** (np.asarray(decibels, float) / 10))


def _tail(snr: Reals) -> Reals:
    """Q(sqrt(2 snr))."""
    return np.asarray(np.vectorize(math.erfc, [float])(np.sqrt(snr)) / 2)


def _qam_ber(ebn0: Reals, order: int) -> Reals:
    side, bits = math.isqrt(order), math.log2(order)
    # Along one axis, each boundary that the noise crosses spoils or mends one bit of the label.
    labels = [level ^ level >> 1 for level in range(side)]
    weights = [0] * (side - 1)
    for sent, label in enumerate(labels):
        for beyond in range(sent + 1, side):
            wrong = [(label ^ labels[level]).bit_count() for level in (beyond - 1, beyond)]
            weights[beyond - sent - 1] += wrong[1] - wrong[0]
    snr = 1.5 * bits / (order - 1) * ebn0
    terms = [weight * _tail((2 * steps + 1) ** 2 * snr) for steps, weight in enumerate(weights)]
    return np.asarray(np.sum(terms, axis=0) * 4 / (side * bits))


def _awgn_ber(ebn0: Reals, constellation: str) -> Reals:
    if constellation == "bpsk":
        return _tail(ebn0)
    if constellation == "8psk":
        near, far = (_tail(3 * math.sin(turn * math.pi / 8) ** 2 * ebn0) for turn in (1, 3))
        return 2 / 3 * (near + far - near * far)
    return _qam_ber(ebn0, _QAM_ORDERS[constellation])


def ber(ebn0_db: ArrayLike, constellation: str, channel: str = "awgn") -> Reals:
    """The exact bit error rate with Gray labels, when the receiver knows the channel."""
    constellation = _choice("constellation", constellation, BER_CONSTELLATIONS)
    if _choice("channel", channel, CHANNELS) == "awgn":
        return _awgn_ber(from_db(ebn0_db), constellation)
    # The mean over a carrier's exponential power, by the trapezoid rule on its logarithm.
    step = 0.4
    fades = np.exp(np.arange(-32, 4, step))
    faded = _awgn_ber(from_db(ebn0_db)[..., None] * fades, constellation)
    return np.asarray(np.sum(faded * fades * np.exp(-fades), axis=-1) * step)


def share_interval(events: ArrayLike, trials: ArrayLike) -> tuple[Reals, Reals]:
    """Wilson's interval for the probability of independent events."""
    seen, count = np.asarray(events, float), np.asarray(trials, float)
    centre = seen + _Z**2 / 2
    reach = _Z * np.sqrt(seen * (1 - seen / count) + _Z**2 / 4)
    low, high = ((centre + sign * reach) / (count + _Z**2) for sign in (-1, 1))
    return np.where(seen > 0, low, 0), np.where(seen < count, high, 1)


def burst_interval(
    errors: ArrayLike, squares: ArrayLike, symbols: int, bits: int
) -> tuple[Reals, Reals]:
    """The interval for a bit error rate, when a fade or a peak spoils many bits of a symbol.

    `errors` and `squares` are the sums of each symbol's errors and of their squares.
    """
    total = np.asarray(errors, float)
    independent = total * (1 - total / bits)
    observed = np.asarray(squares, float) - total**2 / symbols
    burst = np.maximum(observed / np.maximum(independent, 1e-9), 1)
    return share_interval(total / burst, bits / burst)


def mean_interval(total: ArrayLike, squares: ArrayLike, count: int) -> tuple[Reals, Reals]:
    """Student's interval for the mean of at least five values, from their sum and squares."""
    mean, freedom = np.asarray(total, float) / count, count - 1
    variance = np.maximum(np.asarray(squares, float) - count * mean**2, 0) / freedom
    # Fisher's series for the quantile.
    student = (
        _Z
        + (_Z**3 + _Z) / (4 * freedom)
        + (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / (96 * freedom**2)
        + (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / (384 * freedom**3)
    )
    reach = student * np.sqrt(variance / count)
    return mean - reach, mean + reach


def crossing(x: ArrayLike, y: ArrayLike, level: float) -> float | None:
    """The least x from which y stays at or under `level`, interpolated. None if it ends over it."""
    places, values = np.asarray(x, float), np.asarray(y, float)
    over = np.flatnonzero(values > level)
    if not over.size:
        return float(places[0])
    if (last := over[-1]) == len(values) - 1:
        return None
    part = (values[last] - level) / (values[last] - values[last + 1])
    return float(places[last] + part * (places[last + 1] - places[last]))


def share_crossing(x: ArrayLike, shares: ArrayLike, share: float) -> float | None:
    """Where a CCDF or a BER curve falls to `share`, interpolated on a logarithmic axis."""
    # A curve that drops to nothing is taken to have fallen only tenfold past the mark.
    values = np.asarray(shares, float)
    return crossing(x, np.log(np.where(values > 0, values, share / 10)), math.log(share))
