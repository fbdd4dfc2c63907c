// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/input_buffer.h"

#include "link/receive/iq_imbalance.h"
#include "support/wide.h"

#include <math.h>
#include <string.h>

// All in symbols.
enum { HISTORY = 7, CAPACITY = 3 * HISTORY };

static const float LARGEST = 1e9F;

struct papr_input_buffer {
    size_t period;
    papr_complex *buffer;
    size_t filled;
    int64_t first;
    papr_dc_offset dc;
    papr_iq_imbalance *image_estimator;
    papr_complex image;
    uint64_t invalid;
};

papr_input_buffer *papr_input_buffer_create(papr_arena *arena, papr_numerology numerology,
                                            papr_error *error)
{
    papr_input_buffer *input = PAPR_NEW(arena, papr_input_buffer, 1);
    papr_complex *buffer = PAPR_NEW(arena, papr_complex, CAPACITY * numerology.period);
    papr_iq_imbalance *estimator = papr_iq_imbalance_create(arena, numerology, error);
    if (!estimator)
        return NULL;
    *input = (papr_input_buffer){
        .period = numerology.period, .buffer = buffer, .image_estimator = estimator};
    papr_input_buffer_reset(input);
    return input;
}

void papr_input_buffer_reset(papr_input_buffer *input)
{
    input->filled = HISTORY * input->period;
    input->first = -(int64_t)input->filled;
    input->dc = (papr_dc_offset){0};
    input->image = 0;
    papr_iq_imbalance_reset(input->image_estimator);
    memset(input->buffer, 0, input->filled * sizeof *input->buffer);
}

// Whether all were valid. That needs no pairing of I with Q, and is much the faster for it.
PAPR_WIDE(bool, copy_unchecked,
          (const papr_complex *samples, papr_complex dc, papr_complex *copy, size_t count),
          (samples, dc, copy, count))
{
    const float *from = (const float *)samples;
    int valid = 1;
    for (size_t i = 0; i < 2 * count; i++)
        valid &= fabsf(from[i]) <= LARGEST;
    for (size_t i = 0; i < count; i++)
        copy[i] = samples[i] - dc;
    return valid;
}

static size_t copy_valid(const papr_complex *samples, papr_complex dc, papr_complex *copy,
                         size_t count)
{
    if (copy_unchecked(samples, dc, copy, count))
        return 0;
    const float *from = (const float *)samples;
    float *to = (float *)copy;
    unsigned invalid = 0;
    for (size_t i = 0; i < count; i++) {
        const float re = from[2 * i];
        const float im = from[2 * i + 1];
        const int valid = (int)(fabsf(re) <= LARGEST) & (int)(fabsf(im) <= LARGEST);
        to[2 * i] = valid ? re - crealf(dc) : 0;
        to[2 * i + 1] = valid ? im - cimagf(dc) : 0;
        invalid += !valid;
    }
    return invalid;
}

PAPR_WIDE(void, remove_image, (papr_complex image, papr_complex *samples, size_t count),
          (image, samples, count))
{
    if (image == 0)
        return;
    for (size_t i = 0; i < count; i++)
        samples[i] = papr_without_image(samples[i], image);
}

// Returns the energy.
PAPR_WIDE(float, add_up, (const papr_complex *block, size_t count, papr_complex *total),
          (block, count, total))
{
    const float *parts = (const float *)block;
    float re = 0;
    float im = 0;
    float energy = 0;
#pragma omp simd reduction(+ : re, im, energy)
    for (size_t i = 0; i < count; i++) {
        re += parts[2 * i];
        im += parts[2 * i + 1];
        energy += parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
    }
    *total = re + im * I;
    return energy;
}

static void learn(papr_input_buffer *input, const papr_complex *block)
{
    const size_t count = input->period;
    papr_complex total = 0;
    const float energy = add_up(block, count, &total);
    const papr_complex mean = total / (float)count;
    papr_dc_offset_add_block(&input->dc, papr_with_image(mean, input->image));
    input->image = papr_iq_imbalance_update(input->image_estimator, block, energy);
}

size_t papr_input_buffer_add(papr_input_buffer *input, const papr_complex *samples, size_t count)
{
    const size_t period = input->period;
    if (input->filled == CAPACITY * period) {
        const size_t spent = (CAPACITY - HISTORY) * period;
        input->filled -= spent;
        input->first += (int64_t)spent;
        memcpy(input->buffer, input->buffer + spent, input->filled * sizeof *input->buffer);
    }
    const size_t room = period - input->filled % period;
    const size_t taken = count < room ? count : room;
    papr_complex *end = input->buffer + input->filled;
    if (samples)
        input->invalid += copy_valid(samples, input->dc.removed, end, taken);
    else
        memset(end, 0, taken * sizeof *end);
    remove_image(input->image, end, taken);
    input->filled += taken;
    if (taken == room)
        learn(input, end + taken - period);
    return taken;
}

void papr_input_buffer_correct_dc(papr_input_buffer *input, papr_dc_reading reading)
{
    reading.found = papr_with_image(reading.found, input->image);
    const papr_complex change =
        papr_without_image(papr_dc_offset_add_reading(&input->dc, reading), input->image);
    if (change == 0)
        return;
    for (size_t i = 0; i < input->filled; i++)
        input->buffer[i] -= change;
}

papr_view papr_input_buffer_view(const papr_input_buffer *input)
{
    return (papr_view){input->buffer, input->first};
}

int64_t papr_input_buffer_count(const papr_input_buffer *input)
{
    return input->first + (int64_t)input->filled;
}

uint64_t papr_input_buffer_invalid(const papr_input_buffer *input)
{
    return input->invalid;
}
