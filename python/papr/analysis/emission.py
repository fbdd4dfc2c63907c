# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream against an emission mask."""

from dataclasses import dataclass

from .. import papr_python
from ..emission.judge import judge
from ..emission.mask import EmissionMask
from ..emission.sweep import Emission, choose_bins
from ..emission.verdict import INCOMPLETE, EmissionVerdict
from ..recording import Samples

SAMPLES_PER_BIN = 4


@dataclass(frozen=True)
class EmissionTest:
    """`rate` and `samples` are the recording's; of a pipe, only its opening is counted."""

    mask: EmissionMask
    rate: float
    samples: int
    centre_hz: float
    power_dbm: float | None


class EmissionMeter:
    """It has a spectrum of its own, since the emission mask decides the resolution."""

    def __init__(self, test: EmissionTest, oversample: int = 1) -> None:
        self._test, self._rate = test, test.rate * oversample
        bins = choose_bins(test.mask, self._rate, test.samples * oversample // SAMPLES_PER_BIN)
        self._spectrum = papr_python._SpectrumMeter(bins)

    def add(self, block: Samples) -> None:
        self._spectrum.add(block)

    def unmeasured(self, reason: str) -> EmissionVerdict:
        return EmissionVerdict(self._test.mask.name, INCOMPLETE, None, None, [], [reason], [], None)

    def read(self, active_samples: int, output_dbm: float | None = None) -> EmissionVerdict:
        """`output_dbm` is the amplifier's, which serves if the test states no power."""
        test, power = self._test, self._spectrum.read()
        if not 0 < power.sum() < float("inf"):
            return self.unmeasured("the samples are too few, or have no power")
        power_dbm = output_dbm if test.power_dbm is None else test.power_dbm
        emission = Emission(power, self._rate, power_dbm, test.centre_hz)
        return judge(emission, test.mask, active_samples / test.rate)
