# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison against an emission mask."""

import json

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.study import chain
from scipy import signal

PLAN = papr.Profile(fft_len=64, band="-26:26", cp_len=16, rolloff=8)
RATE = 64 * 4 * 75e3
QUICK = dict(ccdf=0.1, symbols=64, link_symbols=512, workers=1, carrier_spacing=75e3)
# The first adjacent channel of 5 MHz LTE, at a handset's level.
ACLR = papr.EmissionMask([papr.EmissionLimit([(5e6, -33)], "dBc", 4.5e6, (-2.25e6, 2.25e6))])
LINE = (
    "compare --fft-len 64 --band -26:26 --cp-len 16 --method none --ccdf 0.1 --symbols 64 "
    "--link-symbols 64 --workers 1"
)


@pytest.fixture(scope="module")
def comparison():
    amplifier = papr.PowerAmplifier("rapp:smoothness=3", saturation_dbm=30)
    return papr.compare("slm", PLAN, amplifier=amplifier, emission_mask=ACLR, **QUICK)


def test_at_the_most_power_scipy_finds_no_margin_left(comparison):
    most = comparison["none"].emission.most_power
    layout = comparison.settings.profile.replace(method="none").layout()
    samples = chain.modulate(
        chain.random_symbols(np.random.default_rng(5), layout, 1000)[1], layout
    )
    samples = samples / samples.std() / 10 ** (most.backoff_db.value / 20)
    amplified = samples / (1 + np.abs(samples) ** 6) ** (1 / 6)
    frequencies, density = signal.welch(amplified, RATE, "hann", 4096, return_onesided=False)
    lower, own, upper = (density[np.abs(frequencies - at) < 2.25e6].sum() for at in (-5e6, 0, 5e6))
    assert 10 * np.log10(max(lower, upper) / own) == pytest.approx(-33, abs=0.3)
    assert most.output_dbm == pytest.approx(30 + 10 * np.log10(amplified.var()), abs=0.05)
    assert abs(most.offset_hz) == 5e6 and comparison.emission_outcome == "pass"


def test_lower_peaks_allow_more_power_and_the_ranking_keeps_to_it(comparison):
    plain, slm = (result.emission.most_power for result in comparison.results)
    assert slm.output_dbm > plain.output_dbm + 0.5
    assert comparison["none"].point.backoff_db.value == pytest.approx(plain.backoff_db.value)


def test_a_saved_comparison_keeps_its_verdicts(comparison, call):
    comparison.save("saved.json")
    assert papr.Comparison.load("saved.json").results == comparison.results
    printed = call("compare --load saved.json --csv out.csv")
    assert f"{comparison['slm'].emission.most_power.output_dbm:.1f}" in printed
    with open("out.csv") as table:
        assert "slm,most_power.output_dbm" in table.read()


def test_an_edited_emission_mask_does_not_resume_a_checkpoint(call, tmp_path):
    def margin_db(level_db):
        stored = ACLR.to_dict()
        stored["limits"][0]["points"] = [[5e6, level_db]]
        (tmp_path / "own.json").write_text(json.dumps(stored))
        options = "--emission-mask own.json --carrier-spacing 75kHz --checkpoint run --json"
        return call(f"{LINE} {options}")["results"][0]["emission"]["verdict"]["worst"]["margin_db"]

    first, shards = margin_db(-20), len(list(tmp_path.glob("run/*")))
    assert margin_db(-22) == pytest.approx(first - 2) and len(list(tmp_path.glob("run/*"))) > shards


@pytest.mark.parametrize(
    "options, status, words",
    [
        ("--emission-mask lte-aclr-5 --carrier-spacing 100k", 1, "never passes"),
        ("--emission-mask lte-aclr-5 --carrier-spacing 60k --rolloff 16", 3, "needs 24.5 MS/s"),
        ("--emission-mask fcc-tvws-fixed --carrier-spacing 90k", 2, "need the signal's power"),
        ("--emission-mask 802.11a", 2, "--carrier-spacing"),
        ("--carrier-spacing 15k", 2, "only an emission mask"),
    ],
)
def test_the_exit_status(call, options, status, words):
    assert words in " ".join(call(f"{LINE} {options}", status).split())
