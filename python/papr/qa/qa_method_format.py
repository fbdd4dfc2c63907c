# SPDX-License-Identifier: GPL-3.0-or-later
"""Plans and side information against their specification, and selection against brute force."""

import numpy as np
import pytest
from gnuradio import papr

import format_reference as reference
from oracle import bins, peaks, random_symbols

BAND = [carrier for carrier in range(-100, 101) if carrier and not 30 <= carrier <= 61]


@pytest.mark.parametrize("fft_len, usable", [(256, BAND), (90, range(-3, 40)), (4096, range(1500))])
@pytest.mark.parametrize(
    "method, wants",
    [
        ("none", {}),
        ("slm", {"side_bits": 4}),
        ("slm:candidates=3+pts:phases=4", {"side_bits": 16}),
        ("cg_sign:share=0.3+tone_reservation", {"share": 0.3, "reserve": 0.05}),
        (
            "ce_sign+tone_reservation:reserve=0.2,tone_sets=40",
            dict(share=1, reserve=0.2, tone_sets=40),
        ),
    ],
)
def test_plan_follows_the_specification(fft_len, usable, method, wants):
    layout = papr.Layout.plan(fft_len, usable, method=method, constellation="qpsk")
    expected = reference.plan(fft_len, usable, **wants)
    assert {role: getattr(layout, role) for role in expected} == expected


def brute_force(layout, symbol, factors):
    data, side = bins(layout, "data"), bins(layout, "side")
    signs = reference.side_signs(layout.side, (len(factors) - 1).bit_length())[: len(factors)]
    candidates = np.tile(symbol.astype(complex), (len(factors), 1))
    candidates[:, data] *= factors
    candidates[:, side] = signs * np.sqrt(np.mean(np.abs(symbol[data]) ** 2))
    return candidates[np.argmin(peaks(candidates))]


def assert_picks_as_brute_force(fft_len, method, factors_of):
    layout = papr.Layout.plan(fft_len, range(-fft_len // 2 + 3, fft_len // 2), method=method)
    factors = factors_of(layout.data)
    sent = random_symbols(layout, 12)
    expected = [brute_force(layout, symbol, factors) for symbol in sent]
    np.testing.assert_allclose(papr.reduce(sent, layout, method), expected, atol=1e-6)


@pytest.mark.parametrize("fft_len, candidates", [(256, 16), (64, 2), (100, 37), (128, 300)])
def test_slm_picks_what_brute_force_picks(fft_len, candidates):
    assert_picks_as_brute_force(
        fft_len,
        f"slm:candidates={candidates}",
        lambda data: reference.slm_factors(data, candidates),
    )


@pytest.mark.parametrize("partition", ["random", "adjacent", "interleaved"])
@pytest.mark.parametrize("fft_len, blocks, phases", [(256, 8, 2), (100, 3, 4), (64, 6, 4)])
def test_exhaustive_pts_picks_what_brute_force_picks(fft_len, blocks, phases, partition):
    assert_picks_as_brute_force(
        fft_len,
        f"pts:blocks={blocks},phases={phases},partition={partition}",
        lambda data: reference.pts_factors(data, blocks, phases, partition),
    )


def wrongly_restored(method, spoil, count):
    """The share of symbols whose side information is misread once `spoil` has been at it."""
    layout = papr.Layout.plan(256, BAND, method=method)
    sent = random_symbols(layout, count)
    received = papr.reduce(sent, layout, method)
    side = bins(layout, "side")
    reliability = np.ones(received.shape, np.float32)
    received[:, side], weights = spoil(received[:, side], np.random.default_rng(3))
    if weights is None:
        restored = papr.restore(received, layout, method)
    else:
        reliability[:, side] = weights
        restored, _ = papr.restore(received, layout, method, reliability=reliability)
    return np.mean((restored != sent).any(1))


def noise(rng, shape, power):
    return np.sqrt(power / 2) * (rng.normal(size=shape) + 1j * rng.normal(size=shape))


@pytest.mark.parametrize("method", ["slm", "pts", "slm+pts"])
class TestSideInformation:
    def test_survives_noise_that_ruins_the_data(self, method):
        # At 5 dB, QPSK loses one carrier in fourteen.
        def spoil(side, rng):
            return side + noise(rng, side.shape, 10**-0.5), None

        assert wrongly_restored(method, spoil, 5000) == 0

    def test_survives_a_faded_carrier_unaided(self, method):
        def spoil(side, rng):
            side[np.arange(len(side)), rng.integers(side.shape[1], size=len(side))] *= -30
            return side, None

        assert wrongly_restored(method, spoil, 500) == 0

    def test_survives_three_faded_carriers_given_reliabilities(self, method):
        def spoil(side, rng):
            faded = rng.random(side.shape).argsort(1) < 3
            return np.where(faded, -30 * side, side), np.where(faded, 1e-3, 1)

        assert wrongly_restored(method, spoil, 500) == 0


@pytest.mark.parametrize("method, bits", [("slm", 4), ("pts", 7), ("slm:candidates=3+pts", 9)])
def test_one_side_carrier_for_each_bit_is_enough(method, bits):
    layout = papr.Layout(64, range(-30, 10), side=range(10, 10 + bits))
    sent = random_symbols(layout, 200)
    assert np.array_equal(papr.restore(papr.reduce(sent, layout, method), layout, method), sent)
    with pytest.raises(ValueError, match=f"at least {bits} side carriers"):
        papr.reduce(sent, papr.Layout(64, range(-30, 10), side=range(11, 10 + bits)), method)
