// SPDX-License-Identifier: GPL-3.0-or-later
// Partial transmit sequences: the data carriers fall into blocks, and each block is turned whole.
// The first block stays. Each other one has a bit of the message that negates it and, with four
// phases, a next bit that multiplies it by j.

#include "methods/engines/selector.h"
#include "simd/sum_bounds.h"
#include "support/error.h"
#include "support/random.h"

#include <complex.h>
#include <math.h>

enum { BLOCKS, PHASES, PARTITION, SEARCH, SIGNALLING, SHARE, SEARCH_OVERSAMPLE, PARAMETER_COUNT };
enum { RANDOM, ADJACENT, INTERLEAVED };
enum { EXHAUSTIVE, FLIPPING };
enum { MAX_BLOCKS = 32, MAX_EXHAUSTIVE_BITS = 16, BATCH = 512 };

static const papr_parameter parameters[] = {
    [BLOCKS] = {"blocks", "Blocks of carriers", PAPR_INTEGER, 8, 2, MAX_BLOCKS, NULL},
    [PHASES] = {"phases", "Phases that a block can take: 2 or 4", PAPR_INTEGER, 2, 2, 4, NULL},
    [PARTITION] = {"partition", "How carriers fall into blocks", PAPR_CHOICE, RANDOM,
                   PAPR_CHOICES("random", "adjacent", "interleaved")},
    [SEARCH] = {"search", "Try every combination, or settle one block after another", PAPR_CHOICE,
                EXHAUSTIVE, PAPR_CHOICES("exhaustive", "flipping")},
    [SIGNALLING] = PAPR_SIGNALLING,
    [SHARE] = PAPR_SIGNALLING_SHARE,
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

typedef struct {
    size_t fft_len;
    size_t blocks, bits_per_block;
    bool exhaustive;
    const papr_kernels *kernels;
    const papr_side_code *side; ///< NULL on free signs
    papr_patterns start;        ///< on free signs, the random ones that the search starts from
    uint8_t *block_of_bin;      ///< 0, the block that stays, for carriers that may not turn
    uint32_t *flips, *turns;
    papr_selector *selector;
    papr_sum_bounds *sums;       ///< the quick way to bound all combinations, where it serves
    papr_patterns all;           ///< with it, their patterns
    papr_complex *side_at_unity; ///< message 0 at an amplitude of 1
    size_t side_bin;             ///< any of its carriers
} pts;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    if (values[PHASES] == 3)
        return papr_refuse(error, "pts's phases is 3; it must be 2 or 4");
    needs->fate = values[PHASES] == 4 ? PAPR_QUARTER_TURNED : PAPR_ON_POINTS;
    needs->data_carriers = (size_t)values[BLOCKS];
    const size_t bits = (size_t)((values[BLOCKS] - 1) * values[PHASES] / 2);
    needs->trials = values[SEARCH] == EXHAUSTIVE ? (double)((uint64_t)1 << bits)
                                                 : values[BLOCKS] * (values[PHASES] - 1);
    if (values[SIGNALLING] == PAPR_ON_SIDE)
        needs->side_bits = bits;
    else if (values[PHASES] == 2)
        needs->free_share = values[SHARE];
    else
        return papr_refuse(error, "pts on free signs can only negate, so its phases must be 2");
    if (values[SEARCH] == EXHAUSTIVE && bits > MAX_EXHAUSTIVE_BITS)
        return papr_refuse(error,
                           "pts with %g blocks and %g phases has 2^%zu combinations; an "
                           "exhaustive search takes at most 2^%d, so use fewer or search=flipping",
                           values[BLOCKS], values[PHASES], bits, MAX_EXHAUSTIVE_BITS);
    return true;
}

static void partition(pts *self, const papr_stage_setup *setup, papr_carriers turned, int *bins)
{
    const size_t count = turned.count;
    // In ascending order, whichever order the free signs were drawn in.
    for (size_t i = 0; i < count; i++)
        self->block_of_bin[turned.index[i]] = 1;
    for (size_t bin = 0, found = 0; found < count; bin++)
        if (self->block_of_bin[bin])
            bins[found++] = (int)bin;
    if (setup->values[PARTITION] == RANDOM)
        papr_shuffle(bins, count, count, PAPR_STREAM_PARTITION, setup->position);
    const bool adjacent = setup->values[PARTITION] == ADJACENT;
    for (size_t i = 0; i < count; i++)
        self->block_of_bin[bins[i]] = adjacent ? i * self->blocks / count : i % self->blocks;
}

