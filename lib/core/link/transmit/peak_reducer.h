// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Fills the spare carriers of a preamble or header symbol, so that it never sets the amplifier's
// back-off and treats the notches as well as the method treats them in the data.

#include "link/format.h"

typedef struct papr_peak_reducer papr_peak_reducer;

typedef struct {
    const bool *is_spare;   ///< for each bin; it must outlive the reducer
    const uint8_t *freedom; ///< of each bin, to cancel sidelobes; NULL if none are to be
    double error_share;     ///< by which the other carriers may change, if the method distorts
    double peak_db;         ///< as papr_estimate_peaks() gives it
    int passes;
    papr_driven_amplifier amplifier;
    bool thorough; ///< for a symbol that is made once and sent often
} papr_peak_reducer_config;

papr_peak_reducer *papr_peak_reducer_create(papr_arena *arena, const papr_link *link,
                                            const papr_layout *layout,
                                            papr_peak_reducer_config settings, papr_error *error);

/// Returns the largest gain, up to the preamble's most, that keeps the symbol under the peak.
float papr_peak_reducer_run(papr_peak_reducer *reducer, papr_complex *symbol);
