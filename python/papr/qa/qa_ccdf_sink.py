# SPDX-License-Identifier: GPL-3.0-or-later
"""The CCDF sink's curves against NumPy. Its widget is tested in a process of its own."""

import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, papr

import oracle
from flowgraphs import Graph, end_messages, wait_until
from trees import execute

PORT = pmt.intern("reset")


def noise(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def fill(sink, *inputs):
    graph = Graph()
    for port, items in enumerate(inputs):
        source = blocks.vector_source_c(items.ravel(), False, items[0].size)
        graph.top.connect(source, (sink, port))
    graph.run()


def test_each_input_has_its_curve(rng):
    inputs = noise(rng, 2, 500, 64)
    inputs[1, :, 8:] = 0
    sink = papr.ccdf_sink(64, labels=["wide", "narrow"])
    fill(sink, *inputs)
    for symbols, curve in zip(inputs, sink.curves(), strict=True):
        peaks_db = oracle.db(oracle.peaks(symbols) / oracle.carrier_powers(symbols).sum())
        assert curve == pytest.approx(np.mean(peaks_db[:, None] > sink.levels_db, 0), abs=0.015)


@pytest.mark.parametrize(
    "options",
    [{}, {"oversample": 1}, {"carriers": 64}, {"per_sample": True}, {"items": "samples"}],
    ids=str,
)
def test_gaussian_noise_lies_on_the_reference(rng, options):
    items = noise(rng, 5000, 128)
    items[:, options.get("carriers", 128) :] = 0
    sink = papr.ccdf_sink(128, **options)
    fill(sink, items.ravel() if "items" in options else items)
    for share in (0.5, 0.1, 0.01):
        measured, expected = (
            sink.levels_db[np.argmax(curve < share)] for curve in (*sink.curves(), sink.reference())
        )
        assert measured == pytest.approx(expected, abs=0.21)


def test_a_message_resets_every_input(rng):
    sink, graph = papr.ccdf_sink(16, labels=["a", "b"]), Graph()
    sender = gr.basic_block("sender", None, None)
    sender.message_port_register_out(PORT)
    graph.top.msg_connect(sender, PORT, sink, PORT)
    for port in range(2):
        graph.feed(noise(rng, 9, 16), (sink, port))
    with graph:
        wait_until(lambda: [each.blocks() for each in sink.probes] == [9, 9])
        sender.message_port_pub(PORT, pmt.PMT_T)
        wait_until(lambda: np.isnan(sink.curves()).all())
        end_messages(sender)


@pytest.mark.parametrize(
    "name, value",
    [
        ("items", "bytes"),
        ("labels", "one"),
        ("labels", []),
        ("labels", ["a"] * 9),
        ("oversample", 700),
        ("carriers", 65),
        ("max_db", float("nan")),
        ("min_share", 0),
        ("min_share", "1e-3"),
    ],
)
def test_refuses(name, value):
    with pytest.raises(ValueError, match=f"{name} is "):
        papr.ccdf_sink(64, **{name: value})


def test_the_widget(tmp_path):
    done = execute([sys.executable, Path(__file__).with_name("drive_ccdf_sink.py")], tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert "Warning" not in done.stderr
