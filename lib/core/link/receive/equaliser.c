// SPDX-License-Identifier: GPL-3.0-or-later
// While the channel is still, one response serves the whole frame, and the channel tracker only
// looks at a symbol now and then. Once it moves, the tracker gives a response for every symbol.

#include "link/receive/equaliser.h"

#include "link/receive/carrier_weights.h"
#include "link/receive/oscillators.h"
#include "link/receive/preamble_channel.h"
#include "link/receive/vectors.h"
#include "support/samples.h"
#include "support/wide.h"
#include "waveform/points.h"

#include <papr/mapper.h>
#include <papr/reducer.h>

#include <string.h>

// How far the payload's amplitude may be from the preamble's, and may drift in a symbol.
static const double GAIN_DEVIATION = 0.02, GAIN_DRIFT = 0.002;

// As shares of the noise: a change of the response that is worth following, and the errors for
// which a symbol is equalised again, in a moving channel and in a still one.
static const double WORTH_FOLLOWING = 0.08, WORTH_REPEATING = 0.1, WORTH_MENDING = 0.03;

enum {
    SHORTEST_WAIT = 4, ///< in symbols, between looks at a still channel
    LONGEST_WAIT = 12,
    MOST_REPEATS = 4,
    HEADER_AT_HAND = 4, ///< the symbols already read that the input buffer still holds
};

typedef struct {
    papr_phase_tracker tracker;
    double gain, gain_variance;
    double pilots_gain_error; ///< in this symbol, scaled down to the noise that decisions have
} common_factors;

typedef struct {
    common_factors common;
    unsigned seed;
    size_t first_symbol, symbol, next_watch;
    int64_t drift; ///< of the window, for the clock
    bool must_filter;
    bool moving, has_moved;
    double snr, error_power;
} frame_state;

struct papr_equaliser {
    const papr_link *link;
    papr_numerology numerology;
    papr_preamble_channel preamble;
    papr_channel_tracker *channel;
    papr_carrier_weights carriers;
    const papr_layout *layout;
    papr_restorer *restorer;
    bool restores_last; ///< the points are decided as they were sent
    float *is_data, *is_decided, *is_pilot, *is_header, *is_none, *is_useful;
    papr_complex *response, *received, *symbol, *points;
    float *powers, *moved_snr, *phase_weights, *channel_weights;
    float *pilots; ///< of the current symbol, in the layout's order
    papr_oscillators oscillators;
    frame_state frame;
};

papr_equaliser *papr_equaliser_create(papr_arena *arena, const papr_link *link,
                                      papr_numerology numerology, papr_error *error)
{
    const size_t fft_len = link->fft_len;
    papr_equaliser *self = PAPR_NEW(arena, papr_equaliser, 1);
    const papr_delay_grid *grid = papr_delay_grid_create(arena, link, numerology.kernels, error);
    if (!grid)
        return NULL;
    *self = (papr_equaliser){
        .link = link,
        .numerology = numerology,
        .carriers = papr_carrier_weights_create(arena, fft_len),
        .is_data = PAPR_NEW(arena, float, fft_len),
        .is_decided = PAPR_NEW(arena, float, fft_len),
        .is_pilot = PAPR_NEW(arena, float, fft_len),
        .is_header = PAPR_NEW(arena, float, fft_len),
        .is_none = PAPR_NEW(arena, float, fft_len),
        .is_useful = PAPR_NEW(arena, float, fft_len),
        .response = PAPR_NEW(arena, papr_complex, fft_len),
        .received = PAPR_NEW(arena, papr_complex, fft_len),
        .symbol = PAPR_NEW(arena, papr_complex, fft_len),
        .points = PAPR_NEW(arena, papr_complex, fft_len),
        .powers = PAPR_NEW(arena, float, fft_len),
        .moved_snr = PAPR_NEW(arena, float, fft_len),
        .phase_weights = PAPR_NEW(arena, float, fft_len),
        .channel_weights = PAPR_NEW(arena, float, fft_len),
        .pilots = PAPR_NEW(arena, float, fft_len),
    };
    self->channel = papr_channel_tracker_create(arena, link, grid, error);
    if (!self->channel ||
        !papr_preamble_channel_init(&self->preamble, arena, link, numerology, grid, error))
        return NULL;
    papr_equaliser_reset(self);
    return self;
}

void papr_equaliser_destroy(papr_equaliser *self)
{
    if (self)
        papr_restorer_destroy(self->restorer);
}

