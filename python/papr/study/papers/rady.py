# SPDX-License-Identifier: GPL-3.0-or-later
"""The comparison of seven joint techniques by Rady et al., with their table 1's parameters."""

from collections.abc import Sequence
from typing import Any

from ...papr_python import Layout
from .experiment import Case, Experiment, Paper
from .measures import out_of_band, papr, snr_for
from .trial import Trial

SETTING = "64 QPSK carriers of 128, side and cancel carriers among them, prefix 16"
PROTECTED = [*range(-57, -40), *range(40, 57)]


def _trial(method: str, side: Sequence[int] = (), cancel: Sequence[int] = ()) -> Trial:
    data = [carrier for carrier in range(-32, 32) if carrier not in (*side, *cancel)]
    roles: dict[str, Any] = dict(side=side, cancel=cancel, protected=PROTECTED)
    layout = Layout(128, data, constellation="qpsk", cp_len=16, oversample=4, **roles)
    return Trial(layout, 200_000, method)


SIDE_16, SIDE_32, EDGES = range(-30, 32, 4), range(-31, 32, 2), [-32, -31, 30, 31]
PLAIN = _trial("none")
# Label, trial, and the published PAPR, suppression and SNR.
TABLE = [
    ("none", PLAIN, 10.25, None, 8.2),
    ("slm_mcs", _trial("slm_mcs", SIDE_16), 7.85, 9, 7.3),
    ("slm_mcs:interleavers=4", _trial("slm_mcs:interleavers=4", SIDE_16), 6.8, 15, 7.25),
    ("acepr", _trial("acepr", SIDE_16), 7.85, 12, 11.1),
    ("hybrid_precoding, 3 cancel", _trial("hybrid_precoding", (), [-32, -31, 31]), 5, 21.5, 8.2),
    ("hybrid_precoding, 4 cancel", _trial("hybrid_precoding", (), EDGES), None, None, None),
    ("ms_pts", _trial("ms_pts", SIDE_32), 8.55, 24, 10.3),
    ("nc_spc", _trial("nc_spc"), 5, 25, 10.2),
    ("acc_sse", _trial("acc_sse", (), EDGES), 5.65, 34, 13.2),
]
NOISY: dict[str, Any] = dict(symbols=20_000, snrs_db=tuple(range(6, 17)), per_bit=False)

PAPER = Paper(
    'Rady et al., "Joint Sidelobe Suppression and PAPR Reduction Techniques in OFDM-Based '
    'Cognitive Radios" (2016)',
    [
        Experiment(
            "4, table 2 and figure 15",
            "PAPR at CCDF 1e-3",
            SETTING,
            papr(1e-3),
            [Case(trial, level, label) for label, trial, level, _, _ in TABLE],
            note="The paper has one sample for each carrier, which misses the peaks between them.",
        ),
        Experiment(
            "4, table 2 and figure 13",
            "Sidelobe suppression",
            SETTING,
            out_of_band,
            [Case(trial, fall, label) for label, trial, _, fall, _ in TABLE[1:]],
            under=PLAIN,
            note="The paper models each carrier as a real sinc, and reads it 16 carriers from the "
            "edge. Ours is the real waveform's mean density on carriers 40 to 56 and -57 to -41.",
        ),
        Experiment(
            "4, table 2 and figure 16",
            "SNR for a BER of 1e-2",
            f"{SETTING}, white noise",
            snr_for(1e-2),
            [
                Case(trial.using(trial.method, **NOISY), snr, label)
                for label, trial, _, _, snr in TABLE
            ],
            note="The paper does not define its SNR. Ours is the power over the noise on the 64 "
            "carriers, for which QPSK needs 7.33 dB. Cancel carriers with little power leave "
            "more for the data.",
        ),
    ],
)
