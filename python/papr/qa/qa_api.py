# SPDX-License-Identifier: GPL-3.0-or-later
"""The Python interface: layouts, arrays, the method table and bad arguments."""

import copy
import dataclasses
import inspect
import itertools
import pickle
import re
import signal
import sys
import threading

import numpy as np
import pmt
import pytest
from gnuradio import papr
from gnuradio.papr import Layout
from numpy.testing import assert_array_equal

from flowgraphs import BAND, plan, random_carriers

SLM = plan("slm")
ZEROS = np.zeros((2, 64))
HUGE = 10**30


def test_a_layout_gives_back_what_it_was_given():
    roles = dict(pilots=(3,), reserved=(4,), side=(5,), cancel=(6,), protected=(7,))
    rest = dict(constellation="qpsk", free_signs=(1,), cp_len=2, rolloff=3, oversample=4)
    layout = Layout(16, [2, -8, 1], **roles, **rest)
    assert {name: getattr(layout, name) for name in roles | rest} == roles | rest
    assert (layout.data, layout.active) == ((-8, 1, 2), (-8, 1, 2, 3, 4, 5, 6))
    assert layout.null == tuple(range(-7, 1))
    assert (layout.fft_len, layout.bits_per_symbol, layout.samples_per_symbol) == (16, 5, 84)
    assert (Layout(16, [1]).constellation, Layout(16, [1]).free_signs) == (None, None)
    assert Layout(16, [1], free_signs=()).free_signs == ()


def test_a_layout_is_an_immutable_value():
    twins = [
        plan("slm"),
        copy.deepcopy(SLM),
        pickle.loads(pickle.dumps(SLM)),
        Layout.decode(SLM.encode()),
        Layout.from_pmt(pmt.deserialize_str(pmt.serialize_str(SLM.to_pmt()))),
        eval(repr(SLM)),
    ]
    assert {SLM, *twins} == {SLM}
    assert SLM != plan() and SLM != SLM.encode()
    for name in ("data", "fft_len", "colour"):
        with pytest.raises(AttributeError):
            setattr(SLM, name, 1)


@pytest.mark.parametrize(
    "carriers", [range(1, 4), {3, 1, 2}, np.array([1, 2, 3], np.uint8), iter([1, 2, 3])]
)
def test_carriers_come_from_any_iterable(carriers):
    assert Layout(np.int64(16), carriers).data == (1, 2, 3)


