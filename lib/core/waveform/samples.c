// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/samples.h"

#include "support/wide.h"

PAPR_WIDE static double sum_powers(const papr_complex *samples, size_t count)
{
    // Separate sums, since the compiler may not reorder a single one.
    enum { SUMS = 8 };
    const float *parts = (const float *)samples;
    const size_t whole = 2 * count / SUMS * SUMS;
    double sums[SUMS] = {0};
    for (size_t i = 0; i < whole; i += SUMS)
        for (size_t k = 0; k < SUMS; k++)
            sums[k] += (double)parts[i + k] * parts[i + k];
    double energy = 0;
    for (size_t i = whole; i < 2 * count; i++)
        energy += (double)parts[i] * parts[i];
    for (size_t k = 0; k < SUMS; k++)
        energy += sums[k];
    return energy;
}

double papr_energy(const papr_complex *samples, size_t count)
{
    return sum_powers(samples, count);
}

static void scale(const papr_complex *in, float gain, papr_complex *out, size_t count)
{
    for (size_t i = 0; i < 2 * count; i++)
        ((float *)out)[i] = gain * ((const float *)in)[i];
}

void papr_spread(const papr_complex *symbol, size_t fft_len, float gain, papr_complex *spectrum,
                 size_t length)
{
    const size_t half = fft_len / 2;
    scale(symbol, gain, spectrum + length - half, half);
    scale(symbol + half, gain, spectrum, half);
}

void papr_gather(const papr_complex *spectrum, size_t length, float gain, papr_complex *symbol,
                 size_t fft_len)
{
    const size_t half = fft_len / 2;
    scale(spectrum + length - half, gain, symbol, half);
    scale(spectrum, gain, symbol + half, half);
}
