// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/lane_plan.h"

#include <math.h>

enum { FEWEST_VECTORS = 8 };

static bool is_power_of_two(size_t number)
{
    return number && !(number & (number - 1));
}

// One complex vector: exp(2 pi j frequency n / period) for `lanes` values of n from `first` on.
static void write_tone(float *to, size_t lanes, size_t frequency, size_t first, size_t period)
{
    for (size_t lane = 0; lane < lanes; lane++) {
        const double angle = 2 * M_PI * (double)(frequency * (first + lane)) / (double)period;
        to[lane] = (float)cos(angle);
        to[lanes + lane] = (float)sin(angle);
    }
}

static void write_twiddles(float *twiddles, size_t vectors, size_t leaf, size_t lanes)
{
    static const size_t frequency_of_quarter[] = {2, 1, 3}; // the quarters are bit-reversed
    for (size_t span = leaf; span < vectors; span *= 4)
        for (size_t i = 0; i < span; i++)
            for (size_t quarter = 0; quarter < 3; quarter++)
                write_tone(twiddles + (3 * (span + i) + quarter) * 2 * lanes, lanes,
                           frequency_of_quarter[quarter], i * lanes, 4 * span * lanes);
}

static papr_lane_plan *make_plan(papr_arena *arena, size_t vectors, size_t terms, size_t lanes)
{
    const size_t leaf = __builtin_ctzl(vectors) % 2 ? 2 : 4;
    const size_t leaves = vectors / leaf;
    papr_lane_plan *plan = PAPR_NEW(arena, papr_lane_plan, 1);
    uint32_t *first_bin = PAPR_NEW(arena, uint32_t, leaves);
    float *tones = PAPR_NEW(arena, float, 2 * lanes * (leaf * terms + 1));
    float *twiddles = PAPR_NEW(arena, float, 3 * lanes * vectors);
    if (!papr_arena_ok(arena, NULL))
        return NULL;
    for (size_t i = 1; i < leaves; i++)
        first_bin[i] = (uint32_t)(first_bin[i / 2] / 2 + i % 2 * (leaves / 2));
    for (size_t tone = 0; tone < leaf * terms; tone++)
        write_tone(tones + tone * 2 * lanes, lanes, tone, 0, leaf * lanes);
    write_twiddles(twiddles, vectors, leaf, lanes);
    *plan = (papr_lane_plan){vectors, leaf, terms, first_bin, tones, twiddles, NULL};
    return plan;
}

const papr_lane_plan *papr_plan_phases(papr_arena *arena, size_t fft_len, size_t oversample,
                                       size_t lanes)
{
    const size_t length = fft_len * oversample;
    if (!is_power_of_two(length) || oversample > lanes || length < FEWEST_VECTORS * lanes)
        return NULL;
    return make_plan(arena, length / lanes, lanes / oversample, lanes);
}

const papr_lane_plan *papr_plan_candidates(papr_arena *arena, size_t fft_len)
{
    papr_lane_plan *plan = is_power_of_two(fft_len) ? make_plan(arena, fft_len, 1, 1) : NULL;
    uint32_t *fixed = plan ? PAPR_NEW(arena, uint32_t, 3 * fft_len) : NULL;
    if (!fixed)
        return NULL;
    for (size_t i = 0; i < 3 * fft_len; i++)
        fixed[i] = (uint16_t)lrintf(INT16_MAX * plan->twiddles[i]) * 0x10001U;
    plan->fixed_twiddles = fixed;
    return plan;
}

papr_samples papr_samples_create(papr_arena *arena, size_t count)
{
    // The gap keeps the two parts of a sample out of the same cache set.
    const size_t distance = papr_padded(count) + 5 * (size_t)PAPR_MAX_LANES;
    float *parts = PAPR_NEW(arena, float, 2 * distance);
    return parts ? (papr_samples){parts + PAPR_MAX_LANES, parts + PAPR_MAX_LANES + distance}
                 : (papr_samples){NULL, NULL};
}
