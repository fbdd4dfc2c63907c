// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/power.h"

// Separate sums do not wait for each other, and vectorise.
enum { SUMS = 4 };

float papr_symbol_power(const papr_complex *symbol, size_t fft_len)
{
    const float *parts = (const float *)symbol;
    float sums[SUMS] = {0};
    for (size_t i = 0; i < 2 * fft_len; i += SUMS)
        for (size_t k = 0; k < SUMS; k++)
            sums[k] += parts[i + k] * parts[i + k];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

float papr_data_rms(const papr_layout *layout, const papr_complex *symbol)
{
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    const papr_complex *dc = symbol + layout->fft_len / 2;
    // In double precision, since a received symbol may have any scale.
    double real_sum = 0;
    double imaginary_sum = 0;
    for (size_t i = 0; i < data.count; i++) {
        const double re = crealf(dc[data.index[i]]);
        const double im = cimagf(dc[data.index[i]]);
        real_sum += re * re;
        imaginary_sum += im * im;
    }
    return (float)sqrt((real_sum + imaginary_sum) / (double)data.count);
}
