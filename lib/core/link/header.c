// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/header.h"

#include "support/random.h"

#include <string.h>

enum { FIXED_BYTES = 3 };

static size_t edge_bits(const papr_link *link)
{
    size_t bits = 1;
    while ((size_t)1 << bits < link->fft_len)
        bits++;
    return bits;
}

static size_t mask_bits(const papr_link *link, size_t form)
{
    const size_t as_runs = 2 * edge_bits(link) << form;
    return as_runs < link->fft_len ? as_runs : link->fft_len;
}

static bool is_bitmap(const papr_link *link, size_t form)
{
    return mask_bits(link, form) == link->fft_len;
}

size_t papr_header_forms(const papr_link *link)
{
    size_t form = 0;
    while (!is_bitmap(link, form))
        form++;
    return form + 1;
}

size_t papr_header_form(const papr_link *link, const bool *avoided)
{
    size_t runs = 0;
    for (size_t bin = 0; bin < link->fft_len; bin++)
        runs += avoided[bin] && (bin == 0 || !avoided[bin - 1]);
    size_t form = 0;
    while (!is_bitmap(link, form) && (size_t)1 << form < runs)
        form++;
    return form;
}

size_t papr_header_bytes(const papr_link *link, size_t form)
{
    return FIXED_BYTES + (mask_bits(link, form) + 7) / 8 + PAPR_CRC_BYTES;
}

size_t papr_header_coded_bits(const papr_link *link, size_t form)
{
    return papr_coded_bits(papr_header_codec(), papr_header_bytes(link, form));
}

static void put(uint8_t *bytes, size_t *position, size_t value, size_t bits)
{
    for (; bits-- > 0; ++*position)
        bytes[*position / 8] |= (value >> bits & 1) << (7 - *position % 8);
}

static size_t get(const uint8_t *bytes, size_t *position, size_t bits)
{
    size_t value = 0;
    for (; bits-- > 0; ++*position)
        value = value << 1 | (bytes[*position / 8] >> (7 - *position % 8) & 1);
    return value;
}

// A run is its first and last bin. One that is not used runs from 1 to 0.
static void put_runs(const papr_link *link, size_t form, const bool *avoided, uint8_t *bytes,
                     size_t *position)
{
    size_t bin = 0;
    for (size_t run = 0; run < (size_t)1 << form; run++) {
        while (bin < link->fft_len && !avoided[bin])
            bin++;
        const size_t first = bin;
        while (bin < link->fft_len && avoided[bin])
            bin++;
        put(bytes, position, bin > first ? first : 1, edge_bits(link));
        put(bytes, position, bin > first ? bin - 1 : 0, edge_bits(link));
    }
}

static bool get_runs(const papr_link *link, size_t form, const uint8_t *bytes, size_t *position,
                     bool *avoided)
{
    memset(avoided, 0, link->fft_len * sizeof *avoided);
    size_t lowest_first = 0;
    for (size_t run = 0; run < (size_t)1 << form; run++) {
        const size_t first = get(bytes, position, edge_bits(link));
        const size_t last = get(bytes, position, edge_bits(link));
        if (first == 1 && last == 0) {
            lowest_first = link->fft_len;
            continue;
        }
        if (first < lowest_first || last < first || last >= link->fft_len)
            return false;
        for (size_t bin = first; bin <= last; bin++)
            avoided[bin] = true;
        lowest_first = last + 2;
    }
    return true;
}

// The words are random, so that no likely error turns one mode into another.
static uint32_t checksum_word(papr_format format)
{
    return format.version == 1 ? 0
                               : (uint32_t)papr_random(PAPR_STREAM_MODE, format.mode.constellation,
                                                       format.mode.fec);
}

static bool find_format(const papr_link *link, uint32_t word, papr_format *format)
{
    *format = (papr_format){1, papr_link_mode(link)};
    if (papr_oldest_frame_version(format->mode.fec) > 1)
        format->mode.fec = PAPR_FEC_CC;
    if (word == checksum_word(*format))
        return true;
    for (int constellation = PAPR_BPSK; constellation < PAPR_CONSTELLATION_COUNT; constellation++)
        for (int fec = 0; fec < PAPR_FEC_COUNT; fec++) {
            *format = (papr_format){2, {(papr_constellation)constellation, (papr_fec)fec}};
            if (word == checksum_word(*format))
                return true;
        }
    return false;
}

