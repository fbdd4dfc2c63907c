# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's figures, against NumPy on the same symbols."""

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.cli.demo import chain, measure

DATA = np.random.default_rng(4).bytes(60_000)


def test_bit_errors():
    assert measure.count_bit_errors(b"\x00\xff", b"\x81\xfe\x55") == 3
    assert measure.count_bit_errors(b"\x00\xff", b"\x00") == 8


@pytest.mark.parametrize("method", ["none", "tone_reservation"])
def test_figures(method):
    layout = chain.plan(method)
    sent = chain.send(DATA, layout, method)
    result = measure.summarise(DATA, sent, method, speed=1)

    padded = np.pad(papr.reduce(sent.sent, layout, method), ((0, 0), (384, 384)))
    peaks = np.abs(np.fft.fft(padded)).max(axis=1) ** 2
    papr_db = 10 * np.log10(peaks / np.mean(np.sum(np.abs(sent.sent) ** 2, axis=1)))
    assert result.mean_papr_db == pytest.approx(papr_db.mean(), abs=0.05)
    assert result.papr_db[0] == pytest.approx(np.quantile(papr_db, 0.99), abs=0.15)
    assert np.isnan(result.papr_db[1])
    assert result.ccdf == pytest.approx(np.mean(papr_db[:, None] > measure.LEVELS_DB, 0), abs=0.05)

    power = np.abs(np.fft.fft(sent.amplified)) ** 2
    carriers = np.round(np.fft.fftfreq(len(power), 1 / 1024))
    band, notch = (power[np.isin(carriers, role)].mean() for role in (layout.active, range(34, 58)))
    assert result.notch_db == pytest.approx(10 * np.log10(band / notch), abs=0.3)
    assert result.bit_errors < 8 * len(DATA) * 1e-3


def test_noise_is_as_stated(monkeypatch):
    monkeypatch.setattr(chain, "BACKOFF_DB", 60)
    result = measure.measure(DATA[:10_000], "none", seconds=0)
    assert result.evm_db == pytest.approx(-chain.SNR_DB, abs=0.3)
    assert (result.bit_errors, result.bytes_sent) == (0, 10_000)


def test_with_no_time_left_only_the_trial_is_sent():
    (result,) = measure.measure_all(DATA, ["none"], seconds=0)
    assert result.bytes_sent == measure.TRIAL_SYMBOLS * result.layout.bits_per_symbol // 8
