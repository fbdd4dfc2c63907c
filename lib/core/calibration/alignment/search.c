// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration/alignment/search.h"

#include "calibration/vectors.h"
#include "simd/fft.h"
#include "support/arena.h"
#include "support/samples.h"

// Without its running mean, the start of a burst would match the start of any other.
static const float MEAN_SAMPLES = 48;
// Two sample clocks drift apart by several samples over a capture.
static const float SMOOTHING_SAMPLES = 5;

typedef struct {
    size_t length, size; ///< of the wanted envelope, and of the transforms
    const papr_fft *forward, *inverse;
    papr_complex *wanted, *envelope, *spectrum, *products;
} correlator;

// The envelope is in the real parts. It leaves with an energy of 1 at most, whatever its scale.
static void filter_envelope(papr_complex *envelope, size_t count)
{
    float mean = count ? crealf(envelope[0]) : 0, smoothed = mean;
    for (size_t i = 0; i < count; i++) {
        mean += (crealf(envelope[i]) - mean) / MEAN_SAMPLES;
        smoothed += (crealf(envelope[i]) - smoothed) / SMOOTHING_SAMPLES;
        envelope[i] = smoothed - mean;
    }
    const double scale = 1 / sqrt(papr_energy(envelope, count) + DBL_MIN);
    for (size_t i = 0; i < count; i++)
        envelope[i] = (float)(crealf(envelope[i]) * scale);
}

static void prepare(correlator *with, const papr_complex *wanted, double rate)
{
    for (size_t i = 0; i < with->length; i++) {
        const double time = (double)i / rate;
        const size_t before = (size_t)time;
        const float share = (float)(time - (double)before);
        with->envelope[i] = (1 - share) * papr_magnitude(wanted[before]) +
                            share * papr_magnitude(wanted[before + 1]);
    }
    filter_envelope(with->envelope, with->length);
    papr_fft_run(with->forward, with->envelope, with->wanted);
}

// Tries the lags from `first` on that one transform holds.
static void search_block(const correlator *with, const papr_complex *samples, ptrdiff_t count,
                         ptrdiff_t first, papr_match *best)
{
    const ptrdiff_t size = (ptrdiff_t)with->size, length = (ptrdiff_t)with->length;
    const ptrdiff_t from = first < 0 ? -first : 0, to = count - first < size ? count - first : size;
    const papr_complex offset = (papr_complex)papr_mean(samples + (first + from), to - from);
    for (ptrdiff_t i = 0; i < size; i++)
        with->envelope[i] = i >= from && i < to ? papr_magnitude(samples[first + i] - offset) : 0;
    filter_envelope(with->envelope + from, to - from);
    papr_fft_run(with->forward, with->envelope, with->spectrum);
    for (ptrdiff_t i = 0; i < size; i++)
        with->spectrum[i] *= conjf(with->wanted[i]) / (float)size;
    papr_fft_run(with->inverse, with->spectrum, with->products);
    double energy = papr_energy(with->envelope, length);
    for (ptrdiff_t lag = 0; lag + length < size; lag++) {
        // The floor keeps rounding errors from matching in silence.
        const double correlation = crealf(with->products[lag]) / sqrt(fabs(energy) + 1e-6);
        if (correlation > best->correlation)
            *best = (papr_match){first + lag, correlation};
        energy +=
            papr_wide_norm(with->envelope[lag + length]) - papr_wide_norm(with->envelope[lag]);
    }
}

bool papr_match_envelope(const papr_complex *wanted, size_t wanted_count, double rate,
                         const papr_complex *samples, size_t count, papr_match *match,
                         papr_error *error)
{
    correlator with = {.length = (size_t)((double)(wanted_count - 1) * rate), .size = 1024};
    while (with.size < 2 * with.length)
        with.size *= 2;
    papr_arena arena = {0};
    with.wanted = PAPR_NEW(&arena, papr_complex, with.size);
    with.envelope = PAPR_NEW(&arena, papr_complex, with.size);
    with.spectrum = PAPR_NEW(&arena, papr_complex, with.size);
    with.products = PAPR_NEW(&arena, papr_complex, with.size);
    with.forward = papr_fft_get(with.size, PAPR_FORWARD, error);
    with.inverse = papr_fft_get(with.size, PAPR_INVERSE, error);
    const bool ready = with.forward && with.inverse && papr_arena_ok(&arena, error);
    *match = (papr_match){0};
    if (ready) {
        prepare(&with, wanted, rate);
        for (ptrdiff_t first = -(ptrdiff_t)with.length; first < (ptrdiff_t)count;
             first += (ptrdiff_t)(with.size - with.length))
            search_block(&with, samples, (ptrdiff_t)count, first, match);
    }
    papr_arena_free(arena);
    return ready;
}
