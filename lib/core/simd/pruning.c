// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/pruning.h"

typedef struct {
    const papr_lane_plan *plan;
    const bool *counts;
    uint8_t *rounds; ///< of each leaf: the most bins that count in any of its vectors
    papr_lane_step *clears, *leaves, *joins;
    papr_lane_term *sums, *reads;
    papr_pruning result;
} draft;

// Of vector `r` of a leaf, the `round`th term that counts, or else one with the zero tone.
static papr_lane_term find_term(const draft *self, size_t leaf, size_t r, size_t round)
{
    const papr_lane_plan *plan = self->plan;
    papr_lane_term term = {.vector = leaf * plan->leaf + r};
    for (term.tone = r; term.tone < plan->leaf * plan->terms; term.tone += plan->leaf) {
        term.bin = plan->first_bin[leaf] + term.tone * (plan->vectors / plan->leaf);
        if (self->counts[term.bin] && round-- == 0)
            return term;
    }
    return (papr_lane_term){0, plan->leaf * plan->terms, term.vector};
}

static void list_reads(draft *self)
{
    const papr_lane_plan *plan = self->plan;
    for (size_t vector = 0; vector < plan->vectors; vector++)
        for (size_t round = 0;; round++) {
            const size_t leaf = vector / plan->leaf;
            const papr_lane_term term = find_term(self, leaf, vector % plan->leaf, round);
            if (term.tone == plan->leaf * plan->terms)
                break;
            self->reads[self->result.read_count++] = term;
            if (self->rounds[leaf] == round)
                self->rounds[leaf]++;
        }
}

// Leaves of as many rounds stand together, so that the processor foresees the end of each.
static void list_leaves(draft *self)
{
    const papr_lane_plan *plan = self->plan;
    papr_lane_term *sum = self->sums;
    for (size_t rounds = 1; rounds <= plan->terms; rounds++)
        for (size_t leaf = 0; leaf < plan->vectors / plan->leaf; leaf++) {
            if (self->rounds[leaf] != rounds)
                continue;
            self->leaves[self->result.leaf_count++] = (papr_lane_step){leaf * plan->leaf, rounds};
            for (size_t i = 0; i < rounds * plan->leaf; i++)
                *sum++ = find_term(self, leaf, i % plan->leaf, i / plan->leaf);
        }
}

static bool is_empty(const draft *self, size_t first, size_t span)
{
    for (size_t leaf = first / self->plan->leaf; leaf < (first + span) / self->plan->leaf; leaf++)
        if (self->rounds[leaf])
            return false;
    return true;
}

// Depth first, as the whole transform does it.
static void list_joins(draft *self)
{
    const papr_lane_plan *plan = self->plan;
    for (size_t end = 4 * plan->leaf; end <= plan->vectors; end += 4 * plan->leaf)
        for (size_t span = plan->leaf; !(end & (4 * span - 1)); span *= 4) {
            const size_t first = end - 4 * span;
            const bool last = 4 * span == plan->vectors;
            if (!last && is_empty(self, first, 4 * span))
                continue;
            for (size_t part = first; part < end; part += span)
                if (is_empty(self, part, span))
                    self->clears[self->result.clear_count++] = (papr_lane_step){part, span};
            if (!last)
                self->joins[self->result.join_count++] = (papr_lane_step){first, span};
        }
}

const papr_pruning *papr_prune(papr_arena *arena, const papr_lane_plan *plan, const bool *counts)
{
    const size_t leaves = plan->vectors / plan->leaf;
    const size_t bins = plan->vectors * plan->terms;
    draft self = {
        .plan = plan,
        .counts = counts,
        .rounds = PAPR_NEW(arena, uint8_t, leaves),
        .clears = PAPR_NEW(arena, papr_lane_step, leaves),
        .leaves = PAPR_NEW(arena, papr_lane_step, leaves),
        .joins = PAPR_NEW(arena, papr_lane_step, leaves),
        .sums = PAPR_NEW(arena, papr_lane_term, bins),
        .reads = PAPR_NEW(arena, papr_lane_term, bins),
    };
    papr_pruning *pruning = PAPR_NEW(arena, papr_pruning, 1);
    if (!papr_arena_ok(arena, NULL))
        return NULL;
    self.result = (papr_pruning){.clears = self.clears,
                                 .leaves = self.leaves,
                                 .joins = self.joins,
                                 .sums = self.sums,
                                 .reads = self.reads};
    list_reads(&self);
    list_leaves(&self);
    list_joins(&self);
    *pruning = self.result;
    return pruning;
}

// Both limits are where `gr_papr bench --pruning` shows the two kernels to cross.
bool papr_pruned_synthesis_wins(const papr_lane_plan *plan, const papr_pruning *pruning)
{
    size_t rounds = 0;
    for (size_t i = 0; i < pruning->leaf_count; i++)
        rounds += pruning->leaves[i].span;
    return 2 * rounds * plan->leaf <= plan->vectors * (plan->terms < 5 ? plan->terms : 5);
}

bool papr_pruned_analysis_wins(const papr_lane_plan *plan, const papr_pruning *pruning)
{
    return 5 * pruning->read_count <= plan->vectors * (plan->terms > 1 ? 4 : 3);
}
