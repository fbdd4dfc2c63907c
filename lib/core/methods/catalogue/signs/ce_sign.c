// SPDX-License-Identifier: GPL-3.0-or-later
// Cross-entropy sign selection: draws sign patterns, and draws again from what the best share.

#include "methods/engines/batched_signs.h"
#include "methods/engines/excess_rating.h"
#include "methods/engines/free_signs.h"
#include "support/error.h"
#include "support/random.h"
#include "support/wide.h"
#include "waveform/power.h"

#include <string.h>

enum {
    SAMPLES,
    ELITE,
    SNAP,
    ITERATIONS,
    THRESHOLD_DB,
    GROWTH,
    MAX_SAMPLES,
    SHARE,
    SEARCH_OVERSAMPLE,
    PARAMETER_COUNT
};
enum { MOST_SAMPLES = PAPR_MOST_CANDIDATES, CHANCE_BITS = 8, CERTAIN = 1 << CHANCE_BITS };

// The generations that the signs take to settle grow with their number, so that has a limit.
enum { OPEN_PER_SAMPLE = 4, FEWEST_OPEN = 256 };

static const papr_parameter parameters[] = {
    [SAMPLES] = {"samples", "Sign patterns drawn in a generation", PAPR_INTEGER, 64, 2,
                 MOST_SAMPLES, NULL},
    [ELITE] = {"elite", "Fraction of 'samples' that the next generation learns from", PAPR_REAL,
               0.1, 0.001, 0.5, NULL},
    [SNAP] = {"snap", "Settles a sign once its chance is this near 0 or 1; 0.2 is faster",
              PAPR_REAL, 0, 0, 0.5, NULL},
    [ITERATIONS] = {"iterations", "Most generations", PAPR_INTEGER, 64, 1, 1000, NULL},
    [THRESHOLD_DB] = {"threshold_db", "Stops once the peak is this low; 0 never does", PAPR_REAL, 0,
                      0, 20, NULL},
    [GROWTH] = {"growth", "Patterns added with each generation", PAPR_INTEGER, 0, 0, MOST_SAMPLES,
                NULL},
    [MAX_SAMPLES] = {"max_samples", "Where growth ends", PAPR_INTEGER, 1024, 2, MOST_SAMPLES, NULL},
    [SHARE] = PAPR_SHARE(1),
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

typedef struct {
    int bin;
    unsigned chance; ///< of a flip, out of CERTAIN
} open_sign;

typedef struct {
    size_t fft_len;
    size_t samples, growth, max_samples, elite, most_open;
    int iterations;
    double snap;
    float threshold_ratio, fixed_below;
    float level_share; ///< of the lowest peak so far; patterns are rated by their excess over that
    float usual_peak;  ///< of a random pattern, over the mean power
    papr_carriers free_bins; ///< in a random order
    papr_excess_rating *rating;
    uint32_t *flips;
    open_sign *open;
    size_t open_count;
    uint32_t *elite_votes;
    float *elite_excess;
    int *surplus;
    papr_complex *start; ///< the symbol that the patterns flip
    uint64_t draws;
} ce_sign;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    needs->free_share = values[SHARE];
    needs->trials = values[values[GROWTH] > 0 ? MAX_SAMPLES : SAMPLES];
    return values[GROWTH] == 0 || papr_check_range("ce_sign's max_samples", values[MAX_SAMPLES],
                                                   values[SAMPLES], MOST_SAMPLES, error);
}

