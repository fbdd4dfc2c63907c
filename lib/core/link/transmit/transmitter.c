// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/transmitter.h>

#include "link/transmit/preamble_header.h"
#include "methods/planning/peaks.h"
#include "support/error.h"

#include <papr/mapper.h>
#include <papr/modulator.h>
#include <papr/reducer.h>

#include <math.h>
#include <string.h>

// Symbols are made this many at a time for each thread, so that the reducer can share them out.
enum { BATCH = 16, LARGEST_BATCH_SAMPLES = 1 << 18 };

struct papr_prepared_mask {
    papr_arena arena;
    papr_driven_amplifier aim; ///< its model is retained
    const papr_layout *layout;
    papr_carriers avoid;
    papr_preamble_header *preamble_header;
    papr_mapper *mapper;
    papr_reducer *reducer;
};

typedef struct {
    size_t symbols, symbols_made;
    size_t bytes, bytes_mapped;
    size_t samples_left;
    size_t pending_first, pending_end;
} frame_progress;

struct papr_transmitter {
    papr_arena arena;
    const papr_link *link;
    int threads;
    papr_peak_levels peaks;
    double backoff_db;
    const papr_pa_model *amplifier; ///< NULL unless the method aims at one
    papr_modulator *modulator;
    papr_prepared_mask *mask; ///< NULL while silent
    unsigned frames;
    frame_progress frame;
    size_t batch;
    papr_encoder encoder;
    uint8_t *payload, *code_bits;
    papr_complex *symbols, *pending;
};

void papr_prepared_mask_destroy(papr_prepared_mask *mask)
{
    if (!mask)
        return;
    papr_reducer_destroy(mask->reducer);
    papr_mapper_destroy(mask->mapper);
    papr_layout_release(mask->layout);
    papr_pa_model_release(mask->aim.model);
    papr_arena_free(mask->arena);
}

const papr_layout *papr_prepared_mask_layout(const papr_prepared_mask *mask)
{
    return mask->layout;
}

static papr_prepared_mask *prepare_planned(const papr_transmitter *self, const papr_layout *layout,
                                           papr_carriers avoid, papr_error *error)
{
    papr_arena arena = {0};
    papr_prepared_mask *mask = PAPR_NEW(&arena, papr_prepared_mask, 1);
    const int *avoided = papr_arena_copy(&arena, avoid.index, avoid.count * sizeof *avoid.index);
    if (!papr_arena_ok(&arena, error)) {
        papr_arena_free(arena);
        return NULL;
    }
    *mask = (papr_prepared_mask){.arena = arena,
                                 .aim = {papr_pa_model_retain(self->amplifier), self->backoff_db},
                                 .layout = papr_layout_retain(layout),
                                 .avoid = {avoided, avoid.count}};
    mask->preamble_header = papr_preamble_header_create(&mask->arena, self->link, layout, avoid,
                                                        self->peaks.typical_db, mask->aim, error);
    mask->mapper = mask->preamble_header ? papr_mapper_create(layout, error) : NULL;
    if (mask->mapper)
        mask->reducer = papr_reducer_create_aimed(&layout, 1, self->link->method, self->threads,
                                                  self->amplifier, self->backoff_db, error);
    if (mask->reducer)
        return mask;
    papr_prepared_mask_destroy(mask);
    return NULL;
}

papr_prepared_mask *papr_transmitter_prepare_mask(const papr_transmitter *transmitter,
                                                  papr_carriers avoid, papr_error *error)
{
    const papr_layout *layout = papr_link_plan(transmitter->link, avoid, error);
    papr_prepared_mask *mask = layout ? prepare_planned(transmitter, layout, avoid, error) : NULL;
    papr_layout_release(layout);
    return mask;
}

