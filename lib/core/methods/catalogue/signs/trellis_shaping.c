// SPDX-License-Identifier: GPL-3.0-or-later
// Trellis shaping of the signs of I and Q (Wang, section 3.3.4.3). A carrier with a free sign has
// one bit in those two: whether they differ. Here that bit is sent as the syndrome of a
// convolutional code of rate 1/2 instead, over the signs of this carrier and the last few. So any
// codeword may be added to the signs, and a Viterbi search picks one. Its state is what the signs
// so far add to the coming syndromes, and each survivor keeps its signal.

#include "methods/engines/free_signs.h"
#include "methods/engines/sequential_signs.h"
#include "support/error.h"
#include "support/wide.h"
#include "waveform/power.h"

enum { SHARE, MEMORY, SEARCH_OVERSAMPLE, PARAMETER_COUNT };
enum { MOST_MEMORY = 4, MOST_STATES = 1 << MOST_MEMORY };

static const papr_parameter parameters[] = {
    [SHARE] = PAPR_SHARE(1),
    [MEMORY] = {"memory", "Of the code, which has 2^memory states; more spreads each error further",
                PAPR_INTEGER, 2, 1, MOST_MEMORY, NULL},
    [SEARCH_OVERSAMPLE] = {"search_oversample",
                           "Oversampling of the signal that is rated; more than 2 gains nothing",
                           PAPR_INTEGER, 2, 1, PAPR_MAX_OVERSAMPLE, NULL},
};

// The parity checks on I and on Q for each memory. Bit m is for the carrier m places back.
static const unsigned CHECKS[MOST_MEMORY + 1][2] = {
    [1] = {03, 01}, [2] = {07, 05}, [3] = {017, 013}, [4] = {031, 027}};

// In `signs`, bit 0 is set for a negative I and bit 1 for a negative Q.
typedef struct {
    uint8_t from, signs;
} branch;

typedef struct {
    papr_sequential_signs *engine;
    const unsigned *checks;
    unsigned memory, states;
    float unit; ///< the innermost level, at the demapper's scale
    size_t count;
    int *bins; ///< with free signs, ascending
    papr_complex *ones;
    papr_samples tone;
    papr_samples survivors[2][MOST_STATES]; ///< before and after a carrier, by turns
    branch *branches;                       ///< into each state, for each carrier
} trellis_shaping;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    needs->free_share = values[SHARE];
    needs->trials = 2U << (int)values[MEMORY];
    return true;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    papr_arena *arena = setup->arena;
    const papr_layout *layout = setup->layout;
    if (layout->constellation == PAPR_BPSK || layout->constellation == PAPR_HEX91) {
        papr_refuse(error, "trellis_shaping needs QPSK, 8PSK or square QAM, and the layout has %s",
                    papr_constellation_name(layout->constellation));
        return NULL;
    }
    trellis_shaping *self = PAPR_NEW(arena, trellis_shaping, 1);
    papr_sequential_signs *engine =
        papr_sequential_signs_create(setup, "trellis_shaping", setup->values[SHARE],
                                     (size_t)setup->values[SEARCH_OVERSAMPLE], error);
    if (!engine)
        return NULL;
    const unsigned memory = (unsigned)setup->values[MEMORY];
    const size_t most_bins = layout->roles[PAPR_ROLE_DATA].count;
    *self = (trellis_shaping){
        .engine = engine,
        .checks = CHECKS[memory],
        .memory = memory,
        .states = 1U << memory,
        .unit = papr_innermost_level(layout->constellation),
        .bins = PAPR_NEW(arena, int, most_bins),
        .ones = PAPR_NEW(arena, papr_complex, layout->fft_len),
        .tone = papr_samples_create(arena, engine->transform->length),
        .branches = PAPR_NEW(arena, branch, most_bins << memory),
    };
    for (unsigned i = 0; !setup->restoring && i < 2 * self->states; i++)
        self->survivors[i % 2][i / 2] = papr_samples_create(arena, engine->transform->length);
    if (!papr_arena_ok(arena, error))
        return NULL;
    for (int bin = 0; bin < layout->fft_len; bin++) {
        self->ones[bin] = 1;
        if (engine->is_free[bin])
            self->bins[self->count++] = bin;
    }
    return self;
}

static unsigned signs_of(papr_complex point)
{
    return (signbit(crealf(point)) ? 1 : 0) | (signbit(cimagf(point)) ? 2 : 0);
}

static papr_complex with_signs(papr_complex point, unsigned signs)
{
    float *parts = (float *)&point;
    parts[0] = copysignf(parts[0], signs & 1 ? -1 : 1);
    parts[1] = copysignf(parts[1], signs & 2 ? -1 : 1);
    return point;
}

// Bit 0 is this carrier's syndrome, and the bits above it are the next state.
static unsigned check(const trellis_shaping *self, unsigned state, unsigned signs)
{
    return state ^ (signs & 1 ? self->checks[0] : 0) ^ (signs & 2 ? self->checks[1] : 0);
}

// In single precision, unlike papr_power(), which would halve the speed.
static inline float power_of(float re, float im)
{
    return re * re + im * im;
}

