// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC codecs: how a packet is shared among codewords, and which of their bits go where
// (docs/reference/on-air-format.md).

#include "coding/codec.h"
#include "coding/ldpc_codeword.h"
#include "support/error.h"

#include <string.h>

/// The codewords take turns to send this many bits, so that each is spread over the whole frame.
enum { TURN = PAPR_LDPC_Z };

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t count_codewords(const papr_ldpc_matrix *matrix, size_t count)
{
    const size_t most_bytes = (PAPR_LDPC_BITS - papr_ldpc_parity_bits(matrix)) / 8;
    return (count + most_bytes - 1) / most_bytes;
}

static size_t coded_bits(const papr_codec *codec, size_t count)
{
    const papr_ldpc_matrix *matrix = codec->parameters;
    const size_t data_columns = PAPR_LDPC_COLUMNS - matrix->layers;
    const size_t at_rate = (8 * count * matrix->layers + data_columns - 1) / data_columns;
    const size_t whole = count_codewords(matrix, count) * papr_ldpc_parity_bits(matrix);
    return 8 * count + (at_rate + whole) / 2;
}

/// Where a part begins, if `total` is shared evenly and the first parts take what is left over.
static size_t share_start(size_t total, size_t parts, size_t part)
{
    return total / parts * part + least(part, total % parts);
}

static size_t share(size_t total, size_t parts, size_t part)
{
    return total / parts + (part < total % parts);
}

/// Bits that lie together both in a codeword and in the packet's code bits.
typedef struct {
    size_t in_codeword, in_packet, count;
} run;

typedef struct {
    size_t length, codewords; ///< the packet's code bits and codewords
    size_t index, bits;       ///< this codeword's number, and its length before any is left out
    size_t sent, taken;       ///< the bits that it sends, and those of them already listed
    size_t position;          ///< of its next bit
} run_list;

static run_list list_runs(const papr_ldpc_matrix *matrix, size_t length, size_t codewords,
                          size_t index, size_t bytes)
{
    const size_t bits = 8 * bytes + papr_ldpc_parity_bits(matrix);
    return (run_list){length, codewords, index, bits, share(length, codewords, index), 0, 0};
}

// A codeword that has sent all its bits starts again.
static bool next_run(run_list *list, run *next)
{
    if (list->taken == list->sent)
        return false;
    const size_t within = list->taken % TURN;
    const size_t round_start = (list->taken - within) * list->codewords;
    const size_t round = least(list->length - round_start, TURN * list->codewords);
    next->in_codeword = list->position < list->bits ? list->position : 0;
    next->in_packet = round_start + share_start(round, list->codewords, list->index) + within;
    next->count =
        least(least(TURN - within, list->sent - list->taken), list->bits - next->in_codeword);
    list->taken += next->count;
    list->position = next->in_codeword + next->count;
    return true;
}

static void encode(const papr_codec *codec, void *state, const uint8_t *bytes, size_t count,
                   uint8_t *bits, size_t length)
{
    (void)state;
    const papr_ldpc_matrix *matrix = codec->parameters;
    const size_t codewords = count_codewords(matrix, count);
    if (!codewords && length)
        memset(bits, 0, length);
    for (size_t i = 0; i < codewords; i++) {
        const size_t own = share(count, codewords, i);
        uint8_t codeword[PAPR_LDPC_BITS];
        papr_ldpc_encode_codeword(matrix, bytes + share_start(count, codewords, i), own, codeword);
        run_list runs = list_runs(matrix, length, codewords, i, own);
        for (run next; next_run(&runs, &next);)
            memcpy(bits + next.in_packet, codeword + next.in_codeword, next.count);
    }
}

static void *create_decoder(const papr_codec *codec, papr_arena *arena, size_t capacity,
                            papr_error *error)
{
    (void)capacity;
    return papr_ldpc_codeword_decoder_create(codec->parameters, arena, error);
}

// A sum of finite numbers may become infinite, but never NaN.
static void add_finite(float *restrict sums, const float *restrict llrs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sums[i] += papr_finite_or_zero(llrs[i]);
}

static void decode(const papr_codec *codec, void *state, const float *llrs, size_t length,
                   uint8_t *bytes, size_t count)
{
    const papr_ldpc_matrix *matrix = codec->parameters;
    const size_t codewords = count_codewords(matrix, count);
    for (size_t i = 0; i < codewords; i++) {
        const size_t own = share(count, codewords, i);
        float codeword[PAPR_LDPC_PADDED_BITS] = {0};
        run_list runs = list_runs(matrix, length, codewords, i, own);
        for (run next; next_run(&runs, &next);)
            add_finite(codeword + next.in_codeword, llrs + next.in_packet, next.count);
        papr_ldpc_decode_codeword(state, codeword, least(runs.sent, runs.bits),
                                  bytes + share_start(count, codewords, i), own);
    }
}

// The decoder limits the LLRs itself, after it has chosen their scale.
#define LDPC_CODEC(matrix)                                                                         \
    {                                                                                              \
        .parameters = &(matrix), .llr_limit = FLT_MAX, .coded_bits = coded_bits,                   \
        .create_decoder = create_decoder, .encode = encode, .decode = decode,                      \
    }

const papr_codec papr_codec_ldpc_1_2 = LDPC_CODEC(papr_ldpc_matrix_1_2);
const papr_codec papr_codec_ldpc_2_3 = LDPC_CODEC(papr_ldpc_matrix_2_3);
const papr_codec papr_codec_ldpc_3_4 = LDPC_CODEC(papr_ldpc_matrix_3_4);
const papr_codec papr_codec_ldpc_5_6 = LDPC_CODEC(papr_ldpc_matrix_5_6);

static const papr_codec *ldpc_codec_for(papr_fec fec, papr_error *error)
{
    const papr_codec *codec = papr_codec_for((int)fec, NULL);
    if (codec && codec->encode == encode)
        return codec;
    papr_refuse(error, "fec is %d, which is no LDPC code", (int)fec);
    return NULL;
}

size_t papr_ldpc_length(papr_fec fec, size_t count)
{
    const papr_codec *codec = ldpc_codec_for(fec, NULL);
    return codec ? coded_bits(codec, count) : 0;
}

bool papr_ldpc_encode(papr_fec fec, const uint8_t *bytes, size_t count, uint8_t *bits,
                      papr_error *error)
{
    const papr_codec *codec = ldpc_codec_for(fec, error);
    if (codec)
        papr_encode((papr_encoder){codec, NULL}, bytes, count, bits);
    return codec != NULL;
}

struct papr_ldpc_decoder {
    papr_arena arena;
    papr_decoder decoder;
};

papr_ldpc_decoder *papr_ldpc_decoder_create(papr_fec fec, papr_error *error)
{
    const papr_codec *codec = ldpc_codec_for(fec, error);
    papr_arena arena = {0};
    papr_ldpc_decoder *self = PAPR_NEW(&arena, papr_ldpc_decoder, 1);
    if (!codec || !papr_arena_ok(&arena, error) ||
        !papr_decoder_init(&self->decoder, codec, &arena, SIZE_MAX, error)) {
        papr_arena_free(arena);
        return NULL;
    }
    self->arena = arena;
    return self;
}

void papr_ldpc_decoder_destroy(papr_ldpc_decoder *decoder)
{
    if (decoder)
        papr_arena_free(decoder->arena);
}

void papr_ldpc_decode(papr_ldpc_decoder *decoder, const float *ratios, uint8_t *bytes, size_t count)
{
    papr_decode(decoder->decoder, ratios, bytes, count);
}
