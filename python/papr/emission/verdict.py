# SPDX-License-Identifier: GPL-3.0-or-later
"""How a spectrum stands against an emission mask. Offsets are in hertz from the mask's centre."""

from dataclasses import dataclass

PASS, FAIL, INCOMPLETE = "pass", "fail", "incomplete"


@dataclass(frozen=True)
class Reading:
    """What the measurement filter passes at one offset, in the unit of its limit."""

    offset_hz: float
    level_db: float
    limit_db: float
    margin_db: float


@dataclass(frozen=True)
class LimitVerdict:
    """One side of one limit. `worst` is None if nothing of it could be measured."""

    from_hz: float
    to_hz: float
    unit: str
    bandwidth_hz: float
    covered: float  # the share of it that was measured
    worst: Reading | None


@dataclass(frozen=True)
class Line:
    offsets_hz: list[float]
    levels_db: list[float]

    def __post_init__(self) -> None:
        if not 0 < len(self.offsets_hz) == len(self.levels_db):
            raise ValueError("a line needs at least one point, and lists of one length")


@dataclass(frozen=True)
class Chart:
    """The spectrum and the limits, all as densities on the scale of the narrowest filter."""

    unit: str
    bandwidth_hz: float
    spectrum: Line
    limits: list[Line]
    worst: Reading

    def __post_init__(self) -> None:
        if not self.limits:
            raise ValueError("a chart needs at least one limit")


@dataclass(frozen=True)
class EmissionVerdict:
    """`outcome` is "pass", "fail", or "incomplete" if only what could be measured passes.

    `unmeasured` says what could not be, and `notes` what else qualifies the outcome.
    """

    name: str
    outcome: str
    worst: Reading | None  # where the margin is least
    power_dbm: float | None
    limits: list[LimitVerdict]
    unmeasured: list[str]
    notes: list[str]
    chart: Chart | None

    def __post_init__(self) -> None:
        if self.outcome not in (PASS, FAIL, INCOMPLETE):
            raise ValueError(f"outcome is {self.outcome!r:.40}, not {PASS}, {FAIL} or {INCOMPLETE}")

    @property
    def passed(self) -> bool:
        """Only if all of the emission mask was measured."""
        return self.outcome == PASS

    @property
    def margin_db(self) -> float | None:
        """The least, which is negative for a failure."""
        return self.worst.margin_db if self.worst else None
