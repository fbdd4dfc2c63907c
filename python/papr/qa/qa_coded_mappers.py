# SPDX-License-Identifier: GPL-3.0-or-later
"""The mappings rudin_shapiro and balance: on arrays, in blocks and over the link."""

import itertools

import numpy as np
import pytest
from gnuradio import papr
from numpy.testing import assert_allclose, assert_array_equal

import air
from flowgraphs import LENGTH, Graph, plan, run, wait_until
from format_reference import draw, parity, word
from oracle import bins, db, papr_db, peaks

OPTIMISED = "rudin_shapiro:length=8,signs=optimised"
MAPPINGS = ["rudin_shapiro", "rudin_shapiro:length=1", OPTIMISED, "balance"]
EACH_MAPPING = pytest.mark.parametrize("mapping", MAPPINGS)
QPSK = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / 2**0.5


def full(fft_len, mapping):
    carriers = range(-fft_len // 2, fft_len // 2)
    return papr.Layout(fft_len, carriers, constellation="qpsk", mapping=mapping)


def biased_bytes(rng, count):
    """Of QPSK labels, one of which is 40 % likely."""
    labels = rng.choice(4, (count, 4), p=[0.4, 0.2, 0.2, 0.2])
    return (labels @ [64, 16, 4, 1]).astype(np.uint8).tobytes()


def random_frame(rng, layout, symbols):
    return papr.map_bytes(rng.bytes(symbols * layout.bits_per_symbol // 8), layout)


@pytest.mark.parametrize("length, doublings", [(1, 7), (8, 4), (32, 2)])
def test_rudin_shapiro_follows_the_recursion(length, doublings, rng):
    layout = full(128, f"rudin_shapiro:length={length}")
    count = doublings + 2 * length - 2  # Wang's equation 6.17
    assert layout.bits_per_symbol == 2 * count
    data = rng.bytes(count)
    symbols = papr.map_bytes(data, layout)
    slots = papr.map_bytes(data, papr.Layout(128, range(-64, count - 64), constellation="qpsk"))
    for symbol, points in zip(symbols, slots[:, :count], strict=True):
        p, q = np.split(np.append(QPSK[0], points[: 2 * length - 1]), 2)
        for turn in [1, *points[2 * length - 1 :] / QPSK[0]]:
            p, q = np.append(p, turn * q), np.append(p, -turn * q)
        assert_allclose(symbol, p, atol=1e-5)
    assert peaks(symbols).max() <= 2.001 * length * 128


def test_optimised_signs_are_the_best_of_all(rng):
    layout = full(128, OPTIMISED)
    assert layout.bits_per_symbol == 2 * 18 - 14
    patterns = np.array(list(itertools.product([1, -1], repeat=8)))
    for sequence in random_frame(rng, layout, 16)[:, :16].reshape(-1, 8):
        tried = peaks(patterns * sequence)
        assert tried[0] < 1.001 * tried.min()


@pytest.mark.parametrize("mapping, expected", [("rudin_shapiro", 10.5), (OPTIMISED, 6.9)])
def test_rudin_shapiro_reaches_its_figure(mapping, expected, rng):
    layout = full(128, mapping)
    symbols = random_frame(rng, layout, 50000)
    assert papr_db(symbols, layout, 1e-4) == pytest.approx(expected, abs=0.3)


def test_rudin_shapiro_gains_from_its_repeats(rng):
    """Each point is on eight carriers, which is worth 9 dB; a lost carrier does no harm."""
    layout = full(128, "rudin_shapiro")
    data = rng.bytes(4500)
    symbols = papr.map_bytes(data, layout)
    symbols += air.noise(rng, symbols.size, 1).reshape(symbols.shape)
    ratios = papr.demap_soft(symbols, layout).reshape(-1, 36)
    wrong = (ratios > 0) != np.unpackbits(np.frombuffer(data, np.uint8)).reshape(-1, 36)
    assert wrong.mean() < 2 * 0.00234  # Q(sqrt(8))
    assert np.abs(ratios[:, :30]).mean() == pytest.approx(2 * 8, rel=0.05)
    symbols = papr.map_bytes(data, layout)
    symbols[:, [0, 5, 77]] = [np.nan, np.inf, 0]
    assert papr.demap_bytes(symbols, layout) == data


def test_balance_follows_the_specification(rng):
    layout = full(256, "balance")
    order = np.array(draw(range(256), 256, 20, 0))
    counts = [(249 - spare) // 8 * 8 for spare in (124, 62, 31, 15, 7, 0)]
    data = bytes(100) + biased_bytes(rng, 1000) + rng.bytes(3000) + b"\x1b" * 300
    labels = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(-1, 2) @ [2, 1]
    levels = set()
    for number, symbol in enumerate(papr.map_bytes(data, layout)[:-2, order]):
        tallies = [np.bincount(labels[:count], minlength=4) for count in counts]
        excess = [np.abs(tally - tally[::-1]).sum() // 2 for tally in tallies]
        level = next(k for k in range(6) if k == 5 or 2 * excess[k] > 249 - counts[k])
        count, key = counts[level], word(21, 0, number)
        signs = [(-1) ** (parity(level & (i + 1)) + (key >> i & 1)) for i in range(7)]
        assert_allclose(symbol[:count], QPSK[labels[:count]], atol=1e-6)
        assert_allclose(symbol[249:], QPSK[0] * np.array(signs), atol=1e-6)
        assert abs(symbol[:249].sum()) < max(0, excess[level] - (249 - count)) + 2.5
        labels = labels[count:]
        levels.add(level)
    assert levels >= {0, 1, 2, 3, 5}


def test_balance_reaches_its_figure(rng):
    """At the Nyquist rate, with the best of four interleavers."""
    symbols = papr.map_bytes(biased_bytes(rng, 1000000), full(256, "balance"))
    lowest = np.min([peaks(symbols[:, rng.permutation(256)], 1) for _ in range(4)], axis=0)
    assert db(np.quantile(lowest, 0.999) / 256) == pytest.approx(8.6, abs=0.3)


@EACH_MAPPING
@pytest.mark.parametrize("constellation", ["bpsk", "qpsk", "8psk", "64qam"])
def test_bytes_come_back_under_any_mask(mapping, constellation, rng):
    constellation = (
        constellation if mapping == "balance" else constellation.replace("64qam", "qpsk")
    )
    for size in (0, 1, 2, 33, 700):
        active = rng.choice(np.arange(-100, 100), rng.integers(30, 200), replace=False)
        layout = papr.Layout.plan(200, active, constellation=constellation, mapping=mapping)
        assert papr.Layout.decode(layout.encode()) == layout
        data = biased_bytes(rng, size)
        symbols = papr.map_bytes(data, layout)
        assert symbols[:, bins(layout, "data")].all() and not symbols[:, bins(layout, "null")].any()
        assert papr.demap_bytes(symbols, layout)[:size] == data
        assert np.packbits(papr.demap_soft(symbols, layout) > 0).tobytes()[:size] == data


@EACH_MAPPING
@pytest.mark.parametrize("soft", [False, True])
def test_a_stream_outlasts_a_change_of_mask(mapping, soft, rng):
    layout = plan(constellation="qpsk", mapping=mapping)
    mapper = papr.mapper(layout, frame_symbols=5)
    demapper = papr.demapper(layout, soft=soft, frame_symbols=5)
    data = np.frombuffer(biased_bytes(rng, 1001), np.uint8)
    graph = Graph(7)
    source = graph.source(np.uint8, 1, mapper, demapper)
    symbols, out = graph.record(mapper), graph.record(demapper, np.float32 if soft else np.uint8)
    with graph:
        source.send(data[:500])
        wait_until(lambda: len(symbols) > 20)
        mapper.set_mask(range(3, 20))
        source.send(data[500:])
    assert [it.mapping for _, it in symbols.tags("layout")] == [layout.mapping] * 2
    assert_array_equal((np.packbits(out.items > 0) if soft else out.items)[: len(data)], data)


@EACH_MAPPING
def test_the_block_maps_as_the_function_does(mapping, rng):
    layout, data = plan(constellation="qpsk", mapping=mapping), biased_bytes(rng, 333)
    out = run(np.frombuffer(data, np.uint8), papr.mapper(layout, frame_symbols=65536))
    assert_array_equal(out.items, papr.map_bytes(data, layout))


@EACH_MAPPING
@pytest.mark.parametrize("fec, method, snr_db", [("none", "none", 18), ("cc", "slm", 9)])
def test_over_the_link(mapping, fec, method, snr_db, rng):
    profile = papr.Profile(mapping=mapping, fec=fec, method=method)
    assert papr.Profile.from_dict(profile.to_dict()) == profile
    packets = [b"", bytes(200), biased_bytes(rng, 200), rng.bytes(200)]
    writer, frames = papr.FrameWriter(profile), []
    for mask in ([], [(30, 61)]):
        writer.set_mask(mask)
        frames += [writer.write(packet) for packet in packets]
        assert len(frames[-1]) <= writer.frame_samples(200)
    assert (len(frames[-1]) < len(frames[-3])) == (mapping == "balance")
    samples = air.shifted(air.with_echoes(np.concatenate(frames), {0: 1, 9: 0.3j}), 0.001)
    samples += air.noise(rng, len(samples), air.power(samples) / 10 ** (snr_db / 10))
    assert [frame.data for frame in papr.receive(samples, profile)] == 2 * packets


def test_the_back_off_knows_the_mapping():
    assert papr.suggest_backoff(full(128, "rudin_shapiro:length=1"), "none") < 3.5


@pytest.mark.parametrize("mapping", [OPTIMISED, "balance"])
def test_the_commands_take_a_mapping(mapping, call, tmp_path):
    call(f"tx in air.sigmf-meta --mapping {mapping}")
    call("rx air.sigmf-meta out")
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()


@pytest.mark.parametrize(
    "options, words",
    [
        (dict(mapping="golay"), "golay.*plain, rudin_shapiro, balance"),
        (dict(mapping=None), "mapping"),
        (dict(mapping="balance\0"), "NUL"),
        (dict(mapping="balance:length=2"), "no parameters"),
        (dict(mapping="rudin_shapiro:m=2"), "'m'.*length, signs"),
        (dict(mapping="rudin_shapiro:length=33"), "33.*1 to 32"),
        (dict(mapping="rudin_shapiro:signs=yes"), "yes.*data or optimised"),
        (dict(mapping="rudin_shapiro:length=17,signs=optimised"), "17.*16"),
        (dict(mapping="rudin_shapiro", constellation="16qam"), "8psk.*16qam"),
        (dict(mapping="balance", constellation="hex91"), "hex91"),
        (dict(mapping="balance", avoid=range(-32, 10)), "23 data carriers"),
        (dict(mapping="balance", method="cg_sign"), "free_signs"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        plan(**dict(constellation="qpsk") | options)


@pytest.mark.parametrize("block", [papr.mapper, papr.demapper])
def test_a_variable_rate_is_refused_for_tagged_packets(block):
    with pytest.raises(ValueError, match="variable rate.*len_tag_key"):
        block(full(64, "balance"), len_tag_key=LENGTH)
