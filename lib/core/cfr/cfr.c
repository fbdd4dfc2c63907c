// SPDX-License-Identifier: GPL-3.0-or-later
// The stream moves through a line, a segment of one pulse length at a time:
//
//     | leaving | later passes | first pass | look-ahead ... arriving |
//
// Each pass runs half a segment behind the one before, where that one's pulses no longer reach.
//
// The passes may work on an interpolated copy of the line. That holds the stream's own samples, and
// the pulses lie within its band, so those samples can be picked out again with no filter.

#include <papr/cfr.h>
#include <papr/interpolator.h>

#include "cfr/band_tracker.h"
#include "cfr/canceller.h"
#include "cfr/evm_budget.h"
#include "cfr/level_tracker.h"
#include "cfr/notch_tracker.h"
#include "support/error.h"
#include "support/samples.h"
#include "support/wide.h"

#include <stdlib.h>
#include <string.h>

enum {
    PASSES = 4,
    FIRST_PASS = PASSES / 2, // its segment in the line
    ESTIMATE_EVERY = 4,      // segments
    // An estimate then covers a whole step of a burst before the first pass meets it.
    BANDS_AHEAD = 2 * ESTIMATE_EVERY,
    BUDGET_AHEAD = 29,  // so many segments show what a threshold will cost
    RATE_PER_WIDTH = 4, // at which few peaks hide between the samples
    BINS_PER_TAP = 2,
    NOTCH_BINS_PER_TAP = 8,
    MAX_BANDS = 4096,
};

// Leaves room for the pulses that are added, so that no sum overflows.
static const float LARGEST_PART = 1e36F;

struct papr_cfr {
    papr_arena arena;
    double threshold_db, power;
    papr_canceller canceller;
    papr_evm_budget budget; ///< has no segments if the threshold is given
    papr_level_tracker levels;
    papr_band_tracker estimate;
    papr_notch_tracker notches;
    papr_band *uncut, *bands; ///< before and after the notches are cut out
    size_t band_count;

    size_t segment, look_ahead, line_len, oversample;
    // The line as it came and as it is now, oversampled. Each slides along twice its length, from
    // `start`.
    papr_complex *original, *reduced;
    size_t start;
    papr_complex *leaving;
    size_t filled, held;
    uint64_t segments; ///< that have arrived
    double newest_energy;
    double limits[FIRST_PASS + 1]; ///< the amplitude allowed in each segment under a pass
    papr_cfr_totals totals;
    double weighted_levels, level_weights;
};

papr_cfr_config papr_cfr_defaults(void)
{
    return (papr_cfr_config){.threshold_db = 7, .pulse_len = 1024};
}

bool papr_cfr_set_threshold(papr_cfr *cfr, double threshold_db, papr_error *error)
{
    if (cfr->budget.segments)
        return papr_refuse(error, "the threshold follows from the EVM limit; set that instead");
    if (!papr_check_range("threshold_db", threshold_db, 1, 40, error))
        return false;
    cfr->threshold_db = threshold_db;
    return true;
}

bool papr_cfr_set_evm(papr_cfr *cfr, double evm_percent, papr_error *error)
{
    if (!cfr->budget.segments)
        return papr_refuse(error, "an EVM limit can be changed only if one was given at the start");
    if (!papr_check_range("the EVM limit in percent", evm_percent, PAPR_CFR_MIN_EVM_PERCENT,
                          PAPR_CFR_MAX_EVM_PERCENT, error))
        return false;
    cfr->budget.share = evm_percent * evm_percent / 1e4;
    return true;
}

bool papr_cfr_set_power(papr_cfr *cfr, double power, papr_error *error)
{
    if (!(power >= 0 && isfinite(power)))
        return papr_refuse(error, "power is %g; it must be positive, or 0 to track it", power);
    cfr->power = power;
    return true;
}

static bool check_shape(const papr_cfr_config *config, papr_error *error)
{
    const int length = config->pulse_len;
    if (length < PAPR_CFR_MIN_PULSE_LEN || length > PAPR_CFR_MAX_PULSE_LEN || length & (length - 1))
        return papr_refuse(error, "pulse_len is %d; it must be a power of two from %d to %d",
                           length, PAPR_CFR_MIN_PULSE_LEN, PAPR_CFR_MAX_PULSE_LEN);
    if (!papr_check_range("the number of bands", (double)config->band_count, 0, MAX_BANDS, error))
        return false;
    for (size_t i = 0; i < config->band_count; i++) {
        const papr_band band = config->bands[i];
        if (!(band.low >= -0.5 && band.low < band.high && band.high <= 0.5))
            return papr_refuse(error,
                               "a band is %g to %g; it must rise, within -0.5 to 0.5 of the "
                               "sample rate",
                               band.low, band.high);
    }
    return true;
}

