# SPDX-License-Identifier: GPL-3.0-or-later
"""The PAPR that each method must reach, and what its options do, measured with NumPy."""

import numpy as np
import pytest
from gnuradio import papr

from oracle import added_power_db, bins, db, papr_db, peaks, random_symbols


def full_band(fft_len, side=0, reserved=0, **options):
    carriers = np.random.default_rng(1).permutation(fft_len) - fft_len // 2
    side, reserved, data = np.split(carriers, [side, side + reserved])
    return papr.Layout(fft_len, data, side=side, reserved=reserved, **options)


def reduced(layout, method, count, order=64):
    return papr.reduce(random_symbols(layout, count, order), layout, method, threads=2)


@pytest.mark.parametrize("fft_len, expected", [(128, 11.0), (256, 11.3), (512, 11.4)])
def test_unreduced_ofdm(fft_len, expected):
    layout = full_band(fft_len)
    assert papr_db(reduced(layout, "none", 20_000), layout) == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize(
    "method, layout, limit, added",
    [
        ("slm:candidates=16", full_band(256, side=16), 8.45, 0),
        ("pts:blocks=8,phases=2", full_band(256, side=16), 7.9, 0),
        (
            "tone_reservation:threshold_db=6.22,iterations=16",
            full_band(512, reserved=25),
            7.9,
            0.44,
        ),
        (
            "tone_reservation:threshold_db=4.96,iterations=16",
            full_band(512, reserved=102),
            5.9,
            0.39,
        ),
        ("cg_sign:threshold_db=4,iterations=8", full_band(256), 6.25, 0),
        ("sign_search", full_band(256), 4.5, 0),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_figure(method, layout, limit, added):
    symbols = reduced(layout, method, 20_000)
    assert papr_db(symbols, layout) <= limit
    assert added_power_db(symbols, layout) == pytest.approx(added, abs=0.05)


def test_cross_entropy_figure():
    layout = full_band(128)
    assert papr_db(reduced(layout, "ce_sign:samples=64", 20_000, 16), layout, 1e-2) <= 5.85


@pytest.mark.parametrize(
    "method",
    [
        "slm:candidates=16",
        "pts:blocks=8,phases=2,partition=random,search=exhaustive",
        "tone_reservation:threshold_db=6.22,iterations=16",
        "ce_sign:samples=64",
        "cg_sign:threshold_db=4,iterations=8",
    ],
)
def test_bare_name_is_the_setting_of_its_figure(method):
    assert papr.expand_method(method.split(":")[0]) == papr.expand_method(method)


@pytest.mark.parametrize(
    "tones, settings, published",
    [
        (25, "threshold_db=6.22,iterations=1", 0.11),
        (25, "threshold_db=6.22,iterations=3", 0.23),
        (25, "threshold_db=6.22,iterations=50,scaling=constant", 0.14),
        (102, "threshold_db=4.96,iterations=1", 0.13),
        (102, "threshold_db=4.96,iterations=3", 0.23),
    ],
)
def test_added_power_of_wang_table_4_2(tones, settings, published):
    layout = full_band(512, reserved=tones)
    symbols = reduced(layout, f"tone_reservation:{settings}", 2000)
    assert added_power_db(symbols, layout) == pytest.approx(published, abs=0.02)


def test_constant_scaling_is_wang_algorithm_4_1():
    layout = full_band(512, reserved=102)
    sent = random_symbols(layout, 20)
    signal = np.fft.ifft(sent, 2048)
    ratio = 10 ** (4.96 / 20)
    level = ratio * np.sqrt(np.mean(np.abs(signal) ** 2, axis=1, keepdims=True))
    noise = np.fft.fft(signal * np.maximum(1 - level / np.abs(signal), 0))
    shrinking = 1 - 102 / 512 * (2 / 3) * np.sqrt(6 / np.pi) / (np.sqrt(2) * ratio)
    factor = sum(shrinking ** (1.5 * step) for step in range(20))
    out = papr.reduce(
        sent, layout, "tone_reservation:threshold_db=4.96,iterations=20,scaling=constant"
    )
    tones = bins(layout, "reserved")
    np.testing.assert_allclose(out[:, tones], -factor * noise[:, tones], atol=1e-4)


def test_tones_keep_under_their_cap():
    layout = full_band(256, reserved=12)
    free, capped = (reduced(layout, f"tone_reservation:max_tone_db={cap}", 500) for cap in (60, 3))

    def loudest_tone_db(symbols):
        power = np.abs(symbols) ** 2
        tones, data = power[:, bins(layout, "reserved")], power[:, bins(layout, "data")]
        return db(tones.max(1) / data.mean(1)).max()

    assert loudest_tone_db(free) > 6
    assert loudest_tone_db(capped) == pytest.approx(3, abs=1e-3)
    assert papr_db(capped, layout, 0.1) < papr_db(reduced(layout, "none", 500), layout, 0.1) - 1


def test_searched_tones_have_lower_sidelobes():
    def sidelobe(sets):
        method = f"tone_reservation:tone_sets={sets}"
        layout = papr.Layout.plan(256, range(-128, 128), method=method)
        tones = np.zeros(1024)
        tones[list(layout.reserved)] = 1
        return (np.abs(np.fft.fft(tones)) * np.sinc(np.arange(1024) / 1024))[4:512].max()

    assert sidelobe(1000) < sidelobe(16) < sidelobe(1)


def mean_papr_db(layout, method, count=1000):
    symbols = reduced(layout, method, count, 16)
    return db(peaks(symbols) / np.sum(np.abs(symbols) ** 2, axis=1)).mean()


@pytest.mark.parametrize(
    "worse, better",
    [
        ("none", "slm:candidates=2"),
        ("slm:candidates=16", "slm:candidates=100"),
        ("slm:search_oversample=1", "slm"),
        ("slm", "slm+slm"),
        ("pts", "pts+tone_reservation:threshold_db=5"),
        ("none", "pts:search=flipping"),
        ("pts:search=flipping", "pts"),
        ("pts:search=flipping", "pts:search=flipping,phases=4"),
        ("pts:blocks=4", "pts:blocks=4,phases=4"),
        ("slm", "pts:partition=adjacent"),
        ("slm", "pts:partition=interleaved"),
        ("pts", "cg_sign:flips=average"),
        ("pts", "cg_sign:scaling=adaptive"),
        ("cg_sign:iterations=1", "cg_sign"),
        ("cg_sign:share=0.25", "cg_sign"),
        ("cg_sign:share=0.25", "sign_search:share=0.25"),
        ("sign_search:effort=16", "sign_search"),
        ("ce_sign:samples=30,iterations=2", "ce_sign:samples=30"),
        ("ce_sign:samples=30,elite=0.02", "ce_sign:samples=30"),
        ("ce_sign:snap=0.2", "ce_sign"),
        ("ce_sign:samples=30", "ce_sign:samples=30,growth=20,max_samples=200"),
    ],
)
def test_option_moves_the_papr_the_way_it_should(worse, better):
    layout = full_band(128, side=16, reserved=6)
    assert mean_papr_db(layout, better) < mean_papr_db(layout, worse) - 0.05


@pytest.mark.parametrize(
    "threshold, settings",
    [
        (6.0, "samples=30,elite=0.13,growth=10,max_samples=80"),
        (6.5, "samples=10,elite=0.3,growth=10,max_samples=350"),
        (7.0, "samples=6,elite=0.5,growth=2,max_samples=18"),
    ],
)
def test_stopping_variant_of_wang_table_5_2(threshold, settings):
    layout = full_band(128)
    symbols = reduced(layout, f"ce_sign:threshold_db={threshold},{settings}", 3000, 16)
    own_papr = db(peaks(symbols) / np.sum(np.abs(symbols) ** 2, axis=1))
    assert np.mean(own_papr > threshold + 1e-3) < 1e-3
    assert np.median(own_papr) > threshold - 0.4


@pytest.mark.parametrize("method", papr.methods())
def test_suggested_backoff_is_just_over_the_peaks(method):
    layout = papr.Layout.plan(128, range(-50, 51), method=method, constellation="16qam")
    symbols = reduced(layout, method, 3000, 16)
    nominal_power = len(bins(layout, "data", "pilots", "side"))
    over = db(peaks(symbols) / nominal_power) - papr.suggest_backoff(layout, method)
    assert np.mean(over > 0) < 0.005
    assert over.max() > -0.5
