// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/phase_tracker.h"

#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"

// What is expected beforehand: the clock's error, and the oscillators' phase noise in a symbol.
static const double CLOCK_DEVIATION = 50e-6;
static const double PHASE_PHASE_NOISE = 0.02, PHASE_RATE_PHASE_NOISE = 1e-3;
static const double CLOCK_PHASE_NOISE = 1e-7;

// The phase's phase noise is learned. It is at least the above, and at first that of a cheap radio.
static const double FIRST_PHASE_PHASE_NOISE = 0.05, LARGEST_PHASE_PHASE_NOISE = 0.3;

static double square(double value)
{
    return value * value;
}

// The slope's rate for a clock that is slow by its whole speed.
static double slope_per_clock(papr_numerology numerology)
{
    return 2 * M_PI * (double)numerology.period / (double)numerology.body;
}

typedef struct {
    double _Complex product;
    double size, centre, spread, tilt, difference;
} pair_sums;

// `place` is the first bin's distance from the pivot. Returns how many bins were used.
PAPR_WIDE(int, add_pairs,
          (const float *first, const float *second, const uint8_t *used, int count, float place,
           pair_sums *sums),
          (first, second, used, count, place, sums))
{
    float along = 0, across = 0, size = 0, centre = 0, spread = 0, tilt = 0, difference = 0;
    int pairs = 0;
#pragma omp simd reduction(+ : along, across, size, centre, spread, tilt, difference, pairs)
    for (ptrdiff_t i = 0; i < count; i++) {
        const float a_re = (float)used[i] * first[2 * i];
        const float a_im = (float)used[i] * first[2 * i + 1];
        const float b_re = (float)used[i] * second[2 * i];
        const float b_im = (float)used[i] * second[2 * i + 1];
        const float distance = place + (float)(int)i;
        // The product's own power could leave the range of a float.
        const float magnitude = sqrtf(a_re * a_re + a_im * a_im) * sqrtf(b_re * b_re + b_im * b_im);
        along += b_re * a_re + b_im * a_im;
        across += b_im * a_re - b_re * a_im;
        size += magnitude;
        centre += magnitude * distance;
        spread += magnitude * distance * distance;
        tilt += (b_im * a_re - b_re * a_im) * distance;
        difference += (b_re - a_re) * (b_re - a_re) + (b_im - a_im) * (b_im - a_im);
        pairs += used[i];
    }
    *sums = (pair_sums){sums->product + along + across * I,
                        sums->size + size,
                        sums->centre + centre,
                        sums->spread + spread,
                        sums->tilt + tilt,
                        sums->difference + difference};
    return pairs;
}

static pair_sums compare(const papr_phase_tracker *tracker, const papr_complex *first,
                         const papr_complex *second, const bool *used)
{
    enum { BLOCK = 256 };
    const size_t fft_len = tracker->numerology.fft_len;
    const double slope = tracker->slope.rate;
    pair_sums sums = {0};
    int count = 0;
    for (size_t bin = 0; bin < fft_len; bin += BLOCK) {
        const size_t length = fft_len - bin < BLOCK ? fft_len - bin : BLOCK;
        const double place = (double)bin - tracker->pivot;
        papr_complex turned[BLOCK];
        papr_rotate(tracker->numerology.kernels, second + bin,
                    papr_rotation_of(1, -tracker->phase.rate - slope * place, -slope), turned,
                    length);
        count += add_pairs((const float *)(first + bin), (const float *)turned,
                           papr_flags(used) + bin, (int)length, (float)place, &sums);
    }
    sums.difference /= count ? count : 1;
    return sums;
}

