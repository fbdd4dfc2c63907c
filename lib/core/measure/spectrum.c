// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/spectrum.h>

#include "measure/segment_spectrum.h"
#include "measure/window.h"

#include <string.h>

struct papr_spectrum {
    papr_arena arena;
    papr_sliding_window segments;
    papr_segment_spectrum each;
    double *sums; ///< DC first
    uint64_t count;
};

papr_spectrum *papr_spectrum_create(int bins, papr_error *error)
{
    papr_spectrum parts = {0};
    papr_arena *arena = &parts.arena;
    if (papr_segment_spectrum_init(&parts.each, arena, bins, error)) {
        papr_spectrum *spectrum = PAPR_NEW(arena, papr_spectrum, 1);
        parts.segments = (papr_sliding_window){PAPR_NEW(arena, papr_complex, bins), bins,
                                               bins / PAPR_SEGMENT_HOPS, 0};
        parts.sums = PAPR_NEW(arena, double, bins);
        if (papr_arena_ok(arena, error)) {
            *spectrum = parts;
            return spectrum;
        }
    }
    papr_arena_free(*arena);
    return NULL;
}

void papr_spectrum_destroy(papr_spectrum *spectrum)
{
    if (spectrum)
        papr_arena_free(spectrum->arena);
}

void papr_spectrum_reset(papr_spectrum *spectrum)
{
    papr_sliding_window_reset(&spectrum->segments, 0);
    memset(spectrum->sums, 0, spectrum->segments.length * sizeof *spectrum->sums);
    spectrum->count = 0;
}

void papr_spectrum_add(papr_spectrum *spectrum, const papr_complex *samples, size_t count)
{
    const papr_sliding_window *window = &spectrum->segments;
    for (; !window->filled && count >= window->length; samples += window->hop, count -= window->hop)
        spectrum->count += papr_segment_spectrum_add(&spectrum->each, samples, 1, spectrum->sums);
    while (papr_sliding_window_next(&spectrum->segments, &samples, &count))
        spectrum->count += papr_segment_spectrum_add(&spectrum->each, spectrum->segments.samples, 1,
                                                     spectrum->sums);
}

uint64_t papr_spectrum_read(const papr_spectrum *spectrum, double *power)
{
    const size_t bins = spectrum->segments.length;
    const double weight = (double)spectrum->count * (double)bins * spectrum->each.taper_energy;
    const double scale = spectrum->count ? 1 / weight : 0;
    for (size_t i = 0; i < bins / 2; i++) {
        power[i] = scale * spectrum->sums[bins / 2 + i];
        power[bins / 2 + i] = scale * spectrum->sums[i];
    }
    return spectrum->count;
}
