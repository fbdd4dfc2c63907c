// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/modulator.h>

#include "simd/fft.h"
#include "support/error.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/layout.h"
#include "waveform/pulse.h"
#include "waveform/zero_padding.h"

#include <string.h>

// So far under the limit that rounding cannot carry a sample over it.
static const float CEILING = PAPR_LIMIT * (1 - 4 * FLT_EPSILON);

// A symbol with more energy is scaled down to this, lest the transform overflow.
static const double LARGEST_ENERGY = 1e60;

// What both directions need.
typedef struct {
    papr_arena arena;
    const papr_layout *layout;
    const papr_fft *fft;
    size_t length; ///< of the transform
    papr_complex *spectrum, *body;
    double backoff_db;
    double amplitude; ///< of the tone that a unit carrier becomes
} transform;

struct papr_modulator {
    transform base;
    float *rise; ///< for I and Q of each sample
    float *tail; ///< the last symbol's fall
    uint64_t limited, invalid;
};

struct papr_demodulator {
    transform base;
};

static bool set_backoff(transform *base, double backoff_db, papr_error *error)
{
    if (!papr_check_range("backoff_db", backoff_db, 0, 100, error))
        return false;
    base->backoff_db = backoff_db;
    base->amplitude = pow(10, -backoff_db / 20) / sqrt(papr_nominal_power(base->layout));
    return true;
}

static bool check_kept(const char *name, int value, int kept, papr_error *error)
{
    return value == kept ||
           papr_refuse(error, "the new layout's %s is %d; it must stay %d", name, value, kept);
}

static bool set_layout(transform *base, const papr_layout *layout, papr_error *error)
{
    const papr_layout *old = base->layout;
    if (!check_kept("fft_len", layout->fft_len, old->fft_len, error) ||
        !check_kept("cp_len", layout->pulse.cp_len, old->pulse.cp_len, error) ||
        !check_kept("rolloff", layout->pulse.rolloff, old->pulse.rolloff, error) ||
        !check_kept("oversample", layout->pulse.oversample, old->pulse.oversample, error))
        return false;
    base->layout = papr_layout_retain(layout);
    papr_layout_release(old);
    return set_backoff(base, base->backoff_db, error);
}

static void close_transform(transform *base)
{
    papr_layout_release(base->layout);
    papr_arena_free(base->arena);
}

// Completes a `base` whose arena already holds the rest of the handle, or frees that arena.
static bool open_transform(transform *base, const papr_layout *layout, double backoff_db,
                           papr_direction direction, papr_error *error)
{
    base->layout = papr_layout_retain(layout);
    base->length = (size_t)layout->fft_len * layout->pulse.oversample;
    base->spectrum = PAPR_NEW(&base->arena, papr_complex, base->length);
    base->body = PAPR_NEW(&base->arena, papr_complex, base->length);
    if (set_backoff(base, backoff_db, error) && papr_arena_ok(&base->arena, error))
        base->fft = papr_fft_get(base->length, direction, error);
    if (!base->fft)
        close_transform(base);
    return base->fft != NULL;
}

papr_modulator *papr_modulator_create(const papr_layout *layout, double backoff_db,
                                      papr_error *error)
{
    const size_t edge = papr_pulse_edge(layout);
    transform base = {0};
    papr_modulator *modulator = PAPR_NEW(&base.arena, papr_modulator, 1);
    float *rise = PAPR_NEW(&base.arena, float, 2 * edge);
    float *tail = PAPR_NEW(&base.arena, float, 2 * edge);
    if (!open_transform(&base, layout, backoff_db, PAPR_INVERSE, error))
        return NULL;
    for (size_t i = 0; i < edge; i++)
        rise[2 * i] = rise[2 * i + 1] = (float)papr_pulse_window(layout, i);
    *modulator = (papr_modulator){.base = base, .rise = rise, .tail = tail};
    return modulator;
}

void papr_modulator_destroy(papr_modulator *modulator)
{
    if (modulator)
        close_transform(&modulator->base);
}

bool papr_modulator_set_backoff(papr_modulator *modulator, double backoff_db, papr_error *error)
{
    return set_backoff(&modulator->base, backoff_db, error);
}

bool papr_modulator_set_layout(papr_modulator *modulator, const papr_layout *layout,
                               papr_error *error)
{
    return set_layout(&modulator->base, layout, error);
}

