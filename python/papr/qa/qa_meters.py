# SPDX-License-Identifier: GPL-3.0-or-later
"""The amplifiers, the probes and the meters on arrays, against NumPy."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, papr
from numpy.testing import assert_allclose

from flowgraphs import Graph, plan, post, random_carriers, run, wait_until
from oracle import db

LEVELS = np.arange(0, 11, 0.5)


def noise(rng, count):
    return (rng.standard_normal((count, 2)) @ [1, 1j]).astype(np.complex64)


def rapp(drive, smoothness):
    return (1 + drive ** (2 * smoothness)) ** (-0.5 / smoothness)


# The gain at each amplitude over saturation, after Wang, section 3.1.
MODELS = {
    "sspa": (papr.sspa, lambda r: rapp(r, 3)),
    "smooth sspa": (lambda a: papr.sspa(a, 1.5), lambda r: rapp(r, 1.5)),
    "soft_limiter": (papr.soft_limiter, lambda r: 1 / np.maximum(r, 1)),
    "twt": (papr.twt, lambda r: np.exp(1j * np.pi / 3 * r**2 / (r**2 + 4)) / (1 + r**2 / 4)),
}


@pytest.mark.parametrize("make, gain", MODELS.values(), ids=MODELS)
def test_an_amplifier_follows_its_curve(rng, make, gain):
    samples = noise(rng, 3000)
    expected = samples * gain(np.abs(samples) / 0.7)
    samples[[5, 6]], expected[[5, 6]] = [np.nan, np.inf], 0
    amplifier = make(0.7)
    out = run(samples, amplifier, tags=[(9, "note", 1)], chunk=333)
    assert_allclose(out.items, expected, atol=1e-5)
    assert amplifier.invalid_samples() == 2
    assert out.tags("note") == [(9, 1)]


def test_an_amplifier_is_set_while_running(rng, log):
    samples, amplifier, graph = noise(rng, 100), papr.sspa(), Graph()
    source = graph.source(np.complex64, 1, amplifier)
    out = graph.record(amplifier)
    with graph:
        amplifier.set_backoff_db(20, input_power=4)
        assert amplifier.saturation() == pytest.approx(20)
        for malformed in ("loud", -1, float("nan"), 1j):
            post(amplifier, "saturation", malformed)
        post(amplifier, "saturation", 3)
        wait_until(lambda: amplifier.saturation() == 3)
        post(amplifier, "backoff_db", pmt.cons(pmt.intern("value"), pmt.from_double(-20)))
        wait_until(lambda: amplifier.saturation() == pytest.approx(0.2))
        amplifier.set_smoothness(2)
        source.send(samples)
    assert_allclose(out.items, samples * rapp(np.abs(samples) / 0.2, 2), atol=1e-5)
    assert amplifier.smoothness() == 2
    assert log().count("ignored a message to 'saturation'") == 4


def measure(probe, items, chunk=10**7):
    """Returns the probe's reports."""
    graph, inbox = Graph(chunk), blocks.message_debug()
    graph.feed(items, probe)
    graph.top.msg_connect(probe, "report", inbox, "store")
    graph.run()
    return [pmt.to_python(inbox.get_message(i)) for i in range(inbox.num_messages())]


def assert_measures(probe, power):
    """`power` has a row of samples for each block."""
    ratio_db = db(power / power.mean() + 1e-30)
    peak_db = ratio_db.max(axis=1)
    assert probe.blocks() == len(power)
    assert probe.mean_power() == pytest.approx(power.mean(), rel=1e-4)
    figures = probe.latest_db(), probe.mean_db(), probe.highest_db()
    assert_allclose(figures, [peak_db[-1], peak_db.mean(), peak_db.max()], atol=1e-3)
    for per_sample, values in ((False, peak_db), (True, ratio_db)):
        shares = [np.mean(values > level) for level in LEVELS]
        assert_allclose(probe.ccdf(LEVELS, per_sample), shares, atol=0.01)
        level_db = probe.level_db(0.1, per_sample=per_sample)
        assert level_db == pytest.approx(np.quantile(values, 0.9), abs=0.05)


