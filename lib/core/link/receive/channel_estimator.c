// SPDX-License-Identifier: GPL-3.0-or-later
// Orthogonal least squares on a grid of delays: each round adds the path that explains most of
// what the others leave, by one more row of a Cholesky factor.

#include "link/receive/channel_estimator.h"

#include "link/receive/vectors.h"
#include "simd/fft.h"
#include "support/samples.h"
#include "support/wide.h"

#include <string.h>

// A wider band is fitted in pieces, so the cost grows in proportion to it.
enum { WIDEST_PIECE = 256, MOST_PATHS = 96 };

// In units of the noise. Noise alone explains as much on about one fit in thirty.
static const double WORTHWHILE = 8;

typedef double _Complex wide_complex;

struct papr_channel_estimator {
    const papr_receive_kernels *kernels;
    size_t fft_len;
    double prefix;
    size_t grid;  ///< the transform's length: two delays for each that a piece resolves
    size_t reach; ///< delays on either side of the middle of the prefix
    size_t delays;
    const papr_fft *forward, *inverse;
    papr_complex *in, *out, *overlap;
    wide_complex *correlation; ///< of each delay with what is left
    double *novelty;           ///< each delay's energy outside the paths chosen
    wide_complex *factor;      ///< a row of `delays` for each path
    double *energy;            ///< what each delay explained, over all pieces
};

static double samples_per_delay(const papr_channel_estimator *channel)
{
    return (double)channel->fft_len / (double)channel->grid;
}

papr_channel_estimator *papr_channel_estimator_create(papr_arena *arena, const papr_link *link,
                                                      const papr_receive_kernels *kernels,
                                                      papr_error *error)
{
    const size_t grid = 2 * (link->fft_len < WIDEST_PIECE ? link->fft_len : WIDEST_PIECE);
    const size_t wanted = (link->config.pulse.cp_len + 2) * grid / link->fft_len + 6;
    const size_t reach = wanted < grid / 2 ? wanted : grid / 2 - 1;
    const size_t delays = 2 * reach + 1;
    papr_channel_estimator *channel = PAPR_NEW(arena, papr_channel_estimator, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *channel = (papr_channel_estimator){
        .kernels = kernels,
        .fft_len = link->fft_len,
        .prefix = link->config.pulse.cp_len,
        .grid = grid,
        .reach = reach,
        .delays = delays,
        .forward = papr_fft_get(grid, PAPR_FORWARD, error),
        .inverse = papr_fft_get(grid, PAPR_INVERSE, error),
        .in = PAPR_NEW(arena, papr_complex, grid),
        .out = PAPR_NEW(arena, papr_complex, grid),
        .overlap = PAPR_NEW(arena, papr_complex, grid),
        .correlation = PAPR_NEW(arena, wide_complex, delays),
        .novelty = PAPR_NEW(arena, double, delays),
        .factor = PAPR_NEW(arena, wide_complex, MOST_PATHS * delays),
        .energy = PAPR_NEW(arena, double, delays),
    };
    return channel->forward && channel->inverse && papr_arena_ok(arena, error) ? channel : NULL;
}

// The place in a transform of a difference of delays.
static size_t wrap(const papr_channel_estimator *channel, size_t delay, size_t origin)
{
    return delay >= origin ? delay - origin : delay + channel->grid - origin;
}

// The slope that moves the middle of the prefix to delay 0.
static double centring(const papr_channel_estimator *channel)
{
    return M_PI * channel->prefix / (double)channel->fft_len;
}

// Returns the ridge: no path is expected to be stronger than the whole response.
PAPR_WIDE(double, correlate,
          (papr_channel_estimator * channel, const papr_complex *measured, const float *weights,
           size_t count),
          (channel, measured, weights, count))
{
    const double power = channel->kernels->weighted_error(measured, NULL, weights, count);
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; i++)
        total += weights[i];
    memset(channel->in, 0, channel->grid * sizeof *channel->in);
    for (size_t i = 0; i < count; i++)
        channel->in[i] = weights[i];
    papr_fft_run(channel->inverse, channel->in, channel->overlap);
    for (size_t i = 0; i < count; i++)
        channel->in[i] = weights[i] * measured[i];
    papr_rotate(channel->kernels, channel->in, papr_rotation_of(1, 0, centring(channel)),
                channel->in, count);
    papr_fft_run(channel->inverse, channel->in, channel->out);
    const double ridge = total * fmax(1 / power, 1e-6);
    for (size_t delay = 0; delay < channel->delays; delay++) {
        channel->correlation[delay] = channel->out[wrap(channel, delay, channel->reach)];
        channel->novelty[delay] = total + ridge;
    }
    return ridge;
}

static bool find_path(const papr_channel_estimator *channel, double ridge, size_t *best)
{
    double most = WORTHWHILE;
    for (size_t delay = 0; delay < channel->delays; delay++) {
        const double power = papr_wide_norm(channel->correlation[delay]);
        if (channel->novelty[delay] > ridge / 2 && power > most * channel->novelty[delay]) {
            most = power / channel->novelty[delay];
            *best = delay;
        }
    }
    return most > WORTHWHILE;
}

