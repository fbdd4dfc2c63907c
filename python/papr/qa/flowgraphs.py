# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks on NumPy arrays, with tags and a timeout."""

import os
import queue
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, papr

TIMEOUT = 50
LENGTH = "packet_len"
BAND = [carrier for carrier in range(-28, 29) if carrier]
SMALL = papr.Profile(fft_len=64, rolloff=2, oversample=2, modulation="16qam", guard=1)
SINKS = {
    np.uint8: blocks.vector_sink_b,
    np.float32: blocks.vector_sink_f,
    np.complex64: blocks.vector_sink_c,
}


def plan(method="none", **options):
    """A small layout with every part of the pulse."""
    usual = dict(constellation="16qam", cp_len=8, rolloff=2, oversample=2)
    return papr.Layout.plan(64, BAND, method=method, **usual | options)


def random_bytes(rng, count):
    return rng.integers(256, size=count, dtype=np.uint8)


def random_carriers(rng, layout, count):
    """Symbols with QPSK on the data carriers and pilots."""
    used = np.array(layout.data + layout.pilots) + layout.fft_len // 2
    symbols = np.zeros((count, layout.fft_len), np.complex64)
    symbols[:, used] = np.exp(0.5j * np.pi * (rng.integers(4, size=(count, len(used))) + 0.5))
    return symbols


def starts(lengths):
    return np.cumsum([0, *lengths])[:-1].tolist()


def length_tags(lengths):
    return [(start, LENGTH, length) for start, length in zip(starts(lengths), lengths)]


def as_pmt(value):
    if isinstance(value, papr.Layout):
        return value.to_pmt()
    return value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)


def from_pmt(value):
    return papr.Layout.from_pmt(value) if pmt.is_u8vector(value) else pmt.to_python(value)


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), as_pmt(message))


def pdu(packet):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(packet), list(packet)))


def end_messages(block):
    """Tells a block what the scheduler does when one that sends it messages has finished."""
    post(block, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.001)


class Source(gr.sync_block):
    """Sends what it is given, and is idle until it is given more or closed."""

    def __init__(self, dtype, vlen=1):
        super().__init__("source", None, [(dtype, vlen) if vlen > 1 else dtype])
        self.pieces = queue.SimpleQueue()
        self.items = []
        self.given = 0

    def send(self, items, tags=()):
        """Tags are (offset within these items, key, value)."""
        tags = [(self.given + at, pmt.intern(key), as_pmt(value)) for at, key, value in tags]
        self.given += len(items)
        self.pieces.put((items, tags))

    def close(self):
        self.pieces.put(None)

    def work(self, _, outputs):
        if len(self.items) == 0:
            piece = self.pieces.get()
            if piece is None:
                return -1
            self.items, tags = piece
            for tag in tags:
                self.add_item_tag(0, *tag)
        count = min(len(self.items), len(outputs[0]))
        outputs[0][:count], self.items = self.items[:count], self.items[count:]
        return count


class Recording:
    """What one output has sent so far."""

    def __init__(self, top, block, dtype, port):
        self.dtype = dtype
        self.vlen = block.output_signature().sizeof_stream_item(port) // np.dtype(dtype).itemsize
        self.sink = SINKS[dtype](self.vlen, 1)
        top.connect((block, port), self.sink)

    def __len__(self):
        return self.sink.nitems_read(0)

    @property
    def items(self):
        items = np.array(self.sink.data(), self.dtype)
        return items.reshape(-1, self.vlen) if self.vlen > 1 else items

    def tags(self, key):
        """The (offset, value) of each tag with this key."""
        found = (tag for tag in self.sink.tags() if str(tag.key) == key)
        return [(tag.offset, from_pmt(tag.value)) for tag in found]


