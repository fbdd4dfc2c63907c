# SPDX-License-Identifier: GPL-3.0-or-later
"""The notch meter against SciPy's spectra."""

import numpy as np
import pmt
import pytest
import scipy.signal
from gnuradio import blocks, papr

import oracle
from flowgraphs import Graph, Link, end_messages, pdu, plan, post, random_bytes, wait_until

BAND = [carrier for carrier in range(-100, 101) if carrier]
SYMBOLS = 120
TWO_SIDED = dict(return_onesided=False, detrend=False)


def signal(layout, method="none", count=SYMBOLS):
    symbols = papr.reduce(oracle.random_symbols(layout, count), layout, method)
    samples = oracle.waveform(symbols, layout)[: count * layout.samples_per_symbol]
    return samples.astype(np.complex64)


def measure(meter, samples, tags=(), chunk=10**7):
    graph = Graph(chunk)
    graph.feed(samples, meter, tags=tags)
    reports = graph.messages(meter, "report")
    graph.run()
    return reports.values


def wide(method, avoid=range(30, 62), oversample=4):
    pulse = dict(constellation="16qam", cp_len=32, rolloff=16, oversample=oversample)
    return papr.Layout.plan(256, BAND, method=method, avoid=avoid, guard=4, **pulse)


@pytest.mark.parametrize(
    "method, oversample, least",
    [("none", 1, 20), ("cancel", 4, 50), ("precode", 2, 60), ("precode:per_edge=8", 4, 120)],
)
def test_depth_is_the_oracles(method, oversample, least):
    layout = wide(method, oversample=oversample)
    samples, meter = signal(layout, method, 1000), papr.notch_meter(layout, symbols=1000)
    measure(meter, samples)
    assert meter.depth_db() == pytest.approx(oracle.depth_db(samples, layout), abs=0.3)
    assert meter.depth_db() > least
    assert meter.worst_depth_db() == pytest.approx(meter.depth_db())


def test_worst_depth_is_the_shallowest_notch():
    layout = wide("none", [*range(-80, -30), *range(40, 49)])
    samples, meter = signal(layout), papr.notch_meter(layout, symbols=SYMBOLS)
    measure(meter, samples)
    assert meter.depth_db() == pytest.approx(oracle.depth_db(samples, layout), abs=0.3)
    assert meter.worst_depth_db() == pytest.approx(oracle.depth_db(samples, layout, [44]), abs=0.5)
    assert meter.worst_depth_db() < meter.depth_db() - 5


@pytest.mark.parametrize("way", ["argument", "setter", "tag"])
@pytest.mark.parametrize("narrow", [range(95, 101), range(-104, -98), range(101, 104)], ids=str)
def test_a_narrow_range_at_the_edge_counts(narrow, way):
    avoid = [*range(30, 62), *narrow]
    layout = wide("precode", avoid, oversample=2)
    samples = signal(layout, "precode")
    meter = papr.notch_meter(layout, symbols=SYMBOLS, avoid=avoid * (way == "argument"))
    if way == "setter":
        meter.set_mask(avoid)
    measure(meter, samples, [(0, "mask", papr.mask_message(avoid))] * (way == "tag"))
    carriers, power = scipy.signal.welch(samples, 512, ("kaiser", 17), 4096, 3072, **TWO_SIDED)
    data, notch = (
        power[np.isin(np.round(carriers), each)].mean() for each in (layout.data, narrow)
    )
    assert meter.worst_depth_db() == pytest.approx(oracle.db(data / notch), abs=1.5)
    assert meter.worst_depth_db() < 30


def test_a_mask_that_the_layout_shows_changes_nothing():
    layout = wide("none", avoid := [*range(-80, -30), *range(40, 44)])
    masked, bare = (papr.notch_meter(layout, symbols=SYMBOLS, avoid=each) for each in (avoid, ()))
    assert measure(masked, signal(layout)) == measure(bare, signal(layout))
    with pytest.raises(ValueError, match="128"):
        bare.set_mask([128])


@pytest.mark.parametrize(
    "oversample, carrier", [(2, 200), (2, -200), (3, -320), (4, 320), (4, 330)]
)
def test_aclr_is_that_of_the_stronger_side(oversample, carrier):
    layout = wide("none", oversample=oversample)
    samples, rate = signal(layout), 256 * oversample
    tone = np.exp(2j * np.pi * carrier / rate * np.arange(len(samples)))
    samples += 0.03 * samples.std() * tone
    meter = papr.notch_meter(layout, symbols=SYMBOLS)
    measure(meter, samples)
    assert meter.aclr_db() == pytest.approx(min(oracle.aclrs_db(samples, layout)), abs=0.2)


@pytest.mark.parametrize(
    "plan",
    [
        dict(avoid="30:61,-50:-42", method="cancel", oversample=4),
        dict(avoid="30:61", method="tone_reservation", oversample=2),
        dict(avoid="50:70", method="precode:per_edge=10", oversample=1, band="20:127"),
    ],
    ids=str,
)
def test_analyze_reads_the_same(plan):
    profile = papr.Profile(rolloff=16, **plan)
    samples = signal(layout := profile.layout(), profile.method)
    measure(meter := papr.notch_meter(layout, symbols=SYMBOLS), samples)
    found = papr.analyze(samples, profile=profile)
    depth_db = min(notch.depth_db for notch in found.notches)
    aclr_db = min(side.aclr_db for side in found.adjacent_channels if side.aclr_db is not None)
    assert (depth_db, aclr_db) == pytest.approx((meter.worst_depth_db(), meter.aclr_db()), abs=0.01)


