// SPDX-License-Identifier: GPL-3.0-or-later
// The plain methods that follow the clipping noise, which they keep in the first of `parts`.

#include "plain.h"

#include <math.h>
#include <string.h>

enum { TR_ITERATIONS = 16, CG_ITERATIONS = 8 };
static const float TR_THRESHOLD_DB = 4.96F;
static const float CG_THRESHOLD_DB = 4;

static papr_complex noise_on(const plain *self, int carrier)
{
    return self->spectrum[carrier < 0 ? carrier + self->length : carrier] / (float)self->length;
}

// Takes the spectrum of the samples whose power is over `limit`, less `kept` of their amplitude.
// Returns how many there are, and lists them in `places`.
static int analyse_noise(plain *self, float limit, float kept)
{
    const float *powers = self->powers;
    int *places = self->places;
    int count = 0;
    for (int n = 0, length = self->length; n < length; n++) {
        places[count] = n;
        count += powers[n] > limit;
    }
    memset(self->parts, 0, self->length * sizeof *self->parts);
    for (int i = 0; i < count; i++)
        self->parts[places[i]] = self->samples[places[i]] * (1 - kept / sqrtf(powers[places[i]]));
    fftwf_execute(self->forward);
    return count;
}

// Wang, eq. 4.52: the least-squares fit of the filtered noise at the tops of the clipped pulses.
static float fit_scale(const plain *self, const papr_complex *filtered, int clipped)
{
    const float *powers = self->powers;
    float match = 0;
    float energy = 0;
    for (int i = 0; i < clipped; i++) {
        const int n = self->places[i];
        const int before = n ? n - 1 : self->length - 1;
        const int after = n + 1 < self->length ? n + 1 : 0;
        if (powers[n] > powers[before] && powers[n] >= powers[after]) {
            match += crealf(self->parts[n] * conjf(filtered[n]));
            energy += power_of(filtered[n]);
        }
    }
    return energy > 0 ? match / energy : 0;
}

// Wang, algorithm 4.2, keeping the best iterate.
void plain_tone_reservation(plain *self, papr_complex *symbol)
{
    const papr_carriers tones = papr_layout_carriers(self->layout, PAPR_ROLE_RESERVED);
    const float limit = powf(10, TR_THRESHOLD_DB / 10) * plain_mean_power(self, symbol);
    const int dc = self->fft_len / 2;
    papr_complex *filtered = self->parts + self->length;
    papr_complex *current = memcpy(filtered + self->length, symbol, self->fft_len * sizeof *symbol);
    float lowest = plain_symbol_peak(self, symbol);
    for (int pass = 0; pass < TR_ITERATIONS && lowest > limit; pass++) {
        const int clipped = analyse_noise(self, limit, sqrtf(limit));
        for (size_t i = 0; i < tones.count; i++)
            self->trial[dc + tones.index[i]] = noise_on(self, tones.index[i]);
        plain_synthesise(self, self->trial, filtered);
        const float scale = fit_scale(self, filtered, clipped);
        for (size_t i = 0; i < tones.count; i++)
            current[dc + tones.index[i]] -= scale * self->trial[dc + tones.index[i]];
        const float peak = plain_add(self, filtered, -scale);
        if (peak < lowest) {
            lowest = peak;
            memcpy(symbol, current, self->fft_len * sizeof *symbol);
        }
    }
}

// The negative of Wang's eq. 5.51, for carriers whose noise is in the same order.
PLAIN_LOOP static void rate_flips(float *restrict merits, const papr_complex *restrict noise,
                                  const papr_complex *restrict carriers, float scale, int count)
{
    const float *x = (const float *)carriers;
    const float *f = (const float *)noise;
    for (int i = 0; i < count; i++) {
        const float amplitude = sqrtf(x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]);
        const float along = scale * (f[2 * i] * x[2 * i] + f[2 * i + 1] * x[2 * i + 1]) / amplitude;
        merits[i] = along > 0 ? along - fabsf(2 * amplitude - along) : -INFINITY;
    }
}

// Flips the best signs until they could take `excess` off the peak (Wang, remark 5.3).
static void flip_signs(plain *self, float excess)
{
    while (excess > 0) {
        uint32_t bin = 0;
        volk_32f_index_max_32u(&bin, self->weights, self->fft_len);
        if (self->weights[bin] == -INFINITY)
            return;
        self->weights[bin] = -INFINITY;
        self->trial[bin] = -self->trial[bin];
        excess -= 2 * sqrtf(power_of(self->trial[bin]));
    }
}

// Wang, algorithm 5.4, with the mean scale of eq. 5.53.
void plain_cg_sign(plain *self, papr_complex *symbol)
{
    const float ratio = powf(10, CG_THRESHOLD_DB / 10);
    const float limit = ratio * plain_mean_power(self, symbol);
    const float scale = sqrtf(3 * (float)M_PI * ratio) / 2 / (float)self->length;
    const int half = self->fft_len / 2;
    memcpy(self->trial, symbol, self->fft_len * sizeof *symbol);
    float peak = plain_symbol_peak(self, symbol);
    float lowest = peak;
    for (int round = 0; round < CG_ITERATIONS && peak > limit; round++) {
        analyse_noise(self, limit, 0);
        rate_flips(self->weights, self->spectrum + self->length - half, self->trial, scale, half);
        rate_flips(self->weights + half, self->spectrum, self->trial + half, scale, half);
        flip_signs(self, sqrtf(peak) - sqrtf(limit));
        peak = plain_symbol_peak(self, self->trial);
        if (peak < lowest) {
            lowest = peak;
            memcpy(symbol, self->trial, self->fft_len * sizeof *symbol);
        }
    }
}