// Points from half a constellation add up within each block, where no choice can part them.
static papr_patterns draw_start(const papr_stage_setup *setup, papr_carriers turned)
{
    uint32_t *flips = PAPR_NEW(setup->arena, uint32_t, setup->layout->fft_len);
    for (size_t i = 0; flips && i < turned.count; i++)
        flips[turned.index[i]] =
            papr_random(PAPR_STREAM_PRIVATE, setup->position, turned.index[i]) & 1;
    return (papr_patterns){flips, NULL, 1};
}

// Gives every bin the plane of its block; those of the blocks are `bits_per_block` apart.
static void spread(const pts *self, const uint32_t *planes, uint32_t *row)
{
    uint32_t of_block[MAX_BLOCKS] = {0};
    for (size_t block = 1; block < self->blocks; block++)
        of_block[block] = planes[(block - 1) * self->bits_per_block];
    for (size_t bin = 0; bin < self->fft_len; bin++)
        row[bin] = of_block[self->block_of_bin[bin]];
}

// The candidates with the messages from `first` on.
static papr_patterns write_patterns(pts *self, uint64_t first, size_t count)
{
    for (size_t row = 0; row < papr_pattern_rows(count); row++) {
        uint32_t planes[PAPR_MAX_SIDE_BITS];
        papr_side_planes((self->blocks - 1) * self->bits_per_block,
                         first + row * PAPR_PATTERNS_PER_WORD, planes);
        spread(self, planes, self->flips + row * self->fft_len);
        if (self->turns)
            spread(self, planes + 1, self->turns + row * self->fft_len);
        if (self->side)
            papr_side_flips(self->side, planes, self->flips + row * self->fft_len);
    }
    return (papr_patterns){self->flips, self->turns, count};
}

static void apply(pts *self, uint64_t message, const papr_complex *in, papr_complex *out)
{
    const papr_patterns pattern = write_patterns(self, message, 1);
    self->kernels->apply_pattern(&pattern, 0, self->fft_len, in, out);
}

static uint64_t combinations(const pts *self)
{
    return (uint64_t)1 << (self->blocks - 1) * self->bits_per_block;
}

static bool prepare_sums(pts *self, const papr_stage_setup *setup, papr_error *error)
{
    uint8_t *block_of_bin = PAPR_NEW(setup->arena, uint8_t, self->fft_len);
    self->side_at_unity = PAPR_NEW(setup->arena, papr_complex, self->fft_len);
    if (!papr_arena_ok(setup->arena, error))
        return false;
    if (self->side)
        papr_side_prime(self->side, 1, self->side_at_unity);
    for (size_t bin = 0; bin < self->fft_len; bin++) {
        const bool is_side = self->side_at_unity[bin] != 0;
        const bool is_active = papr_role_is_active(setup->layout->role_of_bin[bin]);
        block_of_bin[bin] = is_side     ? self->blocks
                            : is_active ? self->block_of_bin[bin]
                                        : UINT8_MAX;
        self->side_bin = is_side ? bin : self->side_bin;
    }
    self->all = write_patterns(self, 0, combinations(self));
    const papr_sum_setup sums = {self->fft_len,       (size_t)setup->values[SEARCH_OVERSAMPLE],
                                 self->blocks,        block_of_bin,
                                 self->side_at_unity, self->all};
    self->sums = papr_sum_bounds_create(setup->arena, self->kernels, &sums, error);
    return self->sums != NULL;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const size_t fft_len = setup->layout->fft_len;
    const size_t data = setup->layout->roles[PAPR_ROLE_DATA].count;
    const size_t words = papr_pattern_rows(BATCH) * fft_len;
    pts *self = PAPR_NEW(setup->arena, pts, 1);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    *self = (pts){
        .fft_len = fft_len,
        .blocks = (size_t)setup->values[BLOCKS],
        .bits_per_block = (size_t)setup->values[PHASES] / 2,
        .exhaustive = setup->values[SEARCH] == EXHAUSTIVE,
        .kernels = setup->kernels,
        .side = setup->side,
        .block_of_bin = PAPR_NEW(setup->arena, uint8_t, fft_len),
        .flips = PAPR_NEW(setup->arena, uint32_t, words),
        .turns = setup->values[PHASES] == 4 ? PAPR_NEW(setup->arena, uint32_t, words) : NULL,
    };
    const papr_carriers turned = papr_turned_bins(setup, setup->values[SHARE]);
    int *bins = PAPR_NEW(setup->arena, int, data);
    if (!setup->side)
        self->start = draw_start(setup, turned);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    partition(self, setup, turned, bins);
    if (setup->restoring)
        return self;
    self->selector =
        papr_selector_create(setup, (size_t)setup->values[SEARCH_OVERSAMPLE], BATCH, error);
    const bool by_sums = self->exhaustive && !self->turns && !setup->shaper &&
                         papr_sum_bounds_serves(fft_len, self->blocks);
    return self->selector && (!by_sums || prepare_sums(self, setup, error)) ? self : NULL;
}

