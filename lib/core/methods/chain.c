// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/chain.h"

#include "methods/work.h"
#include "support/error.h"
#include "support/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LIST_SIZE = 448, LONGEST_NAME = 24 };

static void add_to_list(papr_text *list, const char *name)
{
    papr_text_add(list, "%s%s", list->length ? ", " : "", name);
}

static const papr_method *find_method(papr_span name, papr_error *error)
{
    char names[LIST_SIZE];
    papr_text list = {names, sizeof names, 0};
    for (size_t i = 0; papr_method_entry(i); i++) {
        if (papr_span_is(name, papr_method_entry(i)->info.name))
            return papr_method_entry(i);
        add_to_list(&list, papr_method_entry(i)->info.name);
    }
    // The message must have room for the whole list.
    name.length = name.length < LONGEST_NAME ? name.length : LONGEST_NAME;
    papr_refuse(error, "there is no method '%.*s'; the methods are %s", PAPR_SPAN_ARGS(name),
                names);
    return NULL;
}

static const papr_parameter *find_parameter(const papr_method_info *info, papr_span name,
                                            papr_error *error)
{
    char names[LIST_SIZE] = "none";
    papr_text list = {names, sizeof names, 0};
    for (size_t i = 0; i < info->parameter_count; i++) {
        if (papr_span_is(name, info->parameters[i].name))
            return &info->parameters[i];
        add_to_list(&list, info->parameters[i].name);
    }
    papr_refuse(error, "%s has no parameter '%.*s'; it has %s", info->name, PAPR_SPAN_ARGS(name),
                names);
    return NULL;
}

static bool read_choice(const char *label, const papr_parameter *parameter, papr_span text,
                        double *value, papr_error *error)
{
    char names[LIST_SIZE];
    papr_text list = {names, sizeof names, 0};
    for (int i = 0; parameter->choices[i]; i++) {
        if (papr_span_is(text, parameter->choices[i])) {
            *value = i;
            return true;
        }
        add_to_list(&list, parameter->choices[i]);
    }
    return papr_refuse(error, "%s is '%.*s'; it must be one of %s", label, PAPR_SPAN_ARGS(text),
                       names);
}

static bool read_value(const char *method, const papr_parameter *parameter, papr_span text,
                       double *value, papr_error *error)
{
    char label[80];
    snprintf(label, sizeof label, "%s's %s", method, parameter->name);
    if (parameter->type == PAPR_CHOICE)
        return read_choice(label, parameter, text, value, error);
    const bool whole = parameter->type == PAPR_INTEGER;
    if (!papr_span_number(text, value) || (whole && *value != floor(*value)))
        return papr_refuse(error, "%s is '%.*s'; it must be a %snumber from %g to %g", label,
                           PAPR_SPAN_ARGS(text), whole ? "whole " : "", parameter->minimum,
                           parameter->maximum);
    return papr_check_range(label, *value, parameter->minimum, parameter->maximum, error);
}

static bool read_list(const char *method, const papr_parameter *parameter, papr_span rest,
                      double *count, double *items, papr_error *error)
{
    size_t length = 0;
    for (bool more = true; more; length++) {
        papr_span item;
        more = papr_span_split(&rest, '/', &item);
        if (length == PAPR_MAX_BAND_WEIGHTS)
            return papr_refuse(error, "%s's %s has over %d values", method, parameter->name,
                               PAPR_MAX_BAND_WEIGHTS);
        if (!read_value(method, parameter, papr_span_trim(item), &items[length], error))
            return false;
    }
    *count = (double)length;
    return true;
}

void papr_take_weights(const double *values, double count, papr_shaping *shaping)
{
    for (int i = 0; i < PAPR_MAX_BAND_WEIGHTS; i++)
        shaping->weights[i] = i < count ? values[PAPR_MAX_PARAMETERS + i] : 1;
}

static bool read_settings(papr_span rest, papr_stage *stage, papr_error *error)
{
    const papr_method_info *info = &stage->method->info;
    bool given[PAPR_MAX_PARAMETERS] = {false};
    for (bool more = true; more;) {
        papr_span value;
        papr_span name;
        more = papr_span_split(&rest, ',', &value);
        if (!papr_span_split(&value, '=', &name))
            return papr_refuse(error, "%s has '%.*s' where parameter=value must be", info->name,
                               PAPR_SPAN_ARGS(name));
        const papr_parameter *parameter = find_parameter(info, papr_span_trim(name), error);
        if (!parameter)
            return false;
        const ptrdiff_t index = parameter - info->parameters;
        if (given[index])
            return papr_refuse(error, "%s's %s is given twice", info->name, parameter->name);
        given[index] = true;
        double *slot = &stage->values[index];
        if (parameter->type == PAPR_LIST
                ? !read_list(info->name, parameter, value, slot,
                             stage->values + PAPR_MAX_PARAMETERS, error)
                : !read_value(info->name, parameter, papr_span_trim(value), slot, error))
            return false;
    }
    return true;
}

