# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods that the papers only survey, each against its definition in NumPy."""

import itertools

import numpy as np
import pytest
from gnuradio import papr

import air
from oracle import bins, db, papr_db, peaks, random_symbols

BAND = [carrier for carrier in range(-100, 101) if carrier and not 30 <= carrier <= 61]
SQUARE = {"qpsk": 4, "16qam": 16, "64qam": 64, "256qam": 256}
CHECKS = {1: (0o3, 0o1), 2: (0o7, 0o5), 3: (0o17, 0o13), 4: (0o31, 0o27)}


def planned(method, constellation="qpsk"):
    return papr.Layout.plan(256, BAND, method=method, constellation=constellation)


def small(fft_len, constellation="16qam", **options):
    data = [carrier for carrier in range(-13, 14) if carrier not in (-6, 0, 3, 4, 7)]
    return papr.Layout(fft_len, data, pilots=[-6, 7], constellation=constellation, **options)


def signal_of(symbols, oversample=4):
    return np.fft.ifft(symbols, oversample * symbols.shape[-1], norm="forward")


def filtered(signal, symbols, layout):
    """The symbols, with the data that the signal holds."""
    data, out = bins(layout, "data"), symbols.astype(complex)
    out[:, data] = np.fft.fft(signal, norm="forward")[:, data]
    return out


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2, -1, keepdims=True))


def error_db(values, sent):
    return db(air.power(values - sent) / air.power(sent))


@pytest.mark.parametrize("fft_len", [32, 38])
@pytest.mark.parametrize(
    "settings, curve",
    [
        ("law=exponential", lambda u: 1 - np.exp(-(u**2))),
        ("degree=2.5", lambda u: (1 - np.exp(-(u**2))) ** 0.4),
        ("law=mu_law,mu=9", lambda u: np.log1p(9 * u)),
    ],
)
def test_companding_is_its_definition(fft_len, settings, curve):
    layout = small(fft_len)
    sent, data = random_symbols(layout, 20), bins(layout, "data")
    signal = signal_of(sent)
    amplitude = np.abs(signal)
    curved = curve(amplitude / rms(signal))
    curved *= np.sum(amplitude**2, 1, keepdims=True) / np.sum(
        curved * amplitude, 1, keepdims=True
    )
    expected = filtered(curved * np.exp(1j * np.angle(signal)), sent, layout)
    expected[:, data] *= rms(sent[:, data]) / rms(expected[:, data])
    out = papr.reduce(sent, layout, f"companding:{settings}")
    np.testing.assert_allclose(out, expected, atol=1e-4)


@pytest.mark.parametrize(
    "method, level, distortion, noise_gain",
    [("companding", 8.4, -22, 0.7), ("companding:law=mu_law", 8.2, -16.4, 1.4)],
)
def test_the_expander_trades_distortion_for_noise(rng, method, level, distortion, noise_gain):
    layout = planned(method)
    sent, data = random_symbols(layout, 4000, 4), bins(layout, "data")
    out = papr.reduce(sent, layout, method)
    assert papr_db(out, layout) == pytest.approx(level, abs=0.2)
    assert error_db(out[:, data], sent[:, data]) == pytest.approx(distortion, abs=0.3)
    sent, out = sent[:100], out[:100]
    assert error_db(papr.restore(out, layout, method), sent) < -45
    noise = air.noise(rng, out.size, 0.01).reshape(out.shape)
    errors = (papr.restore(out + noise, layout, method) - sent)[:, data]
    assert db(air.power(errors) / air.power(noise[:, data])) == pytest.approx(noise_gain, abs=0.15)


