# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file or a live stream to a recording, a pipe or a radio."""

import argparse
import contextlib
import io
import sys
from collections.abc import Iterator

from ..amplifiers.calibration import Calibration, load_calibration
from ..radio import RadioSink
from ..radio.feedback import open_for_predistortion
from ..recording import WRITTEN_FORMATS, RecordingWriter, Samples, format_name, written_files
from ..recording.sigmf import SPACING
from ..support.files import STANDARD, Output, bytes_left, open_input, refuse_overwriting
from ..transfer.conversion_trial import conversion_warnings
from ..transfer.notches import Converter
from ..transfer.resampling import OutputResampler
from ..transfer.route import Route
from ..transfer.sender import Sender
from . import calibration_file, link_options, mask_file, notch_check, tx_live, tx_report
from .link_options import Link
from .live import LiveWarnings
from .output import EarlyWarnings, print_json, print_warnings, report_outside
from .progress import Progress
from .tx_amplifier import Prediction
from .tx_notches import NotchWatch
from .tx_report import Report

# A block for a file stays in the cache; those for a radio last through a hiccup.
FILE_BLOCK_SAMPLES, RADIO_BLOCK_SAMPLES = 1 << 15, 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] INPUT [OUTPUT]"
    link_options.add_files(
        parser,
        "the file to send, - for standard input, or udp://[HOST]:PORT to listen on",
        "NAME.sigmf-data, NAME.cf32 and the like, or - for standard output",
    )
    parser.add_argument(
        "--format", type=format_name, choices=WRITTEN_FORMATS, help="(by OUTPUT's name, else cf32)"
    )
    parser.add_argument(
        "--gap", type=int, default=0, metavar="N", help="zero samples after each frame (0)"
    )
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="that make frames (1)")
    parser.add_argument("--save-profile", metavar="FILE", help="write the profile there, for rx")
    parser.add_argument("--mask", metavar="FILE", help="avoid what gr_papr mask --json has found")
    notch_check.add_option(parser)
    calibration_file.add_option(parser)
    parser.add_argument(
        "--amplifier", metavar="FILE|PRESET", help="that deep_notch aims at and the report predicts"
    )
    tx_live.add_options(parser)
    link_options.add_profile_options(parser)
    link_options.add_hertz_options(parser)
    link_options.add_latency(link_options.add_radio_options(parser))


def _open_sink(options: argparse.Namespace, link: Link) -> RadioSink | RecordingWriter:
    if options.device is not None:
        tuning = link_options.choose_tuning(options, link)
        opener = RadioSink if options.calibration is None else open_for_predistortion
        return opener(tuning, options.live)
    return RecordingWriter(
        options.output,
        format=options.format,
        sample_rate=link.rates.rate if link.rates else None,
        frequency=options.freq,
        profile=link.profile.to_dict(),
        metadata={"global": {SPACING: link.rates.spacing}} if link.rates else None,
    )


def _send(sender: Sender, file: io.FileIO, route: Route) -> None:
    def write(samples: Samples) -> None:
        route.write(samples)
        progress.show(sender.bytes, f"{sender.bytes:,} bytes in {sender.frames:,} frames")

    to_radio = isinstance(route.sink, RadioSink)
    block_samples = RADIO_BLOCK_SAMPLES if to_radio else FILE_BLOCK_SAMPLES
    with Progress(bytes_left(file)) as progress:
        sender.send(file, write, block_samples, route.pause)


def _add_overshoot(report: Report, resampler: OutputResampler) -> None:
    count, peak_power = resampler.overshoot()
    if count:
        report["overshoot_samples"] = count
        report["warnings"] += [tx_report.overshoot_warning(count, peak_power, report["backoff_db"])]


def _mismatches(
    stored: Calibration, link: Link, frequency: float | None, sink: RadioSink | RecordingWriter
) -> list[str]:
    return stored.mismatches(
        oversampling=calibration_file.oversampling_of(*link),
        sample_rate=link.rates.rate if link.rates else None,
        frequency=frequency,
        gain_db=sink.granted.gain if isinstance(sink, RadioSink) else None,
    )


def _sink_report(sink: RadioSink | RecordingWriter) -> Report:
    if isinstance(sink, RecordingWriter):
        return {"samples": sink.samples, "saturated_samples": sink.saturated}
    radio = sink.report()
    return {
        "sample_rate": radio["rate"],
        "idle_samples": sink.idle_samples,
        "radio": radio,
        "warnings": sink.warnings() + tx_report.saturation_warnings(radio["saturated_samples"]),
    }


def _print(report: Report, sink: RadioSink | RecordingWriter, as_json: bool) -> None:
    if as_json:
        print_json(report)
    else:
        tx_report.print_summary(report)
        if report["stream"]:
            tx_live.print_summary(report)
        for line in sink.describe() if isinstance(sink, RadioSink) else ():
            print(line)
    sys.stdout.flush()


