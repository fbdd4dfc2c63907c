// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/noise_cancellation.h"

#include "waveform/points.h"
#include "waveform/power.h"

#include <string.h>

typedef struct {
    const papr_layout *layout;
    papr_icf *icf;
    int rounds;
    papr_complex *replay;
    papr_complex *received, *points, *earlier_points; ///< of the data carriers alone
    float *weights;
} canceller;

void *papr_cancelling_create(const papr_stage_setup *setup, papr_icf_settings settings, int rounds,
                             papr_error *error)
{
    const papr_layout *layout = setup->layout;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    canceller *self = PAPR_NEW(setup->arena, canceller, 1);
    const canceller parts = {
        .layout = layout,
        .icf = papr_icf_create(setup, settings, error),
        .rounds = setup->on_points ? rounds : 0,
        .replay = PAPR_NEW(setup->arena, papr_complex, layout->fft_len),
        .received = PAPR_NEW(setup->arena, papr_complex, data.count),
        .points = PAPR_NEW(setup->arena, papr_complex, data.count),
        .earlier_points = PAPR_NEW(setup->arena, papr_complex, data.count),
        .weights = PAPR_NEW(setup->arena, float, data.count),
    };
    if (!parts.icf || !papr_arena_ok(setup->arena, error))
        return NULL;
    *self = parts;
    return self;
}

void papr_cancelling_reduce(void *state, papr_complex *symbol, float power)
{
    const canceller *self = state;
    papr_icf_reduce(self->icf, symbol, power);
}

// The carriers that the reducer saw besides the data are taken as they were received.
static void take_up(const canceller *self, const papr_complex *symbol, const float *reliability)
{
    const papr_icf *icf = self->icf;
    for (int bin = 0; bin < self->layout->fft_len; bin++) {
        const papr_role role = self->layout->role_of_bin[bin];
        const bool shaped_later = role == PAPR_ROLE_CANCEL && icf->engine->shaper;
        const bool lost = reliability && reliability[bin] == 0;
        self->replay[bin] = papr_role_is_active(role) && !shaped_later && !lost ? symbol[bin] : 0;
    }
    for (size_t i = 0; i < icf->count; i++) {
        self->received[i] = symbol[icf->bins[i]];
        self->weights[i] = reliability ? reliability[icf->bins[i]] : 1;
    }
}

// Decides the data, into `points` and `replay`. A lost carrier is best guessed as zero.
static void decide(const canceller *self, const papr_complex *symbol)
{
    const papr_icf *icf = self->icf;
    for (size_t i = 0; i < icf->count; i++)
        self->points[i] = symbol[icf->bins[i]];
    papr_nearest_points(self->layout->constellation, self->points, self->points, icf->count);
    for (size_t i = 0; i < icf->count; i++)
        self->replay[icf->bins[i]] = self->points[i] = self->weights[i] > 0 ? self->points[i] : 0;
}

// What `share` of the replay leaves unexplained of the received data.
static double misfit(const canceller *self, float share)
{
    double sum = 0;
    for (size_t i = 0; i < self->icf->count; i++) {
        const papr_complex rest = self->received[i] - share * self->replay[self->icf->bins[i]];
        sum += self->weights[i] * papr_power(crealf(rest), cimagf(rest));
    }
    return sum;
}

// A round counts only if it explains the symbol better than the last, than no clipping and than
// silence. So data that are not these points, or were clipped otherwise, mostly pass as they are.
// NOLINTNEXTLINE(readability-non-const-parameter): the type is that of every method's restorer
void papr_cancelling_restore(void *state, papr_complex *symbol, float *reliability)
{
    const canceller *self = state;
    const papr_icf *icf = self->icf;
    const size_t bytes = icf->count * sizeof *symbol;
    take_up(self, symbol, reliability);
    decide(self, symbol);
    double least = fmin(misfit(self, 1), misfit(self, 0));
    for (int round = 0; round < self->rounds; round++) {
        papr_icf_reduce(self->icf, self->replay,
                        papr_symbol_power(self->replay, self->layout->fft_len));
        const double rest = misfit(self, 1);
        if (!(rest < least))
            return;
        least = rest;
        for (size_t i = 0; i < icf->count; i++)
            symbol[icf->bins[i]] =
                self->received[i] - (self->replay[icf->bins[i]] - self->points[i]);
        memcpy(self->earlier_points, self->points, bytes);
        decide(self, symbol);
        // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): only a saving of work hangs on it
        if (memcmp(self->earlier_points, self->points, bytes) == 0)
            return;
    }
}
