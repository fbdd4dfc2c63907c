// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/equaliser.h"

#include "link/preamble.h"
#include "link/receive/channel_estimator.h"
#include "link/receive/dc_leakage.h"
#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/points.h"

#include <papr/mapper.h>
#include <papr/reducer.h>

#include <string.h>

// How far the payload's amplitude may be from the preamble's, and may phase noise in a symbol.
static const double GAIN_DEVIATION = 0.02, GAIN_PHASE_NOISE = 0.002;

typedef struct {
    papr_lock lock;
    papr_phase_tracker tracker;
    unsigned seed;
    size_t first_symbol, symbol;
    int64_t retiming; ///< of the window, for the channel
    int64_t drift;    ///< and further, for the clock
    bool must_filter;
    float noise, tolerable_leakage;
    double gain, gain_variance;
    double snr, error_power;
    int64_t first_sample;
    papr_dc_reading dc;
} frame_state;

struct papr_equaliser {
    const papr_link *link;
    papr_numerology numerology;
    papr_symbol_demodulator *demodulator;
    papr_channel_estimator *channel;
    papr_preamble_estimate estimate;
    const papr_layout *layout;
    papr_restorer *restorer;
    bool *active, *clear_of_dc;
    float *is_data;
    papr_complex *preamble; ///< as it is sent under this mask
    papr_complex *inverse, *symbol, *points;
    float *snr, *moved_snr, *weights;
    float *pilots; ///< of the current symbol, in the layout's order
    frame_state frame;
};

papr_equaliser *papr_equaliser_create(papr_arena *arena, const papr_link *link,
                                      papr_numerology numerology, papr_error *error)
{
    const size_t fft_len = link->fft_len;
    papr_equaliser *self = PAPR_NEW(arena, papr_equaliser, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_equaliser){
        .link = link,
        .numerology = numerology,
        .estimate = papr_preamble_estimate_create(arena, link),
        .active = PAPR_NEW(arena, bool, fft_len),
        .clear_of_dc = PAPR_NEW(arena, bool, fft_len),
        .is_data = PAPR_NEW(arena, float, fft_len),
        .preamble = PAPR_NEW(arena, papr_complex, fft_len),
        .inverse = PAPR_NEW(arena, papr_complex, fft_len),
        .symbol = PAPR_NEW(arena, papr_complex, fft_len),
        .points = PAPR_NEW(arena, papr_complex, fft_len),
        .snr = PAPR_NEW(arena, float, fft_len),
        .moved_snr = PAPR_NEW(arena, float, fft_len),
        .weights = PAPR_NEW(arena, float, fft_len),
        .pilots = PAPR_NEW(arena, float, fft_len),
    };
    papr_equaliser_reset(self);
    self->demodulator = papr_symbol_demodulator_create(arena, numerology, error);
    self->channel = papr_channel_estimator_create(arena, link, numerology.kernels, error);
    return self->demodulator && self->channel ? self : NULL;
}

void papr_equaliser_destroy(papr_equaliser *self)
{
    if (self)
        papr_restorer_destroy(self->restorer);
}

void papr_equaliser_reset(papr_equaliser *self)
{
    self->frame.tracker.phase_noise = papr_unknown_phase_noise();
}

bool papr_equaliser_set_layout(papr_equaliser *self, const papr_layout *layout)
{
    papr_restorer_destroy(self->restorer);
    self->restorer = papr_restorer_create(layout, self->link->method, NULL);
    self->layout = layout;
    for (size_t bin = 0; bin < self->link->fft_len; bin++) {
        self->active[bin] = papr_role_is_active(layout->role_of_bin[bin]);
        self->is_data[bin] = layout->role_of_bin[bin] == PAPR_ROLE_DATA;
    }
    papr_symbol_demodulator_set_bins(self->demodulator, self->active);
    papr_arena arena = {0};
    papr_preamble preamble;
    const bool ok =
        self->restorer && papr_preamble_create(&arena, self->link, layout, &preamble, NULL);
    if (ok)
        memcpy(self->preamble, preamble.values, self->link->fft_len * sizeof *self->preamble);
    papr_arena_free(arena);
    return ok;
}

