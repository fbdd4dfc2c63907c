// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/transmitter.h>

#include "link/transmit/prepared_mask.h"
#include "methods/planning/peaks.h"
#include "support/error.h"

#include <papr/modulator.h>

#include <math.h>
#include <string.h>

// Symbols are made this many at a time for each thread, so that the reducer can share them out.
enum { BATCH = 16, LARGEST_BATCH_SAMPLES = 1 << 18 };
enum { MOST_BYTES = PAPR_MAX_PACKET_BYTES + PAPR_CRC_BYTES };

typedef struct {
    papr_mode mode;
    size_t symbols, symbols_made;
    size_t bytes, bytes_mapped;
    size_t samples_left;
    size_t pending_first, pending_end;
} frame_progress;

struct papr_transmitter {
    papr_arena arena;
    const papr_link *link;
    int frame_version, threads;
    papr_mode mode;
    papr_peak_levels peaks;
    double backoff_db;
    bool backoff_was_set;
    /// What each constellation needs unless a back-off was set; 0 until it is first used.
    double own_backoff_db[PAPR_CONSTELLATION_COUNT];
    const papr_pa_model *amplifier; ///< NULL unless the method aims at one
    papr_modulator *modulator;
    papr_prepared_mask *mask; ///< NULL while silent
    unsigned frames;
    frame_progress frame;
    size_t batch;
    papr_encoder encoders[PAPR_FEC_COUNT]; ///< each is made when first used
    uint8_t *payload, *code_bits;
    papr_complex *symbols, *pending;
};

static papr_mask_settings mask_settings(const papr_transmitter *self)
{
    return (papr_mask_settings){self->link,
                                self->frame_version,
                                self->threads,
                                self->peaks.typical_db,
                                {self->amplifier, self->backoff_db}};
}

static const papr_layout *plan_mask(const papr_transmitter *self, papr_carriers avoid,
                                    papr_error *error)
{
    const papr_format format = {self->frame_version, papr_link_mode(self->link)};
    return papr_link_plan(self->link, format, avoid, error);
}

papr_prepared_mask *papr_transmitter_prepare_mask(const papr_transmitter *transmitter,
                                                  papr_carriers avoid, papr_error *error)
{
    const papr_layout *layout = plan_mask(transmitter, avoid, error);
    papr_prepared_mask *mask =
        layout ? papr_prepared_mask_create(mask_settings(transmitter), layout, avoid, error) : NULL;
    papr_layout_release(layout);
    return mask;
}

static bool make_buffers(papr_transmitter *self, papr_error *error)
{
    const size_t fft_len = self->link->fft_len;
    const size_t symbol_samples = papr_layout_samples_per_symbol(self->mask->layout);
    const size_t fitting = LARGEST_BATCH_SAMPLES / symbol_samples + 1;
    self->batch = self->threads * (fitting < BATCH ? fitting : BATCH);
    const bool uncoded = self->frame_version == 1 && self->mode.fec == PAPR_FEC_NONE;
    const size_t most_code_bits = uncoded ? 0 : papr_most_code_bits(self->link);
    self->payload = PAPR_NEW(&self->arena, uint8_t, uncoded ? MOST_BYTES : most_code_bits / 8 + 1);
    self->code_bits = PAPR_NEW(&self->arena, uint8_t, most_code_bits);
    self->symbols = PAPR_NEW(&self->arena, papr_complex, self->batch * fft_len);
    self->pending = PAPR_NEW(&self->arena, papr_complex, (self->batch + 1) * symbol_samples);
    return papr_arena_ok(&self->arena, error);
}

static bool make_encoder(papr_transmitter *self, papr_fec fec, papr_error *error)
{
    papr_encoder encoder = self->encoders[fec];
    if (!encoder.codec &&
        !papr_encoder_init(&encoder, papr_codec_for(fec, NULL), &self->arena, MOST_BYTES, error))
        return false;
    self->encoders[fec] = encoder;
    return true;
}

// Without oversampling the limiter is blind to what a radio's interpolator finds between the
// samples: the rarest peaks, and the ringing where two symbols meet.
static double default_backoff(const papr_transmitter *self, papr_peak_levels peaks)
{
    const double headroom_db = self->link->config.pulse.oversample == 1 ? 1.5 : 0;
    return round(10 * (peaks.rare_db + headroom_db)) / 10;
}

