/* What a passing look does to a block: it frees the unknown, and wears down hits. */
#include "evidence/fuse.h"

#include "base/bits.h"

/* Whether this look would have shown the thing that was hit, if it were still there. */
static bool would_show(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    const psc_image *image = &job->pyramid->image;
    double range = vec_norm(offset), across = range * image->column_step;
    double between = image->model.flat ? 0 : range * image->row_step;
    if (hit.shape == PSC_SHAPE_PANE)
        return pane_steps(hit.octants, offset) <= hit.strength;
    if (hit.sightings == 3 && psc_pyramid_depth_along(job->pyramid, offset) < range + PSC_DRIFT)
        return false;
    if (hit.shape == PSC_SHAPE_SOLID && between <= PSC_SOLID_HEIGHT && across <= PSC_SOLID_WIDTH)
        return true;
    if (across <= PSC_SHARP_SPACING &&
        between <= (hit.shape == PSC_SHAPE_POLE ? PSC_SOLID_HEIGHT : PSC_SHARP_SPACING))
        return true;
    /* What only ever returned once or twice was passing by, if looks from elsewhere miss it. */
    return hit.sightings < 3 && job->fusion->moved;
}

/* Returns whether the hit is gone. */
static bool weaken(const psc_fuse_job *job, psc_hit *hit, bool suspect, const double offset[3]) {
    if (hit->sightings == 0)
        return true;
    if (!suspect && !would_show(job, *hit, offset))
        return false;
    if (hit->shape == PSC_SHAPE_PANE)
        return --hit->sightings == 0;
    if (hit->strength == 0)
        return true;
    hit->strength--;
    return false;
}

psc_status psc_fuse_apply_passage(const psc_fuse_job *job, const psc_passage *passage) {
    psc_evidence *evidence = job->evidence;
    psc_open_block open;
    psc_evidence_open(evidence, passage->index, &open);
    for (int z = 0; z < evidence->layers; z++) {
        for (uint64_t rest = passage->passed[z] & open.hit[z]; rest; rest &= rest - 1) {
            unsigned bit = bits_first(rest), place = 64 * (unsigned)z + bit;
            double offset[3];
            offset_from_sensor(job->pyramid, evidence, passage->key, place, offset);
            if (weaken(job, &open.hits[place], open.free[z] >> bit & 1, offset))
                open.hit[z] &= ~((uint64_t)1 << bit);
        }
        for (uint64_t rest = passage->glimpsed[z] & open.hit[z]; rest; rest &= rest - 1) {
            psc_hit *hit = &open.hits[64 * z + bits_first(rest)];
            hit->fine |= hit->sightings > 0;
        }
        open.free[z] |= passage->passed[z] & ~open.hit[z];
    }
    return psc_evidence_write(evidence, passage->index, &open);
}
