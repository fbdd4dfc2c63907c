# SPDX-License-Identifier: GPL-3.0-or-later
"""Crest factor reduction within an EVM limit, on signals at their native rate.

The EVM is measured by demodulating, and the peaks after SciPy has interpolated 4 times.
"""

import functools

import numpy as np
import pytest
import scipy.signal
from gnuradio import papr

from flowgraphs import run
from oracle import db

# The FFT's length, the carriers, and the cyclic prefix.
GRIDS = {
    "5g": (1024, np.r_[-306:306], 72),
    "lte": (512, np.r_[-150:0, 1:151], 36),
    "wifi": (64, np.r_[-26:0, 1:27], 16),
}


@functools.cache
def ofdm(grid="5g", length=150_000):
    """64QAM at unit power."""
    fft_len, carriers, cp_len = GRIDS[grid]
    symbols = np.zeros((length // (fft_len + cp_len), fft_len), complex)
    levels = np.random.default_rng(5).integers(8, size=(len(symbols), len(carriers), 2))
    symbols[:, carriers] = (2 * levels - 7) @ [1, 1j]
    bodies = np.fft.ifft(symbols)
    samples = np.hstack([bodies[:, -cp_len:], bodies]).ravel()
    return (samples / samples.std()).astype(np.complex64)


def evm_percent(before, after, grid="5g"):
    fft_len, carriers, cp_len = GRIDS[grid]
    sent, got = (
        np.fft.fft(each.reshape(-1, fft_len + cp_len)[:, cp_len:])[:, carriers]
        for each in (before, after)
    )
    return 100 * np.linalg.norm(got - sent) / np.linalg.norm(sent)


def level_db(samples, ccdf=1e-4):
    powers = np.abs(scipy.signal.resample(samples.astype(complex), 4 * len(samples))) ** 2
    return db(np.quantile(powers, 1 - ccdf) / powers.mean())


@pytest.mark.parametrize(
    "grid, limit, most_db",
    [("5g", 8, 6.1), ("5g", 3.5, 7.4), ("5g", 17.5, 4.9), ("lte", 8, 6.1), ("wifi", 5.6, 6.7)],
)
def test_figures(grid, limit, most_db):
    after = papr.cancel_peaks(ofdm(grid), evm=limit)
    assert 0.95 * limit < evm_percent(ofdm(grid), after, grid) < 1.01 * limit
    assert level_db(after) <= most_db < level_db(ofdm(grid)) - 2


@pytest.mark.parametrize(
    "oversample, least_db, most_db", [(None, 7.2, 9), (3, 6, 6.5), (4, 6, 6.4)]
)
def test_a_threshold_holds_between_the_samples_if_oversampled(oversample, least_db, most_db):
    after = papr.cancel_peaks(ofdm(), 6, bands=[(-0.299, 0.298)], oversample=oversample)
    assert least_db < level_db(after) < most_db


@pytest.mark.parametrize("gap", [0, 5000])
def test_each_level_keeps_its_own_limit(gap):
    gains = np.array([[1], [0.01], [30], [0.3]], np.float32)
    parts = gains * ofdm().reshape(4, -1)
    after = papr.cancel_peaks(np.pad(parts, [(0, 0), (0, gap)]).ravel(), evm=8).reshape(4, -1)
    # Pulses reach across a step, so the two symbols on either side are left out.
    inner = slice(2 * 1096, 32 * 1096)
    for sent, got in zip(parts[:, inner], after[:, inner]):
        assert 7 < evm_percent(sent, got) < 8.3 and level_db(got) < 6.3


def test_a_signal_without_peaks_saves_little_for_the_next(rng):
    steps = np.repeat(rng.uniform(-1.8, 1.8, 150_000), 2)
    steady = np.exp(1j * np.cumsum(scipy.signal.lfilter([0.5, 0.5], 1, steps)))
    after = papr.cancel_peaks(np.concatenate([steady, ofdm()]), evm=8, bands=[(-0.299, 0.298)])
    assert evm_percent(ofdm(), after[len(steady) :]) < 8.7


def test_the_pieces_do_not_matter():
    samples = ofdm()[:20_000]
    expected = papr.cancel_peaks(samples, evm="8%", pulse_len=128)
    for chunk in 61, 4096:
        block = papr.cfr(evm=8, pulse_len=128)
        output = run(samples, block, chunk=chunk).items
        np.testing.assert_array_equal(output, np.pad(expected, (32 * 128, 0)))
        assert block.delay() == 32 * 128 and 5.3 < block.threshold_db() < 6.3


def test_the_limit_can_be_changed_but_not_the_aim():
    block = papr.cfr(evm=8)
    block.set_evm("-26 dB")
    after = run(ofdm(), block).items[block.delay() :]
    assert 4.7 < evm_percent(ofdm(), after) < block.evm_percent() == pytest.approx(5.012, abs=1e-3)
    with pytest.raises(ValueError, match="follows from the EVM limit"):
        block.set_threshold_db(6)
    with pytest.raises(ValueError, match="given at the start"):
        papr.cfr().set_evm(8)


@pytest.mark.parametrize(
    "settings, words",
    [
        *(
            (dict(evm=bad), "from 0.5% to 30%")
            for bad in (0, 0.08, np.nan, -22, "8 dB", "8% x", "")
        ),
        (dict(evm=8, threshold_db=6), "not both"),
        (dict(oversample=9), "oversample is 9"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        papr.cancel_peaks([1, 2], **settings)


@pytest.mark.parametrize("length", [0, 1, 40_000])
def test_silence_passes(length):
    assert not papr.cancel_peaks(np.zeros(length), evm=8).any()


def test_the_command_reports_what_is_measured(call):
    ofdm().tofile("in.cf32")
    report = call("cfr in.cf32 out.cf32 --evm -22dB --json")
    after = np.fromfile("out.cf32", np.complex64)
    np.testing.assert_array_equal(after, papr.cancel_peaks(ofdm(), evm="-22dB"))
    assert (report["warnings"], report["oversample"]) == ([], 4)
    assert report["evm_limit_percent"] == pytest.approx(7.943, abs=1e-3)
    assert report["evm_percent"] == pytest.approx(evm_percent(ofdm(), after), abs=0.05)
    peak_db = level_db(after, 0) + db(np.var(after))
    assert report["output_peak_db"] == pytest.approx(peak_db, abs=0.1)


def test_a_notch_stays_deep_and_is_measured(call):
    call("tx in sent.sigmf-data --fft-len 1024 --method precode --avoid=100:160 --rolloff 32")
    report = call("cfr sent.sigmf-data out.sigmf-data --evm 8% --min-notch 60 --json")
    (notch,) = report["notches"]
    after = np.fromfile("out.sigmf-data", np.complex64)
    at, power = scipy.signal.welch(after, 1024, ("kaiser", 14), 4096, return_onesided=False)
    assert db(power[abs(at + 150) < 100].mean() / power[abs(at - 130) < 24].mean()) > 60
    assert notch["depth_db"] > 60 and 7 < report["evm_percent"] <= 8
