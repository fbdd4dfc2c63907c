// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/selector.h"

#include <math.h>
#include <string.h>

papr_selector *papr_selector_create(const papr_stage_setup *setup, size_t oversample,
                                    size_t capacity, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const size_t fft_len = setup->layout->fft_len;
    papr_selector *selector = PAPR_NEW(arena, papr_selector, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    selector->shaper = setup->shaper;
    selector->candidate = PAPR_NEW(arena, papr_complex, fft_len);
    selector->bounds = PAPR_NEW(arena, float, papr_padded(capacity));
    selector->lowest = PAPR_NEW(arena, float, capacity);
    selector->peaks = PAPR_NEW(arena, float, capacity);
    selector->screen = papr_screen_create(arena, setup->kernels, fft_len, error);
    selector->transform = papr_transform_create(arena, setup->kernels, fft_len, oversample, error);
    return selector->screen && selector->transform ? selector : NULL;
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

static size_t index_of_lowest(const float *values, size_t count)
{
    size_t index = 0;
    float lowest = values[0];
    for (size_t i = 1; i < count; i++) {
        index = values[i] < lowest ? i : index;
        lowest = values[i] < lowest ? values[i] : lowest;
    }
    return index;
}

static void keep_if_low(float *ascending, size_t count, float value)
{
    size_t place = count - 1;
    if (value >= ascending[place])
        return;
    for (; place > 0 && ascending[place - 1] > value; place--)
        ascending[place] = ascending[place - 1];
    ascending[place] = value;
}

papr_ranking papr_rank(papr_selector *selector, const papr_complex *symbol,
                       const papr_patterns *patterns, size_t keep, float ceiling)
{
    // The two transforms round differently, which must not cost a candidate its place.
    const float slack = 1.0001F;
    papr_transform *transform = selector->transform;
    float *bounds = selector->bounds;
    float *peaks = selector->peaks;
    if (selector->shaper)
        memset(bounds, 0, patterns->count * sizeof *bounds);
    else
        papr_screen_run(selector->screen, symbol, patterns, bounds);
    for (size_t i = 0; i < patterns->count; i++)
        peaks[i] = INFINITY;
    for (size_t i = 0; i < keep; i++)
        selector->lowest[i] = ceiling;

    size_t previous = 0;
    float previous_bound = -1;
    for (size_t measured = 0; measured < patterns->count; measured++) {
        const size_t next = index_of_lowest(bounds, patterns->count);
        if (bounds[next] > slack * selector->lowest[keep - 1])
            break;
        // Twins have equal bounds, so they come up in a row (Wang, remark 5.2).
        if (bounds[next] == previous_bound &&
            same_pattern(patterns, transform->fft_len, previous, next)) {
            peaks[next] = peaks[previous];
        } else {
            transform->kernels->apply_pattern(patterns, next, transform->fft_len, symbol,
                                              selector->candidate);
            peaks[next] = papr_selector_peak(selector, selector->candidate);
        }
        keep_if_low(selector->lowest, keep, peaks[next]);
        previous = next;
        previous_bound = bounds[next];
        bounds[next] = INFINITY;
    }
    const size_t best = index_of_lowest(peaks, patterns->count);
    return (papr_ranking){best, peaks[best], selector->lowest[keep - 1]};
}
