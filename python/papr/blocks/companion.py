# SPDX-License-Identifier: GPL-3.0-or-later
"""What our block files call while GRC edits a flowgraph. The code that GRC writes never does.

GRC gives a new block an ID of its own making, so no fixed default can name another block. A field
that says 'auto' therefore looks for that block on the canvas.
"""

import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..dsp.methods import method_info, methods

AUTO = "auto"
_VARIABLES = {"layout": "variable_papr_layout", "profile": "variable_papr_profile"}
_METHOD = "variable_papr_method"
_TITLES = {"layout": "Layout", "profile": "Link Profile"}
_RANGES = re.compile(r"[-+\N{MINUS SIGN}\d\s:,]*")


def _callers() -> Iterator[Any]:
    """GRC hands an expression only the values of the block's fields, but its objects call us."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        caller = frame.f_locals.get("self")
        yield getattr(caller, "instance", caller)  # a block's templates keep it there


def _block() -> Any:
    return next(caller for caller in _callers() if hasattr(caller, "parameters_data"))


def _flowgraph() -> Any:
    for caller in _callers():
        if hasattr(caller, "parameters_data"):
            return caller.parent_flowgraph
        if hasattr(caller, "iter_enabled_blocks"):
            return caller
    raise RuntimeError("'auto' has a meaning only in GRC")


def _enabled(*keys: str) -> list[Any]:
    blocks = _flowgraph().iter_enabled_blocks()
    return [block for block in blocks if block.key in keys and not block.get_bypassed()]


def _method_sources(kind: str) -> list[Any]:
    """A link has its own reducer, so it takes no method from one on the canvas."""
    reducers = [f"papr_{name}" for name in methods()] if kind == "method" else []
    return _enabled(_METHOD) or _enabled(*reducers)


def _candidates(kind: str) -> list[str]:
    """The code of each thing that 'auto' might mean."""
    if kind == "fft_len":
        return [f"{name}.fft_len" for name in _candidates("layout")]
    if kind not in _VARIABLES:
        return [_method_code_of(block) for block in _method_sources(kind)]
    if any(block.name == kind for block in _flowgraph().iter_enabled_blocks()):
        return [kind]
    return [block.name for block in _enabled(_VARIABLES[kind])]


def _method_code_of(block: Any) -> str:
    if block.key == _METHOD:
        return str(block.name)
    fields = {key: field.to_code() for key, field in block.params.items()}
    return method_code(block.key.removeprefix("papr_"), fields)


def method_code(name: str, fields: Mapping[str, object], prefix: str = "") -> str:
    """An expression for a method's string, from the code of its fields."""
    names = [parameter.name for parameter in method_info(name).parameters]
    if not names:
        return repr(name)
    text = f"{name}:" + ",".join(f"{each}={{}}" for each in names)
    return f"{text!r}.format({', '.join(str(fields[prefix + each]) for each in names)})"


def method_text(name: str, fields: Mapping[str, object]) -> str:
    """The string of a PAPR Method block, from the values of its fields."""
    names = [parameter.name for parameter in method_info(name).parameters]
    settings = ",".join(f"{each}={fields[f'{name}_{each}']}" for each in names)
    return f"{name}:{settings}" if settings else name


def code(field: str, kind: str, otherwise: str) -> str:
    """A field's code. value() reports a canvas that leaves 'auto' in doubt."""
    if field.strip("'\"") != AUTO:
        return field
    return [*_candidates(kind), otherwise][0]


def value(field: object, kind: str, otherwise: str) -> Any:
    """A field's value."""
    if not (isinstance(field, str) and field == AUTO):
        return field
    candidates = _candidates(kind)
    title = _TITLES.get("layout" if kind == "fft_len" else kind)
    if len(candidates) > 1:
        several = f"NC-OFDM {title} blocks" if title else "methods"
        raise ValueError(f"there are several {several}; in place of auto, say which")
    if title and not candidates:
        raise ValueError(f"add an NC-OFDM {title} block")
    flowgraph = _flowgraph()
    return flowgraph.evaluate([*candidates, otherwise][0], flowgraph.namespace)


def has_method_block() -> bool:
    return bool(_enabled(_METHOD))


def is_followed() -> bool:
    """Whether 'auto' means the method of the reducer that asks."""
    return _method_sources("method") == [_block()]


def plans_layout() -> bool:
    """Whether a layout is planned for the fields of the reducer that asks."""
    fields = [block.params for block in _enabled(_VARIABLES["layout"])]
    return is_followed() and any(
        each["mode"].value == "planned" and each["method"].value.strip("'\"") == AUTO
        for each in fields
    )


def carriers_dtype(key: str) -> str:
    """A field of carriers is text if it looks like 30:61,70, and is otherwise Python."""
    return "string" if _RANGES.fullmatch(_block().params[key].value) else "raw"


def method_dtype(key: str) -> str:
    """In a string field GRC would take a variable for text, and so define it too late."""
    first_word = re.split(r"[:+]", _block().params[key].value)[0].strip()
    return "string" if first_word in methods() else "raw"
