# SPDX-License-Identifier: GPL-3.0-or-later
"""Clipping and filtering, clipping at the Nyquist rate, and active constellation extension."""

import numpy as np
import pytest
from gnuradio import papr

import air
from oracle import bins, db, depth_db, papr_db, peaks, random_symbols, waveform

FULL = papr.Layout(256, range(-128, 128), constellation="qpsk")


def reference_plan(method, constellation="16qam"):
    band = [carrier for carrier in range(-100, 101) if carrier]
    options = dict(guard=4, cp_len=32, rolloff=16, oversample=4, constellation=constellation)
    return papr.Layout.plan(256, band, method=method, avoid=range(30, 62), **options)


def sent_and_reduced(layout, method, count, order=4):
    sent = random_symbols(layout, count, order)
    return sent, papr.reduce(sent, layout, method, threads=2)


def error_db(values, sent):
    return db(air.power(values - sent) / air.power(sent))


def evm_db(values, sent):
    """The error that is left once the common gain is taken out."""
    return error_db(values / (np.mean(values * sent.conj()) / air.power(sent)), sent)


@pytest.mark.parametrize(
    "method, peak_db, evm",
    [
        ("clip_filter", 7.1, -26),
        ("clip_filter:threshold_db=3", 5.2, -17),
        ("clip_filter:scaling=constant", 6.9, -25),
        ("clip_filter:scaling=constant,threshold_db=3", 5.2, -15),
        ("nyquist_clip", 10.8, -48),
        ("nyquist_clip:threshold_db=6", 10.2, -28),
        ("nyquist_clip:threshold_db=3", 9.3, -18),
    ],
)
def test_figures(method, peak_db, evm):
    sent, out = sent_and_reduced(FULL, method, 20_000)
    assert papr_db(out, FULL) == pytest.approx(peak_db, abs=0.3)
    assert evm_db(out, sent) == pytest.approx(evm, abs=0.6)


@pytest.mark.parametrize(
    "method, oversample, passes", [("clip_filter", 4, 3), ("nyquist_clip", 1, 1)]
)
def test_clipping_is_that_of_numpy_and_keeps_to_the_data(method, oversample, passes):
    layout = reference_plan(method)
    sent, out = sent_and_reduced(layout, f"{method}:threshold_db=3", 20, 16)
    level = np.sqrt(10**0.3 * np.sum(np.abs(sent) ** 2, 1, keepdims=True))
    expected, data = sent.copy(), bins(layout, "data")
    for _ in range(passes):
        signal = np.fft.ifft(expected, 256 * oversample, norm="forward")
        clipped = signal * level / np.maximum(np.abs(signal), level)
        expected[:, data] = np.fft.fft(clipped, norm="forward")[:, data]
    np.testing.assert_allclose(out, expected, atol=1e-4)
    assert np.array_equal(np.delete(out, data, 1), np.delete(sent, data, 1))


@pytest.mark.parametrize(
    "method",
    [
        "clip_filter:threshold_db=3",
        "clip_filter:threshold_db=3,scaling=constant",
        "clip_filter:threshold_db=3+precode",
        "clip_filter:threshold_db=3+cancel",
        "slm+clip_filter:threshold_db=3",
        "clip_filter:threshold_db=3+tone_reservation",
    ],
)
def test_cancellation_takes_out_all_the_clipping_noise(method):
    layout = reference_plan(method, "qpsk")
    sent, out = sent_and_reduced(layout, method, 100)
    data = bins(layout, "data")
    plain = papr.restore(out, layout, method.replace("=3", "=3,cancellations=0"))
    assert error_db(plain[:, data], sent[:, data]) > -20
    np.testing.assert_allclose(papr.restore(out, layout, method)[:, data], sent[:, data], atol=1e-4)


@pytest.mark.parametrize(
    "first, constellation, cancels",
    [
        *[(name, "qpsk", False) for name in ("power_adjust", "spread", "zadoff_chu", "expansion")],
        ("ace", "qpsk", False),
        ("slm:sequences=schroeder", "qpsk", False),
        ("slm:sequences=schroeder_restricted", "bpsk", False),
        ("pts:blocks=4,phases=4", "hex91", False),
        ("phase_adjust:phases=4", "bpsk", False),
        ("slm:sequences=schroeder_restricted", "16qam", True),
        ("pts:blocks=4,phases=4", "qpsk", True),
        ("slm", "bpsk", True),
        ("interleave", "qpsk", True),
    ],
)
def test_cancellation_is_only_for_data_on_their_points(rng, first, constellation, cancels):
    method = f"{first}+clip_filter:threshold_db=5"
    layout = reference_plan(method, constellation)
    sent = papr.map_bytes(rng.bytes(1500), layout)
    out = papr.reduce(sent, layout, method)
    restored = papr.restore(out, layout, method)
    if cancels:
        data = bins(layout, "data")
        assert np.allclose(restored[:, data], sent[:, data], atol=1e-5)
    else:
        assert np.array_equal(restored, papr.restore(out, layout, f"{method},cancellations=0"))


