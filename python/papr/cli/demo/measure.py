# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's figures, from what went through its chain."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio import papr
from numpy.typing import NDArray

from . import chain

SHARES = (1e-2, 1e-3)
LEVELS_DB = np.arange(0, 14, 0.05)
TRIAL_SYMBOLS = 128
# A level of the CCDF is quoted only if so many symbols are over it.
FEWEST_OVER = 3


@dataclass(frozen=True)
class Result:
    method: str
    layout: papr.Layout
    bytes_sent: int
    bit_errors: int
    mean_papr_db: float
    papr_db: tuple[float, ...]  # at SHARES; NaN where the symbols were too few
    ccdf: NDArray[np.float64]  # at LEVELS_DB
    evm_db: float
    carriers: NDArray[np.float64]  # the frequencies of spectrum_db, in carrier spacings
    spectrum_db: NDArray[np.float64]  # over the mean on the active carriers
    notch_db: float
    bits_per_second: float  # of the reducer alone


def count_bit_errors(sent: bytes, decoded: bytes) -> int:
    """Bytes that never came count as wrong; padding after the end does not count."""
    common = min(len(sent), len(decoded))
    wrong = int.from_bytes(sent[:common], "big") ^ int.from_bytes(decoded[:common], "big")
    return wrong.bit_count() + 8 * (len(sent) - common)


def _spectrum(sent: chain.Transmission) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """Frequencies, the density at them in dB, and the depth of the notch."""
    layout = sent.layout
    span = layout.fft_len * layout.oversample
    # Four bins to a carrier keep the window's own width out of the notch, given enough samples.
    bins = span * min(4, len(sent.amplified) // span)
    power = papr.power_spectrum(sent.amplified, bins)
    carriers = (np.arange(bins) - bins // 2) * (span / bins)
    power = power / power[np.isin(np.round(carriers), layout.active)].mean()
    notch = power[np.isin(np.round(carriers), layout.protected)].mean()
    return carriers, 10.0 * np.log10(power), -10 * math.log10(notch)


def _reducer_speed(sent: chain.Transmission, method: str, seconds: float) -> float:
    """Bits a second, over a batch that doubles until it outlasts `seconds` or the symbols."""
    count = TRIAL_SYMBOLS
    while True:
        batch = np.resize(sent.sent[:count], (count, sent.layout.fft_len))
        start = time.perf_counter()
        papr.reduce(batch, sent.layout, method)
        taken = time.perf_counter() - start
        if taken > seconds or count >= len(sent.sent):
            return float(count * sent.layout.bits_per_symbol / taken)
        count *= 2


def summarise(data: bytes, sent: chain.Transmission, method: str, speed: float) -> Result:
    layout, probe = sent.layout, sent.probe
    # Power on reserved carriers is no use to the receiver, so it must not flatter the ratio.
    useful_power = (len(layout.active) - len(layout.reserved)) / layout.fft_len
    added_db = 10 * math.log10(probe.mean_power() / useful_power) if layout.reserved else 0.0
    carriers, spectrum_db, notch_db = _spectrum(sent)
    return Result(
        method=method,
        layout=layout,
        bytes_sent=len(data),
        bit_errors=count_bit_errors(data, sent.decoded),
        mean_papr_db=probe.mean_db() + added_db,
        papr_db=tuple(
            probe.level_db(share) + added_db if probe.blocks() * share >= FEWEST_OVER else math.nan
            for share in SHARES
        ),
        ccdf=np.array(probe.ccdf(LEVELS_DB - added_db)),
        evm_db=papr.evm_db(sent.sent, sent.received, layout),
        carriers=carriers,
        spectrum_db=spectrum_db,
        notch_db=notch_db,
        bits_per_second=speed,
    )


def measure(data: bytes, method: str, seconds: float) -> Result:
    """Sends as much of `data` as a short trial says will take about `seconds`."""
    layout = chain.plan(method)
    part = data[: TRIAL_SYMBOLS * layout.bits_per_symbol // 8]
    sent = chain.send(part, layout, method)
    affordable = data[: int(len(part) * max(seconds, 0) / sent.seconds)]
    if len(affordable) > len(part):
        part, sent = affordable, chain.send(affordable, layout, method)
    return summarise(part, sent, method, _reducer_speed(sent, method, seconds / 50))


def measure_all(data: bytes, methods: Sequence[str], seconds: float) -> list[Result]:
    """Shares `seconds` out; what a quick method leaves goes to those after it."""
    deadline = time.monotonic() + seconds
    return [
        measure(data, method, (deadline - time.monotonic()) / (len(methods) - done))
        for done, method in enumerate(methods)
    ]
