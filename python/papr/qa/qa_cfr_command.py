# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_papr cfr."""

import copy
import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr

from oracle import depth_db
from programs import DATA, started

TX = "tx in sent.cf32 --oversample 4 --avoid 30:61"


def load(name):
    return np.fromfile(name, np.complex64)


def test_no_options_are_needed_and_the_report_is_true(call):
    call(TX)
    assert "warning" not in call("cfr sent.cf32 out.cf32")
    before, after = load("sent.cf32"), load("out.cf32")
    np.testing.assert_array_equal(after, papr.cancel_peaks(before))
    report = call("cfr sent.cf32 out.cf32 --json")
    mean = np.mean(np.abs(before[before != 0]) ** 2)
    assert (report["version"], report["samples"], report["warnings"]) == (1, len(before), [])
    for key, samples in ("input_peak_db", before), ("output_peak_db", after):
        peak_db = 10 * np.log10(np.abs(samples).max() ** 2 / mean)
        assert report[key] == pytest.approx(peak_db, abs=1e-3)
    error = np.linalg.norm(after - before) / np.linalg.norm(before)
    assert report["evm_percent"] == pytest.approx(100 * error, rel=0.01)
    assert report["output_peak_db"] < 7.3 and len(report["bands"]) == 2


@pytest.mark.parametrize("profile", ["", "--oversample 4 --modulation 16qam --avoid 30:61"])
def test_a_recording_keeps_its_metadata_and_decodes(call, profile):
    call(f"tx in sent.sigmf-data --rate 8M --freq 433M --gap 3000 {profile}")
    printed = call("cfr sent.sigmf-data out.sigmf-data")
    assert ("Nyquist" in printed) == (not profile)
    assert Path("out.sigmf-meta").read_text() == Path("sent.sigmf-meta").read_text()
    assert not np.array_equal(load("out.sigmf-data"), load("sent.sigmf-data"))
    call("rx out.sigmf-data back")
    assert Path("back").read_bytes() == DATA


def test_the_profile_gives_the_bands(call):
    options = "--fft-len 2048 --method precode --avoid=100:115 --oversample 4 --rolloff 64"
    profile = papr.Profile.from_dict(call(f"tx in sent.sigmf-data {options} --json")["profile"])
    report = call("cfr sent.sigmf-data out.sigmf-data --json")
    assert (report["bands_from"], report["warnings"]) == ("profile", [])
    assert (8192 * np.array(report["bands"])).tolist() == [[-800.5, 99.5], [115.5, 800.5]]
    assert depth_db(load("out.sigmf-data"), profile.layout()) > 80

    sent = load("sent.sigmf-data")
    (sent * 1j ** np.arange(len(sent))).astype(np.complex64).tofile("sent.sigmf-data")
    moved = call("cfr sent.sigmf-data out.sigmf-data --json")
    assert moved["bands_from"] == "spectrum" and moved["output_peak_db"] < 7.3


def test_short_bursts_over_noise_are_judged_by_their_own_level(call, rng):
    call(TX)
    bursts = load("sent.cf32")[:16_000].reshape(40, -1)
    samples = np.pad(bursts, [(0, 0), (9000, 0)]).ravel()
    samples += 0.005 * rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    samples.tofile("bursts.cf32")
    report = call("cfr bursts.cf32 out.cf32 --json")
    level_db = 10 * np.log10(np.mean(np.abs(bursts) ** 2))
    assert report["burst_power_db"] == pytest.approx(level_db, abs=0.4)
    assert report["evm_percent"] < 5 and report["warnings"] == []
    assert re.search(r"now 7\.\d dB.* in the bursts", call("cfr bursts.cf32 out.cf32"))
    assert "the EVM is" in call(f"cfr bursts.cf32 out.cf32 --power {level_db - 5:.0f}")
    assert "the EVM is" in call("cfr sent.cf32 out.cf32 --threshold 3")


def test_a_recording_that_ends_in_noise_is_judged_by_its_signal(call, rng):
    call(f"{TX} --method precode --rolloff 16")
    samples = np.pad(load("sent.cf32"), (0, 200_000))
    samples += 1e-4 * rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    samples.tofile("burst.cf32")
    report = call("cfr burst.cf32 out.cf32 --json")
    assert report["warnings"] == []
    assert report["oversampling"] == pytest.approx(1024 / 201, rel=0.03)
    (warning,) = call("cfr burst.cf32 out.ci8 --json")["warnings"]
    assert "notch" in warning and "ci8" in warning


OTHERS = {
    "global": {
        "core:datatype": "ci16_le",
        "core:version": "1.0.0",
        "core:sample_rate": 8e6,
        "core:offset": 100,
        "core:author": "Zoë",
        "core:extensions": [{"name": "antenna", "version": "1.0.0", "optional": True}],
        "antenna:model": "whip",
    },
    "captures": [
        {
            "core:sample_start": 100,
            "core:frequency": 433e6,
            "core:datetime": "2024-03-01T12:00:00Z",
        },
        {"core:sample_start": 600, "core:frequency": 434e6},
    ],
    "annotations": [{"core:sample_start": 150, "core:label": "burst", "core:freq_lower_edge": 4e8}],
}


