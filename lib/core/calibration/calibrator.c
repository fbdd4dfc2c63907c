// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/calibrator.h>

#include "calibration/feedback_bandwidth.h"
#include "calibration/identification.h"
#include "calibration/inversion.h"
#include "calibration/iq_imbalance.h"
#include "calibration/linearity.h"
#include "calibration/probe.h"
#include "calibration/saturation.h"
#include "calibration/vectors.h"
#include "support/error.h"
#include "support/samples.h"

#include <string.h>

enum { MOST_ROUNDS = 32, MOST_LEVELS = 24, TRAINING_SAMPLES = 1 << 16, EDGE = 64 };

static const double FIRST_LEVEL_DB = -24;
// The level rises by the small step once the amplifier compresses by this much, or near full scale.
static const double LARGE_STEP_DB = 6, SMALL_STEP_DB = 3, COMPRESSING_DB = 0.7;
// So many of a level probe's samples are at its peak, for saturation to show in.
static const double SHARE_AT_PEAK = 1e-3;
static const double LEAST_SNR_DB = 20;
// A round must lower the error to this share for another to follow.
static const double PROGRESS = 0.9;
// Two stretches of one signal differ by about so much.
static const double TOLERANCE_DB = 1;
// An error that has grown so many times, with a figure so much lower, is not chance.
static const double SETBACK = 4, SETBACK_DB = 3;

static const papr_linearity NOT_MEASURED = {NAN, NAN, NAN, NAN};

struct papr_calibrator {
    papr_arena arena;
    int refinements, rounds;
    papr_complex *signal, *training;
    size_t count, training_count;
    double signal_power; ///< of the samples that are not silence
    papr_signal_bands bands;
    papr_calibration_probe probe;
    papr_identification *transmitter;
    papr_correction correction;
    const papr_calibration *tried, *previous, *best;
    papr_assessment latest, before, after;
    papr_calibrator_status status;
    float limit, highest_output; ///< the latter on the scale of the transmitter's model
    bool has_overshot;
    int round, stalled_rounds;
    int best_stretch; ///< the index of the one that `after` was measured on
};

static float amplitude_of(double level_db)
{
    return (float)pow(10, level_db / 20);
}

static void load_stretch(papr_calibrator *calibrator)
{
    papr_calibration_probe_load(&calibrator->probe, calibrator->signal, calibrator->count,
                                calibrator->status.captures);
}

// Takes over the reference, and makes a probe of the stretch that is loaded.
static bool try_next(papr_calibrator *calibrator, const papr_calibration *calibration,
                     papr_probe_purpose purpose, papr_error *error)
{
    papr_calibration_probe *probe = &calibrator->probe;
    papr_calibration_release(calibrator->tried);
    calibrator->tried = calibration;
    calibrator->status.next = PAPR_PROBE_NONE;
    if (!calibration || !papr_calibration_probe_correct(probe, calibration, error))
        return false;
    calibrator->status.next = purpose;
    if (purpose == PAPR_PROBE_LEVEL)
        memcpy(probe->expected, probe->sent, probe->period * sizeof *probe->sent);
    else
        papr_identification_predict(calibrator->transmitter, probe->sent, probe->period,
                                    probe->expected);
    memcpy(probe->expected + probe->period, probe->expected, probe->period * sizeof *probe->sent);
    calibrator->status.level_db =
        20 * log10((double)papr_peak_magnitude(probe->sent, probe->period));
    return true;
}

static bool try_gain(papr_calibrator *calibrator, float gain, float limit,
                     papr_probe_purpose purpose, papr_error *error)
{
    papr_correction_set_gain(&calibrator->correction, gain, limit);
    return try_next(calibrator, papr_calibration_of(&calibrator->correction, error), purpose,
                    error);
}

