# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, against files made by NumPy, SciPy and the standard library."""

import io
import json
import os
import struct
import threading
import wave

import numpy as np
import pytest
from gnuradio.papr.recording import RecordingWriter, open_recording
from scipy.io import wavfile

from sample_files import DATATYPES, PAIRS, SAMPLES, archive, metadata, put, stored


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(name, expected=SAMPLES, warning=None, **options):
    with open_recording(name, **options) as recording:
        blocks = list(recording.blocks(64))
    assert all(block.dtype == np.complex64 and 0 < len(block) <= 64 for block in blocks)
    assert np.array_equal(np.concatenate(blocks), expected)
    assert recording.samples == (len(expected) if os.path.isfile(recording.files[0]) else None)
    assert [warning in each for each in recording.warnings] == [True] * bool(warning)
    return recording


@pytest.mark.parametrize("datatype", DATATYPES)
def test_sigmf_datatypes(datatype):
    meta = metadata([{"sample_start": 0, "frequency": 9e8}], datatype=datatype, sample_rate=48000)
    put("a.sigmf-meta", meta)
    put("a.sigmf-data", stored(datatype))
    content = stored(datatype).tobytes()
    archive(
        "b.sigmf", {"x/y/b.sigmf-data": content, "._b.sigmf-meta": b"", "x/y/b.sigmf-meta": meta}
    )
    for name in ("a.sigmf-data", "a.sigmf-meta", "a", "b.sigmf"):
        recording = check(name)
        assert (recording.sample_rate, recording.frequency) == (48000, 9e8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_sigmf_as_windows_saves_it(encoding):
    text = metadata(author="X", version="0.0.2", num_channels=1.0).decode().replace("X", "Zoë")
    put("A.SIGMF-META", text.replace(", ", ",\r\n").encode(encoding))
    put("A.Sigmf-Data", stored("ci16"))
    check("A.SIGMF-META")
    check("A.Sigmf-Data")


@pytest.mark.parametrize("offset", [0, 1000])
def test_sigmf_of_a_foreign_file(offset):
    data = stored("ci16").tobytes()
    put("foreign.dat", b"abc" + data[:400] + b"12345" + data[400:] + b"trailer")
    captures = [
        {"sample_start": offset, "header_bytes": 3},
        {"sample_start": offset + 50},
        {"sample_start": offset + 100, "header_bytes": 5},
    ]
    put("a.sigmf-meta", metadata(captures, dataset="foreign.dat", trailing_bytes=7, offset=offset))
    check("a.sigmf-meta")


@pytest.mark.parametrize("given, rate", [("2.5e6", 2.5e6), ("n/a", None), (np.inf, None)])
def test_sigmf_numbers_as_text_or_unknown(given, rate):
    put("a.sigmf-meta", metadata([{"header_bytes": "4"}], sample_rate=given))
    put("a.sigmf-data", stored("ci16"))
    assert check("a", SAMPLES[1:], None if rate else "taken as unknown").sample_rate == rate


def test_sigmf_channels():
    put("a.sigmf-meta", metadata(num_channels=3))
    put("a.sigmf-data", stored("ci16"))
    check("a", SAMPLES[1::3], channel=1)
    with pytest.raises(ValueError, match="no channel 3; it must be 0 to 2"):
        open_recording("a", channel=3)


@pytest.mark.parametrize(
    "text, words",
    [
        (b"", "is empty"),
        (b"{,}", "not valid JSON: .* line 1 column 2"),
        (b"// exported\n{}", "not valid JSON: .* at '// exported'"),
        (b"[]", 'no "global"'),
        (b"[" * 100_000, "nested too deeply"),
        (b" " * (2**24 + 1), "limit of 16 MiB"),
        (b'{"global": {"core:datatype": "ci8", "core:datatype": "cu8"}}', "given twice"),
        (metadata(datatype="rf32_le"), "is real"),
        (metadata(datatype="cf16_le"), "'cf16_le' is unknown"),
        (metadata(datatype="ci16"), "byte order"),
        (metadata(datatype=None), "core:datatype is null"),
        (metadata(version="2.0.0"), "core:version"),
        (metadata(trailing_bytes="1,000"), 'core:trailing_bytes is "1,000"'),
        (metadata(num_channels=2), "2 channels"),
        (metadata(num_channels=0), "core:num_channels is 0"),
        (metadata(trailing_bytes=1201), "need at least 1,201"),
        (metadata([{"header_bytes": -1}]), "core:header_bytes is -1"),
        (metadata(metadata_only=True), "no samples"),
        (metadata(dataset="../outside"), "bare name"),
        (metadata(dataset="/dev/zero"), "bare name"),
        (metadata(dataset="link"), "in the same folder"),
        (metadata(dataset="absent"), "absent, are missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_metadata(text, words):
    os.mkdir("in")
    put("outside", bytes(8))
    os.symlink("../outside", "in/link")
    put("in/a.sigmf-meta", text)
    put("in/a.sigmf-data", stored("ci16"))
    with pytest.raises(ValueError, match=f"^in/a.sigmf-data: .*{words}"):
        open_recording("in/a.sigmf-data")


def test_bad_files():
    archive("two.sigmf", {"a.sigmf-meta": metadata(), "b.sigmf-meta": metadata()})
    archive("half.sigmf", {"a.sigmf-meta": metadata()})
    wavfile.write("mono.wav", 8000, np.zeros(9, np.int16))
    np.save("matrix.npy", SAMPLES.reshape(3, -1))
    np.save("objects.npy", np.array([None]))
    put("lone.sigmf-meta", metadata())
    for name in ("a.iq", "a.wav", "a.npy", "a.sigmf", "single.sigmf-data"):
        put(name, b"not what the name says")
    for name, words in {
        "a.iq": "give --format",
        "a.wav": "not a WAV file",
        "a.npy": "not a NumPy",
        "a.sigmf": "tar file",
        "single.sigmf-data": "single.sigmf-meta, is missing",
        "lone.sigmf-meta": "lone.sigmf-data, are missing",
        "two.sigmf": "2 recordings",
        "half.sigmf": "not its samples",
        "mono.wav": "channel count is 1",
        "matrix.npy": r"shape \(3, 100\)",
        "objects.npy": "is object",
    }.items():
        with pytest.raises(ValueError, match=words):
            open_recording(name)


@pytest.mark.parametrize(
    "name, datatype",
    [
        ("a.cf32", "cf32"),
        ("a.CFILE", "cf32"),
        ("a.Sc16", "ci16"),
        ("a.cs8", "ci8"),
        ("a.CU8", "cu8"),
    ],
)
def test_raw(name, datatype):
    put(name, stored(datatype))
    check(name)
    put(name, stored(datatype).tobytes()[:-1])
    check(name, SAMPLES[:-1], warning="last sample is cut")
    put("a.iq", stored(datatype))
    check("a.iq", format=datatype)


@pytest.mark.parametrize("datatype", ["cu8", "ci16", "ci32", "cf32", "cf64"])
def test_wav(datatype):
    wavfile.write("a.WAV", 96000, stored(datatype))
    with open("a.WAV", "ab") as file:
        file.write(b"LIST\4\0\0\0info")
    assert check("a.WAV").sample_rate == 96000


def test_wav_of_24_bits_and_cut():
    with wave.open("a.wav", "wb") as file:
        file.setparams((2, 3, 8000, 0, "NONE", ""))
        file.writeframes(stored("ci32").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes())
    check("a.wav")
    os.truncate("a.wav", os.path.getsize("a.wav") - 60)
    check("a.wav", SAMPLES[:-10], warning="60 bytes of samples are missing")


def test_rf64_extensible():
    chunks = [
        b"RF64\xff\xff\xff\xffWAVE",
        struct.pack("<4sIQQQI", b"ds64", 28, 0, 1200, 300, 0),
        b"odd \1\0\0\0x\0",
        struct.pack("<4sIHHIIHHHHIH14x", b"fmt ", 40, 0xFFFE, 2, 8000, 32000, 4, 16, 22, 16, 3, 1),
        b"data\xff\xff\xff\xff" + stored("ci16").tobytes() + b"more",
    ]
    put("a.wav", b"".join(chunks))
    check("a.wav")


@pytest.mark.parametrize(
    "array",
    [SAMPLES, SAMPLES.astype(">c8"), SAMPLES[None], PAIRS, stored("ci16")],
)
def test_npy(array):
    np.save("a.npy", array)
    check("a.npy")


@pytest.mark.parametrize("format", [None, "npy"])
def test_a_pipe_that_splits_samples(format):
    np.save(file := io.BytesIO(), SAMPLES)
    content = file.getvalue() if format else stored("cf32").tobytes()
    os.mkfifo("pipe")

    def trickle():
        with open("pipe", "wb", buffering=0) as pipe:
            for start in range(0, len(content), 13):
                pipe.write(content[start : start + 13])

    threading.Thread(target=trickle, daemon=True).start()
    check("pipe", format=format)


@pytest.mark.parametrize("format", ["cf32", "ci16", "ci8", "cu8"])
def test_writing(tmp_path, format):
    put("a.sigmf-data", bytes(10_000))
    with RecordingWriter(
        "a.sigmf-data", format=format, sample_rate=1e6, profile={"a": 1}
    ) as writer:
        writer.write(SAMPLES[:7])
        writer.write(SAMPLES[7:])
    assert (tmp_path / "a.sigmf-data").read_bytes() == stored(format).tobytes()
    assert (writer.samples, writer.saturated) == (300, 0)
    document = json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert (document["captures"], document["annotations"]) == ([{"core:sample_start": 0}], [])
    assert document["global"]["core:extensions"] == [
        {"name": "papr", "version": "1.0.0", "optional": True}
    ]
    assert check("a").profile == {"a": 1}


@pytest.mark.parametrize(
    "name, dtype, high, low, zero",
    [("a.ci16", "<i2", 32767, -32767, 0), ("a.cu8", "u1", 255, 1, 128)],
)
def test_integers_saturate(name, dtype, high, low, zero):
    with RecordingWriter(name) as writer:
        writer.write(np.array([1, -1, 1.5 - 3e38j, np.nan, 0], np.complex64))
    expected = [high, zero, low, zero, high, low, zero, zero, zero, zero]
    assert (np.fromfile(name, dtype).tolist(), writer.saturated) == (expected, 4)
