// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Follows how a frame's symbols turn away from its preamble: all carriers alike, through what is
// left of the frequency offset, and each by its frequency, through the sample clock's error.

#include "link/receive/stream.h"

/// A Kalman filter for a value that changes at a steady rate. Time counts in symbols.
typedef struct {
    double value, rate;
    double value_variance, covariance, rate_variance;
} papr_drift;

/// Bin k has turned by `phase + slope * (k - pivot)` since the middle of the preamble.
typedef struct {
    papr_numerology numerology;
    papr_drift phase, slope;
    double pivot;
    double time;
    double phase_noise; ///< the variance of the phase's random step in a symbol
    double doppler;     ///< the channel's largest shift, in radians a symbol
    double lead;        ///< by how much pilots have turned this symbol back already
    double phase_information, slope_information; ///< in one symbol
    double slope_per_phase;                      ///< the ratio of their variances
} papr_phase_tracker;

/// Takes the rates from the preamble's two symbols, on the bins that are `used`.
papr_phase_tracker papr_phase_tracker_start(papr_numerology numerology, const papr_complex *first,
                                            const papr_complex *second, const bool *used);

/// The mean squared difference between two responses that a phase and a slope do not explain.
double papr_change_of_shape(papr_numerology numerology, const papr_complex *first,
                            const papr_complex *second, const bool *used);

/// Turns the preamble's two symbols to the time between them.
void papr_phase_tracker_align(const papr_phase_tracker *tracker, papr_complex *first,
                              papr_complex *second);

/// The share of the information in each carrier that is left when its point must be guessed.
void papr_decision_efficiencies(papr_constellation constellation, const float *snr, float *shares,
                                size_t count);

/// Prepares for observations. `weights` holds each bin's efficiency, and is multiplied by `snr`.
void papr_phase_tracker_weigh(papr_phase_tracker *tracker, const float *snr, float *weights);

/// The phase noise to assume of oscillators that are not known yet.
double papr_unknown_phase_noise(void);

/// Allows for more phase noise than that of good oscillators, with which a tracker starts.
void papr_phase_tracker_expect(papr_phase_tracker *tracker, double phase_noise);

/// Counts in another estimate of papr_phase_tracker_offset(), unless it contradicts the tracker's.
void papr_phase_tracker_suggest(papr_phase_tracker *tracker, double offset, double deviation);

/// Goes back to the preamble, with no frequency offset. Doubts what it showed of the clock as far
/// as a channel with this Doppler shift could have feigned it.
void papr_phase_tracker_rewind(papr_phase_tracker *tracker, double doppler);

/// Moves on to a symbol of the frame.
void papr_phase_tracker_advance(papr_phase_tracker *tracker, size_t symbol);

/// How many samples late the symbol is.
double papr_phase_tracker_lateness(const papr_phase_tracker *tracker);

/// Turns back, and scales, a symbol that was read `shift` samples late, and multiplies each bin by
/// its `equaliser`.
void papr_phase_tracker_undo(const papr_phase_tracker *tracker, int64_t shift, double gain,
                             const papr_complex *equaliser, const papr_complex *received,
                             papr_complex *symbol);

/// Learns the phase noise from a symbol's pilots, whose `score` is their phase times its
/// `information`. If it is enough to mislead decisions, turns the symbol back ahead of the
/// observation.
void papr_phase_tracker_lead(papr_phase_tracker *tracker, double score, double information,
                             papr_complex *symbol);

/// Learns from how far an equalised symbol is from its points, and corrects it by as much.
void papr_phase_tracker_observe(papr_phase_tracker *tracker, const float *weights,
                                const papr_complex *points, papr_complex *symbol);

/// In carriers, beyond that of the lock.
double papr_phase_tracker_offset(const papr_phase_tracker *tracker);
double papr_phase_tracker_clock_ppm(const papr_phase_tracker *tracker);
