# SPDX-License-Identifier: GPL-3.0-or-later
"""Crest factor reduction between GNU Radio's own DVB-T transmitter and receiver."""

import numpy as np
import scipy.signal
from gnuradio import blocks, digital, dtv, fft, papr

from flowgraphs import Graph, random_bytes, run
from oracle import db

FFT_LEN, PREFIX, CELLS, TONES, PACKET = 2048, 64, 1512, 1705, 188
QAM, RATE, MODE = dtv.MOD_64QAM, dtv.C2_3, dtv.T2k
FRAMING = (QAM, dtv.NH, RATE, RATE, dtv.GI_1_32, MODE, 1, 0)
REED_SOLOMON = (2, 8, 0x11D, 255, 239, 8, 51, 8)


def through(source, chain, dtype):
    graph = Graph()
    graph.top.connect(source, *chain)
    recording = graph.record(chain[-1], dtype)
    graph.run()
    return recording.items


def transmit(packets):
    chain = [
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*REED_SOLOMON),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, CELLS, QAM, dtv.NH, RATE),
        dtv.dvbt_bit_inner_interleaver(CELLS, QAM, dtv.NH, MODE),
        dtv.dvbt_symbol_inner_interleaver(CELLS, MODE, 1),
        dtv.dvbt_map(CELLS, QAM, dtv.NH, MODE, 1),
        dtv.dvbt_reference_signals(8, CELLS, FFT_LEN, *FRAMING),
        digital.ofdm_cyclic_prefixer(FFT_LEN, FFT_LEN + PREFIX, 0, ""),
    ]
    return through(blocks.vector_source_b(packets.ravel()), chain, np.complex64)


def receive(samples):
    chain = [
        dtv.dvbt_ofdm_sym_acquisition(1, FFT_LEN, TONES, PREFIX, 30),
        fft.fft_vcc(FFT_LEN, True, fft.window.rectangular(FFT_LEN), True, 1),
        dtv.dvbt_demod_reference_signals(8, FFT_LEN, CELLS, *FRAMING),
        dtv.dvbt_demap(CELLS, QAM, dtv.NH, MODE, 1),
        dtv.dvbt_symbol_inner_interleaver(CELLS, MODE, 0),
        dtv.dvbt_bit_inner_deinterleaver(CELLS, QAM, dtv.NH, MODE),
        blocks.vector_to_stream(1, CELLS),
        dtv.dvbt_viterbi_decoder(QAM, dtv.NH, RATE, 768),
        dtv.dvbt_convolutional_deinterleaver(136, 12, 17),
        dtv.dvbt_reed_solomon_dec(*REED_SOLOMON),
        dtv.dvbt_energy_descramble(8),
    ]
    return through(blocks.vector_source_c(samples), chain, np.uint8).reshape(-1, PACKET)


def peak_db(samples):
    power = np.abs(samples) ** 2
    return db(np.quantile(power, 1 - 1e-5) / power.mean())


def test_the_stock_receiver_decodes_every_packet(rng):
    packets = random_bytes(rng, (2000, PACKET))
    packets[:, 0] = 0x47
    # The first symbols hold the interleaver's zeros, and have peaks of up to 28 dB.
    sent = transmit(packets)[4 * (FFT_LEN + PREFIX) :]
    before = scipy.signal.resample(sent, 4 * len(sent)).astype(np.complex64)
    block = papr.cfr(7)
    after = run(before, block).items[block.delay() :]
    assert peak_db(before) > 10 and peak_db(after) <= 7.2
    assert np.linalg.norm(after - before) <= 0.05 * np.linalg.norm(before)

    received = receive(after[::4])
    assert len(received) >= 400
    (first,) = np.flatnonzero((packets == received[0]).all(axis=1))
    np.testing.assert_array_equal(received, packets[first : first + len(received)])
