# SPDX-License-Identifier: GPL-3.0-or-later
"""Cycles of layouts, against one layout at a time and behind the stock carrier allocator."""

import numpy as np
import pmt
import pytest
from gnuradio import digital, papr
from numpy.testing import assert_array_equal

from flowgraphs import LENGTH, Graph, length_tags, plan, random_carriers, run, wait_until

METHOD = "slm+tone_reservation"
A, B, C = (plan(METHOD, avoid=avoid) for avoid in ([], range(3, 9), range(-20, -11)))
CYCLE = [A, B, A, C, C]


def turns(count):
    return [CYCLE[i % len(CYCLE)] for i in range(count)]


def fill(rng, layouts):
    return np.concatenate([random_carriers(rng, layout, 1) for layout in layouts])


def singly(function, symbols, layouts, method=METHOD):
    return np.array([function(*each, method) for each in zip(symbols, layouts, strict=True)])


@pytest.mark.parametrize("threads", [1, 3])
def test_each_symbol_has_its_own_layout(rng, threads, chunk):
    layouts = turns(83)
    symbols = fill(rng, layouts)
    reduced = singly(papr.reduce, symbols, layouts)
    assert_array_equal(papr.reduce(symbols, CYCLE, METHOD, threads=threads), reduced)
    block = papr.reducer(tuple(CYCLE), METHOD, threads=threads)
    assert_array_equal(run(symbols, block, chunk=chunk).items, reduced)
    assert_array_equal(papr.restore(reduced, CYCLE, METHOD), symbols)
    assert_array_equal(run(reduced, papr.restorer(CYCLE, METHOD), chunk=chunk).items, symbols)


def test_it_keeps_step_with_the_stock_allocator(rng, chunk):
    band = np.array([c for c in range(-26, 27) if c])
    cycle = []
    for tones in (6, 9, 4):
        pilots, reserved, data = np.split(rng.permutation(band), [4, 4 + tones])
        cycle.append(papr.Layout(64, data, pilots=pilots, reserved=reserved))
    counts = [7, 1, 3, 5, 2]
    layouts = [cycle[i % 3] for count in counts for i in range(count)]
    sizes = [sum(len(cycle[i % 3].data) for i in range(count)) for count in counts]
    cells = np.exp(0.5j * np.pi * rng.integers(4, size=sum(sizes))).astype(np.complex64)
    sets = [[list(getattr(each, role)) for each in cycle] for role in ("data", "pilots")]
    sync_words = [[1] * 64, [-1] * 64]
    allocator = digital.ofdm_carrier_allocator_cvc(64, *sets, [[1] * 4] * 3, sync_words, LENGTH)
    reducer = papr.tone_reservation(cycle, threshold_db=3, len_tag_key=LENGTH, skip=2, threads=2)
    reducer.set_max_noutput_items(chunk)
    graph = Graph()
    graph.feed(cells, allocator, reducer, tags=length_tags(sizes))
    plain, reduced = graph.record(allocator), graph.record(reducer)
    graph.run()

    plain, reduced = plain.items, reduced.items
    assert_array_equal(reduced[plain != 0], plain[plain != 0])
    payload = np.concatenate([np.arange(count + 2) >= 2 for count in counts])
    for before, after, layout in zip(plain[payload], reduced[payload], layouts, strict=True):
        assert tuple(np.flatnonzero(before != after) - 32) == layout.reserved


@pytest.mark.parametrize(
    "make, function", [(papr.reducer, papr.reduce), (papr.restorer, papr.restore)]
)
def test_methods_keep_the_place_and_a_layout_tag_ends_the_cycle(rng, make, function):
    layouts = turns(13) + [B] * 6
    symbols = fill(rng, layouts)
    tags = [(3, "method", pmt.intern("absent")), (6, "method", METHOD), (13, "layout", B)]
    expected = singly(function, symbols, layouts)
    expected[:3] = singly(function, symbols[:3], layouts[:3], "slm")
    expected[3:6] = 0
    assert_array_equal(run(symbols, make(CYCLE, "slm"), tags=tags).items, expected)


def test_set_method_keeps_the_place(rng):
    symbols, reducer, graph = fill(rng, turns(9)), papr.reducer(CYCLE, "none"), Graph()
    source, out = graph.feed(symbols[:3], reducer), graph.record(reducer)
    with graph:
        wait_until(lambda: len(out) == 3)
        reducer.set_method(METHOD)
        source.send(symbols[3:])
    assert_array_equal(out.items[3:], papr.reduce(symbols, CYCLE, METHOD)[3:])


@pytest.mark.parametrize(
    "cycle, method, words",
    [
        ([], "none", "number of layouts is 0"),
        ([A] * 4097, "none", "from 1 to 4096"),
        ([A, 7], "none", "papr.Layout"),
        ([A, papr.Layout(32, [1])], "none", "layout 1 of the cycle has fft_len 32"),
        ([A, A, plan()], METHOD, "layout 2 of the cycle: slm needs"),
        ([A, B], "n_continuous", "needs one layout"),
    ],
)
def test_refuses(cycle, method, words):
    for make in (papr.reducer, papr.restorer):
        with pytest.raises(ValueError, match=words):
            make(cycle, method)
    for function in (papr.reduce, papr.restore):
        with pytest.raises(ValueError, match=words):
            function(np.ones(64), cycle, method)
