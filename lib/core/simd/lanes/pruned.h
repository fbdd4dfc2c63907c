// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The transform of one symbol when only some bins count, after Rajbanshi's chapter 6: it runs
// through lists of the butterflies that matter.

#include "simd/lanes/passes.h"

INLINE void grow_listed_leaves(const papr_lane_plan *plan, papr_pruning pruning,
                               const float *symbol, papr_samples samples, size_t leaf)
{
    const cvec *tones = (const cvec *)plan->tones;
    const papr_lane_term *term = pruning.sums;
    for (size_t i = 0; i < pruning.leaf_count; i++) {
        const papr_lane_step step = pruning.leaves[i];
        cvec x[4];
        UNROLLED_FOR (size_t r = 0; r < leaf; r++, term++)
            x[bit_reversed(r, leaf)] =
                cmul(csplat(symbol + 2 * (size_t)term->bin), held(tones[term->tone]));
        for (size_t round = 1; round < step.span; round++)
            UNROLLED_FOR (size_t r = 0; r < leaf; r++, term++)
                x[bit_reversed(r, leaf)] =
                    cmul_add(csplat(symbol + 2 * (size_t)term->bin), held(tones[term->tone]),
                             x[bit_reversed(r, leaf)]);
        butterfly(x, leaf);
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            cstore(samples, step.first + r, x[r]);
    }
}

static void grow_pruned(const papr_lane_plan *plan, const papr_pruning *pruning,
                        const float *symbol, papr_samples samples)
{
    const papr_pruning lists = *pruning;
    for (size_t i = 0; i < lists.clear_count; i++) {
        const papr_lane_step step = lists.clears[i];
        // Held, or the compiler calls memset() for every few vectors.
        for (size_t vector = step.first; vector < step.first + step.span; vector++)
            cstore(samples, vector, held((cvec){{0}, {0}}));
    }
    if (plan->leaf == 2)
        grow_listed_leaves(plan, lists, symbol, samples, 2);
    else
        grow_listed_leaves(plan, lists, symbol, samples, 4);
    for (size_t i = 0; i < lists.join_count; i++)
        join(lane_twiddles(plan->twiddles), samples, lists.joins[i].first, lists.joins[i].span,
             KEEP_SAMPLES);
}

INLINE void split_listed_leaves(papr_pruning pruning, papr_samples samples, size_t leaf)
{
    for (size_t i = 0; i < pruning.leaf_count; i++) {
        const size_t first = pruning.leaves[i].first;
        cvec x[4];
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            x[r] = cload(samples, first + r);
        adjoint_butterfly(x, leaf);
        UNROLLED_FOR (size_t r = 0; r < leaf; r++)
            cstore(samples, first + r, x[bit_reversed(r, leaf)]);
    }
}

static void analyse_pruned(const papr_lane_plan *plan, const papr_pruning *pruning,
                           papr_samples samples, float *symbol)
{
    const papr_pruning lists = *pruning;
    const cvec *tones = (const cvec *)plan->tones;
    split(lane_twiddles(plan->twiddles), samples, 0, plan->vectors / 4);
    for (size_t i = lists.join_count; i-- > 0;)
        split(lane_twiddles(plan->twiddles), samples, lists.joins[i].first, lists.joins[i].span);
    if (plan->leaf == 2)
        split_listed_leaves(lists, samples, 2);
    else
        split_listed_leaves(lists, samples, 4);
    for (size_t i = 0; i < lists.read_count; i++) {
        const papr_lane_term term = lists.reads[i];
        sum_lanes(cmul_conjugate(cload(samples, term.vector), held(tones[term.tone])),
                  symbol + 2 * (size_t)term.bin);
    }
}