static int by_low_edge(const void *first, const void *second)
{
    const double a = ((const papr_band *)first)->low;
    const double b = ((const papr_band *)second)->low;
    return (a > b) - (a < b);
}

static bool adopt_bands(papr_cfr *cfr, const papr_band *given, size_t count, papr_error *error)
{
    // Edges that were meant to touch may differ by rounding.
    const double touching = 1e-9;
    papr_band *bands = memcpy(cfr->bands, given, count * sizeof *given);
    qsort(bands, count, sizeof *bands, by_low_edge);
    size_t last = 0;
    for (size_t i = 1; i < count; i++) {
        if (bands[i].low <= bands[last].high + touching)
            bands[last].high = fmax(bands[last].high, bands[i].high);
        else
            bands[++last] = bands[i];
    }
    cfr->band_count = last + 1;
    papr_canceller_shape(&cfr->canceller, bands, cfr->band_count);
    return cfr->canceller.shaped ||
           papr_refuse(error, "a pulse_len of %zu needs a band wider than %g; %s", cfr->segment,
                       papr_narrowest_band(cfr->segment),
                       cfr->segment < PAPR_CFR_MAX_PULSE_LEN
                           ? "give a longer one"
                           : "none is longer, so lower the sample rate");
}

static size_t fitting_oversample(const papr_cfr_config *config)
{
    double low = config->band_count ? 0.5 : -0.5;
    double high = -low;
    for (size_t i = 0; i < config->band_count; i++) {
        low = fmin(low, config->bands[i].low);
        high = fmax(high, config->bands[i].high);
    }
    return (size_t)ceil(RATE_PER_WIDTH * (high - low));
}

papr_cfr *papr_cfr_create(const papr_cfr_config *config, papr_error *error)
{
    return papr_cfr_create_oversampled(config, 1, 0, error);
}

papr_cfr *papr_cfr_create_oversampled(const papr_cfr_config *config, int oversample,
                                      double evm_percent, papr_error *error)
{
    papr_cfr parts = {0};
    if (!check_shape(config, error) || !papr_cfr_set_power(&parts, config->power, error) ||
        !papr_cfr_set_threshold(&parts, config->threshold_db, error) ||
        !papr_check_range("oversample", oversample, 0, PAPR_CFR_MAX_OVERSAMPLE, error))
        return NULL;
    const bool estimated = config->band_count == 0;
    parts.segment = config->pulse_len;
    const bool budgeted = evm_percent != 0;
    parts.oversample = oversample ? (size_t)oversample : fitting_oversample(config);
    // A segment can be interpolated only once the next has come.
    const size_t least_ahead = parts.oversample > 1 ? 2 : 1;
    parts.look_ahead = budgeted ? BUDGET_AHEAD : estimated ? BANDS_AHEAD : least_ahead;
    parts.line_len = (FIRST_PASS + 1 + parts.look_ahead) * parts.segment;

    papr_arena *arena = &parts.arena;
    const size_t bins = BINS_PER_TAP * parts.segment;
    papr_cfr *cfr = PAPR_NEW(arena, papr_cfr, 1);
    parts.canceller = papr_canceller_make(arena, parts.segment, parts.oversample);
    if (budgeted)
        parts.budget = papr_budget_make(arena, parts.segment);
    const size_t notch_bins = NOTCH_BINS_PER_TAP * parts.segment;
    parts.bands =
        PAPR_NEW(arena, papr_band, estimated ? bins / 2 + 1 + notch_bins / 8 : config->band_count);
    parts.original = PAPR_NEW(arena, papr_complex, 2 * parts.line_len);
    parts.reduced = PAPR_NEW(arena, papr_complex, 2 * parts.line_len * parts.oversample);
    parts.leaving = PAPR_NEW(arena, papr_complex, parts.segment);
    if (estimated) {
        parts.uncut = PAPR_NEW(arena, papr_band, bins / 2 + 1);
        parts.estimate = papr_band_tracker_make(arena, bins, error);
        parts.notches = papr_notch_tracker_make(arena, notch_bins, error);
    }
    if (!papr_arena_ok(arena, error) ||
        (budgeted && !papr_cfr_set_evm(&parts, evm_percent, error)) ||
        !(estimated ? parts.estimate.spectrum && parts.notches.spectrum
                    : adopt_bands(&parts, config->bands, config->band_count, error))) {
        papr_cfr_destroy(&parts);
        return NULL;
    }
    *cfr = parts;
    return cfr;
}

void papr_cfr_destroy(papr_cfr *cfr)
{
    if (!cfr)
        return;
    papr_spectrum_destroy(cfr->estimate.spectrum);
    papr_spectrum_destroy(cfr->notches.spectrum);
    papr_arena_free(cfr->arena);
}

