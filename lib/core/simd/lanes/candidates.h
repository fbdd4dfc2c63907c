// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Candidates given as patterns of quarter turns: one to a lane, whose pair of 16-bit numbers holds
// two sets of samples at the Nyquist rate.

#include "simd/lanes/fixed.h"
#include "simd/lanes/passes.h"

DEFINE_BUTTERFLY(fixed_butterfly, cfixed, fixed_add, fixed_sub)

/// A symbol, the pattern words that a vector of candidates is in, and the shift that makes each
/// lane's bit in those the highest.
typedef struct {
    const uint32_t *levels, *flips, *turns;
    bits shift;
} candidate_source;

INLINE fixed lanes_set(uint32_t word, bits shift)
{
#if LANES == 4 // SSE2 cannot shift each lane by its own count
    const bits bit = SIGN_BIT >> shift;
    return (fixed)((word & bit) == bit);
#else
    return (fixed)((indices)(word << shift) >> 31);
#endif
}

INLINE cfixed load_candidates(const candidate_source *source, size_t bin, bool turned)
{
    cfixed x = {splat_pair(source->levels[2 * bin]), splat_pair(source->levels[2 * bin + 1])};
    if (turned) {
        const fixed turn = lanes_set(source->turns[bin], source->shift);
        x = (cfixed){choose_fixed(turn, -x.im, x.re), choose_fixed(turn, x.re, x.im)};
    }
    const fixed flip = lanes_set(source->flips[bin], source->shift);
    return (cfixed){(x.re ^ flip) - flip, (x.im ^ flip) - flip};
}

/// Row `i` of a join of four times `span` samples.
INLINE void join_row(const uint32_t *twiddles, const cfixed *samples, size_t span, size_t i,
                     cfixed x[4])
{
    x[0] = samples[i];
    UNROLLED_FOR (size_t q = 1; q < 4; q++) {
        const uint32_t *factor = twiddles + 2 * (3 * (span + i) + q - 1);
        x[q] = samples[i + q * span];
        if (!__builtin_constant_p(i) || i > 0)
            x[q] = fixed_mul(x[q], (cfixed){splat_pair(factor[0]), splat_pair(factor[1])});
    }
    fixed_butterfly(x, 4);
}

INLINE void join_candidates(const uint32_t *twiddles, const cfixed *in, size_t span, size_t i,
                            cfixed *out)
{
    cfixed x[4];
    join_row(twiddles, in, span, i, x);
    UNROLLED_FOR (size_t q = 0; q < 4; q++)
        out[i + q * span] = x[q];
}

// Four leaves stay in registers until they are joined.
INLINE void grow_candidate_twig(const papr_lane_plan *plan, const candidate_source *source,
                                size_t twig, cfixed *samples, size_t leaf, bool turned)
{
    const size_t step = plan->vectors / leaf;
    cfixed leaves[16];
    UNROLLED_FOR (size_t q = 0; q < 4; q++) {
        const size_t bin = plan->first_bin[twig / leaf + q];
        cfixed *x = leaves + q * leaf;
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            x[bit_reversed(r, leaf)] = load_candidates(source, bin + r * step, turned);
        fixed_butterfly(x, leaf);
    }
    if (4 * leaf == plan->vectors) {
        UNROLLED_FOR (size_t i = 0; i < 4 * leaf; i++)
            samples[i] = leaves[i];
        return;
    }
    UNROLLED_FOR (size_t i = 0; i < leaf; i++)
        join_candidates(plan->fixed_twiddles, leaves, leaf, i, samples + twig);
}

/// Everything but the last join.
INLINE void grow_candidates(papr_lane_plan plan, candidate_source source, cfixed *samples,
                            size_t leaf, bool turned)
{
    for (size_t twig = 0; twig < plan.vectors; twig += 4 * leaf) {
        const size_t end = twig + 4 * leaf;
        grow_candidate_twig(&plan, &source, twig, samples, leaf, turned);
        for (size_t span = 4 * leaf; completes_inner_join(plan.vectors, end, span); span *= 4) {
            cfixed *quarters = samples + end - 4 * span;
            for (size_t i = 0; i < span; i++)
                join_candidates(plan.fixed_twiddles, quarters, span, i, quarters);
        }
    }
}

