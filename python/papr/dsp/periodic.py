# SPDX-License-Identifier: GPL-3.0-or-later
"""The period of a signal that repeats, as a test waveform played in a loop does."""

import numpy as np
from numpy.typing import NDArray

# The lines of a longer period merge in the spectrum that the usual pulse is shaped to.
LONGEST_PERIOD, FEWEST_PERIODS = 1024, 4
# The difference between two periods, as a share of their energy.
MISMATCH = 1e-6
MOST_LAGS, PIECE_SAMPLES = 16, 1 << 16


def _repeats(samples: NDArray[np.complex64], lag: int) -> bool:
    for start in range(0, len(samples) - lag, PIECE_SAMPLES):
        piece = samples[start : start + lag + PIECE_SAMPLES].astype(complex)
        change = piece[lag:] - piece[:-lag]
        if not np.vdot(change, change).real <= MISMATCH * np.vdot(piece, piece).real < np.inf:
            return False
    return True


def one_period(samples: NDArray[np.complex64]) -> NDArray[np.complex64] | None:
    """The shortest that all the samples repeat; None if there is none."""
    longest = min(LONGEST_PERIOD, len(samples) // FEWEST_PERIODS)
    opening = samples[: 2 * longest].astype(complex)
    if not (longest and np.isfinite(opening).all() and opening.any()):
        return None
    # The strongest sample must come again, which rules out nearly every lag.
    peak = int(np.argmax(np.abs(opening[:longest])))
    misses = np.abs(opening[peak + 1 : peak + 1 + longest] - opening[peak]) ** 2
    lags = 1 + np.flatnonzero(misses < 10 * MISMATCH * abs(opening[peak]) ** 2)
    found = (samples[:lag] for lag in lags[:MOST_LAGS] if _repeats(samples, lag))
    return next(found, None)
