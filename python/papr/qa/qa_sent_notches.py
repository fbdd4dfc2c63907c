# SPDX-License-Identifier: GPL-3.0-or-later
"""The depth that tx, cfr and the transmitter report is the one that SciPy finds in their output."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from gnuradio import papr

import oracle
from flowgraphs import Graph, end_messages, pdu, post, wait_until
from programs import started

OPTIONS = "--avoid=30:61 --method precode --rolloff 16 --oversample 4"
PROFILE = papr.Profile(avoid="30:61", method="precode", rolloff=16, oversample=4)
STORED_MASK = Path(__file__).parent / "version-1" / "mask.json"


def samples_in(name):
    if not name.endswith("ci8"):
        return np.pad(np.fromfile(name, np.complex64), 8192)
    return np.pad(np.fromfile(name, np.int8).astype(np.float32).view(np.complex64), 8192)


def depth_in(name, profile=PROFILE):
    return oracle.depth_db(samples_in(name), profile.layout(), overlap=0.875)


@pytest.mark.parametrize(
    "name, more, about_db, cure",
    [
        ("a.cf32", "", 70, None),
        ("a.ci8", "", 46, "rounding to ci8 .* write ci16"),
        ("a.cf32", "--backoff 3", 21, "the limiter .* raise --backoff"),
        ("a.cf32", "--backoff 9 --threads 2", 47, "the limiter .* raise --backoff"),
    ],
)
def test_tx_tells_the_depth_and_what_has_cost_it(call, name, more, about_db, cure):
    report = call(f"tx in {name} {OPTIONS} {more} --json")
    (notch,) = report["notches"]
    assert notch["depth_db"] == pytest.approx(depth_in(name), abs=0.5)
    assert notch["depth_db"] == pytest.approx(about_db, abs=3)
    assert notch["promised_db"] == pytest.approx(70, abs=2.5)
    assert len(report["warnings"]) == bool(cure)
    for warning in report["warnings"]:
        assert re.search(
            f"notch at carriers 34:57 is only {notch['depth_db']:.1f} dB.*{cure}", warning
        )
    assert f"Notch depth: {notch['depth_db']:.1f} dB" in call(f"tx in {name} {OPTIONS} {more}")


def test_rare_limited_peaks_count_in_a_stream_that_is_only_sampled(call, rng):
    Path("long").write_bytes(rng.bytes(400_000))
    profile = papr.Profile(avoid="30:61", method="precode:per_edge=8", rolloff=32)
    options = "--avoid=30:61 --method precode:per_edge=8 --rolloff 32 --backoff 10.5"
    report = call(f"tx long a.cf32 {options} --json")
    assert 10 < report["limited_samples"] < 200
    (notch,) = report["notches"]
    assert notch["depth_db"] == pytest.approx(depth_in("a.cf32", profile), abs=0.5)
    assert notch["cause"] == "limiter"


def test_the_depth_is_that_after_resampling(call):
    (notch,) = call(f"tx in a.ci8 {OPTIONS} --carrier-spacing 1k --rate 512k --json")["notches"]
    assert notch["depth_db"] == pytest.approx(
        depth_in("a.ci8", PROFILE.replace(oversample=2)), abs=0.4
    )
    assert (notch["cause"], notch["falls_short"]) == ("format", True)


@pytest.mark.parametrize("method", ["none", "slm", "cancel", "deep_notch"])
def test_ordinary_use_brings_no_warning(call, method):
    line = f"tx in a.ci16 --avoid=30:61 --method {method} --rolloff 16 --oversample 2 --json"
    assert call(line)["warnings"] == []


def test_a_range_within_its_guards_counts_everywhere(call):
    printed = call(f"tx in a.cf32 {OPTIONS} --avoid=-40:-35 --min-notch 40", 2)
    assert re.search(r"-40:-35 is only 1\d\.\d dB deep.*lower --guard", printed)
    report = call(f"tx in a.sigmf-data {OPTIONS} --avoid=-40:-35 --json")
    narrow, wide = (notch["depth_db"] for notch in report["notches"])
    samples = np.fromfile("a.sigmf-data", np.complex64)
    places, density = scipy.signal.welch(samples, 1024, ("kaiser", 16), 8192, return_onesided=False)
    profile = PROFILE.replace(avoid="30:61,-40:-35")
    data = density[np.isin(np.round(places), profile.layout().data)].mean()
    assert narrow == pytest.approx(oracle.db(data / density[abs(places + 37.5) <= 3].mean()), abs=1)
    analysed = [notch["depth_db"] for notch in call("analyze a.sigmf-data --json")["notches"]]
    assert analysed == pytest.approx([narrow, wide], abs=1)

    graph, meter = Graph(), papr.notch_meter(profile.layout(), symbols=100)
    graph.feed(samples, meter)
    graph.run()
    assert meter.worst_depth_db() == pytest.approx(narrow, abs=0.5)

    sizes = dict(symbols=256, ccdf=0.1, link_symbols=64, workers=1)
    found = papr.compare(["precode"], profile, notch_db=40, **sizes)
    assert found.recommended is None
    (measured,) = (each.measured for each in found.results if "precode" in each.method)
    assert max(measured.notch_db.value) == pytest.approx(narrow, abs=1.5)


def test_what_can_be_foreseen_is_refused_before_anything_is_replaced(call):
    Path("a.ci8").write_bytes(b"kept")
    printed = call(f"tx in a.ci8 {OPTIONS} --min-notch 55dB", 2)
    assert re.search(r"notch .* 4\d\.\d dB deep, under --min-notch 55.*nothing was sent", printed)
    assert Path("a.ci8").read_bytes() == b"kept"
    assert "use precode" in call("tx in a.cf32 --avoid=30:61 --min-notch 40", 2)
    assert "needs a notch" in call("tx in a.cf32 --min-notch 40", 2)
    call(f"tx in a.cf32 {OPTIONS} --min-notch 55")


def test_what_was_not_foreseen_leaves_no_recording(call, monkeypatch):
    monkeypatch.setattr("gnuradio.papr.cli.tx_notches.NotchWatch.foresee", lambda _: None)
    assert "has been removed" in call(f"tx in a.sigmf-data {OPTIONS} --backoff 3 --min-notch 40", 2)
    assert not list(Path().glob("a.*"))


def test_an_amplifier_counts(call):
    line = f"tx in a.cf32 {OPTIONS} --amplifier sspa"
    (notch,) = call(f"{line} --json")["notches"]
    sent = samples_in("a.cf32")
    behind = oracle.depth_db(sent / (1 + abs(sent) ** 6) ** (1 / 6), PROFILE.layout())
    assert notch["depth_db"] == pytest.approx(behind, abs=2.5) and behind < 60
    assert "the amplifier fills it" in call(f"{line} --min-notch 60", 2)


def test_a_radio_s_converter_counts_and_nothing_airs_if_it_is_too_coarse(call, tmp_path):
    line = f"tx in --device papr_file,path=air,like=lime --freq 1G {OPTIONS} --backoff 40"
    with started(tmp_path, f"{line} --min-notch 50") as tx:
        assert b"the radio's converter" in tx.communicate(timeout=60)[1] and tx.returncode == 2
    assert not Path("air").exists() or not Path("air").stat().st_size
    with started(tmp_path, f"{line} --json") as tx:
        (notch,) = json.loads(tx.communicate(timeout=60)[0])["notches"]
    assert notch["depth_db"] == pytest.approx(depth_in("air"), abs=1)
    assert notch["falls_short"]


def test_cfr_measures_a_narrow_notch_that_it_has_estimated(call):
    call("tx in a.cf32 --fft-len 2048 --method precode --avoid=100:115 --oversample 4 --rolloff 64")
    assert call("cfr a.cf32 b.cf32 --json")["notches"][0]["depth_db"] > 55
    assert "rounding to ci8 fills it" in call("cfr a.cf32 b.ci8")


def test_the_block_warns_when_a_new_mask_raises_the_peaks(log, rng):
    profile = PROFILE.replace(method="slm:candidates=64+precode", avoid="-100:66")
    graph, transmitter = Graph(), papr.transmitter(profile)
    sent = graph.record(transmitter)

    def send():
        frames = transmitter.frames()
        for _ in range(20):
            post(transmitter, "pdus", pdu(rng.bytes(200)))
        wait_until(lambda: transmitter.frames() == frames + 20)

    with graph:
        send()
        first = transmitter.nitems_written(0)
        assert transmitter.notch_depths_db()[0] > 58 and "notch" not in log()
        transmitter.set_mask(range(30, 62))
        send()
        end_messages(transmitter)
    layout = profile.layout([(30, 61)])
    (depth_db,) = transmitter.notch_depths_db()
    assert depth_db == pytest.approx(
        oracle.depth_db(sent.items[first:], layout, overlap=0.875), abs=1
    )
    assert re.search(r"notch at carriers .* is only \d+ dB deep.*raise backoff_db", log())


@pytest.mark.parametrize("name", ["a.sigmf-data", "a.cf32"])
def test_cfr_holds_its_output_to_the_depth_of_its_input(call, name):
    call(f"tx in {name} {OPTIONS}")
    report = call(f"cfr {name} b.ci8 --json")
    (notch,) = report["notches"]
    assert notch["depth_db"] == pytest.approx(depth_in("b.ci8"), abs=1)
    # Without a profile, the notch reaches nearer to the bands.
    assert depth_in(name) - 6 < notch["promised_db"] < depth_in(name) + 1
    assert re.search("notch .* rounding to ci8", " ".join(report["warnings"]))
    report = call(f"cfr {name} b.cf32 --json")
    assert report["notches"][0]["depth_db"] > 60 and report["warnings"] == []
    assert "has been removed" in call(f"cfr {name} c.ci8 --min-notch 55", 2)
    assert not Path("c.ci8").exists()


def test_a_calibration_s_own_power_in_the_notch_does_not_count(call):
    def amplifier(samples):
        return samples / (1 + abs(samples / 0.6) ** 4) ** 0.25

    papr.calibrate(amplifier, PROFILE, rounds=1).save("calibration.json")
    line = f"{OPTIONS} --calibration calibration.json --json"
    assert call(f"tx in a.cf32 {line}")["notches"][0]["depth_db"] > 65 > 50 > depth_in("a.cf32")
    (notch,) = call(f"tx in a.ci8 {line}")["notches"]
    behind = oracle.depth_db(amplifier(samples_in("a.ci8") / 128), PROFILE.layout())
    assert (notch["depth_db"], notch["cause"]) == (pytest.approx(behind, abs=1.5), "format")


def avoided_by(call, options):
    return call(f"tx in a.cf32 --mask {STORED_MASK} {options} --json")["profile"]["avoid"]


def test_tx_takes_a_stored_mask_with_its_frequency_and_rate(call):
    report = call(f"tx in a.cf32 --mask {STORED_MASK} --fft-len 64 --avoid=-9:-8 --json")
    assert report["profile"]["avoid"] == [[-9, -8], [12, 20]]
    assert (report["frequency"], report["sample_rate"]) == (433e6, 2e6)


def test_a_mask_for_other_carriers_is_converted_toward_avoiding_more(call):
    # It avoids from 359.375 to 640.625 kHz over 433 MHz, and ends at 984.375 kHz.
    assert avoided_by(call, "--rate 2M") == [[46, 82]]
    assert avoided_by(call, "--rate 2M --freq 433.3M") == [[8, 44], [88, 100]]
    assert "was converted" in call(f"tx in a.cf32 --mask {STORED_MASK} --fft-len 64 --freq 433.1M")
    assert "give that --fft-len" in call(f"tx in a.cf32 --mask {STORED_MASK}", 2)
    assert "nothing of the band" in call(
        f"tx in a.cf32 --mask {STORED_MASK} --rate 2M --freq 868M", 2
    )


@pytest.mark.parametrize("frequency", ["433M", "433.3M"])
def test_the_printed_mask_serves_as_its_json_does(call, frequency):
    line = f"mask {STORED_MASK.with_name('sweep.csv')} --freq 433M --rate 2M"
    Path("text").write_text(printed := call(line))
    Path("json").write_text(json.dumps(call(f"{line} --json")))
    from_text, from_json = (
        call(f"tx in a.cf32 --mask {name} --rate 2M --freq {frequency} --json")["profile"]["avoid"]
        for name in ("text", "json")
    )
    assert from_text == from_json != []
    Path("text").write_text(printed[:-2])
    assert "--json > FILE" in call("tx in a.cf32 --mask text", 2)


@pytest.mark.parametrize(
    "change, words",
    [
        (None, "No such file"),
        ("", "is empty"),
        ("--avoid=12:20\n", "--json > FILE"),
        ("[]", "is no mask"),
        ({"version": 2}, "version 2"),
        ({"avoid": [12, 20]}, "list of ranges"),
        ({"avoid": [[12, 40]]}, "avoid"),
        ({"avoid": [[-32, -1], [1, 31]]}, "cannot be served"),
    ],
)
def test_a_bad_mask_is_refused(call, change, words):
    if isinstance(change, dict):
        change = json.dumps(json.loads(STORED_MASK.read_text()) | change)
    if change is not None:
        Path("mask").write_text(change)
    assert words in call("tx in a.cf32 --fft-len 64 --mask mask", 2)
    assert not Path("a.cf32").exists()
