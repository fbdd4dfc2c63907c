// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/engines/phase_groups.h"

#include "support/error.h"

#include <complex.h>
#include <math.h>

enum { QUARTERS = 4 };

typedef struct {
    int bin;
    uint8_t group;
    uint8_t target; ///< in quarter turns
} member;

struct papr_phase_groups {
    size_t groups, phases, count;
    member *members;
};

bool papr_phase_groups_describe(const char *method, double groups, double phases, papr_needs *needs,
                                papr_error *error)
{
    if (phases == 3)
        return papr_refuse(error, "%s's phases is 3; it must be 2 or 4", method);
    if ((size_t)groups % 2)
        return papr_refuse(error, "%s's groups is %g; it must be even", method, groups);
    needs->fate = phases == 4 ? PAPR_QUARTER_TURNED : PAPR_ON_POINTS;
    needs->data_carriers = (size_t)groups;
    needs->side_bits += papr_adjustment_bits(groups, phases);
    if (needs->side_bits >= PAPR_MAX_SIDE_BITS)
        return papr_refuse(error,
                           "%s would send %zu side bits; it can send %d, so use fewer groups",
                           method, needs->side_bits, PAPR_MAX_SIDE_BITS - 1);
    return true;
}

const papr_phase_groups *papr_phase_groups_create(const papr_stage_setup *setup, size_t groups,
                                                  size_t phases, papr_error *error)
{
    const size_t count = setup->layout->roles[PAPR_ROLE_DATA].count;
    const int *bins = papr_role_bins(setup, PAPR_ROLE_DATA);
    papr_phase_groups *self = PAPR_NEW(setup->arena, papr_phase_groups, 1);
    member *members = PAPR_NEW(setup->arena, member, count);
    if (!papr_arena_ok(setup->arena, error))
        return NULL;
    // With this many terms at pi, eq. 5.8 is ((2 negated - count)^2 - count) / 2. So its root,
    // which figure 5.3 searches for, has a closed form.
    const size_t negated = (size_t)lround(((double)count + sqrt((double)count)) / 2);
    for (size_t i = 0; i < count; i++) {
        const size_t odd = bins[i] % 2;
        members[i] = (member){bins[i], (uint8_t)(i * (groups / 2) / count * 2 + odd),
                              (i < negated) != odd ? 2 : 0};
    }
    *self = (papr_phase_groups){groups, phases, count, members};
    return self;
}

// Counted from the first quadrant. Each takes in the axis at its start, so that a point and its
// negative are always two apart.
static unsigned quadrant(papr_complex value)
{
    const float re = crealf(value);
    const float im = cimagf(value);
    const bool lower = im < 0 || (im == 0 && re < 0);
    return 2 * lower + (lower ? re >= 0 : re <= 0);
}

// `sense` is 1 to apply the adjustment and -1 to undo it.
static void turn(const papr_phase_groups *self, uint64_t adjustment, float sense,
                 papr_complex *symbol)
{
    const papr_complex of_quarters[QUARTERS] = {1, sense * I, -1, -sense * I};
    papr_complex factors[PAPR_MAX_PHASE_GROUPS];
    for (size_t group = 0; group < self->groups; group++, adjustment /= self->phases)
        factors[group] = of_quarters[adjustment % self->phases * (QUARTERS / self->phases)];
    for (const member *one = self->members; one < self->members + self->count; one++)
        symbol[one->bin] *= factors[one->group];
}

uint64_t papr_adjust_phases(const papr_phase_groups *groups, papr_complex *symbol)
{
    const unsigned step = QUARTERS / groups->phases;
    unsigned votes[PAPR_MAX_PHASE_GROUPS][QUARTERS] = {0};
    for (const member *one = groups->members; one < groups->members + groups->count; one++) {
        const unsigned phase = quadrant(symbol[one->bin]) & ~(step - 1);
        votes[one->group][(one->target - phase) % QUARTERS]++;
    }
    uint64_t adjustment = 0;
    for (size_t group = groups->groups; group-- > 0;) {
        unsigned mode = 0;
        for (unsigned quarters = step; quarters < QUARTERS; quarters += step)
            mode = votes[group][quarters] > votes[group][mode] ? quarters : mode;
        adjustment = adjustment * groups->phases + mode / step;
    }
    turn(groups, adjustment, 1, symbol);
    return adjustment;
}

void papr_restore_phases(const papr_phase_groups *groups, uint64_t adjustment, papr_complex *symbol)
{
    if (adjustment)
        turn(groups, adjustment, -1, symbol);
}
