// SPDX-License-Identifier: GPL-3.0-or-later
// Runs every kernel on seeded data and writes the results. With --compare, it reads those of
// another processor instead and checks them against its own, which qa_kernels.cc vouches for.

#include "coding/ldpc_matrices.h"
#include "simd/lane_plan.h"
#include "simd/pruning.h"
#include "support/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const papr_kernels papr_kernels_baseline;
static const papr_kernels *const kernels = &papr_kernels_baseline;

enum { KERNELS_TRACED = 33, COUNT = 256 };
_Static_assert(sizeof(papr_kernels) ==
                   offsetof(papr_kernels, synthesise) + KERNELS_TRACED * sizeof(void (*)(void)),
               "a new kernel must be traced here too");
_Static_assert(sizeof(papr_receive_kernels) == 5 * sizeof(void (*)(void)),
               "and so must a new one of the receiver's");
_Static_assert(sizeof(papr_ldpc_kernels) == 3 * sizeof(void (*)(void)), "and of the decoder's");

static papr_arena arena;
static bool comparing;
static size_t compared;

static _Noreturn void fail(const char *kernel, const char *reason)
{
    fprintf(stderr, "%s: %s\n", kernel, reason);
    exit(EXIT_FAILURE);
}

// Fused products round differently, so values agree to a share of the largest of them.
static void trace(const char *kernel, const void *results, size_t count)
{
    const float *values = results;
    float largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmaxf(largest, fabsf(values[i]));
    if (largest == 0)
        fail(kernel, "gave only zeros");
    if (!comparing && fwrite(values, sizeof *values, count, stdout) != count)
        fail(kernel, "could not be written");
    for (size_t i = 0; comparing && i < count; i++, compared++) {
        float other = 0;
        if (fread(&other, sizeof other, 1, stdin) != 1)
            fail(kernel, "is missing from the other processor's results");
        if (!(fabsf(other - values[i]) <= 2e-5F * largest)) {
            fprintf(stderr, "Value %zu is %.9g there and %.9g here.\n", i, other, values[i]);
            fail(kernel, "differs");
        }
    }
}

static void trace_one(const char *kernel, float value)
{
    trace(kernel, &value, 1);
}

static void trace_samples(const char *kernel, papr_samples samples, size_t count)
{
    trace(kernel, samples.re, count);
    trace(kernel, samples.im, count);
}

static uint32_t draw(void)
{
    static uint64_t drawn;
    return (uint32_t)papr_random(PAPR_STREAM_PRIVATE, 0, drawn++);
}

// From -1 to 1, with a vector more on each side. They have few bits, so that products are exact.
static void *noise(size_t count)
{
    float *values = PAPR_NEW(&arena, float, count + 2 * (size_t)PAPR_MAX_LANES);
    for (size_t i = 0; i < count + 2 * (size_t)PAPR_MAX_LANES; i++)
        values[i] = (float)(draw() % 513) / 256 - 1;
    return values + PAPR_MAX_LANES;
}

static papr_samples signal_of(size_t count)
{
    papr_samples samples = {.re = noise(count)};
    samples.im = noise(count);
    return samples;
}

static void trace_transforms(size_t fft_len, size_t oversample, unsigned percent_used)
{
    const size_t length = fft_len * oversample;
    const papr_lane_plan *plan = papr_plan_phases(&arena, fft_len, oversample, kernels->lanes);
    bool *counts = PAPR_NEW(&arena, bool, fft_len);
    for (size_t bin = 0; bin < fft_len; bin++)
        counts[bin] = bin == 1 || draw() % 100 < percent_used;
    const papr_pruning *pruning = percent_used < 100 ? papr_prune(&arena, plan, counts) : NULL;
    papr_complex *symbol = noise(2 * fft_len);
    const papr_samples samples = signal_of(length);
    trace_one("peak", kernels->peak(plan, pruning, symbol, samples));
    trace_one("synthesise", kernels->synthesise(plan, pruning, symbol, samples));
    trace_samples("synthesise", samples, length);
    kernels->analyse(plan, pruning, signal_of(length), symbol);
    trace("analyse", symbol, 2 * fft_len);
    if (pruning)
        return;
    const papr_four_step_plan *four_step =
        papr_plan_four_step(&arena, fft_len, oversample, kernels->lanes);
    const papr_samples scratch = signal_of(length);
    float peak = 0;
    kernels->four_step_synthesise(four_step, symbol, scratch, samples, &peak);
    trace_one("four_step_synthesise", peak);
    trace_samples("four_step_synthesise", samples, length);
    kernels->four_step_analyse(four_step, signal_of(length), scratch, symbol);
    trace("four_step_analyse", symbol, 2 * fft_len);
}

