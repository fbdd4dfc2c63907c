// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/payload_decoder.h"

#include "link/receive/equaliser.h"
#include "link/receive/mode_adviser.h"
#include "support/samples.h"

#include <papr/mapper.h>

#include <string.h>

struct papr_payload_decoder {
    papr_arena *arena;
    const papr_link *link;
    papr_equaliser *equaliser;
    papr_mode_adviser *adviser;
    papr_decoder decoders[PAPR_FEC_COUNT]; ///< each is made when first needed
    int *proposed_mask;
    uint8_t *header_scratch;
    papr_symbol_handler *symbol_handler;
    void *symbol_context;

    // For the latest mask and format. The layout is NULL before the first.
    papr_format format;
    bool *avoided;
    int *mask;
    size_t mask_count;
    const papr_layout *layout;
    papr_demapper *demapper;
    size_t header_symbols;

    size_t packet_bytes, symbols_left;
    size_t filled; ///< bytes, or LLRs if there is a code
    uint8_t *bytes;
    float *llrs, *symbol_llrs;
};

static bool make_decoder(papr_payload_decoder *self, papr_fec fec, papr_error *error)
{
    const papr_codec *codec = papr_codec_for(fec, NULL);
    papr_decoder decoder;
    if (self->decoders[fec].codec)
        return true;
    if (!codec->is_identity && !self->llrs)
        self->llrs = PAPR_NEW(self->arena, float, papr_most_code_bits(self->link));
    if (!papr_arena_ok(self->arena, error) ||
        !papr_decoder_init(&decoder, codec, self->arena, PAPR_MAX_PACKET_BYTES + PAPR_CRC_BYTES,
                           error))
        return false;
    self->decoders[fec] = decoder;
    return true;
}

papr_payload_decoder *papr_payload_decoder_create(papr_arena *arena, const papr_link *link,
                                                  papr_numerology numerology, papr_error *error)
{
    const size_t most_bytes = PAPR_MAX_PACKET_BYTES + PAPR_CRC_BYTES;
    const size_t most_symbol_bits = 8 * link->fft_len;
    const size_t header_bits = papr_header_coded_bits(link, papr_header_forms(link) - 1);
    papr_payload_decoder *self = PAPR_NEW(arena, papr_payload_decoder, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_payload_decoder){
        .arena = arena,
        .link = link,
        .adviser = papr_mode_adviser_create(arena, link),
        .proposed_mask = PAPR_NEW(arena, int, link->fft_len),
        .header_scratch = PAPR_NEW(arena, uint8_t, header_bits),
        .avoided = PAPR_NEW(arena, bool, link->fft_len),
        .mask = PAPR_NEW(arena, int, link->fft_len),
        .bytes = PAPR_NEW(arena, uint8_t, most_bytes + most_symbol_bits / 8 + 1),
        .symbol_llrs = PAPR_NEW(arena, float, most_symbol_bits),
    };
    self->equaliser = papr_equaliser_create(arena, link, numerology, error);
    if (self->equaliser && make_decoder(self, link->config.fec, error))
        return self;
    papr_equaliser_destroy(self->equaliser);
    return NULL;
}

static void forget_mask(papr_payload_decoder *self)
{
    papr_demapper_destroy(self->demapper);
    papr_layout_release(self->layout);
    self->demapper = NULL;
    self->layout = NULL;
}

void papr_payload_decoder_destroy(papr_payload_decoder *self)
{
    if (!self)
        return;
    forget_mask(self);
    papr_equaliser_destroy(self->equaliser);
}

void papr_payload_decoder_watch(papr_payload_decoder *self, papr_symbol_handler *handler,
                                void *context)
{
    self->symbol_handler = handler;
    self->symbol_context = context;
}

static void finish(papr_payload_decoder *self, bool intact, papr_frame_sink sink)
{
    papr_received_frame report = {
        .intact = intact,
        .bytes = intact ? self->bytes : NULL,
        .count = self->packet_bytes,
        .avoid = {self->mask, self->mask_count},
    };
    papr_equaliser_report(self->equaliser, &report);
    self->symbols_left = 0;
    sink.handler(sink.context, &report);
}

static void abort_frame(papr_payload_decoder *self, papr_frame_sink sink)
{
    if (self->symbols_left)
        finish(self, false, sink);
}

void papr_payload_decoder_end_stream(papr_payload_decoder *self, papr_frame_sink sink)
{
    abort_frame(self, sink);
    papr_equaliser_reset(self->equaliser);
}

bool papr_payload_decoder_has_mask(papr_payload_decoder *self, const papr_header *header,
                                   papr_carriers *mask)
{
    const int fft_len = self->link->config.fft_len;
    if (self->layout && header->format.version == self->format.version &&
        memcmp(header->avoided, self->avoided, fft_len * sizeof *self->avoided) == 0)
        return true;
    size_t count = 0;
    for (int bin = 0; bin < fft_len; bin++)
        if (header->avoided[bin])
            self->proposed_mask[count++] = bin - fft_len / 2;
    *mask = (papr_carriers){self->proposed_mask, count};
    return false;
}

// Takes over the reference to the layout.
static bool use_layout(papr_payload_decoder *self, const papr_layout *layout)
{
    forget_mask(self);
    self->layout = layout;
    self->demapper = papr_demapper_create(layout, NULL);
    if (!self->demapper || !papr_equaliser_set_layout(self->equaliser, layout))
        forget_mask(self);
    return self->layout != NULL;
}

