# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file's bytes to a recording, a pipe or a radio."""

import argparse
import contextlib
import io
from typing import Any

from .. import Profile
from .._files import STANDARD, Output, bytes_left, open_input, refuse_overwriting
from ..radio import RadioSink, Tuning
from ..recording import WRITTEN_FORMATS, RecordingWriter, Samples, written_files
from ..transfer.sender import Sender
from . import link_options
from .output import clear_of, counted, print_json
from .progress import Progress

# A block for a file stays in the cache; those for a radio last through a hiccup.
FILE_BLOCK_SAMPLES, RADIO_BLOCK_SAMPLES = 1 << 15, 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] INPUT [OUTPUT]"
    link_options.add_files(
        parser,
        "the file to send, or - for standard input",
        "NAME.sigmf-data, NAME.cf32 and the like, or - for standard output",
    )
    parser.add_argument("--format", choices=WRITTEN_FORMATS, help="(by OUTPUT's name, else cf32)")
    parser.add_argument(
        "--gap", type=int, default=0, metavar="N", help="zero samples after each frame (0)"
    )
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="that make frames (1)")
    parser.add_argument("--save-profile", metavar="FILE", help="write the profile there, for rx")
    link_options.add_profile_options(parser)
    link_options.add_radio_options(parser)


def _open_sink(
    options: argparse.Namespace, profile: Profile, tuning: Tuning | None
) -> RadioSink | RecordingWriter:
    if tuning:
        return RadioSink(tuning)
    return RecordingWriter(
        options.output,
        format=options.format,
        sample_rate=options.rate,
        frequency=options.freq,
        profile=profile.to_dict(),
    )


def _send(sender: Sender, file: io.FileIO, sink: RadioSink | RecordingWriter) -> None:
    def write(samples: Samples) -> None:
        sink.write(samples)
        progress.show(sender.bytes, f"{sender.bytes:,} bytes in {sender.frames:,} frames")

    block_samples = RADIO_BLOCK_SAMPLES if isinstance(sink, RadioSink) else FILE_BLOCK_SAMPLES
    with Progress(bytes_left(file)) as progress:
        sender.send(file, write, block_samples)


def _report(sender: Sender, sink: RadioSink | RecordingWriter, profile: Profile) -> dict[str, Any]:
    return {
        "version": 1,
        "bytes": sender.bytes,
        "frames": sender.frames,
        "samples": sender.samples,
        "backoff_db": sender.writer.backoff_db,
        "limited_samples": sender.limited_samples,
        "saturated_samples": sink.saturated if isinstance(sink, RecordingWriter) else 0,
        "idle_samples": sink.idle_samples if isinstance(sink, RadioSink) else 0,
        "profile": profile.to_dict(),
    }


def _print(report: dict[str, Any]) -> None:
    size, frames, samples = (counted(report[f"{n}s"], n) for n in ("byte", "frame", "sample"))
    print(f"Sent {size} in {frames}, {samples}.")
    limited = counted(report["limited_samples"], "sample")
    print(f"Back-off {report['backoff_db']:.1f} dB; {limited} limited.")
    if report["saturated_samples"]:
        print(f"{counted(report['saturated_samples'], 'sample')} saturated in the integer format.")
    if report["idle_samples"]:
        print(f"The radio sent {counted(report['idle_samples'], 'zero')} while waiting for frames.")


def run(options: argparse.Namespace) -> None:
    tuning = link_options.choose_tuning(options)
    if (options.output is None) == (tuning is None):
        raise ValueError("give either an OUTPUT or, to transmit, --device and --freq")
    if options.save_profile == STANDARD:
        raise ValueError("--save-profile must name a file; --json prints the profile")
    profile = link_options.choose_profile(options)
    sender = Sender(profile, gap=options.gap, threads=options.threads)
    outputs = [*([] if tuning else written_files(options.output)), options.save_profile]
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open_input(options.input))
        refuse_overwriting(outputs, [options.input, options.profile])
        # Neither output is replaced until both are known to be writable.
        if options.save_profile is not None:
            stack.enter_context(Output(options.save_profile))
        sink = _open_sink(options, profile, tuning)
        stack.enter_context(sink)
        if options.save_profile is not None:
            profile.save(options.save_profile)
        _send(sender, file, sink)
    with clear_of(*outputs):
        (print_json if options.json else _print)(_report(sender, sink, profile))
