# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files: a vector of complex numbers, or rows of I and Q. Nothing is unpickled."""

import io
import math
import tokenize
from typing import Any

import numpy as np

from .._files import read_fully
from .datatypes import Datatype
from .stream import Description, Extent

MOST_HEADER_BYTES = 10_000


def _parse(file: io.FileIO) -> Any:
    npy: Any = np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    field = read_fully(file, 2 if first_version else 4)
    if (length := int.from_bytes(field, "little")) > MOST_HEADER_BYTES:
        raise ValueError(f"its header is over {MOST_HEADER_BYTES:,} bytes")
    parse = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    return parse(io.BytesIO(field + read_fully(file, length)))


def read_header(file: io.FileIO) -> Description:
    """Leaves the file at the first sample."""
    try:
        shape, by_column, dtype = _parse(file)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise ValueError(f"it is not a NumPy .npy file: {error}") from None
    if dtype.kind == "c":
        kind, bits, fits = "f", dtype.itemsize * 4, sum(side > 1 for side in shape) <= 1
    else:
        kind, bits, fits = dtype.kind, dtype.itemsize * 8, shape[1:] == (2,) and not by_column
    known = bits in {"f": (32, 64), "i": (8, 16, 32), "u": (8, 16, 32)}.get(kind, ())
    if not fits or not known or min(shape, default=0) < 0:
        raise ValueError(
            f"the array is {dtype} of shape {shape}; it must be a vector of complex64 or "
            "complex128, or rows of I and Q in C order as floats or integers of up to 32 bits"
        )
    datatype = Datatype(kind, bits, big_endian=dtype.str.startswith(">"))
    return Description(datatype, [Extent(0, math.prod(shape) * dtype.itemsize)])