static bool start_up(papr_transmitter *self, const papr_link_config *config, papr_carriers avoid,
                     papr_error *error)
{
    self->link = papr_link_create(&self->arena, config, error);
    const papr_layout *layout = self->link ? plan_mask(self, avoid, error) : NULL;
    if (!layout)
        return false;
    if (papr_estimate_peaks(layout, self->link->method, &self->peaks, error)) {
        self->backoff_db = default_backoff(self, self->peaks);
        self->own_backoff_db[config->constellation] = self->backoff_db;
        self->modulator = papr_modulator_create(layout, self->backoff_db, error);
    }
    if (self->modulator)
        self->mask = papr_prepared_mask_create(mask_settings(self), layout, avoid, error);
    papr_layout_release(layout);
    return self->mask && make_buffers(self, error) && make_encoder(self, config->fec, error);
}

papr_transmitter *papr_transmitter_create(const papr_link_config *config, papr_carriers avoid,
                                          int threads, papr_error *error)
{
    return papr_transmitter_create_versioned(config, papr_oldest_frame_version(config->fec), avoid,
                                             threads, error);
}

papr_transmitter *papr_transmitter_create_versioned(const papr_link_config *config,
                                                    int frame_version, papr_carriers avoid,
                                                    int threads, papr_error *error)
{
    if (!papr_check_range("threads", threads, 1, PAPR_MAX_THREADS, error))
        return NULL;
    papr_arena arena = {0};
    papr_transmitter *self = PAPR_NEW(&arena, papr_transmitter, 1);
    if (!papr_arena_ok(&arena, error))
        return NULL;
    *self = (papr_transmitter){.arena = arena,
                               .frame_version = frame_version,
                               .threads = threads,
                               .mode = {config->constellation, config->fec}};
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

static double backoff_of(const papr_transmitter *self, papr_constellation constellation)
{
    return self->backoff_was_set ? self->backoff_db
                                 : fmax(self->backoff_db, self->own_backoff_db[constellation]);
}

// A method may leave one constellation higher peaks than another, and the limiter would then fill
// the notches.
static bool find_own_backoff(papr_transmitter *self, papr_constellation constellation,
                             papr_error *error)
{
    if (self->backoff_was_set || self->own_backoff_db[constellation] > 0)
        return true;
    papr_peak_levels peaks;
    const papr_layout *layout =
        papr_link_replan(self->link, self->mask->layout, constellation, error);
    const bool ok = layout && papr_estimate_peaks(layout, self->link->method, &peaks, error);
    if (ok)
        self->own_backoff_db[constellation] = default_backoff(self, peaks);
    papr_layout_release(layout);
    return ok;
}

static bool allow_mode(papr_transmitter *self, papr_mode mode, papr_error *error)
{
    return find_own_backoff(self, mode.constellation, error) &&
           papr_prepared_mask_allow(self->mask, mode, backoff_of(self, mode.constellation), error);
}

bool papr_transmitter_set_mode(papr_transmitter *transmitter, papr_mode mode, papr_error *error)
{
    if (transmitter->frame_version == 1 && !papr_same_mode(mode, transmitter->mode))
        return papr_refuse(error,
                           "a frame of version 1 does not tell its mode; to change the mode, "
                           "start with frame_version 2 or an LDPC code");
    if (!papr_check_format((papr_format){transmitter->frame_version, mode}, error) ||
        !make_encoder(transmitter, mode.fec, error) ||
        (transmitter->mask && !allow_mode(transmitter, mode, error)))
        return false;
    transmitter->mode = mode;
    return true;
}

papr_mode papr_transmitter_mode(const papr_transmitter *transmitter)
{
    return transmitter->mode;
}

static bool replace_mask(papr_transmitter *self, papr_prepared_mask *mask, papr_error *error)
{
    papr_transmitter_abandon_frame(self);
    papr_prepared_mask_destroy(self->mask);
    self->mask = mask;
    if (mask && allow_mode(self, self->mode, error) &&
        papr_modulator_set_layout(self->modulator, mask->layout, error))
        return true;
    papr_prepared_mask_destroy(mask);
    self->mask = NULL;
    return false;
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

static const papr_payload_encoder *payload_of(const papr_transmitter *self, papr_mode mode)
{
    return &self->mask->payloads[mode.constellation];
}

const papr_layout *papr_transmitter_layout(const papr_transmitter *transmitter)
{
    return transmitter->mask ? payload_of(transmitter, transmitter->mode)->layout : NULL;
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
    const papr_driven_amplifier aim = mask->settings.aim;
    const bool is_aimed = aim.model == transmitter->amplifier &&
                          (!aim.model || aim.backoff_db == transmitter->backoff_db);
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
    transmitter->backoff_was_set = true;
    return !transmitter->amplifier || aim_again(transmitter, error);
}

double papr_transmitter_backoff(const papr_transmitter *transmitter)
{
    return backoff_of(transmitter, transmitter->mode.constellation);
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
    return papr_preamble_header_symbols(self->mask->preamble_header, self->mode) +
           papr_payload_symbols(self->mode.fec, papr_transmitter_layout(self), packet_bytes);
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
    papr_mapper *mapper = payload_of(self, frame->mode)->mapper;
    const size_t wanted = papr_mapper_bytes_wanted(mapper);
    const size_t left = frame->bytes - frame->bytes_mapped;
    frame->bytes_mapped += papr_mapper_map(mapper, self->payload + frame->bytes_mapped,
                                           wanted < left ? wanted : left, symbol);
}

// If the rate varies, only mapping the payload tells how long its frame is.
static size_t count_frame_symbols(papr_transmitter *self, unsigned seed)
{
    size_t symbols = papr_preamble_header_symbols(self->mask->preamble_header, self->mode);
    papr_mapper_start_frame(payload_of(self, self->mode)->mapper, seed);
    for (; self->frame.bytes_mapped < self->frame.bytes; symbols++)
        map_symbol(self, self->symbols);
    self->frame.bytes_mapped = 0;
    return symbols;
}

// Replaces the payload by its code bits, interleaved within each symbol. Returns its new length.
static size_t encode(papr_transmitter *self, size_t count)
{
    const papr_layout *layout = papr_transmitter_layout(self);
    const papr_encoder encoder = self->encoders[self->mode.fec];
    const size_t width = papr_interleaver_width(layout);
    const size_t stride = papr_interleaver_stride(width) % width;
    const size_t padded = papr_padded_bits(layout, papr_coded_bits(encoder.codec, count));
    papr_encode_padded(encoder, self->payload, count, self->code_bits, padded);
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
    const papr_mode mode = transmitter->mode;
    transmitter->frame = (frame_progress){
        .mode = mode,
        .symbols = frame_symbols(transmitter, count),
        .bytes =
            transmitter->encoders[mode.fec].codec->is_identity ? bytes : encode(transmitter, bytes),
    };
    const unsigned seed = transmitter->frames++ % PAPR_SEEDS;
    if (papr_layout_rate_varies(mask->layout))
        transmitter->frame.symbols = count_frame_symbols(transmitter, seed);
    transmitter->frame.samples_left = burst_samples(mask->layout, transmitter->frame.symbols);
    papr_preamble_header_start(mask->preamble_header,
                               (papr_format){transmitter->frame_version, mode}, count, seed);
    papr_mapper_start_frame(payload_of(transmitter, mode)->mapper, seed);
    papr_reducer_reset(payload_of(transmitter, mode)->reducer);
    return papr_modulator_set_backoff(transmitter->modulator, papr_transmitter_backoff(transmitter),
                                      error);
}

// The payload has batches of its own, so that the reducer gets full ones.
static size_t make_symbols(papr_transmitter *self)
{
    const size_t made = self->frame.symbols_made;
    const size_t fft_len = self->link->fft_len;
    const size_t leading =
        papr_preamble_header_symbols(self->mask->preamble_header, self->frame.mode);
    const size_t left = (made < leading ? leading : self->frame.symbols) - made;
    const size_t count = left < self->batch ? left : self->batch;
    for (size_t i = 0; i < count; i++)
        if (made < leading)
            papr_preamble_header_write(self->mask->preamble_header, made + i,
                                       self->symbols + i * fft_len);
        else
            map_symbol(self, self->symbols + i * fft_len);
    if (made >= leading)
        papr_reduce(payload_of(self, self->frame.mode)->reducer, self->symbols, self->symbols,
                    count);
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
