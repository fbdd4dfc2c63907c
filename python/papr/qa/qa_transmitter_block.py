# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter block, heard by a receiver: buffers, tags, masks, silence and endings."""

import re
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, papr
from gnuradio import pdu as stock_pdu
from numpy.testing import assert_array_equal

from flowgraphs import (
    LENGTH,
    SMALL,
    Graph,
    end_messages,
    length_tags,
    pdu,
    post,
    random_bytes,
    starts,
    wait_until,
)

EVERYTHING = range(-32, 32)
MALFORMED_MASKS = [[32], [1.5], "30:61", pmt.PMT_T, SMALL.layout()]


class Loop(Graph):
    """A transmitter and a receiver, with all their outputs recorded."""

    def __init__(self, profile=SMALL, chunk=10**7, **options):
        super().__init__(chunk)
        self.transmitter = papr.transmitter(profile, **options)
        self.receiver = papr.receiver(profile)
        self.top.connect(self.transmitter, self.receiver)
        self.samples = self.record(self.transmitter)
        self.status = self.messages(self.transmitter, "status")
        self.received = self.messages(self.receiver, "pdus")
        self.masks = self.messages(self.receiver, "mask")

    def send(self, *packets):
        for packet in packets:
            post(self.transmitter, "pdus", pdu(packet))

    def wait_for(self, count):
        wait_until(lambda: len(self.received) == count)

    def __exit__(self, *failure):
        end_messages(self.transmitter)
        super().__exit__(*failure)


def stamped(when):
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), when)
    return pmt.cons(metadata, pmt.make_u8vector(50, 1))


@pytest.mark.parametrize(
    "profile, symbols",
    [(SMALL, 51), (SMALL, 52), (SMALL, 2000), (papr.Profile(fft_len=4096, oversample=4), 1)],
)
def test_a_burst_need_not_fit_in_a_buffer(rng, profile, symbols):
    packet = rng.bytes(symbols * profile.layout().bits_per_symbol // 8 - 4)
    with Loop(profile, len_tag_key=LENGTH) as loop:
        loop.send(packet)
    assert_array_equal(loop.samples.items, papr.transmit([packet], profile))
    assert loop.received.packets == [packet]


def test_one_byte_arrives_while_the_source_is_idle():
    frame = papr.transmit([b"!"], SMALL)
    with Loop() as loop:
        loop.send(b"!")
        wait_until(lambda: len(loop.samples) == len(frame) and len(loop.received) == 1)
    assert_array_equal(loop.samples.items, frame)
    assert loop.received.packets == [b"!"] and loop.transmitter.frames() == 1


def test_a_finite_stock_source_ends_the_flowgraph_after_its_last_packet(rng):
    packets = [random_bytes(rng, length) for length in rng.integers(1, 400, 200)]
    graph, transmitter, receiver = Graph(), papr.transmitter(SMALL), papr.receiver(SMALL)
    cutter = stock_pdu.tagged_stream_to_pdu(gr.types.byte_t, LENGTH)
    graph.feed(np.concatenate(packets), cutter, tags=length_tags(list(map(len, packets))))
    graph.top.msg_connect(cutter, "pdus", transmitter, "pdus")
    graph.top.connect(transmitter, receiver)
    received = graph.messages(receiver, "pdus")
    graph.run()
    assert received.packets == [packet.tobytes() for packet in packets]


@pytest.mark.parametrize("gap", [0, 100])
def test_tags_tile_100_bursts(rng, chunk, gap):
    packets = [rng.bytes(length) for length in rng.integers(30, size=100)]
    with Loop(chunk=chunk, len_tag_key=LENGTH, gap=gap) as loop:
        loop.send(*packets)
    writer = papr.FrameWriter(SMALL)
    bursts = [np.append(writer.write(packet), np.zeros(gap)) for packet in packets]
    lengths = list(map(len, bursts))
    assert_array_equal(loop.samples.items, np.concatenate(bursts))
    assert loop.samples.tags(LENGTH) == list(zip(starts(lengths), lengths))
    assert loop.samples.tags("tx_sob") == [(start, True) for start in starts(lengths)]
    assert loop.samples.tags("tx_eob") == [(end - 1, True) for end in np.cumsum(lengths)]
    assert loop.received.packets == packets


@pytest.mark.parametrize("timed, warnings", [([0, 1, 1], 0), ([1, 0, 1, 0], 1)])
def test_a_packet_without_a_time_clears_the_last_one(log, timed, warnings):
    when = pmt.cons(pmt.from_long(8), pmt.from_double(0.5))
    with Loop(len_tag_key=LENGTH) as loop:
        for each in timed:
            post(loop.transmitter, "pdus", stamped(when) if each else pdu(b"now"))
    # A UHD sink with no tag name forgets its time at tx_sob, unless that sample has tx_time too.
    times = dict(loop.samples.tags("tx_time"))
    assert [offset in times for offset, _ in loop.samples.tags("tx_sob")] == timed
    assert log().count("TSB tag name") == warnings


def test_tx_time_comes_once_across_a_mask_change():
    with Loop(len_tag_key=LENGTH) as loop:
        post(
            loop.transmitter,
            "pdus",
            stamped(pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.25))),
        )
        loop.send(b"untimed")
        loop.wait_for(2)
        post(loop.transmitter, "mask", papr.mask_message(range(3, 12)))
        wait_until(loop.transmitter.empty_p)
        post(loop.transmitter, "pdus", stamped(pmt.cons(pmt.from_long(8), pmt.from_double(0.5))))
    first, _, third = (offset for offset, _ in loop.samples.tags("tx_sob"))
    assert loop.samples.tags("tx_time") == [(first, (7, 0.25)), (third, (8, 0.5))]
    layouts = [(first, SMALL.layout()), (third, SMALL.layout(range(3, 12)))]
    assert loop.samples.tags("layout") == layouts


