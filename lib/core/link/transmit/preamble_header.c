// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmit/preamble_header.h"

#include "link/preamble.h"
#include "link/transmit/peak_reducer.h"
#include "support/error.h"
#include "waveform/points.h"

#include <string.h>

enum { PREAMBLE_PASSES = 32, HEADER_PASSES = 24, SPARE_FREEDOM = 3 };

// The header's code takes this much distortion in its stride.
static const double HEADER_ERROR_SHARE = 0.02;

struct papr_preamble_header {
    const papr_link *link;
    const papr_layout *layout;
    papr_driven_amplifier amplifier;
    papr_complex *preamble;
    papr_complex points[4];
    papr_peak_reducer *header_reducer;
    papr_header header;
    size_t form;
    uint8_t header_symbols[PAPR_CONSTELLATION_COUNT][PAPR_FEC_COUNT]; ///< 0 until allowed
    papr_encoder encoder;
    uint8_t *bytes, *code_bits, *scratch;
};

static void scale(papr_complex *symbol, size_t fft_len, float gain)
{
    for (size_t bin = 0; bin < fft_len; bin++)
        symbol[bin] *= gain;
}

// The known values must stay exact, so the spare carriers keep out of the notches on their own.
static bool make_preamble(papr_preamble_header *generator, papr_arena *arena, double peak_db,
                          papr_error *error)
{
    papr_preamble known;
    if (!papr_preamble_create(arena, generator->link, generator->layout, &known, error))
        return false;
    const uint8_t *freedom =
        papr_shapes_preamble(generator->layout) ? (const uint8_t *)known.is_spare : NULL;
    const papr_peak_reducer_config settings = {
        known.is_spare,       freedom,         0, peak_db, PREAMBLE_PASSES,
        generator->amplifier, .thorough = true};
    papr_peak_reducer *reducer =
        papr_peak_reducer_create(arena, generator->link, generator->layout, settings, error);
    if (!reducer)
        return false;
    generator->preamble = known.values;
    const float gain = papr_peak_reducer_run(reducer, generator->preamble);
    unsigned *steps = &generator->header.attenuation;
    while (papr_preamble_gain(*steps) > gain && *steps + 1 < PAPR_ATTENUATIONS)
        ++*steps;
    scale(generator->preamble, generator->link->fft_len, papr_preamble_gain(*steps));
    return true;
}

static bool prepare_header(papr_preamble_header *generator, papr_arena *arena, double peak_db,
                           papr_error *error)
{
    const papr_layout *layout = generator->layout;
    bool *is_spare = PAPR_NEW(arena, bool, layout->fft_len);
    uint8_t *freedom = PAPR_NEW(arena, uint8_t, layout->fft_len);
    if (!papr_arena_ok(arena, error))
        return false;
    for (size_t i = 0; i < layout->active.count; i++) {
        const size_t bin = layout->active.index[i] + layout->fft_len / 2;
        is_spare[bin] = !papr_sends_header(generator->link, layout, bin);
        freedom[bin] = is_spare[bin] ? SPARE_FREEDOM : 1;
    }
    const papr_peak_reducer_config settings = {
        is_spare,           papr_shapes_preamble(layout) ? freedom : NULL,
        HEADER_ERROR_SHARE, peak_db,
        HEADER_PASSES,      generator->amplifier,
        .thorough = false};
    generator->header_reducer =
        papr_peak_reducer_create(arena, generator->link, layout, settings, error);
    return generator->header_reducer != NULL;
}

papr_preamble_header *papr_preamble_header_create(papr_arena *arena, const papr_link *link,
                                                  const papr_layout *layout, papr_carriers avoid,
                                                  double peak_db, papr_driven_amplifier amplifier,
                                                  papr_error *error)
{
    const size_t most_bytes = papr_header_bytes(link, papr_header_forms(link) - 1);
    papr_preamble_header *generator = PAPR_NEW(arena, papr_preamble_header, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *generator = (papr_preamble_header){
        .link = link,
        .layout = layout,
        .amplifier = amplifier,
        .header.avoided = PAPR_NEW(arena, bool, link->fft_len),
        .bytes = PAPR_NEW(arena, uint8_t, most_bytes),
        .code_bits = PAPR_NEW(arena, uint8_t, papr_coded_bits(papr_header_codec(), most_bytes)),
        .scratch = PAPR_NEW(arena, uint8_t, papr_coded_bits(papr_header_codec(), most_bytes)),
    };
    if (!papr_arena_ok(arena, error) ||
        !papr_encoder_init(&generator->encoder, papr_header_codec(), arena, most_bytes, error))
        return NULL;
    for (unsigned label = 0; label < 4; label++)
        generator->points[label] = papr_point(PAPR_QPSK, label);
    for (size_t i = 0; i < avoid.count; i++)
        generator->header.avoided[avoid.index[i] + link->fft_len / 2] = true;
    generator->form = papr_header_form(link, generator->header.avoided);
    const bool ok = make_preamble(generator, arena, peak_db, error) &&
                    prepare_header(generator, arena, peak_db, error);
    return ok ? generator : NULL;
}

bool papr_preamble_header_allow(papr_preamble_header *generator, papr_format format,
                                papr_error *error)
{
    uint8_t *symbols = &generator->header_symbols[format.mode.constellation][format.mode.fec];
    if (!*symbols)
        *symbols = (uint8_t)papr_header_symbols(generator->link, generator->layout, format,
                                                generator->form, generator->scratch);
    return *symbols ||
           papr_refuse(error,
                       "the mask has too many separate runs for the %zu carriers that it leaves: "
                       "its header would take over %d symbols",
                       generator->layout->active.count, PAPR_MAX_HEADER_SYMBOLS);
}

size_t papr_preamble_header_symbols(const papr_preamble_header *generator, papr_mode mode)
{
    return PAPR_PREAMBLE_SYMBOLS + generator->header_symbols[mode.constellation][mode.fec];
}

void papr_preamble_header_start(papr_preamble_header *generator, papr_format format,
                                size_t packet_bytes, unsigned seed)
{
    generator->header.format = format;
    generator->header.packet_bytes = packet_bytes;
    generator->header.seed = seed;
    papr_header_pack(generator->link, generator->form, &generator->header, generator->bytes);
    papr_encode(generator->encoder, generator->bytes,
                papr_header_bytes(generator->link, generator->form), generator->code_bits);
}

static void write_header(papr_preamble_header *generator, size_t index, papr_complex *symbol)
{
    const papr_link *link = generator->link;
    papr_header_walk walk = papr_header_walk_start(link, generator->form, index);
    memset(symbol, 0, link->fft_len * sizeof *symbol);
    for (size_t bin = 0; bin < link->fft_len; bin++) {
        if (!link->carries_header[bin])
            continue;
        unsigned label = generator->code_bits[papr_header_next_bit(&walk)] << 1;
        label |= generator->code_bits[papr_header_next_bit(&walk)];
        if (papr_sends_header(link, generator->layout, bin))
            symbol[bin] = generator->points[label ^ papr_header_scrambler(link, index, bin)];
    }
    scale(symbol, link->fft_len, papr_peak_reducer_run(generator->header_reducer, symbol));
}

void papr_preamble_header_write(papr_preamble_header *generator, size_t index, papr_complex *symbol)
{
    if (index < PAPR_PREAMBLE_SYMBOLS)
        memcpy(symbol, generator->preamble, generator->link->fft_len * sizeof *symbol);
    else
        write_header(generator, index - PAPR_PREAMBLE_SYMBOLS, symbol);
}
