# SPDX-License-Identifier: GPL-3.0-or-later
"""A method over the link, through noise, an echo and changes of mask."""

import numpy as np
from gnuradio import papr

import air


def assert_link_follows_masks(rng, method):
    profile = papr.Profile(method=method, modulation="qpsk", fec="cc", rolloff=8)
    masks = [((30, 61),), (), ((-100, -80), (10, 29))]
    packets = [rng.bytes(300) for _ in masks]
    samples = np.concatenate(
        [papr.transmit([data], profile.replace(avoid=mask)) for data, mask in zip(packets, masks)]
    )
    samples = air.shifted(air.with_echoes(samples, {0: 1, 9: 0.4j}), 0.3 / 256)
    samples += air.noise(rng, len(samples), air.power(samples) * 10**-1.4)
    frames = papr.receive(samples, profile)
    assert [(frame.data, frame.avoid) for frame in frames] == list(zip(packets, masks))
