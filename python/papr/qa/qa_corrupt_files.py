# SPDX-License-Identifier: GPL-3.0-or-later
"""Every reader, on corrupt files: a right result or a clear refusal, in little memory."""

import io
import json
import math
import re
import struct
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.recording import RecordingWriter, open_recording
from gnuradio.papr.study.checkpoints import Checkpoints
from gnuradio.papr.support.json import MOST_DEPTH, parse_json
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

from corruption import EDGES, VALUES, corrupt_bytes, corrupt_json, outcome, seeded
from sample_files import SAMPLES, TALLY, VERSION_1, archive, metadata, put, stored

pytestmark = pytest.mark.usefixtures("call")

DATA = stored("ci16").tobytes()
META = json.loads(
    metadata(
        [dict(sample_start=5, frequency=1e9, header_bytes=0), dict(sample_start=9, header_bytes=0)],
        **dict(sample_rate=1e6, offset=5, num_channels=1, trailing_bytes=0, author="A"),
        **dict(dataset="a.sigmf-data", extensions=[dict(name="papr", version="1", optional=False)]),
    )
) | {"annotations": [{"core:sample_start": 7, "core:label": "x"}]}
META["global"]["papr:profile"] = {"format": "papr-profile", "version": 1}
META = json.dumps(META).encode()


def read(name):
    with open_recording(name) as recording:
        samples = np.concatenate([np.zeros(0, np.complex64), *recording.blocks()])
    assert recording.samples == len(samples) and samples.dtype == np.complex64
    assert recording.sample_rate is None or 0 < recording.sample_rate <= 1e12
    assert recording.frequency is None or math.isfinite(recording.frequency)
    return recording, samples


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@seeded
@given(VALUES, st.integers(MOST_DEPTH - 6, MOST_DEPTH), st.text('"\\[{', max_size=6))
def test_json_is_read_as_the_standard_library_reads_it(value, levels, text):
    def depth(node):
        inner = node.values() if isinstance(node, dict) else node
        return 1 + max(map(depth, inner), default=0) if isinstance(node, (dict, list)) else 0

    for _ in range(levels):
        value = [text, value]
    content = json.dumps(value)
    if depth(value) > MOST_DEPTH or "0" * 400 in content:
        with pytest.raises(ValueError, match="limit"):
            parse_json(content.encode(), "it")
    else:
        assert json.dumps(parse_json(content.encode(), "it")) == content


@seeded
@given(corrupt_json(META))
def test_sigmf_pair_and_archive_agree_and_can_be_copied(text):
    put("a.sigmf-meta", text)
    put("a.sigmf-data", DATA)
    archive("a.sigmf", {"x/a.sigmf-meta": text, "x/a.sigmf-data": DATA})
    pair, packed = outcome(read, "a.sigmf-meta"), outcome(read, "a.sigmf")
    if pair:
        recording, samples = pair
        assert samples.tobytes() == packed[1].tobytes()
        if not re.search(rb'_bytes"(?!: 0[,}])', text):
            assert recording.datatype != "ci16_le" or np.array_equal(samples, SAMPLES)
        kept = ("sample_rate", "frequency", "profile", "metadata")
        with RecordingWriter("b.sigmf-data", **{k: getattr(recording, k) for k in kept}) as writer:
            writer.write(samples)
        json.loads(Path("b.sigmf-meta").read_text(), parse_constant=refuse_constant)
        assert read("b.sigmf-data")[1].tobytes() == samples.tobytes()


TAR_FIELDS = {0: 100, 124: 12, 156: 1, 157: 100, 257: 8, 345: 155, 386: 24, 482: 1, 483: 12}
TAR_VALUES = [b"77777777777", b"\xff" * 10 + b"\xfc\0", b"\x80" + b"\x7f" * 11, b"-1000", b"1"]
TAR_VALUES += [bytes([kind]) for kind in b"0123456LKSxg"] + [b"/", b"../", b"\xff"]
PAX_NAMES = ["size", "path", "mtime", "hdrcharset", "GNU.sparse.map", "GNU.sparse.size"]
PAX_NAMES += ["GNU.sparse.major", "GNU.sparse.minor", "GNU.sparse.realsize"]


