// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration/alignment/faults.h"

#include "calibration/alignment/search.h"
#include "calibration/vectors.h"
#include "support/error.h"
#include "support/samples.h"

enum { RAILS = 4, LEAST_ON_A_RAIL = 4, LEAST_ON_TOP = 40, SEARCHED_SAMPLES = 1 << 20 };

// How far a block may be from the rest of its capture, in gain and in samples.
static const double MOST_GAIN_STEP = 0.3, MOST_LATENESS = 0.15;

// The feedback's rate over the signal's, as receivers and mistakes commonly make it.
static const double RATES[] = {1 / 8., 1 / 6., 1 / 5., 1 / 4., 1 / 3., 2 / 5.,
                               1 / 2., 3 / 5., 2 / 3., 3 / 4., 4 / 5., 5 / 6.,
                               5 / 4., 4 / 3., 3 / 2., 2,      4};

static float toward_rail(papr_complex sample, int rail)
{
    const float part = rail / 2 ? cimagf(sample) : crealf(sample);
    return rail % 2 ? -part : part;
}

// A saturated amplifier also piles samples up, but on a circle. A converter's limit is a square.
static bool is_on_rail(const papr_complex *heard, size_t count, int rail)
{
    float highest = -FLT_MAX, second = -FLT_MAX;
    for (size_t i = 0; i < count; i++) {
        const float value = toward_rail(heard[i], rail);
        if (value != highest)
            second = papr_max(second, papr_min(value, highest));
        highest = papr_max(highest, value);
    }
    const float circle = 1.02F * highest + 1.5F * (highest - second);
    size_t outside = 0;
    for (size_t i = 0; i < count; i++)
        outside += toward_rail(heard[i], rail) == highest && papr_magnitude(heard[i]) > circle;
    return outside >= LEAST_ON_A_RAIL;
}

bool papr_refuse_clipped(papr_error *error)
{
    return papr_refuse(error, "the feedback is clipped, which would be taken for the amplifier's "
                              "distortion; lower the receiver's gain, or add attenuation");
}

bool papr_check_capture(const papr_complex *heard, size_t count, papr_error *error)
{
    bool varies = false;
    for (size_t i = 0; i < count; i++) {
        if (!(fabsf(crealf(heard[i])) <= 1e12F && fabsf(cimagf(heard[i])) <= 1e12F))
            return papr_refuse(error, "sample %zu of the feedback is not finite, or over 1e12", i);
        varies |= heard[i] != heard[0];
    }
    if (!varies)
        return papr_refuse(error, "the feedback is silent; check the cable, the coupler, and the "
                                  "receiver's frequency and gain");
    int rails = 0;
    for (int rail = 0; rail < RAILS; rail++)
        rails += is_on_rail(heard, count, rail);
    return rails < RAILS - 1 || papr_refuse_clipped(error);
}

bool papr_has_flat_top(const papr_complex *heard, size_t count)
{
    const float top = papr_peak_magnitude(heard, count) * (1 - 1e-6F);
    // Coarse samples share a largest magnitude too, but at few points, which recur.
    papr_complex points[LEAST_ON_TOP];
    size_t distinct = 0;
    for (size_t i = 0; i < count && distinct < LEAST_ON_TOP; i++) {
        bool is_new = papr_magnitude(heard[i]) >= top;
        for (size_t j = 0; is_new && j < distinct; j++)
            is_new = points[j] != heard[i];
        if (is_new)
            points[distinct++] = heard[i];
    }
    return distinct == LEAST_ON_TOP;
}

static bool is_in_step(const papr_complex *expected, const papr_complex *output)
{
    const double complex gain = papr_best_gain(expected, output, PAPR_CONTINUITY_BLOCK);
    double along = 0, slopes = 0;
    for (size_t n = 1; n + 1 < PAPR_CONTINUITY_BLOCK; n++) {
        const double complex slope = gain * (expected[n + 1] - expected[n - 1]) / 2;
        along += creal(conj(slope) * (output[n] - gain * expected[n]));
        slopes += papr_wide_norm(slope);
    }
    return cabs(gain - 1) < MOST_GAIN_STEP && fabs(along) <= MOST_LATENESS * slopes;
}

