// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmit/opening.h"

#include "methods/engines/clipper.h"
#include "methods/engines/power.h"
#include "support/error.h"
#include "waveform/points.h"
#include "waveform/pulse.h"

#include <string.h>

enum { OVERSAMPLE = 4, PREAMBLE_PASSES = 64, HEADER_PASSES = 24 };

struct papr_opening {
    const papr_link *link;
    const papr_layout *layout;
    float highest_peak;
    papr_clip_engine *engine;
    float *is_spare; ///< 1 or 0
    papr_complex *filtered, *current;
    papr_complex *preamble;
    papr_header header;
    size_t form, header_symbols;
    uint8_t *bytes, *code_bits;
};

// Tone reservation with adaptive scaling, until the peak is low enough. Returns the peak.
static float cancel_peaks(papr_opening *opening, papr_complex *symbol, int passes)
{
    // Clipping under the goal gets there in a few passes, rather than creeping up on it.
    const float threshold = 0.9F * sqrtf(opening->highest_peak);
    const size_t fft_len = opening->link->fft_len;
    papr_clip_engine *engine = opening->engine;
    papr_complex *current = memcpy(opening->current, symbol, fft_len * sizeof *symbol);
    float lowest = papr_clip_load(engine, current);
    for (int pass = 0; pass < passes && lowest > opening->highest_peak; pass++) {
        papr_clip_analyse(engine, threshold);
        for (size_t bin = 0; bin < fft_len; bin++)
            opening->filtered[bin] = opening->is_spare[bin] * engine->spectrum[bin];
        const float factor = papr_clip_fit(engine, opening->filtered);
        for (size_t bin = 0; bin < fft_len; bin++)
            current[bin] -= factor * opening->filtered[bin];
        const float peak = papr_clip_subtract(engine, factor);
        if (peak < lowest) {
            lowest = peak;
            memcpy(symbol, current, fft_len * sizeof *symbol);
        }
    }
    return lowest;
}

static void scale(papr_complex *symbol, size_t fft_len, float gain)
{
    for (size_t bin = 0; bin < fft_len; bin++)
        symbol[bin] *= gain;
}

static void make_preamble(papr_opening *opening)
{
    const papr_link *link = opening->link;
    for (size_t bin = 0; bin < link->fft_len; bin++) {
        const bool trains = papr_sends_preamble(link, opening->layout, bin);
        opening->preamble[bin] = trains ? link->preamble[bin] : 0;
        opening->is_spare[bin] = !trains && papr_role_is_active(opening->layout->role_of_bin[bin]);
    }
    const float peak = cancel_peaks(opening, opening->preamble, PREAMBLE_PASSES);
    const float gain = sqrtf(opening->highest_peak / peak);
    unsigned *steps = &opening->header.attenuation;
    while (papr_preamble_gain(*steps) > gain && *steps + 1 < PAPR_HEADER_FIELD_LIMIT)
        ++*steps;
    scale(opening->preamble, link->fft_len, papr_preamble_gain(*steps));
}

papr_opening *papr_opening_create(papr_arena *arena, const papr_link *link,
                                  const papr_layout *layout, papr_carriers avoid, double peak_db,
                                  papr_error *error)
{
    const size_t most_bytes = papr_header_bytes(link, papr_header_forms(link) - 1);
    const papr_stage_setup setup = {
        .layout = layout, .kernels = papr_kernels_in_use(error), .arena = arena};
    papr_opening *opening = PAPR_NEW(arena, papr_opening, 1);
    if (!setup.kernels || !papr_arena_ok(arena, error))
        return NULL;
    *opening = (papr_opening){
        .link = link,
        .layout = layout,
        .highest_peak = papr_power_ratio(peak_db) * (float)papr_nominal_power(layout),
        .is_spare = PAPR_NEW(arena, float, link->fft_len),
        .filtered = PAPR_NEW(arena, papr_complex, link->fft_len),
        .current = PAPR_NEW(arena, papr_complex, link->fft_len),
        .preamble = PAPR_NEW(arena, papr_complex, link->fft_len),
        .header.avoided = PAPR_NEW(arena, bool, link->fft_len),
        .bytes = PAPR_NEW(arena, uint8_t, most_bytes),
        .code_bits = PAPR_NEW(arena, uint8_t, papr_cc_length(most_bytes)),
    };
    opening->engine = papr_clip_engine_create(&setup, OVERSAMPLE, PAPR_CLIP_EXCESS, error);
    if (!opening->engine)
        return NULL;
    for (size_t i = 0; i < avoid.count; i++)
        opening->header.avoided[avoid.index[i] + link->fft_len / 2] = true;
    opening->form = papr_header_form(link, opening->header.avoided);
    opening->header_symbols = papr_header_symbols(link, layout, opening->form, opening->code_bits);
    if (!opening->header_symbols) {
        papr_refuse(error,
                    "the mask has too many separate runs for the %zu carriers that it leaves: "
                    "its header would take over %d symbols",
                    layout->active.count, PAPR_MAX_HEADER_SYMBOLS);
        return NULL;
    }
    make_preamble(opening);
    return opening;
}

size_t papr_opening_symbols(const papr_opening *opening)
{
    return PAPR_PREAMBLE_SYMBOLS + opening->header_symbols;
}

void papr_opening_start(papr_opening *opening, size_t packet_bytes, unsigned seed)
{
    opening->header.packet_bytes = packet_bytes;
    opening->header.seed = seed;
    papr_header_pack(opening->link, opening->form, &opening->header, opening->bytes);
    papr_cc_encode(opening->bytes, papr_header_bytes(opening->link, opening->form),
                   opening->code_bits);
}

static void write_header(papr_opening *opening, size_t index, papr_complex *symbol)
{
    const papr_link *link = opening->link;
    papr_header_walk walk = papr_header_walk_start(link, opening->form, index);
    memset(symbol, 0, link->fft_len * sizeof *symbol);
    for (size_t bin = 0; bin < link->fft_len; bin++) {
        if (!link->carries_header[bin])
            continue;
        unsigned label = opening->code_bits[papr_header_next_bit(&walk)] << 1;
        label |= opening->code_bits[papr_header_next_bit(&walk)];
        if (papr_sends_header(link, opening->layout, bin))
            symbol[bin] = papr_point(PAPR_QPSK, label ^ papr_header_scrambler(link, index, bin));
    }
    const float peak = cancel_peaks(opening, symbol, HEADER_PASSES);
    if (peak > opening->highest_peak)
        scale(symbol, link->fft_len, sqrtf(opening->highest_peak / peak));
}

void papr_opening_write(papr_opening *opening, size_t index, papr_complex *symbol)
{
    if (index < PAPR_PREAMBLE_SYMBOLS)
        memcpy(symbol, opening->preamble, opening->link->fft_len * sizeof *symbol);
    else
        write_header(opening, index - PAPR_PREAMBLE_SYMBOLS, symbol);
}
