# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_papr, run as a user runs it."""

import json
import signal
import subprocess

import numpy as np
import pytest
from gnuradio import papr

from programs import GR_PAPR
from trees import environment, execute


@pytest.fixture
def gr_papr(tmp_path):
    return lambda *arguments, **more: execute([GR_PAPR, *arguments], tmp_path, **more)


def printed(done):
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def rows(text):
    """The lines of a table of methods, as {method: its other cells}."""
    lines = [line.split() for line in text.splitlines()]
    return {line[0]: line[1:] for line in lines if line and line[0] in papr.methods()}


def test_help_and_version(gr_papr):
    assert "{demo,methods,bench" in printed(gr_papr())
    assert printed(gr_papr("--version")) == f"gr_papr {papr.__version__}\n"


def test_methods_lists_the_table(gr_papr):
    assert list(rows(printed(gr_papr("methods")))) == list(papr.methods())


def test_methods_describes_one(gr_papr):
    text = printed(gr_papr("methods", "pts"))
    assert papr.expand_method("pts") in text and "interleaved" in text
    assert all(
        f"  {each.name}={each.default}" in text for each in papr.method_info("pts").parameters
    )


def test_methods_as_json_spell_out_the_defaults(gr_papr):
    document = json.loads(printed(gr_papr("methods", "--json")))
    assert document["version"] == 1
    assert [method["name"] for method in document["methods"]] == list(papr.methods())
    for method in document["methods"]:
        settings = ",".join(f"{each['name']}={each['default']}" for each in method["parameters"])
        spelled = f"{method['name']}:{settings}".rstrip(":")
        assert papr.expand_method(spelled) == papr.expand_method(method["name"])


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("transmogrify", "transmogrify"),
        ("methods slim", "slim"),
        ("bench --fft-len 255", "255"),
        ("bench --method slim", "slim"),
        ("bench --seconds soon", "soon"),
        ("demo absent", "absent: No such file"),
        ("demo .", "Is a directory"),
        ("demo empty", "empty is empty"),
        ("demo --plot absent/demo.png", "absent/demo.png"),
        ("demo full --plot full", "would overwrite"),
        ("demo full --plot demo.jpg", "must end in .png, .svg or .pdf"),
        ("demo full --method nonesuch", "no method 'nonesuch'"),
    ],
)
def test_bad_input_gets_one_line(gr_papr, tmp_path, arguments, words):
    (tmp_path / "empty").touch()
    (tmp_path / "full").write_text("kept")
    done = gr_papr(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr and done.stderr.count("\n") == 1
    assert (tmp_path / "full").read_text() == "kept"


def test_bench_runs(gr_papr):
    options = "--json --method slm --method cg_sign --fft-len 64 --threads 2 --seconds 0.01".split()
    report = json.loads(printed(gr_papr("bench", *options)))
    assert (report["version"], report["kernel"], report["threads"]) == (1, papr.kernel(), 2)
    timed = [(result["method"], result["fft_len"]) for result in report["results"]]
    assert timed == [("slm", 64), ("cg_sign", 64)]


def test_bench_takes_any_method(gr_papr):
    options = "--json --method slm:candidates=4 --method sign_search --seconds 0".split()
    results = json.loads(printed(gr_papr("bench", *options)))["results"]
    assert [(each["plan"], each["plain_ns"]) for each in results] == [
        ("reference", None),
        ("full", None),
    ]
    assert all(3 < each["ours_papr_db"] < 11 for each in results)


def test_bench_sections_measure_what_they_say(gr_papr):
    options = "--json --sizes --scaling --link --mask-change --pruning --method slm --fft-len 128"
    report = json.loads(printed(gr_papr("bench", *options.split(), "--seconds", "0")))
    assert [each["fft_len"] for each in report["sizes"]] == [128]
    assert [each["identical"] for each in report["scaling"]] == [None, True, True, True]
    assert [each["payload_bytes"] for each in report["link"]] == [10000] * 7
    assert [each["fec"][5:] for each in report["codes"]] == ["1/2", "2/3", "3/4", "5/6"]
    assert all(each["ldpc_bytes_per_s"] > 0 < each["cc_bytes_per_s"] for each in report["codes"])
    assert [each["method"] for each in report["rates"] + report["mask_change"]] == ["slm"] * 2
    assert report["rates"][0]["widest_hz"] / report["rates"][0]["rate_at_4"] == pytest.approx(
        101 / 512
    )
    picked = {(each["empty_percent"], each["synthesis"]["picked"]) for each in report["pruning"]}
    assert {(0, "whole"), (99, "pruned")} <= picked


def test_bench_gives_the_notch_of_whole_frames(gr_papr):
    plain, deep = json.loads(printed(gr_papr("bench", "--json", "--frames", "--seconds=0")))[
        "frames"
    ]
    assert plain["amplified_notch_db"] < 30 and 45 < deep["amplified_notch_db"] < deep["notch_db"]


def test_bench_holds_the_predistorter_to_its_plain_version(gr_papr):
    report = json.loads(printed(gr_papr("bench", "--json", "--predistorter", "--seconds=0")))
    alone, whole = report["predistorter"]
    assert (alone["refinements"], whole["refinements"]) == (0, 2)
    assert 30 < alone["coefficients"] < whole["coefficients"] / 2
    assert max(alone["difference_db"], whole["difference_db"]) < -80


def test_bench_drives_the_real_time_stand_in(gr_papr):
    (result,) = json.loads(printed(gr_papr("bench", "--json", "--radio", "--seconds=0")))["radio"]
    assert result["method"] == "slm" and min(result["tx_rate"], result["rx_rate"]) >= 1e6


def test_bench_table(gr_papr, tmp_path):
    times = dict(fft_ns=2000, ours_ns=15000, plain_ns=60000, latency_ns=17000)
    peaks = dict(ours_papr_db=8.25, plain_papr_db=8.5, papr_ccdf=0.001)
    result = dict(method="slm", fft_len=256, constellation="64qam", **times, **peaks)
    report = dict(version=1, kernel="avx2", processor="any", threads=1, results=[result])
    stand_in = tmp_path / "papr_bench"
    stand_in.write_text(f"#!/bin/sh\necho '{json.dumps(report)}'\n")
    stand_in.chmod(0o755)
    table = rows(printed(gr_papr("bench", PAPR_LIBEXEC=str(tmp_path))))
    assert table == {"slm": "256 15.0 7.5 30.0 4.00 17.0 8.25 8.50 0.001".split()}


def test_demo(gr_papr, tmp_path):
    (tmp_path / "in").write_bytes(np.random.default_rng(3).bytes(40_000))
    methods, _, calibrated = printed(gr_papr("demo", "in")).partition("Calibrating")
    table = rows(methods)
    *others, both = (line.split()[-3:] for line in calibrated.splitlines() if line.endswith("/24"))
    assert float(both[0]) > 58 and float(both[1]) > 58 and both[2] == "0/24"
    assert len(others) == 3 and all(float(notch) < 40 for notch, _, _ in others)
    for name in ("slm", "pts", "tone_reservation", "ce_sign", "cg_sign", "sign_search"):
        assert float(table[name][0]) < float(table["none"][0]) - 1
    assert float(table["none"][4]) < float(table["precode"][4]) < float(table["deep_notch"][4]) - 20
    for picture in ("papr-demo.png", "papr-demo-notch.png", "papr-demo-predistortion.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


def test_demo_of_one_byte(gr_papr, tmp_path):
    (tmp_path / "in").write_bytes(b"x")
    output = printed(gr_papr("demo", "in", "--plot", "one.png", "--method", "slm"))
    table = rows(output.partition("Calibrating")[0])
    assert list(table) == ["none", "slm", "precode", "deep_notch"]
    assert table["slm"][1:3] == ["-", "-"] and table["slm"][5:8] == ["0/1", "0", "1"]
    assert (tmp_path / "one.png").exists()


def start(home, *arguments, stdout):
    settings = dict(cwd=home, env=environment(home), stderr=subprocess.PIPE, text=True)
    return subprocess.Popen([GR_PAPR, *arguments], stdout=stdout, **settings)


def test_ctrl_c_in_the_demo_of_a_huge_file(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(10**10)
    with start(tmp_path, "demo", "huge", stdout=subprocess.PIPE) as process:
        opening = process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert "the first 1,048,576 bytes of huge (10,000,000,000 bytes)" in opening
    assert (process.returncode, errors) == (130, "")
