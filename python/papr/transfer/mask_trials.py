# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether the link still delivers under a later mask, tried beside the stream."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from ..profile import Profile
from ..support.ranges import format_ranges

# Or a mask that never settles would keep a processor busy.
SECONDS_BETWEEN_TRIALS = 1


class MaskTrials:
    """One at a time, and only of the latest mask. `trial` gives a profile's warnings."""

    def __init__(self, trial: Callable[[Profile], list[str]]) -> None:
        self._trial, self._executor = trial, ThreadPoolExecutor(1)
        self._running: Future[list[str]] | None = None
        self._waiting: Profile | None = None
        self._earliest = -math.inf

    def ask(self, profile: Profile) -> None:
        self._waiting = profile

    def _try(self, profile: Profile) -> list[str]:
        mask = format_ranges(profile.avoid) or "nothing"
        return [f"avoiding {mask}, {words}" for words in self._trial(profile)]

    def warnings(self) -> list[str]:
        """Those that have come since the last call. It never waits."""
        found: list[str] = []
        if self._running and self._running.done():
            found, self._running = self._running.result(), None
        if self._waiting and not self._running and time.monotonic() >= self._earliest:
            self._running, self._waiting = self._executor.submit(self._try, self._waiting), None
            self._earliest = time.monotonic() + SECONDS_BETWEEN_TRIALS
        return found

    def finish(self) -> list[str]:
        """Waits for the rest."""
        found = self._running.result() if self._running else []
        found += self._try(self._waiting) if self._waiting else []
        self._running = self._waiting = None
        return found
