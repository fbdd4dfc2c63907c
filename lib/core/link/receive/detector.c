// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/detector.h"

#include "link/receive/vectors.h"
#include "simd/fft.h"
#include "waveform/samples.h"

#include <string.h>

enum { KEPT_SPECTRA = 4, NARROWEST_SUBBAND = 16, MOST_SUBBANDS = 32, BAND_MARGIN = 3 };

typedef struct {
    double score;
    double _Complex direction;
} evidence;

typedef struct {
    double _Complex lasting[MOST_SUBBANDS];
    evidence before_last, last;
} watch;

// Of two spectra over some bins.
typedef struct {
    double _Complex product;
    double energy;
} likeness;

struct papr_detector {
    papr_geometry geometry;
    const papr_fft *fft;
    float *window; ///< for I and Q of each sample
    papr_complex *windowed, *transformed;
    papr_complex *spectra;
    size_t first_bin, bins, subbands;
    double threshold;

    int64_t step;
    watch loud, even;
};

static void divide_band(papr_detector *detector, const papr_link *link)
{
    const papr_carriers band = link->config.band;
    const int half = link->config.fft_len / 2;
    const int low = (int)fmax(-half, band.index[0] - BAND_MARGIN);
    const int high = (int)fmin(half - 1, band.index[band.count - 1] + BAND_MARGIN);
    detector->first_bin = low + half;
    detector->bins = high - low + 1;
    const size_t fitting = detector->bins / NARROWEST_SUBBAND;
    detector->subbands = fitting < MOST_SUBBANDS ? fitting : MOST_SUBBANDS;
    // In noise each sub-band scores 1 on average, and the sum passes this once in some 10,000
    // steps.
    const double subbands = (double)detector->subbands;
    detector->threshold = subbands + 4 * sqrt(subbands) + 3;
}

