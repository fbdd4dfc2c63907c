// SPDX-License-Identifier: GPL-3.0-or-later
#include "cfr/band_tracker.h"

#include "waveform/samples.h"

// At each step. A band that falls silent is dropped after about eight.
static const double KEPT = 0.75;

papr_band_tracker papr_band_tracker_make(papr_arena *arena, size_t bins, papr_error *error)
{
    return (papr_band_tracker){papr_spectrum_create((int)bins, error), bins,
                               PAPR_NEW(arena, double, bins), PAPR_NEW(arena, double, bins)};
}

size_t papr_track_bands(papr_band_tracker *tracker, const papr_complex *samples, size_t count,
                        papr_band *bands)
{
    // So that the spectrum's windows go on evenly from those of the last step.
    const size_t overlap = tracker->bins / 4 * 3;
    if (papr_energy(samples - overlap, overlap + count) == 0)
        return 0;
    papr_spectrum_reset(tracker->spectrum);
    papr_spectrum_add(tracker->spectrum, samples - overlap, overlap + count);
    papr_spectrum_read(tracker->spectrum, tracker->latest);
    for (size_t i = 0; i < tracker->bins; i++)
        tracker->average[i] = KEPT * tracker->average[i] + tracker->latest[i];
    return papr_occupied_bands(tracker->average, tracker->bins, PAPR_BAND_DEPTH_DB, bands);
}
