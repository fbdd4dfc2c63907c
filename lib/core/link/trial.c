// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/trial.h>

#include "methods/work.h"
#include "support/error.h"
#include "support/giving_up.h"
#include "support/random.h"

#include <papr/receiver.h>
#include <papr/transmitter.h>

#include <math.h>

enum { PIECE = 4096, FEWEST_FRAMES = 2, MOST_FRAMES = 128, ENOUGH_LOSSES = 8 };

// The trial's length in samples before oversampling, and in the method's work. Both are fixed, so
// that a profile gets the same verdict on any machine.
static const double MOST_SAMPLES = 1 << 18, MOST_WORK = 1 << 23;

// Errors that come this near to the decision boundaries may cross them now and then, so the trial
// goes on this many times as long. The limiter's errors fall on few symbols, so they need more
// room.
static const double SAFE_MARGIN_DB = 15, SAFE_LIMITED_MARGIN_DB = 25, EXTENSION = 8;

// A loss to the limiter may be too rare for any short trial. With this much less back-off it is
// tens of times as common, so a small share of losses there means next to none.
static const double OVERDRIVE_DB = 1, NEGLIGIBLE_SHARE = 0.01;

static const char LIMITER_ADVICE[] =
    "the limiter distorts the signal, so raise the back-off or take a smaller constellation";

typedef struct {
    papr_transmitter *transmitter;
    papr_receiver *receiver;
    papr_chain chain;
    uint8_t *packet;
    papr_complex *samples;
    size_t sent, found, intact;
    size_t earlier; ///< sent before this run
    double worst_evm_db;
} trial;

static void count_frame(void *context, const papr_received_frame *frame)
{
    trial *self = context;
    self->found++;
    self->intact += frame->intact;
    self->worst_evm_db = fmax(self->worst_evm_db, frame->evm_db);
}

static void send_packet(trial *self, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        self->packet[i] = (uint8_t)papr_random(PAPR_STREAM_PRIVATE, self->sent, i);
    papr_transmitter_send(self->transmitter, self->packet, bytes, NULL);
    self->sent++;
    for (size_t count; (count = papr_transmitter_read(self->transmitter, self->samples, PIECE));)
        papr_receiver_feed(self->receiver, self->samples, count, count_frame, self);
}

// A restorer that decides among points hides its near misses from the EVM.
static bool is_marginal(const trial *self, const papr_layout *layout)
{
    const int bits = papr_constellation_bits(layout->constellation);
    const double boundary_db = 3 - 3.2 * bits;
    const papr_receiver_counts counts = papr_receiver_read_counts(self->receiver);
    const bool limits = bits >= 4 && papr_transmitter_limited(self->transmitter) > 0;
    return self->worst_evm_db > boundary_db - (limits ? SAFE_LIMITED_MARGIN_DB : SAFE_MARGIN_DB) ||
           counts.preambles > self->sent || (bits >= 4 && self->chain.traits & PAPR_DECIDES_POINTS);
}

// Some methods settle the signs one by one, and look at the whole symbol for each.
static double work_of(const papr_chain *chain, const papr_layout *layout)
{
    const size_t signs =
        chain->roles & PAPR_NEEDS_FREE_SIGNS ? layout->roles[PAPR_ROLE_DATA].count : 0;
    return papr_chain_work(chain, layout) + (double)signs * layout->fft_len;
}

static void run(trial *self, size_t bytes)
{
    const papr_layout *layout = papr_transmitter_layout(self->transmitter);
    const double symbols =
        fmin(MOST_SAMPLES / layout->fft_len, MOST_WORK / work_of(&self->chain, layout));
    const double samples = symbols * (double)papr_layout_samples_per_symbol(layout);
    const size_t shortest = papr_transmitter_frame_samples(self->transmitter, 0);
    while ((double)(papr_transmitter_frame_samples(self->transmitter, bytes) - shortest) > samples)
        bytes /= 2;
    const double fitting =
        samples / (double)papr_transmitter_frame_samples(self->transmitter, bytes);
    const double frames = fmin(MOST_FRAMES, fitting);
    while (self->sent < self->earlier + FEWEST_FRAMES ||
           (self->sent < self->intact + ENOUGH_LOSSES && !papr_gives_up() &&
            (double)(self->sent - self->earlier) <
                (is_marginal(self, layout) ? EXTENSION : 1) * frames))
        send_packet(self, bytes);
    papr_receiver_flush(self->receiver, count_frame, self);
}

