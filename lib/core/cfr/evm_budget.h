// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Finds the lowest steady threshold whose pulses stay within an EVM.
//
// Each segment of the stream is foreseen, later given its threshold, and settled once its pulses
// are known. Segments are numbered, and go through each step in order. Only those of about the same
// level share a budget, so a weak burst neither pays for a strong one nor lives on its savings.

#include "support/arena.h"

enum {
    PAPR_BUDGET_MEMORY = 512, ///< segments that are not silent
    PAPR_BUDGET_STEPS = 80,   ///< thresholds, half a decibel apart from 1 dB
};

typedef struct {
    uint64_t number;
    double level, energy;
    /// At each threshold, the sum of the squares by which the peaks exceed it, over the level.
    float excess[PAPR_BUDGET_STEPS];
    double expected, spent; ///< the energy of its pulses: if none overlapped, and as it was
    double savings;         ///< the energy left unspent at its level, up to its end
} papr_budget_segment;

typedef struct {
    double share;  ///< of the signal's energy that may be added: the EVM squared
    double length; ///< of a segment
    papr_budget_segment *segments;
    uint64_t foreseen, decided, settled; ///< how many have been through each step
    double amplitudes[PAPR_BUDGET_STEPS];
} papr_evm_budget;

papr_evm_budget papr_budget_make(papr_arena *arena, size_t length);

/// Takes a segment's `count` oversampled samples, and reads two before them. `level` is the power
/// that its threshold refers to, or 0 amid silence; `energy` is at the stream's own rate.
void papr_budget_foresee(papr_evm_budget *budget, uint64_t number, const papr_complex *samples,
                         size_t count, double level, double energy);

/// Writes the segment's threshold, unless it is silent. `pulse_energy` is for a peak of 1.
void papr_budget_decide(papr_evm_budget *budget, uint64_t number, double pulse_energy,
                        double *threshold_db);

void papr_budget_settle(papr_evm_budget *budget, uint64_t number, double added_energy);
