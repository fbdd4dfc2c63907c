// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/layout.h"

#include "support/error.h"

#include <string.h>

const char *papr_role_name(papr_role role)
{
    static const char *const names[] = {"data", "pilots", "reserved",
                                        "side", "cancel", "protected"};
    return (unsigned)role < PAPR_ROLE_NULL ? names[role] : "null";
}

bool papr_check_carriers(const char *name, papr_carriers carriers, int fft_len, papr_error *error)
{
    for (size_t i = 0; i < carriers.count; i++) {
        const int carrier = carriers.index[i];
        if (carrier < -fft_len / 2 || carrier >= fft_len / 2)
            return papr_refuse(error,
                               "carrier %d in %s is outside %d to %d, the range of fft_len %d",
                               carrier, name, -fft_len / 2, fft_len / 2 - 1, fft_len);
    }
    return true;
}

static bool check_sizes(const papr_layout_config *config, papr_error *error)
{
    return papr_check_fft_len(config->fft_len, error) &&
           papr_check_range("cp_len", config->pulse.cp_len, 0, config->fft_len, error) &&
           papr_check_range("rolloff", config->pulse.rolloff, 0, config->fft_len, error) &&
           papr_check_range("oversample", config->pulse.oversample, 1, PAPR_MAX_OVERSAMPLE,
                            error) &&
           papr_check_range("constellation", config->constellation, 0, PAPR_CONSTELLATION_COUNT - 1,
                            error);
}

static bool assign_role(papr_layout *layout, papr_role role, papr_carriers carriers,
                        papr_error *error)
{
    const char *name = papr_role_name(role);
    if (!papr_check_carriers(name, carriers, layout->fft_len, error))
        return false;
    for (size_t i = 0; i < carriers.count; i++) {
        const int carrier = carriers.index[i];
        uint8_t *slot = &layout->role_of_bin[carrier + layout->fft_len / 2];
        if (*slot == role)
            return papr_refuse(error, "carrier %d is in %s twice", carrier, name);
        if (*slot != PAPR_ROLE_NULL)
            return papr_refuse(error, "carrier %d is in both %s and %s; it can have one role",
                               carrier, papr_role_name(*slot), name);
        *slot = (uint8_t)role;
    }
    return true;
}

static bool assign_free_signs(papr_layout *layout, papr_carriers carriers, papr_error *error)
{
    if (!papr_check_carriers("free_signs", carriers, layout->fft_len, error))
        return false;
    for (size_t i = 0; i < carriers.count; i++) {
        const int carrier = carriers.index[i];
        const int bin = carrier + layout->fft_len / 2;
        if (layout->role_of_bin[bin] != PAPR_ROLE_DATA)
            return papr_refuse(error, "carrier %d in free_signs is not a data carrier", carrier);
        if (layout->bin_has_free_sign[bin])
            return papr_refuse(error, "carrier %d is in free_signs twice", carrier);
        layout->bin_has_free_sign[bin] = true;
    }
    return true;
}

static bool assign_carriers(papr_layout *layout, const papr_layout_config *config,
                            papr_error *error)
{
    memset(layout->role_of_bin, PAPR_ROLE_NULL, layout->fft_len);
    for (papr_role role = 0; role < PAPR_ROLE_NULL; role++)
        if (!assign_role(layout, role, config->roles[role], error))
            return false;
    if (config->roles[PAPR_ROLE_DATA].count == 0)
        return papr_refuse(error, "data is empty; a layout needs at least one data carrier");
    return !config->free_signs || assign_free_signs(layout, *config->free_signs, error);
}

// Lists the carriers whose role is in `first..last`, and moves `storage` past them.
static papr_carriers collect(const papr_layout *layout, papr_role first, papr_role last,
                             bool free_signs_only, int **storage)
{
    papr_carriers carriers = {*storage, 0};
    for (int bin = 0; bin < layout->fft_len; bin++) {
        const papr_role role = layout->role_of_bin[bin];
        if (role >= first && role <= last && (!free_signs_only || layout->bin_has_free_sign[bin]))
            (*storage)[carriers.count++] = bin - layout->fft_len / 2;
    }
    *storage += carriers.count;
    return carriers;
}

