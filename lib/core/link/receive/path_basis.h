// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Orthogonal least squares on a grid of delays. A basis holds the responses of a few paths on one
// piece of the band, made orthonormal under the carriers' weights. Each path adds a row to a
// Cholesky factor.

#include "link/receive/stream.h"
#include "simd/fft.h"

typedef double _Complex papr_wide_complex;

/// A wider band is taken in pieces, so the cost grows in proportion to it.
enum { PAPR_WIDEST_PIECE = 256, PAPR_MOST_PATHS = 96 };

static inline size_t papr_most_pieces(size_t fft_len)
{
    return (fft_len + PAPR_WIDEST_PIECE - 1) / PAPR_WIDEST_PIECE;
}

typedef struct {
    const papr_receive_kernels *kernels;
    size_t length; ///< of the transforms: two delays for each that a piece resolves
    size_t reach;  ///< delays on either side of the middle of the prefix
    size_t delays;
    papr_rotation to_middle, from_middle; ///< of the prefix, which becomes delay 0
    const papr_fft *forward, *inverse;
    papr_complex *in, *out;
} papr_delay_grid;

/// Where the paths lie on a piece of the band.
typedef struct {
    papr_bin_range bins;
    size_t count;
    uint16_t delays[PAPR_MOST_PATHS];
} papr_paths;

typedef struct {
    const papr_delay_grid *grid;
    papr_paths paths;
    double weight, ridge;      ///< the sum of the weights, and what is added to each path's
    papr_complex *overlap;     ///< of two paths, by the difference of their delays
    double *novelty;           ///< each delay's energy outside the basis
    papr_wide_complex *factor; ///< a row of `delays` for each path
} papr_path_basis;

const papr_delay_grid *papr_delay_grid_create(papr_arena *arena, const papr_link *link,
                                              const papr_receive_kernels *kernels,
                                              papr_error *error);

/// The arena is to be checked afterwards.
papr_path_basis papr_path_basis_create(papr_arena *arena, const papr_delay_grid *grid,
                                       size_t most_paths);

/// Empties the basis. No path is expected to be stronger than the whole of `response`. Here and
/// below, an array of bins is a whole symbol's.
void papr_path_basis_start(papr_path_basis *basis, papr_bin_range bins, const float *weights,
                           const papr_complex *response);

/// The correlation of each delay with values that have been multiplied by their weights.
void papr_path_basis_correlate(const papr_path_basis *basis, const papr_complex *weighted,
                               papr_wide_complex *correlation);

/// Takes out of `correlation` what lies along a path, and returns that coordinate. The earlier
/// paths must have been taken out.
papr_wide_complex papr_path_basis_take(const papr_path_basis *basis, size_t path,
                                       papr_wide_complex *correlation);

/// The delay that explains most of what is left, if that is more than `worthwhile`.
bool papr_path_basis_find(const papr_path_basis *basis, const papr_wide_complex *correlation,
                          double worthwhile, double least_novelty, size_t *delay);

/// Returns the path's number.
size_t papr_path_basis_add(papr_path_basis *basis, size_t delay);

/// Fills the basis's bins with the response that has these coordinates.
void papr_path_basis_combine(const papr_path_basis *basis, const papr_wide_complex *coordinates,
                             papr_complex *response);