void papr_equaliser_reset(papr_equaliser *self)
{
    self->frame = (frame_state){.common.tracker.phase_noise = papr_unknown_phase_noise()};
    self->oscillators = (papr_oscillators){0};
    papr_channel_tracker_reset(self->channel);
}

bool papr_equaliser_set_layout(papr_equaliser *self, const papr_layout *layout)
{
    // Once the data have moved back, a decision does not tell which carrier has turned.
    const papr_chain *chain = &self->link->chain;
    const bool data_stay = !(chain->traits & PAPR_MOVES_CARRIERS);
    self->restores_last = !data_stay && !chain->needs.shaping.kind &&
                          papr_chain_keeps_points(chain, chain->count, layout->constellation);
    papr_restorer_destroy(self->restorer);
    self->restorer = papr_restorer_create(layout, self->link->method, NULL);
    self->layout = layout;
    for (size_t bin = 0; bin < self->link->fft_len; bin++) {
        const papr_role role = layout->role_of_bin[bin];
        self->is_data[bin] = role == PAPR_ROLE_DATA;
        self->is_decided[bin] = role == PAPR_ROLE_DATA && (data_stay || self->restores_last);
        self->is_pilot[bin] = role == PAPR_ROLE_PILOT;
        self->is_header[bin] = papr_sends_header(self->link, layout, bin);
        self->is_useful[bin] =
            role == PAPR_ROLE_DATA || role == PAPR_ROLE_PILOT || role == PAPR_ROLE_SIDE;
    }
    return self->restorer && papr_preamble_channel_set_layout(&self->preamble, layout);
}

static bool in_header(const frame_state *frame)
{
    return frame->symbol < frame->first_symbol;
}

static papr_symbol_contents contents(const papr_equaliser *self)
{
    return in_header(&self->frame)
               ? (papr_symbol_contents){PAPR_QPSK, self->is_header, self->is_none}
               : (papr_symbol_contents){self->layout->constellation, self->is_decided,
                                        self->is_pilot};
}

static void take_response(papr_equaliser *self, const papr_complex *response)
{
    papr_carrier_weights *carriers = &self->carriers;
    papr_carrier_weights_update(carriers, response, self->preamble.estimate.noise,
                                self->preamble.active, contents(self));
    memcpy(self->phase_weights, carriers->efficiencies, carriers->fft_len * sizeof(float));
    papr_phase_tracker_weigh(&self->frame.common.tracker, carriers->snr, self->phase_weights);
}

// The window follows the clock, but so slowly that it never leaves the samples at hand.
static void place_window(papr_equaliser *self, size_t symbol)
{
    frame_state *frame = &self->frame;
    frame->symbol = symbol;
    frame->must_filter = false;
    papr_phase_tracker_advance(&frame->common.tracker, symbol);
    const double lag = papr_phase_tracker_lateness(&frame->common.tracker) - (double)frame->drift;
    frame->drift += llroundf(papr_clamp((float)lag, 1 + (float)self->numerology.period / 1000));
}

PAPR_WIDE(void, weigh_observed_bins, (papr_equaliser * self), (self))
{
    const size_t fft_len = self->link->fft_len;
    const float *noise = self->preamble.estimate.noise;
    for (size_t bin = 0; bin < fft_len; bin++)
        self->channel_weights[bin] = (self->is_decided[bin] + self->is_pilot[bin]) / noise[bin];
}

// Whether the channel will have moved enough to matter by the time that it is next observed.
static bool is_departing(const papr_equaliser *self, double symbols)
{
    return papr_channel_tracker_departure(self->channel, symbols) > WORTH_FOLLOWING;
}

// When most decisions are wrong, their bias makes a still channel seem to move.
static bool decisions_mislead(const papr_equaliser *self)
{
    const float least_efficiency = 0.3F;
    float surplus = 0;
#pragma omp simd reduction(+ : surplus)
    for (size_t bin = 0; bin < self->link->fft_len; bin++)
        surplus += self->is_decided[bin] * (self->carriers.efficiencies[bin] - least_efficiency);
    return surplus < 0;
}

// About 12 dB over what the constellation needs with no code: no smaller error matters.
static double highest_snr(const papr_equaliser *self)
{
    return 60 << papr_constellation_bits(self->layout->constellation);
}

