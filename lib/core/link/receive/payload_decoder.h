// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// From a header to a packet: plans the mask, then demaps, decodes and checks the payload.

#include "link/receive/dc_offset.h"
#include "link/receive/header_decoder.h"

#include <papr/receiver.h>

typedef struct papr_payload_decoder papr_payload_decoder;

/// Where finished frames go.
typedef struct {
    papr_frame_handler *handler;
    void *context;
} papr_frame_sink;

papr_payload_decoder *papr_payload_decoder_create(papr_arena *arena, const papr_link *link,
                                                  papr_numerology numerology, papr_error *error);
void papr_payload_decoder_destroy(papr_payload_decoder *self);

/// See papr_receiver_watch_symbols().
void papr_payload_decoder_watch(papr_payload_decoder *self, papr_symbol_handler *handler,
                                void *context);

/// Whether those are the latest frame's mask and version. If not, lists it in `mask`, which holds
/// until the next call of this or of papr_payload_decoder_start().
bool papr_payload_decoder_has_mask(papr_payload_decoder *self, const papr_header *header,
                                   papr_carriers *mask);

typedef enum {
    PAPR_PAYLOAD_STARTED,
    PAPR_PAYLOAD_FALSE_HEADER, ///< no transmitter could have sent it, and nothing has changed
    PAPR_PAYLOAD_LOST,         ///< what its mask needs could not be made
} papr_payload_start;

/// Gives up any frame under way for this one. `planned` is its layout if that is at hand, or NULL.
papr_payload_start papr_payload_decoder_start(papr_payload_decoder *self,
                                              const papr_acquisition *frame,
                                              const papr_layout *planned, papr_frame_sink sink);

/// What that frame's preamble showed. The stream must be corrected by it before the next step.
papr_dc_reading papr_payload_decoder_dc(const papr_payload_decoder *self);

/// Reports any frame under way as damaged, and forgets what was learned of the stream.
void papr_payload_decoder_end_stream(papr_payload_decoder *self, papr_frame_sink sink);

/// That of the frame that was started last.
papr_format papr_payload_decoder_format(const papr_payload_decoder *self);

/// For the frame that a sink is being given.
papr_mode papr_payload_decoder_fastest_mode(papr_payload_decoder *self,
                                            const papr_received_frame *frame);

/// That of the frame under way, or NULL.
const papr_layout *papr_payload_decoder_layout(const papr_payload_decoder *self);

/// How many samples the stream must have for the next step; INT64_MAX if no frame is under way.
int64_t papr_payload_decoder_due(const papr_payload_decoder *self);
void papr_payload_decoder_step(papr_payload_decoder *self, papr_view view, papr_frame_sink sink);