static bool make_buffers(papr_transmitter *self, papr_error *error)
{
    const size_t fft_len = self->link->fft_len;
    const size_t symbol_samples = papr_layout_samples_per_symbol(self->mask->layout);
    const size_t fitting = LARGEST_BATCH_SAMPLES / symbol_samples + 1;
    self->batch = self->threads * (fitting < BATCH ? fitting : BATCH);
    const size_t most_bytes = PAPR_MAX_PACKET_BYTES + PAPR_CRC_BYTES;
    const papr_codec *codec = self->link->codec;
    const bool coded = !codec->is_identity;
    // The code bits are padded to whole symbols, of up to a byte for each carrier.
    const size_t most_code_bits = papr_coded_bits(codec, most_bytes) + 8 * fft_len;
    self->payload = PAPR_NEW(&self->arena, uint8_t, coded ? most_code_bits / 8 + 1 : most_bytes);
    self->code_bits = PAPR_NEW(&self->arena, uint8_t, coded ? most_code_bits : 0);
    self->symbols = PAPR_NEW(&self->arena, papr_complex, self->batch * fft_len);
    self->pending = PAPR_NEW(&self->arena, papr_complex, (self->batch + 1) * symbol_samples);
    return papr_arena_ok(&self->arena, error) &&
           papr_encoder_init(&self->encoder, codec, &self->arena, most_bytes, error);
}

// Without oversampling the limiter is blind to what a radio's interpolator finds between the
// samples: the rarest peaks, and the ringing where two symbols meet.
static double default_backoff(const papr_transmitter *self)
{
    const double headroom_db = self->link->config.pulse.oversample == 1 ? 1.5 : 0;
    return round(10 * (self->peaks.rare_db + headroom_db)) / 10;
}

static bool start_up(papr_transmitter *self, const papr_link_config *config, papr_carriers avoid,
                     papr_error *error)
{
    self->link = papr_link_create(&self->arena, config, error);
    const papr_layout *layout = self->link ? papr_link_plan(self->link, avoid, error) : NULL;
    if (!layout)
        return false;
    if (papr_estimate_peaks(layout, self->link->method, &self->peaks, error)) {
        self->backoff_db = default_backoff(self);
        self->modulator = papr_modulator_create(layout, self->backoff_db, error);
    }
    if (self->modulator)
        self->mask = prepare_planned(self, layout, avoid, error);
    papr_layout_release(layout);
    return self->mask && make_buffers(self, error);
}

papr_transmitter *papr_transmitter_create(const papr_link_config *config, papr_carriers avoid,
                                          int threads, papr_error *error)
{
    if (!papr_check_range("threads", threads, 1, PAPR_MAX_THREADS, error))
        return NULL;
    papr_arena arena = {0};
    papr_transmitter *self = PAPR_NEW(&arena, papr_transmitter, 1);
    if (!papr_arena_ok(&arena, error))
        return NULL;
    *self = (papr_transmitter){.arena = arena, .threads = threads};
    if (start_up(self, config, avoid, error))
        return self;
    papr_transmitter_destroy(self);
    return NULL;
}

void papr_transmitter_destroy(papr_transmitter *transmitter)
{
    if (!transmitter)
        return;
    papr_prepared_mask_destroy(transmitter->mask);
    papr_modulator_destroy(transmitter->modulator);
    papr_pa_model_release(transmitter->amplifier);
    papr_arena_free(transmitter->arena);
}

void papr_transmitter_abandon_frame(papr_transmitter *transmitter)
{
    papr_modulator_flush(transmitter->modulator, transmitter->pending);
    transmitter->frame = (frame_progress){0};
}

static bool replace_mask(papr_transmitter *self, papr_prepared_mask *mask, papr_error *error)
{
    papr_transmitter_abandon_frame(self);
    papr_prepared_mask_destroy(self->mask);
    self->mask = mask;
    return mask && papr_modulator_set_layout(self->modulator, mask->layout, error);
}

bool papr_transmitter_set_mask(papr_transmitter *transmitter, papr_carriers avoid,
                               papr_error *error)
{
    if (!papr_check_carriers("avoid", avoid, transmitter->link->config.fft_len, error))
        return false;
    // The old mask's memory is free first.
    replace_mask(transmitter, NULL, error);
    return replace_mask(transmitter, papr_transmitter_prepare_mask(transmitter, avoid, error),
                        error);
}

const papr_layout *papr_transmitter_layout(const papr_transmitter *transmitter)
{
    return transmitter->mask ? transmitter->mask->layout : NULL;
}

// The preamble and the reducer are made for one amplifier at one back-off.
static bool aim_again(papr_transmitter *self, papr_error *error)
{
    return !self->mask ||
           replace_mask(self, papr_transmitter_prepare_mask(self, self->mask->avoid, error), error);
}

