// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/symbol_demodulator.h"

#include "link/receive/vectors.h"
#include "simd/fft.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/zero_padding.h"

#include <string.h>

// In half carriers from the nearest of ours. The filter passes our main lobes, then fades.
enum { FADE_START = 3, FADE_END = 7 };

struct papr_symbol_demodulator {
    papr_numerology numerology;
    const papr_fft *plain, *long_forward, *long_inverse, *short_forward;
    float *rise;
    papr_complex *time, *frequency, *narrow;
    bool *wanted;
    bool has_bins;
    int *distance;  ///< in carriers, for each bin of the plain transform
    float *leakage; ///< the share of each such bin's power that reaches our nearest carrier
    float total_leakage;
    float *pass; ///< for each half carrier, in the transform's order
};

papr_symbol_demodulator *
papr_symbol_demodulator_create(papr_arena *arena, papr_numerology numerology, papr_error *error)
{
    papr_symbol_demodulator *demodulator = PAPR_NEW(arena, papr_symbol_demodulator, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *demodulator = (papr_symbol_demodulator){
        .numerology = numerology,
        .plain = papr_fft_get(numerology.body, PAPR_FORWARD, error),
        .long_forward = papr_fft_get(2 * numerology.body, PAPR_FORWARD, error),
        .long_inverse = papr_fft_get(2 * numerology.fft_len, PAPR_INVERSE, error),
        .short_forward = papr_fft_get(numerology.fft_len, PAPR_FORWARD, error),
        .rise = PAPR_NEW(arena, float, numerology.body / 2),
        .time = PAPR_NEW(arena, papr_complex, 2 * numerology.body),
        .frequency = PAPR_NEW(arena, papr_complex, 2 * numerology.body),
        .narrow = PAPR_NEW(arena, papr_complex, 2 * numerology.fft_len),
        .wanted = PAPR_NEW(arena, bool, numerology.fft_len),
        .distance = PAPR_NEW(arena, int, numerology.body),
        .leakage = PAPR_NEW(arena, float, numerology.body),
        .pass = PAPR_NEW(arena, float, 2 * numerology.fft_len),
    };
    if (!demodulator->plain || !demodulator->long_forward || !demodulator->long_inverse ||
        !demodulator->short_forward || !papr_arena_ok(arena, error))
        return NULL;
    for (int64_t n = 0; n < numerology.body / 2; n++)
        demodulator->rise[n] =
            (float)pow(sin(M_PI * ((double)n + 0.5) / (double)numerology.body), 2);
    return demodulator;
}

static void measure_distances(papr_symbol_demodulator *demodulator, const bool *wanted)
{
    const int length = (int)demodulator->numerology.body;
    const int half = (int)demodulator->numerology.fft_len / 2;
    int *distance = demodulator->distance;
    for (int bin = 0; bin < length; bin++)
        distance[bin] = length;
    for (int carrier = -half; carrier < half; carrier++)
        if (wanted[carrier + half])
            distance[carrier < 0 ? carrier + length : carrier] = 0;
    // The spectrum is a circle, so each sweep goes round twice.
    int upward = length;
    int downward = length;
    for (int round = 0; round < 2; round++) {
        for (int bin = 0; bin < length; bin++)
            upward = distance[bin] = upward < distance[bin] ? upward + 1 : distance[bin];
        for (int bin = length - 1; bin >= 0; bin--)
            downward = distance[bin] = downward < distance[bin] ? downward + 1 : distance[bin];
    }
}

void papr_symbol_demodulator_set_bins(papr_symbol_demodulator *demodulator, const bool *wanted)
{
    const size_t length = demodulator->numerology.body;
    const size_t fft_len = demodulator->numerology.fft_len;
    if (demodulator->has_bins && memcmp(wanted, demodulator->wanted, fft_len * sizeof *wanted) == 0)
        return;
    memcpy(demodulator->wanted, wanted, fft_len * sizeof *wanted);
    demodulator->has_bins = true;
    measure_distances(demodulator, wanted);
    const int *distance = demodulator->distance;
    float *leakage = demodulator->leakage;
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t bin = 0; bin < length; bin++) {
        const float sidelobe = (float)M_PI * (float)(distance[bin] | !distance[bin]);
        leakage[bin] = 2 * distance[bin] < FADE_END - 1 ? 0 : 0.5F / (sidelobe * sidelobe);
        total += leakage[bin];
    }
    demodulator->total_leakage = total;
    for (size_t i = 0; i < 2 * fft_len; i++) {
        const size_t bin = i < fft_len ? i / 2 : i / 2 + length - fft_len;
        const size_t next = bin + i % 2 < length ? bin + i % 2 : 0;
        const float fade =
            (float)(distance[bin] + distance[next] - FADE_START) / (FADE_END - FADE_START);
        demodulator->pass[i] = 1 - papr_min(papr_max(fade, 0), 1);
    }
}

