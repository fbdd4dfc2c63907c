# SPDX-License-Identifier: GPL-3.0-or-later
"""Sidelobe cancellation, and notches after the amplifier, measured on the waveform with SciPy."""

import re

import numpy as np
import pytest
from gnuradio import papr

import air
import format_reference
from oracle import bins, db, depth_db, notch_depth_db, random_symbols, waveform

BAND = [carrier for carrier in range(-100, 101) if carrier]
DEEP = papr.Profile(
    avoid=[(30, 61)], method="deep_notch", modulation="16qam", rolloff=16, oversample=4
)


def plan(method, avoid=range(30, 62), **options):
    usual = dict(guard=4, cp_len=32, rolloff=16, oversample=4, constellation="16qam")
    return papr.Layout.plan(256, BAND, method=method, avoid=avoid, **usual | options)


def reduced(layout, method, count=300):
    return papr.reduce(random_symbols(layout, count), layout, method, threads=2)


def amplified_depth_db(layout, method, backoff_db):
    return depth_db(air.rapp(waveform(reduced(layout, method), layout), backoff_db), layout)


def test_plain_notch_is_22_db_deep():
    layout = plan("none", rolloff=0)
    assert notch_depth_db(reduced(layout, "none", 3000), layout) == pytest.approx(22, abs=0.5)


@pytest.mark.parametrize(
    "method, options, least",
    [
        ("cancel", {}, 52),
        ("precode", {}, 70),
        ("precode", dict(rolloff=0), 73),
        ("precode", dict(rolloff=0, oversample=1), 72),
        ("precode:per_edge=8", {}, 120),
        ("slm+precode:per_edge=8", {}, 120),
        ("sign_search+cancel", {}, 52),
    ],
    ids=str,
)
def test_depth_with_no_amplifier(method, options, least):
    layout = plan(method, **options)
    assert notch_depth_db(reduced(layout, method), layout) >= least


@pytest.mark.parametrize(
    "method, at_6_db, at_8_db",
    [
        ("cancel", 27.5, 34.5),
        ("slm+precode:per_edge=8", 30.5, 39.5),
        ("sign_search+cancel", 41, 49),
    ],
)
def test_depth_after_the_amplifier(method, at_6_db, at_8_db):
    assert amplified_depth_db(plan(method), method, 6) >= at_6_db
    assert amplified_depth_db(plan(method), method, 8) >= at_8_db


def test_plan_puts_the_cancel_carriers_at_the_edges():
    assert plan("cancel").cancel == (26, 27, 28, 29, 62, 63, 64, 65)
    assert plan("cancel:per_edge=2", avoid=range(80, 110)).cancel == (78, 79)
    unmasked = plan("cancel:per_edge=1", avoid=())
    assert unmasked.protected == (*range(-116, -104), *range(105, 117))
    assert unmasked.cancel == (-100, 100)
    assert papr.Layout.plan(64, range(-32, 32), method="cancel").protected == (31,)


def matrix_of(layout, method, carriers):
    """What leaves for a 1 on each of the carriers, as columns."""
    return papr.reduce(np.eye(layout.fft_len, dtype=np.complex64)[carriers], layout, method).T


SMALL = [
    dict(fft_len=64, active=range(-28, 29), avoid=range(4, 16), guard=2, cp_len=8),
    dict(fft_len=90, active=range(-40, 30), avoid=[*range(-20, -9), 5, 6, 7], guard=1, rolloff=5),
    dict(
        fft_len=256, active=range(-100, 10), avoid=range(10, 120), guard=3, rolloff=1, oversample=3
    ),
]


@pytest.mark.parametrize("fields", SMALL, ids=range(len(SMALL)))
def test_cancel_is_the_ridge_solution(fields):
    method = "cancel:ridge=0.02,weights=1/5,max_power=100,per_edge=2"
    layout = papr.Layout.plan(method=method, **fields)
    leakage = format_reference.leakage(layout, [1, 5])
    cancel, others = bins(layout, "cancel"), bins(layout, "data", "pilots")
    gram = leakage[:, cancel].conj().T @ leakage[:, cancel]
    gram += 0.02 * np.mean(np.diag(gram)) * np.eye(len(cancel))
    expected = -np.linalg.solve(gram, leakage[:, cancel].conj().T @ leakage[:, others])
    np.testing.assert_allclose(matrix_of(layout, method, others)[cancel], expected, atol=1e-4)


