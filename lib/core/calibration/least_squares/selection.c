// SPDX-License-Identifier: GPL-3.0-or-later
// On Goodnight's sweep operator ("A Tutorial on the SWEEP Operator"): with the chosen terms swept,
// the target's row holds their coefficients, and for the others what is left to explain.

#include "calibration/least_squares/selection.h"

#include "calibration/vectors.h"
#include "support/wide.h"

#include <math.h>
#include <string.h>

enum { AVERAGES_COST = 130 };

// A term must explain so many times what it would of noise, by chance.
static const double SIGNIFICANCE = 4;
// So much more than the budget comes in, before the least useful terms go out.
static const double OVERSHOOT = 1.6;

typedef struct {
    const papr_term *terms;
    size_t size;
    double ridge;
    double *re, *im; ///< the lower triangle
    double *column_re, *column_im;
    bool chosen[PAPR_MAX_TERMS];
} regression;

static void load(regression *state, const papr_equations *first, const papr_equations *second,
                 double ridge)
{
    state->ridge =
        papr_equations_ridge(first, ridge) + (second ? papr_equations_ridge(second, ridge) : 0);
    for (size_t i = 0; i < state->size * state->size; i++) {
        const double complex sum = first->gram[i] + (second ? second->gram[i] : 0);
        state->re[i] = creal(sum);
        state->im[i] = cimag(sum);
    }
    for (size_t i = 0; i + 1 < state->size; i++)
        state->re[i * state->size + i] += state->ridge;
    memset(state->chosen, 0, sizeof state->chosen);
}

PAPR_WIDE(void, subtract_outer_product, (const regression *state, double scale), (state, scale))
{
    const double *restrict c_re = state->column_re, *restrict c_im = state->column_im;
    for (size_t i = 0; i < state->size; i++) {
        double *restrict re = state->re + i * state->size, *restrict im =
                                                               state->im + i * state->size;
        const double a = scale * c_re[i], b = scale * c_im[i];
#pragma omp simd
        for (size_t j = 0; j <= i; j++) {
            re[j] -= a * c_re[j] + b * c_im[j];
            im[j] -= b * c_re[j] - a * c_im[j];
        }
    }
}

static double pivot_of(const regression *state, size_t term)
{
    return state->re[term * state->size + term];
}

// Takes a term in, or out again.
static void sweep(regression *state, size_t term)
{
    const size_t size = state->size;
    const double pivot = pivot_of(state, term), scale = (state->chosen[term] ? -1 : 1) / pivot;
    for (size_t i = 0; i < size; i++) {
        state->column_re[i] = state->re[i < term ? term * size + i : i * size + term];
        state->column_im[i] = i < term ? -state->im[term * size + i] : state->im[i * size + term];
    }
    subtract_outer_product(state, 1 / pivot);
    for (size_t i = 0; i < size; i++) {
        const size_t at = i < term ? term * size + i : i * size + term;
        state->re[at] = scale * state->column_re[i];
        state->im[at] = (i < term ? -scale : scale) * state->column_im[i];
    }
    state->re[term * size + term] = -1 / pivot;
    state->im[term * size + term] = 0;
    state->chosen[term] = !state->chosen[term];
}

static double complex coefficient_of(const regression *state, size_t term)
{
    const size_t at = (state->size - 1) * state->size + term;
    return state->re[at] - I * state->im[at];
}

static double error_change(const regression *state, size_t term)
{
    return papr_wide_norm(coefficient_of(state, term)) / fabs(pivot_of(state, term));
}

// What the kernel spends on a branch up to that order; -1 for none.
static int branch_cost(papr_branch_kind kind, int order)
{
    if (order < 0)
        return 0;
    return 2 * order + (kind == PAPR_BRANCH_CONJUGATE              ? 11
                        : kind == PAPR_BRANCH_DIRECT && order == 0 ? 4
                                                                   : 7);
}

// Of the chosen terms in the same branch as `term`, leaving it aside.
static int highest_other_order(const regression *state, size_t term)
{
    int highest = -1;
    const size_t first = term < PAPR_MAX_ORDERS ? 0 : term - PAPR_MAX_ORDERS;
    for (size_t i = first; i < term + PAPR_MAX_ORDERS && i + 1 < state->size; i++)
        if (i != term && state->chosen[i] && papr_same_branch(state->terms[i], state->terms[term]))
            highest = state->terms[i].order;
    return highest;
}

