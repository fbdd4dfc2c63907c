# SPDX-License-Identifier: GPL-3.0-or-later
"""A digest of a function and of all that it refers to, which is the same in every process.

A pickle will not do: it holds an imported function by name alone, and sets in any order.
"""

import hashlib
import os
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

# Python's own, and this package.
_LIBRARIES = (sysconfig.get_path("stdlib") + "/", os.path.dirname(os.path.dirname(__file__)) + "/")
_PLAIN = (type(None), bool, int, float, complex, str, type(...))
# Not the file's name or the line numbers, so that a new comment loses no work.
_CODE_FIELDS = ("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_argcount")


def is_library_file(path: str) -> bool:
    installed = "/site-packages/" in path or "/dist-packages/" in path
    return installed or path.startswith(("<frozen", "<__array_function__", *_LIBRARIES))


def _is_own(module: str | None) -> bool:
    """Whether it is the user's Python, and not an installed or compiled library."""
    if module == "__main__" or module not in sys.modules:
        return True
    names = getattr(sys.modules[module], "__dict__", {})
    if path := names.get("__file__"):
        return path.endswith(".py") and not is_library_file(path)
    folders = names.get("__path__", ())  # of a package without __init__.py
    return module != "gnuradio" and any(not is_library_file(f"{each}/") for each in folders)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _version(module: str) -> str:
    return str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", ""))


class Fingerprint:
    """Follows the user's own code and values. An installed library counts by its version.

    `modules` names the user's modules that it met.
    """

    def __init__(self, value: object) -> None:
        self.modules: set[str] = set()
        self._hash = hashlib.sha256()
        # It holds each object, so that none gives its id to another.
        self._seen: dict[int, tuple[int, object]] = {}
        waiting = [value]
        while waiting:
            waiting += self._visit(waiting.pop())
        self.digest = self._hash.hexdigest()

    def _visit(self, value: Any) -> list[Any]:
        """Adds what it is to the hash, and returns what it holds."""
        kind, parts = type(value), []
        if kind is bytes:
            label = hashlib.sha256(value).hexdigest()
        elif kind in _PLAIN:
            label = hex(value) if kind is int else ascii(value)
        elif kind is tuple:
            label, parts = "", list(value)
        elif id(value) in self._seen:
            label = f"as {self._seen[id(value)][0]}"
        else:
            # Whether equal constants are one object depends on how they were compiled.
            if kind not in (frozenset, types.CodeType):
                self._seen[id(value)] = len(self._seen), value
            label, parts = "", self._parts(value)
        self._hash.update(f"{kind.__name__} {len(parts)} {label}\n".encode())
        return parts

    def _enters(self, module: str | None) -> bool:
        if (own := _is_own(module)) and module in sys.modules:
            self.modules.add(module)
        return own

    def _parts(self, value: Any) -> list[Any]:
        if type(value) is list:
            return list(value)
        if type(value) in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, (set, frozenset)):
            return sorted(value, key=repr)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if isinstance(value, types.CodeType):
            return [getattr(value, field) for field in _CODE_FIELDS]
        if isinstance(value, types.FunctionType):
            return self._function_parts(value)
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, types.ModuleType):
            if not self._enters(value.__name__):
                return [value.__name__, _version(value.__name__)]
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, type):
            if not self._enters(value.__module__):
                return [value.__module__, value.__qualname__, _version(value.__module__)]
            # The first pickle of an instance adds __slotnames__.
            members = (item for item in vars(value).items() if item[0] != "__slotnames__")
            return [value.__bases__, *members]
        try:
            if hasattr(value, "__wrapped__"):
                return [type(value), value.__wrapped__]
            state = value.__reduce_ex__(4)
            if isinstance(state, str):
                return [state]
            return [type(value), *state[:3], *(list(items or ()) for items in state[3:5])]
        except Exception:
            # Such as a lock, or a handle of a C library.
            return [type(value), getattr(value, "__dict__", None)]

    def _function_parts(self, function: types.FunctionType) -> list[Any]:
        parts: list[Any] = [function.__code__, function.__defaults__, function.__kwdefaults__]
        parts.append(vars(function))
        for cell in function.__closure__ or ():
            try:
                parts.append(cell.cell_contents)
            except ValueError:
                parts.append(None)
        if self._enters(function.__globals__.get("__name__")):
            for name in dict.fromkeys(_names(function.__code__)):
                if name in function.__globals__:
                    parts.append((name, function.__globals__[name]))
                elif name in sys.modules and _is_own(name):
                    parts.append(sys.modules[name])  # imported inside the function
        return parts
