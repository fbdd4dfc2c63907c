# SPDX-License-Identifier: GPL-3.0-or-later
"""Test symbols and their measurement in plain NumPy, owing nothing to libpapr."""

import numpy as np
import scipy.fft


def bins(layout, *roles):
    carriers = [carrier for role in roles for carrier in getattr(layout, role) or ()]
    return np.array(carriers, dtype=int) + layout.fft_len // 2


def qam(rng, shape, order):
    side = round(order**0.5)
    re, im = 2 * rng.integers(side, size=(2, *shape), dtype=np.int8) - side + 1
    return ((re + 1j * im) / np.sqrt(2 * (order - 1) / 3)).astype(np.complex64)


def random_symbols(layout, count, order=16, seed=0):
    rng = np.random.default_rng(seed)
    symbols = np.zeros((count, layout.fft_len), np.complex64)
    symbols[:, bins(layout, "data")] = qam(rng, (count, len(layout.data)), order)
    symbols[:, bins(layout, "pilots")] = rng.choice([-1, 1], (count, len(layout.pilots)))
    return symbols


def peaks(symbols, oversample=4):
    """Each symbol's peak power, on a scale where the mean power is the sum over the carriers."""
    length = oversample * symbols.shape[1]
    pieces = np.array_split(symbols, 1 + symbols.size // 2**16)
    return np.concatenate(
        [np.abs(scipy.fft.ifft(piece, length, norm="forward")).max(1) ** 2 for piece in pieces]
    )


def carrier_powers(symbols):
    return np.mean(np.abs(symbols) ** 2, axis=0, dtype=float)


def db(ratio):
    return 10 * np.log10(ratio)


def added_power_db(symbols, layout):
    powers = carrier_powers(symbols)
    return db(powers.sum() / (powers.sum() - powers[bins(layout, "reserved")].sum()))


def papr_db(symbols, layout, ccdf=1e-3):
    """Peak power at 4x over the long-run mean power without the reserved carriers."""
    peak = np.quantile(peaks(symbols), 1 - ccdf)
    return db(peak / carrier_powers(symbols).sum()) + added_power_db(symbols, layout)
