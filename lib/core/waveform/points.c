// SPDX-License-Identifier: GPL-3.0-or-later
// An axis of square QAM is decided by folding. In units that put its levels at the odd numbers, the
// first bit is the sign of x, and the others are those of `reach - |x|` on an axis half as long,
// where `reach` is the number of positive levels.

#include "waveform/points.h"

#include "support/samples.h"
#include "support/wide.h"
#include "waveform/hexagon.h"

#include <string.h>

// The points of 8PSK lie at odd multiples of pi / 8.
static const float PSK_LONG = 0.92387953F;
static const float PSK_SHORT = 0.38268343F;

// BPSK and square QAM.
typedef struct {
    int axes;
    int reach;
    float unit;
} grid;

static grid grid_of(papr_constellation constellation)
{
    switch (constellation) {
    case PAPR_BPSK:
        return (grid){1, 1, 1};
    case PAPR_16QAM:
        return (grid){2, 2, 1 / sqrtf(10)};
    case PAPR_64QAM:
        return (grid){2, 4, 1 / sqrtf(42)};
    case PAPR_256QAM:
        return (grid){2, 8, 1 / sqrtf(170)};
    default:
        return (grid){2, 1, 1 / sqrtf(2)};
    }
}

static float sign_of_bit(unsigned bits)
{
    return bits & 1 ? 1.0F : -1.0F;
}

// Unfolds from the last bit to the first. The axis has every other bit of `bits`.
static float axis_level(grid shape, unsigned bits)
{
    float level = sign_of_bit(bits);
    for (int reach = 2; reach <= shape.reach; reach *= 2) {
        bits >>= 2;
        level = sign_of_bit(bits) * ((float)reach - level);
    }
    return level * shape.unit;
}

papr_complex papr_point(papr_constellation constellation, unsigned label)
{
    if (constellation == PAPR_HEX91)
        return papr_hexagon_point(label);
    float parts[2] = {sign_of_bit(label), 0};
    if (constellation == PAPR_8PSK) {
        parts[0] = sign_of_bit(label >> 2) * (label & 1 ? PSK_SHORT : PSK_LONG);
        parts[1] = sign_of_bit(label >> 1) * (label & 1 ? PSK_LONG : PSK_SHORT);
    } else if (constellation != PAPR_BPSK) {
        parts[0] = axis_level(grid_of(constellation), label >> 1);
        parts[1] = axis_level(grid_of(constellation), label);
    }
    papr_complex point;
    memcpy(&point, parts, sizeof point);
    return point;
}

float papr_innermost_level(papr_constellation constellation)
{
    return constellation == PAPR_8PSK ? PSK_SHORT : grid_of(constellation).unit;
}

float papr_sign_fixed_below(papr_constellation constellation)
{
    return constellation == PAPR_HEX91 ? PAPR_HEXAGON_RIM_POWER : 0;
}

unsigned papr_label_negation(papr_constellation constellation)
{
    const int bits = papr_constellation_bits(constellation);
    return bits ? (3U << bits) >> 2 : 3;
}

// Inlined with a constant `reach`, so that the inner loop unrolls and the outer one vectorises.
static inline void label_qam(const float *restrict parts, float unit, int reach,
                             uint8_t *restrict labels, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        float x = parts[2 * i];
        float y = parts[2 * i + 1];
        unsigned label = 0;
#pragma GCC unroll 4
        for (int fold = reach; fold; fold >>= 1) {
            label = label << 2 | (x > 0 ? 2 : 0) | (y > 0 ? 1 : 0);
            x = (float)fold * unit - fabsf(x);
            y = (float)fold * unit - fabsf(y);
        }
        labels[i] = (uint8_t)label;
    }
}

PAPR_WIDE(void, label_psk,
          (const float *restrict parts, int bits, uint8_t *restrict labels, size_t count),
          (parts, bits, labels, count))
{
    for (size_t i = 0; i < count; i++) {
        const float x = parts[2 * i];
        const float y = parts[2 * i + 1];
        const unsigned octant = (x > 0 ? 4 : 0) | (y > 0 ? 2 : 0) | (fabsf(y) > fabsf(x) ? 1 : 0);
        labels[i] = (uint8_t)(octant >> (3 - bits));
    }
}

void papr_nearest_labels(papr_constellation constellation, const papr_complex *values,
                         uint8_t *labels, size_t count)
{
    const float *parts = (const float *)values;
    const grid shape = grid_of(constellation);
    if (constellation == PAPR_HEX91)
        papr_hexagon_labels(values, labels, count);
    else if (shape.reach == 8)
        label_qam(parts, shape.unit, 8, labels, count);
    else if (shape.reach == 4)
        label_qam(parts, shape.unit, 4, labels, count);
    else if (shape.reach == 2)
        label_qam(parts, shape.unit, 2, labels, count);
    else
        label_psk(parts, constellation == PAPR_8PSK ? 3 : shape.axes, labels, count);
}

// Which positive level is nearest to |x|, counted from 0.
static inline float nearest_step(float x, int reach)
{
    return (float)(int)papr_min(0.5F * fabsf(x), (float)(reach - 1));
}

static void snap_8psk(float *parts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const bool steep = fabsf(parts[2 * i + 1]) > fabsf(parts[2 * i]);
        parts[2 * i] = copysignf(steep ? PSK_SHORT : PSK_LONG, parts[2 * i]);
        parts[2 * i + 1] = copysignf(steep ? PSK_LONG : PSK_SHORT, parts[2 * i + 1]);
    }
}

