# SPDX-License-Identifier: GPL-3.0-or-later
"""A method that is a Python function, and the rules that its output must keep."""

import functools
import math
import os
import signal
import traceback
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.arrays import Symbols
from ..papr_python import Layout, expand_method
from .fingerprint import is_library_file

Function = Callable[[Symbols, Layout], ArrayLike]

# Under a loaded carrier's power. A transform and its inverse leave less, even in single precision.
ROUNDING_DB = -100
# More than this is a slip in scaling, and would take the peaks out of their histogram.
MOST_GAIN_DB = 10


@dataclass(frozen=True)
class CustomMethod:
    """A method for compare(). Both functions take `(symbols, layout)` and return symbols.

    Symbols have shape (n, fft_len), with carrier k in column k + fft_len // 2. `restorer` gets
    them equalised, with noise. The layout is that of the built-in method `layout_of`, so "slm"
    gives it side carriers, and "tone_reservation" reserved ones. `name` defaults to the reducer's.
    """

    reducer: Function
    restorer: Function | None = None
    _: KW_ONLY
    layout_of: str = "none"
    name: str = ""

    def __post_init__(self) -> None:
        if not callable(self.reducer):
            raise ValueError(
                f"a method is {self.reducer!r:.60}; it must be a string such as 'slm', "
                "a function(symbols, layout) or a papr.CustomMethod"
            )
        if not (self.restorer is None or callable(self.restorer)):
            raise ValueError(f"restorer is {self.restorer!r:.60}; it must be a function or None")
        if not (isinstance(self.name, str) and self.name.isprintable()):
            raise ValueError(f"name is {self.name!r:.60}; it must be one line of text")
        expand_method(self.layout_of)
        vars(self)["name"] = self.name or _name_of(self.reducer)

    def reduce(self, symbols: Symbols, layout: Layout) -> Symbols:
        """The reducer's output. A ValueError says which rule it broke."""
        who = f"the method {self.name}"
        sent = _call(who, self.reducer, symbols, layout)
        powers = _powers(sent)
        gain_db = 10 * math.log10(max(powers.sum(), 1e-300) / _powers(symbols).sum())
        if not powers.any():
            raise ValueError(f"{who} returned only zeros")
        if abs(gain_db) > MOST_GAIN_DB:
            raise ValueError(
                f"{who} changed the mean power by {gain_db:+.1f} dB; it must keep it within "
                f"{MOST_GAIN_DB} dB, so check the scaling of its transforms"
            )
        loaded = powers.sum() / len(sent) / len(layout.active)
        for role in ("protected", "null"):
            columns = _columns(layout, role)
            if (highest := powers[:, columns].max(axis=0) / loaded).size:
                if highest.max() > 10 ** (ROUNDING_DB / 10):
                    raise ValueError(
                        f"{who} lit the {role} carrier {getattr(layout, role)[highest.argmax()]}, "
                        f"at {10 * math.log10(highest.max()):.0f} dB against an active one; "
                        "only the columns np.add(layout.active, layout.fft_len // 2) may hold power"
                    )
                sent[:, columns] = 0
        return sent

    def restore(self, symbols: Symbols, layout: Layout) -> Symbols:
        """The restorer's output, or the symbols themselves if there is none."""
        if self.restorer is None:
            return symbols
        return _call(f"the restorer of {self.name}", self.restorer, symbols, layout)


def try_out(method: CustomMethod, symbols: Symbols, layout: Layout) -> list[Symbols]:
    """What it sends and restores. Warns of what would make a comparison mislead."""
    sent, again = (method.reduce(symbols, layout) for _ in range(2))
    if not np.array_equal(sent, again):
        warnings.warn(
            f"the method {method.name} gives different results for the same symbols, so its "
            "figures will neither repeat nor resume from a checkpoint; seed it in each call"
        )
    pilots = _columns(layout, "pilots")
    if not np.allclose(sent[:, pilots], symbols[:, pilots], atol=10 ** (ROUNDING_DB / 20)):
        warnings.warn(
            f"the method {method.name} changes the pilots, which the built-in methods may not; "
            "the simulated receiver knows the channel, so the harm is not counted"
        )
    return [sent, method.restore(sent, layout)]


def failure(who: str, error: BaseException) -> BaseException:
    """What to raise for an error in a user's code. It names the last line of theirs that ran."""
    if isinstance(error, SystemExit) and error.code in (128 + signal.SIGINT, 128 + signal.SIGTERM):
        return SystemExit(error.code)  # the command's answer to a signal
    frames = traceback.extract_tb(error.__traceback__)[1:]
    places = [
        f" at {os.path.basename(frame.filename)}, line {frame.lineno}"
        for frame in frames
        if not is_library_file(frame.filename)
    ]
    words = f": {error}" if str(error) else ""
    return ValueError(f"{who} raised {type(error).__name__}{''.join(places[-1:])}{words}")


def _name_of(function: Any) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        settings = ",".join(
            f"{key}={value}"
            for key, value in function.keywords.items()
            if isinstance(value, (int, float, str, np.number))
        )
        return f"{_name_of(function.func)}:{settings}".removesuffix(":")
    return str(getattr(function, "__name__", type(function).__name__))


def _columns(layout: Layout, role: str) -> Any:
    return np.array(getattr(layout, role), int) + layout.fft_len // 2


def _powers(symbols: Symbols) -> Any:
    return np.square(np.abs(symbols), dtype=float)


def _call(who: str, function: Function, symbols: Symbols, layout: Layout) -> Symbols:
    try:
        # A copy, so that it may work in place.
        returned = function(symbols.copy(), layout)
    except (Exception, SystemExit) as error:
        raise failure(who, error) from error
    try:
        array = np.asarray(returned)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "iufc":
        kind = "None" if returned is None else f"a {type(returned).__name__}"
        raise ValueError(f"{who} returned {kind}; it must return one array of complex symbols")
    if array.shape != symbols.shape:
        raise ValueError(
            f"{who} returned shape {array.shape}; it must be {symbols.shape}, as its input is"
        )
    with np.errstate(over="ignore"):
        result: Symbols = np.array(array, np.complex64, order="C")
    if not (finite := np.isfinite(result)).all():
        carrier = np.argwhere(~finite)[0, 1] - layout.fft_len // 2
        raise ValueError(f"{who} returned NaN or Inf, first on carrier {carrier}")
    return result
