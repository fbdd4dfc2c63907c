# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/reference/on-air-format.md, written again in Python: a receiver for clean QPSK frames.

It checks that a frame is the one that the page prescribes for a packet, rather than decoding it.
"""

import itertools
import math
import zlib

import numpy as np

import format_reference
import ldpc_reference
from format_reference import parity, word

QPSK, CODES = 2, ("none", "cc", "ldpc:1/2", "ldpc:2/3", "ldpc:3/4", "ldpc:5/6")


def stride(n):
    return next(s for s in itertools.count(382 * n // 1000) if math.gcd(s, n) == 1)


def bits_of(data):
    return [int(bit) for bit in np.unpackbits(np.frombuffer(data, np.uint8))]


def encode(data):
    register, code = 0, []
    for bit in bits_of(data) + [0] * 6:
        register = (register << 1 | bit) & 127
        code += [parity(register & 109), parity(register & 79)]
    return code


def with_checksum(data, mode_word=0):
    return data + (zlib.crc32(data) ^ mode_word).to_bytes(4, "little")


def qpsk(label):
    return complex(2 * (label >> 1) - 1, 2 * (label & 1) - 1) / math.sqrt(2)


def is_spare(carrier):
    return (carrier + 16384) % 5 == word(9, 0, (carrier + 16384) // 5) % 5


def stream_bit(stream, seed, n):
    return word(stream, seed, n // 64) >> (63 - n % 64) & 1


def header_bytes(profile, length, seed, attenuation):
    size, runs = profile.fft_len, list(profile.avoid)
    edge, room = (size - 1).bit_length(), 1 << max(0, len(runs) - 1).bit_length()
    if 2 * edge * room < size:
        runs = [(low + size // 2, high + size // 2) for low, high in runs] + [(1, 0)] * room
        mask = "".join(f"{end:0{edge}b}" for run in runs[:room] for end in run)
    else:
        mask = "".join(str(int(k in profile.avoided)) for k in range(-size // 2, size // 2))
    text = f"{length:016b}{seed:03b}{attenuation:05b}{mask}"
    mode_word = (
        word(16, QPSK, CODES.index(profile.fec)) % 2**32 if profile.frame_version == 2 else 0
    )
    return with_checksum(np.packbits([int(bit) for bit in text]).tobytes(), mode_word)


def header_symbols(profile, open_carriers, header):
    code, symbols, sent = encode(header), [], []
    n = len(code)
    repeats = 1.5 if profile.fec == "none" else {1: 2, 2: 3}[profile.frame_version]
    while len(sent) < repeats * n or len(set(sent)) < 7 * n / 8:
        s, symbol = len(symbols), {}
        for j, k in enumerate(k for k in profile.carriers if not is_spare(k)):
            places = [(word(11, 0, s) + (2 * j + part) * stride(n)) % n for part in (0, 1)]
            if k in open_carriers:
                label = 2 * code[places[0]] + code[places[1]]
                symbol[k] = qpsk(label ^ word(11, s + 1, k + 16384) % 4)
                sent += places
        symbols.append(symbol)
    return symbols


def payload_symbols(profile, roles, packet, seed):
    data, width = with_checksum(packet), 2 * len(roles["data"])
    if profile.fec.startswith("ldpc"):
        rate = profile.fec[-3:]
        least = ldpc_reference.least_length(len(data), rate)
        bits = ldpc_reference.encode(data, rate, least + -least % width).tolist()
    else:
        bits = bits_of(data) if profile.fec == "none" else encode(data)
    bits += [0] * (-len(bits) % width)
    step = 1 if profile.fec == "none" else stride(width)
    for m, first in enumerate(range(0, len(bits), width)):
        sent = [
            bits[first + i * step % width] ^ stream_bit(1, seed, first + i) for i in range(width)
        ]
        symbol = {k: qpsk(2 * sent[2 * i] + sent[2 * i + 1]) for i, k in enumerate(roles["data"])}
        for k in roles["pilots"]:
            symbol[k] = 1 - 2 * stream_bit(3, seed, 32768 * m + 16384 + k)
        yield symbol


def check_frame(profile, samples, packet, seed):
    """Asserts that `samples` start with the frame of a packet, and returns its length."""
    reserve = 0.05 if "tone_reservation" in profile.method else 0
    usable = set(profile.carriers) - set(profile.avoided)
    roles = format_reference.plan(profile.fft_len, usable, reserve=reserve)
    body = profile.fft_len * profile.oversample
    period = body + (profile.cp_len + profile.rolloff) * profile.oversample

    def gain_of(index, expected):
        seen = np.fft.fft(samples[(index + 1) * period - body :][:body])[list(expected)]
        ratios = seen / np.array(list(expected.values()))
        np.testing.assert_allclose(ratios, abs(ratios.mean()), rtol=0.01)
        return abs(ratios.mean())

    preamble = {
        k: qpsk(word(10, 0, k + 16384) % 4)
        for k in usable
        if not (is_spare(k) and {k - 1, k + 1} <= usable)
    }
    count = len(header_symbols(profile, usable, header_bytes(profile, 0, 0, 0)))
    payload = list(payload_symbols(profile, roles, packet, seed))
    gains = [gain_of(2 + count + m, symbol) for m, symbol in enumerate(payload)]
    attenuation = 4 + round(80 * math.log10(gains[0] / gain_of(0, preamble)))
    for index in (0, 1):
        gains.append(gain_of(index, preamble) * 10 ** ((attenuation - 4) / 80))
    np.testing.assert_allclose(gains, gains[0], rtol=0.002)
    header = header_bytes(profile, len(packet), seed, attenuation)
    for s, symbol in enumerate(header_symbols(profile, usable, header)):
        assert gain_of(2 + s, symbol) <= 1.002 * 10 ** (1 / 20) * gains[0]
    return (2 + count + len(payload)) * period + profile.rolloff * profile.oversample