PAPR_WIDE(void, snap_grid, (grid shape, const float *parts, float *snapped, size_t count),
          (shape, parts, snapped, count))
{
    const float per_unit = 1 / shape.unit;
    for (size_t i = 0; shape.reach == 1 && i < 2 * count; i++)
        snapped[i] = copysignf(shape.unit, parts[i]);
    for (size_t i = 0; shape.reach > 1 && i < 2 * count; i++) {
        const float level = 2 * nearest_step(parts[i] * per_unit, shape.reach) + 1;
        snapped[i] = copysignf(level * shape.unit, parts[i]);
    }
    for (size_t i = 0; shape.axes == 1 && i < count; i++)
        snapped[2 * i + 1] = 0;
}

void papr_nearest_points(papr_constellation constellation, const papr_complex *values,
                         papr_complex *points, size_t count)
{
    if (constellation != PAPR_8PSK && constellation != PAPR_HEX91) {
        snap_grid(grid_of(constellation), (const float *)values, (float *)points, count);
        return;
    }
    if (points != values && count)
        memcpy(points, values, count * sizeof *points);
    if (constellation == PAPR_8PSK)
        snap_8psk((float *)points, count);
    else
        papr_hexagon_snap(points, count);
}

typedef struct {
    float level, power;
} expected_level;

static inline expected_level expect_level(grid shape, float value, float snr)
{
    const float x = papr_min(fabsf(value) * (1 / shape.unit), 1e6F);
    const float boundary = 2 * nearest_step(x + 1, shape.reach);
    // The hyperbolic tangent of half the likelihood ratio, to 0.025.
    const float half = papr_clamp(2 * snr * shape.unit * shape.unit * (x - boundary), 3);
    const float side = half * (27 + half * half) / (27 + 9 * half * half);
    return (expected_level){copysignf(shape.unit * (boundary + side), value),
                            shape.unit * shape.unit * (boundary * (boundary + 2 * side) + 1)};
}

PAPR_WIDE(void, expect_grid,
          (grid shape, const float *restrict parts, const float *restrict snr,
           float *restrict levels, float *restrict powers, size_t count),
          (shape, parts, snr, levels, powers, count))
{
    const float has_q = (float)(shape.axes - 1);
    for (size_t i = 0; i < count; i++) {
        const expected_level x = expect_level(shape, parts[2 * i], snr[i]);
        const expected_level y = expect_level(shape, parts[2 * i + 1], snr[i]);
        levels[2 * i] = x.level;
        levels[2 * i + 1] = has_q * y.level;
        powers[i] = x.power + has_q * y.power;
    }
}

void papr_expected_points(papr_constellation constellation, const papr_complex *values,
                          const float *snr, papr_complex *points, float *powers, size_t count)
{
    if (constellation != PAPR_8PSK && constellation != PAPR_HEX91) {
        expect_grid(grid_of(constellation), (const float *)values, snr, (float *)points, powers,
                    count);
        return;
    }
    papr_nearest_points(constellation, values, points, count);
    const float *parts = (const float *)points;
    for (size_t i = 0; i < count; i++)
        powers[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
}

// Each ratio is twice the best correlation with a point of one class less that with the other.
static void ratios_8psk(float *restrict x, float *restrict y, float *restrict steep,
                        const float *restrict snr, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float x_long = fabsf(x[i]) * PSK_LONG;
        const float x_short = fabsf(x[i]) * PSK_SHORT;
        const float y_long = fabsf(y[i]) * PSK_LONG;
        const float y_short = fabsf(y[i]) * PSK_SHORT;
        const float best = papr_max(x_long + y_short, x_short + y_long);
        const float weight = 2 * snr[i];
        x[i] = copysignf(weight * (best - papr_max(y_short - x_long, y_long - x_short)), x[i]);
        y[i] = copysignf(weight * (best - papr_max(x_long - y_short, x_short - y_long)), y[i]);
        steep[i] = weight * (x_short + y_long - x_long - y_short);
    }
}

// Replaces each value by the ratio for its sign: its squared distance to the first level on the
// other side less that to the nearest level.
static void sign_ratios(float *restrict row, float unit, int reach, const float *restrict snr,
                        size_t count)
{
    const float per_unit = 1 / unit;
    for (size_t i = 0; i < count; i++) {
        const float step = nearest_step(row[i] * per_unit, reach);
        const float gap = 4 * unit * (step + 1) * (fabsf(row[i]) - step * unit);
        row[i] = copysignf(snr[i] * gap, row[i]);
    }
}

void papr_label_ratios(papr_constellation constellation, float *planes, const float *snr,
                       size_t count)
{
    if (constellation == PAPR_HEX91) {
        papr_hexagon_ratios(planes, snr, count);
        return;
    }
    if (constellation == PAPR_8PSK) {
        ratios_8psk(planes, planes + count, planes + 2 * count, snr, count);
        return;
    }
    const grid shape = grid_of(constellation);
    for (int reach = shape.reach; reach; reach /= 2, planes += 2 * count) {
        for (size_t i = 0; reach > 1 && i < 2 * count; i++)
            planes[2 * count + i] = (float)reach * shape.unit - fabsf(planes[i]);
        for (int axis = 0; axis < shape.axes; axis++)
            sign_ratios(planes + axis * count, shape.unit, reach, snr, count);
    }
}
