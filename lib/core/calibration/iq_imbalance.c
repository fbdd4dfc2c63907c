// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration/iq_imbalance.h"

#include "amplifier/polynomial/polynomial.h"
#include "calibration/stretch.h"
#include "calibration/vectors.h"

#include <lapacke.h>
#include <math.h>

enum {
    CENTRE = 1,
    TAPS = 2 * CENTRE + 1,
    UNKNOWNS = 2 * (TAPS + 1), ///< real: the parts of each tap, then of the leakage
};

static const float DIFFERENCE = 2e-3F;
// Keeps the image outside the signal's band like that inside it.
static const double RIDGE = 1e-4;

papr_polynomial papr_ideal_modulator(void)
{
    papr_polynomial modulator = papr_polynomial_of_gain(1, 1);
    for (int tap = 0; tap < TAPS; tap++)
        modulator.branches[modulator.count++] =
            (papr_branch){.kind = PAPR_BRANCH_IMAGE, .delay = tap - CENTRE, .orders = 1};
    return modulator;
}

papr_polynomial papr_iq_corrector(const papr_polynomial *modulator)
{
    const papr_complex image = papr_polynomial_linear_gain(modulator, PAPR_BRANCH_IMAGE);
    papr_polynomial corrector = *modulator;
    papr_polynomial_scale(&corrector, -1);
    corrector.branches[0].coefficients[0] = 1;
    corrector.constant += image * conjf(modulator->constant);
    papr_polynomial_scale(&corrector, (float)(1 / (1 - papr_wide_norm(image))));
    return corrector;
}

float papr_iq_headroom(const papr_polynomial *corrector)
{
    return (1 - papr_magnitude(corrector->constant)) /
           (papr_magnitude(papr_polynomial_linear_gain(corrector, PAPR_BRANCH_DIRECT)) +
            papr_magnitude(papr_polynomial_linear_gain(corrector, PAPR_BRANCH_IMAGE)));
}

static float *unknown(papr_polynomial *modulator, int index)
{
    papr_complex *value =
        index / 2 < TAPS ? modulator->branches[1 + index / 2].coefficients : &modulator->constant;
    return (float *)value + index % 2;
}

static void modulate(const papr_polynomial *modulator, const papr_history *sent,
                     papr_history *drive)
{
    papr_stretch_run(sent, modulator, (papr_samples){0}, drive->rows.signal);
    papr_stretch_derive(drive);
}

static void take_step(papr_polynomial *modulator, papr_complex *const outputs[UNKNOWNS + 1],
                      const papr_complex *heard, size_t count)
{
    papr_complex *rest = outputs[UNKNOWNS];
    for (size_t n = 0; n < count; n++) {
        for (int i = 0; i < UNKNOWNS; i++)
            outputs[i][n] = (outputs[i][n] - rest[n]) / DIFFERENCE;
        rest[n] = heard[n] - rest[n];
    }
    double gram[UNKNOWNS][UNKNOWNS], step[UNKNOWNS];
    for (int i = 0; i < UNKNOWNS; i++) {
        for (int j = 0; j <= i; j++)
            gram[j][i] = creal(papr_inner_product(outputs[i], outputs[j], count));
        const double ridge = i / 2 == CENTRE || i / 2 == TAPS ? 0 : RIDGE * gram[i][i];
        step[i] =
            creal(papr_inner_product(outputs[i], rest, count)) - ridge * *unknown(modulator, i);
        gram[i][i] += ridge;
    }
    if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', UNKNOWNS, 1, &gram[0][0], UNKNOWNS, step, UNKNOWNS) !=
        0)
        return;
    // No radio is worse than this, and the corrector would not be its inverse.
    for (int i = 0; i < UNKNOWNS; i++)
        *unknown(modulator, i) = (float)fmin(fmax(*unknown(modulator, i) + step[i], -0.25), 0.25);
}

bool papr_refine_modulator(papr_polynomial *modulator, const papr_polynomial *amplifier,
                           const papr_history *sent, papr_history *drive, const papr_complex *heard,
                           size_t first, size_t end, papr_error *error)
{
    papr_arena arena = {0};
    const papr_samples amplified = papr_stretch_samples(&arena, sent);
    papr_complex *outputs[UNKNOWNS + 1];
    for (int i = 0; i <= UNKNOWNS; i++)
        outputs[i] = PAPR_NEW(&arena, papr_complex, end - first);
    const bool ready = papr_arena_ok(&arena, error);
    for (int i = 0; ready && i <= UNKNOWNS; i++) {
        papr_polynomial moved = *modulator;
        if (i < UNKNOWNS)
            *unknown(&moved, i) += DIFFERENCE;
        modulate(&moved, sent, drive);
        papr_stretch_run(drive, amplifier, (papr_samples){0}, amplified);
        sent->kernels->interleave(papr_samples_at(amplified, (ptrdiff_t)first), end - first,
                                  outputs[i]);
    }
    if (ready) {
        take_step(modulator, outputs, heard + first, end - first);
        modulate(modulator, sent, drive);
    }
    papr_arena_free(arena);
    return ready;
}
