# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 2 of the frame: modes in the header, narrow notches, sensitivity and advice."""

import json
import warnings

import numpy as np
import pmt
import pytest
import scipy.signal
from gnuradio import papr

import air
from flowgraphs import SMALL, Graph, end_messages, pdu, post, wait_until, wait_until_logged
from mode_thresholds import REFERENCE, frames_of, heard
from programs import DATA

MODES = [f"{modulation} {fec}" for modulation in papr.CONSTELLATIONS for fec in papr.CODES]
TELLING = SMALL.replace(modulation="qpsk", frame_version=2)


def in_mode(profile, mode):
    modulation, fec = mode.split()
    return profile.replace(modulation=modulation, fec=fec)


def send(writer, modes, rng):
    packets, frames = [rng.bytes(rng.integers(200)) for _ in modes], []
    for mode, packet in zip(modes, packets):
        writer.set_mode(mode)
        frames.append(writer.write(packet))
    return list(zip(packets, modes)), np.concatenate(frames)


def test_every_mode_reaches_a_receiver_that_is_told_none(rng):
    modes = list(rng.permutation(MODES))
    sent, samples = send(papr.FrameWriter(REFERENCE), modes, rng)
    frames = papr.receive(samples, papr.Profile())
    assert [(frame.data, frame.mode) for frame in frames] == sent
    assert {frame.frame_version for frame in frames} == {2}


