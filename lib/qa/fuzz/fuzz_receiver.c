// SPDX-License-Identifier: GPL-3.0-or-later
// The input chooses a link, and then the steps that build the receiver's samples.

#include "air.h"

#include "link/header.h"
#include "support/random.h"

#include <math.h>
#include <string.h>
#include <zlib.h>

enum { MOST_STEPS = 12 };

static const papr_link_config LINKS[] = {
    {64, {0}, 2, "none", PAPR_QPSK, {8, 0, 1}, PAPR_FEC_NONE, NULL},
    {32, {0}, 0, "none", PAPR_BPSK, {0, 0, 1}, PAPR_FEC_CC, NULL},
    {64, {0}, 1, "slm:candidates=4+precode", PAPR_16QAM, {16, 4, 2}, PAPR_FEC_CC, NULL},
    {50, {0}, 2, "clip_filter:threshold_db=8", PAPR_QPSK, {50, 25, 1}, PAPR_FEC_NONE, NULL},
    {64, {0}, 2, "none", PAPR_QPSK, {8, 0, 3}, PAPR_FEC_CC, "balance"},
    {64, {0}, 2, "none", PAPR_8PSK, {8, 2, 1}, PAPR_FEC_NONE, "rudin_shapiro:length=4"},
    {128, {0}, 2, "cg_sign:iterations=1+cancel", PAPR_HEX91, {16, 0, 1}, PAPR_FEC_CC, NULL},
    {64, {0}, 2, "zadoff_chu", PAPR_64QAM, {8, 0, 1}, PAPR_FEC_NONE, NULL},
    {64, {0}, 2, "power_adjust:sets=2", PAPR_16QAM, {8, 0, 1}, PAPR_FEC_CC, NULL},
    {64, {0}, 0, "expansion:steps=1", PAPR_QPSK, {8, 0, 1}, PAPR_FEC_NONE, NULL},
    {AIR_LONGEST_FFT, {0}, 4, "none", PAPR_256QAM, {32, 0, 1}, PAPR_FEC_NONE, NULL},
    {64, {0}, 2, "none", PAPR_QPSK, {8, 0, 1}, PAPR_FEC_LDPC_1_2, NULL},
    {64, {0}, 4, "ace+precode", PAPR_16QAM, {8, 2, 1}, PAPR_FEC_LDPC_3_4, NULL},
    {32, {0}, 1, "cg_sign:iterations=1", PAPR_64QAM, {4, 0, 1}, PAPR_FEC_LDPC_5_6, NULL},
    {64, {0}, 2, "none", PAPR_QPSK, {8, 0, 1}, PAPR_FEC_LDPC_2_3, "balance"},
    {64, {0}, 2, "none", PAPR_BPSK, {8, 0, 1}, PAPR_FEC_LDPC_1_2, "rudin_shapiro:length=4"},
};

// Making a transmitter is slow, so each is kept. Its frames depend only on its mask, mode and
// number.
static void start_air(fuzz_air *air, size_t index)
{
    static papr_arena arena;
    static const papr_link *links[FUZZ_COUNT(LINKS)];
    static papr_transmitter *transmitters[FUZZ_COUNT(LINKS)];
    if (!links[index]) {
        int band[AIR_LONGEST_FFT];
        papr_link_config config = LINKS[index];
        const int edge = config.fft_len * 2 / 5;
        for (int i = 0; i < 2 * edge; i++)
            band[i] = i - edge + (i >= edge);
        config.band = (papr_carriers){band, 2 * (size_t)edge};
        links[index] = papr_link_create(&arena, &config, NULL);
        transmitters[index] = papr_transmitter_create(&config, (papr_carriers){0}, 1, NULL);
        REQUIRE(links[index] && transmitters[index]);
    }
    air->link = links[index];
    air->transmitter = transmitters[index];
    air->count = 0;
    papr_transmitter_set_frame_number(air->transmitter, 0);
    REQUIRE(papr_transmitter_set_mode(air->transmitter, papr_link_mode(air->link), NULL));
}

typedef struct {
    papr_receiver *receiver;
    int fft_len;
    size_t intact;
    uLong digest;
} tally;

