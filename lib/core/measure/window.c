// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure/window.h"

#include <string.h>

void papr_slider_reset(papr_slider *slider, size_t lead)
{
    memset(slider->samples, 0, lead * sizeof *slider->samples);
    slider->filled = lead;
}

bool papr_slider_next(papr_slider *slider, const papr_complex **input, size_t *count)
{
    if (*count == 0)
        return false;
    papr_complex *samples = slider->samples;
    if (slider->filled == slider->length) {
        slider->filled -= slider->hop;
        memmove(samples, samples + slider->hop, slider->filled * sizeof *samples);
    }
    const size_t room = slider->length - slider->filled;
    const size_t taken = *count < room ? *count : room;
    memcpy(samples + slider->filled, *input, taken * sizeof *samples);
    slider->filled += taken;
    *input += taken;
    *count -= taken;
    return taken == room;
}

// The modified Bessel function of order 0, from the square of its argument.
static double bessel(double square)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= square / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

double papr_kaiser(double x, double beta)
{
    return bessel(beta * beta * (1 - x * x)) / bessel(beta * beta);
}

double papr_kaiser_taper(float *taper, size_t length, double beta)
{
    double energy = 0;
    for (size_t i = 0; i < length / 2; i++) {
        const double x = (double)(2 * i + 1) / (double)length - 1;
        const float value = (float)(papr_kaiser(x, beta) / (double)length);
        taper[i] = taper[length - 1 - i] = value;
        energy += 2.0 * value * value;
    }
    return energy;
}
