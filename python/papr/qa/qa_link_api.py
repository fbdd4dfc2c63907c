# SPDX-License-Identifier: GPL-3.0-or-later
"""The link without a flowgraph, and its channel code against gr-fec."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pmt
import pytest
from gnuradio import fec, papr
from numpy.testing import assert_array_equal

from flowgraphs import random_bytes, run

PROFILE = papr.Profile(fft_len=64, avoid=[(5, 9)])
WORD_BYTES = 100
CODE = (8 * WORD_BYTES, 7, 2, [109, 79])


def test_frames_come_back_with_their_places_and_masks(rng):
    writer, reader = papr.FrameWriter(PROFILE), papr.FrameReader(PROFILE)
    packets = [b"", bytearray(b"abc"), random_bytes(rng, 600)[::2]]
    masks = [((5, 9),), (), ((-9, -3), (12, 12))]
    position = 0
    for packet, mask in zip(packets, masks):
        writer.set_mask(mask)
        samples = writer.write(packet)
        assert samples.dtype == np.complex64 and len(samples) == writer.frame_samples(len(packet))
        assert writer.layout == PROFILE.layout(mask)
        (frame,) = reader.feed(samples.astype(complex))
        assert (frame.data, frame.length, frame.avoid) == (bytes(packet), len(packet), mask)
        assert frame.first_sample == position
        position += len(samples)
    assert reader.flush() == [] and reader.counts == (3, 3, 0, 0)


def test_a_cut_frame_comes_at_the_flush_without_data():
    reader = papr.FrameReader(PROFILE)
    assert reader.feed(papr.transmit([bytes(500)], PROFILE)[:2000]) == []
    assert [(frame.data, frame.length) for frame in reader.flush()] == [(None, 500)]
    assert reader.counts.damaged == 1


def test_a_recording_longer_than_one_piece(rng):
    packets = [rng.bytes(60_000) for _ in range(3)]
    samples = papr.transmit(packets, PROFILE)
    assert len(samples) > 2**20
    assert [frame.data for frame in papr.receive(samples, PROFILE)] == packets
    assert papr.receive(papr.transmit([], PROFILE), PROFILE) == []


def test_only_a_well_formed_mask_silences_the_writer():
    writer = papr.FrameWriter(PROFILE)
    with pytest.raises(ValueError, match="32"):
        writer.set_mask([32])
    assert writer.layout == PROFILE.layout()
    with pytest.raises(ValueError, match="too few"):
        writer.set_mask(range(-30, 30))
    assert writer.layout is None and writer.frame_samples(1) == 0
    with pytest.raises(ValueError, match="silent"):
        writer.write(b"a")
    writer.set_mask([])
    assert papr.receive(writer.write(b"a"), PROFILE)[0].data == b"a"


def test_threads_may_share_a_writer(rng):
    packets, writer = [rng.bytes(3000) for _ in range(40)], papr.FrameWriter(PROFILE)
    with ThreadPoolExecutor(4) as pool:
        samples = np.concatenate(list(pool.map(writer.write, packets)))
    assert [frame.data for frame in papr.receive(samples, PROFILE)] == packets


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: papr.FrameWriter({}), "papr.Profile"),
        (lambda: papr.FrameWriter(PROFILE, threads=65), "65"),
        (lambda: papr.FrameWriter(PROFILE).frame_samples(-1), "-1"),
        (lambda: papr.transmit(b"abc", PROFILE), "list of bytes"),
        (lambda: papr.transmit(["abc"], PROFILE), "must be bytes"),
        (lambda: papr.transmit([np.arange(3)], PROFILE), "uint8"),
        (lambda: papr.transmit([bytes(65536)], PROFILE), "65535"),
        (lambda: papr.receive(np.zeros((2, 2)), PROFILE), "one dimension"),
        (lambda: papr.receive([0], PROFILE, oversample=0), "oversample is 0"),
        (lambda: papr.cc_decode(np.zeros(29)), "29 ratios"),
        (lambda: papr.cc_decode(papr.cc_encode(b"a")), "signed"),
    ],
)
def test_refuses(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def stock_encode(words):
    encoder = fec.encoder(fec.cc_encoder_make(*CODE, 0, fec.CC_TERMINATED, False), 1, 1)
    return run(np.unpackbits(words), encoder, dtype=np.uint8).items.reshape(len(words), -1)


def stock_decode(ratios):
    code = fec.cc_decoder.make(*CODE, 0, -1, fec.CC_TERMINATED, False)
    stream = ratios.astype(np.float32).ravel()
    bits = run(stream, fec.extended_decoder(code, None), dtype=np.uint8).items
    return np.packbits(bits).reshape(-1, WORD_BYTES)


def test_the_encoder_is_gr_fec_s(rng):
    words = random_bytes(rng, (20, WORD_BYTES))
    assert_array_equal([papr.cc_encode(word) for word in words], stock_encode(words))


def test_each_decodes_the_other_s_noisy_words_about_equally_well(rng):
    words = random_bytes(rng, (1000, WORD_BYTES))
    ours, theirs = np.array([papr.cc_encode(word) for word in words]), stock_encode(words)
    noise = 10 ** (-2.5 / 20) * rng.standard_normal(ours.shape)  # Eb/N0 is 2.5 dB
    by_us = [list(papr.cc_decode(ratios)) for ratios in 2.0 * theirs - 1 + noise]
    by_them = stock_decode(2.0 * ours - 1 + noise)
    our_rate, their_rate = (
        np.unpackbits(np.uint8(decoded) ^ words).mean() for decoded in (by_us, by_them)
    )
    assert 5e-4 < our_rate < 3e-3 and 0.6 < our_rate / their_rate < 1.2


def test_a_mask_may_be_pairs_wherever_it_is_given():
    pairs, carriers = ((-9, -7), [5, 5], 12), [-9, -8, -7, 5, 12]
    assert pmt.equal(papr.mask_message(pairs), papr.mask_message(carriers))
    layout = papr.Layout.plan(64, range(-20, 20), avoid=pairs, constellation="qpsk")
    assert set(range(-20, 20)) - set(layout.active) - {0} == set(carriers)
    for block in (papr.mapper(layout), papr.transmitter(PROFILE)):
        block.set_mask(pairs)
        for wrong in ([(9, 5)], [(1, 2, 3)], [()], [(1, 2**70)]):
            with pytest.raises(ValueError, match="a range in avoid is .* pair"):
                block.set_mask(wrong)
        with pytest.raises(ValueError, match="32"):
            block.set_mask([(30, 10**9)])
