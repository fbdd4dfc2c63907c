# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream through the core, with its delay taken out."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.arrays import one_dimensional


class AlignedStream:
    """The first sample that comes out belongs to the first that went in."""

    def __init__(
        self, delayed: Callable[[NDArray[np.complex64]], NDArray[np.complex64]], delay: int
    ) -> None:
        self._delayed = delayed
        self._delay = self._early = delay

    def process(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """The output so far. The last samples, as many as the delay, wait for those that follow."""
        out = self._delayed(
            np.require(one_dimensional("samples", samples), np.complex64, ["C", "A"])
        )
        early = min(self._early, len(out))
        self._early -= early
        return out[early:]

    def flush(self) -> NDArray[np.complex64]:
        """The samples that wait, as if zeros followed. The next sample starts a new burst."""
        out = self.process(np.zeros(self._delay, np.complex64))
        self._early = self._delay
        return out
