// SPDX-License-Identifier: GPL-3.0-or-later
// The input is a layout's text. What decodes must survive a round trip, and carry bytes.

#include "values.h"

#include "support/arena.h"
#include "support/text.h"

#include <string.h>

enum { LONGEST_USED = 256 };

static void check_round_trip(papr_arena *arena, const papr_layout *layout)
{
    const size_t length = papr_layout_encode(layout, NULL, 0);
    char *text = PAPR_NEW(arena, char, length + 1);
    char *cut = PAPR_NEW(arena, char, length / 2);
    REQUIRE(papr_layout_encode(layout, text, length + 1) == length && strlen(text) == length);
    const papr_layout *copy = papr_layout_decode(text, length, NULL);
    REQUIRE(copy && papr_layout_equal(layout, copy));
    REQUIRE(papr_layout_encode(copy, cut, length / 2) == length);
    REQUIRE(strlen(cut) == length / 2 - 1 && memcmp(cut, text, length / 2 - 1) == 0);
    papr_layout_release(copy);
}

static void check_carries_bytes(papr_arena *arena, const papr_layout *layout, papr_mapper *mapper)
{
    const size_t fft_len = papr_layout_fft_len(layout);
    papr_complex *symbol = PAPR_NEW(arena, papr_complex, fft_len);
    papr_complex *samples = PAPR_NEW(arena, papr_complex, papr_layout_samples_per_symbol(layout));
    uint8_t *sent = PAPR_NEW(arena, uint8_t, papr_mapper_bytes_wanted(mapper));
    uint8_t *read = PAPR_NEW(arena, uint8_t, (papr_layout_bits_per_symbol(layout) + 7) / 8);
    papr_modulator *modulator = papr_modulator_create(layout, 60, NULL);
    papr_demodulator *demodulator = papr_demodulator_create(layout, 60, NULL);
    papr_demapper *demapper = papr_demapper_create(layout, NULL);
    REQUIRE(modulator && demodulator && demapper);
    const size_t offered = fuzz_noise(0, sent, papr_mapper_bytes_wanted(mapper)).size;
    const size_t taken = papr_mapper_map(mapper, sent, offered, symbol);
    papr_modulate(modulator, symbol, 1, samples);
    papr_demodulate(demodulator, samples, 1, symbol);
    const size_t count = papr_demapper_hard(demapper, symbol, read);
    REQUIRE(count <= taken && taken <= count + 1 && memcmp(sent, read, count) == 0);
    papr_demapper_destroy(demapper);
    papr_demodulator_destroy(demodulator);
    papr_modulator_destroy(modulator);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    papr_error error = {0};
    const papr_layout *layout = papr_layout_decode((const char *)data, size, &error);
    if (!fuzz_accepted(layout, &error))
        return 0;
    papr_arena arena = {0};
    check_round_trip(&arena, layout);
    papr_mapper *mapper = papr_mapper_create(layout, &error);
    if (fuzz_accepted(mapper, &error) && papr_layout_fft_len(layout) <= LONGEST_USED)
        check_carries_bytes(&arena, layout, mapper);
    papr_mapper_destroy(mapper);
    papr_arena_free(arena);
    papr_layout_release(layout);
    return 0;
}

size_t fuzz_example(uint32_t seed, uint8_t data[FUZZ_EXAMPLE_SIZE])
{
    static const int lengths[] = {16, 18, 64, 100, LONGEST_USED, PAPR_MAX_FFT_LEN};
    uint8_t noise[64];
    fuzz_input draws = fuzz_noise(seed, noise, sizeof noise);
    char *const buffer = (char *)data;
    papr_text text = {buffer, FUZZ_EXAMPLE_SIZE, 0};
    const int fft_len = FUZZ_PICK(&draws, lengths);
    papr_text_add(&text, "papr-layout/1 fft_len=%d constellation=%s", fft_len,
                  papr_constellation_name(fuzz_take(&draws, PAPR_CONSTELLATION_COUNT)));
    papr_text_add(&text, " cp_len=%u", fuzz_take(&draws, 17));
    papr_text_add(&text, " rolloff=%u", fuzz_take(&draws, 17));
    papr_text_add(&text, " oversample=%u", 1 + fuzz_take(&draws, PAPR_MAX_OVERSAMPLE));
    const int lowest = -1 - (int)fuzz_take(&draws, fft_len / 2);
    papr_text_add(&text, " data=%d:-1,%d", lowest, fft_len / 2 - 1);
    for (papr_role role = PAPR_ROLE_PILOT; role < PAPR_ROLE_NULL; role++)
        if (fuzz_take(&draws, 2))
            papr_text_add(&text, " %s=%d", papr_role_name(role), role);
    const unsigned extra = fuzz_take(&draws, 6);
    if (extra == 0)
        papr_text_add(&text, " free_signs=%d:-1", lowest / 2 - 1);
    if (extra == 1)
        papr_text_add(&text, " mapping=balance");
    if (extra == 2 || extra == 3)
        papr_text_add(&text, " mapping=rudin_shapiro:length=%u,signs=%s", 1 + fuzz_take(&draws, 9),
                      extra == 2 ? "data" : "optimised");
    return text.length;
}
