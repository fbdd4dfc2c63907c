// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/transmit/prepared_mask.h"

static void release_payload(papr_payload_encoder *payload)
{
    papr_reducer_destroy(payload->reducer);
    papr_mapper_destroy(payload->mapper);
    papr_layout_release(payload->layout);
    *payload = (papr_payload_encoder){0};
}

static bool make_payload(papr_prepared_mask *mask, papr_constellation constellation,
                         double backoff_db, papr_error *error)
{
    const papr_mask_settings settings = mask->settings;
    papr_payload_encoder *payload = &mask->payloads[constellation];
    payload->layout = papr_link_replan(settings.link, mask->layout, constellation, error);
    if (payload->layout)
        payload->mapper = papr_mapper_create(payload->layout, error);
    if (payload->mapper)
        payload->reducer =
            papr_reducer_create_aimed(&payload->layout, 1, settings.link->method, settings.threads,
                                      settings.aim.model, backoff_db, error);
    if (!payload->reducer)
        release_payload(payload);
    return payload->reducer != NULL;
}

void papr_prepared_mask_destroy(papr_prepared_mask *mask)
{
    if (!mask)
        return;
    for (size_t i = 0; i < PAPR_CONSTELLATION_COUNT; i++)
        release_payload(&mask->payloads[i]);
    papr_layout_release(mask->layout);
    papr_pa_model_release(mask->settings.aim.model);
    papr_arena_free(mask->arena);
}

const papr_layout *papr_prepared_mask_layout(const papr_prepared_mask *mask)
{
    return mask->layout;
}

bool papr_prepared_mask_allow(papr_prepared_mask *mask, papr_mode mode, double backoff_db,
                              papr_error *error)
{
    const papr_format format = {mask->settings.frame_version, mode};
    return papr_preamble_header_allow(mask->preamble_header, format, error) &&
           (mask->payloads[mode.constellation].reducer ||
            make_payload(mask, mode.constellation, backoff_db, error));
}

papr_prepared_mask *papr_prepared_mask_create(papr_mask_settings settings,
                                              const papr_layout *layout, papr_carriers avoid,
                                              papr_error *error)
{
    papr_arena arena = {0};
    papr_prepared_mask *mask = PAPR_NEW(&arena, papr_prepared_mask, 1);
    const int *avoided = papr_arena_copy(&arena, avoid.index, avoid.count * sizeof *avoid.index);
    if (!papr_arena_ok(&arena, error)) {
        papr_arena_free(arena);
        return NULL;
    }
    papr_pa_model_retain(settings.aim.model);
    *mask = (papr_prepared_mask){.arena = arena,
                                 .settings = settings,
                                 .layout = papr_layout_retain(layout),
                                 .avoid = {avoided, avoid.count}};
    mask->preamble_header = papr_preamble_header_create(&mask->arena, settings.link, layout, avoid,
                                                        settings.peak_db, settings.aim, error);
    if (mask->preamble_header && papr_prepared_mask_allow(mask, papr_link_mode(settings.link),
                                                          settings.aim.backoff_db, error))
        return mask;
    papr_prepared_mask_destroy(mask);
    return NULL;
}
