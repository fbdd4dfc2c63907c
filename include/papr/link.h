// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_LINK_H
#define PAPR_LINK_H

/// \file
/// What both ends of a link agree on beforehand. The mask is not part of it: that travels on air.

#include <papr/fec.h>
#include <papr/layout.h>

PAPR_BEGIN_DECLS

enum { PAPR_MAX_PACKET_BYTES = 65535 };

typedef struct {
    int fft_len;
    papr_carriers band; ///< every carrier that the link may ever use; at least 16
    int guard;          ///< all but this many at each edge of an avoided run are protected
    const char *method; ///< NULL means "none"
    papr_constellation constellation;
    papr_pulse pulse; ///< its rolloff at most half of fft_len
    papr_fec fec;
    const char *mapping; ///< as in papr_layout_config
} papr_link_config;

/// The layout of the payload under a mask. Refuses a mask that leaves too few carriers for the
/// method, or for a receiver to find: under 16, or under an eighth of the band.
PAPR_EXPORT const papr_layout *papr_link_layout(const papr_link_config *config, papr_carriers avoid,
                                                papr_error *error);

PAPR_END_DECLS

#endif
