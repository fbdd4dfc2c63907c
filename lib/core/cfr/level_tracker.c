// SPDX-License-Identifier: GPL-3.0-or-later
#include "cfr/level_tracker.h"

#include <math.h>

// Lopsided, because the strongest of three segments is usually over the mean.
static const double WEAKEST = 1.0 / 3, STRONGEST = 2;

void papr_level_add(papr_level_tracker *tracker, double energy, size_t active, size_t length)
{
    const size_t at = tracker->newest = (tracker->newest + 1) % PAPR_LEVEL_MEMORY;
    tracker->energy[at] = energy;
    tracker->active[at] = (double)active;
    // The last few samples of a burst must not pass for a stronger one.
    tracker->level[at] = energy / fmax((double)active, (double)length / 8);
}

double papr_level_at(const papr_level_tracker *tracker, size_t age)
{
    double local = 0;
    for (size_t back = age - 1; back <= age + 1; back++) {
        const size_t at = (tracker->newest + PAPR_LEVEL_MEMORY - back) % PAPR_LEVEL_MEMORY;
        local = fmax(local, tracker->level[at]);
    }
    double energy = 0;
    double active = 0;
    for (size_t i = 0; i < PAPR_LEVEL_MEMORY; i++) {
        if (tracker->level[i] >= WEAKEST * local && tracker->level[i] <= STRONGEST * local) {
            energy += tracker->energy[i];
            active += tracker->active[i];
        }
    }
    return active > 0 ? energy / active : 0;
}
