// SPDX-License-Identifier: GPL-3.0-or-later
// The input is CHOICE_BYTES that choose a small band and its symbols, and then a method string.

#include "values.h"

#include "methods/chain.h"
#include "methods/work.h"
#include "support/text.h"
#include "waveform/layout.h"

#include <string.h>

enum { CHOICE_BYTES = 64, LONGEST = 128, SYMBOLS = 3, MOST_WORK = 1 << 18 };

static const papr_layout *plan(fuzz_input *input, const char *method)
{
    static const int lengths[] = {64, 64, 64, 32, 16, 50, LONGEST};
    static const char *const mappings[] = {"balance", "rudin_shapiro:length=4,signs=optimised"};
    int carriers[LONGEST];
    const int fft_len = FUZZ_PICK(input, lengths);
    for (int bin = 0; bin < fft_len; bin++)
        carriers[bin] = bin - fft_len / 2;
    papr_plan_config config = {.fft_len = fft_len, .method = method};
    const size_t margin = fuzz_take(input, fft_len / 4);
    config.active = (papr_carriers){carriers + margin, fft_len - 2 * margin};
    config.avoid.index = carriers + fuzz_take(input, fft_len * 3 / 4);
    config.avoid.count = fuzz_take(input, fft_len / 4);
    config.guard = (int)fuzz_take(input, 4);
    config.constellation = fuzz_take(input, PAPR_CONSTELLATION_COUNT);
    config.pulse.cp_len = (int)fuzz_take(input, fft_len + 1);
    config.pulse.rolloff = (int)fuzz_take(input, 5);
    config.pulse.oversample = 1 + (int)fuzz_take(input, 4);
    config.mapping = fuzz_take(input, 16) == 1 ? FUZZ_PICK(input, mappings) : NULL;
    papr_error error = {0};
    const papr_layout *layout = papr_layout_plan(&config, &error);
    return fuzz_accepted(layout, &error) ? layout : NULL;
}

static void draw_hostile(fuzz_input *input, papr_complex *symbol, size_t fft_len)
{
    const float scale = fuzz_scale(input);
    const unsigned kind = fuzz_take(input, 4);
    for (size_t bin = 0; bin < fft_len; bin++)
        symbol[bin] = kind == 0 ? 0 : kind == 1 ? scale : scale * fuzz_hiss(kind, bin);
    for (unsigned spoilt = fuzz_take(input, 3); spoilt; spoilt--) {
        const size_t bin = fuzz_take(input, fft_len);
        symbol[bin] = fuzz_complex(input);
    }
}

static void check_reducing(papr_reducer *reducer, const papr_layout *layout,
                           const papr_complex *symbol)
{
    papr_complex out[LONGEST];
    REQUIRE(papr_reduce(reducer, symbol, out, 1) == !fuzz_all_finite(symbol, layout->fft_len));
    REQUIRE(fuzz_all_finite(out, layout->fft_len));
    for (int bin = 0; bin < layout->fft_len; bin++)
        REQUIRE(papr_role_is_active(layout->role_of_bin[bin]) || out[bin] == 0);
}

static void check_restoring(fuzz_input *input, papr_restorer *restorer, const papr_complex *symbol,
                            size_t fft_len)
{
    papr_complex out[LONGEST];
    float reliability[LONGEST];
    const float levels[] = {fuzz_float(input), fuzz_float(input)};
    for (size_t bin = 0; bin < fft_len; bin++)
        reliability[bin] = levels[bin % 5 == 0];
    const size_t invalid = papr_restore(restorer, symbol, out, levels[0] ? reliability : NULL, 1);
    REQUIRE(invalid == !fuzz_all_finite(symbol, fft_len));
    REQUIRE(fuzz_all_finite(out, fft_len));
    for (size_t bin = 0; levels[0] && bin < fft_len; bin++)
        REQUIRE(reliability[bin] >= 0 && reliability[bin] <= FLT_MAX);
}

// The demapper must read from a restored symbol what it reads from the symbol as mapped.
static void check_data_return(const papr_layout *layout, papr_reducer *reducer,
                              papr_restorer *restorer, uint32_t seed)
{
    papr_mapper *mapper = papr_mapper_create(layout, NULL);
    papr_demapper *demapper = papr_demapper_create(layout, NULL);
    if (mapper && demapper) {
        papr_complex symbol[LONGEST];
        uint8_t sent[LONGEST + 1];
        uint8_t read[LONGEST + 1];
        papr_mapper_start_frame(mapper, seed);
        papr_demapper_start_frame(demapper, seed);
        papr_mapper_map(mapper, NULL, 0, symbol);
        const size_t count = papr_demapper_hard(demapper, symbol, sent);
        papr_reduce(reducer, symbol, symbol, 1);
        papr_restore(restorer, symbol, symbol, NULL, 1);
        papr_demapper_start_frame(demapper, seed);
        REQUIRE(papr_demapper_hard(demapper, symbol, read) == count);
        REQUIRE(memcmp(sent, read, count) == 0);
    }
    papr_mapper_destroy(mapper);
    papr_demapper_destroy(demapper);
}

