# SPDX-License-Identifier: GPL-3.0-or-later
"""Selected mapping in NumPy, as a pattern for a method of your own.

gr_papr compare --method examples/python/own_method.py --method slm:candidates=4 --plot own.png
"""

import numpy as np
from gnuradio import papr
from numpy.typing import NDArray

Symbols = NDArray[np.complex64]
CANDIDATES = 4


def _turns(layout: papr.Layout) -> Symbols:
    """For each candidate, what every carrier is multiplied by. Only the data turn."""
    turns = np.ones((CANDIDATES, layout.fft_len), np.complex64)
    quarters = np.random.default_rng(0).integers(4, size=(CANDIDATES, len(layout.data)))
    turns[:, np.add(layout.data, layout.fft_len // 2)] = 1j**quarters
    return turns


def _labels(layout: papr.Layout) -> Symbols:
    """For each candidate, the tones on the side carriers that tell the receiver of it."""
    labels = np.zeros((CANDIDATES, layout.fft_len), np.complex64)
    phases = np.outer(range(CANDIDATES), range(len(layout.side))) / CANDIDATES
    labels[:, np.add(layout.side, layout.fft_len // 2)] = np.exp(2j * np.pi * phases)
    return labels


def best_of_four(symbols: Symbols, layout: papr.Layout) -> Symbols:
    candidates = symbols[:, None] * _turns(layout) + _labels(layout)
    peaks_db = papr.papr_db(candidates.reshape(-1, layout.fft_len), layout)
    return candidates[range(len(symbols)), peaks_db.reshape(-1, CANDIDATES).argmin(axis=1)]


def turn_back(symbols: Symbols, layout: papr.Layout) -> Symbols:
    chosen = (symbols @ _labels(layout).conj().T).real.argmax(axis=1)
    return symbols / _turns(layout)[chosen]


# The built-in method's layout has the side carriers.
method = papr.CustomMethod(best_of_four, turn_back, layout_of=f"slm:candidates={CANDIDATES}")
