// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/zero_padding.h"

#include "support/wide.h"

PAPR_WIDE(void, scale, (const papr_complex *in, float gain, papr_complex *out, size_t count),
          (in, gain, out, count))
{
    for (size_t i = 0; i < 2 * count; i++)
        ((float *)out)[i] = gain * ((const float *)in)[i];
}

void papr_zero_pad(const papr_complex *symbol, size_t fft_len, float gain, papr_complex *spectrum,
                   size_t length)
{
    const size_t half = fft_len / 2;
    scale(symbol, gain, spectrum + length - half, half);
    scale(symbol + half, gain, spectrum, half);
}

void papr_unpad(const papr_complex *spectrum, size_t length, float gain, papr_complex *symbol,
                size_t fft_len)
{
    const size_t half = fft_len / 2;
    scale(spectrum + length - half, gain, symbol, half);
    scale(spectrum, gain, symbol + half, half);
}
