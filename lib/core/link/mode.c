// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/mode.h"

#include "coding/codec.h"
#include "support/error.h"
#include "support/text.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const FEC_NAMES[PAPR_FEC_COUNT] = {"none",     "cc",       "ldpc:1/2",
                                                      "ldpc:2/3", "ldpc:3/4", "ldpc:5/6"};

const char *papr_fec_name(papr_fec fec)
{
    return (unsigned)fec < PAPR_FEC_COUNT ? FEC_NAMES[fec] : NULL;
}

bool papr_fec_parse(const char *name, papr_fec *fec, papr_error *error)
{
    char names[128];
    papr_text allowed = {names, sizeof names, 0};
    for (int i = 0; i < PAPR_FEC_COUNT; i++) {
        if (strcasecmp(name, FEC_NAMES[i]) == 0) {
            *fec = (papr_fec)i;
            return true;
        }
        papr_text_add(&allowed, "%s%s", i ? ", " : "", FEC_NAMES[i]);
    }
    return papr_refuse(error, "fec is '%.64s'; it must be one of %s", name, names);
}

bool papr_mode_parse(const char *text, papr_mode *mode, papr_error *error)
{
    char constellation[32], fec[32], rest = 0;
    if (sscanf(text, "%31s %31s %c", constellation, fec, &rest) != 2)
        return papr_refuse(error,
                           "the mode is '%.64s'; it must be a constellation and a code, as in "
                           "'16qam ldpc:3/4'",
                           text);
    return papr_constellation_parse(constellation, &mode->constellation, error) &&
           papr_fec_parse(fec, &mode->fec, error) &&
           papr_check_format((papr_format){PAPR_LATEST_FRAME_VERSION, *mode}, error);
}

int papr_oldest_frame_version(papr_fec fec)
{
    return fec == PAPR_FEC_NONE || fec == PAPR_FEC_CC ? 1 : 2;
}

bool papr_check_format(papr_format format, papr_error *error)
{
    const papr_mode mode = format.mode;
    if (!papr_check_range("frame_version", format.version, 1, PAPR_LATEST_FRAME_VERSION, error) ||
        !papr_codec_for(mode.fec, error) ||
        !papr_check_range("constellation", mode.constellation, 0, PAPR_CONSTELLATION_COUNT - 1,
                          error))
        return false;
    if (mode.constellation == PAPR_UNNAMED)
        return papr_refuse(error, "the constellation is none; to carry bits a mode must name one, "
                                  "such as qpsk");
    return format.version >= papr_oldest_frame_version(mode.fec) ||
           papr_refuse(error, "fec %s needs frame_version 2", papr_fec_name(mode.fec));
}