@pytest.mark.parametrize("method", ["ace", "expansion", "cg_sign", "slm+precode", "deep_notch"])
def test_a_method_follows_the_constellation(method, rng):
    profile = papr.Profile(fft_len=64, method=method, avoid=[(5, 16)], fec="cc", frame_version=2)
    profile = profile.replace(backoff_db=12, rolloff=4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", papr.ShallowNotchWarning)
        writer, fresh = papr.FrameWriter(profile), papr.FrameWriter(in_mode(profile, "16qam cc"))
    sent, samples = send(writer, ["16qam cc", "qpsk ldpc:1/2", "16qam ldpc:5/6"], rng)
    assert [(frame.data, frame.mode) for frame in papr.receive(samples, profile)] == sent
    expected, payload = fresh.write(sent[0][0]), slice(-2 * 76, None)
    np.testing.assert_allclose(samples[: len(expected)][payload], expected[payload], atol=1e-6)


def test_a_constellation_with_higher_peaks_gets_more_back_off(rng):
    profile = REFERENCE.replace(method="ace", oversample=4)
    writer = papr.FrameWriter(profile)
    first = writer.backoff_db
    _, samples = send(writer, ["256qam none"] * 20, rng)
    assert writer.backoff_db == papr.FrameWriter(in_mode(profile, "256qam none")).backoff_db
    assert writer.backoff_db > first + 1 and writer.limited_samples == 0


def test_the_versions_mix_and_are_told_apart(rng):
    old = papr.Profile(avoid=[(30, 35)], modulation="16qam", fec="cc")
    profiles = [old, old.replace(frame_version=2), old, old.replace(fec="ldpc:2/3"), old]
    samples = np.concatenate([papr.transmit([DATA[:99]], each) for each in profiles])
    for own in (old, old.replace(fec="ldpc:1/2")):
        assert [(f.data, f.frame_version, f.mode) for f in papr.receive(samples, own)] == [
            (DATA[:99], each.frame_version, each.mode) for each in profiles
        ]


@pytest.mark.parametrize(
    "fields, mode, words",
    [
        (dict(frame_version=1), "16qam none", "frame_version 2"),
        (dict(), "16qam", "a constellation and a code"),
        (dict(), "16qam ldpc:7/8", "ldpc:5/6"),
        (dict(), "none cc", "must name one"),
        (dict(), 3, "mode"),
        (dict(method="ace"), "hex91 cc", "ace needs"),
        (dict(mapping="rudin_shapiro"), "16qam cc", "rudin_shapiro"),
    ],
)
def test_a_refused_mode_changes_nothing(fields, mode, words):
    profile = TELLING.replace(**fields)
    writer = papr.FrameWriter(profile)
    with pytest.raises(ValueError, match=words):
        writer.set_mode(mode)
    assert writer.mode == profile.mode
    np.testing.assert_array_equal(writer.write(b"same"), papr.transmit([b"same"], profile))


def test_the_mode_outlasts_masks_and_silence():
    writer = papr.FrameWriter(TELLING)
    with pytest.raises(ValueError):
        writer.set_mask([(-32, 31)])
    writer.set_mode("64QAM LDPC:3/4")
    writer.set_mask([(3, 9)])
    (frame,) = papr.receive(writer.write(b"kept"), SMALL)
    assert (frame.data, frame.mode, frame.avoid) == (b"kept", "64qam ldpc:3/4", ((3, 9),))


def test_a_profile_is_stored_in_the_oldest_version_that_holds_it():
    old = papr.Profile(fec="cc")
    assert old.to_dict()["version"] == 1 and "frame_version" not in old.to_dict()
    for new in (old.replace(frame_version=2), old.replace(fec="LDPC:1/2")):
        stored = json.loads(json.dumps(new.to_dict()))
        assert (stored["version"], stored["frame_version"]) == (2, 2)
        assert papr.Profile.from_dict(stored) == new
    with pytest.raises(ValueError, match="needs frame_version 2"):
        old.replace(fec="ldpc:1/2", frame_version=1)


def test_a_narrow_notch_is_protected(rng):
    old = papr.Profile(method="precode", avoid=[(-40, -35), (30, 61)], rolloff=16, oversample=2)
    new = old.replace(frame_version=2)
    assert set(new.layout().protected) - set(old.layout().protected) == {-39, -38, -37, -36}
    samples = frames_of(new, rng, 8)
    carriers, density = scipy.signal.welch(
        samples, 512, ("kaiser", 14), 8192, detrend=False, return_onesided=False
    )
    notch, band = (density[abs(carriers - middle) <= 1.5].mean() for middle in (-37.5, -70))
    assert 10 * np.log10(band / notch) > 45


@pytest.mark.parametrize(
    "mode, snr_db",
    [
        ("qpsk ldpc:1/2", 0.8),
        ("16qam ldpc:3/4", 9.8),
        ("64qam ldpc:5/6", 17.0),
        # Here most decisions are wrong, and must not mislead the channel tracker.
        ("8psk ldpc:1/2", 5),
        ("256qam ldpc:1/2", 16),
    ],
)
def test_sensitivity(mode, snr_db, rng):
    samples = air.shifted(frames_of(in_mode(REFERENCE, mode), rng, 200), 1.3 / 256)
    frames = heard(papr.FrameReader(papr.Profile()), np.pad(samples, (77, 600)), snr_db, rng)
    assert sum(frame.data is not None for frame in frames) >= 198


CHANNELS = {
    "noise": lambda samples: (samples, 9),
    "echo": lambda samples: (air.with_echoes(samples, {0: 1, 7: 0.8j}), 20),
    "null": lambda samples: (air.with_echoes(samples, {0: 1, 5: 1}), 12),
    "amplifier": lambda samples: (air.rapp(samples, 1), 40),
}


@pytest.mark.parametrize("channel", CHANNELS)
def test_the_advised_mode_is_carried_and_a_much_faster_one_is_not(channel, rng):
    def tried(mode, count):
        samples, snr_db = CHANNELS[channel](frames_of(in_mode(REFERENCE, mode), rng, count))
        return heard(papr.FrameReader(REFERENCE), np.pad(samples, (0, 600)), snr_db, rng)

    def bits(mode):
        modulation, fec = mode.split()
        top, bottom = map(int, {"none": "1/1", "cc": "1/2"}.get(fec, fec[-3:]).split("/"))
        return REFERENCE.replace(modulation=modulation).layout().bits_per_symbol * top / bottom

    advice = [frame.fastest_mode for frame in tried("qpsk ldpc:1/2", 9)]
    advised = max(advice, key=advice.count)
    assert sum(frame.data is not None for frame in tried(advised, 50)) >= 49
    faster = min((m for m in MODES if "ldpc" in m and bits(m) > 1.4 * bits(advised)), key=bits)
    frames = tried(faster, 20)
    assert sum(frame.data is not None for frame in frames) < 18
    assert all(bits(frame.fastest_mode) < bits(faster) for frame in frames)


def test_advice_keeps_to_what_the_link_serves():
    profile = TELLING.replace(mapping="rudin_shapiro")
    assert papr.receive(papr.transmit([DATA[:50]], profile), profile)[0].fastest_mode == "8psk none"


def test_the_blocks_change_the_mode_by_message_and_by_pdu(log):
    def post_pdu(packet, **metadata):
        data = pmt.init_u8vector(len(packet), list(packet))
        post(transmitter, "pdus", pmt.cons(pmt.to_pmt(metadata), data))

    graph = Graph()
    transmitter, receiver = papr.transmitter(TELLING.replace(method="ace")), papr.receiver(SMALL)
    graph.top.connect(transmitter, receiver)
    received, advice = graph.messages(receiver, "pdus"), graph.messages(receiver, "fastest_mode")
    with graph:
        post_pdu(b"first")
        wait_until(lambda: len(received) == 1)
        post(transmitter, "mode", pmt.intern("nonsense"))
        post(transmitter, "mode", pmt.intern("16qam ldpc:3/4"))
        wait_until(lambda: transmitter.mode() == "16qam ldpc:3/4")
        transmitter.set_mask([(3, 9)])
        post_pdu(b"own", tx_mode="bpsk cc")
        post_pdu(b"refused", tx_mode="hex91 cc")
        post_pdu(b"usual", mode="another program's")
        wait_until(lambda: len(received) == 3)
        end_messages(transmitter)
    assert received.packets == [b"first", b"own", b"usual"]
    modes = [metadata["mode"] for metadata, _ in received.pdus]
    assert modes == [TELLING.mode, "bpsk cc", "16qam ldpc:3/4"]
    assert len(advice) >= 1 and transmitter.dropped_pdus() == 1
    logged = log()
    assert "'nonsense'" in logged and "ace needs" in logged


def test_the_block_warns_of_a_mode_that_loses_packets(log):
    graph = Graph()
    transmitter = papr.transmitter(REFERENCE.replace(method="clip_filter"))
    graph.record(transmitter)
    with graph:
        transmitter.set_mode("256qam none")
        post(transmitter, "pdus", pdu(b"lossy"))
        wait_until_logged("mode '256qam none', this")
        end_messages(transmitter)


def test_rx_is_told_nothing(call, tmp_path):
    call("tx in air.cf32 --fec ldpc:3/4 --modulation 64qam --avoid=30:61")
    report = call("rx air.cf32 out --json")
    assert (tmp_path / "out").read_bytes() == DATA
    assert report["modes"] == [
        {"frame_version": 2, "mode": "64qam ldpc:3/4", "frames": report["intact"]}
    ]
    assert report["fastest_mode"] == "256qam none"
