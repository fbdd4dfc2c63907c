# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison as CSV: a row for each figure, and for each point of a curve."""

import itertools
from collections.abc import Iterator
from typing import Any

from ...study.results import VERSION, Comparison, Curve, Estimate
from ...support.cells import csv_text

COLUMNS = ("version", "method", "figure", "x_name", "x", "value", "low", "high")
X_NAMES = {"ccdf": "papr_db", "ber": "ebn0_db"}


def _rows(name: str, figure: Any) -> Iterator[tuple[Any, ...]]:
    if isinstance(figure, Curve):
        ends = (part or itertools.repeat(None) for part in (figure.low, figure.high))
        for point in zip(figure.x, figure.value, *ends):
            yield name, X_NAMES.get(name, "backoff_db"), *point
    elif isinstance(figure, Estimate):
        yield name, None, None, figure.value, figure.low, figure.high
    elif figure is not None:
        yield name, None, None, figure, None, None


def _figures(comparison: Comparison) -> Iterator[tuple[str, str, Any]]:
    for result in comparison.results:
        figures = {"problem": result.problem, "fitness": result.fitness}
        for name in ("baseline", "recommended"):
            figures[name] = int(result.method == getattr(comparison, name))
        if result.point:
            figures |= {f"point.{name}": figure for name, figure in vars(result.point).items()}
        if result.emission:
            verdict, most = result.emission.verdict, result.emission.most_power
            found = {
                "outcome": verdict.outcome,
                "unmeasured": "; ".join(verdict.unmeasured) or None,
            }
            found |= vars(verdict.worst) if verdict.worst else {}
            figures |= {f"emission.{name}": figure for name, figure in found.items()}
            if most:
                figures |= {f"most_power.{name}": figure for name, figure in vars(most).items()}
        figures |= vars(result.measured) if result.measured else {}
        yield from ((result.method, *item) for item in figures.items())
    yield "theory", "ccdf", comparison.theory_ccdf
    yield "theory", "ber", comparison.theory_ber
    yield "linear", "ber", comparison.linear_ber


def as_csv(comparison: Comparison) -> str:
    rows = (
        (VERSION, method, *row)
        for method, name, figure in _figures(comparison)
        for row in _rows(name, figure)
    )
    return csv_text([COLUMNS, *rows])
