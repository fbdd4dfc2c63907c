# SPDX-License-Identifier: GPL-3.0-or-later
"""Rajbanshi's experiments. The thesis has no side carriers; ours are among the N."""

import math

from ...papr_python import Layout
from .experiment import Case, Experiment, Paper
from .measures import last_ber, lost_carriers_percent, mean_papr, own_papr, papr, snr_for
from .trial import Trial, full_band

BPSK = Trial(full_band(128, "bpsk"), 50_000, per_bit=False)
SYSTEMS = {
    "NC-OFDM": ("none", "improves slightly"),
    "MC-CDMA": ("spread:codes=punctured", "worsens"),
}


def _error_rates(figure: str, channel: str, snr_db: float, all_on: str | None) -> Experiment:
    base = BPSK.using("none", snrs_db=(snr_db,), fading="Rayleigh" in channel)
    return Experiment(
        f"3.5.7, figure {figure}",
        "BER as carriers go off",
        f"N = 128, BPSK, {channel}, a fixed total power {snr_db} dB over the whole band's noise",
        last_ber,
        [
            Case(
                base.using(method, off=round(1.28 * percent)),
                trend if percent else all_on,
                f"{system}, {percent} % off",
            )
            for system, (method, trend) in SYSTEMS.items()
            for percent in (0, 5, 15, 25)
        ],
        unit="",
        note="MC-CDMA keeps the whole band's codes, as in the thesis: spread:codes=punctured.",
    )


SWEPT = BPSK.using("none", snrs_db=(2, 3, 4, 5))
AGAINST_MC_CDMA = [
    _error_rates("3.2(a)", "white noise", 6, "as BPSK theory"),
    _error_rates("3.2(b)", "three Rayleigh paths", 15, None),
    Experiment(
        "3.5.4, equation 3.12",
        "NC-OFDM's gain in SNR at a BER of 1e-2",
        "N = 128, BPSK, white noise, a fixed total power",
        snr_for(1e-2),
        [Case(SWEPT.using("none", off=32), round(-10 * math.log10(0.75), 2), "25 % off")],
        under=SWEPT,
        note="Each carrier that is left has more power. The energy for each bit does not fall.",
    ),
]

BESIDE_THE_BAND = Layout(512, range(-128, 128), side=range(128, 136))


def _all_ones(rate: str, oversample: int, note: str = "") -> Experiment:
    ones = Trial(BESIDE_THE_BAND, 1, word=(0,) * 256, oversample=oversample)
    cases = [Case(ones.using("phase_adjust"), 4)]
    setting = f"256 ones, {rate}"
    return Experiment("5.2.3, figure 5.5", "Gain", setting, mean_papr, cases, ones, note=note)


def _biased(method: str, side: int, percent: int, published: float | str) -> Case:
    trial = Trial(full_band(512, None, side=side), 20_000, method, psk=2, bias=percent / 100)
    return Case(trial, published, f"{method}, {percent} % ones")


def _schroeder(phases: list[float]) -> Trial:
    return Trial(full_band(256, None), 1, word=tuple(phases))


QPSK = Trial(full_band(256, "qpsk"), 100_000)
SELECTING = QPSK.using("none", layout=full_band(256, "qpsk", side=16))
REDUCTION = [
    _all_ones("at the Nyquist rate", 1),
    _all_ones("at 4x oversampling", 4, "The published gain holds only at the Nyquist rate."),
    Experiment(
        "5.3.3, figures 5.9 and 5.10",
        "Mean PAPR",
        "N = 512, BPSK, 4 interleavers, phases in groups of 8",
        mean_papr,
        [
            _biased("interleave", 4, 50, 8),
            _biased("interleave", 4, 90, "ineffective"),
            *[_biased("adaptive_mode:groups=56", 64, ones, "at most 7.5") for ones in (50, 70, 99)],
        ],
    ),
    Experiment(
        "5.3.3, figure 5.12",
        "PAPR at CCDF 1e-3",
        "N = 512, BPSK",
        own_papr(1e-3),
        [_biased("interleave:interleavers=16", 4, 50, "at most 8.6")],
        note="No order changes the sum of the data, and its peak alone is over 8.6 dB in 0.7 % of "
        "the symbols.",
    ),
    Experiment(
        "5.4.4.2, figure 5.17",
        "Gain at CCDF 1e-3",
        "N = 256, QPSK, power_adjust with 16 sets, amplitude floor 0.6, window of 4",
        papr(1e-3),
        [
            Case(QPSK.using(f"power_adjust:distribution={name},signalling=none"), gain, name)
            for name, gain in dict(exponential=1.5, gaussian=1.5, uniform=0.5).items()
        ],
        under=QPSK,
        note="The thesis does not give the Gaussian's deviation, which is 0.5 here.",
    ),
    Experiment(
        "5.5.3",
        "Carriers without data",
        "N = 256, QPSK, random data",
        lost_carriers_percent,
        [Case(Trial(full_band(256, "qpsk", mapping="balance"), 10_000), 6, "mapping balance")],
        unit="%",
        note="Ours include seven that tell the receiver the count, and rounding to whole bytes.",
    ),
    Experiment(
        "5.6.3.1",
        "PAPR of Schroeder's sequence",
        "N = 256",
        mean_papr,
        [
            Case(_schroeder([k**2 / 256 for k in range(256)]), 2.56, "exact"),
            Case(_schroeder([k**2 // 512 for k in range(256)]), 4.89, "restricted to 0 and pi"),
        ],
    ),
    Experiment(
        "5.6.4, figure 5.26",
        "PAPR at CCDF 1e-3",
        "N = 256, QPSK, 16 candidates",
        papr(1e-3),
        [
            Case(SELECTING.using("slm"), None),
            Case(SELECTING.using("slm:sequences=schroeder"), None),
            Case(SELECTING.using("slm:sequences=schroeder_restricted"), "slightly higher"),
            Case(SELECTING.using("slm:sequences=schroeder_binary"), "as restricted"),
        ],
    ),
    Experiment(
        "5.7.2, table 5.1",
        "Mean PAPR",
        "16 QPSK carriers at random places",
        mean_papr,
        [
            Case(Trial(full_band(size, "qpsk"), 50_000, off=size - 16), mean, f"of {size}")
            for size, mean in {16: 7.8238, 64: 8.5624, 256: 9.065, 1024: 9.426}.items()
        ],
        note="The table took the logarithm twice: 10 log10 of 8.06 is 9.06.",
    ),
]

PAPER = Paper(
    'Rakesh Rajbanshi, "OFDM-Based Cognitive Radio for DSA Networks" (2007)',
    [*AGAINST_MC_CDMA, *REDUCTION],
)
