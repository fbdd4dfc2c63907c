// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A bank of Kalman filters for the gains of fading paths, one for each of several Doppler spreads
// from none up. Each filter counts by how well it has predicted. All paths share its covariance.
// Time counts in symbols.

#include "link/receive/path_basis.h"

enum { PAPR_DOPPLERS = 8 };

typedef enum {
    PAPR_GAIN,
    PAPR_GAIN_RATE,
    PAPR_GAIN_ACCELERATION,
    PAPR_GAIN_ORDERS
} papr_gain_order;

/// What each filter holds of one path: the real parts, then the imaginary ones.
typedef struct {
    double state[PAPR_GAIN_ORDERS][2][PAPR_DOPPLERS];
} papr_path_motion;

typedef struct {
    double power; ///< of a typical path
    double covariance[PAPR_GAIN_ORDERS][PAPR_GAIN_ORDERS][PAPR_DOPPLERS];
    double evidence[PAPR_DOPPLERS]; ///< the log-likelihood, less the best filter's
    double share[PAPR_DOPPLERS];    ///< the probability
} papr_doppler_bank;

/// One measurement of every path's gain, or of its rate.
typedef struct {
    papr_gain_order order;
    double variance;
    size_t paths;
    double misses[PAPR_DOPPLERS]; ///< the sum over the paths of each filter's squared error
} papr_path_readings;

/// For a new frame, whose gains are known with this variance. Some of the evidence is kept.
void papr_doppler_bank_start(papr_doppler_bank *bank, double power, double variance);

void papr_doppler_bank_advance(papr_doppler_bank *bank, double time);
void papr_path_motion_advance(papr_path_motion *motion, double time);

/// A path at rest.
papr_path_motion papr_path_motion_at(papr_wide_complex gain);

void papr_path_readings_add(papr_path_readings *readings, const papr_path_motion *motion,
                            papr_wide_complex reading);

/// Corrects a path by its reading. Every path must be corrected before the bank is.
void papr_path_motion_correct(papr_path_motion *motion, const papr_doppler_bank *bank,
                              const papr_path_readings *readings, papr_wide_complex reading);
void papr_doppler_bank_correct(papr_doppler_bank *bank, const papr_path_readings *readings);

/// The gain that is expected `time` from now.
papr_wide_complex papr_path_motion_gain(const papr_path_motion *motion,
                                        const papr_doppler_bank *bank, double time);

/// The expected largest Doppler shift, in radians a symbol.
double papr_doppler_bank_shift(const papr_doppler_bank *bank);
