# SPDX-License-Identifier: GPL-3.0-or-later
"""tx with a live stream, under a mask that may change."""

import argparse
import contextlib
import math
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..profile import Profile
from ..radio import RadioSink
from ..recording import Samples
from ..support.files import is_standard_output, open_input
from ..support.ranges import Ranges, format_ranges
from ..transfer.mask_trials import MaskTrials
from ..transfer.notches import Verdict
from ..transfer.quality import MOST_MASKS
from ..transfer.route import Route
from ..transfer.sender import Sender
from ..transfer.stream_cutter import StreamCutter
from ..transfer.stream_inputs import FLUSH_SECONDS, POLL_SECONDS, PipeInput, UdpInput
from ..transfer.stream_packets import MOST_PACKET_BYTES
from ..transfer.udp import is_udp
from . import link_options, live, notch_check
from .link_options import Link
from .mask_follower import MaskFollower
from .output import counted
from .progress import Progress
from .quantities import quantity
from .tx_amplifier import Prediction
from .tx_notches import NotchWatch
from .tx_report import Report

# A new mask waits behind what has been made, so that is little.
BLOCK_SAMPLES = 1 << 14
# A receiver looks past a frame's end, so in a pipe zeros follow the last one before a pause.
TAIL_SYMBOLS = 4


def add_options(parser: argparse.ArgumentParser) -> None:
    group = live.add_options(
        parser, "send a stream, not a file, and follow --mask", "of datagrams that may wait"
    )
    group.add_argument(
        "--flush",
        type=quantity(0, 60),
        metavar="S",
        help=f"how long a pipe's bytes may wait to fill a packet ({FLUSH_SECONDS})",
    )


def choose(options: argparse.Namespace) -> None:
    live.choose(options, options.input, options.output)
    if options.queue is not None and not is_udp(options.input):
        raise ValueError("--queue needs a udp:// INPUT; a pipe is held back, and drops nothing")
    if options.flush is not None and (is_udp(options.input) or not options.live):
        raise ValueError("--flush needs --live and a pipe; datagrams leave at once")


