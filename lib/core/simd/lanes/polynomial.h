// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Memory polynomials. Every sample meets the same operations in whichever lane it lies, so the
// output does not depend on how a stream is cut.

#include "simd/lanes/vector.h"
#include "support/samples.h"

// So many vectors at a time hide the latency of Horner's rule.
enum { TILE = 4 };

INLINE cvec cload_at(papr_samples from, ptrdiff_t sample)
{
    return held((cvec){load_unaligned(from.re + sample), load_unaligned(from.im + sample)});
}

INLINE cvec csplat_value(const papr_complex *value)
{
    return csplat((const float *)value);
}

// A sample times a constant, which needs no envelope.
INLINE bool is_tap(const papr_branch *branch, papr_branch_kind kind)
{
    return branch->kind == kind && branch->orders == 1;
}

typedef struct {
    size_t count;
    const papr_branch *branches[PAPR_MAX_BRANCHES];
} tap_list;

static void list_taps(const papr_polynomial *polynomial, papr_branch_kind kind, tap_list *taps)
{
    taps->count = 0;
    for (size_t b = 0; b < polynomial->count; b++)
        if (is_tap(&polynomial->branches[b], kind))
            taps->branches[taps->count++] = &polynomial->branches[b];
}

INLINE void add_taps_to_tile(papr_branch_kind kind, const tap_list *taps, papr_samples in,
                             cvec sums[TILE])
{
    for (size_t t = 0; t < taps->count; t++) {
        const cvec factor = csplat_value(taps->branches[t]->coefficients);
        const papr_samples delayed = papr_samples_at(in, -taps->branches[t]->delay);
        UNROLLED_FOR (ptrdiff_t v = 0; v < TILE; v++) {
            cvec x = cload_at(delayed, v * LANES);
            if (kind == PAPR_BRANCH_IMAGE)
                x.im = -x.im;
            sums[v] = cmul_add(factor, x, sums[v]);
        }
    }
}

static void add_taps(const papr_polynomial *polynomial, papr_samples in, papr_samples base,
                     ptrdiff_t count, papr_samples out)
{
    tap_list direct, image;
    list_taps(polynomial, PAPR_BRANCH_DIRECT, &direct);
    list_taps(polynomial, PAPR_BRANCH_IMAGE, &image);
    for (ptrdiff_t n = 0; n < count; n += (ptrdiff_t)TILE * LANES) {
        cvec sums[TILE];
        UNROLLED_FOR (ptrdiff_t v = 0; v < TILE; v++) {
            sums[v] = csplat_value(&polynomial->constant);
            if (base.re)
                sums[v] = cadd(sums[v], cload_at(base, n + v * LANES));
        }
        add_taps_to_tile(PAPR_BRANCH_DIRECT, &direct, papr_samples_at(in, n), sums);
        add_taps_to_tile(PAPR_BRANCH_IMAGE, &image, papr_samples_at(in, n), sums);
        UNROLLED_FOR (int v = 0; v < TILE; v++)
            cstore(out, n / LANES + v, sums[v]);
    }
}

INLINE void add_branch(papr_branch_kind kind, const papr_branch *branch,
                       const papr_polynomial_input *input, ptrdiff_t count, papr_samples out)
{
    const papr_samples source = papr_branch_source(input, branch->kind, branch->delay);
    const papr_samples square = papr_samples_at(input->square, -branch->lag);
    const float *envelope = input->envelope - branch->lag;
    const int highest = branch->orders - 1;
    for (ptrdiff_t n = 0; n < count; n += (ptrdiff_t)TILE * LANES) {
        vec t[TILE];
        cvec gains[TILE];
        UNROLLED_FOR (ptrdiff_t v = 0; v < TILE; v++) {
            t[v] = load_unaligned(envelope + n + v * LANES);
            gains[v] = csplat_value(&branch->coefficients[highest]);
        }
        for (int k = highest - 1; k >= 0; k--) {
            const cvec coefficient = csplat_value(&branch->coefficients[k]);
            UNROLLED_FOR (int v = 0; v < TILE; v++)
                gains[v] = cadd(cscale(t[v], gains[v]), coefficient);
        }
        UNROLLED_FOR (ptrdiff_t v = 0; v < TILE; v++) {
            cvec s = cload_at(source, n + v * LANES);
            if (kind == PAPR_BRANCH_CONJUGATE)
                s = cmul_conjugate(cload_at(square, n + v * LANES), s);
            if (kind == PAPR_BRANCH_IMAGE)
                s.im = -s.im;
            cstore(out, n / LANES + v, cmul_add(s, gains[v], cload(out, n / LANES + v)));
        }
    }
}