static bool loses_when_overdriven(trial *self, size_t bytes, papr_error *warning)
{
    const double backoff_db = papr_transmitter_backoff(self->transmitter);
    if (papr_transmitter_limited(self->transmitter) == 0 ||
        !papr_transmitter_set_backoff(self->transmitter, fmax(backoff_db - OVERDRIVE_DB, 0), NULL))
        return false;
    self->earlier = self->sent;
    run(self, bytes);
    const size_t lost = self->sent - self->intact, sent = self->sent - self->earlier;
    if ((double)lost < NEGLIGIBLE_SHARE * (double)sent)
        return false;
    papr_refuse(warning,
                "this profile may lose a packet now and then: with %g dB less back-off it lost %zu "
                "of %zu in a trial with no noise; %s",
                OVERDRIVE_DB, lost, sent, LIMITER_ADVICE);
    return true;
}

static const char *advice(const trial *self)
{
    if (papr_transmitter_limited(self->transmitter) >= self->sent)
        return LIMITER_ADVICE;
    if (self->found < self->sent)
        return "the receiver misses frames, so widen the band, keep it from the ends of the "
               "transform, or raise fft_len";
    if (self->chain.traits & (PAPR_DISTORTS | PAPR_DECIDES_POINTS))
        return "the method leaves the points too little room, so take a smaller constellation or "
               "another method";
    return "the points are too close for this band and pulse, so take a smaller constellation, "
           "fec cc, a longer cp_len or a wider band";
}

bool papr_loss_warning_versioned(const papr_link_config *config, int frame_version,
                                 papr_carriers avoid, double backoff_db,
                                 const papr_pa_model *amplifier, size_t packet_bytes,
                                 papr_error *warning)
{
    if (!papr_check_range("packet_bytes", (double)packet_bytes, 0, PAPR_MAX_PACKET_BYTES, warning))
        return true;
    papr_arena arena = {0};
    trial self = {.transmitter =
                      papr_transmitter_create_versioned(config, frame_version, avoid, 1, warning),
                  .packet = PAPR_NEW(&arena, uint8_t, packet_bytes),
                  .samples = PAPR_NEW(&arena, papr_complex, PIECE),
                  .worst_evm_db = -INFINITY};
    if (self.transmitter && papr_arena_ok(&arena, warning) &&
        papr_chain_parse(config->method, &self.chain, warning) &&
        papr_transmitter_set_backoff(self.transmitter, backoff_db, warning) &&
        papr_transmitter_set_amplifier(self.transmitter, amplifier, warning))
        self.receiver = papr_receiver_create(config, config->pulse.oversample, warning);
    if (self.receiver)
        run(&self, packet_bytes);
    bool warns = !self.receiver || self.intact < self.sent;
    if (self.intact < self.sent)
        papr_refuse(warning, "this profile lost %zu of %zu packets in a trial with no noise: %s",
                    self.sent - self.intact, self.sent, advice(&self));
    warns = warns || loses_when_overdriven(&self, packet_bytes, warning);
    papr_receiver_destroy(self.receiver);
    papr_transmitter_destroy(self.transmitter);
    papr_arena_free(arena);
    return warns;
}

bool papr_loss_warning(const papr_link_config *config, papr_carriers avoid, double backoff_db,
                       const papr_pa_model *amplifier, size_t packet_bytes, papr_error *warning)
{
    return papr_loss_warning_versioned(config, papr_oldest_frame_version(config->fec), avoid,
                                       backoff_db, amplifier, packet_bytes, warning);
}
