// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A variable number of non-data carriers (Rajbanshi, section 5.5). The data are not scrambled. A
// symbol takes the fewer of them the more they favour some points, and the carriers left over
// send those points' negatives. Seven data carriers say how many were taken.

#include "waveform/frame.h"

/// The slots are a shuffle of the data carriers, so that the two kinds are mixed.
bool papr_balance_choose_slots(papr_layout *layout, papr_error *error);

/// The bits of the emptiest symbol.
size_t papr_balance_fewest_bits(const papr_layout *layout);

/// Fills the data carriers from as many bytes as the fullest symbol takes, and returns how many
/// this one took. `points` has one for each label, and `dc` is carrier 0.
size_t papr_balance_map(const papr_frame *frame, const uint8_t *bytes, const papr_complex *points,
                        papr_complex *dc);

/// How many slots of a received symbol hold data. `reliability` is by bin, and may be NULL.
size_t papr_balance_used_slots(const papr_frame *frame, const papr_complex *symbol,
                               const float *reliability);