papr_phase_tracker papr_phase_tracker_start(papr_numerology numerology, const papr_complex *first,
                                            const papr_complex *second, const bool *used)
{
    const double tiny = 1e-300;
    papr_phase_tracker tracker = {.numerology = numerology,
                                  .phase_noise = square(PHASE_PHASE_NOISE)};
    pair_sums sums = compare(&tracker, first, second, used);
    tracker.pivot = sums.centre / (sums.size + tiny);
    const double prior = square(CLOCK_DEVIATION * slope_per_clock(numerology));
    // Only in a long transform does the clock turn the edges so far that one round will not do.
    const int rounds = numerology.fft_len > 1024 ? 4 : 1;
    for (int round = 0; round < rounds; round++) {
        tracker.phase.rate += carg(sums.product);
        sums = compare(&tracker, first, second, used);
        const double noise = sums.difference / 2 + tiny;
        const double information = sums.spread / noise + 1 / prior;
        tracker.slope.rate += (sums.tilt / noise - tracker.slope.rate / prior) / information;
        tracker.slope.rate_variance = 1 / information;
        tracker.phase.rate_variance = fmin(1, noise / (sums.size + tiny));
    }
    tracker.phase.value_variance = tracker.phase.rate_variance / 4;
    tracker.slope.value_variance = tracker.slope.rate_variance / 4;
    return tracker;
}

double papr_change_of_shape(papr_numerology numerology, const papr_complex *first,
                            const papr_complex *second, const bool *used)
{
    const double tiny = 1e-300;
    papr_phase_tracker turn = {.numerology = numerology};
    pair_sums sums = compare(&turn, first, second, used);
    turn.pivot = sums.centre / (sums.size + tiny);
    turn.phase.rate = carg(sums.product);
    for (int round = 0; round < 3; round++) {
        sums = compare(&turn, first, second, used);
        turn.phase.rate += carg(sums.product);
        turn.slope.rate += sums.tilt / (sums.spread + tiny);
    }
    return sums.difference;
}

static void rotate(const papr_phase_tracker *tracker, double phase, double slope,
                   papr_complex *symbol)
{
    papr_rotate(tracker->numerology.kernels, symbol,
                papr_rotation_of(1, phase - slope * tracker->pivot, slope), symbol,
                tracker->numerology.fft_len);
}

void papr_phase_tracker_align(const papr_phase_tracker *tracker, papr_complex *first,
                              papr_complex *second)
{
    rotate(tracker, tracker->phase.rate / 2, tracker->slope.rate / 2, first);
    rotate(tracker, -tracker->phase.rate / 2, -tracker->slope.rate / 2, second);
}

// exp(-x) for x up to 8, to a part in a thousand, in a form that vectorises.
static inline float decay(float x)
{
    const float y = x / 16;
    float power = 1 - y * (1 - y * (0.5F - y * (1 / 6.0F - y * (1 / 24.0F - y * (1 / 120.0F)))));
    for (int i = 0; i < 4; i++)
        power *= power;
    return power;
}

// A wrong decision pulls the wrong way. To first order that costs the density of the noise at
// each boundary times the step across it.
PAPR_WIDE(void, rate_decisions,
          (float half_step_squared, float boundaries, const float *snr, float *shares,
           size_t count),
          (half_step_squared, boundaries, snr, shares, count))
{
    const float safe_margin = 16;
    for (size_t i = 0; i < count; i++) {
        const float margin = 2 * snr[i] * half_step_squared;
        const float reach = papr_min(papr_max(margin, 1), safe_margin);
        const float density = sqrtf(reach / (2 * (float)M_PI)) * decay(reach / 2);
        const float share = (1 - 2 * boundaries * density) * papr_min(margin, 1);
        shares[i] = margin > safe_margin ? 1 : share;
    }
}

void papr_decision_efficiencies(papr_constellation constellation, const float *snr, float *shares,
                                size_t count)
{
    static const struct {
        float half_step_squared, boundaries;
    } grids[PAPR_CONSTELLATION_COUNT] = {
        [PAPR_BPSK] = {1, 1},
        [PAPR_QPSK] = {0.5F, 1},
        [PAPR_8PSK] = {0.1464F, 2},
        [PAPR_16QAM] = {0.1F, 1.5F},
        [PAPR_64QAM] = {1 / 42.0F, 1.75F},
        [PAPR_256QAM] = {1 / 170.0F, 1.875F},
        [PAPR_HEX91] = {16 / 663.0F, 2.7F},
    };
    rate_decisions(grids[constellation].half_step_squared, grids[constellation].boundaries, snr,
                   shares, count);
}

