// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The polyphase filter behind papr_interpolate() and the probe.

#include <papr/interpolator.h>

enum { PAPR_TAPS = 2 * PAPR_PROBE_DELAY };

// The taps are scaled by 2 to this power. No sum of their magnitudes reaches 4, so the largest
// floats stay finite.
enum { PAPR_TAP_SHIFT = -2 };

typedef struct {
    float taps[PAPR_MAX_OVERSAMPLE][PAPR_TAPS]; ///< for each fraction of a sample but 0
} papr_phases;

void papr_design_phases(papr_phases *phases, int oversample);

/// Reads the parts of `count + PAPR_TAPS - 1` samples, and writes those of `count` points. The
/// first lies after sample number PAPR_PROBE_DELAY - 1.
void papr_filter_phase(const papr_phases *phases, int phase, const float *in, float *out,
                       size_t count);
