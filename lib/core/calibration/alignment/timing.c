// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration/alignment/timing.h"

#include "calibration/vectors.h"
#include "measure/window.h"
#include "simd/fft.h"
#include "support/arena.h"
#include "support/samples.h"

#include <string.h>

enum {
    TAPS = 48,
    PHASES = 256,
    COARSE_BLOCK = 4096,
    COARSE_REACH = 14, ///< 100 ppm over the longest overlap
    FINE_BLOCK = 512,
    FINE_ROUNDS = 3,
    ALIGNED_ALREADY = 2, ///< so many samples may be the amplifier's own delay
};

static const double KAISER_BETA = 8;
// In radians. Less is as likely to be the amplifier's own AM/PM, and is left for the model.
static const double LEAST_PHASE_NOISE = 0.02;

typedef struct {
    double weight, x, y, xx, xy;
} regression;

typedef struct {
    double time, weight, phase;
} block_phase;

typedef struct {
    papr_capture *capture;
    double middle;
    float (*sinc)[2 * TAPS]; ///< each tap twice, for PHASES + 1 fractions
    block_phase *blocks;
    size_t block_count;
    bool follows_phase;
} recovery;

static void add_point(regression *line, double x, double y, double weight)
{
    *line = (regression){line->weight + weight, line->x + weight * x, line->y + weight * y,
                         line->xx + weight * x * x, line->xy + weight * x * y};
}

static double slope_of(regression line)
{
    const double spread = line.weight * line.xx - line.x * line.x;
    return spread > 1e-9 * line.weight * line.xx
               ? (line.weight * line.xy - line.x * line.y) / spread
               : 0;
}

static double intercept_of(regression line)
{
    return line.weight > 0 ? (line.y - slope_of(line) * line.x) / line.weight : 0;
}

static void design_interpolator(float (*sinc)[2 * TAPS])
{
    for (int phase = 0; phase <= PHASES; phase++)
        for (size_t tap = 0; tap < TAPS; tap++) {
            const double time = (double)tap + 1 - TAPS / 2.0 - (double)phase / PHASES;
            sinc[phase][2 * tap] = sinc[phase][2 * tap + 1] =
                (float)((time == 0 ? 1 : sin(M_PI * time) / (M_PI * time)) *
                        papr_kaiser(2 * time / TAPS, KAISER_BETA));
        }
}

static papr_complex heard_at(const recovery *state, double time)
{
    const papr_capture *capture = state->capture;
    const double whole = floor(time), position = (time - whole) * PHASES;
    const ptrdiff_t first = (ptrdiff_t)whole + 1 - TAPS / 2,
                    count = (ptrdiff_t)capture->heard_count;
    papr_complex padded[TAPS];
    const bool inside = first >= 0 && first + TAPS <= count;
    for (ptrdiff_t i = 0; !inside && i < TAPS; i++)
        padded[i] = first + i >= 0 && first + i < count ? capture->heard[first + i] : 0;
    const float *parts = (const float *)(inside ? capture->heard + first : padded);
    const int phase = position < PHASES ? (int)position : PHASES - 1;
    const float *low = state->sinc[phase], *high = state->sinc[phase + 1];
    const float share = (float)(position - phase);
    float sums[8] = {0};
    for (int i = 0; i < 2 * TAPS; i += 8)
#pragma omp simd
        for (int j = 0; j < 8; j++)
            sums[j] += parts[i + j] * (low[i + j] + share * (high[i + j] - low[i + j]));
    return sums[0] + sums[2] + sums[4] + sums[6] + I * (sums[1] + sums[3] + sums[5] + sums[7]);
}

static double phase_noise_at(const recovery *state, size_t n)
{
    const double position = ((double)(n - state->capture->found.first) + 0.5) / FINE_BLOCK - 0.5;
    const double clamped = fmin(fmax(position, 0), (double)state->block_count - 1.001);
    const block_phase *before = &state->blocks[(size_t)clamped];
    return before->phase + (clamped - floor(clamped)) * (before[1].phase - before->phase);
}

