# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes in the link: with each method and mapping, and where the noise is misjudged."""

import numpy as np
import pytest
from gnuradio import papr

import air

REFERENCE = papr.Profile(avoid=[(30, 61)], fec="ldpc:1/2")


def lost(rng, profile, snr_db, count, size=500, channel=lambda samples: samples):
    packets = [rng.bytes(size) for _ in range(count)]
    samples = np.pad(channel(papr.transmit(packets, profile)), (0, 300))
    samples += air.noise(rng, len(samples), air.power(samples) * 10 ** (-snr_db / 10))
    return len(set(packets) - {frame.data for frame in papr.receive(samples, profile)})


@pytest.mark.parametrize("method", papr.methods())
def test_every_method(rng, method):
    # Telling a point from its twin takes more, and so does a syndrome of five signs.
    snr_db = dict(expansion=10, acc_sse=10, acepr=10, trellis_shaping=5).get(method, 3)
    assert lost(rng, REFERENCE.replace(method=method), snr_db, count=3, size=130) == 0


@pytest.mark.parametrize("mapping", ["balance", "rudin_shapiro"])
def test_other_mappings(rng, mapping):
    assert lost(rng, REFERENCE.replace(mapping=mapping), 12, count=3, size=130) == 0


def test_free_signs_cost_qpsk_about_two_decibels(rng):
    profile = REFERENCE.replace(method="cg_sign")
    assert lost(rng, profile, 2.2, count=100) <= 1
    assert lost(rng, profile, 1.2, count=10) >= 5


def test_distortion_that_the_noise_estimate_misses_is_decoded_softly(rng):
    profile = REFERENCE.replace(modulation="64qam", fec="ldpc:5/6")
    assert lost(rng, profile, 45, count=40, channel=lambda samples: air.rapp(samples, 3)) <= 3


def test_a_loud_burst_of_noise_in_each_frame_is_outvoted(rng):
    def with_bursts(samples):
        for frame in samples.reshape(10, -1):
            frame[4000:4300] += air.noise(rng, 300, 10 * air.power(frame))
        return samples

    assert lost(rng, REFERENCE, 10, count=10, channel=with_bursts) == 0