def test_what_cannot_be_measured_is_nan():
    layout = plan(oversample=1)
    meter = papr.notch_meter(layout, symbols=8)
    measure(meter, signal(layout, count=8))
    assert meter.readings() == 1
    assert np.isnan([meter.depth_db(), meter.worst_depth_db(), meter.aclr_db()]).all()


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_a_stretch_without_signal_spoils_only_its_own_reading(value):
    layout = plan(avoid=range(5, 15))
    good = signal(layout, count=10)
    samples = np.concatenate([good, np.full_like(good, value), good])
    first, bad, last = measure(papr.notch_meter(layout, symbols=10), samples)
    assert np.isnan([bad["depth_db"], bad["worst_depth_db"], bad["aclr_db"]]).all()
    assert last == first | {"readings": 3}


def test_follows_tags_from_their_sample(chunk, log):
    first, second = plan(avoid=range(5, 15)), plan(avoid=range(-20, -8), oversample=3)
    a, b = signal(first, count=15), signal(second, count=10)
    pieces = [(first, a), (second, b[:700]), (second, b[700:]), (pmt.PMT_NIL, a), (7, a)]
    pieces += [(second, b)]
    places = np.cumsum([0, *(len(piece) for _, piece in pieces)]).tolist()
    tags = [(place, "layout", value) for place, (value, _) in zip(places, pieces)]
    samples = np.concatenate([piece for _, piece in pieces])
    reports = measure(papr.notch_meter(plan(), symbols=10), samples, tags, chunk)
    assert log().count("measuring nothing until a layout comes") == 1
    alone = measure(papr.notch_meter(first, symbols=10), a)
    alone += 2 * measure(papr.notch_meter(second, symbols=10), b)
    assert reports == alone and len(reports) == 3


def test_follows_a_mappers_mask(rng):
    link, meter = Link(plan(), guard=2), papr.notch_meter(plan(), symbols=400)
    link.top.connect(link.modulator, meter)
    with link:
        link.send(random_bytes(rng, 12000))
        wait_until(meter.readings)
        assert np.isnan(meter.depth_db())
        link.mapper.set_mask(range(5, 17))
        link.send(random_bytes(rng, 12000))
    start, masked = link.samples.tags("layout")[-1]
    samples = link.samples.items[start:][: 400 * masked.samples_per_symbol]
    assert meter.readings() == 1
    assert meter.depth_db() == pytest.approx(oracle.depth_db(samples, masked), abs=0.3)


def test_a_mapper_tells_it_of_a_narrow_range_at_the_edge(rng):
    link, meter = Link(plan(), guard=0), papr.notch_meter(plan(), symbols=100)
    link.top.connect(link.modulator, meter)
    with link:
        link.send(random_bytes(rng, 1000))
        wait_until(lambda: len(link.samples))
        link.mapper.set_mask([27, 28])
        link.send(random_bytes(rng, 6000))
    [(start, _)] = link.samples.tags("mask")
    assert start == link.samples.tags("layout")[-1][0] > 0
    assert 5 < meter.worst_depth_db() < 30


@pytest.mark.parametrize("told", ["transmitter", "meter"])
def test_a_transmitter_tells_it_too_and_leaves_it_a_mask_of_its_own(rng, told):
    edge = [27, 28]
    carriers = dict(band="-28:28", avoid=edge) if told == "transmitter" else dict(band="-28:26")
    profile = papr.Profile(fft_len=64, guard=0, oversample=2, **carriers)
    transmitter, graph = papr.transmitter(profile), Graph()
    meter = papr.notch_meter(profile.layout(), symbols=100, avoid=edge * (told == "meter"))
    graph.top.connect(transmitter, meter)
    with graph:
        post(transmitter, "pdus", pdu(rng.bytes(3000)))
        end_messages(transmitter)
    assert 5 < meter.worst_depth_db() < 30


def test_ports_and_setters():
    layout = plan(avoid=range(5, 15))
    meter, graph, shown = papr.notch_meter(plan(), symbols=10), Graph(), []
    source = graph.source(np.complex64, 1, meter)
    to_variable = blocks.msg_pair_to_var(shown.append)
    graph.top.msg_connect(meter, "depth", to_variable, "inpair")
    aclr = graph.messages(meter, "aclr")
    meter.set_layout(layout)
    with graph:
        for port, message in [("reset", True), ("mask", pmt.to_pmt([20])), ("layout", plan())]:
            shown.clear()
            source.send(signal(layout, count=10))
            wait_until(lambda: shown and len(aclr))
            assert shown == [meter.depth_db()]
            assert aclr.values[0] == ("aclr_db", meter.aclr_db())
            post(meter, port, message)
            wait_until(lambda: meter.readings() == 0)
            assert np.isnan(meter.aclr_db())


@pytest.mark.parametrize("symbols", [7, 2**20 + 1, 2**70])
def test_refuses_a_length(symbols):
    with pytest.raises(ValueError, match=f"symbols is {symbols}; it must be from 8 to 1048576"):
        papr.notch_meter(plan(), symbols=symbols)