@pytest.mark.parametrize("fields", SMALL, ids=range(len(SMALL)))
def test_precoder_is_the_null_space_basis_nearest_the_identity(fields):
    method = "precode:weights=1/5,per_edge=2"
    layout = papr.Layout.plan(method=method, **fields)
    moving, count = bins(layout, "data", "cancel"), len(layout.data)
    null_space = np.linalg.svd(format_reference.leakage(layout, [1, 5])[:, moving])[2][-count:]
    left, _, right = np.linalg.svd(null_space.conj().T @ null_space[:, :count], full_matrices=False)
    actual = matrix_of(layout, method, bins(layout, "data"))[moving]
    np.testing.assert_allclose(actual, left @ right, atol=1e-4)


def test_cancel_keeps_within_its_power_bound():
    layout = plan("cancel", rolloff=0)

    def shares(bound):
        power = np.abs(reduced(layout, f"cancel:ridge=1e-5,max_power={bound}")) ** 2
        return power[:, bins(layout, "cancel")].sum(1) / power[
            :, bins(layout, "data", "pilots")
        ].sum(1)

    assert np.median(shares(100)) > 0.2
    assert shares(0.05).max() == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize("method", ["cancel", "precode"])
def test_weights_trade_one_band_against_another(method):
    layout = plan(f"{method}:per_edge=2", avoid=[*range(-60, -39), *range(30, 62)])

    def depths(weights):
        symbols = reduced(layout, f"{method}:weights={weights}")
        return [notch_depth_db(symbols, layout, band) for band in (range(-56, -43), range(34, 58))]

    (low, high), (favoured, other) = depths("1/1"), depths("1000/1")
    assert favoured > low + 3 and other < high


def test_reliabilities_after_the_precoder_are_those_of_the_noise(rng):
    layout = plan("precode")
    given = np.tile(rng.uniform(1, 100, 256).astype(np.float32), (20_000, 1))
    noise = air.noise(rng, given.size).reshape(given.shape) / np.sqrt(given)
    restored, moved = papr.restore(noise, layout, "precode", reliability=given)
    data = bins(layout, "data")
    np.testing.assert_allclose(1 / np.var(restored[:, data], axis=0), moved[0, data], rtol=0.05)


@pytest.mark.parametrize("method", ["slm", "pts:blocks=4", "cg_sign", "tone_reservation"])
def test_peaks_are_searched_on_the_shaped_symbol(method):
    def mean_peak_db(symbols):
        return db(np.abs(np.fft.ifft(symbols, 1024)).max(1) ** 2).mean()

    chain = f"{method}+precode:per_edge=8"
    layout = plan(chain)
    afterwards = papr.reduce(reduced(layout, method), layout, "precode")
    assert mean_peak_db(reduced(layout, chain)) < mean_peak_db(afterwards) - 0.3


@pytest.mark.parametrize(
    "constellation, order, settings, budget_db",
    [
        ("16qam", 16, "", -24),
        ("64qam", 64, "", -30),
        ("qpsk", 4, ":evm_db=-20", -20),
        ("16qam", 16, ":clipping=none", -100),
    ],
)
def test_deep_notch_keeps_its_evm_budget(constellation, order, settings, budget_db):
    method = f"deep_notch{settings}"
    layout = plan(method, constellation=constellation)
    sent = random_symbols(layout, 100, order)
    back = papr.restore(papr.reduce(sent, layout, method), layout, method)
    free, data = bins(layout, "free_signs"), bins(layout, "data")
    back[:, free] *= np.sign((back[:, free] * sent[:, free].conj()).real)
    errors = np.sum(np.abs(back - sent)[:, data] ** 2, 1) / np.sum(np.abs(sent[:, data]) ** 2, 1)
    assert db(errors.max()) <= budget_db + 0.01
    assert len(free) == len(data) // 4


@pytest.mark.parametrize(
    "avoid, least",
    [
        ([(30, 61)], {100: 60, 8: 57, 6: 50}),
        ([(70, 100)], {100: 57, 8: 56, 6: 50}),
        ([(-100, -80), (30, 50)], {100: 58, 8: 56, 6: 49}),
        ([(-60, -40), (30, 61)], {100: 60, 8: 55, 6: 45}),
        ([(-70, -50), (-10, 12), (50, 75)], {100: 60, 8: 53, 6: 43}),
    ],
    ids=str,
)
def test_whole_transmissions_with_deep_notch(rng, avoid, least):
    profile = DEEP.replace(avoid=avoid)
    packets = [rng.bytes(500) for _ in range(40)]
    samples = papr.transmit(packets, profile)
    for backoff_db, depth in least.items():
        assert depth_db(air.rapp(samples, backoff_db), profile.layout()) >= depth
    assert [frame.data for frame in papr.receive(air.rapp(samples, 6), profile)] == packets


