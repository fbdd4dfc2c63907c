// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What each fuzz target defines, and the means of reading its input.

#include "support/random.h"

#include <papr/papr.h>

#include <stdio.h>
#include <stdlib.h>

enum { FUZZ_EXAMPLE_SIZE = 1024 };

/// Aborts if the input shows a fault.
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/// Writes an input that is likely to get past the first checks, and returns its size.
size_t fuzz_example(uint32_t seed, uint8_t data[FUZZ_EXAMPLE_SIZE]);

#define REQUIRE(condition) fuzz_require(condition, #condition, __FILE__, __LINE__)

static inline void fuzz_require(bool holds, const char *condition, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: this must hold: %s\n", file, line, condition);
    abort();
}

/// Whether a call succeeded. One that did not must say why.
static inline bool fuzz_accepted(bool accepted, const papr_error *error)
{
    REQUIRE(accepted || (error->status == PAPR_BAD_ARGUMENT && error->message[0]));
    return accepted;
}

typedef struct {
    const uint8_t *data;
    size_t size;
} fuzz_input;

/// A number under `limit`, which is at most 65536. Input that has run out gives 0.
static inline unsigned fuzz_take(fuzz_input *input, size_t limit)
{
    unsigned value = 0;
    for (int bytes = limit > 256 ? 2 : 1; bytes && input->size; bytes--, input->size--)
        value = value << 8 | *input->data++;
    return limit ? value % limit : 0;
}

#define FUZZ_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define FUZZ_PICK(input, array) ((array)[fuzz_take(input, FUZZ_COUNT(array))])

/// Fills `data` with seeded bytes, and gives them as an input.
static inline fuzz_input fuzz_noise(uint32_t seed, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)papr_random(PAPR_STREAM_PRIVATE, seed, i);
    return (fuzz_input){data, size};
}