static bool try_level(papr_calibrator *calibrator, double level_db, papr_error *error)
{
    const papr_calibration_probe *probe = &calibrator->probe;
    load_stretch(calibrator);
    calibrator->limit = level_db > -0.01 ? 1 : amplitude_of(level_db);
    const float peak = papr_magnitude_quantile(probe->signal, probe->period, SHARE_AT_PEAK);
    return try_gain(calibrator, calibrator->limit / peak, calibrator->limit, PAPR_PROBE_LEVEL,
                    error);
}

// The gain at which the uncorrected amplifier has the output power of the calibrated one.
static float gain_for_same_power(const papr_calibrator *calibrator, const papr_binned_curve *curve)
{
    const double wanted = papr_energy(calibrator->training, calibrator->training_count) *
                          calibrator->highest_output * calibrator->highest_output;
    float gain = calibrator->limit;
    for (int step = 0; step < 6; step++) {
        double energy = 0;
        for (size_t n = 0; n < calibrator->training_count; n++)
            energy += papr_wide_norm(papr_curve_output(curve, gain * calibrator->training[n]));
        gain = fminf(gain * (float)sqrt(wanted / energy), 2 * calibrator->limit);
    }
    return gain;
}

static bool learn(papr_calibrator *calibrator, papr_error *error)
{
    const papr_calibration_probe *probe = &calibrator->probe;
    papr_identification *transmitter = calibrator->transmitter;
    papr_correction *correction = &calibrator->correction;
    if (!papr_identification_add(transmitter, probe->sent, probe->period, probe->output, EDGE,
                                 probe->period - EDGE, &calibrator->bands.heard_weights, error))
        return false;
    correction->corrector = papr_iq_corrector(&transmitter->modulator);
    correction->limit = fminf(calibrator->limit, papr_iq_headroom(&correction->corrector));
    return papr_highest_output(&transmitter->amplifier, correction->limit, calibrator->training,
                               calibrator->training_count, &calibrator->highest_output, error);
}

static bool hear_level(papr_calibrator *calibrator, papr_error *error)
{
    const papr_calibration_probe *probe = &calibrator->probe;
    const float level = calibrator->limit;
    const double level_db = 20 * log10((double)level);
    const papr_binned_curve curve =
        papr_bin_curve(probe->sent, probe->output, probe->period, level);
    const papr_saturation saturation = papr_find_saturation(&curve);
    const bool is_last = saturation.reached || level >= 1 || calibrator->has_overshot;
    if (probe->snr_db - (is_last ? 0 : level_db) < LEAST_SNR_DB)
        return papr_refuse(
            error,
            "the feedback is too noisy, with an SNR of %.0f dB at %.0f dB under full "
            "scale, where calibration needs %.0f; raise the receiver's gain, or "
            "remove attenuation",
            probe->snr_db, fabs(level_db), LEAST_SNR_DB);
    // A polynomial that had to span the flat part of the curve would fit the rest less well.
    const bool overshot = saturation.reached && saturation.input < 0.8F * level &&
                          calibrator->status.captures < MOST_LEVELS && level_db > -80;
    if (overshot || !is_last) {
        calibrator->has_overshot |= overshot;
        calibrator->status.captures++;
        const bool is_far =
            saturation.compression_db < COMPRESSING_DB && level_db < -LARGE_STEP_DB - 1;
        const double step_db = is_far ? LARGE_STEP_DB : SMALL_STEP_DB;
        return try_level(
            calibrator, overshot ? 20 * log10(1.12 * saturation.input) : level_db + step_db, error);
    }
    if (!papr_find_feedback_bandwidth(&calibrator->bands, probe, &curve, error))
        return false;
    calibrator->status.feedback_bandwidth = calibrator->bands.feedback_bandwidth;
    calibrator->status.captures++;
    calibrator->limit = saturation.reached ? saturation.input : level;
    papr_identification_restart(calibrator->transmitter, level);
    if (!learn(calibrator, error))
        return false;
    load_stretch(calibrator);
    return try_gain(calibrator, gain_for_same_power(calibrator, &curve), calibrator->limit,
                    PAPR_PROBE_UNCORRECTED, error);
}

