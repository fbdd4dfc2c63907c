// SPDX-License-Identifier: GPL-3.0-or-later
// Sends random bytes through selected mapping and back, and prints the PAPR before and after.
//
//   cc reduce.c -lpapr && ./a.out

#include <papr/papr.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FFT_LEN = 256, EDGE = 100, OVERSAMPLE = 4, SYMBOLS = 2000 };
static const char METHOD[] = "slm:candidates=16";

static papr_error error;

static void need(const void *handle)
{
    if (!handle) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

// Carriers -EDGE to EDGE without DC, shared out among data, pilots and side information.
static const papr_layout *plan(void)
{
    int active[2 * EDGE];
    for (int i = 0; i < EDGE; i++) {
        active[i] = i - EDGE;
        active[EDGE + i] = i + 1;
    }
    const papr_plan_config config = {
        .fft_len = FFT_LEN,
        .active = {active, sizeof active / sizeof *active},
        .method = METHOD,
        .constellation = PAPR_16QAM,
        .pulse = {.cp_len = 32, .oversample = 1},
    };
    return papr_layout_plan(&config, &error);
}

int main(void)
{
    const papr_layout *layout = plan();
    need(layout);
    papr_mapper *mapper = papr_mapper_create(layout, &error);
    papr_reducer *reducer = papr_reducer_create(layout, METHOD, 1, &error);
    papr_restorer *restorer = papr_restorer_create(layout, METHOD, &error);
    papr_demapper *demapper = papr_demapper_create(layout, &error);
    papr_probe *before = papr_probe_create_for_symbols(FFT_LEN, OVERSAMPLE, &error);
    papr_probe *after = papr_probe_create_for_symbols(FFT_LEN, OVERSAMPLE, &error);
    need(mapper && reducer && restorer && demapper && before ? after : NULL);

    // No carrier holds more than a byte.
    static uint8_t sent[SYMBOLS * FFT_LEN];
    static uint8_t received[SYMBOLS * FFT_LEN];
    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = (uint8_t)rand();

    size_t taken = 0;
    size_t decoded = 0;
    for (int i = 0; i < SYMBOLS; i++) {
        papr_complex symbol[FFT_LEN];
        const size_t wanted = papr_mapper_bytes_wanted(mapper);
        papr_mapper_map(mapper, sent + taken, wanted, symbol);
        taken += wanted;

        papr_probe_add(before, symbol, 1);
        papr_reduce(reducer, symbol, symbol, 1);
        papr_probe_add(after, symbol, 1);

        papr_restore(restorer, symbol, symbol, NULL, 1);
        decoded += papr_demapper_hard(demapper, symbol, received + decoded);
    }

    const double before_db = papr_probe_level(before, PAPR_PER_BLOCK, 0.01);
    const double after_db = papr_probe_level(after, PAPR_PER_BLOCK, 0.01);
    const bool intact = decoded == taken && memcmp(sent, received, decoded) == 0;
    printf("PAPR that 1 %% of symbols pass: %.1f dB before, %.1f dB after\n", before_db, after_db);
    printf("%zu bytes came back %s\n", decoded, intact ? "intact" : "damaged");

    papr_probe_destroy(after);
    papr_probe_destroy(before);
    papr_demapper_destroy(demapper);
    papr_restorer_destroy(restorer);
    papr_reducer_destroy(reducer);
    papr_mapper_destroy(mapper);
    papr_layout_release(layout);
    return intact && after_db < before_db ? EXIT_SUCCESS : EXIT_FAILURE;
}
