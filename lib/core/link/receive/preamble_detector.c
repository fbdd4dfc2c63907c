// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/preamble_detector.h"

#include "link/receive/vectors.h"
#include "simd/fft.h"
#include "support/samples.h"
#include "support/wide.h"

#include <string.h>

enum { KEPT_SPECTRA = 4, NARROWEST_SUBBAND = 16, MOST_SUBBANDS = 32, BAND_MARGIN = 3 };

// The band and its mirror image, each with its flanks.
enum { MOST_SEARCHED = 2 * (MOST_SUBBANDS + 2 * PAPR_LARGEST_OFFSET / NARROWEST_SUBBAND + 2) };

typedef struct {
    double score;
    double _Complex direction;
} test_statistic;

// One for each sub-band.
typedef struct {
    float re[MOST_SEARCHED], im[MOST_SEARCHED];
} coherences;

typedef struct {
    coherences lasting;
    test_statistic before_last, last;
} timing_metric;

struct papr_preamble_detector {
    papr_numerology numerology;
    const papr_fft *fft;
    float *window; ///< for I and Q of each sample
    papr_complex *windowed;
    papr_complex *spectra[KEPT_SPECTRA];
    size_t bins; ///< in the middle of each spectrum, which are all that is read
    papr_bin_range searched[MOST_SEARCHED];
    size_t searched_count;
    size_t in_tune, subbands; ///< the first of the band's own, and their number
    double independent;       ///< bins in a sub-band
    double off_tune_handicap;
    double threshold, faint_threshold;
    double most_unexplained; ///< by a run that scores the faint threshold

    int64_t step;
    timing_metric loud, even;
};

// Whether an offset can bring the band, or its mirror image, onto the carrier.
static bool is_within_reach(const papr_preamble_detector *detector, int low, int high,
                            double carrier)
{
    const double circle = (double)detector->numerology.body;
    const double middle = (low + high) / 2.0;
    return fmin(fabs(remainder(carrier - middle, circle)),
                fabs(remainder(carrier + middle, circle))) <=
           (high - low) / 2.0 + PAPR_LARGEST_OFFSET;
}

static void divide_band(papr_preamble_detector *detector, const papr_link *link)
{
    const papr_carriers band = link->config.band;
    const int half = (int)detector->bins / 2;
    const int low = (int)fmax(-half, band.index[0] - BAND_MARGIN);
    const int high = (int)fmin(half - 1, band.index[band.count - 1] + BAND_MARGIN);
    const int bins = high - low + 1;
    const int subbands = (int)fmin(floor((double)bins / NARROWEST_SUBBAND), MOST_SUBBANDS);
    // The band's division goes on to either side, and is pushed in at the ends of the spectrum.
    for (int i = -half / NARROWEST_SUBBAND * 2 - 2; i <= half / NARROWEST_SUBBAND * 2 + 2; i++) {
        const int first = low + (int)floor((double)bins * i / subbands);
        const int count = low + (int)floor((double)bins * (i + 1) / subbands) - first;
        const double middle = first + (count - 1) / 2.0;
        if (i == 0)
            detector->in_tune = detector->searched_count;
        if (fabs(middle) < half && is_within_reach(detector, low, high, middle))
            detector->searched[detector->searched_count++] =
                (papr_bin_range){(size_t)fmin(fmax(first + half, 0), 2 * half - count), count};
    }
    detector->subbands = subbands;
    // The window makes neighbouring bins alike, so about half of them count.
    detector->independent = (double)bins / subbands / 1.94 - 0.7;
    // In noise each sub-band scores 1 on average, and the sum passes this once in some 10,000
    // steps. The runs that are off tune must score more, so that together they pass less often.
    detector->threshold = subbands + 4 * sqrt(subbands) + 3;
    // Noise passes this once in some 100 steps, which the synchroniser can still afford to check.
    detector->faint_threshold = subbands + 2.3 * sqrt(subbands) + 1.5;
    detector->most_unexplained = exp(-detector->faint_threshold / detector->independent);
    const double runs = (double)(detector->searched_count - detector->subbands + 1);
    detector->off_tune_handicap = exp((1 + log(runs)) / detector->independent);
}

