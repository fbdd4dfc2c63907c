// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Threads that wait for a job and help with it.

#include "support/arena.h"

typedef struct papr_pool papr_pool;

typedef void papr_job(void *context, int worker);

/// The caller counts as worker 0, so one worker starts no thread.
papr_pool *papr_pool_create(papr_arena *arena, int workers, papr_error *error);

/// Ends the threads. Call it before the arena is freed.
void papr_pool_stop(papr_pool *pool);

/// Runs the job here, and on each thread that is ready before it ends here; returns when all those
/// have finished. So a job must take its work from a common supply until none is left.
void papr_pool_run(papr_pool *pool, papr_job *job, void *context);
