# SPDX-License-Identifier: GPL-3.0-or-later
"""Humood's experiments, and the examples and figures that the text quotes from others."""

import math

from ...papr_python import Layout
from .experiment import Case, Experiment, Paper
from .measures import mean_papr, out_of_band, papr
from .trial import Trial, full_band


def _nyquist_clip(constellation: str, figures: str, before: float, after: float) -> Experiment:
    base = Trial(full_band(128, constellation), 200_000)
    return Experiment(
        f"4-5-1, figures {figures}",
        "PAPR at CCDF 1e-4",
        f"N = 128, {constellation.upper()}, threshold 9 dB",
        papr(1e-4),
        [
            Case(base.using(method, oversample=oversample), figure, f"{method}, {rate}")
            for rate, oversample in [("Nyquist rate", 1), ("4x oversampling", 4)]
            for method, figure in [("none", before), ("nyquist_clip", after)]
        ],
        note="The text gives one signal's PAPR and no sampling rate; a signal clipped at 9 dB "
        "cannot have 15. Most of its gain of about 3 dB shows at the Nyquist rate, and the peaks "
        "then grow back.",
    )


def _block(signs: str, published: float, label: str) -> Case:
    word = tuple(float(sign == "-") for sign in signs)
    return Case(Trial(Layout(16, range(-8, len(word) - 8)), 1, word=word), published, label)


LIMITED = Trial(
    full_band(128, "qpsk"), 20_000, saturation_db=20 * math.log10(1.4), amplifier="soft_limiter"
)
PARTITIONED = Trial(full_band(256, "qpsk", side=16), 50_000)
PLAIN = Trial(full_band(256, "qpsk"), 500_000)

PAPER = Paper(
    'Humood et al., "PAPR Reduction of OFDM System by Convert In-Band Signals Distortion to '
    'Impulse Noise (Error)"',
    [
        _nyquist_clip("bpsk", "4.5 and 4.6", 18.425, 15.101),
        _nyquist_clip("qpsk", "4.7 and 4.8", 18.618, 15.212),
        Experiment(
            "5.5, figure 5-8",
            "Out-of-band radiation",
            "N = 128, QPSK, clipped at 1.4 times the RMS and not filtered",
            out_of_band,
            [Case(LIMITED, -18, "soft limiter")],
            note="Ours is on the N/32 carriers past each edge.",
        ),
        Experiment(
            "5.6.1 and 5.6.2",
            "PAPR of the examples' blocks",
            "N = 8, BPSK",
            mean_papr,
            [
                _block("+-+++-+-", 6.5, "the data"),
                _block("-++++-++", 3.0, "the choice of SLM"),
                _block("+--+-+++", 2.2, "the choice of PTS"),
            ],
        ),
        Experiment(
            "5.6.2",
            "PAPR at CCDF 1e-3",
            "N = 256, QPSK, 8 blocks, 2 phases",
            papr(1e-3),
            [
                Case(PARTITIONED.using(f"pts:partition={name}"), claim)
                for name, claim in dict(random="the best", adjacent=None, interleaved=None).items()
            ],
        ),
        Experiment(
            "5.8.4",
            "Gain at CCDF 1e-5",
            "N = 256, QPSK, random tones, over the whole output power",
            papr(1e-5),
            [
                Case(
                    PLAIN.using(method, layout=full_band(256, "qpsk", tones=tones)),
                    gain,
                    f"{method}, {tones} tones",
                )
                for method, tones, gain in [
                    ("tr_kernel", 13, 6),
                    ("tr_kernel:threshold_db=6", 51, 10),
                ]
            ],
            under=PLAIN,
            note="The text gives no setting but 5 and 20 % of the carriers. A gain of 10 dB would "
            "leave under 3 dB, far below what tr_optimal reaches.",
        ),
    ],
)
