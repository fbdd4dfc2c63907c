// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Designs the linear map that cancels sidelobes, S = I + to^T from. Each of its few terms is a row
// `from` whose product with the symbol says how much of a row `to` to add. The rows are real in the
// frame of leakage.h. With L weighted band by band, and R cancel carriers:
//
//     Cancellation carriers (Rady, eqs. 69 and 70, with a ridge), for C on those carriers:
//         minimise |L (X + C)|^2 + ridge |C|^2    such that |C|^2 <= max_power |X|^2
//
//     Orthogonal precoding (Rady, eq. 27), for V the R strongest right singular vectors of L:
//         S X = G X,    with G nearest to the identity such that G^H G = I and V^H G = 0
//
//     Projection, for D = diag(freedom), D^+ its pseudo-inverse, and V those of L D:
//         S X = X - D V V^H D^+ X

#include "methods/shaping/leakage.h"

enum { PAPR_MAX_BAND_WEIGHTS = 32, PAPR_MAX_CANCEL_CARRIERS = 256, PAPR_MAX_MODES = 32 };

#define PAPR_USUAL_RIDGE 0.01
#define PAPR_USUAL_MAX_POWER 0.25

typedef enum {
    PAPR_UNSHAPED,
    PAPR_CANCEL,  ///< regularised least squares on the cancel carriers
    PAPR_PRECODE, ///< an orthogonal map of the data into the null space of the strongest leakage
    PAPR_PROJECT, ///< takes the strongest leakage out of any symbol, and cannot be undone
    PAPR_SYMBOL_MODES, ///< changes nothing; the squares of the products add up to the leakage
    PAPR_EDGE_MODES,   ///< the same for one edge of the pulse
} papr_shaping_kind;

typedef struct {
    papr_shaping_kind kind;
    double weights[PAPR_MAX_BAND_WEIGHTS];
    double ridge;     ///< PAPR_CANCEL: in units of the mean leakage of a cancel carrier
    double max_power; ///< PAPR_CANCEL: the cancel carriers' bound, as a share of the rest
    /// PAPR_PROJECT: for each bin, how readily it changes; 0 for not at all.
    const uint8_t *freedom;
} papr_shaping;

typedef struct {
    size_t first_bin;
    double slope;
    papr_matrix from, to;
    size_t reversible; ///< the adjoint of this many first terms gives the data back
    /// PAPR_CANCEL: the ridge, and the squared singular value of each term.
    double ridge;
    papr_matrix strengths;
    papr_notch *notches; ///< only for the kinds up to PAPR_PRECODE, which a method may have
    size_t notch_count;
} papr_map;

/// Factorises, in `arena`, which also keeps all that was needed on the way.
bool papr_design_map(papr_arena *arena, const papr_layout *layout, const papr_shaping *shaping,
                     papr_map *map, papr_error *error);

/// A copy in `arena` of the same map, from a cache that the whole process shares. It waits for
/// another thread that is already factorising that map.
const papr_map *papr_map_for(papr_arena *arena, const papr_layout *layout,
                             const papr_shaping *shaping, papr_error *error);

/// The cached map of either kind of modes, with every band counted alike.
const papr_map *papr_modes_for(papr_arena *arena, const papr_layout *layout, papr_shaping_kind kind,
                               papr_error *error);