// Leaves the response in `inverse`.
PAPR_WIDE(void, fit_channel,
          (papr_equaliser * self, const papr_preamble_estimate *estimate, const bool *used),
          (self, estimate, used))
{
    // Distortion is the same in both symbols, so the noise misses it. It is not worth fitting.
    const float distortion = 3e-5F * estimate->level;
    const size_t fft_len = self->link->fft_len;
    const uint8_t *is_used = papr_flags(used);
    const float *sent = (const float *)self->preamble;
    const float *noise = estimate->noise;
    float *inverse = (float *)self->symbol;
    float *weights = self->weights;
#pragma omp simd
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = sent[2 * bin];
        const float im = sent[2 * bin + 1];
        const float power = (float)is_used[bin] * (re * re + im * im);
        const float weight = 2 * power / (noise[bin] + distortion);
        const float scale = power > 1e-4F ? 1 / power : 0;
        inverse[2 * bin] = scale * re;
        inverse[2 * bin + 1] = -scale * im;
        weights[bin] = power > 1e-4F ? weight : 0;
    }
    self->numerology.kernels->multiply(self->symbol, estimate->mean, self->symbol, fft_len);
    papr_channel_estimator_fit(self->channel, self->layout, self->symbol, self->weights,
                               self->inverse);
}

static bool read_plain(papr_equaliser *self, papr_view view, int64_t distance, papr_complex *symbol)
{
    const frame_state *frame = &self->frame;
    return papr_demodulate_plain(self->demodulator, view, frame->lock, distance, frame->noise,
                                 symbol) <= frame->tolerable_leakage;
}

static void estimate_channel(papr_equaliser *self, papr_view preamble,
                             const papr_preamble_model *model)
{
    frame_state *frame = &self->frame;
    papr_complex *symbols[PAPR_PREAMBLE_SYMBOLS] = {self->estimate.first, self->estimate.second};
    for (int64_t i = 0; i < PAPR_PREAMBLE_SYMBOLS; i++) {
        const int64_t distance = frame->retiming + i * self->numerology.period;
        if (!read_plain(self, preamble, distance, symbols[i]))
            papr_demodulate_filtered(self->demodulator, preamble, frame->lock, distance,
                                     symbols[i]);
        if (frame->dc.found != 0)
            papr_dc_subtract(model, frame->dc.found, i, symbols[i]);
    }
    papr_preamble_estimate_update(&self->estimate, &frame->tracker, self->active);
    fit_channel(self, &self->estimate, self->active);
}

// The fit takes part of a DC offset for echoes, so one that shows is measured against a fit that
// leaves its carriers out.
static void estimate_without_dc(papr_equaliser *self, papr_view preamble)
{
    const int most_rounds = 3;
    frame_state *frame = &self->frame;
    const papr_preamble_model model = {
        self->numerology, frame->lock, frame->retiming, self->active, self->preamble, self->inverse,
    };
    for (int round = 0;; round++) {
        estimate_channel(self, preamble, &model);
        const papr_dc_reading seen = papr_dc_measure(&model, &self->estimate);
        frame->dc = (papr_dc_reading){frame->dc.found, seen.rest, seen.information};
        if (round == most_rounds || !papr_dc_is_evident(seen.rest, seen.information))
            return;
        papr_dc_mark_clear(&model, self->clear_of_dc);
        fit_channel(self, &self->estimate, self->clear_of_dc);
        frame->dc.found += (papr_complex)papr_dc_measure(&model, &self->estimate).rest;
    }
}

