// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Factorises what a receiver needs for a mask, on a thread of its own. The maps go to the cache of
// the process, where papr_link_plan(), papr_preamble_create() and a restorer then find them. Those
// may be called at any time: they wait for a map that is under way, and do not make it twice.

#include "link/format.h"

typedef struct papr_mask_preparation papr_mask_preparation;

/// Copies the mask; the link must outlive the preparation. NULL without memory or a thread.
papr_mask_preparation *papr_mask_preparation_start(const papr_link *link, papr_format format,
                                                   papr_carriers avoid);

/// Never waits. Also true once the mask has turned out to be one that cannot be served.
bool papr_mask_preparation_is_done(const papr_mask_preparation *preparation);

/// The mask's layout, which lasts as long as the preparation. NULL unless it is done and has one.
const papr_layout *papr_mask_preparation_layout(const papr_mask_preparation *preparation);

/// Gives up what is not done, and waits only for the thread to notice.
void papr_mask_preparation_destroy(papr_mask_preparation *preparation);
