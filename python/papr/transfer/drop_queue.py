# SPDX-License-Identifier: GPL-3.0-or-later
"""A bounded queue between two threads, for a source that cannot be held back."""

import threading
from collections import deque
from typing import NamedTuple

QUEUE_BYTES = 256_000
# So that empty datagrams are bounded too.
LEAST_COST = 64


class Arrival(NamedTuple):
    data: bytes
    time: float  # by time.monotonic()
    position: int = 0  # the datagram's number, or the first byte's


class DropQueue:
    """Drops the oldest, which a live stream needs least. The newest always fits."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._held = capacity, 0
        self._items: deque[Arrival] = deque()
        self._changed = threading.Condition()
        self.dropped = self.dropped_bytes = 0

    def __len__(self) -> int:
        return len(self._items)

    def put(self, item: Arrival) -> None:
        with self._changed:
            self._held += max(len(item.data), LEAST_COST)
            while self._items and self._held > self._capacity:
                self.dropped_bytes += len(self._pop().data)
                self.dropped += 1
            self._items.append(item)
            self._changed.notify()

    def _pop(self) -> Arrival:
        item = self._items.popleft()
        self._held -= max(len(item.data), LEAST_COST)
        return item

    def take(self) -> Arrival | None:
        with self._changed:
            return self._pop() if self._items else None

    def wait(self, seconds: float) -> None:
        """Until there is something to take, at most."""
        with self._changed:
            self._changed.wait_for(lambda: self._items, seconds)
