# SPDX-License-Identifier: GPL-3.0-or-later
"""The pruned transform against the whole one and FFTW."""

from .native import Report, Settings, run_native
from .tables import ratio, show_table

HEADINGS = ("Direction", "Carriers", "Empty|%", "Pruned|ns", "Whole|ns", "FFTW|ns", "Gain", "Used")


def measure(settings: Settings) -> Report:
    return {"pruning": run_native(settings, "--pruning")["results"]}


def _row(direction: str, result: Report) -> list[str]:
    times = result[direction]
    return [
        direction,
        result["pattern"],
        str(result["empty_percent"]),
        *(ratio(times[f"{version}_ns"], 1, 0) for version in ("pruned", "whole", "fftw")),
        ratio(times["whole_ns"], times["pruned_ns"], 2),
        times["picked"],
    ]


def show(report: Report) -> None:
    results = report["pruning"]
    show_table(
        HEADINGS,
        (_row(direction, each) for direction in ("synthesis", "analysis") for each in results),
        f"One transform of {results[0]['fft_len']} carriers at 4 times oversampling. The gain is "
        "whole over pruned. Both kernels' synthesis also finds the peak, which FFTW does not.",
        words=2,
    )
