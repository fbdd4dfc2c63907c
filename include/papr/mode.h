// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef PAPR_MODE_H
#define PAPR_MODE_H

/// \file
/// A mode is the constellation and the code of a payload. The header of a version 2 frame tells
/// it, so it may change with every packet. Version 1 has the mode of the link's configuration.

#include <papr/constellation.h>
#include <papr/fec.h>

PAPR_BEGIN_DECLS

enum { PAPR_LATEST_FRAME_VERSION = 2 };

typedef struct {
    papr_constellation constellation;
    papr_fec fec;
} papr_mode;

/// "none", "cc", "ldpc:1/2", "ldpc:2/3", "ldpc:3/4" or "ldpc:5/6"; NULL for any other value.
PAPR_EXPORT const char *papr_fec_name(papr_fec fec);

/// The inverse of papr_fec_name(), in any letter case.
PAPR_EXPORT bool papr_fec_parse(const char *name, papr_fec *fec, papr_error *error);

/// Reads the names of a constellation and a code with a space between, as in "16qam ldpc:3/4".
PAPR_EXPORT bool papr_mode_parse(const char *text, papr_mode *mode, papr_error *error);

/// The oldest version of the frame that has this code: 2 for LDPC, and otherwise 1.
PAPR_EXPORT int papr_oldest_frame_version(papr_fec fec);

PAPR_END_DECLS

#endif
