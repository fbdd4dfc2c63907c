// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/path_basis.h"

#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"

#include <string.h>

const papr_delay_grid *papr_delay_grid_create(papr_arena *arena, const papr_link *link,
                                              const papr_receive_kernels *kernels,
                                              papr_error *error)
{
    const size_t fft_len = link->fft_len;
    const size_t length = 2 * (fft_len < PAPR_WIDEST_PIECE ? fft_len : PAPR_WIDEST_PIECE);
    const size_t wanted = (link->config.pulse.cp_len + 2) * length / fft_len + 6;
    const size_t reach = wanted < length / 2 ? wanted : length / 2 - 1;
    const double centring = M_PI * link->config.pulse.cp_len / (double)fft_len;
    papr_delay_grid *grid = PAPR_NEW(arena, papr_delay_grid, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *grid = (papr_delay_grid){
        .kernels = kernels,
        .length = length,
        .reach = reach,
        .delays = 2 * reach + 1,
        .to_middle = papr_rotation_of(1, 0, centring),
        .from_middle = papr_rotation_of(1, 0, -centring),
        .forward = papr_fft_get(length, PAPR_FORWARD, error),
        .inverse = papr_fft_get(length, PAPR_INVERSE, error),
        .in = PAPR_NEW(arena, papr_complex, length),
        .out = PAPR_NEW(arena, papr_complex, length),
    };
    return grid->forward && grid->inverse && papr_arena_ok(arena, error) ? grid : NULL;
}

papr_path_basis papr_path_basis_create(papr_arena *arena, const papr_delay_grid *grid,
                                       size_t most_paths)
{
    return (papr_path_basis){
        .grid = grid,
        .overlap = PAPR_NEW(arena, papr_complex, grid->length),
        .novelty = PAPR_NEW(arena, double, grid->delays),
        .factor = PAPR_NEW(arena, papr_wide_complex, most_paths * grid->delays),
    };
}

// Gives each delay the transform's value at its difference from `origin`.
static inline void unwrap(const papr_delay_grid *grid, const papr_complex *transform, size_t origin,
                          papr_wide_complex *values)
{
    const float *parts = (const float *)transform;
    double *to = (double *)values;
    for (size_t i = 0; i < 2 * origin; i++)
        to[i] = parts[2 * (grid->length - origin) + i];
    for (size_t i = 0; i < 2 * (grid->delays - origin); i++)
        to[2 * origin + i] = parts[i];
}

PAPR_WIDE(double, transform_weights, (papr_path_basis * basis, const float *weights, size_t count),
          (basis, weights, count))
{
    const papr_delay_grid *grid = basis->grid;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; i++)
        total += weights[i];
    memset(grid->in + count, 0, (grid->length - count) * sizeof *grid->in);
    for (size_t i = 0; i < count; i++)
        grid->in[i] = weights[i];
    papr_fft_run(grid->inverse, grid->in, basis->overlap);
    return total;
}

void papr_path_basis_start(papr_path_basis *basis, papr_bin_range bins, const float *weights,
                           const papr_complex *response)
{
    const double power = basis->grid->kernels->weighted_error(response + bins.first, NULL,
                                                              weights + bins.first, bins.count);
    basis->paths.bins = bins;
    basis->paths.count = 0;
    basis->weight = transform_weights(basis, weights + bins.first, bins.count);
    basis->ridge = basis->weight * fmax(1 / power, 1e-6);
    for (size_t delay = 0; delay < basis->grid->delays; delay++)
        basis->novelty[delay] = basis->weight + basis->ridge;
}

void papr_path_basis_correlate(const papr_path_basis *basis, const papr_complex *weighted,
                               papr_wide_complex *correlation)
{
    const papr_delay_grid *grid = basis->grid;
    const papr_bin_range bins = basis->paths.bins;
    papr_rotate(grid->kernels, weighted + bins.first, grid->to_middle, grid->in, bins.count);
    memset(grid->in + bins.count, 0, (grid->length - bins.count) * sizeof *grid->in);
    papr_fft_run(grid->inverse, grid->in, grid->out);
    unwrap(grid, grid->out, grid->reach, correlation);
}

PAPR_WIDE(void, subtract_row,
          (const papr_wide_complex *restrict row, papr_wide_complex times,
           papr_wide_complex *restrict values, size_t count),
          (row, times, values, count))
{
    for (size_t i = 0; i < count; i++)
        values[i] -= row[i] * times;
}

papr_wide_complex papr_path_basis_take(const papr_path_basis *basis, size_t path,
                                       papr_wide_complex *correlation)
{
    const papr_wide_complex *row = basis->factor + path * basis->grid->delays;
    const size_t delay = basis->paths.delays[path];
    const papr_wide_complex coordinate = correlation[delay] / creal(row[delay]);
    subtract_row(row, coordinate, correlation, basis->grid->delays);
    return coordinate;
}

bool papr_path_basis_find(const papr_path_basis *basis, const papr_wide_complex *correlation,
                          double worthwhile, double least_novelty, size_t *delay)
{
    double most = worthwhile;
    for (size_t each = 0; each < basis->grid->delays; each++) {
        const double power = papr_wide_norm(correlation[each]);
        if (power > most * basis->novelty[each] && basis->novelty[each] > least_novelty) {
            most = power / basis->novelty[each];
            *delay = each;
        }
    }
    return most > worthwhile;
}

PAPR_WIDE(void, add_row, (papr_path_basis * basis, size_t path, size_t chosen),
          (basis, path, chosen))
{
    const size_t delays = basis->grid->delays;
    papr_wide_complex *row = basis->factor + path * delays;
    double *novelty = basis->novelty;
    unwrap(basis->grid, basis->overlap, chosen, row);
    for (const papr_wide_complex *earlier = basis->factor; earlier < row; earlier += delays)
        subtract_row(earlier, conj(earlier[chosen]), row, delays);
    row[chosen] = novelty[chosen];
    const double scale = 1 / sqrt(novelty[chosen]);
    for (size_t delay = 0; delay < delays; delay++) {
        row[delay] *= scale;
        novelty[delay] -= papr_wide_norm(row[delay]);
    }
    novelty[chosen] = 0;
}

size_t papr_path_basis_add(papr_path_basis *basis, size_t delay)
{
    const size_t path = basis->paths.count++;
    basis->paths.delays[path] = (uint16_t)delay;
    add_row(basis, path, delay);
    return path;
}

void papr_path_basis_combine(const papr_path_basis *basis, const papr_wide_complex *coordinates,
                             papr_complex *response)
{
    const papr_delay_grid *grid = basis->grid;
    const papr_paths *paths = &basis->paths;
    papr_wide_complex gains[PAPR_MOST_PATHS];
    memset(grid->in, 0, grid->length * sizeof *grid->in);
    for (size_t path = paths->count; path-- > 0;) {
        const papr_wide_complex *row = basis->factor + path * grid->delays;
        const size_t delay = paths->delays[path];
        gains[path] = coordinates[path];
        for (size_t later = path + 1; later < paths->count; later++)
            gains[path] -= conj(row[paths->delays[later]]) * gains[later];
        gains[path] /= creal(row[delay]);
        grid->in[(delay + grid->length - grid->reach) % grid->length] = (papr_complex)gains[path];
    }
    papr_fft_run(grid->forward, grid->in, grid->out);
    papr_rotate(grid->kernels, grid->out, grid->from_middle, response + paths->bins.first,
                paths->bins.count);
}
