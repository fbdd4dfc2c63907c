// SPDX-License-Identifier: GPL-3.0-or-later
// Every choice here is on-air format, and docs/reference/method-formats.md states it.

#include "methods/planning/plan.h"

#include "methods/chain.h"
#include "methods/engines/free_signs.h"
#include "methods/planning/tone_set.h"
#include "support/error.h"

#include <string.h>

// Every usable carrier starts as data, and the other roles are taken from those.
typedef struct {
    papr_arena arena;
    int fft_len;
    bool narrows_guards;
    uint8_t *role_of_bin;
} draft;

typedef struct {
    int *index;
    size_t count;
} carrier_list;

static carrier_list list_role(draft *plan, papr_role role)
{
    carrier_list list = {PAPR_NEW(&plan->arena, int, plan->fft_len), 0};
    for (int bin = 0; list.index && bin < plan->fft_len; bin++)
        if (plan->role_of_bin[bin] == role)
            list.index[list.count++] = bin - plan->fft_len / 2;
    return list;
}

static void assign(draft *plan, const int *carriers, size_t count, papr_role role)
{
    for (size_t i = 0; i < count; i++)
        plan->role_of_bin[carriers[i] + plan->fft_len / 2] = (uint8_t)role;
}

static bool check_config(const papr_plan_config *config, papr_error *error)
{
    return papr_check_fft_len(config->fft_len, error) &&
           papr_check_carriers("active", config->active, config->fft_len, error) &&
           papr_check_carriers("protected", config->protect, config->fft_len, error) &&
           papr_check_carriers("avoid", config->avoid, config->fft_len, error) &&
           papr_check_range("guard", config->guard, 0, config->fft_len, error);
}

static bool mark(draft *plan, const char *name, papr_carriers carriers, papr_role role,
                 papr_error *error)
{
    for (size_t i = 0; i < carriers.count; i++) {
        const papr_role before = plan->role_of_bin[carriers.index[i] + plan->fft_len / 2];
        if (before == role)
            return papr_refuse(error, "carrier %d is in %s twice", carriers.index[i], name);
        if (before != PAPR_ROLE_NULL)
            return papr_refuse(error, "carrier %d is in both active and %s", carriers.index[i],
                               name);
        assign(plan, &carriers.index[i], 1, role);
    }
    return true;
}

static void apply_mask(draft *plan, papr_carriers avoid, int widest_guard, bool *avoided)
{
    for (size_t i = 0; i < avoid.count; i++)
        avoided[avoid.index[i] + plan->fft_len / 2] = true;
    for (int first = 0; first < plan->fft_len; first++) {
        int end = first;
        while (end < plan->fft_len && avoided[end])
            end++;
        const bool narrows = plan->narrows_guards && end - first <= 2 * widest_guard;
        const int guard = narrows ? (end - first) / 4 : widest_guard;
        for (int bin = first; bin < end; bin++)
            if (bin >= first + guard && bin < end - guard)
                plan->role_of_bin[bin] = PAPR_ROLE_PROTECTED;
            else if (plan->role_of_bin[bin] == PAPR_ROLE_DATA)
                plan->role_of_bin[bin] = PAPR_ROLE_NULL;
        first = end;
    }
}

// Takes the middle data carrier of each of `count` equal stretches.
static void spread(draft *plan, size_t count, papr_role role)
{
    const carrier_list data = list_role(plan, PAPR_ROLE_DATA);
    for (size_t i = 0; data.index && i < count; i++)
        assign(plan, &data.index[(2 * i + 1) * data.count / (2 * count)], 1, role);
}

