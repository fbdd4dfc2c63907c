// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <papr/mode.h>

enum { PAPR_FEC_COUNT = PAPR_FEC_LDPC_5_6 + 1 };

/// How one frame is sent.
typedef struct {
    int version;
    papr_mode mode;
} papr_format;

bool papr_check_format(papr_format format, papr_error *error);

static inline bool papr_same_mode(papr_mode a, papr_mode b)
{
    return a.constellation == b.constellation && a.fec == b.fec;
}
