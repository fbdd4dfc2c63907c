# SPDX-License-Identifier: GPL-3.0-or-later
"""The link through noise, echoes, offsets and other signals. The receiver never knows the mask."""

from itertools import product

import numpy as np
import pytest
from gnuradio import papr

import air

REFERENCE = papr.Profile(avoid=[(30, 61)])


def send(rng, profile, snr_db, *, count=40, size=500, offset=0.3, gap=0, channel=None):
    """The packets sent and the frames received. `channel` maps samples of unit power."""
    packets = [rng.bytes(size) for _ in range(count)]
    writer = papr.FrameWriter(profile)
    frames = [writer.write(packet) for packet in packets]
    scale = air.power(np.concatenate(frames)) ** -0.5
    samples = scale * np.concatenate(
        [np.pad(frame, (rng.integers(gap + 1), 0)) for frame in frames]
    )
    samples = air.shifted(samples, offset / (profile.fft_len * profile.oversample))
    samples = channel(samples) if channel else samples
    samples = samples + air.noise(rng, len(samples), 10 ** (-snr_db / 10))
    return packets, papr.receive(samples, profile.replace(avoid=()))


def lost(packets, frames):
    return len(set(packets) - {frame.data for frame in frames})


def assert_all_arrive(packets, frames):
    assert [frame.data for frame in frames] == packets


@pytest.mark.parametrize("method", ["none", "slm", "pts", "cg_sign"])
@pytest.mark.parametrize(
    "modulation, fec, snr_db", [("qpsk", "none", 13), ("16qam", "none", 20), ("qpsk", "cc", 4.5)]
)
def test_at_most_one_packet_in_a_hundred_is_lost(rng, modulation, fec, snr_db, method):
    profile = REFERENCE.replace(modulation=modulation, fec=fec, method=method)
    assert lost(*send(rng, profile, snr_db, count=200)) <= 2


@pytest.mark.parametrize("modulation, fec, snr_db", [("qpsk", "none", 9), ("qpsk", "cc", 0.5)])
def test_packets_are_lost_under_what_theory_allows(rng, modulation, fec, snr_db):
    assert lost(*send(rng, REFERENCE.replace(modulation=modulation, fec=fec), snr_db)) > 5


@pytest.mark.parametrize("method", [*papr.methods(), "cg_sign:share=0.3+tone_reservation"])
def test_every_method(rng, method):
    profile = REFERENCE.replace(modulation="16qam", method=method, rolloff=8, oversample=2)
    echo = {0: 1, 21: 0.3j}
    assert_all_arrive(*send(rng, profile, 30, count=5, channel=lambda x: air.with_echoes(x, echo)))


@pytest.mark.parametrize("fec", ["none", "cc"])
@pytest.mark.parametrize("modulation", papr.CONSTELLATIONS)
def test_every_constellation(rng, modulation, fec):
    assert_all_arrive(*send(rng, REFERENCE.replace(modulation=modulation, fec=fec), 35, count=5))


@pytest.mark.parametrize("offset", [-4, -2.5, 0, 0.444, 1, 4])
@pytest.mark.parametrize("ppm", [-50, 50])
def test_offsets_are_followed_and_reported(rng, offset, ppm):
    packets, frames = send(
        rng, REFERENCE, 15, count=12, offset=offset, channel=lambda x: air.with_fast_clock(x, ppm)
    )
    assert_all_arrive(packets, frames)
    assert [frame.frequency_offset for frame in frames] == pytest.approx([offset] * 12, abs=0.01)
    assert np.mean([frame.clock_ppm for frame in frames]) == pytest.approx(ppm, abs=3)
    assert np.mean([frame.snr_db for frame in frames]) == pytest.approx(15, abs=0.5)
    carrier_snr_db = 15 + 10 * np.log10(256 / 168)
    assert np.mean([frame.evm_db for frame in frames]) == pytest.approx(-carrier_snr_db, abs=0.5)


@pytest.mark.parametrize("ppm", [-50, 50])
def test_window_follows_the_clock_out_of_the_prefix(rng, ppm):
    profile = REFERENCE.replace(fec="cc")
    longest = dict(count=1, size=papr.MAX_PACKET_BYTES)
    assert_all_arrive(
        *send(rng, profile, 6, **longest, channel=lambda x: air.with_fast_clock(x, ppm))
    )


@pytest.mark.parametrize(
    "paths",
    [{0: 1, 30: 0.5j}, {0: 1, 32: -0.3}, {0: 0.2, 31: 1}, {0: 1, 9: 0.5j, 25: -0.3}],
    ids=str,
)
@pytest.mark.parametrize("snr_db", [42, 200])
def test_echoes_inside_the_prefix(rng, paths, snr_db):
    profile = REFERENCE.replace(modulation="64qam")
    assert_all_arrive(*send(rng, profile, snr_db, channel=lambda x: air.with_echoes(x, paths)))


