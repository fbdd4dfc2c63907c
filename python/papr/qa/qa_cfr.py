# SPDX-License-Identifier: GPL-3.0-or-later
"""Crest factor reduction on arrays and as a block, measured with NumPy and SciPy."""

import functools

import numpy as np
import pytest
import scipy.signal
from gnuradio import papr

from flowgraphs import LENGTH, Graph, length_tags, post, run, wait_until
from oracle import db, depth_db, random_symbols, waveform

PLANS = {"full": [(-100, 100)], "reference": [(-100, 29), (62, 100)]}


def bands_of(plan, oversample=4):
    rate = 256 * oversample
    return [((low - 0.5) / rate, (high + 0.5) / rate) for low, high in PLANS[plan]]


@functools.cache
def ofdm(plan="reference", symbols=40, oversample=4):
    """64QAM at unit power."""
    carriers = [k for low, high in PLANS[plan] for k in range(low, high + 1) if k]
    layout = papr.Layout(256, carriers, cp_len=32, oversample=oversample)
    samples = waveform(random_symbols(layout, symbols, 64), layout)[: -layout.samples_per_symbol]
    return (samples / np.sqrt(np.mean(powers(samples)))).astype(np.complex64)


def bursts_over_noise(rng, length, gap, snr_db):
    """The bursts have unit power."""
    bursts = np.pad(ofdm()[: 40 * length].reshape(40, -1), [(0, 0), (gap, 0)]).ravel()
    noise = rng.normal(size=(len(bursts), 2)) @ [1, 1j] * 10 ** (-snr_db / 20) / 2**0.5
    return (bursts + noise).astype(np.complex64)


def powers(samples):
    return np.abs(samples.astype(complex)) ** 2


def peak_db(samples, ccdf=0):
    return db(np.quantile(powers(samples), 1 - ccdf) / np.mean(powers(samples)))


def evm(before, after):
    return np.sqrt(powers(after - before).sum() / powers(before).sum())


def spectrum(samples):
    return scipy.signal.welch(
        samples, window=("kaiser", 14), nperseg=16384, detrend=False, return_onesided=False
    )


def added_outside_db(before, after, bands):
    """The highest density added outside the bands, over the signal's mean density within them."""
    frequencies, added = spectrum(after - before)
    inside = np.any([(low <= frequencies) & (frequencies <= high) for low, high in bands], axis=0)
    return db(added[~inside].max() / spectrum(before)[1][inside].mean())


@pytest.mark.parametrize("given", [True, False], ids=["given", "estimated"])
@pytest.mark.parametrize("plan", PLANS)
def test_figures(plan, given):
    before = ofdm(plan, 1500)
    after = papr.cancel_peaks(before, 7, bands=bands_of(plan) if given else None)
    assert peak_db(before, 1e-5) > 10
    assert 6.9 < peak_db(after, 1e-5) <= 7.2
    assert evm(before, after) <= 0.05
    assert added_outside_db(before, after, bands_of(plan)) <= -50


def test_a_narrow_signal_gets_a_longer_pulse():
    before = ofdm("reference", 40, 16)
    after = papr.cancel_peaks(before)
    assert peak_db(after) < 7.4 and evm(before, after) < 0.05
    assert added_outside_db(before, after, bands_of("reference", 16)) <= -50


def test_a_given_power_sets_the_limit():
    after = papr.cancel_peaks(ofdm(), 3, power=2.0)
    assert db(powers(after).max() / 2) == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize("scale", [2.0**-100, 2.0**100])
def test_scale_does_not_matter(scale):
    scaled = papr.cancel_peaks(ofdm() * np.float32(scale))
    np.testing.assert_allclose(scaled / np.float32(scale), papr.cancel_peaks(ofdm()), atol=1e-4)


@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(1, -np.inf), 3e38])
def test_an_invalid_sample_is_taken_as_zero(bad):
    spoilt, blanked = ofdm().copy(), ofdm().copy()
    spoilt[[0, 9000, -1]], blanked[[0, 9000, -1]] = bad, 0
    with pytest.warns(RuntimeWarning, match="3 of the samples"):
        np.testing.assert_array_equal(papr.cancel_peaks(spoilt), papr.cancel_peaks(blanked))


@pytest.mark.parametrize("floor", [0, 1e-4], ids=["silence", "noise"])
def test_each_burst_is_held_to_its_own_power(rng, floor):
    length, gap, gains = 20_000, 30_123, [1, 10, 0.1, 1]
    bursts = ofdm("reference", 1500)[: 4 * length].reshape(4, -1) * np.c_[gains]
    before = np.pad(bursts, [(0, 0), (gap, 0)])
    before += floor * (rng.normal(size=before.shape) + 1j * rng.normal(size=before.shape))
    after = papr.cancel_peaks(before.ravel()).reshape(before.shape)
    for sent, reduced in zip(before, after):
        assert 6.7 < peak_db(reduced[gap:]) < 7.5
        assert evm(sent, reduced) < 0.06
        assert floor or not reduced[512 : gap - 512].any()


