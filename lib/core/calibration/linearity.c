// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration/linearity.h"

#include "calibration/vectors.h"
#include "support/error.h"

#include <papr/leakage.h>
#include <papr/spectrum.h>

#include <math.h>

enum { BINS = PAPR_LINEARITY_BINS };

static const double WIDEST_SIGNAL = 0.55;
// The feedback must show at least so much beside the signal, in the signal's widths.
static const double LEAST_FEEDBACK_WIDTH = 1.8;
// Half the main lobe of the spectrum's window.
static const double RESOLUTION = 6.0 / BINS;
// What is left of the noise's spectrum, since taking it off is only so exact.
static const double NOISE_FLOOR = 0.02;

static const float NOTCH_WEIGHT = 2.5F;
static const float SIGNAL_WEIGHT = 0.4F;
static const float FAR_WEIGHT = 0.5F;

static bool take_spectrum(const papr_complex *samples, size_t count, double *power,
                          papr_error *error)
{
    papr_spectrum *spectrum = papr_spectrum_create(BINS, error);
    if (!spectrum)
        return false;
    papr_spectrum_add(spectrum, samples, count);
    papr_spectrum_read(spectrum, power);
    papr_spectrum_destroy(spectrum);
    return true;
}

// A mean of few segments is rough enough to show gaps that are not there.
static void smooth(const double *power, double *smoothed)
{
    for (int bin = 0; bin < BINS; bin++) {
        smoothed[bin] = 0;
        for (int near = -2; near <= 2; near++)
            smoothed[bin] += power[(bin + near + BINS) % BINS];
    }
}

static void add_notch(papr_signal_bands *bands, papr_band notch)
{
    for (size_t i = 0; i < bands->band_count; i++) {
        const papr_band band = bands->bands[i];
        if (band.low < notch.low)
            notch.low = fmax(notch.low, band.high + RESOLUTION / 2);
        else
            notch.high = fmin(notch.high, band.low - RESOLUTION / 2);
    }
    if (notch.high > notch.low && bands->notch_count < PAPR_MOST_BANDS)
        bands->notches[bands->notch_count++] = notch;
}

static bool holds(const papr_band *bands, size_t count, double frequency, double margin)
{
    for (size_t i = 0; i < count; i++)
        if (frequency > bands[i].low - margin && frequency < bands[i].high + margin)
            return true;
    return false;
}

static float weight_at(const papr_signal_bands *bands, double frequency, double margin)
{
    if (holds(bands->notches, bands->notch_count, frequency, margin))
        return NOTCH_WEIGHT;
    if (holds(bands->bands, bands->band_count, frequency, -margin))
        return SIGNAL_WEIGHT;
    return holds(&bands->channel, 1, frequency, papr_channel_spacing(bands->channel)) ? 1
                                                                                      : FAR_WEIGHT;
}

static bool check_width(const papr_signal_bands *bands, papr_error *error)
{
    if (bands->band_count == 0)
        return papr_refuse(error, "the signal is silent");
    const double width = bands->channel.high - bands->channel.low;
    if (width > WIDEST_SIGNAL)
        return papr_refuse(
            error,
            "the sample rate is too low: the signal fills %.0f %% of it, which leaves "
            "no room for its distortion; oversample it 4 times, or at least twice",
            100 * width);
    return true;
}

static bool is_heard(const papr_signal_bands *bands, double frequency)
{
    return fabs(frequency) <= bands->feedback_bandwidth / 2;
}

bool papr_set_feedback_bandwidth(papr_signal_bands *bands, double bandwidth, papr_error *error)
{
    const papr_band channel = bands->channel;
    const double needed =
        fmin(fabs(channel.low + channel.high) + LEAST_FEEDBACK_WIDTH * (channel.high - channel.low),
             0.75);
    if (bandwidth < needed)
        return papr_refuse(error,
                           "the feedback's rate or bandwidth is too low: it passes %.2f of the "
                           "sample rate, and seeing the distortion takes at least %.2f",
                           bandwidth, needed);
    bands->feedback_bandwidth = bandwidth;
    for (int bin = 0; bin < PAPR_EQUATION_BLOCK; bin++) {
        const double frequency = remainder((double)bin / PAPR_EQUATION_BLOCK, 1);
        bands->weights.bins[bin] = weight_at(bands, frequency, 0.5 / PAPR_EQUATION_BLOCK);
        bands->heard_weights.bins[bin] = is_heard(bands, frequency) ? bands->weights.bins[bin] : 0;
    }
    return true;
}

