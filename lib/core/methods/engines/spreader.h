// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The Zadoff-Chu transform of the data carriers. The functions are those of a row.

#include "methods/method.h"

void *papr_spreader_create(const papr_stage_setup *setup, papr_error *error);
void papr_spreader_reduce(void *state, papr_complex *symbol, float power);

/// Every value comes back with the mean noise of all the carriers.
void papr_spreader_restore(void *state, papr_complex *symbol, float *reliability);

/// Gives each of the bins the reliability of their mean noise, as any even spreading does.
void papr_share_noise(const int *bins, size_t count, float *reliability);