bool papr_transmitter_use_mask(papr_transmitter *transmitter, papr_prepared_mask *mask,
                               papr_error *error)
{
    if (!replace_mask(transmitter, mask, error))
        return !mask;
    const bool is_aimed = mask->aim.model == transmitter->amplifier &&
                          (!mask->aim.model || mask->aim.backoff_db == transmitter->backoff_db);
    return is_aimed || aim_again(transmitter, error);
}

bool papr_transmitter_set_amplifier(papr_transmitter *transmitter, const papr_pa_model *amplifier,
                                    papr_error *error)
{
    const papr_pa_model *old = transmitter->amplifier;
    if (amplifier == old || !papr_method_aims(transmitter->link->method))
        return true;
    transmitter->amplifier = papr_pa_model_retain(amplifier);
    const bool ok = aim_again(transmitter, error);
    papr_pa_model_release(old);
    return ok;
}

bool papr_transmitter_set_backoff(papr_transmitter *transmitter, double backoff_db,
                                  papr_error *error)
{
    if (!papr_modulator_set_backoff(transmitter->modulator, backoff_db, error))
        return false;
    transmitter->backoff_db = backoff_db;
    return !transmitter->amplifier || aim_again(transmitter, error);
}

double papr_transmitter_backoff(const papr_transmitter *transmitter)
{
    return transmitter->backoff_db;
}

uint64_t papr_transmitter_limited(const papr_transmitter *transmitter)
{
    return papr_modulator_limited(transmitter->modulator);
}

void papr_transmitter_set_frame_number(papr_transmitter *transmitter, uint64_t number)
{
    transmitter->frames = number % PAPR_SEEDS;
}

static size_t frame_symbols(const papr_transmitter *self, size_t packet_bytes)
{
    return papr_preamble_header_symbols(self->mask->preamble_header) +
           papr_payload_symbols(self->link, self->mask->layout, packet_bytes);
}

static size_t burst_samples(const papr_layout *layout, size_t symbols)
{
    return symbols * papr_layout_samples_per_symbol(layout) +
           (size_t)layout->pulse.rolloff * layout->pulse.oversample;
}

size_t papr_transmitter_frame_samples(const papr_transmitter *transmitter, size_t packet_bytes)
{
    const papr_layout *layout = papr_transmitter_layout(transmitter);
    return layout ? burst_samples(layout, frame_symbols(transmitter, packet_bytes)) : 0;
}

size_t papr_transmitter_samples_left(const papr_transmitter *transmitter)
{
    return transmitter->frame.samples_left;
}

static void map_symbol(papr_transmitter *self, papr_complex *symbol)
{
    frame_progress *frame = &self->frame;
    const size_t wanted = papr_mapper_bytes_wanted(self->mask->mapper);
    const size_t left = frame->bytes - frame->bytes_mapped;
    frame->bytes_mapped += papr_mapper_map(self->mask->mapper, self->payload + frame->bytes_mapped,
                                           wanted < left ? wanted : left, symbol);
}

// If the rate varies, only mapping the payload tells how long its frame is.
static size_t count_frame_symbols(papr_transmitter *self, unsigned seed)
{
    size_t symbols = papr_preamble_header_symbols(self->mask->preamble_header);
    papr_mapper_start_frame(self->mask->mapper, seed);
    for (; self->frame.bytes_mapped < self->frame.bytes; symbols++)
        map_symbol(self, self->symbols);
    self->frame.bytes_mapped = 0;
    return symbols;
}

// Replaces the payload by its code bits, interleaved within each symbol. Returns its new length.
static size_t encode(papr_transmitter *self, size_t count)
{
    const size_t width = papr_interleaver_width(self->mask->layout);
    const size_t stride = papr_interleaver_stride(width) % width;
    const size_t padded =
        papr_padded_bits(self->mask->layout, papr_coded_bits(self->link->codec, count));
    papr_encode_padded(self->encoder, self->payload, count, self->code_bits, padded);
    const uint8_t *code_bits = self->code_bits;
    uint8_t *payload = self->payload;
    unsigned latest = 0;
    for (size_t first = 0; first < padded; first += width)
        for (size_t place = first, bit = 0; place < first + width; place++) {
            latest = latest << 1 | code_bits[first + bit];
            payload[place / 8] = (uint8_t)latest;
            bit = bit < width - stride ? bit + stride : bit - (width - stride);
        }
    if (padded % 8)
        payload[padded / 8] = (uint8_t)(latest << (8 - padded % 8));
    return (padded + 7) / 8;
}

