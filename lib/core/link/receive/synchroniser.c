// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive/synchroniser.h"

#include "link/receive/vectors.h"
#include "simd/fft.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/zero_padding.h"

#include <string.h>

// One scan tries the offsets within this many carriers of its centre. A glance is a short scan.
static const double SCAN_RADIUS = 4.65, GLANCE_RADIUS = 2;
static const float SURE_LEAD = 8, FAINT_LEAD = 4;
enum { MOST_HYPOTHESES = 32 };

// The best of a scan. Its offset is where the signal lies in the stream, swapped or not.
typedef struct {
    double offset;
    bool swapped;
    float rating;
    float contrast; ///< the rating over the scan's median
    float lead;   ///< and over its upper quartile, since a long prefix makes every other rating low
    double delay; ///< in lags
} match;

// The correlation is two symbols long, so that a step of two of its bins is the very step in
// frequency that the phase between the preamble's symbols cannot tell.
struct papr_synchroniser {
    const papr_link *link;
    papr_numerology numerology;
    size_t lags; ///< two symbols, at one sample for each carrier
    const papr_fft *forward, *inverse;
    size_t bins;         ///< of a detection's spectra
    papr_complex *model; ///< the conjugate spectrum of one preamble symbol, DC in the middle
    papr_complex *swapped_model;
    double fraction; ///< the offset that was taken out of `transformed`
    float *taper;
    papr_complex *sum, *transformed, *spectrum, *product, *correlation;
    float *profile, *best_profile;
    float *repeated, *unrepeated, *scratch;
    uint8_t *covered;
    bool any_covered;
};

static bool make_model(papr_synchroniser *self, papr_error *error)
{
    const size_t fft_len = self->numerology.fft_len;
    const papr_fft *to_time = papr_fft_get(fft_len, PAPR_INVERSE, error);
    const papr_fft *to_frequency = papr_fft_get(self->lags, PAPR_FORWARD, error);
    if (!to_time || !to_frequency)
        return false;
    for (size_t bin = 0; bin < fft_len; bin++)
        self->model[bin] = self->link->carries_header[bin] ? self->link->preamble[bin] : 0;
    papr_zero_pad(self->model, fft_len, 1, self->product, fft_len);
    papr_fft_run(to_time, self->product, self->correlation);
    const size_t period = self->lags / 2;
    memset(self->product, 0, self->lags * sizeof *self->product);
    memcpy(self->product + period - fft_len, self->correlation, fft_len * sizeof *self->product);
    for (size_t n = period - fft_len; n-- > 0;)
        self->product[n] = self->product[n + fft_len];
    papr_fft_run(to_frequency, self->product, self->correlation);
    papr_unpad(self->correlation, self->lags, 1.0F / (float)(period * self->lags), self->model,
               self->lags);
    // Sidelobes outside the band would only let the neighbours in.
    const papr_carriers band = self->link->config.band;
    for (size_t bin = 0; bin < self->lags; bin++) {
        const double carrier = ((double)bin / (double)self->lags - 0.5) * (double)fft_len;
        const bool inside = carrier > band.index[0] - 1 && carrier < band.index[band.count - 1] + 1;
        self->model[bin] = inside ? conjf(self->model[bin]) : 0;
    }
    for (size_t bin = 0; bin < self->lags; bin++)
        self->swapped_model[bin] = conjf(self->model[(self->lags - bin) % self->lags]);
    return true;
}

