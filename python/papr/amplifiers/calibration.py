# SPDX-License-Identifier: GPL-3.0-or-later
"""A calibration: what it does to samples, what it was measured to give, and its file."""

import json
import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike, NDArray

from ..dsp.notches import ShallowNotchWarning
from ..papr_python import _PREDISTORTER_DELAY, _Calibration, _Predistorter
from ..recording import Samples
from ..support.files import Name, replace_file
from ..support.json import load_json
from ..support.numbers import as_integer, as_real
from .aligned_stream import AlignedStream

_FORMAT, _VERSION = "papr-calibration", 1

# Each setting's name in a message, its unit, its limits, and the change that matters.
_CONDITIONS = {
    "sample_rate": ("a rate", " S/s", (1, 1e12), {"rel_tol": 1e-3}),
    "frequency": ("a frequency", " Hz", (0, 1e13), {"rel_tol": 1e-5}),
    "gain_db": ("a gain", " dB", (-200, 200), {"abs_tol": 0.05}),
    "oversampling": ("an oversampling", "", (1e-3, 1e6), {"rel_tol": 1e-3}),
}


class Linearity(NamedTuple):
    """An amplifier's output, in dB. NaN where there is nothing to measure, as with no notch."""

    notch_db: float = math.nan
    aclr_db: float = math.nan
    evm_db: float = math.nan
    output_backoff_db: float = math.nan


class Predistorter(AlignedStream):
    """A calibration on a stream that comes in pieces. How it is cut changes no sample."""

    def __init__(self, calibration: "Calibration") -> None:
        self._core = _Predistorter(calibration._core)
        super().__init__(self._core.process, _PREDISTORTER_DELAY)

    @property
    def limited_samples(self) -> int:
        """Those that came with a magnitude over 1, which the amplifier cannot give."""
        return self._core.limited()

    @property
    def invalid_samples(self) -> int:
        """Those that were NaN or Inf, and were taken as zero."""
        return self._core.invalid()


