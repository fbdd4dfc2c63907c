# SPDX-License-Identifier: GPL-3.0-or-later
"""--method FILE.py:NAME, which takes a method from the user's Python file."""

import contextlib
import inspect
import os
import re
import runpy
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from ...study.custom import CustomMethod, failure
from ..spelling import as_name

# No module has this name, so a cluster is sent the file's functions whole.
RUN_NAME = "papr_method_file"


def _split(text: str) -> tuple[str, str | None] | None:
    found = re.fullmatch(r"(.+\.py)(?::([^/]*))?", text, re.IGNORECASE)
    return (found[1], found[2]) if found else None


def spelled(text: str) -> str:
    """A built-in method takes any letter case, but a file and its functions do not."""
    return text if _split(text) else as_name(text)


def paths(texts: Sequence[str] | None) -> list[str]:
    return [parts[0] for text in texts or () if (parts := _split(text))]


def _run(path: str) -> dict[str, Any]:
    open(path, "rb").close()  # for the usual message if it is missing
    # As for a script, so that it can import the files beside it.
    sys.path.insert(0, os.path.dirname(os.path.realpath(path)))
    try:
        return runpy.run_path(path, run_name=RUN_NAME)
    except (Exception, SystemExit) as error:
        raise failure(path, error) from error


def _choose(path: str, names: dict[str, Any], name: str | None) -> CustomMethod:
    """With no name, the file's only CustomMethod, or else its only public function."""
    methods = [key for key, value in names.items() if isinstance(value, CustomMethod)]
    functions = [
        key
        for key, value in names.items()
        if inspect.isfunction(value) and value.__module__ == RUN_NAME and not key.startswith("_")
    ]
    if not name and len(methods or functions) == 1:
        (name,) = methods or functions
    if name and name in methods:
        chosen: CustomMethod = names[name]
        return chosen
    if name and callable(names.get(name)):
        return CustomMethod(names[name], name=name)
    if not (known := ", ".join(methods + functions)):
        raise ValueError(f"{path} defines no function(symbols, layout) and no papr.CustomMethod")
    fault = f"has no function {name}" if name else "holds several methods"
    raise ValueError(f"{path} {fault}; write {path}:NAME, with one of {known}")


@contextlib.contextmanager
def loaded(texts: Sequence[str] | None) -> Iterator[list[str | CustomMethod] | None]:
    """The methods for compare(). Meanwhile, what they print stays out of the report."""
    search_path = list(sys.path)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            files = {path: _run(path) for path in dict.fromkeys(paths(texts))}
            methods: list[str | CustomMethod] = [
                _choose(parts[0], files[parts[0]], parts[1]) if (parts := _split(text)) else text
                for text in texts or ()
            ]
            yield methods or None
    finally:
        sys.path[:] = search_path
