// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/method.h"

int *papr_role_bins(const papr_stage_setup *setup, papr_role role)
{
    const papr_carriers carriers = setup->layout->roles[role];
    int *bins = PAPR_NEW(setup->arena, int, carriers.count);
    for (size_t i = 0; bins && i < carriers.count; i++)
        bins[i] = carriers.index[i] + setup->layout->fft_len / 2;
    return bins;
}