def test_1000_mask_changes_lose_nothing(rng, log):
    sent, expected, mask = [], [], []
    with Loop(SMALL.replace(method="slm:candidates=2")) as loop:
        for i in range(1000):
            if i % 7 == 3:
                message = MALFORMED_MASKS[i % len(MALFORMED_MASKS)]
            else:
                start = int(rng.integers(-25, 14))
                mask = [c for c in range(start, start + int(rng.integers(12))) if c]
                message = papr.mask_message(mask)
            post(loop.transmitter, "mask", message)
            wait_until(loop.transmitter.empty_p)
            sent.append(rng.bytes(rng.integers(1, 60)))
            expected.append(mask)
            loop.send(sent[-1])
            wait_until(lambda: loop.transmitter.frames() == len(sent))

    assert loop.received.packets == sent
    assert [metadata["avoid"].tolist() for metadata, _ in loop.received.pdus] == expected
    changes = [i for i, mask in enumerate(expected) if i == 0 or mask != expected[i - 1]]
    assert [mask.tolist() for mask in loop.masks.values] == [expected[i] for i in changes]
    assert len(loop.samples.tags("layout")) == len(changes) > 800
    lines = log().splitlines()
    assert "ignored a message to 'mask'" in lines[0] and len(lines) < 100


@pytest.mark.parametrize("mask, silent", [(range(3, 12), False), (EVERYTHING, True)])
def test_a_mask_waits_for_the_end_of_the_frame_and_overtakes_the_queue(rng, mask, silent):
    packets = [rng.bytes(20_000), b"second", b"third"]
    graph, transmitter = Graph(), papr.transmitter(SMALL)
    # The adder takes nothing, and so holds the first frame up, until its other input flows.
    adder = blocks.add_cc()
    graph.top.connect(transmitter, (adder, 1))
    gate, samples = graph.source(np.complex64, 1, adder), graph.record(adder)
    for packet in packets:
        post(transmitter, "pdus", pdu(packet))
    with graph:
        wait_until(lambda: transmitter.nitems_written(0) > 0)
        transmitter.set_mask(mask)
        assert not transmitter.silent() and transmitter.queued() == 2
        gate.send(np.zeros(300_000, np.complex64))
        wait_until(lambda: transmitter.silent() if silent else transmitter.frames() == 3)
        transmitter.set_mask(range(3, 12))
        end_messages(transmitter)
    frames = papr.receive(samples.items, SMALL)
    assert [frame.data for frame in frames] == packets
    assert [frame.avoid for frame in frames] == [(), ((3, 11),), ((3, 11),)]


