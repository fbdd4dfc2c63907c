// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The header's bytes, and where its code bits go.
//
// A header comes in one of a few forms, which differ in the room for the mask. Its code bits repeat
// across the whole band, so the carriers that the mask takes out merely puncture it.
//
// The version and the mode take no bits: each has its own word that is XORed onto the checksum. So
// one pass of the decoder serves both versions.

#include "link/format.h"

enum { PAPR_MAX_HEADER_SYMBOLS = 64, PAPR_MAX_HEADER_FORMS = 12 };
enum { PAPR_SEEDS = 8, PAPR_ATTENUATIONS = 32 };

typedef struct {
    papr_format format;
    size_t packet_bytes;
    unsigned seed;        ///< of the payload's scrambler; under PAPR_SEEDS
    unsigned attenuation; ///< of the preamble, under PAPR_ATTENUATIONS
    bool *avoided;        ///< for each bin
} papr_header;

/// Form f has room for 2^f runs of avoided carriers; the last has a bit for each carrier.
size_t papr_header_forms(const papr_link *link);
size_t papr_header_form(const papr_link *link, const bool *avoided);
size_t papr_header_bytes(const papr_link *link, size_t form);
size_t papr_header_coded_bits(const papr_link *link, size_t form);

void papr_header_pack(const papr_link *link, size_t form, const papr_header *header,
                      uint8_t *bytes);

/// False if the bytes are not what papr_header_pack() would write.
bool papr_header_unpack(const papr_link *link, size_t form, const uint8_t *bytes,
                        papr_header *header);

/// Steps through the code bits that one header symbol sends: two on each carrier of the band
/// that is not spare, upward.
typedef struct {
    size_t bit, stride, length;
} papr_header_walk;

papr_header_walk papr_header_walk_start(const papr_link *link, size_t form, size_t symbol);

static inline size_t papr_header_next_bit(papr_header_walk *walk)
{
    const size_t bit = walk->bit;
    walk->bit += walk->stride;
    walk->bit -= walk->bit >= walk->length ? walk->length : 0;
    return bit;
}

/// The two bits that scramble a carrier's label.
unsigned papr_header_scrambler(const papr_link *link, size_t symbol, size_t bin);

/// How many symbols a header takes on a layout; 0 if over PAPR_MAX_HEADER_SYMBOLS. `scratch` has
/// room for the form's code bits.
size_t papr_header_symbols(const papr_link *link, const papr_layout *layout, papr_format format,
                           size_t form, uint8_t *scratch);