static papr_carriers shuffled_free_bins(const papr_stage_setup *setup)
{
    const papr_carriers bins = papr_free_bins(setup, setup->values[SHARE]);
    int *shuffled = PAPR_NEW(setup->arena, int, bins.count);
    if (!shuffled || !bins.index)
        return (papr_carriers){0};
    memcpy(shuffled, bins.index, bins.count * sizeof *shuffled);
    papr_shuffle(shuffled, bins.count, bins.count, PAPR_STREAM_PRIVATE, 1);
    return (papr_carriers){shuffled, bins.count};
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const size_t fft_len = setup->layout->fft_len;
    const size_t max_samples = (size_t)values[values[GROWTH] > 0 ? MAX_SAMPLES : SAMPLES];
    ce_sign *self = PAPR_NEW(setup->arena, ce_sign, 1);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    *self = (ce_sign){
        .fft_len = fft_len,
        .samples = (size_t)values[SAMPLES],
        .growth = (size_t)values[GROWTH],
        .max_samples = max_samples,
        .elite = (size_t)ceil(values[ELITE] * values[SAMPLES] - 1e-9), // 0.1 * 30 is over 3
        .most_open = (size_t)fmax(OPEN_PER_SAMPLE * values[SAMPLES], FEWEST_OPEN),
        .iterations = (int)values[ITERATIONS],
        .snap = values[SNAP],
        .threshold_ratio = papr_power_ratio(values[THRESHOLD_DB]),
        .fixed_below = papr_sign_fixed_below(setup->layout->constellation),
        .free_bins = shuffled_free_bins(setup),
        .flips = PAPR_NEW(setup->arena, uint32_t, papr_pattern_rows(max_samples) * fft_len),
        .open = PAPR_NEW(setup->arena, open_sign, fft_len),
        .elite_votes = PAPR_NEW(setup->arena, uint32_t, fft_len),
        .elite_excess = PAPR_NEW(setup->arena, float, max_samples),
        .surplus = PAPR_NEW(setup->arena, int, fft_len),
        .start = PAPR_NEW(setup->arena, papr_complex, fft_len),
    };
    // The fewer the free signs, the less they can take off, and the fewer the peaks that matter.
    const float active = (float)setup->layout->active.count;
    self->level_share = 0.92F - 0.25F * sqrtf((float)self->free_bins.count / active);
    self->usual_peak = logf(active) + 1;
    self->rating =
        papr_excess_rating_create(setup, (size_t)values[SEARCH_OVERSAMPLE], max_samples, error);
    return self->rating ? self : NULL;
}

// 64 flips at once: each binary digit of the chance joins in a fair word, by OR or by AND.
static uint64_t draw_flips(ce_sign *self, unsigned chance)
{
    uint64_t flips = 0;
    if (chance == CERTAIN / 2)
        return papr_random(PAPR_STREAM_PRIVATE, 0, self->draws++);
    for (int digit = 0; digit < CHANCE_BITS; digit++) {
        const uint64_t fair = papr_random(PAPR_STREAM_PRIVATE, 0, self->draws++);
        const uint64_t set = -(uint64_t)(chance >> digit & 1);
        flips = (flips & fair) | (set & (flips | fair));
    }
    return flips;
}

static void draw_generation(ce_sign *self, size_t samples)
{
    const size_t rows = papr_pattern_rows(samples);
    for (size_t i = 0; i < self->open_count; i++) {
        uint32_t *words = self->flips + self->open[i].bin;
        uint64_t flips = 0;
        for (size_t row = 0; row < rows; row++) {
            flips = row % 2 ? flips >> 32 : draw_flips(self, self->open[i].chance);
            words[row * self->fft_len] = (uint32_t)flips;
        }
    }
}

static float highest_elite_excess(ce_sign *self, size_t samples)
{
    float *ascending = self->elite_excess;
    const size_t last = self->elite - 1;
    for (size_t i = 0; i <= last; i++)
        ascending[i] = INFINITY;
    for (size_t sample = 0; sample < samples; sample++) {
        const float excess = self->rating->excess[sample];
        if (excess >= ascending[last])
            continue;
        size_t place = last;
        for (; place > 0 && ascending[place - 1] > excess; place--)
            ascending[place] = ascending[place - 1];
        ascending[place] = excess;
    }
    return ascending[last];
}

// Counts, for each bin, the elite patterns that flip it. Returns the size of the elite.
PAPR_WIDE(unsigned, poll_elite, (ce_sign * self, size_t samples, float highest_excess),
          (self, samples, highest_excess))
{
    const size_t fft_len = self->fft_len;
    uint32_t *votes = memset(self->elite_votes, 0, fft_len * sizeof *votes);
    unsigned voters = 0;
    for (size_t sample = 0; sample < samples; sample++) {
        if (self->rating->excess[sample] > highest_excess)
            continue;
        const uint32_t *row = self->flips + sample / PAPR_PATTERNS_PER_WORD * fft_len;
        for (size_t bin = 0; bin < fft_len; bin++)
            votes[bin] += row[bin] >> sample % PAPR_PATTERNS_PER_WORD & 1;
        voters++;
    }
    return voters;
}

