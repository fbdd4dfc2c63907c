# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang's experiments. Where the text gives a figure as a difference from another, it is summed."""

import math

from .experiment import Case, Experiment, Paper
from .measures import added_power, last_ber, out_of_band, own_papr, papr, snr_for
from .trial import Trial, all_signs_free, full_band

RARE = 30_000  # the fewest symbols that show a CCDF of 1e-4
UNREDUCED = 100_000  # these cost little, and have the widest tail

PLAIN_512 = Trial(full_band(512, "64qam"), UNREDUCED)
FEW_TONES, MANY_TONES = (Trial(full_band(512, "64qam", tones=tones), RARE) for tones in (25, 102))
ADAPTIVE = "tone_reservation:threshold_db=4.96"


def _reservation(
    base: Trial, threshold_db: float, passes: int, published: list[float]
) -> list[Case]:
    scaled = f"tone_reservation:threshold_db={threshold_db},iterations="
    methods = {
        f"constant scaling, {passes} passes": f"{scaled}{passes},scaling=constant",
        "adaptive scaling, 1 iteration": f"{scaled}1",
        **{f"adaptive scaling, {count} iterations": f"{scaled}{count}" for count in (3, 16)},
        **{f"active set, {count} steps": f"tr_active_set:iterations={count}" for count in (2, 9)},
    }
    return [
        Case(base.using(method), figure, label)
        for (label, method), figure in zip(methods.items(), published, strict=True)
    ]


FEW, MANY = (
    f"N = 512, 64QAM, {tones} random tones, threshold {threshold_db} dB"
    for tones, threshold_db in [(25, 6.22), (102, 4.96)]
)
OWN_GAIN = "Gain at CCDF 1e-4, over each symbol's own power"
AMPLIFIED = PLAIN_512.using("none", symbols=3000, saturation_db=5.46, snrs_db=(100,))
# If the data carriers keep their power, all 512 have more of it than the 410 beside the tones.
DRIVEN = AMPLIFIED.using("none", saturation_db=5.46 - 10 * math.log10(512 / 410))
DRIVEN_LABEL = "none, with the others' power on each carrier"
ACTIVE_SET = AMPLIFIED.using("tr_active_set", layout=MANY_TONES.layout)
SSPA = f"{MANY}, SSPA with p = 3 saturating at 5.46 dB"
SHOULDER = "The text does not say where it is read. Ours is on the N/32 carriers past each edge."

TONE_RESERVATION = [
    Experiment(
        "4.4.2, figure 4.10",
        OWN_GAIN,
        FEW,
        own_papr(1e-4),
        _reservation(FEW_TONES, 6.22, 50, [3.1, 3.1, 4.2, 5.1, 1.7, 3.8]),
        under=PLAIN_512,
        note="The plots match this scale, not equation 3.18, which the text names.",
    ),
    Experiment(
        "4.4.2, figure 4.11",
        OWN_GAIN,
        MANY,
        own_papr(1e-4),
        _reservation(MANY_TONES, 4.96, 20, [4.3, 4.3, 5.7, 6.9, 1.7, 3.6]),
        under=PLAIN_512,
    ),
    Experiment(
        "4.4.2, table 4.2",
        "Added power",
        FEW,
        added_power,
        _reservation(FEW_TONES, 6.22, 50, [0.14, 0.11, 0.23, 0.44, 0.02, 0.11]),
    ),
    Experiment(
        "4.4.2, table 4.2",
        "Added power",
        MANY,
        added_power,
        _reservation(MANY_TONES, 4.96, 20, [0.13, 0.13, 0.23, 0.39, 0.005, 0.03]),
    ),
    Experiment(
        "4.4.2, figure 4.12",
        "Eb/N0 for a BER of 1e-6",
        SSPA,
        snr_for(1e-6),
        [
            Case(
                PLAIN_512.using("none", symbols=10_000, snrs_db=(18, 18.5, 19, 20)),
                18.6,
                "none, ideal amplifier",
            ),
            Case(
                ACTIVE_SET.using(ADAPTIVE, symbols=10_000, snrs_db=(20, 21, 22, 23, 25)),
                22.0,
                "adaptive scaling, 16 iterations",
            ),
        ],
    ),
    Experiment(
        "4.4.2, figure 4.12",
        "BER floor",
        SSPA,
        last_ber,
        [
            Case(AMPLIFIED, 6e-3),
            Case(DRIVEN, 6e-3, DRIVEN_LABEL),
            Case(ACTIVE_SET, 2e-5, "active set, 9 steps"),
        ],
        unit="",
        note="Two settings that the text omits make the figures agree: the receiver does not undo "
        "the amplifier's loss of gain, and plain OFDM drives it 0.96 dB harder (second row).",
    ),
    Experiment(
        "4.4.2, figure 4.13",
        "Out-of-band radiation",
        SSPA,
        out_of_band,
        [
            Case(AMPLIFIED, -24.5),
            Case(DRIVEN, -24.5, DRIVEN_LABEL),
            Case(ACTIVE_SET, -29.5, "active set, 9 steps"),
            Case(ACTIVE_SET.using(ADAPTIVE), -34.5, "adaptive scaling, 16 iterations"),
        ],
        note=SHOULDER,
    ),
]

QPSK = Trial(full_band(256, "qpsk"), 3000)


