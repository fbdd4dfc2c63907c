// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A band-limited pulse, and one pass that subtracts it from the peaks.

#include "support/arena.h"

#include <papr/bands.h>

/// A peak is taken a little under the limit, or each ripple of another pulse would lift it over.
#define PAPR_PEAK_AIM 0.995

typedef struct {
    size_t length;     ///< the peak is at length / 2
    double oversample; ///< its rate over the stream's
    double energy;     ///< of the pulse at the stream's rate; 0 unless shaped
    bool shaped;       ///< false while no band is wide enough
    float *window;
    double _Complex *ideal;       ///< the later half, before the window
    papr_complex *pulse, *turned; ///< `turned` is j times the pulse
} papr_canceller;

/// Lengths and bands are given at the stream's rate.
papr_canceller papr_canceller_make(papr_arena *arena, size_t pulse_len, size_t oversample);

/// The width that a band must exceed to hold a pulse of this length.
double papr_narrowest_band(size_t length);

/// Shapes the pulse to bands that do not overlap. Its skirts lie inside them.
void papr_canceller_shape(papr_canceller *canceller, const papr_band *bands, size_t count);

/// Lowers the peaks among length / 2 samples to the amplitude `limit`, which changes up to as many
/// again on either side. Returns the number of pulses.
size_t papr_cancel_peaks(const papr_canceller *canceller, papr_complex *samples, double limit);
