// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/adaptation.h>

#include "calibration/alignment/alignment.h"
#include "calibration/alignment/faults.h"
#include "calibration/alignment/search.h"
#include "calibration/identification.h"
#include "calibration/inversion.h"
#include "calibration/iq_imbalance.h"
#include "calibration/linearity.h"
#include "calibration/saturation.h"
#include "calibration/vectors.h"
#include "support/error.h"
#include "support/samples.h"

#include <stdatomic.h>

// Samples lost within the first or last block would not show, so those two are not learnt from.
enum { COUNT = PAPR_ADAPTATION_SAMPLES, EDGE = PAPR_CONTINUITY_BLOCK };

// The drive may rise so far over the largest that has been measured.
static const float GROWTH = 1.12F;
// The output is left alone within these.
static const float GAIN_FALL = 0.985F, GAIN_RISE = 1.06F;
// An error that has grown by this much is not chance.
static const double SETBACK = 1.6;
// The weighted error of a capture that is mostly noise.
static const double MOST_ERROR = 0.03;
// Of two envelopes. Frames that share only their preamble stay under it.
static const double LEAST_CORRELATION = 0.6;

struct papr_adaptation {
    papr_arena arena;
    int refinements;
    double feedback_bandwidth;
    papr_identification *transmitter;
    papr_signal_bands bands;
    papr_assessment latest;
    papr_correction correction;
    papr_complex *expected, *output;
    papr_alignment alignment;
    const papr_calibration *current, *earlier; ///< `earlier` is NULL unless `current` is on trial
    double earlier_error;
    atomic_bool cancelled;
    bool has_model;
    /// On the scale of the transmitter's model: as it was found, and as the amplifier allows.
    float found_gain, gain;
    double power_drop_db, earlier_power_drop_db; ///< of `current` and of `earlier`
};

papr_adaptation *papr_adaptation_create(const papr_calibration *start, int refinements,
                                        double feedback_bandwidth, papr_error *error)
{
    if (!papr_check_range("refinements", refinements, 0, PAPR_MAX_REFINEMENTS, error) ||
        !papr_check_range("feedback_bandwidth", feedback_bandwidth, 0.01, 1, error))
        return NULL;
    papr_arena arena = {0};
    papr_adaptation *adaptation = PAPR_NEW(&arena, papr_adaptation, 1);
    papr_complex *expected = PAPR_NEW(&arena, papr_complex, COUNT);
    papr_complex *output = PAPR_NEW(&arena, papr_complex, COUNT);
    papr_identification *transmitter = papr_identification_create(&arena, COUNT, error);
    if (!transmitter) {
        papr_arena_free(arena);
        return NULL;
    }
    adaptation->arena = arena;
    adaptation->refinements = refinements;
    adaptation->feedback_bandwidth = feedback_bandwidth;
    adaptation->transmitter = transmitter;
    adaptation->expected = expected;
    adaptation->output = output;
    adaptation->current = papr_calibration_retain(start);
    adaptation->latest.figures = (papr_linearity){NAN, NAN, NAN, NAN};
    return adaptation;
}

void papr_adaptation_destroy(papr_adaptation *adaptation)
{
    if (!adaptation)
        return;
    papr_calibration_release(adaptation->current);
    papr_calibration_release(adaptation->earlier);
    papr_arena_free(adaptation->arena);
}

void papr_adaptation_cancel(papr_adaptation *adaptation)
{
    adaptation->cancelled = true;
}

static bool goes_on(const papr_adaptation *adaptation, papr_error *error)
{
    return !adaptation->cancelled || papr_refuse(error, "the adaptation was cancelled");
}

bool papr_adaptation_search(const papr_complex *sent, const papr_complex *samples, size_t count,
                            papr_adaptation_match *match, papr_error *error)
{
    papr_match best;
    if (!papr_match_envelope(sent, COUNT, 1, samples, count, &best, error))
        return false;
    const bool found = best.correlation > LEAST_CORRELATION;
    *match = (papr_adaptation_match){best.lag, best.correlation, found,
                                     found && best.lag >= 0 && (size_t)best.lag + COUNT <= count};
    return true;
}

bool papr_adaptation_measure(papr_adaptation *adaptation, const papr_complex *signal,
                             const papr_complex *sent, const papr_complex *heard,
                             size_t heard_count, papr_error *error)
{
    if (!isfinite(papr_energy(signal, COUNT) + papr_energy(sent, COUNT)))
        return papr_refuse(error, "the signal holds NaN or Inf");
    const float peak = papr_peak_magnitude(sent, COUNT);
    if (fminf(peak, papr_peak_magnitude(signal, COUNT)) < 0.01F)
        return papr_refuse(error, "the signal is silent");
    // The model spans what is sent, and a little more to grow into.
    const float range = adaptation->transmitter->amplifier.range;
    if (!adaptation->has_model || (peak > 0.95F * range && range < 1) || peak < 0.6F * range) {
        papr_identification_restart(adaptation->transmitter, fminf(GROWTH * peak, 1));
        adaptation->has_model = false;
    }
    papr_identification_predict(adaptation->transmitter, sent, COUNT, adaptation->expected);
    papr_alignment found;
    if (!goes_on(adaptation, error) ||
        !papr_find_signal_bands(&adaptation->bands, signal, COUNT, NULL, 0,
                                adaptation->feedback_bandwidth, error) ||
        !papr_align(adaptation->expected, COUNT, heard, heard_count, PAPR_DELAY_EXACT, &found,
                    adaptation->output, error))
        return false;
    if (found.end - found.first < COUNT / 2)
        return papr_refuse(error, "the feedback is cut short: it holds %zu of the %d samples sent",
                           found.end - found.first, COUNT);
    adaptation->alignment = found;
    const size_t first = found.first + EDGE;
    if (!papr_is_continuous(adaptation->expected, COUNT, adaptation->output, &found))
        return papr_refuse_jump(error);
    return papr_assess(&adaptation->bands, signal + first, adaptation->output + first, NULL,
                       found.end - EDGE - first, &adaptation->latest, error);
}

