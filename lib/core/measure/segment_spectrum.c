// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure/segment_spectrum.h"

#include "measure/window.h"
#include "support/error.h"
#include "support/samples.h"
#include "support/wide.h"

enum { MIN_BINS = 16, MAX_BINS = 1 << 22 };

static const double KAISER_BETA = 17;

bool papr_segment_spectrum_init(papr_segment_spectrum *self, papr_arena *arena, int bins,
                                papr_error *error)
{
    if (bins < MIN_BINS || bins > MAX_BINS || bins % PAPR_SEGMENT_HOPS != 0)
        return papr_refuse(error, "bins is %d; it must be a multiple of %d from %d to %d", bins,
                           PAPR_SEGMENT_HOPS, MIN_BINS, MAX_BINS);
    self->bins = bins;
    self->fft = papr_fft_get(bins, PAPR_FORWARD, error);
    self->taper = PAPR_NEW(arena, float, 2 * (size_t)bins);
    self->tapered = PAPR_NEW(arena, papr_complex, bins);
    self->transformed = PAPR_NEW(arena, papr_complex, bins);
    if (!self->fft || !papr_arena_ok(arena, error))
        return false;
    self->taper_energy = papr_kaiser_taper(self->taper, bins, KAISER_BETA);
    for (size_t i = 2 * self->bins; i-- > 0;)
        self->taper[i] = self->taper[i / 2];
    return true;
}

PAPR_WIDE(void, apply_taper,
          (const float *taper, const float *parts, size_t count, float *restrict tapered),
          (taper, parts, count, tapered))
{
    for (size_t i = 0; i < count; i++)
        tapered[i] = taper[i] * parts[i];
}

PAPR_WIDE(void, add_bin_powers, (const float *parts, size_t bins, double weight, double *sums),
          (parts, bins, weight, sums))
{
    for (size_t i = 0; i < bins; i++)
        sums[i] += weight * papr_power(parts[2 * i], parts[2 * i + 1]);
}

bool papr_segment_spectrum_add(const papr_segment_spectrum *self, const papr_complex *segment,
                               double weight, double *sums)
{
    apply_taper(self->taper, (const float *)segment, 2 * self->bins, (float *)self->tapered);
    papr_fft_run(self->fft, self->tapered, self->transformed);
    const float *parts = (const float *)self->transformed;
    // The bin at DC is the sum of all the samples.
    if (!papr_is_finite(parts[0], parts[1]))
        return false;
    add_bin_powers(parts, self->bins, weight, sums);
    return true;
}
