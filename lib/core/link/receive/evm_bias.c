// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/evm_bias.h"

#include "support/random.h"
#include "support/samples.h"
#include "waveform/points.h"
#include "waveform/power.h"

#include <complex.h>

enum { LOWEST_OCTAVE = -6, TRIALS = 1024 };

papr_evm_bias papr_evm_bias_of(papr_constellation constellation)
{
    // A spiral of Rayleigh quantiles covers the Gaussian far more evenly than random draws.
    const float golden_angle = 2.39996323F;
    const int bits = papr_constellation_bits(constellation);
    papr_complex sent[TRIALS], noise[TRIALS], heard[TRIALS], nearest[TRIALS];
    for (size_t i = 0; i < TRIALS; i++) {
        sent[i] = papr_point(constellation, papr_random(PAPR_STREAM_PRIVATE, 0, i) >> (64 - bits));
        noise[i] = sqrtf(-logf(((float)i + 0.5F) / TRIALS)) * cexpf(I * golden_angle * (float)i);
    }
    papr_evm_bias bias = {.constellation = constellation};
    for (int octave = 0; octave < PAPR_EVM_BIAS_OCTAVES; octave++) {
        const float snr = ldexpf(1, LOWEST_OCTAVE + octave);
        const float deviation = 1 / sqrtf(snr);
        for (size_t i = 0; i < TRIALS; i++)
            heard[i] = sent[i] + deviation * noise[i];
        papr_nearest_points(constellation, heard, nearest, TRIALS);
        for (size_t i = 0; i < TRIALS; i++)
            bias.shares[octave] += papr_norm(heard[i] - nearest[i]) * snr / TRIALS;
    }
    return bias;
}

static float share_at(const papr_evm_bias *bias, float snr)
{
    const float place =
        papr_min(papr_max(log2f(snr) - LOWEST_OCTAVE, 0), PAPR_EVM_BIAS_OCTAVES - 1.001F);
    const float *around = bias->shares + (int)place;
    return around[0] + (place - (float)(int)place) * (around[1] - around[0]);
}

float papr_apparent_error(const papr_evm_bias *bias, float snr)
{
    const float lowest = 1.0F / (1 << -LOWEST_OCTAVE);
    const float bounded = snr > lowest ? snr : lowest;
    return share_at(bias, bounded) / bounded;
}

// The true error is the apparent one over its own share, and the share changes the more slowly.
float papr_true_error(const papr_evm_bias *bias, float apparent)
{
    float error = apparent;
    for (int round = 0; round < 10 && error > 0; round++)
        error = apparent / share_at(bias, 1 / error);
    return error;
}
