# SPDX-License-Identifier: GPL-3.0-or-later
"""What gr_papr rx says when nothing decodes."""

import itertools
import re

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.papr_python import _Excerpts
from gnuradio.papr.transfer.diagnosis import Diagnosis
from scipy import signal

from programs import DATA

PACKETS = [DATA[first : first + 500] for first in range(0, 5000, 500)]


def frames(count=10, **fields):
    return papr.transmit(PACKETS[:count], papr.Profile(**{"avoid": "30:61"} | fields))


def noise(rng, count, rms=0.01):
    return rms / 2**0.5 * rng.standard_normal(2 * count, np.float32).view(np.complex64)


def shifted(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


@pytest.fixture
def hear(call):
    """The finding, and the words."""

    def run(samples, options=""):
        samples.astype(np.complex64).tofile("a.cf32")
        finding = call(f"rx a.cf32 out --json {options}", status=1)["finding"]
        printed = call(f"rx a.cf32 out {options}", status=1)
        assert finding["advice"] in printed
        return finding, printed

    return run


@pytest.mark.parametrize("value", [0, 0.004 - 0.3j, np.nan, 1e30])
def test_silence(hear, value):
    finding, printed = hear(np.full(3000, value))
    assert finding["kind"] == "silence" and "silence" in printed


@pytest.mark.parametrize("count", [600, 5000, 300_000])
def test_noise_with_an_offset_and_a_spur(hear, rng, count):
    finding, printed = hear(noise(rng, count) + 0.05 + shifted(np.full(count, 0.002), 0.2))
    assert finding["kind"] == "noise" and "only noise, at -40 dBFS" in printed


def test_noise_through_a_filter_is_not_called_a_signal_outright(hear, rng):
    assert "only noise" in hear(signal.lfilter(signal.firwin(61, 0.85), 1, noise(rng, 50_000)))[1]


@pytest.mark.parametrize("gain, kind", [(8, "clipping"), (0.5, "signal")])
def test_clipping(hear, gain, kind):
    parts = gain * frames(modulation="64qam").view(np.float32)
    finding, printed = hear(parts.clip(-1, 127 / 128).view(np.complex64))
    assert finding["kind"] == kind and ("lower the receiver's --gain" in printed) == (gain > 1)
    assert "--modulation" in printed


def test_large_floats_are_not_clipping(hear):
    finding, printed = hear(3000 * frames(), "--fft-len 512")
    assert finding["kind"] == "signal" and "--fft-len" in printed


@pytest.mark.parametrize("up, down", [(128, 125), (125, 128), (6, 5), (4, 1)])
def test_another_rate(hear, rng, up, down):
    heard = signal.resample_poly(frames(), up, down)
    finding, printed = hear(heard + noise(rng, len(heard), 0.03), "--rate 2M")
    assert finding["kind"] == "width"
    assert finding["width"] == pytest.approx(201 * down / up, abs=2)
    assert re.search(
        "201 carriers .1.57 MHz.*sample rate.*--oversample.*--carrier-spacing", printed
    )


@pytest.mark.parametrize("oversample, offset", [(4, 150), (2, -45), (1, 70), (1, -100)])
def test_far_off_tune(hear, rng, oversample, offset):
    heard = shifted(frames(oversample=oversample), offset / 256 / oversample)
    options = f"--oversample {oversample} --carrier-spacing 10k --freq 434M"
    finding, printed = hear(heard + noise(rng, len(heard)), options)
    assert finding["kind"] == "off_tune"
    assert finding["try_frequency"] == pytest.approx(434e6 + 1e4 * offset, abs=1e4)
    assert float(re.search(r"--freq ([\d.]+)M", printed)[1]) * 1e6 == pytest.approx(
        finding["try_frequency"]
    )


@pytest.mark.parametrize("offset", [-80, 60])
def test_off_tune_and_cut_by_the_radios_filter(hear, rng, offset):
    heard = signal.resample_poly(shifted(frames(oversample=4, avoid="-9:9"), offset / 1024), 1, 4)
    heard = signal.lfilter(signal.firwin(101, 0.85), 1, heard)
    finding, _ = hear(heard + noise(rng, len(heard)))
    assert (finding["kind"], finding["offset"]) == ("off_tune", pytest.approx(offset, abs=2))


def test_one_frame_in_a_long_quiet_stream(rng):
    quiet, burst = noise(rng, 1 << 16, 0.03), signal.resample_poly(frames(1), 128, 125)
    loud = quiet.copy()
    loud[7000 : 7000 + len(burst)] += burst
    diagnosis = Diagnosis(papr.Profile())
    for block in [quiet] * 150 + [loud] + [quiet] * 150:
        diagnosis.add(block)
    finding = diagnosis.finding()
    assert (finding.kind, finding.width) == ("width", pytest.approx(196.3, abs=2))


def test_the_excerpts_are_the_loudest_however_the_stream_is_cut(rng):
    levels = 2.0 ** (rng.permutation(100) - 50)
    stream, excerpts = np.repeat(levels, 256).astype(np.complex64), _Excerpts(32, 256)
    for first, end in itertools.pairwise([0, 1, 1, 100, 256, 700, 20_000, len(stream)]):
        excerpts.add(stream[first:end])
    kept = [set(each.real) for each in excerpts.read() if len(each)]
    assert sorted(kept, key=min) == [{2.0**power} for power in range(18, 50)]


def test_there_is_no_finding_once_a_frame_decodes_or_from_a_few_samples(call):
    call("tx in a.cf32")
    assert call("rx a.cf32 out --json")["finding"] is None
    np.ones(100, np.complex64).tofile("a.cf32")
    assert call("rx a.cf32 out --json", status=1)["finding"] is None
    assert "sample rate" in call("rx a.cf32 out", status=1)
