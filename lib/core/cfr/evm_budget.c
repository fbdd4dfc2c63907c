// SPDX-License-Identifier: GPL-3.0-or-later
#include "cfr/evm_budget.h"

#include "cfr/canceller.h"
#include "support/samples.h"

static const double LOWEST_DB = 1, STEP_DB = 0.5;
// Levels within this ratio share a budget.
static const double ALIKE = 2;

// These are in segments' allowances. The highest threshold sets the peak, so a reserve is built up
// slowly, to pay for a run of high peaks without raising it. No more than MOST_SAVED is kept, which
// bounds what any stretch can overspend.
static const double RESERVE = 10, SAVING_TIME = 200, MOST_SAVED = 24;
// A debt is repaid with no more than this share of the allowance, so that no peak is left whole.
static const double MOST_REPAID = 0.75;
// Of overrun(), until it has been seen; the weight is in segments.
static const double GUESSED_OVERRUN = 1.04, GUESS_WEIGHT = 2;

papr_evm_budget papr_budget_make(papr_arena *arena, size_t length)
{
    papr_evm_budget budget = {.length = (double)length,
                              .segments = PAPR_NEW(arena, papr_budget_segment, PAPR_BUDGET_MEMORY)};
    for (int step = 0; step < PAPR_BUDGET_STEPS; step++)
        budget.amplitudes[step] = PAPR_PEAK_AIM * pow(10, (LOWEST_DB + STEP_DB * step) / 20);
    return budget;
}

static papr_budget_segment *segment_at(const papr_evm_budget *budget, uint64_t index)
{
    return budget->segments + index % PAPR_BUDGET_MEMORY;
}

static uint64_t oldest_kept(const papr_evm_budget *budget)
{
    return budget->foreseen > PAPR_BUDGET_MEMORY ? budget->foreseen - PAPR_BUDGET_MEMORY : 0;
}

static bool are_alike(const papr_budget_segment *a, const papr_budget_segment *b)
{
    return a->level < ALIKE * b->level && b->level < ALIKE * a->level;
}

void papr_budget_foresee(papr_evm_budget *budget, uint64_t number, const papr_complex *samples,
                         size_t count, double level, double energy)
{
    if (!(level > 0))
        return;
    papr_budget_segment *segment = segment_at(budget, budget->foreseen++);
    *segment = (papr_budget_segment){.number = number, .level = level, .energy = energy};
    double before = papr_wide_norm(samples[-2]);
    double power = papr_wide_norm(samples[-1]);
    for (size_t i = 0; i < count; i++) {
        const double after = papr_wide_norm(samples[i]);
        if ((int)(power > level) & (int)(power > before) & (int)(power >= after)) {
            const double peak = sqrt(power / level);
            for (int step = 0; step < PAPR_BUDGET_STEPS && peak > budget->amplitudes[step];
                 step++) {
                // Bounded for a float's sake: a given power may be far too low.
                const double over = fmin(peak - budget->amplitudes[step], 1e6);
                segment->excess[step] += (float)(over * over);
            }
        }
        before = power;
        power = after;
    }
}

// Between the steps the root of the excess is taken as straight, as it is for a lone peak.
static double step_for(const float *excess, double allowed)
{
    int step = 0;
    while (step < PAPR_BUDGET_STEPS - 2 && excess[step] > allowed)
        step++;
    if (step == 0 || excess[step] > allowed)
        return step;
    const double over = sqrt((double)excess[step - 1]);
    return step - 1 + (over - sqrt(allowed)) / (over - sqrt((double)excess[step]));
}

static double excess_at(const float *excess, double step)
{
    const int below = (int)step;
    const double part = step - below;
    const double root =
        (1 - part) * sqrt((double)excess[below]) + part * sqrt((double)excess[below + 1]);
    return root * root;
}

typedef struct {
    float excess[PAPR_BUDGET_STEPS]; ///< over the present segment's level
    double allowance, count;
} stretch;

static void add_segments(stretch *sum, const papr_evm_budget *budget, uint64_t first, uint64_t end)
{
    const papr_budget_segment *now = segment_at(budget, budget->decided);
    for (uint64_t i = first; i < end; i++) {
        const papr_budget_segment *segment = segment_at(budget, i);
        if (!are_alike(segment, now))
            continue;
        const float weight = (float)(segment->level / now->level);
        for (int step = 0; step < PAPR_BUDGET_STEPS; step++)
            sum->excess[step] += weight * segment->excess[step];
        sum->allowance += budget->share * segment->energy;
        sum->count++;
    }
}

// What pulses have cost over what was expected. They overlap, and raise new peaks.
static double overrun(const papr_evm_budget *budget, double allowance)
{
    const papr_budget_segment *now = segment_at(budget, budget->decided);
    double expected = GUESS_WEIGHT * allowance;
    double spent = expected * GUESSED_OVERRUN;
    for (uint64_t i = oldest_kept(budget); i < budget->settled; i++) {
        const papr_budget_segment *segment = segment_at(budget, i);
        if (are_alike(segment, now)) {
            expected += segment->expected;
            spent += segment->spent;
        }
    }
    return spent > 0 ? spent / expected : 1;
}

static double savings_for(const papr_evm_budget *budget, const papr_budget_segment *now)
{
    for (uint64_t i = budget->settled; i > oldest_kept(budget); i--)
        if (are_alike(segment_at(budget, i - 1), now))
            return segment_at(budget, i - 1)->savings;
    return 0;
}

void papr_budget_decide(papr_evm_budget *budget, uint64_t number, double pulse_energy,
                        double *threshold_db)
{
    papr_budget_segment *now = segment_at(budget, budget->decided);
    if (budget->decided == budget->foreseen || now->number != number)
        return;
    stretch ahead = {0};
    add_segments(&ahead, budget, budget->decided, budget->foreseen);
    stretch all = ahead;
    add_segments(&all, budget, oldest_kept(budget), budget->decided);

    if (all.allowance > 0 && pulse_energy > 0) {
        const double allowance = all.allowance / all.count;
        const double ratio = overrun(budget, allowance);
        double savings = savings_for(budget, now);
        for (uint64_t i = budget->settled; i < budget->decided; i++) {
            const papr_budget_segment *segment = segment_at(budget, i);
            if (are_alike(segment, now))
                savings += budget->share * segment->energy - ratio * segment->expected;
        }
        const double cost = ratio * pulse_energy * now->level;
        const double saved_share =
            fmin(fmax((RESERVE - savings / allowance) / SAVING_TIME, 0), MOST_REPAID);
        const double spendable = ahead.allowance + fmax(savings, -MOST_REPAID * ahead.allowance);
        // One threshold for all that is known, or higher if the stream could not end within the
        // limit after what is in sight.
        const double steady = step_for(all.excess, (1 - saved_share) * all.allowance / cost);
        const double safe = step_for(ahead.excess, spendable / cost);
        const double step = fmax(steady, safe);
        now->expected = pulse_energy * now->level * excess_at(now->excess, step);
        *threshold_db = LOWEST_DB + STEP_DB * step;
    }
    budget->decided++;
}

void papr_budget_settle(papr_evm_budget *budget, uint64_t number, double added_energy)
{
    papr_budget_segment *now = segment_at(budget, budget->settled);
    if (budget->settled == budget->decided || now->number != number)
        return;
    now->spent = added_energy;
    now->savings = fmin(savings_for(budget, now) + budget->share * now->energy - added_energy,
                        MOST_SAVED * budget->share * now->level * budget->length);
    budget->settled++;
}
