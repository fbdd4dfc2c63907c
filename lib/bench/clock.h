// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <math.h>
#include <time.h>

enum { MIN_ROUNDS = 3 };

static inline double now_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/// Lowers `best_ns` to the time since `start_ns` for each of `count` items, if that is less.
static inline void keep_best(double *best_ns, double start_ns, size_t count)
{
    *best_ns = fmin(*best_ns, (now_ns() - start_ns) / (double)count);
}