// Returns the part of the response that lies along what the path adds.
PAPR_WIDE(wide_complex, add_path,
          (papr_channel_estimator * channel, size_t path, size_t chosen, double ridge),
          (channel, path, chosen, ridge))
{
    const size_t delays = channel->delays;
    wide_complex *row = channel->factor + path * delays;
    for (size_t delay = 0; delay < delays; delay++)
        row[delay] = channel->overlap[wrap(channel, delay, chosen)];
    row[chosen] += ridge;
    for (const wide_complex *earlier = channel->factor; earlier < row; earlier += delays) {
        const wide_complex shared = conj(earlier[chosen]);
        for (size_t delay = 0; delay < delays; delay++)
            row[delay] -= earlier[delay] * shared;
    }
    const double scale = 1 / sqrt(channel->novelty[chosen]);
    const wide_complex along = scale * channel->correlation[chosen];
    for (size_t delay = 0; delay < delays; delay++) {
        row[delay] *= scale;
        channel->correlation[delay] -= row[delay] * along;
        channel->novelty[delay] -= papr_wide_norm(row[delay]);
    }
    channel->novelty[chosen] = 0;
    // Not the path's final gain, which can be huge where neighbours cancel each other.
    channel->energy[chosen] += papr_wide_norm(along);
    return along;
}

static void fit_piece(papr_channel_estimator *channel, const papr_complex *measured,
                      const float *weights, papr_complex *fitted, size_t count)
{
    const double ridge = correlate(channel, measured, weights, count);
    size_t chosen[MOST_PATHS] = {0};
    wide_complex gains[MOST_PATHS];
    size_t paths = 0;
    for (; paths < MOST_PATHS && find_path(channel, ridge, &chosen[paths]); paths++)
        gains[paths] = add_path(channel, paths, chosen[paths], ridge);

    memset(channel->in, 0, channel->grid * sizeof *channel->in);
    for (size_t path = paths; path-- > 0;) {
        const wide_complex *row = channel->factor + path * channel->delays;
        for (size_t later = path + 1; later < paths; later++)
            gains[path] -= conj(row[chosen[later]]) * gains[later];
        gains[path] /= creal(row[chosen[path]]);
        channel->in[wrap(channel, chosen[path], channel->reach)] = (papr_complex)gains[path];
    }
    papr_fft_run(channel->forward, channel->in, channel->out);
    papr_rotate(channel->kernels, channel->out, papr_rotation_of(1, 0, -centring(channel)), fitted,
                count);
}

void papr_channel_estimator_fit(papr_channel_estimator *channel, const papr_layout *layout,
                                const papr_complex *measured, const float *weights,
                                papr_complex *fitted)
{
    const papr_carriers active = layout->active;
    const size_t pieces = (active.index[active.count - 1] - active.index[0]) / WIDEST_PIECE + 1;
    const int width = (int)((active.index[active.count - 1] - active.index[0]) / pieces + 1);
    memset(channel->energy, 0, channel->delays * sizeof *channel->energy);
    for (size_t first = 0, last = 0; first < active.count; first = ++last) {
        while (last + 1 < active.count && active.index[last + 1] < active.index[first] + width)
            last++;
        // A short remainder borrows from the carriers before it.
        const int lowest = (int)fmax(active.index[0], active.index[last] - width + 1);
        const size_t bin = lowest + channel->fft_len / 2;
        fit_piece(channel, measured + bin, weights + bin, fitted + bin,
                  active.index[last] - lowest + 1);
    }
}

// From the middle of the prefix.
static double delay_in_samples(const papr_channel_estimator *channel, size_t delay)
{
    return ((double)delay - (double)channel->reach) * samples_per_delay(channel);
}

// Mostly the interference from beyond the prefix; then a margin at its ends; last, its middle.
static double misplacement(const papr_channel_estimator *channel, double shift)
{
    double cost = 0;
    for (size_t delay = 0; delay < channel->delays; delay++) {
        if (channel->energy[delay] == 0)
            continue;
        const double off_centre = fabs(delay_in_samples(channel, delay) - shift);
        cost += channel->energy[delay] *
                (fmax(0, off_centre - channel->prefix / 2) +
                 0.005 * fmax(0, off_centre - 0.44 * channel->prefix) + 1e-4 * off_centre);
    }
    return cost;
}

double papr_channel_estimator_best_shift(const papr_channel_estimator *channel)
{
    // The cost is convex.
    double low = delay_in_samples(channel, 0);
    double high = -low;
    while (high - low > 0.25) {
        const double middle = (low + high) / 2;
        const double rise =
            misplacement(channel, middle + 0.05) - misplacement(channel, middle - 0.05);
        if (rise == 0)
            return middle;
        *(rise > 0 ? &high : &low) = middle;
    }
    return (low + high) / 2;
}

double papr_channel_estimator_strongest_delay(const papr_channel_estimator *channel)
{
    size_t strongest = channel->reach;
    for (size_t delay = 0; delay < channel->delays; delay++)
        strongest = channel->energy[delay] > channel->energy[strongest] ? delay : strongest;
    return channel->prefix / 2 + delay_in_samples(channel, strongest);
}