static bool read_stage(papr_span text, papr_stage *stage, papr_error *error)
{
    papr_span name;
    const bool has_settings = papr_span_split(&text, ':', &name);
    const papr_method *method = find_method(papr_span_trim(name), error);
    if (!method)
        return false;
    *stage = (papr_stage){.method = method, .needs.fate = method->fate};
    for (size_t i = 0; i < method->info.parameter_count; i++) {
        const papr_parameter *parameter = &method->info.parameters[i];
        const bool is_list = parameter->type == PAPR_LIST;
        stage->values[i] = is_list ? 1 : parameter->fallback;
        if (is_list)
            stage->values[PAPR_MAX_PARAMETERS] = parameter->fallback;
    }
    return (!has_settings || read_settings(text, stage, error)) &&
           (!method->describe || method->describe(stage->values, &stage->needs, error));
}

static bool turns_data(const papr_method *method)
{
    return method->kind == PAPR_SELECTS || method->owns_data ||
           method->info.needs & PAPR_NEEDS_FREE_SIGNS;
}

static bool may_follow(const papr_method *earlier, const papr_method *later, papr_error *error)
{
    const char *first = earlier->info.name;
    const char *second = later->info.name;
    if (!earlier->info.traits || !later->info.traits)
        return true;
    if (earlier->kind == PAPR_SHAPES && later->kind == PAPR_SHAPES)
        return papr_refuse(error, "%s would undo the work of %s; a chain can cancel sidelobes once",
                           second, first);
    if ((earlier->owns_data && turns_data(later)) || (later->owns_data && turns_data(earlier)))
        return papr_refuse(error,
                           "%s would undo the work of %s; no other stage may turn the data of %s",
                           second, first, earlier->owns_data ? first : second);
    if (earlier->fate == PAPR_RECODED && later->bounds_error)
        return papr_refuse(error,
                           "%s would corrupt the data after %s, where its max_error does not hold; "
                           "use cancel or precode",
                           second, first);
    if (earlier->kind > later->kind)
        return papr_refuse(error, "%s would undo the work of %s; put it before %s", second, first,
                           first);
    if (later->owns_data)
        return papr_refuse(error, "%s would undo the work of %s; it must be the first stage",
                           second, first);
    return true;
}

static bool append(papr_chain *chain, const papr_stage *stage, papr_error *error)
{
    if (chain->count == PAPR_MAX_STAGES)
        return papr_refuse(error, "a chain has at most %d stages", PAPR_MAX_STAGES);
    const papr_method *method = stage->method;
    for (size_t i = 0; i < chain->count; i++)
        if (!may_follow(chain->stages[i].method, method, error))
            return false;
    chain->stages[chain->count++] = *stage;
    chain->roles |= method->info.needs;
    chain->traits |= method->info.traits | stage->needs.traits;
    papr_needs *total = &chain->needs;
    total->side_bits += stage->needs.side_bits;
    total->reserved_share = fmax(total->reserved_share, stage->needs.reserved_share);
    total->free_share = fmax(total->free_share, stage->needs.free_share);
    if (stage->needs.tone_sets > total->tone_sets)
        total->tone_sets = stage->needs.tone_sets;
    if (stage->needs.data_carriers > total->data_carriers)
        total->data_carriers = stage->needs.data_carriers;
    if (method->kind == PAPR_SHAPES) {
        total->cancel_per_edge = stage->needs.cancel_per_edge;
        total->shaping = stage->needs.shaping;
        total->leakage_kind = stage->needs.leakage_kind;
        total->smoothness = stage->needs.smoothness;
        total->backoff_db = stage->needs.backoff_db;
        total->keeps_data = stage->needs.keeps_data;
    }
    return true;
}

bool papr_chain_remembers(const papr_chain *chain)
{
    for (size_t i = 0; i < chain->count; i++)
        if (chain->stages[i].method->reset)
            return true;
    return false;
}

bool papr_chain_keeps_points(const papr_chain *chain, size_t count,
                             papr_constellation constellation)
{
    const bool has_quarter_turns = constellation != PAPR_BPSK && constellation != PAPR_HEX91;
    for (size_t i = 0; i < count; i++) {
        const papr_point_fate fate = chain->stages[i].needs.fate;
        if (fate >= PAPR_OFF_POINTS || (fate == PAPR_QUARTER_TURNED && !has_quarter_turns))
            return false;
    }
    return true;
}

// A plus starts a stage, unless it belongs to a number such as 1e+3.
static const char *end_of_stage(const char *text)
{
    const char *plus = strchr(text, '+');
    while (plus && ((plus[1] >= '0' && plus[1] <= '9') || plus[1] == '.'))
        plus = strchr(plus + 1, '+');
    return plus ? plus : text + strlen(text);
}

