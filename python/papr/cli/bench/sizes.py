# SPDX-License-Identifier: GPL-3.0-or-later
"""How cost grows with the FFT length."""

import math

from . import reducers
from .native import Report, Settings, run_native
from .tables import ratio, show_table

FFT_LENS = (64, 128, 256, 512, 1024, 2048, 4096, 8192, 32768)
METHODS = ("slm", "pts", "tone_reservation", "cg_sign", "ce_sign", "sign_search")
LONGEST_SYMBOL_NS = 2e8


def _grow(settings: Settings, method: str) -> list[Report]:
    results = []
    for fft_len in [settings.size()] if settings.fft_len else FFT_LENS:
        one = Settings((method,), str(fft_len), settings.threads, str(settings.duration(0.5)))
        try:
            (result,) = run_native(one)["results"]
        except ValueError as error:
            results.append({"method": method, "fft_len": fft_len, "refused": str(error)})
            continue
        results.append(result)
        if max(result["ours_ns"], result["plain_ns"] or 0) > LONGEST_SYMBOL_NS:
            break
    return results


def measure(settings: Settings) -> Report:
    return {"sizes": [row for each in settings.methods or METHODS for row in _grow(settings, each)]}


def _row(result: Report) -> list[str]:
    size = result["fft_len"]
    return [*reducers.row(result), ratio(result["ours_ns"], size * math.log2(size), 2)]


def show(report: Report) -> None:
    show_table(
        (*reducers.HEADINGS, "Ours, ns|/ N log2 N"),
        (_row(result) for result in report["sizes"] if "refused" not in result),
        f"{reducers.NOTE} A method stops at the length where either version takes over "
        f"{LONGEST_SYMBOL_NS / 1e9:g} s for a symbol.",
    )
    for result in report["sizes"]:
        if "refused" in result:
            print("{method} at {fft_len}: {refused}".format(**result))
