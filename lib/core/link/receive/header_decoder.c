// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/header_decoder.h"

#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/points.h"

#include <string.h>

struct papr_header_decoder {
    const papr_link *link;
    papr_numerology numerology;
    papr_symbol_demodulator *demodulator;
    papr_decoder decoder;
    bool active;
    papr_acquisition frame;
    papr_complex *preamble_copy;
    papr_complex *equaliser, *symbol, *points;
    float *snr, *weights;
    size_t forms;
    float *llrs[PAPR_MAX_HEADER_FORMS]; ///< summed over all that repeat a code bit
    float *symbol_llrs;
    uint8_t *bytes;
};

static int64_t preamble_margin(papr_numerology numerology)
{
    return papr_largest_shift(numerology) + numerology.body / 2;
}

static int64_t preamble_length(papr_numerology numerology)
{
    return numerology.period + numerology.body + 2 * preamble_margin(numerology);
}

papr_header_decoder *papr_header_decoder_create(papr_arena *arena, const papr_link *link,
                                                papr_numerology numerology, papr_error *error)
{
    const size_t fft_len = link->fft_len;
    const size_t forms = papr_header_forms(link);
    const size_t most_bytes = papr_header_bytes(link, forms - 1);
    papr_header_decoder *self = PAPR_NEW(arena, papr_header_decoder, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_header_decoder){
        .link = link,
        .numerology = numerology,
        .frame.usable = PAPR_NEW(arena, bool, fft_len),
        .frame.estimate = papr_preamble_estimate_create(arena, link),
        .frame.header.avoided = PAPR_NEW(arena, bool, fft_len),
        .preamble_copy = PAPR_NEW(arena, papr_complex, preamble_length(numerology)),
        .equaliser = PAPR_NEW(arena, papr_complex, fft_len),
        .symbol = PAPR_NEW(arena, papr_complex, fft_len),
        .points = PAPR_NEW(arena, papr_complex, fft_len),
        .snr = PAPR_NEW(arena, float, fft_len),
        .weights = PAPR_NEW(arena, float, fft_len),
        .forms = forms,
        .symbol_llrs = PAPR_NEW(arena, float, 2 * fft_len),
        .bytes = PAPR_NEW(arena, uint8_t, most_bytes),
    };
    for (size_t form = 0; form < forms; form++)
        self->llrs[form] = PAPR_NEW(arena, float, papr_header_coded_bits(self->link, form));
    self->demodulator = papr_symbol_demodulator_create(arena, numerology, error);
    const bool ok = self->demodulator && papr_decoder_init(&self->decoder, papr_header_codec(),
                                                           arena, most_bytes, error);
    return ok ? self : NULL;
}

void papr_header_decoder_start(papr_header_decoder *self, papr_lock lock, const bool *usable)
{
    self->active = true;
    self->frame.lock = lock;
    self->frame.symbols_read = 0;
    memcpy(self->frame.usable, usable, self->link->fft_len * sizeof *usable);
}

void papr_header_decoder_stop(papr_header_decoder *self)
{
    self->active = false;
}

int64_t papr_header_decoder_due(const papr_header_decoder *self)
{
    const papr_numerology numerology = self->numerology;
    const papr_acquisition *frame = &self->frame;
    if (!self->active)
        return INT64_MAX;
    if (!frame->symbols_read)
        return frame->lock.window - preamble_margin(numerology) + preamble_length(numerology);
    return frame->lock.window + (int64_t)frame->symbols_read * numerology.period +
           numerology.body * 3 / 2;
}

PAPR_WIDE(void, weigh_carriers, (papr_header_decoder * self), (self))
{
    // Distortion repeats with the preamble, so it passes for signal where the mask is empty. And
    // no carrier may count for much, since those that cancel sidelobes carry no code bits.
    const float distortion = 0.02F;
    const float best_snr = 10;
    const papr_preamble_estimate *estimate = &self->frame.estimate;
    const size_t fft_len = self->link->fft_len;
    const uint8_t *usable = papr_flags(self->frame.usable);
    const uint8_t *carries_header = papr_flags(self->link->carries_header);
    const float *mean = (const float *)estimate->mean;
    const float *measured_noise = estimate->noise;
    const float least_noise = distortion * estimate->level;
    float *inverse = (float *)self->equaliser;
    float *snr = self->snr;
#pragma omp simd
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = mean[2 * bin];
        const float im = mean[2 * bin + 1];
        const float power = re * re + im * im;
        const float noise = 1.5F * papr_max(measured_noise[bin], least_noise);
        const int heard = usable[bin] & carries_header[bin] & (power > 1e-4F * noise);
        inverse[2 * bin] = heard ? re / power : 0;
        inverse[2 * bin + 1] = heard ? -im / power : 0;
        snr[bin] = heard ? power / (noise + power / best_snr) : 0;
    }
    self->numerology.kernels->multiply(self->equaliser, self->link->preamble, self->equaliser,
                                       fft_len);
    papr_decision_efficiencies(PAPR_QPSK, snr, self->weights, fft_len);
    papr_phase_tracker_weigh(&self->frame.tracker, self->snr, self->weights);
}

