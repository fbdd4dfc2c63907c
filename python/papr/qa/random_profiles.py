# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded profiles across methods, bands, sizes and constellations, and what each delivers.

As a program, `random_profiles.py FIRST END [FRAME_VERSION]` holds the start-up trial against the
profiles of those seeds.
"""

import sys
import warnings

import numpy as np
from gnuradio import papr
from gnuradio.papr import papr_python

CHAINS = ("slm+precode", "pts+clip_filter", "tone_reservation+cancel", "spread+ace")
METHODS = (*papr.methods(), *CHAINS)


def _settings(rng):
    def pick(*values):
        return values[rng.integers(len(values))]

    fft_len = pick(32, 64, 64, 96, 128, 128, 256, 256, 256, 512, 1024)
    half = fft_len // 2
    width = int(rng.integers(17, pick(min(48, fft_len), fft_len)))
    low = int(rng.integers(-half, half - width + 1))
    notch = int(rng.integers(low, low + width))
    return dict(
        fft_len=fft_len,
        cp_len=pick(None, None, None, 0, fft_len // 16, fft_len // 4),
        rolloff=pick(0, 0, fft_len // 16, fft_len // 4),
        oversample=pick(1, 1, 1, 2, 4),
        band=pick(None, [(low, low + width - 1)]),
        avoid=pick((), [(notch, min(notch + int(rng.integers(1, half // 2)), half - 1))]),
        guard=pick(4, 4, 0, 1),
        method=pick(*METHODS),
        modulation=pick(*papr.CONSTELLATIONS),
        mapping=pick(*["plain"] * 10, "balance", "rudin_shapiro"),
        fec=pick("none", "none", "cc"),
        packet_bytes=pick(20, 100, 500, 500, 1500),
        backoff_db=pick(*[None] * 9, 6),
    )


def draw(seed, frame_version=1):
    """The first profile of this seed that a transmitter accepts."""
    rng = np.random.default_rng(seed)
    while True:
        try:
            settings = _settings(rng)
            if frame_version == 2:
                settings.update(frame_version=2, fec=str(rng.choice(papr.CODES)))
            profile = papr.Profile(**settings)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", papr.ShallowNotchWarning)
                return profile, papr.FrameWriter(profile)
        except ValueError:
            continue


def verdict(seed, most_samples=1 << 18, frame_version=1):
    """The profile, the trial's warning, and the lost and all of up to 100 other packets."""
    return verdict_on(*draw(seed, frame_version), seed, most_samples)


def verdict_on(profile, writer, seed, most_samples=1 << 18):
    warning = papr_python._loss_warning(profile, "", writer.backoff_db, profile.packet_bytes)
    rng = np.random.default_rng([seed, 1])
    count = np.clip(most_samples // writer.frame_samples(profile.packet_bytes), 2, 100)
    packets = [rng.bytes(profile.packet_bytes) for _ in range(count)]
    own = (
        profile
        if profile.frame_version == 1
        else profile.replace(fec="none", frame_version=1, avoid=())
    )
    frames = papr.receive(np.concatenate([writer.write(each) for each in packets]), own)
    return profile, warning, len(set(packets) - {frame.data for frame in frames}), count


if __name__ == "__main__":
    print("seed warned lost sent")
    first, end, version = map(int, [*sys.argv[1:], 1][:3])
    for seed in range(first, end):
        _, warning, lost, count = verdict(seed, frame_version=version)
        print(seed, int(bool(warning)), lost, count, flush=True)
