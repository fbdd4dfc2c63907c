// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration/alignment/alignment.h"

#include "calibration/alignment/faults.h"
#include "calibration/alignment/search.h"
#include "calibration/vectors.h"
#include "support/arena.h"
#include "support/samples.h"

#include <lapacke.h>
#include <string.h>

// What the capture is taken to be a sum of. The receiver's parts turn against the signal.
enum { SIGNAL, IMAGE, LEAKAGE, RECEIVER_IMAGE, RECEIVER_OFFSET, RECEIVER_CLIPPING, PARTS };

static const double LEAST_COHERENCE = 0.5;
// A part of the receiver's that is more like the transmitter's than this cannot be told from it.
static const double MOST_LIKENESS = 0.7;
// Of the signal's power. Clipping I and Q apart leaves conj(x)^3, even behind the receiver's
// filters.
static const double MOST_CLIPPING = 1e-4;

static void parts_at(const papr_capture *capture, size_t n, double complex parts[PARTS])
{
    const double complex x = capture->expected[n], turn = capture->turns[n];
    const double complex mirrored = conj(x) * turn;
    parts[SIGNAL] = x;
    parts[IMAGE] = conj(x);
    parts[LEAKAGE] = 1;
    parts[RECEIVER_IMAGE] = conjf(capture->aligned[n]) * turn * turn;
    parts[RECEIVER_OFFSET] = turn;
    parts[RECEIVER_CLIPPING] = mirrored * mirrored * mirrored * turn;
}

// Returns the power of the receiver's clipping over the signal's.
static double remove_receiver(papr_capture *capture)
{
    papr_alignment *found = &capture->found;
    double complex gram[PARTS][PARTS] = {{0}}, shares[PARTS] = {0}, parts[PARTS], twice_turned = 0;
    for (size_t n = found->first; n < found->end; n++) {
        parts_at(capture, n, parts);
        for (int i = 0; i < PARTS; i++) {
            for (int j = 0; j <= i; j++)
                gram[j][i] += conj(parts[i]) * parts[j];
            shares[i] += conj(parts[i]) * capture->aligned[n];
        }
        twice_turned += parts[RECEIVER_OFFSET] * parts[RECEIVER_OFFSET];
    }
    const double count = (double)(found->end - found->first);
    found->receiver_separated = cabs(gram[LEAKAGE][RECEIVER_OFFSET]) < MOST_LIKENESS * count &&
                                cabs(twice_turned) < MOST_LIKENESS * count;
    const double energy_ratio =
        creal(gram[RECEIVER_CLIPPING][RECEIVER_CLIPPING]) / creal(gram[SIGNAL][SIGNAL]);
    // An enormous diagonal takes a part out of the fit.
    for (int i = 0; i < PARTS; i++) {
        const bool is_ambiguous = i == RECEIVER_IMAGE || i == RECEIVER_OFFSET;
        gram[i][i] *= is_ambiguous && !found->receiver_separated ? 1e20 : 1 + 1e-9;
    }
    if (LAPACKE_zposv(LAPACK_COL_MAJOR, 'L', PARTS, 1, &gram[0][0], PARTS, shares, PARTS) != 0)
        return 0;
    for (size_t n = found->first; n < found->end; n++) {
        parts_at(capture, n, parts);
        capture->aligned[n] -= (papr_complex)(shares[RECEIVER_IMAGE] * parts[RECEIVER_IMAGE] +
                                              shares[RECEIVER_OFFSET] * parts[RECEIVER_OFFSET]);
    }
    return energy_ratio * papr_wide_norm(shares[RECEIVER_CLIPPING]) /
           papr_wide_norm(shares[SIGNAL]);
}

// Returns the coherence.
static double find_gain(papr_capture *capture)
{
    papr_alignment *found = &capture->found;
    const size_t count = found->end - found->first;
    const papr_complex *x = capture->expected + found->first, *y = capture->aligned + found->first;
    found->gain = papr_best_gain(x, y, count);
    // Carrier leakage may be as strong as a weak probe.
    const double leakage = (double)count * papr_wide_norm(papr_mean(y, count));
    return papr_wide_norm(found->gain) * papr_energy(x, count) /
           (papr_energy(y, count) - leakage + DBL_MIN);
}

static bool align(papr_capture *capture, papr_delay_rule rule, papr_error *error)
{
    papr_alignment *found = &capture->found;
    papr_match match;
    if (!papr_check_capture(capture->heard, capture->heard_count, error) ||
        !papr_match_envelope(capture->expected, capture->count, 1, capture->heard,
                             capture->heard_count, &match, error))
        return false;
    const ptrdiff_t first = match.lag < 0 ? -match.lag : 0;
    const ptrdiff_t held = (ptrdiff_t)capture->heard_count - match.lag;
    const ptrdiff_t end = held < (ptrdiff_t)capture->count ? held : (ptrdiff_t)capture->count;
    if (end - first < PAPR_LEAST_OVERLAP)
        return papr_refuse_capture(capture, 0, error);
    *found = (papr_alignment){.first = first, .end = end, .delay = (double)match.lag};
    if (!papr_recover_timing(capture, rule, error))
        return false;
    const double clipping = remove_receiver(capture);
    const double coherence = find_gain(capture);
    if (!(coherence >= LEAST_COHERENCE))
        return papr_refuse_capture(capture, coherence, error);
    // Whatever else is not the signal leaves a little in that part too, by chance.
    const double by_chance = 100 * fabs(1 - coherence) / coherence / (double)(end - first);
    if (clipping > MOST_CLIPPING + by_chance)
        return papr_refuse_clipped(error);
    for (size_t n = found->first; n < found->end; n++)
        capture->aligned[n] = (papr_complex)(capture->aligned[n] / found->gain);
    return true;
}

bool papr_align(const papr_complex *expected, size_t count, const papr_complex *heard,
                size_t heard_count, papr_delay_rule rule, papr_alignment *alignment,
                papr_complex *aligned, papr_error *error)
{
    papr_arena arena = {0};
    papr_capture capture = {.expected = expected,
                            .heard = heard,
                            .count = count,
                            .heard_count = heard_count,
                            .aligned = memset(aligned, 0, count * sizeof *aligned),
                            .turns = PAPR_NEW(&arena, papr_complex, count)};
    const bool done = papr_arena_ok(&arena, error) && align(&capture, rule, error);
    *alignment = capture.found;
    papr_arena_free(arena);
    return done;
}
