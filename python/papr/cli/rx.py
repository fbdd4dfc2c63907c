# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file or a live stream from a recording, a pipe or a radio."""

import argparse
import contextlib
import sys
from collections.abc import Iterable

from ..dsp.link import Frame, FrameReader
from ..profile import Profile
from ..radio import RadioLost, RadioSource
from ..recording import Recording, Samples
from ..support.files import Output, is_standard_output, refuse_overwriting
from ..transfer.assembler import MAX_OFFSET, Assembler
from ..transfer.diagnosis import Diagnosis
from ..transfer.quality import Quality
from ..transfer.resampling import InputResampler
from ..transfer.stream_assembler import StreamAssembler
from . import link_options, rx_advice, rx_live, rx_report
from .exit_status import BAD_INPUT, INCOMPLETE
from .link_options import Link
from .output import print_json, report_outside
from .progress import Progress
from .recording_options import add_recording_options, open_with_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] [INPUT] OUTPUT"
    link_options.add_files(
        parser,
        "a recording, or - for standard input; left out with --device",
        "the file to write, - for standard output, or udp://[HOST]:PORT",
    )
    add_recording_options(parser.add_argument, "INPUT")
    parser.add_argument(
        "--max-offset",
        type=link_options.quantity(0, 2**40),
        default=MAX_OFFSET,
        metavar="BYTES",
        help="how far into the file the reception may begin (64 MiB)",
    )
    rx_live.add_options(parser)
    link_options.add_profile_options(parser)
    link_options.add_hertz_options(parser)
    link_options.add_radio_options(parser).add_argument(
        "--timeout",
        type=link_options.quantity(0, 1e9),
        metavar="S",
        help="stop after so many seconds (when a file is complete)",
    )


def _check_files(options: argparse.Namespace) -> None:
    if options.device is not None:
        if options.output is not None or (options.channel, options.select) != (None, None):
            raise ValueError(
                "with --device, give only an OUTPUT: no recording, --channel or --select"
            )
        options.input, options.output = None, options.input
    elif options.output is None:
        raise ValueError("give an INPUT and an OUTPUT, or an OUTPUT with --device and --freq")
    elif options.timeout is not None:
        raise ValueError("--timeout is a radio's, so it needs --device")


def _recorded_profile(recording: Recording) -> Profile | None:
    try:
        return None if recording.profile is None else Profile.from_dict(recording.profile)
    except ValueError as error:
        raise ValueError(f"{recording.name}: papr:profile: {error}") from None


class _Reception:
    """`recording` is None for a radio, whose samples come at the link's rate."""

    def __init__(
        self, link: Link, assembler: Assembler | StreamAssembler, recording: Recording | None
    ) -> None:
        profile, rates = self.link = link
        self.reader, self.assembler = FrameReader(profile), assembler
        self.quality, self.samples = Quality(), 0
        self._resampler, ratio = None, 1.0
        if recording and rates and rates.resampled:
            self._resampler, ratio = InputResampler(rates, profile), rates.rate / rates.link_rate
        full_scale = recording.full_scale if recording else 1
        self._diagnosis: Diagnosis | None = Diagnosis(profile, ratio, full_scale)

    def _take(self, frames: list[Frame]) -> None:
        if frames:
            self.quality.add(frames)
            self.assembler.add(frames)
            if self._diagnosis and any(frame.data is not None for frame in frames):
                self._diagnosis = None

    def _feed(self, block: Samples) -> None:
        self.samples += len(block)
        for piece in self._resampler.process(block) if self._resampler else (block,):
            self._take(self.reader.feed(piece))
        if self._diagnosis:
            self._diagnosis.add(block)

    def receive(self, blocks: Iterable[Samples], total: int | None, endless: bool) -> None:
        with Progress(total) as progress:
            for block in blocks:
                self._feed(block)
                words = f"{self.assembler.packets:,} packets in {self.samples:,} samples"
                progress.show(self.samples, words)
                if endless and self.assembler.complete:
                    return
        if self._resampler:
            self._take(self.reader.feed(self._resampler.flush()))
        self._take(self.reader.flush())

    def report(self) -> rx_report.Report:
        counts, rates = self.reader.counts, self.link.rates
        report = rx_report.build(self.assembler, counts, self.quality, self.samples, rates)
        if self._resampler:
            report["invalid_samples"] += self._resampler.invalid_samples
        if self._diagnosis and (finding := self._diagnosis.finding()):
            report["finding"] = rx_advice.describe(finding, rates, counts.damaged > 0)
        return report


