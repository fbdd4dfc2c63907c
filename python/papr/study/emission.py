# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison against an emission mask: the margin at each back-off, and the most power."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..dsp.arrays import power_spectrum
from ..emission.judge import judge, least_margin_db
from ..emission.mask import EmissionMask
from ..emission.presets import EmissionChoice, load_emission_mask
from ..emission.sweep import Emission, choose_bins
from ..support.numbers import as_real
from . import theory
from .chain import Samples
from .checkpoints import Tally
from .results import Curve, Estimate, Measurements, MethodEmission, MostPower, Settings
from .theory import Reals

# The shards are averaged too, so each needs few segments.
SAMPLES_PER_BIN = 2
# A shard's spectra must fit in a checkpoint.
MOST_BINS = 1 << 18
REMEDIES = (
    "the rate rises with --oversample, the samples with --link-symbols, and the power comes from "
    "an --amplifier in dBm, as gr_papr fit makes"
)


def checked_choice(choice: EmissionChoice | None, spacing: float | None) -> dict[str, Any]:
    """The settings that say what is judged."""
    if choice is None:
        if spacing is not None:
            raise ValueError("a carrier spacing serves only an emission mask, and none is given")
        return {}
    mask = load_emission_mask(choice)
    if spacing is None:
        raise ValueError(
            "an emission mask is in hertz, so it needs the carrier spacing (--carrier-spacing)"
        )
    spacing = as_real("carrier_spacing", spacing, (1e-3, 1e9))
    return {"emission_mask": mask, "carrier_spacing": spacing}


@dataclass(frozen=True)
class EmissionTrial:
    """Its spectra are on the scale where the amplifier saturates at 1."""

    mask: EmissionMask
    rate: float
    bins: int
    saturation_dbm: float | None

    @classmethod
    def of(cls, settings: Settings, symbols: int) -> "EmissionTrial | None":
        """For shards of so many symbols. Raises ValueError if nothing could be measured."""
        mask, spacing = settings.emission_mask, settings.carrier_spacing
        if not mask or not spacing:
            return None
        plan, model = settings.profile, settings.amplifier_model
        rate = spacing * plan.fft_len * plan.oversample
        samples = symbols * (plan.fft_len + plan.cp_len) * plan.oversample
        bins = choose_bins(mask, rate, min(samples // SAMPLES_PER_BIN, MOST_BINS))
        trial = cls(mask, rate, bins, model.saturation_dbm if model else None)
        flat = judge(trial.emission(np.ones(bins)), mask)
        if samples < bins or not any(limit.covered for limit in flat.limits):
            causes = ", and ".join(flat.unmeasured) or "the samples are too few"
            raise ValueError(
                f"nothing of the emission mask can be measured, because {causes}; {REMEDIES}"
            )
        return trial

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"mask": self.mask.to_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "EmissionTrial":
        mask = EmissionMask.from_dict(stored["mask"])
        return cls(mask, stored["rate"], stored["bins"], stored["saturation_dbm"])

    def emission(self, power: Reals) -> Emission:
        if self.saturation_dbm is None:
            return Emission(power, self.rate)
        return Emission(power, self.rate, self.saturation_dbm + 10 * math.log10(power.sum()))

    def margin_db(self, power: Reals) -> float:
        return least_margin_db(self.emission(power), self.mask)

    def spectrum(self, amplified: Samples, output: float) -> Reals:
        """`output` is the samples' mean power, over that at saturation."""
        power = power_spectrum(amplified, self.bins)
        return np.asarray(power * (output / power.sum()))

    def sums(self, spectra: Sequence[Reals]) -> dict[str, Any]:
        """A shard's, from its spectrum at each back-off."""
        margins_db = np.array([self.margin_db(power) for power in spectra])
        return {"spectra": np.array(spectra), "margins": np.stack([margins_db, margins_db**2])}

    def margins(self, sweep: Tally, backoffs_db: list[float]) -> Curve:
        """Those of the mean spectra, since the noise in one shard's makes its margin too small.

        The shards' margins give only the width of the interval.
        """
        shards = int(sweep["shards"])
        values = np.array([self.margin_db(power / shards) for power in sweep["spectra"]])
        low, high = theory.mean_interval(sweep["margins"][0], sweep["margins"][1], shards)
        reach = (high - low) / 2
        return Curve(backoffs_db, *(part.tolist() for part in values + np.outer([0, -1, 1], reach)))

    def result(self, sweep: Tally, measured: Measurements, backoff_db: float) -> MethodEmission:
        """The verdict is at `backoff_db`, which is among those of the sweep."""
        margins, spectra = measured.emission_margin_db, sweep["spectra"] / sweep["shards"]
        assert margins and margins.low and margins.high
        verdict = judge(self.emission(spectra[margins.x.index(backoff_db)]), self.mask)
        least, low, high = (
            theory.crossing(margins.x, np.negative(part), 0)
            for part in (margins.value, margins.high, margins.low)
        )
        if least is None:
            return MethodEmission(verdict, None)
        # The last back-off that fails shows what stops the power from rising.
        failing = max(int(np.searchsorted(margins.x, least)) - 1, 0)
        worst = judge(self.emission(spectra[failing]), self.mask).worst
        assert worst
        output_db = float(np.interp(least, margins.x, measured.output_backoff_db.value))
        in_dbm = None if self.saturation_dbm is None else self.saturation_dbm - output_db
        most = MostPower(Estimate(least, low, high), output_db, worst.offset_hz, in_dbm)
        return MethodEmission(verdict, most)
