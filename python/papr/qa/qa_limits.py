# SPDX-License-Identifier: GPL-3.0-or-later
"""The table in docs/reference/limits.md against the product."""

import re

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.transfer.sender import Sender

from trees import SOURCE

LARGEST = 32768


def plan(method="none", fft_len=64, **more):
    active = range(-fft_len // 2 + 24, fft_len // 2 - 24) if fft_len > 64 else range(-28, 28)
    return papr.Layout.plan(fft_len, active, method=method, constellation="qpsk", **more)


def reducer(method, fft_len=64, **more):
    return papr.reducer(plan(method, fft_len), method, **more)


def expand(template):
    return lambda count: papr.expand_method(template.format(count))


def mapping(template):
    return lambda length: papr.Layout(
        128, range(64), constellation="qpsk", mapping=template % length
    )


def cancel_carriers(count):
    layout = papr.Layout(512, range(-200, -190), cancel=range(-190, count - 190), protected=[200])
    papr.reducer(layout, "cancel")


# For each row, calls that take a value. The last number is the step to the next legal value.
ROWS = {
    "`fft_len`": [lambda n: papr.Layout(n, [1]), papr.probe, papr.sensor, 2],
    "`fft_len` for `greedy_sign`, `recursive_sign` and `trellis_shaping`": [
        lambda n: reducer("trellis_shaping", n),
        lambda n: reducer("greedy_sign", n),
        lambda n: reducer("recursive_sign", n),
        2,
    ],
    "`cp_len` and `rolloff`": [
        lambda n: papr.Layout(100, [1], cp_len=n),
        lambda n: papr.Layout(100, [1], rolloff=n),
        1,
    ],
    "`rolloff` on a link": [lambda n: papr.Profile(fft_len=100, rolloff=n), 1],
    "`oversample` and `search_oversample`": [
        lambda n: plan(oversample=n),
        lambda n: papr.receiver(papr.Profile(), oversample=n),
        expand("slm:search_oversample={}"),
        1,
    ],
    "`threads`": [
        lambda n: reducer("slm", threads=n),
        lambda n: papr.FrameWriter(papr.Profile(), threads=n),
        1,
    ],
    "`gap`": [
        lambda n: papr.transmitter(papr.Profile(), gap=n),
        lambda n: Sender(papr.Profile(), gap=n),
        1,
    ],
    "Stages of a chain": [lambda n: papr.expand_method("+".join(["slm"] * n)), 1],
    "`candidates` of `slm`, `samples` of `ce_sign`": [
        expand("slm:candidates={}"),
        expand("ce_sign:samples={}"),
        1,
    ],
    "`blocks` of `pts`": [expand("pts:search=flipping,blocks={}"), 1],
    "Layouts in a cycle": [lambda n: papr.reducer([plan()] * n, "none"), 1],
    "Cancellation carriers": [cancel_carriers, 1],
    "`weights`": [lambda n: papr.expand_method("cancel:weights=" + "/".join("1" * n)), 1],
    "`length` of `rudin_shapiro`": [mapping("rudin_shapiro:length=%d"), 1],
    "`length` with `signs=optimised`": [mapping("rudin_shapiro:signs=optimised,length=%d"), 1],
    "Bytes in a packet": [lambda n: papr.transmit([bytes(n)], papr.Profile()), 1],
    "`frame_symbols`": [lambda n: papr.mapper(plan(), frame_symbols=n), 1],
    "`pulse_len` of `cfr`": [lambda n: papr.cfr(pulse_len=n), 65536],
    "Bands of `cfr`": [lambda n: papr.cfr(bands=[(-0.2, 0.2)] * n), 1],
    "`averages` of the sensor": [lambda n: papr.sensor(64, averages=n), 1],
    "`block_len` of a probe, `symbols` of a notch meter": [
        papr.sample_probe,
        lambda n: papr.notch_meter(plan(), symbols=n),
        1,
    ],
}


def frequencies():
    edges = [-LARGEST // 2, LARGEST // 2 - 1]
    papr.reducer(papr.Layout(LARGEST, edges, cancel=[1], protected=range(10, 1000, 2)), "cancel")


def long_header():
    profile = papr.Profile(fft_len=1024, band=[(1, 20)])
    papr.FrameWriter(profile).set_mask(range(100, 500, 2))


def many_tables():
    tables = "interleave:interleavers=256"
    cycle = [plan(tables, LARGEST, cp_len=n) for n in range(5)]
    papr.reducer(cycle, tables, threads=64)


# Rows that are slow to reach: a call that goes past each, and the words round the limit.
REFUSALS = {
    "Combinations of an exhaustive `pts`": (lambda: plan("pts:blocks=18"), "at most {text},"),
    "Work for one symbol": (lambda: plan("pts:blocks=17", LARGEST), "at most {value}."),
    "Memory of a reducer or restorer": (many_tables, "at most {text}."),
    "Frequencies to factorise": (frequencies, "at most {value} can"),
    "Symbols in a header": (long_header, "over {value} symbols"),
    "Bins of a spectrum": (lambda: papr.power_spectrum(np.ones(9), 2**22 + 4), "to {value}"),
}

TABLE = dict(
    re.findall(
        r"^\| (.*?) \| (\d.*?) \|", (SOURCE / "docs/reference/limits.md").read_text(), flags=re.M
    )
)


def stated(row):
    base, _, exponent = TABLE[row].split()[0].replace(",", "").partition("^")
    return int(base) ** int(exponent or 1)


def test_every_row_is_tested():
    assert set(TABLE) == set(ROWS) | set(REFUSALS)


@pytest.mark.parametrize("row", ROWS)
def test_limit_is_accepted_and_the_next_value_refused(row):
    *calls, step = ROWS[row]
    for call in calls:
        call(stated(row))
        with pytest.raises(ValueError, match=rf"\b{stated(row)}\b"):
            call(stated(row) + step)


@pytest.mark.parametrize("row", REFUSALS)
def test_refusal_gives_the_limit(row):
    call, words = REFUSALS[row]
    with pytest.raises(
        ValueError, match=re.escape(words.format(text=TABLE[row], value=stated(row)))
    ):
        call()


@pytest.mark.parametrize(
    "at_limit, past_it",
    [
        ("slm:candidates=4096,search_oversample=16", "{}+clip_filter"),
        ("pts:blocks=15", "pts:blocks=16"),
        ("pts:blocks=8,phases=4", "{},search_oversample=5"),
        ("ce_sign:samples=256,iterations=64", "{},growth=1,max_samples=257"),
        ("sign_search:effort=4096,search_oversample=16", "{}+precode"),
        ("slm_mcs:candidates=256,interleavers=64", "{},search_oversample=5"),
    ],
)
def test_work_is_the_stated_product(at_limit, past_it):
    plan(at_limit, LARGEST)
    method = past_it.format(at_limit)
    with pytest.raises(ValueError, match=re.match(r"\w+", method)[0] + r" makes up to \d+ trials"):
        plan(method, LARGEST)


def test_defaults_are_within_the_limit_on_work():
    for method in papr.methods():
        assert plan(method, LARGEST, protected=[-LARGEST // 2]).fft_len == LARGEST


@pytest.mark.parametrize("method", papr.methods())
def test_restorer_stays_finite_at_the_largest_floats(rng, method):
    layout = plan(method)
    largest = np.finfo(np.float32).max
    symbols = (largest * rng.choice(np.float32([-1, 1]), (8, 128))).view(np.complex64)
    restored = papr.restore(symbols, layout, method, reliability=np.full((8, 64), largest))
    assert all(np.isfinite(part).all() for part in restored)


@pytest.mark.parametrize("method", ["precode", "zadoff_chu", "spread", "power_adjust"])
def test_huge_symbols_are_restored_exactly(rng, method):
    layout = plan(method)
    sent = papr.reduce(papr.map_bytes(rng.bytes(40), layout), layout, method)
    scale = np.float32(2.0**125)
    expected = scale * papr.restore(sent, layout, method)
    np.testing.assert_array_equal(papr.restore(scale * sent, layout, method), expected)


@pytest.mark.parametrize("cp_len", [0, 64])
def test_link_works_at_the_longest_rolloff(cp_len):
    profile = papr.Profile(
        fft_len=64, cp_len=cp_len, rolloff=stated("`rolloff` on a link") * 64 // 100
    )
    frames = papr.receive(papr.transmit([b"edge"] * 8, profile), profile)
    assert [frame.data for frame in frames] == [b"edge"] * 8
