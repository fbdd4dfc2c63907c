// SPDX-License-Identifier: GPL-3.0-or-later
// With scatterers all around and a largest shift w, a gain's first three derivatives have 1/2 w^2,
// 3/8 w^4 and 5/16 w^6 of its power. So the third is -3/4 w^2 times the first, but for a tenth of
// its power, which drives the filter.

#include "link/receive/doppler_bank.h"

#include "support/samples.h"
#include "support/wide.h"

#include <complex.h>

enum { ORDERS = PAPR_GAIN_ORDERS };

// In radians a symbol.
static const double SHIFTS[PAPR_DOPPLERS] = {0, 0.004, 0.01, 0.022, 0.045, 0.09, 0.18, 0.36};

// The share of the evidence that outlasts a symbol and a frame, and the most that a filter has to
// make up when a frame starts.
static const double SYMBOL_MEMORY = 0.97, FRAME_MEMORY = 0.7, LARGEST_HANDICAP = 12;

static void share_out(papr_doppler_bank *bank)
{
    double best = bank->evidence[0];
    for (size_t i = 1; i < PAPR_DOPPLERS; i++)
        best = bank->evidence[i] > best ? bank->evidence[i] : best;
    double total = 0;
    for (size_t i = 0; i < PAPR_DOPPLERS; i++) {
        bank->evidence[i] -= best;
        bank->share[i] = bank->evidence[i] > -20 ? expf((float)bank->evidence[i]) : 0;
        total += bank->share[i];
    }
    for (size_t i = 0; i < PAPR_DOPPLERS; i++)
        bank->share[i] /= total;
}

void papr_doppler_bank_start(papr_doppler_bank *bank, double power, double variance)
{
    papr_doppler_bank fresh = {.power = power};
    for (size_t i = 0; i < PAPR_DOPPLERS; i++) {
        const double square = SHIFTS[i] * SHIFTS[i];
        fresh.covariance[0][0][i] = variance;
        fresh.covariance[1][1][i] = power * square / 2;
        fresh.covariance[2][2][i] = power * square * square * 3 / 8;
        // The faster, the rarer.
        fresh.evidence[i] =
            fmax(FRAME_MEMORY * bank->evidence[i], -LARGEST_HANDICAP) - 0.3 * (double)i;
    }
    *bank = fresh;
    share_out(bank);
}

// Steps a gain and its derivatives under filter `i`.
static inline void step(size_t i, double time, double *gain, double *rate, double *acceleration)
{
    const double pull = 0.75 * SHIFTS[i] * SHIFTS[i];
    const double midway = *rate + time / 2 * *acceleration;
    *gain += time * midway;
    *acceleration -= time * pull * midway;
    *rate = midway + time / 2 * *acceleration;
}

PAPR_WIDE(void, advance_bank, (papr_doppler_bank * bank, double time), (bank, time))
{
    double(*c)[ORDERS][PAPR_DOPPLERS] = bank->covariance;
    for (size_t row = 0; row < ORDERS; row++)
        for (size_t i = 0; i < PAPR_DOPPLERS; i++)
            step(i, time, &c[row][0][i], &c[row][1][i], &c[row][2][i]);
    for (size_t column = 0; column < ORDERS; column++)
        for (size_t i = 0; i < PAPR_DOPPLERS; i++)
            step(i, time, &c[0][column][i], &c[1][column][i], &c[2][column][i]);
    // White noise on the third derivative, integrated over the step.
    const double reach[ORDERS] = {time * time / 2, time, 1};
    for (size_t row = 0; row < ORDERS; row++) {
        for (size_t column = 0; column < ORDERS; column++) {
            const double spread =
                bank->power / 8 * time * reach[row] * reach[column] / (double)(5 - row - column);
            for (size_t i = 0; i < PAPR_DOPPLERS; i++)
                c[row][column][i] +=
                    spread * SHIFTS[i] * SHIFTS[i] * SHIFTS[i] * SHIFTS[i] * SHIFTS[i];
        }
    }
}