// The header was read in haste. With the mask known, the window can be placed for the weak echoes
// too, and the preamble is read again.
static void refine_estimate(papr_equaliser *self, const papr_acquisition *acquired)
{
    const papr_numerology numerology = self->numerology;
    frame_state *frame = &self->frame;
    fit_channel(self, &acquired->estimate, acquired->usable);
    const double shift =
        papr_channel_estimator_best_shift(self->channel) * (double)numerology.oversample;
    frame->retiming = llroundf(papr_clamp((float)shift, (float)papr_largest_shift(numerology)));
    frame->noise = acquired->estimate.quiet_noise;
    // The filter has a small error of its own, so it is used only when the leakage is worse.
    frame->tolerable_leakage = 0.3F * frame->noise + 5e-4F * acquired->estimate.level;
    estimate_without_dc(self, acquired->preamble);
    const double delay =
        papr_channel_estimator_strongest_delay(self->channel) * (double)numerology.oversample;
    frame->first_sample =
        frame->lock.window + frame->retiming + llround(delay) - numerology.prefix - numerology.edge;
}

PAPR_WIDE(void, invert_channel, (papr_equaliser * self, float preamble_gain), (self, preamble_gain))
{
    const float faintest_snr = 1e-4F;
    // Where the data move, a decision does not tell which carrier has turned.
    const float decisions_track = self->link->chain.traits & PAPR_MOVES_CARRIERS ? 0 : 1;
    const size_t fft_len = self->link->fft_len;
    const uint8_t *roles = self->layout->role_of_bin;
    const uint8_t *active = papr_flags(self->active);
    const float *noise = self->estimate.noise;
    const float *is_data = self->is_data;
    float *inverse = (float *)self->inverse;
    float *snr = self->snr;
    float *weights = self->weights;
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = inverse[2 * bin] / preamble_gain;
        const float im = inverse[2 * bin + 1] / preamble_gain;
        const float power = active[bin] ? re * re + im * im : 0;
        const float ratio = power / noise[bin];
        inverse[2 * bin] = ratio > faintest_snr ? re / power : 0;
        inverse[2 * bin + 1] = ratio > faintest_snr ? -im / power : 0;
        snr[bin] = ratio > faintest_snr ? ratio : 0;
        const int redundant = (roles[bin] == PAPR_ROLE_RESERVED) | (roles[bin] == PAPR_ROLE_CANCEL);
        total += redundant ? 0 : power;
    }
    papr_decision_efficiencies(self->layout->constellation, snr, weights, fft_len);
    for (size_t bin = 0; bin < fft_len; bin++)
        weights[bin] =
            decisions_track * is_data[bin] * weights[bin] + (float)(roles[bin] == PAPR_ROLE_PILOT);
    self->frame.snr = total / ((double)self->link->fft_len * self->estimate.quiet_noise);
    papr_phase_tracker_weigh(&self->frame.tracker, self->snr, self->weights);
}

// The window follows the clock, but so slowly that it never leaves the samples at hand.
static void place_window(papr_equaliser *self, size_t symbol)
{
    frame_state *frame = &self->frame;
    frame->symbol = symbol;
    frame->must_filter = false;
    papr_phase_tracker_advance(&frame->tracker, symbol);
    const double lag = papr_phase_tracker_lateness(&frame->tracker) - (double)frame->drift;
    frame->drift += llroundf(papr_clamp((float)lag, 1 + (float)self->numerology.period / 1000));
}

void papr_equaliser_start(papr_equaliser *self, const papr_acquisition *frame, size_t first_symbol)
{
    const double phase_noise = self->frame.tracker.phase_noise;
    self->frame = (frame_state){
        .lock = frame->lock,
        .tracker = frame->tracker,
        .seed = frame->header.seed,
        .first_symbol = first_symbol,
        .gain = 1,
        .gain_variance = GAIN_DEVIATION * GAIN_DEVIATION,
    };
    refine_estimate(self, frame);
    invert_channel(self, papr_preamble_gain(frame->header.attenuation));
    papr_phase_tracker_expect(&self->frame.tracker, phase_noise);
    papr_restorer_reset(self->restorer);
    place_window(self, first_symbol);
}

papr_dc_reading papr_equaliser_dc(const papr_equaliser *self)
{
    return self->frame.dc;
}

