// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_LINK_H
#define PAPR_LINK_H

/// \file
/// What both ends of a link agree on beforehand. The mask is not part of it: that travels on air.
/// So do the constellation and the code in a frame of version 2, which is sent if the code is LDPC
/// or if a function whose name ends in `_versioned` asks for it.

#include <papr/layout.h>
#include <papr/mode.h>

PAPR_BEGIN_DECLS

enum { PAPR_MAX_PACKET_BYTES = 65535 };

typedef struct {
    int fft_len; ///< PAPR_MIN_FFT_LEN to PAPR_MAX_FFT_LEN, and even
    /// Every carrier that the link may ever use: at least 16, from -fft_len/2 to fft_len/2 - 1.
    papr_carriers band;
    /// In carriers, 0 to fft_len. All but this many at each edge of an avoided run are protected.
    int guard;
    const char *method; ///< NULL means "none"
    papr_constellation constellation;
    papr_pulse pulse; ///< its rolloff at most half of fft_len
    papr_fec fec;
    const char *mapping; ///< as in papr_layout_config
} papr_link_config;

/// The layout of the payload under a mask. Refuses a mask that leaves too few carriers for the
/// method, or for a receiver to find: under 16, or under an eighth of the band.
///
/// \param avoid the mask: carriers from -fft_len/2 to fft_len/2 - 1, in any order; it may be empty
PAPR_EXPORT const papr_layout *papr_link_layout(const papr_link_config *config, papr_carriers avoid,
                                                papr_error *error);

/// The same for a version of the frame, 1 or 2. Version 2 narrows the guard of an avoided run that
/// would have no protected carrier.
PAPR_EXPORT const papr_layout *papr_link_layout_versioned(const papr_link_config *config,
                                                          int frame_version, papr_carriers avoid,
                                                          papr_error *error);

PAPR_END_DECLS

#endif
