// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/mapping.h"

#include "support/error.h"
#include "support/text.h"
#include "waveform/balance.h"
#include "waveform/rudin_shapiro.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *const NAMES[] = {"plain", "rudin_shapiro", "balance"};

static bool read_setting(papr_span name, papr_span value, papr_mapping *mapping, papr_error *error)
{
    if (papr_span_is(name, "signs")) {
        mapping->optimises_signs = papr_span_is(value, "optimised");
        return mapping->optimises_signs || papr_span_is(value, "data") ||
               papr_refuse(error, "rudin_shapiro's signs is '%.*s'; it must be data or optimised",
                           PAPR_SPAN_ARGS(value));
    }
    if (!papr_span_is(name, "length"))
        return papr_refuse(error, "rudin_shapiro has no parameter '%.*s'; it has length, signs",
                           PAPR_SPAN_ARGS(name));
    double length = 0;
    if (!papr_span_number(value, &length) || length != floor(length) || length < 1 ||
        length > PAPR_LONGEST_SEQUENCE)
        return papr_refuse(
            error, "rudin_shapiro's length is '%.*s'; it must be a whole number from 1 to %d",
            PAPR_SPAN_ARGS(value), PAPR_LONGEST_SEQUENCE);
    mapping->length = (int)length;
    return true;
}

static bool parse(const char *text, papr_mapping *mapping, papr_error *error)
{
    papr_span rest = {text, strlen(text)};
    papr_span name;
    bool more = papr_span_split(&rest, ':', &name);
    papr_mapping_kind kind = PAPR_MAPS_PLAINLY;
    while (kind <= PAPR_MAPS_BALANCED && !papr_span_is(papr_span_trim(name), NAMES[kind]))
        kind++;
    if (kind > PAPR_MAPS_BALANCED)
        return papr_refuse(error, "mapping is '%.64s'; it must be one of %s, %s, %s", text,
                           NAMES[0], NAMES[1], NAMES[2]);
    *mapping = (papr_mapping){.kind = kind, .length = 8};
    if (kind != PAPR_MAPS_RUDIN_SHAPIRO) {
        snprintf(mapping->text, sizeof mapping->text, "%s", NAMES[kind]);
        return !more || papr_refuse(error, "the mapping %s has no parameters", NAMES[kind]);
    }
    while (more) {
        papr_span value;
        more = papr_span_split(&rest, ',', &value);
        papr_span_split(&value, '=', &name);
        if (!read_setting(papr_span_trim(name), papr_span_trim(value), mapping, error))
            return false;
    }
    snprintf(mapping->text, sizeof mapping->text, "%s:length=%d,signs=%s", NAMES[kind],
             mapping->length, mapping->optimises_signs ? "optimised" : "data");
    return true;
}

static bool choose_slots(papr_layout *layout, papr_error *error)
{
    papr_mapping *mapping = &layout->mapping;
    const papr_carriers data = layout->roles[PAPR_ROLE_DATA];
    mapping->slots = data;
    mapping->drops_sign = PAPR_NEW(&layout->arena, uint8_t, data.count);
    if (!papr_arena_ok(&layout->arena, error))
        return false;
    if (mapping->kind == PAPR_MAPS_PLAINLY) {
        for (size_t i = 0; layout->constellation != PAPR_HEX91 && i < data.count; i++)
            mapping->drops_sign[i] = layout->bin_has_free_sign[data.index[i] + layout->fft_len / 2];
        return true;
    }
    if (layout->free_signs.count)
        return papr_refuse(error,
                           "the mapping %s sets every sign, so it goes with neither "
                           "free_signs nor a method that needs them",
                           NAMES[mapping->kind]);
    return mapping->kind == PAPR_MAPS_BALANCED ? papr_balance_choose_slots(layout, error)
                                               : papr_rudin_shapiro_choose_slots(layout, error);
}

bool papr_mapping_init(papr_layout *layout, const char *text, papr_error *error)
{
    const papr_mapping *mapping = &layout->mapping;
    if (!parse(text ? text : NAMES[PAPR_MAPS_PLAINLY], &layout->mapping, error) ||
        !choose_slots(layout, error))
        return false;
    const size_t bits = papr_constellation_bits(layout->constellation);
    for (size_t i = 0; bits && i < mapping->slots.count; i++)
        layout->bits_per_symbol += bits - mapping->drops_sign[i];
    return true;
}
