// SPDX-License-Identifier: GPL-3.0-or-later
// The leading bits of a double rise with its logarithm, so they are the number of its bin.

#include "measure/histogram.h"

#include <math.h>
#include <string.h>

enum {
    SHIFT = 52 - PAPR_OCTAVE_BITS,
    FIRST = (1023 + PAPR_LOWEST_OCTAVE) << PAPR_OCTAVE_BITS,
    LAST_BIN = (PAPR_OCTAVES << PAPR_OCTAVE_BITS) - 1,
};

static inline int bin_of(double power)
{
    uint64_t bits;
    memcpy(&bits, &power, sizeof bits);
    const int bin = (int)(bits >> SHIFT) - FIRST;
    if (bin < 0)
        return 0;
    return bin < LAST_BIN ? bin : LAST_BIN;
}

// Where a bin starts, or the highest power if that is lower.
static double edge(const papr_histogram *histogram, int bin)
{
    const uint64_t bits = bin ? (uint64_t)(bin + FIRST) << SHIFT : 0;
    double power;
    memcpy(&power, &bits, sizeof power);
    return fmin(power, histogram->highest);
}

double papr_histogram_add(papr_histogram *histogram, const double *powers, size_t count)
{
    double highest = 0;
    for (size_t i = 0; i < count; i++) {
        histogram->counts[bin_of(powers[i])]++;
        highest = powers[i] > highest ? powers[i] : highest;
    }
    histogram->total += count;
    histogram->highest = fmax(histogram->highest, highest);
    return highest;
}

double papr_histogram_share(const papr_histogram *histogram, double power)
{
    if (histogram->total == 0 || isnan(power))
        return NAN;
    if (power >= histogram->highest)
        return 0;
    const int bin = bin_of(power);
    uint64_t above = 0;
    for (int higher = bin_of(histogram->highest); higher > bin; higher--)
        above += histogram->counts[higher];
    const double top = edge(histogram, bin + 1);
    const double part = (top - power) / (top - edge(histogram, bin));
    return ((double)above + part * (double)histogram->counts[bin]) / (double)histogram->total;
}

double papr_histogram_power(const papr_histogram *histogram, double share)
{
    if (histogram->total == 0 || !(share >= 0 && share <= 1))
        return NAN;
    const double wanted = share * (double)histogram->total;
    int bin = bin_of(histogram->highest);
    uint64_t above = 0;
    while ((double)(above + histogram->counts[bin]) < wanted)
        above += histogram->counts[bin--];
    const double top = edge(histogram, bin + 1);
    const double part = (wanted - (double)above) / (double)histogram->counts[bin];
    return top - part * (top - edge(histogram, bin));
}
