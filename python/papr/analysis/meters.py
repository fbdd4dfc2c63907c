# SPDX-License-Identifier: GPL-3.0-or-later
"""The C meters, fed block by block."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import papr_python
from ..amplifiers.choice import Choice, amplifier_name, choose_amplifier, rate_warning
from ..amplifiers.model import PowerAmplifier
from ..emission.verdict import EmissionVerdict
from ..recording import Samples
from ..support.numbers import as_real
from .emission import EmissionMeter, EmissionTest
from .spectrum import AdjacentChannel, NotchDepth, Plan, Spectrum, decibels

# At this many times the recorded rate, no product up to the seventh order folds into the band.
AMPLIFIER_OVERSAMPLE = 4
# Under this many times the signal's width, the third order folds into the adjacent channels.
LEAST_MEMORY_OVERSAMPLING = 3
EMPTY = np.empty(0, np.complex64)


class Totals(NamedTuple):
    finite: int
    invalid: int
    clipped: int
    silent: int
    energy: float
    peak_power: float

    @property
    def active(self) -> int:
        return self.finite - self.silent

    @property
    def active_power(self) -> float:
        """The mean outside the gaps between bursts."""
        return self.energy / self.active if self.energy else 0.0


def total(blocks: Iterable[Samples]) -> Totals:
    meter = papr_python._LevelMeter(math.inf)
    for block in blocks:
        meter.add(block)
    return Totals(*meter.totals())


def read_spectrum(meter: papr_python._SpectrumMeter, span: int = 1) -> Spectrum | None:
    power = meter.read()
    return Spectrum(power, span) if 0 < power.sum() < math.inf else None


class Interpolator:
    """Gives `factor` points for each sample, late by a few samples until the last block."""

    def __init__(self, factor: int) -> None:
        self._factor = factor
        self._held = self._margin = np.zeros(papr_python._INTERPOLATOR_MARGIN, np.complex64)

    def feed(self, block: Samples, last: bool) -> Samples:
        joined = np.concatenate([self._held, block, self._margin if last else EMPTY])
        self._held = joined[-2 * len(self._margin) :]
        return papr_python._interpolate(joined, self._factor)


def mark_last(blocks: Iterable[Samples]) -> Iterator[tuple[Samples, bool]]:
    """Each block and whether it is the last, which is an empty one."""
    yield from ((block, False) for block in blocks)
    yield EMPTY, True


@dataclass(frozen=True)
class AmplifierModel:
    """An amplifier that saturates `backoff_db` over the mean power of a recording's bursts.

    `model` is "sspa", "soft_limiter", "twt", or whatever load_amplifier() takes.
    """

    backoff_db: float
    model: Choice = "sspa"
    smoothness: float = 3.0
    _loaded: PowerAmplifier = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        as_real("backoff_db", self.backoff_db, (-20, 100))
        object.__setattr__(self, "_loaded", choose_amplifier(self.model, self.smoothness))

    @property
    def name(self) -> str:
        """The model's, in short."""
        return amplifier_name(self.model)


@dataclass(frozen=True)
class Amplified:
    """A recording after an amplifier. The back-offs are as measured."""

    amplifier: AmplifierModel
    input_backoff_db: float
    output_backoff_db: float
    evm_db: float  # all distortion, in the bands or not, after one complex gain
    notches: list[NotchDepth]
    adjacent_channels: list[AdjacentChannel]
    spectrum: Spectrum | None
    output_dbm: float | None = None  # the bursts' mean, if the model has that scale
    warnings: list[str] = field(default_factory=list)
    emission: EmissionVerdict | None = None


def _oversample_for(model: PowerAmplifier, rate: float | None) -> int:
    """Memory is in samples, so such a model runs at its own rate, or else at the recording's."""
    if not model.has_memory:
        return AMPLIFIER_OVERSAMPLE
    if not (model.sample_rate and rate):
        return 1
    return min(max(round(model.sample_rate / rate), 1), papr_python._MAX_OVERSAMPLE)


class AmplifierMeter:
    def __init__(
        self,
        amplifier: AmplifierModel,
        power: float,
        bins: int,
        rate: float | None,
        test: EmissionTest | None = None,
    ) -> None:
        self._amplifier, self._power, self._rate = amplifier, power, rate
        self._model = amplifier._loaded
        self._oversample = _oversample_for(self._model, rate)
        self._interpolator = Interpolator(self._oversample)
        self._spectrum = papr_python._SpectrumMeter(bins * self._oversample)
        self._emission = EmissionMeter(test, self._oversample) if test else None
        saturation = math.sqrt(power * 10 ** (amplifier.backoff_db / 10))
        self._stream = self._model.normalised(saturation).stream()
        self._waiting = EMPTY  # the input whose output is still to come
        self._sums = papr_python._Correlation()

    def feed(self, block: Samples, last: bool) -> None:
        given = self._interpolator.feed(block, last)
        amplified = self._stream.process(given)
        if last:
            amplified = np.concatenate([amplified, self._stream.flush()])
        given = np.concatenate([self._waiting, given]) if len(self._waiting) else given
        self._sums.add(given[: len(amplified)], amplified)
        self._waiting = given[len(amplified) :]
        self._spectrum.add(amplified)
        if self._emission:
            self._emission.add(amplified)

    def _warnings(self, plan: Plan | None) -> Iterator[str]:
        if mismatch := rate_warning(self._model, self._rate and self._rate * self._oversample):
            yield mismatch
        oversampling = self._oversample / plan.width if plan else math.inf
        if self._model.has_memory and oversampling < LEAST_MEMORY_OVERSAMPLING:
            yield (
                f"the amplifier has memory, so it runs at only {oversampling:.1f} times the "
                "signal's width, and its distortion folds back; oversample the signal"
            )

    def read(self, totals: Totals, plan: Plan | None, spacing: float | None) -> Amplified:
        input_energy, output_energy, cross = self._sums.totals()
        linear = abs(cross) ** 2 / input_energy
        backoff_db = self._amplifier.backoff_db + decibels(self._power / totals.active_power)
        output_backoff_db = backoff_db - decibels(output_energy / input_energy)
        spectrum = read_spectrum(self._spectrum, self._oversample)
        saturation_dbm = self._model.saturation_dbm
        output_dbm = None if saturation_dbm is None else saturation_dbm - output_backoff_db
        return Amplified(
            amplifier=self._amplifier,
            input_backoff_db=backoff_db,
            output_backoff_db=output_backoff_db,
            evm_db=decibels(output_energy / linear - 1),
            notches=spectrum.notches(plan) if spectrum and plan else [],
            adjacent_channels=spectrum.adjacent_channels(plan, spacing)
            if spectrum and plan
            else [],
            spectrum=spectrum,
            output_dbm=output_dbm,
            warnings=list(self._warnings(plan)),
            emission=self._emission.read(totals.active, output_dbm) if self._emission else None,
        )