// Zeroes what is invalid, and returns how many samples are not zero.
PAPR_WIDE(size_t, clean, (papr_complex * samples, size_t count, papr_cfr_totals *totals),
          (samples, count, totals))
{
    float *parts = (float *)samples;
    int invalid = 0;
    int active = 0;
    for (size_t i = 0; i < count; i++) {
        const float re = parts[2 * i];
        const float im = parts[2 * i + 1];
        const int valid = (int)(fabsf(re) <= LARGEST_PART) & (int)(fabsf(im) <= LARGEST_PART);
        parts[2 * i] = valid ? re : 0;
        parts[2 * i + 1] = valid ? im : 0;
        invalid += !valid;
        active += valid & ((int)(re != 0) | (int)(im != 0));
    }
    totals->invalid_samples += invalid;
    totals->active_samples += active;
    return active;
}

PAPR_WIDE(double, highest_power, (const papr_complex *samples, size_t count, double peak),
          (samples, count, peak))
{
    const float *parts = (const float *)samples;
#pragma omp simd reduction(max : peak)
    for (size_t i = 0; i < count; i++) {
        const double power = papr_power(parts[2 * i], parts[2 * i + 1]);
        peak = power > peak ? power : peak;
    }
    return peak;
}

PAPR_WIDE(double, added_energy,
          (const papr_complex *original, const papr_complex *reduced, size_t count),
          (original, reduced, count))
{
    const float *in = (const float *)original;
    const float *out = (const float *)reduced;
    double added = 0;
#pragma omp simd reduction(+ : added)
    for (size_t i = 0; i < count; i++)
        added += papr_power(out[2 * i] - in[2 * i], out[2 * i + 1] - in[2 * i + 1]);
    return added;
}

// Where the segment begins that arrived `age` before the newest.
static size_t place_of(const papr_cfr *cfr, size_t age)
{
    return cfr->start + cfr->line_len - (age + 1) * cfr->segment;
}

static void copy_for_passes(papr_cfr *cfr, size_t age)
{
    const papr_complex *from = cfr->original + place_of(cfr, age);
    papr_complex *to = cfr->reduced + place_of(cfr, age) * cfr->oversample;
    if (cfr->oversample > 1)
        papr_interpolate(from - PAPR_PROBE_DELAY, cfr->segment, (int)cfr->oversample, to, NULL);
    else
        memcpy(to, from, cfr->segment * sizeof *from);
    cfr->totals.input_peak =
        highest_power(to, cfr->segment * cfr->oversample, cfr->totals.input_peak);
}

static void foresee_segment(papr_cfr *cfr, double energy)
{
    const double level = papr_level_at(&cfr->levels, 1);
    papr_budget_foresee(
        &cfr->budget, cfr->segments - 1, cfr->reduced + place_of(cfr, 1) * cfr->oversample,
        cfr->segment * cfr->oversample, level > 0 && cfr->power > 0 ? cfr->power : level, energy);
}

static void estimate_bands(papr_cfr *cfr)
{
    const size_t age = cfr->look_ahead - BANDS_AHEAD;
    if (cfr->segments <= age || (cfr->segments - age) % ESTIMATE_EVERY != 0)
        return;
    const papr_complex *end = cfr->original + place_of(cfr, age) + cfr->segment;
    const size_t step = ESTIMATE_EVERY * cfr->segment;
    const size_t found = papr_track_bands(&cfr->estimate, end - step, step, cfr->uncut);
    if (found > 0) {
        papr_track_notches(&cfr->notches, end - cfr->notches.bins);
        cfr->band_count = papr_cut_notches(&cfr->notches, cfr->uncut, found, cfr->bands);
        papr_canceller_shape(&cfr->canceller, cfr->bands, cfr->band_count);
    }
}

static void admit_segment(papr_cfr *cfr)
{
    papr_complex *arrived = cfr->original + place_of(cfr, 0);
    const size_t active = clean(arrived, cfr->segment, &cfr->totals);
    const double earlier_energy = cfr->newest_energy;
    cfr->newest_energy = papr_level_add(&cfr->levels, arrived, cfr->segment, active);
    cfr->totals.input_energy += cfr->newest_energy;
    cfr->segments++;
    copy_for_passes(cfr, cfr->oversample > 1);
    if (cfr->budget.segments)
        foresee_segment(cfr, earlier_energy);
    if (cfr->estimate.spectrum)
        estimate_bands(cfr);
}

