// SPDX-License-Identifier: GPL-3.0-or-later
// Companding: every sample's amplitude goes through a concave curve (Wang, section 3.3.1). The
// result is filtered to the data carriers, which keep their power. After that filter the inverse
// curve no longer undoes it, so the expander solves compress(X) = Y by repeating
//
//     X <- Y - (compress(X) - X)

#include "methods/engines/clipper.h"
#include "waveform/power.h"

enum { LAW, MU, DEGREE, EXPANSIONS, SEARCH_OVERSAMPLE, PARAMETER_COUNT };
enum { MU_LAW, EXPONENTIAL };

static const papr_parameter parameters[] = {
    [LAW] = {"law", "The curve, of an amplitude u over the symbol's RMS", PAPR_CHOICE, EXPONENTIAL,
             PAPR_CHOICES("mu_law", "exponential")},
    [MU] = {"mu", "Strength of mu_law, which is ln(1 + mu u)", PAPR_REAL, 4, 0.1, 255, NULL},
    [DEGREE] = {"degree", "Strength of exponential, which is (1 - exp(-u^2))^(1 / degree)",
                PAPR_REAL, 1, 1, 4, NULL},
    [EXPANSIONS] = {"expansions", "Rounds in which the restorer inverts the curve and the filter",
                    PAPR_INTEGER, 6, 0, 64, NULL},
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

typedef struct {
    const papr_layout *layout;
    papr_clip_engine *engine;
    bool is_exponential;
    float mu, root;
    int rounds;
    size_t count;
    const int *bins; ///< of the data
    float *gains;
    papr_samples noise;
    papr_complex *received, *replay;
} companding;

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const papr_layout *layout = setup->layout;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    const size_t oversample = (size_t)values[SEARCH_OVERSAMPLE];
    companding *self = PAPR_NEW(setup->arena, companding, 1);
    const companding parts = {
        .layout = layout,
        .is_exponential = values[LAW] == EXPONENTIAL,
        .mu = (float)values[MU],
        .root = (float)(1 / values[DEGREE]),
        .rounds = (int)values[EXPANSIONS],
        .count = data.count,
        .bins = papr_role_bins(setup, PAPR_ROLE_DATA),
        .gains = PAPR_NEW(setup->arena, float, oversample * layout->fft_len),
        .noise = papr_samples_create(setup->arena, oversample * layout->fft_len),
        .received = PAPR_NEW(setup->arena, papr_complex, data.count),
        .replay = PAPR_NEW(setup->arena, papr_complex, layout->fft_len),
        .engine = papr_clip_engine_create(setup, oversample, PAPR_CLIP_EXCESS, error),
    };
    if (!parts.engine || !papr_clip_confine(parts.engine, setup, data, error))
        return NULL;
    *self = parts;
    return self;
}

// The curve over its argument, at a power over the mean.
static float gain_at(const companding *self, float power)
{
    const float least_power = 1e-6F;
    const float amplitude = sqrtf(papr_max(power, least_power));
    if (!self->is_exponential)
        return logf(1 + self->mu * amplitude) / amplitude;
    const float share_below = 1 - expf(-power);
    return (self->root == 1 ? share_below : powf(share_below, self->root)) / amplitude;
}

// The curve is scaled to pass the signal itself at a gain of 1, as the pilots pass.
static void analyse_distortion(const companding *self, float power)
{
    const papr_samples signal = self->engine->signal;
    const size_t length = self->engine->transform->length;
    float passed = FLT_MIN;
    float total = 0;
    for (size_t n = 0; n < length; n++) {
        const float level = (signal.re[n] * signal.re[n] + signal.im[n] * signal.im[n]) / power;
        self->gains[n] = gain_at(self, level);
        passed += self->gains[n] * level;
        total += level;
    }
    const float scale = total / passed;
    for (size_t n = 0; n < length; n++) {
        self->noise.re[n] = (1 - scale * self->gains[n]) * signal.re[n];
        self->noise.im[n] = (1 - scale * self->gains[n]) * signal.im[n];
    }
    papr_clip_read(self->engine, self->noise);
}

// The restorer does not know the power before the first stage, so this takes the symbol's own.
static void compress(const companding *self, papr_complex *symbol)
{
    papr_clip_engine *engine = self->engine;
    const float power = papr_symbol_power(symbol, self->layout->fft_len);
    const float rms = papr_data_rms(self->layout, symbol);
    if (!(power >= FLT_MIN && power <= FLT_MAX))
        return;
    papr_clip_load(engine, symbol);
    analyse_distortion(self, power);
    const float factor = 1 / (float)engine->transform->length;
    for (size_t i = 0; i < self->count; i++)
        symbol[self->bins[i]] -= factor * engine->spectrum[self->bins[i]];
    const float changed_rms = papr_data_rms(self->layout, symbol);
    for (size_t i = 0; changed_rms > 0 && i < self->count; i++)
        symbol[self->bins[i]] *= rms / changed_rms;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    (void)power;
    compress(state, symbol);
}

// A faded carrier is mostly noise, which the curve would spread over the others.
static float trust(const float *reliability, int bin)
{
    return reliability ? papr_min(reliability[bin], 1) : 1;
}

// Brings the symbol's largest part near 1, so that no power overflows or underflows.
static float moderating_scale(const papr_complex *symbol, size_t fft_len)
{
    const float *parts = (const float *)symbol;
    float largest = FLT_MIN;
    for (size_t i = 0; i < 2 * fft_len; i++)
        largest = papr_max(fabsf(parts[i]), largest);
    return ldexpf(1, -ilogbf(largest));
}

// NOLINTNEXTLINE(readability-non-const-parameter): the type is that of every method's restorer
static void restore(void *state, papr_complex *symbol, float *reliability)
{
    const companding *self = state;
    const float scale = moderating_scale(symbol, self->layout->fft_len);
    for (int bin = 0; bin < self->layout->fft_len; bin++) {
        const papr_role role = self->layout->role_of_bin[bin];
        const bool shaped_later = role == PAPR_ROLE_CANCEL && self->engine->shaper;
        const bool was_seen = papr_role_is_active(role) && !shaped_later;
        self->replay[bin] = was_seen ? scale * symbol[bin] * trust(reliability, bin) : 0;
    }
    for (size_t i = 0; i < self->count; i++)
        self->received[i] = symbol[self->bins[i]];
    for (int round = 0; round < self->rounds; round++) {
        compress(self, self->replay);
        for (size_t i = 0; i < self->count; i++) {
            const int bin = self->bins[i];
            const float weight = trust(reliability, bin);
            symbol[bin] = self->received[i] - (self->replay[bin] / scale - weight * symbol[bin]);
            self->replay[bin] = scale * symbol[bin] * weight;
        }
    }
}

const papr_method papr_method_companding = {
    .info = {"companding", "Companding",
             "Compresses every sample by the mu-law or an exponential, and filters. The restorer "
             "expands the signal, and the noise with it.",
             PAPR_WANG "section 3.3.1", 0, parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS | PAPR_DISTORTS},
    .kind = PAPR_ADDS,
    .repeats = 1U << EXPANSIONS,
    .fate = PAPR_OFF_POINTS,
    .create = create,
    .reduce = reduce,
    .restore = restore,
};