static bool is_worse(papr_linearity figures, papr_linearity than, double by_db)
{
    return figures.notch_db < than.notch_db - by_db || figures.aclr_db < than.aclr_db - by_db;
}

static bool is_far_from_best(const papr_calibrator *calibrator)
{
    return calibrator->latest.error > SETBACK * calibrator->after.error &&
           is_worse(calibrator->latest.figures, calibrator->after.figures, SETBACK_DB);
}

static void keep_if_best(papr_calibrator *calibrator)
{
    papr_calibrator_status *status = &calibrator->status;
    papr_assessment *latest = &calibrator->latest;
    latest->figures.output_backoff_db = 20 * log10(calibrator->highest_output / latest->gain) -
                                        10 * log10(calibrator->signal_power);
    status->latest = latest->figures;
    const bool is_first = status->next == PAPR_PROBE_UNCORRECTED;
    if (is_first) {
        calibrator->before = *latest;
        status->before = latest->figures;
    }
    if (status->next == PAPR_PROBE_CANDIDATE)
        calibrator->stalled_rounds =
            latest->error < PROGRESS * calibrator->after.error ? 0 : calibrator->stalled_rounds + 1;
    if (!is_first && !(latest->error < calibrator->after.error &&
                       !is_worse(latest->figures, status->before, TOLERANCE_DB)))
        return;
    papr_calibration_release(calibrator->best);
    calibrator->best = papr_calibration_retain(calibrator->tried);
    calibrator->after = *latest;
    status->after = latest->figures;
    status->best = status->next;
    calibrator->best_stretch = status->captures;
}

// One that was made at another gain could overdrive the amplifier, or win by being quieter.
static bool previous_suits(const papr_calibrator *calibrator)
{
    const papr_calibration_probe *probe = &calibrator->probe;
    const double gain = cabs(papr_best_gain(probe->signal, probe->expected, probe->period));
    return fabs(20 * log10(gain / calibrator->highest_output)) < 0.5 &&
           papr_calibration_drive_limit(calibrator->previous) < 1.12 * calibrator->limit;
}

static bool try_candidate(papr_calibrator *calibrator, papr_error *error)
{
    papr_correction *correction = &calibrator->correction;
    correction->refinements = calibrator->refinements;
    correction->model = calibrator->transmitter->amplifier;
    papr_polynomial_scale(&correction->model, 1 / calibrator->highest_output);
    calibrator->round++;
    return papr_invert_model(correction, calibrator->training, calibrator->training_count,
                             &calibrator->bands.weights, error) &&
           try_next(calibrator, papr_calibration_of(correction, error), PAPR_PROBE_CANDIDATE,
                    error);
}

// A poor last probe may be a poor candidate, or a transmitter that the best no longer suits.
static bool check_best_if_in_doubt(papr_calibrator *calibrator, papr_error *error)
{
    if (!is_far_from_best(calibrator))
        return true;
    papr_calibration_probe_load(&calibrator->probe, calibrator->signal, calibrator->count,
                                calibrator->best_stretch);
    return try_next(calibrator, papr_calibration_retain(calibrator->best), PAPR_PROBE_CHECK, error);
}

static bool hear_check(papr_calibrator *calibrator, papr_error *error)
{
    if (is_far_from_best(calibrator))
        return papr_refuse(error,
                           "the transmitter or the feedback changed during the calibration: the "
                           "best probe's error has since grown by %.0f dB; let the amplifier warm "
                           "up, hold every gain, and calibrate again",
                           10 * log10(calibrator->latest.error / calibrator->after.error));
    calibrator->status.captures++;
    calibrator->status.next = PAPR_PROBE_NONE;
    return true;
}