def test_silence_keeps_more_pdus_than_a_message_queue(log):
    packets = [i.to_bytes(2, "big") for i in range(9000)]
    with Loop(SMALL.replace(oversample=1)) as loop:
        post(loop.transmitter, "mask", papr.mask_message(EVERYTHING))
        wait_until(loop.transmitter.silent)
        loop.send(*packets)
        end_messages(loop.transmitter)
        wait_until(lambda: loop.transmitter.queued() == len(packets) and loop.transmitter.empty_p())
        time.sleep(0.3)
        assert len(loop.samples) == 0 and "too few" in log()
        loop.transmitter.set_mask([])
    assert loop.received.packets == packets
    fell, resumed = loop.status.values
    assert fell["silent"] and "too few" in fell["reason"]
    assert resumed == {"silent": False, "queued": len(packets)}


def test_bad_pdus_are_dropped_counted_and_logged(log):
    vector = pmt.make_u8vector(3, 0)
    bad = [pmt.PMT_NIL, vector, "text", pmt.cons(pmt.PMT_T, vector), pdu(bytes(65536))]
    bad += [pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0))]
    bad += [stamped(pmt.to_pmt(when)) for when in (1.5, (-1, 0.5), (1, "soon"))]
    with Loop(len_tag_key=LENGTH) as loop:
        for message in bad:
            post(loop.transmitter, "pdus", message)
        loop.send(bytes(65535))
    assert loop.received.packets == [bytes(65535)]
    assert loop.transmitter.dropped_pdus() == len(bad)
    text = log()
    assert text.count("ignored a message to 'pdus'") == len(bad) and "65536" in text


@pytest.mark.parametrize("silent", [False, True])
def test_an_idle_transmitter_does_not_spin(silent):
    with Loop() as loop:
        loop.transmitter.set_mask(EVERYTHING if silent else [])
        loop.send(b"first")
        wait_until(lambda: loop.transmitter.queued() if silent else len(loop.received))
        before = time.process_time()
        time.sleep(0.5)
        assert time.process_time() - before < 0.1
        loop.transmitter.set_mask([])


def test_idle_zeros_fill_the_time_between_frames_and_silence():
    graph, transmitter = Graph(), papr.transmitter(SMALL, idle_zeros=True)
    throttle = blocks.throttle(8, 1e6)
    graph.top.connect(transmitter, throttle)
    samples = graph.record(throttle)

    def wait_for_more():
        goal = transmitter.nitems_written(0) + 10_000
        wait_until(lambda: len(samples) > goal)

    with graph:
        post(transmitter, "pdus", pdu(b"one"))
        wait_until(transmitter.frames)
        wait_for_more()
        transmitter.set_mask(EVERYTHING)
        post(transmitter, "pdus", pdu(b"two"))
        wait_for_more()
        assert transmitter.frames() == 1
        transmitter.set_mask([])
        end_messages(transmitter)
    items, writer = samples.items, papr.FrameWriter(SMALL)
    for (start, _), packet in zip(samples.tags("layout"), [b"one", b"two"], strict=True):
        frame = writer.write(packet)
        assert_array_equal(items[start : start + len(frame)], frame)
        items[start : start + len(frame)] = 0
    assert not items.any()


