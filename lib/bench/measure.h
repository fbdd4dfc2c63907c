// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "workload.h"

/// Times are in nanoseconds per symbol, and each is the best of all the rounds. The plain
/// version's figures mean nothing if there is none.
typedef struct {
    double fft_ns, ours_ns, plain_ns, latency_ns;
    double ours_papr_db, plain_papr_db;
    double papr_ccdf; ///< where the PAPR was read: 1e-3, or higher if there were too few symbols
} measurement;

/// Runs rounds for about `seconds`. In each, both versions reduce the same fresh symbols, so that a
/// busy machine slows both alike. `threads` is for libpapr alone. Ends the program on an error.
measurement measure(const workload *work, int fft_len, int threads, double seconds);