def _clipped(level_db: int, scaling: str, cancellations: int = 0) -> Trial:
    method = f"clip_filter:threshold_db={level_db},scaling={scaling},cancellations={cancellations}"
    return QPSK.using(method, saturation_db=level_db, snrs_db=(9, 10, 11, 12, 13, 14, 16, 18, 22))


CLIPPING = [
    Experiment(
        "4.5, figure 4.16",
        OWN_GAIN,
        "N = 256, QPSK, threshold 6 dB, against three passes of clipping and filtering",
        own_papr(1e-4),
        [Case(QPSK.using("clip_filter:scaling=constant", symbols=RARE), 0.3)],
        under=QPSK.using("clip_filter", symbols=RARE),
    ),
    Experiment(
        "4.5, figure 4.17",
        "Loss of Eb/N0 at a BER of 1e-5",
        "N = 256, QPSK, clip_filter, SSPA saturating at the threshold",
        snr_for(1e-5),
        [
            Case(_clipped(6, "none"), 1, "6 dB, three passes"),
            Case(_clipped(6, "constant"), 1, "6 dB, constant scaling"),
            Case(_clipped(3, "none"), 6.5, "3 dB, three passes"),
            Case(_clipped(3, "constant"), 8.5, "3 dB, constant scaling"),
            Case(_clipped(3, "none", 3), "2.5 to 3.5 less", "3 dB, three passes, noise cancelled"),
            Case(_clipped(3, "constant", 3), "2.5 to 3.5 less", "3 dB, constant, noise cancelled"),
        ],
        over=QPSK.using("none", symbols=10_000, snrs_db=(8, 9, 10, 11)),
        note="At 3 dB our losses are smaller, for no known reason. Our Eb is the energy that "
        "arrives; the text does not define its own.",
    ),
    Experiment(
        "4.5, figure 4.18",
        "Fall in out-of-band radiation",
        "N = 256, QPSK, clip_filter, threshold and SSPA at 3 dB",
        out_of_band,
        [
            Case(_clipped(3, "none"), 6, "three passes"),
            Case(_clipped(3, "constant"), 8.5, "constant scaling"),
        ],
        under=QPSK.using("none", saturation_db=3),
    ),
]

SLM, PTS = "slm:signalling=free_signs", "pts:signalling=free_signs"
PSK_16 = Trial(all_signs_free(256, None), RARE, psk=16)
QAM_16, HEX = (Trial(all_signs_free(128, name), RARE) for name in ("16qam", "hex91"))
QAM_64 = Trial(all_signs_free(256, "64qam"), RARE, oversample=8)
RADIATING = QAM_64.using("none", symbols=1000, saturation_db=6)


def _cases(base: Trial, published: dict[str, float]) -> list[Case]:
    return [Case(base.using(method), figure) for method, figure in published.items()]


def _gains(
    source: str, setting: str, base: Trial, published: dict[str, float], note: str = ""
) -> Experiment:
    cases, plain = _cases(base, published), base.using("none", symbols=UNREDUCED)
    return Experiment(source, OWN_GAIN, setting, own_papr(1e-4), cases, plain, note=note)


SIGNS = [
    _gains(
        "5.3.4, figure 5.4",
        "N = 256, 16PSK",
        PSK_16,
        {"recursive_sign": 4.8, "recursive_sign:group=2": 5.1, "recursive_sign:group=4": 5.5},
    ),
    _gains(
        "5.4.5.2, figure 5.8",
        "N = 128, 16QAM",
        QAM_16,
        {SLM: 4, "greedy_sign": 4.7, "ce_sign:samples=30": 5, "ce_sign:samples=64": 5.6},
    ),
    _gains(
        "5.4.5.4, figure 5.11",
        "N = 128, hex91",
        HEX,
        {"greedy_sign": 4.7, "ce_sign:samples=30": 5.3, "ce_sign:samples=60": 5.8},
        "Over the long-run mean power the gains of ce_sign are about 0.4 dB smaller.",
    ),
    _gains(
        "5.5.4, figure 5.15",
        "N = 256, 64QAM, peaks at 8x oversampling",
        QAM_64,
        {
            f"{SLM},candidates=4": 2.9,
            SLM: 3.8,
            PTS: 4.5,
            "cg_sign:iterations=1": 3.2,
            "cg_sign": 5.9,
        },
    ),
    Experiment(
        "5.5.4, figure 5.16",
        "Out-of-band radiation",
        "N = 256, 64QAM, SSPA with p = 3 saturating at 6 dB",
        out_of_band,
        _cases(RADIATING, {"none": -28, SLM: -31, PTS: -32, "greedy_sign": -39, "cg_sign": -40}),
        note=SHOULDER,
    ),
    Experiment(
        "6.3, figure 6.1",
        "PAPR at CCDF 1e-4",
        "N = 128, QPSK, a mapping",
        papr(1e-4),
        [
            Case(Trial(full_band(128, "qpsk", mapping=mapping), 100_000), figure, mapping)
            for mapping, figure in [
                ("rudin_shapiro:length=8", 10.5),
                ("rudin_shapiro:length=8,signs=optimised", 6.8),
            ]
        ],
    ),
]

PAPER = Paper(
    'Luqing Wang, "Peak-to-Average Power Ratio Reduction in OFDM Systems" (2008)',
    [*TONE_RESERVATION, *CLIPPING, *SIGNS],
)
