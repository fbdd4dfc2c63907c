# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's frames, joined into blocks."""

import io
from collections.abc import Callable

import numpy as np

from .. import FrameWriter, Profile
from ..recording import Samples
from .packets import MOST_PACKET_BYTES, PREFIX_BYTES, cut


class Sender:
    """`gap` zero samples follow each frame. The counts are of what has been written."""

    def __init__(self, profile: Profile, *, gap: int = 0, threads: int = 1) -> None:
        if not 1 <= profile.packet_bytes <= MOST_PACKET_BYTES:
            raise ValueError(
                f"packet_bytes is {profile.packet_bytes}; for a file it must be 1 to "
                f"{MOST_PACKET_BYTES}"
            )
        if gap < 0:
            raise ValueError(f"the gap is {gap} samples; it must be at least 0")
        self.writer = FrameWriter(profile, threads=threads)
        self._packet_bytes, self._gap = profile.packet_bytes, gap
        self.bytes = self.frames = self.samples = 0

    def send(self, file: io.FileIO, write: Callable[[Samples], None], block_samples: int) -> None:
        """Writes whole frames, about `block_samples` at a time, or fewer when a pipe pauses."""
        zeros = np.zeros(min(self._gap, block_samples), np.complex64)
        pieces: list[Samples] = []
        sizes: list[int] = []
        length = 0

        def flush() -> None:
            nonlocal length
            if pieces:
                write(np.concatenate(pieces))
            self.bytes += sum(sizes)
            self.frames += len(sizes)
            self.samples += length
            length = 0
            del pieces[:], sizes[:]

        def add(samples: Samples) -> None:
            nonlocal length
            pieces.append(samples)
            length += len(samples)
            if length >= block_samples:
                flush()

        for packet in cut(file, self._packet_bytes):
            if packet is None:
                flush()
                continue
            sizes.append(len(packet) - PREFIX_BYTES)
            add(self.writer.write(packet))
            for done in range(0, self._gap, block_samples):
                add(zeros[: self._gap - done])
        flush()
