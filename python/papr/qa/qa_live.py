# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx with live streams: pipes, UDP, late receivers, restarts, full queues and masks."""

import contextlib
import json
import re
import select
import threading
import time
import types

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.transfer.drop_queue import Arrival
from gnuradio.papr.transfer.packets import Prefix
from gnuradio.papr.transfer.stream_outputs import StreamOutput

from live_link import address_of, interrupt, open_socket, read_until, write_mask
from programs import DATA, started, wait_for_bytes


@pytest.fixture
def udp():
    opened, name = open_socket()
    with opened:
        yield opened, name


def test_a_late_receiver_starts_at_the_first_packet(call, tmp_path):
    packets = [Prefix(9, 2_000_000 + at).pack() + DATA[at : at + 500] for at in (0, 500)]
    papr.transmit(packets, papr.Profile()).tofile("air.cf32")
    call("rx air.cf32 out --live")
    assert (tmp_path / "out").read_bytes() == DATA[:1000]


@pytest.mark.parametrize("options", ["", "--live", "--live --threads 2"])
def test_a_restarted_sender_is_followed(call, tmp_path, options):
    for name in "ab":
        call(f"tx in {name}.cf32 {options}")
    np.concatenate([np.fromfile(f"{name}.cf32", np.complex64) for name in "ab"]).tofile("air.cf32")
    report = call("rx air.cf32 out --live --json")
    assert (tmp_path / "out").read_bytes() == 2 * DATA
    assert report["stream"]["restarts"] == 1 and "restarted 1 time" in report["warnings"][0]


def test_a_loss_is_left_out_and_told(call, tmp_path):
    call("tx in air.cf32 --live --packet-bytes 500")
    samples = np.fromfile("air.cf32", np.complex64)
    frame = len(papr.transmit([bytes(512)], papr.Profile()))
    np.delete(samples, slice(3 * frame, 5 * frame)).tofile("air.cf32")
    assert "lost 2 packets, 1,000 bytes" in call("rx air.cf32 out --live", status=1)
    assert (tmp_path / "out").read_bytes() == DATA[:1500] + DATA[2500:]
    assert "--live" in call("rx air.cf32 out", status=1)


@pytest.mark.parametrize(
    "line, words",
    [
        ("tx udp://5000 air.cf32", "udp://:PORT"),
        ("tx udp://:70000 air.cf32", "65535"),
        ("tx in udp://:0", "samples need a file"),
        ("tx in air.cf32 --live --queue 1k", "needs a udp://"),
        ("tx in air.cf32 --flush 1", "needs --live"),
        ("rx in out --format cf32 --live --queue 1k", "--device"),
        ("rx in udp://:0 --format cf32", "65535"),
    ],
)
def test_refusals(call, line, words):
    assert words in call(line, status=2)


def test_a_port_in_use_is_named(call, udp):
    assert re.search(f"{udp[1]}.*in use", call(f"tx {udp[1]} air.cf32", status=2))


def test_a_pipe_that_pauses_holds_nothing_back(tmp_path):
    options = "--live --fec ldpc:1/2 --rate 2.4M --carrier-spacing 7.8125k"
    with started(tmp_path, f"tx - - {options}") as tx:
        with started(tmp_path, f"rx - - {options}", stdin=tx.stdout) as rx:
            for number in range(3):
                tx.stdin.write(f"line {number}\n".encode())
                read_until(rx.stdout, f"^line {number}\n")
            tx.stdin.close()
            assert (tx.wait(30), rx.wait(30)) == (0, 0)


@contextlib.contextmanager
def udp_link(home, name, options):
    with started(home, f"tx udp://:0 - {options}") as tx:
        with started(home, f"rx - {name} --json", stdin=tx.stdout) as rx:
            tx.stdout.close()
            yield tx, rx, address_of(tx)