const papr_layout *papr_layout_create(const papr_layout_config *config, papr_error *error)
{
    if (!check_sizes(config, error))
        return NULL;
    papr_arena arena = {0};
    papr_layout *layout = PAPR_NEW(&arena, papr_layout, 1);
    uint8_t *role_of_bin = PAPR_NEW(&arena, uint8_t, config->fft_len);
    bool *bin_has_free_sign = PAPR_NEW(&arena, bool, config->fft_len);
    int *storage = PAPR_NEW(&arena, int, 3 * (size_t)config->fft_len);
    if (!papr_arena_ok(&arena, error)) {
        papr_arena_free(arena);
        return NULL;
    }
    *layout = (papr_layout){
        .arena = arena,
        .references = 1,
        .fft_len = config->fft_len,
        .constellation = config->constellation,
        .pulse = config->pulse,
        .role_of_bin = role_of_bin,
        .bin_has_free_sign = bin_has_free_sign,
        .lists_free_signs = config->free_signs || config->constellation != PAPR_UNNAMED,
    };
    if (!assign_carriers(layout, config, error)) {
        papr_layout_release(layout);
        return NULL;
    }
    for (papr_role role = 0; role <= PAPR_ROLE_NULL; role++)
        layout->roles[role] = collect(layout, role, role, false, &storage);
    layout->active = collect(layout, PAPR_ROLE_DATA, PAPR_ROLE_CANCEL, false, &storage);
    layout->free_signs = collect(layout, PAPR_ROLE_DATA, PAPR_ROLE_DATA, true, &storage);
    if (papr_mapping_init(layout, config->mapping, error))
        return layout;
    papr_layout_release(layout);
    return NULL;
}

const papr_layout *papr_layout_retain(const papr_layout *layout)
{
    atomic_fetch_add(&((papr_layout *)layout)->references, 1);
    return layout;
}

void papr_layout_release(const papr_layout *layout)
{
    if (layout && atomic_fetch_sub(&((papr_layout *)layout)->references, 1) == 1)
        papr_arena_free(layout->arena);
}

const papr_layout *papr_layout_with_constellation(const papr_layout *layout,
                                                  papr_constellation constellation,
                                                  papr_error *error)
{
    papr_layout_config config = {.fft_len = layout->fft_len,
                                 .free_signs = papr_layout_free_signs(layout),
                                 .constellation = constellation,
                                 .pulse = layout->pulse,
                                 .mapping = layout->mapping.text};
    memcpy(config.roles, layout->roles, sizeof config.roles);
    return papr_layout_create(&config, error);
}

bool papr_layout_same_carriers(const papr_layout *a, const papr_layout *b)
{
    return a->fft_len == b->fft_len && memcmp(&a->pulse, &b->pulse, sizeof a->pulse) == 0 &&
           memcmp(a->role_of_bin, b->role_of_bin, a->fft_len) == 0;
}

bool papr_layout_equal(const papr_layout *a, const papr_layout *b)
{
    return papr_layout_same_carriers(a, b) && a->constellation == b->constellation &&
           strcmp(a->mapping.text, b->mapping.text) == 0 &&
           a->lists_free_signs == b->lists_free_signs &&
           memcmp(a->bin_has_free_sign, b->bin_has_free_sign, a->fft_len * sizeof(bool)) == 0;
}

int papr_layout_fft_len(const papr_layout *layout)
{
    return layout->fft_len;
}

papr_constellation papr_layout_constellation(const papr_layout *layout)
{
    return layout->constellation;
}

papr_pulse papr_layout_pulse(const papr_layout *layout)
{
    return layout->pulse;
}

const char *papr_layout_mapping(const papr_layout *layout)
{
    return layout->mapping.text;
}

bool papr_layout_rate_varies(const papr_layout *layout)
{
    return layout->mapping.kind == PAPR_MAPS_BALANCED;
}

papr_carriers papr_layout_carriers(const papr_layout *layout, papr_role role)
{
    return (unsigned)role <= PAPR_ROLE_NULL ? layout->roles[role] : (papr_carriers){0};
}

papr_carriers papr_layout_active(const papr_layout *layout)
{
    return layout->active;
}

const papr_carriers *papr_layout_free_signs(const papr_layout *layout)
{
    return layout->lists_free_signs ? &layout->free_signs : NULL;
}

size_t papr_layout_bits_per_symbol(const papr_layout *layout)
{
    return layout->bits_per_symbol;
}

size_t papr_layout_samples_per_symbol(const papr_layout *layout)
{
    const papr_pulse pulse = layout->pulse;
    return (size_t)(layout->fft_len + pulse.cp_len + pulse.rolloff) * pulse.oversample;
}
