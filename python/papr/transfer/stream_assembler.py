# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets back into a live stream."""

from collections import Counter
from collections.abc import Callable, Iterable

from ..dsp.link import Frame
from . import packets
from .stream_packets import (
    DATAGRAMS,
    END,
    FIRST,
    LAST,
    MOST_DATAGRAM_BYTES,
    PREFIX_BYTES,
    WRAP,
    StreamPrefix,
)


def _ahead(value: int, expected: int) -> int:
    """Negative if it is behind. Both may have wrapped."""
    return (value - expected + WRAP // 2) % WRAP - WRAP // 2


class StreamAssembler:
    """Starts at the first packet, follows the latest sender, and leaves out what is lost.

    `deliver` gets each whole datagram, or each packet's bytes. A file's packets make a stream of
    bytes too. `lost` counts packets, datagrams and bytes, as far as the prefixes tell each.
    """

    size = None

    def __init__(self, deliver: Callable[[bytes], None]) -> None:
        self._deliver = deliver
        self._sender: tuple[int | None, int] | None = None  # its kind, None for a file; session
        self._number = self._position = 0  # that are due next
        self._partial: bytearray | None = None  # of the datagram at _position
        self._begun = False  # some of that datagram has been seen
        self.packets = self.bytes_received = self.datagrams = self.restarts = 0
        self.lost: Counter[str] = Counter()
        self.ignored: Counter[str] = Counter()

    @property
    def complete(self) -> bool:
        return self.packets > 0 and not any(self.lost.values())

    def missing(self) -> list[tuple[int, int | None]]:
        """A stream has no holes to fill."""
        return []

    def add(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            if frame.data is not None:
                self.add_packet(frame.data)

    def add_packet(self, packet: bytes) -> None:
        if prefix := StreamPrefix.unpack(packet):
            self.packets += 1
            self._take(prefix, packet[PREFIX_BYTES:])
            return
        tag, offset, _, version = packets.Prefix.unpack(packet)
        if version != packets.VERSION or len(packet) < packets.PREFIX_BYTES:
            self.ignored["foreign"] += 1
            return
        self.packets += 1
        if self._sender != (None, tag) or offset < self._position:
            self._follow((None, tag), 0, offset)
        self._take_bytes(offset - self._position, packet[packets.PREFIX_BYTES :])

    def finish(self) -> None:
        """Counts a datagram whose end has not come."""
        self.lost["datagrams"] += self._begun
        self._partial, self._begun = None, False

    def _follow(self, sender: tuple[int | None, int], number: int, position: int) -> None:
        """What went before the first sender was joined is no loss. A later one's start is."""
        self.finish()
        self.restarts += self._sender is not None
        self._number, self._position = (0, 0) if self._sender else (number, position)
        self._sender = sender

    def _take(self, prefix: StreamPrefix, data: bytes) -> None:
        flags, session, number, position = prefix
        sender = flags & DATAGRAMS, session
        if sender != self._sender or _ahead(number, self._number) < 0:
            midway = flags & (DATAGRAMS | FIRST | END) == DATAGRAMS
            self._follow(sender, number, position + midway)
        if skipped := (number - self._number) % WRAP:
            self.lost["packets"] += skipped
            self._partial = None
        self._number = number + 1
        ahead = _ahead(position, self._position)
        if not flags & DATAGRAMS:
            self._take_bytes(max(ahead, 0), data)
        elif ahead >= 0:
            self._take_fragment(flags, ahead, data)

    def _take_bytes(self, skipped: int, data: bytes) -> None:
        self.lost["bytes"] += skipped
        self._position += skipped + len(data)
        if data:
            self._deliver(data)
            self.bytes_received += len(data)

    def _take_fragment(self, flags: int, skipped: int, data: bytes) -> None:
        self.lost["datagrams"] += skipped
        self._position += skipped
        if flags & FIRST:
            self._partial = bytearray()
        elif skipped:
            self._partial = None
        if self._partial is not None:
            self._partial += data
            if len(self._partial) > MOST_DATAGRAM_BYTES:
                self._partial = None
        self._begun = not flags & (LAST | END)
        if not flags & LAST:
            return
        whole, self._partial, self._position = self._partial, None, self._position + 1
        if whole is None:
            self.lost["datagrams"] += 1
        else:
            self._deliver(bytes(whole))
            self.datagrams, self.bytes_received = self.datagrams + 1, self.bytes_received + len(
                whole
            )
