// SPDX-License-Identifier: GPL-3.0-or-later
// The detector, the header reader and the payload reader all watch the same samples. So the search
// goes on during a frame, and one that was cut short or whose header lied cannot hide the next.

#include <papr/receiver.h>

#include "link/receive/payload_reader.h"
#include "link/receive/synchroniser.h"
#include "simd/kernels.h"
#include "support/error.h"

#include <math.h>
#include <string.h>

// In symbols: how far back any part may look, and the silence that ends a stream.
enum { HISTORY = 7, FLUSH = 3 };
enum { LEAST_INTAKE = 1 << 13 };

struct papr_receiver {
    papr_arena arena;
    papr_geometry geometry;
    papr_detector *detector;
    papr_synchroniser *synchroniser;
    papr_header_reader *header;
    papr_payload_reader *payload;
    bool *usable;
    papr_sighting pursued; ///< the one whose header is being read

    papr_complex *buffer;
    size_t history, capacity, filled;
    int64_t buffer_start;

    papr_outlet user;
    papr_receiver_counts counts;
};

static void restart(papr_receiver *self)
{
    memset(self->buffer, 0, self->history * sizeof *self->buffer);
    self->filled = self->history;
    self->buffer_start = -(int64_t)self->history;
    papr_detector_reset(self->detector);
    papr_header_reader_stop(self->header);
}

static bool start_up(papr_receiver *self, const papr_link_config *config, int oversample,
                     papr_error *error)
{
    papr_arena *arena = &self->arena;
    const papr_link *link = papr_link_create(arena, config, error);
    if (!link || !papr_kernels_in_use(error) ||
        !papr_check_range("the input's oversample", oversample, 1, PAPR_MAX_OVERSAMPLE, error))
        return false;
    self->geometry = papr_geometry_of(link, oversample);
    self->history = HISTORY * self->geometry.period;
    self->capacity = 2 * self->history + LEAST_INTAKE;
    self->buffer = PAPR_NEW(arena, papr_complex, self->capacity);
    self->usable = PAPR_NEW(arena, bool, link->fft_len);
    self->detector = papr_detector_create(arena, link, self->geometry, error);
    self->synchroniser = papr_synchroniser_create(arena, link, self->geometry, error);
    self->header = papr_header_reader_create(arena, link, self->geometry, error);
    self->payload = papr_payload_reader_create(arena, link, self->geometry, error);
    return self->detector && self->synchroniser && self->header && self->payload;
}

papr_receiver *papr_receiver_create(const papr_link_config *config, int oversample,
                                    papr_error *error)
{
    papr_arena arena = {0};
    papr_receiver *self = PAPR_NEW(&arena, papr_receiver, 1);
    if (!papr_arena_ok(&arena, error))
        return NULL;
    self->arena = arena;
    if (!start_up(self, config, oversample, error)) {
        papr_receiver_destroy(self);
        return NULL;
    }
    restart(self);
    return self;
}

void papr_receiver_destroy(papr_receiver *receiver)
{
    if (!receiver)
        return;
    papr_header_reader_destroy(receiver->header);
    papr_payload_reader_destroy(receiver->payload);
    papr_arena_free(receiver->arena);
}

static void count_and_pass_on(void *context, const papr_received_frame *frame)
{
    papr_receiver *self = context;
    ++*(frame->intact ? &self->counts.intact : &self->counts.damaged);
    if (self->user.handler)
        self->user.handler(self->user.context, frame);
}

static void search(papr_receiver *self, papr_view view)
{
    papr_sighting sighting;
    if (!papr_detector_step(self->detector, view, &sighting))
        return;
    const bool echoes_pursued = papr_header_reader_due(self->header) != INT64_MAX &&
                                sighting.start - self->pursued.start < 2 * self->geometry.period &&
                                sighting.score < self->pursued.score;
    papr_lock lock;
    if (echoes_pursued ||
        !papr_synchronise(self->synchroniser, view, &sighting, &lock, self->usable))
        return;
    self->counts.preambles++;
    self->pursued = sighting;
    papr_header_reader_start(self->header, lock, self->usable);
}

// Steps go in the order in which they fall due, so it does not matter how many samples are at hand.
static void take_due_steps(papr_receiver *self)
{
    const papr_view view = {self->buffer, self->buffer_start};
    const papr_outlet outlet = {count_and_pass_on, self};
    const int64_t available = self->buffer_start + (int64_t)self->filled;
    for (;;) {
        const int64_t detector_due = papr_detector_due(self->detector);
        const int64_t header_due = papr_header_reader_due(self->header);
        const int64_t payload_due = papr_payload_reader_due(self->payload);
        if (payload_due <= available && payload_due <= header_due && payload_due <= detector_due) {
            papr_payload_reader_step(self->payload, view, outlet);
        } else if (header_due <= available && header_due <= detector_due) {
            const papr_acquisition *frame = papr_header_reader_step(self->header, view);
            if (frame)
                papr_payload_reader_start(self->payload, frame, outlet);
        } else if (detector_due <= available) {
            search(self, view);
        } else {
            return;
        }
    }
}

static size_t copy_valid(const papr_complex *samples, papr_complex *copy, size_t count)
{
    const float largest = 1e9F;
    const float *from = (const float *)samples;
    float *to = (float *)copy;
    unsigned invalid = 0;
    for (size_t i = 0; i < count; i++) {
        const bool valid =
            (int)(fabsf(from[2 * i]) <= largest) & (int)(fabsf(from[2 * i + 1]) <= largest);
        to[2 * i] = valid ? from[2 * i] : 0;
        to[2 * i + 1] = valid ? from[2 * i + 1] : 0;
        invalid += !valid;
    }
    return invalid;
}

// NULL samples are zeros.
static void take_in(papr_receiver *self, const papr_complex *samples, size_t count)
{
    while (count) {
        if (self->filled == self->capacity) {
            const size_t spent = self->capacity - self->history;
            memcpy(self->buffer, self->buffer + spent, self->history * sizeof *self->buffer);
            self->buffer_start += (int64_t)spent;
            self->filled = self->history;
        }
        const size_t room = self->capacity - self->filled;
        const size_t taken = count < room ? count : room;
        if (samples) {
            self->counts.invalid_samples += copy_valid(samples, self->buffer + self->filled, taken);
            samples += taken;
        } else {
            memset(self->buffer + self->filled, 0, taken * sizeof *self->buffer);
        }
        self->filled += taken;
        count -= taken;
        take_due_steps(self);
    }
}

void papr_receiver_feed(papr_receiver *receiver, const papr_complex *samples, size_t count,
                        papr_frame_handler *handler, void *context)
{
    receiver->user = (papr_outlet){handler, context};
    take_in(receiver, samples, count);
}

void papr_receiver_flush(papr_receiver *receiver, papr_frame_handler *handler, void *context)
{
    papr_receiver_feed(receiver, NULL, FLUSH * receiver->geometry.period, handler, context);
    papr_payload_reader_give_up(receiver->payload, (papr_outlet){count_and_pass_on, receiver});
    restart(receiver);
}

papr_receiver_counts papr_receiver_read_counts(const papr_receiver *receiver)
{
    return receiver->counts;
}