def windowed(signal, threshold, half_width):
    length = signal.shape[1]
    depth = np.maximum(1 - threshold / np.abs(signal), 0)
    shifts = [shift for shift in range(-length // 2, length // 2) if abs(shift) < half_width]
    dips = [np.roll(depth, n, 1) * np.cos(np.pi / 2 * n / half_width) ** 2 for n in shifts]
    return signal * (1 - np.max(dips, 0))


@pytest.mark.parametrize("fft_len, width, passes", [(32, 6, 1), (38, 2.5, 3), (32, 64, 1)])
def test_peak_window_is_its_definition(fft_len, width, passes):
    layout = small(fft_len)
    expected = sent = random_symbols(layout, 40)
    threshold = 10 ** (4 / 20) * rms(signal_of(sent))
    for _ in range(passes):
        signal = windowed(signal_of(expected), threshold, 2 * fft_len * min(width / 27, 1))
        expected = filtered(signal, sent, layout)
    method = f"peak_window:threshold_db=4,width={width},iterations={passes}"
    np.testing.assert_allclose(papr.reduce(sent, layout, method), expected, atol=1e-4)


def test_less_grows_back_after_a_window_than_after_clipping():
    layout = planned("peak_window", "16qam")
    sent = random_symbols(layout, 4000)
    out = papr.reduce(sent, layout, "peak_window")
    clipped = papr.reduce(sent, layout, "clip_filter:iterations=1")
    assert [papr_db(out, layout), papr_db(clipped, layout)] == pytest.approx([7.9, 8.9], abs=0.15)
    assert error_db(out, sent) == pytest.approx(-24.8, abs=0.3)
    assert error_db(papr.restore(out[:100], layout, "peak_window"), sent[:100]) < -60


def injected(symbol, data, top, period, steps):
    """Tries every move in each step, and returns the lowest peak on the way."""
    parts = symbol.astype(complex).view(float)
    left = [i for i in (*2 * data, *2 * data + 1) if np.isclose(abs(parts[i]), top)]
    lowest = peaks(symbol[None])[0]
    for _ in range(min(steps, len(left))):
        trials = np.tile(parts, (len(left), 1))
        trials[range(len(left)), left] -= period * np.sign(parts[left])
        levels = peaks(trials.view(complex))
        parts, lowest = trials[levels.argmin()], min(lowest, levels.min())
        left.pop(levels.argmin())
    return lowest


@pytest.mark.parametrize("constellation, margin", [("qpsk", 0), ("16qam", 1), ("64qam", 0.5)])
def test_tone_injection_moves_as_brute_force_does(constellation, margin):
    layout, order = small(32, constellation), SQUARE[constellation]
    sent, data = random_symbols(layout, 30, order), bins(layout, "data")
    unit, levels = (1.5 / (order - 1)) ** 0.5, order**0.5
    period = 2 * unit * (levels + margin)
    method = f"tone_injection:threshold_db=0,iterations=3,candidates=100,margin={margin}"
    out = papr.reduce(sent, layout, method)
    expected = [injected(symbol, data, (levels - 1) * unit, period, 3) for symbol in sent]
    # Moves tie when the peak is on a sample, such as the first, at which tones share their phase.
    assert np.isclose(peaks(out), expected, rtol=1e-4).sum() >= 27
    assert set(np.round((out - sent).view(np.float32) / period, 3).flat) == {-1, 0, 1}
    np.testing.assert_allclose(papr.restore(out, layout, method), sent, atol=1e-5)


@pytest.mark.parametrize("constellation, level, added", [("qpsk", 6.9, 0.77), ("64qam", 7.3, 0.12)])
def test_tone_injection_costs_power_and_no_bits(constellation, level, added):
    layout = planned("tone_injection", constellation)
    assert layout == planned("none", constellation)
    sent = random_symbols(layout, 3000, SQUARE[constellation])
    out = papr.reduce(sent, layout, "tone_injection")
    assert papr_db(out, layout) == pytest.approx(level, abs=0.25)
    assert db(air.power(out) / air.power(sent)) == pytest.approx(added, abs=0.05)


def test_tone_injection_spares_a_symbol_that_does_not_tell_its_scale():
    layout = small(32)
    sent = np.zeros((2, 32), np.complex64)
    sent[:, bins(layout, "data")] = np.array([[1 + 1j], [3 + 3j]]) / 10**0.5
    assert np.array_equal(papr.reduce(sent, layout, "tone_injection"), sent)


def test_a_point_at_the_fold_is_unreliable():
    layout = papr.Layout(16, range(4), constellation="qpsk")
    received = np.zeros((1, 16), np.complex64)
    received[0, 8:12] = (np.array([2, 2.5, 3.25, 5]) + 1j) / 2**0.5
    weights = np.full((1, 16), 4, np.float32)
    folded, weights = papr.restore(received, layout, "tone_injection", reliability=weights)
    np.testing.assert_allclose(folded[0, 8:12].real * 2**0.5, [2, 2.5, -2.75, -1], atol=1e-5)
    np.testing.assert_allclose(weights[0, 8:12], [4, 2, 1, 4], atol=1e-4)


def syndromes(points, memory):
    count = points.shape[-1]
    total = np.zeros(points.shape, int)
    for check, part in zip(CHECKS[memory], (points.real, points.imag)):
        for back in range(min(memory + 1, count)):
            total[..., back:] += (check >> back & 1) * (part[..., : count - back] < 0)
    return total % 2


def differ(points):
    return points.real * points.imag < 0


def shaped(symbol, free, memory):
    """Of the paths that leave the same parity for the coming syndromes, the best survives."""
    survivors = [symbol.astype(complex)]
    survivors[0][free] = 0
    for i, point in enumerate(symbol[free]):
        best = {}
        for path, re, im in itertools.product(survivors, (1, -1), (1, -1)):
            path = path.copy()
            path[free[i]] = complex(re * abs(point.real), im * abs(point.imag))
            sent = syndromes(np.pad(path[free[: i + 1]], (0, memory)), memory)
            if sent[i] == differ(point):
                cost = np.sum(np.abs(signal_of(path, 2)) ** 8)
                best.setdefault(tuple(sent[i + 1 :]), []).append((cost, path))
        ranked = [min(paths, key=lambda each: each[0]) for paths in best.values()]
        survivors = [path for _, path in sorted(ranked, key=lambda each: each[0])]
    return survivors[0]


@pytest.mark.parametrize("memory", CHECKS)
def test_trellis_shaping_is_a_viterbi_search_of_the_coset(memory):
    layout = small(32, free_signs=[-13, -11, -10, -4, -1, 2, 5, 6, 9, 12])
    sent, free = random_symbols(layout, 4, seed=memory), bins(layout, "free_signs")
    method = f"trellis_shaping:memory={memory}"
    out = papr.reduce(sent, layout, method)
    assert np.array_equal(syndromes(out[:, free], memory), differ(sent[:, free]))
    np.testing.assert_allclose(out, [shaped(symbol, free, memory) for symbol in sent], atol=1e-6)


def test_a_syndrome_is_as_sure_as_the_least_sure_of_its_signs(rng):
    layout = papr.Layout(16, range(8), free_signs=range(8), constellation="qpsk")
    received = (rng.uniform(-0.7, 0.7, (20, 32)).view(complex)).astype(np.complex64)
    snr = rng.uniform(1, 9, (20, 16)).astype(np.float32)
    restored, weights = papr.restore(received, layout, "trellis_shaping", reliability=snr)
    assert np.array_equal(differ(restored[:, 8:]), syndromes(received[:, 8:], 2))
    i, q = ((snr * np.abs(part))[:, 8:] for part in (received.real, received.imag))
    expected = np.min([i[:, 2:], q[:, 2:], i[:, 1:-1], i[:, :-2], q[:, :-2]], 0)
    shown = weights * np.minimum(np.abs(restored.real), np.abs(restored.imag))
    np.testing.assert_allclose(shown[:, 10:], expected, rtol=1e-5)


def test_sign_search_gains_more_for_the_same_bits():
    methods = [f"{name}:share=0.25" for name in ("trellis_shaping", "sign_search")]
    layout = planned(methods[0])
    assert layout == planned(methods[1])
    sent = random_symbols(layout, 600, 4)
    levels = [papr_db(papr.reduce(sent, layout, method), layout, 1e-2) for method in methods]
    assert levels == pytest.approx([6.75, 6.3], abs=0.2)


ACCEPTED = {
    "companding": papr.CONSTELLATIONS,
    "peak_window": papr.CONSTELLATIONS,
    "tone_injection": SQUARE,
    "trellis_shaping": [*SQUARE, "8psk"],
}


@pytest.mark.parametrize("modulation", papr.CONSTELLATIONS)
@pytest.mark.parametrize("method", ACCEPTED)
def test_each_constellation_crosses_the_link_or_is_refused(rng, method, modulation):
    packets = [rng.bytes(120) for _ in range(2)]
    fields = dict(fft_len=128, avoid=[(15, 30)], method=method, modulation=modulation)
    if modulation not in ACCEPTED[method]:
        with_bits = method.replace("shaping", "shaping:share=0.5")
        with pytest.raises(ValueError, match=f"{method} needs .* has {modulation}"):
            papr.transmit(packets, papr.Profile(**fields | {"method": with_bits}))
        return
    for version, fec in [(1, "cc"), (2, "cc"), (2, "ldpc:3/4")]:
        profile = papr.Profile(**fields, frame_version=version, fec=fec, backoff_db=12)
        samples = air.with_echoes(np.pad(papr.transmit(packets, profile), 200), {0: 1, 5: 0.3j})
        samples += air.noise(rng, len(samples), air.power(samples) * 10**-3.2)
        assert [frame.data for frame in papr.receive(samples, profile)] == packets


@pytest.mark.parametrize("method", ACCEPTED)
def test_peaks_stay_low_and_data_return_through_a_precoder(method):
    chain = method + "+precode"
    layout = papr.Layout.plan(
        128, range(-50, 51), avoid=range(15, 31), guard=2, method=chain, constellation="16qam"
    )
    data = bytes(range(256)) * 6
    sent = papr.map_bytes(data, layout)
    out = papr.reduce(sent, layout, chain)
    assert peaks(out).mean() < 0.85 * peaks(papr.reduce(sent, layout, "precode")).mean()
    assert papr.demap_bytes(papr.restore(out, layout, chain), layout)[: len(data)] == data
