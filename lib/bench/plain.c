// SPDX-License-Identifier: GPL-3.0-or-later
#include "plain.h"

#include "exit.h"

#include <string.h>

void *allocate(size_t count, size_t size)
{
    enum { ALIGNMENT = 64 };
    void *memory = aligned_alloc(ALIGNMENT, (count * size / ALIGNMENT + 1) * ALIGNMENT);
    if (!memory)
        quit(EXIT_FAILURE, "out of memory");
    return memset(memory, 0, count * size);
}

void shuffle(int *numbers, int count)
{
    uint64_t state = 7;
    for (int i = 0; i < count; i++) {
        const uint32_t other = next_random(&state) % (i + 1);
        numbers[i] = numbers[other];
        numbers[other] = i;
    }
}

int compare_floats(const void *a, const void *b)
{
    const float difference = *(const float *)a - *(const float *)b;
    return (difference > 0) - (difference < 0);
}

plain plain_create(const papr_layout *layout)
{
    const int fft_len = papr_layout_fft_len(layout);
    const int length = OVERSAMPLE * fft_len;
    plain self = {
        .layout = layout,
        .fft_len = fft_len,
        .length = length,
        .padded = allocate(length, sizeof(papr_complex)),
        .samples = allocate(length, sizeof(papr_complex)),
        .spectrum = allocate(length, sizeof(papr_complex)),
        .parts = allocate(length, PTS_BLOCKS * sizeof(papr_complex)),
        .trial = allocate(fft_len, sizeof(papr_complex)),
        .signs = allocate(fft_len, CE_SAMPLES * sizeof(float)),
        .weights = allocate(fft_len, sizeof(float)),
        .powers = allocate(length, sizeof(float)),
        .places = allocate(length, sizeof(int)),
    };
    self.inverse =
        fftwf_plan_dft_1d(length, self.padded, self.samples, FFTW_BACKWARD, FFTW_MEASURE);
    self.forward = fftwf_plan_dft_1d(length, self.parts, self.spectrum, FFTW_FORWARD, FFTW_MEASURE);
    // Planning writes over the arrays, and its wisdom must not reach libpapr's own plans.
    memset(self.padded, 0, length * sizeof *self.padded);
    fftwf_forget_wisdom();
    return self;
}

void plain_destroy(plain *self)
{
    void *arrays[] = {self->padded, self->samples, self->spectrum, self->parts, self->trial,
                      self->signs,  self->weights, self->powers,   self->places};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
    fftwf_destroy_plan(self->inverse);
    fftwf_destroy_plan(self->forward);
}

float plain_mean_power(const plain *self, const papr_complex *symbol)
{
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, (const float *)symbol, (const float *)symbol, 2 * self->fft_len);
    return sum;
}

void plain_synthesise(plain *self, const papr_complex *symbol, papr_complex *samples)
{
    const int half = self->fft_len / 2;
    memcpy(self->padded, symbol + half, half * sizeof *symbol);
    memcpy(self->padded + self->length - half, symbol, half * sizeof *symbol);
    fftwf_execute_dft(self->inverse, self->padded, samples);
}

// Powers order as their bits do, and a maximum of integers vectorises where one of floats may not.
static inline int32_t higher(int32_t highest, float power)
{
    int32_t bits = 0;
    memcpy(&bits, &power, sizeof bits);
    return bits > highest ? bits : highest;
}

static float as_power(int32_t bits)
{
    float power = 0;
    memcpy(&power, &bits, sizeof power);
    return power;
}

PLAIN_LOOP static int32_t find_peak(const float *restrict samples, float *restrict powers,
                                    int count)
{
    int32_t highest = 0;
    for (int n = 0; n < count; n++) {
        powers[n] = samples[2 * n] * samples[2 * n] + samples[2 * n + 1] * samples[2 * n + 1];
        highest = higher(highest, powers[n]);
    }
    return highest;
}

PLAIN_LOOP static int32_t add_and_find_peak(float *restrict sum, const float *restrict part,
                                            float factor, float *restrict powers, int count)
{
    int32_t highest = 0;
    for (int n = 0; n < count; n++) {
        const float re = sum[2 * n] += factor * part[2 * n];
        const float im = sum[2 * n + 1] += factor * part[2 * n + 1];
        powers[n] = re * re + im * im;
        highest = higher(highest, powers[n]);
    }
    return highest;
}

float plain_add(plain *self, const papr_complex *signal, float factor)
{
    return as_power(add_and_find_peak((float *)self->samples, (const float *)signal, factor,
                                      self->powers, self->length));
}

float plain_symbol_peak(plain *self, const papr_complex *symbol)
{
    plain_synthesise(self, symbol, self->samples);
    return as_power(find_peak((const float *)self->samples, self->powers, self->length));
}