class Messages:
    """What one message port has sent so far."""

    def __init__(self, top, block, port):
        self.sink = blocks.message_debug()
        top.msg_connect(block, port, self.sink, "store")

    def __len__(self):
        return self.sink.num_messages()

    def __iter__(self):
        return map(self.sink.get_message, range(len(self)))

    @property
    def values(self):
        return list(map(pmt.to_python, self))

    @property
    def pdus(self):
        """The (metadata, bytes) of each."""
        return list(zip((pmt.to_python(pmt.car(pair)) for pair in self), self.packets))

    @property
    def packets(self):
        return [bytes(pmt.u8vector_elements(pmt.cdr(pair))) for pair in self]


class Graph:
    """Runs within `with`, at whose end its sources close and it must finish by itself."""

    def __init__(self, chunk=10**7):
        self.top = gr.top_block()
        self.chunk = chunk
        self.sources = []

    def source(self, dtype, vlen, *chain):
        self.sources.append(Source(dtype, vlen))
        self.top.connect(self.sources[-1], *chain)
        return self.sources[-1]

    def feed(self, items, *chain, tags=()):
        source = self.source(items.dtype.type, items.shape[1] if items.ndim > 1 else 1, *chain)
        source.send(items, tags)
        return source

    def record(self, block, dtype=np.complex64, port=0):
        return Recording(self.top, block, dtype, port)

    def messages(self, block, port):
        return Messages(self.top, block, port)

    def run(self):
        with self:
            pass

    def __enter__(self):
        self.top.start(self.chunk)
        return self

    def __exit__(self, failure, *_):
        for source in self.sources:
            source.close()
        waiter = threading.Thread(target=self.top.wait, daemon=True)
        waiter.start()
        waiter.join(0 if failure else TIMEOUT)
        finished = not waiter.is_alive()
        if not finished:
            self.top.stop()
            waiter.join(TIMEOUT)
        assert finished or failure, "the flowgraph did not finish"


def run(items, *chain, tags=(), dtype=np.complex64, chunk=10**7):
    """Sends items through a chain of blocks, and returns the recording of the last."""
    graph = Graph(chunk)
    graph.feed(items, *chain, tags=tags)
    recording = graph.record(chain[-1], dtype)
    graph.run()
    return recording


class Link(Graph):
    """Bytes to samples and back, recorded after the reducer, the modulator and the demapper."""

    def __init__(self, layout, method="none", key="", chunk=10**7, pace=None, **options):
        super().__init__(chunk)
        frames = dict(len_tag_key=key, frame_symbols=options.pop("frame_symbols", 4))
        self.mapper = papr.mapper(layout, method=method, **frames, **options)
        self.reducer = papr.reducer(layout, method, len_tag_key=key)
        self.modulator = papr.modulator(layout, backoff_db=20, len_tag_key=key)
        self.demodulator = papr.demodulator(layout, backoff_db=20, len_tag_key=key)
        self.restorer = papr.restorer(layout, method, len_tag_key=key)
        self.demapper = papr.demapper(layout, **frames)
        self.blocks = [self.mapper, self.reducer, self.modulator]
        self.blocks += [self.demodulator, self.restorer, self.demapper]
        # A silent mapper sends zeros as fast as they are taken.
        throttle = [blocks.throttle(8 * layout.fft_len, pace)] if pace else []
        self.input = self.source(np.uint8, 1, self.mapper, *throttle, *self.blocks[1:])
        self.symbols = self.record(self.reducer)
        self.samples = self.record(self.modulator)
        self.output = self.record(self.demapper, np.uint8)

    def send(self, data, tags=()):
        """Returns once the mapper has taken it."""
        self.input.send(data, tags)
        wait_until(lambda: self.mapper.nitems_read(0) == self.input.given)

    def dropped_packets(self):
        return [block.dropped_packets() for block in self.blocks]


def wait_until_logged(words):
    """For a test with the fixture `log`. Polling that would lose what comes while it empties."""
    wait_until(lambda: any(words.encode() in os.pread(each, 2**20, 0) for each in (1, 2)))
