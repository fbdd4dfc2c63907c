# SPDX-License-Identifier: GPL-3.0-or-later
"""Time the methods beside plain FFTW and VOLK, and the link beside GNU Radio's own."""

import argparse
import importlib

from ...dsp.methods import methods
from ..output import print_json
from .native import Settings, run_native

# papr_bench holds the defaults and checks the values.
OPTIONS = {
    "--fft-len": ("N", "the number of carriers (default: each method's published setting)"),
    "--threads": ("N", "threads for the tuned version"),
    "--seconds": ("S", "how long to time each method"),
}
# Each is a module with `measure(settings)`, which gives a part of the report, and `show(report)`.
SECTIONS = {
    "sizes": "the methods at FFT lengths from 64 to 32768",
    "scaling": "two threads, or --threads, against one",
    "frames": "the cost of whole 16QAM frames, and the notch that they reach",
    "link": "tx and rx against GNU Radio's, and the rate of each method and stage",
    "radio": "the highest rate at which tx and rx keep up with a real-time driver",
    "mask_change": "how long a new mask stalls the stream, and memory over a long run",
    "pruning": "the pruned transform against the whole one and FFTW",
    "dvbt2": "DVB-T2 tone reservation against gr-dtv's",
    "predistorter": "the predistorter against plain C, and the time of a calibration",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    chosen = parser.add_mutually_exclusive_group()
    chosen.add_argument("--method", action="append", help="time only this one; can be repeated")
    chosen.add_argument("--all", action="store_true", help="time every method")
    for option, (metavar, summary) in OPTIONS.items():
        parser.add_argument(option, metavar=metavar, help=summary)
    group = parser.add_argument_group("other measurements, in place of the usual table")
    for name, summary in SECTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=summary)


def run(options: argparse.Namespace) -> None:
    chosen = tuple(methods() if options.all else options.method or ())
    settings = Settings(chosen, options.fft_len, options.threads, options.seconds)
    report = run_native(settings, "--check")
    if not options.json:
        print(f"{report['processor']}; kernel: {report['kernel']}; threads: {report['threads']}")
    for name in [name for name in SECTIONS if getattr(options, name)] or ["reducers"]:
        section = importlib.import_module(f".{name}", __name__)
        report |= section.measure(settings)
        if not options.json:
            section.show(report)
    if options.json:
        print_json(report)
