// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A histogram of every power that complex floats can have, in bins at most 0.017 dB wide.

#include <papr/types.h>

enum { PAPR_LOWEST_OCTAVE = -300, PAPR_OCTAVES = 580, PAPR_OCTAVE_BITS = 8 };
enum { PAPR_MOST_POWERS = 256 };

/// All zero is empty.
typedef struct {
    uint64_t total;
    double highest;
    uint64_t counts[PAPR_OCTAVES << PAPR_OCTAVE_BITS];
} papr_histogram;

/// Takes up to PAPR_MOST_POWERS finite powers, each times 2^exponent, and returns the highest.
double papr_histogram_add(papr_histogram *histogram, const float *powers, size_t count,
                          int exponent);

/// The share of the powers that are over `power`; NaN if there are none.
double papr_histogram_share(const papr_histogram *histogram, double power);

/// The inverse of papr_histogram_share(); NaN for a share outside 0 to 1.
double papr_histogram_power(const papr_histogram *histogram, double share);
