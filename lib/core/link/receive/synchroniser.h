// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// From a detection to a frame's timing and frequency, by correlating with the known preamble.

#include "link/receive/preamble_detector.h"

typedef struct papr_synchroniser papr_synchroniser;

papr_synchroniser *papr_synchroniser_create(papr_arena *arena, const papr_link *link,
                                            papr_numerology numerology, papr_error *error);

/// How strongly the known preamble is there, as a power on the stream's scale; 0 if what was
/// repeated is something else. `usable` is set for each bin of the band that no louder signal
/// covers. `latest` is the last frame's lock, where the search starts, and `under_way` is its
/// layout if it is still being read, or else NULL.
double papr_synchronise(papr_synchroniser *synchroniser, papr_view view,
                        const papr_detection *detection, papr_lock latest,
                        const papr_layout *under_way, papr_lock *lock, bool *usable);