// How many symbols a still channel can be left alone, for all that is known of its Doppler shift.
static size_t wait_to_watch(const papr_equaliser *self)
{
    const double turn = sqrt(2 * WORTH_FOLLOWING / fmin(self->frame.snr, highest_snr(self)));
    const double symbols = turn / papr_channel_tracker_doppler(self->channel);
    return (size_t)fmin(fmax(symbols, SHORTEST_WAIT), LONGEST_WAIT);
}

static void read_preamble(papr_equaliser *self, const papr_acquisition *acquired)
{
    frame_state *frame = &self->frame;
    papr_preamble_channel *preamble = &self->preamble;
    frame->common.tracker = acquired->tracker;
    preamble->lock = acquired->lock;
    if (frame->moving) {
        const double doppler = papr_channel_tracker_doppler(self->channel);
        preamble->lock.offset = papr_oscillators_offset(&self->oscillators, acquired, doppler);
        papr_phase_tracker_rewind(&frame->common.tracker, doppler);
    } else {
        papr_oscillators_advise(&self->oscillators, acquired->lock, &frame->common.tracker);
    }
    papr_preamble_channel_read(preamble, acquired, &frame->common.tracker, frame->moving);
    weigh_observed_bins(self);
    papr_channel_tracker_start(self->channel, preamble->estimator, preamble->response,
                               self->channel_weights, highest_snr(self));
    papr_channel_tracker_observe_change(
        self->channel, papr_carrier_weights_known_errors(&self->carriers, self->channel_weights,
                                                         preamble->change, preamble->known));
    take_response(self, preamble->response);
}

static double frequency_offset(const papr_equaliser *self)
{
    return self->preamble.lock.offset + papr_phase_tracker_offset(&self->frame.common.tracker);
}

void papr_equaliser_start(papr_equaliser *self, const papr_acquisition *acquired,
                          size_t first_symbol)
{
    const size_t fft_len = self->link->fft_len;
    frame_state *frame = &self->frame;
    const double phase_noise = frame->common.tracker.phase_noise;
    if (frame->first_symbol)
        papr_oscillators_end_frame(&self->oscillators, frequency_offset(self));
    *frame = (frame_state){
        .common = {.gain = 1, .gain_variance = GAIN_DEVIATION * GAIN_DEVIATION},
        .seed = acquired->header.seed,
        .first_symbol = first_symbol,
        .symbol = first_symbol,
        .moving = frame->has_moved,
    };
    read_preamble(self, acquired);
    if (!frame->moving && is_departing(self, (double)first_symbol) && !decisions_mislead(self)) {
        frame->moving = true;
        read_preamble(self, acquired);
    }
    const papr_preamble_channel *preamble = &self->preamble;
    frame->snr = self->numerology.kernels->weighted_error(preamble->response, NULL, self->is_useful,
                                                          fft_len) /
                 ((double)fft_len * preamble->estimate.quiet_noise);
    frame->next_watch = first_symbol + (frame->moving ? 0 : wait_to_watch(self) - SHORTEST_WAIT);
    papr_phase_tracker_expect(&frame->common.tracker, phase_noise);
    papr_restorer_reset(self->restorer);
    // A moving channel is followed through the header too.
    const size_t earliest = acquired->symbols_read > PAPR_PREAMBLE_SYMBOLS + HEADER_AT_HAND
                                ? acquired->symbols_read - HEADER_AT_HAND
                                : PAPR_PREAMBLE_SYMBOLS;
    place_window(self, frame->moving ? earliest : first_symbol);
}

papr_dc_reading papr_equaliser_dc(const papr_equaliser *self)
{
    return self->preamble.dc;
}

static int64_t window_distance(const papr_equaliser *self)
{
    const frame_state *frame = &self->frame;
    return (int64_t)frame->symbol * self->numerology.period + self->preamble.retiming +
           frame->drift;
}

int64_t papr_equaliser_due(const papr_equaliser *self)
{
    const int64_t body = self->numerology.body;
    return self->preamble.lock.window + window_distance(self) + body +
           (self->frame.must_filter ? body / 2 : 0);
}

