# SPDX-License-Identifier: GPL-3.0-or-later
"""One pass over a recording, in flat memory."""

import contextlib
import itertools
import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import papr_python
from ..dsp.arrays import one_dimensional
from ..dsp.cfr import LEAST_OVERSAMPLING, OPENING_SAMPLES, Band, checked_bands
from ..emission.presets import EmissionChoice, load_emission_mask
from ..profile import Profile
from ..recording import Recording, Samples, open_recording, read_opening
from ..recording.stream import BLOCK_SAMPLES
from ..support.files import Name, OnProgress
from ..support.numbers import as_integer, as_real
from . import meters
from .emission import EmissionMeter, EmissionTest
from .meters import AmplifierMeter, AmplifierModel, Interpolator, Totals
from .result import Analysis, Ccdf, Quantile
from .spectrum import BINS_PER_CARRIER, Plan, choose_plan, decibels

FEWEST_BINS, USUAL_BINS, MOST_BINS = 16, 4096, 1 << 20
# With fewer, the window's own width reaches into a notch.
FEWEST_BINS_PER_CARRIER = 4
# With fewer across the signal, it reaches into the adjacent channels.
FEWEST_BINS_ACROSS = 48
# The samples for each bin: enough averaging to find bands, and to measure known ones.
SAMPLES_TO_FIND, SAMPLES_TO_MEASURE = 16, 4
LEVEL_STEP_DB = 0.1
# A level of the CCDF is quoted only if so many recorded samples are over it.
FEWEST_OVER = 10
INTERPOLATED_EDGE = 0.45
TOLERATED_BACKOFF_DB = 0.1


class _Array:
    """Samples in memory, with what analyze() needs of a Recording."""

    name, datatype, full_scale = "the array", "cf32_le", 1.0
    sample_rate = frequency = profile = None
    warnings: Sequence[str] = ()

    def __init__(self, samples: Any) -> None:
        self._samples = one_dimensional("source", samples)
        self.samples = len(self._samples)

    def blocks(self) -> Iterator[Samples]:
        return (self._samples[at:][:BLOCK_SAMPLES] for at in range(0, self.samples, BLOCK_SAMPLES))

    def rewind(self) -> None:
        pass


Source = Recording | _Array


def recorded_profile(source: Source) -> tuple[Profile | None, list[str]]:
    """And a warning if it cannot be used, since the analysis can do without."""
    try:
        return None if source.profile is None else Profile.from_dict(source.profile), []
    except ValueError as error:
        return None, [f"{source.name}: its profile is not used: {error}"]


