# SPDX-License-Identifier: GPL-3.0-or-later
"""How the commands print."""

import argparse
import contextlib
import json
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..support.files import Name, is_standard_output

WIDTH = 100


def _takes_standard_output(outputs: Iterable[Name | None]) -> bool:
    return any(name is not None and is_standard_output(name) for name in outputs)


@contextlib.contextmanager
def report_outside(*outputs: Name | None) -> Iterator[None]:
    """Prints to standard error if one of the outputs has taken standard output."""
    with contextlib.redirect_stdout(sys.stderr if _takes_standard_output(outputs) else sys.stdout):
        yield


def add_report_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="report in JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw there, as PNG, SVG or PDF")


def print_warnings(command: str, warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"gr_papr {command}: warning: {warning}", file=sys.stderr)


class EarlyWarnings:
    """Those that must not wait for the report, unless that is JSON on standard error."""

    def __init__(self, command: str, as_json: bool, outputs: Iterable[Name | None]) -> None:
        self._command = command
        self.prints = not (as_json and _takes_standard_output(outputs))
        self._told: list[str] = []

    def tell(self, warnings: Iterable[str]) -> None:
        new = [each for each in dict.fromkeys(warnings) if each not in self._told]
        self._told += new
        self._print(new)

    def _print(self, warnings: Iterable[str]) -> None:
        if self.prints:
            print_warnings(self._command, warnings)

    def conclude(self, warnings: Iterable[str]) -> None:
        """Tells the last."""
        self.tell(warnings)

    def with_those_of(self, report: dict[str, Any]) -> list[str]:
        return list(dict.fromkeys(self._told + report["warnings"]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_paragraph(text: str, indent: str = "") -> None:
    wrapper = textwrap.TextWrapper(WIDTH, indent, indent, break_long_words=False)
    wrapper.break_on_hyphens = False
    print(wrapper.fill(text), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> None:
    """Aligns the first `words` columns left and the rest right. A heading is "name|unit"."""
    names, _, units = zip(*(heading.partition("|") for heading in headings))
    lines = [names, *([units] if any(units) else []), *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        cells = (
            cell.ljust(width) if column < words else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths))
        )
        print("  ".join(cells).rstrip())
