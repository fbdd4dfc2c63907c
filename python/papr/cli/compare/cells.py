# SPDX-License-Identifier: GPL-3.0-or-later
"""A figure as a comparison's tables show it."""

from ...study.results import Estimate


def cell(figure: Estimate | float | None, digits: int = 1) -> str:
    if figure is None:
        return "-"
    if not isinstance(figure, Estimate):
        return f"{round(figure, digits) + 0.0:,.{digits}f}"
    if figure.low is None or figure.high is None:
        return f"{cell(figure.value, digits)} ±?"
    reach = max(figure.high - figure.value, figure.value - figure.low)
    return f"{cell(figure.value, digits)} ±{cell(reach, digits)}"