static bool hear_trial(papr_calibrator *calibrator, papr_error *error)
{
    const papr_calibration_probe *probe = &calibrator->probe;
    if (probe->snr_db < LEAST_SNR_DB / 2)
        return papr_refuse(error,
                           "the feedback is too noisy: its SNR has fallen to %.0f dB; check the "
                           "cable, or calibrate with a louder signal",
                           probe->snr_db);
    if (!papr_assess(&calibrator->bands, probe->signal, probe->output, probe->noise, probe->period,
                     &calibrator->latest, error))
        return false;
    if (calibrator->status.next == PAPR_PROBE_CHECK)
        return hear_check(calibrator, error);
    keep_if_best(calibrator);
    const bool was_first = calibrator->status.next == PAPR_PROBE_UNCORRECTED;
    calibrator->status.captures++;
    calibrator->status.next = PAPR_PROBE_NONE;
    if (calibrator->round == calibrator->rounds || calibrator->stalled_rounds == 2)
        return check_best_if_in_doubt(calibrator, error);
    if (!learn(calibrator, error))
        return false;
    load_stretch(calibrator);
    if (was_first && calibrator->previous) {
        if (!try_next(calibrator, papr_calibration_retain(calibrator->previous),
                      PAPR_PROBE_PREVIOUS, error))
            return false;
        if (previous_suits(calibrator))
            return true;
    }
    return try_candidate(calibrator, error);
}

bool papr_calibrator_hear(papr_calibrator *calibrator, const papr_complex *heard, size_t count,
                          papr_error *error)
{
    papr_calibrator_status *status = &calibrator->status;
    if (status->next == PAPR_PROBE_NONE)
        return papr_refuse(error, "the calibration has finished, and no probe is due");
    if (!papr_calibration_probe_hear(&calibrator->probe, heard, count, error))
        return false;
    status->feedback_snr_db = calibrator->probe.snr_db;
    status->frequency_offset = calibrator->probe.alignment.frequency_offset;
    status->receiver_separated = calibrator->probe.alignment.receiver_separated;
    return status->next == PAPR_PROBE_LEVEL ? hear_level(calibrator, error)
                                            : hear_trial(calibrator, error);
}

static bool check_arguments(const papr_complex *signal, size_t count,
                            const papr_calibrator_config *config, papr_error *error)
{
    if (count < PAPR_CALIBRATOR_LEAST_SAMPLES)
        return papr_refuse(error, "the signal has %zu samples; calibration needs %d", count,
                           PAPR_CALIBRATOR_LEAST_SAMPLES);
    if (!isfinite(papr_energy(signal, count)))
        return papr_refuse(error, "the signal holds NaN or Inf");
    const float peak = papr_peak_magnitude(signal, count);
    if (peak < 0.01F || peak > 1.0001F)
        return papr_refuse(error, "the signal %s: its peak is %.3g, and must be from 0.01 to 1",
                           peak > 1 ? "exceeds full scale" : "is silent", peak);
    for (size_t i = 0; i < config->notch_count; i++)
        if (!papr_check_range("a notch's low edge", config->notches[i].low, -0.5, 0.5, error) ||
            !papr_check_range("a notch's high edge", config->notches[i].high,
                              config->notches[i].low, 0.5, error))
            return false;
    return papr_check_range("refinements", config->refinements, 0, PAPR_MAX_REFINEMENTS, error) &&
           papr_check_range("rounds", config->rounds, 1, MOST_ROUNDS, error) &&
           papr_check_range("feedback_bandwidth", config->feedback_bandwidth, 0.01, 1, error);
}

static void take_signal(papr_calibrator *calibrator, const papr_complex *signal)
{
    const size_t count = calibrator->count, length = calibrator->training_count;
    memcpy(calibrator->signal, signal, count * sizeof *signal);
    size_t sounding = 0;
    for (size_t n = 0; n < count; n++)
        sounding += signal[n] != 0;
    calibrator->signal_power = papr_energy(signal, count) / (double)sounding;
    papr_complex *training = calibrator->training;
    memcpy(training, signal + papr_choose_stretch(signal, count, length, 1),
           length * sizeof *signal);
    // It swells to full scale, so that the predistorter is right for a louder signal too.
    const float growth = 1 / papr_peak_magnitude(training + length / 2, length - length / 2) - 1;
    for (size_t n = length / 4; growth > 0.05F && growth < 100 && n < length; n++) {
        const float share = fminf(4 * (float)n / (float)length - 1, 1);
        papr_scale_and_limit(training + n, 1, 1 + share * growth, 1, training + n);
    }
}

