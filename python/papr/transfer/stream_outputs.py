# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a live stream goes."""

import threading
import time

from ..support.files import Output
from .drop_queue import Arrival, DropQueue
from .quality import Spread
from .stream_inputs import POLL_SECONDS
from .udp import UdpOutput

# A reader that has stalled must not keep the report back.
CLOSING_SECONDS = 1.0


class StreamOutput:
    """With a `capacity`, it writes on a thread of its own, and drops what a slow reader leaves.

    That is for a radio, which cannot wait. `latency` is from each arrival until it was written.
    """

    def __init__(self, output: Output | UdpOutput, capacity: int | None) -> None:
        self._output, self.latency = output, Spread()
        self._queue = None if capacity is None else DropQueue(capacity)
        self._given = self._written = 0
        self._closed = False
        self._failure: OSError | None = None
        if self._queue is not None:
            threading.Thread(target=self._drain, args=(self._queue,), daemon=True).start()

    @property
    def dropped(self) -> int:
        """Datagrams, or packets of a stream of bytes. Once closed, all that were not written."""
        refused = self._output.refused if isinstance(self._output, UdpOutput) else 0
        if self._closed:
            return refused + self._given - self._written
        return refused + (0 if self._queue is None else self._queue.dropped)

    def _write(self, item: Arrival) -> None:
        self._output.write(item.data)
        self.latency.add([time.monotonic() - item.time])
        self._written += 1

    def _drain(self, queue: DropQueue) -> None:
        try:
            while not self._closed:
                if item := queue.take():
                    self._write(item)
                else:
                    queue.wait(POLL_SECONDS)
        except OSError as error:
            self._failure = error

    def put(self, item: Arrival) -> None:
        self._given += 1
        if self._queue is None:
            self._write(item)
        else:
            self._queue.put(item)

    def check(self) -> None:
        """Raises what a write on the other thread has met."""
        if self._failure:
            raise self._failure

    def close(self) -> None:
        deadline = time.monotonic() + CLOSING_SECONDS
        while self._queue is not None and not self._closed and time.monotonic() < deadline:
            if self._failure or self._written + self._queue.dropped == self._given:
                break
            time.sleep(0.005)
        self._closed = True
