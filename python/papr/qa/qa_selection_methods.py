# SPDX-License-Identifier: GPL-3.0-or-later
"""Rajbanshi's methods, and selection on free signs: figures, format and the link."""

import numpy as np
import pytest
import scipy.linalg
import scipy.special
from gnuradio import papr

import air
import format_reference as reference
from link_trial import assert_link_follows_masks
from oracle import bins, db, papr_db, peaks, random_symbols
from qa_meters import measure
from qa_method_figures import full_band

INTERLEAVER, SCHROEDER, POWERS = 13, 14, 15
QPSK = np.exp(0.25j * np.pi * np.array([1, 3, 5, 7]))
FORMS = ["schroeder", "schroeder_restricted", "schroeder_binary"]


def symbols_of(layout, count, points, chances=None):
    symbols = np.zeros((count, layout.fft_len), np.complex64)
    shape = (count, len(layout.data))
    symbols[:, bins(layout, "data")] = np.random.default_rng(2).choice(points, shape, p=chances)
    return symbols


def own_papr_db(symbols, oversample=4):
    return db(peaks(symbols, oversample) / np.sum(np.abs(symbols) ** 2, 1))


def round_trip(sent, layout, method):
    out = papr.reduce(sent, layout, method)
    np.testing.assert_allclose(papr.restore(out[:500], layout, method), sent[:500], atol=1e-5)
    return out


@pytest.mark.parametrize("bias, expected", [(0.5, 7.7), (0.9, 25.1)])
def test_interleaving_helps_only_unbiased_data(bias, expected):
    layout = full_band(512, side=4)
    out = round_trip(symbols_of(layout, 1000, [1, -1], [bias, 1 - bias]), layout, "interleave")
    assert own_papr_db(out).mean() == pytest.approx(expected, abs=0.3)


def test_phase_adjustment_of_all_ones():
    layout = papr.Layout(512, range(-128, 128), side=range(128, 136))
    sent = symbols_of(layout, 1, [1])
    out = round_trip(sent, layout, "phase_adjust")
    band = slice(128, 384)
    for oversample, expected in [(4, 2.8), (1, 4.0)]:
        gain = own_papr_db(sent[:, band], oversample) - own_papr_db(out[:, band], oversample)
        assert gain[0] == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("groups, phases, points", [(32, 2, [1, -1]), (16, 4, QPSK)])
