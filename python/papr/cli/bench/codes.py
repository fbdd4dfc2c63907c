# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's speed in noise with each LDPC code, beside the convolutional code."""

import time
from collections.abc import Callable

import numpy as np

from ...dsp.link import receive, transmit
from ...profile import Profile
from . import harness
from .native import Report
from .tables import ratio, show_table

# The SNR in the whole sample rate at which one packet in a hundred is lost, in dB.
THRESHOLDS_DB = {
    ("qpsk", "ldpc:1/2"): 0.0,
    ("16qam", "ldpc:2/3"): 7.3,
    ("16qam", "ldpc:3/4"): 8.6,
    ("64qam", "ldpc:5/6"): 15.1,
}
MARGIN_DB = 3
PACKETS_PER_SECOND = 100


def _reception(
    profile: Profile, snr_db: float, packets: int
) -> tuple[Callable[[], harness.Cost], int]:
    """The job to time, and the bytes that it delivers."""
    data = harness.random_bytes(packets * harness.PACKET_BYTES)
    samples = transmit(data.reshape(packets, -1), profile)
    noise = np.random.default_rng(1).standard_normal(2 * len(samples), np.float32)
    power = float(np.mean(np.abs(samples) ** 2))
    samples += (power / 2 / 10 ** (snr_db / 10)) ** 0.5 * noise.view(np.complex64)

    def job() -> harness.Cost:
        start = time.thread_time()
        receive(samples, profile)
        return harness.Cost(0, time.thread_time() - start)

    return job, sum(len(frame.data or b"") for frame in receive(samples, profile))


def _compare(profile: Profile, snr_db: float, seconds: float) -> Report:
    packets = 10 + round(min(seconds, 4) * PACKETS_PER_SECOND)
    profiles = {"ldpc": profile, "cc": profile.replace(fec="cc", frame_version=1)}
    jobs = {name: _reception(each, snr_db, packets) for name, each in profiles.items()}
    costs = harness.best_of({name: job for name, (job, _) in jobs.items()}, seconds / 4)
    return {"modulation": profile.modulation, "fec": profile.fec, "snr_db": snr_db} | {
        f"{name}_bytes_per_s": delivered / costs[name].cpu for name, (_, delivered) in jobs.items()
    }


def compare(profile: Profile, seconds: float) -> list[Report]:
    return [
        _compare(profile.replace(modulation=modulation, fec=fec), snr_db + MARGIN_DB, seconds)
        for (modulation, fec), snr_db in THRESHOLDS_DB.items()
    ]


def _row(result: Report) -> list[str]:
    ldpc, cc = result["ldpc_bytes_per_s"], result["cc_bytes_per_s"]
    return [
        f"{result['modulation']} {result['fec']}",
        ratio(result["snr_db"]),
        *(ratio(rate, 1e6, 2) for rate in (ldpc, cc)),
        ratio(ldpc, cc, 2),
    ]


def show(results: list[Report]) -> None:
    show_table(
        ("Mode", "SNR|dB", "Payload|MB/s", "With cc|MB/s", "Payload|over cc"),
        map(_row, results),
        f"What the receiver delivers for each CPU second, {MARGIN_DB} dB above the mode's "
        "threshold, and with cc in the same noise and constellation.",
    )