class Calibration:
    """A predistorter and an I/Q corrector for one transmitter, from calibrate().

    A sample of magnitude 1 comes out of the amplifier as its highest usable output. `sample_rate`,
    `frequency` and `gain_db` are the radio's when it was made, and `oversampling` the profile's;
    each may be None. `before` and `after` are what the feedback measured. `spectra` has those of
    "signal", "before" and "after", with DC in the middle; a file does not keep them.
    """

    def __init__(
        self,
        text: str,
        *,
        sample_rate: float | None = None,
        frequency: float | None = None,
        gain_db: float | None = None,
        oversampling: float | None = None,
        before: Linearity = Linearity(),
        after: Linearity = Linearity(),
        spectra: Mapping[str, NDArray[np.float64]] | None = None,
    ) -> None:
        if not isinstance(text, str) or not text.isascii() or "\0" in text:
            raise ValueError(f"a calibration's text must be plain ASCII, not {text!r:.60}")
        self._core = _Calibration(text)
        self.sample_rate, self.frequency, self.gain_db, self.oversampling = as_conditions(
            sample_rate=sample_rate, frequency=frequency, gain_db=gain_db, oversampling=oversampling
        ).values()
        self.before, self.after, self.spectra = before, after, dict(spectra or {})

    @property
    def text(self) -> str:
        """The coefficients, as C and the blocks take them."""
        return self._core.text()

    @property
    def refinements(self) -> int:
        """How often the predistorter's output is refined through a model of the amplifier."""
        return self._core.refinements()

    @property
    def drive_limit(self) -> float:
        """The magnitude at which the radio drives the amplifier to its highest usable output."""
        return self._core.drive_limit()

    @property
    def image_db(self) -> float:
        """How far under the signal the radio's I/Q image was."""
        return self._core.image_db()

    @property
    def leakage_db(self) -> float:
        """How far under full scale the radio's carrier leakage was."""
        return self._core.leakage_db()

    def apply(self, samples: ArrayLike) -> Samples:
        """What to send for a whole signal: as many samples, with no delay. See also stream()."""
        stream = self.stream()
        out: Samples = np.concatenate([stream.process(samples), stream.flush()])
        for count, fault in (
            (stream.limited_samples, "over full scale, and were limited"),
            (stream.invalid_samples, "not finite, and were sent as zero"),
        ):
            if count:
                message = f"{count:,} samples were {fault}, which fills any notch"
                warnings.warn(message, ShallowNotchWarning, stacklevel=2)
        return out

    def stream(self) -> Predistorter:
        """For a signal that comes in pieces."""
        return Predistorter(self)

    def mismatches(
        self,
        *,
        sample_rate: float | None = None,
        frequency: float | None = None,
        gain_db: float | None = None,
        oversampling: float | None = None,
    ) -> list[str]:
        """A warning for each of these settings that is not the one that it was made at."""
        now = dict(zip(_CONDITIONS, (sample_rate, frequency, gain_db, oversampling)))
        return [
            f"the calibration was made at {noun} of {then:,.10g}{unit}, not {now[name]:,.10g}; "
            "the notch may be far shallower than it measured, so calibrate again"
            for name, (noun, unit, _, tolerance) in _CONDITIONS.items()
            if (then := getattr(self, name)) is not None
            and (value := now[name]) is not None
            and not math.isclose(then, value, **tolerance)
        ]

    def to_pmt(self) -> Any:
        """The message for a predistorter's `calibration` port."""
        return pmt.init_u8vector(len(self.text), list(self.text.encode()))

    def to_dict(self) -> dict[str, Any]:
        """The contents of its file."""
        return {
            "format": _FORMAT,
            "version": _VERSION,
            **{name: getattr(self, name) for name in _CONDITIONS},
            "before": _stored_figures(self.before),
            "after": _stored_figures(self.after),
            "correction": self.text.splitlines(),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Calibration":
        """The inverse of to_dict()."""
        if not isinstance(stored, Mapping) or stored.get("format") != _FORMAT:
            raise ValueError(
                f'a calibration must be a JSON object with "format": "{_FORMAT}", as '
                "`gr_papr calibrate` writes"
            )
        if (version := as_integer("version", stored.get("version"))) != _VERSION:
            raise ValueError(
                f"the calibration has version {version}; this release reads version {_VERSION}"
            )
        lines = stored.get("correction")
        if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
            raise ValueError('the calibration\'s "correction" must be a list of texts')
        return cls(
            "\n".join(lines),
            **{name: stored.get(name) for name in _CONDITIONS},
            before=_read_figures("before", stored.get("before", {})),
            after=_read_figures("after", stored.get("after", {})),
        )

    def save(self, path: Name) -> None:
        """Writes it as JSON. An old file stays as it was unless the new one is whole."""
        replace_file(path, (json.dumps(self.to_dict(), indent=2) + "\n").encode())

    def __reduce__(self) -> tuple[Any, ...]:
        return Calibration.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        notch, aclr = self.after.notch_db, self.after.aclr_db
        return f"<Calibration: notch {notch:.1f} dB, ACLR {aclr:.1f} dB>"


def load_calibration(path: Name) -> Calibration:
    """Reads a calibration's file. A ValueError names the file and the fault."""
    return load_json(path, "the calibration", Calibration.from_dict)


def as_conditions(**given: float | None) -> dict[str, float | None]:
    return {
        name: None if value is None else as_real(name, value, _CONDITIONS[name][2])
        for name, value in given.items()
    }


def _stored_figures(figures: Linearity) -> dict[str, float | None]:
    return {
        name: round(value, 2) if math.isfinite(value) else None
        for name, value in figures._asdict().items()
    }


def _read_figures(field: str, stored: Any) -> Linearity:
    if not isinstance(stored, Mapping):
        raise ValueError(f"{field} is {stored!r:.60}; it must be an object")
    return Linearity(
        **{
            name: as_real(f"{field}.{name}", stored[name], (-1e4, 1e4))
            for name in Linearity._fields
            if stored.get(name) is not None
        }
    )