papr_preamble_detector *papr_preamble_detector_create(papr_arena *arena, const papr_link *link,
                                                      papr_numerology numerology, papr_error *error)
{
    papr_preamble_detector *detector = PAPR_NEW(arena, papr_preamble_detector, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *detector = (papr_preamble_detector){
        .numerology = numerology,
        .fft = papr_fft_get(numerology.body, PAPR_FORWARD, error),
        .window = PAPR_NEW(arena, float, 2 * numerology.body),
        .windowed = PAPR_NEW(arena, papr_complex, numerology.body),
        .bins = papr_detection_bins(numerology),
    };
    for (size_t i = 0; i < KEPT_SPECTRA; i++)
        detector->spectra[i] = PAPR_NEW(arena, papr_complex, numerology.body);
    if (!detector->fft || !papr_arena_ok(arena, error))
        return NULL;
    // Alternating signs put DC in the middle of the transform.
    const double body = (double)numerology.body;
    for (int64_t n = 0; n < numerology.body; n++)
        detector->window[2 * n] = detector->window[2 * n + 1] =
            (float)(pow(sin(M_PI * ((double)n + 0.5) / body), 2) / (n % 2 ? -body : body));
    divide_band(detector, link);
    return detector;
}

void papr_preamble_detector_reset(papr_preamble_detector *detector)
{
    for (size_t i = 0; i < KEPT_SPECTRA; i++)
        memset(detector->spectra[i], 0, detector->numerology.body * sizeof(papr_complex));
    detector->step = 0;
    detector->loud = detector->even = (timing_metric){0};
}

// From a symbol before the stream, so that a frame may start on its first sample.
static int64_t window_start(const papr_preamble_detector *detector, int64_t step)
{
    return step * detector->numerology.period / 2 - detector->numerology.period;
}

int64_t papr_preamble_detector_due(const papr_preamble_detector *detector)
{
    return window_start(detector, detector->step) + detector->numerology.period + 1;
}

static const papr_complex *spectrum_of(const papr_preamble_detector *detector, int64_t step)
{
    return detector->spectra[(step + KEPT_SPECTRA) % KEPT_SPECTRA] +
           (detector->numerology.body - detector->bins) / 2;
}

PAPR_WIDE(void, take_spectrum, (papr_preamble_detector * detector, papr_view view),
          (detector, view))
{
    const int64_t body = detector->numerology.body;
    const float *in = (const float *)papr_view_at(view, window_start(detector, detector->step));
    float *out = (float *)detector->windowed;
    for (int64_t i = 0; i < 2 * body; i++)
        out[i] = in[i] * detector->window[i];
    papr_fft_run(detector->fft, detector->windowed,
                 detector->spectra[detector->step % KEPT_SPECTRA]);
}

static inline float joint_energy(papr_cross_sums sums)
{
    return sqrtf(sums.first_energy) * sqrtf(sums.second_energy) + FLT_MIN;
}

static inline float squared_coherence(papr_cross_sums sums)
{
    const float scale = 1 / joint_energy(sums);
    return (scale * sums.re) * (scale * sums.re) + (scale * sums.im) * (scale * sums.im);
}

static inline float share_of(const coherences *seen, size_t subband)
{
    return seen->re[subband] * seen->re[subband] + seen->im[subband] * seen->im[subband];
}

static bool is_fainter_than_most(const papr_preamble_detector *detector,
                                 const papr_cross_sums *sums, size_t subband)
{
    size_t louder = 0;
    for (size_t i = detector->in_tune; i < detector->in_tune + detector->subbands; i++)
        louder += sums[i].first_energy > sums[subband].first_energy;
    return 2 * louder > detector->subbands;
}

// Whether a sub-band's energy lies in the few bins at one end that `up` or `down` leave out.
static bool is_skirt(papr_cross_sums whole, papr_cross_sums up, papr_cross_sums down)
{
    const float first = 0.2F * whole.first_energy;
    const float second = 0.2F * whole.second_energy;
    return (up.first_energy < first && down.second_energy < second) ||
           (down.first_energy < first && up.second_energy < second);
}

// The step between two symbols splatters into the empty carriers, where one step looks just like
// the next. Unlike a preamble, it does so also when one spectrum is moved by a few bins. And a
// sub-band in a notch that holds just the skirt of one carrier is coherent whatever that sends.
static void remove_splatter(const papr_preamble_detector *detector, const papr_complex *first,
                            const papr_complex *second, const papr_cross_sums *sums,
                            coherences *seen)
{
    const size_t shift = 3;
    const float by_chance = 0.25F;
    uint8_t suspects[MOST_SEARCHED] = {0};
    papr_bin_range ranges[MOST_SEARCHED];
    size_t count = 0;
    for (size_t i = 0; i < detector->searched_count; i++) {
        suspects[count] = (uint8_t)i;
        ranges[count] =
            (papr_bin_range){detector->searched[i].first, detector->searched[i].count - shift};
        count += share_of(seen, i) >= by_chance;
    }
    if (!count)
        return;
    papr_cross_sums up[MOST_SEARCHED];
    papr_cross_sums down[MOST_SEARCHED];
    detector->numerology.kernels->cross_correlate(first, second + shift, ranges, count, up);
    detector->numerology.kernels->cross_correlate(first + shift, second, ranges, count, down);
    for (size_t i = 0; i < count; i++) {
        const float shifted = (squared_coherence(up[i]) + squared_coherence(down[i])) / 2;
        const float splatter = 2 * papr_max(shifted - by_chance, 0);
        const size_t subband = suspects[i];
        const bool in_notch = is_skirt(sums[subband], up[i], down[i]) &&
                              is_fainter_than_most(detector, sums, subband);
        const float kept =
            in_notch ? 0 : sqrtf(papr_max(1 - splatter / share_of(seen, subband), 0));
        seen->re[subband] *= kept;
        seen->im[subband] *= kept;
    }
}

// The first sub-band of the run that leaves the least unexplained, and how much that is.
static size_t best_run(const papr_preamble_detector *detector, const float *unexplained,
                       double *least)
{
    const size_t length = detector->subbands;
    double product = 1;
    size_t best = 0;
    for (size_t last = 0; last < detector->searched_count; last++) {
        product *= last < length ? unexplained[last]
                                 : (double)unexplained[last] / unexplained[last - length];
        if (last + 1 < length)
            continue;
        const size_t first = last + 1 - length;
        const double left =
            product * (first == detector->in_tune ? 1 : detector->off_tune_handicap);
        if (first == 0 || left < *least) {
            *least = left;
            best = first;
        }
    }
    return best;
}

// What is coherent counts only as far as it is also new.
PAPR_WIDE(void, find_unexplained,
          (const coherences *restrict seen, coherences *restrict lasting,
           float *restrict unexplained, size_t count),
          (seen, lasting, unexplained, count))
{
    const float most_share = 0.98F;
    const float forgetting = 1.0F / 32;
    for (size_t i = 0; i < count; i++) {
        const float re = seen->re[i] - lasting->re[i];
        const float im = seen->im[i] - lasting->im[i];
        lasting->re[i] += forgetting * re;
        lasting->im[i] += forgetting * im;
        unexplained[i] = 1 - papr_min(papr_min(share_of(seen, i), re * re + im * im), most_share);
    }
}

// The log-likelihood ratio of a repeat against noise; 0 if it is under the faint threshold.
static test_statistic likelihood_ratio(const papr_preamble_detector *detector,
                                       timing_metric *metric, const coherences *seen)
{
    float unexplained[MOST_SEARCHED] = {0};
    find_unexplained(seen, &metric->lasting, unexplained, detector->searched_count);
    double least = 1;
    const size_t first = best_run(detector, unexplained, &least);
    if (least >= detector->most_unexplained)
        return (test_statistic){0};
    test_statistic result = {.score = -detector->independent * log(least)};
    for (size_t i = first; i < first + detector->subbands && i < detector->searched_count; i++)
        result.direction += (1 / unexplained[i] - 1) * (seen->re[i] + seen->im[i] * I);
    return result;
}

// Whether the step before this one stood out.
static bool find_peak(const papr_preamble_detector *detector, timing_metric *metric,
                      const coherences *seen, papr_detection *detection)
{
    const test_statistic now = likelihood_ratio(detector, metric, seen);
    const test_statistic last = metric->last;
    const bool found = last.score > detector->faint_threshold &&
                       last.score >= metric->before_last.score && last.score > now.score;
    metric->before_last = last;
    metric->last = now;
    if (!found)
        return false;
    const papr_numerology numerology = detector->numerology;
    *detection = (papr_detection){
        window_start(detector, detector->step - 3) - (numerology.period - numerology.body) / 2,
        last.score,
        last.score / detector->threshold,
        carg(last.direction),
        spectrum_of(detector, detector->step - 3),
        spectrum_of(detector, detector->step - 1),
    };
    return true;
}

static inline float largest(const float *values, size_t count)
{
    float most = 0;
    for (size_t i = 0; i < count; i++)
        most = papr_max(values[i], most);
    return most;
}

PAPR_WIDE(void, normalise,
          (const papr_preamble_detector *detector, const papr_cross_sums *restrict sums,
           coherences *restrict loud, coherences *restrict even),
          (detector, sums, loud, even))
{
    const int count = (int)detector->searched_count;
    const int low = (int)detector->in_tune;
    const int high = low + (int)detector->subbands;
    float energies[MOST_SEARCHED];
    for (int i = 0; i < count; i++) {
        energies[i] = joint_energy(sums[i]);
        even->re[i] = sums[i].re / energies[i];
        even->im[i] = sums[i].im / energies[i];
    }
    // A neighbour beside the band must not make the band itself seem faint.
    const float loudest = largest(energies, count);
    const float loudest_in_tune = largest(energies + low, high - low);
    for (int i = 0; i < count; i++) {
        const float faint = 0.1F * (i >= low && i < high ? loudest_in_tune : loudest);
        const float weight = energies[i] / papr_max(energies[i], faint);
        loud->re[i] = weight * even->re[i];
        loud->im[i] = weight * even->im[i];
    }
}

static void measure_coherences(const papr_preamble_detector *detector, coherences *loud,
                               coherences *even)
{
    const papr_complex *first = spectrum_of(detector, detector->step - 2);
    const papr_complex *second = spectrum_of(detector, detector->step);
    papr_cross_sums sums[MOST_SEARCHED];
    detector->numerology.kernels->cross_correlate(first, second, detector->searched,
                                                  detector->searched_count, sums);
    normalise(detector, sums, loud, even);
    remove_splatter(detector, first, second, sums, even);
}

size_t papr_preamble_detector_step(papr_preamble_detector *detector, papr_view view,
                                   papr_detection detections[PAPR_MOST_DETECTIONS])
{
    const double same_phase = 0.2;
    coherences loud;
    coherences even;
    take_spectrum(detector, view);
    measure_coherences(detector, &loud, &even);
    size_t count = find_peak(detector, &detector->loud, &loud, detections);
    count += find_peak(detector, &detector->even, &even, detections + count);
    detector->step++;
    const bool duplicate = count == 2 && fabs(remainder(detections[0].phase - detections[1].phase,
                                                        2 * M_PI)) < same_phase;
    return count - duplicate;
}
