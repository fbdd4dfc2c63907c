// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/preamble_channel.h"

#include "link/preamble.h"
#include "link/receive/dc_leakage.h"
#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"

#include <string.h>

// A value of the preamble with less power shows nothing.
static const float FAINTEST = 1e-4F;

bool papr_preamble_channel_init(papr_preamble_channel *self, papr_arena *arena,
                                const papr_link *link, papr_numerology numerology,
                                const papr_delay_grid *grid, papr_error *error)
{
    const size_t fft_len = link->fft_len;
    *self = (papr_preamble_channel){
        .link = link,
        .numerology = numerology,
        .active = PAPR_NEW(arena, bool, fft_len),
        .known = PAPR_NEW(arena, bool, fft_len),
        .clear_of_dc = PAPR_NEW(arena, bool, fft_len),
        .sent = PAPR_NEW(arena, papr_complex, fft_len),
        .measured = PAPR_NEW(arena, papr_complex, fft_len),
        .weights = PAPR_NEW(arena, float, fft_len),
        .estimate = papr_preamble_estimate_create(arena, link),
        .response = PAPR_NEW(arena, papr_complex, fft_len),
        .change = PAPR_NEW(arena, papr_complex, fft_len),
    };
    self->demodulator = papr_symbol_demodulator_create(arena, numerology, error);
    self->estimator = papr_channel_estimator_create(arena, link, grid, error);
    return self->demodulator && self->estimator;
}

bool papr_preamble_channel_set_layout(papr_preamble_channel *self, const papr_layout *layout)
{
    papr_arena arena = {0};
    papr_preamble preamble;
    const bool ok = papr_preamble_create(&arena, self->link, layout, &preamble, NULL);
    self->layout = layout;
    for (size_t bin = 0; ok && bin < self->link->fft_len; bin++) {
        self->active[bin] = papr_role_is_active(layout->role_of_bin[bin]);
        self->sent[bin] = preamble.values[bin];
        self->known[bin] = papr_norm(preamble.values[bin]) > FAINTEST;
        self->response[bin] = 0;
    }
    papr_symbol_demodulator_set_bins(self->demodulator, self->active);
    papr_arena_free(arena);
    return ok;
}

// Fits `values`, which have 1 / `precision` of one symbol's noise. Leaves the fit in `response`.
PAPR_WIDE(void, fit,
          (papr_preamble_channel * self, const papr_preamble_estimate *estimate,
           const papr_complex *values, float precision, const bool *used),
          (self, estimate, values, precision, used))
{
    // Distortion is the same in both symbols, so the noise misses it. It is not worth fitting.
    const float distortion = 3e-5F * estimate->level;
    const size_t fft_len = self->link->fft_len;
    const uint8_t *is_used = papr_flags(used);
    const float *sent = (const float *)self->sent;
    const float *noise = estimate->noise;
    float *inverse = (float *)self->measured;
    float *weights = self->weights;
#pragma omp simd
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = sent[2 * bin];
        const float im = sent[2 * bin + 1];
        const float power = (float)is_used[bin] * (re * re + im * im);
        const float weight = precision * power / (noise[bin] + distortion);
        const float scale = power > FAINTEST ? 1 / power : 0;
        inverse[2 * bin] = scale * re;
        inverse[2 * bin + 1] = -scale * im;
        weights[bin] = power > FAINTEST ? weight : 0;
    }
    self->numerology.kernels->multiply(self->measured, values, self->measured, fft_len);
    papr_channel_estimator_fit(self->estimator, self->layout, self->measured, self->weights,
                               self->response);
}

static void fit_mean(papr_preamble_channel *self, const papr_preamble_estimate *estimate,
                     const bool *used)
{
    fit(self, estimate, estimate->mean, PAPR_PREAMBLE_SYMBOLS, used);
}

bool papr_preamble_channel_read_plain(const papr_preamble_channel *self, papr_view view,
                                      int64_t distance, papr_complex *symbol)
{
    return papr_demodulate_plain(self->demodulator, view, self->lock, distance, self->noise,
                                 symbol) <= self->tolerable_leakage;
}

// What paths explain of the difference between the two symbols is not noise.
static void hold_channel_still(papr_preamble_channel *self)
{
    papr_preamble_estimate *estimate = &self->estimate;
    fit(self, estimate, self->change, 0.5F, self->active);
    for (size_t bin = 0; bin < self->link->fft_len; bin++) {
        const papr_complex half = 0.5F * self->sent[bin] * self->response[bin];
        estimate->first[bin] += half;
        estimate->second[bin] -= half;
    }
    papr_preamble_estimate_noise(estimate, self->known);
}

