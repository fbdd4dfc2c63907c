# SPDX-License-Identifier: GPL-3.0-or-later
"""The link blocks' change of method, and the receiver's equalised symbols."""

import numpy as np
import pmt
import pytest
from gnuradio import papr

from flowgraphs import SMALL, Graph, end_messages, pdu, post, wait_until

PACKET = bytes(range(200))


def test_symbols_are_the_constellation_after_an_echo():
    profile = SMALL.replace(method="slm", avoid="5:9")
    samples = np.convolve(papr.transmit([PACKET] * 2, profile), [0.3j, 0, 0.1])
    graph, receiver = Graph(), papr.receiver(profile)
    graph.feed(np.pad(samples, 500).astype(np.complex64), receiver)
    frames = graph.messages(receiver, "symbols")
    graph.run()
    assert len(frames) == 2
    carriers = len(profile.layout().data)
    for frame in frames:
        assert pmt.to_python(pmt.car(frame))["length"] == len(PACKET)
        values = np.array(pmt.c32vector_elements(pmt.cdr(frame)))
        assert len(values) == -(-2 * (len(PACKET) + 4) // carriers) * carriers
        levels = np.sqrt(10) * values.view(float)
        assert np.abs(levels[:, None] - [-3, -1, 1, 3]).min(axis=1).max() < 0.2


def test_both_ends_change_their_method_while_running():
    graph, transmitter, receiver = Graph(), papr.transmitter(SMALL), papr.receiver(SMALL)
    graph.top.connect(transmitter, receiver)
    sent, received = graph.record(transmitter), graph.messages(receiver, "pdus")
    methods, starts = ["none", "slm", "cg_sign", "deep_notch"], []
    with graph:
        transmitter.set_mask("5:12")
        for count, method in enumerate(methods, 1):
            for block in (transmitter, receiver):
                block.set_method(method)
                with pytest.raises(ValueError, match="slim"):
                    block.set_method("slim")
            starts.append(transmitter.nitems_written(0))
            post(transmitter, "pdus", pdu(PACKET))
            wait_until(lambda: len(received) == count and len(sent) > starts[-1])
        end_messages(transmitter)
    assert received.packets == [PACKET] * 4 and receiver.intact() == 4
    assert [metadata["first_sample"] for metadata, _ in received.pdus] == pytest.approx(
        starts, abs=2
    )
    layouts = [SMALL.replace(method=method).layout("5:12") for method in methods]
    assert sent.tags("layout") == list(zip(starts, layouts))