def test_code_rides_over_deep_fades(rng):
    paths = dict(enumerate(air.noise(rng, 32)))
    profile = REFERENCE.replace(fec="cc", method="pts")
    assert_all_arrive(*send(rng, profile, 14, channel=lambda x: air.with_echoes(x, paths)))


@pytest.mark.parametrize("gap", [0, 2000])
@pytest.mark.parametrize(
    "low, high, level_db", [(42, 50, 10), (42, 50, 20), (42, 50, 30), (34, 42, 20), (110, 128, 20)]
)
def test_another_signal_beside_ours(rng, low, high, level_db, gap):
    def channel(x):
        return x + air.band_of_noise(rng, len(x), low / 256, high / 256, 10 ** (level_db / 10))

    assert_all_arrive(*send(rng, REFERENCE, 30, gap=gap, channel=channel))


@pytest.mark.parametrize("carrier", [45.3, 0.3 + 51 * 256 / 288], ids=["any", "in step with ours"])
def test_a_tone_in_the_notch(rng, carrier):
    def channel(x):
        return x + air.shifted(np.full(len(x), 10), carrier / 256)

    assert_all_arrive(*send(rng, REFERENCE, 30, channel=channel))


def test_a_dc_offset(rng):
    assert_all_arrive(*send(rng, REFERENCE, 25, channel=lambda x: np.pad(x, (6000, 0)) + 0.5))


@pytest.mark.parametrize("level_db", [-30, -25, -20])
def test_a_weak_dc_offset_is_remembered_when_frames_hide_it(rng, level_db):
    def channel(x):
        return np.pad(x, (6000, 0)) + 10 ** (level_db / 20)

    profile = REFERENCE.replace(modulation="16qam")
    assert_all_arrive(*send(rng, profile, 30, offset=1, channel=channel))


def test_a_line_of_short_frames_is_not_taken_for_dc():
    profile = REFERENCE.replace(modulation="256qam", rolloff=16)
    samples = papr.transmit([b""] * 10, profile)
    for cycles in range(-190, 191, 10):
        frames = papr.receive(air.shifted(samples, cycles / len(samples)), profile)
        assert len(frames) == 10 and max(frame.evm_db for frame in frames) < -45


def test_a_dc_offset_that_ends_is_forgotten(rng):
    def channel(x):
        return np.concatenate([np.full(6000, 0.05), x])

    profile = REFERENCE.replace(modulation="16qam")
    packets, frames = send(rng, profile, 30, offset=1, channel=channel)
    assert_all_arrive(packets[10:], frames[10:])


def test_a_line_of_the_preamble_is_not_taken_for_dc(rng):
    profile = REFERENCE.replace(modulation="256qam")
    assert_all_arrive(*send(rng, profile, 60, count=100, size=100, offset=2 * 256 / 288))


@pytest.mark.parametrize("snr_db", [15, 30, 60])
@pytest.mark.parametrize(
    "avoid",
    [
        [],
        [(-80, 80)],
        [(-100, 75)],
        [(-128, -80), (-20, -5), (50, 60)],
        [(k, k) for k in range(-100, 100, 2)],
    ],
    ids=lambda avoid: f"{avoid!s:.30}",
)
def test_masks_are_learned_from_the_air(rng, avoid, snr_db):
    profile = REFERENCE.replace(avoid=avoid)
    packets, frames = send(rng, profile, snr_db, size=60)
    assert_all_arrive(packets, frames)
    assert {frame.avoid for frame in frames} == {profile.avoid}


@pytest.mark.parametrize(
    "avoid", ["-128:-49,-8:127", "-128:9,50:127", "-89:79", "-128:-81,-55:5,31:127"]
)
def test_a_preamble_whose_spare_carriers_all_go_to_the_notches(rng, avoid):
    profile = papr.Profile(method="precode", avoid=avoid)
    assert_all_arrive(*send(rng, profile, 25, count=5, size=30))


def test_a_mask_that_leaves_little_but_cancel_carriers_is_refused():
    writer = papr.FrameWriter(papr.Profile(method="precode", avoid="30:61"))
    with pytest.raises(ValueError, match="leaves 40 carriers.* with 16 that cancel.* needs 48"):
        writer.set_mask("-128:-42,-21:54,75:127")
    assert writer.layout is None


