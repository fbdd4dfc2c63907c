# SPDX-License-Identifier: GPL-3.0-or-later
"""The cost of whole frames, beside the notch that they reach."""

from .native import Report, Settings, run_native
from .tables import ratio, show_table

HEADINGS = ("Method", "FFT|length", "Symbol|us", "Symbol|F", "Notch|dB", "Amplified|dB")
NOTE = (
    "Whole frames of 1,000 bytes in 16QAM, on the reference plan at 4 times oversampling, with a "
    "rolloff of a sixteenth. Preamble and header count as symbols. F is the time of one FFTW "
    "transform of 4 times the FFT length. The amplifier is Rapp's, with p = 3, at 6 dB of back-off."
)


def measure(settings: Settings) -> Report:
    chosen = settings._replace(methods=settings.methods or ("none", "deep_notch"))
    return {"frames": run_native(chosen, "--frames")["results"]}


def _row(result: Report) -> list[str]:
    return [
        result["method"],
        str(result["fft_len"]),
        *(ratio(result["ours_ns"], unit) for unit in (1000, result["fft_ns"])),
        *(ratio(result[name]) for name in ("notch_db", "amplified_notch_db")),
    ]


def show(report: Report) -> None:
    show_table(HEADINGS, map(_row, report["frames"]), NOTE)
