// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/peak_windowing.h"

#include "support/samples.h"
#include "support/wide.h"

#include <math.h>
#include <string.h>

struct papr_windowing {
    papr_clip_engine *engine;
    size_t reach; ///< of the window, in samples to either side
    float *window;
    float *dips; ///< from `reach` samples before the signal to as many after it
    papr_samples noise;
};

papr_windowing *papr_windowing_create(const papr_stage_setup *setup, papr_clip_engine *engine,
                                      double width)
{
    const papr_carriers active = setup->layout->active;
    const size_t length = engine->transform->length;
    const double bandwidth = active.index[active.count - 1] - active.index[0] + 1;
    const double half = (double)length * fmin(width / bandwidth, 1) / 2;
    const size_t reach = (size_t)half;
    papr_windowing *self = PAPR_NEW(setup->arena, papr_windowing, 1);
    const papr_windowing parts = {
        .engine = engine,
        .reach = reach,
        .window = PAPR_NEW(setup->arena, float, 2 * reach + 1),
        .dips = PAPR_NEW(setup->arena, float, length + 2 * reach),
        .noise = papr_samples_create(setup->arena, length),
    };
    if (!papr_arena_ok(setup->arena, NULL))
        return NULL;
    for (size_t i = 0; i <= 2 * reach; i++)
        parts.window[i] = (float)(0.5 + 0.5 * cos(M_PI * ((double)i - (double)reach) / half));
    *self = parts;
    return self;
}

PAPR_WIDE(void, write_noise, (const papr_windowing *self, float threshold), (self, threshold))
{
    const papr_samples signal = self->engine->signal;
    const size_t length = self->engine->transform->length;
    const size_t reach = self->reach;
    float *restrict dips = self->dips;
    memset(dips, 0, (length + 2 * reach) * sizeof *dips);
    for (size_t n = 0; n < length; n++) {
        const float power = signal.re[n] * signal.re[n] + signal.im[n] * signal.im[n];
        if (power <= threshold * threshold)
            continue;
        const float depth = 1 - threshold / sqrtf(power);
        for (size_t i = 0; i <= 2 * reach; i++)
            dips[n + i] = papr_max(dips[n + i], depth * self->window[i]);
    }
    // The signal is periodic, so what hangs over one end belongs to the other.
    for (size_t i = 0; i < reach; i++) {
        dips[length + i] = papr_max(dips[length + i], dips[i]);
        dips[reach + i] = papr_max(dips[reach + i], dips[length + reach + i]);
    }
    for (size_t n = 0; n < length; n++) {
        self->noise.re[n] = dips[reach + n] * signal.re[n];
        self->noise.im[n] = dips[reach + n] * signal.im[n];
    }
}

void papr_windowing_analyse(papr_windowing *self, float threshold)
{
    write_noise(self, threshold);
    papr_clip_read(self->engine, self->noise);
}
