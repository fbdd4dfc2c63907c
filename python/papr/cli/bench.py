# SPDX-License-Identifier: GPL-3.0-or-later
"""Time each method beside a plain version on FFTW and VOLK."""

import argparse
import json
import os
import subprocess
from typing import Any

from .output import print_json, print_paragraph, print_table

# papr_bench holds the defaults and checks the values.
OPTIONS = {
    "--fft-len": ("N", "the number of carriers (default: each method's published setting)"),
    "--method": ("NAME", "time only this one; can be repeated"),
    "--threads": ("N", "threads for the tuned version"),
    "--seconds": ("S", "how long to time each method"),
}
HEADINGS = (
    "Method",
    "FFT|length",
    "Ours|us",
    "Ours|F",
    "Plain|F",
    "Speed-up",
    "Latency|us",
    "PAPR|ours",
    "PAPR|plain",
    "at|CCDF",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    for option, (metavar, summary) in OPTIONS.items():
        parser.add_argument(
            option, dest=option, action="append", default=[], metavar=metavar, help=summary
        )


def _measure(options: argparse.Namespace) -> dict[str, Any]:
    command = [os.path.join(os.environ.get("PAPR_LIBEXEC", ""), "papr_bench")]
    for option in OPTIONS:
        for value in getattr(options, option):
            command += [option, value]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        reason = done.stderr.partition("\n")[0].removeprefix("papr_bench: ")
        raise ValueError(reason or f"papr_bench ended with status {done.returncode}")
    report: dict[str, Any] = json.loads(done.stdout)
    return report


def _ratio(value: float | None, unit: float, digits: int = 1) -> str:
    return "-" if value is None else f"{value / unit:.{digits}f}"


def _row(result: dict[str, Any]) -> list[str]:
    ours, plain, fft = result["ours_ns"], result["plain_ns"], result["fft_ns"]
    return [
        result["method"],
        str(result["fft_len"]),
        _ratio(ours, 1000),
        _ratio(ours, fft),
        _ratio(plain, fft),
        _ratio(plain, ours, 2),
        _ratio(result["latency_ns"], 1000),
        _ratio(result["ours_papr_db"], 1, 2),
        _ratio(result["plain_papr_db"], 1, 2),
        f"{result['papr_ccdf']:g}",
    ]


def run(options: argparse.Namespace) -> None:
    report = _measure(options)
    if options.json:
        print_json(report)
        return
    print(f"{report['processor']}; kernel: {report['kernel']}; threads: {report['threads']}\n")
    print_table(HEADINGS, map(_row, report["results"]))
    print()
    print_paragraph(
        "Times are per symbol. F is the time of one FFTW transform of 4 times the FFT length, "
        "taken in the same run. PAPR is in dB."
    )