// The tolerance is under 1 for these whole numbers, so they must agree exactly.
static void trace_candidates(size_t fft_len, bool turned)
{
    enum { CANDIDATES = PAPR_PATTERNS_PER_WORD };
    uint32_t *words = PAPR_NEW(&arena, uint32_t, 2 * fft_len);
    for (size_t i = 0; i < 2 * fft_len; i++)
        words[i] = draw();
    const papr_patterns patterns = {words, turned ? words + fft_len : NULL, CANDIDATES};
    const papr_complex *symbol = noise(2 * fft_len);
    float *values = noise(2 * fft_len);
    kernels->apply_pattern(&patterns, 21, fft_len, symbol, (papr_complex *)values);
    trace("apply_pattern", values, 2 * fft_len);

    uint32_t *levels = PAPR_NEW(&arena, uint32_t, 2 * fft_len);
    const float *dither = noise(2 * fft_len);
    kernels->quantise(symbol, signal_of(2 * fft_len), 512, dither, fft_len, levels);
    for (size_t i = 0; i < 2 * fft_len; i++)
        values[i] = (float)((int16_t)levels[i] + (int16_t)(levels[i] >> 16));
    trace("quantise", values, 2 * fft_len);

    const papr_lane_plan *plan = papr_plan_candidates(&arena, fft_len);
    uint32_t *scratch = PAPR_NEW(&arena, uint32_t, 2 * fft_len * kernels->lanes);
    const papr_fixed_peaks out = {noise(CANDIDATES), noise(CANDIDATES), 100};
    for (size_t first = 0; first < CANDIDATES; first += kernels->lanes)
        kernels->bound_peaks(plan, levels, &patterns, first, scratch, &out);
    trace("bound_peaks", out.peaks, CANDIDATES);
    trace("bound_peaks excess", out.excess, CANDIDATES);
}

static void trace_sums(void)
{
    enum { PARTS = 8, CANDIDATES = 1 << (PARTS - 1) };
    static const uint32_t chosen[] = {0, 7, 100, COUNT - 1};
    papr_samples parts[PARTS];
    for (size_t i = 0; i < PARTS; i++)
        parts[i] = signal_of(COUNT);
    uint32_t *own = PAPR_NEW(&arena, uint32_t, (size_t)CANDIDATES * COUNT);
    for (size_t i = 0; i < (size_t)CANDIDATES * COUNT; i++)
        own[i] = draw();
    uint32_t *levels = PAPR_NEW(&arena, uint32_t, (size_t)PARTS * COUNT);
    uint32_t *listed = PAPR_NEW(&arena, uint32_t, COUNT);
    const papr_signed_sum sum = {PARTS, parts, 2048, levels, own, 3000};
    float *values = noise(COUNT);
    const size_t count = kernels->rate_samples(&sum, COUNT, 28, listed);
    for (size_t i = 0; i < COUNT; i++)
        values[i] = i < count ? (float)listed[i] : 0;
    trace("rate_samples", values, COUNT);
    kernels->bound_sums(&sum, chosen, sizeof chosen / sizeof *chosen, values);
    trace("bound_sums", values, CANDIDATES);
}

static void trace_clipping(papr_clipper clipper)
{
    papr_clipping clipping = {clipper, 1.125F, PAPR_NEW(&arena, uint32_t, COUNT), 0};
    const papr_samples in = signal_of(COUNT);
    const papr_samples out = signal_of(COUNT);
    kernels->clip(&clipping, in, COUNT, out);
    trace_samples("clip", out, COUNT);
    trace_one("clip", (float)clipping.count);
    // Its error is the inverse root's, a share of the whole sample rather than of the excess.
    trace_one("fit", 1 + kernels->fit(&clipping, in, in));
    trace_one("subtract", kernels->subtract(in, 0.75F, out, COUNT));
    trace_samples("subtract", in, COUNT);
}

