// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Projected gradient descent with momentum, on the carriers of a symbol:
//
//     minimise J(F S X) over X in C,    by    X <- P(X + momentum - rate S^H F^H grad J)
//
// S cancels the sidelobes and F is the oversampled transform. A cost gives grad J on the samples.
// A projection P keeps X in C, and holds the momentum and the rates, which depend on C.
// J is a smooth stand-in for the peak in Wang's eqs. 3.20 and 3.23, or the leakage behind a PA.

#include "methods/engines/clipper.h"

typedef struct {
    void *state; ///< NULL if it could not be made
    /// Returns the gradient at the engine's `signal`. `progress` goes from 0 to 1,
    /// and `freedom` is what the projection's `start` returned.
    papr_samples (*gradient)(void *state, papr_clip_engine *engine, float power, float freedom,
                             float progress);
} papr_cost;

typedef struct {
    void *state;               ///< NULL if it could not be made
    const papr_complex *trial; ///< where the gradient is taken; `start` and `move` set it
    /// Returns the share of the active carriers that can move.
    float (*start)(void *state, papr_clip_engine *engine, papr_complex *symbol, float power,
                   int steps);
    /// The trial had this peak, which is infinite in a coarse step, and its gradient is in the
    /// engine's `spectrum`.
    void (*move)(void *state, papr_clip_engine *engine, float peak, int step);
    /// Leaves the result in the symbol.
    void (*finish)(void *state, papr_clip_engine *engine);
} papr_projection;

typedef struct {
    papr_clip_engine *engine;
    papr_cost cost;
    papr_projection projection;
    int steps;
    int coarse_steps; ///< the first ones, which look at the engine's coarse samples
} papr_descent_config;

typedef struct papr_descent papr_descent;

/// NULL if the cost or the projection could not be made, too.
papr_descent *papr_descent_create(const papr_stage_setup *setup, papr_descent_config config,
                                  papr_error *error);

/// In place, on a symbol of that mean power.
void papr_descend(papr_descent *descent, papr_complex *symbol, float power);
