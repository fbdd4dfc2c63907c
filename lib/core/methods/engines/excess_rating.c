// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/excess_rating.h"

#include "support/wide.h"

#include <complex.h>
#include <math.h>

// A search draws ever closer candidates, and the longer the symbol, the fewer the bounds rule out.
enum { MOST_MEASURED = 4 };

// Over the mean power. Where even the best is higher, too many candidates overflow 16 bits.
static const float HIGHEST_FIXED_PEAK = 12;

static void prepare_delay(papr_excess_rating *rating, const papr_stage_setup *setup)
{
    const size_t fft_len = setup->layout->fft_len;
    rating->delay = PAPR_NEW(setup->arena, papr_complex, fft_len);
    rating->delayed = PAPR_NEW(setup->arena, papr_complex, fft_len);
    for (size_t bin = 0; rating->delay && bin < fft_len; bin++)
        rating->delay[bin] = (papr_complex)cexp(-I * M_PI_2 * (double)bin / (double)fft_len);
}

papr_excess_rating *papr_excess_rating_create(const papr_stage_setup *setup, size_t oversample,
                                              size_t capacity, papr_error *error)
{
    papr_excess_rating *rating = PAPR_NEW(setup->arena, papr_excess_rating, 1);
    float *excess = PAPR_NEW(setup->arena, float, papr_padded(capacity));
    papr_selector *selector = papr_selector_create(setup, oversample, capacity, error);
    if (!selector)
        return NULL;
    selector->most_measured = MOST_MEASURED;
    // The samples must be among the oversampled ones, so that their peak is a bound, and evenly
    // spaced.
    const size_t rate = oversample % 2 ? oversample : 2;
    *rating = (papr_excess_rating){
        .selector = selector,
        .clipper = papr_clip_engine_create(setup, rate, PAPR_CLIP_EXCESS, error),
        .in_fixed_point = rate <= 2 && !setup->shaper,
        .excess = excess,
    };
    if (oversample % 4 == 0 && rating->in_fixed_point)
        prepare_delay(rating, setup);
    return rating->clipper && papr_arena_ok(setup->arena, error) ? rating : NULL;
}

// In units of the threshold, since a fourth power could overflow.
PAPR_WIDE(float, excess_of, (papr_samples x, size_t count, float threshold), (x, count, threshold))
{
    const float scale = 1 / threshold;
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t n = 0; n < count; n++) {
        const float over = scale * (x.re[n] * x.re[n] + x.im[n] * x.im[n]) - 1;
        sum += over > 0 ? over * over : 0;
    }
    return sum;
}

static void rate_in_floats(papr_excess_rating *rating, const papr_complex *symbol,
                           const papr_patterns *patterns, float threshold)
{
    papr_selector *selector = rating->selector;
    const papr_transform *transform = rating->clipper->transform;
    for (size_t i = 0; i < patterns->count; i++) {
        transform->kernels->apply_pattern(patterns, i, transform->fft_len, symbol,
                                          selector->candidate);
        selector->bounds[i] = papr_clip_load(rating->clipper, selector->candidate);
        rating->excess[i] = excess_of(rating->clipper->signal, transform->padded_length, threshold);
    }
}

papr_ranking papr_rate_excess(papr_excess_rating *rating, const papr_complex *symbol, float power,
                              const papr_patterns *patterns, bool other_samples, float threshold,
                              float ceiling)
{
    papr_selector *selector = rating->selector;
    // The delay changes no candidate's peak.
    if (other_samples && rating->delay) {
        for (size_t bin = 0; bin < selector->transform->fft_len; bin++)
            rating->delayed[bin] = symbol[bin] * rating->delay[bin];
        symbol = rating->delayed;
    }
    if (rating->in_fixed_point &&
        papr_peak_bounds_rate(selector->peak_bounds, symbol, patterns, threshold, selector->bounds,
                              rating->excess)) {
        const papr_ranking ranking = papr_rank_bounded(selector, symbol, patterns, ceiling);
        if (fminf(ranking.peak, ceiling) < HIGHEST_FIXED_PEAK * power)
            return ranking;
    }
    rate_in_floats(rating, symbol, patterns, threshold);
    return papr_rank_bounded(selector, symbol, patterns, ceiling);
}
