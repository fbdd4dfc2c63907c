// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/pool.h"

#include "support/error.h"

#include <pthread.h>

typedef struct {
    papr_pool *pool;
    pthread_t thread;
    int index;
} worker;

struct papr_pool {
    pthread_mutex_t mutex;
    pthread_cond_t posted, finished;
    papr_job *job; ///< NULL tells the threads to end
    void *context;
    uint64_t round;
    int busy;
    int thread_count;
    worker threads[PAPR_MAX_THREADS];
};

static void *serve(void *argument)
{
    const worker *self = argument;
    papr_pool *pool = self->pool;
    pthread_mutex_lock(&pool->mutex);
    for (uint64_t round = 0;; round++) {
        while (pool->round == round)
            pthread_cond_wait(&pool->posted, &pool->mutex);
        if (!pool->job)
            break;
        pthread_mutex_unlock(&pool->mutex);
        pool->job(pool->context, self->index);
        pthread_mutex_lock(&pool->mutex);
        if (--pool->busy == 0)
            pthread_cond_signal(&pool->finished);
    }
    pthread_mutex_unlock(&pool->mutex);
    return NULL;
}

static void post(papr_pool *pool, papr_job *job, void *context)
{
    pthread_mutex_lock(&pool->mutex);
    pool->job = job;
    pool->context = context;
    pool->busy = pool->thread_count;
    pool->round++;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->mutex);
}

papr_pool *papr_pool_create(papr_arena *arena, int workers, papr_error *error)
{
    papr_pool *pool = PAPR_NEW(arena, papr_pool, 1);
    if (!papr_arena_ok(arena, error))
        return NULL;
    pthread_mutex_init(&pool->mutex, NULL);
    pthread_cond_init(&pool->posted, NULL);
    pthread_cond_init(&pool->finished, NULL);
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
    post(pool, NULL, NULL);
    for (int i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i].thread, NULL);
    pthread_cond_destroy(&pool->finished);
    pthread_cond_destroy(&pool->posted);
    pthread_mutex_destroy(&pool->mutex);
}

void papr_pool_run(papr_pool *pool, papr_job *job, void *context)
{
    post(pool, job, context);
    job(context, 0);
    pthread_mutex_lock(&pool->mutex);
    while (pool->busy)
        pthread_cond_wait(&pool->finished, &pool->mutex);
    pthread_mutex_unlock(&pool->mutex);
}
