// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/selector.h"

#include "methods/engines/free_signs.h"
#include "methods/engines/pruned_transform.h"

#include <float.h>
#include <math.h>
#include <string.h>

papr_carriers papr_turned_bins(const papr_stage_setup *setup, double share)
{
    if (!setup->side)
        return papr_free_bins(setup, share);
    return (papr_carriers){papr_role_bins(setup, PAPR_ROLE_DATA),
                           setup->layout->roles[PAPR_ROLE_DATA].count};
}

papr_selector *papr_selector_create(const papr_stage_setup *setup, size_t oversample,
                                    size_t capacity, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t fft_len = setup->layout->fft_len;
    papr_selector *selector = PAPR_NEW(arena, papr_selector, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    selector->shaper = setup->shaper;
    selector->most_measured = capacity;
    selector->candidate = PAPR_NEW(arena, papr_complex, fft_len);
    selector->bounds = PAPR_NEW(arena, float, papr_padded(capacity));
    selector->peak_bounds =
        papr_peak_bounds_create(arena, setup->kernels, fft_len, oversample, error);
    selector->transform = papr_active_transform(setup, oversample, error);
    return selector->peak_bounds && selector->transform ? selector : NULL;
}

float papr_selector_peak(papr_selector *selector, const papr_complex *symbol)
{
    return papr_peak(selector->transform, papr_shaped(selector->shaper, symbol));
}

static bool same_bits(const uint32_t *words, size_t fft_len, size_t a, size_t b)
{
    const uint32_t *row_a = words + a / PAPR_PATTERNS_PER_WORD * fft_len;
    const uint32_t *row_b = words + b / PAPR_PATTERNS_PER_WORD * fft_len;
    uint32_t differences = 0;
    for (size_t bin = 0; bin < fft_len; bin++)
        differences |=
            row_a[bin] >> a % PAPR_PATTERNS_PER_WORD ^ row_b[bin] >> b % PAPR_PATTERNS_PER_WORD;
    return !(differences & 1);
}

static bool same_pattern(const papr_patterns *patterns, size_t fft_len, size_t a, size_t b)
{
    return same_bits(patterns->flips, fft_len, a, b) &&
           (!patterns->turns || same_bits(patterns->turns, fft_len, a, b));
}

// A bound with its candidate's number in the last digits, so that the least bound names it.
typedef union {
    float bound;
    uint32_t bits;
} tagged_bound;

static const uint32_t NUMBER_BITS = PAPR_MOST_CANDIDATES - 1;

static void tag_bounds(float *bounds, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        tagged_bound tagged = {bounds[i] + FLT_MIN};
        tagged.bits = (tagged.bits & ~NUMBER_BITS) | i;
        bounds[i] = tagged.bound;
    }
    for (size_t i = count; i < papr_padded(count); i++)
        bounds[i] = INFINITY;
}

papr_ranking papr_rank_bounded(papr_selector *selector, const papr_complex *symbol,
                               const papr_patterns *patterns, float ceiling)
{
    // The tag, and rounding that differs between the transforms, must not cost a candidate its
    // place.
    const float slack = 1.001F;
    const papr_kernels *kernels = selector->transform->kernels;
    const size_t fft_len = selector->transform->fft_len;
    float *bounds = selector->bounds;
    tag_bounds(bounds, (uint32_t)patterns->count);

    papr_ranking ranking = {0, INFINITY};
    tagged_bound previous = {-1};
    for (size_t seen = 0, measured = 0;
         seen < patterns->count && measured < selector->most_measured; seen++) {
        const tagged_bound least = {kernels->least(bounds, papr_padded(patterns->count))};
        if (least.bound > slack * ceiling)
            break;
        const size_t next = least.bits & NUMBER_BITS;
        // Twins have equal bounds, so they come up in a row (Wang, remark 5.2).
        if ((least.bits ^ previous.bits) > NUMBER_BITS ||
            !same_pattern(patterns, fft_len, previous.bits & NUMBER_BITS, next)) {
            kernels->apply_pattern(patterns, next, fft_len, symbol, selector->candidate);
            const float peak = papr_selector_peak(selector, selector->candidate);
            if (peak < ranking.peak || (peak == ranking.peak && next < ranking.best))
                ranking = (papr_ranking){next, peak};
            measured++;
            ceiling = peak < ceiling ? peak : ceiling;
        }
        previous = least;
        bounds[next] = INFINITY;
    }
    return ranking;
}

papr_ranking papr_rank(papr_selector *selector, const papr_complex *symbol,
                       const papr_patterns *patterns, float ceiling)
{
    if (selector->shaper)
        memset(selector->bounds, 0, patterns->count * sizeof *selector->bounds);
    else
        papr_peak_bounds_run(selector->peak_bounds, symbol, patterns, selector->bounds);
    return papr_rank_bounded(selector, symbol, patterns, ceiling);
}
