// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/pulse.h"

#include "waveform/layout.h"

#include <math.h>

size_t papr_pulse_edge(const papr_layout *layout)
{
    return (size_t)layout->pulse.rolloff * layout->pulse.oversample;
}

size_t papr_pulse_body_start(const papr_layout *layout)
{
    return (size_t)(layout->pulse.rolloff + layout->pulse.cp_len) * layout->pulse.oversample;
}

size_t papr_pulse_length(const papr_layout *layout)
{
    return papr_layout_samples_per_symbol(layout) + papr_pulse_edge(layout);
}

double papr_pulse_window(const papr_layout *layout, size_t sample)
{
    const size_t length = papr_pulse_length(layout);
    const size_t edge = papr_pulse_edge(layout);
    if (sample >= length)
        return 0;
    const size_t from_end = sample < length / 2 ? sample : length - 1 - sample;
    return from_end < edge ? 0.5 - 0.5 * cos(M_PI * ((double)from_end + 0.5) / (double)edge) : 1;
}

double papr_nominal_power(const papr_layout *layout)
{
    // The squares of a rise and a fall average 3/4, or 1/2 if they are a single sample.
    const size_t edge = papr_pulse_edge(layout);
    const double lost = edge == 1 ? 0.5 : 0.25 * (double)edge;
    const papr_carriers *roles = layout->roles;
    const size_t carriers =
        roles[PAPR_ROLE_DATA].count + roles[PAPR_ROLE_PILOT].count + roles[PAPR_ROLE_SIDE].count;
    return (double)carriers * (1 - lost / (double)papr_layout_samples_per_symbol(layout));
}
