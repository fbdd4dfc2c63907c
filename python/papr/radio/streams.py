# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph of two blocks, with a short queue between it and the caller."""

import contextlib
import math
import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from .._files import STDERR, STDOUT
from ..recording import Samples
from .device import Tuning, open_radio

# A HackRF holds samples back until it has this many.
HELD_SAMPLES = 1 << 17
# What the scheduler's buffer and the radio's may still hold when the last zero has been made.
FLUSH_SAMPLES = 2 * HELD_SAMPLES
RECEIVE_BUFFER_SAMPLES = 1 << 21
RECEIVE_BLOCK_SAMPLES = 1 << 16
QUEUED_BLOCKS = 4
POLL_SECONDS = 0.05
STALL_SECONDS = 10.0
WORK_DONE = -1


class RadioLost(OSError):
    """It was streaming, and has stopped."""


@contextlib.contextmanager
def _quiet_stdout() -> Iterator[None]:
    """GNU Radio and drivers print on standard output, where the data or the report goes."""
    sys.stdout.flush()
    saved = os.dup(STDOUT)
    try:
        os.dup2(STDERR, STDOUT)
        yield
    finally:
        os.dup2(saved, STDOUT)
        os.close(saved)


def _open_quietly(tuning: Tuning, transmit: bool) -> Any:
    """gr-soapy would warn of a radio that has gone 100,000 times a second."""
    logging = gr.logging()
    level = logging.default_level()
    logging.set_default_level(max(level, gr.log_levels.err, key=int))
    try:
        with _quiet_stdout():
            return open_radio(tuning, transmit)
    finally:
        logging.set_default_level(level)


def _patience(tuning: Tuning) -> float:
    """gr-soapy only logs a radio's errors, so one that moves no samples is timed out."""
    return STALL_SECONDS + HELD_SAMPLES / tuning.rate


class _Feeder(gr.sync_block):  # type: ignore[misc]
    """Plays the queue up to a None, and zeros between its blocks when the radio would run dry."""

    def __init__(self, rate: float) -> None:
        super().__init__("papr_feeder", None, [np.complex64])
        self.blocks: queue.Queue[Samples | None] = queue.Queue(QUEUED_BLOCKS)
        self.made = self.idle = 0
        self.finished = False
        self._rate = rate
        self._started: float | None = None
        self._block: Samples = np.zeros(0, np.complex64)

    def _seconds_to_spare(self) -> float:
        self._started = self._started or time.monotonic()
        return self._started + (self.made - HELD_SAMPLES) / self._rate - time.monotonic()

    def work(self, _: Any, outputs: list[Samples]) -> int:
        room, spare = outputs[0], self._seconds_to_spare()
        if not len(self._block):
            try:
                block = self.blocks.get(timeout=min(max(spare, 0), POLL_SECONDS))
            except queue.Empty:
                block = np.zeros(0 if spare > POLL_SECONDS else len(room), np.complex64)
                self.idle += len(block)
            if block is None:
                self.finished = True
                return WORK_DONE
            self._block = block
        count = min(len(room), len(self._block))
        room[:count], self._block = self._block[:count], self._block[count:]
        self.made += count
        return count


class _Collector(gr.sync_block):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("papr_collector", [np.complex64], None)
        self.blocks: queue.Queue[Samples] = queue.Queue(QUEUED_BLOCKS)

    def work(self, inputs: list[Samples], _: Any) -> int:
        block = inputs[0][:RECEIVE_BLOCK_SAMPLES].copy()
        try:
            self.blocks.put(block, timeout=POLL_SECONDS)
        except queue.Full:
            return 0
        return len(block)


def _returns(action: Callable[[], None]) -> bool:
    """Whether it does so in time. A driver may block for ever."""
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    thread.join(STALL_SECONDS)
    return not thread.is_alive()


@contextlib.contextmanager
def _running(graph: Any) -> Iterator[None]:
    with _quiet_stdout():
        # If a driver refuses to stream, GNU Radio logs why and start() never returns.
        if not _returns(graph.start):
            raise OSError("the radio did not start streaming")
        try:
            yield
        finally:
            graph.stop()
            stopped = _returns(graph.wait)
        if not stopped:
            raise OSError("the radio did not stop streaming")


class RadioSink:
    """One continuous stream, from the first write to the end of the `with` block.

    write() waits for the radio. Zeros may come between two writes, but never within one.
    """

    def __init__(self, tuning: Tuning) -> None:
        self._radio = _open_quietly(tuning, transmit=True)
        self._tuning, self._feeder, self._graph = tuning, _Feeder(tuning.rate), gr.top_block()
        self._graph.connect(self._feeder, self._radio)
        self._started, self._stopping = False, contextlib.ExitStack()

    def __enter__(self) -> "RadioSink":
        return self

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._stopping.__exit__(*failure)
            return
        with self._stopping:
            if self._started:
                self._put(np.zeros(FLUSH_SAMPLES, np.complex64))
                self._put(None)
                self._wait(lambda: self._feeder.finished)
                self._wait(lambda: int(self._radio.nitems_read(0)) == self._feeder.made)

    @property
    def idle_samples(self) -> int:
        """The zeros that were sent for want of anything else."""
        return self._feeder.idle

    def _wait(self, done: Callable[[], bool]) -> None:
        made, deadline = -1, math.inf
        while not done():
            if made != self._feeder.made:
                made, deadline = self._feeder.made, time.monotonic() + _patience(self._tuning)
            if time.monotonic() > deadline:
                raise RadioLost(f"the radio {self._tuning.device!r} has stopped taking samples")
            time.sleep(POLL_SECONDS / 25)

    def _put(self, block: Samples | None) -> None:
        self._wait(lambda: not self._feeder.blocks.full())
        self._feeder.blocks.put(block)

    def write(self, samples: Samples) -> None:
        self._put(np.array(samples, np.complex64))
        if not self._started:
            self._started = True
            self._stopping.enter_context(_running(self._graph))


class RadioSource:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning, self._radio = tuning, _open_quietly(tuning, transmit=False)
        self._radio.set_min_output_buffer(0, RECEIVE_BUFFER_SAMPLES)
        self._collector, self._graph = _Collector(), gr.top_block()
        self._graph.connect(self._radio, self._collector)

    def blocks(self, seconds: float | None = None) -> Generator[Samples, None, None]:
        """Streams until the time is up or the generator is closed. RadioLost if the radio goes."""
        with _running(self._graph):
            deadline = time.monotonic() + (math.inf if seconds is None else seconds)
            waited = 0.0
            while time.monotonic() < deadline:
                try:
                    block = self._collector.blocks.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    if (waited := waited + POLL_SECONDS) > _patience(self._tuning):
                        device = self._tuning.device
                        raise RadioLost(
                            f"the radio {device!r} has stopped giving samples"
                        ) from None
                else:
                    waited = 0.0
                    yield block