def _warnings_of(source: RadioSource | Recording) -> list[str]:
    return source.warnings if isinstance(source, Recording) else source.warnings()


def _finish(
    options: argparse.Namespace,
    reception: _Reception,
    source: RadioSource | Recording,
    playout: rx_live.Playout | None,
    cause: str = "",
) -> rx_report.Report:
    """`cause` is what cut the reception short, if anything did."""
    report = reception.report()
    radio = source if isinstance(source, RadioSource) else None
    warnings = _warnings_of(source) + rx_report.warnings(report)
    if playout:
        warnings = playout.warnings.with_those_of({"warnings": warnings + playout.conclude(report)})
    report |= {
        "radio": radio.report() if radio else None,
        "warnings": warnings + [cause] * bool(cause),
        "profile": reception.link.profile.to_dict(),
    }
    if radio:
        report["sample_rate"] = report["radio"]["rate"]
    with report_outside(options.output):
        if options.json:
            print_json(report)
        else:
            rx_report.print_summary(report)
            if playout:
                rx_live.print_summary(report)
            for line in radio.describe() if radio else ():
                print(line)
    sys.stdout.flush()
    if playout:
        playout.warnings.conclude(warnings)
        warnings = []
    # Where JSON has had to take standard error, it stays a single document.
    if not (options.json and is_standard_output(options.output)):
        for line in warnings + rx_report.failure(report, cause):
            print(f"gr_papr rx: {line}", file=sys.stderr)
    return report


def run(options: argparse.Namespace) -> None:
    link_options.check_radio_options(options)
    _check_files(options)
    rx_live.choose(options)
    with contextlib.ExitStack() as stack:
        recording = recorded = None
        if options.device is None:
            recording = open_with_options(options.input, options)
            stack.enter_context(recording)
            recorded = _recorded_profile(recording) if options.profile is None else None
        link = link_options.choose_link(options, recording, recorded)
        inputs = recording.files if recording else ()
        refuse_overwriting([options.output], [*inputs, options.profile])
        playout = None
        if options.live:
            playout = rx_live.Playout(options, stack)
            reception = _Reception(link, playout.assembler, recording)
        else:
            output = stack.enter_context(Output(options.output))
            reception = _Reception(link, Assembler(output, int(options.max_offset)), recording)
        source: RadioSource | Recording
        if recording:
            source, total = recording, recording.samples
            blocks = playout.read(recording, link.rates) if playout else recording.blocks()
        else:
            source = RadioSource(link_options.choose_tuning(options, link))
            blocks, total = source.blocks(options.timeout), None
        try:
            with contextlib.closing(blocks):
                if playout:
                    watched = playout.watching(blocks, lambda: _warnings_of(source))
                    reception.receive(watched, total, endless=False)
                else:
                    reception.receive(blocks, total, endless=recording is None)
        except SystemExit:
            # Ctrl-C is the usual end of listening, and what is missing matters as much then.
            _finish(options, reception, source, playout)
            raise
        except RadioLost as lost:
            _finish(options, reception, source, playout, str(lost))
            sys.exit(BAD_INPUT)
        except OSError:
            # A player that is closed is a usual end of a stream.
            if playout:
                _finish(options, reception, source, playout)
            raise
    if not _finish(options, reception, source, playout)["complete"]:
        sys.exit(INCOMPLETE)
