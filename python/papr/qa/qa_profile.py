# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles, their files and ranges of carriers."""

import dataclasses
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from hypothesis import given, settings
from hypothesis import strategies as st

HEAD = '{"format": "papr-profile", "version": 1'
VERSION_1 = (Path(__file__).with_name("version-1") / "profile.json").read_text()
UNUSUAL = papr.Profile(
    fft_len=np.int64(128),
    cp_len=9,
    rolloff=2,
    oversample=3,
    band="-5:40, -50:-10",
    guard=1,
    modulation="16QAM",
    fec="cc",
    method="slm:candidates=4",
    avoid=[(25, 29), 7, range(20, 27)],
    packet_bytes=77,
    backoff_db=np.float32(9.5),
)


def test_defaults_scale_with_fft_len_and_leave_dc_empty():
    usual, large = papr.Profile(), papr.Profile(fft_len=1024)
    assert (usual.cp_len, usual.band) == (32, ((-100, 100),))
    assert (large.cp_len, large.band) == (128, ((-400, 400),))
    assert usual.carriers == usual.layout().active == (*range(-100, 0), *range(1, 101))
    assert usual.replace(fft_len=1024, cp_len=None, band=None) == large


def test_the_layout_is_the_plan_under_the_first_mask_or_another():
    options = dict(method="slm:candidates=4", guard=1, constellation="16qam")
    options |= dict(cp_len=9, rolloff=2, oversample=3)
    assert UNUSUAL.avoided == (7, *range(20, 30))
    for avoid, carriers in [(None, UNUSUAL.avoided), ((), ()), ([(1, 3), 9], [1, 2, 3, 9])]:
        expected = papr.Layout.plan(128, UNUSUAL.carriers, avoid=carriers, **options)
        assert UNUSUAL.layout(avoid) == expected


def test_it_is_a_frozen_value():
    assert len({UNUSUAL, pickle.loads(pickle.dumps(UNUSUAL)), UNUSUAL.replace()}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        UNUSUAL.guard = 2


@pytest.mark.parametrize(
    "name, value, words",
    [
        ("fft_len", 255, "255"),
        ("fft_len", 10**12, "32768"),
        ("fft_len", "256", "integer"),
        ("cp_len", 257, "257"),
        ("cp_len", 2**70, str(2**70)),
        ("rolloff", True, "integer"),
        ("oversample", 0, "16"),
        ("band", [(1, 15)], "at least 16"),
        ("band", [(-100, 128)], "127"),
        ("band", [(0, 10**15)], "127"),
        ("band", [(1, 2, 3)], "pair"),
        ("band", 100, "pairs"),
        ("guard", -1, "-1"),
        ("modulation", "none", "qpsk"),
        ("fec", "ldpc", "cc"),
        ("method", "slim", "slim"),
        ("avoid", [(61, 30)], "lower"),
        ("avoid", (30, 61), "ambiguous"),
        ("avoid", "30-61", "LOW:HIGH"),
        ("avoid", [(-100, 90)], "too few"),
        ("packet_bytes", 0, "65535"),
        ("backoff_db", float("nan"), "100"),
        ("backoff_db", -1, "100"),
        ("colour", 1, "fft_len"),
    ],
)
def test_a_bad_field_is_named(name, value, words):
    with pytest.raises(ValueError, match=name) as refusal:
        papr.Profile().replace(**{name: value})
    assert words in str(refusal.value)


def test_version_1_is_written_as_it_was_released(tmp_path):
    UNUSUAL.save(tmp_path / "link.json")
    assert (tmp_path / "link.json").read_text() == VERSION_1
    assert UNUSUAL.to_dict() == json.loads(VERSION_1)
    assert papr.Profile.from_dict(json.loads(HEAD + "}")) == papr.Profile()


@pytest.mark.parametrize(
    "content",
    [
        *(VERSION_1.encode(name) for name in "utf-8 utf-8-sig utf-16 utf-16-be utf-32".split()),
        VERSION_1.replace("\n", "\r\n").encode(),
        re.sub(r"(?<=[ \[-])(\d+)(?=[],])", r"\1.0", VERSION_1).encode(),
        VERSION_1.replace('"16qam"', '" 16QAM "').encode(),
        VERSION_1.replace("[[-50, -10], [-5, 40]]", '"−50:−10, −5:40"').encode(),
    ],
    ids="plain bom utf16 utf16be utf32 crlf floats spaces text-ranges".split(),
)
def test_reads_a_file_however_it_was_saved(tmp_path, content):
    (tmp_path / "link.json").write_bytes(content)
    assert papr.Profile.load(tmp_path / "link.json") == UNUSUAL


@pytest.mark.parametrize(
    "text, words",
    [
        ("", "empty"),
        ("[]", "papr-profile"),
        ("[" * 100_000, "nested too deeply"),
        ("\xff\xd8\xff\xe0", "not text"),
        (" " * 17_000_000, "limit of 16 MiB"),
        ("// ours\n" + HEAD + "}", "line 1.*// ours"),
        ('{"format": "papr-profile"}', "no version"),
        ('{"format": "papr-profile", "version": 3, "new": 1}', "version 3"),
        (HEAD + ', "fft_length": 64}', "fft_length"),
        (HEAD + ', "fft_len": "64"}', "fft_len is '64'"),
        (HEAD + ', "fft_len": 64.5}', "64.5"),
        (HEAD + ', "guard": 1, "guard": 2}', "twice"),
        (HEAD + ', "avoid": [30, 61]}', "ambiguous"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, words):
    (tmp_path / "link.json").write_text(text, encoding="latin-1")
    with pytest.raises(ValueError, match=f"link.json: .*{words}"):
        papr.Profile.load(tmp_path / "link.json")


def test_ranges_as_text():
    assert papr.parse_ranges("30:61,70,-5:-1") == ((-5, -1), (30, 61), (70, 70))
    assert papr.format_ranges([(30, 61), 70, 62, (-5, -1)]) == "-5:-1,30:62,70"


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(-20, 20)))
def test_ranges_keep_exactly_their_carriers(carriers):
    pairs = papr.parse_ranges(papr.format_ranges(carriers))
    assert [c for low, high in pairs for c in range(low, high + 1)] == sorted(set(carriers))
    assert all(before[1] + 1 < after[0] for before, after in zip(pairs, pairs[1:]))
