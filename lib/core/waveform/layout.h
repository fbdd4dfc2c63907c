// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The inside of a layout. A bin is a carrier's place in a symbol: carrier + fft_len / 2.

#include "support/arena.h"
#include "waveform/mapping.h"

#include <papr/layout.h>

#include <stdatomic.h>

struct papr_layout {
    papr_arena arena;
    atomic_size_t references;
    int fft_len;
    papr_constellation constellation;
    papr_pulse pulse;
    uint8_t *role_of_bin;
    bool *bin_has_free_sign;
    papr_carriers roles[PAPR_ROLE_NULL + 1];
    papr_carriers active;
    papr_carriers free_signs;
    bool lists_free_signs;
    papr_mapping mapping;
    size_t bits_per_symbol;
};

static inline bool papr_role_is_active(papr_role role)
{
    return role < PAPR_ROLE_PROTECTED;
}

/// Whether the two have the same roles and pulse, whatever their carriers hold.
bool papr_layout_same_carriers(const papr_layout *a, const papr_layout *b);

/// A new layout that differs only in its constellation.
const papr_layout *papr_layout_with_constellation(const papr_layout *layout,
                                                  papr_constellation constellation,
                                                  papr_error *error);

/// Refuses a carrier that a transform of this length does not have; `name` is the list's.
bool papr_check_carriers(const char *name, papr_carriers carriers, int fft_len, papr_error *error);