def test_a_recording_keeps_the_fields_that_still_hold(call, rng):
    stale = {"core:sha512": "0" * 128, "core:dataset": "in.dat", "core:data_doi": "10.1/a"}
    stale |= {"core:trailing_bytes": 3, "core:num_channels": 2, "antenna:gain": np.nan}
    given = copy.deepcopy(OTHERS)
    given["global"] |= stale
    given["captures"][1]["core:header_bytes"] = 5
    Path("a.sigmf-meta").write_text(json.dumps(given, ensure_ascii=False), encoding="cp1252")
    Path("in.dat").write_bytes(rng.bytes(8008))
    assert call("cfr a.sigmf-meta b.sigmf-data --channel 1 --json")["samples"] == 1000
    ours = {"core:datatype": "cf32_le", "core:version": "1.2.0"}
    ours["core:recorder"] = f"gr-papr {papr.__version__}"
    assert json.loads(Path("b.sigmf-meta").read_text()) == OTHERS | {
        "global": OTHERS["global"] | ours
    }

    call("cfr b.sigmf-data c.sigmf-data --rate 4M")
    assert json.loads(Path("c.sigmf-meta").read_text())["annotations"] == [
        {"core:sample_start": 150, "core:label": "burst"}
    ]


@pytest.mark.parametrize(
    "options, share",
    [("0.2:0.4", 0), ("0.2:0.4 --power -11 --pulse-len 512", 0), ("0.08:0.3", 9), ("0:0.3", None)],
)
def test_bands_that_miss_a_late_signal_are_blamed(call, options, share):
    call("tx in sent.cf32 --oversample 4")
    np.pad(load("sent.cf32"), (300_000, 0)).tofile("late.cf32")
    warnings = call(f"cfr late.cf32 out.cf32 --json --bands {options}")["warnings"]
    if share is None:
        assert warnings == []
    else:
        (warning,) = warnings
        assert int(re.search(r"miss the signal.* (\d+)%", warning)[1]) == pytest.approx(
            share, abs=1
        )


@pytest.mark.parametrize("fec, least_db", [("none", 10), ("ldpc:5/6", 8)])
def test_a_dense_modulation_is_told_a_threshold_that_decodes(call, fec, least_db):
    call(f"tx in sent.sigmf-data --oversample 4 --modulation 256qam --fec {fec}")
    assert f"--threshold {least_db}" in call("cfr sent.sigmf-data out.sigmf-data")
    assert "warning" not in call(f"cfr sent.sigmf-data out.sigmf-data --threshold {least_db}")
    call("rx out.sigmf-data back")
    assert Path("back").read_bytes() == DATA


def test_bands_in_hertz_or_in_shares(call):
    call(TX)
    for bands in "-800k:200k,500k:800k --rate 8M", "-0.1:0.025 --bands 0.0625:0.1":
        report = call(f"cfr sent.cf32 out.cf32 --json --bands {bands}")
        assert report["bands"] == [[-0.1, 0.025], [0.0625, 0.1]]


def test_between_pipes(call, tmp_path):
    call(TX)
    with started(tmp_path, "cfr - - --json") as process:
        samples, report = process.communicate(Path("sent.cf32").read_bytes(), timeout=60)
    assert samples == papr.cancel_peaks(load("sent.cf32")).tobytes()
    assert json.loads(report)["samples"] == len(samples) // 8


@pytest.mark.parametrize(
    "samples, words", [([], "no samples"), ([0] * 99, "silent"), ([1, np.nan, 1], "NaN or Inf")]
)
def test_odd_input_is_written_with_a_warning(call, samples, words):
    np.array(samples, np.complex64).tofile("odd.cf32")
    assert words in " ".join(call("cfr odd.cf32 out.cf32 --json")["warnings"])
    assert words in call("cfr odd.cf32 out.cf32")
    np.testing.assert_array_equal(load("out.cf32"), np.nan_to_num(samples))


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("a.cf32 ./a.cf32", "would overwrite"),
        ("missing.cf32 b.cf32", "No such file"),
        ("a.cf32 b.cf32 --threshold 0", "threshold_db is 0"),
        ("a.cf32 b.cf32 --bands -1M:1M", "--rate"),
        ("a.cf32 b.cf32 --bands 0.1", "LOW:HIGH"),
        ("a.cf32 b.cf32 --pulse-len 99", "power of two"),
        ("a.cf32 b.bin", "--output-format"),
    ],
)
def test_bad_input_loses_nothing(call, arguments, words):
    files = [Path("a.cf32"), Path("b.cf32")]
    for file in files:
        file.write_bytes(DATA[:800])
    assert words in call(f"cfr {arguments}", status=2)
    assert all(file.read_bytes() == DATA[:800] for file in files)
