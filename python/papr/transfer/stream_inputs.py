# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a live stream comes from. take() never waits, and wait() does until it may have more."""

import io
import select
import threading
import time

from ..support.files import named_errors
from . import udp
from .drop_queue import Arrival, DropQueue
from .packets import READ_BYTES
from .stream_packets import MOST_DATAGRAM_BYTES

FLUSH_SECONDS = 0.02
POLL_SECONDS = 0.05


class PipeInput:
    """Gives full packets, or what it has `flush` seconds after it came. It holds a fast writer
    back, and so drops nothing."""

    def __init__(self, file: io.FileIO, packet_bytes: int, flush: float) -> None:
        self._file, self._packet_bytes, self._flush = file, packet_bytes, flush
        self._held, self._closed = bytearray(), False
        self._oldest = self._newest = 0.0
        self.bytes = self.position = 0

    def _read(self) -> None:
        if self._closed or len(self._held) >= self._packet_bytes:
            return
        if select.select([self._file], [], [], 0)[0]:
            more, self._newest = self._file.read(READ_BYTES), time.monotonic()
            if not self._held:
                self._oldest = self._newest
            self._held += more
            self.bytes, self._closed = self.bytes + len(more), not more

    def ended(self) -> bool:
        self._read()
        return self._closed and not self._held

    def take(self) -> Arrival | None:
        self._read()
        due = self._closed or time.monotonic() >= self._oldest + self._flush
        if len(self._held) < (1 if due else self._packet_bytes):
            return None
        item = Arrival(bytes(self._held[: self._packet_bytes]), self._oldest, self.position)
        del self._held[: self._packet_bytes]
        self._oldest, self.position = self._newest, self.position + len(item.data)
        return item

    def wait(self) -> None:
        left = self._oldest + self._flush - time.monotonic() if self._held else POLL_SECONDS
        select.select([self._file], [], [], min(max(left, 0), POLL_SECONDS))


class UdpInput:
    """Reads on a thread of its own, so that what cannot be sent is dropped here, and counted."""

    def __init__(self, name: str, capacity: int) -> None:
        self._socket = udp.listen(name)
        self._socket.settimeout(POLL_SECONDS)
        self.name, self.queue = udp.name_of(self._socket), DropQueue(capacity)
        # `position` counts the datagrams, with those that the system dropped.
        self.bytes = self.position = self._system_drops = 0
        self._closing = False
        self._failure: OSError | None = None
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def __enter__(self) -> "UdpInput":
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join()
        self._socket.close()

    @property
    def dropped(self) -> int:
        return self.queue.dropped + self._system_drops

    def _listen(self) -> None:
        while not self._closing:
            try:
                with named_errors(self.name):
                    data = self._socket.recv(MOST_DATAGRAM_BYTES)
            except TimeoutError:
                continue
            except OSError as error:
                self._failure = error
                return
            self.queue.put(Arrival(data, time.monotonic(), self.position))
            more = udp.system_drops(self._socket) - self._system_drops
            self.bytes, self.position = self.bytes + len(data), self.position + 1 + more
            self._system_drops += more

    def ended(self) -> bool:
        if self._failure:
            raise self._failure
        return False

    def take(self) -> Arrival | None:
        return self.queue.take()

    def wait(self) -> None:
        self.queue.wait(POLL_SECONDS)
