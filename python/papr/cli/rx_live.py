# SPDX-License-Identifier: GPL-3.0-or-later
"""rx with a live stream."""

import argparse
import contextlib
import time
from collections.abc import Callable, Generator, Iterable, Iterator

from ..recording import Recording, Samples
from ..support.files import Output, is_standard_output
from ..transfer.drop_queue import Arrival
from ..transfer.rates import Rates
from ..transfer.stream_assembler import StreamAssembler
from ..transfer.stream_inputs import POLL_SECONDS
from ..transfer.stream_outputs import StreamOutput
from ..transfer.udp import UdpOutput, is_udp
from . import live
from .output import counted
from .rx_report import Report

UNITS = ("packet", "datagram", "byte")
PACED_SECONDS = 0.005


def add_options(parser: argparse.ArgumentParser) -> None:
    live.add_options(
        parser,
        "start at the first packet, follow a restarted sender, and leave out what is lost",
        "from a radio that may wait for OUTPUT",
    )


def choose(options: argparse.Namespace) -> None:
    live.choose(options, options.output, options.input)
    if options.queue is not None and not (options.live and options.device):
        raise ValueError("--queue needs a live stream from --device; other inputs are held back")


def _paced(recording: Recording, rate: float) -> Generator[Samples, None, None]:
    due = time.monotonic()
    for block in recording.blocks(int(min(PACED_SECONDS * rate, 1 << 16)) + 1):
        due += len(block) / rate
        time.sleep(max(due - time.monotonic(), 0))
        yield block


class Playout:
    """Takes the assembler's data to the output, and tells of losses as they happen."""

    def __init__(self, options: argparse.Namespace, stack: contextlib.ExitStack) -> None:
        self._to_udp = is_udp(options.output)
        output: Output | UdpOutput
        if self._to_udp:
            output = stack.enter_context(UdpOutput(options.output))
        else:
            output = stack.enter_context(Output(options.output))
        self._output = output
        self._stream = StreamOutput(output, live.queue_bytes(options) if options.device else None)
        stack.callback(self._stream.close)
        self._to_pipe = is_standard_output(options.output)
        self.warnings = live.LiveWarnings("rx", options.json, [options.output])
        self._arrival = 0.0
        self.assembler = StreamAssembler(
            lambda data: self._stream.put(Arrival(data, self._arrival))
        )

    def read(self, recording: Recording, rates: Rates | None) -> Generator[Samples, None, None]:
        """Nothing holds UDP back, so a file goes to it at the pace at which it was recorded."""
        if self._to_udp and recording.samples is not None:
            if rates:
                return _paced(recording, rates.rate)
            words = "datagrams leave as fast as they decode, and a listener may drop some"
            self.warnings.tell([f"without --rate, {words}"])
        return recording.blocks()

    def watching(
        self, blocks: Iterable[Samples], source_warnings: Callable[[], list[str]]
    ) -> Iterator[Samples]:
        next_look = 0.0
        for block in blocks:
            self._arrival = time.monotonic()
            yield block
            if self._arrival < next_look:
                continue
            next_look = self._arrival + POLL_SECONDS
            self._stream.check()
            if self._to_pipe:
                live.check_standard_output()
            self.warnings.tell(source_warnings())
            for topic, words in self._counts().items():
                self.warnings.tell_again(topic, words)

    def _counts(self) -> dict[str, str]:
        lost, restarts = self.assembler.lost, self.assembler.restarts
        losses = ", ".join(counted(lost[f"{unit}s"], unit) for unit in UNITS if lost[f"{unit}s"])
        dropped = counted(
            self._stream.dropped, "datagram" if self.assembler.datagrams else "packet"
        )
        refusal = self._output.refusal if isinstance(self._output, UdpOutput) else ""
        return {
            "lost": losses and f"lost {losses}",
            "restarts": f"the sender restarted {counted(restarts, 'time')}" * bool(restarts),
            "dropped": f"dropped {dropped} that the output did not take{refusal and f': {refusal}'}"
            * bool(self._stream.dropped),
        }

    def conclude(self, report: Report) -> list[str]:
        """Ends the stream, adds it to the report, and gives its warnings."""
        assembler = self.assembler
        assembler.finish()
        self._stream.close()
        report["complete"] = assembler.complete and not (report["damaged"] or self._stream.dropped)
        report["stream"] = {
            "datagrams": assembler.datagrams,
            **{f"lost_{unit}s": assembler.lost[f"{unit}s"] for unit in UNITS},
            "dropped": self._stream.dropped,
            "restarts": assembler.restarts,
            "latency_s": live.latency_report(self._stream.latency),
        }
        return list(filter(None, self._counts().values()))


def print_summary(report: Report) -> None:
    stream = report["stream"]
    if stream["datagrams"] or stream["lost_datagrams"]:
        print(f"Datagrams: {stream['datagrams']:,} whole, {stream['lost_datagrams']:,} lost.")
    live.print_latency(stream["latency_s"], "from the samples to the output")
