// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A receiver's input, built up by the steps that a fuzzer's bytes name.

#include "fuzz.h"

#include "link/format.h"

enum { AIR_SAMPLES = 1 << 14, AIR_LONGEST_FFT = 256 };

typedef struct {
    const papr_link *link;
    papr_transmitter *transmitter; ///< of that link
    size_t count;
    papr_complex samples[AIR_SAMPLES];
} fuzz_air;

/// Appends a packet's frame under the transmitter's mask, as far as there is room.
void air_send(fuzz_air *air, const uint8_t *packet, size_t count);

/// Adds a frame, true or forged, or spoils a stretch of what is there.
void air_step(fuzz_air *air, fuzz_input *input);