# Each call, and what its message must hold.
REFUSED = [
    ("Layout(15, [1])", "fft_len is 15", "16 to 32768"),
    ("Layout(HUGE, [1])", f"fft_len is {HUGE}", "16 to 32768"),
    ("Layout(64.0, [1])", "fft_len is 64.0", "integer"),
    ("Layout(64, [32])", "carrier 32", "-32 to 31"),
    ("Layout(64, [-HUGE])", f"carrier {-HUGE}", "-32 to 31"),
    ("Layout(64, range(10**12))", "carrier 32", "-32 to 31"),
    ("Layout(64, itertools.repeat(1))", "data is too long"),
    ("Layout(64, [1, 1])", "carrier 1", "twice"),
    ("Layout(64, [1.0])", "in data is 1.0", "integer"),
    ("Layout(64, [True])", "in data is True", "integer"),
    ("Layout(64, np.ones(3, bool))", "in data is", "True", "integer"),
    ("Layout(64, '1-2')", "data has '1-2'", "LOW:HIGH"),
    ("Layout(64, [1], pilots=2)", "pilots is 2", "iterable of integers"),
    ("Layout(64, [1], cp_len=-1)", "cp_len is -1", "0 to 64"),
    ("Layout(64, [1], rolloff=2**31, oversample=2**32)", f"rolloff is {2**31}", "0 to 64"),
    ("Layout(64, [1], constellation='qam')", "'qam'", "16qam"),
    ("Layout(64, [1], constellation=4)", "constellation is 4", "string"),
    ("Layout.plan(64, BAND, guard=HUGE)", f"guard is {HUGE}", "0 to 64"),
    ("Layout.plan(64, BAND, avoid=[99])", "carrier 99 in avoid", "-32 to 31"),
    ("Layout.plan(64, BAND, method='slm\\0x')", "method is", "NUL"),
    ("Layout.decode('layout')", "not a layout"),
    ("Layout.from_pmt(pmt.PMT_NIL)", "u8vector"),
    ("Layout.from_pmt(None)", "NoneType", "PMT"),
    ("papr.reduce(ZEROS[:, 1:], SLM, 'slm')", "(2, 63)", "(n, 64)"),
    ("papr.reduce(ZEROS[None], SLM, 'slm')", "(1, 2, 64)", "(n, 64)"),
    ("papr.reduce(['a'] * 64, SLM, 'slm')", "dtype", "numbers"),
    ("papr.reduce(ZEROS, 64, 'slm')", "layout is 64", "papr.Layout"),
    ("papr.reduce(ZEROS, SLM, None)", "method is None", "string"),
    ("papr.reduce(ZEROS, plan(), 'slm')", "side"),
    ("papr.reduce(ZEROS, SLM, 'slm', threads=-1)", "threads is -1", "1 to 64"),
    ("papr.reduce(ZEROS, SLM, 'slm', threads=HUGE)", f"threads is {HUGE}", "1 to 64"),
    ("papr.restore(ZEROS, SLM, 'slm', reliability=[1, 2])", "(2,)", "(2, 64)"),
    ("papr.restore(ZEROS, SLM, 'slm', reliability=ZEROS + 0j)", "complex128", "real"),
    ("papr.evm_db(ZEROS, ZEROS[:1], SLM)", "(1, 64)", "(2, 64)"),
    ("papr.power_spectrum(ZEROS, 16)", "(2, 64)", "one dimension"),
    ("papr.power_spectrum(ZEROS[0], -HUGE)", f"bins is {-HUGE}", "16"),
    ("papr.power_spectrum(ZEROS[0], 128)", "64 samples", "128"),
    ("papr.method_info('slim')", "'slim'", "slm"),
    ("papr.expand_method('slim')", "'slim'", "slm"),
    ("papr.mask_message([HUGE])", str(HUGE), "-16384 to 16383"),
    ("papr.mapper(None)", "layout is None", "papr.Layout"),
    ("papr.mapper(Layout(64, BAND))", "constellation"),
    ("papr.mapper(plan(), method='slm')", "side"),
    ("papr.mapper(SLM, band=[40])", "band is 40", "-32 to 31"),
    ("papr.mapper(SLM, band=[])", "band is empty"),
    ("papr.mapper(SLM, band=[1, 1])", "carrier 1", "twice"),
    ("papr.mapper(SLM, guard=-1)", "guard is -1", "0 to 64"),
    ("papr.mapper(SLM, frame_symbols=0)", "frame_symbols is 0", "1 to 65536"),
    ("papr.mapper(Layout(16, [1], constellation='bpsk'), frame_symbols=7)", "is 7", "at least 8"),
    ("papr.mapper(SLM, len_tag_key='layout')", "len_tag_key is 'layout'"),
    ("papr.mapper(SLM).set_mask([HUGE])", str(HUGE), "-32 to 31"),
    ("papr.mapper(SLM).set_method('slim')", "'slim'", "slm"),
    ("papr.mapper(SLM).set_layout('x')", "layout is 'x'"),
    ("papr.demapper(SLM, frame_symbols=HUGE)", f"frame_symbols is {HUGE}", "1 to 65536"),
    ("papr.demapper(SLM, soft='no')", "soft is 'no'", "True or False"),
    ("papr.reducer(SLM, 'slm', len_tag_key='n', skip=HUGE)", f"skip is {HUGE}", "from 0 to"),
    ("papr.reducer(SLM, 'slm', skip=2)", "skip is 2", "len_tag_key"),
    ("papr.reducer(SLM, 'slm', threads=0)", "threads is 0", "1 to 64"),
    ("papr.restorer(plan(), 'none').set_method('slm')", "side"),
    ("papr.slm(SLM, candidates=HUGE)", f"candidates is {HUGE}", "from 2 to"),
    ("papr.slm(SLM, candidates='4+pts')", "candidates is '4+pts'", "an integer"),
    ("papr.pts(SLM, partition='odd')", "partition is 'odd'", "adjacent"),
    ("papr.modulator(SLM, backoff_db=-1)", "is -1", "0 to 100"),
    ("papr.modulator(SLM, backoff_db='3')", "backoff_db is '3'", "number"),
    ("papr.modulator(SLM, backoff_db=9, method='slim')", "'slim'"),
    ("papr.demodulator(SLM).set_backoff_db(np.nan)", "nan", "0 to 100"),
    ("papr.sspa(0)", "saturation is 0", "1e-09 to"),
    ("papr.sspa(10**400)", "saturation is 1000"),
    ("papr.sspa().set_smoothness(-1)", "smoothness is -1", "0.1 to 1000"),
    ("papr.twt().set_backoff_db(3, 0)", "input_power is 0", "1e-18 to"),
    ("papr.probe(-64)", "fft_len is -64", "16 to 32768"),
    ("papr.probe(64, report_every=-1)", "report_every is -1", "from 0 to"),
    ("papr.probe(64).level_db(2)", "share is 2", "0 to 1"),
    ("papr.probe(64).ccdf(3)", "levels_db is 3", "iterable"),
    ("papr.sample_probe(HUGE)", f"block_len is {HUGE}", "1 to 1048576"),
]


