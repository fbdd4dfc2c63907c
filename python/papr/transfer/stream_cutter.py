# SPDX-License-Identifier: GPL-3.0-or-later
"""A live stream into packets, and an account of those that have been sent."""

import secrets
import time
from collections import deque

from .quality import Spread
from .stream_inputs import PipeInput, UdpInput
from .stream_packets import DATAGRAMS, END, LAST, SESSION_BITS, StreamPrefix, fragments


class StreamCutter:
    """`frames`, `bytes`, `datagrams` and `latency` are of what count_sent() has been told."""

    def __init__(self, source: PipeInput | UdpInput, packet_bytes: int) -> None:
        self._source, self._packet_bytes = source, packet_bytes
        self._kind = DATAGRAMS if isinstance(source, UdpInput) else 0
        self._session, self._number = secrets.randbits(SESSION_BITS), 0
        self._ready: deque[bytes] = deque()
        self._unsent: deque[tuple[int, int, float]] = deque()  # flags, bytes, time of arrival
        self.frames = self.bytes = self.datagrams = 0
        self.latency = Spread()

    def _add(self, flags: int, position: int, data: bytes, arrival: float) -> None:
        prefix = StreamPrefix(self._kind | flags, self._session, self._number, position)
        self._number += 1
        self._ready.append(prefix.pack() + data)
        self._unsent.append((flags, len(data), arrival))

    def take(self) -> bytes | None:
        """The next packet, if there is one now."""
        if not self._ready and (item := self._source.take()):
            pieces = fragments(item.data, self._packet_bytes) if self._kind else [(0, item.data)]
            for flags, piece in pieces:
                self._add(flags, item.position, piece, item.time)
        return self._ready.popleft() if self._ready else None

    def end(self) -> bytes:
        """The packet that lets a receiver count what it lost last."""
        self._add(END, self._source.position, b"", time.monotonic())
        return self._ready.popleft()

    def count_sent(self, frames: int, delay: float) -> None:
        """So many have been written in all; the latest will be out in `delay` seconds."""
        sent, out = [self._unsent.popleft() for _ in range(frames - self.frames)], time.monotonic()
        self.frames = frames
        self.bytes += sum(size for _, size, _ in sent)
        self.datagrams += sum(bool(flags & LAST) for flags, *_ in sent)
        self.latency.add([out + delay - arrival for _, size, arrival in sent if size])
