// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_RECEIVER_H
#define PAPR_RECEIVER_H

/// \file
/// Samples to packets.
///
/// The receiver finds frames at any level, within 32 carriers of frequency offset and with I and Q
/// either way round, and learns the mask from each header. It reads both versions of the frame:
/// version 2 in any mode, and version 1 in that of its configuration, with `cc` in place of LDPC.
/// It filters out other signals where the mask leaves room for them. What it gives does not depend
/// on how the stream is cut, and its memory is bounded.

#include <papr/link.h>

PAPR_BEGIN_DECLS

typedef struct papr_receiver papr_receiver;

/// A frame whose header was read. The pointers last only as long as the call that gives it.
typedef struct {
    bool intact; ///< whether the checksum held; if not, `bytes` is NULL
    const uint8_t *bytes;
    size_t count;         ///< bytes in the packet, 0 to PAPR_MAX_PACKET_BYTES
    int64_t first_sample; ///< of the frame by its strongest path, counted from the stream's first
    papr_carriers avoid;  ///< the mask, ascending
    double snr_db;        ///< its power over the noise in `fft_len` carriers; -Inf if none shows
    double evm_db;        ///< of the data carriers, from the nearest points; NaN if none came
    double frequency_offset; ///< the CFO, in carrier spacings
    double clock_ppm;        ///< by which the receiver's sample clock is the faster
} papr_received_frame;

typedef void papr_frame_handler(void *context, const papr_received_frame *frame);

/// \param symbol `fft_len` carriers, equalised and restored, as they go to the demapper
typedef void papr_symbol_handler(void *context, const papr_layout *layout,
                                 const papr_complex *symbol);

typedef struct {
    uint64_t preambles; ///< noise passes for one now and then
    /// Frames. One that there was no memory to decode is damaged, and reaches no handler.
    uint64_t intact, damaged;
    uint64_t invalid_samples; ///< not finite or over 1e9, and taken as zero
} papr_receiver_counts;

/// \param oversample the input's rate over `fft_len` carrier spacings, 1 to PAPR_MAX_OVERSAMPLE. It
///        need not be the transmitter's.
PAPR_EXPORT papr_receiver *papr_receiver_create(const papr_link_config *config, int oversample,
                                                papr_error *error);
PAPR_EXPORT void papr_receiver_destroy(papr_receiver *receiver);

/// Calls `handler`, unless NULL, for each frame that `count` samples complete. A frame needs no
/// samples after its last, except for half a symbol while another signal is being filtered out.
PAPR_EXPORT void papr_receiver_feed(papr_receiver *receiver, const papr_complex *samples,
                                    size_t count, papr_frame_handler *handler, void *context);

/// From now on `handler`, unless NULL, sees each payload symbol, before its frame is given.
PAPR_EXPORT void papr_receiver_watch_symbols(papr_receiver *receiver, papr_symbol_handler *handler,
                                             void *context);

/// Keeps papr_receiver_feed() from waiting while a method that cancels sidelobes factorises a new
/// mask. Another thread does that, and up to `samples` are kept meanwhile; only more than those
/// must wait. The frames stay the same, but may come in a later call. Other methods need no
/// backlog, and get none. Call it once, with 1 to 2^26 samples.
PAPR_EXPORT bool papr_receiver_allow_backlog(papr_receiver *receiver, size_t samples,
                                             papr_error *error);

/// Whether frames may be in the backlog. Further calls of papr_receiver_feed() give them, even with
/// a `count` of 0.
PAPR_EXPORT bool papr_receiver_is_behind(const papr_receiver *receiver);

/// Ends the stream: gives any frame still under way, and starts afresh at sample 0.
PAPR_EXPORT void papr_receiver_flush(papr_receiver *receiver, papr_frame_handler *handler,
                                     void *context);

/// For a handler to call: whether its frame came with I and Q swapped, which mirrors the spectrum.
/// The frame's mask and frequency offset are then those of the conjugate of the stream.
PAPR_EXPORT bool papr_receiver_swapped_iq(const papr_receiver *receiver);

/// For a handler to call: the version and the mode of its frame.
PAPR_EXPORT int papr_receiver_frame_version(const papr_receiver *receiver);
PAPR_EXPORT papr_mode papr_receiver_mode(const papr_receiver *receiver);

/// For a handler to call with its frame: the fastest mode in which that frame's channel would lose
/// under 1 % of 500-byte packets, or the most robust if there is none. Fades, noise and distortion
/// count. It is one that the link's method and mapping serve, and more robust than a damaged
/// frame's.
PAPR_EXPORT papr_mode papr_receiver_fastest_mode(papr_receiver *receiver,
                                                 const papr_received_frame *frame);

PAPR_EXPORT papr_receiver_counts papr_receiver_read_counts(const papr_receiver *receiver);

PAPR_END_DECLS

#endif
