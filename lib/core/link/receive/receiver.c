// SPDX-License-Identifier: GPL-3.0-or-later
// The detector, the header decoder and the payload decoder all work on the same samples. So the
// search goes on during a frame, and one that was cut short or whose header lied cannot hide the
// next.

#include <papr/receiver.h>

#include "link/mask_preparation.h"
#include "link/receive/backlog.h"
#include "link/receive/input_buffer.h"
#include "link/receive/payload_decoder.h"
#include "link/receive/synchroniser.h"
#include "simd/kernels.h"
#include "support/error.h"

// The symbols of silence that end a stream: enough for any step that is waiting.
enum { FLUSH = 3 };

// With several, a false detection need not end the reading of a long header.
enum { CANDIDATES = 4 };

// A call reads this many samples of the backlog beyond twice what it brings.
enum { CATCH_UP = 4096 };

typedef struct {
    papr_header_decoder *decoder;
    int64_t start;
    double score, strength;
} frame_candidate;

struct papr_receiver {
    papr_arena arena;
    const papr_link *link;
    papr_numerology numerology;
    papr_input_buffer *input;
    papr_preamble_detector *detector;
    papr_synchroniser *synchroniser;
    frame_candidate candidates[CANDIDATES];
    papr_payload_decoder *payload;
    papr_lock latest; ///< of the frame that the payload decoder took last
    bool *usable;

    papr_backlog backlog;
    papr_mask_preparation *preparation; ///< while there is one, no step is taken
    const papr_acquisition *waiting;    ///< the frame that has that mask

    papr_frame_sink user;
    papr_receiver_counts counts;
};

static bool start_up(papr_receiver *self, const papr_link_config *config, int oversample,
                     papr_error *error)
{
    papr_arena *arena = &self->arena;
    const papr_link *link = papr_link_create(arena, config, error);
    const papr_kernels *kernels = link ? papr_kernels_in_use(error) : NULL;
    if (!kernels ||
        !papr_check_range("the input's oversample", oversample, 1, PAPR_MAX_OVERSAMPLE, error))
        return false;
    self->link = link;
    self->numerology = papr_numerology_of(link, oversample, kernels->receive);
    self->input = papr_input_buffer_create(arena, self->numerology, error);
    self->usable = PAPR_NEW(arena, bool, link->fft_len);
    self->detector = papr_preamble_detector_create(arena, link, self->numerology, error);
    self->synchroniser = papr_synchroniser_create(arena, link, self->numerology, error);
    self->payload = papr_payload_decoder_create(arena, link, self->numerology, error);
    bool ok = self->input && self->detector && self->synchroniser && self->payload;
    for (size_t i = 0; ok && i < CANDIDATES; i++) {
        self->candidates[i].decoder =
            papr_header_decoder_create(arena, link, self->numerology, error);
        ok = self->candidates[i].decoder != NULL;
    }
    return ok;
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
    return self;
}

void papr_receiver_destroy(papr_receiver *receiver)
{
    if (!receiver)
        return;
    papr_mask_preparation_destroy(receiver->preparation);
    papr_payload_decoder_destroy(receiver->payload);
    papr_arena_free(receiver->arena);
}

bool papr_receiver_allow_backlog(papr_receiver *receiver, size_t samples, papr_error *error)
{
    if (!papr_check_range("the backlog's length", (double)samples, 1, 1 << 26, error))
        return false;
    if (receiver->backlog.capacity)
        return papr_refuse(error, "the receiver has a backlog already");
    const papr_needs *needs = &receiver->link->chain.needs;
    if (!needs->shaping.kind && !needs->leakage_kind)
        return true;
    papr_complex *ring = PAPR_NEW(&receiver->arena, papr_complex, samples);
    if (!papr_arena_ok(&receiver->arena, error))
        return false;
    receiver->backlog = (papr_backlog){.samples = ring, .capacity = samples};
    return true;
}

bool papr_receiver_is_behind(const papr_receiver *receiver)
{
    return receiver->preparation || receiver->backlog.count;
}

static void count_and_pass_on(void *context, const papr_received_frame *frame)
{
    papr_receiver *self = context;
    ++*(frame->intact ? &self->counts.intact : &self->counts.damaged);
    if (self->user.handler)
        self->user.handler(self->user.context, frame);
}

static bool is_idle(const frame_candidate *candidate)
{
    return papr_header_decoder_due(candidate->decoder) == INT64_MAX;
}

