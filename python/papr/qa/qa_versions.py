# SPDX-License-Identifier: GPL-3.0-or-later
"""The stored formats: the samples of version 1 stay readable, and a later version is refused."""

import json
import shutil
from pathlib import Path

import pytest
from gnuradio.papr.study.checkpoints import Checkpoints

from sample_files import TALLY, VERSION_1


@pytest.fixture(autouse=True)
def files(call, tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)


def stored(name):
    return json.loads(Path(name).read_text())


def test_recording(call):
    call("rx recording out")
    assert Path("out").read_bytes() == b"version 1"
    call("tx out new.sigmf-data --format ci8 --fft-len 64 --rate 1M --freq 433M --avoid 5:9")
    old, new = stored("recording.sigmf-meta"), stored("new.sigmf-meta")
    del old["global"]["core:recorder"], new["global"]["core:recorder"]
    # Version 1.1 of the extension only adds a field.
    old["global"]["papr:carrier_spacing"] = 1e6 / 64
    old["global"]["core:extensions"][0]["version"] = "1.1.0"
    assert new == old


def test_checkpoint():
    store, path = Checkpoints("."), Path("checkpoint.shard")
    assert {key: array.tolist() for key, array in store.load("checkpoint").items()} == TALLY
    shutil.copy(path, "another.shard")
    assert store.load("another") is None
    path.write_bytes(path.read_bytes().replace(b'"version": 1', b'"version": 2'))
    with pytest.raises(ValueError, match="checkpoint has version 2"):
        store.load("checkpoint")


def test_mask(call):
    assert call("mask sweep.csv --freq 433M --rate 2M --fft-len 64 --json") == {
        name: pytest.approx(value) if isinstance(value, float) else value
        for name, value in stored("mask.json").items()
    }


@pytest.mark.parametrize(
    "line, name, old, words",
    [
        (
            "tx in o.cf32 --profile profile.json",
            "profile.json",
            '"version": 1',
            "profile has version 3",
        ),
        ("rx recording o", "recording.sigmf-meta", '"version": 1', "profile has version 3"),
        (
            "rx recording o",
            "recording.sigmf-meta",
            '"version": "1',
            "extension has version '2.0.0'",
        ),
        ("rx recording o", "recording.sigmf-meta", '"core:version": "1', "must be 0.x or 1.x"),
        (
            "compare --load comparison.json",
            "comparison.json",
            '"version":1',
            "comparison has version 2",
        ),
    ],
)
def test_a_later_version_is_refused(call, line, name, old, words):
    call(line)
    later = "3" if "version 3" in words else "2"
    Path(name).write_text(Path(name).read_text().replace(old, old[:-1] + later))
    assert words in call(line, status=2)
