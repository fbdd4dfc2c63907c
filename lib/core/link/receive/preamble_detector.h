// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Searches for a symbol that is sent twice.
//
// It weighs the coherence of each sub-band, so the mask does not matter, and does so in two ways.
// One heeds only the loud sub-bands, and is the surer when they are ours. The other heeds all
// alike, and finds a frame beside a louder signal. Coherence that lasts, as that of a tone or of
// DC does, is learned and ignored.
//
// It also searches the sub-bands to which a frequency offset or a swap of I and Q can move the
// band. Only the best run that is as wide as the band counts, so the others add no noise.

#include "link/receive/stream.h"

typedef struct papr_preamble_detector papr_preamble_detector;

typedef struct {
    int64_t start; ///< of the preamble, to within half a symbol
    double score;
    double margin; ///< the score over one that noise seldom reaches; under 1 if it is faint
    double phase;  ///< by which the second symbol leads the first
    /// Their windowed spectra, valid until the detector's next step.
    const papr_complex *first, *second;
} papr_detection;

/// The length of a detection's spectra, which have DC in the middle.
static inline size_t papr_detection_bins(papr_numerology numerology)
{
    const size_t wanted = numerology.fft_len + 2 * (size_t)PAPR_LARGEST_OFFSET;
    return wanted < (size_t)numerology.body ? wanted : (size_t)numerology.body;
}

papr_preamble_detector *papr_preamble_detector_create(papr_arena *arena, const papr_link *link,
                                                      papr_numerology numerology,
                                                      papr_error *error);
void papr_preamble_detector_reset(papr_preamble_detector *detector);

/// How many samples the stream must have for the next step. A detection is then at most three
/// symbols old, and its preamble has come whole.
int64_t papr_preamble_detector_due(const papr_preamble_detector *detector);

enum { PAPR_MOST_DETECTIONS = 2 };

/// Moves on by half a symbol, and returns how many detections it made.
size_t papr_preamble_detector_step(papr_preamble_detector *detector, papr_view view,
                                   papr_detection detections[PAPR_MOST_DETECTIONS]);