@seeded
@given(
    st.sampled_from([tarfile.GNU_FORMAT, tarfile.PAX_FORMAT]),
    st.dictionaries(st.sampled_from(PAX_NAMES), st.sampled_from([*EDGES, -1536, "x"]).map(str)),
    st.lists(
        st.tuples(
            st.integers(0, 9), st.sampled_from(list(TAR_FIELDS)), st.sampled_from(TAR_VALUES)
        ),
        max_size=3,
    ),
    st.none() | st.integers(0, 6000),
)
def test_archive_with_lying_headers(format, extended, lies, length):
    members = {"a.sigmf-meta": META, "x" * 120: {"pax_headers": extended}, "a.sigmf-data": DATA}
    archive("a.sigmf", members, format=format)
    content = bytearray(Path("a.sigmf").read_bytes())
    headers = [at for at in range(0, len(content), 512) if content[at + 257 :][:5] == b"ustar"]
    for which, field, value in lies:
        at, size = headers[which % len(headers)], TAR_FIELDS[field]
        content[at + field : at + field + size] = value[:size].ljust(size, b"\0")
        content[at + 148 : at + 156] = b" " * 8
        content[at + 148 : at + 156] = b"%06o\0 " % sum(content[at : at + 512])
    put("a.sigmf", content[:length])
    if (result := outcome(read, "a.sigmf")) and not lies and not extended:
        recording, samples = result
        assert np.array_equal(samples, SAMPLES[: len(samples)])
        assert bool(recording.warnings) == (len(samples) < len(SAMPLES))


