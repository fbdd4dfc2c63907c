// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/pool.h"

#include "support/error.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

// Waking a thread takes as long as reducing several symbols, so one that waits stays awake for
// this many turns, of under a microsecond each. It yields in each, so it keeps no other from a
// core.
enum { TURNS_AWAKE = 300 };

typedef struct {
    papr_pool *pool;
    pthread_t thread;
    int index;
} worker;

struct papr_pool {
    pthread_mutex_t mutex; ///< for sleeping alone
    pthread_cond_t changed;
    papr_job *job;
    void *context;
    atomic_uint_fast64_t round; ///< odd while a job is open to helpers
    atomic_int helping, sleeping;
    atomic_bool stopping;
    int thread_count;
    worker threads[PAPR_MAX_THREADS];
};

typedef bool condition(papr_pool *pool, uint64_t last_round);

static bool has_news(papr_pool *pool, uint64_t last_round)
{
    return pool->round != last_round || pool->stopping;
}

static bool is_finished(papr_pool *pool, uint64_t last_round)
{
    (void)last_round;
    return pool->helping == 0;
}

static void wait_until(papr_pool *pool, condition *holds, uint64_t last_round)
{
    for (int turn = 0; turn < TURNS_AWAKE; turn++) {
        if (holds(pool, last_round))
            return;
        sched_yield();
    }
    pthread_mutex_lock(&pool->mutex);
    pool->sleeping++;
    while (!holds(pool, last_round))
        pthread_cond_wait(&pool->changed, &pool->mutex);
    pool->sleeping--;
    pthread_mutex_unlock(&pool->mutex);
}

static void wake(papr_pool *pool)
{
    if (pool->sleeping == 0)
        return;
    pthread_mutex_lock(&pool->mutex);
    pthread_mutex_unlock(&pool->mutex);
    pthread_cond_broadcast(&pool->changed);
}

// A helper counts itself in before it checks that the job is open, and the caller closes the job
// before it counts the helpers, so one of them always sees the other.
static void *serve(void *argument)
{
    const worker *self = argument;
    papr_pool *pool = self->pool;
    for (uint64_t round = 0; !pool->stopping;) {
        wait_until(pool, has_news, round);
        round = pool->round;
        if (round % 2 == 0)
            continue;
        pool->helping++;
        if (pool->round == round)
            pool->job(pool->context, self->index);
        if (--pool->helping == 0)
            wake(pool);
    }
    return NULL;
}

papr_pool *papr_pool_create(papr_arena *arena, int workers, papr_error *error)
{
    papr_pool *pool = PAPR_NEW(arena, papr_pool, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    pthread_mutex_init(&pool->mutex, NULL);
    pthread_cond_init(&pool->changed, NULL);
    for (int index = 1; index < workers; index++) {
        worker *next = &pool->threads[pool->thread_count];
        *next = (worker){.pool = pool, .index = index};
        if (pthread_create(&next->thread, NULL, serve, next) != 0) {
            papr_pool_stop(pool);
            papr_refuse(error, "threads is %d, but the system would start only %d", workers, index);
            return NULL;
        }
        pool->thread_count++;
    }
    return pool;
}

void papr_pool_stop(papr_pool *pool)
{
    if (!pool)
        return;
    pool->stopping = true;
    wake(pool);
    for (int i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i].thread, NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->mutex);
}

void papr_pool_run(papr_pool *pool, papr_job *job, void *context)
{
    pool->job = job;
    pool->context = context;
    pool->round++;
    wake(pool);
    job(context, 0);
    pool->round++;
    wait_until(pool, is_finished, 0);
}
