// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Watches for a symbol that is sent twice.
//
// Each sub-band is judged by its own coherence, so neither the mask nor a louder signal in some of
// them matters. Coherence that lasts, as that of a tone or of DC does, is learned and ignored.

#include "link/receive/stream.h"

typedef struct papr_detector papr_detector;

typedef struct {
    int64_t start; ///< of the preamble, to within half a symbol
    double score;
    double phase; ///< by which the second symbol leads the first
    /// Their windowed spectra, valid until the detector's next step.
    const papr_complex *first, *second;
} papr_sighting;

papr_detector *papr_detector_create(papr_arena *arena, const papr_link *link,
                                    papr_geometry geometry, papr_error *error);
void papr_detector_reset(papr_detector *detector);

/// How many samples the stream must have for the next step. A sighting is then at most three
/// symbols old, and its preamble has come whole.
int64_t papr_detector_due(const papr_detector *detector);

/// Moves on by half a symbol.
bool papr_detector_step(papr_detector *detector, papr_view view, papr_sighting *sighting);
