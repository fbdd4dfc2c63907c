// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What is timed: a method at its published setting with every carrier in use, or else on the
// reference plan.

#include "plain.h"

#include <papr/link.h>

typedef struct {
    const char *name;
    const char *method; ///< the settings that the plain version has built in
    int fft_len;
    papr_constellation constellation;
    /// PAPR_ROLE_SIDE or PAPR_ROLE_RESERVED; PAPR_ROLE_DATA for a method that frees every sign;
    /// PAPR_ROLE_PROTECTED for the reference plan.
    papr_role needs;
    int batch;                    ///< the symbols that make a round of a few milliseconds
    void (*prepare)(plain *self); ///< may be NULL
    void (*reduce)(plain *self, papr_complex *symbol); ///< NULL if there is no plain version
} workload;

enum { WORKLOAD_COUNT = 7, REFERENCE_FFT_LEN = 256 };

extern const workload workloads[WORKLOAD_COUNT];

/// The workload of that name, or else the method string on the reference plan.
workload find_workload(const char *method);

typedef struct {
    papr_link_config config;
    papr_carriers avoid;
    int *band; ///< which both point into; for free()
} reference_plan;

/// The reference plan with QPSK, scaled to `fft_len`.
reference_plan reference_plan_create(const char *method, int fft_len, int oversample);
const papr_layout *reference_layout(const char *method, int fft_len, int oversample,
                                    papr_error *error);

const papr_layout *workload_layout(const workload *work, int fft_len, papr_error *error);
