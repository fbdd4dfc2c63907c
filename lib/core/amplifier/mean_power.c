// SPDX-License-Identifier: GPL-3.0-or-later
#include "amplifier/mean_power.h"

#include <complex.h>
#include <math.h>

size_t papr_mean_power_add(papr_mean_power *self, const papr_complex *samples, size_t count)
{
    const size_t longest_step = 256, time_constant = 1 << 16;
    // The steps double at first, so that the mean is of use from the first sample.
    const size_t step = self->weight < longest_step ? self->weight : longest_step;
    double sum = self->sum;
    size_t pending = self->pending;
    for (size_t i = 0; i < count; i++) {
        const double re = crealf(samples[i]), im = cimagf(samples[i]);
        const double power = re * re + im * im;
        if (power == 0 || !isfinite(power))
            continue;
        sum += power;
        if (++pending < step)
            continue;
        const size_t weight = self->weight < time_constant ? self->weight + pending : time_constant;
        const double mean = self->mean + (sum - (double)pending * self->mean) / (double)weight;
        *self = (papr_mean_power){.mean = mean, .weight = weight};
        return i;
    }
    self->sum = sum;
    self->pending = pending;
    return count;
}
