// SPDX-License-Identifier: GPL-3.0-or-later
// Tone injection (Wang, section 3.3.4.3): an I or Q at the outermost level may move by a period D
// to just beyond the opposite edge of the constellation, and the restorer takes both modulo D. That
// is the shortest move there is, and so adds the least power.
//
// Each step ranks the moves by the clipping noise, measures the most promising, and makes the one
// that leaves the lowest peak. A step can raise the peak, so the best iterate is kept.

#include "methods/engines/peak_minimiser.h"
#include "support/error.h"
#include "waveform/points.h"
#include "waveform/power.h"

enum { THRESHOLD_DB, MARGIN, ITERATIONS, CANDIDATES, SEARCH_OVERSAMPLE, PARAMETER_COUNT };

static const papr_parameter parameters[] = {
    [THRESHOLD_DB] = {"threshold_db", "Peak over the symbol's mean power at which to stop",
                      PAPR_REAL, 7, 0, 20, NULL},
    [MARGIN] = {"margin",
                "Gap between the constellation and its copies, in distances between points",
                PAPR_REAL, 1, 0, 4, NULL},
    [ITERATIONS] = {"iterations", "Most moves in a symbol", PAPR_INTEGER, 8, 1, 1000, NULL},
    [CANDIDATES] = {"candidates", "Moves whose peak is measured in each step", PAPR_INTEGER, 4, 1,
                    1000, NULL},
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

// The amplitude over which samples steer a step, as a share of the peak's.
static const float STEERING_LEVEL = 0.7F;

// A part is an I or a Q, and levels are in units that put the points at the odd numbers.
typedef struct {
    papr_minimiser *minimiser;
    float threshold_ratio;
    int steps, candidates;
    float top_level, period;
    float unit;     ///< at the demapper's scale
    int *movable;   ///< the parts of the symbol that are still at the top level
    float *promise; ///< of each of those
} tone_injection;

static bool is_square(papr_constellation constellation)
{
    return constellation == PAPR_UNNAMED || constellation == PAPR_QPSK ||
           constellation == PAPR_16QAM || constellation == PAPR_64QAM ||
           constellation == PAPR_256QAM;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const papr_constellation constellation = setup->layout->constellation;
    if (!is_square(constellation)) {
        papr_refuse(error, "tone_injection needs QPSK or square QAM, and the layout has %s",
                    papr_constellation_name(constellation));
        return NULL;
    }
    const int levels = constellation ? 1 << papr_constellation_bits(constellation) / 2 : 2;
    const size_t most_parts = 2 * setup->layout->roles[PAPR_ROLE_DATA].count;
    tone_injection *self = PAPR_NEW(setup->arena, tone_injection, 1);
    const tone_injection parts = {
        .minimiser =
            papr_minimiser_create(setup, PAPR_ROLE_DATA, (size_t)values[SEARCH_OVERSAMPLE], error),
        .threshold_ratio = papr_power_ratio(values[THRESHOLD_DB]),
        .steps = (int)values[ITERATIONS],
        .candidates = (int)values[CANDIDATES],
        .top_level = (float)(levels - 1),
        .period = (float)(2 * (levels + values[MARGIN])),
        .unit = papr_innermost_level(constellation),
        .movable = PAPR_NEW(setup->arena, int, most_parts),
        .promise = PAPR_NEW(setup->arena, float, most_parts),
    };
    if (!parts.minimiser || !papr_arena_ok(setup->arena, error))
        return NULL;
    *self = parts;
    return self;
}

// The innermost level at the symbol's own scale, or 0 unless it has that and the outermost one.
// Nothing else tells the scale, and a move by a wrong period would corrupt the data.
static float find_unit(const tone_injection *self, const papr_complex *symbol)
{
    float largest = 0;
    float smallest = INFINITY;
    for (size_t i = 0; i < self->minimiser->count; i++) {
        const papr_complex point = symbol[self->minimiser->bins[i]];
        largest = papr_max(papr_max(fabsf(crealf(point)), fabsf(cimagf(point))), largest);
        smallest = papr_min(papr_min(fabsf(crealf(point)), fabsf(cimagf(point))), smallest);
    }
    return fabsf(largest - self->top_level * smallest) < 1e-3F * largest ? smallest : 0;
}

static size_t list_movable(const tone_injection *self, const float *parts, float unit)
{
    size_t count = 0;
    for (size_t i = 0; i < 2 * self->minimiser->count; i++) {
        const int part = 2 * self->minimiser->bins[i / 2] + (int)(i % 2);
        if (fabsf(parts[part]) > (self->top_level - 1) * unit)
            self->movable[count++] = part;
    }
    return count;
}

// Returns a place in `movable`.
static size_t best_move(const tone_injection *self, papr_complex *symbol, size_t count,
                        float period, float peak)
{
    papr_clip_engine *engine = self->minimiser->engine;
    float *parts = (float *)symbol;
    papr_clip_analyse(engine, STEERING_LEVEL * sqrtf(peak));
    const float *noise = (const float *)engine->spectrum;
    for (size_t i = 0; i < count; i++)
        self->promise[i] = copysignf(1, parts[self->movable[i]]) * noise[self->movable[i]];
    size_t best = 0;
    float lowest = INFINITY;
    for (size_t tried = 0; tried < count && tried < (size_t)self->candidates; tried++) {
        size_t next = 0;
        for (size_t i = 1; i < count; i++)
            next = self->promise[i] > self->promise[next] ? i : next;
        self->promise[next] = -INFINITY;
        float *part = parts + self->movable[next];
        const float level = *part;
        *part -= copysignf(period, level);
        const float trial = papr_peak(engine->transform, papr_shaped(engine->shaper, symbol));
        *part = level;
        if (trial < lowest) {
            lowest = trial;
            best = next;
        }
    }
    return best;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    const tone_injection *self = state;
    float *parts = (float *)symbol;
    const float unit = find_unit(self, symbol);
    if (unit == 0)
        return;
    const float period = self->period * unit;
    size_t count = list_movable(self, parts, unit);
    float peak = papr_minimiser_start(self->minimiser, symbol);
    for (int step = 0; step < self->steps && count && peak > self->threshold_ratio * power;
         step++) {
        int *part = self->movable + best_move(self, symbol, count, period, peak);
        parts[*part] -= copysignf(period, parts[*part]);
        *part = self->movable[--count];
        peak = papr_minimiser_reload(self->minimiser, symbol);
    }
    papr_minimiser_finish(self->minimiser, symbol);
}

// The demapper takes a part beyond the top level for a sure one, but near the fold it may as well
// belong to the other side. So there the carrier's reliability falls.
static void restore(void *state, papr_complex *symbol, float *reliability)
{
    const tone_injection *self = state;
    const float period = self->period * self->unit;
    for (size_t i = 0; i < self->minimiser->count; i++) {
        const int bin = self->minimiser->bins[i];
        float *parts = (float *)(symbol + bin);
        float room = self->unit;
        for (int axis = 0; axis < 2; axis++) {
            if (fabsf(parts[axis]) > period / 2)
                parts[axis] = remainderf(parts[axis], period);
            room = papr_min(period / 2 - fabsf(parts[axis]), room);
        }
        if (reliability)
            reliability[bin] *= room / self->unit;
    }
}

const papr_method papr_method_tone_injection = {
    .info = {"tone_injection", "Tone injection",
             "Moves a few outer points to a copy of the constellation, and the restorer folds them "
             "back. It costs power, not bits or side information.",
             PAPR_WANG "section 3.3.4.3", 0, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS | PAPR_DECIDES_POINTS},
    .kind = PAPR_SELECTS,
    .repeats = 1U << ITERATIONS | 1U << CANDIDATES,
    .owns_data = true,
    .fate = PAPR_OFF_POINTS,
    .create = create,
    .reduce = reduce,
    .restore = restore,
};
