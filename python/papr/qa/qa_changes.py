# SPDX-License-Identifier: GPL-3.0-or-later
"""Masks, layouts and methods that change while a flowgraph runs."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, papr
from numpy.testing import assert_array_equal

from flowgraphs import (
    BAND,
    LENGTH,
    Graph,
    Link,
    length_tags,
    plan,
    post,
    random_bytes,
    random_carriers,
    run,
    starts,
    wait_until,
)

HOLE = range(5, 12)
WIDER = papr.Layout(128, BAND, constellation="qpsk")
EACH_MODE = pytest.mark.parametrize("key", ["", LENGTH], ids=["stream", "packets"])


def next_frame(rng, link):
    """Bytes that fill the mapper's next frame, and their length tag."""
    data = random_bytes(rng, 4 * link.mapper.layout().bits_per_symbol // 8)
    return data, length_tags([len(data)])


def send_frame(rng, link):
    data, tags = next_frame(rng, link)
    link.send(data, tags)
    return data


def stretches(recording):
    """Each tagged layout, with the symbols that it governs."""
    offsets, layouts = zip(*recording.tags("layout"))
    assert offsets[0] == 0
    return list(zip(layouts, np.split(recording.items, offsets[1:])))


def assert_only_active_carriers_are_used(recording):
    for layout, symbols in stretches(recording):
        used = set(np.flatnonzero(symbols.any(axis=0)) - 32)
        assert set(layout.data) <= used <= set(layout.active) if layout else not used


@EACH_MODE
@pytest.mark.parametrize("method", [*papr.methods(), "cg_sign+tone_reservation"])
def test_every_method_follows_masks_and_silence(rng, log, method, key):
    def planned(avoid):
        return plan(method, avoid=avoid, guard=1, protected=[-32])

    with Link(planned([]), method, key, pace=5000, guard=1) as link:
        sent = [send_frame(rng, link)]
        post(link.mapper, "mask", papr.mask_message(HOLE))
        wait_until(lambda: link.mapper.layout() == planned(HOLE))
        sent += [send_frame(rng, link), send_frame(rng, link)]

        link.mapper.set_mask(BAND)
        assert link.mapper.silent() and link.mapper.layout() == planned(HOLE)
        taken = link.input.given
        sent.append(random_bytes(rng, 4 * planned([-20]).bits_per_symbol // 8))
        link.input.send(sent[-1], length_tags([len(sent[-1])]))
        wait_until(lambda: len(link.symbols) > 12)
        assert link.mapper.nitems_read(0) == taken
        link.mapper.set_mask([-20])
        assert not link.mapper.silent()

    assert_array_equal(link.output.items, np.concatenate(sent))
    layouts = [layout for layout, _ in stretches(link.symbols)]
    assert layouts == [planned([]), planned(HOLE), None, planned([-20])]
    assert [offset for offset, _ in link.symbols.tags("layout")][:3] == [0, 4, 12]
    assert not stretches(link.symbols)[1][1][:, np.array(HOLE) + 32].any()
    assert_only_active_carriers_are_used(link.symbols)
    assert link.dropped_packets() == [0] * 6
    assert log().count("silent until") == 1


def test_a_change_waits_for_the_next_frame(rng):
    with Link(plan()) as link:
        first, _ = next_frame(rng, link)
        link.send(first[:30])
        link.mapper.set_mask(HOLE)
        link.mapper.set_method("slm")
        link.send(first[30:])
        second = send_frame(rng, link)
    assert link.symbols.tags("layout") == [(0, plan()), (4, plan("slm", avoid=HOLE))]
    assert link.symbols.tags("method") == [(4, "slm")]
    assert (link.reducer.method(), link.restorer.layout()) == ("slm", plan("slm", avoid=HOLE))
    assert_array_equal(link.output.items, np.concatenate([first, second]))


def test_tx_time_comes_once_on_the_first_sample_of_its_burst(rng, chunk):
    times = [pmt.make_tuple(pmt.from_uint64(i), pmt.from_double(0.25)) for i in range(4)]
    with Link(plan("slm"), "slm", LENGTH, chunk) as link:
        for i, when in enumerate(times):
            link.mapper.set_mask(range(1, 3 * i))
            link.send(random_bytes(rng, 50), [(0, LENGTH, 50), (0, "tx_time", when)])
    bursts = [offset for offset, _ in link.samples.tags(LENGTH)]
    assert link.samples.tags("tx_time") == [(at, (i, 0.25)) for i, at in enumerate(bursts)]
    assert [offset for offset, _ in link.samples.tags("layout")] == bursts
    assert [offset for offset, _ in link.output.tags("tx_time")] == starts([50] * 4)


MALFORMED = [
    ("mask", "text", "the mask is 'text'"),
    ("mask", 3, "the mask is 3"),
    ("mask", [1.5], "is 1.5; it must be an integer from -32 to 31"),
    ("mask", [32], "is 32; it must be an integer from -32 to 31"),
    ("mask", [2**40], "is 1099511627776"),
    ("mask", {"avoid": 1}, "a carrier of the mask"),
    ("mask", plan(), "the mask is"),
    ("method", 7, "the method is 7; it must be a string"),
    ("method", "slm:candidates=0", "candidates"),
    ("method", "nonesuch", "nonesuch"),
    ("layout", None, "it must be a u8vector"),
    ("layout", np.arange(200, 256, dtype=np.uint8), "this is not a layout"),
]


@pytest.mark.parametrize("port, message, complaint", MALFORMED)
def test_a_malformed_message_is_logged_and_ignored(rng, log, port, message, complaint):
    with Link(plan()) as link:
        post(link.mapper, port, message)
        wait_until(link.mapper.empty_p)
        sent = send_frame(rng, link)
    assert complaint in log()
    assert link.symbols.tags("layout") == [(0, plan())]
    assert_array_equal(link.output.items, sent)


def test_1000_changes_lose_nothing(rng, log):
    methods = ["none", "slm:candidates=2", "pts:blocks=2", "tone_reservation", "cg_sign"]
    sent = []
    with Link(plan(), key=LENGTH, band=BAND) as link:
        for i in range(1000):
            hole = range(start := int(rng.integers(-32, 20)), start + int(rng.integers(12)))
            changes = [
                ("mask", papr.mask_message(hole)),
                ("mask", papr.mask_message(BAND if i % 10 == 0 else hole)),
                ("method", methods[i % len(methods)]),
                ("layout", WIDER if i % 2 else plan(avoid=hole)),
                MALFORMED[i % len(MALFORMED)][:2],
            ]
            post(link.mapper, *changes[rng.integers(len(changes))])
            wait_until(link.mapper.empty_p)
            sent.append(random_bytes(rng, rng.integers(1, 60)))
            link.input.send(sent[-1], length_tags([len(sent[-1])]))
            # Keeps the changes from running ahead of the packets.
            wait_until(lambda: link.mapper.silent() or len(link.output) == link.input.given)
        post(link.mapper, "mask", [])

    assert_array_equal(link.output.items, np.concatenate(sent))
    assert link.dropped_packets() == [0] * 6
    changed = {offset for key in ("layout", "method") for offset, _ in link.symbols.tags(key)}
    assert len(changed) > 300 and changed <= {offset for offset, _ in link.symbols.tags(LENGTH)}
    assert_only_active_carriers_are_used(link.symbols)
    assert len(log().splitlines()) < 150


def integers(*values):
    return [pmt.from_long(value) for value in values]


@pytest.mark.parametrize("key", [None, pmt.intern("value"), pmt.PMT_NIL], ids=str)
@pytest.mark.parametrize(
    "message",
    [
        papr.mask_message(np.array([3, -9, 3])),
        pmt.init_s16vector(2, [3, -9]),
        pmt.to_pmt([3, -9]),
        pmt.make_tuple(*integers(3, -9)),
        pmt.list2(*integers(3, -9)),
    ],
    ids=["s32vector", "s16vector", "vector", "tuple", "list"],
)
def test_the_forms_of_a_mask(message, key):
    with Link(plan()) as link:
        post(link.mapper, "mask", message if key is None else pmt.cons(key, message))
        wait_until(lambda: link.mapper.layout() == plan(avoid=[3, -9]))
        post(link.mapper, "mask", papr.mask_message([]))
        wait_until(lambda: link.mapper.layout() == plan())


def test_only_a_mask_opens_the_whole_band():
    mapper = papr.mapper(plan(avoid=HOLE), band=BAND)
    mapper.set_method("slm")
    assert mapper.layout() == plan("slm", avoid=HOLE)
    mapper.set_mask([-3])
    assert mapper.layout() == plan("slm", avoid=[-3])


def test_the_default_band_is_the_last_layouts():
    mapper = papr.mapper(plan())
    mapper.set_mask([-3])
    mapper.set_layout(plan(avoid=HOLE, constellation="qpsk"))
    mapper.set_mask([20])
    assert mapper.layout() == plan(avoid=[*HOLE, 20], constellation="qpsk")


def test_configure_changes_only_what_differs_from_last_time():
    mapper = papr.mapper(plan())
    mapper.set_layout(plan(avoid=HOLE))
    mapper.configure(plan(), "slm")
    assert mapper.layout() == plan("slm", avoid=HOLE)
    explicit = papr.Layout(plan().fft_len, [1, 2, 3], reserved=[4], constellation="qpsk")
    for _ in range(2):
        mapper.configure(explicit, "tone_reservation")
        assert mapper.layout() == explicit and not mapper.silent()


@pytest.mark.parametrize("unusable", [WIDER, plan(constellation=None)])
def test_a_method_does_not_bring_old_carriers_back(unusable):
    mapper = papr.mapper(plan())
    mapper.set_layout(unusable)
    mapper.set_method("slm")
    assert mapper.silent()
    mapper.set_mask(HOLE)
    assert not mapper.silent() and mapper.layout() == plan("slm", avoid=HOLE)


def test_a_layout_that_the_method_does_not_fit_silences_the_mapper(log):
    mapper = papr.mapper(plan("slm"), method="slm")
    mapper.set_layout(plan())
    assert mapper.silent() and "side" in log()


@EACH_MODE
def test_a_silent_mapper_ends_with_the_graph(key):
    mapper = papr.mapper(plan(), len_tag_key=key)
    mapper.set_mask(BAND)
    graph, head = Graph(), blocks.head(8 * 64, 0)
    graph.feed(np.ones(9, np.uint8), mapper, head, tags=length_tags([9]))
    out = graph.record(mapper)
    graph.record(head)
    graph.run()
    assert out.tags("layout") == [(0, None)] and not out.items.any()


def test_a_silent_mapper_does_not_spin():
    with Link(plan(), key=LENGTH) as link:
        link.mapper.set_mask(BAND)
        link.input.send(np.ones(9, np.uint8), length_tags([9]))
        wait_until(lambda: len(link.symbols) == 1)
        before = time.process_time()
        time.sleep(0.3)
        assert time.process_time() - before < 0.1
        link.mapper.set_mask([])
    assert len(link.output) == 9


@pytest.mark.parametrize("make", [papr.reducer, papr.restorer])
@pytest.mark.parametrize(
    "key, bad, complaint",
    [
        ("layout", WIDER, "fft_len is 128; this block was made for 64"),
        ("layout", plan(), "side"),
        ("layout", "text", "the layout is 'text'"),
        ("method", "tone_reservation", "reserved"),
        ("method", 5, "the method is 5"),
    ],
)
def test_a_tag_that_cannot_be_served_gives_zeros(rng, log, make, key, bad, complaint):
    layout = plan("slm")
    symbols = papr.reduce(random_carriers(rng, layout, 9), layout, "slm")
    tags = [(3, key, bad), (6, key, layout if key == "layout" else "slm")]
    expected = run(symbols, make(layout, "slm")).items
    expected[3:6] = 0
    assert_array_equal(run(symbols, make(layout, "slm"), tags=tags).items, expected)
    assert complaint in log()


def test_the_other_blocks_are_silent_too(rng, log):
    layout = plan(rolloff=0)
    size = layout.samples_per_symbol
    symbols = random_carriers(rng, layout, 4)

    def tags(bad, step=1):
        return [(step, "layout", bad), (3 * step, "layout", layout)]

    samples = run(symbols, papr.modulator(layout), tags=tags(plan(rolloff=0, cp_len=9))).items
    assert samples.reshape(4, size).any(axis=1).tolist() == [True, False, False, True]
    ramp = np.arange(4 * size).astype(np.complex64)
    received = run(ramp, papr.demodulator(layout), tags=tags(WIDER, size)).items
    assert received.any(axis=1).tolist() == [True, False, False, True]
    data = run(symbols, papr.demapper(layout), tags=tags(plan(constellation=None)), dtype=np.uint8)
    assert len(data) == 2 * (layout.bits_per_symbol // 8)
    assert log().count("silent until") == 3


@pytest.mark.parametrize("protected", [[], [-120, 110]])
def test_a_mask_keeps_only_the_protection_that_was_asked_for(protected):
    def planned(avoid):
        return papr.Layout.plan(
            256,
            range(-100, 101),
            method="cancel",
            avoid=avoid,
            guard=4,
            protected=protected,
            constellation="qpsk",
        )

    mapper = papr.mapper(planned([]), method="cancel", guard=4)
    for avoid in (range(30, 62), []):
        mapper.set_mask(avoid)
        assert mapper.layout() == planned(avoid)
