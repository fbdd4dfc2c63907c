// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The points of the constellations, and decisions on runs of carriers. PAPR_UNNAMED counts as QPSK.
//
// A label starts with the signs of I and Q (1 is positive; BPSK has I alone), and its other bits
// choose a point within the quadrant. The sign-free label is that of whichever of a point and its
// negative has a leading 0. PAPR_HEX91 has labels of its own (hexagon.h).

#include <papr/constellation.h>

PAPR_BEGIN_DECLS

enum { PAPR_MAX_LABEL_BITS = 8 };

/// Not a papr_complex, which in C++ is a class that a C function cannot return.
float _Complex papr_point(papr_constellation constellation, unsigned label);

/// The least size of an I or Q in QPSK, 8PSK or QAM.
float papr_innermost_level(papr_constellation constellation);

/// A point of less power than this must not be negated, even on a carrier with a free sign.
float papr_sign_fixed_below(papr_constellation constellation);

/// In PSK and QAM, a point's label XOR this is the label of its negative.
unsigned papr_label_negation(papr_constellation constellation);

/// The label of the nearest point to each value; some valid label for NaN.
void papr_nearest_labels(papr_constellation constellation, const papr_complex *values,
                         uint8_t *labels, size_t count);

/// The nearest point to each value, in place if wanted; some point for NaN.
void papr_nearest_points(papr_constellation constellation, const papr_complex *values,
                         papr_complex *points, size_t count);

/// The mean of the point that each value was sent as, and of its power, at the signal-to-noise
/// ratios `snr`. Only the two nearest levels of an axis count; in 8PSK and PAPR_HEX91, only the
/// nearest point.
void papr_expected_points(papr_constellation constellation, const papr_complex *values,
                          const float *snr, papr_complex *points, float *powers, size_t count);

/// Max-log likelihood ratios, positive for a one, at the signal-to-noise ratios `snr`. `planes`
/// is a row of `count` for each bit of a label, at least two. On entry the first two rows hold I
/// and Q.
void papr_label_ratios(papr_constellation constellation, float *planes, const float *snr,
                       size_t count);

PAPR_END_DECLS