def wrong_share(values, sent, order):
    margin = (2 * (order - 1) / 3) ** -0.5
    top = (order**0.5 - 1) * margin
    parts = np.clip(values.view(np.float32), -top, top)
    return np.mean(np.abs(parts - sent.view(np.float32)).reshape(-1, 2).max(1) > margin)


@pytest.mark.parametrize(
    "modulation, order, threshold, snr_db, most",
    [("qpsk", 4, 3, 12, 0.6), ("16qam", 16, 4, 20, 0.02), ("64qam", 64, 6, 27, 0.2)],
)
def test_cancellation_lowers_the_error_rate_in_noise(
    rng, modulation, order, threshold, snr_db, most
):
    layout = papr.Layout(256, FULL.data, constellation=modulation)
    method = f"clip_filter:threshold_db={threshold}"
    sent, out = sent_and_reduced(layout, method, 1000, order)
    out += air.noise(rng, out.size, 10 ** (-snr_db / 10)).reshape(out.shape)
    without = wrong_share(out, sent, order)
    assert wrong_share(papr.restore(out, layout, method), sent, order) < most * without


def test_cancellation_leaves_alone_what_was_not_clipped():
    sent = random_symbols(FULL, 100, 4)
    assert np.array_equal(papr.restore(sent, FULL, "clip_filter:threshold_db=3"), sent)


@pytest.mark.parametrize(
    "threshold, evm, depths", [(4, -17.9, (36.2, 46.8, 58.3)), (3.3, -16.3, (38, 49, 61))]
)
def test_clip_filter_and_precode_keep_both_notch_and_peak(threshold, evm, depths):
    clipping, shaping = f"clip_filter:threshold_db={threshold},iterations=4", "precode:per_edge=8"
    layout = reference_plan(shaping)
    sent, out = sent_and_reduced(layout, f"{clipping}+{shaping}", 400, 16)
    in_turn = papr.reduce(papr.reduce(sent, layout, clipping), layout, shaping)
    assert papr_db(out, layout, 1e-2) < papr_db(in_turn, layout, 1e-2) - 1
    data = bins(layout, "data")
    assert evm_db(papr.restore(out, layout, shaping)[:, data], sent[:, data]) < evm + 0.5
    samples = waveform(out, layout)
    assert depth_db(samples, layout) > 120
    for backoff_db, depth in zip((6, 8, 10), depths):
        assert depth_db(air.rapp(samples, backoff_db), layout) > depth - 1


def arrivals(rng, profile, snr_db, count=30):
    packets = [rng.bytes(500) for _ in range(count)]
    samples = papr.transmit(packets, profile)
    samples += air.noise(rng, len(samples), air.power(samples) * 10 ** (-snr_db / 10))
    return sum(frame.data in packets for frame in papr.receive(samples, profile))


def test_the_channel_code_mends_what_nyquist_clipping_breaks(rng):
    profile = papr.Profile(method="nyquist_clip:threshold_db=3", modulation="16qam")
    assert arrivals(rng, profile.replace(fec="none"), 25) < 15
    assert arrivals(rng, profile.replace(fec="cc"), 25) == 30


def test_cancellation_saves_packets_over_the_link(rng):
    method = "clip_filter:threshold_db=5"
    profile = papr.Profile(method=method, modulation="64qam", fec="none")
    assert arrivals(rng, profile.replace(method=f"{method},cancellations=0"), 32) < 10
    assert arrivals(rng, profile, 32) > 25


def test_ace_figure():
    sent, out = sent_and_reduced(FULL, "ace", 20_000)
    added_db = db(air.power(out) / air.power(sent))
    assert added_db == pytest.approx(0.65, abs=0.05)
    assert papr_db(out, FULL) + added_db == pytest.approx(6.8, abs=0.3)


def points_of(constellation):
    if constellation.endswith("qam"):
        side = round(int(constellation[:-3]) ** 0.5)
        levels = np.arange(1 - side, side, 2)
        return (levels[:, None] + 1j * levels).ravel()
    order = dict(bpsk=2, qpsk=4).get(constellation, 8)
    return np.exp(2j * np.pi * (np.arange(order) + 0.5 * (order > 2)) / order).round(9)


@pytest.mark.parametrize("constellation", ["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"])
def test_ace_brings_no_point_nearer_to_a_wrong_decision(rng, constellation):
    layout = papr.Layout(64, range(-32, 32), constellation=constellation)
    points = points_of(constellation)
    sent = rng.choice(points, (100, 64)).astype(np.complex64)
    # With no outer point in a symbol, its largest must not be taken for one.
    inner = points[np.maximum(abs(points.real), abs(points.imag)) < points.real.max() - 0.1]
    if len(inner):
        sent[:20] = rng.choice(inner, (20, 64))
    out = papr.reduce(sent, layout, "ace")
    assert np.all(peaks(out) <= peaks(sent) * 1.0001)
    assert peaks(out).mean() < 0.95 * peaks(sent).mean()
    toward_others = points - sent[..., None]
    assert np.max(((out - sent)[..., None] * toward_others.conj()).real) < 1e-4
