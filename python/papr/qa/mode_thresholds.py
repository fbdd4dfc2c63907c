# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which each mode loses 1 % of 500-byte packets in white noise, on the reference plan.

As a program, `mode_thresholds.py [METHOD [MODULATION ...]]` prints it in dB, for the manual's table
of modes. `--adviser` is for the tables in mode_adviser.c, of which the second is that of the method
cg_sign. It gives a carrier's SNR, for packets that leave the code no spare room in the last symbol.
"""

import itertools
import sys

import numpy as np
from gnuradio import papr

import air

REFERENCE = papr.Profile(avoid=[(30, 61)], frame_version=2)
LOSS = 0.01


def frames_of(profile, rng, count, size=500):
    return papr.transmit([rng.bytes(size) for _ in range(count)], profile)


def filling_size(profile):
    """The longest packet whose frame is as long as that of 500 bytes."""
    length = papr.FrameWriter(profile).frame_samples
    return next(size for size in itertools.count(500) if length(size + 1) > length(500))


def heard(reader, samples, snr_db, rng):
    """The SNR is the burst's power over the noise in the whole sample rate."""
    noise = air.noise(rng, len(samples), air.power(samples) * 10 ** (-snr_db / 10))
    return reader.feed(samples + noise)


def threshold_db(profile, rng, size=500, batch=25, rounds=100):
    """A staircase: each lost packet steps the SNR up, and 99 intact ones step it down as far."""
    samples, reader = frames_of(profile, rng, batch, size), papr.FrameReader(profile)

    def lost(snr_db):
        return batch - sum(frame.data is not None for frame in heard(reader, samples, snr_db, rng))

    snr_db = 16.0
    for step in (12, 6, 3, 1.5, 0.8, 0.4, 0.2):
        snr_db += step if lost(snr_db) > 2 else -step
    visited = []
    for _ in range(rounds):
        snr_db += 0.08 * (min(lost(snr_db), 4) - LOSS * batch)
        visited.append(snr_db)
    return np.mean(visited[rounds // 4 :])


if __name__ == "__main__":
    method, *modulations = [word for word in sys.argv[1:] if word != "--adviser"] or ["none"]
    active = len(set(REFERENCE.carriers) - set(REFERENCE.avoided))

    def level_db(profile):
        rng = np.random.default_rng(1)
        if "--adviser" not in sys.argv:
            return threshold_db(profile, rng)
        gain_db = 10 * np.log10(REFERENCE.fft_len / active)
        return threshold_db(profile, rng, filling_size(profile), rounds=60) + gain_db

    print("modulation", *papr.CODES)
    for modulation in modulations or papr.CONSTELLATIONS:
        plan = REFERENCE.replace(method=method, modulation=modulation)
        levels = (level_db(plan.replace(fec=fec)) for fec in papr.CODES)
        print(modulation, *(f"{level:.1f}" for level in levels), flush=True)
