# SPDX-License-Identifier: GPL-3.0-or-later
"""What analyze() finds."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..amplifiers.choice import is_closed_form
from ..dsp.cfr import Band
from ..dsp.gaussian import sample_ccdf
from ..emission.verdict import EmissionVerdict
from .meters import Amplified, AmplifierModel
from .spectrum import LEAST_RATIO, AdjacentChannel, NotchDepth, Spectrum


class Ccdf(NamedTuple):
    """The share of the samples over each level, which is in dB over the mean power."""

    levels_db: NDArray[np.float64]
    shares: NDArray[np.float64]

    @property
    def gaussian(self) -> NDArray[np.float64]:
        return sample_ccdf(self.levels_db)


class Quantile(NamedTuple):
    """The level that a share of the samples is over, in the recording and in Gaussian noise."""

    share: float
    level_db: float
    gaussian_db: float

    @classmethod
    def beside_gaussian(cls, share: float, level_db: float) -> "Quantile":
        return cls(share, level_db, 10 * math.log10(-math.log(share)))


@dataclasses.dataclass
class Analysis:
    """Frequencies are in cycles per sample. A figure that cannot be had is None or empty."""

    name: str
    datatype: str
    sample_rate: float | None
    frequency: float | None
    samples: int
    non_finite_samples: int
    clipped_samples: int
    silent_samples: int
    interpolation: int  # of the samples behind the peak and the CCDF
    mean_power_db: float | None = None
    peak_to_mean_db: float | None = None
    peak_to_burst_mean_db: float | None = None
    quantiles: list[Quantile] = dataclasses.field(default_factory=list)
    occupied: Band | None = None
    occupied_bandwidth: float | None = None
    oversampling: float | None = None  # the recorded rate over the signal's width
    bands_from: str | None = None
    bands: list[Band] = dataclasses.field(default_factory=list)
    notches: list[NotchDepth] = dataclasses.field(default_factory=list)
    adjacent_channels: list[AdjacentChannel] = dataclasses.field(default_factory=list)
    amplified: Amplified | None = None
    warnings: list[str] = dataclasses.field(default_factory=list)
    ccdf: Ccdf | None = None
    spectrum: Spectrum | None = None
    emission: EmissionVerdict | None = None  # as recorded; `amplified` has its own

    @property
    def sent_emission(self) -> EmissionVerdict | None:
        """The verdict that counts: that after the amplifier, if there is one."""
        return self.amplified.emission if self.amplified else self.emission

    def to_dict(self) -> dict[str, Any]:
        """What `gr_papr analyze --json` prints."""
        return {"version": 1, **_plain(self)}


def _plain(value: Any) -> Any:
    if isinstance(value, Spectrum):
        power_db = 10 * np.log10(np.maximum(value.power, LEAST_RATIO * value.power.max()))
        return {"span": value.span, "power_db": power_db.round(2).tolist()}
    if isinstance(value, Ccdf):
        return _plain(value._asdict() | {"gaussian": value.gaussian})
    if isinstance(value, AmplifierModel):
        named = {
            "backoff_db": value.backoff_db,
            "model": value.name,
            "smoothness": value.smoothness,
        }
        stored = {} if is_closed_form(value.model) else {"stored": value._loaded.to_dict()}
        return _plain(named | stored)
    if dataclasses.is_dataclass(value):
        return _plain(vars(value))
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, (np.ndarray, np.generic)) else value
