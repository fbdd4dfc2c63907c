// SPDX-License-Identifier: GPL-3.0-or-later
// In an orthonormal basis each path's reading has unit noise of its own, so each has its own
// filters. What the basis leaves of the errors is summed over a few symbols, to show new paths.

#include "link/receive/channel_tracker.h"

#include "link/receive/doppler_bank.h"
#include "support/samples.h"

#include <complex.h>
#include <string.h>

enum { MOST_TRACKED = 40 };

// The share of that sum that outlasts a symbol, and what a new path must explain of it, in units
// of its noise.
static const double REST_MEMORY = 0.75, WORTH_TRACKING = 10;

typedef struct {
    papr_path_motion before, after; ///< this symbol's observation
    papr_wide_complex given;        ///< the coordinate in the last response given
    papr_wide_complex reading;
} tracked_path;

typedef struct {
    papr_path_basis basis;
    double least_novelty;
    papr_wide_complex *earlier_rest, *rest; ///< the sum without this symbol, and with it
    tracked_path *paths;
} tracked_piece;

struct papr_channel_tracker {
    const papr_delay_grid *grid;
    tracked_piece *pieces;
    size_t piece_count;
    const papr_complex *origin;
    double carriers;    ///< that are observed
    double least_noise; ///< in units of that which the weights stand for
    double time;
    double summed; ///< how many symbols the rests amount to
    papr_doppler_bank before, after;
};

papr_channel_tracker *papr_channel_tracker_create(papr_arena *arena, const papr_link *link,
                                                  const papr_delay_grid *grid, papr_error *error)
{
    const size_t count = papr_most_pieces(link->fft_len);
    papr_channel_tracker *self = PAPR_NEW(arena, papr_channel_tracker, 1);
    tracked_piece *pieces = PAPR_NEW(arena, tracked_piece, count);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_channel_tracker){.grid = grid, .pieces = pieces};
    for (size_t i = 0; i < count; i++)
        pieces[i] = (tracked_piece){
            .basis = papr_path_basis_create(arena, grid, MOST_TRACKED),
            .earlier_rest = PAPR_NEW(arena, papr_wide_complex, grid->delays),
            .rest = PAPR_NEW(arena, papr_wide_complex, grid->delays),
            .paths = PAPR_NEW(arena, tracked_path, MOST_TRACKED),
        };
    return papr_arena_ok(arena, error) ? self : NULL;
}

void papr_channel_tracker_reset(papr_channel_tracker *self)
{
    self->after = (papr_doppler_bank){0};
}

// NOLINTBEGIN(bugprone-macro-parentheses): the first argument is a name to declare
#define FOR_EACH_PIECE(piece, self)                                                                \
    for (tracked_piece *piece = (self)->pieces; piece < (self)->pieces + (self)->piece_count;      \
         piece++)
#define FOR_EACH_PATH(path, self)                                                                  \
    FOR_EACH_PIECE (piece, self)                                                                   \
        for (tracked_path *path = piece->paths; path < piece->paths + piece->basis.paths.count;    \
             path++)
// NOLINTEND(bugprone-macro-parentheses)

// Returns how many of its carriers are observed.
static int start_piece(tracked_piece *piece, const papr_paths *known, const papr_complex *response,
                       const float *weights)
{
    papr_path_basis *basis = &piece->basis;
    papr_path_basis_start(basis, known->bins, weights, response);
    int carriers = 0;
    for (size_t i = 0; i < known->bins.count; i++)
        carriers += weights[known->bins.first + i] > 0;
    // A path that these carriers can hardly tell from the others would put noise on the rest.
    piece->least_novelty = basis->weight / (2 * carriers + 1) + 2 * basis->ridge;
    for (size_t i = 0; i < known->count && basis->paths.count < MOST_TRACKED; i++)
        if (basis->novelty[known->delays[i]] > piece->least_novelty)
            piece->paths[papr_path_basis_add(basis, known->delays[i])] = (tracked_path){0};
    memset(piece->rest, 0, basis->grid->delays * sizeof *piece->rest);
    memset(piece->earlier_rest, 0, basis->grid->delays * sizeof *piece->rest);
    return carriers;
}

void papr_channel_tracker_start(papr_channel_tracker *self, const papr_channel_estimator *estimator,
                                const papr_complex *response, const float *weights,
                                double highest_snr)
{
    const papr_paths *known = papr_channel_estimator_paths(estimator, &self->piece_count);
    double power = 0;
    self->carriers = 0;
    for (size_t i = 0; i < self->piece_count; i++) {
        const papr_bin_range bins = known[i].bins;
        self->carriers += start_piece(&self->pieces[i], &known[i], response, weights);
        power += self->grid->kernels->weighted_error(response + bins.first, NULL,
                                                     weights + bins.first, bins.count);
    }
    power = isfinite(power) ? power : 0;
    self->carriers = fmax(self->carriers, 1);
    self->origin = response;
    self->least_noise = fmax(1, power / (self->carriers * highest_snr));
    self->time = 0.5;
    self->summed = 0;
    // The preamble has two symbols, but not every carrier.
    const double variance = 0.7 * self->least_noise;
    papr_doppler_bank_start(&self->after, power / (3 * (double)self->piece_count), variance);
    self->before = self->after;
}

