# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures that papers report, from a trial's counts. NaN stands for too few symbols."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..checkpoints import Tally
from ..theory import share_crossing
from .trial import LEVELS_DB, Trial

Measure = Callable[[Trial, Tally], float]

# A rare event's level is not given unless so many of them are expected.
FEWEST_EVENTS = 3


def _db(ratio: Any) -> float:
    return 10 * math.log10(ratio)


def _level_db(histogram: Any, ccdf: float) -> float:
    events = ccdf * histogram.sum()
    if round(events, 6) < FEWEST_EVENTS:
        return math.nan
    over = np.cumsum(histogram[::-1])[::-1]
    return float(LEVELS_DB[np.flatnonzero(over > events)[-1]] + LEVELS_DB[1] / 2)


def papr(ccdf: float) -> Measure:
    """Over the long-run mean power of the output."""
    return lambda _, tally: _level_db(tally["nominal"], ccdf) - _db(
        tally["energy"] / tally["carriers"]
    )


def own_papr(ccdf: float) -> Measure:
    """Over each symbol's own power after reduction."""
    return lambda _, tally: _level_db(tally["own"], ccdf)


def mean_papr(_: Trial, tally: Tally) -> float:
    return float(tally["own_db"] / tally["symbols"])


def added_power(_: Trial, tally: Tally) -> float:
    return _db(tally["energy"] / tally["input_energy"])


def out_of_band(_: Trial, tally: Tally) -> float:
    """The density out of band over that in band."""
    return _db(tally["outside"] / tally["inside"])


def lost_carriers_percent(_: Trial, tally: Tally) -> float:
    """Of a QPSK layout."""
    return float(100 * (1 - tally["bits"] / (2 * tally["carriers"])))


def last_ber(_: Trial, tally: Tally) -> float:
    """At the last of the trial's signal-to-noise ratios."""
    errors = tally["errors"][-1]
    return float(errors / tally["bits"]) if errors >= FEWEST_EVENTS else math.nan


def snr_for(ber: float) -> Measure:
    def measure(trial: Trial, tally: Tally) -> float:
        rates = tally["errors"] / tally["bits"]
        if ber * tally["bits"] < FEWEST_EVENTS or rates[0] <= ber:
            return math.nan
        found = share_crossing(trial.snrs_db, rates, ber)
        return math.nan if found is None else found

    return measure
