# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames that are far off tune, or have I and Q swapped. The receiver is told of neither."""

import numpy as np
import pytest
from gnuradio import papr

import air

REFERENCE = papr.Profile(avoid=[(30, 61)])

either_way = pytest.mark.parametrize("swapped", [False, True], ids=["straight", "swapped"])


def sent(rng, profile, offset, swapped, *, count=4, size=100, neighbour=None):
    """Packets, and their frames at unit power as a mistuned radio gives them."""
    packets = [rng.bytes(size) for _ in range(count)]
    samples = papr.transmit(packets, profile)
    samples = samples / np.sqrt(air.power(samples))
    body = profile.fft_len * profile.oversample
    if neighbour:
        low, high = neighbour
        samples = samples + air.band_of_noise(rng, len(samples), low / body, high / body, 100)
    samples = air.shifted(samples, offset / body)
    return packets, samples.imag + 1j * samples.real if swapped else samples


def noisy(rng, samples, snr_db):
    return samples + air.noise(rng, len(samples), 10 ** (-snr_db / 10))


def assert_found(rng, profile, offset, swapped, *, snr_db=25, **options):
    packets, samples = sent(rng, profile, offset, swapped, **options)
    frames = papr.receive(noisy(rng, samples, snr_db), profile.replace(avoid=()))
    assert [frame.data for frame in frames] == packets
    if profile.cp_len < profile.fft_len:  # or else a body's delay looks like none
        assert frames[0].first_sample == pytest.approx(0, abs=profile.oversample)
    for frame in frames:
        assert frame.frequency_offset == pytest.approx(offset, abs=0.02)
        assert frame.swapped_iq is swapped
        assert frame.avoid == profile.avoid


@either_way
@pytest.mark.parametrize("oversample", [1, 2, 3])
def test_every_offset_is_found_and_reported(rng, oversample, swapped):
    profile = REFERENCE.replace(oversample=oversample)
    for offset in [*np.linspace(-32, 32, 41), 9.3, 4.65, -13.95]:
        assert_found(rng, profile, offset, swapped, count=2)


@either_way
@pytest.mark.parametrize("offset", [-32, 0.3, 32])
@pytest.mark.parametrize("oversample", [1, 2])
@pytest.mark.parametrize(
    "fields",
    [
        dict(avoid="-100:70"),
        dict(avoid="-80:80"),
        dict(avoid=[(k, k) for k in range(-100, 100, 2)]),
        dict(band="10:44"),
        dict(band="85:125"),
        dict(band="-128:127"),
        dict(cp_len=0),
        dict(cp_len=256, rolloff=64),
        dict(method="precode", avoid="30:61", rolloff=16),
        dict(fft_len=128),
        dict(fft_len=1000, avoid="-200:-100"),
        dict(fft_len=4096, band="1000:1200"),
    ],
    ids=lambda fields: f"{fields!s:.40}",
)
def test_other_profiles(rng, fields, oversample, offset, swapped):
    assert_found(rng, papr.Profile(oversample=oversample, **fields), offset, swapped, count=2)


@either_way
@pytest.mark.parametrize(
    "fft_len, oversample, offset", [(32, 1, 15.5), (32, 2, -31.5), (64, 1, -31.5), (64, 2, 32)]
)
def test_a_short_transform_reaches_half_the_sample_rate(rng, fft_len, oversample, offset, swapped):
    assert_found(rng, papr.Profile(fft_len=fft_len, oversample=oversample), offset, swapped)


@pytest.mark.parametrize("offset", [4.9, -5.3, 14.2, 20])
def test_a_long_prefix_makes_no_false_match(rng, offset):
    assert_found(rng, papr.Profile(fft_len=4096, cp_len=4096), offset, False, count=1)


@either_way
@pytest.mark.parametrize("offset", [-32, -9.3, 0, 20.5, 32])
@pytest.mark.parametrize("oversample", [1, 2])
@pytest.mark.parametrize("neighbour", [(42, 50), (110, 125)], ids=["in the notch", "outside"])
def test_beside_a_signal_20_db_stronger(rng, neighbour, oversample, offset, swapped):
    profile = REFERENCE.replace(oversample=oversample)
    assert_found(rng, profile, offset, swapped, neighbour=neighbour)


@pytest.mark.parametrize("offset, swapped", [(32, False), (-32, True), (0.3, True)])
def test_a_lone_frame_needs_no_more_power(rng, offset, swapped):
    profile = REFERENCE.replace(fec="cc")
    reader, arrived = papr.FrameReader(profile), 0
    for _ in range(100):
        packets, samples = sent(rng, profile, offset, swapped, count=1, size=500)
        frames = reader.feed(noisy(rng, np.pad(samples, 700), 3.5)) + reader.flush()
        arrived += [frame.data for frame in frames] == packets
    assert arrived >= 98


SENDERS = [(0.3, False), (0.3, True), (-31, False), (31, True), (-31, True), (2, False)] * 3


def taking_turns(rng):
    packets, parts = zip(*(sent(rng, REFERENCE, *sender, count=1) for sender in SENDERS))
    return sum(packets, []), noisy(rng, np.concatenate(parts), 20)


def test_senders_may_take_turns(rng):
    packets, samples = taking_turns(rng)
    frames = papr.receive(samples, REFERENCE)
    assert [frame.data for frame in frames] == packets
    assert [(round(frame.frequency_offset, 1), frame.swapped_iq) for frame in frames] == SENDERS


def test_how_the_stream_is_cut_does_not_matter(rng, chunk):
    _, samples = taking_turns(rng)
    reader = papr.FrameReader(REFERENCE)
    whole = reader.feed(samples) + reader.flush()
    pieces = np.split(samples, range(chunk, len(samples), chunk))
    assert sum(map(reader.feed, pieces), []) + reader.flush() == whole


@either_way
def test_a_cut_frame_keeps_its_own_report_and_hides_no_other_sender(rng, swapped):
    _, cut = sent(rng, REFERENCE, 20, swapped, count=1, size=5000)
    packets, samples = sent(rng, REFERENCE, -7, not swapped, count=1)
    frames = papr.receive(noisy(rng, np.concatenate([cut[:3000], samples]), 25), REFERENCE)
    assert [(frame.data, frame.swapped_iq) for frame in frames] == [
        (None, swapped),
        (packets[0], not swapped),
    ]


@pytest.mark.parametrize("fft_len, band", [(32, (-16, 0)), (128, (-53, -30)), (256, (-53, -34))])
def test_the_sidelobes_of_a_long_header_do_not_displace_its_preamble(rng, fft_len, band):
    edge = fft_len // 4
    profile = papr.Profile(
        fft_len=fft_len, cp_len=edge, rolloff=edge, band=[band], guard=0, method="none"
    )
    packets = [rng.bytes(20) for _ in range(200)]
    frames = papr.receive(papr.transmit(packets, profile), profile)
    assert [frame.data for frame in frames] == packets


@pytest.mark.parametrize("low", [3, 19])
def test_the_edges_of_a_notch_do_not_pass_for_preambles(rng, low):
    profile = papr.Profile(avoid=[(low, low + 31)])
    reader = papr.FrameReader(profile)
    reader.feed(papr.transmit([rng.bytes(500) for _ in range(30)], profile))
    assert reader.counts.intact == 30
    assert reader.counts.preambles < 40