// Leaves in `rest` what the basis does not explain, and returns the energy that it does.
static double read_piece(tracked_piece *piece, papr_channel_errors errors)
{
    const papr_path_basis *basis = &piece->basis;
    double explained = 0;
    papr_path_basis_correlate(basis, errors.errors, piece->rest);
    for (size_t i = 0; i < basis->paths.count; i++) {
        const papr_wide_complex error = papr_path_basis_take(basis, i, piece->rest);
        piece->paths[i].reading = piece->paths[i].given + error / errors.efficiency;
        explained += papr_wide_norm(error);
    }
    for (size_t delay = 0; delay < basis->grid->delays; delay++)
        piece->rest[delay] += piece->earlier_rest[delay];
    return explained;
}

// A new path starts at rest, at the mean of what was summed. Returns the energy that the new paths
// explain of this symbol's errors.
static double find_paths(tracked_piece *piece, double worthwhile, double efficiency,
                         double mean_per_sum)
{
    papr_path_basis *basis = &piece->basis;
    double explained = 0;
    size_t delay = 0;
    while (basis->paths.count < MOST_TRACKED &&
           papr_path_basis_find(basis, piece->rest, worthwhile, piece->least_novelty, &delay)) {
        const size_t path = papr_path_basis_add(basis, delay);
        const papr_wide_complex earlier = papr_path_basis_take(basis, path, piece->earlier_rest);
        const papr_wide_complex sum = papr_path_basis_take(basis, path, piece->rest);
        const papr_wide_complex error = sum - earlier;
        piece->paths[path] = (tracked_path){
            .before = papr_path_motion_at(mean_per_sum * sum / efficiency),
            .reading = error / efficiency,
        };
        explained += papr_wide_norm(error);
    }
    return explained;
}

// Distortion and bursts are not in the weights, so the noise is measured on each symbol.
static double noise_on(const papr_channel_tracker *self, double unexplained, double efficiency)
{
    double freedom = self->carriers;
    FOR_EACH_PIECE (piece, self)
        freedom -= (double)piece->basis.paths.count;
    return fmax(unexplained / fmax(freedom, 1), efficiency * self->least_noise);
}

static void observe(papr_channel_tracker *self, papr_channel_errors errors, papr_gain_order order)
{
    if (!isfinite(errors.energy) || !(errors.efficiency > 1e-3))
        return;
    double unexplained = errors.energy;
    FOR_EACH_PIECE (piece, self)
        unexplained -= read_piece(piece, errors);
    const double symbols = order == PAPR_GAIN ? 1 / (1 - REST_MEMORY * REST_MEMORY) : 1;
    const double worthwhile =
        WORTH_TRACKING * symbols * noise_on(self, unexplained, errors.efficiency);
    FOR_EACH_PIECE (piece, self)
        unexplained -= find_paths(piece, worthwhile, errors.efficiency,
                                  order == PAPR_GAIN ? 1 / self->summed : 0);

    const double noise = noise_on(self, unexplained, errors.efficiency);
    papr_path_readings readings = {.order = order,
                                   .variance = noise / (errors.efficiency * errors.efficiency)};
    FOR_EACH_PATH (path, self) {
        papr_path_readings_add(&readings, &path->before, path->reading);
        path->after = path->before;
        papr_path_motion_correct(&path->after, &self->before, &readings, path->reading);
    }
    self->after = self->before;
    papr_doppler_bank_correct(&self->after, &readings);
}

void papr_channel_tracker_observe_change(papr_channel_tracker *self, papr_channel_errors change)
{
    observe(self, change, PAPR_GAIN_RATE);
}

void papr_channel_tracker_advance(papr_channel_tracker *self, size_t symbol)
{
    // Past this, the fastest filter's step would not be stable.
    const double longest_step = 4;
    while (self->time < (double)symbol) {
        const double time = fmin((double)symbol - self->time, longest_step);
        self->time += time;
        papr_doppler_bank_advance(&self->after, time);
        FOR_EACH_PATH (path, self)
            papr_path_motion_advance(&path->after, time);
    }
    self->before = self->after;
    self->summed = REST_MEMORY * self->summed + 1;
    FOR_EACH_PATH (path, self)
        path->before = path->after;
    FOR_EACH_PIECE (piece, self)
        for (size_t delay = 0; delay < self->grid->delays; delay++)
            piece->rest[delay] = piece->earlier_rest[delay] = REST_MEMORY * piece->rest[delay];
}

double papr_channel_tracker_observe(papr_channel_tracker *self, papr_channel_errors errors)
{
    observe(self, errors, PAPR_GAIN);
    return papr_channel_tracker_departure(self, 0);
}

double papr_channel_tracker_departure(const papr_channel_tracker *self, double symbols)
{
    double departure = 0;
    FOR_EACH_PATH (path, self)
        departure += papr_wide_norm(papr_path_motion_gain(&path->after, &self->after, symbols) -
                                    path->given);
    return departure / (self->carriers * self->least_noise);
}

void papr_channel_tracker_respond(papr_channel_tracker *self, papr_complex *response)
{
    FOR_EACH_PIECE (piece, self) {
        const papr_paths *paths = &piece->basis.paths;
        papr_wide_complex coordinates[MOST_TRACKED];
        for (size_t i = 0; i < paths->count; i++)
            coordinates[i] = piece->paths[i].given =
                papr_path_motion_gain(&piece->paths[i].after, &self->after, 0);
        papr_path_basis_combine(&piece->basis, coordinates, response);
        for (size_t bin = paths->bins.first; bin < paths->bins.first + paths->bins.count; bin++)
            response[bin] += self->origin[bin];
    }
}

double papr_channel_tracker_noise(const papr_channel_tracker *self)
{
    return self->least_noise;
}

double papr_channel_tracker_doppler(const papr_channel_tracker *self)
{
    return papr_doppler_bank_shift(&self->after);
}
