// SPDX-License-Identifier: GPL-3.0-or-later
// Drives a target without libFuzzer: its first COUNT examples, every third with a byte spoilt or
// its end cut off.

#include "fuzz.h"

#include <string.h>

static void run(uint32_t seed)
{
    uint8_t example[FUZZ_EXAMPLE_SIZE];
    size_t size = fuzz_example(seed, example);
    const uint64_t draw = papr_random(PAPR_STREAM_PRIVATE, seed, FUZZ_EXAMPLE_SIZE);
    if (seed % 6 == 2)
        example[draw % size] = (uint8_t)(draw >> 56);
    if (seed % 6 == 5)
        size = 1 + draw % size;
    // On the heap, where a read past the end is noticed.
    uint8_t *data = malloc(size);
    REQUIRE(data);
    LLVMFuzzerTestOneInput(memcpy(data, example, size), size);
    free(data);
}

int main(int argc, char **argv)
{
    const long count = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
    if (count <= 0) {
        fprintf(stderr, "Usage: %s COUNT\n", argv[0]);
        return 2;
    }
    for (uint32_t seed = 0; seed < count; seed++)
        run(seed);
    return 0;
}
