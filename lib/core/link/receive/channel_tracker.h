// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Follows how a frame's channel departs from the response that its preamble showed. The departure
// is a sum of a few paths: first those of that response, then any that rise out of a fade.

#include "link/receive/channel_estimator.h"

typedef struct papr_channel_tracker papr_channel_tracker;

/// What a symbol shows of the error in the response that equalised it.
typedef struct {
    const papr_complex *errors; ///< for each bin, times its weight
    double energy;              ///< the sum of `weight * |error|^2`
    double efficiency; ///< the share of the error that shows, which is 1 if every point is known
} papr_channel_errors;

papr_channel_tracker *papr_channel_tracker_create(papr_arena *arena, const papr_link *link,
                                                  const papr_delay_grid *grid, papr_error *error);

/// Forgets how fast the channel has moved.
void papr_channel_tracker_reset(papr_channel_tracker *self);

/// Starts between the preamble's symbols, at the `response` that `estimator` fitted last, which
/// must stay as it is. `weights` are the inverse noise powers of the bins that are observed, and 0
/// elsewhere. The noise is taken to be no less than that of `highest_snr`.
void papr_channel_tracker_start(papr_channel_tracker *self, const papr_channel_estimator *estimator,
                                const papr_complex *response, const float *weights,
                                double highest_snr);

/// Learns from how the response changed between those two symbols.
void papr_channel_tracker_observe_change(papr_channel_tracker *self, papr_channel_errors change);

/// Moves on to a symbol of the frame.
void papr_channel_tracker_advance(papr_channel_tracker *self, size_t symbol);

/// Learns from that symbol, in place of any earlier observation of it. Returns the error that the
/// last response given is now seen to have, as a share of the noise.
double papr_channel_tracker_observe(papr_channel_tracker *self, papr_channel_errors errors);

/// How far the channel will be from the last response given, so many symbols from now, as a share
/// of the noise.
double papr_channel_tracker_departure(const papr_channel_tracker *self, double symbols);

/// Gives the best response for the symbol, from the lowest to the highest active carrier.
void papr_channel_tracker_respond(papr_channel_tracker *self, papr_complex *response);

/// The noise that such shares are of, over that which the weights stand for.
double papr_channel_tracker_noise(const papr_channel_tracker *self);

/// The largest Doppler shift, in radians a symbol.
double papr_channel_tracker_doppler(const papr_channel_tracker *self);
