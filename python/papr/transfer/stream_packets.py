# SPDX-License-Identifier: GPL-3.0-or-later
"""The prefix of a live stream's packets, and cutting a datagram into them."""

import struct
from typing import NamedTuple

# The first three bits tell this prefix from a file's.
VERSION = 2
_FIELDS = struct.Struct(">III")
PREFIX_BYTES = _FIELDS.size
MOST_PACKET_BYTES = 65535 - PREFIX_BYTES
MOST_DATAGRAM_BYTES = 65535
SESSION_BITS, WRAP = 24, 1 << 32
DATAGRAMS, FIRST, LAST, END = 0x10, 0x08, 0x04, 0x02


class StreamPrefix(NamedTuple):
    flags: int
    session: int  # tells one run of the sender from the next
    number: int  # of the packet
    position: int  # the datagram's number, or the first byte's

    def pack(self) -> bytes:
        word = (VERSION << 5 | self.flags) << SESSION_BITS | self.session
        return _FIELDS.pack(word, self.number % WRAP, self.position % WRAP)

    @classmethod
    def unpack(cls, packet: bytes) -> "StreamPrefix | None":
        """None for another version, or too few bytes."""
        if len(packet) < PREFIX_BYTES or packet[0] >> 5 != VERSION:
            return None
        word, number, position = _FIELDS.unpack_from(packet)
        return cls(packet[0] & 0x1F, word % (1 << SESSION_BITS), number, position)


def fragments(data: bytes, packet_bytes: int) -> list[tuple[int, bytes]]:
    """A datagram's flags and pieces: as few as will do, and one if it is empty."""
    starts = range(0, max(len(data), 1), packet_bytes)
    return [
        (FIRST * (at == 0) | LAST * (at == starts[-1]), data[at : at + packet_bytes])
        for at in starts
    ]
