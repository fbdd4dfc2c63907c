// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmit/peak_reducer.h"

#include "link/preamble.h"
#include "methods/engines/descent/leakage_descent.h"
#include "waveform/power.h"
#include "waveform/pulse.h"

#include <string.h>

enum { OVERSAMPLE = 4 };

struct papr_peak_reducer {
    papr_peak_reducer_config settings;
    size_t fft_len;
    float power, highest_peak; ///< before the most gain
    papr_clip_engine *engine;
    papr_descent *leakage; ///< made if the method lowers the amplifier's leakage too
    papr_complex *filtered, *current;
};

papr_peak_reducer *papr_peak_reducer_create(papr_arena *arena, const papr_link *link,
                                            const papr_layout *layout,
                                            papr_peak_reducer_config settings, papr_error *error)
{
    const papr_needs *needs = &link->chain.needs;
    const float power = (float)papr_nominal_power(layout) / powf(papr_preamble_gain(0), 2);
    papr_stage_setup setup = {
        .layout = layout, .kernels = papr_kernels_in_use(error), .arena = arena};
    papr_peak_reducer *self = PAPR_NEW(arena, papr_peak_reducer, 1);
    if (settings.freedom)
        setup.shaper = papr_link_projector(arena, link, layout, settings.freedom, error);
    if (!setup.kernels || (settings.freedom && !setup.shaper) || !papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_peak_reducer){
        .settings = settings,
        .fft_len = link->fft_len,
        .power = power,
        .highest_peak = power * papr_power_ratio(settings.peak_db),
        .filtered = PAPR_NEW(arena, papr_complex, link->fft_len),
        .current = PAPR_NEW(arena, papr_complex, link->fft_len),
    };
    self->engine = papr_clip_engine_create(&setup, OVERSAMPLE, PAPR_CLIP_EXCESS, error);
    if (!self->engine || !needs->smoothness)
        return self->engine ? self : NULL;
    // The symbol gets its gain afterwards.
    setup.amplifier = settings.amplifier;
    setup.amplifier.backoff_db -= 20 * log10f(papr_preamble_gain(0));
    const papr_leakage_config leakage = {
        needs->smoothness, needs->backoff_db, needs->keeps_data ? 0 : settings.error_share,
        settings.is_spare, settings.passes,   .thorough = settings.thorough};
    self->leakage = papr_leakage_descent(&setup, self->engine, leakage, error);
    return self->leakage ? self : NULL;
}

// With few spare carriers, keeping out of the notches can take all their freedom. What is left of
// a step is then rounding error, which the fit would magnify until it drowned the known carriers.
static bool survives_shaping(const papr_peak_reducer *self, const papr_complex *step)
{
    const double least_share = 0.01;
    papr_shaper *shaper = self->engine->shaper;
    return !shaper || papr_energy(papr_shaped_linearly(shaper, step), self->fft_len) >
                          least_share * papr_energy(step, self->fft_len);
}

// Tone reservation with adaptive scaling, until the peak is low enough.
static void cancel_peaks(papr_peak_reducer *self, papr_complex *symbol)
{
    // Clipping under the goal gets there in a few passes, rather than creeping up on it.
    const float threshold = 0.9F * sqrtf(self->highest_peak);
    papr_clip_engine *engine = self->engine;
    papr_complex *current = memcpy(self->current, symbol, self->fft_len * sizeof *symbol);
    float lowest = papr_clip_load(engine, current);
    // The descent on the leakage lowers the peaks too.
    const int passes = self->settings.passes / (self->leakage ? 4 : 1);
    for (int pass = 0; pass < passes && lowest > self->highest_peak; pass++) {
        papr_clip_analyse(engine, threshold);
        for (size_t bin = 0; bin < self->fft_len; bin++)
            self->filtered[bin] = (float)self->settings.is_spare[bin] * engine->spectrum[bin];
        if (!survives_shaping(self, self->filtered))
            return;
        const float factor = papr_clip_fit(engine, self->filtered);
        for (size_t bin = 0; bin < self->fft_len; bin++)
            current[bin] -= factor * self->filtered[bin];
        const float peak = papr_clip_subtract(engine, factor);
        if (peak < lowest) {
            lowest = peak;
            memcpy(symbol, current, self->fft_len * sizeof *symbol);
        }
    }
}

float papr_peak_reducer_run(papr_peak_reducer *reducer, papr_complex *symbol)
{
    cancel_peaks(reducer, symbol);
    if (reducer->leakage)
        papr_descend(reducer->leakage, symbol, reducer->power);
    const float peak = papr_clip_load(reducer->engine, symbol);
    if (reducer->engine->shaper)
        papr_shape(reducer->engine->shaper, symbol);
    return papr_preamble_gain(0) * sqrtf(papr_min(reducer->highest_peak / peak, 1));
}
