// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sense/noise.h"

#include <math.h>
#include <stdlib.h>

enum {
    PLATEAU_SHARE = 10, // a plateau is one in so many of the bins
    SMALLEST_PLATEAU = 8,
    MOST_STEPS = 32,
    MEMORY = 64,  // decisions in the level
    PATIENCE = 8, // lower estimates that replace it
};

static const double TAIL = 0.01;
static const double LEAST_SCATTER = 0.23; // 1 dB

// The chance that the sum of `terms` exponential variables of mean 1 exceeds `sum`. Twice that sum
// is chi-square with 2 * terms degrees of freedom.
static double chance_over(int terms, double sum)
{
    double chance = 0;
    double log_term = -sum;
    for (int k = 1; k <= terms; k++) {
        chance += exp(log_term);
        log_term += log(sum / k);
    }
    return chance;
}

double papr_noise_quantile(int averages, double chance)
{
    double low = 0;
    double high = 2 - 2 * log(chance); // by Chernoff's bound
    while (high - low > 1e-12 * high) {
        const double middle = (low + high) / 2;
        *(chance_over(averages, averages * middle) > chance ? &low : &high) = middle;
    }
    return high;
}

papr_noise_floor papr_noise_floor_start(int averages)
{
    const double low = papr_noise_quantile(averages, 1 - TAIL);
    const double high = papr_noise_quantile(averages, TAIL);
    const double weight =
        chance_over(averages + 1, averages * low) - chance_over(averages + 1, averages * high);
    return (papr_noise_floor){
        .averages = averages,
        .plateau_ratio = papr_noise_quantile(averages, 0.05) / papr_noise_quantile(averages, 0.95),
        .low = low,
        .high = high,
        .mean_between = weight / (1 - 2 * TAIL),
        .level = NAN,
    };
}

static int ascending(const void *a, const void *b)
{
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

// The lowest level that many bins share. Signals lie over it, and a filter's skirt, which lies
// under it, is spread too thinly to count.
static double lowest_plateau(const papr_noise_floor *noise, const double *sorted, size_t count)
{
    const size_t share = count / PLATEAU_SHARE;
    const size_t width = share > SMALLEST_PLATEAU ? share : SMALLEST_PLATEAU;
    for (size_t i = 0; i + width <= count; i++)
        if (sorted[i + width - 1] < noise->plateau_ratio * sorted[i])
            return sorted[i + width / 2];
    return NAN;
}

typedef struct {
    double level;
    size_t bins;
} estimate;

// Moves a level to the mean of the bins that could be noise at that level, until it rests.
static estimate centre(const papr_noise_floor *noise, const double *powers, size_t count,
                       double level)
{
    estimate found = {level, 0};
    for (int step = 0; step < MOST_STEPS; step++) {
        double sum = 0;
        found.bins = 0;
        for (size_t i = 0; i < count; i++)
            if (powers[i] >= noise->low * level && powers[i] <= noise->high * level) {
                sum += powers[i];
                found.bins++;
            }
        found.level = found.bins ? sum / (double)found.bins / noise->mean_between : NAN;
        if (found.level == level || found.bins == 0)
            break;
        level = found.level;
    }
    return found;
}

// The ratio by which an estimate may differ from the level by chance or by drift. The scatter is
// about five standard deviations, given that the taper makes neighbouring bins alike.
static double tolerance(const papr_noise_floor *noise, estimate found)
{
    const double scatter = 8 * sqrt((1 / (double)found.bins + 1 / noise->weight) / noise->averages);
    return exp(fmax(scatter, LEAST_SCATTER));
}

double papr_noise_floor_update(papr_noise_floor *noise, double *powers, size_t count)
{
    qsort(powers, count, sizeof *powers, ascending);
    const estimate found = centre(noise, powers, count, lowest_plateau(noise, powers, count));
    if (found.bins == 0)
        return noise->level;
    const double ratio = noise->weight > 0 ? tolerance(noise, found) : INFINITY;
    const bool lower = found.level * ratio < noise->level;
    noise->lower_estimates = lower ? noise->lower_estimates + 1 : 0;
    // A lasting fall shows that the level was a signal's. A rise is taken for a signal.
    if (noise->weight == 0 || noise->lower_estimates == PATIENCE) {
        noise->level = found.level;
        noise->weight = (double)found.bins;
        noise->lower_estimates = 0;
    } else if (!lower && found.level < noise->level * ratio) {
        noise->weight = fmin(noise->weight + (double)found.bins, MEMORY * (double)count);
        noise->level += (found.level - noise->level) * (double)found.bins / noise->weight;
    }
    return noise->level;
}
