// SPDX-License-Identifier: GPL-3.0-or-later
// The text form of a layout, which travels in tags and messages:
//   papr-layout/1 fft_len=64 constellation=qpsk cp_len=16 rolloff=0 oversample=1 data=-20:-1,1:20

#include "support/error.h"
#include "support/text.h"
#include "waveform/layout.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const char MAGIC[] = "papr-layout";
static const char VERSION[] = "1";

// The fields are the roles and then these.
enum {
    FREE_SIGNS = PAPR_ROLE_NULL,
    MAPPING,
    CONSTELLATION,
    FFT_LEN,
    CP_LEN,
    ROLLOFF,
    OVERSAMPLE,
    FIELDS
};

static const char *field_name(int field)
{
    static const char *const names[] = {"free_signs", "mapping", "constellation", "fft_len",
                                        "cp_len",     "rolloff", "oversample"};
    return field < FREE_SIGNS ? papr_role_name(field) : names[field - FREE_SIGNS];
}

static void add_carriers(papr_text *text, int field, papr_carriers carriers)
{
    papr_text_add(text, " %s=", field_name(field));
    for (size_t first = 0; first < carriers.count;) {
        size_t last = first;
        while (last + 1 < carriers.count && carriers.index[last + 1] == carriers.index[last] + 1)
            last++;
        papr_text_add(text, "%s%d", first ? "," : "", carriers.index[first]);
        if (last > first)
            papr_text_add(text, ":%d", carriers.index[last]);
        first = last + 1;
    }
}

size_t papr_layout_encode(const papr_layout *layout, char *text, size_t size)
{
    papr_text out = {.size = size};
    out.data = text;
    papr_text_add(&out, "%s/%s fft_len=%d constellation=%s cp_len=%d rolloff=%d oversample=%d",
                  MAGIC, VERSION, layout->fft_len, papr_constellation_name(layout->constellation),
                  layout->pulse.cp_len, layout->pulse.rolloff, layout->pulse.oversample);
    for (int role = 0; role < PAPR_ROLE_NULL; role++)
        if (layout->roles[role].count)
            add_carriers(&out, role, layout->roles[role]);
    const bool empty_is_implied = layout->constellation != PAPR_UNNAMED;
    if (layout->free_signs.count || (layout->lists_free_signs && !empty_is_implied))
        add_carriers(&out, FREE_SIGNS, layout->free_signs);
    if (layout->mapping.kind != PAPR_MAPS_PLAINLY)
        papr_text_add(&out, " %s=%s", field_name(MAPPING), layout->mapping.text);
    return out.length;
}

static bool read_header(papr_span *rest, papr_error *error)
{
    papr_span version;
    papr_span magic;
    if (memchr(rest->start, '\0', rest->length))
        return papr_refuse(error, "the layout's text holds a NUL; its length must not count one");
    papr_span_split(rest, ' ', &version);
    if (!papr_span_split(&version, '/', &magic) || !papr_span_is(magic, MAGIC))
        return papr_refuse(error, "this is not a layout: it must start with %s/", MAGIC);
    if (!papr_span_is(version, VERSION))
        return papr_refuse(error, "the layout has version '%.*s'; this release reads version %s",
                           PAPR_SPAN_ARGS(version), VERSION);
    return true;
}

// A field that is not there keeps a NULL start.
static bool split_fields(papr_span rest, papr_span values[FIELDS], papr_error *error)
{
    while (rest.length) {
        papr_span value;
        papr_span name;
        papr_span_split(&rest, ' ', &value);
        const bool has_value = papr_span_split(&value, '=', &name);
        int field = 0;
        while (field < FIELDS && !papr_span_is(name, field_name(field)))
            field++;
        if (field == FIELDS || !has_value || values[field].start)
            return papr_refuse(error, "the layout's field '%.*s' is unknown, repeated or lacks '='",
                               PAPR_SPAN_ARGS(name));
        values[field] = value;
    }
    for (int field = CONSTELLATION; field < FIELDS; field++)
        if (!values[field].start)
            return papr_refuse(error, "the layout has no %s", field_name(field));
    return true;
}

static bool read_integer(int field, papr_span span, int *value, papr_error *error)
{
    double number = 0;
    if (!papr_span_number(span, &number) || number != floor(number) || fabs(number) >= INT_MAX)
        return papr_refuse(error, "the layout's %s has '%.*s' where a whole number must be",
                           field_name(field), PAPR_SPAN_ARGS(span));
    *value = (int)number;
    return true;
}

static bool read_settings(const papr_span values[FIELDS], papr_layout_config *config,
                          papr_error *error)
{
    char constellation[80];
    snprintf(constellation, sizeof constellation, "%.*s", PAPR_SPAN_ARGS(values[CONSTELLATION]));
    return papr_constellation_parse(constellation, &config->constellation, error) &&
           read_integer(FFT_LEN, values[FFT_LEN], &config->fft_len, error) &&
           read_integer(CP_LEN, values[CP_LEN], &config->pulse.cp_len, error) &&
           read_integer(ROLLOFF, values[ROLLOFF], &config->pulse.rolloff, error) &&
           read_integer(OVERSAMPLE, values[OVERSAMPLE], &config->pulse.oversample, error) &&
           papr_check_fft_len(config->fft_len, error);
}

static bool read_carriers(int field, papr_span rest, int fft_len, papr_arena *arena,
                          papr_carriers *carriers, papr_error *error)
{
    int *index = PAPR_NEW(arena, int, fft_len);
    if (!papr_arena_ok(arena, error))
        return false;
    *carriers = (papr_carriers){index, 0};
    for (bool more = rest.length > 0; more;) {
        papr_span high_text;
        papr_span low_text;
        more = papr_span_split(&rest, ',', &high_text);
        const bool is_range = papr_span_split(&high_text, ':', &low_text);
        int low = 0;
        int high = 0;
        if (!read_integer(field, low_text, &low, error) ||
            !read_integer(field, is_range ? high_text : low_text, &high, error))
            return false;
        if (high < low || (int64_t)high - low >= fft_len - (int64_t)carriers->count)
            return papr_refuse(error,
                               "the layout's %s has %d:%d, which runs backward or makes "
                               "more than %d carriers",
                               field_name(field), low, high, fft_len);
        for (int carrier = low; carrier <= high; carrier++)
            index[carriers->count++] = carrier;
    }
    return true;
}

const papr_layout *papr_layout_decode(const char *text, size_t length, papr_error *error)
{
    papr_span rest = papr_span_trim((papr_span){text ? text : "", text ? length : 0});
    papr_span values[FIELDS] = {{0}};
    papr_layout_config config = {0};
    if (!read_header(&rest, error) || !split_fields(rest, values, error) ||
        !read_settings(values, &config, error))
        return NULL;

    char mapping[80];
    if (values[MAPPING].start) {
        snprintf(mapping, sizeof mapping, "%.*s", PAPR_SPAN_ARGS(values[MAPPING]));
        config.mapping = mapping;
    }
    papr_arena arena = {0};
    papr_carriers free_signs = {0};
    bool ok = true;
    for (int field = 0; ok && field <= FREE_SIGNS; field++)
        ok = read_carriers(field, values[field], config.fft_len, &arena,
                           field == FREE_SIGNS ? &free_signs : &config.roles[field], error);
    config.free_signs = values[FREE_SIGNS].start ? &free_signs : NULL;
    const papr_layout *layout = ok ? papr_layout_create(&config, error) : NULL;
    papr_arena_free(arena);
    return layout;
}