static void note_frame(void *context, const papr_received_frame *frame)
{
    tally *seen = context;
    REQUIRE(frame->count <= PAPR_MAX_PACKET_BYTES && frame->intact == (frame->bytes != NULL));
    REQUIRE(isfinite(frame->frequency_offset) && isfinite(frame->clock_ppm));
    REQUIRE(isfinite(frame->snr_db) || (!frame->intact && frame->snr_db == -INFINITY));
    REQUIRE(isfinite(frame->evm_db) || !frame->intact);
    for (size_t i = 0; i < frame->avoid.count; i++) {
        const int lowest = i ? frame->avoid.index[i - 1] + 1 : -seen->fft_len / 2;
        REQUIRE(frame->avoid.index[i] >= lowest && frame->avoid.index[i] < seen->fft_len / 2);
    }
    const papr_mode mode = papr_receiver_mode(seen->receiver);
    REQUIRE(
        papr_check_format((papr_format){papr_receiver_frame_version(seen->receiver), mode}, NULL));
    REQUIRE(papr_check_format((papr_format){2, papr_receiver_fastest_mode(seen->receiver, frame)},
                              NULL));
    const double facts[] = {mode.constellation, mode.fec, (double)frame->first_sample,
                            (double)frame->count, frame->snr_db};
    seen->digest = crc32(seen->digest, (const Bytef *)facts, sizeof facts);
    if (frame->intact)
        seen->digest = crc32(seen->digest, frame->bytes, (uInt)frame->count);
    seen->intact += frame->intact;
}

static tally receive(papr_receiver *receiver, const fuzz_air *air, size_t piece)
{
    tally seen = {.receiver = receiver, .fft_len = air->link->config.fft_len};
    for (size_t first = 0; first < air->count; first += piece) {
        const size_t left = air->count - first;
        papr_receiver_feed(receiver, air->samples + first, left < piece ? left : piece, note_frame,
                           &seen);
    }
    papr_receiver_flush(receiver, note_frame, &seen);
    return seen;
}

// Bytes that no transmitter would write, under a checksum that holds.
static void check_header_bytes(const papr_link *link, fuzz_input input)
{
    uint8_t bytes[AIR_LONGEST_FFT];
    bool avoided[AIR_LONGEST_FFT];
    const size_t form = fuzz_take(&input, papr_header_forms(link));
    const size_t count = papr_header_bytes(link, form) - PAPR_CRC_BYTES;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)fuzz_take(&input, 256);
    papr_crc_append(bytes, count);
    const unsigned constellation = fuzz_take(&input, 10);
    const uint32_t word =
        (uint32_t)papr_random(PAPR_STREAM_MODE, constellation, fuzz_take(&input, 8));
    const bool is_version_2 = fuzz_take(&input, 2);
    for (size_t i = 0; is_version_2 && i < PAPR_CRC_BYTES; i++)
        bytes[count + i] ^= (uint8_t)(word >> 8 * i);
    papr_header header = {.avoided = avoided};
    if (!papr_header_unpack(link, form, bytes, &header))
        return;
    REQUIRE(header.seed < PAPR_SEEDS && header.attenuation < PAPR_ATTENUATIONS);
    REQUIRE(header.format.version == 1 + is_version_2 && papr_check_format(header.format, NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static fuzz_air air;
    fuzz_input input = {data, size};
    start_air(&air, fuzz_take(&input, FUZZ_COUNT(LINKS)));
    const size_t piece = 1 + fuzz_take(&input, 256);
    check_header_bytes(air.link, input);
    for (int step = 0; step < MOST_STEPS && input.size; step++)
        air_step(&air, &input);
    const papr_link_config *config = &air.link->config;
    papr_receiver *receiver = papr_receiver_create(config, config->pulse.oversample, NULL);
    REQUIRE(receiver);
    // Neither the cuts nor what came before a flush may matter.
    const uLong digest = receive(receiver, &air, AIR_SAMPLES).digest;
    REQUIRE(receive(receiver, &air, piece).digest == digest);
    air.count = 0;
    REQUIRE(papr_transmitter_set_mode(air.transmitter, papr_link_mode(air.link), NULL));
    REQUIRE(papr_transmitter_set_mask(air.transmitter, (papr_carriers){0}, NULL));
    air_send(&air, (const uint8_t *)"clean", 5);
    REQUIRE(receive(receiver, &air, AIR_SAMPLES).intact == 1);
    papr_receiver_destroy(receiver);
    return 0;
}

size_t fuzz_example(uint32_t seed, uint8_t data[FUZZ_EXAMPLE_SIZE])
{
    return fuzz_noise(seed, data, 32 + seed % 64).size;
}
