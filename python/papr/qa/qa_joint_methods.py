# SPDX-License-Identifier: GPL-3.0-or-later
"""The joint methods of Rady et al. and their parts: figures, format, chains and the link."""

from functools import cache

import numpy as np
import pytest
from gnuradio import papr

from format_reference import SHARE, draw, share_of, word
from link_trial import assert_link_follows_masks
from oracle import bins, db, notch_depth_db, papr_db, random_symbols

pytestmark = pytest.mark.filterwarnings("ignore:the notch at carriers")

MCS, INTERLEAVER = 12, 13
SIDE_16, SIDE_32 = range(-30, 32, 4), range(-31, 32, 2)
EDGES = [-32, -31, 30, 31]
JOINT = ["slm_mcs", "acepr", "hybrid_precoding", "ms_pts", "nc_spc", "acc_sse"]


def paper_layout(side=(), cancel=(), **options):
    data = [k for k in range(-32, 32) if k not in side and k not in cancel]
    protected = [*range(-57, -40), *range(40, 57)]
    options = dict(constellation="qpsk", cp_len=16, oversample=4) | options
    return papr.Layout(128, data, side=side, cancel=cancel, protected=protected, **options)


@cache
def plain_depth_db():
    return notch_depth_db(random_symbols(paper_layout(), 2000, 4), paper_layout())


def sent_and_reduced(layout, method, count=100, order=4):
    sent = random_symbols(layout, count, order)
    return sent, papr.reduce(sent, layout, method)


@pytest.mark.parametrize(
    "method, roles, peak_db, suppression_db",
    [
        ("slm_mcs", dict(side=SIDE_16), 8.7, 0.9),
        ("slm_mcs:interleavers=4", dict(side=SIDE_16), 7.2, 0.8),
        ("acepr", dict(side=SIDE_16), 8.8, 7.8),
        ("hybrid_precoding", dict(cancel=[-32, -31, 31]), 7.9, 10.6),
        ("hybrid_precoding", dict(cancel=EDGES), 8.1, 25.9),
        ("ms_pts", dict(side=SIDE_32), 9.5, 24),
        ("nc_spc", {}, 5.05, 6.7),
        ("acc_sse", dict(cancel=EDGES), 6.3, 4.2),
        ("zadoff_chu", {}, 7.4, 0),
        ("expansion", {}, 4.8, 0),
        ("n_continuous", {}, 10.7, 6.7),
        ("n_continuous:order=1", {}, 10.7, 13.6),
    ],
    ids=str,
)
def test_figures(method, roles, peak_db, suppression_db):
    layout = paper_layout(**roles)
    _, out = sent_and_reduced(layout, method, 20_000)
    assert papr_db(out, layout) < peak_db + 0.3
    assert notch_depth_db(out[:2000], layout) - plain_depth_db() > suppression_db - 1


def test_nc_spc_distorts_no_more_than_it_must():
    sent, out = sent_and_reduced(paper_layout(), "nc_spc", 2000)
    assert db(np.sum(np.abs(out - sent) ** 2) / np.sum(np.abs(sent) ** 2)) < -13.2


@pytest.mark.parametrize("order, margin", [(4, 2**-0.5), (16, 10**-0.5), (64, 42**-0.5)])
def test_distortion_stays_within_its_bound(order, margin):
    layout = paper_layout(constellation="qpsk" if order == 4 else f"{order}qam")
    sent, out = sent_and_reduced(layout, "nc_spc:threshold_db=2,max_error=0.5", order=order)
    rms = np.sqrt(np.sum(np.abs(sent) ** 2, 1) / 64)
    largest = np.abs((out - sent).view(np.float32)).max(1) / rms
    assert largest.max() == pytest.approx(0.5 * margin, rel=1e-3)