papr_detector *papr_detector_create(papr_arena *arena, const papr_link *link,
                                    papr_geometry geometry, papr_error *error)
{
    papr_detector *detector = PAPR_NEW(arena, papr_detector, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *detector = (papr_detector){
        .geometry = geometry,
        .fft = papr_fft_get(geometry.body, PAPR_FORWARD, error),
        .window = PAPR_NEW(arena, float, 2 * geometry.body),
        .windowed = PAPR_NEW(arena, papr_complex, geometry.body),
        .transformed = PAPR_NEW(arena, papr_complex, geometry.body),
        .spectra = PAPR_NEW(arena, papr_complex, KEPT_SPECTRA * geometry.fft_len),
    };
    if (!detector->fft || !papr_arena_ok(arena, error))
        return NULL;
    for (int64_t n = 0; n < geometry.body; n++)
        detector->window[2 * n] = detector->window[2 * n + 1] =
            (float)pow(sin(M_PI * ((double)n + 0.5) / (double)geometry.body), 2);
    divide_band(detector, link);
    return detector;
}

void papr_detector_reset(papr_detector *detector)
{
    memset(detector->spectra, 0, KEPT_SPECTRA * detector->geometry.fft_len * sizeof(papr_complex));
    detector->step = 0;
    detector->loud = detector->even = (watch){0};
}

// From a symbol before the stream, so that a frame may start on its first sample.
static int64_t window_start(const papr_detector *detector, int64_t step)
{
    return step * detector->geometry.period / 2 - detector->geometry.period;
}

int64_t papr_detector_due(const papr_detector *detector)
{
    return window_start(detector, detector->step) + detector->geometry.period + 1;
}

static papr_complex *spectrum_of(const papr_detector *detector, int64_t step)
{
    return detector->spectra + (step + KEPT_SPECTRA) % KEPT_SPECTRA * detector->geometry.fft_len;
}

static void take_spectrum(papr_detector *detector, papr_view view)
{
    const int64_t body = detector->geometry.body;
    const float *in = (const float *)papr_view_at(view, window_start(detector, detector->step));
    float *out = (float *)detector->windowed;
    for (int64_t i = 0; i < 2 * body; i++)
        out[i] = in[i] * detector->window[i];
    papr_fft_run(detector->fft, detector->windowed, detector->transformed);
    papr_gather(detector->transformed, body, 1.0F / (float)body,
                spectrum_of(detector, detector->step), detector->geometry.fft_len);
}

static likeness compare(const papr_complex *first, const papr_complex *second, size_t count)
{
    const float *a = (const float *)first;
    const float *b = (const float *)second;
    float re = 0;
    float im = 0;
    float first_energy = 0;
    float second_energy = 0;
#pragma omp simd reduction(+ : re, im, first_energy, second_energy)
    for (size_t i = 0; i < count; i++) {
        re += b[2 * i] * a[2 * i] + b[2 * i + 1] * a[2 * i + 1];
        im += b[2 * i + 1] * a[2 * i] - b[2 * i] * a[2 * i + 1];
        first_energy += papr_norm(first[i]);
        second_energy += papr_norm(second[i]);
    }
    return (likeness){re + (double)im * I, sqrt((double)first_energy * second_energy) + FLT_MIN};
}

static double share_alike(likeness both)
{
    return papr_wide_norm(both.product) / (both.energy * both.energy);
}

// The step between two symbols splatters into the empty carriers, where one step looks just like
// the next. Unlike a preamble, it does so also when one spectrum is moved by a few bins.
static double _Complex without_splatter(likeness both, const papr_complex *first,
                                        const papr_complex *second, size_t count)
{
    const size_t shift = 3;
    const double by_chance = 0.25;
    const double share = share_alike(both);
    if (share < by_chance)
        return both.product / both.energy;
    const double shifted = (share_alike(compare(first, second + shift, count - shift)) +
                            share_alike(compare(first + shift, second, count - shift))) /
                           2;
    const double splatter = shifted > by_chance ? 2 * (shifted - by_chance) : 0;
    return splatter < share ? both.product / both.energy * sqrt(1 - splatter / share) : 0;
}

// The log-likelihood ratio of a repeat against noise.
static evidence weigh(const papr_detector *detector, watch *way, const double _Complex *coherences)
{
    const double most_share = 0.98;
    const double forgetting = 1.0 / 32;
    double unexplained = 1;
    double _Complex direction = 0;
    for (size_t subband = 0; subband < detector->subbands; subband++) {
        const double _Complex seen = coherences[subband];
        const double _Complex news = seen - way->lasting[subband];
        const double share = papr_min(
            papr_min((float)papr_wide_norm(seen), (float)papr_wide_norm(news)), (float)most_share);
        way->lasting[subband] += forgetting * news;
        unexplained *= 1 - share;
        direction += share / (1 - share) * seen;
    }
    // The window makes neighbouring bins alike, so about half of them count.
    const double independent = (double)detector->bins / (double)detector->subbands / 1.94 - 0.7;
    return (evidence){-independent * log(unexplained), direction};
}

// Whether the step before this one stood out.
static bool look(const papr_detector *detector, watch *way, const double _Complex *coherences,
                 papr_sighting *sighting)
{
    const evidence now = weigh(detector, way, coherences);
    const evidence last = way->last;
    const bool found = last.score > detector->threshold && last.score >= way->before_last.score &&
                       last.score > now.score;
    way->before_last = last;
    way->last = now;
    if (!found)
        return false;
    const papr_geometry geometry = detector->geometry;
    *sighting = (papr_sighting){
        window_start(detector, detector->step - 3) - (geometry.period - geometry.body) / 2,
        last.score,
        carg(last.direction),
        spectrum_of(detector, detector->step - 3),
        spectrum_of(detector, detector->step - 1),
    };
    return true;
}

static void measure_coherences(const papr_detector *detector, double _Complex *loud,
                               double _Complex *even)
{
    const papr_complex *first = spectrum_of(detector, detector->step - 2) + detector->first_bin;
    const papr_complex *second = spectrum_of(detector, detector->step) + detector->first_bin;
    likeness subbands[MOST_SUBBANDS];
    double faint = 0;
    for (size_t i = 0; i < detector->subbands; i++) {
        const size_t low = detector->bins * i / detector->subbands;
        const size_t count = detector->bins * (i + 1) / detector->subbands - low;
        subbands[i] = compare(first + low, second + low, count);
        even[i] = without_splatter(subbands[i], first + low, second + low, count);
        faint = 0.1 * subbands[i].energy > faint ? 0.1 * subbands[i].energy : faint;
    }
    for (size_t i = 0; i < detector->subbands; i++)
        loud[i] = subbands[i].product / (subbands[i].energy > faint ? subbands[i].energy : faint);
}

size_t papr_detector_step(papr_detector *detector, papr_view view,
                          papr_sighting sightings[PAPR_MOST_SIGHTINGS])
{
    const double same_phase = 0.2;
    double _Complex loud[MOST_SUBBANDS];
    double _Complex even[MOST_SUBBANDS];
    take_spectrum(detector, view);
    measure_coherences(detector, loud, even);
    size_t count = look(detector, &detector->loud, loud, sightings);
    count += look(detector, &detector->even, even, sightings + count);
    detector->step++;
    const bool twins = count == 2 && fabs(remainder(sightings[0].phase - sightings[1].phase,
                                                    2 * M_PI)) < same_phase;
    return count - twins;
}