def test_a_silent_transmitter_ends_with_the_block_after_it():
    graph, transmitter = Graph(), papr.transmitter(SMALL)
    transmitter.set_mask(EVERYTHING)
    post(transmitter, "pdus", pdu(b"kept"))
    adder = blocks.add_cc()
    graph.top.connect(transmitter, (adder, 1))
    graph.source(np.complex64, 1, adder, blocks.null_sink(8))
    graph.run()
    assert transmitter.queued() == 1


def test_the_link_carries_on_after_reconfiguring():
    with Loop() as loop:
        loop.send(b"before")
        loop.wait_for(1)
        written = loop.transmitter.nitems_written(0)
        wait_until(lambda: len(loop.samples) == written == loop.receiver.nitems_read(0) + 1)
        loop.top.lock()
        loop.top.unlock()
        loop.send(b"after")
    assert loop.received.packets == [b"before", b"after"]
    first_samples = [metadata["first_sample"] for metadata, _ in loop.received.pdus]
    assert first_samples == [0, len(papr.transmit([b"before"], SMALL))]
    assert len(loop.samples.tags("layout")) == 2


def test_the_back_off_and_the_limiter_are_reported(rng):
    packet = rng.bytes(5000)
    with Loop(SMALL.replace(backoff_db=6), threads=2) as loop:
        loop.send(packet)
    magnitudes = abs(loop.samples.items)
    assert loop.transmitter.backoff_db() == 6
    assert 10 * np.log10(np.mean(magnitudes**2)) == pytest.approx(-6, abs=0.3)
    assert loop.transmitter.limited_samples() == pytest.approx(np.sum(magnitudes > 0.9989), abs=9)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: papr.transmitter(SMALL.layout()), "papr.Profile"),
        (lambda: papr.transmitter(SMALL, gap=-1), "gap is -1"),
        (lambda: papr.transmitter(SMALL, gap=2**40), f"gap is {2**40}"),
        (lambda: papr.transmitter(SMALL, threads=0), "threads is 0"),
        (lambda: papr.transmitter(SMALL, len_tag_key="tx_time"), "another tag"),
        (lambda: papr.transmitter(SMALL, len_tag_key=LENGTH, idle_zeros=True), "idle_zeros"),
        (lambda: papr.transmitter(SMALL).set_mask([32]), "from -32 to 31"),
        (lambda: papr.receiver(None), "papr.Profile"),
        (lambda: papr.receiver(SMALL, oversample=17), "oversample is 17"),
    ],
)
def test_refuses(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_full_queue_drops_the_newcomers_and_tells_how_many(rng, log):
    packets, loop = [rng.bytes(20) for _ in range(105)], Loop()
    loop.transmitter.set_queue_limit(5)
    loop.transmitter.set_mask(EVERYTHING)
    with loop:
        loop.send(*packets)
        wait_until(lambda: loop.transmitter.dropped_pdus() == 100)
        assert loop.transmitter.queued() == 5
        loop.transmitter.set_mask([])
        loop.wait_for(5)
        loop.send(b"later")
    assert loop.received.packets == [*packets[:5], b"later"]
    counts = re.findall(r"(\d+) dropped so far", log())
    assert counts[0] == "1" and counts[-1] == "100" and len(counts) < 10
    with pytest.raises(ValueError, match="queue_limit"):
        loop.transmitter.set_queue_limit(0)


@pytest.mark.parametrize("size, fitting", [(1, 1 << 16), (1 << 15, 1 << 13)])
def test_the_queue_is_bounded_in_pdus_and_in_bytes(size, fitting):
    loop, message, port = Loop(), pdu(bytes(size)), pmt.intern("pdus")
    loop.transmitter.set_mask(EVERYTHING)
    put = loop.transmitter.to_basic_block()._post
    for _ in range(fitting + 3):
        put(port, message)
    with loop:
        wait_until(lambda: loop.transmitter.dropped_pdus() == 3)
        assert loop.transmitter.queued() == fitting
        loop.top.stop()
