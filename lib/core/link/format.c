// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/format.h"

#include "methods/planning/plan.h"
#include "support/error.h"
#include "support/random.h"
#include "waveform/balance.h"
#include "waveform/frame.h"
#include "waveform/points.h"

#include <string.h>

enum { FEWEST_CARRIERS = 16, SPARE_PERIOD = 5 };

static void describe_carrier(papr_link *link, int carrier)
{
    const size_t bin = carrier + link->fft_len / 2;
    const uint64_t index = carrier + PAPR_MAX_FFT_LEN / 2;
    const uint64_t spare = papr_random(PAPR_STREAM_SPARE, 0, index / SPARE_PERIOD) % SPARE_PERIOD;
    link->carries_header[bin] = index % SPARE_PERIOD != spare;
    link->preamble[bin] = papr_point(PAPR_QPSK, papr_random(PAPR_STREAM_PREAMBLE, 0, index) & 3);
}

static const papr_layout *plan_payload(const papr_link_config *config, papr_format format,
                                       papr_carriers avoid, papr_error *error)
{
    const papr_plan_config plan = {
        .fft_len = config->fft_len,
        .active = config->band,
        .avoid = avoid,
        .guard = config->guard,
        .method = config->method,
        .constellation = format.mode.constellation,
        .pulse = config->pulse,
        .mapping = config->mapping,
    };
    return format.version == 1 ? papr_layout_plan(&plan, error)
                               : papr_layout_plan_narrowing(&plan, error);
}

static bool check_config(const papr_link_config *config, papr_error *error)
{
    if (!papr_check_fft_len(config->fft_len, error) ||
        !papr_check_carriers("band", config->band, config->fft_len, error) ||
        !papr_codec_for(config->fec, error))
        return false;
    // A longer rise looks so like the body that a receiver may lock one body too early.
    if (config->pulse.rolloff > config->fft_len / 2)
        return papr_refuse(error, "rolloff is %d; on a link it must be at most %d, half of fft_len",
                           config->pulse.rolloff, config->fft_len / 2);
    return config->band.count >= FEWEST_CARRIERS ||
           papr_refuse(error, "the band has %zu carriers; a link needs at least %d",
                       config->band.count, FEWEST_CARRIERS);
}

const papr_link *papr_link_create(papr_arena *arena, const papr_link_config *config,
                                  papr_error *error)
{
    // Planning the whole band checks the rest, and sorts it.
    papr_link_config bare = *config;
    bare.method = NULL;
    const papr_format format = {1, {config->constellation, PAPR_FEC_NONE}};
    const papr_layout *whole =
        check_config(config, error) ? plan_payload(&bare, format, (papr_carriers){0}, error) : NULL;
    if (!whole)
        return NULL;
    papr_link *link = PAPR_NEW(arena, papr_link, 1);
    int *band = PAPR_NEW(arena, int, whole->active.count);
    papr_complex *preamble = PAPR_NEW(arena, papr_complex, config->fft_len);
    bool *carries_header = PAPR_NEW(arena, bool, config->fft_len);
    papr_frame frame;
    const bool ok = papr_arena_ok(arena, error) && papr_frame_init(&frame, whole, error) &&
                    papr_chain_parse(config->method, &link->chain, error) &&
                    papr_method_expand(config->method, link->method, error);
    if (ok) {
        const size_t count = whole->active.count;
        link->config = *config;
        link->config.band.index = memcpy(band, whole->active.index, count * sizeof *band);
        link->config.method = link->method;
        link->config.mapping = memcpy(link->mapping, whole->mapping.text, sizeof link->mapping);
        link->fft_len = config->fft_len;
        link->fewest_carriers =
            (count + 7) / 8 > FEWEST_CARRIERS ? (count + 7) / 8 : FEWEST_CARRIERS;
        link->preamble = preamble;
        link->carries_header = carries_header;
        for (size_t i = 0; i < count; i++)
            describe_carrier(link, band[i]);
    }
    papr_layout_release(whole);
    return ok ? link : NULL;
}

