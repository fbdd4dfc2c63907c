// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/carrier_weights.h"

#include "link/receive/phase_tracker.h"
#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"

papr_carrier_weights papr_carrier_weights_create(papr_arena *arena, size_t fft_len)
{
    return (papr_carrier_weights){
        .fft_len = fft_len,
        .inverse = PAPR_NEW(arena, papr_complex, fft_len),
        .snr = PAPR_NEW(arena, float, fft_len),
        .efficiencies = PAPR_NEW(arena, float, fft_len),
        .errors = PAPR_NEW(arena, papr_complex, fft_len),
    };
}

PAPR_WIDE(void, invert,
          (papr_carrier_weights * self, const float *response, const float *noise,
           const uint8_t *active, papr_symbol_contents contents),
          (self, response, noise, active, contents))
{
    const float faintest_snr = 1e-4F;
    const size_t fft_len = self->fft_len;
    float *inverse = (float *)self->inverse;
    float *snr = self->snr;
    float *efficiencies = self->efficiencies;
#pragma omp simd
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = response[2 * bin];
        const float im = response[2 * bin + 1];
        const float power = active[bin] ? re * re + im * im : 0;
        const float ratio = power / noise[bin];
        const float scale = 1 / power;
        inverse[2 * bin] = ratio > faintest_snr ? re * scale : 0;
        inverse[2 * bin + 1] = ratio > faintest_snr ? -im * scale : 0;
        snr[bin] = ratio > faintest_snr ? ratio : 0;
    }
    papr_decision_efficiencies(contents.constellation, snr, efficiencies, fft_len);
    for (size_t bin = 0; bin < fft_len; bin++)
        efficiencies[bin] = contents.decided[bin] * efficiencies[bin] + contents.known[bin];
}

void papr_carrier_weights_update(papr_carrier_weights *self, const papr_complex *response,
                                 const float *noise, const bool *active,
                                 papr_symbol_contents contents)
{
    invert(self, (const float *)response, noise, papr_flags(active), contents);
}

// Expected points allow for wrong decisions, until the noise reaches past the nearest points.
static inline float trust_in(float weight, float efficiency)
{
    return weight > 0 ? papr_min(4 * efficiency, 1) : 0;
}

// Leaves in `errors` the slope of each bin's log-likelihood, over its SNR, for a relative change of
// its response. Returns that for a change of the common gain.
PAPR_WIDE(float, score_points,
          (papr_carrier_weights * self, const float *weights, const float *symbol,
           const float *points, const float *powers),
          (self, weights, symbol, points, powers))
{
    const size_t fft_len = self->fft_len;
    const float *snr = self->snr;
    const float *efficiencies = self->efficiencies;
    float *scores = (float *)self->errors;
    float gain = 0;
    float total = 0;
#pragma omp simd reduction(+ : gain, total)
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = symbol[2 * bin];
        const float im = symbol[2 * bin + 1];
        const float along = re * points[2 * bin] + im * points[2 * bin + 1] - powers[bin];
        const float across = im * points[2 * bin] - re * points[2 * bin + 1];
        const float information = trust_in(weights[bin], efficiencies[bin]) * snr[bin];
        scores[2 * bin] = papr_clamp(along, 2);
        scores[2 * bin + 1] = papr_clamp(across, 2);
        gain += information * papr_clamp(along, 2);
        total += information;
    }
    return gain / (total + FLT_MIN);
}

PAPR_WIDE(papr_channel_errors, weigh_scores,
          (papr_carrier_weights * self, const float *weights, float gain_change, float turn_re,
           float turn_im),
          (self, weights, gain_change, turn_re, turn_im))
{
    const size_t fft_len = self->fft_len;
    const float *inverse = (const float *)self->inverse;
    const float *snr = self->snr;
    const float *efficiencies = self->efficiencies;
    float *errors = (float *)self->errors;
    float energy = 0;
    float seen = 0;
    float total = 0;
#pragma omp simd reduction(+ : energy, seen, total)
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float trust = trust_in(weights[bin], efficiencies[bin]);
        const float re = trust * (errors[2 * bin] + gain_change + efficiencies[bin] * turn_re);
        const float im = trust * (errors[2 * bin + 1] + efficiencies[bin] * turn_im);
        // This is the response over the noise.
        const float weight_re = snr[bin] * inverse[2 * bin];
        const float weight_im = -snr[bin] * inverse[2 * bin + 1];
        errors[2 * bin] = re * weight_re - im * weight_im;
        errors[2 * bin + 1] = re * weight_im + im * weight_re;
        energy += snr[bin] * (re * re + im * im);
        seen += weights[bin] * trust * efficiencies[bin];
        total += weights[bin];
    }
    return (papr_channel_errors){self->errors, energy, seen / total};
}

double papr_carrier_weights_score(papr_carrier_weights *self, const float *weights,
                                  const papr_complex *symbol, const papr_complex *points,
                                  const float *powers)
{
    return score_points(self, weights, (const float *)symbol, (const float *)points, powers);
}

papr_channel_errors papr_carrier_weights_errors(papr_carrier_weights *self, const float *weights,
                                                double gain_change, double turn)
{
    return weigh_scores(self, weights, (float)gain_change, cosf((float)turn) - 1,
                        sinf((float)turn));
}

PAPR_WIDE(papr_channel_errors, weigh_known,
          (papr_carrier_weights * self, const float *weights, const float *values,
           const uint8_t *known),
          (self, weights, values, known))
{
    const size_t fft_len = self->fft_len;
    float *errors = (float *)self->errors;
    float energy = 0;
    float seen = 0;
    float total = 0;
#pragma omp simd reduction(+ : energy, seen, total)
    for (size_t bin = 0; bin < fft_len; bin++) {
        const float re = values[2 * bin];
        const float im = values[2 * bin + 1];
        errors[2 * bin] = weights[bin] * re;
        errors[2 * bin + 1] = weights[bin] * im;
        energy += weights[bin] * (re * re + im * im);
        seen += weights[bin] * (float)known[bin];
        total += weights[bin];
    }
    return (papr_channel_errors){self->errors, energy, seen / total};
}

papr_channel_errors papr_carrier_weights_known_errors(papr_carrier_weights *self,
                                                      const float *weights,
                                                      const papr_complex *values, const bool *known)
{
    return weigh_known(self, weights, (const float *)values, papr_flags(known));
}