PAPR_WIDE(void, weigh, (papr_phase_tracker * tracker, const float *snr, float *weights),
          (tracker, snr, weights))
{
    const int fft_len = (int)tracker->numerology.fft_len;
    const double pivot = tracker->pivot;
    double total = 1e-30;
    double centre = 0;
    double spread = 0;
#pragma omp simd reduction(+ : total, centre, spread)
    for (int bin = 0; bin < fft_len; bin++) {
        const double information = 2.0 * snr[bin] * weights[bin] * weights[bin];
        const double place = bin - pivot;
        weights[bin] *= snr[bin];
        total += information;
        centre += information * place;
        spread += information * place * place;
    }
    // About the centre of the information, the two measurements are independent.
    centre /= total;
    tracker->pivot += centre;
    tracker->phase.value += tracker->slope.value * centre;
    tracker->phase.rate += tracker->slope.rate * centre;
    tracker->phase_information = total;
    tracker->slope_information = fmax(0, spread - total * centre * centre);
    tracker->slope_per_phase = total / (tracker->slope_information + total);
}

void papr_phase_tracker_weigh(papr_phase_tracker *tracker, const float *snr, float *weights)
{
    weigh(tracker, snr, weights);
}

double papr_unknown_phase_noise(void)
{
    return square(FIRST_PHASE_PHASE_NOISE);
}

void papr_phase_tracker_expect(papr_phase_tracker *tracker, double phase_noise)
{
    // The step between the preamble's symbols was taken for a rate.
    const double excess = fmax(0, phase_noise - tracker->phase_noise);
    tracker->phase.rate_variance += excess;
    tracker->phase.value_variance += excess;
    tracker->phase_noise = phase_noise;
}

void papr_phase_tracker_suggest(papr_phase_tracker *tracker, double offset, double deviation)
{
    const double most_surprise = 16;
    const double rate_per_carrier = slope_per_clock(tracker->numerology);
    const double error = (offset - papr_phase_tracker_offset(tracker)) * rate_per_carrier;
    papr_drift *phase = &tracker->phase;
    const double information = 1 / (phase->rate_variance + square(deviation * rate_per_carrier));
    if (!(square(error) * information < most_surprise))
        return;
    phase->value += phase->covariance * information * error;
    phase->rate += phase->rate_variance * information * error;
    phase->value_variance -= square(phase->covariance) * information;
    phase->covariance *= 1 - phase->rate_variance * information;
    phase->rate_variance *= 1 - phase->rate_variance * information;
}

// The variance of the slope that fading feigns in a symbol: its paths tilt the phase across the
// band.
static double feigned_slope(const papr_phase_tracker *tracker)
{
    return square(tracker->doppler) * tracker->slope_per_phase;
}

void papr_phase_tracker_rewind(papr_phase_tracker *tracker, double doppler)
{
    const double prior = square(CLOCK_DEVIATION * slope_per_clock(tracker->numerology));
    const papr_drift slope = tracker->slope;
    tracker->doppler = doppler;
    tracker->time = 0;
    const double doubt = feigned_slope(tracker) / (prior + feigned_slope(tracker));
    tracker->phase = (papr_drift){0};
    tracker->slope = (papr_drift){.rate = (1 - doubt) * slope.rate,
                                  .rate_variance = fmax(slope.rate_variance, doubt * prior)};
    tracker->phase.rate =
        tracker->slope.rate * (tracker->pivot - (double)tracker->numerology.fft_len / 2);
}

static void predict(papr_drift *drift, double time, double value_phase_noise,
                    double rate_phase_noise)
{
    drift->value += time * drift->rate;
    drift->value_variance +=
        time * (2 * drift->covariance + time * drift->rate_variance + square(value_phase_noise));
    drift->covariance += time * drift->rate_variance;
    drift->rate_variance += time * square(rate_phase_noise);
}

void papr_phase_tracker_advance(papr_phase_tracker *tracker, size_t symbol)
{
    const double time = (double)symbol - 0.5;
    const double slope_phase_noise = CLOCK_PHASE_NOISE * slope_per_clock(tracker->numerology);
    predict(&tracker->phase, time - tracker->time, sqrt(tracker->phase_noise),
            PHASE_RATE_PHASE_NOISE);
    predict(&tracker->slope, time - tracker->time, 10 * slope_phase_noise, slope_phase_noise);
    tracker->time = time;
}