papr_synchroniser *papr_synchroniser_create(papr_arena *arena, const papr_link *link,
                                            papr_numerology numerology, papr_error *error)
{
    const size_t length = 2 * numerology.period;
    const size_t lags = length / numerology.oversample;
    const size_t bins = papr_detection_bins(numerology);
    papr_synchroniser *self = PAPR_NEW(arena, papr_synchroniser, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    *self = (papr_synchroniser){
        .link = link,
        .numerology = numerology,
        .lags = lags,
        .bins = bins,
        .forward = papr_fft_get(length, PAPR_FORWARD, error),
        .inverse = papr_fft_get(lags, PAPR_INVERSE, error),
        .model = PAPR_NEW(arena, papr_complex, lags),
        .swapped_model = PAPR_NEW(arena, papr_complex, lags),
        .taper = PAPR_NEW(arena, float, length),
        .sum = PAPR_NEW(arena, papr_complex, length),
        .transformed = PAPR_NEW(arena, papr_complex, length),
        .spectrum = PAPR_NEW(arena, papr_complex, lags + 2 * (size_t)MOST_HYPOTHESES),
        .product = PAPR_NEW(arena, papr_complex, lags),
        .correlation = PAPR_NEW(arena, papr_complex, lags),
        .profile = PAPR_NEW(arena, float, lags),
        .best_profile = PAPR_NEW(arena, float, lags),
        .repeated = PAPR_NEW(arena, float, bins),
        .unrepeated = PAPR_NEW(arena, float, bins),
        .scratch = PAPR_NEW(arena, float, 2 * bins),
        .covered = PAPR_NEW(arena, uint8_t, bins),
    };
    if (!self->forward || !self->inverse || !papr_arena_ok(arena, error))
        return NULL;
    for (size_t n = 0; n < length; n++) {
        const double from_end = (double)(n < length / 2 ? n : length - 1 - n) + 0.5;
        self->taper[n] = (float)pow(sin(M_PI / 2 * fmin(1, 6 * from_end / (double)length)), 2);
    }
    return make_model(self, error) ? self : NULL;
}

// Keeps the levels of the bins that are repeated by some margin, and counts them.
PAPR_WIDE(size_t, keep_repeated, (papr_synchroniser * self, float margin), (self, margin))
{
    unsigned count = 0;
    for (size_t bin = 0; bin < self->bins; bin++) {
        const float repeated = self->repeated[bin];
        const bool kept = repeated > margin * self->unrepeated[bin];
        self->scratch[bin] = kept ? repeated : 0;
        count += kept;
    }
    return count;
}

// Marks the bins of other signals: loud and not repeated, or too few and too loud to be ours.
// Returns the level of what is repeated, 0 if nothing is.
PAPR_WIDE(float, find_other_signals, (papr_synchroniser * self, const papr_detection *detection),
          (self, detection))
{
    const size_t bins = self->bins;
    const papr_complex back = (papr_complex)cexp(-I * detection->phase);
    float *scratch = self->scratch;
    for (size_t bin = 0; bin < bins; bin++) {
        scratch[bin] = papr_norm(detection->first[bin] + back * detection->second[bin]);
        scratch[bins + bin] = papr_norm(detection->first[bin] - back * detection->second[bin]);
    }
    papr_smooth(scratch, self->repeated, bins);
    papr_smooth(scratch + bins, self->unrepeated, bins);
    // Among the strongest, since our sidelobes are repeated too; but a few might be a tone.
    const size_t rank = self->link->fewest_carriers - 1;
    size_t count = keep_repeated(self, 8);
    const bool clear = count > rank / 2;
    if (!clear)
        count = keep_repeated(self, 2.5F);
    const float level = papr_ranked(scratch, bins, clear && count / 2 > rank ? rank : count / 2);
    const float *repeated = self->repeated;
    const float *unrepeated = self->unrepeated;
    const float loud = papr_ranked(repeated, bins, rank);
    uint8_t *covered = self->covered;
    for (size_t bin = 0; bin < bins; bin++)
        covered[bin] = ((unrepeated[bin] > 2 * level) & (repeated[bin] < 10 * unrepeated[bin])) |
                       (repeated[bin] > 12 * loud);
    self->any_covered = memchr(covered, 1, bins) != NULL;
    return level;
}

// The stream's spectrum is a circle, of which the detection may show only the middle.
static bool is_covered(const papr_synchroniser *self, double frequency)
{
    const int64_t circle = self->numerology.body;
    const int64_t bins = (int64_t)self->bins;
    int64_t bin = (int64_t)(frequency + (double)(4 * circle) + 0.5) - 4 * circle + bins / 2;
    while (bins == circle && (bin < 0 || bin >= bins))
        bin += bin < 0 ? circle : -circle;
    return self->covered[bin < 0 ? 0 : bin < bins ? bin : bins - 1];
}

// Where a frame's carrier lies in the stream.
static double frequency_of(papr_lock lock, int carrier)
{
    return lock.swapped ? -(carrier + lock.offset) : carrier + lock.offset;
}

// A clean frame's sidelobes in its notches often look repeated, like a faint frame beside a loud
// signal. That loud signal is then the frame's own data.
static bool is_own_leakage(const papr_synchroniser *self, const papr_layout *under_way,
                           papr_lock lock)
{
    const papr_carriers data = under_way->roles[PAPR_ROLE_DATA];
    size_t covered = 0;
    for (size_t i = 0; i < data.count; i++)
        covered += is_covered(self, frequency_of(lock, data.index[i]));
    return 2 * covered > data.count;
}

// Between the offsets that turn the second symbol alike.
static double offset_step(const papr_synchroniser *self)
{
    return (double)self->numerology.body / (double)self->numerology.period;
}

// The spectrum of the two symbols added up, at unit level, less the smallest offset that fits
// their phase.
PAPR_WIDE(void, take_spectrum,
          (papr_synchroniser * self, const papr_complex *samples, double phase, float level),
          (self, samples, phase, level))
{
    const papr_numerology numerology = self->numerology;
    const size_t length = 2 * numerology.period;
    const papr_complex back = (papr_complex)cexp(-I * phase);
    self->fraction = phase / (2 * M_PI) * offset_step(self);
    const float gain = 1 / sqrtf(level) / (float)length;
    for (size_t n = 0; n < length; n++)
        self->sum[n] = self->taper[n] * (samples[n] + back * samples[n + numerology.period]);
    papr_rotate(numerology.kernels, self->sum,
                papr_rotation_of(gain, 0, -phase / (double)numerology.period), self->sum, length);
    papr_fft_run(self->forward, self->sum, self->transformed);
}

// Lays out, without the other signals, the bins that `count` hypotheses from `first` on will read.
static void select_bins(papr_synchroniser *self, int first, size_t count)
{
    const int64_t length = 2 * self->numerology.period;
    const int64_t lowest = 2 * (int64_t)first - (int64_t)self->lags / 2;
    const double spacing = offset_step(self) / 2;
    const int64_t total = (int64_t)(self->lags + 2 * count);
    for (int64_t done = 0, source = (lowest % length + length) % length; done < total; source = 0) {
        const int64_t run = total - done < length - source ? total - done : length - source;
        memcpy(self->spectrum + done, self->transformed + source, run * sizeof *self->spectrum);
        done += run;
    }
    for (int64_t i = 0; self->any_covered && i < total; i++)
        if (is_covered(self, (double)(lowest + i) * spacing + self->fraction))
            self->spectrum[i] = 0;
}

// Fills the profile of power over delay, and rates how concentrated it is, on one path or many.
PAPR_WIDE(float, correlate,
          (papr_synchroniser * self, const papr_complex *spectrum, const papr_complex *model),
          (self, spectrum, model))
{
    self->numerology.kernels->multiply(spectrum, model, self->product, self->lags);
    papr_fft_run(self->inverse, self->product, self->correlation);
    const float *parts = (const float *)self->correlation;
    const size_t count = self->lags / 2 + 1;
    float *profile = self->profile;
    float rating = 0;
#pragma omp simd reduction(+ : rating)
    for (size_t lag = 0; lag < count; lag++) {
        const float power =
            parts[2 * lag] * parts[2 * lag] + parts[2 * lag + 1] * parts[2 * lag + 1];
        profile[lag] = power;
        rating += power * power;
    }
    return rating;
}

// Halfway between the first and the last of the strong paths.
static double middle_path(const papr_synchroniser *self)
{
    const float *profile = self->best_profile;
    const size_t count = self->lags / 2 + 1;
    const size_t prefix = self->link->config.pulse.cp_len;
    size_t strongest = 0;
    float total = 0;
    for (size_t lag = 0; lag < count; lag++) {
        strongest = profile[lag] > profile[strongest] ? lag : strongest;
        total += profile[lag];
    }
    const float strong = papr_max(0.15F * profile[strongest], 6 * total / (float)count);
    size_t first = strongest;
    size_t last = strongest;
    for (size_t distance = 1; distance <= prefix; distance++) {
        const size_t later = strongest + distance;
        if (later < count && later - first <= prefix && profile[later] > strong)
            last = later;
        const size_t earlier = strongest - distance;
        if (distance <= strongest && last - earlier <= prefix && profile[earlier] > strong)
            first = earlier;
    }
    return (double)(first + last) / 2;
}

// Tries each frequency offset near `centre` that fits the phase.
static match scan(papr_synchroniser *self, double centre, double radius, bool swapped)
{
    const double step = offset_step(self);
    const int first = (int)ceil((centre - radius - self->fraction) / step);
    const size_t count = (int)floor((centre + radius - self->fraction) / step) - first + 1;
    select_bins(self, first, count);
    float ratings[MOST_HYPOTHESES];
    match best = {.swapped = swapped};
    for (size_t i = 0; i < count; i++) {
        ratings[i] =
            correlate(self, self->spectrum + 2 * i, swapped ? self->swapped_model : self->model);
        if (ratings[i] > best.rating) {
            best.rating = ratings[i];
            best.offset = self->fraction + (first + (double)i) * step;
            memcpy(self->best_profile, self->profile, (self->lags / 2 + 1) * sizeof(float));
        }
    }
    if (best.rating > 0) {
        best.contrast = best.rating / (papr_ranked(ratings, count, count / 2) + FLT_MIN);
        best.lead = best.rating / (papr_ranked(ratings, count, count / 4) + FLT_MIN);
        best.delay = middle_path(self);
    }
    return best;
}

// The best of every offset, with I and Q either way round.
static match scan_widely(papr_synchroniser *self)
{
    const double reach = fmin(PAPR_LARGEST_OFFSET, (double)self->numerology.body / 2);
    const int each_side = (int)ceil((reach - SCAN_RADIUS) / (2 * SCAN_RADIUS));
    match best = {0};
    for (int i = -each_side; i <= each_side; i++)
        for (int swapped = 0; swapped < 2; swapped++) {
            const match found = scan(self, 2 * SCAN_RADIUS * i, SCAN_RADIUS, swapped);
            best = found.rating > best.rating ? found : best;
        }
    return best;
}

// Chance seldom picks the very offset that was expected.
static bool is_expected(match found, double expected)
{
    return fabs(found.offset - expected) < 0.2;
}

// A match near the end of a scan may be a sidelobe of one beyond it.
static bool is_beyond_doubt(match found, double expected)
{
    return found.lead > (is_expected(found, expected) ? 2.5F : SURE_LEAD) &&
           fabs(found.offset - expected) < SCAN_RADIUS / 2;
}

// Looks ever farther from the last frame. The wide search is 14 scans, and gives chance as many
// more tries, so its match must be the better by a margin. False unless one stands out.
static bool find_match(papr_synchroniser *self, papr_lock latest, bool promising, match *found)
{
    const double expected =
        fmax(-PAPR_LARGEST_OFFSET, fmin(frequency_of(latest, 0), PAPR_LARGEST_OFFSET));
    if (promising) {
        *found = scan(self, expected, GLANCE_RADIUS, latest.swapped);
        if (is_expected(*found, expected) && found->lead > SURE_LEAD)
            return true;
    }
    *found = scan(self, expected, SCAN_RADIUS, latest.swapped);
    const bool stands_out = found->contrast > 2;
    if (!promising || is_beyond_doubt(*found, expected))
        return stands_out;
    const match far = scan_widely(self);
    if (far.contrast <= 3 || far.rating <= (stands_out ? 1.25F : 1) * found->rating)
        return stands_out;
    *found = far;
    return true;
}

double papr_synchronise(papr_synchroniser *synchroniser, papr_view view,
                        const papr_detection *detection, papr_lock latest,
                        const papr_layout *under_way, papr_lock *lock, bool *usable)
{
    const float faintest = 1e-28F;
    const papr_numerology numerology = synchroniser->numerology;
    // Most faint detections are noise, so they must not slow a frame down, and must match well.
    const bool faint = detection->margin < 1;
    if (faint && under_way)
        return 0;
    const float level = find_other_signals(synchroniser, detection);
    if (level < faintest || (under_way && is_own_leakage(synchroniser, under_way, latest)))
        return 0;
    const int64_t earliest = detection->start - numerology.period / 2;
    take_spectrum(synchroniser, papr_view_at(view, earliest), detection->phase, level);
    // Noise passes the detector only narrowly, and a frame's own leakage by a little more.
    const bool promising = detection->margin > (under_way ? 2.5 : 1.15);
    match found;
    if (!find_match(synchroniser, latest, promising, &found) || (faint && found.lead < FAINT_LEAD))
        return 0;
    const int64_t start = earliest + llround(found.delay * (double)numerology.oversample);
    const double offset = remainder(found.offset, (double)numerology.body);
    *lock = (papr_lock){start + numerology.edge + numerology.prefix / 2,
                        found.swapped ? -offset : offset, found.swapped};
    const papr_carriers band = synchroniser->link->config.band;
    memset(usable, 0, numerology.fft_len * sizeof *usable);
    for (size_t i = 0; i < band.count; i++)
        usable[band.index[i] + numerology.fft_len / 2] =
            !synchroniser->any_covered ||
            !is_covered(synchroniser, frequency_of(*lock, band.index[i]));
    return sqrt((double)found.rating) * level;
}
