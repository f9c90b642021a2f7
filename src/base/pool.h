/* Threads that share out numbered tasks. Tasks write apart, so no result depends on who ran one. */
#ifndef PSC_BASE_POOL_H
#define PSC_BASE_POOL_H

#include "polyscout/base.h"

typedef struct psc_pool psc_pool;
/* The worker is below the number of threads, and picks that thread's scratch. */
typedef void psc_task(void *context, size_t task, int worker);

/* One thread needs no pool: that gives NULL, which runs tasks on the caller's thread. */
psc_status psc_pool_create(int threads, psc_pool **out);
void psc_pool_destroy(psc_pool *pool);
/* Takes part, as worker 0, and returns when all are done. */
void psc_pool_run(psc_pool *pool, size_t count, psc_task *task, void *context);

#endif
