// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/junction.h"

#include "waveform/pulse.h"

#include <complex.h>
#include <math.h>
#include <string.h>

static double phase_after(const papr_layout *layout, int carrier, double samples)
{
    return 2 * M_PI * carrier * samples / (layout->fft_len * layout->pulse.oversample);
}

papr_junction papr_junction_create(const papr_stage_setup *setup)
{
    const papr_layout *layout = setup->layout;
    const double period = (double)papr_layout_samples_per_symbol(layout);
    const papr_junction junction = {layout->fft_len,
                                    PAPR_NEW(setup->arena, papr_complex, layout->fft_len),
                                    PAPR_NEW(setup->arena, papr_complex, layout->fft_len)};
    for (int bin = 0; junction.advance && bin < layout->fft_len; bin++)
        junction.advance[bin] =
            (papr_complex)cexp(I * phase_after(layout, bin - layout->fft_len / 2, period));
    return junction;
}

double papr_junction_phase(const papr_layout *layout, int carrier)
{
    const double middle = ((double)papr_pulse_edge(layout) - 1) / 2;
    return phase_after(layout, carrier, middle - (double)papr_pulse_body_start(layout));
}

void papr_junction_pass(const papr_junction *junction, const papr_complex *sent)
{
    for (size_t bin = 0; bin < junction->fft_len; bin++)
        junction->ongoing[bin] = sent[bin] * junction->advance[bin];
}

void papr_junction_reset(const papr_junction *junction)
{
    memset(junction->ongoing, 0, junction->fft_len * sizeof *junction->ongoing);
}
