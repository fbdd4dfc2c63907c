# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_papr tx and rx, on files and pipes."""

import json
import os
import pty
import resource
import signal
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from scipy.signal import resample

from programs import DATA, started, wait_for_bytes

REFERENCE_PLAN = "--fft-len 256 --cp-len 32 --band=-100:100 --avoid=30:61 --guard 4"
FRAME = papr.FrameWriter(papr.Profile()).frame_samples(507)


def samples_of(name):
    return np.fromfile(name, np.complex64)


def test_sigmf_carries_the_profile(call):
    profile = "--fft-len 128 --band -50:45 --avoid=5:11,20:24 --avoid -9 --fec cc --rolloff 4"
    profile += " --modulation 16qam --method slm --oversample 2 --packet-bytes 1000"
    sent = call(f"tx in {profile} a.sigmf-data --format ci16 --rate 2.5M --freq 433.5e6 --json")
    assert (sent["bytes"], sent["frames"]) == (len(DATA), 6)
    assert sent["samples"] * 4 == os.path.getsize("a.sigmf-data")
    meta = json.loads(Path("a.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == 2.5e6
    assert meta["captures"][0]["core:frequency"] == 433.5e6

    Path("out").write_bytes(bytes(9000))
    got = call("rx a.sigmf-data --json out")
    assert Path("out").read_bytes() == DATA
    assert (got["complete"], got["packets"], got["missing"], got["warnings"]) == (True, 6, [], [])
    assert got["masks"] == [{"avoid": [[-9, -9], [5, 11], [20, 24]], "frames": 6}]
    assert "--modulation" in call("rx a.sigmf-data out --modulation qpsk", status=1)


@pytest.mark.parametrize("name, size", [("a.cf32", 0), ("a.CU8", 1), ("a.cs8", 1000)])
def test_small_files(call, name, size):
    Path("in").write_bytes(DATA[:size])
    Path("out").write_bytes(DATA)
    assert f"in {max(size // 500, 1)} frame" in call(f"tx in {name}")
    assert "Avoided nothing" in call(f"rx {name} out")
    assert Path("out").read_bytes() == DATA[:size]


def test_options_override_a_profile_file(call):
    call("tx in a.cf32 --modulation 16qam --oversample 4 --avoid=30:61 --save-profile p.json")
    assert papr.Profile.load("p.json") == papr.Profile(
        modulation="16qam", oversample=4, avoid="30:61"
    )
    samples = samples_of("a.cf32")
    resample(samples, len(samples) // 2).astype(np.complex64).tofile("b.cf32")
    call("rx b.cf32 out --profile p.json --oversample 2 --avoid=70:80")
    assert Path("out").read_bytes() == DATA


def test_gap_and_threads(call):
    call("tx in a.cf32 --method slm")
    call("tx in b.cf32 --method slm --threads 2 --gap 40000")
    plain, spaced = samples_of("a.cf32"), samples_of("b.cf32")
    frame = papr.FrameWriter(papr.Profile(method="slm")).frame_samples(507)
    assert len(spaced) == len(plain) + 11 * 40000
    rows = spaced[: 10 * (frame + 40000)].reshape(10, -1)
    assert (
        np.array_equal(rows[:, :frame].ravel(), plain[: 10 * frame]) and not rows[:, frame:].any()
    )


def test_the_report_of_a_channel(call, rng):
    call("tx in a.cf32")
    samples = samples_of("a.cf32")
    noise = rng.normal(size=(len(samples), 2)) @ [1, 1j] * np.sqrt(np.var(samples) / 200)
    np.save("b.npy", samples * np.exp(2j * np.pi * 1.3 / 256 * np.arange(len(samples))) + noise)
    report = call("rx b.npy out --json")
    assert report["snr_db"] == pytest.approx(20, abs=0.5)
    assert report["evm_db"] == pytest.approx(-21, abs=1)
    assert report["frequency_offset"] == pytest.approx(1.3, abs=0.01)


def test_losses_are_named_and_a_repeat_mends_them(call):
    call("tx in a.cf32")
    whole = samples_of("a.cf32")
    spoilt = whole[: 9 * FRAME + 1000].copy()
    spoilt[2 * FRAME : 4 * FRAME] = np.nan
    Path("b.cf32").write_bytes(spoilt.tobytes() + b"cut")
    printed = call("rx b.cf32 out", status=1)
    assert "missing bytes 1000-1999, 4500-end" in printed and "last sample is cut" in printed
    assert Path("out").read_bytes() == DATA[:1000] + bytes(1000) + DATA[2000:4500]
    assert call("rx b.cf32 out --json", status=1)["missing"] == [[1000, 1999], [4500, None]]

    np.concatenate([spoilt, np.zeros(FRAME, np.complex64), whole[FRAME:]]).tofile("b.cf32")
    assert "6 repeated" in call("rx b.cf32 out")
    assert Path("out").read_bytes() == DATA


@pytest.mark.parametrize(
    "option, words", [("--fft-len 512", "no frame was found"), ("--fec cc", "but none intact")]
)
def test_a_profile_that_differs_is_hinted_at(call, option, words):
    call("tx in a.cf32")
    Path("out").write_text("kept")
    printed = call(f"rx a.cf32 out {option}", status=1)
    assert words in printed and option.split()[0] in printed
    assert Path("out").read_text() == "kept"


@pytest.mark.parametrize("backoff", ["", "--backoff 20"])
@pytest.mark.parametrize("zeros", [False, True])
def test_the_highest_sample_of_a_transmission(call, rng, zeros, backoff):
    Path("in").write_bytes(bytes(50_000) if zeros else rng.bytes(50_000))
    options = f"{REFERENCE_PLAN} --method cg_sign --modulation 16qam --oversample 4 {backoff}"
    report = call(f"tx in a.sigmf-data {options} --json")
    power = np.abs(samples_of("a.sigmf-data")) ** 2
    assert 10 * np.log10(power.max() / power.mean()) <= 7
    assert 10 * np.log10(power.mean()) == pytest.approx(-report["backoff_db"], abs=0.2)
    assert not (backoff and report["limited_samples"])
    call("rx a.sigmf-data out")
    assert Path("out").read_bytes() == Path("in").read_bytes()


@pytest.mark.parametrize(
    "line, words",
    [
        ("tx in", "either an OUTPUT"),
        ("tx absent old.cf32", "absent: No such file"),
        ("tx . old.cf32", "Is a directory"),
        ("tx in old.cf32 --avoid=-100:100", "avoid"),
        ("tx in old.cf32 --band=1-9", "--band"),
        ("tx in old.cf32 --method slim", "slim"),
        ("tx in old.cf32 --packet-bytes 65529", "1 to 65528"),
        ("tx in old.cf32 --gap -1", "gap is -1"),
        ("tx in old.cf32 --threads -1", "threads"),
        ("tx in old.cf32 --rate nan", "'nan' is not a number"),
        ("tx in old.cf32 --format ci16", "says cf32_le"),
        ("tx in old.cf32 --save-profile absent/p.json", "absent/p.json"),
        ("tx in old.cf32 --save-profile old.cf32", "would overwrite"),
        ("tx in absent/a.cf32 --save-profile old.cf32", "absent/a.cf32"),
        ("tx in new.iq --save-profile p.json", "give --format"),
        ("tx in new.wav", "only read"),
        ("tx old.cf32 link.cf32", "would overwrite old.cf32"),
        ("tx a.sigmf-meta a.sigmf-data", "would overwrite a.sigmf-meta"),
        ("rx old.cf32", "an INPUT and an OUTPUT"),
        ("rx absent.cf32 old.cf32", "absent.cf32: No such file"),
        ("rx link.cf32 old.cf32", "would overwrite"),
        ("rx a.sigmf-data a.sigmf-meta", "would overwrite"),
        ("rx a.sigmf-data old.cf32 --fec turbo", "turbo"),
        ("rx a.sigmf-data old.cf32 --format ci8", "holds cf32_le"),
        ("rx a.sigmf-data old.cf32 --profile in", "in: "),
        ("rx a.sigmf-data old.cf32 --timeout 1", "needs --device"),
    ],
)
def test_bad_options_change_no_file(call, tmp_path, line, words):
    call("tx in a.sigmf-data")
    Path("old.cf32").write_text("kept")
    os.link("old.cf32", "link.cf32")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    printed = call(line, status=2)
    assert words in printed and printed.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bytes_trickle_through_two_pipes(tmp_path):
    with started(tmp_path, "tx - - --format ci16") as tx:
        with started(tmp_path, "rx - - --format ci16 --json", stdin=tx.stdout) as rx:
            for words in (b"one", b"two"):
                tx.stdin.write(words)
                assert rx.stdout.read(99) == words
            tx.stdin.close()
            rest, report = rx.communicate(timeout=60)
        assert (tx.wait(), rx.returncode, rest, json.loads(report)["size"]) == (0, 0, b"", 6)
        assert tx.stderr.read().startswith(b"Sent 6 bytes in 3 frames")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_recording_is_valid(call, tmp_path, stop):
    with started(tmp_path, "tx /dev/zero a.sigmf-data --method pts") as tx:
        wait_for_bytes(tmp_path / "a.sigmf-data", 1)
        tx.send_signal(stop)
        assert (tx.communicate(timeout=60)[1], tx.returncode) == (b"", 128 + stop)
    report = call("rx a.sigmf-data out --json", status=1)
    assert report["missing"] == [[report["bytes"], None]] and report["bytes"] > 0
    assert (report["damaged"], report["warnings"]) == (0, [])


def test_a_full_disk(call, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_003, 100_003))

    with started(tmp_path, "tx in a.cf32", preexec_fn=limit) as tx:
        assert tx.communicate(timeout=60) == (b"", b"gr_papr tx: a.cf32: File too large\n")
    assert (tx.returncode, os.path.getsize("a.cf32")) == (2, 100_000)
    assert "/dev/full: No space left" in call("rx a.cf32 /dev/full", status=2)


def test_a_closed_pipe(tmp_path):
    with started(tmp_path, "tx /dev/zero -") as tx:
        tx.stdout.close()
        assert (tx.stderr.read(), tx.wait()) == (b"gr_papr tx: standard output: Broken pipe\n", 141)


@pytest.mark.parametrize("line", ["tx in b.cf32", "rx a.cf32 out"])
def test_progress_shows_on_a_terminal(call, tmp_path, line):
    assert "\r" not in call("tx in a.cf32") + call(line)
    screen, terminal = pty.openpty()
    with started(tmp_path, line, stderr=terminal) as process:
        assert process.wait(timeout=60) == 0
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"%" in shown and shown.endswith(b"\r\033[K")
