// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// For one response of the channel: what equalises each bin, and how far each is to be trusted when
// the symbol's points are used to find that response's error.

#include "link/receive/channel_tracker.h"

/// What a kind of symbol holds. Each array is 1 on such bins, and 0 elsewhere.
typedef struct {
    papr_constellation constellation;
    const float *decided, *known;
} papr_symbol_contents;

typedef struct {
    size_t fft_len;
    papr_complex *inverse;
    float *snr;
    float *efficiencies; ///< the share of each bin's information that can be had
    papr_complex *errors;
} papr_carrier_weights;

/// The arena is to be checked afterwards.
papr_carrier_weights papr_carrier_weights_create(papr_arena *arena, size_t fft_len);

void papr_carrier_weights_update(papr_carrier_weights *self, const papr_complex *response,
                                 const float *noise, const bool *active,
                                 papr_symbol_contents contents);

/// Compares an equalised symbol with what its `points` and their `powers` are expected to be, on
/// the bins whose `weights` are not 0. Returns the relative error that shows in the common gain.
double papr_carrier_weights_score(papr_carrier_weights *self, const float *weights,
                                  const papr_complex *symbol, const papr_complex *points,
                                  const float *powers);

/// The errors of that symbol, with `gain_change` added to the common gain's, and with a `turn`
/// that had been taken out of it.
papr_channel_errors papr_carrier_weights_errors(papr_carrier_weights *self, const float *weights,
                                                double gain_change, double turn);

/// The same for `values` that were measured on the bins that are `known`.
papr_channel_errors papr_carrier_weights_known_errors(papr_carrier_weights *self,
                                                      const float *weights,
                                                      const papr_complex *values,
                                                      const bool *known);