bool papr_find_signal_bands(papr_signal_bands *bands, const papr_complex *signal, size_t count,
                            const papr_band *notches, size_t notch_count, double feedback_bandwidth,
                            papr_error *error)
{
    if (!take_spectrum(signal, count, bands->power, error))
        return false;
    double smoothed[BINS];
    smooth(bands->power, smoothed);
    bands->band_count = papr_occupied_bands(smoothed, BINS, PAPR_BAND_DEPTH_DB, bands->bands);
    const papr_band *last = &bands->bands[bands->band_count ? bands->band_count - 1 : 0];
    bands->channel = (papr_band){bands->bands[0].low, last->high};
    if (!check_width(bands, error))
        return false;
    bands->notch_count = 0;
    for (size_t i = 0; i < notch_count; i++)
        add_notch(bands, notches[i]);
    for (const papr_band *band = bands->bands; notch_count == 0 && band < last; band++) {
        const double gap = band[1].low - band->high, skirt = fmax(gap / 7, RESOLUTION);
        if (gap > (bands->channel.high - bands->channel.low) / 50)
            add_notch(bands, (papr_band){band->high + skirt, band[1].low - skirt});
    }
    return papr_set_feedback_bandwidth(bands, feedback_bandwidth, error);
}

papr_linearity papr_spectrum_linearity(const papr_signal_bands *bands, const double *power)
{
    // The far end of an adjacent channel holds little of its power.
    const double reach =
        fmax(-bands->channel.low, bands->channel.high) + 0.9 * papr_channel_spacing(bands->channel);
    return (papr_linearity){papr_worst_notch_depth_db(power, BINS, bands->bands, bands->band_count,
                                                      bands->notches, bands->notch_count),
                            bands->feedback_bandwidth / 2 >= fmin(reach, 0.39)
                                ? papr_worst_aclr_db(power, BINS, bands->channel)
                                : NAN,
                            NAN, NAN};
}

// A bin cannot be under the floor. What it lacks is taken from the next, so that sums stay true.
static void remove_noise(double *power, const double *noise)
{
    double owed = 0;
    for (int bin = 0; bin < BINS; bin++) {
        const double left = power[bin] - noise[bin] - owed;
        power[bin] = fmax(left, NOISE_FLOOR * noise[bin]);
        owed = fmin(power[bin] - left, 8 * noise[bin]);
    }
}

static void weigh_error(const papr_signal_bands *bands, const double *errors,
                        papr_assessment *assessment)
{
    double weighted = 0, in_band = 0, total = 0;
    for (int bin = 0; bin < BINS; bin++) {
        const double frequency = (double)bin / BINS - 0.5, weight = weight_at(bands, frequency, 0);
        weighted += is_heard(bands, frequency) ? weight * weight * errors[bin] : 0;
        in_band += holds(bands->bands, bands->band_count, frequency, 0) ? errors[bin] : 0;
        total += assessment->power[bin];
    }
    assessment->error = weighted / total;
    assessment->figures.evm_db = 10 * log10(in_band / total);
}

bool papr_assess(const papr_signal_bands *bands, const papr_complex *signal,
                 const papr_complex *output, const papr_complex *noise, size_t count,
                 papr_assessment *assessment, papr_error *error)
{
    papr_arena arena = {0};
    papr_complex *missed = PAPR_NEW(&arena, papr_complex, count);
    double *errors = PAPR_NEW(&arena, double, BINS), *noise_power = PAPR_NEW(&arena, double, BINS);
    const double complex gain = papr_best_gain(signal, output, count);
    bool done = papr_arena_ok(&arena, error);
    for (size_t n = 0; done && n < count; n++)
        missed[n] = (papr_complex)(output[n] - gain * signal[n]);
    done = done && take_spectrum(output, count, assessment->power, error) &&
           take_spectrum(missed, count, errors, error) &&
           (!noise || take_spectrum(noise, count, noise_power, error));
    if (done) {
        remove_noise(assessment->power, noise_power);
        remove_noise(errors, noise_power);
        assessment->gain = cabs(gain);
        assessment->figures = papr_spectrum_linearity(bands, assessment->power);
        weigh_error(bands, errors, assessment);
        for (int bin = 0; bin < BINS; bin++)
            assessment->power[bin] /= papr_wide_norm(gain);
    }
    papr_arena_free(arena);
    return done;
}
