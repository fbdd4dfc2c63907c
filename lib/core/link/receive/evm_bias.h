// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// An EVM from the nearest points is too low once decisions err, which they do wherever a strong
// code works. These convert between that apparent power of a Gaussian error and the true one.

#include <papr/constellation.h>

enum { PAPR_EVM_BIAS_OCTAVES = 20 };

typedef struct {
    papr_constellation constellation;
    float shares[PAPR_EVM_BIAS_OCTAVES]; ///< apparent over true, for each octave of SNR
} papr_evm_bias;

papr_evm_bias papr_evm_bias_of(papr_constellation constellation);
float papr_apparent_error(const papr_evm_bias *bias, float snr);
float papr_true_error(const papr_evm_bias *bias, float apparent);
