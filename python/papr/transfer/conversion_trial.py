# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether packets survive what follows the transmitter: resampling, and then the converter."""

import numpy as np

from ..dsp.link import FrameWriter, receive, transmit
from ..profile import Profile
from ..recording import Samples
from .packets import PREFIX_BYTES
from .rates import Rates
from .resampling import InputResampler, OutputResampler

# Rounding noise so far under the signal harms no constellation.
AMPLE_SNR_DB = 42
TRIAL_SAMPLES = 1 << 16
# Makes a rare loss to clipping common enough for so short a trial.
OVERDRIVE_DB = 1


def _resampled(samples: Samples, rates: Rates, profile: Profile) -> Samples:
    pieces: list[Samples] = []
    resampler = OutputResampler(rates, profile, lambda piece: pieces.append(piece.copy()))
    resampler.write(samples)
    resampler.pause()
    return np.concatenate(pieces)


def _delivered(samples: Samples, rates: Rates | None, profile: Profile) -> int:
    if rates:
        resampler = InputResampler(rates, profile)
        samples = np.concatenate([*resampler.process(samples), resampler.flush()])
    return sum(frame.data is not None for frame in receive(samples, profile))


def conversion_warnings(
    profile: Profile, writer: FrameWriter, rates: Rates | None, step: float, clips: bool
) -> list[str]:
    """For the first step that loses packets in a short trial with no noise.

    The converter rounds to multiples of `step`, and if it `clips`, does so at full scale.
    """
    rates = rates if rates and rates.resampled else None
    rounds = step**2 / 6 >= 10 ** (-(writer.backoff_db + AMPLE_SNR_DB) / 10)
    if not (rates or rounds):
        return []
    size, generator = PREFIX_BYTES + profile.packet_bytes, np.random.default_rng(0)
    count = max(TRIAL_SAMPLES // writer.frame_samples(size), 1)
    samples = transmit([generator.bytes(size) for _ in range(count)], profile)
    exact = _delivered(samples, None, profile)
    steps: list[tuple[str, Samples, str]] = []
    if rates:
        samples = _resampled(samples, rates, profile)
        cure = "make --rate the link's own, or use a longer --cp-len or --rolloff, or"
        steps.append(("resampling", samples, cure))
    if rates and clips:
        bound = 10 ** (-OVERDRIVE_DB / 20)
        clipped = np.clip(samples.view(np.float32), -bound, bound).view(np.complex64)
        cause = f"clipping the resampled peaks {OVERDRIVE_DB} dB under full scale"
        steps.append((cause, clipped, "raise --backoff, or use"))
    if rounds:
        samples = np.round(samples / step) * step
        cure = "lower --backoff, or use more bits or"
        steps.append(("rounding the samples to integers", samples, cure))
    for cause, converted, cure in steps:
        if (lost := exact - _delivered(converted, rates, profile)) > 0:
            return [
                f"{cause} lost {lost} of {count} packets in a trial; {cure} a coarser --modulation"
            ]
    return []