INLINE void measure_candidates(papr_lane_plan plan, const cfixed *samples, size_t first,
                               papr_fixed_peaks out, bool with_excess)
{
    const fixed threshold = out.threshold + (fixed){0};
    fixed peak = {0};
    bits excess = {0};
    for (size_t i = 0; i < plan.vectors / 4; i++) {
        cfixed x[4];
        fixed powers[4];
        bits squares = {0};
        join_row(plan.fixed_twiddles, samples, plan.vectors / 4, i, x);
        UNROLLED_FOR (size_t q = 0; q < 4; q++) {
            powers[q] = fixed_product(x[q].re, x[q].re) + fixed_product(x[q].im, x[q].im);
            squares += pair_power(unsigned_max(powers[q], threshold) - threshold);
        }
        peak = unsigned_max(peak, unsigned_max(unsigned_max(powers[0], powers[1]),
                                               unsigned_max(powers[2], powers[3])));
        excess += squares >> 12;
    }
    const bits higher = (bits)unsigned_max(peak, (fixed)((bits)peak << 16)) >> 16;
    *(vec *)(out.peaks + first) = __builtin_convertvector((indices)higher, vec);
    if (with_excess)
        *(vec *)(out.excess + first) = __builtin_convertvector(excess, vec);
}

static void bound_peaks(const papr_lane_plan *plan, const uint32_t *levels,
                        const papr_patterns *patterns, size_t first, void *scratch,
                        const papr_fixed_peaks *out)
{
    const size_t row = first / PAPR_PATTERNS_PER_WORD * plan->vectors;
    const uint32_t first_shift = PAPR_PATTERNS_PER_WORD - 1 - first % PAPR_PATTERNS_PER_WORD;
    const candidate_source source = {
        .levels = levels,
        .flips = patterns->flips + row,
        .turns = patterns->turns ? patterns->turns + row : NULL,
        .shift = first_shift - lane_numbers(),
    };
    if (source.turns && plan->leaf == 2)
        grow_candidates(*plan, source, scratch, 2, true);
    else if (source.turns)
        grow_candidates(*plan, source, scratch, 4, true);
    else if (plan->leaf == 2)
        grow_candidates(*plan, source, scratch, 2, false);
    else
        grow_candidates(*plan, source, scratch, 4, false);
    if (out->excess)
        measure_candidates(*plan, scratch, first, *out, true);
    else
        measure_candidates(*plan, scratch, first, *out, false);
}

static void quantise(const papr_complex *symbol, papr_samples turn, float gain, const float *dither,
                     size_t fft_len, uint32_t *levels)
{
    for (size_t i = 0; i < 2 * fft_len / LANES; i++) {
        const vec parts = gain * load_unaligned((const float *)symbol + i * LANES);
        const cvec factor = cload(turn, i);
        const vec turned = parts * factor.re + SHUFFLE(parts, parts, OTHER_PART) * factor.im;
        const vec offset = ((const vec *)dither)[i];
        ((fixed *)levels)[i] = round_to_pairs(parts + offset, turned + offset);
    }
}

#define LOW_HALF_TWICE(l) ((l) / 2)
#define HIGH_HALF_TWICE(l) ((LANES + (l)) / 2)

static void apply_pattern(const papr_patterns *patterns, size_t candidate, size_t fft_len,
                          const papr_complex *in, papr_complex *out)
{
    typedef uint32_t part __attribute__((may_alias));
    typedef uint32_t parts __attribute__((vector_size(4 * LANES), may_alias, aligned(4)));
    const part *from = (const part *)in;
    part *to = (part *)out;
    const size_t row = candidate / PAPR_PATTERNS_PER_WORD * fft_len;
    const unsigned shift = PAPR_PATTERNS_PER_WORD - 1 - candidate % PAPR_PATTERNS_PER_WORD;
    const uint32_t *flips = patterns->flips + row;
    for (size_t i = 0; i < fft_len / LANES; i++) {
        const bits flip = ((const parts *)flips)[i] << shift & SIGN_BIT;
        ((parts *)to)[2 * i] = ((const parts *)from)[2 * i] ^ SHUFFLE(flip, flip, LOW_HALF_TWICE);
        ((parts *)to)[2 * i + 1] =
            ((const parts *)from)[2 * i + 1] ^ SHUFFLE(flip, flip, HIGH_HALF_TWICE);
    }
    for (size_t i = 2 * (fft_len - fft_len % LANES); i < 2 * fft_len; i++)
        to[i] = from[i] ^ (flips[i / 2] << shift & SIGN_BIT);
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
