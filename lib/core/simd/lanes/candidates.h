// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Candidates given as patterns of quarter turns: one to a lane, at the Nyquist rate.

#include "simd/lanes/passes.h"

/// A symbol, the pattern words of a vector of candidates, and each lane's bit in those words.
typedef struct {
    const float *symbol;
    const uint32_t *flips, *turns;
    bits lane_bit;
} candidate_source;

INLINE cvec load_candidates(const candidate_source *source, size_t bin, bool turned)
{
    cvec x = csplat(source->symbol + 2 * bin);
    if (turned) {
        const bits turn = (bits)((source->turns[bin] & source->lane_bit) == source->lane_bit);
        x = (cvec){choose(turn, -x.im, x.re), choose(turn, x.re, x.im)};
    }
    const bits flip = (bits)((source->flips[bin] & source->lane_bit) == source->lane_bit) << 31;
    return (cvec){(vec)((bits)x.re ^ flip), (vec)((bits)x.im ^ flip)};
}

INLINE void grow_candidates(papr_lane_plan plan, candidate_source source, papr_samples samples,
                            size_t leaf, bool turned)
{
    const size_t step = plan.vectors / leaf;
    for (size_t twig = 0; twig < plan.vectors; twig += 4 * leaf) {
        for (size_t first = twig; first < twig + 4 * leaf; first += leaf) {
            const size_t bin = plan.first_bin[first / leaf];
            cvec x[4];
            UNROLLED_FOR (size_t r = 0; r < leaf; r++)
                x[bit_reversed(r, leaf)] = load_candidates(&source, bin + r * step, turned);
            butterfly(x, leaf);
            UNROLLED_FOR (size_t r = 0; r < leaf; r++)
                cstore(samples, first + r, x[r]);
        }
        if (4 * leaf < plan.vectors)
            join(&plan, CANDIDATES, samples, twig, leaf, KEEP_SAMPLES);
        join_completed(&plan, CANDIDATES, samples, twig + 4 * leaf);
    }
}

#define LANE_BIT(l) (1U << (l))

static void screen(const papr_lane_plan *plan, const papr_complex *symbol,
                   const papr_patterns *patterns, size_t first, papr_samples scratch, float *peaks)
{
    const size_t row = first / PAPR_PATTERNS_PER_WORD * plan->vectors;
    const candidate_source source = {
        (const float *)symbol,
        patterns->flips + row,
        patterns->turns ? patterns->turns + row : NULL,
        (bits){EACH_LANE(LANE_BIT)} << (uint32_t)(first % PAPR_PATTERNS_PER_WORD),
    };
    if (source.turns && plan->leaf == 2)
        grow_candidates(*plan, source, scratch, 2, true);
    else if (source.turns)
        grow_candidates(*plan, source, scratch, 4, true);
    else if (plan->leaf == 2)
        grow_candidates(*plan, source, scratch, 2, false);
    else
        grow_candidates(*plan, source, scratch, 4, false);
    *(unaligned_vec *)peaks = join(plan, CANDIDATES, scratch, 0, plan->vectors / 4, FIND_PEAK);
}

static void apply_pattern(const papr_patterns *patterns, size_t candidate, size_t fft_len,
                          const papr_complex *in, papr_complex *out)
{
    typedef uint32_t part __attribute__((may_alias));
    const part *from = (const part *)in;
    part *to = (part *)out;
    const size_t row = candidate / PAPR_PATTERNS_PER_WORD * fft_len;
    const unsigned shift = PAPR_PATTERNS_PER_WORD - 1 - candidate % PAPR_PATTERNS_PER_WORD;
    const uint32_t *flips = patterns->flips + row;
    for (size_t bin = 0; bin < fft_len; bin++) {
        const uint32_t flip = flips[bin] << shift & SIGN_BIT;
        const uint32_t re = from[2 * bin];
        const uint32_t im = from[2 * bin + 1];
        to[2 * bin] = re ^ flip;
        to[2 * bin + 1] = im ^ flip;
    }
    if (!patterns->turns)
        return;
    const uint32_t *turns = patterns->turns + row;
    for (size_t bin = 0; bin < fft_len; bin++) {
        const bool turn = turns[bin] << shift & SIGN_BIT;
        const uint32_t re = to[2 * bin];
        const uint32_t im = to[2 * bin + 1];
        to[2 * bin] = turn ? im ^ SIGN_BIT : re;
        to[2 * bin + 1] = turn ? re : im;
    }
}
