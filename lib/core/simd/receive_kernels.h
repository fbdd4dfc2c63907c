// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The receiver's kernels. They take any count and any alignment.

#include <papr/types.h>

/// Value i is turned by `start * step^i`. Each is a real and an imaginary part.
typedef struct {
    double start[2], step[2];
} papr_rotation;

typedef struct {
    size_t first, count;
} papr_bin_range;

/// The sum of `second * conj(first)`, and the energy of each.
typedef struct {
    float re, im, first_energy, second_energy;
} papr_cross_sums;

/// The sum of weighted phase errors, and that of each times its distance from a pivot.
typedef struct {
    float phase, slope;
} papr_phase_scores;

typedef struct {
    /// Also multiplies by `factors`, unless that is NULL. In place if wanted, as is the next.
    void (*rotate)(const papr_complex *in, const papr_rotation *rotation,
                   const papr_complex *factors, papr_complex *out, size_t count);
    void (*multiply)(const papr_complex *a, const papr_complex *b, papr_complex *out, size_t count);
    /// The sum of `weights * |values - points|^2`. NULL stands for points at 0.
    float (*weighted_error)(const papr_complex *values, const papr_complex *points,
                            const float *weights, size_t count);
    /// An error is the imaginary part of `value * conj(point)`, clamped to 1.
    papr_phase_scores (*score_phase)(const papr_complex *values, const papr_complex *points,
                                     const float *weights, float pivot, size_t count);
    void (*cross_correlate)(const papr_complex *first, const papr_complex *second,
                            const papr_bin_range *ranges, size_t count, papr_cross_sums *sums);
} papr_receive_kernels;