@pytest.mark.parametrize("method", ["n_continuous", "nc_spc"])
def test_each_stretch_is_continuous_in_its_derivatives(method):
    pulse = dict(cp_len=8, rolloff=4, oversample=2)
    layout = papr.Layout.plan(128, range(-50, 51), avoid=range(5, 15), guard=2, **pulse)
    _, out = sent_and_reduced(layout, method + ":order=2,max_error=100")
    carriers = np.arange(-64, 64)
    start = (8 - 1) / 2 - 2 * (8 + 4)
    begins, ends = (
        out * np.exp(2j * np.pi * carriers * time / 256)
        for time in (start, start + layout.samples_per_symbol)
    )
    for stretch in (carriers < 10, carriers >= 10):
        steps = (begins[1:] - ends[:-1])[:, stretch] @ np.vander(carriers[stretch] / 64, 4, True)
        assert np.abs(steps[:, :3]).max() < 1e-3 < np.abs(steps[:, 3]).mean()


@pytest.mark.parametrize("method", ["ms_pts", "nc_spc"])
def test_memory_survives_an_extreme_scale(method):
    layout = paper_layout(SIDE_32)
    sent = random_symbols(layout, 20) * np.float32([[1], [2]] * 10)
    scale = np.float32(2.0**70)
    scaled = papr.reduce(sent * scale, layout, method)
    np.testing.assert_allclose(scaled / scale, papr.reduce(sent, layout, method), atol=1e-4)


def test_acc_sse_bounds_each_weight():
    layout = paper_layout(cancel=EDGES)
    _, out = sent_and_reduced(layout, "acc_sse:max_weight=0.7")
    assert np.abs(out[:, bins(layout, "cancel")]).max() == pytest.approx(0.7, rel=1e-4)


@pytest.mark.parametrize("cancel", [[], [31]], ids=["even", "odd"])
def test_zadoff_chu_is_the_papers_matrix(cancel):
    layout = paper_layout(cancel=cancel)
    sent, out = sent_and_reduced(layout, "zadoff_chu")
    data, size = bins(layout, "data"), len(layout.data)
    place = np.arange(size**2).reshape(size, size)
    transposed = np.exp(1j * np.pi * place * (place + size % 2) / size**2) / np.sqrt(size)
    np.testing.assert_allclose(out[:, data], sent[:, data] @ transposed, atol=1e-5)


def test_hybrid_precoding_is_its_two_parts():
    layout = paper_layout(cancel=EDGES)
    sent, out = sent_and_reduced(layout, "hybrid_precoding")
    assert np.array_equal(papr.reduce(sent, layout, "zadoff_chu+precode"), out)


def symbols_and_messages(method, bits):
    """With a side carrier for each bit, a message can be read off their signs."""
    layout = paper_layout(range(-16, bits - 16))
    sent, out = sent_and_reduced(layout, method)
    scrambler = np.array([word(4, 0, k + 16384) & 1 for k in layout.side])
    messages = ((out[:, bins(layout, "side")].real < 0) ^ scrambler) @ 2 ** np.arange(bits)
    assert len(set(messages)) > 3
    data = bins(layout, "data")
    return layout, zip(sent[:, data], out[:, data], messages.tolist())


