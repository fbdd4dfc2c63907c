# SPDX-License-Identifier: GPL-3.0-or-later
"""An emission mask and its file, which docs/reference/files.md specifies."""

import dataclasses
import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..support.files import Name, Output
from ..support.numbers import as_real

FORMAT, VERSION = "papr-emission-mask", 1
# In the order of papr_emission_reference and papr_filter_shape.
UNITS = ("dBr", "dBc", "dBm")
FILTERS = ("square", "rrc", "gaussian")
MOST_LIMITS, MOST_POINTS = 64, 1000
OFFSETS_HZ, WIDTHS_HZ, LEVELS_DB = (-1e12, 1e12), (1e-6, 1e12), (-300, 300)

Pair = tuple[float, float]


def _one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if isinstance(value, str) and value.strip().lower() == choice.lower():
            return choice
    raise ValueError(f"{name} is {value!r:.60}; it must be one of {', '.join(choices)}")


def _items(name: str, value: Any, fewest: int, most: int, wanted: str) -> Sequence[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, (list, tuple)) or not fewest <= len(value) <= most:
        raise ValueError(f"{name} is {value!r:.60}; it must be {wanted}")
    return value


def _point(value: Any) -> Pair:
    offset, level = _items("a point", value, 2, 2, "[offset in Hz, level]")
    return as_real("an offset", offset, OFFSETS_HZ), as_real("a level", level, LEVELS_DB)


def _channel(value: Any) -> Pair:
    edges = _items("channel_hz", value, 2, 2, "[low, high], from the centre")
    low, high = (as_real("an edge of channel_hz", edge, OFFSETS_HZ) for edge in edges)
    if low >= high:
        raise ValueError(f"channel_hz is [{low:g}, {high:g}]; the lower edge must come first")
    return low, high


def _checked_fields(kind: Any, stored: Any) -> dict[str, Any]:
    """A misspelt field is refused, since leaving it out could turn a failure into a pass."""
    if not isinstance(stored, dict):
        raise ValueError(f"it is {stored!r:.60}; it must be a JSON object")
    fields = {field.name: field for field in dataclasses.fields(kind)}
    for name in stored.keys() - fields:
        raise ValueError(f"{name!r:.60} is not a field; there are {', '.join(fields)}")
    given = {name: value for name, value in stored.items() if value is not None}
    for name, field in fields.items():
        if field.default is dataclasses.MISSING and name not in given:
            raise ValueError(f"{name} is missing")
    return given


@dataclass(frozen=True)
class EmissionLimit:
    """The most that a filter may pass when tuned to each offset from the centre.

    `points` are (offset in Hz, level), joined by straight lines. A level is in dBm, in dBc over the
    power in `channel_hz`, or in dBr over the most that the filter passes there.
    """

    points: Sequence[Pair]
    unit: str
    bandwidth_hz: float
    channel_hz: Pair | None = None
    filter: str = "square"
    rolloff: float = 0.0
    both_sides: bool = True  # it also holds at the negated offsets
    extends: bool = False  # the outermost level holds further out, as far as the samples go
    floor_dbm_per_mhz: float | None = None  # the limit is never stricter than this

    def __post_init__(self) -> None:
        given = _items("points", self.points, 1, MOST_POINTS, f"a list of 1 to {MOST_POINTS:,}")
        floor = self.floor_dbm_per_mhz
        checked = {
            "points": tuple(map(_point, given)),
            "unit": _one_of("unit", self.unit, UNITS),
            "bandwidth_hz": as_real("bandwidth_hz", self.bandwidth_hz, WIDTHS_HZ),
            "channel_hz": None if self.channel_hz is None else _channel(self.channel_hz),
            "filter": _one_of("filter", self.filter, FILTERS),
            "rolloff": as_real("rolloff", self.rolloff, (0, 1)),
            "floor_dbm_per_mhz": (
                None if floor is None else as_real("floor_dbm_per_mhz", floor, LEVELS_DB)
            ),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_agreement()

    def _check_agreement(self) -> None:
        for name in ("both_sides", "extends"):
            if not isinstance(getattr(self, name), bool):
                raise ValueError(f"{name} is {getattr(self, name)!r:.60}; it must be true or false")
        for (before, _), (after, _) in itertools.pairwise(self.points):
            if after < before:
                raise ValueError(f"the offset {after:g} follows {before:g}; the offsets must rise")
        if self.both_sides and self.points[0][0] < 0:
            raise ValueError('a negative offset needs "both_sides": false')
        if self.unit != "dBm" and self.channel_hz is None:
            raise ValueError(f"levels in {self.unit} need channel_hz, where the reference is taken")
        if (self.filter == "rrc") != (self.rolloff > 0):
            raise ValueError("the filter rrc needs a rolloff over 0, and no other takes one")


@dataclass(frozen=True)
class EmissionMask:
    """Limits that must all hold. `source` says where they come from."""

    limits: Sequence[EmissionLimit]
    name: str = "unnamed"
    source: str = ""

    def __post_init__(self) -> None:
        limits = _items("limits", self.limits, 1, MOST_LIMITS, f"a list of 1 to {MOST_LIMITS}")
        if not all(isinstance(limit, EmissionLimit) for limit in limits):
            raise ValueError("each of the limits must be a papr.EmissionLimit")
        object.__setattr__(self, "limits", tuple(limits))
        for name in ("name", "source"):
            if not isinstance(text := getattr(self, name), str):
                raise ValueError(f"{name} is {text!r:.60}; it must be text")
            printable = "".join(each if each.isprintable() else " " for each in text)
            object.__setattr__(self, name, printable)

    def to_dict(self) -> dict[str, Any]:
        """The contents of the emission mask's file."""
        limits = [
            {name: value for name, value in vars(limit).items() if value is not None}
            for limit in self.limits
        ]
        stored = {"name": self.name, "source": self.source, "limits": limits}
        return {"format": FORMAT, "version": VERSION, **json.loads(json.dumps(stored))}

    @classmethod
    def from_dict(cls, stored: Any, name: str = "unnamed") -> "EmissionMask":
        """The inverse of to_dict(). `name` is for one that states none."""
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError(f'an emission mask must be a JSON object with "format": "{FORMAT}"')
        if (version := stored.get("version")) != VERSION or version is True:
            raise ValueError(
                f"the emission mask has version {version!r:.20}; "
                f"this release reads version {VERSION}"
            )
        rest = {key: value for key, value in stored.items() if key not in ("format", "version")}
        fields, limits = _checked_fields(cls, rest), []
        given = _items("limits", fields["limits"], 1, MOST_LIMITS, f"a list of 1 to {MOST_LIMITS}")
        for number, limit in enumerate(given, 1):
            try:
                limits.append(EmissionLimit(**_checked_fields(EmissionLimit, limit)))
            except ValueError as error:
                raise ValueError(f"limit {number}: {error}") from None
        return cls(limits, fields.get("name", name), fields.get("source", ""))

    def save(self, path: Name) -> None:
        """Writes a file that load_emission_mask() reads."""
        with Output(path) as output:
            output.write(json.dumps(self.to_dict(), indent=2).encode() + b"\n")
