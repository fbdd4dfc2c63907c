// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A ring of the samples that came while the receiver could not read them.

#include <papr/types.h>

#include <string.h>

typedef struct {
    papr_complex *samples;
    size_t capacity, first, count;
} papr_backlog;

/// Returns how many it took, which is 0 only if it is full.
static inline size_t papr_backlog_add(papr_backlog *backlog, const papr_complex *samples,
                                      size_t count)
{
    const size_t end = (backlog->first + backlog->count) % backlog->capacity;
    const size_t unused = backlog->capacity - backlog->count;
    const size_t room = unused < backlog->capacity - end ? unused : backlog->capacity - end;
    const size_t taken = count < room ? count : room;
    memcpy(backlog->samples + end, samples, taken * sizeof *samples);
    backlog->count += taken;
    return taken;
}

/// How many lie in one piece from `samples + first` on.
static inline size_t papr_backlog_piece(const papr_backlog *backlog)
{
    const size_t to_end = backlog->capacity - backlog->first;
    return backlog->count < to_end ? backlog->count : to_end;
}

static inline void papr_backlog_drop(papr_backlog *backlog, size_t count)
{
    backlog->count -= count;
    backlog->first = (backlog->first + count) % backlog->capacity;
}
