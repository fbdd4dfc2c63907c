// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/plan.h>

#include "methods/chain.h"
#include "support/error.h"

static const double SHALLOW_DB = 40;

static const papr_map *map_of(papr_arena *arena, const papr_layout *layout, const papr_chain *chain,
                              papr_error *error)
{
    return papr_chain_fits(chain, layout, error)
               ? papr_map_for(arena, layout, &chain->needs.shaping, error)
               : NULL;
}

bool papr_predict_notches(const papr_layout *layout, const char *method, papr_notch *notches,
                          size_t capacity, size_t *count, papr_error *error)
{
    papr_chain chain;
    papr_arena arena = {0};
    const papr_map *map =
        papr_chain_parse(method, &chain, error) ? map_of(&arena, layout, &chain, error) : NULL;
    *count = map ? map->notch_count : 0;
    for (size_t i = 0; i < *count && i < capacity; i++)
        notches[i] = map->notches[i];
    papr_arena_free(arena);
    return map != NULL;
}

// A mask's range of up to twice the guard leaves such a gap. DC alone is empty for other reasons.
static bool warn_of_unprotected_gap(const papr_layout *layout, papr_error *warning)
{
    const uint8_t *role_of = layout->role_of_bin + layout->fft_len / 2;
    for (size_t i = 1; i < layout->active.count; i++) {
        const int low = layout->active.index[i - 1] + 1;
        const int high = layout->active.index[i] - 1;
        bool unprotected = low <= high && (low != 0 || high != 0);
        for (int carrier = low; carrier <= high; carrier++)
            unprotected &= role_of[carrier] != PAPR_ROLE_PROTECTED;
        if (unprotected) {
            papr_refuse(warning,
                        "the notch at carriers %d:%d has no protected carrier, so the sidelobes in "
                        "it are not cancelled; a smaller guard would give it some",
                        low, high);
            return true;
        }
    }
    return false;
}

bool papr_notch_warning(const papr_layout *layout, const char *method, papr_error *warning)
{
    papr_chain chain;
    if (!papr_chain_parse(method, &chain, NULL) || !chain.needs.shaping.kind)
        return false;
    papr_arena arena = {0};
    const papr_map *map = map_of(&arena, layout, &chain, NULL);
    papr_notch worst = {.depth_db = SHALLOW_DB};
    for (size_t i = 0; map && i < map->notch_count; i++) {
        const bool counts = i >= PAPR_MAX_BAND_WEIGHTS || chain.needs.shaping.weights[i] > 0;
        if (counts && map->notches[i].depth_db < worst.depth_db)
            worst = map->notches[i];
    }
    papr_arena_free(arena);
    if (worst.depth_db >= SHALLOW_DB)
        return map && warn_of_unprotected_gap(layout, warning);
    papr_refuse(
        warning,
        "the notch at carriers %d:%d will be only %.1f dB deep with %zu cancel "
        "carriers; more of them (per_edge), a wider guard or a longer rolloff would deepen it",
        worst.low, worst.high, worst.depth_db, layout->roles[PAPR_ROLE_CANCEL].count);
    return true;
}
