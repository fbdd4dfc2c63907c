# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx and rx share for a live stream: its options, warnings and latency."""

import argparse
import errno
import math
import os
import select
import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from ..support.files import STDOUT, Name
from ..transfer.drop_queue import QUEUE_BYTES
from ..transfer.quality import Spread
from ..transfer.udp import is_udp
from .output import EarlyWarnings, counted
from .quantities import quantity

PERIOD_SECONDS, LINES_PER_PERIOD, MOST_KEPT = 5, 10, 100


def add_options(parser: argparse.ArgumentParser, live_help: str, queue_help: str) -> Any:
    group = parser.add_argument_group("a live stream")
    group.add_argument("--live", action="store_true", help=f"{live_help} (on for udp://)")
    group.add_argument(
        "--queue",
        type=quantity(1, 1e9),
        metavar="BYTES",
        help=f"{queue_help}; beyond it the oldest are dropped ({QUEUE_BYTES // 1000}k)",
    )
    return group


def choose(options: argparse.Namespace, data: str, samples: str | None) -> None:
    """Sets `options.live`. `data` and `samples` name the two ends."""
    if is_udp(samples):
        raise ValueError(f"{samples}: UDP carries the data; samples need a file, a pipe or a radio")
    options.live = options.live or is_udp(data)


def queue_bytes(options: argparse.Namespace) -> int:
    return int(options.queue or QUEUE_BYTES)


def check_standard_output() -> None:
    """Raises BrokenPipeError if its reader has gone, which an idle stream would never learn."""
    poller = select.poll()
    poller.register(STDOUT, 0)
    if any(events & select.POLLERR for _, events in poller.poll(0)):
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE), "standard output")


def latency_report(latency: Spread) -> dict[str, float] | None:
    mean, extremes = latency.mean(), latency.extremes()
    return None if mean is None or extremes is None else {"mean": mean, "most": extremes[1]}


def print_latency(latency: dict[str, float] | None, stretch: str) -> None:
    if latency:
        mean, most = 1e3 * latency["mean"], 1e3 * latency["most"]
        print(f"Latency {stretch}: {mean:.1f} ms on average, {most:.1f} ms at most.")


class LiveWarnings(EarlyWarnings):
    """For a run without end: a flood is held to a few lines, and only the latest are kept."""

    def __init__(self, command: str, as_json: bool, outputs: Iterable[Name | None]) -> None:
        super().__init__(command, as_json, outputs)
        self._times = deque([-math.inf] * LINES_PER_PERIOD, LINES_PER_PERIOD)
        self._unshown: list[str] = []
        self._omitted = 0
        self._counts: dict[str, tuple[str, float]] = {}

    def tell(self, warnings: Iterable[str]) -> None:
        """What is held back comes with a later call, if only of nothing."""
        self._unshown += [each for each in warnings if each not in self._unshown + self._told]
        self._omitted += len(self._unshown[:-MOST_KEPT])
        del self._unshown[:-MOST_KEPT]
        while self._unshown and time.monotonic() >= self._times[0] + PERIOD_SECONDS:
            self._times.append(time.monotonic())
            super().tell([self._unshown.pop(0)])
        del self._told[:-MOST_KEPT]

    def tell_again(self, topic: str, words: str) -> None:
        """Of a count or a state, when its words change, and at most once a period."""
        told, when = self._counts.get(topic, ("", -math.inf))
        if words != told and (not words or time.monotonic() >= when + PERIOD_SECONDS):
            self._counts[topic] = words, time.monotonic() if words else when
            self._print([words] if words else [])

    def with_those_of(self, report: dict[str, Any]) -> list[str]:
        omitted = [f"{counted(self._omitted, 'warning')} went untold"] * bool(self._omitted)
        return list(dict.fromkeys(self._told + self._unshown + omitted + report["warnings"]))

    def conclude(self, warnings: Iterable[str]) -> None:
        shown = [words for words, _ in self._counts.values()]
        super().tell(each for each in warnings if each not in shown)
