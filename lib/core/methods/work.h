// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A bound on the time that one symbol takes, for parameters that are each in range.

#include "methods/chain.h"

/// The most samples that the chain's searches can look at for one symbol.
double papr_chain_work(const papr_chain *chain, const papr_layout *layout);

/// Refuses a chain whose work is over the limit, and names its heaviest stage.
bool papr_check_work(const papr_chain *chain, const papr_layout *layout, papr_error *error);
