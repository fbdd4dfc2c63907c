// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/method.h"

extern const papr_method papr_method_slm, papr_method_pts, papr_method_tone_reservation,
    papr_method_ce_sign, papr_method_cg_sign;

static const papr_method none = {
    .info = {.name = "none",
             .title = "No reduction",
             .summary = "Leaves the symbol as it is: the reference for the others.",
             .source = ""},
};

static const papr_method *const rows[] = {
    &none,
    &papr_method_slm,
    &papr_method_pts,
    &papr_method_tone_reservation,
    &papr_method_ce_sign,
    &papr_method_cg_sign,
};

const papr_method *papr_method_row(size_t index)
{
    return index < sizeof rows / sizeof rows[0] ? rows[index] : NULL;
}

const papr_method_info *papr_method_at(size_t index)
{
    const papr_method *method = papr_method_row(index);
    return method ? &method->info : NULL;
}
