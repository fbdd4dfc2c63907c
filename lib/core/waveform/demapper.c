// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/mapper.h>

#include "waveform/frame.h"
#include "waveform/points.h"
#include "waveform/samples.h"

#include <string.h>

// Together these keep every ratio finite.
static const float LARGEST_PART = 1e6F;
static const float LARGEST_SNR = 1e30F;

// The arrays have an entry for each data carrier, `key` apart.
typedef struct {
    bool *is_free;
    papr_complex *values;
    uint8_t *labels;
    float *snr;
    float *planes;
    uint8_t *key;
} workspace;

struct papr_demapper {
    papr_arena arena;
    papr_frame frame;
    papr_carriers data;
    workspace work;
    unsigned pending; ///< ends in the bits of the byte that the last symbol left unfinished
};

papr_demapper *papr_demapper_create(const papr_layout *layout, papr_error *error)
{
    papr_frame frame;
    if (!papr_frame_init(&frame, layout, error))
        return NULL;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    papr_arena arena = {0};
    papr_demapper *demapper = PAPR_NEW(&arena, papr_demapper, 1);
    const workspace work = {
        .is_free = PAPR_NEW(&arena, bool, data.count),
        .values = PAPR_NEW(&arena, papr_complex, data.count),
        .labels = PAPR_NEW(&arena, uint8_t, data.count),
        .snr = PAPR_NEW(&arena, float, data.count),
        .planes = PAPR_NEW(&arena, float, (frame.label_bits + 1) * data.count),
        .key = PAPR_NEW(&arena, uint8_t, frame.bits_per_symbol / 8 + 2),
    };
    if (!papr_arena_ok(&arena, error)) {
        papr_arena_free(arena);
        return NULL;
    }
    for (size_t i = 0; i < data.count; i++)
        work.is_free[i] = layout->bin_has_free_sign[data.index[i] + layout->fft_len / 2];
    papr_layout_retain(layout);
    *demapper = (papr_demapper){.arena = arena, .frame = frame, .data = data, .work = work};
    return demapper;
}

void papr_demapper_destroy(papr_demapper *demapper)
{
    if (demapper) {
        papr_layout_release(demapper->frame.layout);
        papr_arena_free(demapper->arena);
    }
}

void papr_demapper_start_frame(papr_demapper *demapper, uint32_t seed)
{
    demapper->frame.seed = seed;
    demapper->frame.symbol = 0;
}

static void gather_values(papr_demapper *demapper, const papr_complex *symbol)
{
    const papr_complex *dc = symbol + demapper->frame.layout->fft_len / 2;
    for (size_t i = 0; i < demapper->data.count; i++)
        demapper->work.values[i] = dc[demapper->data.index[i]];
}

static size_t pack_labels(papr_demapper *demapper, uint8_t *bytes)
{
    const workspace work = demapper->work;
    const size_t count = demapper->data.count;
    const unsigned label_bits = demapper->frame.label_bits;
    const unsigned negation = papr_label_negation(demapper->frame.layout->constellation);
    unsigned pending = demapper->pending;
    unsigned held = papr_frame_position(&demapper->frame) % 8;
    size_t done = 0;
    for (size_t i = 0; i < count; i++) {
        const unsigned width = label_bits - work.is_free[i];
        const unsigned label = work.labels[i];
        // Only a free sign lies beyond the width.
        pending = pending << width | (label ^ (label >> width) * negation);
        held += width;
        if (held >= 8) {
            held -= 8;
            bytes[done++] = (uint8_t)(pending >> held);
        }
    }
    demapper->pending = pending;
    return done;
}

size_t papr_demapper_hard(papr_demapper *demapper, const papr_complex *symbol, uint8_t *bytes)
{
    papr_frame *frame = &demapper->frame;
    gather_values(demapper, symbol);
    papr_nearest_labels(frame->layout->constellation, demapper->work.values, demapper->work.labels,
                        demapper->data.count);
    const size_t done = pack_labels(demapper, bytes);
    papr_frame_scramble(frame, papr_frame_position(frame) / 8, bytes, done);
    frame->symbol++;
    return done;
}

static void gather_snr(papr_demapper *demapper, const float *reliability)
{
    const int half = demapper->frame.layout->fft_len / 2;
    for (size_t i = 0; i < demapper->data.count; i++)
        demapper->work.snr[i] = reliability ? reliability[half + demapper->data.index[i]] : 1;
}

static void split_axes(const float *restrict parts, float *restrict snr, float *restrict x,
                       float *restrict y, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float re = parts[2 * i];
        const float im = parts[2 * i + 1];
        const float usable = papr_is_finite(re, im) ? snr[i] : 0;
        snr[i] = usable <= FLT_MAX ? papr_min(papr_max(usable, 0), LARGEST_SNR) : 0;
        x[i] = papr_clamp(re, LARGEST_PART);
        y[i] = papr_clamp(im, LARGEST_PART);
    }
}

// Where the sign is free, the second bit says whether I and Q differ in sign, and is as sure as the
// less sure of the two.
static void merge_signs(const uint8_t *restrict is_free, const float *restrict x, float *restrict y,
                        size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float differ = -copysignf(papr_min(fabsf(x[i]), fabsf(y[i])), x[i] * y[i]);
        y[i] = is_free[i] ? differ : y[i];
    }
}

static void interleave_planes(const papr_demapper *demapper, float *ratios)
{
    const workspace work = demapper->work;
    const size_t count = demapper->data.count;
    for (int bit = 0; bit < demapper->frame.label_bits; bit++) {
        const float *plane = work.planes + bit * count;
        ptrdiff_t place = bit;
        for (size_t i = 0; i < count; i++, place += demapper->frame.label_bits) {
            place -= work.is_free[i];
            if (bit > 0 || !work.is_free[i])
                ratios[place] = plane[i];
        }
    }
}

static void descramble_ratios(papr_demapper *demapper, float *restrict ratios)
{
    static const int MASKS[8] = {128, 64, 32, 16, 8, 4, 2, 1};
    const size_t count = demapper->frame.bits_per_symbol;
    const uint64_t position = papr_frame_position(&demapper->frame);
    uint8_t *key = demapper->work.key;
    memset(key, 0, count / 8 + 2);
    papr_frame_scramble(&demapper->frame, position / 8, key, count / 8 + 2);
    for (size_t byte = 0; 8 * byte < count; byte++, ratios += 8) {
        const int flips = (key[byte] << 8 | key[byte + 1]) >> (8 - position % 8);
        const size_t left = count - 8 * byte;
        for (size_t i = 0; i < (left < 8 ? left : 8); i++)
            ratios[i] *= (float)(1 - 2 * ((flips & MASKS[i]) != 0));
    }
}

void papr_demapper_soft(papr_demapper *demapper, const papr_complex *symbol,
                        const float *reliability, float *ratios)
{
    const workspace work = demapper->work;
    const size_t count = demapper->data.count;
    gather_values(demapper, symbol);
    gather_snr(demapper, reliability);
    split_axes((const float *)work.values, work.snr, work.planes, work.planes + count, count);
    papr_label_ratios(demapper->frame.layout->constellation, work.planes, work.snr, count);
    merge_signs((const uint8_t *)work.is_free, work.planes, work.planes + count, count);
    interleave_planes(demapper, ratios);
    descramble_ratios(demapper, ratios);
    demapper->frame.symbol++;
}
