// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A chain set up for a layout and one thread. It keeps the rules that hold for every method.

#include "methods/chain.h"

typedef struct papr_runner papr_runner;

/// The layout must outlive the runner.
papr_runner *papr_runner_create(papr_arena *arena, const papr_layout *layout,
                                const papr_chain *chain, bool restoring, papr_error *error);
void papr_runner_reset(papr_runner *runner);

/// Both take one symbol, and return false if it held NaN or Inf and left as zeros.
bool papr_runner_reduce(papr_runner *runner, const papr_complex *in, papr_complex *out);
bool papr_runner_restore(papr_runner *runner, const papr_complex *in, papr_complex *out,
                         float *reliability);
