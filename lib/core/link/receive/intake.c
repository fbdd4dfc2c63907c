// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/intake.h"

#include "link/receive/vectors.h"

#include <math.h>
#include <string.h>

// All in symbols.
enum { HISTORY = 7, CAPACITY = 3 * HISTORY, DC_WARM_UP = 16, DC_MEMORY = 256 };

// The means of blocks of one symbol's length.
typedef struct {
    double blocks;
    double _Complex mean;
    double variance;
    papr_complex removed;
} dc_estimate;

struct papr_intake {
    size_t period;
    papr_complex *buffer;
    size_t filled;
    int64_t first;
    dc_estimate dc;
    uint64_t invalid;
};

papr_intake *papr_intake_create(papr_arena *arena, papr_geometry geometry)
{
    papr_intake *intake = PAPR_NEW(arena, papr_intake, 1);
    papr_complex *buffer = PAPR_NEW(arena, papr_complex, CAPACITY * geometry.period);
    if (!papr_arena_ok(arena, NULL))
        return NULL;
    *intake = (papr_intake){.period = geometry.period, .buffer = buffer};
    papr_intake_reset(intake);
    return intake;
}

void papr_intake_reset(papr_intake *intake)
{
    intake->filled = HISTORY * intake->period;
    intake->first = -(int64_t)intake->filled;
    intake->dc = (dc_estimate){0};
    memset(intake->buffer, 0, intake->filled * sizeof *intake->buffer);
}

static size_t copy_valid(const papr_complex *samples, papr_complex dc, papr_complex *copy,
                         size_t count)
{
    const float largest = 1e9F;
    const float *from = (const float *)samples;
    float *to = (float *)copy;
    unsigned invalid = 0;
    for (size_t i = 0; i < count; i++) {
        const float re = from[2 * i];
        const float im = from[2 * i + 1];
        const int valid = (int)(fabsf(re) <= largest) & (int)(fabsf(im) <= largest);
        to[2 * i] = valid ? re - crealf(dc) : 0;
        to[2 * i + 1] = valid ? im - cimagf(dc) : 0;
        invalid += !valid;
    }
    return invalid;
}

// A frequency offset can put one of our carriers on DC, and even a spectral line of the preamble.
// Even in the shortest frames, neither has a mean that is much larger than what it varies by.
static bool is_steady(const dc_estimate *dc)
{
    const double margin = 1.5 + 24 / dc->blocks;
    return dc->blocks >= DC_WARM_UP && papr_wide_norm(dc->mean) > margin * dc->variance;
}

static void learn_dc(dc_estimate *dc, const papr_complex *block, size_t count)
{
    float re = 0;
    float im = 0;
#pragma omp simd reduction(+ : re, im)
    for (size_t i = 0; i < count; i++) {
        re += ((const float *)block)[2 * i];
        im += ((const float *)block)[2 * i + 1];
    }
    const double _Complex surprise = (re + im * I) / (float)count + dc->removed - dc->mean;
    dc->blocks += dc->blocks < DC_MEMORY;
    const double weight = 1 / dc->blocks;
    dc->mean += weight * surprise;
    dc->variance = (1 - weight) * (dc->variance + weight * papr_wide_norm(surprise));
    // An offset that frames have come to hide is still there, unless the mean speaks against it.
    if (is_steady(dc))
        dc->removed = (papr_complex)dc->mean;
    else if (papr_wide_norm(dc->mean - dc->removed) > papr_wide_norm(dc->mean))
        dc->removed = 0;
}

size_t papr_intake_add(papr_intake *intake, const papr_complex *samples, size_t count)
{
    const size_t period = intake->period;
    if (intake->filled == CAPACITY * period) {
        const size_t spent = (CAPACITY - HISTORY) * period;
        intake->filled -= spent;
        intake->first += (int64_t)spent;
        memcpy(intake->buffer, intake->buffer + spent, intake->filled * sizeof *intake->buffer);
    }
    const size_t room = period - intake->filled % period;
    const size_t taken = count < room ? count : room;
    papr_complex *end = intake->buffer + intake->filled;
    if (samples)
        intake->invalid += copy_valid(samples, intake->dc.removed, end, taken);
    else
        memset(end, 0, taken * sizeof *end);
    intake->filled += taken;
    if (taken == room)
        learn_dc(&intake->dc, end + taken - period, period);
    return taken;
}

papr_view papr_intake_view(const papr_intake *intake)
{
    return (papr_view){intake->buffer, intake->first};
}

int64_t papr_intake_count(const papr_intake *intake)
{
    return intake->first + (int64_t)intake->filled;
}

uint64_t papr_intake_invalid(const papr_intake *intake)
{
    return intake->invalid;
}
