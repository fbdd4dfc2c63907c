// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/bands.h>

#include "support/wide.h"

#include <math.h>

enum { PLATEAU_ROUNDS = 4, WIDEST_BRIDGE = 2, GLANCE = 32 };

PAPR_WIDE(double, mean_over, (const double *power, size_t bins, double least), (power, bins, least))
{
    // Separate sums, so that no addition waits for the last.
    enum { SUMS = 16 };
    double sums[SUMS] = {0};
    int64_t counts[SUMS] = {0};
    const size_t whole = bins / SUMS * SUMS;
    for (size_t i = 0; i < whole; i += SUMS)
#pragma omp simd
        for (size_t k = 0; k < SUMS; k++) {
            sums[k] += power[i + k] > least ? power[i + k] : 0;
            counts[k] += power[i + k] > least;
        }
    double sum = 0;
    double count = 0;
    for (size_t k = 0; k < SUMS; k++) {
        const bool counts_rest = whole + k < bins && power[whole + k] > least;
        sum += sums[k] + (counts_rest ? power[whole + k] : 0);
        count += (double)(counts[k] + counts_rest);
    }
    return count > 0 ? sum / count : 0;
}

// Climbs from the mean of all bins. Starting from the highest, it would rest on any strong tone.
static double plateau(const double *power, size_t bins)
{
    double level = 0;
    for (int round = 0; round < PLATEAU_ROUNDS; round++)
        level = mean_over(power, bins, level / 4);
    return level;
}

static double lower_edge(size_t bin, size_t bins)
{
    const size_t dc = bins / 2;
    return fmax(((double)bin - (double)dc - 0.5) / (double)bins, -0.5);
}

// The first bin from `bin` on that is over `least`, or that is not; `bins` if there is none.
PAPR_WIDE(size_t, find_bin, (const double *power, size_t bin, size_t bins, double least, bool over),
          (power, bin, bins, least, over))
{
    for (; bin + GLANCE <= bins; bin += GLANCE) {
        int64_t count = 0;
#pragma omp simd reduction(+ : count)
        for (size_t k = 0; k < GLANCE; k++)
            count += power[bin + k] > least;
        if (count != (over ? 0 : GLANCE))
            break;
    }
    while (bin < bins && (power[bin] > least) != over)
        bin++;
    return bin;
}

size_t papr_occupied_bands(const double *power, size_t bins, double depth_db, papr_band *bands)
{
    const double least = plateau(power, bins) * pow(10, -depth_db / 10);
    size_t count = 0;
    size_t end = 0;
    for (size_t i; (i = find_bin(power, end, bins, least, true)) < bins;) {
        if (count == 0 || i - end > WIDEST_BRIDGE)
            bands[count++].low = lower_edge(i, bins);
        end = find_bin(power, i, bins, least, false);
        bands[count - 1].high = end == bins ? 0.5 : lower_edge(end, bins);
    }
    return count;
}
