# SPDX-License-Identifier: GPL-3.0-or-later
"""The mapper and the demapper on a layout that does not change."""

import numpy as np
import pytest
from gnuradio import blocks, papr
from numpy.testing import assert_allclose, assert_array_equal

from flowgraphs import LENGTH, Graph, length_tags, plan, random_bytes, run, starts

# The last three hold 1, 3 and 10 bits in a symbol, so that bytes straddle symbols.
LAYOUTS = [plan(constellation=name) for name in papr.CONSTELLATIONS] + [
    plan("cg_sign:share=0.5"),
    papr.Layout(16, [1], constellation="bpsk"),
    papr.Layout(16, [1], constellation="8psk"),
    papr.Layout(16, range(5), constellation="qpsk"),
]
EACH_LAYOUT = pytest.mark.parametrize("layout", LAYOUTS, ids=lambda it: f"{it.bits_per_symbol}bit")


def as_bytes(recording, soft):
    return np.packbits(recording.items > 0) if soft else recording.items


@EACH_LAYOUT
@pytest.mark.parametrize("soft", [False, True])
def test_a_stream_comes_back_with_less_than_a_symbol_of_padding(rng, layout, soft):
    data = random_bytes(rng, 1001)
    mapper = papr.mapper(layout, frame_symbols=11)
    demapper = papr.demapper(layout, soft=soft, frame_symbols=11)
    out = as_bytes(run(data, mapper, demapper, dtype=np.float32 if soft else np.uint8), soft)
    assert_array_equal(out[: len(data)], data)
    assert not out[len(data) :].any()
    assert len(out) - len(data) <= -(-layout.bits_per_symbol // 8)


@EACH_LAYOUT
@pytest.mark.parametrize("soft", [False, True])
def test_packets_come_back_exactly(rng, layout, soft):
    sizes = [1, 2, 3, 64, 65, 500]
    data = random_bytes(rng, sum(sizes))
    mapper = papr.mapper(layout, len_tag_key=LENGTH)
    demapper = papr.demapper(layout, soft=soft, len_tag_key=LENGTH)
    dtype = np.float32 if soft else np.uint8
    out = run(data, mapper, demapper, tags=length_tags(sizes), dtype=dtype, chunk=5)
    assert_array_equal(as_bytes(out, soft), data)
    lengths = [size * (8 if soft else 1) for size in sizes]
    assert out.tags(LENGTH) == list(zip(starts(lengths), lengths))


def test_frames_hold_whole_bytes_and_start_afresh():
    layout = papr.Layout(16, range(5), pilots=[-3], constellation="qpsk")
    # Three symbols hold 30 bits, so a frame is 3 bytes.
    out = run(np.array([1, 2, 3] * 4 + [1], np.uint8), papr.mapper(layout, frame_symbols=3))
    assert len(out) == 4 * 3 + 1
    assert_array_equal(out.items[3:12], np.tile(out.items[:3], (3, 1)))
    assert np.flatnonzero(out.items.all(axis=0)).tolist() == [5, 8, 9, 10, 11, 12]
    assert out.tags("layout") == [(0, layout)]
    assert out.tags("method") == []


def test_each_run_starts_with_the_layout_and_a_changed_method():
    source, mapper, graph = blocks.vector_source_b([1, 2, 3]), papr.mapper(plan()), Graph()
    graph.top.connect(source, mapper)
    out = graph.record(mapper)
    mapper.set_method("slm")
    graph.run()
    source.rewind()
    graph.run()
    assert_array_equal(out.items[1:], out.items[:1])
    assert [layout for _, layout in out.tags("layout")] == [plan("slm")] * 2
    assert [method for _, method in out.tags("method")] == ["slm"] * 2


def test_a_tag_moves_to_the_symbol_with_its_bytes_first_bit(rng):
    layout = papr.Layout(16, range(5), constellation="qpsk")
    tags = [(byte, "note", byte) for byte in range(20)]
    out = run(random_bytes(rng, 20), papr.mapper(layout), tags=tags)
    assert out.tags("note") == [(8 * byte // 10, byte) for byte in range(20)]


def test_reliabilities_scale_the_soft_bits(rng):
    layout = plan(constellation="qpsk")
    symbols = run(random_bytes(rng, 2 * layout.bits_per_symbol), papr.mapper(layout)).items
    reliability = rng.uniform(0, 9, symbols.shape).astype(np.float32)
    plain = run(symbols, papr.demapper(layout, soft=True), dtype=np.float32).items

    graph = Graph(chunk=150)
    demapper = papr.demapper(layout, soft=True)
    graph.feed(symbols, demapper)
    graph.feed(reliability, (demapper, 1))
    out = graph.record(demapper, np.float32)
    graph.run()
    weights = np.repeat(reliability[:, np.array(layout.data) + 32], 2)
    assert_allclose(out.items, plain * weights, rtol=1e-5)
