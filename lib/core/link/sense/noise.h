// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The law of the noise in a bin's mean power, and an estimate of its level among signals.

#include <papr/types.h>

/// The multiple of its mean that the average of some noise powers exceeds with this chance.
double papr_noise_quantile(int averages, double chance);

typedef struct {
    int averages;
    double plateau_ratio; ///< of the highest to the lowest of nine in ten noise powers
    double low, high;     ///< multiples of the noise between which a bin is taken for noise
    double mean_between;  ///< and the mean of such bins
    double level;         ///< NaN until it is known
    double weight;        ///< the bins that it rests on
    int lower_estimates;  ///< in a row, that were far under it
} papr_noise_floor;

papr_noise_floor papr_noise_floor_start(int averages);

/// Takes the powers of one decision, and sorts them. Returns the level.
double papr_noise_floor_update(papr_noise_floor *noise, double *powers, size_t count);
