# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames of a file or a live stream, joined into blocks."""

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..dsp.aiming import Amplifier, model_text
from ..papr_python import _MAX_GAP, MAX_PACKET_BYTES, _loss_warning
from ..profile import Profile
from ..recording import Samples
from ..support.numbers import as_integer
from ..support.ranges import Ranges
from . import stream_packets
from .packets import PREFIX_BYTES, check_packet_bytes, cut
from .writer_pool import WriterPool

# More than wait between here and a radio.
REMEMBERED_FRAMES = 1 << 16
# A new mask waits behind the frames that threads have begun.
LIVE_TASK_SAMPLES = 1 << 14


class Sender:
    """`gap` zero samples follow each frame."""

    def __init__(
        self,
        profile: Profile,
        *,
        gap: int = 0,
        threads: int = 1,
        amplifier: Amplifier = None,
        live: bool = False
    ) -> None:
        check_packet_bytes(profile.packet_bytes)
        as_integer("gap", gap, (0, _MAX_GAP))
        self._pool = WriterPool(profile, threads, amplifier, LIVE_TASK_SAMPLES if live else None)
        self.writer = self._pool.writers[0]
        self._packet_bytes, self._gap = profile.packet_bytes, gap
        self._prefix_bytes = stream_packets.PREFIX_BYTES if live else PREFIX_BYTES
        self._longest_packet = min(self._prefix_bytes + self._packet_bytes, MAX_PACKET_BYTES)
        self._profile, self._amplifier = profile, amplifier
        self.bytes = self.frames = self.samples = 0
        # The samples, bytes and frames so far, at the end of each recent frame.
        self._ends: deque[tuple[int, int, int]] = deque(maxlen=0 if live else REMEMBERED_FRAMES)

    def loss_warnings(self) -> list[str]:
        """From a short trial of the profile with no noise; empty if it delivers."""
        return self.trial(self._profile)

    def trial(self, profile: Profile) -> list[str]:
        """The same under another mask. Any thread may call it."""
        amplifier, size = model_text(self._amplifier), self._longest_packet
        warning = _loss_warning(profile, amplifier, self.writer.backoff_db, size)
        return [warning] if warning else []

    def set_mask(self, avoid: Ranges) -> None:
        """Call it only at a pause. After a refusal, nothing can be sent until a mask is taken."""
        for writer in self._pool.writers:
            writer.set_mask(avoid)

    def within(self, samples: int) -> tuple[int, int]:
        """The bytes and the whole frames in the first so many samples."""
        return next((end[1:] for end in reversed(self._ends) if end[0] <= samples), (0, 0))

    @property
    def limited_samples(self) -> int:
        return sum(writer.limited_samples for writer in self._pool.writers)

    def send(
        self,
        file: io.FileIO,
        write: Callable[[Samples], None],
        block_samples: int,
        pause: Callable[[], None] | None = None,
    ) -> None:
        self.send_packets(cut(file, self._packet_bytes), write, block_samples, pause)

    def send_packets(
        self,
        packets: Iterable[bytes | None],
        write: Callable[[Samples], None],
        block_samples: int,
        pause: Callable[[], None] | None = None,
    ) -> None:
        """Writes whole frames, about `block_samples` at a time, or fewer at each None.

        The array that `write` is given is used again after it returns. `pause` is called after
        such a short write, and at the end.
        """
        block = np.empty(2 * block_samples, np.complex64)
        zeros = np.zeros(min(self._gap, block_samples), np.complex64)
        filled = 0
        totals: deque[int] = deque()

        def flush() -> None:
            nonlocal filled
            if filled:
                write(block[:filled])
            self.samples, filled = self.samples + filled, 0

        def rest() -> None:
            flush()
            if pause:
                pause()

        def add(samples: Samples) -> None:
            nonlocal block, filled
            if filled + len(samples) > len(block):
                block = np.resize(block, block_samples + len(samples))
            block[filled : filled + len(samples)] = samples
            filled += len(samples)
            if filled >= block_samples:
                flush()

        def counted() -> Iterator[bytes | None]:
            for packet in packets:
                if packet is not None:
                    self.bytes += len(packet) - self._prefix_bytes
                    totals.append(self.bytes)
                yield packet

        for frame in self._pool.frames(counted()):
            if frame is None:
                rest()
                continue
            self.frames += 1
            self._ends.append((self.samples + filled + len(frame), totals.popleft(), self.frames))
            add(frame)
            for done in range(0, self._gap, block_samples):
                add(zeros[: self._gap - done])
        rest()