def test_ungrouped_adjustment_sends_one_high_waveform_whatever_the_data(groups, phases, points):
    layout = papr.Layout(128, range(groups), side=range(-32, 0))
    sent = symbols_of(layout, 50, points)
    out = round_trip(sent, layout, f"phase_adjust:groups={groups},phases={phases},threshold_db=0")

    def objective(negated):
        angles = np.pi * (np.arange(groups) < negated)
        return abs(np.triu(np.cos(angles[:, None] - angles), 1).sum())

    k = np.arange(groups)
    target = np.where(k < min(range(groups // 2, groups), key=objective), -1, 1) * (-1.0) ** k
    data = bins(layout, "data")
    np.testing.assert_allclose(out[:, data], np.tile(target * points[0], (50, 1)), atol=1e-6)
    assert own_papr_db(out[:, data]).mean() > own_papr_db(sent[:, data]).mean() + 2


@pytest.mark.parametrize("method, side", [("adaptive_mode", 16), ("adaptive_mode:groups=56", 64)])
def test_adaptive_mode_holds_the_mean_at_any_bias(method, side):
    layout = full_band(512, side=side)
    means = [
        own_papr_db(round_trip(symbols_of(layout, 400, [1, -1], [p, 1 - p]), layout, method)).mean()
        for p in (0.5, 0.55, 0.6, 0.7, 0.8, 0.9, 0.99)
    ]
    assert max(means) == pytest.approx(7.7, abs=0.3)


def test_adaptive_mode_picks_its_mode_by_the_peak():
    layout = full_band(128, side=16)
    sent, data = symbols_of(layout, 400, [1, -1], [0.56, 0.44]), bins(layout, "data")
    before = own_papr_db(papr.reduce(sent, layout, "adaptive_mode:threshold_db=50,adjust_db=50"))
    out = round_trip(sent, layout, "adaptive_mode:threshold_db=7,adjust_db=9")
    same = (out == sent)[:, data].all(1)
    same_sum = out[:, data].sum(1) == sent[:, data].sum(1)
    low, high = before < 6.99, before > 9.01
    moderate = (before > 7.01) & (before < 8.99)
    assert min(low.sum(), moderate.sum(), high.sum()) > 30
    assert same[low].all() and same_sum[moderate].all()
    assert same[moderate].mean() < 0.5 and same_sum[high].mean() < 0.5


def test_balance_figure():
    levels = []
    for name, layout in [("interleave", full_band(256, 2)), ("balance", full_band(256, 2, 8))]:
        sent = symbols_of(layout, 20_000, QPSK, [0.4, 0.2, 0.2, 0.2])
        out = round_trip(sent, layout, f"{name}:search_oversample=1")
        levels.append(np.quantile(own_papr_db(out, 1), 0.999))
    assert levels == pytest.approx([14.7, 13.8], abs=0.3)


@pytest.mark.parametrize(
    "counts, expected",
    [([9, 8, 6, 9], [0, 1, 3, 0]), ([20, 0, 2, 6], [0, 2, 6, 0]), ([8, 8, 8, 8], [0, 0, 0, 0])],
)
def test_balance_opposes_the_surplus_in_proportion(counts, expected):
    total = sum(counts)
    layout = papr.Layout(128, range(total), side=[-1, -2], reserved=range(-10, -2))
    sent = np.zeros((1, 128), np.complex64)
    sent[0, bins(layout, "data")] = 5 * np.repeat(QPSK, counts)
    added = papr.reduce(sent, layout, "balance")[0, bins(layout, "reserved")]
    assert [np.isclose(added, 5 * point).sum() for point in QPSK] == expected
    assert np.count_nonzero(added) == sum(expected)


@pytest.mark.parametrize(
    "distribution, expected", [("exponential", 1.1), ("gaussian", 0.6), ("uniform", 0.9)]
)
def test_power_adjustment_gains_less_than_it_costs(distribution, expected):
    layout = full_band(256, constellation="qpsk")
    sent = symbols_of(layout, 20_000, QPSK)
    out = papr.reduce(sent, layout, f"power_adjust:distribution={distribution},signalling=none")
    gain = papr_db(sent, layout) - papr_db(out, layout)
    assert gain == pytest.approx(expected, abs=0.3)

    powers = np.abs(out[:200]) ** 2
    np.testing.assert_allclose(out[:200] / np.sqrt(powers), sent[:200], atol=1e-5)
    assert powers.min() == pytest.approx(0.36, rel=1e-5)
    assert np.lib.stride_tricks.sliding_window_view(powers, 4, 1).sum(2).max() < 4.0001

    # The signal-to-noise ratio for a bit error rate of 1e-4, at equal mean power.
    snrs_db = np.arange(11, 16, 0.05)
    shares = powers[:20].ravel() / powers[:20].mean()
    rates = [scipy.special.ndtr(-np.sqrt(shares * 10 ** (snr / 10))).mean() for snr in snrs_db]
    cost = snrs_db[np.argmax(np.array(rates) < 1e-4)] - db(scipy.special.ndtri(1e-4) ** 2)
    assert cost > gain


def schroeder(form, k, fft_len):
    if form == "schroeder":
        return np.exp(1j * np.pi * k**2 / fft_len)
    return (-1.0) ** (k**2 // (2 * fft_len))


def schroeder_factors(layout, form, count):
    def point(message, carrier):
        word = reference.word(SCHROEDER, 0, message // 32 * 32768 + carrier + 16384) >> message % 32
        return (-1) ** (word & 1) * 1j ** (word >> 32 & (form != "schroeder_binary"))

    points = np.array([[point(m, carrier) for carrier in layout.data] for m in range(count)])
    return points * schroeder(form, bins(layout, "data"), layout.fft_len)


def power_factors(layout, distribution, count):
    def amplitudes(seed):
        words = [reference.word(POWERS, seed, i) for i in range(len(layout.data))]
        u, v = np.array([((word >> 32) + 0.5, word % 2**32) for word in words]).T / 2**32
        gaussian = 1 + 0.5 * np.sqrt(-2 * np.log(u)) * np.cos(2 * np.pi * v)
        drawn = dict(exponential=-np.log(u), gaussian=gaussian, uniform=2 * u)[distribution]
        excess = np.maximum(drawn - 0.36, 0)
        for first in range(len(excess) - 3):
            excess[first : first + 4] /= max(1, excess[first : first + 4].sum() / (4 * 0.64))
        return np.sqrt(0.36 + excess)

    return np.array([amplitudes(seed) for seed in range(count)])


def interleaved(layout, values, number):
    count = len(layout.data)
    return (
        values[reference.draw(range(count), count, INTERLEAVER, 8 * number)] if number else values
    )


def with_side(layout, symbol, rows, bits, messages):
    """The symbol with each row as its data, and with the row's message."""
    candidates = np.tile(symbol.astype(complex), (len(rows), 1))
    data = bins(layout, "data")
    candidates[:, data] = rows
    rms = np.sqrt(np.mean(np.abs(symbol[data]) ** 2))
    candidates[:, bins(layout, "side")] = rms * reference.side_signs(layout.side, bits)[messages]
    return candidates


@pytest.mark.parametrize(
    "name, choice",
    [
        ("interleave", None),
        *[("slm", form) for form in FORMS],
        *[("power_adjust", name) for name in ("exponential", "gaussian", "uniform")],
    ],
)
def test_choice_is_that_of_brute_force_on_the_format(name, choice):
    count = 37
    method = dict(
        interleave=f"interleave:interleavers={count}",
        slm=f"slm:candidates={count},sequences={choice}",
        power_adjust=f"power_adjust:sets={count},distribution={choice}",
    )[name]
    layout = papr.Layout.plan(128, range(-50, 41), method=method, avoid=range(5, 12))
    factors_of = dict(slm=schroeder_factors, power_adjust=power_factors).get(name)
    factors = factors_of(layout, choice, count) if choice else np.ones((count, len(layout.data)))
    nominal = np.sum(np.abs(factors) ** 2, 1) + len(layout.active) - len(layout.data)
    sent = random_symbols(layout, 8)
    for symbol, out in zip(sent, round_trip(sent, layout, method)):
        values = symbol[bins(layout, "data")]
        rows = factors * [interleaved(layout, values, 0 if choice else n) for n in range(count)]
        candidates = with_side(layout, symbol, rows, 6, range(count))
        np.testing.assert_allclose(
            out, candidates[np.argmin(peaks(candidates) / nominal)], atol=1e-5
        )


@pytest.mark.parametrize("phases", [2, 4])
def test_adaptive_mode_follows_the_format(phases):
    method = f"adaptive_mode:groups=4,phases={phases},interleavers=3"
    layout = papr.Layout.plan(128, range(-50, 41), method=method, avoid=range(5, 12))
    sent, data = symbols_of(layout, 1, QPSK, [0.05, 0.85, 0.05, 0.05]), bins(layout, "data")
    group = np.arange(len(data)) * 2 // len(data) * 2 + data % 2
    messages = np.arange(3 * phases**4)
    orders, notes = np.divmod(messages, phases**4)
    turns = np.exp(2j * np.pi / phases * (notes[:, None] // phases**group % phases))
    rows = [
        interleaved(layout, sent[0, data] * turn, int(order) + bool(note))
        for turn, order, note in zip(turns, orders, notes)
    ]
    candidates = with_side(layout, sent[0], rows, 2 * phases + 2, messages)
    np.testing.assert_allclose(
        papr.restore(candidates.astype(np.complex64), layout, method),
        np.tile(sent, (len(rows), 1)),
        atol=1e-5,
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("candidates, expected", [(4, 9.1), (16, 8.1)])
def test_schroeder_figure(form, candidates, expected):
    layout = full_band(256, side=16)
    method = f"slm:sequences={form},candidates={candidates}"
    out = round_trip(symbols_of(layout, 20_000, QPSK), layout, method)
    assert papr_db(out, layout) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("form, expected", [("schroeder", 2.56), ("schroeder_binary", 4.89)])
def test_schroeder_sequences_themselves(form, expected):
    assert own_papr_db(schroeder(form, np.arange(256), 256)[None])[0] == pytest.approx(
        expected, abs=0.05
    )


@pytest.mark.parametrize("name, limit", [("slm", 8.45), ("pts", 7.9)])
def test_selection_on_free_signs_of_half_a_constellation(name, limit):
    layout = full_band(256)
    sent = random_symbols(layout, 20_000, 64)
    sent *= np.sign(sent.real)
    out = papr.reduce(sent, layout, f"{name}:signalling=free_signs")
    assert np.array_equal(out * np.sign(out.real), sent)
    assert papr_db(out, layout) <= limit


@pytest.mark.parametrize("share", [1, 0.5, 0.03])
@pytest.mark.parametrize("start", ["slm:", "pts:", "pts:blocks=4,", "pts:search=flipping,"])
def test_plan_gives_free_signs_and_only_those_turn(start, share):
    method = f"{start}signalling=free_signs,share={share}"
    layout = papr.Layout.plan(128, range(-50, 51), method=method, constellation="16qam")
    expected = reference.plan(128, range(-50, 51), share=share)
    assert {role: getattr(layout, role) for role in expected} == expected
    sent = random_symbols(layout, 200)
    out = papr.reduce(sent, layout, method)
    assert set(np.flatnonzero((out != sent).any(0))) <= set(bins(layout, "free_signs"))
    assert np.all((out == sent) | (out == -sent))
    assert np.array_equal(papr.restore(out, layout, method), out)
    assert peaks(out).mean() < peaks(sent).mean() * (0.9 if share > 0.1 else 1)


def test_pts_on_free_signs_finds_the_best_combination():
    layout = full_band(128)
    out = papr.reduce(random_symbols(layout, 20), layout, "pts:signalling=free_signs")
    factors = reference.pts_factors(layout.data, 8, 2, "random")
    assert all(np.argmin(peaks(symbol * factors)) == 0 for symbol in out)


@pytest.mark.parametrize("codes", ["orthogonal", "punctured"])
def test_spreading_follows_the_format(codes):
    layout = papr.Layout(64, [*range(-20, 0), *range(7, 28)])
    sent, data = random_symbols(layout, 3), bins(layout, "data")
    blocks = [scipy.linalg.hadamard(size) / size**0.5 for size in (32, 8, 1)]
    matrix = dict(
        orthogonal=scipy.linalg.block_diag(*blocks),
        punctured=scipy.linalg.hadamard(64)[:41, data - data[0]] / 41**0.5,
    )[codes]
    for function, product in [(papr.reduce, matrix), (papr.restore, matrix.T)]:
        out = function(sent, layout, f"spread:codes={codes}")
        np.testing.assert_allclose(out[:, data], sent[:, data] @ product, atol=1e-5)


def bit_error_rate(method, off, snr_db=6):
    rng, rates = np.random.default_rng(off), []
    for _ in range(20):
        layout = papr.Layout(128, rng.permutation(128)[off:] - 64)
        sent, data = symbols_of(layout, 200, [1, -1]), bins(layout, "data")
        noise = air.noise(rng, sent.size, 10 ** (-snr_db / 10)).reshape(sent.shape)
        back = papr.restore(papr.reduce(sent, layout, method) + noise, layout, method)
        rates.append(np.mean((back.real * sent.real)[:, data] < 0))
    return np.mean(rates)


def test_only_punctured_codes_suffer_as_carriers_go_off():
    theory = scipy.special.ndtr(-np.sqrt(2 * 10**0.6))
    none, orthogonal, punctured = (
        np.array([bit_error_rate(method, off) for off in (0, 6, 13, 19, 26, 32)])
        for method in ("none", "spread", "spread:codes=punctured")
    )
    assert [*none, *orthogonal, punctured[0]] == pytest.approx([theory] * 13, rel=0.12)
    assert np.all(np.diff(punctured) > 0) and punctured[-1] > 10 * theory


@pytest.mark.parametrize("fft_len, expected", [(16, 6.07), (64, 7.18), (256, 8.06), (1024, 8.76)])
def test_sparser_masks_have_higher_peaks(fft_len, expected):
    rng, symbols = np.random.default_rng(4), np.zeros((2000, fft_len), np.complex64)
    symbols[:, :16] = rng.choice(QPSK, (2000, 16))
    symbols = rng.permuted(symbols, axis=1)
    probe = papr.probe(fft_len, oversample=4, report_every=0)
    measure(probe, symbols)
    assert probe.mean_db() == pytest.approx(own_papr_db(symbols).mean(), abs=0.01)
    assert probe.mean_db() == pytest.approx(expected, abs=0.15)
    assert probe.highest_db() <= db(16.01)


@pytest.mark.parametrize(
    "method, complaint",
    [
        ("slm:signalling=free_signs", "slm needs free_signs"),
        ("pts:signalling=free_signs", "pts needs free_signs"),
        ("slm:signalling=free_signs,sequences=schroeder", "can only negate"),
        ("pts:signalling=free_signs,phases=4", "phases must be 2"),
        ("pts:signalling=free_signs,blocks=18", "at most 2\\^16"),
        ("phase_adjust:groups=7", "must be even"),
        ("phase_adjust:phases=3", "must be 2 or 4"),
        ("adaptive_mode:groups=62", "64 side bits; it can send 63"),
        ("adaptive_mode:threshold_db=9", "at least threshold_db, 9"),
        ("power_adjust:signalling=none", "would corrupt 16qam"),
        ("interleave+cg_sign", "turn the data of interleave"),
    ],
)
def test_refusals(method, complaint):
    for make in (papr.reducer, papr.restorer):
        with pytest.raises(ValueError, match=complaint):
            make(full_band(128, side=16, constellation="16qam"), method)


@pytest.mark.parametrize(
    "method",
    [
        *["interleave", "phase_adjust", "adaptive_mode", "balance", "power_adjust", "spread"],
        *[f"slm:sequences={form}" for form in FORMS],
        "phase_adjust:phases=4,threshold_db=0",
        "power_adjust:signalling=none",
        "slm:signalling=free_signs",
        "pts:signalling=free_signs,share=0.5+slm+precode",
        "balance+tone_reservation+cancel",
    ],
)
def test_link_follows_masks_through_noise_and_an_echo(rng, method):
    assert_link_follows_masks(rng, method)
