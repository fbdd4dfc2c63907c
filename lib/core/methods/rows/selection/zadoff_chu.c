// SPDX-License-Identifier: GPL-3.0-or-later
// Zadoff-Chu precoding: the data become a single carrier, with its lower peaks.

#include "methods/engines/spreader.h"

const papr_method papr_method_zadoff_chu = {
    .info = {"zadoff_chu", "Zadoff-Chu precoding",
             "Spreads each value over all the data carriers, which gives the peaks of a single "
             "carrier if they are adjacent.",
             PAPR_RADY "section 3.D.1", 0, NULL, 0,
             PAPR_LOWERS_PEAKS | PAPR_MOVES_CARRIERS | PAPR_SPREADS},
    .kind = PAPR_SELECTS,
    .owns_data = true,
    .fate = PAPR_RECODED,
    .create = papr_spreader_create,
    .reduce = papr_spreader_reduce,
    .restore = papr_spreader_restore,
};
