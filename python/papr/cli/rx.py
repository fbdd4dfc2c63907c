# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file's bytes from a recording, a pipe or a radio."""

import argparse
import contextlib
import sys
from collections.abc import Iterable

from .. import Frame, FrameReader, Profile
from .._files import Output, is_standard_output, refuse_overwriting
from ..radio import RadioLost, RadioSource
from ..recording import Recording, Samples, open_recording
from ..transfer.assembler import MAX_OFFSET, Assembler
from ..transfer.quality import Quality
from . import BAD_INPUT, link_options, rx_report
from .output import clear_of, print_json
from .progress import Progress

INCOMPLETE = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] [INPUT] OUTPUT"
    link_options.add_files(
        parser,
        "a recording, or - for standard input; left out with --device",
        "the file to write, or - for standard output",
    )
    parser.add_argument(
        "--format", metavar="NAME", help="cf32, ci16, ci8, cu8, wav... (by INPUT's name, else cf32)"
    )
    parser.add_argument("--channel", type=int, metavar="N", help="of a recording with several")
    parser.add_argument(
        "--max-offset",
        type=link_options.quantity(0, 2**40),
        default=MAX_OFFSET,
        metavar="BYTES",
        help="how far into the file the reception may begin (64 MiB)",
    )
    link_options.add_profile_options(parser)
    link_options.add_radio_options(parser).add_argument(
        "--timeout",
        type=link_options.quantity(0, 1e9),
        metavar="S",
        help="stop after so many seconds (when the file is complete)",
    )


def _check_files(options: argparse.Namespace) -> None:
    if options.device is not None:
        if options.output is not None or options.channel is not None:
            raise ValueError("with --device, give only an OUTPUT: no recording, and no --channel")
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
    def __init__(self, reader: FrameReader, assembler: Assembler) -> None:
        self.reader, self.assembler = reader, assembler
        self.quality, self.samples = Quality(), 0

    def _take(self, frames: list[Frame]) -> None:
        if frames:
            self.quality.add(frames)
            self.assembler.add(frames)

    def receive(self, blocks: Iterable[Samples], total: int | None, endless: bool) -> None:
        with Progress(total) as progress:
            for block in blocks:
                self.samples += len(block)
                self._take(self.reader.feed(block))
                words = f"{self.assembler.packets:,} packets in {self.samples:,} samples"
                progress.show(self.samples, words)
                if endless and self.assembler.complete:
                    return
        self._take(self.reader.flush())


def _finish(
    options: argparse.Namespace,
    reception: _Reception,
    profile: Profile,
    warnings: list[str],
    cause: str = "",
) -> None:
    """`cause` is what cut the reception short, if anything did."""
    report = rx_report.build(
        reception.assembler, reception.reader.counts, reception.quality, reception.samples
    )
    warnings = warnings + rx_report.warnings(report)
    report |= {"warnings": warnings + [cause] * bool(cause), "profile": profile.to_dict()}
    with clear_of(options.output):
        (print_json if options.json else rx_report.print_summary)(report)
    sys.stdout.flush()
    # Where JSON has had to take standard error, it stays a single document.
    if not (options.json and is_standard_output(options.output)):
        for line in warnings + rx_report.failure(report, cause):
            print(f"gr_papr rx: {line}", file=sys.stderr)


def run(options: argparse.Namespace) -> None:
    tuning = link_options.choose_tuning(options)
    _check_files(options)
    with contextlib.ExitStack() as stack:
        if tuning:
            profile, total, warnings = link_options.choose_profile(options), None, []
            refuse_overwriting([options.output], [options.profile])
        else:
            recording = open_recording(
                options.input, format=options.format, channel=options.channel
            )
            stack.enter_context(recording)
            recorded = _recorded_profile(recording) if options.profile is None else None
            profile = link_options.choose_profile(options, recorded)
            total, warnings = recording.samples, recording.warnings
            refuse_overwriting([options.output], [*recording.files, options.profile])
        reader = FrameReader(profile)
        output = stack.enter_context(Output(options.output))
        reception = _Reception(reader, Assembler(output, int(options.max_offset)))
        blocks = RadioSource(tuning).blocks(options.timeout) if tuning else recording.blocks()
        try:
            with contextlib.closing(blocks):
                reception.receive(blocks, total, endless=tuning is not None)
        except SystemExit:
            # Ctrl-C is the usual end of listening, and what is missing matters as much then.
            _finish(options, reception, profile, warnings)
            raise
        except RadioLost as lost:
            _finish(options, reception, profile, warnings, str(lost))
            sys.exit(BAD_INPUT)
    _finish(options, reception, profile, warnings)
    if not reception.assembler.complete:
        sys.exit(INCOMPLETE)