void papr_header_pack(const papr_link *link, size_t form, const papr_header *header, uint8_t *bytes)
{
    const size_t count = papr_header_bytes(link, form) - PAPR_CRC_BYTES;
    size_t position = 0;
    memset(bytes, 0, count);
    put(bytes, &position, header->packet_bytes, 16);
    put(bytes, &position, header->seed, 3);
    put(bytes, &position, header->attenuation, 5);
    if (is_bitmap(link, form))
        for (size_t bin = 0; bin < link->fft_len; bin++)
            put(bytes, &position, header->avoided[bin], 1);
    else
        put_runs(link, form, header->avoided, bytes, &position);
    papr_crc_append(bytes, count);
    for (size_t i = 0; i < PAPR_CRC_BYTES; i++)
        bytes[count + i] ^= (uint8_t)(checksum_word(header->format) >> 8 * i);
}

bool papr_header_unpack(const papr_link *link, size_t form, const uint8_t *bytes,
                        papr_header *header)
{
    const size_t count = papr_header_bytes(link, form) - PAPR_CRC_BYTES;
    if (!find_format(link, papr_crc_difference(bytes, count), &header->format))
        return false;
    size_t position = 0;
    header->packet_bytes = get(bytes, &position, 16);
    header->seed = (unsigned)get(bytes, &position, 3);
    header->attenuation = (unsigned)get(bytes, &position, 5);
    if (is_bitmap(link, form))
        for (size_t bin = 0; bin < link->fft_len; bin++)
            header->avoided[bin] = get(bytes, &position, 1);
    else if (!get_runs(link, form, bytes, &position, header->avoided))
        return false;
    return papr_header_form(link, header->avoided) == form;
}

papr_header_walk papr_header_walk_start(const papr_link *link, size_t form, size_t symbol)
{
    const size_t length = papr_header_coded_bits(link, form);
    return (papr_header_walk){papr_random(PAPR_STREAM_HEADER, 0, symbol) % length,
                              papr_interleaver_stride(length), length};
}

unsigned papr_header_scrambler(const papr_link *link, size_t symbol, size_t bin)
{
    const size_t index = bin + (PAPR_MAX_FFT_LEN - link->fft_len) / 2;
    return papr_random(PAPR_STREAM_HEADER, (uint32_t)symbol + 1, index) & 3;
}

// In halves, how often each code bit is sent on average: enough to outlast the payload in noise.
static size_t half_repeats(papr_format format)
{
    if (format.mode.fec == PAPR_FEC_NONE)
        return 3;
    if (format.mode.constellation == PAPR_BPSK)
        return 10;
    return format.version > 1 && format.mode.constellation == PAPR_QPSK ? 6 : 4;
}

size_t papr_header_symbols(const papr_link *link, const papr_layout *layout, papr_format format,
                           size_t form, uint8_t *scratch)
{
    const size_t length = papr_header_coded_bits(link, form);
    uint8_t *was_sent = memset(scratch, 0, length);
    ptrdiff_t sent = 0;
    size_t distinct = 0;
    for (size_t symbol = 0; symbol < PAPR_MAX_HEADER_SYMBOLS; symbol++) {
        papr_header_walk walk = papr_header_walk_start(link, form, symbol);
        for (size_t bin = 0; bin < link->fft_len; bin++)
            for (int part = 0; part < 2 && link->carries_header[bin]; part++) {
                const size_t bit = papr_header_next_bit(&walk);
                // A receiver cannot know that a cancel carrier has no code bit, and is misled.
                sent -= layout->role_of_bin[bin] == PAPR_ROLE_CANCEL;
                if (!papr_sends_header(link, layout, bin))
                    continue;
                sent++;
                distinct += !was_sent[bit];
                was_sent[bit] = 1;
            }
        if (2 * sent >= (ptrdiff_t)(half_repeats(format) * length) && 8 * distinct >= 7 * length)
            return symbol + 1;
    }
    return 0;
}