class Broadcast:
    """`ending` is what cut it short, to be raised after the report. `profile` and `expected` are
    those of the latest mask."""

    def __init__(
        self,
        options: argparse.Namespace,
        link: Link,
        sender: Sender,
        expected: Prediction | None,
        warnings: live.LiveWarnings,
        stack: contextlib.ExitStack,
    ) -> None:
        self._options, self._sender, self._warnings = options, sender, warnings
        self.profile, self._rates = link
        self.expected = expected
        self.ending: BaseException | None = None
        size = min(self.profile.packet_bytes, MOST_PACKET_BYTES)
        self._source: PipeInput | UdpInput
        if is_udp(options.input):
            self._source = stack.enter_context(UdpInput(options.input, live.queue_bytes(options)))
        else:
            flush = FLUSH_SECONDS if options.flush is None else options.flush
            self._source = PipeInput(stack.enter_context(open_input(options.input)), size, flush)
        self._cutter, self._trials = StreamCutter(self._source, size), MaskTrials(sender.trial)
        self._follower = self._follow()
        self._masks: Counter[Ranges] = Counter()
        self._shallowest: dict[str, Verdict] = {}
        self._changes = self._paused_at = 0
        self._silent_seconds, self._next_look = 0.0, 0.0
        self._started = self._lapsed = False
        self._to_pipe = options.output is not None and is_standard_output(options.output)

    def _follow(self) -> MaskFollower | None:
        name = self._options.mask
        if name is None:
            return None
        if not os.path.isfile(name):
            self._warnings.tell([f"{name} is no plain file, so its changes are not followed"])
            return None
        unmasked = link_options.choose_link(self._options)
        return MaskFollower(name, unmasked, self._use_mask, self._warnings.tell)

    def _judge_mask(self) -> None:
        verdicts = self._watch.verdicts() if self._watch else []
        self._warnings.tell(self._watch.untold_warnings(verdicts) if self._watch else [])
        for each in verdicts:
            known = self._shallowest.get(each.place)
            if not math.isnan(each.depth_db) and (not known or each.depth_db < known.depth_db):
                self._shallowest[each.place] = each
        if len(self._shallowest) > MOST_MASKS:
            kept = sorted(self._shallowest.values(), key=lambda each: each.depth_db)
            self._shallowest = {each.place: each for each in kept[:MOST_MASKS]}

    def _use_mask(self, profile: Profile) -> bool:
        if profile.avoid == self.profile.avoid and not self._lapsed:
            return False
        # Until all has succeeded, the writers and the watch may be under different masks.
        self._lapsed = True
        # The trials are of what is sent, and no mask changes the back-off.
        pinned = profile.replace(backoff_db=self._sender.writer.backoff_db)
        expected = self.expected and Prediction(self._options.amplifier, pinned, self._rates)
        self._sender.set_mask(profile.avoid)
        assert self._watch
        self._watch.follow(pinned, expected)
        self._trials.ask(pinned)
        self._changes += profile.avoid != self.profile.avoid
        self.profile, self.expected, self._lapsed = profile, expected, False
        return True

    def _counts(self) -> dict[str, str]:
        dropped = self._source.dropped if isinstance(self._source, UdpInput) else 0
        refusal = self._follower.refusal if self._follower else ""
        return {
            "dropped": f"dropped {counted(dropped, 'datagram')} that the link could not take in "
            "time; send less, or raise the link's rate, or --queue for bursts" * bool(dropped),
            "silent": refusal and f"silent until the mask can be used: {refusal}",
        }

    def _look_round(self, progress: Progress) -> None:
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + POLL_SECONDS
        self._warnings.tell(self._trials.warnings())
        for topic, words in self._counts().items():
            self._warnings.tell_again(topic, words)
        if isinstance(sink := self._route.sink, RadioSink):
            sink.check()
            self._warnings.tell_again("radio", "; ".join(sink.warnings()))
        elif self._to_pipe:
            live.check_standard_output()
        progress.show(0, f"{self._cutter.bytes:,} bytes in {self._cutter.frames:,} frames")

    def _packets(self, progress: Progress) -> Iterator[bytes | None]:
        """After a None, all that came before it has been written."""
        follower = self._follower
        while True:
            self._look_round(progress)
            if follower and follower.has_changed():
                yield None
                self._judge_mask()
                follower.apply()
            elif self._source.ended():
                break
            elif follower and follower.refusal:
                since = time.monotonic()
                time.sleep(POLL_SECONDS)
                self._silent_seconds += time.monotonic() - since
            elif packet := self._cutter.take():
                yield packet
            else:
                yield None
                self._source.wait()
        if not (follower and follower.refusal):
            yield self._cutter.end()

    def _write(self, samples: Samples) -> None:
        self._route.write(samples)
        sink, frames = self._route.sink, self._sender.frames
        if len(self._masks) < MOST_MASKS or self.profile.avoid in self._masks:
            self._masks[self.profile.avoid] += frames - self._cutter.frames
        self._cutter.count_sent(frames, sink.delay() if isinstance(sink, RadioSink) else 0)

    def _pause(self) -> None:
        if self._paused_at == self._cutter.frames:
            return
        self._paused_at = self._cutter.frames
        if not isinstance(self._route.sink, RadioSink):
            self._route.write(self._tail())
        self._route.pause()

    def _tail(self) -> Samples:
        symbol = (self.profile.fft_len + self.profile.cp_len) * self.profile.oversample
        return np.zeros(TAIL_SYMBOLS * symbol, np.complex64)

    def run(self, route: Route, watch: NotchWatch | None) -> None:
        """Returns at Ctrl-C too, so that a radio sends what it holds and cuts no frame."""
        self._route, self._watch, self._started = route, watch, True
        if watch:
            watch.tell, watch.pauses_often = self._warnings.tell, True
        with Progress(None) as progress:
            try:
                if isinstance(route.sink, RadioSink):
                    # The first packet should not wait for the radio to start.
                    route.write(self._tail())
                    route.pause()
                if isinstance(self._source, UdpInput) and self._warnings.prints:
                    print(f"gr_papr tx: listening on {self._source.name}", file=sys.stderr)
                self._sender.send_packets(
                    self._packets(progress), self._write, BLOCK_SAMPLES, self._pause
                )
            except SystemExit as stop:
                self.ending = stop
        if not self.ending:
            self._warnings.tell(self._trials.finish())
        self._judge_mask()

    @contextlib.contextmanager
    def keeping_the_ending(self) -> Iterator[None]:
        """A closed pipe, a lost radio and a second Ctrl-C leave time for the report."""
        try:
            yield
        except (OSError, SystemExit) as ending:
            if not self._started:
                raise
            self.ending = self.ending or ending
            self._judge_mask()

    def sent(self) -> tuple[int, int]:
        """Bytes and frames."""
        return self._cutter.bytes, self._cutter.frames

    def add_to(self, report: Report) -> None:
        source, cutter = self._source, self._cutter
        stream: Report = dict.fromkeys(("datagrams", "dropped_datagrams", "unsent_datagrams"))
        unsent = source.bytes - cutter.bytes
        left = counted(unsent, "byte") * bool(unsent)
        if isinstance(source, UdpInput):
            unsent -= source.queue.dropped_bytes
            waiting = source.position - source.dropped - cutter.datagrams
            stream = dict(zip(stream, (cutter.datagrams, source.dropped, waiting)))
            left = counted(waiting, "datagram") * bool(waiting)
        report["stream"] = stream | {
            "unsent_bytes": unsent,
            "latency_s": live.latency_report(cutter.latency),
            "mask_changes": self._changes,
            "silent_s": self._silent_seconds,
            "masks": [{"avoid": avoid, "frames": count} for avoid, count in self._masks.items()],
        }
        report["notches"] = notch_check.report(list(self._shallowest.values()))
        report["warnings"] += filter(None, self._counts().values())
        report["warnings"] += [f"ended with {left} unsent"] * bool(left)


def print_summary(report: Report) -> None:
    stream = report["stream"]
    if stream["datagrams"] is not None:
        print(
            f"Datagrams: {stream['datagrams']:,} sent, {stream['dropped_datagrams']:,} dropped, "
            f"{stream['unsent_datagrams']:,} still waiting."
        )
    if stream["mask_changes"]:
        last = format_ranges(report["profile"]["avoid"]) or "nothing"
        print(
            f"The mask changed {counted(stream['mask_changes'], 'time')}; the last avoids {last}."
        )
    if stream["silent_s"]:
        print(f"Silent for {stream['silent_s']:.1f} s, for want of a usable mask.")
    live.print_latency(stream["latency_s"], f"to the {'air' if report['radio'] else 'output'}")