@pytest.mark.parametrize(
    "fields",
    [
        dict(fft_len=32, avoid=()),
        dict(fft_len=64, avoid=[(5, 12)]),
        dict(fft_len=1000, avoid=[(-200, -100)]),
        dict(fft_len=32768, avoid=[(1000, 3000)]),
        dict(cp_len=0),
        dict(cp_len=256, rolloff=64),
        dict(band=[(-128, 127)]),
        dict(oversample=3),
    ],
    ids=str,
)
def test_other_profiles(rng, fields):
    profile = papr.Profile(**{"avoid": [(30, 61)], **fields})
    assert_all_arrive(*send(rng, profile, 25, count=3))


def test_input_need_not_have_the_transmitters_oversampling(rng):
    packets = [rng.bytes(100) for _ in range(3)]
    samples = papr.transmit(packets, REFERENCE.replace(oversample=4))
    assert_all_arrive(packets, papr.receive(samples[1::2], REFERENCE, oversample=2))


@pytest.mark.parametrize("scale", [1e-9, 1e-4, 3e4, 1e8])
def test_level_does_not_matter(rng, scale):
    packets = [rng.bytes(100) for _ in range(3)]
    assert_all_arrive(packets, papr.receive(scale * papr.transmit(packets, REFERENCE), REFERENCE))


PLACES = [0.02, 0.1, 0.15, 0.2, 0.6, 0.95]


# Something far louder also touches a frame that starts within half a symbol of it.
@pytest.mark.parametrize(
    "harm, place", [*product(["cut", "nan"], PLACES), *product(["huge"], PLACES[:-1])]
)
def test_harm_costs_only_the_frame_that_it_touches(rng, harm, place):
    packets = [rng.bytes(size) for size in (500, 500, 20, 500)]
    frames = list(map(papr.FrameWriter(REFERENCE).write, packets))
    start = int(place * len(frames[1]))
    if harm == "cut":
        frames[1] = frames[1][:start]
    else:
        frames[1][start : start + 200] = np.nan if harm == "nan" else 1e8
    received = [frame.data for frame in papr.receive(np.concatenate(frames), REFERENCE)]
    assert [data for data in received if data not in (None, packets[1])] == packets[:1] + packets[
        2:
    ]


def test_a_header_that_promises_too_much_does_not_delay_the_next_frame(rng):
    writer, reader = papr.FrameWriter(REFERENCE), papr.FrameReader(REFERENCE)
    promise = writer.write(bytes(papr.MAX_PACKET_BYTES))[: 3 * 288]
    frames = reader.feed(np.concatenate([promise, writer.write(b"next")]))
    assert [(frame.data, frame.length) for frame in frames] == [(None, 65535), (b"next", 4)]
    assert [frame.first_sample for frame in frames] == [0, 3 * 288]


def test_a_frames_own_sidelobes_are_seldom_taken_for_a_preamble(rng):
    profile = papr.Profile(method="precode", rolloff=8, avoid="-95:-76,0:13,30:47")
    samples = papr.transmit([rng.bytes(2000) for _ in range(50)], profile)
    reader = papr.FrameReader(profile)
    reader.feed(samples + air.noise(rng, len(samples), 1e-4 * air.power(samples)))
    reader.flush()
    assert reader.counts.intact == 50
    assert reader.counts.preambles < 100


def test_receiver_joins_in_mid_stream_and_follows_the_mask(rng):
    writer = papr.FrameWriter(REFERENCE.replace(method="slm"))
    masks = [((low, low + int(rng.integers(80))),) for low in map(int, rng.integers(-128, 48, 60))]
    packets, frames = [rng.bytes(200) for _ in masks], []
    for mask, packet in zip(masks, packets):
        writer.set_mask(mask)
        frames.append(writer.write(packet))
    samples = np.concatenate(frames)[1000:]
    samples += air.noise(rng, len(samples), air.power(samples) / 100)
    received = papr.receive(samples, papr.Profile(method="slm"))
    assert [(frame.data, frame.avoid) for frame in received] == list(zip(packets, masks))[1:]


@pytest.mark.parametrize("method", ["none", "slm", "cg_sign", "tone_reservation"])
@pytest.mark.parametrize("avoid", [[(30, 61)], [(-90, -20), (10, 70)]], ids=str)
def test_opening_keeps_out_of_the_notch_and_under_the_datas_peaks(rng, method, avoid):
    profile = papr.Profile(
        avoid=avoid, method=method, modulation="16qam", oversample=4, backoff_db=20
    )
    frames = np.stack(list(map(papr.FrameWriter(profile).write, map(rng.bytes, [500] * 40))))
    symbols = frames.reshape(40, -1, 288 * 4)
    payload = -(-504 * 8 // profile.layout().bits_per_symbol)
    peaks = np.abs(symbols).max(2)
    assert peaks[:, :-payload].max() < 1.03 * np.median(peaks[:, -payload:])
    spectra = np.abs(np.fft.fft(symbols[:, :, 128:]))
    assert spectra[:, :, list(profile.avoided)].max() < 1e-5 * spectra.max()
