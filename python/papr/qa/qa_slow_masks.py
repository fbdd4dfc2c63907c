# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens while a mask is being factorised. This one would take seconds, and never ends."""

import _thread
import signal
import threading

import numpy as np
import pytest
from gnuradio import blocks, papr

from flowgraphs import LENGTH, Graph, end_messages, length_tags, pdu, post, random_bytes, wait_until

PROFILE = papr.Profile(fft_len=8192, method="precode")
SLOW = [carrier for low in range(-3000, 3000, 200) for carrier in range(low, low + 28)]
QUICK = range(100, 112)

pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.papr.ShallowNotchWarning")


def mapper(**options):
    return papr.mapper(PROFILE.layout(), method="precode", guard=4, frame_symbols=1, **options)


def test_the_transmitter_idles_and_takes_packets_until_a_later_mask_is_ready():
    graph, transmitter = Graph(), papr.transmitter(PROFILE, idle_zeros=True)
    throttle = blocks.throttle(8, 3e5)
    graph.top.connect(transmitter, throttle)
    samples = graph.record(throttle)
    with graph:
        post(transmitter, "mask", papr.mask_message(SLOW))
        wait_until(transmitter.empty_p)
        post(transmitter, "pdus", pdu(b"kept"))
        wait_until(lambda: transmitter.queued() or transmitter.frames())
        goal = transmitter.nitems_written(0) + 20_000
        wait_until(lambda: len(samples) > goal)
        assert transmitter.queued() == 1 and not samples.items.any()
        post(transmitter, "mask", papr.mask_message(QUICK))
        end_messages(transmitter)
    ((start, layout),) = samples.tags("layout")
    frame = papr.FrameWriter(PROFILE)
    frame.set_mask(QUICK)
    assert layout == frame.layout
    np.testing.assert_array_equal(samples.items[start:], frame.write(b"kept"))


@pytest.mark.parametrize("key", ["", LENGTH], ids=["stream", "packets"])
def test_the_mapper_holds_its_input_and_a_stream_carries_zeros(rng, key):
    graph, block = Graph(), mapper(len_tag_key=key)
    throttle = blocks.throttle(8 * PROFILE.fft_len, 200)
    source = graph.source(np.uint8, 1, block, throttle)
    symbols = graph.record(throttle)
    with graph:
        post(block, "mask", papr.mask_message(SLOW))
        wait_until(block.empty_p)
        source.send(random_bytes(rng, 100), length_tags([100]))
        wait_until(lambda: source.nitems_written(0) and (key or len(symbols) > 3))
        post(block, "mask", papr.mask_message(QUICK))
    *silence, (start, layout) = symbols.tags("layout")
    assert silence == ([] if key else [(0, None)]) and layout == PROFILE.layout(QUICK)
    assert np.flatnonzero(symbols.items.any(axis=1)).tolist() == [start]


def test_a_mask_that_is_sent_over_and_over_is_served():
    graph, block, mask = Graph(), mapper(), SLOW[: 8 * 28]
    graph.source(np.uint8, 1, block, blocks.null_sink(8 * PROFILE.fft_len))

    def repeat():
        post(block, "mask", papr.mask_message(mask))
        return block.layout() != first

    first = block.layout()
    with graph:
        wait_until(repeat)
    assert block.layout() == PROFILE.layout(mask)


def interrupted(setter):
    # A command that ran in this process, or a shell's `&`, leaves another handler.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.1, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            setter(SLOW)
    finally:
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_leaves_a_writer_silent():
    writer = papr.FrameWriter(PROFILE)
    interrupted(writer.set_mask)
    assert writer.layout is None
    writer.set_mask(QUICK)
    assert writer.layout == PROFILE.layout(QUICK)


def test_ctrl_c_ends_the_wait_for_a_block():
    block = mapper()
    interrupted(block.set_mask)
    assert block.layout() == PROFILE.layout()
    block.set_mask(QUICK)
    assert block.layout() == PROFILE.layout(QUICK)


def test_a_stop_does_not_wait_for_a_tagged_layout(log):
    others = sorted(set(PROFILE.carriers) - set(SLOW))
    cancel, protected = others[::24], [carrier for carrier in SLOW if carrier % 200 < 20]
    layout = papr.Layout(
        8192, sorted(set(others) - set(cancel)), cancel=cancel, protected=protected
    )
    graph, reducer = Graph(), papr.reducer(PROFILE.layout(), "precode")
    source = graph.feed(np.ones((1, 8192), np.complex64), reducer, tags=[(0, "layout", layout)])
    source.close()
    symbols = graph.record(reducer)
    with graph:
        wait_until(lambda: reducer.layout() == layout)
        graph.top.stop()
    assert len(symbols) == 0 and reducer.nitems_read(0) == 0 and "silent" not in log()
