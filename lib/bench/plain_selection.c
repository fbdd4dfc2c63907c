// SPDX-License-Identifier: GPL-3.0-or-later
// The plain methods that choose among candidates. `signs` has a row for each candidate or block.

#include "plain.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SLM_BITS = 4, CE_ELITE = 7, CE_GENERATIONS = 64 };

static float *row_of(const plain *self, int row)
{
    return self->signs + (size_t)row * self->fft_len;
}

static void apply_row(const plain *self, int row, const papr_complex *symbol, papr_complex *out)
{
    volk_32fc_32f_multiply_32fc(out, symbol, row_of(self, row), self->fft_len);
}

static float row_peak(plain *self, int row, const papr_complex *symbol)
{
    apply_row(self, row, symbol, self->trial);
    return plain_symbol_peak(self, self->trial);
}

// Side carriers start as a fixed pattern at the level of the data, and repeat the bits of the
// choice by changing sign.
static void fill_side(const plain *self, papr_complex *symbol)
{
    const papr_carriers side = papr_layout_carriers(self->layout, PAPR_ROLE_SIDE);
    const float data_count = (float)(self->fft_len - side.count);
    const float rms = sqrtf(plain_mean_power(self, symbol) / data_count);
    uint64_t pattern = 1;
    for (size_t i = 0; i < side.count; i++)
        symbol[self->fft_len / 2 + side.index[i]] = next_random(&pattern) >> 31 ? rms : -rms;
}

void plain_prepare_slm(plain *self)
{
    const papr_carriers side = papr_layout_carriers(self->layout, PAPR_ROLE_SIDE);
    for (int candidate = 0; candidate < SLM_CANDIDATES; candidate++) {
        float *row = row_of(self, candidate);
        for (int bin = 0; bin < self->fft_len; bin++)
            row[bin] = candidate && next_random(&self->random) >> 31 ? -1 : 1;
        for (size_t i = 0; i < side.count; i++)
            row[self->fft_len / 2 + side.index[i]] = candidate >> i % SLM_BITS & 1 ? -1 : 1;
    }
}

void plain_slm(plain *self, papr_complex *symbol)
{
    float lowest = INFINITY;
    int best = 0;
    fill_side(self, symbol);
    for (int candidate = 0; candidate < SLM_CANDIDATES; candidate++) {
        const float peak = row_peak(self, candidate, symbol);
        if (peak < lowest) {
            lowest = peak;
            best = candidate;
        }
    }
    apply_row(self, best, symbol, symbol);
}

// Each side carrier joins the block whose sign it tells, so it costs nothing in the search.
void plain_prepare_pts(plain *self)
{
    const papr_carriers side = papr_layout_carriers(self->layout, PAPR_ROLE_SIDE);
    int *block_of_bin = self->places;
    shuffle(block_of_bin, self->fft_len);
    for (int bin = 0; bin < self->fft_len; bin++)
        block_of_bin[bin] %= PTS_BLOCKS;
    for (size_t i = 0; i < side.count; i++)
        block_of_bin[self->fft_len / 2 + side.index[i]] = 1 + (int)(i % (PTS_BLOCKS - 1));
    for (int bin = 0; bin < self->fft_len; bin++)
        row_of(self, block_of_bin[bin])[bin] = 1;
}

static papr_complex *part_of(const plain *self, int block)
{
    return self->parts + (size_t)block * self->length;
}

// In the order of a Gray code, each combination is the last with one block negated.
void plain_pts(plain *self, papr_complex *symbol)
{
    fill_side(self, symbol);
    memset(self->samples, 0, self->length * sizeof *self->samples);
    float lowest = 0;
    for (int block = 0; block < PTS_BLOCKS; block++) {
        apply_row(self, block, symbol, self->trial);
        plain_synthesise(self, self->trial, part_of(self, block));
        lowest = plain_add(self, part_of(self, block), 1);
    }
    unsigned negated = 0;
    unsigned best = 0;
    for (unsigned step = 1; step < 1U << (PTS_BLOCKS - 1); step++) {
        const int block = 1 + __builtin_ctz(step);
        negated ^= 1U << block;
        const float peak = plain_add(self, part_of(self, block), negated >> block & 1 ? -2 : 2);
        if (peak < lowest) {
            lowest = peak;
            best = negated;
        }
    }
    for (int bin = 0; bin < self->fft_len; bin++)
        symbol[bin] *= 1 - 2 * (float)(best >> self->places[bin] & 1);
}

typedef struct {
    float peak; ///< first, for compare_floats()
    int row;
} ranked;

// The draws are a hash of a counter, so that the loop vectorises.
PLAIN_LOOP static void draw_signs(float *restrict signs, const float *restrict chances,
                                  uint32_t counter, int count)
{
    for (int i = 0; i < count; i++) {
        uint32_t hash = (counter + i) * 0x9E3779B1U;
        hash = (hash ^ hash >> 15) * 0x85EBCA77U;
        hash = (hash ^ hash >> 13) * 0xC2B2AE3DU;
        signs[i] = (float)(int)(hash >> 8) * 0x1p-24F < chances[i] ? -1 : 1;
    }
}

// Sets each carrier's chance of a flip from the elite. Returns whether any is still in doubt.
static bool learn(plain *self, const ranked *ranking)
{
    bool open = false;
    for (int bin = 0; bin < self->fft_len; bin++) {
        int flips = 0;
        for (int i = 0; i < CE_ELITE; i++)
            flips += row_of(self, ranking[i].row)[bin] < 0;
        self->weights[bin] = (float)flips / CE_ELITE;
        open |= flips % CE_ELITE != 0;
    }
    return open;
}

// Wang, algorithm 5.1.
void plain_ce_sign(plain *self, papr_complex *symbol)
{
    papr_complex *best = self->parts;
    float lowest = INFINITY;
    for (int bin = 0; bin < self->fft_len; bin++)
        self->weights[bin] = 0.5F;
    for (int generation = 0; generation < CE_GENERATIONS; generation++) {
        ranked ranking[CE_SAMPLES];
        for (int row = 0; row < CE_SAMPLES; row++) {
            draw_signs(row_of(self, row), self->weights, next_random(&self->random), self->fft_len);
            ranking[row] = (ranked){row_peak(self, row, symbol), row};
        }
        qsort(ranking, CE_SAMPLES, sizeof *ranking, compare_floats);
        if (ranking[0].peak < lowest) {
            lowest = ranking[0].peak;
            apply_row(self, ranking[0].row, symbol, best);
        }
        if (!learn(self, ranking))
            break;
    }
    memcpy(symbol, best, self->fft_len * sizeof *symbol);
}