static void resample(const recovery *state)
{
    papr_capture *capture = state->capture;
    const papr_alignment *found = &capture->found;
    for (size_t n = found->first; n < found->end; n++) {
        const double m = (double)n - state->middle;
        const papr_complex sample =
            heard_at(state, (double)n + found->delay + found->clock_offset * m);
        const double phase = 2 * M_PI * remainder(found->frequency_offset * m, 1) +
                             (state->follows_phase ? phase_noise_at(state, n) : 0);
        capture->turns[n] = cosf((float)phase) - I * sinf((float)phase);
        capture->aligned[n] = (found->conjugated ? conjf(sample) : sample) * capture->turns[n];
    }
}

// The product of the capture and the signal's conjugate is a tone at the offset.
static bool find_frequency(papr_capture *capture, papr_error *error)
{
    papr_alignment *found = &capture->found;
    const size_t count = found->end - found->first;
    size_t size = 1024;
    while (size < count)
        size *= 2;
    papr_arena arena = {0};
    papr_complex *products = PAPR_NEW(&arena, papr_complex, size);
    papr_complex *spectrum = PAPR_NEW(&arena, papr_complex, size);
    const papr_fft *fft = papr_fft_get(size, PAPR_FORWARD, error);
    const bool ready = fft && papr_arena_ok(&arena, error);
    const papr_complex *expected = capture->expected + found->first;
    const papr_complex *heard =
        capture->heard + ((ptrdiff_t)found->first + (ptrdiff_t)found->delay);
    double strongest = 0;
    for (int conjugated = 0; ready && conjugated < 2; conjugated++) {
        for (size_t i = 0; i < count; i++)
            products[i] = (conjugated ? conjf(heard[i]) : heard[i]) * conjf(expected[i]);
        papr_fft_run(fft, products, spectrum);
        for (size_t bin = 0; bin < size; bin++)
            if (papr_wide_norm(spectrum[bin]) > strongest) {
                strongest = papr_wide_norm(spectrum[bin]);
                found->frequency_offset = remainder((double)bin / (double)size, 1);
                found->conjugated = conjugated;
            }
    }
    papr_arena_free(arena);
    return ready;
}

static void adjust_timing(papr_alignment *found, regression lateness)
{
    found->delay += fmin(fmax(intercept_of(lateness), -COARSE_REACH), COARSE_REACH);
    found->clock_offset += fmin(fmax(slope_of(lateness), -1e-3), 1e-3);
}

// To a fraction of a sample, from the peak of each block's correlation.
static void time_coarsely(const recovery *state)
{
    papr_capture *capture = state->capture;
    regression lateness = {0};
    const size_t end = capture->found.end - COARSE_REACH;
    for (size_t n = capture->found.first + COARSE_REACH; n < end; n += COARSE_BLOCK) {
        const size_t count = end - n < COARSE_BLOCK ? end - n : COARSE_BLOCK;
        double powers[2 * COARSE_REACH + 1];
        size_t best = COARSE_REACH;
        for (size_t i = 0; i <= 2 * (size_t)COARSE_REACH; i++)
            powers[i] = papr_wide_norm(papr_inner_product(
                capture->expected + n, capture->aligned + (n + i - COARSE_REACH), count));
        for (size_t i = 1; i < 2 * (size_t)COARSE_REACH; i++)
            best = powers[i] > powers[best] ? i : best;
        const double bend = 2 * powers[best] - powers[best - 1] - powers[best + 1];
        const double fraction = bend > 0 ? (powers[best + 1] - powers[best - 1]) / (2 * bend) : 0;
        add_point(&lateness, (double)n + (double)count / 2 - state->middle,
                  (double)best - COARSE_REACH + fraction, powers[best]);
    }
    adjust_timing(&capture->found, lateness);
}