// The score fades as the header fails to come.
static double priority(const papr_receiver *self, const frame_candidate *candidate, int64_t now)
{
    const double fading = 8 * (double)self->numerology.period;
    return candidate->score / (1 + (double)(now - candidate->start) / fading);
}

// A score ignores the level, so that a faint frame counts beside a loud signal. But a header's own
// sidelobes then often score more than its preamble did, so the strongest match is spared.
static frame_candidate *most_dispensable(papr_receiver *self, int64_t now)
{
    frame_candidate *const end = self->candidates + CANDIDATES;
    const frame_candidate *strongest = self->candidates;
    for (frame_candidate *each = self->candidates; each < end; each++) {
        if (is_idle(each))
            return each;
        strongest = each->strength > strongest->strength ? each : strongest;
    }
    frame_candidate *least = self->candidates + (strongest == self->candidates);
    for (frame_candidate *each = least + 1; each < end; each++)
        if (each != strongest && priority(self, each, now) < priority(self, least, now))
            least = each;
    return least;
}

static void add_candidate(papr_receiver *self, papr_view view, const papr_detection *detection)
{
    papr_lock lock;
    const papr_layout *under_way = papr_payload_decoder_layout(self->payload);
    const double strength = papr_synchronise(self->synchroniser, view, detection, self->latest,
                                             under_way, &lock, self->usable);
    if (strength == 0)
        return;
    self->counts.preambles++;
    frame_candidate *slot = most_dispensable(self, detection->start);
    *slot = (frame_candidate){slot->decoder, detection->start, detection->score, strength};
    papr_header_decoder_start(slot->decoder, lock, self->usable);
}

static void search(papr_receiver *self, papr_view view)
{
    papr_detection detections[PAPR_MOST_DETECTIONS];
    const size_t count = papr_preamble_detector_step(self->detector, view, detections);
    for (size_t i = 0; i < count; i++)
        add_candidate(self, view, &detections[i]);
}

static void drop_candidates(papr_receiver *self)
{
    for (size_t i = 0; i < CANDIDATES; i++)
        papr_header_decoder_stop(self->candidates[i].decoder);
}

static papr_header_decoder *first_due(const papr_receiver *self)
{
    papr_header_decoder *first = self->candidates[0].decoder;
    for (size_t i = 1; i < CANDIDATES; i++)
        if (papr_header_decoder_due(self->candidates[i].decoder) < papr_header_decoder_due(first))
            first = self->candidates[i].decoder;
    return first;
}

static void start_payload(papr_receiver *self, const papr_acquisition *frame, papr_frame_sink sink)
{
    drop_candidates(self);
    const papr_layout *planned =
        self->preparation ? papr_mask_preparation_layout(self->preparation) : NULL;
    const papr_payload_start outcome =
        papr_payload_decoder_start(self->payload, frame, planned, sink);
    self->counts.damaged += outcome == PAPR_PAYLOAD_LOST;
    if (outcome != PAPR_PAYLOAD_STARTED)
        return;
    self->latest = frame->lock;
    papr_input_buffer_correct_dc(self->input, papr_payload_decoder_dc(self->payload));
}

// Without a thread for a new mask, the payload decoder factorises it itself.
static void take_header(papr_receiver *self, const papr_acquisition *frame, papr_frame_sink sink)
{
    papr_carriers mask;
    if (self->backlog.capacity &&
        !papr_payload_decoder_has_mask(self->payload, &frame->header, &mask))
        self->preparation = papr_mask_preparation_start(self->link, frame->header.format, mask);
    if (self->preparation)
        self->waiting = frame;
    else
        start_payload(self, frame, sink);
}

// Waits for whatever the preparation has not finished.
static void resume(papr_receiver *self)
{
    if (!self->preparation)
        return;
    start_payload(self, self->waiting, (papr_frame_sink){count_and_pass_on, self});
    papr_mask_preparation_destroy(self->preparation);
    self->preparation = NULL;
}

