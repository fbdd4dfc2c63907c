// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Fading and the radios' oscillators both turn the phase. Several frames tell them apart.

#include "link/receive/header_decoder.h"

/// It starts as zeros.
typedef struct {
    double mean_offset, offset_weight; ///< over frames, by their power
    double gain_errors, phase_errors;  ///< of the channel's predictions, squared and summed
    double last_offset;                ///< at the end of the last frame
    bool is_steady;                    ///< the frame before ended with much the same
} papr_oscillators;

/// Takes the frequency offset, in carriers, with which a frame ended.
void papr_oscillators_end_frame(papr_oscillators *self, double offset);

/// In much noise, steady oscillators tell a still channel's offset better than one preamble does.
void papr_oscillators_advise(const papr_oscillators *self, papr_lock lock,
                             papr_phase_tracker *tracker);

/// The frequency offset, in carriers, of a frame whose channel has this Doppler shift, in radians a
/// symbol.
double papr_oscillators_offset(papr_oscillators *self, const papr_acquisition *frame,
                               double doppler);

/// Takes the relative errors in the common gain and phase that were predicted for a symbol.
void papr_oscillators_learn(papr_oscillators *self, double gain_error, double phase_error);

/// The share of such an error of phase that is the oscillators'.
double papr_oscillators_share(const papr_oscillators *self);
