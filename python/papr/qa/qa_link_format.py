# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames against their specification, and recordings that every release must go on reading."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr

from frame_reference import check_frame

RECORDINGS = Path(__file__).parent / "recordings"
INDEX = {
    path.name: json.loads(path.with_suffix(".json").read_text())
    for path in sorted(RECORDINGS.glob("*.ci16"))
}


@pytest.mark.parametrize(
    "fields",
    [
        dict(),
        dict(avoid=[(30, 61)], fec="cc", rolloff=16, oversample=2),
        dict(avoid=[(-128, -90), (-5, 5), (60, 70)], method="tone_reservation:threshold_db=4"),
        dict(avoid=[(-100, 70)], fec="cc"),
        dict(fft_len=100, avoid=[(k, k) for k in range(-40, 40, 4)]),
        dict(frame_version=2),
        dict(avoid=[(-100, 70)], fec="cc", frame_version=2),
        dict(avoid=[(-3, 2), (30, 61)], fec="ldpc:1/2"),
        dict(fft_len=64, fec="ldpc:5/6"),
    ],
    ids=str,
)
def test_frames_follow_the_specification(fields, rng):
    profile = papr.Profile(**fields, backoff_db=20)
    packets = [rng.bytes(size) for size in (0, 1, 77)]
    samples = papr.transmit(packets, profile)
    for seed, packet in enumerate(packets):
        samples = samples[check_frame(profile, samples, packet, seed) :]
    assert len(samples) == 0


@pytest.mark.parametrize("width", range(1, 12))
def test_version_2_narrows_a_guard_as_specified(width):
    guard = width // 4 if width <= 2 * 4 else 4
    layout = papr.Profile(avoid=[(20, 19 + width)], guard=4, frame_version=2).layout()
    assert layout.protected == tuple(range(20 + guard, 20 + width - guard))


@pytest.mark.parametrize("name", INDEX)
def test_recording_is_still_read(name):
    profile = papr.Profile.from_dict(INDEX[name]["profile"])
    samples = np.fromfile(RECORDINGS / name, "<i2").astype(np.float32).view(np.complex64)
    frames = papr.receive(samples, profile.replace(avoid=()))
    assert [frame.data for frame in frames] == [text.encode() for text in INDEX[name]["packets"]]
    assert {frame.avoid for frame in frames} == {profile.avoid}
    assert [frame.mode for frame in frames] == INDEX[name].get(
        "modes", [profile.mode] * len(frames)
    )


def test_every_method_has_a_recording():
    stages = {
        stage.split(":")[0]
        for entry in INDEX.values()
        for stage in entry["profile"]["method"].split("+")
    }
    assert stages == set(papr.methods())