static void reserve(draft *plan, size_t count, int sets)
{
    const carrier_list data = list_role(plan, PAPR_ROLE_DATA);
    if (data.index && count &&
        papr_draw_tones(&plan->arena, plan->fft_len, data.index, data.count, count, sets))
        assign(plan, data.index, count, PAPR_ROLE_RESERVED);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

// Takes the data carriers nearest to an edge of a protected band, from `bin` on in `direction`.
static void guard_edge(draft *plan, int bin, int direction, size_t count)
{
    for (; count && bin >= 0 && bin < plan->fft_len; bin += direction) {
        if (plan->role_of_bin[bin] == PAPR_ROLE_PROTECTED)
            return;
        if (plan->role_of_bin[bin] == PAPR_ROLE_DATA) {
            plan->role_of_bin[bin] = PAPR_ROLE_CANCEL;
            count--;
        }
    }
}

static void guard_edges(draft *plan, size_t per_edge)
{
    for (int bin = 0; bin < plan->fft_len; bin++)
        if (plan->role_of_bin[bin] == PAPR_ROLE_PROTECTED) {
            guard_edge(plan, bin - 1, -1, per_edge);
            guard_edge(plan, bin + 1, 1, per_edge);
        }
}

// A mask may protect nothing. A method that lowers sidelobes then serves the band's neighbours,
// and gives up the band's top if that leaves no room for one.
static void protect_neighbours(draft *plan, carrier_list usable)
{
    enum { NEAREST = 5, FARTHEST = 16 };
    const int half = plan->fft_len / 2;
    const int lowest = usable.index[0];
    int highest = usable.index[usable.count - 1];
    if (lowest - NEAREST < -half)
        for (; highest + NEAREST >= half; highest--)
            assign(plan, &highest, 1, PAPR_ROLE_NULL);
    for (int distance = NEAREST; distance <= FARTHEST; distance++) {
        const int ends[] = {lowest - distance, highest + distance};
        for (size_t i = 0; i < 2; i++)
            if (ends[i] >= -half && ends[i] < half)
                assign(plan, &ends[i], 1, PAPR_ROLE_PROTECTED);
    }
}

static bool share_out(draft *plan, const papr_chain *chain, papr_error *error)
{
    const papr_needs *needs = &chain->needs;
    const carrier_list all = list_role(plan, PAPR_ROLE_DATA);
    if (chain->roles & PAPR_NEEDS_PROTECTED && all.count &&
        !list_role(plan, PAPR_ROLE_PROTECTED).count)
        protect_neighbours(plan, all);
    const size_t usable = list_role(plan, PAPR_ROLE_DATA).count;
    guard_edges(plan, needs->cancel_per_edge);
    const size_t cancel = list_role(plan, PAPR_ROLE_CANCEL).count;
    const size_t data = needs->data_carriers ? needs->data_carriers : 1;
    const size_t bits = needs->side_bits;
    const size_t reserved =
        needs->reserved_share > 0 ? papr_share_of(usable, needs->reserved_share) : 0;
    if (!papr_arena_ok(&plan->arena, error))
        return false;
    if (data + bits + reserved + cancel > usable)
        return papr_refuse(error,
                           "%zu active carriers are too few: the method needs %zu data, %zu "
                           "side, %zu reserved and %zu cancel carriers",
                           usable, data, bits, reserved, cancel);
    const size_t room = usable - (data + bits + reserved + cancel);
    const size_t pilots = smaller(smaller(2 + usable / 28, usable / 4), room);
    const size_t parity = bits ? smaller(smaller(bits + 4, usable / 8), room - pilots) : 0;
    spread(plan, pilots, PAPR_ROLE_PILOT);
    spread(plan, bits + parity, PAPR_ROLE_SIDE);
    reserve(plan, reserved, needs->tone_sets);
    return true;
}

static const papr_layout *finish(draft *plan, const papr_plan_config *config,
                                 const papr_chain *chain, papr_error *error)
{
    papr_layout_config result = {.fft_len = config->fft_len,
                                 .constellation = config->constellation,
                                 .pulse = config->pulse,
                                 .mapping = config->mapping};
    for (papr_role role = 0; role < PAPR_ROLE_NULL; role++) {
        const carrier_list list = list_role(plan, role);
        result.roles[role] = (papr_carriers){list.index, list.count};
    }
    const carrier_list data = list_role(plan, PAPR_ROLE_DATA);
    if (!papr_arena_ok(&plan->arena, error))
        return NULL;
    papr_carriers free_signs = {data.index, 0};
    if (chain->needs.free_share > 0) {
        free_signs.count = papr_draw_free_signs(data.index, data.count, chain->needs.free_share);
        result.free_signs = &free_signs;
    }
    return papr_layout_create(&result, error);
}

static bool choose_roles(draft *plan, const papr_plan_config *config, const papr_chain *chain,
                         papr_error *error)
{
    plan->role_of_bin = PAPR_NEW(&plan->arena, uint8_t, plan->fft_len);
    bool *avoided = PAPR_NEW(&plan->arena, bool, plan->fft_len);
    if (!papr_arena_ok(&plan->arena, error))
        return false;
    memset(plan->role_of_bin, PAPR_ROLE_NULL, plan->fft_len);
    if (!mark(plan, "active", config->active, PAPR_ROLE_DATA, error) ||
        !mark(plan, "protected", config->protect, PAPR_ROLE_PROTECTED, error))
        return false;
    apply_mask(plan, config->avoid, config->guard, avoided);
    return share_out(plan, chain, error);
}

// Factorises now, so that the blocks that get the layout find the result in the cache.
static bool prepare(const papr_chain *chain, const papr_layout *layout, papr_error *error)
{
    papr_arena arena = {0};
    const papr_needs *needs = &chain->needs;
    const bool ok =
        (!needs->shaping.kind || papr_map_for(&arena, layout, &needs->shaping, error)) &&
        (!needs->leakage_kind || papr_modes_for(&arena, layout, needs->leakage_kind, error));
    papr_arena_free(arena);
    return ok;
}

static const papr_layout *make_plan(const papr_plan_config *config, bool narrows_guards,
                                    papr_error *error)
{
    papr_chain chain;
    if (!check_config(config, error) || !papr_chain_parse(config->method, &chain, error))
        return NULL;
    draft plan = {.fft_len = config->fft_len, .narrows_guards = narrows_guards};
    const papr_layout *layout =
        choose_roles(&plan, config, &chain, error) ? finish(&plan, config, &chain, error) : NULL;
    papr_arena_free(plan.arena);
    if (layout && !(papr_chain_fits(&chain, layout, error) && prepare(&chain, layout, error))) {
        papr_layout_release(layout);
        return NULL;
    }
    return layout;
}

const papr_layout *papr_layout_plan(const papr_plan_config *config, papr_error *error)
{
    return make_plan(config, false, error);
}

const papr_layout *papr_layout_plan_narrowing(const papr_plan_config *config, papr_error *error)
{
    return make_plan(config, true, error);
}
