# SPDX-License-Identifier: GPL-3.0-or-later
"""The link through channels that change within a frame. Doppler shifts are in subcarriers."""

import numpy as np
import pytest
from gnuradio import channels, papr

import air
import flowgraphs
from qa_link_channel import REFERENCE, assert_all_arrive, lost, send

CODED = REFERENCE.replace(modulation="16qam", fec="cc")
THREE_PATHS = {0: 0.6, 3: 0.3, 8: 0.1}


def share_lost(rng, profile, doppler, *, snr_db=25, powers=THREE_PATHS, count=40, size=500):
    def channel(x):
        return air.with_fading(rng, x, powers, doppler / (profile.fft_len * profile.oversample))

    return lost(*send(rng, profile, snr_db, count=count, size=size, channel=channel)) / count


@pytest.mark.parametrize(
    "doppler, size, most", [(0.002, 1316, 0.03), (0.01, 500, 0.03), (0.03, 500, 0.06)]
)
def test_three_rayleigh_paths(rng, doppler, size, most):
    assert share_lost(rng, CODED, doppler, count=100, size=size) <= most


@pytest.mark.parametrize("method", ["slm", "cg_sign", "interleave", "ace", "precode"])
def test_methods(rng, method):
    assert share_lost(rng, CODED.replace(method=method), 0.02) <= 0.05


def test_64qam_through_many_paths(rng):
    powers = {delay: np.exp(-delay / 8) / 4.4 for delay in range(0, 28, 2)}
    assert (
        share_lost(rng, CODED.replace(modulation="64qam"), 0.02, snr_db=30, powers=powers) <= 0.05
    )


def test_a_band_of_several_pieces(rng):
    profile = CODED.replace(fft_len=1024, avoid="120:240")
    assert share_lost(rng, profile, 0.02, powers={0: 0.5, 13: 0.3, 50: 0.2}, size=2000) <= 0.05


def test_an_echo_that_the_preamble_did_not_show(rng):
    def channel(x):
        rise = np.clip(np.arange(len(x)) / len(x) - 0.3, 0, None)
        return x + 1j * rise * np.roll(x, 11)

    profile = REFERENCE.replace(modulation="16qam")
    assert_all_arrive(*send(rng, profile, 35, count=1, size=6000, channel=channel))


def test_the_channels_change_is_not_reported_as_noise(rng):
    def channel(x):
        return (x + air.shifted(np.roll(x, 7), 0.03 / 256)) / np.sqrt(2)

    packets, frames = send(rng, CODED, 25, count=10, channel=channel)
    assert_all_arrive(packets, frames)
    assert np.mean([frame.snr_db for frame in frames]) == pytest.approx(25, abs=1.5)


def test_gnu_radios_fading_model(rng):
    def channel(x):
        gains = np.sqrt(list(THREE_PATHS.values()))
        delays = [delay + 4.3 for delay in THREE_PATHS]
        fading = channels.selective_fading_model(8, 0.02 / 256, False, 0, 1, delays, gains, 18)
        return flowgraphs.run(np.pad(x, (0, 64)).astype(np.complex64), fading).items

    assert lost(*send(rng, CODED, 25, channel=channel)) <= 2


def test_tracking_costs_little_near_0_db(rng):
    # With the channel known, this code loses 2 % of packets at -0.7 dB.
    profile = REFERENCE.replace(modulation="qpsk", fec="ldpc:1/2")
    assert lost(*send(rng, profile, -0.3, count=200)) <= 5


def test_senders_with_different_offsets_may_take_turns(rng):
    profile = REFERENCE.replace(fec="cc")
    packets = [rng.bytes(500) for _ in range(36)]
    frames = map(papr.FrameWriter(profile).write, packets)
    offsets = np.repeat([0.3, 0.33, -2, 0.28] * 3, 3) / 256
    samples = np.concatenate(list(map(air.shifted, frames, offsets)))
    samples += air.noise(rng, len(samples), air.power(samples) * 10**-0.45)
    assert_all_arrive(packets, papr.receive(samples, profile))