static bool check_noise(papr_adaptation *adaptation, const papr_complex *sent, papr_error *error)
{
    const size_t first = adaptation->alignment.first + EDGE, end = adaptation->alignment.end - EDGE;
    papr_identification_predict(adaptation->transmitter, sent, COUNT, adaptation->expected);
    double unexplained = 0;
    for (size_t n = first; n < end; n++)
        unexplained += papr_wide_norm(adaptation->output[n] - adaptation->expected[n]);
    const double share = unexplained / papr_energy(adaptation->output + first, end - first);
    adaptation->has_model = share < MOST_ERROR;
    return adaptation->has_model ||
           papr_refuse(error,
                       "the feedback is too noisy, with an SNR of %.0f dB; raise the receiver's "
                       "gain, or remove attenuation",
                       -10 * log10(share));
}

// Unless the drive reaches its limit, the highest output is an extrapolation, which wanders.
static void follow_gain(papr_adaptation *adaptation, float reachable, bool is_measured)
{
    const float best = fminf(adaptation->found_gain, reachable);
    if ((is_measured && best < GAIN_FALL * adaptation->gain) ||
        best > GAIN_RISE * adaptation->gain) {
        adaptation->power_drop_db += 20 * log10((double)adaptation->gain / best);
        adaptation->gain = best;
    }
}

static const papr_calibration *improve(papr_adaptation *adaptation, const papr_complex *signal,
                                       const papr_complex *sent, papr_error *error)
{
    papr_identification *transmitter = adaptation->transmitter;
    papr_correction *correction = &adaptation->correction;
    const size_t first = adaptation->alignment.first + EDGE, end = adaptation->alignment.end - EDGE;
    if (!adaptation->has_model)
        adaptation->found_gain = adaptation->gain = (float)adaptation->latest.gain;
    const bool is_new = !adaptation->has_model;
    const papr_polynomial modulator = transmitter->modulator;
    if (!papr_identification_add(transmitter, sent, COUNT, adaptation->output, first, end,
                                 &adaptation->bands.heard_weights, error) ||
        !check_noise(adaptation, sent, error) || !goes_on(adaptation, error)) {
        transmitter->modulator = modulator;
        adaptation->has_model = false;
        return NULL;
    }
    const float range = transmitter->amplifier.range;
    const papr_binned_curve curve =
        papr_bin_curve(sent + first, adaptation->output + first, end - first, range);
    const papr_saturation saturation = papr_find_saturation(&curve);
    correction->corrector = papr_iq_corrector(&transmitter->modulator);
    correction->limit = fminf(saturation.reached ? saturation.input : range,
                              papr_iq_headroom(&correction->corrector));
    float highest;
    if (!papr_highest_output(&transmitter->amplifier, correction->limit, signal, COUNT, &highest,
                             error))
        return NULL;
    const bool can_grow = !saturation.reached && range < 1;
    const float reachable = highest / fminf(papr_peak_magnitude(signal, COUNT), 1);
    const bool at_limit = papr_peak_magnitude(sent, COUNT) > 0.98F * correction->limit;
    follow_gain(adaptation, can_grow ? INFINITY : reachable, is_new || at_limit);
    adaptation->latest.figures.output_backoff_db =
        can_grow ? NAN
                 : 20 * log10(highest / adaptation->latest.gain) -
                       10 * log10(papr_energy(signal, COUNT) / COUNT);
    correction->refinements = adaptation->refinements;
    correction->model = transmitter->amplifier;
    papr_polynomial_scale(&correction->model, 1 / adaptation->gain);
    papr_scale_and_limit(signal, COUNT, 1, 1, adaptation->expected);
    return papr_invert_model(correction, adaptation->expected, COUNT, &adaptation->bands.weights,
                             error)
               ? papr_calibration_of(correction, error)
               : NULL;
}

const papr_calibration *papr_adaptation_update(papr_adaptation *adaptation,
                                               const papr_complex *signal, const papr_complex *sent,
                                               const papr_complex *heard, size_t heard_count,
                                               papr_error *error)
{
    if (!papr_adaptation_measure(adaptation, signal, sent, heard, heard_count, error) ||
        !goes_on(adaptation, error))
        return NULL;
    const double power_drop_db = adaptation->power_drop_db;
    const bool takes_back =
        adaptation->earlier && adaptation->latest.error > SETBACK * adaptation->earlier_error;
    const papr_calibration *next = takes_back ? papr_calibration_retain(adaptation->earlier)
                                              : improve(adaptation, signal, sent, error);
    if (!next)
        return NULL;
    papr_calibration_release(adaptation->earlier);
    adaptation->earlier = adaptation->current;
    adaptation->earlier_error = adaptation->latest.error;
    adaptation->current = next;
    if (takes_back) {
        // Either the model misled, or the amplifier has changed. Both call for a new model.
        papr_calibration_release(adaptation->earlier);
        adaptation->earlier = NULL;
        adaptation->has_model = false;
        adaptation->power_drop_db = adaptation->earlier_power_drop_db;
    }
    adaptation->earlier_power_drop_db = power_drop_db;
    return papr_calibration_retain(next);
}

double papr_adaptation_power_drop_db(const papr_adaptation *adaptation)
{
    return adaptation->power_drop_db;
}

papr_linearity papr_adaptation_linearity(const papr_adaptation *adaptation)
{
    return adaptation->latest.figures;
}
