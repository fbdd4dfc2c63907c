// SPDX-License-Identifier: GPL-3.0-or-later
#include "amplifier/polynomial/polynomial.h"

#include "support/error.h"

#include <complex.h>
#include <math.h>

static const char *const KIND_NAMES[PAPR_BRANCH_KINDS] = {"direct", "conjugate", "averaged",
                                                          "image"};

papr_polynomial papr_polynomial_of_gain(float range, papr_complex gain)
{
    return (papr_polynomial){
        .range = range, .count = 1, .branches = {{.orders = 1, .coefficients = {gain}}}};
}

void papr_polynomial_scale(papr_polynomial *polynomial, papr_complex factor)
{
    polynomial->constant *= factor;
    for (size_t b = 0; b < polynomial->count; b++)
        for (int k = 0; k < polynomial->branches[b].orders; k++)
            polynomial->branches[b].coefficients[k] *= factor;
}

bool papr_polynomial_has(const papr_polynomial *polynomial, papr_branch_kind kind)
{
    for (size_t b = 0; b < polynomial->count; b++)
        if (polynomial->branches[b].kind == kind)
            return true;
    return false;
}

bool papr_polynomial_reads_envelope(const papr_polynomial *polynomial)
{
    for (size_t b = 0; b < polynomial->count; b++)
        if (polynomial->branches[b].orders > 1)
            return true;
    return papr_polynomial_has(polynomial, PAPR_BRANCH_CONJUGATE);
}

bool papr_polynomial_has_memory(const papr_polynomial *polynomial)
{
    for (size_t b = 0; b < polynomial->count; b++)
        if (polynomial->branches[b].delay != 0 || polynomial->branches[b].lag != 0)
            return true;
    return papr_polynomial_has(polynomial, PAPR_BRANCH_AVERAGED);
}

int papr_polynomial_lookahead(const papr_polynomial *polynomial)
{
    int earliest = 0;
    for (size_t b = 0; b < polynomial->count; b++) {
        const papr_branch *branch = &polynomial->branches[b];
        earliest = branch->delay < earliest ? branch->delay : earliest;
        earliest = branch->lag < earliest ? branch->lag : earliest;
    }
    return -earliest;
}

static double complex gain_at(const papr_branch *branch, double t)
{
    double complex gain = 0;
    for (int k = branch->orders; k-- > 0;)
        gain = gain * t + branch->coefficients[k];
    return gain;
}

papr_complex papr_polynomial_steady(const papr_polynomial *polynomial, float amplitude)
{
    const double share = amplitude / polynomial->range;
    double complex gain = 0;
    for (size_t b = 0; b < polynomial->count; b++) {
        const papr_branch *branch = &polynomial->branches[b];
        const bool is_cubic =
            branch->kind == PAPR_BRANCH_CONJUGATE || branch->kind == PAPR_BRANCH_AVERAGED;
        gain += (is_cubic ? share * share : 1) * gain_at(branch, 2 * fmin(share, 1) - 1);
    }
    return (papr_complex)(polynomial->constant + gain * amplitude);
}

papr_complex papr_polynomial_linear_gain(const papr_polynomial *polynomial, papr_branch_kind kind)
{
    double complex gain = 0;
    for (size_t b = 0; b < polynomial->count; b++)
        if (polynomial->branches[b].kind == kind)
            gain += gain_at(&polynomial->branches[b], -1);
    return (papr_complex)gain;
}

static bool read_values(const double *parts, size_t count, double largest, papr_complex *values,
                        papr_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!papr_check_range("a coefficient", parts[i], -largest, largest, error))
            return false;
    for (size_t i = 0; i < count / 2; i++)
        values[i] = (float)parts[2 * i] + I * (float)parts[2 * i + 1];
    return true;
}

static bool read_branch(papr_branch *branch, papr_setting setting, papr_polynomial_bounds bounds,
                        papr_error *error)
{
    double numbers[2 + 2 * PAPR_MAX_ORDERS];
    const size_t count = papr_setting_numbers(setting, 4, 2 + 2 * PAPR_MAX_ORDERS, numbers, error);
    if (count == 0)
        return false;
    if (count % 2 || numbers[0] != floor(numbers[0]) || numbers[1] != floor(numbers[1]))
        return papr_refuse(error,
                           "%.*s is '%.*s'; it takes a whole delay and lag, then the real and the "
                           "imaginary part of each coefficient",
                           PAPR_SPAN_ARGS(setting.name), PAPR_SPAN_ARGS(setting.value));
    const bool is_averaged = branch->kind == PAPR_BRANCH_AVERAGED;
    if (!(is_averaged
              ? papr_check_range("an average", numbers[0], 0, PAPR_POWER_AVERAGES - 1, error)
              : papr_check_range("a delay", numbers[0], -bounds.lookahead, PAPR_LONGEST_MEMORY,
                                 error)) ||
        !papr_check_range("a lag", numbers[1], -bounds.lookahead, PAPR_LONGEST_MEMORY, error))
        return false;
    branch->delay = (int)numbers[0];
    branch->lag = (int)numbers[1];
    branch->orders = (int)count / 2 - 1;
    return read_values(numbers + 2, count - 2, bounds.largest, branch->coefficients, error);
}

bool papr_polynomial_read(papr_polynomial *polynomial, papr_setting setting,
                          papr_polynomial_bounds bounds, papr_error *error)
{
    double numbers[2];
    if (papr_span_is(setting.name, "range")) {
        if (!papr_setting_numbers(setting, 1, 1, numbers, error) ||
            !papr_check_range("range", numbers[0], 1e-9, 1e9, error))
            return false;
        polynomial->range = (float)numbers[0];
        return true;
    }
    if (papr_span_is(setting.name, "constant"))
        return papr_setting_numbers(setting, 2, 2, numbers, error) &&
               read_values(numbers, 2, bounds.largest, &polynomial->constant, error);
    for (int kind = 0; kind < PAPR_BRANCH_KINDS; kind++) {
        if (!papr_span_is(setting.name, KIND_NAMES[kind]))
            continue;
        if (polynomial->count == PAPR_MAX_BRANCHES)
            return papr_refuse(error, "a polynomial has at most %d branches", PAPR_MAX_BRANCHES);
        papr_branch *branch = &polynomial->branches[polynomial->count++];
        *branch = (papr_branch){.kind = (papr_branch_kind)kind};
        return read_branch(branch, setting, bounds, error);
    }
    return papr_refuse_setting(setting, "range, constant, direct, conjugate, averaged, image",
                               error);
}

static void write_value(papr_complex value, papr_text *text)
{
    papr_text_add_float(text, crealf(value));
    papr_text_add(text, "/");
    papr_text_add_float(text, cimagf(value));
}

void papr_branch_write(const papr_branch *branch, papr_text *text)
{
    for (int k = 0; k < branch->orders; k++) {
        papr_text_add(text, "%s", k ? "/" : "");
        write_value(branch->coefficients[k], text);
    }
}

void papr_polynomial_write(const papr_polynomial *polynomial, papr_text *text)
{
    papr_text_add(text, "range=");
    papr_text_add_float(text, polynomial->range);
    if (polynomial->constant != 0) {
        papr_text_add(text, ",constant=");
        write_value(polynomial->constant, text);
    }
    for (size_t b = 0; b < polynomial->count; b++) {
        const papr_branch *branch = &polynomial->branches[b];
        papr_text_add(text, ",%s=%d/%d/", KIND_NAMES[branch->kind], branch->delay, branch->lag);
        papr_branch_write(branch, text);
    }
}