double papr_phase_tracker_lateness(const papr_phase_tracker *tracker)
{
    return -tracker->slope.value * (double)tracker->numerology.body / (2 * M_PI);
}

void papr_phase_tracker_undo(const papr_phase_tracker *tracker, int64_t shift, double gain,
                             const papr_complex *equaliser, const papr_complex *received,
                             papr_complex *symbol)
{
    const double shift_slope = 2 * M_PI * (double)shift / (double)tracker->numerology.body;
    const double pivot_carrier = tracker->pivot - (double)tracker->numerology.fft_len / 2;
    const double phase = -tracker->phase.value - shift_slope * pivot_carrier;
    const double slope = -tracker->slope.value - shift_slope;
    const papr_rotation rotation = papr_rotation_of(gain, phase - slope * tracker->pivot, slope);
    tracker->numerology.kernels->rotate(received, &rotation, equaliser, symbol,
                                        tracker->numerology.fft_len);
}

// `score` is the error times its information. Returns the change of the value.
static double correct(papr_drift *drift, double score, double information)
{
    if (!isfinite(score))
        return 0;
    const double shrink = 1 / (1 + drift->value_variance * information);
    const double change = shrink * drift->value_variance * score;
    drift->value += change;
    drift->rate += shrink * drift->covariance * score;
    drift->rate_variance -= shrink * information * square(drift->covariance);
    drift->covariance *= shrink;
    drift->value_variance *= shrink;
    return change;
}

// The phase noise grows while the pilots are further off than the filter expects, and shrinks
// otherwise. Where noise hides it, it sinks slowly.
static void learn_phase_noise(papr_phase_tracker *tracker, double change, double expected_square)
{
    const double pace = 1.0 / 16;
    const double sinking = 1.0 / 256;
    const double most_surprise = 9;
    const double excess = fmin(square(change), most_surprise * expected_square) - expected_square;
    const double phase_noise = (1 - sinking) * tracker->phase_noise + pace * excess;
    tracker->phase_noise =
        fmin(fmax(phase_noise, square(PHASE_PHASE_NOISE)), square(LARGEST_PHASE_PHASE_NOISE));
}

void papr_phase_tracker_lead(papr_phase_tracker *tracker, double score, double information,
                             papr_complex *symbol)
{
    if (!isfinite(score))
        return;
    const double variance = tracker->phase.value_variance;
    const double gain = variance / (1 + variance * information);
    const double change = gain * score;
    learn_phase_noise(tracker, change, gain * variance * information);
    if (tracker->phase_noise < 2 * square(PHASE_PHASE_NOISE))
        return;
    tracker->lead = change;
    rotate(tracker, -change, 0, symbol);
}

void papr_phase_tracker_observe(papr_phase_tracker *tracker, const float *weights,
                                const papr_complex *points, papr_complex *symbol)
{
    // The errors are clamped, so that an impulse cannot throw the tracker off.
    const papr_phase_scores scores = tracker->numerology.kernels->score_phase(
        symbol, points, weights, (float)tracker->pivot, tracker->numerology.fft_len);
    const double information = tracker->phase_information;
    const double phase =
        correct(&tracker->phase, 2 * scores.phase + information * tracker->lead, information);
    // Fading tilts many symbols the same way.
    const double alike = 100;
    const double trust = 1 / (1 + alike * feigned_slope(tracker) * tracker->slope_information);
    const double slope =
        correct(&tracker->slope, 2 * trust * scores.slope, trust * tracker->slope_information);
    rotate(tracker, tracker->lead - phase, -slope, symbol);
    tracker->lead = 0;
}

double papr_phase_tracker_offset(const papr_phase_tracker *tracker)
{
    const double pivot_carrier = tracker->pivot - (double)tracker->numerology.fft_len / 2;
    return (tracker->phase.rate - tracker->slope.rate * pivot_carrier) /
           slope_per_clock(tracker->numerology);
}

double papr_phase_tracker_clock_ppm(const papr_phase_tracker *tracker)
{
    return -1e6 * tracker->slope.rate / slope_per_clock(tracker->numerology);
}
