// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What the transmitter and the receiver both know of a frame (docs/reference/on-air-format.md).

#include "coding/codec.h"
#include "coding/crc.h"
#include "link/mode.h"
#include "methods/chain.h"

#include <papr/link.h>
#include <papr/method.h>

enum { PAPR_PREAMBLE_SYMBOLS = 2 };

/// A checked configuration that owns its data, and the tables that follow from it.
typedef struct {
    papr_link_config config; ///< its band ascends
    size_t fft_len;
    size_t fewest_carriers; ///< that a mask may leave
    papr_complex *preamble; ///< zero outside the band
    /// The band without its spare carriers, which the preamble and the header use to cancel peaks.
    bool *carries_header;
    char method[PAPR_METHOD_TEXT_SIZE];
    char mapping[PAPR_MAPPING_TEXT_SIZE];
    papr_chain chain;
} papr_link;

const papr_link *papr_link_create(papr_arena *arena, const papr_link_config *config,
                                  papr_error *error);

static inline papr_mode papr_link_mode(const papr_link *link)
{
    return (papr_mode){link->config.constellation, link->config.fec};
}

/// As papr_link_layout_versioned(), with the format's constellation.
const papr_layout *papr_link_plan(const papr_link *link, papr_format format, papr_carriers avoid,
                                  papr_error *error);

/// What papr_link_plan() gives for the same mask and another constellation, but quickly.
const papr_layout *papr_link_replan(const papr_link *link, const papr_layout *layout,
                                    papr_constellation constellation, papr_error *error);

static inline bool papr_sends_header(const papr_link *link, const papr_layout *layout, size_t bin)
{
    return link->carries_header[bin] && layout->role_of_bin[bin] < PAPR_ROLE_CANCEL;
}

/// The bits that a packet becomes, before any padding.
size_t papr_payload_bits(papr_fec fec, size_t packet_bytes);

/// Room for those of any packet and code, padded to whole symbols.
size_t papr_most_code_bits(const papr_link *link);

/// The most, if the rate varies.
size_t papr_payload_symbols(papr_fec fec, const papr_layout *layout, size_t packet_bytes);

/// The code bits are interleaved in blocks of this many: a symbol's or, if the rate varies, 1,
/// since that mapping shuffles the carriers itself.
static inline size_t papr_interleaver_width(const papr_layout *layout)
{
    return papr_layout_rate_varies(layout) ? 1 : layout->bits_per_symbol;
}

/// The room that code bits have in whole blocks of the interleaver.
static inline size_t papr_padded_bits(const papr_layout *layout, size_t code_bits)
{
    const size_t width = papr_interleaver_width(layout);
    return (code_bits + width - 1) / width * width;
}

/// The interleavers send bit `i * stride % count` in place i.
size_t papr_interleaver_stride(size_t count);