static int64_t window_distance(const papr_equaliser *self)
{
    const frame_state *frame = &self->frame;
    return (int64_t)frame->symbol * self->numerology.period + frame->retiming + frame->drift;
}

int64_t papr_equaliser_due(const papr_equaliser *self)
{
    const int64_t body = self->numerology.body;
    return self->frame.lock.window + window_distance(self) + body +
           (self->frame.must_filter ? body / 2 : 0);
}

// Pilots alone set the gain, since wrong decisions would bias it. They also give a first phase.
static void use_pilots(papr_equaliser *self)
{
    frame_state *frame = &self->frame;
    const papr_carriers pilots = self->layout->roles[PAPR_ROLE_PILOT];
    double score = 0;
    double phase_score = 0;
    double information = 0;
    for (size_t i = 0; i < pilots.count; i++) {
        const size_t bin = pilots.index[i] + self->link->fft_len / 2;
        const float pilot =
            papr_pilot(frame->seed, frame->symbol - frame->first_symbol, pilots.index[i]);
        self->pilots[i] = pilot;
        phase_score += 2.0 * self->snr[bin] * papr_clamp(pilot * cimagf(self->symbol[bin]), 1);
        score += 2.0 * self->snr[bin] * papr_clamp(pilot * crealf(self->symbol[bin]) - 1, 0.9F);
        information += 2.0 * self->snr[bin];
    }
    frame->gain_variance /= 1 + frame->gain_variance * information;
    frame->gain = fmin(fmax(frame->gain * (1 + frame->gain_variance * score), 0.01), 100);
    frame->gain_variance += GAIN_PHASE_NOISE * GAIN_PHASE_NOISE;
    papr_phase_tracker_lead(&frame->tracker, phase_score, information, self->symbol);
}

static void decide(papr_equaliser *self)
{
    const size_t fft_len = self->link->fft_len;
    const papr_carriers pilots = self->layout->roles[PAPR_ROLE_PILOT];
    papr_nearest_points(self->layout->constellation, self->symbol, self->points, fft_len);
    for (size_t i = 0; i < pilots.count; i++)
        self->points[pilots.index[i] + fft_len / 2] = self->pilots[i];
}

bool papr_equaliser_step(papr_equaliser *self, papr_view view, const papr_complex **symbol,
                         const float **snr)
{
    frame_state *frame = &self->frame;
    const size_t fft_len = self->link->fft_len;
    if (frame->must_filter) {
        papr_demodulate_filtered(self->demodulator, view, frame->lock, window_distance(self),
                                 self->symbol);
    } else if (!read_plain(self, view, window_distance(self), self->symbol)) {
        frame->must_filter = true;
        return false;
    }
    papr_phase_tracker_undo(&frame->tracker, frame->drift, 1 / frame->gain, self->inverse,
                            self->symbol);
    use_pilots(self);
    memcpy(self->moved_snr, self->snr, fft_len * sizeof *self->snr);
    papr_restore(self->restorer, self->symbol, self->symbol, self->moved_snr, 1);
    decide(self);
    papr_phase_tracker_observe(&frame->tracker, self->weights, self->points, self->symbol);
    frame->error_power += self->numerology.kernels->weighted_error(self->symbol, self->points,
                                                                   self->is_data, fft_len);
    place_window(self, frame->symbol + 1);
    *symbol = self->symbol;
    *snr = self->moved_snr;
    return true;
}

void papr_equaliser_report(const papr_equaliser *self, papr_received_frame *report)
{
    const frame_state *frame = &self->frame;
    const size_t points =
        (frame->symbol - frame->first_symbol) * self->layout->roles[PAPR_ROLE_DATA].count;
    report->first_sample = frame->first_sample;
    report->snr_db = 10 * log10(frame->snr);
    report->evm_db = points ? 10 * log10(frame->error_power / (double)points) : NAN;
    report->frequency_offset = frame->lock.offset + papr_phase_tracker_offset(&frame->tracker);
    report->clock_ppm = papr_phase_tracker_clock_ppm(&frame->tracker);
}