static void exercise(fuzz_input *input, const papr_layout *layout, const char *method, bool exact)
{
    papr_error error = {0};
    papr_reducer *reducer = papr_reducer_create(layout, method, 1, &error);
    if (!fuzz_accepted(reducer, &error))
        return;
    papr_restorer *restorer = papr_restorer_create(layout, method, NULL);
    REQUIRE(restorer);
    for (int i = 0; i < SYMBOLS; i++) {
        papr_complex symbol[LONGEST];
        draw_hostile(input, symbol, layout->fft_len);
        check_reducing(reducer, layout, symbol);
        check_restoring(input, restorer, symbol, layout->fft_len);
    }
    if (exact)
        check_data_return(layout, reducer, restorer, fuzz_take(input, 256));
    papr_restorer_destroy(restorer);
    papr_reducer_destroy(reducer);
}

static void try_method(fuzz_input *input, const char *method)
{
    char expanded[PAPR_METHOD_TEXT_SIZE];
    char again[PAPR_METHOD_TEXT_SIZE];
    papr_error error = {0};
    if (!fuzz_accepted(papr_method_expand(method, expanded, &error), &error))
        return;
    REQUIRE(papr_method_expand(expanded, again, NULL) && strcmp(expanded, again) == 0);
    papr_chain chain;
    REQUIRE(papr_chain_parse(expanded, &chain, NULL));
    const papr_layout *layout = plan(input, method);
    if (layout && papr_chain_work(&chain, layout) <= MOST_WORK)
        exercise(input, layout, method, !(chain.traits & PAPR_DISTORTS));
    papr_layout_release(layout);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_input choices = {data, size < CHOICE_BYTES ? size : CHOICE_BYTES};
    char *method = strndup((const char *)data + choices.size, size - choices.size);
    REQUIRE(method);
    try_method(&choices, method);
    free(method);
    return 0;
}

static void add_value(fuzz_input *draws, const papr_parameter *parameter, papr_text *text)
{
    if (parameter->type == PAPR_CHOICE) {
        size_t count = 0;
        while (parameter->choices[count])
            count++;
        papr_text_add(text, "%s", parameter->choices[fuzz_take(draws, count)]);
        return;
    }
    const double low = parameter->minimum;
    const double high = parameter->maximum;
    const double values[] = {low, high, low + (high - low) * pow(fuzz_take(draws, 256) / 255.0, 3)};
    const double value = FUZZ_PICK(draws, values);
    papr_text_add_number(text, parameter->type == PAPR_INTEGER ? round(value) : value);
    if (parameter->type == PAPR_LIST && fuzz_take(draws, 2))
        papr_text_add(text, "/%g", FUZZ_PICK(draws, values));
}

static void add_stage(fuzz_input *draws, papr_text *text)
{
    size_t rows = 0;
    while (papr_method_at(rows))
        rows++;
    const papr_method_info *info = papr_method_at(fuzz_take(draws, rows));
    papr_text_add(text, "%s%s", text->length ? "+" : "", info->name);
    for (size_t i = 0, given = 0; i < info->parameter_count; i++) {
        if (fuzz_take(draws, 3))
            continue;
        papr_text_add(text, "%c%s=", given++ ? ',' : ':', info->parameters[i].name);
        add_value(draws, &info->parameters[i], text);
    }
}

size_t fuzz_example(uint32_t seed, uint8_t data[FUZZ_EXAMPLE_SIZE])
{
    uint8_t noise[256];
    fuzz_input draws = fuzz_noise(~seed, noise, sizeof noise);
    fuzz_noise(seed, data, CHOICE_BYTES);
    papr_text text = {(char *)data + CHOICE_BYTES, FUZZ_EXAMPLE_SIZE - CHOICE_BYTES, 0};
    for (unsigned stages = 1 + fuzz_take(&draws, 5) / 2; stages; stages--)
        add_stage(&draws, &text);
    return CHOICE_BYTES + strlen(text.data);
}
