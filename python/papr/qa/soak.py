# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the link's blocks under ever new masks. Fails if a packet is lost or the memory grows."""

import argparse
import resource
import sys
import time

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, papr

PROFILE = papr.Profile(method="slm+precode", modulation="16qam", rolloff=8, backoff_db=12)
NOISE_DB = -52
PACKETS_PER_MASK = 8
MOST_IN_FLIGHT = 4 * PACKETS_PER_MASK
PATIENCE_SECONDS = 60
MOST_GROWTH_MIB = 2


def packet(number: int) -> bytes:
    generator = np.random.default_rng([0, number])
    return generator.bytes(int(generator.integers(4000)))


def mask(number: int) -> list[int]:
    generator = np.random.default_rng([1, number])
    starts = generator.integers(-100, 80, size=generator.integers(4))
    return sorted({int(start + i) for start in starts for i in range(generator.integers(10, 24))})


def peak_mib() -> float:
    """The peak, since the resident memory moves by megabytes with each new mask."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10


class Checker(gr.basic_block):
    """Counts the packets that come whole and in order, and the changes of mask among them."""

    def __init__(self) -> None:
        super().__init__("checker", None, None)
        self.packets = self.masks = 0
        self.wrong = False
        for port, handler in (("pdus", self.check), ("mask", self.count_mask)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def check(self, pdu: pmt.pmt_base) -> None:
        self.wrong |= bytes(pmt.u8vector_elements(pmt.cdr(pdu))) != packet(self.packets)
        self.packets += not self.wrong

    def count_mask(self, _: pmt.pmt_base) -> None:
        self.masks += 1

    def wait_for(self, packets: int) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.packets < packets:
            if self.wrong or time.monotonic() > deadline:
                sys.exit(f"Packet {self.packets} was lost.")
            time.sleep(0.002)


def send(transmitter: gr.basic_block, checker: Checker, samples: float) -> None:
    """Goes on until the stream has so many samples, and every packet has come."""
    sent = checker.packets
    while transmitter.nitems_written(0) < samples:
        if sent % PACKETS_PER_MASK == 0:
            transmitter.set_mask(mask(sent))
        data = packet(sent)
        pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data)))
        transmitter.to_basic_block()._post(pmt.intern("pdus"), pdu)
        sent += 1
        checker.wait_for(sent - MOST_IN_FLIGHT)
    checker.wait_for(sent)


def main() -> None:
    parser = argparse.ArgumentParser("./run soak", description=__doc__)
    parser.add_argument("samples", nargs="?", type=float, default=1e9)
    samples = parser.parse_args().samples
    if not samples >= 1e8:
        parser.error("samples must be at least 1e8, or the memory has no time to settle")
    transmitter, receiver, checker = papr.transmitter(PROFILE), papr.receiver(PROFILE), Checker()
    noise = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 10 ** (NOISE_DB / 20), 1)
    adder = blocks.add_cc()
    top = gr.top_block()
    top.connect(transmitter, adder, receiver)
    top.connect(noise, (adder, 1))
    top.msg_connect(receiver, "pdus", checker, "pdus")
    top.msg_connect(receiver, "mask", checker, "mask")
    top.start()
    try:
        send(transmitter, checker, samples / 2)
        halfway = peak_mib()
        send(transmitter, checker, samples)
        last = peak_mib()
        print(
            f"{transmitter.nitems_written(0):,} samples, {checker.packets:,} packets and "
            f"{checker.masks:,} changes of mask. No packet was lost.\n"
            f"Peak resident memory: {halfway:.1f} MiB halfway, {last:.1f} MiB at the end."
        )
    finally:
        top.stop()
        top.wait()
    if last - halfway > MOST_GROWTH_MIB:
        sys.exit(f"The memory grew by more than {MOST_GROWTH_MIB} MiB.")


if __name__ == "__main__":
    main()
