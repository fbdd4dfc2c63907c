# SPDX-License-Identifier: GPL-3.0-or-later
"""The example flowgraphs. The UHD one is only compiled: making its sink searches the network."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, papr

from flowgraphs import Messages, wait_until
from trees import SOURCE, execute

EXAMPLES = sorted((SOURCE / "examples").glob("*.grc"))
HACKRF_BLOCK = 131072


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    directory = tmp_path_factory.mktemp("examples")
    released = directory / "released.grc"
    saved = (Path(__file__).with_name("version-1") / "link_loopback.grc").read_text()
    released.write_text(saved.replace("id: link_loopback", "id: released"))
    done = execute(["grcc", "-o", directory, *EXAMPLES, released], directory)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return directory


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_compiles(compiled, example):
    script = compiled / f"{example.stem}.py"
    assert "papr" in compile(script.read_text(), script, "exec").co_names


def test_uhd_checks_its_options_before_it_makes_the_sink(compiled):
    code = (compiled / "transmit_uhd.py").read_text()
    assert code.index("snippets_init_before_blocks(self)") < code.index("uhd.usrp_sink(")
    assert "self.device and self.freq > 0" in code


def test_live_controls(compiled, tmp_path):
    driver = Path(__file__).with_name("drive_live_methods.py")
    done = execute([sys.executable, driver, compiled / "live_methods.py"], tmp_path)
    assert done.returncode == 0, done.stderr
    assert "error" not in (done.stdout + done.stderr).lower()


def test_link_makes_room(compiled, tmp_path):
    driver = Path(__file__).with_name("drive_link_sensing.py")
    done = execute([sys.executable, driver, compiled / "link_sensing.py"], tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


def test_predistortion_deepens_the_notch(compiled, tmp_path):
    driver = Path(__file__).with_name("drive_predistortion.py")
    done = execute([sys.executable, driver, compiled / "predistortion.py"], tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


def test_loopback_follows_its_controls(compiled, tmp_path):
    driver = Path(__file__).with_name("drive_link_loopback.py")
    done = execute([sys.executable, driver, compiled / "link_loopback.py"], tmp_path)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


def test_released_loopback_delivers_its_greeting(compiled):
    example = runpy.run_path(compiled / "released.py")["released"]()
    received = Messages(example, example.receiver, "pdus")
    example.start()
    try:
        wait_until(lambda: len(received))
    finally:
        example.stop()
        example.wait()
    assert received.packets[0] == b"Hello"


def test_dvbt2_writes_frames_with_low_peaks(compiled, tmp_path):
    done = execute([sys.executable, compiled / "dvbt2_transmitter.py", "--frames=2"], tmp_path)
    assert done.returncode == 0 and "warning" not in done.stdout + done.stderr, done.stderr
    after_p1 = np.fromfile(tmp_path / "dvbt2.cf32", np.complex64).reshape(2, -1)[:, 2048:]
    power = np.abs(after_p1.reshape(2 * 62, 9216)) ** 2
    # Untouched, the median would be 9.7 dB.
    assert 10 * np.log10(np.median(power.max(axis=1)) / power.mean()) < 9


def transmit(compiled, home, data, **changes):
    (home / "in").write_bytes(data)
    device = f"papr_file,path=air,block={HACKRF_BLOCK},queue={4 * HACKRF_BLOCK}"
    options = {"file": "in", "device": device, "freq": "433.5M", **changes}
    arguments = [f"--{name}={value}" for name, value in options.items() if value is not None]
    return execute([sys.executable, compiled / "transmit_soapy.py", *arguments], home)


def receive(samples, method):
    band = [*range(-100, 0), *range(1, 101)]
    pulse = dict(constellation="qpsk", cp_len=32, rolloff=16, oversample=4)
    layout = papr.Layout.plan(256, band, method=method, avoid=range(30, 62), guard=4, **pulse)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_c(samples.tolist())
    demodulator = papr.demodulator(layout, method=method)
    graph.connect(source, demodulator, papr.restorer(layout, method), papr.demapper(layout), sink)
    graph.run()
    return bytes(sink.data())


@pytest.mark.parametrize("method, size", [("slm", 5001), ("cg_sign+tone_reservation", 1)])
def test_soapy_sends_the_whole_file(compiled, tmp_path, method, size):
    data = np.random.default_rng(2).bytes(size)
    done = transmit(compiled, tmp_path, data, method=method, gain=12)
    assert done.returncode == 0, done.stderr
    assert np.loadtxt(tmp_path / "air.txt").tolist() == [2e6, 433.5e6, 12]
    samples = np.trim_zeros(np.fromfile(tmp_path / "air", np.complex64), "f")
    assert 0.5 < np.abs(samples).max() < 1
    assert receive(samples, method)[:size] == data


@pytest.mark.parametrize("like", ["lime", "bladerf", "pluto", "usrp"])
def test_soapy_runs_on_any_radio(compiled, tmp_path, like):
    data = np.random.default_rng(2).bytes(300)
    # The deeper queue lasts through the pauses of a busy machine.
    done = transmit(compiled, tmp_path, data, device=f"papr_file,path=air,like={like},queue=600000")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "air.json").read_text())["dropped_non_zero"] == 0
    # This stream has no preamble, so the delay of the radio's filter must be searched for.
    air = np.fromfile(tmp_path / "air", np.complex64)
    samples = air[np.argmax(air != 0) - 10 :][:20_000]
    assert any(receive(samples[delay:], "slm")[:300] == data for delay in range(15))


def test_soapy_says_when_the_radio_fails(compiled, tmp_path):
    device = "papr_file,path=air,vanish=1000,then=throw"
    done = transmit(compiled, tmp_path, bytes(5000), device=device)
    assert done.returncode != 0 and "unplugged" in done.stderr


@pytest.mark.parametrize("missing", ["file", "freq"])
def test_soapy_sends_nothing_without(compiled, tmp_path, missing):
    done = transmit(compiled, tmp_path, b"data", **{missing: None})
    assert done.returncode != 0 and f"--{missing}" in done.stderr
    assert not (tmp_path / "air").exists()