def test_format_of_slm_mcs():
    layout, symbols = symbols_and_messages("slm_mcs:candidates=40,interleavers=3", 7)
    count = len(layout.data)
    for sent, out, message in symbols:
        number, sequence = divmod(message, 40)
        order = draw(range(count), count, INTERLEAVER, 8 * number) if number else range(count)
        flips = [word(MCS, sequence // 32, k + 64) >> sequence % 32 & 1 for k in layout.data]
        assert np.array_equal(out, sent[order] * (-1) ** np.array(flips))


def test_format_of_ms_pts():
    layout, symbols = symbols_and_messages("ms_pts", 32)
    place = np.arange(len(layout.data))
    digit = 2 * (place % 8) + 2 * place // len(place)
    for sent, out, message in symbols:
        assert np.array_equal(out, sent * np.array([1, -1, 1j, -1j])[message >> 2 * digit & 3])


def test_format_of_acepr():
    layout, symbols = symbols_and_messages("acepr", 2)
    distance = np.abs(np.subtract.outer(layout.data, layout.protected)).min(1)
    expanded, rest = np.split(np.argsort(distance, kind="stable"), [len(layout.active) // 4])
    rest, block = np.sort(rest), 3 * np.arange(len(rest)) // len(rest)
    for sent, out, message in symbols:
        assert np.array_equal(out[rest], sent[rest] * (-1) ** (2 * message >> block & 1))
        assert set(np.round(np.angle(out / sent, deg=True)[expanded])) <= {0, 135}


@pytest.mark.parametrize("order, degrees", [(4, 135), (16, 154.5), (64, 166.5), (256, 135)])
def test_format_of_expansion(order, degrees):
    layout = paper_layout(constellation="qpsk" if order == 4 else f"{order}qam")
    sent, out = sent_and_reduced(layout, "expansion:expanded=0.3", order=order)
    changed = out != sent
    assert set(np.flatnonzero(changed.any(0)) - 64) == set(
        draw(layout.data, share_of(64, 0.3), SHARE, 0)
    )
    np.testing.assert_allclose(np.angle(out[changed] / sent[changed], deg=True), degrees, atol=1e-3)


@pytest.mark.parametrize("gain", [2.0**-60, 0.3, 2.0**60])
def test_expanded_psk_is_restored_at_any_scale(gain):
    sent, out = sent_and_reduced(paper_layout(), "expansion")
    restored = papr.restore(out * np.float32(gain), paper_layout(), "expansion")
    np.testing.assert_allclose(restored / gain, sent, atol=1e-5)


@pytest.mark.parametrize(
    "method, complaint",
    [
        ("zadoff_chu+cg_sign", "cg_sign would undo the work of zadoff_chu"),
        ("zadoff_chu+deep_notch", "turn the data of zadoff_chu"),
        ("zadoff_chu+expansion", "turn the data of zadoff_chu"),
        ("slm+zadoff_chu", "turn the data of zadoff_chu"),
        ("expansion+expansion", "turn the data of expansion"),
        ("sign_search+slm_mcs", "turn the data of slm_mcs"),
        ("tone_reservation+ms_pts", "must be the first stage"),
        ("nc_spc+tone_reservation", "put it before nc_spc"),
        ("n_continuous+precode", "cancel sidelobes once"),
        ("zadoff_chu+tone_reservation+n_continuous", "corrupt the data after zadoff_chu"),
        ("spread+nc_spc", "corrupt the data after spread"),
        ("expansion+n_continuous", "corrupt the data after expansion"),
        ("slm_mcs:kept=5", "kept is 5; it must be from 1 to 4"),
        ("ms_pts:subblocks=3", "must be even"),
        ("expansion:angle=180", "could not be decoded"),
        ("acepr:angle=90", "turns a point of qpsk onto another"),
    ],
)
def test_refusals(method, complaint):
    for make in (papr.reducer, papr.restorer):
        with pytest.raises(ValueError, match=complaint):
            make(paper_layout(SIDE_32, [-32]), method)


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "64qam", "256qam"])
@pytest.mark.parametrize("method", ["acepr", "acc_sse", "nc_spc"])
def test_methods_that_know_the_points_serve_each_constellation(rng, method, modulation):
    profile = papr.Profile(avoid=[(30, 61)], method=method, modulation=modulation, backoff_db=14)
    packets = [rng.bytes(600) for _ in range(3)]
    assert [
        frame.data for frame in papr.receive(papr.transmit(packets, profile), profile)
    ] == packets


@pytest.mark.parametrize(
    "method",
    [*JOINT, "slm_mcs:interleavers=4", "ms_pts:subblocks=16", "zadoff_chu+precode", "expansion"],
)
def test_link_follows_masks_through_noise_and_an_echo(rng, method):
    assert_link_follows_masks(rng, method)