static void make_body(papr_modulator *modulator, const papr_complex *symbol)
{
    const transform *base = &modulator->base;
    const double energy = papr_energy(symbol, base->layout->fft_len);
    if (!isfinite(energy)) {
        modulator->invalid++;
        memset(base->body, 0, base->length * sizeof *base->body);
        return;
    }
    const double gain =
        base->amplitude * (energy > LARGEST_ENERGY ? sqrt(LARGEST_ENERGY / energy) : 1);
    papr_zero_pad(symbol, base->layout->fft_len, (float)gain, base->spectrum, base->length);
    papr_fft_run(base->fft, base->spectrum, base->body);
}

// Repeats the body backward from the end of the symbol.
static void extend_body(const transform *base, papr_complex *samples, size_t count)
{
    while (count) {
        const size_t part = count < base->length ? count : base->length;
        count -= part;
        memcpy(samples + count, base->body + base->length - part, part * sizeof *samples);
    }
}

static void overlap(papr_modulator *modulator, float *restrict parts, size_t edge)
{
    const float *rise = modulator->rise;
    const float *body = (const float *)modulator->base.body;
    float *tail = modulator->tail;
    for (size_t i = 0; i < 2 * edge; i++) {
        parts[i] = rise[i] * parts[i] + tail[i];
        tail[i] = (1 - rise[i]) * body[i];
    }
}

static inline bool is_over(const float *sample)
{
    return sample[0] * sample[0] + sample[1] * sample[1] > CEILING * CEILING;
}

PAPR_WIDE(unsigned, count_over, (const float *parts, size_t count), (parts, count))
{
    unsigned over = 0;
    for (size_t i = 0; i < count; i++)
        over += is_over(parts + 2 * i);
    return over;
}

// Counting vectorises, and few symbols need more.
static unsigned limit(papr_complex *samples, size_t count)
{
    float *parts = (float *)samples;
    const unsigned over = count_over(parts, count);
    for (size_t i = 0; over && i < count; i++)
        if (is_over(parts + 2 * i))
            samples[i] *= (float)(CEILING / sqrt(papr_power(parts[2 * i], parts[2 * i + 1])));
    return over;
}

void papr_modulate(papr_modulator *modulator, const papr_complex *symbols, size_t count,
                   papr_complex *samples)
{
    const papr_layout *layout = modulator->base.layout;
    const size_t step = papr_layout_samples_per_symbol(layout);
    for (size_t i = 0; i < count; i++, symbols += layout->fft_len, samples += step) {
        make_body(modulator, symbols);
        extend_body(&modulator->base, samples, step);
        overlap(modulator, (float *)samples, papr_pulse_edge(layout));
        modulator->limited += limit(samples, step);
    }
}

size_t papr_modulator_flush(papr_modulator *modulator, papr_complex *samples)
{
    const size_t edge = papr_pulse_edge(modulator->base.layout);
    if (edge) {
        memcpy(samples, modulator->tail, edge * sizeof *samples);
        memset(modulator->tail, 0, edge * sizeof *samples);
        modulator->limited += limit(samples, edge);
    }
    return edge;
}

uint64_t papr_modulator_limited(const papr_modulator *modulator)
{
    return modulator->limited;
}

uint64_t papr_modulator_invalid(const papr_modulator *modulator)
{
    return modulator->invalid;
}

papr_demodulator *papr_demodulator_create(const papr_layout *layout, double backoff_db,
                                          papr_error *error)
{
    transform base = {0};
    papr_demodulator *demodulator = PAPR_NEW(&base.arena, papr_demodulator, 1);
    if (!open_transform(&base, layout, backoff_db, PAPR_FORWARD, error))
        return NULL;
    demodulator->base = base;
    return demodulator;
}

void papr_demodulator_destroy(papr_demodulator *demodulator)
{
    if (demodulator)
        close_transform(&demodulator->base);
}

bool papr_demodulator_set_backoff(papr_demodulator *demodulator, double backoff_db,
                                  papr_error *error)
{
    return set_backoff(&demodulator->base, backoff_db, error);
}

bool papr_demodulator_set_layout(papr_demodulator *demodulator, const papr_layout *layout,
                                 papr_error *error)
{
    return set_layout(&demodulator->base, layout, error);
}

void papr_demodulate(papr_demodulator *demodulator, const papr_complex *samples, size_t count,
                     papr_complex *symbols)
{
    const transform *base = &demodulator->base;
    const size_t fft_len = base->layout->fft_len;
    const size_t step = papr_layout_samples_per_symbol(base->layout);
    const size_t start = papr_pulse_body_start(base->layout);
    const float gain = (float)(1 / (base->amplitude * (double)base->length));
    for (size_t i = 0; i < count; i++) {
        memcpy(base->body, samples + i * step + start, base->length * sizeof *samples);
        papr_fft_run(base->fft, base->body, base->spectrum);
        papr_unpad(base->spectrum, base->length, gain, symbols + i * fft_len, fft_len);
    }
}