void papr_doppler_bank_advance(papr_doppler_bank *bank, double time)
{
    advance_bank(bank, time);
}

void papr_path_motion_advance(papr_path_motion *motion, double time)
{
    for (size_t part = 0; part < 2; part++)
        for (size_t i = 0; i < PAPR_DOPPLERS; i++)
            step(i, time, &motion->state[0][part][i], &motion->state[1][part][i],
                 &motion->state[2][part][i]);
}

papr_path_motion papr_path_motion_at(papr_wide_complex gain)
{
    papr_path_motion motion = {0};
    for (size_t i = 0; i < PAPR_DOPPLERS; i++) {
        motion.state[PAPR_GAIN][0][i] = creal(gain);
        motion.state[PAPR_GAIN][1][i] = cimag(gain);
    }
    return motion;
}

void papr_path_readings_add(papr_path_readings *readings, const papr_path_motion *motion,
                            papr_wide_complex reading)
{
    const double(*expected)[PAPR_DOPPLERS] = motion->state[readings->order];
    for (size_t i = 0; i < PAPR_DOPPLERS; i++)
        readings->misses[i] +=
            papr_power(creal(reading) - expected[0][i], cimag(reading) - expected[1][i]);
    readings->paths++;
}

void papr_path_motion_correct(papr_path_motion *restrict motion, const papr_doppler_bank *bank,
                              const papr_path_readings *readings, papr_wide_complex reading)
{
    const papr_gain_order read = readings->order;
    const double parts[2] = {creal(reading), cimag(reading)};
    double surprise[2][PAPR_DOPPLERS];
    for (size_t i = 0; i < PAPR_DOPPLERS; i++) {
        const double information = 1 / (bank->covariance[read][read][i] + readings->variance);
        for (size_t part = 0; part < 2; part++)
            surprise[part][i] = information * (parts[part] - motion->state[read][part][i]);
    }
    for (size_t order = 0; order < ORDERS; order++)
        for (size_t part = 0; part < 2; part++)
            for (size_t i = 0; i < PAPR_DOPPLERS; i++)
                motion->state[order][part][i] +=
                    bank->covariance[order][read][i] * surprise[part][i];
}

void papr_doppler_bank_correct(papr_doppler_bank *bank, const papr_path_readings *readings)
{
    const papr_gain_order read = readings->order;
    for (size_t i = 0; i < PAPR_DOPPLERS; i++) {
        double shared[ORDERS];
        for (size_t order = 0; order < ORDERS; order++)
            shared[order] = bank->covariance[order][read][i];
        const double information = 1 / (shared[read] + readings->variance);
        for (size_t row = 0; row < ORDERS; row++)
            for (size_t column = 0; column < ORDERS; column++)
                bank->covariance[row][column][i] -= information * shared[row] * shared[column];
        bank->evidence[i] =
            SYMBOL_MEMORY * bank->evidence[i] - information * readings->misses[i] +
            (double)readings->paths * logf((float)(information * readings->variance));
    }
    share_out(bank);
}

papr_wide_complex papr_path_motion_gain(const papr_path_motion *motion,
                                        const papr_doppler_bank *bank, double time)
{
    double parts[2] = {0};
    for (size_t part = 0; part < 2; part++)
        for (size_t i = 0; i < PAPR_DOPPLERS; i++)
            parts[part] += bank->share[i] * (motion->state[PAPR_GAIN][part][i] +
                                             time * motion->state[PAPR_GAIN_RATE][part][i]);
    return parts[0] + parts[1] * I;
}

double papr_doppler_bank_shift(const papr_doppler_bank *bank)
{
    double shift = 0;
    for (size_t i = 0; i < PAPR_DOPPLERS; i++)
        shift += bank->share[i] * SHIFTS[i];
    return shift;
}
