// SPDX-License-Identifier: GPL-3.0-or-later
// The input chooses a code, a packet's length, its padding and a scale, and then overwrites LLRs
// with any floats. Unspoilt LLRs must give the packet, whatever the decoder saw before.

#include "fuzz.h"

#include "coding/codec.h"

#include <string.h>

enum { MOST_BYTES = 700, MOST_PADDING = 5000 };

// Exactly sized, so that a sanitizer notices a step past the end.
static void *allocate(size_t size)
{
    void *memory = malloc(size ? size : 1);
    REQUIRE(memory);
    return memory;
}

static void spoil(fuzz_input *input, float *llrs, size_t length)
{
    while (length && input->size) {
        const size_t first = fuzz_take(input, length);
        const size_t count = fuzz_take(input, 256);
        uint32_t word = fuzz_take(input, 65536) << 16;
        word |= fuzz_take(input, 65536);
        for (size_t i = first; i < first + count && i < length; i++)
            memcpy(llrs + i, &word, sizeof word);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_input input = {data, size};
    const papr_codec *codec = papr_codec_for(PAPR_FEC_LDPC_1_2 + (int)fuzz_take(&input, 4), NULL);
    const size_t count = fuzz_take(&input, MOST_BYTES + 1);
    const size_t length = papr_coded_bits(codec, count) + fuzz_take(&input, MOST_PADDING);
    const float scale = ldexpf(1, (int)fuzz_take(&input, 248) - 120);
    papr_arena arena = {0};
    papr_encoder encoder;
    papr_decoder decoder;
    REQUIRE(papr_encoder_init(&encoder, codec, &arena, count, NULL));
    REQUIRE(papr_decoder_init(&decoder, codec, &arena, count, NULL));
    uint8_t *sent = allocate(count);
    uint8_t *read = allocate(count);
    uint8_t *bits = memset(allocate(length), 2, length);
    float *llrs = allocate(length * sizeof *llrs);
    float *spoilt = allocate(length * sizeof *spoilt);

    fuzz_noise((uint32_t)size, sent, count);
    papr_encode_padded(encoder, sent, count, bits, length);
    for (size_t i = 0; i < length; i++) {
        REQUIRE(bits[i] <= 1);
        spoilt[i] = llrs[i] = bits[i] ? scale : -scale;
    }
    spoil(&input, spoilt, length);
    papr_decode_padded(decoder, spoilt, length, read, count);
    papr_decode_padded(decoder, llrs, length, read, count);
    REQUIRE(memcmp(sent, read, count) == 0);

    free(spoilt);
    free(llrs);
    free(bits);
    free(read);
    free(sent);
    papr_arena_free(arena);
    return 0;
}

size_t fuzz_example(uint32_t seed, uint8_t data[FUZZ_EXAMPLE_SIZE])
{
    return fuzz_noise(seed, data, 6 + 7 * (seed % 20)).size;
}
