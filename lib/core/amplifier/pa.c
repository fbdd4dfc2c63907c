// SPDX-License-Identifier: GPL-3.0-or-later
#include "amplifier/mean_power.h"
#include "amplifier/model.h"
#include "support/error.h"

#include <papr/amplifier.h>

#include <complex.h>
#include <math.h>

// So many samples stay in the cache between the two scalings.
enum { CHUNK = 1024 };

struct papr_pa {
    papr_arena arena;
    const papr_pa_model *model;
    void *state;
    float drive;
    papr_complex output_gain;
    double saturation;
    bool tracking;
    double backoff_db; ///< while tracking
    papr_mean_power input;
};

papr_pa *papr_pa_create(const papr_pa_model *model, papr_error *error)
{
    papr_arena arena = {0};
    papr_pa *pa = PAPR_NEW(&arena, papr_pa, 1);
    if (!papr_arena_ok(&arena, error))
        return NULL;
    *pa = (papr_pa){
        .arena = arena,
        .model = papr_pa_model_retain(model),
        .drive = model->input_gain,
        .output_gain = model->output_gain,
        .saturation = papr_pa_model_saturation(model),
    };
    if (model->kind->start)
        pa->state = model->kind->start(model->data, &pa->arena, error);
    if (pa->state || !model->kind->start)
        return pa;
    papr_pa_destroy(pa);
    return NULL;
}

void papr_pa_destroy(papr_pa *pa)
{
    if (!pa)
        return;
    papr_pa_model_release(pa->model);
    papr_arena_free(pa->arena);
}

void papr_pa_reset(papr_pa *pa)
{
    pa->input = (papr_mean_power){0};
    if (pa->state)
        pa->model->kind->reset(pa->state);
}

static bool saturate_at(papr_pa *pa, double saturation, papr_error *error)
{
    if (!papr_pa_normal_gains(pa->model, saturation, &pa->drive, &pa->output_gain, error))
        return false;
    pa->saturation = saturation;
    return true;
}

bool papr_pa_normalise(papr_pa *pa, double saturation, papr_error *error)
{
    if (!saturate_at(pa, saturation, error))
        return false;
    pa->tracking = false;
    return true;
}

static bool follow_input(papr_pa *pa, double backoff_db, papr_error *error)
{
    const double power = pa->input.mean > 0 ? pa->input.mean : 1;
    return saturate_at(pa, fmin(fmax(papr_saturation_for_backoff(backoff_db, power), 1e-9), 1e9),
                       error);
}

bool papr_pa_track_backoff(papr_pa *pa, double backoff_db, papr_error *error)
{
    if (!papr_check_range("backoff_db", backoff_db, -100, 100, error))
        return false;
    if (!pa->tracking)
        pa->input = (papr_mean_power){0};
    if (!follow_input(pa, backoff_db, error))
        return false;
    pa->backoff_db = backoff_db;
    pa->tracking = true;
    return true;
}

double papr_pa_saturation(const papr_pa *pa)
{
    return pa->saturation;
}

static size_t amplify(papr_pa *pa, const papr_complex *in, papr_complex *out, size_t count)
{
    const papr_pa_model *model = pa->model;
    if (pa->drive == 1 && pa->output_gain == 1)
        return model->kind->apply(model->data, pa->state, in, out, count);
    size_t invalid = 0;
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t end = first + CHUNK < count ? first + CHUNK : count;
        for (size_t i = first; i < end; i++)
            out[i] = pa->drive * in[i];
        invalid +=
            model->kind->apply(model->data, pa->state, out + first, out + first, end - first);
        for (size_t i = first; i < end; i++)
            out[i] *= pa->output_gain;
    }
    return invalid;
}

size_t papr_pa_apply(papr_pa *pa, const papr_complex *in, papr_complex *out, size_t count)
{
    if (!pa->tracking)
        return amplify(pa, in, out, count);
    size_t invalid = 0;
    for (size_t done = 0; done < count;) {
        const size_t before = papr_mean_power_add(&pa->input, in + done, count - done);
        invalid += amplify(pa, in + done, out + done, before);
        done += before;
        if (done == count)
            break;
        // The sample that moves the mean is the first to meet the new saturation.
        follow_input(pa, pa->backoff_db, NULL);
        invalid += amplify(pa, in + done, out + done, 1);
        done++;
    }
    return invalid;
}
