# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_papr calibrate with the stand-in radios, through an amplifier with memory and an I/Q image."""

import json
import signal

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.amplifiers.capture import LoudestStretch
from gnuradio.papr.radio.feedback import MOST_GAPS, FeedbackLoop

from amplifier_loop import amplifying, transmitter
from flowgraphs import wait_until
from programs import DATA, GR_PAPR, started
from stand_in_radios import needs_real_drivers, on_air
from transmitters import figures
from trees import execute

LINK = (
    "--oversample 4 --rolloff 16 --avoid 30:61 --modulation 16qam --method deep_notch --backoff 6"
)
# With this latency only a stall of half a second is an underrun, and that probe is sent again.
RADIO = "--freq 434M --rate 200k --gain 10 --latency 1.5"
QUICK = f"--signal short.cf32 {RADIO} --rounds 1 --refinements 0"
ONE = "--device papr_file,path=sent,hear=heard"
TWO = "--device papr_file,path=sent --feedback-device papr_file,path=heard"
OLD = json.dumps(papr.Calibration("calibration:version=1").to_dict())


@pytest.fixture
def run(tmp_path, call):
    call(f"tx in whole.cf32 {LINK}")
    np.fromfile("whole.cf32", np.complex64, 16_000).tofile("short.cf32")

    def run(line, status=0):
        done = execute([GR_PAPR, *line.split()], tmp_path)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout) if "--json" in line else done.stdout + done.stderr

    return run


def test_two_radios_deepen_the_notch_and_the_file_decodes(run, call, tmp_path):
    with amplifying(tmp_path, bits=12, quarters=3) as aired:
        report = run(
            f"calibrate c.json {LINK} {RADIO} {TWO} --feedback-rate 150k --rounds 2 --json"
        )
    assert report["written"] and report["receiver_separated"] and report["warnings"] == []
    assert report["image_db"] == pytest.approx(33, abs=1)
    made = papr.load_calibration("c.json")
    assert (made.sample_rate, made.frequency, made.gain_db) == (200e3, 434e6, 10)
    sent = np.concatenate(aired)
    probes = report["captures"] + report["repeated_probes"]
    assert abs(sent).max() <= 1 and np.count_nonzero(sent) < probes * 73_000 < len(sent)

    assert run(f"tx in {LINK} {RADIO} --device papr_file,path=air --calibration c.json --json")
    out = transmitter(np.fromfile("air", np.complex64), bits=12)
    plain = transmitter(0.5 * np.fromfile("whole.cf32", np.complex64), bits=12)
    assert figures(plain)[0] < 37 and all(figures(out) > [55, 48])
    (out / 2).astype(np.complex64).tofile("out.cf32")
    call(f"rx out.cf32 copy {LINK}")
    assert (tmp_path / "copy").read_bytes() == DATA


def test_one_radio_on_its_own_frequency_warns_of_its_image(run, tmp_path):
    with amplifying(tmp_path):
        report = run(f"calibrate c.json {QUICK} {ONE} --feedback-offset 0 --json")
    assert report["after"]["aclr_db"] > report["before"]["aclr_db"] + 10
    assert not report["receiver_separated"] and "--feedback-offset" in report["warnings"][0]


def test_a_loose_cable_leaves_the_old_calibration(run, tmp_path):
    (tmp_path / "c.json").write_text(OLD)
    with amplifying(tmp_path, level=0) as aired:
        assert "only noise" in run(f"calibrate c.json {QUICK} {TWO}", status=2)
    assert (tmp_path / "c.json").read_text() == OLD
    assert abs(np.concatenate(aired)).max() < 0.064


def test_ctrl_c_stops_both_radios(run, tmp_path):
    with amplifying(tmp_path) as aired, started(tmp_path, f"calibrate c.json {QUICK} {ONE}") as it:
        wait_until(lambda: aired)
        it.send_signal(signal.SIGINT)
        printed, logged = it.communicate(timeout=60)
    # Later releases of GNU Radio remark on a home folder that lacks their preferences.
    logged = [line for line in logged.splitlines() if b"vmcircbuf_prefs" not in line]
    assert (printed, logged, it.returncode) == (b"", [], 130)
    assert not (tmp_path / "c.json").exists()


@pytest.mark.parametrize(
    "more, words",
    [
        (",grant_rate=500000", "give --rate 500000"),
        (" --lo-offset 50k", "cannot go with --lo-offset"),
        (" --feedback-rate 150k", "needs a second radio"),
        (",like=bladerf --rate 1M", "give --feedback-gain"),
    ],
)
def test_a_radio_that_will_not_do_sends_nothing(run, tmp_path, more, words):
    assert words in run(f"calibrate c.json {QUICK} --device papr_file,path=air{more}", status=2)
    assert not (tmp_path / "air").exists() or not (tmp_path / "air").stat().st_size


@needs_real_drivers
def test_a_hackrf_cannot_hear_itself(tmp_path):
    line = "calibrate c.json --oversample 4 --device hackrf --freq 434M --rate 4M"
    with started(tmp_path, line, env=on_air(tmp_path)) as process:
        assert b"half duplex" in process.communicate(timeout=60)[1]
    assert process.returncode == 2


@pytest.mark.parametrize("cut", [0, 2, MOST_GAPS])
def test_a_probe_that_met_a_gap_is_sent_again(cut):
    class Loop(FeedbackLoop):
        def __init__(self):
            self.repeats = self.sent = 0

        def _capture(self, probe):
            self.sent += 1
            return self.sent

        def _gaps(self):
            return min(self.sent, cut)

    if cut < MOST_GAPS:
        assert Loop()(None) == cut + 1
    else:
        pytest.raises(ValueError, Loop(), None).match("underrun")


@pytest.mark.parametrize("delay", [0, 5_000, 1_000_001])
def test_a_faint_burst_is_kept_whole_however_late(rng, delay):
    stream = (rng.normal(size=(delay + 150_000, 2)) @ [1, 1j] + 30).astype(np.complex64)
    stream[delay : delay + 70_000] += rng.normal(size=(70_000, 2)) @ [1, 1j]
    stretch = LoudestStretch(70_000)
    for first in range(0, len(stream), 9_999):
        stretch.add(stream[first : first + 9_999])
        assert not stretch.has_passed or first + 9_999 > delay + 70_000
    assert stretch.has_passed
    kept = stretch.finish()
    assert len(kept) < 95_000 and stream[delay : delay + 70_000].tobytes() in kept.tobytes()
