// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/work.h"

#include "support/error.h"
#include "waveform/layout.h"

#include <string.h>

// Some seconds.
static const double MOST_WORK = 1U << 31;

// Shaping a trial for this many cancel carriers takes about as long as one more oversampling.
static const double CANCEL_PER_OVERSAMPLE = 8;

static double trials_of(const papr_stage *stage)
{
    double trials = stage->needs.trials > 0 ? stage->needs.trials : 1;
    for (size_t i = 0; i < stage->method->info.parameter_count; i++)
        if (stage->method->repeats >> i & 1)
            trials *= stage->values[i];
    return trials;
}

static double oversample_of(const papr_stage *stage)
{
    const papr_method_info *info = &stage->method->info;
    for (size_t i = 0; i < info->parameter_count; i++)
        if (strcmp(info->parameters[i].name, "search_oversample") == 0)
            return stage->values[i];
    return 1;
}

static double work_of(const papr_chain *chain, const papr_stage *stage, const papr_layout *layout)
{
    const size_t cancel = chain->needs.shaping.kind ? layout->roles[PAPR_ROLE_CANCEL].count : 0;
    return trials_of(stage) * layout->fft_len *
           (oversample_of(stage) + (double)cancel / CANCEL_PER_OVERSAMPLE);
}

double papr_chain_work(const papr_chain *chain, const papr_layout *layout)
{
    double work = 0;
    for (size_t i = 0; i < chain->count; i++)
        work += work_of(chain, &chain->stages[i], layout);
    return work;
}

bool papr_check_work(const papr_chain *chain, const papr_layout *layout, papr_error *error)
{
    const double work = papr_chain_work(chain, layout);
    if (work <= MOST_WORK)
        return true;
    const papr_stage *heaviest = chain->stages;
    for (const papr_stage *stage = heaviest; stage < chain->stages + chain->count; stage++)
        if (work_of(chain, stage, layout) > work_of(chain, heaviest, layout))
            heaviest = stage;
    return papr_refuse(
        error,
        "the method's work for one symbol is %.0f samples; it must be at most %.0f. "
        "%s makes up to %.0f trials at fft_len %d and search_oversample %g, so lower "
        "one of the three",
        work, MOST_WORK, heaviest->method->info.name, trials_of(heaviest), layout->fft_len,
        oversample_of(heaviest));
}