// What the term adds to the cost of the others.
static int cost_of(const regression *state, size_t term)
{
    const papr_term is = state->terms[term];
    const int other = highest_other_order(state, term);
    bool starts_averages = is.kind == PAPR_BRANCH_AVERAGED;
    for (size_t i = 0; starts_averages && i + 1 < state->size; i++)
        starts_averages = i == term || !state->chosen[i] || state->terms[i].kind != is.kind;
    return (starts_averages ? AVERAGES_COST : 0) +
           (is.order > other ? branch_cost(is.kind, is.order) - branch_cost(is.kind, other) : 0);
}

// Returns false if none is left that is worth having.
static bool find_best_to_add(const regression *state, double least_change, size_t *term)
{
    double best = 0;
    for (size_t i = 0; i + 1 < state->size; i++) {
        if (state->chosen[i] || pivot_of(state, i) < state->ridge ||
            error_change(state, i) < least_change)
            continue;
        const double worth = error_change(state, i) / (cost_of(state, i) + 1);
        if (worth > best) {
            best = worth;
            *term = i;
        }
    }
    return best > 0;
}

static size_t find_best_to_drop(const regression *state)
{
    double least = INFINITY;
    size_t term = 0;
    for (size_t i = 0; i + 1 < state->size; i++) {
        const double worth =
            state->chosen[i] ? error_change(state, i) / (cost_of(state, i) + 0.1) : INFINITY;
        if (worth < least) {
            least = worth;
            term = i;
        }
    }
    return term;
}

static void read_selection(const regression *state, papr_selection *selection)
{
    selection->count = 0;
    for (size_t i = 0; i + 1 < state->size; i++) {
        selection->coefficients[i] = state->chosen[i] ? coefficient_of(state, i) : 0;
        selection->count += state->chosen[i];
    }
}

static double error_on(const papr_equations *equations, const double complex *coefficients)
{
    const double complex *target = papr_target_row(equations);
    double energy = creal(target[equations->size - 1]);
    for (size_t i = 0; i + 1 < equations->size; i++) {
        const double complex *row = equations->gram + i * equations->size;
        double complex sum = row[i] * coefficients[i] - 2 * conj(target[i]);
        for (size_t j = 0; coefficients[i] != 0 && j < i; j++)
            sum += 2 * row[j] * coefficients[j];
        energy += creal(conj(coefficients[i]) * sum);
    }
    return energy;
}

// Keeps the present choice in `best`, unless the held-out samples prefer that one.
static void consider(const regression *state, const papr_equations *held_out, papr_selection *best)
{
    papr_selection now;
    read_selection(state, &now);
    now.held_out_error = held_out ? error_on(held_out, now.coefficients) : 0;
    if (!held_out || now.held_out_error < best->held_out_error)
        *best = now;
}

static void choose(regression *state, double samples, const papr_equations *held_out, int budget,
                   papr_selection *selection)
{
    *selection = (papr_selection){.held_out_error = INFINITY};
    consider(state, held_out, selection);
    int cost = 0;
    size_t term = 0;
    while (
        cost < OVERSHOOT * budget &&
        find_best_to_add(state, SIGNIFICANCE * pivot_of(state, state->size - 1) / samples, &term)) {
        cost += cost_of(state, term);
        sweep(state, term);
        if (cost <= budget)
            consider(state, held_out, selection);
    }
    while (cost > budget) {
        term = find_best_to_drop(state);
        cost -= cost_of(state, term);
        sweep(state, term);
    }
    consider(state, held_out, selection);
}

bool papr_select_terms(const papr_equations *equations, const papr_equations *held_out, int budget,
                       double ridge, papr_selection *selection, papr_error *error)
{
    const size_t size = equations->size;
    papr_arena arena = {0};
    regression state = {.terms = equations->basis.terms,
                        .size = size,
                        .re = PAPR_NEW(&arena, double, size *size),
                        .im = PAPR_NEW(&arena, double, size *size),
                        .column_re = PAPR_NEW(&arena, double, size),
                        .column_im = PAPR_NEW(&arena, double, size)};
    const bool ready = papr_arena_ok(&arena, error);
    if (ready) {
        load(&state, equations, NULL, ridge);
        choose(&state, equations->samples, held_out, budget, selection);
    }
    if (ready && held_out) {
        load(&state, equations, held_out, ridge);
        for (size_t i = 0; i + 1 < size; i++)
            if (selection->coefficients[i] != 0 && pivot_of(&state, i) > state.ridge / 2)
                sweep(&state, i);
        read_selection(&state, selection);
    }
    papr_arena_free(arena);
    return ready;
}
