// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What is timed: each method at its published setting, with every carrier in use.

#include "plain.h"

typedef struct {
    const char *name;
    const char *method; ///< the settings that the plain version has built in
    int fft_len;
    papr_constellation constellation;
    /// PAPR_ROLE_SIDE or PAPR_ROLE_RESERVED; PAPR_ROLE_DATA for a method that frees every sign.
    papr_role needs;
    int batch;                    ///< the symbols that make a round of a few milliseconds
    void (*prepare)(plain *self); ///< may be NULL
    void (*reduce)(plain *self, papr_complex *symbol);
} workload;

enum { WORKLOAD_COUNT = 5 };

extern const workload workloads[WORKLOAD_COUNT];

const papr_layout *workload_layout(const workload *work, int fft_len, papr_error *error);
