# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of a simulation on arrays against NumPy and theory, and the examples that use them."""

import runpy

import numpy as np
import pytest
from gnuradio import papr
from scipy.special import erfc

import oracle
from trees import SOURCE

LAYOUT = papr.Profile(fft_len=64, oversample=4, method="tone_reservation").layout()
SYMBOLS = papr.random_symbols(LAYOUT, 50, seed=0)


def test_random_symbols_follow_their_seed():
    assert SYMBOLS.shape == (50, 64) and np.allclose(
        abs(SYMBOLS[:, oracle.bins(LAYOUT, "data")]), 1
    )
    same, other = (papr.random_symbols(LAYOUT, 50, seed=seed) for seed in (0, 1))
    assert np.array_equal(same, SYMBOLS) and papr.ber(SYMBOLS, other, LAYOUT) > 0.45


def test_papr_leaves_reserved_tones_out_of_the_mean():
    sent = papr.reduce(SYMBOLS, LAYOUT, "tone_reservation")
    expected = oracle.db(oracle.peaks(sent) / (len(LAYOUT.data) + len(LAYOUT.pilots)))
    assert np.allclose(papr.papr_db(3 * sent, LAYOUT), expected, atol=1e-3)
    assert np.allclose(papr.papr_db(sent[7], LAYOUT), expected[7], atol=1e-3)
    assert papr.ccdf([3, 1, 2, 2], [0, 2, 2.5, 3]).tolist() == [1, 0.25, 0.25, 0]


def test_no_scale_is_limited():
    samples = papr.modulate(1e5 * SYMBOLS, LAYOUT)
    assert np.allclose(papr.demodulate(samples, LAYOUT) / 1e5, SYMBOLS, atol=1e-5)


def test_backoff_is_from_the_mean_power():
    samples = 5 * papr.modulate(SYMBOLS, LAYOUT)
    drive = abs(samples) ** 2 / np.mean(abs(samples) ** 2) / 10**0.3
    expected = samples / (1 + drive**2) ** 0.25
    assert np.allclose(papr.amplify(samples, 3, smoothness=2), expected, atol=1e-4)


@pytest.mark.parametrize("memory", [False, True])
def test_equaliser_takes_out_the_gain(memory):
    received = SYMBOLS * 0.5j * np.exp(0.03j * memory * np.arange(64))
    assert np.allclose(papr.equalise(SYMBOLS, received, LAYOUT, memory=memory), SYMBOLS, atol=1e-4)


@pytest.mark.parametrize("fading", [False, True])
def test_ber_of_qpsk_is_the_textbooks(fading):
    symbols = papr.random_symbols(LAYOUT, 5000, seed=1)
    noisy = papr.add_noise(symbols, LAYOUT, 3, fading=fading, seed=2)
    ebn0 = 10**0.3 * len(LAYOUT.data) / (len(LAYOUT.data) + len(LAYOUT.pilots))
    expected = (1 - np.sqrt(ebn0 / (1 + ebn0)) if fading else erfc(np.sqrt(ebn0))) / 2
    assert papr.ber(symbols, noisy, LAYOUT) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "step, arguments, words",
    [
        (papr.random_symbols, (papr.Profile(), 1), "must be a papr.Layout"),
        (papr.random_symbols, (LAYOUT, 0), "count is 0"),
        (papr.modulate, (SYMBOLS * np.nan, LAYOUT), "symbols holds NaN"),
        (papr.demodulate, (np.ones(300), LAYOUT), "300 samples; whole symbols have 288"),
        (papr.amplify, (SYMBOLS, 3), "must have one dimension"),
        (papr.amplify, (np.zeros(9), 3), "no power"),
        (papr.papr_db, (0 * SYMBOLS, LAYOUT), "no power"),
        (papr.ccdf, (SYMBOLS, [1]), "values must be real"),
        (papr.equalise, (SYMBOLS, 0 * SYMBOLS, LAYOUT), "nothing of what was sent"),
        (papr.add_noise, (SYMBOLS, papr.Layout(64, [1]), 3), "no bits"),
        (papr.ber, (SYMBOLS, SYMBOLS[1:], LAYOUT), r"received has shape \(49, 64\)"),
    ],
)
def test_bad_input_is_named(step, arguments, words):
    with pytest.raises(ValueError, match=words):
        step(*arguments)


def test_three_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pytest.importorskip("matplotlib").use("agg")
    draw = papr.random_symbols  # fewer, to save time
    monkeypatch.setattr(
        papr, "random_symbols", lambda layout, _, seed: draw(layout, 600, seed=seed)
    )
    names = runpy.run_path(str(SOURCE / "examples/python/three_figures.py"))
    names["plt"].close()
    assert (tmp_path / "three_figures.png").read_bytes().startswith(b"\x89PNG")
    peaks, spectra, errors = (
        [line.get_data() for line in axes.lines] for axes in names["figure"].axes
    )
    plain, *reduced = (levels[np.argmax(shares < 0.01)] for levels, shares in peaks)
    assert plain == pytest.approx(10.6, abs=0.3) and max(reduced) < plain - 1.5
    plain, *reduced = (np.interp(130, *spectrum) for spectrum in spectra)
    assert max(reduced) < plain < -25
    # 64QAM has 0.084 at 6 dB, and the pilots, side carriers and amplifier take a little.
    assert all(0.084 < rates[0] < 0.11 for _, rates in errors)
    plain, slm, *_ = (rates[-2] for _, rates in errors)
    assert slm < plain / 2


def test_own_method_does_as_well_as_slm_with_four_candidates():
    method = runpy.run_path(str(SOURCE / "examples/python/own_method.py"))["method"]
    layout = papr.Profile(method=method.layout_of).layout()
    symbols = papr.random_symbols(layout, 500, seed=0)
    sent, ours = method.reduce(symbols, layout), papr.reduce(symbols, layout, "slm:candidates=4")
    assert np.median(oracle.peaks(sent)) == pytest.approx(np.median(oracle.peaks(ours)), rel=0.03)
    noisy = papr.add_noise(sent, layout, 15, seed=1)
    assert papr.ber(symbols, method.restore(noisy, layout), layout) == 0
