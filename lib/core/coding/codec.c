// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/codec.h"

#include "support/error.h"

extern const papr_codec papr_codec_uncoded, papr_codec_convolutional, papr_codec_ldpc_1_2,
    papr_codec_ldpc_2_3, papr_codec_ldpc_3_4, papr_codec_ldpc_5_6;

static const papr_codec *const CODECS[] = {
    [PAPR_FEC_NONE] = &papr_codec_uncoded,      [PAPR_FEC_CC] = &papr_codec_convolutional,
    [PAPR_FEC_LDPC_1_2] = &papr_codec_ldpc_1_2, [PAPR_FEC_LDPC_2_3] = &papr_codec_ldpc_2_3,
    [PAPR_FEC_LDPC_3_4] = &papr_codec_ldpc_3_4, [PAPR_FEC_LDPC_5_6] = &papr_codec_ldpc_5_6,
};

enum { CODEC_COUNT = sizeof CODECS / sizeof CODECS[0] };

const papr_codec *papr_codec_for(int fec, papr_error *error)
{
    return papr_check_range("fec", fec, 0, CODEC_COUNT - 1, error) ? CODECS[fec] : NULL;
}

const papr_codec *papr_header_codec(void)
{
    return &papr_codec_convolutional;
}

bool papr_encoder_init(papr_encoder *encoder, const papr_codec *codec, papr_arena *arena,
                       size_t capacity, papr_error *error)
{
    papr_codec_setup *create = codec->create_encoder;
    *encoder = (papr_encoder){codec, create ? create(codec, arena, capacity, error) : NULL};
    return !create || encoder->state;
}

bool papr_decoder_init(papr_decoder *decoder, const papr_codec *codec, papr_arena *arena,
                       size_t capacity, papr_error *error)
{
    papr_codec_setup *create = codec->create_decoder;
    *decoder = (papr_decoder){codec, create ? create(codec, arena, capacity, error) : NULL};
    return !create || decoder->state;
}
