# SPDX-License-Identifier: GPL-3.0-or-later
"""What cfr warns of."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..dsp.arrays import power_spectrum
from ..dsp.cfr import (
    LEAST_OVERSAMPLING,
    NO_PULSE_FITS,
    TOLERATED_EXCESS_DB,
    Band,
    evm_overrun,
    occupied_bands,
)
from ..recording import Samples
from .output import counted

# What 3GPP allows a transmitter of 16QAM.
MOST_EVM_PERCENT = 12.5
# With less of the power in the bands, they are wrong, or at least the likely cause of a peak.
WRONG_SHARE, DOUBTFUL_SHARE = 0.25, 0.75
FEWEST_SAMPLES = 512
# Bands that fill more of the sample rate may be only the noise between bursts.
NOISE_SHARE = 0.95
# By modulation and code: the lowest threshold at which the link loses no packet without noise.
LEAST_THRESHOLD_DB = {
    ("64qam", "none"): 8,
    ("256qam", "none"): 10,
    ("256qam", "cc"): 9,
    ("256qam", "ldpc:5/6"): 8,
}


class Cures(NamedTuple):
    weaker_pulses: str
    lower_peaks: str


THRESHOLD_CURES = Cures("raise --threshold or --pulse-len", "lower --threshold or the level")
EVM_CURES = Cures("lower --evm or raise --pulse-len", "raise --evm or lower the level")


class StrongestBlock:
    """Stands for the signal, which may begin long after the recording does."""

    def __init__(self) -> None:
        self.block: Samples = np.zeros(0, np.complex64)
        self._energy = 0.0

    def watch(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        for block in blocks:
            parts = block.view(np.float32)
            if self._energy < (energy := float(np.einsum("i,i", parts, parts))) < math.inf:
                self.block, self._energy = block, energy
            yield block

    def bands_if_noise(self, estimate: list[Band], bins: int) -> list[Band]:
        """This block's own bands, if the latest `estimate` looks like noise; else that."""
        if sum(high - low for low, high in estimate) < NOISE_SHARE or len(self.block) < 8 * bins:
            return estimate
        return occupied_bands(power_spectrum(self.block, bins)) or estimate


def share_within(block: Samples, bands: Sequence[Band]) -> float:
    """Of the block's power; 1 if there is nothing to judge by."""
    if len(block) < FEWEST_SAMPLES:
        return 1.0
    bins = 1 << (len(block) // 8).bit_length() - 1
    power, within = power_spectrum(np.where(np.isfinite(block), block, 0), bins), np.zeros(
        bins, bool
    )
    for low, high in bands:
        # With a bin to spare, since the window widens a narrow signal.
        within[max(round((low + 0.5) * bins) - 1, 0) : round((high + 0.5) * bins) + 2] = True
    return float(power[within].sum() / power.sum()) if power.any() else 1.0


def burst_rise_db(report: dict[str, Any]) -> float:
    """Of the bursts' own level over the mean of all the samples; 0 for a steady signal."""
    bursts = report["burst_power_db"]
    return 0.0 if bursts is None else float(bursts - report["power_db"])


def report_warnings(report: dict[str, Any], tracked: bool, share: float) -> Iterator[str]:
    """`share` is that of the signal's power within the bands."""
    if report["invalid_samples"]:
        yield f"NaN or Inf in {counted(report['invalid_samples'], 'sample')}, taken as zero"
    if report["saturated_samples"]:
        yield f"{counted(report['saturated_samples'], 'sample')} saturated in the integer format"
    if report["power_db"] is None:
        yield "the input is silent" if report["samples"] else "the input has no samples"
        return
    peak_db = report["output_peak_db"] - burst_rise_db(report)
    excess = peak_db > report["threshold_db"] + TOLERATED_EXCESS_DB
    if share < (DOUBTFUL_SHARE if excess else WRONG_SHARE):
        yield (
            f"the bands given miss the signal: they hold only {share:.0%} of its power, so "
            "the pulses fall beside it; correct --bands, or leave it out to have them estimated"
        )
        return
    if limit := report["evm_limit_percent"]:
        if overrun := evm_overrun(report["evm_percent"], limit):
            yield f"{overrun}; lower --evm, or give --threshold"
    elif report["evm_percent"] > MOST_EVM_PERCENT:
        cure = "give the signal's own mean as --power" if tracked else "raise --power"
        yield (
            f"the EVM is {report['evm_percent']:.0f} %, which few receivers bear; raise "
            f"--threshold, or {cure}"
        )
    if (report["oversampling"] or math.inf) * report["oversample"] < LEAST_OVERSAMPLING:
        yield (
            f"the sample rate is only {report['oversampling']:.2f} times the signal's width, too "
            "close to Nyquist: peaks will grow back between the samples; interpolate to 4 times "
            "its width first, or give --oversample 4"
        )
    if tracked and excess and not report["pulses"]:
        yield f"{NO_PULSE_FITS}; give --bands"
    elif tracked and excess and limit:
        yield (
            f"a peak of {peak_db:.1f} dB remains, well over the last threshold: either the signal "
            "changes, or its bands are narrow and need a longer --pulse-len"
        )
    elif tracked and excess:
        yield (
            f"a peak of {peak_db:.1f} dB remains; if the level varies, give "
            "--power, and if the bands are narrow, a longer --pulse-len"
        )


def link_warnings(profile: dict[str, Any], report: dict[str, Any]) -> Iterator[str]:
    modulation, fec = str(profile.get("modulation")), str(profile.get("fec"))
    if report["threshold_db"] < (least := LEAST_THRESHOLD_DB.get((modulation, fec), 0)):
        cure = f"--threshold {least} or more"
        instead = " in place of --evm" if report["evm_limit_percent"] else ""
        yield f"{modulation} with fec {fec} may lose packets; give {cure}{instead}"
