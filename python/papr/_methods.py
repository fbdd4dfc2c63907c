# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's table of methods."""

import builtins
from dataclasses import dataclass

from . import papr_python


@dataclass(frozen=True)
class Parameter:
    """A parameter of a method. A number has an inclusive range; a string has choices instead."""

    name: str
    summary: str
    type: builtins.type[int] | builtins.type[float] | builtins.type[str]
    default: int | float | str
    minimum: float | None
    maximum: float | None
    choices: tuple[str, ...]


@dataclass(frozen=True)
class MethodInfo:
    """A row of the table. `needs` names the attributes of a layout that must not be empty."""

    name: str
    title: str
    summary: str
    source: str
    needs: frozenset[str]
    parameters: tuple[Parameter, ...]


def _parameter(
    name: str,
    summary: str,
    whole: bool,
    default: float,
    minimum: float,
    maximum: float,
    choices: list[str],
) -> Parameter:
    if choices:
        return Parameter(name, summary, str, choices[int(default)], None, None, tuple(choices))
    if whole:
        return Parameter(name, summary, int, int(default), int(minimum), int(maximum), ())
    return Parameter(name, summary, float, default, minimum, maximum, ())


_TABLE = {
    name: MethodInfo(
        name, title, summary, source, frozenset(needs), tuple(_parameter(*row) for row in rows)
    )
    for name, title, summary, source, needs, rows in papr_python._method_table()
}


def methods() -> dict[str, str]:
    """The summary of each method, by name."""
    return {name: info.summary for name, info in _TABLE.items()}


def method_info(name: str) -> MethodInfo:
    """A method's source, parameters and needs."""
    if not isinstance(name, str) or name not in _TABLE:
        raise ValueError(f"the method is {name!r}; it must be one of {', '.join(_TABLE)}")
    return _TABLE[name]
