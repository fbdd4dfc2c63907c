# SPDX-License-Identifier: GPL-3.0-or-later
"""What a comparison finds, and its file. docs/measuring.md defines the figures."""

import dataclasses
import json
import types
import typing
from dataclasses import dataclass
from typing import Any

from ..amplifiers.model import PowerAmplifier
from ..emission.mask import EmissionMask
from ..emission.verdict import FAIL, INCOMPLETE, PASS, EmissionVerdict
from ..profile import Profile
from ..support.files import Name, Output, label, open_input, read_fully
from ..support.json import MOST_JSON_BYTES, parse_json

FORMAT, VERSION = "papr-comparison", 1
# Far beyond any figure, and far enough from the largest float to compute with.
MOST_MAGNITUDE = 1e30
# A file has these only if they are known.
OPTIONAL_FIELDS = (
    "amplifier_model",
    "output_dbm",
    "emission_mask",
    "carrier_spacing",
    "emission_margin_db",
    "emission",
)


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95 % confidence interval. An end that is None is open."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Curve:
    """Values at `x`, with 95 % confidence intervals unless they come from theory."""

    x: list[float]
    value: list[float]
    low: list[float] | None = None
    high: list[float] | None = None

    def __post_init__(self) -> None:
        given = [part for part in (self.value, self.low, self.high) if part is not None]
        if not self.x or any(len(part) != len(self.x) for part in given):
            raise ValueError("a curve needs at least one point, and lists of one length")

    def at(self, x: float) -> Estimate:
        """The point nearest to `x`."""
        place = min(range(len(self.x)), key=lambda place: abs(self.x[place] - x))
        low, high = (ends[place] if ends else None for ends in (self.low, self.high))
        return Estimate(self.value[place], low, high)


@dataclass(frozen=True)
class Settings:
    """The arguments of compare(), with the defaults filled in."""

    profile: Profile
    amplifier: str
    smoothness: float
    channel: str
    backoff_db: float
    evm_db: float
    notch_db: float | None
    aclr_db: float | None
    ccdf: float
    ber: float
    weights: dict[str, float]
    symbols: int
    link_symbols: int
    sweep_symbols: int  # those of the link symbols that give EVM, notch and ACLR
    seed: int
    amplifier_model: PowerAmplifier | None = None  # unless `amplifier` and `smoothness` tell all
    emission_mask: EmissionMask | None = None
    carrier_spacing: float | None = None

    def __post_init__(self) -> None:
        for name in ("ccdf", "ber", "symbols"):
            if not getattr(self, name) > 0:
                raise ValueError(f"{name} is {getattr(self, name):g}; it must be over 0")


@dataclass(frozen=True)
class Measurements:
    """`ccdf` is against PAPR, `ber` against Eb/N0, and the other curves against back-off."""

    bits_per_symbol: float
    data_carriers: int
    loaded_carriers: int  # data, pilots and side information
    papr_db: Estimate
    added_power_db: Estimate
    bits_per_second: Estimate
    ccdf: Curve
    ber: Curve
    evm_db: Curve
    notch_db: Curve | None
    aclr_db: Curve
    output_backoff_db: Curve
    efficiency: Curve
    output_dbm: Curve | None = None
    emission_margin_db: Curve | None = None


@dataclass(frozen=True)
class OperatingPoint:
    """A method at the least back-off that meets the limits. The gains are over the baseline."""

    backoff_db: Estimate
    output_backoff_db: float
    efficiency: float
    rate_cost_db: float
    total_degradation_db: Estimate | None  # None if the BER never falls to its target
    power_gain_db: float | None = None
    net_gain_db: float | None = None
    efficiency_gain_db: float | None = None
    output_dbm: float | None = None


@dataclass(frozen=True)
class MostPower:
    """A method at the least back-off from which on it keeps to the emission mask."""

    backoff_db: Estimate
    output_backoff_db: float
    offset_hz: float  # where it fails with more power
    output_dbm: float | None = None


@dataclass(frozen=True)
class MethodEmission:
    """`verdict` is at the settings' back-off. Without `most_power` it passes at none."""

    verdict: EmissionVerdict
    most_power: MostPower | None


