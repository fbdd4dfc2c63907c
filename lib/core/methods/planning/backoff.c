// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/plan.h>

#include "methods/engines/power.h"
#include "methods/runner.h"
#include "simd/transform.h"
#include "support/random.h"

// Fewer long symbols will do: each has more peaks, so they differ less.
enum { MOST_SYMBOLS = 256, FEWEST_SYMBOLS = 16, CARRIER_BUDGET = 1 << 16, OVERSAMPLE = 4 };

// Only the spread of amplitudes matters to the peaks, so QPSK stands in for any PSK.
static void draw_symbol(const papr_layout *layout, uint32_t seed, papr_complex *symbol)
{
    const int bits = papr_constellation_bits(layout->constellation);
    const int levels = layout->constellation >= PAPR_16QAM ? 1 << bits / 2 : 2;
    const float step = sqrtf(1.5F / (float)(levels * levels - 1));
    for (int bin = 0; bin < layout->fft_len; bin++) {
        const uint64_t draw = papr_random(PAPR_STREAM_PRIVATE, seed, bin);
        const float re = (float)(2 * (int)(draw % levels) - levels + 1);
        const float im = (float)(2 * (int)((draw >> 32) % levels) - levels + 1);
        const papr_role role = layout->role_of_bin[bin];
        const bool filled = role == PAPR_ROLE_DATA || role == PAPR_ROLE_PILOT;
        symbol[bin] = filled ? step * re + step * im * I : 0;
    }
}

static bool simulate(papr_arena *arena, const papr_layout *layout, const papr_chain *chain,
                     double *backoff_db, papr_error *error)
{
    papr_complex *symbol = PAPR_NEW(arena, papr_complex, layout->fft_len);
    papr_runner *runner = papr_runner_create(arena, layout, chain, false, error);
    papr_transform *transform = runner ? papr_transform_create(arena, papr_kernels_in_use(NULL),
                                                               layout->fft_len, OVERSAMPLE, error)
                                       : NULL;
    if (!transform)
        return false;
    const int symbols =
        (int)fmax(FEWEST_SYMBOLS, fmin(MOST_SYMBOLS, CARRIER_BUDGET / (double)layout->fft_len));
    // What the modulator takes for the mean power.
    const double power =
        (double)(layout->roles[PAPR_ROLE_DATA].count + layout->roles[PAPR_ROLE_PILOT].count +
                 layout->roles[PAPR_ROLE_SIDE].count);
    double sum = 0;
    double sum_of_squares = 0;
    for (int i = 0; i < symbols; i++) {
        draw_symbol(layout, i, symbol);
        papr_runner_reduce(runner, symbol, symbol);
        const double db = 10 * log10(papr_peak(transform, symbol) / power);
        sum += db;
        sum_of_squares += db * db;
    }
    // About one symbol in a thousand peaks this far over the mean.
    const double deviations = 3.7;
    const double mean = sum / symbols;
    const double level = mean + deviations * sqrt(fmax(0, sum_of_squares / symbols - mean * mean));
    *backoff_db = fmax(0, ceil(10 * level + 0.5) / 10);
    return true;
}

bool papr_suggest_backoff(const papr_layout *layout, const char *method, double *backoff_db,
                          papr_error *error)
{
    papr_chain chain;
    papr_arena arena = {0};
    const bool ok = papr_chain_parse(method, &chain, error) &&
                    simulate(&arena, layout, &chain, backoff_db, error);
    papr_arena_free(arena);
    return ok;
}