static void take_samples(papr_symbol_demodulator *demodulator, papr_view view, papr_lock lock,
                         int64_t distance, size_t count)
{
    const double step = -2 * M_PI * lock.offset / (double)demodulator->numerology.body;
    const papr_complex *samples = papr_view_at(view, lock.window + distance);
    if (lock.swapped) {
        for (size_t n = 0; n < count; n++)
            demodulator->time[n] = conjf(samples[n]);
        samples = demodulator->time;
    }
    papr_rotate(demodulator->numerology.kernels, samples,
                papr_rotation_of(1 / (double)count, step * (double)distance, step),
                demodulator->time, count);
}

float papr_demodulate_plain(papr_symbol_demodulator *demodulator, papr_view view, papr_lock lock,
                            int64_t distance, float noise, papr_complex *symbol)
{
    const size_t length = demodulator->numerology.body;
    take_samples(demodulator, view, lock, distance, length);
    papr_fft_run(demodulator->plain, demodulator->time, demodulator->frequency);
    const size_t half = demodulator->numerology.fft_len / 2;
    const papr_complex *bins = demodulator->frequency;
    memcpy(symbol, bins + length - half, half * sizeof *symbol);
    memcpy(symbol + half, bins, half * sizeof *symbol);
    const float leaked =
        demodulator->numerology.kernels->weighted_error(bins, NULL, demodulator->leakage, length);
    return leaked - noise * demodulator->total_leakage;
}

void papr_demodulate_filtered(papr_symbol_demodulator *demodulator, papr_view view, papr_lock lock,
                              int64_t distance, papr_complex *symbol)
{
    const size_t length = 2 * demodulator->numerology.body;
    const size_t fft_len = demodulator->numerology.fft_len;
    take_samples(demodulator, view, lock, distance - demodulator->numerology.body / 2, length);
    for (size_t n = 0; n < length / 4; n++) {
        demodulator->time[n] *= demodulator->rise[n];
        demodulator->time[length - 1 - n] *= demodulator->rise[n];
    }
    papr_fft_run(demodulator->long_forward, demodulator->time, demodulator->frequency);
    const papr_complex *negative = demodulator->frequency + length - 2 * fft_len;
    for (size_t i = 0; i < fft_len; i++)
        demodulator->narrow[i] = demodulator->pass[i] * demodulator->frequency[i];
    for (size_t i = fft_len; i < 2 * fft_len; i++)
        demodulator->narrow[i] = demodulator->pass[i] * negative[i];
    papr_fft_run(demodulator->long_inverse, demodulator->narrow, demodulator->time);
    memcpy(demodulator->narrow, demodulator->time + fft_len / 2, fft_len * sizeof *symbol);
    papr_fft_run(demodulator->short_forward, demodulator->narrow, demodulator->frequency);
    papr_unpad(demodulator->frequency, fft_len, 1.0F / (float)fft_len, symbol, fft_len);
}
