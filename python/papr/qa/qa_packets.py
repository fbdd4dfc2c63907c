# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets, tags and buffers: the bookkeeping that the blocks share."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, papr
from numpy.testing import assert_array_equal

from flowgraphs import (
    LENGTH,
    Graph,
    Link,
    length_tags,
    plan,
    random_bytes,
    random_carriers,
    run,
    starts,
    wait_until,
)

LAYOUT = plan()
SYMBOL = LAYOUT.samples_per_symbol
TAIL = 4
BAD_LENGTHS = [0, -1, "ten", 2.0, 2**40, None, (1, 2)]


def burst_length(layout, byte_count):
    symbols = -(-8 * byte_count // layout.bits_per_symbol)
    return symbols * layout.samples_per_symbol + layout.rolloff * layout.oversample


def send_packets(rng, layout, sizes, **options):
    data = random_bytes(rng, sum(sizes))
    with Link(layout, key=LENGTH, **options) as link:
        link.input.send(data, length_tags(sizes))
    assert_array_equal(link.output.items, data)
    assert link.output.tags(LENGTH) == list(zip(starts(sizes), sizes))
    assert link.dropped_packets() == [0] * 6
    bursts = [burst_length(layout, size) for size in sizes]
    assert len(link.samples) == sum(bursts)
    assert link.samples.tags(LENGTH) == list(zip(starts(bursts), bursts))
    assert link.samples.tags("tx_sob") == [(start, True) for start in starts(bursts)]
    assert link.samples.tags("tx_eob") == [(end - 1, True) for end in np.cumsum(bursts)]
    return link


def test_long_bursts_come_out_whole(rng):
    sizes = [symbols * LAYOUT.bits_per_symbol // 8 for symbols in (51, 52, 2000)]
    send_packets(rng, LAYOUT, [*sizes, 10000])


@pytest.mark.parametrize("fft_len, oversample", [(4096, 4), (32768, 16), (18, 3), (1202, 1)])
def test_any_symbol_size_passes_default_buffers(rng, log, fft_len, oversample):
    pulse = dict(cp_len=fft_len // 4, rolloff=3, oversample=oversample)
    layout = papr.Layout.plan(
        fft_len, range(-fft_len // 3, fft_len // 3), constellation="qpsk", **pulse
    )
    send_packets(rng, layout, [1, layout.bits_per_symbol // 8 + 1])
    assert log() == ""


@pytest.mark.parametrize("rolloff", [0, 5])
def test_tags_tile_100_bursts(rng, chunk, rolloff):
    sizes = rng.integers(1, 40, 100).tolist()
    link = send_packets(rng, plan(rolloff=rolloff), sizes, chunk=chunk)
    assert [value for _, value in link.symbols.tags("payload_bytes")] == sizes
    for key in ("tx_sob", "tx_eob", "payload_bytes", "layout"):
        assert link.output.tags(key) == []


@pytest.mark.parametrize("key", ["", LENGTH])
def test_output_does_not_depend_on_the_chunks(rng, chunk, key):
    sizes = [300, 1, 77]
    data = random_bytes(rng, sum(sizes))
    tags = [*length_tags(sizes), (0, "note", 1), (150, "note", 2), (377, "note", 3)]
    whole, cut = (Link(plan("slm"), "slm", key, size) for size in (10**7, chunk))
    for link in (whole, cut):
        with link:
            link.input.send(data, tags)
        assert_array_equal(link.output.items[: len(data)], data)
    assert_array_equal(cut.samples.items, whole.samples.items)
    assert_array_equal(cut.output.items, whole.output.items)
    assert cut.samples.tags("note") == whole.samples.tags("note")
    assert [value for _, value in cut.output.tags("note")] == [1, 2, 3]


def test_one_byte_leaves_while_the_source_is_idle():
    with Link(LAYOUT, key=LENGTH) as link:
        link.input.send(np.array([42], np.uint8), length_tags([1]))
        wait_until(lambda: len(link.samples) == SYMBOL + TAIL and len(link.output) == 1)
        assert link.samples.tags("tx_eob") == [(SYMBOL + TAIL - 1, True)]
        assert link.output.items.tolist() == [42]


def packet_block(name):
    """A block, two items of input for it, and the type of its output."""
    symbols = random_carriers(np.random.default_rng(0), LAYOUT, 2)
    arguments = (LAYOUT, "none") if name in ("reducer", "restorer") else (LAYOUT,)
    block = getattr(papr, name)(*arguments, len_tag_key=LENGTH)
    packet = {
        "mapper": np.arange(40, dtype=np.uint8),
        "demodulator": np.ones(2 * SYMBOL + TAIL, np.complex64),
    }.get(name, symbols)
    return block, packet, np.uint8 if name == "demapper" else np.complex64


EACH_BLOCK = pytest.mark.parametrize(
    "name", ["mapper", "reducer", "modulator", "demodulator", "restorer", "demapper"]
)


@EACH_BLOCK
def test_bad_and_missing_length_tags_are_dropped(name, log):
    block, packet, dtype = packet_block(name)
    size = len(packet)
    expected = run(packet, packet_block(name)[0], tags=length_tags([size]), dtype=dtype).items

    # No tag, a good one, the bad ones, a good one, and no tag again.
    lengths = [size, *BAD_LENGTHS, size]
    tags = [(size * (1 + i), LENGTH, length) for i, length in enumerate(lengths)]
    tags += [(offset, "tx_time", offset) for offset, _, _ in tags]
    out = run(np.concatenate([packet] * (len(lengths) + 2)), block, tags=tags, dtype=dtype)

    assert_array_equal(out.items, np.concatenate([expected, expected]))
    assert out.tags(LENGTH) == [(0, len(expected)), (len(expected), len(expected))]
    assert out.tags("tx_time") == [(0, size), (len(expected), size * len(lengths))]
    assert block.dropped_packets() == len(BAD_LENGTHS) + 2
    text = log()
    assert text.count("dropped the packet") == len(BAD_LENGTHS) + 2
    assert "is -1; it must be an integer from 1 to" in text and "'ten'" in text
    assert "no 'packet_len' tag" in text


@EACH_BLOCK
def test_a_packet_that_is_cut_short_passes_and_spares_the_next(name, log):
    block, packet, dtype = packet_block(name)
    size = len(packet)
    expected = run(packet, packet_block(name)[0], tags=length_tags([size]), dtype=dtype).items

    too_long = 10000 * SYMBOL
    tags = [(0, LENGTH, too_long), (size, LENGTH, size), (2 * size, LENGTH, too_long)]
    out = run(np.concatenate([packet] * 3), block, tags=tags, dtype=dtype)

    assert_array_equal(out.items, np.concatenate([expected] * 3))
    assert block.dropped_packets() == 2
    assert log().count("short of its length tag") == 2


def test_a_burst_that_is_cut_short_still_ends(rng):
    layout = plan(rolloff=0)
    modulator = papr.modulator(layout, len_tag_key=LENGTH)
    out = run(random_carriers(rng, layout, 2), modulator, tags=length_tags([5]))
    assert out.tags("tx_eob") == [(len(out) - 1, True)]


def test_a_layout_tag_outlives_its_dropped_packet(rng):
    other = plan(avoid=range(5, 12))
    tags = [(0, LENGTH, 0), (0, "layout", other), (1, LENGTH, 1)]
    reducer = papr.reducer(LAYOUT, "none", len_tag_key=LENGTH)
    out = run(random_carriers(rng, LAYOUT, 2), reducer, tags=tags)
    assert out.tags("layout") == [(0, other)]
    assert not out.items[:, 37:44].any()


def test_packets_that_do_not_add_up_are_dropped(rng, log):
    demodulator = papr.demodulator(LAYOUT, len_tag_key=LENGTH)
    sizes = [SYMBOL + 1, TAIL, SYMBOL]
    assert len(run(np.ones(sum(sizes), np.complex64), demodulator, tags=length_tags(sizes))) == 1
    assert demodulator.dropped_packets() == 2
    assert f"it must be a multiple of {SYMBOL}" in log()

    demapper = papr.demapper(LAYOUT, len_tag_key=LENGTH)
    tags = [*length_tags([1, 1, 1]), (0, "payload_bytes", 999), (2, "payload_bytes", 3)]
    out = run(random_carriers(rng, LAYOUT, 3), demapper, tags=tags, dtype=np.uint8)
    capacity = LAYOUT.bits_per_symbol // 8
    assert out.tags(LENGTH) == [(0, capacity), (capacity, 3)]
    assert f"payload_bytes tag is 999; it must be an integer from 1 to {capacity}" in log()


def test_a_flood_of_errors_is_counted_but_not_all_logged(log):
    mapper = papr.mapper(LAYOUT, len_tag_key=LENGTH)
    run(np.zeros(3000, np.uint8), mapper, tags=[(i, LENGTH, pmt.PMT_F) for i in range(3000)])
    assert mapper.dropped_packets() == 3000
    assert 0 < len(log().splitlines()) < 150


def test_a_head_downstream_ends_the_graph():
    graph = Graph()
    head = blocks.head(8, 12345)
    endless = blocks.vector_source_b(list(range(256)), True)
    graph.top.connect(endless, papr.mapper(LAYOUT), papr.modulator(LAYOUT), head)
    out = graph.record(head)
    graph.run()
    assert len(out) == 12345