@contextlib.contextmanager
def _telling_of_interruption(sender: Sender, sink: RadioSink, route: Route) -> Iterator[None]:
    try:
        yield
    except SystemExit:
        words = tx_report.interruption(
            *sender.within(route.link_samples(sink.played_samples)), sink.report()["delay_s"]
        )
        print_warnings("tx", sink.warnings())
        print(f"gr_papr tx: {words}", file=sys.stderr)
        raise


def run(options: argparse.Namespace) -> None:
    link_options.check_radio_options(options)
    if (options.output is None) == (options.device is None):
        raise ValueError("give either an OUTPUT or, to transmit, --device and --freq")
    if options.save_profile == STANDARD:
        raise ValueError("--save-profile must name a file; --json prints the profile")
    tx_live.choose(options)
    profile, rates = link = mask_file.choose_link(options)
    if options.min_notch is not None and not profile.avoid and options.mask is None:
        raise ValueError("--min-notch needs a notch; give --avoid or --mask")
    if options.amplifier is not None and options.calibration is not None:
        raise ValueError(
            "--calibration makes the amplifier linear, so --amplifier would aim at a curve that "
            "is no longer there; give one of them"
        )
    expected = None if options.amplifier is None else Prediction(options.amplifier, profile, rates)
    target = expected.target if expected else None
    sender = Sender(
        profile, gap=options.gap, threads=options.threads, amplifier=target, live=options.live
    )
    stored = None if options.calibration is None else load_calibration(options.calibration)
    recorded = [] if options.output is None else written_files(options.output)
    outputs = [*recorded, options.save_profile]
    early = (LiveWarnings if options.live else EarlyWarnings)("tx", options.json, outputs)
    early.tell(sender.loss_warnings())

    def watching(output: RadioSink | Converter) -> NotchWatch | None:
        clips = isinstance(output, RadioSink) or output.clips_iq
        early.tell(conversion_warnings(profile, sender.writer, rates, output.step, clips))
        if not profile.avoid and not (options.live and options.mask):
            return None
        watch = NotchWatch(profile, rates, output, stored, expected, options.min_notch)
        watch.foresee()
        return watch

    with contextlib.ExitStack() as stack:
        broadcast = None
        if isinstance(early, LiveWarnings):
            broadcast = tx_live.Broadcast(options, link, sender, expected, early, stack)
        else:
            file = stack.enter_context(open_input(options.input))
        settings = options.calibration, options.profile, options.amplifier, options.mask
        refuse_overwriting(outputs, [options.input, *settings])
        # Neither output is replaced until both are known to be writable, and nothing is foreseen.
        if options.save_profile is not None:
            stack.enter_context(Output(options.save_profile))
        if recorded:
            watch = watching(notch_check.recording_converter(options.output, options.format))
        sink = _open_sink(options, link)
        if isinstance(sink, RadioSink):
            watch = watching(sink)
        route = Route(sink, profile, rates, stored, watch)
        if isinstance(sink, RadioSink) and not broadcast:
            stack.enter_context(_telling_of_interruption(sender, sink, route))
        stack.enter_context(notch_check.removing_if_refused(recorded))
        if broadcast:
            stack.enter_context(broadcast.keeping_the_ending())
        stack.enter_context(sink)
        if options.save_profile is not None:
            profile.save(options.save_profile)
        mismatches = _mismatches(stored, link, options.freq, sink) if stored else []
        mismatches += expected.warnings() if expected else []
        # Before the radio starts, while there is time to stop it.
        if isinstance(sink, RadioSink):
            early.tell(mismatches)
        if watch:
            watch.outcome = notch_check.outcome_for(recorded)
            watch.tell = None if notch_check.is_kept(recorded) else early.tell
        if broadcast:
            broadcast.run(route, watch)
        else:
            _send(sender, file, route)
            verdicts = watch.verdicts() if watch else []
    if broadcast:
        profile, expected = broadcast.profile, broadcast.expected
        sender.bytes, sender.frames = broadcast.sent()
    report = tx_report.build(sender, profile, rates) | _sink_report(sink)
    if broadcast:
        broadcast.add_to(report)
    elif watch:
        report["notches"] = notch_check.report(verdicts)
        report["warnings"] += watch.untold_warnings(verdicts)
    if route.resampler:
        _add_overshoot(report, route.resampler)
    if route.predistorter:
        report["calibration"] = calibration_file.report(options.calibration, route.predistorter)
        report["warnings"] += mismatches
        report["warnings"] += calibration_file.limiting_warnings(
            route.predistorter, "raise --backoff"
        )
    if expected:
        expected.add_to(report)
    report["warnings"] = early.with_those_of(report)
    with report_outside(*outputs):
        _print(report, sink, options.json)
    early.conclude(report["warnings"])
    if broadcast and broadcast.ending:
        raise broadcast.ending
