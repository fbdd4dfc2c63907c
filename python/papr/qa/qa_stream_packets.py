# SPDX-License-Identifier: GPL-3.0-or-later
"""A live stream's packets, written here from the manual's table, and what is made of them."""

import re

import pytest
from gnuradio.papr.transfer.drop_queue import Arrival, DropQueue
from gnuradio.papr.transfer.packets import Prefix
from gnuradio.papr.transfer.stream_assembler import StreamAssembler
from gnuradio.papr.transfer.stream_packets import DATAGRAMS, StreamPrefix, fragments

from trees import SOURCE


def packet(number, position, data=b"", session=7, datagrams=0, first=0, last=0, end=0):
    bits = f"010{datagrams:b}{first:b}{last:b}{end:b}0{session:024b}"
    bits += f"{number % 2**32:032b}{position % 2**32:032b}"
    return int(bits, 2).to_bytes(12, "big") + data


def cut(datagrams, size, start=0, session=7):
    """Pairs of a datagram's index and one of its packets, and then the end."""
    made = []
    for index, data in enumerate(datagrams):
        for at in range(0, len(data) or 1, size):
            flags = dict(datagrams=1, first=at == 0, last=at + size >= len(data))
            piece = data[at : at + size]
            made.append((index, packet(start + len(made), start + index, piece, session, **flags)))
    end = packet(start + len(made), start + len(datagrams), b"", session, datagrams=1, end=1)
    return [*made, (None, end)]


def assemble(packets):
    assembler = StreamAssembler((delivered := []).append)
    for each in packets:
        assembler.add_packet(each)
    assembler.finish()
    return assembler, delivered


def test_the_manuals_example():
    page = (SOURCE / "docs/reference/files.md").read_text()
    shown = [bytes.fromhex(line) for line in re.findall(r"^5\w{7} \w{8} \w{8} \w+$", page, re.M)]
    made = [
        StreamPrefix(DATAGRAMS | flags, 0xABCDEF, number, 0).pack() + piece
        for number, (flags, piece) in enumerate(fragments(b"123456789", 5))
    ]
    assert made == shown == [each for _, each in cut([b"123456789"], 5, session=0xABCDEF)[:-1]]


@pytest.mark.parametrize("start", [0, 2**32 - 20])
def test_a_datagram_comes_whole_or_is_counted(rng, start):
    for _ in range(100):
        datagrams = [rng.bytes(size) for size in rng.choice([0, 1, 9, 10, 11, 35], 40)]
        packets = cut(datagrams, 10, start)
        lost = {*rng.integers(1, len(packets) - 1, rng.integers(30))}
        spoilt = {packets[at][0] for at in lost}
        assembler, got = assemble(each for at, (_, each) in enumerate(packets) if at not in lost)
        assert got == [each for index, each in enumerate(datagrams) if index not in spoilt]
        assert (assembler.lost["packets"], assembler.lost["datagrams"]) == (len(lost), len(spoilt))
        assert assembler.complete == (not lost) and not assembler.restarts


@pytest.mark.parametrize("missed", range(7))
def test_joining_midway_loses_nothing(missed):
    datagrams = [bytes([index] * 30) for index in range(4)]
    assembler, got = assemble(each for _, each in cut(datagrams, 10)[missed:])
    assert got == datagrams[-(-missed // 3) :] and assembler.complete


@pytest.mark.parametrize("session", [7, 8])
def test_a_restart_never_joins_two_senders_halves(session):
    before, after = cut([b"a" * 20] * 3, 10)[:5], cut([b"b" * 20] * 2, 10, session=session)[1:]
    assembler, got = assemble(each for _, each in before + after)
    assert got == [b"a" * 20] * 2 + [b"b" * 20]
    assert (assembler.restarts, assembler.lost["datagrams"]) == (1, 2)


def test_lost_bytes_are_left_out_and_counted():
    top = 2**32 - 4
    packets = [packet(5, top, b"abc"), packet(7, top + 8, b"de"), packet(9, top + 11, end=1)]
    assembler, got = assemble(packets)
    assert got == [b"abc", b"de"] and +assembler.lost == {"packets": 2, "bytes": 6}


def test_an_endless_datagram_is_not_kept():
    assembler, got = assemble(each for _, each in cut([bytes(70_000), b"next"], 1000))
    assert got == [b"next"] and assembler.lost["datagrams"] == 1


def test_other_packets_are_ignored():
    assembler, got = assemble([b"", packet(0, 0)[:11], Prefix(1, 0, version=3).pack() + bytes(9)])
    assert not got and assembler.ignored == {"foreign": 3} and not assembler.complete


def test_a_full_queue_drops_its_oldest():
    queue = DropQueue(300)
    for number in range(10):
        queue.put(Arrival(bytes(100), 0, number))
    assert [each.position for each in iter(queue.take, None)] == [7, 8, 9]
    assert (queue.dropped, queue.dropped_bytes) == (7, 700)
    for _ in range(1000):
        queue.put(Arrival(b"", 0))
    assert len(queue) < 10
    queue.put(Arrival(bytes(5000), 0))
    assert [len(each.data) for each in iter(queue.take, None)] == [5000]
