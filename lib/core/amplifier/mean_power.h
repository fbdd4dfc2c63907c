// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A stream's running mean power, without its exact zeros. It moves only at fixed counts of samples,
// so it does not depend on how the stream is cut.

#include <papr/pa.h>

/// All zeros is a fresh one.
typedef struct {
    double mean;    ///< 0 until a sample has counted
    size_t weight;  ///< the samples that the mean stands for
    double sum;     ///< of the powers that are not yet in the mean
    size_t pending; ///< their number
} papr_mean_power;

/// Takes samples up to and including the first that moves the mean, and returns that one's index.
/// If none does, returns `count`.
size_t papr_mean_power_add(papr_mean_power *self, const papr_complex *samples, size_t count);
