// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/screen.h"

struct papr_screen {
    const papr_kernels *kernels;
    const papr_lane_plan *lane_plan;
    papr_samples scratch;

    // For sizes that the lane kernels do not serve.
    papr_transform *transform;
    papr_complex *candidate;
};

papr_screen *papr_screen_create(papr_arena *arena, const papr_kernels *kernels, size_t fft_len,
                                papr_error *error)
{
    papr_screen *screen = PAPR_NEW(arena, papr_screen, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    screen->kernels = kernels;
    screen->lane_plan = papr_plan_candidates(arena, fft_len);
    if (screen->lane_plan) {
        screen->scratch = papr_samples_create(arena, fft_len * kernels->lanes);
        return papr_arena_ok(arena, error) ? screen : NULL;
    }
    screen->candidate = PAPR_NEW(arena, papr_complex, fft_len);
    screen->transform = papr_transform_create(arena, kernels, fft_len, 1, error);
    return screen->transform ? screen : NULL;
}

void papr_screen_run(papr_screen *screen, const papr_complex *symbol, const papr_patterns *patterns,
                     float *bounds)
{
    const papr_kernels *kernels = screen->kernels;
    if (screen->lane_plan) {
        for (size_t first = 0; first < patterns->count; first += kernels->lanes)
            kernels->screen(screen->lane_plan, symbol, patterns, first, screen->scratch,
                            bounds + first);
        return;
    }
    for (size_t i = 0; i < patterns->count; i++) {
        kernels->apply_pattern(patterns, i, screen->transform->fft_len, symbol, screen->candidate);
        bounds[i] = papr_peak(screen->transform, screen->candidate);
    }
}
