// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/frame.h"

#include "support/error.h"
#include "support/random.h"

bool papr_frame_init(papr_frame *frame, const papr_layout *layout, papr_error *error)
{
    *frame = (papr_frame){
        .layout = layout,
        .bits_per_symbol = papr_layout_bits_per_symbol(layout),
        .label_bits = papr_constellation_bits(layout->constellation),
    };
    if (frame->label_bits == 0)
        return papr_refuse(error, "the layout's constellation is none; to carry bits it must name "
                                  "one, such as qpsk");
    if (frame->bits_per_symbol == 0 && layout->mapping.kind != PAPR_MAPS_PLAINLY)
        return papr_refuse(error,
                           "the layout has too few data carriers for a bit with the mapping %s",
                           layout->mapping.text);
    if (frame->bits_per_symbol == 0)
        return papr_refuse(error,
                           "the layout carries 0 bits per symbol, since it is bpsk and every "
                           "sign is free; free fewer signs or use a larger constellation");
    return true;
}

void papr_frame_scramble(const papr_frame *frame, uint64_t first, uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count;) {
        const uint64_t place = first + i;
        const uint64_t word = papr_random(PAPR_STREAM_SCRAMBLER, frame->seed, place / 8);
        for (int shift = 56 - 8 * (int)(place % 8); shift >= 0 && i < count; shift -= 8)
            bytes[i++] ^= (uint8_t)(word >> shift);
    }
}