static bool check_room(const papr_link *link, papr_carriers avoid, papr_error *error)
{
    const papr_carriers band = link->config.band;
    uint8_t avoided[PAPR_MAX_FFT_LEN / 8] = {0};
    for (size_t i = 0; i < avoid.count; i++) {
        const size_t bin = avoid.index[i] + link->fft_len / 2;
        avoided[bin / 8] |= 1U << bin % 8;
    }
    size_t left = 0;
    for (size_t i = 0; i < band.count; i++) {
        const size_t bin = band.index[i] + link->fft_len / 2;
        left += !(avoided[bin / 8] >> bin % 8 & 1);
    }
    return left >= link->fewest_carriers ||
           papr_refuse(error,
                       "the mask leaves %zu of the band's %zu carriers, which is too few; "
                       "the link needs %zu",
                       left, band.count, link->fewest_carriers);
}

// A cancel carrier has no part of the header, and takes as much again out of the preamble.
static bool check_cancel_carriers(const papr_layout *layout, papr_error *error)
{
    const size_t cancel = layout->roles[PAPR_ROLE_CANCEL].count;
    const size_t needed = FEWEST_CARRIERS + 2 * cancel;
    return layout->active.count >= needed ||
           papr_refuse(error,
                       "the mask leaves %zu carriers, which is too few; with %zu that cancel "
                       "sidelobes the link needs %zu",
                       layout->active.count, cancel, needed);
}

const papr_layout *papr_link_plan(const papr_link *link, papr_format format, papr_carriers avoid,
                                  papr_error *error)
{
    if (!papr_check_format(format, error) ||
        !papr_check_carriers("avoid", avoid, link->config.fft_len, error) ||
        !check_room(link, avoid, error))
        return NULL;
    const papr_layout *layout = plan_payload(&link->config, format, avoid, error);
    papr_frame frame;
    if (layout &&
        !(check_cancel_carriers(layout, error) && papr_frame_init(&frame, layout, error))) {
        papr_layout_release(layout);
        return NULL;
    }
    return layout;
}

const papr_layout *papr_link_replan(const papr_link *link, const papr_layout *layout,
                                    papr_constellation constellation, papr_error *error)
{
    if (constellation == layout->constellation)
        return papr_layout_retain(layout);
    const papr_layout *other = papr_layout_with_constellation(layout, constellation, error);
    papr_frame frame;
    if (other && papr_chain_fits(&link->chain, other, error) &&
        papr_frame_init(&frame, other, error))
        return other;
    papr_layout_release(other);
    return NULL;
}

const papr_layout *papr_link_layout_versioned(const papr_link_config *config, int frame_version,
                                              papr_carriers avoid, papr_error *error)
{
    papr_arena arena = {0};
    const papr_link *link = papr_link_create(&arena, config, error);
    const papr_layout *layout =
        link
            ? papr_link_plan(link, (papr_format){frame_version, papr_link_mode(link)}, avoid, error)
            : NULL;
    papr_arena_free(arena);
    return layout;
}

const papr_layout *papr_link_layout(const papr_link_config *config, papr_carriers avoid,
                                    papr_error *error)
{
    return papr_link_layout_versioned(config, papr_oldest_frame_version(config->fec), avoid, error);
}

size_t papr_payload_bits(papr_fec fec, size_t packet_bytes)
{
    return papr_coded_bits(papr_codec_for(fec, NULL), packet_bytes + PAPR_CRC_BYTES);
}

size_t papr_most_code_bits(const papr_link *link)
{
    size_t most = 0;
    for (int fec = 0; fec < PAPR_FEC_COUNT; fec++) {
        const size_t bits = papr_payload_bits((papr_fec)fec, PAPR_MAX_PACKET_BYTES);
        most = bits > most ? bits : most;
    }
    return most + PAPR_MAX_LABEL_BITS * link->fft_len;
}

size_t papr_payload_symbols(papr_fec fec, const papr_layout *layout, size_t packet_bytes)
{
    const size_t each = papr_layout_rate_varies(layout) ? papr_balance_fewest_bits(layout)
                                                        : layout->bits_per_symbol;
    return (papr_payload_bits(fec, packet_bytes) + each - 1) / each;
}

static size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

// The golden section keeps bits that are near each other far apart.
size_t papr_interleaver_stride(size_t count)
{
    size_t stride = count * 382 / 1000;
    while (common_divisor(stride, count) != 1)
        stride++;
    return stride;
}