// Fits aligned = gain (expected - lateness expected') to one block.
static double complex fit_block(const papr_capture *capture, size_t first, size_t count,
                                double *lateness, double *weight)
{
    papr_complex slopes[FINE_BLOCK];
    const papr_complex *x = capture->expected + first, *y = capture->aligned + first;
    for (size_t i = 0, n = first; i < count; i++, n++) {
        const papr_complex *at = x + i;
        const bool inside = n >= 3 && n + 3 < capture->count;
        slopes[i] =
            inside ? 0.88F * (at[1] - at[-1]) - 0.27F * (at[2] - at[-2]) + 0.055F * (at[3] - at[-3])
                   : 0;
    }
    const double xx = papr_energy(x, count), ss = papr_energy(slopes, count);
    const double complex xs = papr_inner_product(x, slopes, count);
    const double complex xy = papr_inner_product(x, y, count);
    const double complex sy = papr_inner_product(slopes, y, count);
    const double complex gain = ss * xy - xs * sy, drift = xx * sy - conj(xs) * xy;
    *lateness = gain != 0 ? fmin(fmax(-creal(drift / gain), -2), 2) : 0;
    // A block that is mostly noise or silence counts for little.
    *weight = xx > 0 ? xx * papr_wide_norm(xy) / (xx * papr_energy(y, count) + DBL_MIN) : 0;
    return xy;
}

// Keeps in each block what is left of its phase beside the line.
static double remove_line(recovery *state, regression phases)
{
    double squares = 0;
    for (size_t b = 0; b < state->block_count; b++) {
        block_phase *block = &state->blocks[b];
        block->phase -= intercept_of(phases) + slope_of(phases) * block->time;
        squares += block->weight * block->phase * block->phase;
    }
    return sqrt(squares / (phases.weight + DBL_MIN));
}

// Returns the phase noise, in radians.
static double time_finely(recovery *state)
{
    papr_capture *capture = state->capture;
    papr_alignment *found = &capture->found;
    const double loud =
        0.05 * FINE_BLOCK * papr_energy(capture->expected, capture->count) / (double)capture->count;
    regression lateness = {0}, phases = {0};
    double phase = NAN;
    for (size_t b = 0, n = found->first; b < state->block_count; b++, n += FINE_BLOCK) {
        const size_t count = found->end - n < FINE_BLOCK ? found->end - n : FINE_BLOCK;
        block_phase *block = &state->blocks[b];
        double late;
        const double angle = carg(fit_block(capture, n, count, &late, &block->weight));
        block->time = (double)n + (double)(count - 1) / 2 - state->middle;
        if (block->weight < loud)
            block->weight = 0;
        else
            phase = isnan(phase) ? angle : phase + remainder(angle - phase, 2 * M_PI);
        block->phase = phase;
        add_point(&lateness, block->time, late, block->weight);
        if (block->weight > 0)
            add_point(&phases, block->time, phase, block->weight);
    }
    for (size_t b = state->block_count; b-- > 0;)
        phase = state->blocks[b].phase =
            isnan(state->blocks[b].phase) ? (isnan(phase) ? 0 : phase) : state->blocks[b].phase;
    adjust_timing(found, lateness);
    found->frequency_offset += slope_of(phases) / (2 * M_PI);
    return remove_line(state, phases);
}

bool papr_recover_timing(papr_capture *capture, papr_delay_rule rule, papr_error *error)
{
    papr_alignment *found = &capture->found;
    recovery state = {.capture = capture,
                      .middle = (double)(found->first + found->end) / 2,
                      .block_count = (found->end - found->first + FINE_BLOCK - 1) / FINE_BLOCK};
    papr_arena arena = {0};
    state.sinc = papr_arena_alloc(&arena, PHASES + 1, sizeof *state.sinc);
    state.blocks = PAPR_NEW(&arena, block_phase, state.block_count);
    const bool ready = papr_arena_ok(&arena, error) && find_frequency(capture, error);
    if (ready) {
        design_interpolator(state.sinc);
        resample(&state);
        time_coarsely(&state);
        double phase_noise = 0;
        for (int round = 0; round < FINE_ROUNDS; round++) {
            resample(&state);
            phase_noise = time_finely(&state);
        }
        state.follows_phase = phase_noise > LEAST_PHASE_NOISE;
        if (rule == PAPR_DELAY_WHOLE)
            found->delay = fabs(found->delay) <= ALIGNED_ALREADY ? 0 : round(found->delay);
        resample(&state);
    }
    papr_arena_free(arena);
    return ready;
}
