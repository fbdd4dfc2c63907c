// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/constellation.h>

#include "support/error.h"
#include "support/text.h"

#include <strings.h>

static const struct {
    const char *name;
    int bits;
} constellations[PAPR_CONSTELLATION_COUNT] = {
    [PAPR_UNNAMED] = {"none", 0},  [PAPR_BPSK] = {"bpsk", 1},   [PAPR_QPSK] = {"qpsk", 2},
    [PAPR_8PSK] = {"8psk", 3},     [PAPR_16QAM] = {"16qam", 4}, [PAPR_64QAM] = {"64qam", 6},
    [PAPR_256QAM] = {"256qam", 8}, [PAPR_HEX91] = {"hex91", 6},
};

static papr_constellation known(papr_constellation constellation)
{
    return (unsigned)constellation < PAPR_CONSTELLATION_COUNT ? constellation : PAPR_UNNAMED;
}

const char *papr_constellation_name(papr_constellation constellation)
{
    return constellations[known(constellation)].name;
}

int papr_constellation_bits(papr_constellation constellation)
{
    return constellations[known(constellation)].bits;
}

bool papr_constellation_parse(const char *name, papr_constellation *constellation,
                              papr_error *error)
{
    char names[128];
    papr_text allowed = {names, sizeof names, 0};
    for (int i = 0; i < PAPR_CONSTELLATION_COUNT; i++) {
        if (strcasecmp(name, constellations[i].name) == 0) {
            *constellation = (papr_constellation)i;
            return true;
        }
        papr_text_add(&allowed, "%s%s", i ? ", " : "", constellations[i].name);
    }
    return papr_refuse(error, "constellation is '%.64s'; it must be one of %s", name, names);
}