static void trace_passes(void)
{
    const papr_samples in = signal_of(COUNT);
    const papr_samples memory = signal_of(COUNT);
    const papr_samples out = signal_of(COUNT);
    trace_one("interleaved_peak", kernels->interleaved_peak(noise(2 * (size_t)COUNT), COUNT));
    trace_one("least", kernels->least(noise(COUNT), PAPR_MAX_LANES));
    trace_one("least_above", kernels->least_above(noise(COUNT), COUNT, 0.5F));
    trace_one("energy", kernels->energy(noise(2 * (size_t)COUNT), COUNT - 3));
    const papr_complex *bins = noise(2 * (size_t)COUNT);
    kernels->correlate(bins, bins + 1, COUNT - 3, out.re);
    trace("correlate", out.re, COUNT - 3);
    // The processors' rough roots differ, so the threshold is small beside the samples.
    kernels->clip_with_memory(0.004F, 0.5F, in, COUNT, memory);
    trace_samples("clip_with_memory", memory, COUNT);
}

static void trace_steps(void)
{
    papr_sign_step signs = {.push = 2, .momentum = 0.5F, .rate = 0.25F};
    signs.given = noise(COUNT);
    signs.step_sizes = noise(COUNT);
    signs.signs = noise(COUNT);
    signs.trial = noise(COUNT);
    for (int whole = 0; whole < 2; whole++) {
        signs.whole = whole;
        kernels->step_signs(&signs, noise(COUNT), COUNT);
        trace("step_signs", signs.trial, COUNT);
    }
    float *weights = noise(COUNT);
    for (size_t i = 0; i < COUNT; i++)
        weights[i] = fabsf(weights[i]);
    const papr_bounded_step bounded = {signs.given, weights,
                                       weights,     signs.step_sizes,
                                       signs.signs, noise(COUNT),
                                       signs.trial, 80,
                                       1,           3,
                                       2,           0.75F};
    kernels->step_within_bound(&bounded, noise(COUNT), COUNT);
    trace("step_within_bound", bounded.trial, COUNT);
}

static void trace_compression(bool turns_phase)
{
    papr_compression curve = {.drive = 0.5F, .turns_phase = turns_phase};
    // One smooth cubic in each part, so that rounding at the end of a piece changes nothing.
    for (int piece = 0; piece < PAPR_COMPRESSION_PIECES; piece++) {
        const float at = (float)piece;
        const float cubic[] = {at * at * at, 3 * at * at, 3 * at, 1};
        for (int power = 0; power < 4; power++) {
            curve.re[power][piece] = cubic[power] / 512;
            curve.im[power][piece] = cubic[power] / -1024;
        }
    }
    const papr_linearisation kept = {signal_of(COUNT), signal_of(COUNT)};
    const papr_samples in = signal_of(COUNT);
    const papr_samples out = signal_of(COUNT);
    kernels->distort(&curve, in, COUNT, out, kept);
    trace_samples("distort", out, COUNT);
    kernels->distort_adjoint(&curve, kept, 0.25F, in, COUNT, out);
    trace_samples("distort_adjoint", out, COUNT);
}

static void trace_rows(void)
{
    enum { ROWS = 8, SPAN = 201 };
    papr_row_space space = {.first = 28, .span = SPAN, .stride = papr_padded(SPAN)};
    space.turn = signal_of(space.stride);
    space.scratch = signal_of(space.stride);
    const float *rows = noise(ROWS * space.stride);
    papr_complex *symbol = noise(2 * (size_t)COUNT);
    papr_complex products[ROWS];
    kernels->project(&space, rows, ROWS, symbol, products);
    trace("project", products, 2 * (size_t)ROWS);
    kernels->expand(&space, rows, ROWS, products, symbol);
    trace("expand", symbol, 2 * (size_t)COUNT);
}

static void trace_polynomial(void)
{
    static papr_polynomial polynomial = {.constant = 0.25F, .count = PAPR_BRANCH_KINDS + 1};
    for (int b = 0; b <= PAPR_BRANCH_KINDS; b++) {
        polynomial.branches[b] = (papr_branch){b % PAPR_BRANCH_KINDS, b, 1 - b, b ? 4 : 1, {0}};
        memcpy(polynomial.branches[b].coefficients, noise(8), 8 * sizeof(float));
    }
    papr_polynomial_input input = {
        .signal = signal_of(COUNT), .envelope = noise(COUNT), .square = signal_of(COUNT)};
    input.averaged[PAPR_BRANCH_AVERAGED] = signal_of(COUNT);
    papr_complex *samples = noise(2 * (size_t)COUNT);
    samples[3] = NAN;
    trace_one("deinterleave",
              (float)kernels->deinterleave(samples, COUNT, 1.1F, input.signal).limited);
    kernels->limit_magnitude(input.signal, 0.9F, COUNT);
    trace_samples("limit_magnitude", input.signal, COUNT);
    kernels->take_envelope(input.signal, 0.8F, COUNT, input.envelope, input.square);
    trace("take_envelope", input.envelope, COUNT);
    const papr_samples out = signal_of(COUNT);
    kernels->add_polynomial(&polynomial, &input, signal_of(COUNT), COUNT, out);
    kernels->interleave(out, COUNT, samples);
    trace("add_polynomial", samples, 2 * (size_t)COUNT);
    float products[PAPR_TILE_RIGHT][PAPR_TILE_LEFT];
    kernels->dot_tile(out.re, out.im, COUNT / PAPR_TILE_LEFT, products);
    trace("dot_tile", products, (size_t)PAPR_TILE_RIGHT * PAPR_TILE_LEFT);
}

