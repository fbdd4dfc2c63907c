// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The CRC-32 of IEEE 802.3, which ends every header and packet.

#include <papr/types.h>

PAPR_BEGIN_DECLS

enum { PAPR_CRC_BYTES = 4 };

/// Appends the CRC of `count` bytes, least significant byte first.
void papr_crc_append(uint8_t *bytes, size_t count);

/// The CRC of `count` bytes XOR the one that follows them, which is 0 if they match.
uint32_t papr_crc_difference(const uint8_t *bytes, size_t count);

/// Whether `count` bytes are followed by their CRC.
bool papr_crc_matches(const uint8_t *bytes, size_t count);

PAPR_END_DECLS
