// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Measures leakage into the protected bands, for methods that lower it by choosing. A *leak* is a
// few complex amplitudes, linear in the symbol, whose powers add up to the leakage at some scale.

#include "methods/method.h"

typedef struct {
    papr_complex modes[PAPR_MAX_MODES];
} papr_leak;

typedef struct {
    const papr_kernels *kernels;
    size_t modes; ///< that are in use
    papr_row_space space;
    const float *rows;
} papr_gauge;

/// `kind` is what the row's `describe` gives as its gauge.
const papr_gauge *papr_gauge_create(const papr_stage_setup *setup, papr_shaping_kind kind,
                                    papr_error *error);

void papr_gauge_measure(const papr_gauge *gauge, const papr_complex *symbol, papr_leak *leak);
float papr_leak_power(const papr_gauge *gauge, const papr_leak *leak);

/// Adds the leak of `value` on an active bin.
void papr_leak_add(const papr_gauge *gauge, int bin, papr_complex value, papr_leak *leak);

/// Adding `value` on the bin changes the leakage by `weight * (|value - best|^2 - |best|^2)`.
typedef struct {
    papr_complex best;
    float weight;
} papr_remedy;

papr_remedy papr_leak_remedy(const papr_gauge *gauge, int bin, const papr_leak *leak);

/// The place of the first lowest of some leakages, which it strikes out.
size_t papr_take_lowest(float *leakage, size_t count);
