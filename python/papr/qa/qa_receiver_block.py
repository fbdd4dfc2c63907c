# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver block on recordings: chunks, metadata, endings and signals that are not ours."""

import numpy as np
import pytest
from gnuradio import blocks, papr

from flowgraphs import SMALL, Graph, wait_until


def receive(samples, chunk=10**7, profile=SMALL, **options):
    graph, receiver = Graph(chunk), papr.receiver(profile, **options)
    graph.top.connect(blocks.vector_source_c(samples), receiver)
    intact, damaged = graph.messages(receiver, "pdus"), graph.messages(receiver, "damaged")
    graph.run()
    return receiver, intact, damaged


def noise(rng, count, level):
    return level * rng.standard_normal(2 * count).view(complex)


def test_the_receiver_does_not_depend_on_chunks(rng, chunk):
    profile = SMALL.replace(avoid=[(5, 9)])
    packets = [rng.bytes(length) for length in (40, 0, 300, 1)]
    clean = papr.transmit(packets, profile)
    turned = clean * np.exp(2j * np.pi * 0.3 / 128 * np.arange(len(clean)))
    samples = (turned + noise(rng, len(clean), 0.005)).astype(np.complex64)
    receiver, intact, _ = receive(samples, chunk)
    assert intact.packets == packets and (receiver.intact(), receiver.damaged()) == (4, 0)
    for (metadata, _), frame in zip(intact.pdus, papr.receive(samples, profile)):
        assert metadata.pop("avoid").tolist() == [5, 6, 7, 8, 9]
        assert metadata == {k: v for k, v in vars(frame).items() if k not in ("data", "avoid")}
        assert metadata["frequency_offset"] == pytest.approx(0.3, abs=0.02)


def test_frames_that_wait_for_a_factorisation_need_no_further_input(rng):
    profile = papr.Profile(method="precode")
    packets = [rng.bytes(30) for _ in range(4)]
    frames = [
        papr.transmit([packet], profile.replace(avoid=[(low, low + 20)]))
        for low, packet in enumerate(packets)
    ]
    graph, receiver = Graph(), papr.receiver(profile)
    graph.feed(np.concatenate(frames), receiver)
    intact = graph.messages(receiver, "pdus")
    with graph:
        wait_until(lambda: len(intact) == len(packets))
    assert intact.packets == packets


def test_a_frame_cut_by_the_end_of_the_stream_is_reported(rng, chunk):
    samples = papr.transmit([b"whole", rng.bytes(900)], SMALL)[:-3000]
    samples[-10:] = np.nan
    receiver, intact, damaged = receive(samples, chunk)
    assert intact.packets == [b"whole"]
    assert [metadata["length"] for metadata in damaged.values] == [900]
    assert (receiver.preambles(), receiver.damaged(), receiver.invalid_samples()) == (2, 1, 10)


def test_the_input_may_have_another_oversampling():
    samples = papr.transmit([b"fast"], SMALL.replace(oversample=5))
    assert receive(samples, oversample=5)[1].packets == [b"fast"]


@pytest.mark.parametrize("kind", ["nothing", "zeros", "dc", "tone", "noise"])
def test_no_packet_comes_from(rng, kind):
    count = 300_000
    samples = {
        "nothing": np.zeros(0),
        "zeros": np.zeros(count),
        "dc": np.full(count, 0.5),
        "tone": np.exp(2j * np.pi * 7 / 128 * np.arange(count)),
        "noise": noise(rng, count, 0.1),
    }[kind]
    receiver, intact, damaged = receive(samples.astype(np.complex64))
    assert (len(intact), len(damaged), receiver.nitems_read(0)) == (0, 0, len(samples))


def test_a_second_run_is_a_new_stream():
    source = blocks.vector_source_c(papr.transmit([b"again"], SMALL))
    graph, receiver = Graph(), papr.receiver(SMALL)
    graph.top.connect(source, receiver)
    received, masks = graph.messages(receiver, "pdus"), graph.messages(receiver, "mask")
    graph.run()
    source.rewind()
    graph.run()
    assert [(meta["first_sample"], packet) for meta, packet in received.pdus] == [(0, b"again")] * 2
    assert len(masks) == 2
