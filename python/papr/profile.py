# SPDX-License-Identifier: GPL-3.0-or-later
"""What both ends of a link agree on, and its file."""

import dataclasses
import json
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

from . import papr_python
from .papr_python import CODES, CONSTELLATIONS, MAX_PACKET_BYTES, Layout
from .support.files import Output
from .support.json import load_json
from .support.numbers import as_integer
from .support.ranges import Ranges, RangesLike, as_ranges, carriers_of, warn_if_ambiguous

_FORMAT, _LATEST_VERSION = "papr-profile", 2


@dataclasses.dataclass(frozen=True, init=False)
class Profile:
    """The settings of a link. Ranges of carriers are inclusive, and DC is always left empty.

    `cp_len` defaults to an eighth of `fft_len`, and `band` to ±100 carriers of every 256. Only a
    transmitter uses `avoid`, which is its first mask, `packet_bytes`, `backoff_db` and
    `frame_version`, which defaults to 2 with an LDPC code and otherwise to 1. A frame of version 2
    tells the receiver its `modulation` and `fec`.
    """

    fft_len: int
    cp_len: int
    rolloff: int
    oversample: int
    band: Ranges
    guard: int
    modulation: str
    mapping: str
    fec: str
    method: str
    avoid: Ranges
    packet_bytes: int
    backoff_db: float | None
    frame_version: int

    def __init__(
        self,
        *,
        fft_len: int = 256,
        cp_len: int | None = None,
        rolloff: int = 0,
        oversample: int = 1,
        band: RangesLike | None = None,
        guard: int = 4,
        modulation: str = "qpsk",
        mapping: str = "plain",
        fec: str = "none",
        method: str = "none",
        avoid: RangesLike = (),
        packet_bytes: int = 500,
        backoff_db: float | None = None,
        frame_version: int | None = None,
    ) -> None:
        fft_len = as_integer("fft_len", fft_len, papr_python._FFT_LENS)
        edge = fft_len * 100 // 256
        fec = _choice("fec", fec, CODES)
        if frame_version is None:
            frame_version = _oldest_frame_version(fec)
        vars(self).update(
            fft_len=fft_len,
            cp_len=fft_len // 8 if cp_len is None else as_integer("cp_len", cp_len),
            rolloff=as_integer("rolloff", rolloff),
            oversample=as_integer("oversample", oversample),
            band=((-edge, edge),) if band is None else _ranges("band", band, fft_len),
            guard=as_integer("guard", guard),
            modulation=_choice("modulation", modulation, CONSTELLATIONS),
            mapping=mapping,
            fec=fec,
            method=papr_python.expand_method(method),
            avoid=_ranges("avoid", avoid, fft_len),
            packet_bytes=as_integer("packet_bytes", packet_bytes, (1, MAX_PACKET_BYTES)),
            backoff_db=_backoff(backoff_db),
            frame_version=as_integer("frame_version", frame_version, (1, 2)),
        )
        vars(self)["mapping"] = self.layout(()).mapping
        try:
            self.layout()
        except ValueError as error:
            raise ValueError(f"avoid cannot be served: {error}") from None

    @property
    def carriers(self) -> tuple[int, ...]:
        """The carriers of the band, without DC."""
        return tuple(carrier for carrier in carriers_of(self.band) if carrier)

    @property
    def avoided(self) -> tuple[int, ...]:
        """The carriers of the first mask."""
        return carriers_of(self.avoid)

    @property
    def mode(self) -> str:
        """The constellation and the code, as in "16qam ldpc:3/4"."""
        return f"{self.modulation} {self.fec}"

    def layout(self, avoid: RangesLike | None = None) -> Layout:
        """The payload's layout under a mask, by default the first."""
        mask = self.avoid if avoid is None else as_ranges("avoid", avoid, self.fft_len)
        warn_if_ambiguous("avoid", avoid)
        return papr_python._link_layout(self, carriers_of(mask))

    def replace(self, **changes: Any) -> "Profile":
        """A copy with other values. None makes `cp_len` or `band` follow `fft_len` again.

        `frame_version` rises if the new `fec` needs it.
        """
        return Profile(**_known(self._fields() | changes))

    def _fields(self) -> dict[str, Any]:
        fields = dataclasses.asdict(self)
        if self.frame_version == 1:
            del fields["frame_version"]
        return fields

    def to_dict(self) -> dict[str, Any]:
        """The contents of the profile's file, in the oldest version that can hold it."""
        ranges = {name: [list(pair) for pair in getattr(self, name)] for name in ("band", "avoid")}
        return {"format": _FORMAT, "version": self.frame_version} | self._fields() | ranges

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Profile":
        """The inverse of to_dict(). Missing fields take their defaults."""
        if not isinstance(stored, Mapping) or stored.get("format") != _FORMAT:
            raise ValueError(f'a profile must be a JSON object with "format": "{_FORMAT}"')
        fields = {name: _whole(value) for name, value in stored.items() if name != "format"}
        if "version" not in fields:
            raise ValueError('the profile has no version; add "version": 1')
        version = as_integer("version", fields.pop("version"))
        if not 1 <= version <= _LATEST_VERSION:
            raise ValueError(
                f"the profile has version {version}; this release reads versions 1 and 2"
            )
        return cls(**_known(fields))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the profile as JSON, one field to a line."""
        lines = (f'  "{name}": {json.dumps(value)}' for name, value in self.to_dict().items())
        with Output(path) as output:
            output.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Profile":
        """Reads a profile's file. A ValueError names the file and the fault."""
        return load_json(path, "the profile", cls.from_dict)


def _oldest_frame_version(fec: str) -> int:
    return 2 if fec.startswith("ldpc") else 1


def _known(fields: dict[str, Any]) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(Profile)]
    for name in fields:
        if name not in names:
            raise ValueError(f"a profile has no field {name!r:.60}; it has {', '.join(names)}")
    return fields


def _ranges(name: str, value: object, fft_len: int) -> Ranges:
    ranges = as_ranges(name, value, fft_len)
    # Taking a range for two carriers would put our signal on top of somebody's.
    if isinstance(value, (list, tuple)) and len(value) == len(ranges) == 2:
        if all(isinstance(item, numbers.Integral) for item in value):
            low, high = sorted(value)
            raise ValueError(
                f"{name} is {value}, which is ambiguous; write [[{low}, {high}]] for the range, "
                f"or [[{low}, {low}], [{high}, {high}]] for two carriers"
            )
    return ranges


def _choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    plain = re.sub(r"[-_\s]", "", value).lower() if isinstance(value, str) else ""
    if plain not in choices:
        raise ValueError(f"{name} is {value!r:.60}; it must be one of {', '.join(choices)}")
    return plain


def _backoff(value: Any) -> float | None:
    if value is None:
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or value < 0
        or not value <= 100
    ):
        raise ValueError(f"backoff_db is {value!r:.60}; it must be a number from 0 to 100")
    return float(value)


def _whole(value: Any) -> Any:
    """JSON has one kind of number, and some programs write 256 as 256.0."""
    if isinstance(value, list):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
