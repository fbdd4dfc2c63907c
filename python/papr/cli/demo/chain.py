# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's flowgraph: mapper, reducer, modulator, amplifier, noise, and back."""

import os
import tempfile
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr, papr
from numpy.typing import DTypeLike, NDArray

FFT_LEN = 256
BAND = [*range(-100, 0), *range(1, 101)]
AVOID = range(30, 62)
CONSTELLATION = "64qam"
BACKOFF_DB = 6
SNR_DB = 35
DESCRIPTION = (
    f"{CONSTELLATION.upper()} on carriers {BAND[0]}:{BAND[-1]} of {FFT_LEN}, avoiding "
    f"{AVOID[0]}:{AVOID[-1]}; solid-state amplifier at {BACKOFF_DB} dB back-off; "
    f"{SNR_DB} dB SNR per carrier"
)

# So far below full scale that the amplifier alone distorts.
HEADROOM_DB = 20
# Long frames keep the scrambler from repeating on a file's runs of equal bytes.
FRAME_SYMBOLS = 4096
SPECTRUM_SAMPLES = 1 << 21


@dataclass(frozen=True)
class Transmission:
    layout: papr.Layout
    sent: NDArray[np.complex64]  # symbols from the mapper
    received: NDArray[np.complex64]  # symbols from the restorer
    amplified: NDArray[np.complex64]  # the first samples from the amplifier
    decoded: bytes
    probe: Any  # of the reduced symbols
    seconds: float


class _Recorder:
    """Collects a stream in a file with no name: a vector sink would give a list of objects."""

    def __init__(self, dtype: DTypeLike, vlen: int = 1) -> None:
        self._dtype = np.dtype(dtype)
        self._file = tempfile.TemporaryFile()
        item_size = self._dtype.itemsize * vlen
        self.sink = blocks.file_descriptor_sink(item_size, os.dup(self._file.fileno()))

    def read(self, most: int = -1) -> NDArray[Any]:
        with self._file as file:
            file.seek(0)
            return np.fromfile(file, self._dtype, most)


def plan(method: str) -> papr.Layout:
    return papr.Layout.plan(
        FFT_LEN,
        BAND,
        avoid=AVOID,
        guard=4,
        method=method,
        constellation=CONSTELLATION,
        cp_len=32,
        rolloff=16,
        oversample=4,
    )


def _timed_run(graph: gr.top_block) -> float:
    start = time.perf_counter()
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()
    return time.perf_counter() - start


def send(data: bytes, layout: papr.Layout, method: str) -> Transmission:
    power = 10 ** (-HEADROOM_DB / 10)
    carrier_density = power / len(layout.active) * layout.fft_len * layout.oversample
    noise_amplitude = (carrier_density * 10 ** (-SNR_DB / 10)) ** 0.5

    source = blocks.vector_source_b(list(data))
    mapper = papr.mapper(layout, method=method, frame_symbols=FRAME_SYMBOLS)
    reducer = papr.reducer(layout, method)
    modulator = papr.modulator(layout, backoff_db=HEADROOM_DB)
    amplifier = papr.sspa()
    amplifier.set_backoff_db(BACKOFF_DB, power)
    noise = analog.fastnoise_source_c(analog.GR_GAUSSIAN, noise_amplitude, 1, 1 << 16)
    air = blocks.add_cc()
    demodulator = papr.demodulator(layout, backoff_db=HEADROOM_DB)
    restorer = papr.restorer(layout, method)
    demapper = papr.demapper(layout, frame_symbols=FRAME_SYMBOLS)
    probe = papr.probe(layout.fft_len, report_every=0)
    sent, received = (_Recorder(np.complex64, layout.fft_len) for _ in range(2))
    amplified, decoded = _Recorder(np.complex64), _Recorder(np.uint8)

    graph = gr.top_block()
    graph.connect(source, mapper, reducer, modulator, amplifier, air)
    graph.connect(noise, (air, 1))
    graph.connect(air, demodulator, restorer, demapper, decoded.sink)
    graph.connect(mapper, sent.sink)
    graph.connect(reducer, probe)
    graph.connect(amplifier, amplified.sink)
    graph.connect(restorer, received.sink)
    seconds = _timed_run(graph)

    return Transmission(
        layout=layout,
        sent=sent.read().reshape(-1, layout.fft_len),
        received=received.read().reshape(-1, layout.fft_len),
        amplified=amplified.read(SPECTRUM_SAMPLES),
        decoded=decoded.read().tobytes(),
        probe=probe,
        seconds=seconds,
    )
