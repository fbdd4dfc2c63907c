# SPDX-License-Identifier: GPL-3.0-or-later
"""The predistorter beside its plain version, and the time that a calibration takes."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ...amplifiers.calibration import Calibration
from ...amplifiers.calibrator import Calibrator
from ...recording import Samples
from .harness import cost_of, reference_profile
from .native import Report, Settings, run_native
from .tables import ratio, show_table

HEADINGS = (
    "Refinements",
    "Coefficients",
    "Ours|F",
    "Plain|F",
    "Speed-up",
    "Ours|MS/s",
    "Difference|dB",
    "Calibration|CPU s",
    "Notch|dB",
)
NOTE = (
    "Times are for 1,216 samples, I/Q corrector included. F is the time of one FFTW transform of "
    "1,024 points, taken in the same run. The difference is between the two versions' outputs. "
    "Each calibration is of deep_notch with 16QAM, on a simulated amplifier with memory."
)
FFT_LEN = 256


def _transmit(sent: Samples, rng: np.random.Generator) -> NDArray[np.complex128]:
    """An I/Q image, matching networks and a sagging supply, which need every kind of term."""
    drive = np.convolve(sent + 0.02j * sent.conj() + 0.005, [1.5, 0.2j, -0.07, 0.05])
    supply = 1.05 - 0.12 * np.convolve(abs(drive), 0.08 * 0.92 ** np.arange(64))[: len(drive)]
    power = abs(drive / supply) ** 2
    out = drive / (1 + power**2) ** 0.25 * np.exp(0.5j * power / (1 + power))
    out = np.pad(np.convolve(out, [0.93, 0.1 - 0.08j, 0, 0.04]), 500)
    heard: NDArray[np.complex128] = out + out.std() * rng.normal(0, 3e-3, (len(out), 2)) @ [1, 1j]
    return heard


def calibrate(settings: Settings, refinements: int) -> tuple[Calibration, float]:
    """Also gives the CPU seconds that it took."""
    profile = dataclasses.replace(
        reference_profile("deep_notch", FFT_LEN, 4), modulation="16qam", rolloff=16, backoff_db=6
    )
    rounds = 6 if settings.duration(1) else 1
    calibrator = Calibrator(profile, refinements=refinements, rounds=rounds)
    rng, seconds = np.random.default_rng(1), 0.0
    while (probe := calibrator.probe()) is not None:
        heard = _transmit(probe, rng)
        seconds += cost_of(lambda: calibrator.hear(heard)).cpu
    return calibrator.result(), seconds


def _measure(settings: Settings, refinements: int) -> Report:
    calibration, seconds = calibrate(settings, refinements)
    timed = settings._replace(fft_len=str(FFT_LEN))
    (result,) = run_native(timed, "--predistorter", text=calibration.text)["results"]
    return {**result, "calibration_cpu_s": seconds, "notch_db": calibration.after.notch_db}


def measure(settings: Settings) -> Report:
    return {"predistorter": [_measure(settings, refinements) for refinements in (0, 2)]}


def _row(result: Report) -> list[str]:
    ours, plain, fft = result["ours_ns"], result["plain_ns"], result["fft_ns"]
    return [
        str(result["refinements"]),
        str(result["coefficients"]),
        ratio(ours, fft),
        ratio(plain, fft),
        ratio(plain, ours, 2),
        ratio(1000 * result["samples"], ours, 0),
        *(ratio(result[name]) for name in ("difference_db", "calibration_cpu_s", "notch_db")),
    ]


def show(report: Report) -> None:
    show_table(HEADINGS, map(_row, report["predistorter"]), NOTE, words=0)