@dataclass(frozen=True)
class MethodResult:
    """Without `measured` it cannot serve the plan, and without `point` it misses a limit.

    `problem` then says why.
    """

    method: str
    problem: str | None = None
    measured: Measurements | None = None
    point: OperatingPoint | None = None
    fitness: float | None = None
    emission: MethodEmission | None = None

    def __post_init__(self) -> None:
        if self.emission and not (self.measured and self.measured.emission_margin_db):
            raise ValueError(f"{self.method:.40} has an emission verdict, but no margins")


@dataclass(frozen=True)
class Comparison:
    """`baseline` is the method without PAPR reduction that meets the limits, if one does."""

    settings: Settings
    results: list[MethodResult]
    baseline: str | None
    recommended: str | None
    theory_ccdf: Curve
    theory_ber: Curve | None
    linear_ber: Curve  # measured with no reduction and no amplifier

    def __getitem__(self, method: str) -> MethodResult:
        return {result.method: result for result in self.results}[method]

    @property
    def emission_outcome(self) -> str | None:
        """That of the best method at its best back-off; None with no emission mask."""
        if self.settings.emission_mask is None:
            return None
        judged = [result.emission for result in self.results if result.emission]
        passing = [each.verdict for each in judged if each.most_power]
        return FAIL if not passing else INCOMPLETE if passing[0].unmeasured else PASS

    def to_dict(self) -> dict[str, Any]:
        """The contents of the comparison's file."""
        stored = dataclasses.asdict(self, dict_factory=_stored_fields)
        stored["settings"]["profile"] = self.settings.profile.to_dict()
        if model := self.settings.amplifier_model:
            stored["settings"]["amplifier_model"] = model.to_dict()
        if mask := self.settings.emission_mask:
            stored["settings"]["emission_mask"] = mask.to_dict()
        return {"format": FORMAT, "version": VERSION} | stored

    @classmethod
    def from_dict(cls, stored: Any) -> "Comparison":
        """The inverse of to_dict(). Fields that it does not know are ignored."""
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError(f'a comparison must be a JSON object with "format": "{FORMAT}"')
        if (version := stored.get("version")) != VERSION:
            raise ValueError(
                f"the comparison has version {version!r:.20}; this release reads version {VERSION}"
            )
        return typing.cast(Comparison, _read(cls, stored, "the comparison"))

    def save(self, path: Name) -> None:
        """Writes what `gr_papr compare --json` prints."""
        with Output(path) as output:
            output.write(json.dumps(self.to_dict(), allow_nan=False).encode() + b"\n")

    @classmethod
    def load(cls, path: Name) -> "Comparison":
        """Reads a saved comparison. A ValueError names the file and the fault."""
        with open_input(path) as file:
            content = read_fully(file, MOST_JSON_BYTES + 1)
        try:
            return cls.from_dict(parse_json(content, "the comparison"))
        except ValueError as error:
            raise ValueError(f"{label(path)}: {error}") from None


def _stored_fields(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: v for name, v in fields if v is not None or name not in OPTIONAL_FIELDS}


def _read(kind: Any, value: Any, name: str) -> Any:
    """Makes a `kind`, which is a type annotation, of a JSON value."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if isinstance(kind, types.UnionType):
        return None if value is None else _read(parts[0], value, name)
    if kind in (Profile, PowerAmplifier, EmissionMask):
        return kind.from_dict(value)
    if dataclasses.is_dataclass(kind) and isinstance(value, dict):
        fields, value = dataclasses.fields(kind), dict.fromkeys(OPTIONAL_FIELDS) | value
        if missing := [field.name for field in fields if field.name not in value]:
            raise ValueError(f"{name} lacks {', '.join(missing)}")
        return kind(*(_read(field.type, value[field.name], field.name) for field in fields))
    if origin is list and isinstance(value, list):
        return [_read(parts[0], item, name) for item in value]
    if origin is dict and isinstance(value, dict):
        return {key: _read(parts[1], item, name) for key, item in value.items()}
    plain = not isinstance(value, bool)
    if kind is float and plain and isinstance(value, (int, float)) and abs(value) <= MOST_MAGNITUDE:
        return float(value)
    if kind is int and plain and isinstance(value, int):
        return value
    if kind is str and isinstance(value, str):
        return value.encode(errors="replace").decode()  # half a surrogate pair cannot be printed
    raise ValueError(f"{name} has {value!r:.40} in place of its {kind.__name__.lower()}")
