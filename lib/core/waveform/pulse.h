// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The exact pulse that the modulator sends. With L = fft_len * oversample, sample n of a symbol is
//   papr_pulse_window(n) * sum over k of X[k] * exp(2 pi j k (n - papr_pulse_body_start()) / L)
// times a gain, and symbols start papr_layout_samples_per_symbol() apart.

#include <papr/layout.h>

PAPR_BEGIN_DECLS

/// The samples that rise, and also those that fall.
size_t papr_pulse_edge(const papr_layout *layout);

/// The samples before the body: the rise and the prefix.
size_t papr_pulse_body_start(const papr_layout *layout);

/// All the samples that a symbol touches, its fall included.
size_t papr_pulse_length(const papr_layout *layout);

/// The amplitude of the window at a sample; 0 from papr_pulse_length() on.
double papr_pulse_window(const papr_layout *layout, size_t sample);

/// The mean power of a stream whose data, pilot and side carriers are unit tones: what a back-off
/// is measured from. A roll-off takes a little of it.
double papr_nominal_power(const papr_layout *layout);

PAPR_END_DECLS
