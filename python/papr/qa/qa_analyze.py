# SPDX-License-Identifier: GPL-3.0-or-later
"""Every figure of an analysis, against NumPy and SciPy."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import papr
from gnuradio.papr.analysis.spectrum import Plan, Spectrum
from gnuradio.papr.recording import RecordingWriter, open_recording
from scipy import signal

from programs import started

BANDS, NOTCH = [(-0.12, 0.02), (0.06, 0.1)], (0.025, 0.055)


def within(frequencies, *bands):
    return sum((low <= frequencies) & (frequencies < high) for low, high in bands) > 0


def noise(count=1 << 17, bands=BANDS):
    """Gaussian, with a notch 45 dB deep, and 35 and 50 dB down under and over the bands."""
    rng, frequencies = np.random.default_rng(8), np.fft.fftfreq(count)
    # No step at the Nyquist frequency, which the window would carry across.
    level_db = np.select(
        [within(frequencies, (-0.45, -0.12)), within(frequencies, (0, 0.1))], [-35, -45], -50
    )
    gains = 10 ** (np.where(within(frequencies, *bands), 0, level_db) / 20)
    samples = np.fft.ifft(gains * (rng.normal(size=count) + 1j * rng.normal(size=count)))
    return (0.1 * samples / samples.std()).astype(np.complex64)


def powers(samples):
    return np.abs(samples.astype(complex)) ** 2


def db(ratio):
    return 10 * np.log10(ratio)


def periodogram(samples, span=1):
    return np.fft.fftfreq(len(samples), 1 / span), powers(np.fft.fft(samples))


def depth_db(frequencies, power, bands, notch):
    return db(power[within(frequencies, *bands)].mean() / power[within(frequencies, notch)].mean())


def aclrs_db(frequencies, power, spacing=0.22 / 0.9):
    lower, own, upper = (
        power[within(frequencies - shift, (-0.12, 0.1))].sum() for shift in (-spacing, 0, spacing)
    )
    return [db(own / lower), db(own / upper)]


@pytest.mark.parametrize("scale", [1, 1e-30, 1e30])
def test_peak_and_ccdf(scale):
    samples = noise(100_003) * np.float32(scale)
    result, power = papr.analyze(samples), powers(samples)
    over = db(power / power.mean())
    assert result.samples == len(samples)
    assert result.mean_power_db == pytest.approx(db(power.mean()), abs=1e-6)
    assert result.peak_to_mean_db == pytest.approx(over.max(), abs=1e-6)
    levels, shares = result.ccdf
    assert shares == pytest.approx([np.mean(over > level) for level in levels], 0.01, 2e-5)
    assert result.ccdf.gaussian[:60] == pytest.approx(shares[:60], 0.1)
    assert [each.share for each in result.quantiles] == [1e-1, 1e-2, 1e-3, 1e-4]
    for share, level, gaussian in result.quantiles:
        assert level == pytest.approx(np.quantile(over, 1 - share), abs=0.05)
        assert np.exp(-(10 ** (gaussian / 10))) == pytest.approx(share)


def test_spectrum_and_what_is_found_in_it():
    samples = noise()
    result, (frequencies, power) = papr.analyze(samples), periodogram(samples)
    _, welch = signal.welch(
        samples, 4096, ("kaiser", 17), 4096, 3072, detrend=False, return_onesided=False
    )
    assert db(result.spectrum.power) == pytest.approx(db(np.fft.fftshift(welch)), abs=0.05)
    assert result.bands_from == "spectrum" and not result.warnings
    assert np.array(result.bands) == pytest.approx(np.array(BANDS), abs=5e-4)
    under = np.cumsum(np.fft.fftshift(power)) / power.sum()
    edges = np.fft.fftshift(frequencies)[np.searchsorted(under, (0.005, 0.995))]
    assert result.occupied == pytest.approx(edges, abs=3e-4)
    assert result.occupied_bandwidth == pytest.approx(np.ptp(edges), abs=5e-4)
    (notch,) = result.notches
    assert notch[:2] == pytest.approx(NOTCH, abs=5e-4)
    assert notch.depth_db == pytest.approx(depth_db(frequencies, power, BANDS, NOTCH), abs=0.1)
    aclrs = [side.aclr_db for side in result.adjacent_channels]
    assert aclrs == pytest.approx(aclrs_db(frequencies, power), abs=0.1)


def test_ranges_in_hertz_and_a_channel_partly_sampled(call):
    np.save("x.npy", samples := noise())
    ranges = "--bands -120k:100k --notches 30k:50k --spacing 500k"
    report, (frequencies, power) = call(f"analyze x.npy --rate 1M {ranges} --json"), periodogram(
        samples
    )
    assert report["bands"] == [[-0.12, 0.03], [0.05, 0.1]]
    depth = depth_db(frequencies, power, report["bands"], (0.03, 0.05))
    assert report["notches"][0]["depth_db"] == pytest.approx(depth, abs=0.1)
    assert [side["covered"] for side in report["adjacent_channels"]] == pytest.approx(
        [10 / 22, 12 / 22]
    )
    aclrs = [side["aclr_db"] for side in report["adjacent_channels"]]
    assert aclrs == pytest.approx(aclrs_db(frequencies, power, 0.5), abs=0.1)


def test_no_notch_is_too_deep_to_sum():
    power = np.ones(4096)
    power[3000:3100] = 1e-17
    plan = Plan("given", bands := [(-0.4, 0.2)], [(0.24, 0.25)], bands)
    assert Spectrum(power).notches(plan)[0].depth_db == pytest.approx(170)


def test_a_signal_too_narrow_for_the_bins_is_warned_of():
    samples = noise(bands=[(0.2, 0.202)])
    coarse, fine = (
        papr.analyze(samples, bands=[(0.2, 0.202)], bins=bins) for bins in (4096, 32768)
    )
    assert coarse.adjacent_channels[0].aclr_db < fine.adjacent_channels[0].aclr_db - 10
    assert "only 8 bins wide" in coarse.warnings[0] and not fine.warnings


def test_interpolation_finds_the_peaks_between_samples():
    samples = noise(bands=[(-0.4, 0.4)])
    samples[65_500:65_572] += np.sinc(0.8 * (np.arange(72) - 35.5))  # across two blocks
    plain, fine = papr.analyze(samples), papr.analyze(samples, interpolate=4)
    over = db(powers(signal.resample(samples, 4 * len(samples))) / powers(samples).mean())
    assert fine.peak_to_mean_db == pytest.approx(over.max(), abs=0.02)
    assert fine.quantiles[2].level_db == pytest.approx(np.quantile(over, 0.999), abs=0.02)
    assert plain.peak_to_mean_db < fine.peak_to_mean_db - 1 and fine.samples == len(samples)
    assert [side.aclr_db for side in plain.adjacent_channels] == [None, None]
    assert "Nyquist" in plain.warnings[-1] and "Nyquist" not in "".join(fine.warnings)


@pytest.mark.parametrize("model, smoothness", [("sspa", 2), ("soft_limiter", 300)])
def test_amplifier(model, smoothness):
    samples = noise()
    after = papr.analyze(samples, amplifier=papr.AmplifierModel(4, model, 2)).amplified
    sent = signal.resample(samples.astype(complex), 4 * len(samples))
    saturation = powers(sent).mean() * 10**0.4
    out = sent / (1 + (powers(sent) / saturation) ** smoothness) ** (0.5 / smoothness)
    linear = sent * np.vdot(sent, out) / np.vdot(sent, sent)
    assert after.input_backoff_db == pytest.approx(4)
    assert after.output_backoff_db == pytest.approx(db(saturation / powers(out).mean()), abs=0.01)
    assert after.evm_db == pytest.approx(
        db(powers(out - linear).sum() / powers(linear).sum()), abs=0.05
    )
    spectrum = periodogram(out, 4)
    assert after.notches[0].depth_db == pytest.approx(depth_db(*spectrum, BANDS, NOTCH), abs=0.15)
    assert [side.aclr_db for side in after.adjacent_channels] == pytest.approx(
        aclrs_db(*spectrum), abs=0.15
    )


def test_gaps_and_bad_samples():
    samples = np.r_[np.zeros(300_000, np.complex64), noise(20_000), np.zeros(31, np.complex64)]
    samples[[300_100, 310_000]] = np.nan, 1j * np.inf
    power = powers(samples[np.isfinite(samples)])
    result = papr.analyze(samples, amplifier=papr.AmplifierModel(6))
    assert (result.samples, result.non_finite_samples) == (len(samples), 2)
    assert result.silent_samples == 300_000
    assert result.peak_to_mean_db == pytest.approx(db(power.max() / power.mean()))
    assert result.peak_to_burst_mean_db == pytest.approx(db(power.max() / power[300_000:].mean()))
    assert 6 < result.amplified.output_backoff_db < 6.5


@pytest.mark.parametrize("name", ["x.cf32", "x.CI16", "x.ci8", "x.cu8"])
def test_clipped_samples_and_a_cut_end(call, name):
    samples = noise(2000)
    samples[[5, 50, 500, 1000]] = 1.5, -1j, 1 + 1j, 0.98
    with RecordingWriter(name) as writer:
        writer.write(samples)
    Path(name).write_bytes(Path(name).read_bytes() + b"x")
    report = call(f"analyze {name} --json --backoff 6")
    assert (report["version"], report["samples"], report["clipped_samples"]) == (1, 2000, 3)
    assert sum("the last sample is cut" in line for line in report["warnings"]) == 1


def test_a_profile_names_the_notch(call):
    carriers = "--oversample 2 --avoid=30:61,-50:-47"
    call(f"tx in x.sigmf-data --modulation bpsk {carriers}")
    Path("raw.cf32").write_bytes(Path("x.sigmf-data").read_bytes())
    report, samples = call("analyze x.sigmf-data --json"), np.fromfile("raw.cf32", np.complex64)
    assert report["bands_from"] == "profile"
    assert report["peak_to_mean_db"] == pytest.approx(
        db(powers(samples).max() / powers(samples).mean())
    )
    edges = [(512 * notch["low"], 512 * notch["high"]) for notch in report["notches"]]
    assert edges == [(-50.5, -46.5), (34 - 1 / 16, 57 + 1 / 16)]
    data = papr.Profile(avoid="30:61,-50:-47").layout().data
    bands = [(carrier - 0.5, carrier + 0.5) for carrier in data]
    depth = depth_db(*periodogram(samples, 512), bands, edges[1])
    assert report["notches"][1]["depth_db"] == pytest.approx(depth, abs=0.3)
    assert call(f"analyze raw.cf32 {carriers} --json")["notches"] == report["notches"]
    assert call("analyze x.sigmf-data --guard 8 --json")["notches"][1]["low"] == (38 - 1 / 16) / 512
    found = call("analyze raw.cf32 --json")
    assert found["notches"][-1]["depth_db"] == pytest.approx(depth, abs=1)
    assert any(low < 0 < high for low, high in found["bands"])

    meta = Path("x.sigmf-meta")
    meta.write_text(meta.read_text().replace('"version": 1', '"version": "1"'))
    assert "its profile is not used: version is '1'" in call("analyze x.sigmf-meta")


@pytest.mark.parametrize(
    "samples, peak_db",
    [
        ([], None),
        ([0] * 99, None),
        ([np.nan] * 99, None),
        ([1j], 0),
        ([0.5] * 999, 0),
        ([3e38] * 99, 0),
        ([0] * 99 + [1], 20),
    ],
    ids=["empty", "zeros", "nan", "one", "dc", "huge", "last"],
)
def test_any_recording(call, samples, peak_db):
    np.array(samples, np.complex64).tofile("x.cf32")
    report = call("analyze x.cf32 --json")
    assert report["samples"] == len(samples)
    assert report["peak_to_mean_db"] == pytest.approx(peak_db, abs=1e-9)
    assert "Samples" in call("analyze x.cf32 --interpolate 2")


@pytest.mark.parametrize("name, opening", [("p.png", b"\x89PNG"), ("p.PDF", b"%PDF")])
def test_plots(call, name, opening):
    noise(5000).tofile("x.cf32")
    assert "Amplified" in call(f"analyze x.cf32 --backoff 6 --plot {name}")
    assert Path(name).read_bytes().startswith(opening)


def test_a_pipe_gives_the_same(tmp_path):
    samples = noise()
    with started(tmp_path, "analyze - --backoff 5 --json") as process:
        report = json.loads(process.communicate(samples.tobytes())[0])
    whole = papr.analyze(samples, amplifier=papr.AmplifierModel(5))
    assert report["peak_to_mean_db"] == pytest.approx(whole.peak_to_mean_db)
    assert report["amplified"]["evm_db"] == pytest.approx(whole.amplified.evm_db)


def test_memory_is_flat_and_progress_is_told(tmp_path):
    (path := tmp_path / "x.cf32").write_bytes(noise().tobytes() * 32)
    told = []
    tracemalloc.start()
    with open_recording(path) as recording:
        papr.analyze(recording, progress=lambda *counts: told.append(counts))
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < path.stat().st_size / 4
    assert told == sorted(told) and told[0][0] < told[-1][0] == told[-1][1] == 32 << 17


@pytest.mark.parametrize(
    "line, words",
    [
        ("in", "does not tell its format"),
        ("x.cf32 --interpolate 17", "from 1 to 16"),
        ("x.cf32 --bins 18", "multiple of 4"),
        ("x.cf32 --notches 1k:2k", "give --rate"),
        ("x.cf32 --notches -0.5:0.5", "leave nothing"),
        ("x.cf32 --spacing 0.01", "at least the signal's width"),
        ("x.cf32 --amplifier twt", "needs --backoff"),
        ("x.cf32 --backoff nan", "backoff_db is nan"),
        ("x.cf32 --plot x.cf32", "would overwrite"),
        ("x.cf32 --plot absent/p.png", "cannot write"),
    ],
)
def test_bad_input_is_named(call, line, words):
    noise(5000).tofile("x.cf32")
    assert words in call(f"analyze {line}", status=2)
