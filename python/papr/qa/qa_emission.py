# SPDX-License-Identifier: GPL-3.0-or-later
"""Emission masks: the measure against SciPy, the verdict, the file and the command."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from scipy import signal

VERSION_1 = Path(__file__).parent / "version-1" / "emission-mask.json"


def db(ratio):
    return 10 * np.log10(ratio)


def shaped(rate, offsets, levels_db, count=1 << 18):
    """Noise whose density follows those points exactly, alike on both sides."""
    gains_db = np.interp(np.abs(np.fft.fftfreq(count, 1 / rate)), offsets, levels_db)
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(count))
    samples = np.fft.ifft(10 ** (gains_db / 20) * phases)
    return (0.1 * samples / samples.std()).astype(np.complex64)


def tone(rate, offset, power, count=1 << 18):
    return (power**0.5 * np.exp(2j * np.pi * offset / rate * np.arange(count))).astype(
        np.complex64
    )


def verdict(samples, rate, mask, **arguments):
    return papr.analyze(samples, sample_rate=rate, emission_mask=mask, **arguments).sent_emission


def only(*arguments, **fields):
    return papr.EmissionMask([papr.EmissionLimit(*arguments, **fields)])


def filtered_power(samples, taps, rate, offset):
    """As a measuring receiver finds it: tune, filter, and average the power."""
    tuned = samples * tone(rate, -offset, 1, len(samples))
    return np.mean(np.abs(signal.fftconvolve(tuned, taps / taps.sum(), "valid")) ** 2)


@pytest.fixture(scope="module")
def wifi():
    """At 80 MS/s, with shoulders 5 dB under the mask at 20 MHz."""
    return shaped(80e6, [8.3e6, 9e6, 20e6, 30e6], [0, -30, -33, -50])


@pytest.fixture(scope="module")
def lte():
    """5 MHz at 30.72 MS/s, with an ACLR near 42 dB."""
    return shaped(30.72e6, [2.25e6, 2.5e6, 7.5e6], [0, -36, -56])


def test_wifi_is_measured_as_by_a_spectrum_analyser(wifi):
    found = verdict(wifi, 80e6, "802.11a")
    taps = signal.windows.gaussian(2401, 80e6 * np.log(2) ** 0.5 / (np.pi * 100e3))
    frequencies, density = signal.welch(
        wifi, 80e6, taps, len(taps), 2000, 8192, detrend=False, return_onesided=False
    )
    levels_db = db(density / density.max())
    limits_db = np.interp(np.abs(frequencies), [9e6, 11e6, 20e6, 30e6], [0, -20, -28, -40])
    margins_db = np.where(np.abs(frequencies) >= 9e6, limits_db - levels_db, np.inf)
    assert found.passed and found.margin_db == pytest.approx(margins_db.min(), abs=0.1)
    assert abs(found.worst.offset_hz) == pytest.approx(20e6, abs=50e3)


def test_aclr_agrees_with_scipy(lte):
    frequencies, density = signal.welch(
        lte, 30.72e6, "blackmanharris", 8192, 6144, return_onesided=False, detrend=False
    )
    powers = {at: density[np.abs(frequencies - at * 5e6) < 2.25e6].sum() for at in range(-2, 3)}
    found = verdict(lte, 30.72e6, "LTE-ACLR-5")
    expected = [db(powers[at] / powers[0]) for at in (-2, -1, 1, 2)]
    assert [limit.worst.level_db for limit in found.limits] == pytest.approx(expected, abs=0.03)
    assert found.outcome == "fail" and abs(found.worst.offset_hz) == 5e6


def test_the_rrc_filter_agrees_with_one_in_time(lte):
    frequencies = np.linspace(0, 15.36e6, 4097)
    slope = np.clip((frequencies / 3.84e6 - 0.39) / 0.22, 0, 1)
    gains = np.cos(np.pi / 2 * slope).round(9)
    taps = signal.firwin2(2049, frequencies, gains, fs=30.72e6)
    # On the channel's edge, where the slope decides.
    mask = only([(4.3e6, 0)], "dBm", 3.84e6, filter="rrc", rolloff=0.22, both_sides=False)
    expected = db(filtered_power(lte, taps, 30.72e6, 4.3e6) / lte.var()) + 20
    found = verdict(lte, 30.72e6, mask, power_dbm=20)
    assert found.worst.level_db == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("over_db", [-0.5, 0.5])
def test_a_spur_decides_an_absolute_limit_even_in_bursts(over_db):
    clean = shaped(20e6, [2.5e6, 2.9e6], [0, -110])
    burst = clean + tone(20e6, -7.013e6, 0.01 * 10 ** ((-42.8 + over_db - 25) / 10))
    burst *= signal.windows.tukey(len(burst), 0.01)
    found = verdict(np.pad(burst, 1 << 17), 20e6, "fcc-tvws-fixed", power_dbm=25)
    assert found.margin_db == pytest.approx(-over_db, abs=0.03) and found.passed == (over_db < 0)
    assert found.worst.offset_hz == pytest.approx(-7.013e6, abs=50e3)


def test_the_floor_passes_only_a_weak_signal(lte):
    unknown, strong, weak = (
        verdict(lte, 30.72e6, "lte-aclr-5", power_dbm=p) for p in (None, 40, 9)
    )
    assert (unknown.outcome, strong.outcome, weak.outcome) == ("fail", "fail", "pass")
    assert "-32 dBm/MHz" in unknown.notes[0] and not strong.notes
    frequencies, density = signal.periodogram(lte, 30.72e6, return_onesided=False)
    carrier_dbm = 9 + db(density[np.abs(frequencies) < 2.25e6].sum() / density.sum())
    assert weak.worst.limit_db == pytest.approx(-32 + db(4.5) - carrier_dbm, abs=0.02)


def test_the_stricter_level_holds_at_a_step(wifi):
    mask = only([(25e6, -60), (25e6, 0), (30e6, 0)], "dBr", 1e6, (-8e6, 8e6))
    assert abs(verdict(wifi, 80e6, mask).worst.offset_hz) == 25e6


def test_the_last_level_extends_and_the_centre_moves(wifi):
    spurious = (wifi + tone(80e6, -37e6, 1e-6)) * tone(80e6, 2e6, 1)
    found = verdict(spurious, 80e6, "802.11n", emission_centre_hz=2e6)
    assert found.outcome == "fail" and found.worst.offset_hz == pytest.approx(-37e6, abs=20e3)
    assert "holds only" in verdict(wifi, 80e6, "802.11a", emission_centre_hz=15e6).notes[-1]


@pytest.mark.parametrize(
    "rate, count, mask, cause",
    [
        (40e6, 1 << 16, "802.11a", "needs 60.2 MS/s"),
        (12e6, 1 << 16, "802.11a", "needs 60.2 MS/s"),
        (20e6, 1 << 16, "lte-aclr-5", "needs 24.5 MS/s"),
        (20e6, 1 << 16, "fcc-tvws-portable", "need the signal's power"),
        (80e6, 1 << 12, "802.11a", "too few"),
        (80e6, 1 << 6, "lte-aclr-5", "too few"),
    ],
)
def test_what_is_not_measured_is_no_pass(rate, count, mask, cause):
    found = verdict(shaped(rate, [2e6, 2.2e6], [0, -90], count), rate, mask)
    assert found.outcome == "incomplete" and not found.passed and cause in found.unmeasured[0]


def test_part_of_a_channel_is_enough_to_fail():
    found = verdict(shaped(7.68e6, [2.25e6, 2.5e6], [0, -30]), 7.68e6, "lte-aclr-5")
    assert found.margin_db == pytest.approx(-15 - db(1.09 / 4.5), abs=0.2) and found.unmeasured


def test_the_amplified_signal_is_judged_at_the_amplifiers_power():
    samples = shaped(7.68e6, [2.2e6, 2.3e6], [0, -90], 1 << 16)
    model = papr.PowerAmplifier("limiter", saturation_dbm=46)
    result = papr.analyze(
        samples,
        sample_rate=7.68e6,
        amplifier=papr.AmplifierModel(5, model),
        emission_mask="lte-aclr-5",
    )
    fast = signal.resample(samples, 4 * len(samples))
    limited = fast * np.minimum(1, 0.1 * 10 ** (5 / 20) / np.abs(fast))
    frequencies, density = signal.periodogram(limited, 30.72e6, return_onesided=False)
    own, upper = (density[np.abs(frequencies - at) < 2.25e6].sum() for at in (0, 5e6))
    found = result.sent_emission
    assert found.limits[2].worst.level_db == pytest.approx(db(upper / own), abs=0.2)
    assert found.power_dbm == result.amplified.output_dbm and found.outcome == "fail"
    assert result.emission.outcome == "incomplete"


def test_files_keep_an_emission_mask_whole(tmp_path):
    for mask in (*papr.emission_mask_presets().values(), papr.load_emission_mask(VERSION_1)):
        mask.save(tmp_path / "mask.json")
        assert papr.load_emission_mask(tmp_path / "mask.json") == mask
    assert mask.to_dict() == json.loads(VERSION_1.read_text())


@pytest.mark.parametrize(
    "change, words",
    [
        ({"floor": -30}, "'floor' is not a field"),
        ({"points": [[2, 0], [1, 0]]}, "must rise"),
        ({"points": [[-1, 0]]}, "both_sides"),
        ({"points": [[1, float("nan")]]}, "a level is nan"),
        ({"points": [1, 2]}, "a point is 1"),
        ({"unit": "dB"}, "dBr, dBc, dBm"),
        ({"unit": "dbc"}, "need channel_hz"),
        ({"bandwidth_hz": 0}, "bandwidth_hz is 0"),
        ({"filter": "rrc"}, "needs a rolloff"),
        ({"extends": "no"}, "true or false"),
    ],
)
def test_a_bad_limit_is_named(change, words):
    good = {"points": [[1, 0]], "unit": "dBm", "bandwidth_hz": 1}
    stored = {"format": "papr-emission-mask", "version": 1, "limits": [good, good | change]}
    with pytest.raises(ValueError, match=f"limit 2: .*{words}"):
        papr.EmissionMask.from_dict(stored)


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        papr.EmissionMask.from_dict(json.loads(VERSION_1.read_text()) | {"version": 2})


@pytest.mark.parametrize(
    "options, status, words",
    [
        ("--rate 80M --emission-mask 802.11a", 0, "PASS by"),
        ("--rate 80M --emission-mask 802.11a --backoff 0 --plot out.svg", 1, "FAIL by"),
        ("--rate 50M --emission-mask 802.11a --json", 3, '"outcome": "incomplete"'),
        ("--emission-mask 802.11a", 2, "needs the sample rate"),
        ("--rate 80M --emission-mask 802.11z", 2, "neither a file nor one of 802.11a"),
        ("--rate 80M --power 20dBm", 2, "only an emission mask"),
    ],
)
def test_the_exit_status_of_analyze(wifi, call, tmp_path, options, status, words):
    wifi[: 1 << 16].tofile(tmp_path / "in.cf32")
    assert words in call(f"analyze in.cf32 {options}", status, parse=False)
    if "--plot" in options:
        assert words in (tmp_path / "out.svg").read_text()
