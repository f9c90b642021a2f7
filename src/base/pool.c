#include "base/pool.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/* An update is many short rounds, and waking a sleeper takes as long as some, so first spin for
 * about 0.2 ms. Yielding instead would lose a whole time slice on a busy computer. */
enum { SPINS_BEFORE_SLEEP = 500000 };

struct psc_pool {
    pthread_mutex_t lock;
    pthread_cond_t wake, finished;
    psc_task *task;
    void *context;
    size_t count, next; /* under the lock, as is stopping */
    bool stopping;
    atomic_size_t round, done;
    atomic_int enrolled;
    int started;
    pthread_t threads[];
};

static void work(psc_pool *pool, int worker) {
    for (bool worked = false;; worked = true) {
        pthread_mutex_lock(&pool->lock);
        if (worked && ++pool->done == pool->count)
            pthread_cond_signal(&pool->finished);
        size_t task = pool->next;
        bool any = task < pool->count;
        pool->next += any;
        pthread_mutex_unlock(&pool->lock);
        if (!any)
            return;
        pool->task(pool->context, task, worker);
    }
}

static void *serve(void *argument) {
    psc_pool *pool = argument;
    int worker = ++pool->enrolled;
    for (size_t round = 0;;) {
        for (int i = 0; i < SPINS_BEFORE_SLEEP && pool->round == round; i++)
            continue;
        pthread_mutex_lock(&pool->lock);
        while (pool->round == round)
            pthread_cond_wait(&pool->wake, &pool->lock);
        round = pool->round;
        bool stopping = pool->stopping;
        pthread_mutex_unlock(&pool->lock);
        if (stopping)
            return NULL;
        work(pool, worker);
    }
}

static void announce(psc_pool *pool, size_t count, psc_task *task, void *context) {
    pthread_mutex_lock(&pool->lock);
    pool->task = task;
    pool->context = context;
    pool->count = count;
    pool->next = 0;
    pool->done = 0;
    pool->stopping = !task;
    pool->round++;
    pthread_cond_broadcast(&pool->wake);
    pthread_mutex_unlock(&pool->lock);
}

psc_status psc_pool_create(int threads, psc_pool **out) {
    *out = NULL;
    if (threads <= 1)
        return PSC_OK;
    psc_pool *pool = calloc(1, sizeof *pool + (size_t)threads * sizeof(pthread_t));
    if (!pool)
        return PSC_OUT_OF_MEMORY;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->wake, NULL);
    pthread_cond_init(&pool->finished, NULL);
    /* If the system refuses a thread, fewer give the same result. */
    while (pool->started < threads - 1 &&
           pthread_create(&pool->threads[pool->started], NULL, serve, pool) == 0)
        pool->started++;
    *out = pool;
    return PSC_OK;
}

void psc_pool_destroy(psc_pool *pool) {
    if (!pool)
        return;
    announce(pool, 0, NULL, NULL);
    for (int i = 0; i < pool->started; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->wake);
    pthread_cond_destroy(&pool->finished);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

void psc_pool_run(psc_pool *pool, size_t count, psc_task *task, void *context) {
    if (!pool || count < 2) {
        for (size_t i = 0; i < count; i++)
            task(context, i, 0);
        return;
    }
    announce(pool, count, task, context);
    work(pool, 0);
    for (int i = 0; i < SPINS_BEFORE_SLEEP && pool->done < count; i++)
        continue;
    pthread_mutex_lock(&pool->lock);
    while (pool->done < count)
        pthread_cond_wait(&pool->finished, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
