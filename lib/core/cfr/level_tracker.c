// SPDX-License-Identifier: GPL-3.0-or-later
#include "cfr/level_tracker.h"

#include "support/samples.h"
#include "support/wide.h"

#include <complex.h>
#include <math.h>

// A segment is judged in parts, so that the noise beside a short burst does not dilute its level.
enum { MOST_PARTS = 16, SHORTEST_PART = 64 };

// Lopsided, because the strongest of three segments is usually over the mean.
static const double WEAKEST = 1.0 / 3, STRONGEST = 2;

// A part is between bursts if it has less than this share of the strongest one's power.
static const double QUIET = 1.0 / 8;
// Of the samples' magnitudes: 2 for noise or OFDM, and far more round a lone peak.
static const double MOST_KURTOSIS = 4;

typedef struct {
    double energy, squares; ///< the sums of the powers and of their squares
} moments;

PAPR_WIDE(moments, moments_of, (const papr_complex *samples, size_t count), (samples, count))
{
    const float *parts = (const float *)samples;
    double energy = 0;
    double squares = 0;
#pragma omp simd reduction(+ : energy, squares)
    for (size_t i = 0; i < count; i++) {
        const double power = papr_power(parts[2 * i], parts[2 * i + 1]);
        energy += power;
        squares += power * power;
    }
    return (moments){energy, squares};
}

typedef struct {
    double energy, active;
} tally;

// Counts the samples of a burst, less those at its ends whose power is under `quiet`.
static void add_burst(tally *bursts, const papr_complex *first, const papr_complex *end,
                      double quiet)
{
    while (first < end && papr_wide_norm(*first) < quiet)
        first++;
    while (first < end && papr_wide_norm(end[-1]) < quiet)
        end--;
    for (; first < end; first++) {
        bursts->energy += papr_wide_norm(*first);
        bursts->active += *first != 0;
    }
}

double papr_level_add(papr_level_tracker *tracker, const papr_complex *samples, size_t length,
                      size_t active)
{
    const size_t part = length / MOST_PARTS > SHORTEST_PART ? length / MOST_PARTS : SHORTEST_PART;
    const size_t parts = length / part;
    double powers[MOST_PARTS];
    double energy = 0;
    double weakest = INFINITY;
    double quiet = 0;
    for (size_t i = 0; i < parts; i++) {
        const moments sums = moments_of(samples + i * part, part);
        energy += sums.energy;
        powers[i] = sums.energy / (double)part;
        weakest = fmin(weakest, powers[i]);
        if (sums.squares < MOST_KURTOSIS * sums.energy * powers[i])
            quiet = fmax(quiet, QUIET * powers[i]);
    }

    tally bursts = {energy, (double)active};
    if (weakest < quiet) {
        bursts = (tally){0};
        for (size_t first = 0, end = 0; first < parts; first = ++end) {
            while (end < parts && powers[end] >= quiet)
                end++;
            add_burst(&bursts, samples + first * part, samples + end * part, quiet);
        }
    }
    const size_t at = tracker->newest = (tracker->newest + 1) % PAPR_LEVEL_MEMORY;
    tracker->energy[at] = bursts.energy;
    tracker->active[at] = bursts.active;
    // The last few samples of a burst must not pass for a stronger one.
    tracker->level[at] = bursts.energy / fmax(bursts.active, (double)length / 8);
    return energy;
}

double papr_level_at(const papr_level_tracker *tracker, size_t age)
{
    double local = 0;
    for (size_t back = age - 1; back <= age + 1; back++) {
        const size_t at = (tracker->newest + PAPR_LEVEL_MEMORY - back) % PAPR_LEVEL_MEMORY;
        local = fmax(local, tracker->level[at]);
    }
    double energy = 0;
    double active = 0;
    for (size_t i = 0; i < PAPR_LEVEL_MEMORY; i++) {
        if (tracker->level[i] >= WEAKEST * local && tracker->level[i] <= STRONGEST * local) {
            energy += tracker->energy[i];
            active += tracker->active[i];
        }
    }
    return active > 0 ? energy / active : 0;
}
