// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/oscillators.h"

// In carriers: how far a steady offset may be from the last frame's.
static const double STEADY = 0.003;

void papr_oscillators_end_frame(papr_oscillators *self, double offset)
{
    self->is_steady = fabs(offset - self->last_offset) < STEADY;
    self->last_offset = offset;
}

void papr_oscillators_advise(const papr_oscillators *self, papr_lock lock,
                             papr_phase_tracker *tracker)
{
    if (self->is_steady)
        papr_phase_tracker_suggest(tracker, self->last_offset - lock.offset, STEADY);
}

// The phase turns fastest in a fade, so one preamble's offset is not the middle of the Doppler
// spectrum. The mean over frames is nearer, unless this one is so far off that it has another
// sender.
double papr_oscillators_offset(papr_oscillators *self, const papr_acquisition *frame,
                               double doppler)
{
    const double memory = 0.9;
    const papr_numerology numerology = frame->tracker.numerology;
    const double shift = doppler * (double)numerology.body / (2 * M_PI * (double)numerology.period);
    const double offset = frame->lock.offset + papr_phase_tracker_offset(&frame->tracker);
    const double level = fmaxf(frame->estimate.level, FLT_MIN);
    if (fabs(offset - self->mean_offset) < 4 * shift) {
        self->offset_weight = memory * self->offset_weight + level;
        self->mean_offset += (offset - self->mean_offset) * level / self->offset_weight;
    } else {
        self->offset_weight = level;
        self->mean_offset = offset;
    }
    return self->mean_offset;
}

void papr_oscillators_learn(papr_oscillators *self, double gain_error, double phase_error)
{
    const double memory = 0.98;
    const double largest = 0.1;
    self->gain_errors = memory * self->gain_errors + fmin(gain_error * gain_error, largest);
    self->phase_errors = memory * self->phase_errors + fmin(phase_error * phase_error, largest);
}

// Fading is as hard to predict in gain as in phase, so what the phase errs by beyond that is noise.
double papr_oscillators_share(const papr_oscillators *self)
{
    const double margin = 2;
    const double most = 0.9;
    const double excess = self->phase_errors - margin * self->gain_errors;
    return excess > 0 ? fmin(excess / self->phase_errors, most) : 0;
}
