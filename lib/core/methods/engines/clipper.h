// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Holds a symbol's oversampled signal x, and gives the spectrum of its clipping noise at an
// amplitude A (Wang, eqs. 4.3 and 4.4):
//
//     f_n = x_n (1 - A / |x_n|) where |x_n| > A, else 0;    spectrum = S^H F^H f
//
// A method restricts that spectrum to what it may change, and takes a multiple of the result's
// signal g off x. The multiple that best fits f at its local maxima is (Wang, eq. 4.52):
//
//     beta = Re(sum f_n conj(g_n)) / sum |g_n|^2

#include "methods/method.h"
#include "simd/transform.h"

typedef struct {
    papr_transform *transform; ///< one of the next two
    papr_transform *fine, *coarse;
    papr_shaper *shaper; ///< lies between every symbol and its signal; may be NULL
    const papr_subset *changing, *coarsely_changing; ///< NULL for all carriers
    papr_clipping clipping;
    papr_samples signal;
    papr_samples noise;     ///< the clipping noise, and later the projected noise
    papr_complex *spectrum; ///< of the clipping noise, on the symbol's scale times `length`
} papr_clip_engine;

papr_clip_engine *papr_clip_engine_create(const papr_stage_setup *setup, size_t oversample,
                                          papr_clipper clipper, papr_error *error);

/// For a method that changes only these carriers, and so needs no others in `spectrum`.
bool papr_clip_confine(papr_clip_engine *engine, const papr_stage_setup *setup,
                       papr_carriers carriers, papr_error *error);

/// Lets early steps, which only steer, look at every other sample, if that is twice the Nyquist
/// rate or more. It comes before papr_clip_confine().
bool papr_clip_allow_coarse(papr_clip_engine *engine, const papr_stage_setup *setup,
                            papr_error *error);

/// Chooses the samples, and returns whether they changed. The symbol must then be loaded again.
bool papr_clip_use_coarse(papr_clip_engine *engine, bool coarse);

/// Takes up a symbol and returns its peak power.
float papr_clip_load(papr_clip_engine *engine, const papr_complex *symbol);

/// Clips the signal at an amplitude and fills `spectrum`. The signal stays as it is.
void papr_clip_analyse(papr_clip_engine *engine, float threshold);

/// Fills `spectrum` from a noise of the caller's own, which stays as it is.
void papr_clip_read(papr_clip_engine *engine, papr_samples noise);

/// Puts the signal of a change to the symbol in `noise`.
void papr_clip_propose(papr_clip_engine *engine, const papr_complex *projected);

/// The factor by which the signal of `projected` best matches the peaks of the clipping noise.
float papr_clip_fit(papr_clip_engine *engine, const papr_complex *projected);

/// Takes `factor` times the signal last proposed or fitted off the signal. Returns the new peak.
float papr_clip_subtract(papr_clip_engine *engine, float factor);

/// The factor on the noise of one pass, filtered to `carriers`, that stands in for `iterations`.
float papr_clip_expected_factor(const papr_layout *layout, papr_carriers carriers,
                                double threshold_ratio, double iterations);

#define PAPR_CLIPPING_LEVEL(fallback)                                                              \
    {                                                                                              \
        "threshold_db", "Clipping level over the symbol's mean power", PAPR_REAL, fallback, 0, 20, \
            NULL                                                                                   \
    }
