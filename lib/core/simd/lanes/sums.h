// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Candidates that are sums of a few signals with every choice of signs.

#include "simd/lanes/fixed.h"

INLINE size_t level_index(size_t parts, size_t sample)
{
    return sample / PAPR_MAX_LANES * PAPR_MAX_LANES * parts + sample % PAPR_MAX_LANES;
}

// The parts' energy along their main axis is (sum |x|^2 + |sum x^2|) / 2. The power of a signed
// sum is at most their number times that, and the best signs come close to it.
static size_t rate_samples(const papr_signed_sum *sum, size_t count, float least, uint32_t *samples)
{
    const papr_signed_sum local = *sum;
    const float least_energy = 2 * least * local.gain * local.gain / (float)local.parts;
    size_t listed = 0;
    for (uint32_t first = 0; first < count; first += LANES) {
        uint32_t *levels = local.levels + level_index(local.parts, first);
        vec along_re = {0};
        vec along_im = {0};
        vec cross = {0};
        for (size_t part = 0; part < local.parts; part++) {
            const cvec x = cscale(splat(local.gain), cload(local.part[part], first / LANES));
            *(fixed *)(levels + part * PAPR_MAX_LANES) = round_to_pairs(x.re, x.im);
            along_re += x.re * x.re;
            along_im += x.im * x.im;
            cross += x.re * x.im;
        }
        const cvec squares = {along_re - along_im, 2 * cross};
        const vec lacking = vmax(least_energy - along_re - along_im, splat(0));
        listed +=
            list_lanes((bits)(cdot(squares, squares) > lacking * lacking), first, samples + listed);
    }
    return listed;
}

enum { LANE_BITS = LANES == 4 ? 2 : LANES == 8 ? 3 : 4, MOST_GROUP_BITS = 3 };

INLINE fixed part_at(const uint32_t *levels, size_t part)
{
    return splat_pair(levels[part * PAPR_MAX_LANES]);
}

// The lowest bits of a candidate's number choose its lane, the next its vector in a group, whose
// peaks stay in registers, and the rest its group. Sums that wrap only come out smaller.
INLINE void bound_group(papr_signed_sum sum, const uint32_t *samples, size_t count, size_t first,
                        size_t group_bits, float *peaks)
{
    const size_t candidates = (size_t)1 << (sum.parts - 1);
    const size_t vectors = (size_t)1 << group_bits;
    const fixed scale = (uint16_t)sum.scale + (fixed){0};
    fixed lane_signs[LANE_BITS];
    UNROLLED_FOR (uint32_t bit = 0; bit < LANE_BITS; bit++)
        lane_signs[bit] = (fixed)((lane_numbers() >> bit & 1) != 0) | 1;
    fixed highest[1 << MOST_GROUP_BITS] = {0};
    for (size_t i = 0; i < count; i++) {
        const uint32_t *levels = sum.levels + level_index(sum.parts, samples[i]);
        const fixed *own = (const fixed *)(sum.own + candidates * samples[i] + first);
        fixed x[1 << MOST_GROUP_BITS];
        x[0] = part_at(levels, 0);
        UNROLLED_FOR (size_t bit = 0; bit < LANE_BITS; bit++)
            x[0] += lane_signs[bit] * part_at(levels, 1 + bit);
        for (size_t bit = LANE_BITS + group_bits; bit + 1 < sum.parts; bit++)
            x[0] = first >> bit & 1 ? x[0] - part_at(levels, 1 + bit)
                                    : x[0] + part_at(levels, 1 + bit);
        UNROLLED_FOR (size_t bit = 0; bit < group_bits; bit++)
            UNROLLED_FOR (size_t v = 0; v < (size_t)1 << bit; v++) {
                x[v + ((size_t)1 << bit)] = x[v] - part_at(levels, 1 + LANE_BITS + bit);
                x[v] += part_at(levels, 1 + LANE_BITS + bit);
            }
        // Taken half by half, the maximum is right in the high halves.
        UNROLLED_FOR (size_t v = 0; v < vectors; v++)
            highest[v] =
                unsigned_max(highest[v], (fixed)pair_power(x[v] + fixed_product(scale, own[v])));
    }
    UNROLLED_FOR (size_t v = 0; v < vectors; v++)
        ((vec *)(peaks + first))[v] =
            0x1p16F * __builtin_convertvector((indices)((bits)highest[v] >> 16), vec);
}

static void bound_sums(const papr_signed_sum *sum, const uint32_t *samples, size_t count,
                       float *peaks)
{
    const size_t candidates = (size_t)1 << (sum->parts - 1);
    if (candidates < LANES << MOST_GROUP_BITS) {
        bound_group(*sum, samples, count, 0, MOST_GROUP_BITS - 1, peaks);
        return;
    }
    for (size_t first = 0; first < candidates; first += LANES << MOST_GROUP_BITS)
        bound_group(*sum, samples, count, first, MOST_GROUP_BITS, peaks);
}
