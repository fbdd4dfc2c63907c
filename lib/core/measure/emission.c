// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/emission.h>

#include <papr/leakage.h>

#include <math.h>

// In bandwidths from the centre, where a Gaussian filter is 108 dB down.
static const double GAUSSIAN_SKIRT = 3;
static const double STEPS_PER_BANDWIDTH = 32;
// Far under the rounding of a float. It keeps an empty band's level finite.
static const double LEAST_LEVEL = 1e-20;
// A filter that ends on the Nyquist frequency is within it, however its centre was rounded.
static const double NYQUIST = 0.5 + 1e-12;

double papr_filter_reach(papr_measurement_filter filter)
{
    if (filter.shape == PAPR_FILTER_GAUSSIAN)
        return filter.bandwidth;
    return filter.bandwidth * (1 + (filter.shape == PAPR_FILTER_RRC ? filter.rolloff : 0)) / 2;
}

double papr_filter_step(size_t bins, papr_measurement_filter filter)
{
    return fmax(1 / (double)bins, filter.bandwidth / STEPS_PER_BANDWIDTH);
}

static double power_between(const double *power, size_t bins, double low, double high)
{
    const papr_band band = {fmax(low, -0.5), fmin(high, 0.5)};
    const double width = band.high - band.low;
    return width > 0 ? papr_mean_density(power, bins, &band, 1) * width : 0;
}

// The flat top, and then the two slopes in steps of at most half a bin.
static double raised_cosine_power(const double *power, size_t bins, papr_measurement_filter filter,
                                  double centre)
{
    const double slope = filter.bandwidth * filter.rolloff, flat = (filter.bandwidth - slope) / 2;
    const size_t steps = (size_t)ceil(2 * fmin(slope, 1) * (double)bins);
    double sum = power_between(power, bins, centre - flat, centre + flat);
    for (size_t i = 0; i < steps; i++) {
        const double step = slope / (double)steps, from = flat + (double)i * step;
        const double gain = (1 + cos(M_PI * ((double)i + 0.5) / (double)steps)) / 2;
        sum += gain * (power_between(power, bins, centre - from - step, centre - from) +
                       power_between(power, bins, centre + from, centre + from + step));
    }
    return sum;
}

static double gaussian_power(const double *power, size_t bins, double bandwidth, double centre)
{
    const size_t dc = bins / 2;
    const double width = bandwidth * (double)bins, middle = (double)dc + centre * (double)bins;
    const double first = fmax(ceil(middle - GAUSSIAN_SKIRT * width), 0);
    const double last = fmin(middle + GAUSSIAN_SKIRT * width, (double)bins - 1);
    if (!(first <= last))
        return 0;
    // The ratio of neighbouring gains falls geometrically, which saves an exp() for each bin.
    const double decay = 4 * M_LN2 / (width * width), distance = first - middle;
    const double fall = exp(-2 * decay);
    double gain = exp(-decay * distance * distance), ratio = exp(-decay * (2 * distance + 1));
    double sum = 0;
    for (size_t bin = (size_t)first; bin <= (size_t)last; bin++) {
        sum += gain * power[bin];
        gain *= ratio;
        ratio *= fall;
    }
    return sum;
}

double papr_filtered_power(const double *power, size_t bins, papr_measurement_filter filter,
                           double centre)
{
    if (!(filter.bandwidth * (double)bins >= PAPR_FILTER_FEWEST_BINS) || !isfinite(centre))
        return NAN;
    switch (filter.shape) {
    case PAPR_FILTER_SQUARE:
        return power_between(power, bins, centre - filter.bandwidth / 2,
                             centre + filter.bandwidth / 2);
    case PAPR_FILTER_RRC:
        return filter.rolloff >= 0 && filter.rolloff <= 1
                   ? raised_cosine_power(power, bins, filter, centre)
                   : NAN;
    case PAPR_FILTER_GAUSSIAN:
        return gaussian_power(power, bins, filter.bandwidth, centre);
    }
    return NAN;
}

static double peak_filtered_power(const double *power, size_t bins, papr_measurement_filter filter,
                                  papr_band channel)
{
    const double width = channel.high - channel.low;
    const size_t steps = (size_t)fmax(ceil(width / papr_filter_step(bins, filter)), 1);
    double peak = NAN;
    for (size_t i = 0; i <= steps; i++) {
        const double centre = channel.low + width * (double)i / (double)steps;
        peak = fmax(peak, papr_filtered_power(power, bins, filter, centre));
    }
    return peak;
}

static double milliwatt(const double *power, size_t bins, double total_dbm)
{
    return power_between(power, bins, -0.5, 0.5) / pow(10, total_dbm / 10);
}

double papr_emission_reference_power(const double *power, size_t bins,
                                     const papr_emission_limit *limit, double total_dbm)
{
    const papr_band channel = limit->channel;
    double reference = NAN;
    if (limit->reference == PAPR_REFERENCE_ABSOLUTE)
        reference = milliwatt(power, bins, total_dbm);
    else if (-NYQUIST <= channel.low && channel.low < channel.high && channel.high <= NYQUIST)
        reference = limit->reference == PAPR_REFERENCE_PEAK
                        ? peak_filtered_power(power, bins, limit->filter, channel)
                        : power_between(power, bins, channel.low, channel.high);
    return reference > 0 ? reference : NAN;
}

size_t papr_emission_judge(const double *power, size_t bins, const papr_emission_limit *limit,
                           double total_dbm, const double *centres, size_t count, double *limits_db,
                           double *levels_db)
{
    const double reference = papr_emission_reference_power(power, bins, limit, total_dbm);
    const double floor_db =
        limit->floor_dbm + 10 * log10(milliwatt(power, bins, total_dbm) / reference);
    const double farthest = NYQUIST - papr_filter_reach(limit->filter);
    size_t worst = count;
    double least_db = INFINITY;
    for (size_t i = 0; i < count; i++) {
        const double level =
            papr_filtered_power(power, bins, limit->filter, centres[i]) / reference;
        limits_db[i] = fmax(limits_db[i], floor_db);
        levels_db[i] = 10 * log10(level < LEAST_LEVEL ? LEAST_LEVEL : level);
        if (fabs(centres[i]) > farthest && levels_db[i] <= limits_db[i])
            levels_db[i] = NAN;
        if (limits_db[i] - levels_db[i] < least_db) {
            least_db = limits_db[i] - levels_db[i];
            worst = i;
        }
    }
    return worst;
}
