# SPDX-License-Identifier: GPL-3.0-or-later
"""The sign methods that go tone by tone, and the constellation hex91."""

import itertools

import numpy as np
import pytest
from gnuradio import papr
from numpy.testing import assert_allclose, assert_array_equal

from format_reference import word
from oracle import bins, papr_db, peaks, random_symbols

# Those that only negate points; trellis_shaping also mirrors them.
SIGN_METHODS = [
    name
    for name in papr.methods()
    if "free_signs" in papr.method_info(name).needs and name != "trellis_shaping"
]
SMALL = papr.Layout(32, [*range(-14, -3), *range(2, 15)], pilots=[-2, 1])
SPACING = (64 / 663) ** 0.5


def full(fft_len, **options):
    carriers = range(-fft_len // 2, fft_len // 2)
    return papr.Layout(fft_len, carriers, free_signs=carriers, **options)


def tones_of(symbol):
    """The signal of the pilots, and that of each data carrier."""
    tones = np.fft.ifft(np.diag(symbol.astype(complex)), 4 * len(symbol), norm="forward")
    return tones[bins(SMALL, "pilots")].sum(0), tones[bins(SMALL, "data")]


def recursive_signs(symbol, group):
    signal, tones = tones_of(symbol)
    for first in range(0, len(tones), group):
        part = tones[first : first + group]
        patterns = np.array(list(itertools.product([1, -1], repeat=len(part))))
        best = patterns[np.abs(signal + patterns @ part).max(1).argmin()]
        signal = signal + best @ part
        yield from best


def derandomised_signs(symbol):
    """Wang's equation 5.35, as it stands."""
    signal, tones = (values.view(float) for values in tones_of(symbol))
    mu = np.sqrt(4 * np.log(2 * len(signal)) / np.sum(np.abs(symbol) ** 2))
    for k, tone in enumerate(tones):
        later = np.cosh(mu * tones[k + 1 :]).prod(0)
        sign = -np.sign(np.sum(np.sinh(mu * signal) * np.sinh(mu * tone) * later))
        signal = signal + sign * tone
        yield sign


@pytest.mark.parametrize("group", [1, 2, 5, None])
def test_signs_are_those_of_the_definition(group, rng):
    # Gaussian values leave few ties.
    sent = random_symbols(SMALL, 20) * (rng.normal(size=(20, 64)).view(complex) / 2)
    out = papr.reduce(sent, SMALL, f"recursive_sign:group={group}" if group else "greedy_sign")
    signs = [list(recursive_signs(it, group) if group else derandomised_signs(it)) for it in sent]
    data = bins(SMALL, "data")
    assert np.isclose(out[:, data], sent[:, data] * signs).all(1).sum() >= 18


@pytest.mark.parametrize(
    "method, fft_len, constellation, expected",
    [
        ("recursive_sign", 256, "8psk", 6.5),
        ("recursive_sign:group=2", 256, "8psk", 6.3),
        ("recursive_sign:group=4", 256, "8psk", 6.05),
        ("greedy_sign", 128, "16qam", 5.9),
        ("ce_sign:samples=30", 128, "hex91", 6.15),
    ],
)
def test_papr_at_one_in_ten(method, fft_len, constellation, expected, rng):
    layout = full(fft_len, constellation=constellation)
    sent = papr.map_bytes(rng.bytes(500 * layout.bits_per_symbol // 8), layout)
    out = papr.reduce(sent, layout, method)
    assert papr_db(out, layout, 0.1) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("fft_len, limit", [(1000, 6.1), (4096, 6.2), (16384, 6.5)])
def test_cross_entropy_needs_no_more_generations_for_long_symbols(fft_len, limit):
    layout = full(fft_len)
    sent = np.vstack([random_symbols(layout, 3), np.ones(fft_len, np.complex64)])
    out = papr.reduce(sent, layout, "ce_sign:iterations=20")
    assert np.all((out == sent) | (out == -sent))
    assert np.mean(peaks(out) / np.sum(np.abs(out) ** 2, 1)) < 10 ** (limit / 10)


def test_cross_entropy_lowers_a_peak_that_few_free_signs_leave_high():
    layout = papr.Layout(256, range(-128, 128), free_signs=range(-128, 128, 8))
    out = papr.reduce(np.ones((1, 256), np.complex64), layout, "ce_sign")
    # At best all 32 signs oppose the other 224 carriers. Random ones would cancel out.
    assert np.sqrt(peaks(out)[0]) < 224 - 24


@pytest.mark.parametrize("method", ["recursive_sign", "greedy_sign"])
def test_a_transform_that_would_take_too_long_is_refused(method):
    with pytest.raises(ValueError, match=f"8192; {method} takes at most 4096"):
        papr.reduce(np.zeros(8192), full(8192), method)


@pytest.fixture
def hexagon(rng):
    """A layout of one data carrier, and the 91 points with the six bits of each."""
    layout = papr.Layout(16, [0], free_signs=[0], constellation="hex91")
    data = rng.bytes(3000)
    values = papr.map_bytes(data, layout)[:, 8]
    key = np.array([word(1, 0, i) for i in range(len(data) // 8)], ">u8").view(np.uint8)
    bits = np.unpackbits(np.frombuffer(data, np.uint8) ^ key).reshape(-1, 6)
    points, first = np.unique(values, return_index=True)
    assert_array_equal(bits, bits[first][np.searchsorted(points, values)])
    return layout, points, bits[first], np.unpackbits(key).reshape(-1, 6)


def test_hex91_is_the_published_constellation(hexagon):
    layout, points, bits, _ = hexagon
    steps = range(-5, 6)
    grid = [a + b * np.exp(1j * np.pi / 3) for a in steps for b in steps if abs(a + b) <= 5]
    assert len(points) == 91 and layout.bits_per_symbol == 6
    assert np.abs(points[:, None] / SPACING - grid).min(0).max() < 1e-5
    labels = bits @ 2 ** np.arange(6)
    inner = np.abs(points) < 3.2 * SPACING
    assert len(set(labels)) == 64 and len(set(labels[inner])) == inner.sum() == 37
    assert_array_equal(labels[~inner], labels[~inner][::-1])  # sorted, so each faces its negative
    one_each = points[np.unique(labels, return_index=True)[1]]
    assert np.mean(np.abs(one_each) ** 2) == pytest.approx(1)
    assert 1 / SPACING**2 == pytest.approx(10.36, abs=0.005)
    neighbours = np.isclose(np.abs(points[:, None] - points), SPACING)
    assert (bits[:, None] != bits).sum(2)[neighbours].mean() < 1.6


def test_hex91_is_decided_as_by_brute_force(hexagon, rng):
    layout, points, bits, key = hexagon
    received = rng.normal(size=(len(key), 32)).view(complex)
    distances = np.abs(received[:, 8, None] - points) ** 2
    nearest = np.packbits(bits[distances.argmin(1)] ^ key)
    assert papr.demap_bytes(received, layout) == nearest.tobytes()
    ratios = [distances[:, bit == 0].min(1) - distances[:, bit == 1].min(1) for bit in bits.T]
    soft = papr.demap_soft(received, layout, reliability=np.full(16, 3))
    assert_allclose(soft.reshape(-1, 6), 3 * np.transpose(ratios) * (1 - 2.0 * key), atol=1e-4)


@pytest.mark.parametrize("method", [*SIGN_METHODS, "slm+cg_sign:share=0.5", "expansion"])
def test_hex91_keeps_six_bits_under_every_sign_method(method, rng):
    layout = papr.Layout.plan(
        128, range(-50, 51), avoid=range(20, 32), guard=2, method=method, constellation="hex91"
    )
    assert layout.bits_per_symbol == 6 * len(layout.data)
    data = rng.bytes(3000)
    sent = papr.map_bytes(data, layout)
    sent[1, bins(layout, "data")] = SPACING  # no sign of which may flip
    out = papr.reduce(sent, layout, method)
    assert peaks(out[2:]).mean() < 0.8 * peaks(sent[2:]).mean()
    assert papr.demap_bytes(papr.restore(out, layout, method), layout) == papr.demap_bytes(
        sent, layout
    )


@pytest.mark.parametrize(
    "method, words",
    [
        ("clip_filter+deep_notch", "outer points of hex91 after clip_filter"),
        ("slm:signalling=free_signs", "inner points of hex91"),
    ],
)
def test_hex91_refuses_a_chain_that_would_negate_inner_points(method, words):
    with pytest.raises(ValueError, match=words):
        papr.Layout.plan(64, range(-20, 21), method=method, constellation="hex91")
