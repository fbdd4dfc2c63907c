// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Threads that wait for a job and all run it.

#include "support/arena.h"

typedef struct papr_pool papr_pool;

typedef void papr_job(void *context, int worker);

/// The caller counts as worker 0, so one worker starts no thread.
papr_pool *papr_pool_create(papr_arena *arena, int workers, papr_error *error);

/// Ends the threads. Call it before the arena is freed.
void papr_pool_stop(papr_pool *pool);

/// Returns when every worker has run the job.
void papr_pool_run(papr_pool *pool, papr_job *job, void *context);
