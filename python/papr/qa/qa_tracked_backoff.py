# SPDX-License-Identifier: GPL-3.0-or-later
"""An amplifier's back-off from the power that it measures itself."""

import numpy as np
import pytest
from gnuradio import papr

from flowgraphs import post, run


def noise(count, power):
    pairs = np.random.default_rng(5).normal(0, np.sqrt(power / 2), (count, 2))
    return pairs.astype(np.float32).view(np.complex64).ravel()


def tracking(backoff_db, make=papr.soft_limiter):
    block = make()
    block.track_backoff_db(backoff_db)
    return block


@pytest.mark.parametrize("make", [papr.soft_limiter, lambda: papr.power_amplifier("limiter")])
@pytest.mark.parametrize("power", [1e-8, 0.08, 400])
def test_limits_at_the_backoff_despite_gaps(make, power):
    bursts = noise(80_000, power).reshape(20, -1)
    bursts[::2] = 0
    output = run(bursts.ravel(), tracking(3, make)).items[-8000:]
    assert 10 * np.log10(np.abs(output).max() ** 2 / power) == pytest.approx(3, abs=0.1)


def test_does_not_depend_on_how_the_stream_is_cut():
    samples = noise(5000, 0.01)
    whole, cut = (run(samples, tracking(2), chunk=chunk).items for chunk in (10**7, 77))
    assert np.array_equal(whole, cut)


def test_follows_a_new_level_and_passes_over_nan():
    samples = np.concatenate([noise(70_000, 0.1), [np.nan], noise(300_000, 1)]).astype(np.complex64)
    block = tracking(0)
    run(samples, block)
    assert block.saturation() == pytest.approx(1, abs=0.02) and block.invalid_samples() == 1


def test_tracks_until_the_saturation_is_set():
    block, samples = tracking(0, papr.sspa), np.full(999, 0.5, np.complex64)
    block.set_smoothness(2)
    post(block, "backoff_db", 20.0)
    run(samples, block)
    assert block.saturation() == pytest.approx(5)
    block.set_backoff_db(20)
    run(samples, block)
    assert block.saturation() == pytest.approx(10)
    with pytest.raises(ValueError, match="backoff_db is 700"):
        block.track_backoff_db(700)