def test_datagrams_cross_whole_under_each_mask_and_wait_for_a_usable_one(tmp_path, udp, rng):
    (ours, name), mask = udp, tmp_path / "mask.json"
    masks = [[], [[30, 61]], [[-60, -41], [70, 90]]]
    write_mask(mask, masks[0])
    with udp_link(tmp_path, name, "--mask mask.json --packet-bytes 1000") as (tx, rx, address):
        for avoid in masks:
            write_mask(mask, avoid)
            datagrams = [rng.bytes(size) for size in (0, 1, 1000, 1316, 65507)]
            for each in datagrams:
                ours.sendto(each, address)
            assert [ours.recv(1 << 16) for _ in datagrams] == datagrams
        mask.write_text("")
        read_until(tx.stderr, "silent until the mask can be used: mask.json: the mask is empty")
        ours.sendto(b"held", address)
        assert not select.select([ours], [], [], 0.2)[0]
        write_mask(mask, masks[1])
        assert ours.recv(100) == b"held"
        time.sleep(0.1)
        assert b"The mask changed 3 times" in interrupt(tx)[1]
        report = json.loads(rx.communicate(timeout=30)[0])
    assert rx.returncode == 0 and report["stream"]["datagrams"] == 16
    assert report["masks"] == [dict(avoid=a, frames=71 + (a == masks[1])) for a in masks]


def test_both_ends_count_what_a_full_queue_drops(tmp_path, udp):
    (ours, name), mask = udp, tmp_path / "mask.json"
    write_mask(mask, [])
    with udp_link(tmp_path, name, "--mask mask.json --queue 500") as (tx, rx, address):
        ours.sendto(b"first", address)
        assert ours.recv(100) == b"first"
        write_mask(mask, [[-128, 127]])
        read_until(tx.stderr, "silent")
        for number in range(25):
            ours.sendto(bytes([number] * 100), address)
        read_until(tx.stderr, "dropped")
        time.sleep(0.1)
        write_mask(mask, [])
        assert [ours.recv(100)[0] for _ in range(5)] == [20, 21, 22, 23, 24]
        time.sleep(0.1)
        assert b"6 sent, 20 dropped, 0 still waiting" in interrupt(tx)[1]
        report = json.loads(rx.communicate(timeout=30)[0])
    assert rx.returncode == 1 and report["stream"]["lost_datagrams"] == 20


def test_a_mask_under_min_notch_brings_silence(tmp_path):
    mask, deep = tmp_path / "mask.json", [[30, 61]]
    write_mask(mask, deep)
    options = "--live --mask mask.json --method precode --rolloff 16 --min-notch 45 --json"
    with started(tmp_path, f"tx - air.cf32 {options}") as tx:
        tx.stdin.write(DATA)
        wait_for_bytes(tmp_path / "air.cf32", 1)
        write_mask(mask, [[40, 42]])
        read_until(tx.stderr, "silent until the mask can be used: .*notch")
        tx.stdin.write(DATA)
        write_mask(mask, deep)
        report = json.loads(tx.communicate(timeout=30)[0])
    assert [each["avoid"] for each in report["stream"]["masks"]] == [deep]
    assert (tx.returncode, report["bytes"]) == (0, 2 * len(DATA))


def test_a_stream_goes_through_a_radio(tmp_path):
    radio = "--live --device driver=papr_file,path=air --freq 434M"
    (tmp_path / "in").write_bytes(DATA)
    with started(tmp_path, f"tx in {radio} --latency 1") as tx:
        assert b"Latency to the air" in tx.communicate(timeout=60)[0]
    with started(tmp_path, f"rx - {radio} --timeout 1") as rx:
        assert rx.communicate(timeout=60)[0] == DATA


def test_a_stalled_reader_does_not_hold_a_radio_back():
    reading, written = threading.Event(), []
    output = types.SimpleNamespace(write=lambda data: reading.wait(30) and written.append(data[0]))
    stream = StreamOutput(output, capacity=300)
    for number in range(20):
        stream.put(Arrival(bytes([number] * 100), 0))
    reading.set()
    stream.close()
    assert written[-3:] == [17, 18, 19] and stream.dropped == 20 - len(written) >= 16
