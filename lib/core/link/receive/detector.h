// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Watches for a symbol that is sent twice.
//
// It weighs the coherence of each sub-band, so the mask does not matter, and does so in two ways.
// One heeds only the loud sub-bands, and is the surer when they are ours. The other heeds all
// alike, and finds a frame beside a louder signal. Coherence that lasts, as that of a tone or of
// DC does, is learned and ignored.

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

enum { PAPR_MOST_SIGHTINGS = 2 };

/// Moves on by half a symbol, and returns how many sightings it made.
size_t papr_detector_step(papr_detector *detector, papr_view view,
                          papr_sighting sightings[PAPR_MOST_SIGHTINGS]);