static void run_passes(papr_cfr *cfr)
{
    const double level = papr_level_at(&cfr->levels, cfr->look_ahead);
    const double power = cfr->power > 0 ? cfr->power : level;
    // By its square, so that even long noise counts for little beside the bursts.
    cfr->level_weights += level * level;
    cfr->weighted_levels += level * level * level;
    if (cfr->budget.segments)
        papr_budget_decide(&cfr->budget, cfr->segments - cfr->look_ahead, cfr->canceller.energy,
                           &cfr->threshold_db);
    memmove(cfr->limits, cfr->limits + 1, FIRST_PASS * sizeof *cfr->limits);
    cfr->limits[FIRST_PASS] = sqrt(power) * pow(10, cfr->threshold_db / 20);

    papr_complex *line = cfr->reduced + cfr->start * cfr->oversample;
    for (size_t first = PASSES; first > 0; first--)
        for (size_t half = first; half < first + 2; half++)
            cfr->totals.pulses += papr_cancel_peaks(
                &cfr->canceller, line + half * cfr->canceller.length / 2, cfr->limits[half / 2]);
}

static void release_segment(papr_cfr *cfr)
{
    const size_t oversample = cfr->oversample;
    const papr_complex *done = cfr->reduced + cfr->start * oversample;
    if (oversample == 1)
        memcpy(cfr->leaving, done, cfr->segment * sizeof *done);
    else
        for (size_t i = 0; i < cfr->segment; i++)
            cfr->leaving[i] = done[i * oversample];
    const double added = added_energy(cfr->original + cfr->start, cfr->leaving, cfr->segment);
    cfr->totals.added_energy += added;
    cfr->totals.output_peak =
        highest_power(done, cfr->segment * oversample, cfr->totals.output_peak);
    if (cfr->budget.segments)
        papr_budget_settle(&cfr->budget, cfr->segments - cfr->look_ahead - FIRST_PASS, added);

    cfr->start += cfr->segment;
    if (cfr->start > cfr->line_len) {
        const size_t kept = (cfr->line_len - cfr->segment) * sizeof *cfr->original;
        memcpy(cfr->original, cfr->original + cfr->start, kept);
        memcpy(cfr->reduced, cfr->reduced + cfr->start * oversample, kept * oversample);
        cfr->start = 0;
    }
}

// Moves the line on by `count` samples. No `in` means zeros, and no `out` that they are dropped.
static void advance(papr_cfr *cfr, const papr_complex *in, size_t count, papr_complex *out)
{
    for (size_t done = 0; done < count;) {
        const size_t room = cfr->segment - cfr->filled;
        const size_t taken = count - done < room ? count - done : room;
        papr_complex *arriving = cfr->original + cfr->start + cfr->line_len - room;
        if (in)
            memcpy(arriving, in + done, taken * sizeof *in);
        else
            memset(arriving, 0, taken * sizeof *in);
        if (out)
            memcpy(out + done, cfr->leaving + cfr->filled, taken * sizeof *out);
        done += taken;
        cfr->filled = (cfr->filled + taken) % cfr->segment;
        if (cfr->filled == 0) {
            admit_segment(cfr);
            run_passes(cfr);
            release_segment(cfr);
        }
    }
}

double papr_cfr_threshold_db(const papr_cfr *cfr)
{
    return cfr->threshold_db;
}

int papr_cfr_oversample(const papr_cfr *cfr)
{
    return (int)cfr->oversample;
}

size_t papr_cfr_delay(const papr_cfr *cfr)
{
    return cfr->line_len;
}

size_t papr_cfr_held(const papr_cfr *cfr)
{
    return cfr->held;
}

size_t papr_cfr_ready(const papr_cfr *cfr, size_t count)
{
    const size_t room = cfr->line_len - cfr->held;
    return count > room ? count - room : 0;
}

size_t papr_cfr_feed(papr_cfr *cfr, const papr_complex *in, size_t count, papr_complex *out)
{
    const size_t ready = papr_cfr_ready(cfr, count);
    advance(cfr, in, count - ready, NULL);
    cfr->held += count - ready;
    if (ready > 0)
        advance(cfr, in + count - ready, ready, out);
    return ready;
}

size_t papr_cfr_flush(papr_cfr *cfr, papr_complex *out)
{
    const size_t held = cfr->held;
    if (held > 0) {
        advance(cfr, NULL, cfr->line_len - held, NULL);
        advance(cfr, NULL, held, out);
    }
    cfr->held = 0;
    return held;
}

const papr_band *papr_cfr_bands(const papr_cfr *cfr, size_t *count)
{
    *count = cfr->band_count;
    return cfr->bands;
}

papr_cfr_totals papr_cfr_read(const papr_cfr *cfr)
{
    return cfr->totals;
}

double papr_cfr_burst_power(const papr_cfr *cfr)
{
    return cfr->level_weights > 0 ? cfr->weighted_levels / cfr->level_weights : 0;
}