static void trace_receiver(void)
{
    const size_t count = COUNT - 1;
    const papr_receive_kernels *receive = kernels->receive;
    const papr_complex *a = noise(2 * count);
    papr_complex *b = noise(2 * count);
    const float *weights = noise(count);
    trace_one("weighted_error", receive->weighted_error(a, b, weights, count));
    const papr_phase_scores scores = receive->score_phase(a, b, weights, 100, count);
    trace("score_phase", &scores, 2);
    papr_cross_sums sums;
    receive->cross_correlate(a, b, &(papr_bin_range){3, 21}, 1, &sums);
    trace("cross_correlate", &sums, 4);
    receive->multiply(a, b, b, count);
    trace("multiply", b, 2 * count);
    receive->rotate(a, &(papr_rotation){{0.3, 0.4}, {0.8, -0.6}}, b, b, count);
    trace("rotate", b, 2 * count);
}

// The codeword of zeros, with a few wrong bits.
static void trace_ldpc(void)
{
    static _Alignas(64) papr_ldpc_beliefs beliefs;
    const papr_ldpc_graph graph = papr_ldpc_graph_of(&papr_ldpc_matrix_1_2);
    for (size_t column = 0; column < PAPR_LDPC_COLUMNS; column++) {
        float llrs[PAPR_LDPC_PADDED_Z];
        for (size_t i = 0; i < PAPR_LDPC_PADDED_Z; i++)
            llrs[i] = (float)(draw() % 100) - 12.25F;
        int16_t *levels = beliefs.posteriors[column];
        trace_one("quantise", kernels->ldpc->quantise(llrs, PAPR_LDPC_PADDED_Z, 1, levels));
        for (size_t i = 0; i < PAPR_LDPC_PADDED_Z; i++)
            levels[PAPR_LDPC_Z + i] = levels[i];
    }
    for (int iteration = 0; !kernels->ldpc->is_codeword(&graph, &beliefs); iteration++) {
        if (iteration == 20)
            fail("is_codeword", "never held");
        kernels->ldpc->iterate(&graph, &beliefs, iteration == 0);
        float posteriors[PAPR_LDPC_BITS];
        for (size_t column = 0; column < PAPR_LDPC_BITS / PAPR_LDPC_Z; column++)
            for (size_t i = 0; i < PAPR_LDPC_Z; i++)
                posteriors[column * PAPR_LDPC_Z + i] = beliefs.posteriors[column][i];
        trace("iterate", posteriors, PAPR_LDPC_BITS);
    }
}

int main(int argc, char **argv)
{
    comparing = argc > 1 && strcmp(argv[1], "--compare") == 0;
    for (size_t fft_len = 32; fft_len <= 2048; fft_len *= 2)
        for (size_t oversample = 1; oversample <= 4; oversample *= 2) {
            trace_transforms(fft_len, oversample, 100);
            trace_transforms(fft_len, oversample, 40);
            trace_transforms(fft_len, oversample, 3);
        }
    for (size_t fft_len = 16; fft_len <= 256; fft_len *= 2) {
        trace_candidates(fft_len, false);
        trace_candidates(fft_len, true);
    }
    trace_sums();
    trace_clipping(PAPR_CLIP_EXCESS);
    trace_clipping(PAPR_CLIP_WHOLE);
    trace_passes();
    trace_steps();
    trace_compression(false);
    trace_compression(true);
    trace_rows();
    trace_polynomial();
    trace_receiver();
    trace_ldpc();
    if (comparing)
        printf("%zu values agree.\n", compared);
    papr_arena_free(arena);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
