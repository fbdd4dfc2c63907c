// SPDX-License-Identifier: GPL-3.0-or-later
#include "workload.h"

#include <stdlib.h>
#include <string.h>

enum { SIDE_CARRIERS = 16, CARRIERS_PER_TONE = 5 };

const workload workloads[WORKLOAD_COUNT] = {
    {"slm", "slm:candidates=16", 256, PAPR_64QAM, PAPR_ROLE_SIDE, 256, plain_prepare_slm,
     plain_slm},
    {"pts", "pts:blocks=8,phases=2", 256, PAPR_64QAM, PAPR_ROLE_SIDE, 128, plain_prepare_pts,
     plain_pts},
    {"tone_reservation", "tone_reservation:threshold_db=4.96,iterations=16", 512, PAPR_64QAM,
     PAPR_ROLE_RESERVED, 64, NULL, plain_tone_reservation},
    {"cg_sign", "cg_sign:threshold_db=4,iterations=8", 256, PAPR_64QAM, PAPR_ROLE_DATA, 128, NULL,
     plain_cg_sign},
    {"ce_sign", "ce_sign:samples=64", 128, PAPR_16QAM, PAPR_ROLE_DATA, 16, NULL, plain_ce_sign},
    {"sign_search", "sign_search", 256, PAPR_64QAM, PAPR_ROLE_DATA, 32, NULL, NULL},
    {"deep_notch", "deep_notch", REFERENCE_FFT_LEN, PAPR_QPSK, PAPR_ROLE_PROTECTED, 16, NULL, NULL},
};

workload find_workload(const char *method)
{
    for (int i = 0; i < WORKLOAD_COUNT; i++)
        if (strcmp(method, workloads[i].name) == 0)
            return workloads[i];
    return (workload){method, method, REFERENCE_FFT_LEN, PAPR_QPSK, PAPR_ROLE_PROTECTED, 64,
                      NULL,   NULL};
}

reference_plan reference_plan_create(const char *method, int fft_len, int oversample)
{
    const int edge = fft_len * 100 / REFERENCE_FFT_LEN;
    int *band = allocate(fft_len, sizeof(int));
    for (int i = 0; i < edge; i++) {
        band[i] = i - edge;
        band[edge + i] = i + 1;
    }
    const papr_link_config config = {
        .fft_len = fft_len,
        .band = {band, 2 * (size_t)edge},
        .guard = 4 * fft_len / REFERENCE_FFT_LEN,
        .method = method,
        .constellation = PAPR_QPSK,
        .pulse = {.cp_len = fft_len / 8, .oversample = oversample},
    };
    const papr_carriers avoid = {band + edge - 1 + 30 * fft_len / REFERENCE_FFT_LEN, fft_len / 8};
    return (reference_plan){config, avoid, band};
}

const papr_layout *reference_layout(const char *method, int fft_len, int oversample,
                                    papr_error *error)
{
    const reference_plan plan = reference_plan_create(method, fft_len, oversample);
    const papr_layout *layout = papr_link_layout(&plan.config, plan.avoid, error);
    free(plan.band);
    return layout;
}

static int carriers_set_aside(papr_role role, int fft_len)
{
    if (role == PAPR_ROLE_SIDE)
        return fft_len / 2 < SIDE_CARRIERS ? fft_len / 2 : SIDE_CARRIERS;
    return role == PAPR_ROLE_RESERVED ? fft_len / CARRIERS_PER_TONE : 0;
}

const papr_layout *workload_layout(const workload *work, int fft_len, papr_error *error)
{
    if (work->needs == PAPR_ROLE_PROTECTED)
        return reference_layout(work->method, fft_len, 1, error);
    int *carriers = allocate(fft_len, sizeof(int));
    shuffle(carriers, fft_len);
    for (int i = 0; i < fft_len; i++)
        carriers[i] -= fft_len / 2;
    const size_t aside = carriers_set_aside(work->needs, fft_len);
    const papr_carriers data = {carriers + aside, fft_len - aside};
    papr_layout_config config = {
        .fft_len = fft_len,
        .free_signs = aside ? NULL : &data,
        .constellation = work->constellation,
        .pulse = {.oversample = 1},
    };
    config.roles[work->needs] = (papr_carriers){carriers, aside};
    config.roles[PAPR_ROLE_DATA] = data;
    const papr_layout *layout = papr_layout_create(&config, error);
    free(carriers);
    return layout;
}
