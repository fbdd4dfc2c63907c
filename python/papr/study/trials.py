# SPDX-License-Identifier: GPL-3.0-or-later
"""The shards of a comparison. Each takes a stored profile, and sends `count` random symbols.

`target` is the text of the amplifier that the method aims at. A `custom` method takes the place of
the profile's, on the same layout.
"""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..amplifiers.model import PowerAmplifier
from ..analysis.spectrum import BINS_PER_CARRIER, Plan, Spectrum, layout_plan
from ..dsp.arrays import Symbols, evm_db, power_spectrum, reduce
from ..dsp.notches import ShallowNotchWarning
from ..papr_python import Layout
from ..profile import Profile
from ..support.ranges import Ranges
from . import chain
from .custom import CustomMethod
from .emission import EmissionTrial
from .parcels import Parcel
from .theory import Reals, from_db

# Of the peak power over the number of loaded carriers.
PEAK_EDGES_DB = np.linspace(-10, 60, 3501)

Sums = dict[str, ArrayLike]


def loaded_carriers(layout: Layout) -> int:
    return len(layout.data) + len(layout.pilots) + len(layout.side)


@dataclass(frozen=True)
class Burst:
    layout: Layout
    method: str | CustomMethod
    data: bytes
    mapped: Symbols
    sent: Symbols
    seconds: float  # of the reduction


def random_burst(
    rng: np.random.Generator,
    profile: dict[str, Any],
    count: int,
    custom: Parcel | None = None,
    **aim: Any,
) -> Burst:
    """`aim` is the amplifier and its back-off, as for reduce()."""
    plan = Profile.from_dict(profile)
    layout = plan.layout()
    method: str | CustomMethod = custom.open() if custom else plan.method
    return _reduced(layout, method, *chain.random_symbols(rng, layout, count), **aim)


def _reduced(
    layout: Layout, method: str | CustomMethod, data: bytes, mapped: Symbols, **aim: Any
) -> Burst:
    # The comparison reports the notch's depth itself.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ShallowNotchWarning)
        start = time.thread_time()
        if isinstance(method, CustomMethod):
            sent = method.reduce(mapped, layout)
        else:
            sent = reduce(mapped, layout, method, **aim)
        seconds = time.thread_time() - start
    return Burst(layout, method, data, mapped, sent, seconds)


def _amplifier(text: str | None = None, **closed_form: Any) -> chain.Amplifier:
    return chain.Amplifier(PowerAmplifier(text)) if text else chain.Amplifier(**closed_form)


def _aim(target: str | None, backoff_db: float | None) -> dict[str, Any]:
    return {"amplifier": PowerAmplifier(target), "backoff_db": backoff_db} if target else {}


def _with_square(value: ArrayLike) -> Reals:
    """Summed over the shards, these give a mean and its confidence interval."""
    return np.stack([np.asarray(value, float), np.square(value, dtype=float)])


