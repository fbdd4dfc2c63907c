// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/free_signs.h"

#include "support/random.h"

#include <math.h>

size_t papr_share_of(size_t count, double share)
{
    const uint64_t million = 1000000;
    const size_t part = count * (uint64_t)llround(share * (double)million) / million;
    return part ? part : 1;
}

// Evenly spaced signs could only add a signal that repeats within the symbol, so they are drawn.
size_t papr_draw_free_signs(int *data, size_t count, double share)
{
    const size_t drawn = papr_share_of(count, share);
    if (drawn < count)
        papr_shuffle(data, count, drawn, PAPR_STREAM_SHARE, 0);
    return drawn;
}

papr_carriers papr_free_bins(const papr_stage_setup *setup, double share)
{
    const papr_layout *layout = setup->layout;
    const papr_carriers pool =
        layout->lists_free_signs ? layout->free_signs : layout->roles[PAPR_ROLE_DATA];
    int *bins = PAPR_NEW(setup->arena, int, pool.count);
    if (!bins)
        return (papr_carriers){0};
    for (size_t i = 0; i < pool.count; i++)
        bins[i] = pool.index[i] + layout->fft_len / 2;
    const size_t count =
        layout->lists_free_signs ? pool.count : papr_draw_free_signs(bins, pool.count, share);
    return (papr_carriers){bins, count};
}
