// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Fits a noisy frequency response with as few paths as explain it. That takes out most of the
// noise, fills in the carriers that were not measured, and shows where the echoes lie.

#include "link/receive/path_basis.h"

typedef struct papr_channel_estimator papr_channel_estimator;

papr_channel_estimator *papr_channel_estimator_create(papr_arena *arena, const papr_link *link,
                                                      const papr_delay_grid *grid,
                                                      papr_error *error);

/// `weights` are the inverse noise powers of `measured`, 0 where there is no measurement. Fills
/// `fitted` from the lowest to the highest of the layout's active carriers.
void papr_channel_estimator_fit(papr_channel_estimator *channel, const papr_layout *layout,
                                const papr_complex *measured, const float *weights,
                                papr_complex *fitted);

/// Those of the last fit, for each piece of the band.
const papr_paths *papr_channel_estimator_paths(const papr_channel_estimator *channel,
                                               size_t *pieces);

/// By how many samples, at one for each carrier, to delay the window so that the prefix covers the
/// paths of the last fit.
double papr_channel_estimator_best_shift(const papr_channel_estimator *channel);

/// How many such samples after the window's start the strongest path's body starts.
double papr_channel_estimator_strongest_delay(const papr_channel_estimator *channel);