static void read_pair(papr_header_decoder *self, papr_view view)
{
    papr_acquisition *frame = &self->frame;
    papr_preamble_estimate *estimate = &frame->estimate;
    papr_demodulate_filtered(self->demodulator, view, frame->lock, 0, estimate->first);
    papr_demodulate_filtered(self->demodulator, view, frame->lock, self->numerology.period,
                             estimate->second);
    frame->tracker = papr_phase_tracker_start(self->numerology, estimate->first, estimate->second,
                                              frame->usable);
}

static void read_preamble(papr_header_decoder *self, papr_view view)
{
    const papr_numerology numerology = self->numerology;
    papr_acquisition *frame = &self->frame;
    papr_preamble_estimate *estimate = &frame->estimate;
    frame->preamble =
        (papr_view){self->preamble_copy, frame->lock.window - preamble_margin(numerology)};
    memcpy(self->preamble_copy, papr_view_at(view, frame->preamble.first),
           preamble_length(numerology) * sizeof(papr_complex));
    papr_symbol_demodulator_set_bins(self->demodulator, frame->usable);
    read_pair(self, view);
    // Past this, what is left of the offset would make the carriers disturb each other.
    const double negligible_offset = 0.002;
    const double rest = papr_phase_tracker_offset(&frame->tracker);
    if (fabs(rest) > negligible_offset && fabs(rest) < 1) {
        frame->lock.offset += rest;
        read_pair(self, view);
    }
    papr_preamble_estimate_update(estimate, &frame->tracker, frame->usable);
    weigh_carriers(self);
    for (size_t form = 0; form < self->forms; form++)
        memset(self->llrs[form], 0, papr_header_coded_bits(self->link, form) * sizeof(float));
    frame->symbols_read = PAPR_PREAMBLE_SYMBOLS;
}

// Returns how many ratios the symbol gave.
static size_t read_symbol(papr_header_decoder *self, papr_view view)
{
    const papr_link *link = self->link;
    papr_acquisition *frame = &self->frame;
    const size_t index = frame->symbols_read++;
    papr_demodulate_filtered(self->demodulator, view, frame->lock,
                             (int64_t)index * self->numerology.period, self->symbol);
    papr_phase_tracker_advance(&frame->tracker, index);
    papr_phase_tracker_undo(&frame->tracker, 0, 1, self->equaliser, self->symbol, self->symbol);
    papr_nearest_points(PAPR_QPSK, self->symbol, self->points, link->fft_len);
    papr_phase_tracker_observe(&frame->tracker, self->weights, self->points, self->symbol);
    size_t count = 0;
    for (size_t bin = 0; bin < link->fft_len; bin++) {
        if (!link->carries_header[bin])
            continue;
        const unsigned scrambler = papr_header_scrambler(link, index - PAPR_PREAMBLE_SYMBOLS, bin);
        const float re = self->snr[bin] * papr_clamp(crealf(self->symbol[bin]), 1.5F);
        const float im = self->snr[bin] * papr_clamp(cimagf(self->symbol[bin]), 1.5F);
        self->symbol_llrs[count++] = re * (float)(1 - (int)(scrambler & 2));
        self->symbol_llrs[count++] = im * (float)(1 - 2 * (int)(scrambler & 1));
    }
    return count;
}

static bool try_form(papr_header_decoder *self, size_t form, size_t symbols, size_t count)
{
    papr_header_walk walk = papr_header_walk_start(self->link, form, symbols - 1);
    for (size_t i = 0; i < count; i++)
        self->llrs[form][papr_header_next_bit(&walk)] += self->symbol_llrs[i];
    if (2 * symbols * count < 3 * walk.length)
        return false; // no header of this form is so short
    papr_decode(self->decoder, self->llrs[form], self->bytes, papr_header_bytes(self->link, form));
    self->frame.form = form;
    return papr_header_unpack(self->link, form, self->bytes, &self->frame.header);
}

const papr_acquisition *papr_header_decoder_step(papr_header_decoder *self, papr_view view)
{
    if (!self->frame.symbols_read) {
        read_preamble(self, view);
        return NULL;
    }
    const size_t count = read_symbol(self, view);
    const size_t symbols = self->frame.symbols_read - PAPR_PREAMBLE_SYMBOLS;
    bool found = false;
    for (size_t form = 0; form < self->forms && !found; form++)
        found = try_form(self, form, symbols, count);
    self->active = !found && symbols < PAPR_MAX_HEADER_SYMBOLS;
    return found ? &self->frame : NULL;
}
