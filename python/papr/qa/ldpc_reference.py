# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes as the on-air format states them, with a floating-point sum-product decoder."""

import functools
import re

import numpy as np

from trees import SOURCE

Z = 81
RATES = ("1/2", "2/3", "3/4", "5/6")
MATRICES = SOURCE / "lib/core/coding/ldpc_matrices.c"


@functools.cache
def prototype(rate):
    name = rate.replace("/", "_")
    table = re.search(rf"matrix_{name} = {{\d+, (.*?);", MATRICES.read_text(), re.S)[1]
    return np.array(re.findall(r"-?\d+", table), int).reshape(-1, 24)


@functools.cache
def layers(rate):
    """For each row of the prototype, the bits of its checks, in the shape (degree, Z)."""
    return [
        np.array([Z * c + (np.arange(Z) + shift) % Z for c, shift in enumerate(row) if shift >= 0])
        for row in prototype(rate)
    ]


@functools.cache
def echelon(rate):
    """The checks as integers, combined so that each has another bit as its highest."""
    rows = {}
    for check in (check for layer in layers(rate) for check in layer.T):
        row = sum(1 << int(bit) for bit in check)
        while row.bit_length() - 1 in rows:
            row ^= rows[row.bit_length() - 1]
        rows[row.bit_length() - 1] = row
    return sorted(rows.items())


def codeword(data, rate):
    word = sum(int(bit) << i for i, bit in enumerate(np.unpackbits(np.frombuffer(data, np.uint8))))
    for bit, row in echelon(rate):
        word |= (bin(word & row).count("1") & 1) << bit
    return np.array([word >> i & 1 for i in range(24 * Z)], np.uint8)


def shares(total, parts):
    return [total // parts + (part < total % parts) for part in range(parts)]


def sizes(count, rate):
    """The bytes of each codeword."""
    return shares(count, -(-count // (Z * (24 - len(prototype(rate))) // 8)))


def least_length(count, rate):
    m = len(prototype(rate))
    return 8 * count + (-(-8 * count * m // (24 - m)) + Z * m * len(sizes(count, rate))) // 2


@functools.cache
def places(count, rate, length):
    """For each code bit, its index among the bits of all the whole codewords."""
    m, own = len(prototype(rate)), sizes(count, rate)
    columns = [*range(24 - m, 24, 2), *range(25 - m, 24, 2)]
    parity = [Z * column + i for column in columns for i in range(Z)]
    orders = [24 * Z * w + np.array([*range(8 * size), *parity]) for w, size in enumerate(own)]
    result = []
    for turn, start in enumerate(range(0, length, Z * len(own))):
        for order, bits in zip(orders, shares(min(length - start, Z * len(own)), len(own))):
            result.append(order.take(Z * turn + np.arange(bits), mode="wrap"))
    return np.concatenate(result)


def encode(data, rate, length=None):
    """`length` is the room in the frame's symbols, and by default the least."""
    ends = np.cumsum(sizes(len(data), rate))
    words = [codeword(data[start:end], rate) for start, end in zip([0, *ends], ends)]
    return np.concatenate(words)[places(len(data), rate, length or least_length(len(data), rate))]


def sum_product(llrs, rate, iterations):
    """The bits of each row's codeword. Here an LLR is positive for a zero."""
    bits, left = np.zeros(llrs.shape, np.uint8), np.arange(len(llrs))
    messages = [np.zeros((len(llrs), *layer.shape)) for layer in layers(rate)]
    for _ in range(iterations):
        for layer, message in zip(layers(rate), messages):
            extrinsic = llrs[:, layer] - message
            soft = np.tanh(extrinsic / 2)
            soft[abs(soft) < 1e-12] = 1e-12
            others = soft.prod(axis=1, keepdims=True) / soft
            message[:] = 2 * np.arctanh(others.clip(-1 + 1e-15, 1 - 1e-15))
            llrs[:, layer] = extrinsic + message
        bits[left] = ones = llrs < 0
        wrong = np.any([(ones[:, layer].sum(axis=1) % 2).any(axis=1) for layer in layers(rate)], 0)
        llrs, left, messages = llrs[wrong], left[wrong], [each[wrong] for each in messages]
    return bits


def decode(ratios, count, rate, iterations=50):
    """A packet of `count` bytes for each row of ratios."""
    own, data_bits = sizes(count, rate), Z * (24 - len(prototype(rate)))
    llrs = np.zeros((len(ratios), len(own), 24 * Z))
    for w, size in enumerate(own):
        llrs[:, w, 8 * size : data_bits] = 1000
    for packet, row in zip(llrs, ratios):
        packet -= np.bincount(places(count, rate, len(row)), row, packet.size).reshape(packet.shape)
    bits = sum_product(llrs.reshape(-1, 24 * Z), rate, iterations).reshape(llrs.shape)
    data = np.hstack([bits[:, w, : 8 * size] for w, size in enumerate(own)])
    return [np.packbits(row).tobytes() for row in data]
