// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/mapper.h>

#include "support/samples.h"
#include "waveform/balance.h"
#include "waveform/frame.h"
#include "waveform/points.h"
#include "waveform/rudin_shapiro.h"

#include <complex.h>
#include <string.h>

// Together these keep every ratio finite.
static const float LARGEST_PART = 1e6F;
static const float LARGEST_SNR = 1e30F;

typedef struct {
    // For each data carrier:
    const uint8_t *is_free;
    papr_complex *values;
    uint8_t *labels;
    float *snr;
    float *planes;
    // For each byte of the frame that a symbol touches:
    uint8_t *key;
    float *ratios;
} workspace;

struct papr_demapper {
    papr_arena arena;
    papr_frame frame;
    papr_carriers data;       ///< those that the symbol at hand is read from
    size_t slots;             ///< that it fills
    papr_rudin_shapiro *code; ///< NULL for the other mappings
    bool has_free_signs;
    workspace work;
    unsigned pending; ///< ends in the bits of the byte that the last symbol left unfinished
};

// At most, and with a bit to spare.
static size_t bytes_touched(const papr_frame *frame)
{
    return frame->bits_per_symbol / 8 + 2;
}

papr_demapper *papr_demapper_create(const papr_layout *layout, papr_error *error)
{
    papr_frame frame;
    if (!papr_frame_init(&frame, layout, error))
        return NULL;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    papr_arena arena = {0};
    papr_demapper *demapper = PAPR_NEW(&arena, papr_demapper, 1);
    const workspace work = {
        .is_free = layout->mapping.drops_sign,
        .values = PAPR_NEW(&arena, papr_complex, data.count),
        .labels = PAPR_NEW(&arena, uint8_t, data.count),
        .snr = PAPR_NEW(&arena, float, data.count),
        .planes = PAPR_NEW(&arena, float, (frame.label_bits + 1) * data.count),
        .key = PAPR_NEW(&arena, uint8_t, bytes_touched(&frame)),
        .ratios = PAPR_NEW(&arena, float, 8 * bytes_touched(&frame)),
    };
    papr_rudin_shapiro *code = papr_rudin_shapiro_create(&arena, layout);
    if (!papr_arena_ok(&arena, error)) {
        papr_arena_free(arena);
        return NULL;
    }
    papr_layout_retain(layout);
    *demapper = (papr_demapper){.arena = arena,
                                .frame = frame,
                                .data = code ? data : layout->mapping.slots,
                                .slots = layout->mapping.slots.count,
                                .code = code,
                                .has_free_signs =
                                    memchr(work.is_free, 1, layout->mapping.slots.count) != NULL,
                                .work = work};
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

static void gather_snr(papr_demapper *demapper, const float *reliability)
{
    const int half = demapper->frame.layout->fft_len / 2;
    for (size_t i = 0; i < demapper->data.count; i++)
        demapper->work.snr[i] = reliability ? reliability[half + demapper->data.index[i]] : 1;
}

static inline float usable_snr(float re, float im, float snr)
{
    const bool usable = (int)papr_is_finite(re, im) & (int)(snr <= FLT_MAX);
    return papr_min(papr_max(snr, 0), usable ? LARGEST_SNR : 0);
}

static void decode(papr_demapper *demapper)
{
    const workspace work = demapper->work;
    for (size_t i = 0; i < demapper->data.count; i++) {
        const float re = crealf(work.values[i]);
        const float im = cimagf(work.values[i]);
        work.snr[i] = usable_snr(re, im, work.snr[i]);
        work.values[i] = papr_clamp(re, LARGEST_PART) + papr_clamp(im, LARGEST_PART) * I;
    }
    papr_rudin_shapiro_decode(demapper->code, work.values, work.snr);
}

// Leaves each slot's value in the workspace and, if `soft`, its signal-to-noise ratio.
static void read_slots(papr_demapper *demapper, const papr_complex *symbol,
                       const float *reliability, bool soft)
{
    if (papr_layout_rate_varies(demapper->frame.layout))
        demapper->slots = demapper->data.count =
            papr_balance_used_slots(&demapper->frame, symbol, reliability);
    const papr_complex *dc = symbol + demapper->frame.layout->fft_len / 2;
    const papr_carriers data = demapper->data;
    papr_complex *values = demapper->work.values;
    // An assignment would move the two parts one by one.
    for (size_t i = 0; i < data.count; i++)
        memcpy(values + i, dc + data.index[i], sizeof *values);
    if (soft || demapper->code)
        gather_snr(demapper, reliability);
    if (demapper->code)
        decode(demapper);
}

static size_t pack_labels(papr_demapper *demapper, uint8_t *bytes)
{
    const workspace work = demapper->work;
    const size_t count = demapper->slots;
    const unsigned label_bits = demapper->frame.label_bits;
    const unsigned negation = papr_label_negation(demapper->frame.layout->constellation);
    uint64_t pending = demapper->pending;
    unsigned held = papr_frame_position(&demapper->frame) % 8;
    size_t done = 0;
    size_t i = 0;
    for (; !demapper->has_free_signs && i + 4 <= count; i += 4) {
        const uint8_t *four = work.labels + i;
        const unsigned early = (unsigned)four[0] << label_bits | four[1];
        const unsigned late = (unsigned)four[2] << label_bits | four[3];
        pending = pending << 4 * label_bits | early << 2 * label_bits | late;
        for (held += 4 * label_bits; held >= 8; held -= 8)
            bytes[done++] = (uint8_t)(pending >> (held - 8));
    }
    for (; i < count; i++) {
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
    demapper->pending = (unsigned)pending;
    return done;
}

size_t papr_demapper_hard(papr_demapper *demapper, const papr_complex *symbol, uint8_t *bytes)
{
    papr_frame *frame = &demapper->frame;
    read_slots(demapper, symbol, NULL, false);
    papr_nearest_labels(frame->layout->constellation, demapper->work.values, demapper->work.labels,
                        demapper->slots);
    const size_t done = pack_labels(demapper, bytes);
    if (!papr_layout_rate_varies(frame->layout))
        papr_frame_scramble(frame, papr_frame_position(frame) / 8, bytes, done);
    frame->symbol++;
    return done;
}

static void split_axes(const float *restrict parts, float *restrict snr, float *restrict x,
                       float *restrict y, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float re = parts[2 * i];
        const float im = parts[2 * i + 1];
        snr[i] = usable_snr(re, im, snr[i]);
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

// Inlined with a constant `bits`. A free sign is written too, and at once overwritten.
static inline void interleave(const workspace *work, size_t count, int bits, float *restrict ratios)
{
    const float *restrict planes = work->planes;
    for (size_t i = 0; i < count; i++) {
        ratios[0] = planes[i];
        ratios += bits - work->is_free[i];
#pragma GCC unroll 8
        for (int bit = 1; bit < bits; bit++)
            ratios[bit - bits] = planes[bit * count + i];
    }
}

static void interleave_planes(const papr_demapper *demapper, float *ratios)
{
    const int bits = demapper->frame.label_bits;
    if (bits == 8)
        interleave(&demapper->work, demapper->slots, 8, ratios);
    else if (bits == 6)
        interleave(&demapper->work, demapper->slots, 6, ratios);
    else if (bits == 4)
        interleave(&demapper->work, demapper->slots, 4, ratios);
    else if (bits == 2)
        interleave(&demapper->work, demapper->slots, 2, ratios);
    else
        interleave(&demapper->work, demapper->slots, bits, ratios);
}

// Negates the ratios whose bits are set in `key`.
static void flip_ratios(const uint8_t *restrict key, float *restrict ratios, size_t bytes)
{
    static const float SIGNS[4][2] = {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}};
    for (size_t i = 0; i < bytes; i++)
        for (int pair = 0; pair < 4; pair++, ratios += 2) {
            const float *signs = SIGNS[key[i] >> (6 - 2 * pair) & 3];
            ratios[0] *= signs[0];
            ratios[1] *= signs[1];
        }
}

// Works on whole bytes of the frame, of which the symbol's bits are a part.
static size_t write_ratios(papr_demapper *demapper, float *ratios)
{
    const papr_frame *frame = &demapper->frame;
    const workspace work = demapper->work;
    const uint64_t position = papr_frame_position(frame);
    const size_t bytes = bytes_touched(frame);
    interleave_planes(demapper, work.ratios + position % 8);
    if (papr_layout_rate_varies(frame->layout)) {
        const size_t count = demapper->slots * frame->label_bits;
        memcpy(ratios, work.ratios, count * sizeof *ratios);
        return count;
    }
    memset(work.key, 0, bytes);
    papr_frame_scramble(frame, position / 8, work.key, bytes);
    flip_ratios(work.key, work.ratios, bytes);
    memcpy(ratios, work.ratios + position % 8, frame->bits_per_symbol * sizeof *ratios);
    return frame->bits_per_symbol;
}

size_t papr_demapper_soft(papr_demapper *demapper, const papr_complex *symbol,
                          const float *reliability, float *ratios)
{
    read_slots(demapper, symbol, reliability, true);
    const workspace work = demapper->work;
    const size_t count = demapper->slots;
    split_axes((const float *)work.values, work.snr, work.planes, work.planes + count, count);
    papr_label_ratios(demapper->frame.layout->constellation, work.planes, work.snr, count);
    merge_signs(work.is_free, work.planes, work.planes + count, count);
    const size_t written = write_ratios(demapper, ratios);
    demapper->frame.symbol++;
    return written;
}