static void read_symbols(papr_preamble_channel *self, papr_view preamble,
                         const papr_preamble_model *model, const papr_phase_tracker *tracker)
{
    papr_complex *symbols[PAPR_PREAMBLE_SYMBOLS] = {self->estimate.first, self->estimate.second};
    for (int64_t i = 0; i < PAPR_PREAMBLE_SYMBOLS; i++) {
        const int64_t distance = self->retiming + i * self->numerology.period;
        if (!papr_preamble_channel_read_plain(self, preamble, distance, symbols[i]))
            papr_demodulate_filtered(self->demodulator, preamble, self->lock, distance, symbols[i]);
        if (self->dc.found != 0)
            papr_dc_subtract(model, self->dc.found, i, symbols[i]);
    }
    papr_preamble_estimate_update(&self->estimate, tracker, self->active);
}

// A common turn is put down to the oscillators, unless the channel is known to move.
PAPR_WIDE(void, measure_change, (papr_preamble_channel * self, bool moving), (self, moving))
{
    const papr_bin_range all = {0, self->link->fft_len};
    const papr_complex *restrict first = self->estimate.first;
    const papr_complex *restrict second = self->estimate.second;
    const uint8_t *known = papr_flags(self->known);
    papr_complex *restrict change = self->change;
    for (size_t bin = 0; bin < all.count; bin++)
        change[bin] = (float)known[bin] * second[bin];
    papr_cross_sums sums;
    self->numerology.kernels->cross_correlate(first, change, &all, 1, &sums);
    const papr_complex turn = moving ? 1 : cexpf(I * atan2f(sums.im, sums.re));
    for (size_t bin = 0; bin < all.count; bin++)
        change[bin] = second[bin] - turn * first[bin];
}

// The fit takes part of a DC offset for echoes, so one that shows is measured against a fit that
// leaves its carriers out.
static void estimate_without_dc(papr_preamble_channel *self, papr_view preamble,
                                const papr_phase_tracker *tracker, bool moving)
{
    const int most_rounds = 3;
    const papr_preamble_model model = {
        self->numerology, self->lock, self->retiming, self->active, self->sent, self->response,
    };
    self->dc = (papr_dc_reading){0};
    for (int round = 0;; round++) {
        read_symbols(self, preamble, &model, tracker);
        measure_change(self, moving);
        if (moving)
            hold_channel_still(self);
        fit_mean(self, &self->estimate, self->active);
        const papr_dc_reading seen = papr_dc_measure(&model, &self->estimate);
        self->dc = (papr_dc_reading){self->dc.found, seen.rest, seen.information};
        if (round == most_rounds || !papr_dc_is_evident(seen.rest, seen.information))
            return;
        papr_dc_mark_clear(&model, self->clear_of_dc);
        fit_mean(self, &self->estimate, self->clear_of_dc);
        self->dc.found += (papr_complex)papr_dc_measure(&model, &self->estimate).rest;
    }
}

PAPR_WIDE(void, refer_to_payload, (papr_preamble_channel * self, float scale), (self, scale))
{
    const size_t fft_len = self->link->fft_len;
    const papr_complex *restrict sent = self->sent;
    papr_complex *restrict response = self->response;
    papr_complex *restrict change = self->change;
    for (size_t bin = 0; bin < fft_len; bin++) {
        response[bin] *= scale;
        change[bin] *= scale * conjf(sent[bin]);
    }
}

void papr_preamble_channel_read(papr_preamble_channel *self, const papr_acquisition *frame,
                                const papr_phase_tracker *tracker, bool moving)
{
    const papr_numerology numerology = self->numerology;
    const double oversample = (double)numerology.oversample;
    fit_mean(self, &frame->estimate, frame->usable);
    const double shift = papr_channel_estimator_best_shift(self->estimator) * oversample;
    self->retiming = llroundf(papr_clamp((float)shift, (float)papr_largest_shift(numerology)));
    self->noise = frame->estimate.quiet_noise;
    // The filter has a small error of its own, so it is used only when the leakage is worse.
    self->tolerable_leakage = 0.3F * self->noise + 5e-4F * frame->estimate.level;
    estimate_without_dc(self, frame->preamble, tracker, moving);
    const double delay = papr_channel_estimator_strongest_delay(self->estimator) * oversample;
    self->first_sample =
        self->lock.window + self->retiming + llround(delay) - numerology.prefix - numerology.edge;
    refer_to_payload(self, 1 / papr_preamble_gain(frame->header.attenuation));
}
