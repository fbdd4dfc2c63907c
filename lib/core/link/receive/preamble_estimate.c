// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/preamble_estimate.h"

#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"

papr_preamble_estimate papr_preamble_estimate_create(papr_arena *arena, const papr_link *link)
{
    return (papr_preamble_estimate){
        .link = link,
        .first = PAPR_NEW(arena, papr_complex, link->fft_len),
        .second = PAPR_NEW(arena, papr_complex, link->fft_len),
        .mean = PAPR_NEW(arena, papr_complex, link->fft_len),
        .noise = PAPR_NEW(arena, float, link->fft_len),
        .scratch = PAPR_NEW(arena, float, 2 * link->fft_len),
    };
}

PAPR_WIDE(void, measure_mean, (papr_preamble_estimate * estimate, const uint8_t *used),
          (estimate, used))
{
    const size_t fft_len = estimate->link->fft_len;
    const uint8_t *carries_header = papr_flags(estimate->link->carries_header);
    const float *first = (const float *)estimate->first;
    const float *second = (const float *)estimate->second;
    float *mean = (float *)estimate->mean;
    float *powers = estimate->scratch;
    for (size_t i = 0; i < 2 * fft_len; i++)
        mean[i] = 0.5F * (first[i] + second[i]);
    unsigned count = 0;
#pragma omp simd reduction(+ : count)
    for (size_t bin = 0; bin < fft_len; bin++) {
        const unsigned counts = used[bin] & carries_header[bin];
        const float power = mean[2 * bin] * mean[2 * bin] + mean[2 * bin + 1] * mean[2 * bin + 1];
        powers[bin] = counts ? power : 0;
        count += counts;
    }
    const size_t rank = estimate->link->fewest_carriers / 2;
    estimate->level = papr_ranked(powers, fft_len, rank < count ? rank : count - 1);
}

// A few neighbours give a rough figure, so a carrier keeps its own only if that stands out.
PAPR_WIDE(void, measure_noise, (papr_preamble_estimate * estimate, const uint8_t *used),
          (estimate, used))
{
    // Single precision and the frequency offset's remainder allow no less.
    const float least = papr_max(1e-6F * estimate->level, FLT_MIN);
    const size_t fft_len = estimate->link->fft_len;
    const papr_complex *first = estimate->first;
    const papr_complex *second = estimate->second;
    float *seen = estimate->scratch;
    float *used_noise = estimate->scratch + fft_len;
    float *noise = estimate->noise;
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float power = papr_norm(first[bin] - second[bin]) / 2;
        seen[bin] = used[bin] ? power : 0;
    }
    papr_smooth(seen, noise, fft_len);
    unsigned count = 0;
    for (size_t bin = 0; bin < fft_len; bin++) {
        used_noise[bin] = (float)used[bin] * noise[bin];
        count += used[bin];
    }
    const float outstanding = papr_max(3 * papr_ranked(used_noise, fft_len, count / 2), least);
    float sum = 0;
    int quiet = 0;
#pragma omp simd reduction(+ : sum, quiet)
    for (size_t bin = 0; bin < fft_len; bin++) {
        const int is_quiet = used[bin] & (noise[bin] <= outstanding);
        sum += (float)is_quiet * seen[bin];
        quiet += is_quiet;
    }
    const float quiet_noise = papr_max(quiet ? sum / (float)quiet : 0, least);
    for (size_t bin = 0; bin < fft_len; bin++)
        noise[bin] = papr_max(noise[bin] > outstanding ? noise[bin] : 0, quiet_noise);
    estimate->quiet_noise = quiet_noise;
}

void papr_preamble_estimate_update(papr_preamble_estimate *estimate,
                                   const papr_phase_tracker *tracker, const bool *used)
{
    papr_phase_tracker_align(tracker, estimate->first, estimate->second);
    measure_mean(estimate, papr_flags(used));
    measure_noise(estimate, papr_flags(used));
}

void papr_preamble_estimate_noise(papr_preamble_estimate *estimate, const bool *used)
{
    measure_noise(estimate, papr_flags(used));
}
