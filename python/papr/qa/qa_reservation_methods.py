# SPDX-License-Identifier: GPL-3.0-or-later
"""Tone reservation by a kernel, by an active set and at its optimum."""

import cvxopt
import numpy as np
import pytest
import scipy.signal
from gnuradio import papr

from oracle import added_power_db, bins, db, notch_depth_db, papr_db, peaks, random_symbols


def with_tones(fft_len, tones):
    data = sorted(set(range(-fft_len // 2, fft_len // 2)) - set(tones))
    return papr.Layout(fft_len, data, reserved=tones)


def scattered(fft_len, count):
    tones = np.random.default_rng(0).choice(fft_len, count, replace=False) - fft_len // 2
    return with_tones(fft_len, sorted(tones))


def reduced(layout, method, count, order=64):
    return papr.reduce(random_symbols(layout, count, order), layout, method, threads=2)


def signal_of(symbols):
    return np.fft.ifft(symbols, 4 * symbols.shape[-1], norm="forward")


def cone_optimum(signal, responses, power):
    """The least peak power of signal + c @ responses, with the power of c bounded."""
    columns = np.concatenate([responses, 1j * responses]).T
    samples, unknowns = columns.shape
    cones = np.zeros((samples, 3, unknowns + 1))
    cones[:, 0, -1], cones[:, 1, :-1], cones[:, 2, :-1] = 1, columns.real, columns.imag
    ball = np.eye(unknowns + 1, k=-1)
    offsets = np.stack([np.zeros(samples), signal.real, signal.imag], 1).ravel()
    solution = cvxopt.solvers.conelp(
        cvxopt.matrix(np.eye(unknowns + 1)[-1]),
        cvxopt.matrix(-np.concatenate([cones.reshape(-1, unknowns + 1), ball])),
        cvxopt.matrix(np.concatenate([offsets, [np.sqrt(power)], np.zeros(unknowns)])),
        dict(l=0, q=[3] * samples + [unknowns + 1], s=[]),
        options=dict(show_progress=False, abstol=1e-4, reltol=1e-5, feastol=1e-6),
    )
    assert solution["status"] == "optimal"
    return solution["primal objective"] ** 2


@pytest.mark.parametrize(
    "kernel, layout, peak_db",
    [
        ("flat", scattered(256, 16), 7.3),
        ("flat", scattered(256, 32), 7.0),
        ("gaussian", scattered(256, 16), 7.5),
        ("gaussian", scattered(256, 32), 7.1),
        ("gaussian", with_tones(256, range(-16, 16)), 10.1),
        ("gaussian", with_tones(256, range(40, 72)), 9.5),
    ],
)
def test_kernel_figures(kernel, layout, peak_db):
    out = reduced(layout, f"tr_kernel:kernel={kernel}", 20_000, 4)
    assert papr_db(out, layout) - added_power_db(out, layout) == pytest.approx(peak_db, abs=0.3)


@pytest.mark.parametrize("kernel", ["flat", "gaussian"])
def test_a_kernel_step_takes_the_peak_to_the_threshold(kernel):
    layout = scattered(64, 9)
    sent = random_symbols(layout, 50)
    out = papr.reduce(sent, layout, f"tr_kernel:kernel={kernel},iterations=1,threshold_db=6")
    moved = np.any(out != sent, 1)
    assert moved.sum() > 35
    sent, out = sent[moved], out[moved]
    at_peak = signal_of(out)[np.arange(len(out)), np.abs(signal_of(sent)).argmax(1)]
    np.testing.assert_allclose(db(np.abs(at_peak) ** 2 / np.sum(np.abs(sent) ** 2, 1)), 6, 1e-4)
    tones = np.abs(out[:, bins(layout, "reserved")])
    window = scipy.signal.windows.gaussian(9, 4 / 2.5) if kernel == "gaussian" else 1
    np.testing.assert_allclose(tones / tones[:, [4]] / window, 1, 1e-4)


@pytest.mark.parametrize("tones, peak_db, added_db", [(25, 8.6, 0.11), (102, 8.4, 0.03)])
def test_active_set_adds_the_published_power(tones, peak_db, added_db):
    layout = scattered(512, tones)
    out = reduced(layout, "tr_active_set", 3000)
    assert added_power_db(out, layout) == pytest.approx(added_db, abs=0.01)
    assert papr_db(out, layout) < peak_db + 0.3


def test_active_set_brings_one_more_sample_to_the_polygon_at_each_step():
    layout = scattered(128, 24)
    out = signal_of(reduced(layout, "tr_active_set:iterations=4,sides=32", 50))
    reach = (out[..., None] * np.exp(2j * np.pi * np.arange(32) / 32)).real.reshape(50, -1)
    contacts = np.sum(reach > reach.max(1, keepdims=True) * (1 - 1e-5), 1)
    assert np.median(contacts) == 5


@pytest.mark.parametrize("tones, peak_db", [(25, 6.8), (102, 5.0)])
def test_optimal_figures(tones, peak_db):
    layout = scattered(512, tones)
    assert papr_db(reduced(layout, "tr_optimal", 400), layout, 1e-2) < peak_db + 0.3


@pytest.mark.parametrize(
    "fft_len, tones, added_db", [(32, 4, 1.5), (64, 6, 0.3), (64, 12, 1.5), (48, 8, 6), (64, 1, 1)]
)
def test_optimal_agrees_with_a_cone_solver(fft_len, tones, added_db):
    layout = scattered(fft_len, tones)
    sent = random_symbols(layout, 3)
    out = papr.reduce(sent, layout, f"tr_optimal:max_added_db={added_db}")
    responses = signal_of(np.eye(fft_len)[bins(layout, "reserved")])
    bounds = (10 ** (added_db / 10) - 1) * np.sum(np.abs(sent) ** 2, 1)
    best = [cone_optimum(x, responses, bound) for x, bound in zip(signal_of(sent), bounds)]
    np.testing.assert_allclose(db(peaks(out)), db(best), atol=0.05)
    assert np.all(np.sum(np.abs(out - sent) ** 2, 1) <= bounds * 1.0001)


def notched(method):
    options = dict(avoid=range(5, 13), guard=2, cp_len=8, constellation="qpsk")
    return papr.Layout.plan(64, range(-28, 29), method=method, **options)


def test_optimal_agrees_with_a_cone_solver_through_a_precoder():
    method = "tr_optimal:reserve=0.15+precode:per_edge=2"
    layout = notched(method)
    sent = random_symbols(layout, 3, 4)
    tones = np.eye(64, dtype=np.complex64)[bins(layout, "reserved")]
    responses, signals = (signal_of(papr.reduce(x, layout, "precode")) for x in (tones, sent))
    bounds = (10**0.15 - 1) * np.sum(np.abs(sent) ** 2, 1)
    best = [cone_optimum(x, responses, bound) for x, bound in zip(signals, bounds)]
    np.testing.assert_allclose(db(peaks(papr.reduce(sent, layout, method))), db(best), atol=0.05)


@pytest.mark.parametrize("shaping", ["precode", "cancel"])
@pytest.mark.parametrize("method", ["tr_kernel:threshold_db=5", "tr_active_set", "tr_optimal"])
def test_peaks_are_those_of_the_shaped_symbol(method, shaping):
    layout = notched(f"tr_kernel:reserve=0.15+{shaping}")
    before, after = (reduced(layout, chain, 200, 4) for chain in (shaping, f"{method}+{shaping}"))
    assert np.all(peaks(after) <= peaks(before) * 1.0001)
    assert db(peaks(before).mean() / peaks(after).mean()) > 1.5
    assert notch_depth_db(after, layout) > notch_depth_db(before, layout) - 3


@pytest.mark.parametrize("fft_len, tones", [(16, 1), (18, 9), (32768, 50)])
@pytest.mark.parametrize(
    "method",
    ["tr_kernel:threshold_db=5", "tr_active_set:iterations=128", "tr_optimal:iterations=50"],
)
def test_extremes_never_raise_a_peak(method, fft_len, tones):
    layout = scattered(fft_len, tones)
    sent = random_symbols(layout, 1 + 2000 // fft_len)
    after, before = peaks(papr.reduce(sent, layout, method)), peaks(sent)
    assert np.all(after <= before * 1.0001) and after.mean() < 0.97 * before.mean()