static void reduce_by_sums(pts *self, papr_complex *symbol)
{
    const float amplitude = crealf(symbol[self->side_bin] * self->side_at_unity[self->side_bin]);
    papr_sum_bounds_run(self->sums, symbol, amplitude, self->selector->bounds);
    const size_t best = papr_rank_bounded(self->selector, symbol, &self->all, INFINITY).best;
    self->kernels->apply_pattern(&self->all, best, self->fft_len, symbol, symbol);
}

static uint64_t search_all(pts *self, const papr_complex *symbol)
{
    const uint64_t total = combinations(self);
    uint64_t best = 0;
    float lowest = INFINITY;
    for (uint64_t first = 0; first < total; first += BATCH) {
        const papr_patterns batch = write_patterns(self, first, total < BATCH ? total : BATCH);
        const papr_ranking ranking = papr_rank(self->selector, symbol, &batch, lowest);
        if (ranking.peak < lowest) {
            lowest = ranking.peak;
            best = first + ranking.best;
        }
    }
    return best;
}

static uint64_t search_by_flipping(pts *self, const papr_complex *symbol)
{
    papr_selector *selector = self->selector;
    uint64_t best = 0;
    float lowest = papr_selector_peak(selector, symbol);
    for (size_t block = 1; block < self->blocks; block++) {
        const uint64_t settled = best;
        for (uint64_t phase = 1; phase < 1U << self->bits_per_block; phase++) {
            const uint64_t message = settled | phase << (block - 1) * self->bits_per_block;
            apply(self, message, symbol, selector->candidate);
            const float peak = papr_selector_peak(selector, selector->candidate);
            if (peak < lowest) {
                lowest = peak;
                best = message;
            }
        }
    }
    return best;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    (void)power;
    pts *self = state;
    if (!self->side)
        self->kernels->apply_pattern(&self->start, 0, self->fft_len, symbol, symbol);
    if (self->sums)
        reduce_by_sums(self, symbol);
    else if (self->exhaustive)
        apply(self, search_all(self, symbol), symbol, symbol);
    else
        apply(self, search_by_flipping(self, symbol), symbol, symbol);
}

static void restore(void *state, papr_complex *symbol, float *reliability)
{
    pts *self = state;
    if (!self->side)
        return;
    const uint64_t sent = papr_side_take(self->side, symbol, reliability, combinations(self));
    // A turn by j is undone by another and a negation.
    const uint64_t negations = self->turns ? sent >> 1 & 0x5555555555555555U : 0;
    apply(self, sent ^ negations, symbol, symbol);
}

const papr_method papr_method_pts = {
    .info = {"pts", "Partial transmit sequences",
             "Turns blocks of carriers against each other and names the phases on the side "
             "carriers.",
             PAPR_WANG "section 3.3.4.1", PAPR_NEEDS_SIDE, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_SELECTS,
    .describe = describe,
    .create = create,
    .reduce = reduce,
    .restore = restore,
};
