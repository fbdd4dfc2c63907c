# SPDX-License-Identifier: GPL-3.0-or-later
"""A line of progress, on a terminal only."""

import shutil
import sys
import time

INTERVAL_SECONDS = 0.1
BAR = 20
CLEAR = "\r\033[K"


class Progress:
    """Wipes itself at the end of its `with` block. With no total it has no bar."""

    def __init__(self, total: int | None) -> None:
        self._total, self._visible, self._due = total, sys.stderr.isatty(), 0.0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._due:
            print(end=CLEAR, file=sys.stderr, flush=True)

    def show(self, done: int, words: str) -> None:
        if not self._visible or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + INTERVAL_SECONDS
        if self._total:
            share = min(done / self._total, 1)
            words = f"[{'#' * int(share * BAR):{BAR}}] {share:4.0%}  {words}"
        line = words[: shutil.get_terminal_size().columns - 1]
        print(end=CLEAR + line, file=sys.stderr, flush=True)

    def follow(self, done: int, total: int | None, words: str) -> None:
        """For work that learns its own total."""
        self._total = total
        self.show(done, words)

    def follow_shards(self, done: int, total: int) -> None:
        self.follow(done, total, f"{done:,} of {total:,} shards")
