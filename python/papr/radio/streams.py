# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio for a program: samples are written to it, or read from it, through a flowgraph."""

import contextlib
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from ..papr_python import _filter_soapy_log, _QueueSink, _QueueSource
from ..recording import Samples
from ..support.files import STDERR, STDOUT
from . import device, report
from .sink import Transmission
from .tuning import Tuning

# A native wait returns this often, since Python sees a signal only then.
WAIT_SECONDS = 0.1
# The program may fall behind the radio by so much, within limits of memory.
SLACK_SECONDS, SLACK_SAMPLES = 0.25, (1 << 18, 1 << 23)
LIVE_SLACK_SECONDS = 0.03
# Zeros go out when no more than this is queued: a share of the latency, or at least these seconds.
RESERVE_SHARE, RESERVE_SECONDS = 0.3, 0.03


class RadioLost(OSError):
    """It was streaming, and has stopped."""


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """GNU Radio and drivers print on standard output, where the data or the report goes."""
    _filter_soapy_log()
    sys.stdout.flush()
    saved = os.dup(STDOUT)
    try:
        os.dup2(STDERR, STDOUT)
        yield
    finally:
        os.dup2(saved, STDOUT)
        os.close(saved)


def _in_background(action: Callable[[], None]) -> threading.Thread:
    """A driver may block for ever."""
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    return thread


def _finishes(thread: threading.Thread) -> bool:
    thread.join(device.STALL_SECONDS)
    return not thread.is_alive()


@contextlib.contextmanager
def _running(graph: Any) -> Iterator[threading.Thread]:
    """Gives a thread that ends when the flowgraph does."""
    with _stdout_to_stderr():
        if not _finishes(_in_background(graph.start)):
            raise OSError("the radio did not start streaming")
        waiter = _in_background(graph.wait)
        try:
            yield waiter
        finally:
            graph.stop()
            stopped = _finishes(waiter)
        if not stopped:
            raise OSError("the radio did not stop streaming")


def _slack(rate: float) -> int:
    return int(np.clip(SLACK_SECONDS * rate, *SLACK_SAMPLES))


def _size_buffers(chain: list[Any], samples: float) -> None:
    for block in chain:
        block.set_min_output_buffer(0, int(samples))