static void add_polynomial(const papr_polynomial *polynomial, const papr_polynomial_input *input,
                           papr_samples base, size_t count, papr_samples out)
{
    add_taps(polynomial, input->signal, base, (ptrdiff_t)count, out);
    for (size_t b = 0; b < polynomial->count; b++) {
        const papr_branch *branch = &polynomial->branches[b];
        if (is_tap(branch, PAPR_BRANCH_DIRECT) || is_tap(branch, PAPR_BRANCH_IMAGE))
            continue;
        if (branch->kind == PAPR_BRANCH_CONJUGATE)
            add_branch(PAPR_BRANCH_CONJUGATE, branch, input, (ptrdiff_t)count, out);
        else if (branch->kind == PAPR_BRANCH_IMAGE)
            add_branch(PAPR_BRANCH_IMAGE, branch, input, (ptrdiff_t)count, out);
        else
            add_branch(PAPR_BRANCH_DIRECT, branch, input, (ptrdiff_t)count, out);
    }
}

static void take_envelope(papr_samples in, float range, size_t count, float *envelope,
                          papr_samples square)
{
    const vec scale = splat(1 / range);
    for (size_t i = 0; i * LANES < count; i++) {
        const cvec x = cscale(scale, cload(in, i));
        const vec power = cdot(x, x) + 1e-20F;
        ((vec *)envelope)[i] = -vmax(1 - 2 * power * inverse_sqrt(power), splat(-1));
        cstore(square, i, cmul(x, x));
    }
}

// So far under the limit that no rounding takes a sample over it.
INLINE float safely_under(float limit)
{
    return limit * (1 - 1e-5F);
}

INLINE cvec limited(cvec x, float limit)
{
    const vec power = cdot(x, x);
    return cscale(choose((bits)(power > limit * limit), limit * inverse_sqrt(power), splat(1)), x);
}

static void limit_magnitude(papr_samples samples, float limit, size_t count)
{
    limit = safely_under(limit);
    for (size_t i = 0; i * LANES < count; i += TILE) {
        vec peak = {0};
        UNROLLED_FOR (size_t v = 0; v < TILE; v++)
            peak = vmax(peak, cdot(cload(samples, i + v), cload(samples, i + v)));
        // The margin leaves the decision on each sample to one piece of code.
        if (any_lane((bits)(peak > 0.999F * limit * limit)))
            for (size_t v = 0; v < TILE; v++)
                cstore(samples, i + v, limited(cload(samples, i + v), limit));
    }
}

static __attribute__((noinline)) cvec mend(cvec x, float limit, papr_sample_faults *faults)
{
    // Far over any limit, and its square is still finite.
    const float largest = 1e18F;
    for (int lane = 0; lane < LANES; lane++) {
        const bool finite = papr_is_finite(x.re[lane], x.im[lane]);
        faults->invalid += !finite;
        faults->limited += finite && papr_power(x.re[lane], x.im[lane]) > 1.0001 * limit * limit;
        x.re[lane] = finite ? papr_clamp(x.re[lane], largest) : 0;
        x.im[lane] = finite ? papr_clamp(x.im[lane], largest) : 0;
    }
    return limited(x, safely_under(limit));
}

INLINE cvec load_limited(const papr_complex *in, float limit, papr_sample_faults *faults)
{
    const cvec x = load_interleaved(in);
    return any_lane(~(bits)(cdot(x, x) < 0.9999F * limit * limit)) ? mend(x, limit, faults) : x;
}

static papr_sample_faults deinterleave(const papr_complex *in, size_t count, float limit,
                                       papr_samples out)
{
    papr_sample_faults faults = {0};
    const size_t whole = count / LANES;
    for (size_t i = 0; i < whole; i++)
        cstore(out, i, load_limited(in + i * LANES, limit, &faults));
    if (count % LANES) {
        papr_complex last[LANES] = {0};
        memcpy(last, in + whole * LANES, count % LANES * sizeof *last);
        cstore(out, whole, load_limited(last, limit, &faults));
    }
    return faults;
}

static void interleave(papr_samples in, size_t count, papr_complex *out)
{
    float *parts = (float *)out;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        parts[2 * i] = in.re[i];
        parts[2 * i + 1] = in.im[i];
    }
}

static void dot_tile(const float *left, const float *right, size_t length,
                     float products[PAPR_TILE_RIGHT][PAPR_TILE_LEFT])
{
    const size_t vectors = length / LANES;
    vec sums[PAPR_TILE_RIGHT][PAPR_TILE_LEFT] = {0};
    for (size_t i = 0; i < vectors; i++)
        UNROLLED_FOR (size_t l = 0; l < PAPR_TILE_LEFT; l++) {
            const vec a = ((const vec *)left)[l * vectors + i];
            UNROLLED_FOR (size_t r = 0; r < PAPR_TILE_RIGHT; r++)
                sums[r][l] += a * ((const vec *)right)[r * vectors + i];
        }
    UNROLLED_FOR (int r = 0; r < PAPR_TILE_RIGHT; r++)
        UNROLLED_FOR (int l = 0; l < PAPR_TILE_LEFT; l += 2)
            sum_lanes((cvec){sums[r][l], sums[r][l + 1]}, &products[r][l]);
}
