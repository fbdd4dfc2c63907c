// SPDX-License-Identifier: GPL-3.0-or-later
// Mixes a target's examples in with libFuzzer's mutations, so that no corpus need be stored.

#include "fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    return seed % 8 == 0 && room >= FUZZ_EXAMPLE_SIZE ? fuzz_example(seed / 8, data)
                                                      : LLVMFuzzerMutate(data, size, room);
}
