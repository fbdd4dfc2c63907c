# SPDX-License-Identifier: GPL-3.0-or-later
"""Another user appears, moves, spreads over the band and leaves; the link makes room."""

import time
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, papr

from flowgraphs import Messages, pdu, post, wait_until
from qa_sensor import noise, other

PROFILE = papr.Profile(rolloff=16, method="slm", backoff_db=10)
PACKETS, GAP, HOLD, BUFFER = 200, 3072, 4, 4096
NOISE_DB, PATH_LOSS_DB = -60, 25
ACT = 2**18
# In each act, the other user's carriers. A narrow one is as strong as the link at the receiver.
SCRIPT = [None, (30, 45), (-70, -55), None, (-97, 97), None, None, None]
WIDE = 4
# The longest frame and its gap: in the moment when both narrow signals are masked.
PERIOD = 6400 + GAP
# One decision may miss the start. After the next, the samples in two buffers still go out.
REACTION = 2 * PERIOD + 2 * BUFFER
RELEASE = REACTION + HOLD * PERIOD


def air(rng):
    acts = [other(rng, ACT, *span, NOISE_DB + 37) if span else np.zeros(ACT) for span in SCRIPT]
    return np.concatenate(acts) + noise(rng, ACT * len(acts), NOISE_DB)


class Pause(gr.sync_block):
    """Holds the stream at each new mask. With no radio to pace them, the idle zeros that go out
    while another thread prepares the mask would depend on the machine's load."""

    def __init__(self):
        super().__init__("pause", [np.complex64], None)
        self.message_port_register_in(pmt.intern("mask"))
        self.set_msg_handler(pmt.intern("mask"), self.hold)

    def hold(self, _):
        time.sleep(0.1)

    def work(self, input_items, _):
        return len(input_items[0])


def run_link(packets, others):
    """The sensor hears the transmitter beside it in full. Only samples reach the receiver."""
    transmitter = papr.transmitter(PROFILE, gap=GAP, idle_zeros=True)
    sensor = papr.sensor(
        256, averages=8, hold=HOLD, own_db=-16, own_samples=50000, false_alarm=1e-9
    )
    receiver, sent = papr.receiver(PROFILE), blocks.vector_sink_c()
    source, near, far = blocks.vector_source_c(others, True), blocks.add_cc(), blocks.add_cc()
    top = gr.top_block()
    top.connect(transmitter, near, sensor)
    top.connect(transmitter, blocks.multiply_const_cc(10 ** (-PATH_LOSS_DB / 20)), far, receiver)
    top.connect(transmitter, sent)
    top.connect(source, (near, 1))
    top.connect(source, (far, 1))
    top.msg_connect(sensor, "mask", transmitter, "mask")
    pause = Pause()
    top.connect(transmitter, pause)
    top.msg_connect(sensor, "mask", pause, "mask")
    received = Messages(top, receiver, "pdus")
    for block in (transmitter, near):
        block.set_max_output_buffer(BUFFER)
    for packet in packets:
        post(transmitter, "pdus", pdu(packet))
    top.start()
    try:
        wait_until(lambda: min(sent.nitems_read(0), receiver.nitems_read(0)) > len(others))
    finally:
        top.stop()
        top.wait()
    return np.array(sent.data()[: len(others)]), {data: meta for meta, data in received.pdus}


@pytest.fixture(scope="module")
def frames():
    """Each frame as it left the transmitter, and what the receiver said of it, if anything."""
    rng = np.random.default_rng(3)
    packets = [rng.bytes(500) for _ in range(PACKETS)]
    samples, received = run_link(packets, air(rng))
    assert list(received) == [packet for packet in packets if packet in received]
    on = np.flatnonzero(samples)
    bursts = np.split(on, np.flatnonzero(np.diff(on) > GAP // 2) + 1)
    assert len(bursts) == PACKETS
    return [
        SimpleNamespace(start=at[0], end=at[-1], samples=samples[at], meta=received.get(packet))
        for at, packet in zip(bursts, packets)
    ]


def during(frames, act, after):
    return [each for each in frames if act * ACT + after < each.start < (act + 1) * ACT]


def level_db(frame, low, high):
    """The density on some carriers, over that on carriers which stay in use."""
    power = abs(np.fft.fft(frame.samples)) ** 2
    carrier = np.fft.fftfreq(len(power), 1 / 256)
    there, in_use = (carrier >= low) & (carrier <= high), (carrier > 60) & (carrier < 95)
    return 10 * np.log10(power[there].mean() / power[in_use].mean())


@pytest.mark.parametrize("act", [1, 2])
def test_vacates_the_carriers_and_the_receiver_follows(frames, act):
    low, high = SCRIPT[act]
    assert all(level_db(frame, low, high) < -25 for frame in during(frames, act, REACTION))
    settled = [frame for frame in during(frames, act, RELEASE) if frame.end < (act + 1) * ACT]
    assert len(settled) > 15
    for frame in settled:
        avoided = set(frame.meta["avoid"])
        assert set(range(low - 2, high + 3)) <= avoided <= set(range(low - 6, high + 7))


@pytest.mark.parametrize("act, left", [(2, (30, 45)), (3, (-70, -55)), (5, (-50, 50))])
def test_takes_the_carriers_back(frames, act, left):
    settled = during(frames, act, RELEASE)
    assert len(settled) > 15
    assert all(level_db(frame, *left) > -2 for frame in settled)


def test_loses_only_frames_that_met_a_new_signal(frames):
    arrivals = [act * ACT for act, span in enumerate(SCRIPT) if span]
    lost = [frame for frame in frames if frame.meta is None]
    assert lost, "the other user is too weak to show anything"
    for frame in lost:
        assert any(frame.end > at and frame.start < at + REACTION for at in arrivals)


def test_waits_out_a_signal_over_nearly_the_whole_band(frames):
    assert during(frames, WIDE, REACTION) == []
    waiting = [frame for frame in frames if frame.start > (WIDE + 1) * ACT]
    assert len(waiting) > 50 and all(frame.meta for frame in waiting)