static bool set_up(papr_calibrator *calibrator, const papr_complex *signal,
                   const papr_calibrator_config *config, papr_error *error)
{
    papr_arena *arena = &calibrator->arena;
    const size_t count = calibrator->count;
    calibrator->training_count = count < TRAINING_SAMPLES ? count : TRAINING_SAMPLES;
    calibrator->signal = PAPR_NEW(arena, papr_complex, count);
    calibrator->training = PAPR_NEW(arena, papr_complex, calibrator->training_count);
    calibrator->probe = papr_calibration_probe_create(arena, count);
    calibrator->transmitter = papr_identification_create(arena, calibrator->probe.period, error);
    if (!calibrator->transmitter ||
        !papr_find_signal_bands(&calibrator->bands, signal, count, config->notches,
                                config->notch_count, config->feedback_bandwidth, error))
        return false;
    take_signal(calibrator, signal);
    calibrator->status = (papr_calibrator_status){
        .signal = papr_spectrum_linearity(&calibrator->bands, calibrator->bands.power),
        .before = NOT_MEASURED,
        .latest = NOT_MEASURED,
        .after = NOT_MEASURED,
        .best = PAPR_PROBE_NONE,
        .feedback_snr_db = NAN,
        .frequency_offset = NAN,
        .feedback_bandwidth = config->feedback_bandwidth};
    return try_level(calibrator, FIRST_LEVEL_DB, error);
}

papr_calibrator *papr_calibrator_create(const papr_complex *signal, size_t count,
                                        const papr_calibrator_config *config, papr_error *error)
{
    count = count < PAPR_CALIBRATOR_MOST_SAMPLES ? count : PAPR_CALIBRATOR_MOST_SAMPLES;
    if (!check_arguments(signal, count, config, error))
        return NULL;
    papr_arena arena = {0};
    papr_calibrator *calibrator = PAPR_NEW(&arena, papr_calibrator, 1);
    if (!papr_arena_ok(&arena, error))
        return NULL;
    calibrator->arena = arena;
    calibrator->count = count;
    calibrator->refinements = config->refinements;
    calibrator->rounds = config->rounds;
    calibrator->previous = papr_calibration_retain(config->previous);
    if (set_up(calibrator, signal, config, error))
        return calibrator;
    papr_calibrator_destroy(calibrator);
    return NULL;
}

void papr_calibrator_destroy(papr_calibrator *calibrator)
{
    if (!calibrator)
        return;
    papr_calibration_release(calibrator->tried);
    papr_calibration_release(calibrator->previous);
    papr_calibration_release(calibrator->best);
    papr_arena_free(calibrator->arena);
}

const papr_complex *papr_calibrator_probe(const papr_calibrator *calibrator, size_t *count)
{
    const bool is_due = calibrator->status.next != PAPR_PROBE_NONE;
    *count = is_due ? calibrator->probe.count : 0;
    return is_due ? calibrator->probe.sent : NULL;
}

papr_calibrator_status papr_calibrator_read(const papr_calibrator *calibrator)
{
    return calibrator->status;
}

const double *papr_calibrator_spectrum(const papr_calibrator *calibrator,
                                       papr_calibrator_spectrum_kind kind, size_t *bins)
{
    *bins = PAPR_LINEARITY_BINS;
    if (kind == PAPR_SPECTRUM_SIGNAL)
        return calibrator->bands.power;
    const papr_assessment *measured =
        kind == PAPR_SPECTRUM_BEFORE ? &calibrator->before : &calibrator->after;
    return calibrator->best ? measured->power : NULL;
}

const papr_calibration *papr_calibrator_result(const papr_calibrator *calibrator, papr_error *error)
{
    if (!calibrator->best)
        papr_refuse(error, "the calibration has not yet measured anything");
    return papr_calibration_retain(calibrator->best);
}