// The costs of adding the point and its negative: the sum of the eighth powers of the amplitudes.
// The peak alone says less of what later carriers will make of a signal.
PAPR_WIDE(void, rate_pair,
          (papr_samples signal, papr_complex point, papr_samples tone, size_t length, float scale,
           float *costs),
          (signal, point, tone, length, scale, costs))
{
    const float re = crealf(point);
    const float im = cimagf(point);
    float added = 0;
    float subtracted = 0;
#pragma omp simd reduction(+ : added, subtracted)
    for (size_t n = 0; n < length; n++) {
        const float x = re * tone.re[n] - im * tone.im[n];
        const float y = re * tone.im[n] + im * tone.re[n];
        const float plus = scale * power_of(signal.re[n] + x, signal.im[n] + y);
        const float minus = scale * power_of(signal.re[n] - x, signal.im[n] - y);
        added += (plus * plus) * (plus * plus);
        subtracted += (minus * minus) * (minus * minus);
    }
    costs[0] = papr_min(added, FLT_MAX / 2);
    costs[1] = papr_min(subtracted, FLT_MAX / 2);
}

PAPR_WIDE(void, extend,
          (papr_samples signal, papr_complex point, papr_samples tone, size_t length,
           papr_samples out),
          (signal, point, tone, length, out))
{
    const float re = crealf(point);
    const float im = cimagf(point);
#pragma omp simd
    for (size_t n = 0; n < length; n++) {
        out.re[n] = signal.re[n] + re * tone.re[n] - im * tone.im[n];
        out.im[n] = signal.im[n] + re * tone.im[n] + im * tone.re[n];
    }
}

// Adds the `i`th carrier. The cost is infinite for a state that no path reaches.
static void advance(trellis_shaping *self, size_t i, papr_complex point, float scale, float *costs)
{
    const size_t length = self->engine->transform->length;
    const papr_samples *before = i ? self->survivors[i % 2] : &self->engine->signal;
    const unsigned syndrome = check(self, 0, signs_of(point)) & 1;
    branch *into = self->branches + i * self->states;
    bool reached[MOST_STATES];
    for (unsigned state = 0; state < self->states; state++) {
        reached[state] = costs[state] < INFINITY;
        costs[state] = INFINITY;
    }
    papr_tone_of(self->engine, self->ones, self->bins[i], self->tone);
    for (unsigned from = 0; from < self->states; from++) {
        if (!reached[from])
            continue;
        // Only these signs and their opposites give the syndrome.
        const unsigned fitting = (from ^ syndrome) & 1;
        float pair[2];
        rate_pair(before[from], with_signs(point, fitting), self->tone, length, scale, pair);
        for (unsigned negated = 0; negated < 2; negated++) {
            const unsigned signs = negated ? fitting ^ 3 : fitting;
            const unsigned to = check(self, from, signs) >> 1;
            // The margin keeps rounding from deciding a tie.
            if (pair[negated] < (1 - 1e-5F) * costs[to]) {
                costs[to] = pair[negated];
                into[to] = (branch){(uint8_t)from, (uint8_t)signs};
            }
        }
    }
    for (unsigned state = 0; state < self->states; state++)
        if (costs[state] < INFINITY)
            extend(before[into[state].from], with_signs(point, into[state].signs), self->tone,
                   length, self->survivors[(i + 1) % 2][state]);
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    trellis_shaping *self = state;
    float costs[MOST_STATES] = {0};
    for (unsigned i = 1; i < self->states; i++)
        costs[i] = INFINITY;
    papr_sequential_signs_start(self->engine, symbol);
    for (size_t i = 0; i < self->count; i++)
        advance(self, i, symbol[self->bins[i]], 1 / papr_max(power, FLT_MIN), costs);
    unsigned best = 0;
    for (unsigned i = 1; i < self->states; i++)
        best = costs[i] < costs[best] ? i : best;
    for (size_t i = self->count; i-- > 0;) {
        const branch taken = self->branches[i * self->states + best];
        symbol[self->bins[i]] = with_signs(symbol[self->bins[i]], taken.signs);
        best = taken.from;
    }
}

// A syndrome is as sure as the least sure of its signs. The demapper judges by the carrier's own
// two, so the reliability is lowered to match. In QAM that lowers the other bits too, so it is done
// only for a sign that is less sure than an inner point's.
static void weigh_syndromes(const trellis_shaping *self, const papr_complex *symbol,
                            float *reliability)
{
    for (size_t i = self->count; i-- > 0;) {
        const papr_complex own = symbol[self->bins[i]];
        const float shown = papr_min(papr_min(fabsf(crealf(own)), fabsf(cimagf(own))), self->unit);
        float *lowered = reliability + self->bins[i];
        for (size_t back = 1; back <= self->memory && back <= i; back++) {
            const int bin = self->bins[i - back];
            const float *parts = (const float *)(symbol + bin);
            for (int axis = 0; axis < 2; axis++) {
                const float sureness = reliability[bin] * fabsf(parts[axis]);
                if (self->checks[axis] >> back & 1 && sureness < *lowered * shown)
                    *lowered = sureness / shown;
            }
        }
    }
}

static void restore(void *state, papr_complex *symbol, float *reliability)
{
    const trellis_shaping *self = state;
    if (reliability)
        weigh_syndromes(self, symbol, reliability);
    unsigned pending = 0;
    for (size_t i = 0; i < self->count; i++) {
        papr_complex *point = symbol + self->bins[i];
        const unsigned signs = signs_of(*point);
        if (pending & 1)
            *point = conjf(*point);
        pending = check(self, pending, signs) >> 1;
    }
}

const papr_method papr_method_trellis_shaping = {
    .info = {"trellis_shaping", "Trellis shaping",
             "Adds to the signs of I and Q the convolutional codeword that lowers the peaks most. "
             "The restorer takes the syndrome, which spreads errors.",
             PAPR_WANG "section 3.3.4.3", PAPR_NEEDS_FREE_SIGNS, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS | PAPR_MOVES_CARRIERS},
    .kind = PAPR_SELECTS,
    .owns_data = true,
    .describe = describe,
    .create = create,
    .reduce = reduce,
    .restore = restore,
};
