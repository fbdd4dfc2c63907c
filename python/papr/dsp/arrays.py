# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods and meters on NumPy arrays. They release the GIL and never change their input."""

import warnings
from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import papr_python
from ..papr_python import Layout
from ..support.arrays import as_numbers
from ..support.arrays import one_dimensional as one_dimensional
from .aiming import Amplifier, driven_model, warn_if_ignored
from .notches import warn_if_shallow

Cycle = Layout | Sequence[Layout]
Symbols = NDArray[np.complex64]
Reliabilities = NDArray[np.float32]


def reduce(
    symbols: ArrayLike,
    layout: Cycle,
    method: str,
    *,
    threads: int = 1,
    amplifier: Amplifier = None,
    backoff_db: float | None = None,
) -> Symbols:
    """Lowers the peaks of symbols, of shape (n, fft_len) or (fft_len,) with DC in the middle.

    A sequence of layouts is a cycle: symbol i has layout i modulo its length. deep_notch aims at
    the `amplifier`, which is as for load_amplifier(), behind a modulator at `backoff_db`.
    """
    layouts = papr_python._as_cycle(layout)
    source = _symbols("symbols", symbols, layouts[0])
    result = np.empty_like(source)
    driven = driven_model(amplifier, backoff_db)
    _warn_of_invalid(papr_python._reduce(source, result, layouts, method, threads, *driven))
    warn_if_ignored(amplifier, method)
    for each in dict.fromkeys(layouts):
        warn_if_shallow(each, method)
    return result


@overload
def restore(symbols: ArrayLike, layout: Cycle, method: str, *, reliability: None = None) -> Symbols:
    ...


@overload
def restore(
    symbols: ArrayLike, layout: Cycle, method: str, *, reliability: ArrayLike
) -> tuple[Symbols, Reliabilities]:
    ...


def restore(
    symbols: ArrayLike, layout: Cycle, method: str, *, reliability: ArrayLike | None = None
) -> Symbols | tuple[Symbols, Reliabilities]:
    """Gives back the data carriers as they were before reduce(), free signs apart.

    `reliability` is each carrier's linear signal-to-noise ratio, for each symbol or for all. With
    it, the result is the symbols and their reliabilities, moved as the data moved.
    """
    layouts = papr_python._as_cycle(layout)
    source = _symbols("symbols", symbols, layouts[0])
    result = np.empty_like(source)
    moved = None if reliability is None else _reliabilities(reliability, source.shape)
    _warn_of_invalid(papr_python._restore(source, result, moved, layouts, method))
    return result if moved is None else (result, moved)


def map_bytes(data: bytes | bytearray | memoryview, layout: Layout) -> Symbols:
    """The symbols of one frame that holds the bytes, with pilots. The last is padded."""
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise ValueError(f"data is a {type(data).__name__}; it must be bytes")
    return papr_python._map_bytes(np.frombuffer(bytes(data), np.uint8), layout)


def demap_bytes(symbols: ArrayLike, layout: Layout) -> bytes:
    """The inverse of map_bytes(), by hard decisions. The padding follows the data."""
    return papr_python._demap_bytes(_symbols("symbols", symbols, layout), layout).tobytes()


def demap_soft(
    symbols: ArrayLike, layout: Layout, *, reliability: ArrayLike | None = None
) -> NDArray[np.float32]:
    """A log-likelihood ratio for each bit, positive for a one. `reliability` is as in restore()."""
    source = _symbols("symbols", symbols, layout)
    snr = np.ones(layout.fft_len) if reliability is None else reliability
    return papr_python._demap_soft(source, _reliabilities(snr, source.shape), layout)


def evm_db(sent: ArrayLike, received: ArrayLike, layout: Layout) -> float:
    """The error power on the data carriers over the power sent, after one common complex gain."""
    reference, measured = _symbols("sent", sent, layout), _symbols("received", received, layout)
    if measured.shape != reference.shape:
        raise ValueError(
            f"received has shape {measured.shape}; it must be {reference.shape}, as sent is"
        )
    return papr_python._evm_db(reference, measured, layout)


def power_spectrum(samples: ArrayLike, bins: int) -> NDArray[np.float64]:
    """Welch's estimate of the power in each bin, with DC in the middle."""
    stream = one_dimensional("samples", samples)
    return papr_python._power_spectrum(np.require(stream, np.complex64, ["C", "A"]), bins)


def _layout(layout: object) -> Layout:
    if not isinstance(layout, Layout):
        raise ValueError(f"layout is {layout!r:.60}; it must be a papr.Layout")
    return layout


def _symbols(name: str, values: ArrayLike, layout: Layout) -> Symbols:
    size, array = _layout(layout).fft_len, as_numbers(name, values)
    if array.ndim not in (1, 2) or array.shape[-1] != size:
        raise ValueError(f"{name} has shape {array.shape}; it must be (n, {size}) or ({size},)")
    return np.require(array, np.complex64, ["C", "A"])


def _reliabilities(values: ArrayLike, shape: tuple[int, ...]) -> Reliabilities:
    array = as_numbers("reliability", values)
    if array.dtype.kind == "c":
        raise ValueError(f"reliability has dtype {array.dtype}; it must be real")
    if array.shape not in (shape, shape[-1:]):
        raise ValueError(f"reliability has shape {array.shape}; it must be {shape} or {shape[-1:]}")
    return np.array(np.broadcast_to(array, shape), np.float32, order="C")


def _warn_of_invalid(count: int) -> None:
    if count:
        message = f"{count} of the symbols held NaN or Inf and became zeros"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