@pytest.mark.parametrize("length, gap, snr_db", [(150, 3001, 30), (400, 300, 20), (400, 9000, 15)])
def test_a_burst_shorter_than_the_pulse_is_held_to_its_own_power(rng, length, gap, snr_db):
    before = bursts_over_noise(rng, length, gap, snr_db)
    after = papr.cancel_peaks(before)
    assert db(powers(before).max()) > 8.5 and 6.7 < db(powers(after).max()) < 7.7
    assert evm(before, after) < 1.25 * evm(before, papr.cancel_peaks(before, power=1))


def test_a_lone_peak_is_no_burst():
    before = ofdm().copy()
    before[20_000:20_041] += 20 * np.sinc(np.arange(-20, 21) / 6)
    # It lifts the mean of its pulse length by 5 dB, and that of its 64 samples by 16 dB.
    assert db(powers(papr.cancel_peaks(before, bands=bands_of("full"))).max()) < 7 + 6


@pytest.mark.parametrize("given", [True, False], ids=["given", "estimated"])
def test_a_narrow_notch_stays_deep(rng, given):
    profile = papr.Profile(
        fft_len=2048, method="precode", avoid="100:115", oversample=4, rolloff=64
    )
    before, layout = papr.transmit([rng.bytes(500)] * 3, profile), profile.layout()
    bands = papr.active_bands(layout) if given else None
    block = papr.cfr(bands=bands)
    for after in papr.cancel_peaks(before, bands=bands), run(before, block).items[block.delay() :]:
        assert depth_db(after, layout) > 80 and peak_db(after) < 7.3


def test_the_pulse_fits_a_notch_that_the_usual_one_would_fill(rng):
    notch = (0.05, 0.0503)
    frequencies = np.fft.fftfreq(1 << 18)
    within = (abs(frequencies) < 0.1) & ((frequencies < notch[0]) | (frequencies > notch[1]))
    spectrum = within * (rng.normal(size=(1 << 18, 2)) @ [1, 1j])
    before = np.fft.ifft(spectrum)
    middle = abs(frequencies - np.mean(notch)) < 1e-4
    for pulse_len, filled in (None, False), (1024, True):
        after = papr.cancel_peaks(before, pulse_len=pulse_len)
        power = powers(np.fft.fft(after * np.hanning(len(after))))
        assert (db(power[within].mean() / power[middle].mean()) < 55) == filled


def test_the_lines_of_a_periodic_signal_are_one_band():
    before = np.tile(ofdm()[:1024], 32)
    assert peak_db(papr.cancel_peaks(before, 5, pulse_len=512)) < 5.8 < peak_db(before) - 1


def multitone(rng, period):
    frequencies = np.fft.fftfreq(period)
    lit = (abs(frequencies) < 0.1) & (abs(frequencies - 0.045) > 0.015)
    return np.tile(np.fft.ifft(lit * np.exp(2j * np.pi * rng.random(period))), 200), lit


@pytest.mark.parametrize("period", [225, 256])
def test_a_short_period_is_reduced_and_keeps_its_notch(rng, period):
    before, lit = multitone(rng, period)
    after = papr.cancel_peaks(before, 4)
    assert peak_db(after) < 5 < peak_db(before) - 1
    lines = powers(np.fft.fft(after.reshape(-1, period))).mean(axis=0)
    assert db(lines[lit].mean() / lines[~lit].max()) > 35


def test_bands_too_narrow_for_any_pulse_are_warned_of(rng, log, call):
    before = multitone(rng, 256)[0].astype(np.complex64)
    with pytest.warns(RuntimeWarning, match="no peak was lowered.*give bands"):
        papr.cancel_peaks(before, 4, pulse_len=1024)
    run(before, papr.cfr(4))
    assert log().count("no peak was lowered") == 1
    before.tofile("a.cf32")
    assert "periodic signal are; give --bands" in call("cfr a.cf32 b.cf32 --threshold 4")


@pytest.mark.parametrize("earlier_gain", [1, 1e6])
def test_the_estimate_follows_a_new_notch(earlier_gain):
    before = np.concatenate([earlier_gain * ofdm("full", 100), ofdm("reference", 200)])
    later = slice(100 * 1152 + 60_000, None)
    after = papr.cancel_peaks(before)
    assert added_outside_db(before[later], after[later], bands_of("reference")) <= -50


@pytest.mark.parametrize("length", [0, 1, 100, 30_000])
def test_silence_and_a_tone_pass_untouched(length):
    for samples in np.zeros(length), np.exp(0.3j * np.arange(length)):
        np.testing.assert_array_equal(papr.cancel_peaks(samples), samples.astype(np.complex64))