static papr_payload_start follow_header(papr_payload_decoder *self, const papr_acquisition *frame,
                                        const papr_layout *planned, papr_frame_sink sink)
{
    const papr_link *link = self->link;
    const papr_format format = frame->header.format;
    const size_t symbols_read = frame->symbols_read - PAPR_PREAMBLE_SYMBOLS;
    papr_carriers mask;
    const bool has_mask = papr_payload_decoder_has_mask(self, &frame->header, &mask);
    if (has_mask && papr_same_mode(format.mode, self->format.mode))
        return symbols_read <= self->header_symbols ? PAPR_PAYLOAD_STARTED
                                                    : PAPR_PAYLOAD_FALSE_HEADER;
    papr_error error = {0};
    const papr_layout *layout =
        has_mask  ? papr_link_replan(link, self->layout, format.mode.constellation, &error)
        : planned ? papr_layout_retain(planned)
                  : papr_link_plan(link, format, mask, &error);
    if (!layout && error.status == PAPR_OUT_OF_MEMORY)
        return PAPR_PAYLOAD_LOST;
    const size_t header_symbols =
        layout ? papr_header_symbols(link, layout, format, frame->form, self->header_scratch) : 0;
    if (symbols_read > header_symbols) {
        papr_layout_release(layout);
        return PAPR_PAYLOAD_FALSE_HEADER;
    }
    abort_frame(self, sink);
    if (!has_mask) {
        memcpy(self->avoided, frame->header.avoided, link->fft_len * sizeof *self->avoided);
        memcpy(self->mask, mask.index, mask.count * sizeof *self->mask);
        self->mask_count = mask.count;
    }
    self->format = format;
    self->header_symbols = header_symbols;
    return use_layout(self, layout) ? PAPR_PAYLOAD_STARTED : PAPR_PAYLOAD_LOST;
}

papr_payload_start papr_payload_decoder_start(papr_payload_decoder *self,
                                              const papr_acquisition *frame,
                                              const papr_layout *planned, papr_frame_sink sink)
{
    const papr_payload_start outcome = follow_header(self, frame, planned, sink);
    if (outcome != PAPR_PAYLOAD_STARTED)
        return outcome;
    abort_frame(self, sink);
    if (!make_decoder(self, self->format.mode.fec, NULL))
        return PAPR_PAYLOAD_LOST;
    self->packet_bytes = frame->header.packet_bytes;
    self->symbols_left =
        papr_payload_symbols(self->format.mode.fec, self->layout, self->packet_bytes);
    self->filled = 0;
    papr_mode_adviser_start(self->adviser);
    papr_demapper_start_frame(self->demapper, frame->header.seed);
    papr_equaliser_start(self->equaliser, frame, PAPR_PREAMBLE_SYMBOLS + self->header_symbols);
    return PAPR_PAYLOAD_STARTED;
}

papr_dc_reading papr_payload_decoder_dc(const papr_payload_decoder *self)
{
    return papr_equaliser_dc(self->equaliser);
}

papr_format papr_payload_decoder_format(const papr_payload_decoder *self)
{
    return self->format;
}

papr_mode papr_payload_decoder_fastest_mode(papr_payload_decoder *self,
                                            const papr_received_frame *frame)
{
    return papr_fastest_mode(self->adviser, self->layout, self->format.mode, frame->intact);
}

const papr_layout *papr_payload_decoder_layout(const papr_payload_decoder *self)
{
    return self->symbols_left ? self->layout : NULL;
}

int64_t papr_payload_decoder_due(const papr_payload_decoder *self)
{
    return self->symbols_left ? papr_equaliser_due(self->equaliser) : INT64_MAX;
}

static void demap_code_bits(papr_payload_decoder *self, const papr_complex *symbol,
                            const float *snr)
{
    const float limit = self->decoders[self->format.mode.fec].codec->llr_limit;
    const size_t width = papr_demapper_soft(self->demapper, symbol, snr, self->symbol_llrs);
    const size_t stride =
        papr_interleaver_width(self->layout) > 1 ? papr_interleaver_stride(width) : 1;
    for (size_t place = 0, bit = 0; place < width; place++) {
        self->llrs[self->filled + bit] = papr_clamp(self->symbol_llrs[place], limit);
        bit += stride;
        bit -= bit >= width ? width : 0;
    }
    self->filled += width;
}

void papr_payload_decoder_step(papr_payload_decoder *self, papr_view view, papr_frame_sink sink)
{
    const papr_complex *symbol = NULL;
    const float *snr = NULL;
    if (!papr_equaliser_step(self->equaliser, view, &symbol, &snr))
        return;
    if (self->symbol_handler)
        self->symbol_handler(self->symbol_context, self->layout, symbol);
    papr_mode_adviser_observe(self->adviser, self->layout, symbol, snr);
    const papr_decoder decoder = self->decoders[self->format.mode.fec];
    const bool coded = !decoder.codec->is_identity;
    if (coded)
        demap_code_bits(self, symbol, snr);
    else
        self->filled += papr_demapper_hard(self->demapper, symbol, self->bytes + self->filled);
    // If the rate varies, the packet may be whole before the most symbols that it could take.
    const size_t bits = coded ? self->filled : 8 * self->filled;
    const size_t needed = papr_coded_bits(decoder.codec, self->packet_bytes + PAPR_CRC_BYTES);
    if (--self->symbols_left && bits < needed)
        return;
    if (coded)
        papr_decode_padded(decoder, self->llrs, papr_padded_bits(self->layout, needed), self->bytes,
                           self->packet_bytes + PAPR_CRC_BYTES);
    finish(self, papr_crc_matches(self->bytes, self->packet_bytes), sink);
}
