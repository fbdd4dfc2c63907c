# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames made on several threads. A frame is too short to share out, so each makes whole ones."""

import collections
import queue
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from ..dsp.aiming import Amplifier
from ..dsp.link import FrameWriter
from ..profile import Profile
from ..recording import Samples

SAMPLES_PER_TASK = 1 << 17
TASKS_PER_THREAD = 2


class WriterPool:
    """Gives the frames that one FrameWriter would."""

    def __init__(
        self,
        profile: Profile,
        threads: int,
        amplifier: Amplifier = None,
        task_samples: int | None = None,
    ) -> None:
        # The first lets the core judge `threads`.
        first = FrameWriter(profile, threads=threads, amplifier=amplifier)
        self.writers = (
            [first]
            if threads == 1
            else [FrameWriter(profile, amplifier=amplifier) for _ in range(threads)]
        )
        samples = task_samples or SAMPLES_PER_TASK
        self._packets_per_task = samples // first.frame_samples(profile.packet_bytes) + 1
        self._idle: queue.SimpleQueue[FrameWriter] = queue.SimpleQueue()
        for writer in self.writers:
            self._idle.put(writer)
        self._number = 0

    def frames(self, packets: Iterable[bytes | None]) -> Iterator[Samples | None]:
        """A None among the packets comes out as soon as all the frames before it have."""
        if len(self.writers) == 1:
            return (None if each is None else self.writers[0].write(each) for each in packets)
        return self._share(packets)

    def _write(self, number: int, packets: list[bytes]) -> list[Samples]:
        writer = self._idle.get()
        try:
            return writer._write_from(number, packets)
        finally:
            self._idle.put(writer)

    def _tasks(self, packets: Iterable[bytes | None]) -> Iterator[tuple[list[bytes], bool]]:
        """Runs of packets, and whether a pause or the end follows."""
        run: list[bytes] = []
        for packet in packets:
            if packet is not None:
                run.append(packet)
            if packet is None or len(run) == self._packets_per_task:
                yield run, packet is None
                run = []
        yield run, True

    def _share(self, packets: Iterable[bytes | None]) -> Iterator[Samples | None]:
        begun: collections.deque[Future[list[Samples]]] = collections.deque()
        with ThreadPoolExecutor(len(self.writers)) as executor:
            for run, pausing in self._tasks(packets):
                begun.append(executor.submit(self._write, self._number, run))
                self._number += len(run)
                while len(begun) > (0 if pausing else TASKS_PER_THREAD * len(self.writers)):
                    yield from begun.popleft().result()
                if pausing:
                    yield None
