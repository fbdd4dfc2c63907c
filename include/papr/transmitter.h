// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_TRANSMITTER_H
#define PAPR_TRANSMITTER_H

/// \file
/// Packets to frames: a preamble, a header that carries the mask, and the payload.

#include <papr/link.h>
#include <papr/pa.h>

PAPR_BEGIN_DECLS

typedef struct papr_transmitter papr_transmitter;

/// Refuses a first mask that cannot be served. The back-off starts at papr_suggest_backoff() for
/// that mask, or 1.5 dB more without oversampling, and no later mask changes it.
///
/// \param avoid the mask, as for papr_link_layout()
/// \param threads that reduce the peaks, 1 to PAPR_MAX_THREADS
PAPR_EXPORT papr_transmitter *papr_transmitter_create(const papr_link_config *config,
                                                      papr_carriers avoid, int threads,
                                                      papr_error *error);

/// The same for a version of the frame, 1 or 2, in place of papr_oldest_frame_version().
PAPR_EXPORT papr_transmitter *papr_transmitter_create_versioned(const papr_link_config *config,
                                                                int frame_version,
                                                                papr_carriers avoid, int threads,
                                                                papr_error *error);
PAPR_EXPORT void papr_transmitter_destroy(papr_transmitter *transmitter);

/// The mode of the frames that begin from now on; one under way is not disturbed. The first is the
/// configuration's, and version 1 has no other. A mode that the method or the mapping cannot serve
/// is refused, and changes nothing; so is a mask that cannot serve the mode, which brings silence.
/// Unless a back-off was set, a constellation with higher peaks than the first gets more.
PAPR_EXPORT bool papr_transmitter_set_mode(papr_transmitter *transmitter, papr_mode mode,
                                           papr_error *error);
PAPR_EXPORT papr_mode papr_transmitter_mode(const papr_transmitter *transmitter);

/// Call it between frames: it abandons one that is under way. A mask with a carrier out of range
/// is refused and changes nothing. After any other refusal the transmitter is silent until it is
/// given a mask that it can serve.
PAPR_EXPORT bool papr_transmitter_set_mask(papr_transmitter *transmitter, papr_carriers avoid,
                                           papr_error *error);

/// All that a transmitter needs for one mask.
typedef struct papr_prepared_mask papr_prepared_mask;

/// The slow part of papr_transmitter_set_mask(), with the same refusals. It changes nothing, and
/// may run while another thread uses the transmitter for anything but a new back-off or amplifier.
PAPR_EXPORT papr_prepared_mask *papr_transmitter_prepare_mask(const papr_transmitter *transmitter,
                                                              papr_carriers avoid,
                                                              papr_error *error);
PAPR_EXPORT void papr_prepared_mask_destroy(papr_prepared_mask *mask);

/// With the configuration's constellation, and valid as long as the mask.
PAPR_EXPORT const papr_layout *papr_prepared_mask_layout(const papr_prepared_mask *mask);

/// The quick part. It takes over a mask that this transmitter prepared, or falls silent for NULL.
/// One from before a new back-off or amplifier may have to be prepared again, and that can fail.
PAPR_EXPORT bool papr_transmitter_use_mask(papr_transmitter *transmitter, papr_prepared_mask *mask,
                                           papr_error *error);

/// The payload's layout in the present mode, valid until the mask changes; NULL while silent.
PAPR_EXPORT const papr_layout *papr_transmitter_layout(const papr_transmitter *transmitter);

/// As the modulator's: the mean power in dB under full scale, 0 to 100. Call it between frames, or
/// the frame under way is spoilt.
PAPR_EXPORT bool papr_transmitter_set_backoff(papr_transmitter *transmitter, double backoff_db,
                                              papr_error *error);
PAPR_EXPORT double papr_transmitter_backoff(const papr_transmitter *transmitter);

/// The method aims at this amplifier, or at none for NULL, as papr_reducer_create_aimed() says. It
/// follows the back-off. For a method that aims, both setters abandon a frame that is under way.
PAPR_EXPORT bool papr_transmitter_set_amplifier(papr_transmitter *transmitter,
                                                const papr_pa_model *amplifier, papr_error *error);

/// Samples so far that were limited.
PAPR_EXPORT uint64_t papr_transmitter_limited(const papr_transmitter *transmitter);

/// The samples in the frame of a packet of 0 to PAPR_MAX_PACKET_BYTES, its falling tail included; 0
/// while silent. If the rate varies, the most that it can have.
PAPR_EXPORT size_t papr_transmitter_frame_samples(const papr_transmitter *transmitter,
                                                  size_t packet_bytes);

/// The samples of the frame under way that are still to be read.
PAPR_EXPORT size_t papr_transmitter_samples_left(const papr_transmitter *transmitter);

/// Drops what is still to be read of the frame under way.
PAPR_EXPORT void papr_transmitter_abandon_frame(papr_transmitter *transmitter);

/// Makes the next frame the one that would follow `number` others. Frames depend on nothing else
/// that went before, so several transmitters can share the making of one stream.
PAPR_EXPORT void papr_transmitter_set_frame_number(papr_transmitter *transmitter, uint64_t number);

/// Copies a packet of 0 to PAPR_MAX_PACKET_BYTES and starts its frame. Refused while silent, or
/// while a frame is under way.
PAPR_EXPORT bool papr_transmitter_send(papr_transmitter *transmitter, const uint8_t *packet,
                                       size_t count, papr_error *error);

/// Writes the frame's next samples, at a full scale of 1, and returns how many: fewer than
/// `capacity` only at its end.
PAPR_EXPORT size_t papr_transmitter_read(papr_transmitter *transmitter, papr_complex *samples,
                                         size_t capacity);

PAPR_END_DECLS

#endif
