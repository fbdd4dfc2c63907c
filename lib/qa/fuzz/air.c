// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include "values.h"

#include "link/transmit/preamble_header.h"

#include <string.h>

void air_send(fuzz_air *air, const uint8_t *packet, size_t count)
{
    REQUIRE(papr_transmitter_send(air->transmitter, packet, count, NULL));
    air->count += papr_transmitter_read(air->transmitter, air->samples + air->count,
                                        AIR_SAMPLES - air->count);
}

// Evenly spaced runs, from none to one that covers everything.
static papr_carriers draw_mask(fuzz_input *input, int fft_len, int *carriers)
{
    const unsigned runs = fuzz_take(input, 4) ? fuzz_take(input, 3) : fuzz_take(input, fft_len / 2);
    const unsigned first = fuzz_take(input, fft_len);
    const unsigned width = 1 + fuzz_take(input, fuzz_take(input, 4) ? fft_len / 4 : fft_len);
    const unsigned period = width + 1 + fuzz_take(input, fft_len / 4);
    size_t count = 0;
    for (unsigned i = 0; i < (unsigned)fft_len; i++)
        if (i / period < runs && i % period < width)
            carriers[count++] = (int)((first + i) % fft_len) - fft_len / 2;
    return (papr_carriers){carriers, count};
}

// Any at all, even one that the link cannot serve.
static papr_mode draw_mode(fuzz_input *input)
{
    const unsigned constellation = PAPR_BPSK + fuzz_take(input, PAPR_CONSTELLATION_COUNT - 1);
    return (papr_mode){(papr_constellation)constellation,
                       (papr_fec)fuzz_take(input, PAPR_FEC_COUNT)};
}

static bool add_frame(fuzz_air *air, fuzz_input *input)
{
    int carriers[AIR_LONGEST_FFT];
    uint8_t packet[128];
    papr_error error = {0};
    const papr_carriers mask = draw_mask(input, air->link->config.fft_len, carriers);
    if (!fuzz_accepted(papr_transmitter_set_mask(air->transmitter, mask, &error), &error))
        return false;
    if (fuzz_take(input, 2))
        fuzz_accepted(papr_transmitter_set_mode(air->transmitter, draw_mode(input), &error),
                      &error);
    air_send(air, packet, fuzz_noise(0, packet, fuzz_take(input, sizeof packet)).size);
    return true;
}

// A true frame whose preamble and header are replaced: its checksum holds, over any length, mask
// and mode.
static void add_forgery(fuzz_air *air, fuzz_input *input)
{
    size_t place = air->count;
    if (!add_frame(air, input))
        return;
    int carriers[AIR_LONGEST_FFT];
    const papr_layout *layout = papr_transmitter_layout(air->transmitter);
    const size_t period = papr_layout_samples_per_symbol(layout);
    const papr_carriers claim = draw_mask(input, air->link->config.fft_len, carriers);
    papr_arena arena = {0};
    papr_preamble_header *generator = papr_preamble_header_create(
        &arena, air->link, layout, claim, 12, (papr_driven_amplifier){0}, NULL);
    papr_modulator *modulator = papr_modulator_create(layout, 12, NULL);
    const size_t length = fuzz_take(input, fuzz_take(input, 2) ? 64 : PAPR_MAX_PACKET_BYTES + 1);
    const papr_format format = fuzz_take(input, 2) ? (papr_format){2, draw_mode(input)}
                                                   : (papr_format){1, papr_link_mode(air->link)};
    const bool allowed = generator && papr_preamble_header_allow(generator, format, NULL);
    if (allowed)
        papr_preamble_header_start(generator, format, length, fuzz_take(input, 8));
    for (size_t i = 0; allowed && i < papr_preamble_header_symbols(generator, format.mode) &&
                       place + period <= air->count;
         i++, place += period) {
        papr_complex symbol[AIR_LONGEST_FFT];
        papr_preamble_header_write(generator, i, symbol);
        papr_modulate(modulator, symbol, 1, air->samples + place);
    }
    papr_modulator_destroy(modulator);
    papr_arena_free(arena);
}

static void add_silence(fuzz_air *air, fuzz_input *input)
{
    for (size_t left = fuzz_take(input, 2048); left && air->count < AIR_SAMPLES; left--)
        air->samples[air->count++] = 0;
}

static void add_raw_samples(fuzz_air *air, fuzz_input *input)
{
    const size_t wanted = fuzz_take(input, 256);
    const size_t offered = input->size / sizeof(papr_complex);
    if (wanted > offered || wanted > AIR_SAMPLES - air->count)
        return;
    const size_t bytes = wanted * sizeof(papr_complex);
    memcpy(air->samples + air->count, input->data, bytes);
    air->count += wanted;
    *input = (fuzz_input){input->data + bytes, input->size - bytes};
}

enum { CUT, SLIP, OVERWRITE, GAIN, NOISE, TONE, DETUNE, ECHO, REPEAT, SPOILERS };

static void spoil(fuzz_air *air, fuzz_input *input)
{
    const unsigned kind = fuzz_take(input, SPOILERS);
    const size_t first = fuzz_take(input, 2) ? fuzz_take(input, air->count) : 0;
    const size_t rest = air->count - first;
    const size_t count = fuzz_take(input, 2) ? fuzz_take(input, rest) : rest;
    const size_t delay = 1 + fuzz_take(input, 3 * air->link->fft_len);
    const float level =
        fuzz_take(input, 4) ? ldexpf(4, -(int)fuzz_take(input, 12)) : fuzz_scale(input);
    const float turn = (float)M_PI * ((float)fuzz_take(input, 4096) / 2048 - 1);
    const papr_complex value = fuzz_complex(input);
    papr_complex *stretch = air->samples + first;
    if (kind == CUT || kind == SLIP) {
        const size_t lost = kind == CUT ? count : rest > 0;
        memmove(stretch, stretch + lost, (rest - lost) * sizeof *stretch);
        air->count -= lost;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (kind == OVERWRITE && i % delay == 0)
            stretch[i] = value;
        else if (kind == GAIN)
            stretch[i] *= level;
        else if (kind == NOISE)
            stretch[i] += level * fuzz_hiss(0, i);
        else if (kind == TONE)
            stretch[i] += level * cexpf(I * turn * (float)i);
        else if (kind == DETUNE)
            stretch[i] *= cexpf(I * turn * 8 * (float)i / (float)air->link->fft_len);
        else if (kind == ECHO && i + delay < count)
            stretch[i] += level * stretch[i + delay];
        else if (kind == REPEAT && i >= delay)
            stretch[i] = stretch[i - delay];
    }
}

void air_step(fuzz_air *air, fuzz_input *input)
{
    const unsigned kind = fuzz_take(input, 10);
    if (kind < 3)
        add_frame(air, input);
    else if (kind == 3)
        add_forgery(air, input);
    else if (kind == 4)
        add_silence(air, input);
    else if (kind == 5)
        add_raw_samples(air, input);
    else
        spoil(air, input);
}
