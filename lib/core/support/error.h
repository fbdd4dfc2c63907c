// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <papr/types.h>

PAPR_BEGIN_DECLS

/// Reports a bad argument. Returns false, so that a check can end in `return papr_refuse(...)`.
__attribute__((format(printf, 2, 3))) bool papr_refuse(papr_error *error, const char *format, ...);

/// Reports a failed allocation and returns false.
bool papr_out_of_memory(papr_error *error);

/// Refuses a value outside `minimum..maximum`, and NaN, naming all four.
bool papr_check_range(const char *name, double value, double minimum, double maximum,
                      papr_error *error);

bool papr_check_fft_len(int fft_len, papr_error *error);

PAPR_END_DECLS
