// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The spectral shaper S, which cancels sidelobes. It applies a map of map.h, at a cost of carriers
// times redundancy:
//
//     S X = X + to^T (from X),    S^H G = G + from^T (to G)

#include "methods/shaping/map.h"
#include "simd/kernels.h"

/// Where carriers are mixed, a lost one counts as this share of the best: very noisy, but not
/// infinitely so, which would spread to all.
#define PAPR_LEAST_RELIABILITY 1e-4F

/// The kernels take rows in groups of four.
static inline size_t papr_whole_groups(size_t rows)
{
    return rows ? (rows + 3) / 4 * 4 : 4;
}

/// A map's frame, and either of its matrices, as the kernels want them. Check the arena afterwards.
papr_row_space papr_row_space_create(papr_arena *arena, const papr_map *map);
const float *papr_rows_create(papr_arena *arena, papr_matrix matrix);

typedef struct papr_shaper papr_shaper;

papr_shaper *papr_shaper_create(papr_arena *arena, const papr_kernels *kernels,
                                const papr_layout *layout, const papr_shaping *shaping,
                                papr_error *error);

/// How many terms the map has: it leaves all but that many directions as they are.
size_t papr_shaper_rank(const papr_shaper *shaper);

/// In place, on a symbol whose cancel carriers are zero unless the map is a projection.
void papr_shape(papr_shaper *shaper, papr_complex *symbol);

/// A shaped copy, which lasts until the shaper's next use; with no shaper, the symbol itself.
const papr_complex *papr_shaped(papr_shaper *shaper, const papr_complex *symbol);

/// The same without the bound on power, for a change to a symbol.
const papr_complex *papr_shaped_linearly(papr_shaper *shaper, const papr_complex *symbol);

/// Turns a gradient with respect to the shaped symbol into one with respect to the symbol.
void papr_shape_adjoint(papr_shaper *shaper, papr_complex *gradient);

/// Gives the data carriers back. `reliability` may be NULL.
void papr_unshape(papr_shaper *shaper, papr_complex *symbol, float *reliability);
