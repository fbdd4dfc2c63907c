// SPDX-License-Identifier: GPL-3.0-or-later
// The method for shared spectrum. It searches some signs, then spends a few tones and a little
// distortion on what the amplifier would put into the notch. Both see the symbol as it will be
// sent, with its sidelobes cancelled, so neither undoes that.

#include "methods/engines/descent/clipping_cost.h"
#include "methods/engines/descent/leakage_descent.h"
#include "methods/engines/descent/projections.h"
#include "methods/engines/free_signs.h"

#include <math.h>

enum {
    SHARE,
    CLIPPING,
    EVM_DB,
    RESERVE,
    SHAPING,
    WEIGHTS,
    PER_EDGE,
    BACKOFF_DB,
    SMOOTHNESS,
    EFFORT,
    SEARCH_OVERSAMPLE,
    PARAMETER_COUNT
};
enum { BUDGET, NO_CLIPPING };
enum { PRECODE, CANCEL };

static const papr_parameter parameters[] = {
    [SHARE] = PAPR_SHARE(0.25),
    [CLIPPING] = {"clipping", "Whether the data may be distorted, within evm_db", PAPR_CHOICE,
                  BUDGET, PAPR_CHOICES("budget", "none")},
    [EVM_DB] = {"evm_db",
                "Most error of a symbol's data; 0 goes by the constellation, -24 for 16QAM",
                PAPR_REAL, 0, -80, 0, NULL},
    [RESERVE] = {"reserve", "Fraction of the active carriers that a plan reserves; may be 0",
                 PAPR_REAL, 0.066, 0, 0.5, NULL},
    [SHAPING] = {"shaping", "How the sidelobes are cancelled", PAPR_CHOICE, PRECODE,
                 PAPR_CHOICES("precode", "cancel")},
    [WEIGHTS] = PAPR_WEIGHTS,
    [PER_EDGE] = PAPR_PER_EDGE(3),
    [BACKOFF_DB] = {"backoff_db", "Back-off of the amplifier that it expects; need not be exact",
                    PAPR_REAL, 6, 3, 12, NULL},
    [SMOOTHNESS] = {"smoothness", "Rapp's p of that amplifier", PAPR_REAL, 3, 1, 8, NULL},
    [EFFORT] = {"effort",
                "About two thirds as many steps search the signs, and again lower the leakage",
                PAPR_INTEGER, 32, 4, 10000, NULL},
    [SEARCH_OVERSAMPLE] = PAPR_SEARCH_OVERSAMPLE,
};

// Fitted to random frames with several masks and constellations.
static const papr_annealing annealing = {
    .threshold = {1.36F, 1.55F, 1.75F, 2.15F},
    .relief = {0.56F, 0.43F, 0.49F, 0.43F},
    .carry = {0.54F, 0.58F, 0.18F, 0.39F},
    .push = {2.76F, 2.85F, 3.14F, 1.71F},
    .momentum = {0.32F, 0.35F, 0.53F, 0.66F},
    .rate = {7.54F, 10.7F, 17.2F, 17.7F},
    .fine_rate = 1.13F,
    .first_sign = 0.58F,
    .level_offset = 0.63F,
};

typedef struct {
    papr_descent *signs, *leakage;
} deep_notch;

static bool describe(const double *values, papr_needs *needs, papr_error *error)
{
    (void)error;
    *needs = (papr_needs){
        .free_share = values[SHARE],
        .reserved_share = values[RESERVE],
        .tone_sets = 16,
        .cancel_per_edge = (size_t)values[PER_EDGE],
        .shaping = {.kind = values[SHAPING] == PRECODE ? PAPR_PRECODE : PAPR_CANCEL,
                    .ridge = PAPR_USUAL_RIDGE,
                    .max_power = PAPR_USUAL_MAX_POWER},
        .smoothness = values[SMOOTHNESS],
        .backoff_db = values[BACKOFF_DB],
        .keeps_data = values[CLIPPING] == NO_CLIPPING,
    };
    papr_take_weights(values, values[WEIGHTS], &needs->shaping);
    return true;
}

// Each leaves the same margin between the points as -24 dB does for 16QAM.
static double error_share(const double *values, papr_constellation constellation)
{
    static const double usual_db[PAPR_CONSTELLATION_COUNT] = {
        [PAPR_UNNAMED] = -24, [PAPR_BPSK] = -14,  [PAPR_QPSK] = -17,   [PAPR_8PSK] = -22,
        [PAPR_16QAM] = -24,   [PAPR_64QAM] = -30, [PAPR_256QAM] = -36, [PAPR_HEX91] = -30,
    };
    const double db = values[EVM_DB] < 0 ? values[EVM_DB] : usual_db[constellation];
    return values[CLIPPING] == BUDGET ? pow(10, db / 10) : 0;
}

static void *create(const papr_stage_setup *setup, papr_error *error)
{
    const double *values = setup->values;
    const papr_layout *layout = setup->layout;
    const papr_carriers tones =
        values[RESERVE] > 0 ? layout->roles[PAPR_ROLE_RESERVED] : (papr_carriers){0};
    deep_notch *self = PAPR_NEW(setup->arena, deep_notch, 1);
    bool *is_tone = PAPR_NEW(setup->arena, bool, layout->fft_len);
    const papr_carriers free_bins = papr_free_bins(setup, values[SHARE]);
    papr_clip_engine *engine =
        papr_clip_engine_create(setup, (size_t)values[SEARCH_OVERSAMPLE], PAPR_CLIP_EXCESS, error);
    if (!engine)
        return NULL;
    for (size_t i = 0; i < tones.count; i++)
        is_tone[tones.index[i] + layout->fft_len / 2] = true;
    const int effort = (int)values[EFFORT];
    const papr_descent_config signs = {
        engine,
        papr_clipping_cost(setup, engine, &annealing, error),
        papr_relaxed_signs(setup, free_bins, tones, &annealing, error),
        .steps = effort * 2 / 3,
        .coarse_steps = effort * 9 / 16,
    };
    const papr_leakage_config leakage = {values[SMOOTHNESS], values[BACKOFF_DB],
                                         error_share(values, layout->constellation), is_tone,
                                         .steps = effort * 5 / 8};
    self->signs = papr_descent_create(setup, signs, error);
    self->leakage = self->signs ? papr_leakage_descent(setup, engine, leakage, error) : NULL;
    return self->leakage ? self : NULL;
}

static void reduce(void *state, papr_complex *symbol, float power)
{
    const deep_notch *self = state;
    papr_descend(self->signs, symbol, power);
    papr_descend(self->leakage, symbol, power);
}

const papr_method papr_method_deep_notch = {
    .info = {"deep_notch", "Deep notch",
             "Keeps the protected bands clean after the amplifier. The method for shared spectrum.",
             "gr-papr's own", PAPR_NEEDS_FREE_SIGNS | PAPR_NEEDS_CANCEL | PAPR_NEEDS_PROTECTED,
             parameters, PARAMETER_COUNT,
             PAPR_LOWERS_PEAKS | PAPR_LOWERS_SIDELOBES | PAPR_DISTORTS},
    .kind = PAPR_SHAPES,
    .repeats = 1U << EFFORT,
    .describe = describe,
    .create = create,
    .reduce = reduce,
};
