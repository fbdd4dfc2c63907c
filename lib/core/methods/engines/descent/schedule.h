// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Settings that change in the course of a descent.

/// The values at the start, after one third, after two thirds and at the end.
typedef float papr_schedule[4];

/// `progress` is from 0 to under 1.
static inline float papr_scheduled(const papr_schedule schedule, float progress)
{
    const int third = (int)(3 * progress);
    const float within = 3 * progress - (float)third;
    return schedule[third] + within * (schedule[third + 1] - schedule[third]);
}

/// For the clipping cost over relaxed signs. The best values depend on the steps and their samples.
typedef struct {
    /// The clipping amplitude over the RMS is `threshold - relief * sqrt(share of free signs)`.
    papr_schedule threshold, relief;
    papr_schedule carry;    ///< of the last step's excess
    papr_schedule push;     ///< of a sign toward its nearer end; at least 1
    papr_schedule momentum; ///< of how far a sign was pushed past its end
    papr_schedule rate;
    float fine_rate; ///< the factor on the rate once all samples count
    float first_sign;
    float level_offset; ///< keeps weak carriers from moving too much faster than strong ones
} papr_annealing;