bool papr_chain_parse(const char *text, papr_chain *chain, papr_error *error)
{
    *chain = (papr_chain){0};
    for (const char *start = text ? text : "none";;) {
        const char *end = end_of_stage(start);
        papr_stage stage;
        if (!read_stage((papr_span){start, (size_t)(end - start)}, &stage, error) ||
            !append(chain, &stage, error))
            return false;
        if (!*end)
            return true;
        start = end + 1;
    }
}

static void write_list(papr_text *text, const double *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        papr_text_add(text, "%s", i ? "/" : "");
        papr_text_add_number(text, items[i]);
    }
}

static void write_stage(papr_text *text, const papr_stage *stage)
{
    const papr_method_info *info = &stage->method->info;
    papr_text_add(text, "%s%s", text->length ? "+" : "", info->name);
    for (size_t i = 0; i < info->parameter_count; i++) {
        const papr_parameter *parameter = &info->parameters[i];
        papr_text_add(text, "%c%s=", i ? ',' : ':', parameter->name);
        if (parameter->type == PAPR_CHOICE)
            papr_text_add(text, "%s", parameter->choices[(int)stage->values[i]]);
        else if (parameter->type == PAPR_LIST)
            write_list(text, stage->values + PAPR_MAX_PARAMETERS, (size_t)stage->values[i]);
        else
            papr_text_add_number(text, stage->values[i]);
    }
}

bool papr_method_expand(const char *method, char expanded[PAPR_METHOD_TEXT_SIZE], papr_error *error)
{
    papr_chain chain;
    if (!papr_chain_parse(method, &chain, error))
        return false;
    papr_text text = {.size = PAPR_METHOD_TEXT_SIZE};
    text.data = expanded;
    for (size_t i = 0; i < chain.count; i++)
        write_stage(&text, &chain.stages[i]);
    return true;
}

// Which points of hex91 may be negated is told from their magnitudes, symbol by symbol.
static bool fits_hex91(const papr_chain *chain, papr_error *error)
{
    const char *spoiler = NULL;
    for (const papr_stage *stage = chain->stages; stage < chain->stages + chain->count; stage++) {
        const papr_method_info *info = &stage->method->info;
        if (stage->needs.free_share > 0 && !(info->needs & PAPR_NEEDS_FREE_SIGNS))
            return papr_refuse(
                error,
                "%s on free signs would negate the inner points of hex91; give it side carriers",
                info->name);
        if (stage->needs.free_share > 0 && spoiler)
            return papr_refuse(error,
                               "%s cannot tell the outer points of hex91 after %s has moved them",
                               info->name, spoiler);
        if ((info->traits | stage->needs.traits) & (PAPR_DISTORTS | PAPR_LOADS_POWER))
            spoiler = info->name;
    }
    return true;
}

bool papr_chain_fits(const papr_chain *chain, const papr_layout *layout, papr_error *error)
{
    static const char advice[] = "plan the layout for the method";
    static const struct {
        unsigned need;
        papr_role role;
    } wanted[] = {{PAPR_NEEDS_RESERVED, PAPR_ROLE_RESERVED},
                  {PAPR_NEEDS_CANCEL, PAPR_ROLE_CANCEL},
                  {PAPR_NEEDS_PROTECTED, PAPR_ROLE_PROTECTED}};
    const size_t data = layout->roles[PAPR_ROLE_DATA].count;
    const size_t side = layout->roles[PAPR_ROLE_SIDE].count;
    const size_t bits = chain->needs.side_bits;
    for (size_t i = 0; i < chain->count; i++) {
        const papr_method_info *info = &chain->stages[i].method->info;
        if (data < chain->stages[i].needs.data_carriers)
            return papr_refuse(error, "%s needs at least %zu data carriers, and the layout has %zu",
                               info->name, chain->stages[i].needs.data_carriers, data);
        if (chain->stages[i].needs.side_bits && side < bits)
            return papr_refuse(error,
                               "%s needs at least %zu side carriers%s, and the layout has "
                               "%zu; %s",
                               info->name, bits,
                               chain->stages[i].needs.side_bits < bits ? " for its chain" : "",
                               side, advice);
        for (size_t k = 0; k < sizeof wanted / sizeof wanted[0]; k++)
            if (info->needs & wanted[k].need && !layout->roles[wanted[k].role].count)
                return papr_refuse(error, "%s needs %s carriers, and the layout has none; %s",
                                   info->name, papr_role_name(wanted[k].role), advice);
        if ((info->needs & PAPR_NEEDS_FREE_SIGNS || chain->stages[i].needs.free_share > 0) &&
            layout->lists_free_signs && !layout->free_signs.count)
            return papr_refuse(error,
                               "%s needs free_signs, or its sign flips would corrupt the "
                               "data, and the layout has none; %s",
                               info->name, advice);
    }
    return (layout->constellation != PAPR_HEX91 || fits_hex91(chain, error)) &&
           papr_check_work(chain, layout, error);
}