def peaks(
    rng: np.random.Generator,
    profile: dict[str, Any],
    count: int,
    target: str | None = None,
    backoff_db: float | None = None,
    custom: Parcel | None = None,
) -> Sums:
    burst = random_burst(rng, profile, count, custom, **_aim(target, backoff_db))
    layout, bits = burst.layout, 8 * len(burst.data)
    total = chain.energy(burst.sent)
    reserved = chain.energy(burst.sent[:, np.array(layout.reserved, int) + layout.fft_len // 2])
    nominal = loaded_carriers(layout)
    levels = chain.peak_powers(burst.sent, layout) / nominal
    return {
        "peaks": np.histogram(levels, 10 ** (PEAK_EDGES_DB / 10))[0],
        "shards": 1,
        "symbols": count,
        "bits": bits,
        "useful_power": (total - reserved) / nominal,
        "added_power": _with_square(
            total / (chain.energy(burst.mapped) + count * len(layout.side))
        ),
        "seconds_per_bit": _with_square(burst.seconds / bits),
    }


def _leakage(samples: chain.Samples, layout: Layout, plan: Plan) -> tuple[Reals, Reals]:
    """Each notch's density over the data's, and each adjacent channel's power over ours."""
    bins = BINS_PER_CARRIER * layout.fft_len * layout.oversample
    spectrum = Spectrum(power_spectrum(samples, bins))
    depths_db = [notch.depth_db for notch in spectrum.notches(plan)]
    aclrs_db = [channel.aclr_db for channel in spectrum.adjacent_channels(plan)]
    return 1 / from_db(depths_db), 1 / from_db(np.array(aclrs_db, float))


def sweep(
    rng: np.random.Generator,
    profile: dict[str, Any],
    count: int,
    amplifier: dict[str, Any],
    backoffs_db: Sequence[float],
    notches: Ranges,
    target: str | None = None,
    narrow: Ranges = (),
    emission: dict[str, Any] | None = None,
    custom: Parcel | None = None,
) -> Sums:
    """What the amplifier does at each back-off, as ratios of power."""
    burst = random_burst(rng, profile, count, custom)
    layout, model = burst.layout, _amplifier(**amplifier)
    samples = chain.modulate(burst.sent, layout)
    plan, rows = layout_plan(layout, notches, narrow), []
    judged, spectra = EmissionTrial.from_dict(emission) if emission else None, []
    for backoff_db in backoffs_db:
        if aim := _aim(target, backoff_db):
            burst = _reduced(layout, burst.method, burst.data, burst.mapped, **aim)
            samples = chain.modulate(burst.sent, layout)
        saturation = chain.saturation_for(samples, backoff_db)
        amplified = model.amplify(samples, saturation)
        arrived = model.equalise(chain.demodulate(amplified, layout), burst.sent)
        error_db = evm_db(burst.mapped, chain.restored(arrived, layout, burst.method), layout)
        output = chain.energy(amplified) / len(amplified) / saturation**2
        # An ideal class B stage draws a current in proportion to its output amplitude.
        drawn = 4 / math.pi * np.abs(amplified).mean(dtype=float) / saturation
        rows.append(
            (10 ** (error_db / 10), output, output / drawn, *_leakage(amplified, layout, plan))
        )
        if judged:
            spectra.append(judged.spectrum(amplified, output))
    names = ("evm", "output", "efficiency", "notches", "adjacent")
    sums: Sums = {name: _with_square(column) for name, column in zip(names, zip(*rows))}
    return sums | {"shards": 1} | (judged.sums(spectra) if judged else {})


def errors(
    rng: np.random.Generator,
    profile: dict[str, Any],
    count: int,
    amplifier: dict[str, Any],
    backoff_db: float | None,
    channel: str,
    ebn0s_db: Sequence[float],
    target: str | None = None,
    custom: Parcel | None = None,
) -> Sums:
    """The bit errors at each Eb/N0. With no back-off there is no amplifier."""
    # Drawn first, so that every method meets the same noise and the same fades.
    shape = (count, profile["fft_len"])
    noise = chain.complex_noise(rng, shape)
    response = chain.rayleigh_response(rng, *shape) if channel == "rayleigh" else None
    burst = random_burst(rng, profile, count, custom, **_aim(target, backoff_db))
    layout, bits, arrived = burst.layout, 8 * len(burst.data), burst.sent
    if backoff_db is not None:
        arrived = chain.through_amplifier(arrived, layout, _amplifier(**amplifier), backoff_db)
    wrong = []
    for ebn0_db in ebn0s_db:
        scaled = noise * chain.noise_amplitude(arrived, bits, ebn0_db)
        received = chain.receive(arrived, scaled, layout, burst.method, response)
        wrong.append(chain.bit_errors(burst.data, received, count))
    return {"errors": _with_square(wrong).sum(axis=2), "symbols": count, "bits": bits}
