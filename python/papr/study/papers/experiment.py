# SPDX-License-Identifier: GPL-3.0-or-later
"""How a paper's experiments are declared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .measures import Measure
from .trial import Trial


class Case(NamedTuple):
    """`published` is the text's number, its words if it gives none, or None if it is silent."""

    trial: Trial
    published: float | str | None
    label: str = ""  # the trial's method, if empty


@dataclass(frozen=True)
class Experiment:
    """With `under` or `over`, each figure is by how much a case is under or over that trial."""

    source: str
    quantity: str
    setting: str
    measure: Measure
    cases: Sequence[Case]
    under: Trial | None = None
    over: Trial | None = None
    unit: str = "dB"
    note: str = ""

    def terms(self, case: Case) -> list[tuple[int, Trial]]:
        """The trials whose measures, with these signs, add up to the case's figure."""
        if self.under:
            return [(1, self.under), (-1, case.trial)]
        return [(1, case.trial), (-1, self.over)] if self.over else [(1, case.trial)]


@dataclass(frozen=True)
class Paper:
    citation: str
    experiments: Sequence[Experiment]
