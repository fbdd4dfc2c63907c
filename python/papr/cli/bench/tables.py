# SPDX-License-Identifier: GPL-3.0-or-later
"""How the measurements are printed."""

from collections.abc import Iterable, Sequence

from ..output import print_paragraph, print_table


def ratio(value: float | None, unit: float | None = 1, digits: int = 1) -> str:
    return "-" if value is None or not unit else f"{value / unit:.{digits}f}"


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], note: str, words: int = 1
) -> None:
    print()
    print_table(headings, rows, words)
    print()
    print_paragraph(note)