def _blocks(
    source: Source, progress: OnProgress | None, turn: int, turns: int
) -> Iterator[Samples]:
    done = turn * (source.samples or 0)
    for block in source.blocks():
        yield np.require(block, np.complex64, ["C", "A"])
        done += len(block)
        if progress:
            progress(done // turns, source.samples)


def _choose_bins(samples: int, profile: Profile | None) -> int:
    if profile is None:
        wanted, fitting = USUAL_BINS, samples // SAMPLES_TO_FIND
    else:
        wanted = min(BINS_PER_CARRIER * profile.fft_len * profile.oversample, MOST_BINS)
        fitting = samples // SAMPLES_TO_MEASURE
    return wanted if wanted <= fitting else max(1 << fitting.bit_length() >> 1, FEWEST_BINS)


def _add_peaks(result: Analysis, totals: Totals, meter: papr_python._LevelMeter) -> None:
    mean, peak = totals.energy / totals.finite, Totals(*meter.totals()).peak_power
    result.mean_power_db = 10 * math.log10(mean)
    result.peak_to_mean_db = decibels(peak / mean)
    result.peak_to_burst_mean_db = decibels(peak / totals.active_power)
    steps = np.arange(max(result.peak_to_mean_db, 0) / LEVEL_STEP_DB + 1)
    levels_db: NDArray[np.float64] = (steps * LEVEL_STEP_DB).round(6)
    shares = [meter.share(mean * 10 ** (level / 10)) for level in levels_db]
    result.ccdf = Ccdf(levels_db, np.array(shares))
    result.quantiles = [
        Quantile.beside_gaussian(1 / 10**decade, decibels(meter.power(1 / 10**decade) / mean))
        for decade in range(1, len(str(totals.finite // FEWEST_OVER)))
    ]


def _add_spectrum(result: Analysis, plan: Plan, spacing: float | None) -> None:
    assert result.spectrum
    if spacing is not None and spacing < plan.width:
        raise ValueError(
            f"the spacing is {spacing:.4g} of the sample rate; it must be at least the signal's "
            f"width, {plan.width:.4g}"
        )
    result.occupied = low, high = result.spectrum.occupied()
    result.occupied_bandwidth, result.oversampling = high - low, 1 / plan.width
    result.bands_from, result.bands = plan.source, plan.bands
    result.notches = result.spectrum.notches(plan)
    result.adjacent_channels = result.spectrum.adjacent_channels(plan, spacing)


def _add_emission(result: Analysis, meter: EmissionMeter, totals: Totals, amplify: bool) -> None:
    after = result.amplified
    result.emission = meter.read(totals.active, after.output_dbm if after else None)
    if amplify and not after:
        result.emission = meter.unmeasured("the amplifier could not be applied")
    if after and after.emission and after.emission.passed and result.emission.unmeasured:
        after.emission.notes.append(
            "beyond the recorded band only the amplifier's distortion is counted, as if an ideal "
            "filter came before it"
        )


def _warnings(result: Analysis, profile: Profile | None, amplify: bool) -> Iterator[str]:
    if result.non_finite_samples:
        yield f"NaN or Inf in {result.non_finite_samples:,} of the samples, which are left out"
    if result.clipped_samples:
        verdict = "would clip in a converter" if "f" in result.datatype else "were clipped"
        yield f"{result.clipped_samples:,} of the samples reach full scale, and {verdict}"
    if result.mean_power_db is None:
        yield "it has no power to measure" if result.samples else "it has no samples"
        return
    if amplify and result.amplified is None:
        yield "the pipe opens with silence, so no back-off can be set; analyse a file"
    if after := result.amplified:
        yield from after.warnings
        if abs(after.input_backoff_db - after.amplifier.backoff_db) > TOLERATED_BACKOFF_DB:
            yield f"set on the pipe's opening, the back-off is {after.input_backoff_db:.1f} dB"
    if result.spectrum is None or result.oversampling is None:
        yield "there is no spectrum: it needs a run of finite samples, not all zero, for each bin"
        return
    if result.oversampling * result.interpolation < LEAST_OVERSAMPLING:
        yield (
            f"the sample rate is only {result.oversampling:.2f} times the signal's width, too "
            "close to Nyquist to show the true peaks; give --interpolate 4"
        )
    if (result.interpolation > 1 or amplify) and np.abs(result.bands).max() > INTERPOLATED_EDGE:
        yield "the signal reaches the outer tenth of the band, where interpolation is inexact"
    if (across := len(result.spectrum.power) / result.oversampling) < FEWEST_BINS_ACROSS:
        yield (
            f"the signal is only {across:.0f} bins wide, so its bandwidth and ACLR may be those of "
            "the window; give more --bins"
        )
    if profile and result.notches:
        if (
            len(result.spectrum.power)
            < FEWEST_BINS_PER_CARRIER * profile.fft_len * profile.oversample
        ):
            yield "the spectrum is too coarse for the carriers, so notches may read too shallow"


def analyze(
    source: Name | Recording | NDArray[Any],
    *,
    sample_rate: float | None = None,
    profile: Profile | None = None,
    bands: Sequence[Band] | None = None,
    notches: Sequence[Band] | None = None,
    spacing: float | None = None,
    interpolate: int = 1,
    bins: int | None = None,
    amplifier: AmplifierModel | None = None,
    emission_mask: EmissionChoice | None = None,
    emission_centre_hz: float = 0.0,
    power_dbm: float | None = None,
    progress: OnProgress | None = None,
) -> Analysis:
    """Measures a recording, by name or open, or an array of samples.

    `bands`, `notches` and the `spacing` of adjacent channels are in cycles per sample. They default
    to those of the profile, given or recorded, and else to what the spectrum shows. `interpolate`
    affects only the peak and the CCDF. `progress` is told of samples.

    `emission_mask` is whatever load_emission_mask() takes, centred `emission_centre_hz` above the
    recording's centre. Its limits in dBm need `power_dbm`, the bursts' mean power as sent, unless
    the amplifier's model tells it.
    """
    interpolate = as_integer("interpolate", interpolate, (1, papr_python._MAX_OVERSAMPLE))
    bins = None if bins is None else as_integer("bins", bins, (FEWEST_BINS, MOST_BINS))
    spacing = None if spacing is None else as_real("spacing", spacing, (1e-9, 16))
    sample_rate = None if sample_rate is None else as_real("sample_rate", sample_rate, (1e-9, 1e13))
    given = checked_bands(bands), checked_bands(notches)
    mask = None if emission_mask is None else load_emission_mask(emission_mask)
    centre_hz = as_real("emission_centre_hz", emission_centre_hz, (-1e12, 1e12))
    power_dbm = None if power_dbm is None else as_real("power_dbm", power_dbm, (-200, 200))
    if mask is None and (centre_hz or power_dbm is not None):
        raise ValueError("a power or a centre serves only an emission mask, and none is given")
    with contextlib.ExitStack() as stack:
        if isinstance(source, (str, os.PathLike)):
            source = stack.enter_context(open_recording(source))
        opened: Source = source if isinstance(source, Recording) else _Array(source)
        profile, unused = (profile, []) if profile else recorded_profile(opened)
        sample_rate = sample_rate or opened.sample_rate
        if mask and not sample_rate:
            raise ValueError("an emission mask is in hertz, so it needs the sample rate (--rate)")

        # An amplifier must know the mean power first. Only its opening can tell that of a pipe.
        twice = amplifier is not None and opened.samples is not None
        power = meters.total(_blocks(opened, progress, 0, 2)).active_power if twice else None
        if twice:
            opened.rewind()
        blocks = _blocks(opened, progress, twice, 1 + twice)
        opening = read_opening(blocks, OPENING_SAMPLES)
        power = meters.total([opening]).active_power if power is None else power
        bins = bins or _choose_bins(opened.samples or len(opening), profile)

        recorded, spectrum = papr_python._LevelMeter(opened.full_scale), papr_python._SpectrumMeter(
            bins
        )
        peaks = recorded if interpolate == 1 else papr_python._LevelMeter(math.inf)
        interpolator = Interpolator(interpolate)
        test = emission_meter = amplifier_meter = None
        if mask and sample_rate:
            samples = opened.samples or len(opening)
            test = EmissionTest(mask, sample_rate, samples, centre_hz, power_dbm)
            emission_meter = EmissionMeter(test)
        if amplifier and power:
            amplifier_meter = AmplifierMeter(amplifier, power, bins, sample_rate, test)
        for block, last in meters.mark_last(itertools.chain([opening], blocks)):
            recorded.add(block)
            spectrum.add(block)
            if peaks is not recorded:
                peaks.add(interpolator.feed(block, last))
            if emission_meter:
                emission_meter.add(block)
            if amplifier_meter:
                amplifier_meter.feed(block, last)

    totals, plan = Totals(*recorded.totals()), None
    result = Analysis(
        name=opened.name,
        datatype=opened.datatype,
        sample_rate=sample_rate,
        frequency=opened.frequency,
        samples=totals.finite + totals.invalid,
        non_finite_samples=totals.invalid,
        clipped_samples=totals.clipped,
        silent_samples=totals.silent,
        interpolation=interpolate,
        spectrum=meters.read_spectrum(spectrum),
    )
    if totals.energy:
        _add_peaks(result, totals, peaks)
    if result.spectrum:
        _add_spectrum(result, plan := choose_plan(result.spectrum, profile, *given), spacing)
    if amplifier_meter:
        result.amplified = amplifier_meter.read(totals, plan, spacing)
    if emission_meter:
        _add_emission(result, emission_meter, totals, bool(amplifier))
    result.warnings = [*opened.warnings, *unused, *_warnings(result, profile, bool(amplifier))]
    return result
