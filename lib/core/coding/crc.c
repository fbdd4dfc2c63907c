// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/crc.h"

#include <zlib.h>

void papr_crc_append(uint8_t *bytes, size_t count)
{
    const uLong sum = crc32(0, bytes, (uInt)count);
    for (size_t i = 0; i < PAPR_CRC_BYTES; i++)
        bytes[count + i] = (uint8_t)(sum >> 8 * i);
}

uint32_t papr_crc_difference(const uint8_t *bytes, size_t count)
{
    uint32_t difference = (uint32_t)crc32(0, bytes, (uInt)count);
    for (size_t i = 0; i < PAPR_CRC_BYTES; i++)
        difference ^= (uint32_t)bytes[count + i] << 8 * i;
    return difference;
}

bool papr_crc_matches(const uint8_t *bytes, size_t count)
{
    return papr_crc_difference(bytes, count) == 0;
}
