# SPDX-License-Identifier: GPL-3.0-or-later
"""A model of a power amplifier: what it does to samples, what is known of it, and its file."""

import json
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..papr_python import _AmplifierModel, _AmplifierStream
from ..support.files import Name, Output
from ..support.numbers import as_integer, as_real
from .aligned_stream import AlignedStream

_FORMAT, _VERSION = "papr-amplifier", 1
_LIMITS = {"saturation_dbm": (-200, 200), "gain_db": (-200, 200), "sample_rate": (1, 1e12)}


class AmplifierWarning(UserWarning):
    """A model rests on an assumption, or is not all that was asked for."""


class FitReport(NamedTuple):
    """What fit_amplifier() found. Its errors are those on the samples that it held out."""

    first: int  # of the samples sent, the first that was used
    samples: int
    delay: float  # in samples: the index in what was heard less that in what was sent
    frequency_offset: float  # in cycles per sample
    clock_offset: float  # by how much more samples were heard, as a share
    conjugated: bool  # I and Q were swapped
    coefficients: int
    nmse_db: float
    memoryless_nmse_db: float  # of the best curve without memory


class AmplifierStream(AlignedStream):
    """A model on a stream that comes in pieces. How it is cut changes no sample."""

    def __init__(self, model: "PowerAmplifier") -> None:
        self._core = _AmplifierStream(model._core)
        super().__init__(self._core.process, model.delay)

    def flush(self) -> NDArray[np.complex64]:
        out = super().flush()
        self._core.reset()
        return out

    @property
    def invalid_samples(self) -> int:
        """Those that were NaN or Inf, and were taken as zero."""
        return self._core.invalid()


class PowerAmplifier:
    """A model, from its text such as "rapp:smoothness=2"; see also load_amplifier().

    `saturation_dbm` and `gain_db` are the real amplifier's saturated output and small-signal gain,
    whatever the samples' scale. `sample_rate` is the one at which its memory holds. Each is None
    if unknown. `source` says where the model is from, and `fit` is the report of a fit, or None.
    """

    def __init__(
        self,
        text: str,
        *,
        saturation_dbm: float | None = None,
        gain_db: float | None = None,
        sample_rate: float | None = None,
        source: str = "",
        fit: FitReport | None = None,
    ) -> None:
        if not isinstance(text, str) or not text.isascii() or "\0" in text:
            raise ValueError(f"an amplifier's text must be plain ASCII, not {text!r:.60}")
        if not isinstance(source, str):
            raise ValueError(f"source is {source!r:.60}; it must be a text")
        self._core = _AmplifierModel(text)
        self.saturation_dbm = _if_known("saturation_dbm", saturation_dbm)
        self.gain_db = _if_known("gain_db", gain_db)
        self.sample_rate = _if_known("sample_rate", sample_rate)
        self.source, self.fit = source, fit

    @property
    def text(self) -> str:
        """The model as C and the blocks take it."""
        return self._core.text()

    @property
    def kind(self) -> str:
        """The first word of its text."""
        return self.text.partition(":")[0].strip()

    @property
    def gain(self) -> complex:
        """What it multiplies small samples by."""
        return self._core.gain()

    @property
    def saturation(self) -> float:
        """The largest output amplitude of a tone."""
        return self._core.saturation()

    @property
    def has_memory(self) -> bool:
        """Whether an output depends on other samples than its own."""
        return self._core.has_memory()

    @property
    def delay(self) -> int:
        """The samples that it looks ahead, by which its block delays a stream."""
        return self._core.delay()

    def curve(self, amplitudes: ArrayLike) -> NDArray[np.complex64]:
        """AM/AM and AM/PM: the complex output for a steady input of each amplitude."""
        values = np.asarray(amplitudes)
        if values.dtype.kind not in "fiu" or not np.all((values >= 0) & (values < 1e38)):
            raise ValueError("amplitudes must be real, finite, and 0 or more")
        return self._core.curve(values.astype(np.float32).ravel()).reshape(values.shape)

    def normalised(self, saturation: float = 1.0) -> "PowerAmplifier":
        """The same amplifier on a scale where its gain is 1 and its largest output `saturation`."""
        core = self._core.normalised(as_real("saturation", saturation, (1e-9, 1e9)))
        return PowerAmplifier(core.text(), **self._levels(), source=self.source, fit=self.fit)

    def apply(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """The output for a whole signal: as many samples, with no delay. See also stream()."""
        stream = self.stream()
        out: NDArray[np.complex64] = np.concatenate([stream.process(samples), stream.flush()])
        if count := stream.invalid_samples:
            message = f"{count:,} samples were not finite, and were taken as zero"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return out

    def stream(self) -> AmplifierStream:
        """For a signal that comes in pieces."""
        return AmplifierStream(self)

    def to_dict(self) -> dict[str, Any]:
        """The contents of its file."""
        return {
            "format": _FORMAT,
            "version": _VERSION,
            "source": self.source,
            **self._levels(),
            "fit": self.fit._asdict() if self.fit else None,
            "model": self.text,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "PowerAmplifier":
        """The inverse of to_dict()."""
        if not isinstance(stored, Mapping) or stored.get("format") != _FORMAT:
            raise ValueError(
                f'an amplifier must be a JSON object with "format": "{_FORMAT}", as '
                "`gr_papr fit` writes"
            )
        if (version := as_integer("version", stored.get("version"))) != _VERSION:
            raise ValueError(
                f"the amplifier has version {version}; this release reads version {_VERSION}"
            )
        if not isinstance(text := stored.get("model"), str):
            raise ValueError('the amplifier\'s "model" must be a text, such as "rapp:smoothness=2"')
        return cls(
            text,
            **{name: stored.get(name) for name in _LIMITS},
            source=stored.get("source", ""),
            fit=None if stored.get("fit") is None else _read_fit(stored["fit"]),
        )

    def save(self, path: Name) -> None:
        """Writes it as JSON. An old file stays as it was unless the new one is whole."""
        with Output(path) as output:
            output.write((json.dumps(self.to_dict(), indent=2) + "\n").encode())

    def _levels(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _LIMITS}

    def __reduce__(self) -> tuple[Any, ...]:
        return PowerAmplifier.from_dict, (self.to_dict(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PowerAmplifier) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"<PowerAmplifier: {self.text if len(self.text) <= 60 else self.kind}>"


def _if_known(name: str, value: float | None) -> float | None:
    return None if value is None else as_real(name, value, _LIMITS[name])


def _read_fit(stored: Any) -> FitReport:
    if not isinstance(stored, Mapping):
        raise ValueError(f"fit is {stored!r:.60}; it must be an object")
    fields: dict[str, Any] = {}
    for name, kind in FitReport.__annotations__.items():
        value = stored.get(name)
        if kind is float:
            value = as_real(f"fit.{name}", value, (-1e18, 1e18))
        elif kind is int:
            value = as_integer(f"fit.{name}", value, (0, 1 << 62))
        elif not isinstance(value, bool):
            raise ValueError(f"fit.{name} is {value!r:.60}; it must be true or false")
        fields[name] = value
    return FitReport(**fields)
