# SPDX-License-Identifier: GPL-3.0-or-later
"""Each method beside its plain version."""

from .native import Report, Settings, run_native
from .tables import ratio, show_table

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
NOTE = (
    "Times are per symbol. F is the time of one FFTW transform of 4 times the FFT length, "
    "taken in the same run. PAPR is in dB."
)


def measure(settings: Settings) -> Report:
    return run_native(settings)


def row(result: Report) -> list[str]:
    ours, plain, fft = result["ours_ns"], result["plain_ns"], result["fft_ns"]
    return [
        result["method"],
        str(result["fft_len"]),
        ratio(ours, 1000),
        ratio(ours, fft),
        ratio(plain, fft),
        ratio(plain, ours, 2),
        ratio(result["latency_ns"], 1000),
        ratio(result["ours_papr_db"], 1, 2),
        ratio(result["plain_papr_db"], 1, 2),
        f"{result['papr_ccdf']:g}",
    ]


def show(report: Report) -> None:
    show_table(HEADINGS, map(row, report["results"]), NOTE)