class RadioSink:
    """One continuous stream, until all has aired after the `with` block.

    It starts once enough is written to fill the radio's queue, or at start(). write() waits for
    the radio. Zeros may come between two writes, but never within one. If `live`, little
    waits before the radio's own queue, so that a new mask is soon on air.
    """

    def __init__(self, tuning: Tuning, live: bool = False) -> None:
        with _stdout_to_stderr():
            self._transmission = Transmission(tuning, log_delay=False)
        self._radio = radio = self._transmission.radio
        self.granted, self.full_duplex = radio.granted, radio.driver.full_duplex
        # Of the converter, as a share of full scale; 0 if the driver does not tell.
        self.step = 1 / radio.driver.full_scale if radio.driver.full_scale > 1 else 0.0
        self.truncates = radio.driver.truncates
        reserve = max(RESERVE_SHARE * tuning.latency, RESERVE_SECONDS)
        reserve += 2 * radio.driver.buffer_samples / radio.granted.rate
        slack = _slack(tuning.stream_rate)
        if live:
            slack = min(slack, math.ceil(LIVE_SLACK_SECONDS * tuning.stream_rate))
        self._source = _QueueSource(tuning.stream_rate, slack, reserve, self._transmission.lead_in)
        self._first_fill = min(slack, 4 * reserve * tuning.stream_rate)
        self._graph = gr.top_block()
        self._transmission.connect(self._graph, self._source)
        _size_buffers(
            [self._source, *self._transmission.chain[:-1]], self._transmission.buffer_samples
        )
        self._waiter: threading.Thread | None = None
        self._stopping, self._written = contextlib.ExitStack(), 0

    def __enter__(self) -> "RadioSink":
        return self

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._stopping.__exit__(*failure)
            return
        with self._stopping:
            self._source.close()
            if self._written:
                self.start()
                self._wait(self._ended)
        self.check()

    @property
    def idle_samples(self) -> int:
        """The zeros that were sent for want of anything else."""
        return self._source.idle_samples()

    @property
    def played_samples(self) -> int:
        """Those of the written samples that have gone on to the radio."""
        return self._source.played_samples()

    def delay(self) -> float:
        """The most seconds until the last sample written is on air."""
        waiting = (self._written - self.played_samples) / self._radio.tuning.stream_rate
        return waiting + self._transmission.delay()

    def idle_with(self, sample: complex) -> None:
        """In place of those zeros, as to cancel the carrier leakage. Call it before any write."""
        self._source.idle_with(sample)

    def check(self) -> None:
        """Raises RadioLost if the radio has failed."""
        if self._radio.driver.failure():
            raise self._lost()

    def start(self) -> None:
        """Puts what is written on air, however little."""
        if self._written and not self._waiter:
            self._waiter = self._stopping.enter_context(_running(self._graph))

    def stop(self) -> None:
        """Ends the stream at once, and drops whatever has not aired."""
        self._stopping.close()

    def _ended(self) -> bool:
        assert self._waiter
        self._waiter.join(WAIT_SECONDS)
        return not self._waiter.is_alive()

    def _lost(self) -> RadioLost:
        return RadioLost(f"the radio {self._radio.tuning.device!r} has stopped taking samples")

    def _wait(self, done: Callable[[], bool]) -> None:
        progress, deadline = -1, math.inf
        while not done():
            if progress != (latest := self._transmission.drain._progress()):
                progress, deadline = latest, time.monotonic() + 2 * self._radio.stall_timeout
            if self._radio.driver.failure() or time.monotonic() > deadline:
                raise self._lost()

    def write(self, samples: Samples) -> None:
        block = np.require(samples, np.complex64, ["C", "A"])
        self._wait(lambda: self._source.write(block, WAIT_SECONDS))
        self._written += len(block)
        if self._written >= self._first_fill:
            self.start()

    def report(self) -> dict[str, Any]:
        drain = self._transmission.drain
        return report.settings(self._radio) | {
            "underruns": self._transmission.underruns(),
            "possible_underruns": self._transmission.possible_underruns(),
            "saturated_samples": drain.saturated_samples(),
            "delay_s": self._transmission.delay(),
        }

    def describe(self) -> list[str]:
        delay, underruns = self._transmission.delay(), self._transmission.underruns()
        possible = self._transmission.possible_underruns()
        more = f", and there may have been {possible:,} more" * bool(possible)
        longer = ", the least that its driver allows" * (delay > self._radio.tuning.latency)
        return [
            report.describe(self._radio),
            f"Underruns: {underruns:,}{more}. The radio's queue held {1e3 * delay:.0f} ms{longer}.",
        ]

    def warnings(self) -> list[str]:
        sure = self._transmission.underruns()
        if not sure and not self._transmission.possible_underruns():
            return []
        return [
            f"the radio {'ran' if sure else 'may have run'} out of samples, "
            "which cuts frames and splashes into the notches; "
            "raise --latency or lower --rate"
        ]


class RadioSource:
    def __init__(self, tuning: Tuning) -> None:
        with _stdout_to_stderr():
            self._radio = device.Radio(tuning, transmit=False)
        self.granted = self._radio.granted
        self._sink, self._graph = _QueueSink(_slack(tuning.stream_rate)), gr.top_block()
        self._graph.connect(*self._radio.chain, self._sink)
        _size_buffers(self._radio.chain, _slack(self._radio.granted.rate) / 4)

    def blocks(self, seconds: float | None = None) -> Generator[Samples, None, None]:
        """Streams until the time is up or the generator is closed. RadioLost if the radio goes."""
        with _running(self._graph):
            deadline = time.monotonic() + (math.inf if seconds is None else seconds)
            waited, stall_timeout = 0.0, 2 * self._radio.stall_timeout
            while time.monotonic() < deadline:
                if len(block := self._sink.read(WAIT_SECONDS)):
                    waited = 0.0
                    yield block
                elif self._sink.ended() or (waited := waited + WAIT_SECONDS) > stall_timeout:
                    name = self._radio.tuning.device
                    raise RadioLost(f"the radio {name!r} has stopped giving samples")

    def _overflows(self) -> int:
        return max(self._radio.driver.gaps(), self._sink.time_tags() - 1)

    def report(self) -> dict[str, Any]:
        return report.settings(self._radio) | {"overflows": self._overflows()}

    def describe(self) -> list[str]:
        return [report.describe(self._radio), f"Overflows: {self._overflows():,}."]

    def warnings(self) -> list[str]:
        if not self._overflows():
            return []
        return ["the radio dropped samples that were not read in time; lower --rate"]
