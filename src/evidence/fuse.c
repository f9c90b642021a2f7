#include "evidence/fuse.h"

#include <stdlib.h>

typedef struct preparation {
    psc_fuse_job *job;
    psc_status statuses[2];
} preparation;

static void prepare(void *context, size_t task, int worker __attribute__((unused))) {
    preparation *steps = context;
    psc_fuse_job *job = steps->job;
    steps->statuses[task] = task == 0
                                ? psc_fuse_sort_returns(job->fusion, job->evidence, job->pyramid)
                                : psc_fuse_find_passages(job);
}

psc_status psc_fuse(psc_fusion *fusion, psc_evidence *evidence, const psc_depth_pyramid *pyramid,
                    psc_pool *pool) {
    psc_fuse_job job = {fusion, evidence, pyramid};
    preparation steps = {&job, {PSC_OK, PSC_OK}};
    psc_pool_run(pool, 2, prepare, &steps);
    /* Returns go first: free space without the hits of its own scan could be too large. */
    psc_status status =
        steps.statuses[0] == PSC_OK ? psc_fuse_returns(&job, pool) : steps.statuses[0];
    for (size_t i = 0; i < fusion->touched.count; i++)
        evidence->blocks.items[fusion->touched.items[i].index].scratch = 0;
    PSC_TRY(status);
    PSC_TRY(steps.statuses[1]);
    return psc_fuse_passages(&job, pool);
}

void psc_fusion_release(psc_fusion *fusion) {
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        free(fusion->shares[i].intrusions.items);
    free(fusion->passages.items);
    free(fusion->touched.items);
    free(fusion->listed.items);
}

size_t psc_fusion_bytes(const psc_fusion *fusion) {
    size_t bytes = PSC_ARRAY_BYTES(fusion->passages) + PSC_ARRAY_BYTES(fusion->touched) +
                   PSC_ARRAY_BYTES(fusion->listed);
    for (int i = 0; i < PSC_FUSION_SHARES; i++)
        bytes += PSC_ARRAY_BYTES(fusion->shares[i].intrusions);
    return bytes;
}
