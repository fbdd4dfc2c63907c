// SPDX-License-Identifier: GPL-3.0-or-later
// Each round adds the path that explains most of what the others leave.

#include "link/receive/channel_estimator.h"

#include "support/samples.h"
#include "support/wide.h"

#include <complex.h>
#include <string.h>

// In units of the noise. Noise alone explains as much on about one fit in thirty.
static const double WORTHWHILE = 8;

struct papr_channel_estimator {
    const papr_delay_grid *grid;
    size_t fft_len;
    double prefix;
    papr_path_basis basis;
    papr_complex *weighted;
    papr_wide_complex *correlation; ///< of each delay with what is left
    double *energy;                 ///< what each delay explained, over all pieces
    papr_paths *pieces;
    size_t piece_count;
};

papr_channel_estimator *papr_channel_estimator_create(papr_arena *arena, const papr_link *link,
                                                      const papr_delay_grid *grid,
                                                      papr_error *error)
{
    papr_channel_estimator *channel = PAPR_NEW(arena, papr_channel_estimator, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *channel = (papr_channel_estimator){
        .grid = grid,
        .fft_len = link->fft_len,
        .prefix = link->config.pulse.cp_len,
        .basis = papr_path_basis_create(arena, grid, PAPR_MOST_PATHS),
        .weighted = PAPR_NEW(arena, papr_complex, link->fft_len),
        .correlation = PAPR_NEW(arena, papr_wide_complex, grid->delays),
        .energy = PAPR_NEW(arena, double, grid->delays),
        .pieces = PAPR_NEW(arena, papr_paths, papr_most_pieces(link->fft_len)),
    };
    return papr_arena_ok(arena, error) ? channel : NULL;
}

PAPR_WIDE(void, weigh_values,
          (const papr_complex *values, const float *weights, papr_complex *weighted, size_t count),
          (values, weights, weighted, count))
{
    for (size_t i = 0; i < count; i++)
        weighted[i] = weights[i] * values[i];
}

static void fit_piece(papr_channel_estimator *channel, papr_bin_range bins,
                      const papr_complex *measured, const float *weights, papr_complex *fitted)
{
    papr_path_basis *basis = &channel->basis;
    papr_path_basis_start(basis, bins, weights, measured);
    papr_path_basis_correlate(basis, channel->weighted, channel->correlation);
    papr_wide_complex coordinates[PAPR_MOST_PATHS];
    size_t delay = 0;
    while (
        basis->paths.count < PAPR_MOST_PATHS &&
        papr_path_basis_find(basis, channel->correlation, WORTHWHILE, basis->ridge / 2, &delay)) {
        const size_t path = papr_path_basis_add(basis, delay);
        coordinates[path] = papr_path_basis_take(basis, path, channel->correlation);
        // Not the path's final gain, which can be huge where neighbours cancel each other.
        channel->energy[delay] += papr_wide_norm(coordinates[path]);
    }
    papr_path_basis_combine(basis, coordinates, fitted);
    channel->pieces[channel->piece_count++] = basis->paths;
}

void papr_channel_estimator_fit(papr_channel_estimator *channel, const papr_layout *layout,
                                const papr_complex *measured, const float *weights,
                                papr_complex *fitted)
{
    const papr_carriers active = layout->active;
    const int span = active.index[active.count - 1] - active.index[0];
    const int width = span / (span / PAPR_WIDEST_PIECE + 1) + 1;
    memset(channel->energy, 0, channel->grid->delays * sizeof *channel->energy);
    weigh_values(measured, weights, channel->weighted, channel->fft_len);
    channel->piece_count = 0;
    for (size_t first = 0, last = 0; first < active.count; first = ++last) {
        while (last + 1 < active.count && active.index[last + 1] < active.index[first] + width)
            last++;
        // A short remainder borrows from the carriers before it.
        const int lowest = (int)fmax(active.index[0], active.index[last] - width + 1);
        const papr_bin_range bins = {lowest + channel->fft_len / 2,
                                     active.index[last] - lowest + 1};
        fit_piece(channel, bins, measured, weights, fitted);
    }
}

const papr_paths *papr_channel_estimator_paths(const papr_channel_estimator *channel,
                                               size_t *pieces)
{
    *pieces = channel->piece_count;
    return channel->pieces;
}

// From the middle of the prefix.
static double delay_in_samples(const papr_channel_estimator *channel, size_t delay)
{
    return ((double)delay - (double)channel->grid->reach) * (double)channel->fft_len /
           (double)channel->grid->length;
}

// Mostly the interference from beyond the prefix; then a margin at its ends; last, its middle.
static double misplacement(const papr_channel_estimator *channel, double shift)
{
    double cost = 0;
    for (size_t delay = 0; delay < channel->grid->delays; delay++) {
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
    size_t strongest = channel->grid->reach;
    for (size_t delay = 0; delay < channel->grid->delays; delay++)
        strongest = channel->energy[delay] > channel->energy[strongest] ? delay : strongest;
    return channel->prefix / 2 + delay_in_samples(channel, strongest);
}
