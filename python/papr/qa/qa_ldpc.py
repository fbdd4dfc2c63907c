# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes on arrays, against their specification and a floating-point decoder."""

import zlib

import numpy as np
import pytest
from gnuradio import papr
from numpy.testing import assert_array_equal

import ldpc_reference as reference

# The SNR of QPSK at which a few codewords in ten are lost.
WATERFALL_DB = {"1/2": 1.0, "2/3": 2.9, "3/4": 4.0, "5/6": 5.2}
every_rate = pytest.mark.parametrize("rate", reference.RATES)


def qpsk_ratios(bits, noise, snr_db):
    snr = 10 ** (snr_db / 10)
    return 2 * snr * (2.0 * bits - 1 + noise / np.sqrt(snr))


def lost(data, ratios, rate):
    return sum(papr.ldpc_decode(row, rate) != data for row in ratios)


def test_the_matrices_are_the_standard_ones():
    # The checksum is of the tables in tavildar/LDPC, and equally in jirimilos/802.11ad-phy-sim.
    shifts = np.concatenate([reference.prototype(rate) for rate in reference.RATES])
    assert zlib.crc32(shifts.astype(np.int8).tobytes()) == 0x7F09072D


@every_rate
def test_any_length_is_coded_as_specified_and_comes_back(rng, rate):
    for count in (1, 4, 11, 121, 122, 162, 163, 182, 183, 202, 203, 504, 1501):
        data = rng.bytes(count)
        bits = papr.ldpc_encode(data, rate)
        assert_array_equal(bits, reference.encode(data, rate))
        assert papr.ldpc_decode(8.0 * bits - 4, rate) == data
    assert papr.ldpc_decode(papr.ldpc_encode(b"", rate).astype(float), rate) == b""


@every_rate
def test_the_decoder_is_within_a_tenth_of_a_decibel_of_sum_product(rng, rate):
    data = rng.bytes({"1/2": 121, "2/3": 162, "3/4": 182, "5/6": 202}[rate])
    bits = papr.ldpc_encode(data, rate)
    noise = rng.standard_normal((40, len(bits)))
    exact = reference.decode(qpsk_ratios(bits, noise, WATERFALL_DB[rate]), len(data), rate)
    lost_by_exact = sum(packet != data for packet in exact)
    assert 4 <= lost_by_exact <= 20
    assert lost(data, qpsk_ratios(bits, noise, WATERFALL_DB[rate] + 0.1), rate) <= lost_by_exact


@every_rate
@pytest.mark.parametrize("count", [4, 30, 122, 203, 504])
def test_shortening_and_puncturing_cost_no_sensitivity(rng, rate, count):
    data = rng.bytes(count)
    bits = papr.ldpc_encode(data, rate)
    noise = rng.standard_normal((50, len(bits)))
    assert lost(data, qpsk_ratios(bits, noise, WATERFALL_DB[rate] + 1), rate) <= 1


@pytest.mark.parametrize("rate", ["1/2", "5/6"])
def test_ratios_at_a_wrong_scale_cost_no_sensitivity(rng, rate):
    data = rng.bytes(400)
    bits = papr.ldpc_encode(data, rate)
    noise = rng.standard_normal((40, len(bits)))
    lost_at_true_scale = lost(data, qpsk_ratios(bits, noise, WATERFALL_DB[rate]), rate)
    assert 4 <= lost_at_true_scale <= 30
    for scale in (1e-30, 0.01, 0.4, 10, 1e30):
        ratios = scale * qpsk_ratios(bits, noise, WATERFALL_DB[rate] + 0.1)
        assert lost(data, ratios, rate) <= lost_at_true_scale


def test_faint_ratios_are_not_rounded_to_the_codeword_of_zeros():
    ratios = 2.0 * papr.ldpc_encode(b"a") - 1
    assert {papr.ldpc_decode(ratios / 2**halvings) for halvings in range(12)} == {b"a"}


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: papr.ldpc_encode(b"a", "7/8"), "rate is '7/8'; it must be one of '1/2'"),
        (lambda: papr.ldpc_encode(b"a", 0.5), "rate is 0.5"),
        (lambda: papr.ldpc_encode("a"), "must be bytes"),
        (lambda: papr.ldpc_decode(np.zeros(500)), "500 ratios; at this rate 1 bytes have 498"),
        (lambda: papr.ldpc_decode(papr.ldpc_encode(b"a")), "signed"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