// Steps go in the order in which they fall due. Returns how many samples the next one lacks, or 0
// if it lacks a mask.
static size_t take_due_steps(papr_receiver *self)
{
    const papr_view view = papr_input_buffer_view(self->input);
    const papr_frame_sink sink = {count_and_pass_on, self};
    const int64_t available = papr_input_buffer_count(self->input);
    while (!self->preparation) {
        const int64_t detector_due = papr_preamble_detector_due(self->detector);
        papr_header_decoder *header = first_due(self);
        const int64_t header_due = papr_header_decoder_due(header);
        const int64_t payload_due = papr_payload_decoder_due(self->payload);
        if (payload_due <= available && payload_due <= header_due && payload_due <= detector_due) {
            papr_payload_decoder_step(self->payload, view, sink);
        } else if (header_due <= available && header_due <= detector_due) {
            const papr_acquisition *frame = papr_header_decoder_step(header, view);
            if (frame)
                take_header(self, frame, sink);
        } else if (detector_due <= available) {
            search(self, view);
        } else {
            const int64_t frame_due = payload_due < header_due ? payload_due : header_due;
            return (frame_due < detector_due ? frame_due : detector_due) - available;
        }
    }
    return 0;
}

// Stops at a mask that is being prepared, and returns how many it has read. NULL gives zeros.
static size_t read_samples(papr_receiver *self, const papr_complex *samples, size_t count)
{
    // A step can correct the input buffer, so none may see more samples because they came in one
    // piece.
    size_t taken = 0;
    for (size_t lacking = take_due_steps(self); lacking && taken < count;
         lacking = take_due_steps(self))
        taken += papr_input_buffer_add(self->input, samples ? samples + taken : NULL,
                                       count - taken < lacking ? count - taken : lacking);
    return taken;
}

static void read_backlog(papr_receiver *self, size_t most)
{
    papr_backlog *backlog = &self->backlog;
    take_due_steps(self);
    while (most && backlog->count && !self->preparation) {
        const size_t piece = papr_backlog_piece(backlog);
        const size_t taken =
            read_samples(self, backlog->samples + backlog->first, piece < most ? piece : most);
        papr_backlog_drop(backlog, taken);
        most -= taken;
    }
}

static void catch_up(papr_receiver *self)
{
    while (papr_receiver_is_behind(self)) {
        resume(self);
        read_backlog(self, SIZE_MAX);
    }
}

static void read_zeros(papr_receiver *self, size_t count)
{
    for (catch_up(self); count; catch_up(self))
        count -= read_samples(self, NULL, count);
}

void papr_receiver_feed(papr_receiver *receiver, const papr_complex *samples, size_t count,
                        papr_frame_handler *handler, void *context)
{
    receiver->user = (papr_frame_sink){handler, context};
    if (!samples && count) {
        read_zeros(receiver, count);
        return;
    }
    if (receiver->preparation && papr_mask_preparation_is_done(receiver->preparation))
        resume(receiver);
    read_backlog(receiver, 2 * count + CATCH_UP);
    for (size_t taken = 0; taken < count;) {
        if (!papr_receiver_is_behind(receiver)) {
            taken += read_samples(receiver, samples + taken, count - taken);
        } else if (receiver->backlog.count < receiver->backlog.capacity) {
            taken += papr_backlog_add(&receiver->backlog, samples + taken, count - taken);
        } else {
            resume(receiver);
            read_backlog(receiver, count - taken);
        }
    }
}

void papr_receiver_flush(papr_receiver *receiver, papr_frame_handler *handler, void *context)
{
    papr_receiver_feed(receiver, NULL, FLUSH * receiver->numerology.period, handler, context);
    papr_payload_decoder_end_stream(receiver->payload,
                                    (papr_frame_sink){count_and_pass_on, receiver});
    papr_input_buffer_reset(receiver->input);
    papr_preamble_detector_reset(receiver->detector);
    drop_candidates(receiver);
    receiver->latest = (papr_lock){0};
}

bool papr_receiver_swapped_iq(const papr_receiver *receiver)
{
    return receiver->latest.swapped;
}

int papr_receiver_frame_version(const papr_receiver *receiver)
{
    return papr_payload_decoder_format(receiver->payload).version;
}

void papr_receiver_watch_symbols(papr_receiver *receiver, papr_symbol_handler *handler,
                                 void *context)
{
    papr_payload_decoder_watch(receiver->payload, handler, context);
}

papr_mode papr_receiver_mode(const papr_receiver *receiver)
{
    return papr_payload_decoder_format(receiver->payload).mode;
}

papr_mode papr_receiver_fastest_mode(papr_receiver *receiver, const papr_received_frame *frame)
{
    return papr_payload_decoder_fastest_mode(receiver->payload, frame);
}

papr_receiver_counts papr_receiver_read_counts(const papr_receiver *receiver)
{
    papr_receiver_counts counts = receiver->counts;
    counts.invalid_samples = papr_input_buffer_invalid(receiver->input);
    return counts;
}
