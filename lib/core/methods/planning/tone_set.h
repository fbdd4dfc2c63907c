// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The search for reserved tones whose sum is most like one pulse (Wang, section 4.2.7). Both ends
// of a link repeat it, so it uses integers alone.

#include "support/arena.h"

/// Moves `picks` of the ascending `carriers` to their front: the best of `sets` random draws.
/// False if the arena is exhausted.
bool papr_draw_tones(papr_arena *arena, int fft_len, int *carriers, size_t count, size_t picks,
                     int sets);