static void settle(ce_sign *self, int bin, bool flipped)
{
    for (size_t row = 0; row < papr_pattern_rows(self->max_samples); row++)
        self->flips[row * self->fft_len + bin] = flipped ? UINT32_MAX : 0;
}

// Wang, eq. 5.32 and remark 5.1.
static void learn(ce_sign *self, unsigned voters)
{
    size_t still_open = 0;
    for (size_t i = 0; i < self->open_count; i++) {
        const int bin = self->open[i].bin;
        const unsigned votes = self->elite_votes[bin];
        const unsigned minority = 2 * votes < voters ? votes : voters - votes;
        if (votes > 0 && votes < voters && minority >= self->snap * voters) {
            const unsigned chance = 1 + ((CERTAIN - 2) * votes + voters / 2) / voters;
            self->open[still_open++] = (open_sign){bin, chance};
            continue;
        }
        settle(self, bin, 2 * votes > voters);
    }
    self->open_count = still_open;
}

// Opens as many signs as it may, and gives `start` the others for good.
static void open_signs(ce_sign *self, const papr_complex *symbol)
{
    size_t surplus = 0;
    self->open_count = 0;
    memcpy(self->start, symbol, self->fft_len * sizeof *symbol);
    for (size_t i = 0; i < self->free_bins.count; i++) {
        const int bin = self->free_bins.index[i];
        const bool is_free = papr_norm(symbol[bin]) >= self->fixed_below;
        if (is_free && self->open_count < self->most_open) {
            self->open[self->open_count++] = (open_sign){bin, CERTAIN / 2};
            continue;
        }
        settle(self, bin, false);
        if (is_free) {
            self->surplus[surplus++] = bin;
            self->start[bin] = 0;
        }
    }
    if (!surplus)
        return;
    for (size_t i = 0; i < self->open_count; i++)
        self->start[self->open[i].bin] = 0;
    papr_add_batched_signs(self->rating->clipper, symbol, (papr_carriers){self->surplus, surplus},
                           self->start);
    for (size_t i = 0; i < self->open_count; i++)
        self->start[self->open[i].bin] = symbol[self->open[i].bin];
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    ce_sign *self = state;
    papr_selector *selector = self->rating->selector;
    const float enough = self->threshold_ratio * power;
    float lowest = papr_selector_peak(selector, symbol);
    if (lowest <= enough)
        return;
    self->draws = 0; // every symbol gets the same draws, so none depends on those before
    open_signs(self, symbol);
    size_t samples = self->samples;
    // The input may peak far above any random pattern, of which none would then have an excess.
    float level = self->level_share * fminf(lowest, self->usual_peak * power);
    for (int generation = 0;
         generation < self->iterations && self->open_count > 0 && lowest > enough; generation++) {
        draw_generation(self, samples);
        const papr_patterns patterns = {self->flips, NULL, samples};
        const papr_ranking ranking = papr_rate_excess(self->rating, self->start, power, &patterns,
                                                      generation % 2, level, lowest);
        if (ranking.peak < lowest) {
            lowest = ranking.peak;
            selector->transform->kernels->apply_pattern(&patterns, ranking.best, self->fft_len,
                                                        self->start, symbol);
        }
        level = self->level_share * lowest;
        learn(self, poll_elite(self, samples, highest_elite_excess(self, samples)));
        samples += self->growth;
        samples = samples < self->max_samples ? samples : self->max_samples;
    }
}

const papr_method papr_method_ce_sign = {
    .info = {"ce_sign", "Cross-entropy sign selection",
             "Searches the free signs by drawing patterns and learning from the best. Slow.",
             PAPR_WANG "algorithms 5.1 and 5.2", PAPR_NEEDS_FREE_SIGNS, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS},
    .kind = PAPR_SELECTS,
    .repeats = 1U << ITERATIONS,
    .describe = describe,
    .create = create,
    .reduce = reduce,
};