bool papr_is_continuous(const papr_complex *expected, size_t count, const papr_complex *aligned,
                        const papr_alignment *found)
{
    const size_t block = PAPR_CONTINUITY_BLOCK;
    const double loud = 0.25 * (double)block * papr_energy(expected, count) / (double)count;
    for (size_t next = found->first; next < found->end; next += block) {
        const size_t n = next + block < found->end ? next : found->end - block;
        if (papr_energy(expected + n, block) > loud && !is_in_step(expected + n, aligned + n))
            return false;
    }
    return true;
}

bool papr_refuse_jump(papr_error *error)
{
    return papr_refuse(error, "the feedback jumps in time or gain: a radio lost samples, paused "
                              "between bursts, or changed its gain");
}

// Whether `samples - gain * signal` is as wide as a receiver's noise.
static bool is_white(const papr_complex *samples, const papr_complex *signal, double complex gain,
                     size_t count)
{
    const double complex offset = papr_mean(samples, count);
    double complex product = 0, last = 0;
    double energy = 0;
    for (size_t i = 0; i < count; i++) {
        const double complex rest = samples[i] - offset - (signal ? gain * signal[i] : 0);
        product += rest * conj(last);
        energy += papr_wide_norm(rest);
        last = rest;
    }
    return cabs(product) < 0.45 * energy;
}

// 0 if none of the common rates matches.
static double find_rate(const papr_capture *capture)
{
    const size_t count = capture->count < 1 << 15 ? capture->count : 1 << 15;
    const size_t searched =
        capture->heard_count < SEARCHED_SAMPLES ? capture->heard_count : SEARCHED_SAMPLES;
    papr_match match;
    papr_match_envelope(capture->expected, count, 1, capture->heard, searched, &match, NULL);
    double best = fmax(2 * match.correlation, 0.35), rate = 0;
    for (size_t i = 0; i < sizeof RATES / sizeof *RATES; i++)
        if (papr_match_envelope(capture->expected, count, RATES[i], capture->heard, searched,
                                &match, NULL) &&
            match.correlation > best) {
            best = match.correlation;
            rate = RATES[i];
        }
    return rate;
}

bool papr_refuse_capture(const papr_capture *capture, double coherence, papr_error *error)
{
    const papr_alignment *found = &capture->found;
    const double rate = find_rate(capture);
    if (rate > 0)
        return papr_refuse(error,
                           "the feedback's sample rate is too %s: %.3g times the signal's; record "
                           "at the rate that is sent",
                           rate < 1 ? "low" : "high", rate);
    if (coherence > 0.02 &&
        is_white(capture->aligned + found->first, capture->expected + found->first, found->gain,
                 found->end - found->first))
        return papr_refuse(
            error,
            "the feedback is too noisy, with an SNR of %.0f dB; raise the receiver's "
            "gain, or remove attenuation",
            10 * log10(coherence / (1 - coherence)));
    // A capture that holds enough of the signal is found however short it is, so its length alone
    // is no cause.
    if (capture->heard_count < 2 * (size_t)PAPR_LEAST_OVERLAP)
        return papr_refuse(error,
                           "the feedback is cut short: it has %zu samples; record for longer",
                           capture->heard_count);
    const char *if_short =
        2 * capture->heard_count < capture->count ? ", and record for longer" : "";
    if (is_white(capture->heard, NULL, 0, capture->heard_count))
        return papr_refuse(error,
                           "the feedback is silent or too noisy: it holds only noise, not the "
                           "signal; check the cable, the coupler, and the receiver's "
                           "frequency and gain%s",
                           if_short);
    return papr_refuse(error,
                       "the feedback holds another signal than the one that was sent, or is at "
                       "another sample rate; check the receiver's frequency and rate%s",
                       if_short);
}