// Pilots alone set a still channel's gain, since wrong decisions would bias it. They also give a
// first phase.
static void use_pilots(papr_equaliser *self)
{
    const frame_state *frame = &self->frame;
    common_factors *common = &self->frame.common;
    const papr_carriers pilots = self->layout->roles[PAPR_ROLE_PILOT];
    const float *snr = self->carriers.snr;
    double score = 0;
    double phase_score = 0;
    double information = 0;
    for (size_t i = 0; i < pilots.count; i++) {
        const size_t bin = pilots.index[i] + self->link->fft_len / 2;
        const float pilot =
            papr_pilot(frame->seed, frame->symbol - frame->first_symbol, pilots.index[i]);
        self->pilots[i] = pilot;
        phase_score += 2.0 * snr[bin] * papr_clamp(pilot * cimagf(self->symbol[bin]), 1);
        score += 2.0 * snr[bin] * papr_clamp(pilot * crealf(self->symbol[bin]) - 1, 0.9F);
        information += 2.0 * snr[bin];
    }
    common->pilots_gain_error =
        score /
        sqrt((information + DBL_MIN) * (common->tracker.phase_information + information) + DBL_MIN);
    if (!frame->moving) {
        common->gain_variance /= 1 + common->gain_variance * information;
        common->gain = fmin(fmax(common->gain * (1 + common->gain_variance * score), 0.01), 100);
        common->gain_variance += GAIN_DRIFT * GAIN_DRIFT;
    }
    papr_phase_tracker_lead(&common->tracker, phase_score, information, self->symbol);
}

static void put_pilots(papr_equaliser *self)
{
    const papr_carriers pilots = self->layout->roles[PAPR_ROLE_PILOT];
    for (size_t i = 0; !in_header(&self->frame) && i < pilots.count; i++) {
        const size_t bin = pilots.index[i] + self->link->fft_len / 2;
        self->points[bin] = self->pilots[i];
        self->powers[bin] = 1;
    }
}

static void restore(papr_equaliser *self)
{
    memcpy(self->moved_snr, self->carriers.snr, self->link->fft_len * sizeof *self->moved_snr);
    papr_restore(self->restorer, self->symbol, self->symbol, self->moved_snr, 1);
}

// Makes `symbol` of `received`, and returns its data's squared distance from the nearest points.
static double equalise(papr_equaliser *self)
{
    frame_state *frame = &self->frame;
    papr_phase_tracker *tracker = &frame->common.tracker;
    const size_t fft_len = self->link->fft_len;
    papr_phase_tracker_undo(tracker, frame->drift, 1 / frame->common.gain, self->carriers.inverse,
                            self->received, self->symbol);
    if (!in_header(frame)) {
        use_pilots(self);
        if (!self->restores_last)
            restore(self);
    }
    papr_nearest_points(contents(self).constellation, self->symbol, self->points, fft_len);
    put_pilots(self);
    papr_phase_tracker_observe(tracker, self->phase_weights, self->points, self->symbol);
    return self->numerology.kernels->weighted_error(self->symbol, self->points, self->is_data,
                                                    fft_len);
}

// Returns the error that the decisions show in the common gain.
static double score_symbol(papr_equaliser *self)
{
    papr_expected_points(contents(self).constellation, self->symbol, self->carriers.snr,
                         self->points, self->powers, self->link->fft_len);
    put_pilots(self);
    return papr_carrier_weights_score(&self->carriers, self->channel_weights, self->symbol,
                                      self->points, self->powers);
}

// A header symbol has a scale of its own, and some methods push the points outward.
static double true_gain_error(const papr_equaliser *self, double shown)
{
    if (in_header(&self->frame))
        return 0;
    const bool biased = self->link->chain.traits & (PAPR_DISTORTS | PAPR_DECIDES_POINTS);
    return biased ? self->frame.common.pilots_gain_error : shown;
}

// Returns the error of the response that was used, as a share of the noise. `turn` is a part of
// that error by which the symbol has been turned back already.
static double observe_channel(papr_equaliser *self, double shown_gain_error, double turn)
{
    const double gain_change = true_gain_error(self, shown_gain_error) - shown_gain_error;
    return papr_channel_tracker_observe(
        self->channel,
        papr_carrier_weights_errors(&self->carriers, self->channel_weights, gain_change, turn));
}

// If not, the phase tracker could have done as well, and the next frame starts as a still one.
static bool has_changed_shape(const papr_equaliser *self)
{
    const papr_preamble_channel *preamble = &self->preamble;
    const double noise = preamble->estimate.quiet_noise * papr_channel_tracker_noise(self->channel);
    return papr_change_of_shape(self->numerology, preamble->response, self->response,
                                preamble->active) > WORTH_FOLLOWING * noise;
}

