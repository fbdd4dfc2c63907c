// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The five methods as a careful programmer would write them on FFTW and VOLK: measured plans,
// nothing allocated per symbol, one pass to find a peak, and no more tuning than that. They share
// no code with libpapr.

#include <papr/layout.h>

#include <complex.h>
// After complex.h, so that FFTW takes C's complex type.
#include <fftw3.h>
#include <volk/volk.h>

// Lets the compiler vectorise a loop for the processor at hand, as VOLK does.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define PLAIN_LOOP __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define PLAIN_LOOP
#endif

enum { OVERSAMPLE = 4, SLM_CANDIDATES = 16, PTS_BLOCKS = 8, CE_SAMPLES = 64 };

/// What any of the methods needs. It ends the program if there is no memory.
typedef struct {
    const papr_layout *layout;
    int fft_len, length;
    fftwf_plan inverse, forward;
    papr_complex *padded;   ///< the input of the inverse transform
    papr_complex *samples;  ///< the oversampled signal
    papr_complex *spectrum; ///< the output of the forward transform
    papr_complex *parts;    ///< PTS_BLOCKS more signals
    papr_complex *trial;    ///< a symbol
    float *signs;           ///< CE_SAMPLES rows with a factor for each carrier
    float *weights;         ///< one for each carrier
    float *powers;          ///< one for each sample
    int *places;            ///< up to one for each sample
    uint64_t random;
} plain;

plain plain_create(const papr_layout *layout);
void plain_destroy(plain *self);

/// Zeroed and aligned; for free().
void *allocate(size_t count, size_t size);

/// Writes 0 to `count - 1` in a fixed random order.
void shuffle(int *numbers, int count);

/// Ascending, for qsort().
int compare_floats(const void *a, const void *b);

static inline uint32_t next_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

static inline float power_of(papr_complex value)
{
    return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

/// The mean power of a symbol's samples.
float plain_mean_power(const plain *self, const papr_complex *symbol);

/// The oversampled signal of a symbol.
void plain_synthesise(plain *self, const papr_complex *symbol, papr_complex *samples);

/// Adds a multiple of a signal to `samples`. Returns their highest power, and leaves all in
/// `powers`.
float plain_add(plain *self, const papr_complex *signal, float factor);

/// The same for a symbol, whose signal it leaves in `samples`.
float plain_symbol_peak(plain *self, const papr_complex *symbol);

void plain_prepare_slm(plain *self);
void plain_prepare_pts(plain *self);

/// Each reduces one symbol in place.
void plain_slm(plain *self, papr_complex *symbol);
void plain_pts(plain *self, papr_complex *symbol);
void plain_ce_sign(plain *self, papr_complex *symbol);
void plain_tone_reservation(plain *self, papr_complex *symbol);
void plain_cg_sign(plain *self, papr_complex *symbol);
