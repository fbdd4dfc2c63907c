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

// The three vectors for a butterfly whose inputs, which are bit-reversed, are `frequency` apart.
static void write_butterfly(float *to, size_t lanes, size_t frequency, size_t first, size_t period)
{
    static const size_t multiples[] = {2, 1, 3};
    for (size_t input = 0; input < 3; input++)
        write_tone(to + input * 2 * lanes, lanes, frequency * multiples[input], first, period);
}

static void write_pass(float *twiddles, size_t span, size_t lanes)
{
    for (size_t i = 0; i < span; i++)
        write_butterfly(twiddles + (span + i) * 6 * lanes, lanes, 1, i * lanes, 4 * span * lanes);
}

static size_t leaf_of(size_t points)
{
    return __builtin_ctzl(points) % 2 ? 2 : 4;
}

static const uint32_t *bit_reversal(papr_arena *arena, size_t count)
{
    uint32_t *reversed = PAPR_NEW(arena, uint32_t, count);
    for (size_t i = 1; reversed && i < count; i++)
        reversed[i] = (uint32_t)(reversed[i / 2] / 2 + i % 2 * (count / 2));
    return reversed;
}

static papr_lane_plan *make_plan(papr_arena *arena, size_t vectors, size_t terms, size_t lanes)
{
    const size_t leaf = leaf_of(vectors);
    papr_lane_plan *plan = PAPR_NEW(arena, papr_lane_plan, 1);
    const uint32_t *first_bin = bit_reversal(arena, vectors / leaf);
    float *tones = PAPR_NEW(arena, float, 2 * lanes * (leaf * terms + 1));
    float *twiddles = PAPR_NEW(arena, float, 3 * lanes * vectors);
    if (!papr_arena_ok(arena, NULL))
        return NULL;
    for (size_t tone = 0; tone < leaf * terms; tone++)
        write_tone(tones + tone * 2 * lanes, lanes, tone, 0, leaf * lanes);
    for (size_t span = leaf; span < vectors; span *= 4)
        write_pass(twiddles, span, lanes);
    *plan = (papr_lane_plan){vectors, leaf, terms, first_bin, tones, twiddles, NULL};
    return plan;
}

// Gives every lane the value of the `chosen` lane of its quad.
static void spread_over_quads(float *values, size_t count, size_t chosen)
{
    for (size_t i = 0; i < count; i++)
        values[i] = values[i / 4 * 4 + chosen];
}

// A square's butterflies are four that join its quads, and then one for each quad, within them.
static void write_square(float *to, size_t lanes, size_t first, size_t length)
{
    const size_t quads = lanes / 4;
    for (size_t i = 0; i < 4; i++, to += 6 * lanes) {
        write_butterfly(to, lanes, quads, first, length);
        spread_over_quads(to, 6 * lanes, i);
    }
    for (size_t quad = 0; quad < quads; quad++, to += 6 * lanes)
        write_butterfly(to, lanes, 1, first + quad * (length / lanes), length);
}

const papr_four_step_plan *papr_plan_four_step(papr_arena *arena, size_t fft_len, size_t oversample,
                                               size_t lanes)
{
    const size_t length = fft_len * oversample;
    if (!is_power_of_two(length) || length < lanes * lanes || fft_len < 2 * lanes)
        return NULL;
    const size_t vectors = length / lanes;
    const size_t leaf = leaf_of(fft_len / lanes);
    const size_t per_square = 6 * lanes * (4 + lanes / 4);
    papr_four_step_plan *plan = PAPR_NEW(arena, papr_four_step_plan, 1);
    const uint32_t *first_row = bit_reversal(arena, fft_len / lanes / leaf);
    float *twiddles = PAPR_NEW(arena, float, 6 * vectors);
    float *lane_twiddles = PAPR_NEW(arena, float, vectors / lanes * per_square);
    if (!papr_arena_ok(arena, NULL))
        return NULL;
    write_pass(twiddles, oversample, 1);
    for (size_t span = leaf * oversample; span < vectors; span *= 4)
        write_pass(twiddles, span, 1);
    for (size_t square = 0; square < vectors / lanes; square++)
        write_square(lane_twiddles + square * per_square, lanes, square * lanes, length);
    *plan = (papr_four_step_plan){vectors, oversample, leaf, first_row, twiddles, lane_twiddles};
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
