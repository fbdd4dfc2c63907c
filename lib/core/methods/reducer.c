// SPDX-License-Identifier: GPL-3.0-or-later
#include <papr/reducer.h>

#include "methods/runner.h"
#include "support/error.h"
#include "support/pool.h"

struct papr_reducer {
    papr_arena arena;
    const papr_layout *layout;
    papr_pool *pool; ///< NULL on one thread
    size_t runs;     ///< a thread takes this fraction of the symbols that are left
    papr_runner *runners[PAPR_MAX_THREADS];
};

// The symbols of one call, which the threads take in ever shorter runs.
typedef struct {
    papr_reducer *reducer;
    const papr_complex *in;
    papr_complex *out;
    size_t count, runs;
    atomic_size_t next, invalid;
} batch;

static bool start_workers(papr_reducer *reducer, const papr_chain *chain, int threads,
                          papr_error *error)
{
    for (int i = 0; i < threads; i++) {
        reducer->runners[i] =
            papr_runner_create(&reducer->arena, reducer->layout, chain, false, error);
        if (!reducer->runners[i])
            return false;
    }
    reducer->runs = threads > 1 ? 2 * (size_t)threads : 1;
    if (threads > 1)
        reducer->pool = papr_pool_create(&reducer->arena, threads, error);
    return threads == 1 || reducer->pool;
}

papr_reducer *papr_reducer_create(const papr_layout *layout, const char *method, int threads,
                                  papr_error *error)
{
    papr_chain chain;
    if (!papr_check_range("threads", threads, 1, PAPR_MAX_THREADS, error) ||
        !papr_chain_parse(method, &chain, error))
        return NULL;
    papr_arena arena = {0};
    papr_reducer *reducer = PAPR_NEW(&arena, papr_reducer, 1);
    if (!papr_arena_ok(&arena, error))
        return NULL;
    *reducer = (papr_reducer){.arena = arena, .layout = papr_layout_retain(layout)};
    if (start_workers(reducer, &chain, papr_chain_remembers(&chain) ? 1 : threads, error))
        return reducer;
    papr_reducer_destroy(reducer);
    return NULL;
}

void papr_reducer_destroy(papr_reducer *reducer)
{
    if (!reducer)
        return;
    papr_pool_stop(reducer->pool);
    papr_layout_release(reducer->layout);
    papr_arena_free(reducer->arena);
}

void papr_reducer_reset(papr_reducer *reducer)
{
    papr_runner_reset(reducer->runners[0]);
}

static void reduce_share(void *context, int worker)
{
    batch *work = context;
    papr_runner *runner = work->reducer->runners[worker];
    const size_t fft_len = work->reducer->layout->fft_len;
    const papr_complex *in = work->in;
    papr_complex *out = work->out;
    for (size_t first = work->next; first < work->count;) {
        const size_t end = first + (work->count - first + work->runs - 1) / work->runs;
        if (!atomic_compare_exchange_weak(&work->next, &first, end))
            continue;
        for (; first < end; first++)
            if (!papr_runner_reduce(runner, in + first * fft_len, out + first * fft_len))
                work->invalid++;
    }
}

size_t papr_reduce(papr_reducer *reducer, const papr_complex *in, papr_complex *out, size_t count)
{
    batch work = {.reducer = reducer, .in = in, .count = count, .runs = reducer->runs};
    work.out = out;
    if (reducer->pool && count > 1)
        papr_pool_run(reducer->pool, reduce_share, &work);
    else
        reduce_share(&work, 0);
    return work.invalid;
}