@pytest.mark.parametrize("size", [500, 4000, 65535])
def test_deep_notch_takes_at_most_a_fifth_more_airtime(size):
    plain = papr.FrameWriter(DEEP.replace(method="none"))
    assert papr.FrameWriter(DEEP).frame_samples(size) <= 1.2 * plain.frame_samples(size)


@pytest.mark.parametrize("method", ["cancel", "precode", "deep_notch"])
def test_link_follows_masks_with_the_sidelobes_cancelled(rng, method):
    profile = DEEP.replace(method=method, oversample=1)
    writer, packets, frames = papr.FrameWriter(profile), [], []
    for notches in [0, 1, 2, 3, 4] * 4:
        writer.set_mask(
            [(low, low + 5 + int(rng.integers(20))) for low in rng.integers(-120, 100, notches)]
        )
        packets.append(rng.bytes(100))
        frames.append(writer.write(packets[-1]))
    samples = air.with_echoes(np.concatenate(frames), {0: 1, 20: 0.3j})
    samples += air.noise(rng, len(samples), air.power(samples) / 1000)
    assert [frame.data for frame in papr.receive(samples, profile)] == packets


@pytest.mark.parametrize(
    "method", ["none", "cancel", "cancel:per_edge=1", "precode:per_edge=2", "slm+precode"]
)
def test_predicted_depth_is_the_measured_one(method):
    layout = plan(method, avoid=[*range(-60, -39), *range(30, 62)], rolloff=4)
    symbols, notches = reduced(layout, method, 1000), papr.predict_notches(layout, method)
    assert [(low, high) for low, high, _ in notches] == [(-56, -44), (34, 57)]
    for low, high, predicted in notches:
        measured = notch_depth_db(symbols, layout, range(low, high + 1))
        assert predicted == pytest.approx(measured, abs=1)


SHALLOW = papr.Profile(avoid=[(30, 61)], guard=1, method="cancel:per_edge=1")
WARNING = r"the notch at carriers 31:60 will be only 2\d\.\d dB deep with 2 cancel carriers"


def test_shallow_notch_is_announced_in_python():
    with pytest.warns(papr.ShallowNotchWarning, match=WARNING):
        papr.reduce(np.ones(256), SHALLOW.layout(), SHALLOW.method)
    with pytest.warns(papr.ShallowNotchWarning, match=WARNING):
        writer = papr.FrameWriter(SHALLOW)
    with pytest.warns(papr.ShallowNotchWarning, match="-59:-31"):
        writer.set_mask([(-60, -30)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("others", [[], [(-61, -30)]], ids=["alone", "beside_a_wide_one"])
def test_notch_within_the_guards_is_announced(others):
    profile = papr.Profile(avoid=[*others, (30, 37)], guard=4, rolloff=16, method="precode")
    with pytest.warns(papr.ShallowNotchWarning, match="30:37 has no protected carrier"):
        papr.FrameWriter(profile)
    papr.FrameWriter(profile.replace(guard=3))


def test_shallow_notch_is_announced_by_blocks(log):
    papr.reducer(SHALLOW.layout(), SHALLOW.method)
    assert re.search(WARNING, log())
    block = papr.transmitter(SHALLOW)
    assert re.search(WARNING, log())
    block.set_mask(range(-60, -29))
    assert "-59:-31" in log()


@pytest.mark.filterwarnings("default")
def test_shallow_notch_is_announced_by_tx(call):
    printed = call("tx in out.cf32 --avoid=30:61 --guard 1 --method cancel:per_edge=1")
    assert re.search(f"gr_papr tx: warning: {WARNING}", printed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("profile", [DEEP, SHALLOW.replace(method="slm")], ids=["deep", "slm"])
def test_no_warning_if_deep_or_not_asked_for(profile, log):
    papr.FrameWriter(profile)
    papr.transmitter(profile)
    assert "notch" not in log()