// Two trackers of one phase would chase each other. So the phase tracker keeps only the
// oscillators' share of its correction, and the channel tracker learns from the rest.
static double equalise_moving(papr_equaliser *self)
{
    frame_state *frame = &self->frame;
    papr_phase_tracker *tracker = &frame->common.tracker;
    const common_factors before = frame->common;
    double kept = 0;
    double phase_noise = 0;
    for (int repeats = 0;; repeats++) {
        papr_channel_tracker_respond(self->channel, self->response);
        frame->common = before;
        tracker->phase.value += kept;
        tracker->doppler = papr_channel_tracker_doppler(self->channel);
        take_response(self, self->response);
        papr_drift held = {.value = tracker->phase.value, .rate = tracker->phase.rate};
        const double distance = equalise(self);
        const double gain_error = score_symbol(self);
        if (repeats == 0) {
            const double turn = tracker->phase.value - held.value;
            if (!in_header(frame))
                papr_oscillators_learn(&self->oscillators, gain_error, turn);
            kept = turn * papr_oscillators_share(&self->oscillators);
            phase_noise = tracker->phase_noise;
            held.value += kept;
        }
        const double error = observe_channel(self, gain_error, tracker->phase.value - held.value);
        tracker->phase = held;
        if (error < WORTH_REPEATING || repeats == MOST_REPEATS) {
            tracker->phase_noise = phase_noise;
            return distance;
        }
    }
}

// Decisions can also mend the response of a still channel, whose weak paths the preamble hid.
static double equalise_and_watch(papr_equaliser *self)
{
    frame_state *frame = &self->frame;
    const common_factors before = frame->common;
    double distance = equalise(self);
    if (observe_channel(self, score_symbol(self), 0) > WORTH_MENDING) {
        papr_channel_tracker_respond(self->channel, self->response);
        frame->common = before;
        take_response(self, self->response);
        distance = equalise(self);
    }
    frame->moving = is_departing(self, SHORTEST_WAIT);
    frame->next_watch = frame->symbol + wait_to_watch(self);
    return distance;
}

static double equalise_symbol(papr_equaliser *self)
{
    frame_state *frame = &self->frame;
    const bool is_watched = frame->symbol == frame->next_watch;
    if (!frame->moving && (!is_watched || decisions_mislead(self)))
        return equalise(self);
    papr_channel_tracker_advance(self->channel, frame->symbol);
    if (!frame->moving)
        return equalise_and_watch(self);
    const double distance = equalise_moving(self);
    if (is_watched && !frame->has_moved) {
        frame->has_moved = is_departing(self, SHORTEST_WAIT) && has_changed_shape(self) &&
                           !decisions_mislead(self);
        frame->next_watch += SHORTEST_WAIT;
    }
    return distance;
}

bool papr_equaliser_step(papr_equaliser *self, papr_view view, const papr_complex **symbol,
                         const float **snr)
{
    frame_state *frame = &self->frame;
    const papr_preamble_channel *preamble = &self->preamble;
    if (frame->must_filter) {
        papr_demodulate_filtered(preamble->demodulator, view, preamble->lock, window_distance(self),
                                 self->received);
    } else if (!papr_preamble_channel_read_plain(preamble, view, window_distance(self),
                                                 self->received)) {
        frame->must_filter = true;
        return false;
    }
    const bool is_payload = !in_header(frame);
    const double distance = equalise_symbol(self);
    frame->error_power += is_payload ? distance : 0;
    if (is_payload && self->restores_last)
        restore(self);
    place_window(self, frame->symbol + 1);
    *symbol = self->symbol;
    *snr = self->moved_snr;
    return is_payload;
}

void papr_equaliser_report(const papr_equaliser *self, papr_received_frame *report)
{
    const frame_state *frame = &self->frame;
    const papr_phase_tracker *tracker = &frame->common.tracker;
    const size_t symbols = in_header(frame) ? 0 : frame->symbol - frame->first_symbol;
    const size_t points = symbols * self->layout->roles[PAPR_ROLE_DATA].count;
    report->first_sample = self->preamble.first_sample;
    report->snr_db = 10 * log10(frame->snr);
    report->evm_db = points ? 10 * log10(frame->error_power / (double)points) : NAN;
    report->frequency_offset = frequency_offset(self);
    report->clock_ppm = papr_phase_tracker_clock_ppm(tracker);
}