@seeded
@given(st.sampled_from(["cf32", "cf64", "ci16", "ci8", "cu8"]), st.binary(max_size=70))
def test_raw(datatype, content):
    put(f"a.{datatype}", content)
    recording, samples = outcome(read, f"a.{datatype}")
    kind, bits = datatype[1], int(datatype[2:])
    code = dict(f32="f", f64="d", i16="h", i8="b", u8="B")[datatype[1:]]
    count, rest = divmod(len(content), bits // 4)
    parts = np.array(struct.unpack_from(f"<{2 * count}{code}", content), float)
    with np.errstate(all="ignore"):
        parts = (parts if kind == "f" else parts / 2 ** (bits - 1) - (kind == "u")).astype("f4")
    assert np.array_equal(samples.view("f4"), parts, equal_nan=True)
    # Hypothesis also draws the signatures of the other formats.
    assert any("looks like" not in each for each in recording.warnings) == bool(rest)


def saved(save, array):
    save(file := io.BytesIO(), array)
    return file.getvalue()


WAVS = [
    saved(lambda file, array: wavfile.write(file, 8000, array), stored(datatype))
    for datatype in ("cu8", "ci16", "cf32")
]


@seeded
@given(st.sampled_from(WAVS).flatmap(lambda wav: st.tuples(st.just(wav), corrupt_bytes(wav, 58))))
def test_wav(files):
    whole, content = files
    put("a.wav", content)
    start = whole.index(b"data") + 8
    if result := outcome(read, "a.wav"):
        # The coding, the channels and the bits; and the samples where they were.
        same = all(content[at : at + 4] == whole[at : at + 4] for at in (20, 32, start - 8))
        if same and whole[start:].startswith(content[start:]):
            assert np.array_equal(result[1], SAMPLES[: len(result[1])])


DESCRIPTIONS = ["'<c8'", "'>c16'", "'<i2'", "'<f2'", "'O'", "'c32'", "('<c8',)", "('<f4', 2)", "()"]
DESCRIPTIONS += ["[('a', '<f4')]", "'9999999999c8'", "'(,)c8'", "None", "-" * 3000 + "1", "'\\d'"]
SIDES = st.sampled_from([*map(str, EDGES), "300", "300L", "1.5", "0x" + "f" * 4000])


@st.composite
def lying_npy(draw):
    shape = "".join(f"{side}," for side in draw(st.lists(SIDES, max_size=3)))
    description, order = draw(st.sampled_from(DESCRIPTIONS)), draw(st.booleans())
    header = f"{{'descr': {description}, 'fortran_order': {order}, 'shape': ({shape})}}\n".encode()
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + DATA


@seeded
@given(lying_npy() | corrupt_bytes(saved(np.save, SAMPLES), 128))
def test_npy(content):
    put("a.npy", content)
    if (result := outcome(read, "a.npy")) and not result[0].warnings and len(result[1]):
        array = np.load("a.npy")
        if array.dtype.kind == "c":
            with np.errstate(all="ignore"):
                assert np.array_equal(result[1], array.ravel().astype("c8"), equal_nan=True)
        else:
            assert len(result[1]) == len(array)


@seeded
@given(corrupt_json((VERSION_1 / "profile.json").read_bytes()))
def test_profile(text):
    put("p.json", text)
    if profile := outcome(papr.Profile.load, "p.json"):
        given = json.loads(text.decode(errors="replace"))
        for name in ("fft_len", "rolloff", "oversample", "guard", "packet_bytes", "backoff_db"):
            assert getattr(profile, name) == given.get(name, getattr(papr.Profile(), name))
        profile.save("again.json")
        assert papr.Profile.load("again.json") == profile


@seeded
@given(text=corrupt_json((VERSION_1 / "comparison.json").read_bytes()))
def test_comparison(call, text):
    put("c.json", text)
    if comparison := outcome(papr.Comparison.load, "c.json"):
        assert comparison.settings.seed == json.loads(text.decode("latin-1"))["settings"]["seed"]
        comparison.save("again.json")
        assert papr.Comparison.load("again.json") == comparison
        call("compare --load c.json --csv c.csv")


@seeded
@given(corrupt_json((VERSION_1 / "emission-mask.json").read_bytes()))
def test_emission_mask(text):
    put("m.json", text)
    if mask := outcome(papr.load_emission_mask, "m.json"):
        assert papr.EmissionMask.from_dict(mask.to_dict()) == mask
        samples = np.exp(1j * np.arange(1 << 14) ** 2 / 1e5)
        result = papr.analyze(samples, sample_rate=80e6, emission_mask=mask, power_dbm=0)
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["emission"]["limits"]


SHARD = (VERSION_1 / "checkpoint.shard").read_bytes()
HEADER, _, PACKED = SHARD.partition(b"\n")


@seeded
@given(corrupt_bytes(SHARD) | corrupt_json(HEADER).map(lambda header: header + b"\n" + PACKED))
def test_checkpoint(content):
    put("checkpoint.shard", content)
    if tally := outcome(lambda _: Checkpoints(".").load("checkpoint"), "checkpoint.shard"):
        assert {key: array.tolist() for key, array in tally.items()} == TALLY


SWEEP = (VERSION_1 / "sweep.csv").read_bytes()
CELLS = [
    *map(str, EDGES),
    "",
    "nan",
    "1e308",
    "-1e308",
    "1e-320",
    "1e13",
    "0.001",
    "1,5",
    '"" ' * 2000,
]
CELLS += ["9" * 100_000 + "x", "x" * 200_000, "\0", "٣"]


@st.composite
def corrupt_cells(draw):
    rows = [line.split(", ") for line in SWEEP.decode().splitlines()]
    for _ in range(draw(st.integers(1, 4))):
        row, cell = rows[draw(st.integers(0, len(rows) - 1))], draw(st.sampled_from(CELLS))
        start = draw(st.integers(0, 8))
        row[start : start + draw(st.sampled_from([1, 1, 99]))] = [cell]
    return "".join(", ".join(row) + "\n" for row in rows).encode()


@seeded
@given(corrupt_cells() | corrupt_bytes(SWEEP))
def test_sweep(content):
    put("s.csv", content)
    # A row may claim 4 million bins, which have their memory.
    if sweep := outcome(papr.read_sweep, "s.csv", most_memory=1 << 30):
        assert np.all(np.diff(sweep.centres) >= 0) and np.all(sweep.widths > 0)
        assert len(sweep.centres) == len(sweep.power_db) and not np.isinf(sweep.power_db).any()
        try:
            mask = papr.mask_from_sweep(sweep, 433e6, 2e6, 64)
        except ValueError as error:
            assert "has no value in the band" in str(error)
        else:
            json.dumps(mask.to_dict(), allow_nan=False)
            loud = np.abs(sweep.centres[sweep.power_db > mask.threshold_db] - 433e6 - 0.5e6) < 1e3
            assert not loud.any() or any(low <= 16 <= high for low, high in mask.avoid)
