// SPDX-License-Identifier: GPL-3.0-or-later
#include "cfr/canceller.h"

#include "measure/window.h"
#include "support/samples.h"
#include "support/wide.h"

#include <complex.h>
#include <string.h>

enum { GLANCE = 32 };

// A stop band about 63 dB down.
static const double KAISER_BETA = 6;
// The width of that window's main lobe, in cycles over its length.
static const double MAIN_LOBE = 4.4;

papr_canceller papr_canceller_make(papr_arena *arena, size_t pulse_len, size_t oversample)
{
    const size_t length = pulse_len * oversample;
    const size_t half = length / 2;
    const papr_canceller canceller = {
        .length = length,
        .oversample = (double)oversample,
        .window = PAPR_NEW(arena, float, half),
        .ideal = PAPR_NEW(arena, double _Complex, half),
        .pulse = PAPR_NEW(arena, papr_complex, length),
        .turned = PAPR_NEW(arena, papr_complex, length),
    };
    for (size_t n = 0; canceller.window && n < half; n++)
        canceller.window[n] = (float)papr_kaiser((double)n / (double)half, KAISER_BETA);
    return canceller;
}

double papr_narrowest_band(size_t length)
{
    return MAIN_LOBE / (double)length;
}

// An edge's share of 2 pi j n times the inverse transform of flat bands. `count` is a multiple of
// RUN, and the samples of a run do not wait for each other.
PAPR_WIDE(void, add_edge, (double _Complex *ideal, size_t count, double frequency, double sign),
          (ideal, count, frequency, sign))
{
    enum { RUN = 32 };
    const double _Complex step = cexp(2 * M_PI * frequency * I);
    double _Complex run[RUN];
    double _Complex stride = 1;
    for (size_t k = 0; k < RUN; k++, stride *= step)
        run[k] = stride;
    double _Complex start = sign;
    for (size_t n = 0; n < count; n += RUN, start *= stride)
        for (size_t k = 0; k < RUN; k++)
            ideal[n + k] += start * run[k];
}

void papr_canceller_shape(papr_canceller *canceller, const papr_band *bands, size_t count)
{
    const size_t half = canceller->length / 2;
    const double skirt = papr_narrowest_band(canceller->length) / 2;
    double width = 0;
    memset(canceller->ideal, 0, half * sizeof *canceller->ideal);
    for (size_t i = 0; i < count; i++) {
        const double low = bands[i].low / canceller->oversample + skirt;
        const double high = bands[i].high / canceller->oversample - skirt;
        if (high > low) {
            add_edge(canceller->ideal, half, low, -1);
            add_edge(canceller->ideal, half, high, 1);
            width += high - low;
        }
    }
    canceller->shaped = width > 0;
    canceller->energy = 0;
    if (!canceller->shaped)
        return;
    canceller->pulse[half] = 1;
    for (size_t n = 1; n < half; n++) {
        const double gain = canceller->window[n] / (2 * M_PI * (double)n * width);
        canceller->pulse[half + n] = (papr_complex)(-I * gain * canceller->ideal[n]);
        canceller->pulse[half - n] = conjf(canceller->pulse[half + n]);
    }
    for (size_t n = 0; n < canceller->length; n++)
        canceller->turned[n] = I * canceller->pulse[n];
    canceller->energy = papr_energy(canceller->pulse, canceller->length) / canceller->oversample;
}

PAPR_WIDE(void, subtract,
          (const papr_canceller *canceller, papr_complex excess, papr_complex *peak),
          (canceller, excess, peak))
{
    const float *restrict pulse = (const float *)canceller->pulse;
    const float *restrict turned = (const float *)canceller->turned;
    float *restrict parts = (float *)(peak - canceller->length / 2);
    for (size_t i = 0; i < 2 * canceller->length; i++)
        parts[i] -= crealf(excess) * pulse[i] + cimagf(excess) * turned[i];
}

// Scaled before they are squared, so that no scale of input overflows or vanishes.
PAPR_WIDE(bool, any_over, (const papr_complex *samples, float inverse_limit),
          (samples, inverse_limit))
{
    const float *parts = (const float *)samples;
    int over = 0;
    for (size_t i = 0; i < GLANCE; i++) {
        const float re = inverse_limit * parts[2 * i];
        const float im = inverse_limit * parts[2 * i + 1];
        over |= re * re + im * im > 1;
    }
    return over;
}

// Each pulse is subtracted at once, so the next peak is measured as that pulse has left it.
size_t papr_cancel_peaks(const papr_canceller *canceller, papr_complex *samples, double limit)
{
    if (!canceller->shaped || !(limit >= FLT_MIN))
        return 0;
    size_t pulses = 0;
    for (size_t start = 0; start < canceller->length / 2; start += GLANCE) {
        if (!any_over(samples + start, (float)(1 / limit)))
            continue;
        for (papr_complex *at = samples + start; at < samples + start + GLANCE; at++) {
            const double power = papr_wide_norm(*at);
            if (power > limit * limit && power >= papr_wide_norm(at[1])) {
                subtract(canceller, (float)(1 - PAPR_PEAK_AIM * limit / sqrt(power)) * *at, at);
                pulses++;
            }
        }
    }
    return pulses;
}