@pytest.mark.parametrize("oversample", [1, 4])
def test_the_probe_measures_symbols(rng, oversample):
    symbols = random_carriers(rng, plan(), 2000)
    probe = papr.probe(64, oversample=oversample, report_every=0)
    assert measure(probe, symbols) == []
    assert_measures(probe, np.abs(np.fft.ifft(symbols, 64 * oversample, norm="forward")) ** 2 / 64)
    assert probe.oversample() == oversample


def test_the_probe_measures_samples(rng):
    samples, probe = noise(rng, 200030), papr.sample_probe(100)
    measure(probe, samples, chunk=4093)
    assert_measures(probe, np.abs(samples[:200000].reshape(-1, 100)) ** 2)


@pytest.mark.parametrize("for_symbols", [True, False])
def test_reports_count_measured_blocks_however_the_stream_is_cut(rng, chunk, for_symbols):
    items = noise(rng, 40 * 16).reshape(40, 16)
    items[3:8] = 0
    make = papr.probe if for_symbols else papr.sample_probe
    probe = make(16, oversample=1, report_every=10)
    reports = measure(probe, items if for_symbols else items.ravel(), chunk)
    assert [report["blocks"] for report in reports] == [10, 20, 30]

    alone = make(16, oversample=1)
    measure(alone, items[:35] if for_symbols else items[:35].ravel())
    last = reports[-1]
    for name in ("latest_db", "mean_db", "highest_db", "mean_power", "oversample"):
        assert last[name] == pytest.approx(getattr(alone, name)())
    assert_allclose(last["ccdf"], alone.ccdf(last["levels_db"]))
    assert_allclose(last["sample_ccdf"], alone.ccdf(last["levels_db"], per_sample=True))


@pytest.mark.parametrize("follow_tags", [True, False])
@pytest.mark.parametrize("for_symbols", [True, False])
@pytest.mark.parametrize("key", ["layout", "method"])
def test_a_change_starts_the_probe_afresh(rng, chunk, key, for_symbols, follow_tags):
    first, second = (papr.Layout(16, data) for data in ([1], [2])) if key == "layout" else "ab"
    tags = [(0, key, first), (7, key, second), (11, key, pmt.PMT_NIL), (12, key, second)]
    tags += [(15, "tx_sob", True)]
    items, graph = noise(rng, 20 * 16).reshape(20, 16), Graph(chunk)
    make, size = (papr.probe, 1) if for_symbols else (papr.sample_probe, 16)
    probe = make(16, oversample=1, follow_tags=follow_tags)
    tags = [(place * size, *rest) for place, *rest in tags]
    graph.feed(items if for_symbols else items.ravel(), probe, tags=tags)
    graph.run()
    kept = items[7:] if follow_tags else items
    assert probe.blocks() == len(kept)
    assert probe.mean_power() == pytest.approx(np.mean(np.abs(kept) ** 2), rel=1e-4)


def test_a_message_resets_the_probe(rng):
    probe, graph = papr.sample_probe(10), Graph()
    graph.feed(noise(rng, 50), probe)
    with graph:
        wait_until(lambda: probe.blocks() == 5)
        post(probe, "reset", True)
        wait_until(lambda: probe.blocks() == 0)
    assert np.isnan(probe.highest_db())


def test_evm_is_the_error_power_after_a_common_gain(rng):
    sent = random_carriers(rng, plan(), 500)
    received = 3j * (sent + 0.1 * np.sqrt(0.5) * noise(rng, sent.size).reshape(sent.shape))
    assert papr.evm_db(sent, received, plan()) == pytest.approx(-20, abs=0.15)


def test_the_spectrum_has_dc_in_the_middle_and_sums_to_the_power():
    power = papr.power_spectrum(2 * np.exp(2j * np.pi * 5 / 64 * np.arange(1000)), 64)
    assert power.argmax() == 32 + 5
    assert power.sum() == pytest.approx(4, rel=1e-4)
