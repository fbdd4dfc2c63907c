// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_CONSTELLATION_H
#define PAPR_CONSTELLATION_H

/// \file
/// Constellations of unit mean power. PSK and QAM have Gray labels.

#include <papr/types.h>

PAPR_BEGIN_DECLS

typedef enum {
    PAPR_UNNAMED, ///< the symbols come from elsewhere
    PAPR_BPSK,
    PAPR_QPSK,
    PAPR_8PSK,
    PAPR_16QAM,
    PAPR_64QAM,
    PAPR_256QAM,
    PAPR_HEX91, ///< 6 bits even where the sign is free, for only its outer points may be negated
    PAPR_CONSTELLATION_COUNT,
} papr_constellation;

/// "bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam" or "hex91"; "none" for PAPR_UNNAMED.
PAPR_EXPORT const char *papr_constellation_name(papr_constellation constellation);

/// The inverse of papr_constellation_name(), in any letter case.
PAPR_EXPORT bool papr_constellation_parse(const char *name, papr_constellation *constellation,
                                          papr_error *error);

/// Bits on a carrier whose sign is not free; 0 for PAPR_UNNAMED.
PAPR_EXPORT int papr_constellation_bits(papr_constellation constellation);

PAPR_END_DECLS

#endif
