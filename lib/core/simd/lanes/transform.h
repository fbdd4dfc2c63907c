// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The oversampled transform of one symbol. Lane l computes samples l, l + LANES, ..., a short
// twiddled transform that the bins are folded into, so the zero padding is never touched.

#include "simd/lanes/pruned.h"

INLINE void grow_leaf(const papr_lane_plan *plan, const float *symbol, papr_samples samples,
                      size_t first, size_t leaf, size_t terms)
{
    const float *bins = symbol + 2 * (size_t)plan->first_bin[first / leaf];
    const size_t step = 2 * (plan->vectors / leaf);
    const cvec *tones = (const cvec *)plan->tones;
    const cvec term_tone = tones[leaf];
    cvec x[4];
    UNROLLED_FOR (size_t r = 0; r < leaf; r++) {
        // Horner's rule: from term to term the tone changes by one factor.
        cvec sum = csplat(bins + (r + (terms - 1) * leaf) * step);
        for (size_t term = terms - 1; term-- > 0;)
            sum = cmul_add(sum, term_tone, csplat(bins + (r + term * leaf) * step));
        x[bit_reversed(r, leaf)] = r ? cmul(sum, held(tones[r])) : sum;
    }
    butterfly(x, leaf);
    UNROLLED_FOR (size_t r = 0; r < leaf; r++)
        cstore(samples, first + r, x[r]);
}

INLINE void read_leaf(const papr_lane_plan *plan, papr_samples samples, float *symbol, size_t first,
                      size_t leaf, size_t terms)
{
    float *bins = symbol + 2 * (size_t)plan->first_bin[first / leaf];
    const size_t step = 2 * (plan->vectors / leaf);
    const cvec *tones = (const cvec *)plan->tones;
    cvec x[4];
    UNROLLED_FOR (size_t r = 0; r < leaf; r++)
        x[r] = cload(samples, first + r);
    adjoint_butterfly(x, leaf);
    UNROLLED_FOR (size_t r = 0; r < leaf; r++) {
        const cvec sum = x[bit_reversed(r, leaf)];
        for (size_t term = 0; term < terms; term++) {
            const size_t tone = r + term * leaf;
            sum_lanes(tone ? cmul_conjugate(sum, tones[tone]) : sum, bins + tone * step);
        }
    }
}

// A twig is four leaves, joined.
INLINE void grow_quarters_as(papr_lane_plan plan, const float *symbol, papr_samples samples,
                             size_t leaf, size_t terms)
{
    for (size_t twig = 0; twig < plan.vectors; twig += 4 * leaf) {
        for (size_t first = twig; first < twig + 4 * leaf; first += leaf)
            grow_leaf(&plan, symbol, samples, first, leaf, terms);
        if (4 * leaf < plan.vectors)
            join(lane_twiddles(plan.twiddles), samples, twig, leaf, KEEP_SAMPLES);
        const size_t end = twig + 4 * leaf;
        for (size_t span = 4 * leaf; completes_inner_join(plan.vectors, end, span); span *= 4)
            join(lane_twiddles(plan.twiddles), samples, end - 4 * span, span, KEEP_SAMPLES);
    }
}

INLINE void analyse_as(papr_lane_plan plan, papr_samples samples, float *symbol, size_t leaf,
                       size_t terms)
{
    for (size_t twig = 0; twig < plan.vectors; twig += 4 * leaf) {
        for (size_t span = plan.vectors / 4; span > leaf; span /= 4)
            if (!(twig & (4 * span - 1)))
                split(lane_twiddles(plan.twiddles), samples, twig, span);
        split(lane_twiddles(plan.twiddles), samples, twig, leaf);
        for (size_t first = twig; first < twig + 4 * leaf; first += leaf)
            read_leaf(&plan, samples, symbol, first, leaf, terms);
    }
}

// Calls `function` with the leaf and the terms as constants where the oversampling is the usual 4.
#define SPECIALISE(function, plan, ...)                                                            \
    do {                                                                                           \
        if ((plan)->terms == LANES / 4 && (plan)->leaf == 2)                                       \
            function(*(plan), __VA_ARGS__, 2, LANES / 4);                                          \
        else if ((plan)->terms == LANES / 4)                                                       \
            function(*(plan), __VA_ARGS__, 4, LANES / 4);                                          \
        else if ((plan)->leaf == 2)                                                                \
            function(*(plan), __VA_ARGS__, 2, (plan)->terms);                                      \
        else                                                                                       \
            function(*(plan), __VA_ARGS__, 4, (plan)->terms);                                      \
    } while (0)

/// Everything but the last pass.
static void grow_quarters(const papr_lane_plan *plan, const papr_pruning *pruning,
                          const papr_complex *symbol, papr_samples samples)
{
    if (pruning)
        grow_pruned(plan, pruning, (const float *)symbol, samples);
    else
        SPECIALISE(grow_quarters_as, plan, (const float *)symbol, samples);
}

static float synthesise(const papr_lane_plan *plan, const papr_pruning *pruning,
                        const papr_complex *symbol, papr_samples out)
{
    grow_quarters(plan, pruning, symbol, out);
    return highest_lane(
        join(lane_twiddles(plan->twiddles), out, 0, plan->vectors / 4, KEEP_SAMPLES | FIND_PEAK));
}

static float find_peak(const papr_lane_plan *plan, const papr_pruning *pruning,
                       const papr_complex *symbol, papr_samples scratch)
{
    grow_quarters(plan, pruning, symbol, scratch);
    return highest_lane(
        join(lane_twiddles(plan->twiddles), scratch, 0, plan->vectors / 4, FIND_PEAK));
}

static void analyse(const papr_lane_plan *plan, const papr_pruning *pruning, papr_samples in,
                    papr_complex *symbol)
{
    if (pruning)
        analyse_pruned(plan, pruning, in, (float *)symbol);
    else
        SPECIALISE(analyse_as, plan, in, (float *)symbol);
}
