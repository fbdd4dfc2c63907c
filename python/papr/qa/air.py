# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between a transmitter and a receiver, in NumPy and SciPy."""

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal


def power(samples):
    return np.mean(np.abs(samples) ** 2, dtype=float)


def noise(rng, count, noise_power=1.0):
    parts = rng.standard_normal(2 * count, dtype=np.float32)
    return parts.view(np.complex64) * np.float32(np.sqrt(noise_power / 2))


def shifted(samples, cycles_per_sample):
    return samples * np.exp(2j * np.pi * cycles_per_sample * np.arange(len(samples)))


def band_of_noise(rng, count, low, high, band_power):
    """Noise between two frequencies, given in cycles per sample."""
    length = scipy.fft.next_fast_len(count)
    frequencies = np.fft.fftfreq(length)
    band = scipy.fft.ifft(noise(rng, length) * ((frequencies >= low) & (frequencies < high)))[
        :count
    ]
    return band * np.sqrt(band_power / power(band))


def with_echoes(samples, paths):
    taps = np.zeros(max(paths) + 1, complex)
    taps[list(paths)] = list(paths.values())
    return scipy.signal.oaconvolve(samples, taps / np.linalg.norm(taps))


def with_fast_clock(samples, ppm):
    padded = np.pad(samples, (0, scipy.fft.next_fast_len(len(samples) + 64) - len(samples)))
    fine = scipy.signal.resample(padded, 4 * len(padded))
    times = np.arange(round(len(samples) * (1 + ppm * 1e-6))) / (1 + ppm * 1e-6)
    return scipy.ndimage.map_coordinates(fine, [4 * times], order=3)


def rapp(samples, backoff_db, smoothness=3):
    level = np.abs(samples) ** 2 / (power(samples) * 10 ** (backoff_db / 10))
    return samples / (1 + level**smoothness) ** (0.5 / smoothness)


def with_fading(rng, samples, powers, doppler):
    """Rayleigh paths by delay, each from 16 scatterers. `doppler` is in cycles per sample."""
    times = np.arange(len(samples))
    knots = np.arange(0, len(samples) + 32, 32)
    faded = np.zeros(len(samples) + max(powers), complex)
    for delay, share in powers.items():
        shifts = doppler * np.cos(rng.uniform(0, 2 * np.pi, 16))
        gain = noise(rng, 16, share / 16) @ np.exp(2j * np.pi * np.outer(shifts, knots))
        faded[delay : delay + len(samples)] += np.interp(times, knots, gain) * samples
    return faded