@pytest.mark.parametrize("call, parts", [(row[0], row[1:]) for row in REFUSED])
def test_a_bad_argument_is_named_with_what_is_allowed(call, parts):
    with pytest.raises(ValueError, match=".*".join(map(re.escape, parts))):
        eval(call, globals() | {"itertools": itertools, "BAND": BAND})


def test_arrays_of_any_form_are_taken_and_left_alone(rng):
    symbols = random_carriers(rng, SLM, 6)
    expected = papr.reduce(symbols.copy(), SLM, "slm")
    symbols.flags.writeable = False
    strided = np.repeat(symbols, 2, axis=1)[:, ::2]
    for form in (symbols, symbols.astype(">c16"), strided, np.asfortranarray(symbols)):
        reduced = papr.reduce(form, SLM, "slm")
        assert reduced.dtype == np.complex64
        assert_array_equal(reduced, expected)
        assert_array_equal(form, symbols)
    assert_array_equal(papr.reduce(symbols[2].tolist(), SLM, "slm"), expected[2])
    assert papr.reduce(symbols[:0], SLM, "slm").shape == (0, 64)


def test_a_long_array_is_restored_with_its_reliabilities(rng):
    symbols = random_carriers(rng, SLM, 40000)
    reliability = rng.uniform(1, 2, symbols.shape).astype(np.float32)
    reliability[-1, SLM.data[0] + 32] = -1
    reduced = papr.reduce(symbols, SLM, "slm:candidates=2")
    restored, moved = papr.restore(reduced, SLM, "slm:candidates=2", reliability=reliability)
    assert np.array_equal(restored, symbols)
    data = np.array(SLM.data) + 32
    assert np.array_equal(moved[:, data], reliability[:, data].clip(0))
    assert reliability.min() == -1
    assert papr.restore(ZEROS, SLM, "slm", reliability=np.ones(64))[1].shape == (2, 64)


@pytest.mark.parametrize("function", [papr.reduce, papr.restore])
def test_nan_gives_zeros_and_a_warning(rng, function):
    symbols = random_carriers(rng, SLM, 5)
    symbols[1:3, 40] = np.nan
    with pytest.warns(RuntimeWarning, match="^2 of the symbols") as caught:
        assert function(symbols, SLM, "slm").any(axis=1).tolist() == [1, 0, 0, 1, 1]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "work",
    [
        lambda symbols: papr.reduce(symbols, SLM, "slm"),
        lambda symbols: papr.restore(symbols, SLM, "slm"),
        lambda symbols: papr.evm_db(symbols, symbols, SLM),
        lambda symbols: papr.power_spectrum(symbols.ravel(), 64),
        lambda symbols: papr.suggest_backoff(SLM, "slm"),
    ],
)
def test_long_calls_release_the_gil(rng, work):
    symbols, go, ran = random_carriers(rng, SLM, 2000), threading.Event(), []
    other = threading.Thread(target=lambda: go.wait() and ran.append(True))
    usual = sys.getswitchinterval()
    # Now the other thread runs only if the GIL is given up.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(work(symbols) is not None and ran for _ in range(500))
    finally:
        sys.setswitchinterval(usual)
        other.join()


def test_a_signal_stops_a_slow_method_part_way(rng):
    layout = plan("ce_sign")
    symbols = random_carriers(rng, layout, 1000).astype(np.complex64)
    result = np.zeros_like(symbols)
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            papr.papr_python._reduce(symbols, result, [layout], "ce_sign:samples=1024", 1, "", 0)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)
    assert not result[-1].any()


@pytest.mark.parametrize("name", [name for name in papr.methods() if name != "none"])
def test_each_method_has_a_reducer_by_name(name):
    info, make, layout = papr.method_info(name), getattr(papr, name), plan(name)
    defaults = {parameter.name: parameter.default for parameter in info.parameters}
    keywords = list(inspect.signature(make).parameters.values())[1:]
    options = dict(len_tag_key="", skip=0, threads=1)
    options |= {"amplifier": None} if name == "deep_notch" else {}
    assert {keyword.name: keyword.default for keyword in keywords} == defaults | options
    assert all(word in make.__doc__ for word in [info.summary, *defaults])
    assert all(getattr(layout, role) for role in info.needs)
    assert name in papr.__all__ and make.__name__ == name

    assert papr.expand_method(make(layout, **defaults).method()) == papr.expand_method(name)
    for whole in (parameter for parameter in info.parameters if parameter.type is int):
        made = make(layout, **{whole.name: np.int16(whole.default)})
        assert made.method() == f"{name}:{whole.name}={whole.default}"
    with pytest.raises(TypeError, match="colour"):
        make(layout, colour=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        info.name = "other"


def test_the_kernel_in_use_is_available():
    assert papr.kernel() in papr.kernels()
    assert papr.kernels()[-1] == "baseline"