def test_bands_may_come_in_any_order_and_overlap():
    pieces = papr.cancel_peaks(ofdm(), bands=[(0.0, 0.1), (-0.1, 0.0), (0.02, 0.05)])
    np.testing.assert_array_equal(pieces, papr.cancel_peaks(ofdm(), bands=[(-0.1, 0.1)]))


@pytest.mark.parametrize("make", [papr.cfr, functools.partial(papr.cancel_peaks, [1, 2])])
@pytest.mark.parametrize(
    "settings, words",
    [
        (dict(threshold_db=np.nan), "threshold_db is nan"),
        (dict(power=-1), "power is -1"),
        (dict(pulse_len=1000), "power of two"),
        (dict(bands=[]), "pairs"),
        (dict(bands=(-0.1, 0.1)), "pairs"),
        (dict(bands=[(0.2, 0.1)]), "0.2 to 0.1"),
        (dict(bands=[(-100, 100)]), "within -0.5 to 0.5"),
        (dict(bands=[(0, 0.01)], pulse_len=64), "wider than 0.06875"),
    ],
)
def test_bad_settings_are_named(make, settings, words):
    with pytest.raises(ValueError, match=words):
        make(**settings)


def test_occupied_bands_despite_a_tone_and_noise(rng):
    samples = ofdm("reference", 200)
    noise = 0.15 * (rng.normal(size=len(samples)) + 1j * rng.normal(size=len(samples)))
    found = papr.occupied_bands(papr.power_spectrum(samples + noise + 0.5, 2048))
    np.testing.assert_allclose(found, bands_of("reference"), atol=1.5 / 1024)


def test_occupied_bands_of_plain_spectra():
    assert papr.occupied_bands(np.zeros(16)) == papr.occupied_bands([]) == []
    assert papr.occupied_bands(np.ones(16)) == [(-0.5, 0.5)]
    steps = [0, 1, 1, 0, 1, 0, 0, 0, 0.01, 0.01, 0, 0, 0, 0, 0, 0]
    assert papr.occupied_bands(steps) == [(-7.5 / 16, -3.5 / 16)]
    assert papr.occupied_bands(steps, 30)[1:] == [(-0.5 / 16, 1.5 / 16)]
    with pytest.raises(ValueError, match="not in dB"):
        papr.occupied_bands([-3, -40])


@pytest.mark.parametrize("bands, delay", [(None, 11 * 256), (bands_of("reference"), 4 * 256)])
@pytest.mark.parametrize("length", [300, 6000])
def test_the_block_delays_samples_and_tags_alike(chunk, bands, delay, length):
    samples, block = ofdm()[:length], papr.cfr(5, bands=bands, pulse_len=256)
    tags = [(at, "mark", at) for at in (0, 1, 255, 256, length - 1)]
    output = run(samples, block, tags=tags, chunk=chunk)
    expected = papr.cancel_peaks(samples, 5, bands=bands, pulse_len=256)
    assert block.delay() == delay and not np.array_equal(expected, samples)
    np.testing.assert_array_equal(output.items, np.pad(expected, (delay, 0)))
    assert output.tags("mark") == [(at + delay, at) for at, _, _ in tags]


@pytest.mark.parametrize("settings", [dict(bursts=True), dict(len_tag_key=LENGTH)])
def test_a_burst_comes_out_without_waiting_for_the_next(settings):
    graph, block = Graph(), papr.cfr(**settings)
    source, output = graph.source(np.complex64, 1, block), graph.record(block)
    ends = [(14_999, "tx_eob", True)] if "bursts" in settings else []
    with graph:
        for burst in ofdm()[:30_000].reshape(2, -1):
            source.send(burst, length_tags([15_000]) + ends)
            wait_until(lambda: len(output) == source.given)
    assert output.tags(LENGTH) == [(0, 15_000), (15_000, 15_000)]
    assert output.tags("tx_eob") == [(14_999, True), (29_999, True)][: 2 * len(ends)]
    assert peak_db(output.items) < 7.4 and evm(ofdm()[:30_000], output.items) < 0.06


def test_the_threshold_changes_while_running(log):
    graph, block = Graph(), papr.cfr(8, bands=bands_of("reference"), power=1)
    source, output = graph.source(np.complex64, 1, block), graph.record(block)
    with graph:
        source.send(ofdm())
        wait_until(lambda: len(output) == source.given)
        post(block, "threshold_db", -3.0)
        post(block, "threshold_db", 6.0)
        wait_until(lambda: block.threshold_db() == 6)
        source.send(ofdm())
    halves = powers(output.items[block.delay() :]).reshape(2, -1)
    np.testing.assert_allclose(db(halves.max(axis=1)), [8, 6], atol=0.05)
    assert "threshold_db is -3" in log()
