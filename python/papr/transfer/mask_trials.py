# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the link still delivers under a later mask, tried beside the stream."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from ..profile import Profile
from ..support.ranges import Ranges, format_ranges
from .quality import MOST_MASKS

# A rest after each trial, or a mask that never settles would take a processor from the stream.
REST_PER_SECOND_TRIED = 9


class MaskTrials:
    """One at a time, of the latest mask if it is new. `trial` gives a profile's warnings."""

    def __init__(self, trial: Callable[[Profile], list[str]]) -> None:
        self._trial, self._executor = trial, ThreadPoolExecutor(1)
        self._running: Future[list[str]] | None = None
        self._waiting: Profile | None = None
        self._earliest = -math.inf
        self._tried: deque[Ranges] = deque(maxlen=MOST_MASKS)

    def ask(self, profile: Profile) -> None:
        self._waiting = None if profile.avoid in self._tried else profile

    def _try(self, profile: Profile) -> list[str]:
        mask, start = format_ranges(profile.avoid) or "nothing", time.monotonic()
        found = self._trial(profile)
        self._earliest = (end := time.monotonic()) + REST_PER_SECOND_TRIED * (end - start)
        return [f"avoiding {mask}, {words}" for words in found]

    def warnings(self) -> list[str]:
        """Those that have come since the last call. It never waits."""
        found: list[str] = []
        if self._running and self._running.done():
            found, self._running = self._running.result(), None
        if self._waiting and not self._running and time.monotonic() >= self._earliest:
            self._tried.append(self._waiting.avoid)
            self._running, self._waiting = self._executor.submit(self._try, self._waiting), None
        return found

    def finish(self) -> list[str]:
        """Waits for the rest."""
        found = self._running.result() if self._running else []
        found += self._try(self._waiting) if self._waiting else []
        self._running = self._waiting = None
        return found
