// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The one integer generator behind everything that both ends of a link derive. It is on-air
// format (docs/reference/on-air-format.md): never change it or renumber a stream.

#include <papr/types.h>

PAPR_BEGIN_DECLS

typedef enum {
    PAPR_STREAM_SCRAMBLER = 1,
    PAPR_STREAM_FREE_SIGNS = 2,
    PAPR_STREAM_PILOTS = 3,
    PAPR_STREAM_SIDE = 4,
    PAPR_STREAM_SLM = 5,
    PAPR_STREAM_PARTITION = 6,
    PAPR_STREAM_TONES = 7,
    PAPR_STREAM_SHARE = 8,
    PAPR_STREAM_SPARE = 9,
    PAPR_STREAM_PREAMBLE = 10,
    PAPR_STREAM_HEADER = 11,
    PAPR_STREAM_MCS = 12,
    PAPR_STREAM_INTERLEAVER = 13,
    PAPR_STREAM_SCHROEDER = 14,
    PAPR_STREAM_POWERS = 15,
    PAPR_STREAM_MODE = 16,
    PAPR_STREAM_BALANCE_ORDER = 20,
    PAPR_STREAM_BALANCE_SIDE = 21,
    PAPR_STREAM_PRIVATE = 255, ///< for draws that the other end need not repeat
} papr_stream;

/// Word `index` of SplitMix64 started from the state `stream * 2^32 + seed`.
static inline uint64_t papr_random(papr_stream stream, uint32_t seed, uint64_t index)
{
    uint64_t word = ((uint64_t)stream << 32 | seed) + (index + 1) * 0x9E3779B97F4A7C15U;
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9U;
    word = (word ^ word >> 27) * 0x94D049BB133111EBU;
    return word ^ word >> 31;
}

/// The first `picks` steps of a Fisher-Yates shuffle, which draw the first `picks` items.
static inline void papr_shuffle(int *items, size_t count, size_t picks, papr_stream stream,
                                uint32_t seed)
{
    for (size_t i = 0; i < picks; i++) {
        const size_t other = i + papr_random(stream, seed, i) % (count - i);
        const int item = items[other];
        items[other] = items[i];
        items[i] = item;
    }
}

PAPR_END_DECLS