bool papr_transmitter_send(papr_transmitter *transmitter, const uint8_t *packet, size_t count,
                           papr_error *error)
{
    const papr_prepared_mask *mask = transmitter->mask;
    if (!papr_check_range("the packet's length", (double)count, 0, PAPR_MAX_PACKET_BYTES, error))
        return false;
    if (!mask)
        return papr_refuse(error,
                           "the transmitter is silent until it has a mask that it can serve");
    if (transmitter->frame.samples_left)
        return papr_refuse(error, "the last frame has %zu samples still to be read",
                           transmitter->frame.samples_left);
    if (count)
        memcpy(transmitter->payload, packet, count);
    papr_crc_append(transmitter->payload, count);
    const size_t bytes = count + PAPR_CRC_BYTES;
    transmitter->frame = (frame_progress){
        .symbols = frame_symbols(transmitter, count),
        .bytes = transmitter->link->codec->is_identity ? bytes : encode(transmitter, bytes),
    };
    const unsigned seed = transmitter->frames++ % PAPR_SEEDS;
    if (papr_layout_rate_varies(mask->layout))
        transmitter->frame.symbols = count_frame_symbols(transmitter, seed);
    transmitter->frame.samples_left = burst_samples(mask->layout, transmitter->frame.symbols);
    papr_preamble_header_start(mask->preamble_header, count, seed);
    papr_mapper_start_frame(mask->mapper, seed);
    papr_reducer_reset(mask->reducer);
    return true;
}

// The payload has batches of its own, so that the reducer gets full ones.
static size_t make_symbols(papr_transmitter *self)
{
    const size_t made = self->frame.symbols_made;
    const size_t fft_len = self->link->fft_len;
    const size_t leading = papr_preamble_header_symbols(self->mask->preamble_header);
    const size_t left = (made < leading ? leading : self->frame.symbols) - made;
    const size_t count = left < self->batch ? left : self->batch;
    for (size_t i = 0; i < count; i++)
        if (made < leading)
            papr_preamble_header_write(self->mask->preamble_header, made + i,
                                       self->symbols + i * fft_len);
        else
            map_symbol(self, self->symbols + i * fft_len);
    if (made >= leading)
        papr_reduce(self->mask->reducer, self->symbols, self->symbols, count);
    self->frame.symbols_made += count;
    return count;
}

// Returns how many samples went straight to the caller, which they do if all fit.
static size_t make_batch(papr_transmitter *self, papr_complex *samples, size_t capacity)
{
    frame_progress *frame = &self->frame;
    const size_t count = make_symbols(self);
    const bool is_last = frame->symbols_made == frame->symbols;
    const size_t body = count * papr_layout_samples_per_symbol(self->mask->layout);
    const size_t length = is_last ? frame->samples_left : body;
    papr_complex *out = length <= capacity ? samples : self->pending;
    papr_modulate(self->modulator, self->symbols, count, out);
    if (is_last)
        papr_modulator_flush(self->modulator, out + body);
    frame->pending_first = 0;
    frame->pending_end = length <= capacity ? 0 : length;
    return length - frame->pending_end;
}

static size_t read_pending(papr_transmitter *self, papr_complex *samples, size_t capacity)
{
    frame_progress *frame = &self->frame;
    const size_t ready = frame->pending_end - frame->pending_first;
    const size_t count = ready < capacity ? ready : capacity;
    memcpy(samples, self->pending + frame->pending_first, count * sizeof *samples);
    frame->pending_first += count;
    return count;
}

size_t papr_transmitter_read(papr_transmitter *transmitter, papr_complex *samples, size_t capacity)
{
    frame_progress *frame = &transmitter->frame;
    size_t written = 0;
    while (written < capacity && frame->samples_left) {
        const size_t count = frame->pending_first == frame->pending_end
                                 ? make_batch(transmitter, samples + written, capacity - written)
                                 : read_pending(transmitter, samples + written, capacity - written);
        frame->samples_left -= count;
        written += count;
    }
    return written;
}
