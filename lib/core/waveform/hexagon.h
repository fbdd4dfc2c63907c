// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The constellation hex91: 37 inner points with a label each, and 27 pairs of an outer point and
// its negative. The functions are those of points.h.

#include <papr/types.h>

/// Between the powers of the inner and the outer points.
#define PAPR_HEXAGON_RIM_POWER 1.0F

papr_complex papr_hexagon_point(unsigned label);
void papr_hexagon_labels(const papr_complex *values, uint8_t *labels, size_t count);
void papr_hexagon_snap(papr_complex *values, size_t count);
void papr_hexagon_ratios(float *planes, const float *snr, size_t count);
