// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/power.h"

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
