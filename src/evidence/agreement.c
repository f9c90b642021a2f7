#include "evidence/agreement.h"

#include "polyscout/support/quantile.h"
#include "polyscout/support/random.h"

#include <stdlib.h>

enum { CONFLICT_SAMPLES = 512, FEWEST_CONFLICT_SAMPLES = 64 };
enum { BEAM_TRIES = 256, BEAMS = 48, FEWEST_BEAMS = 16 };
/* A surface is sought this far before and behind a return, m; along beams no steeper than this. */
#define SOUGHT 1.0
#define STEEPEST_SINE 0.2
/* Only the walls that face the error show it, and those are about half. */
#define SHOWING_SHARE 0.6

/* A return that is sharply placed, and that its neighbours confirm; or NULL. */
static const psc_return *draw_return(const psc_depth_pyramid *pyramid, psc_random *random) {
    const psc_return *one = &pyramid->returns.items[random_index(random, pyramid->returns.count)];
    bool firm = one->marks != PSC_NO_RETURN && !(one->marks & PSC_MARK_LONE) &&
                one->marks >> PSC_MARK_BLUR_SHIFT == 0;
    return firm ? one : NULL;
}

static void voxel_of_return(const psc_evidence *evidence, const psc_depth_pyramid *pyramid,
                            const psc_return *one, int32_t voxel[3]) {
    for (int k = 0; k < 3; k++)
        voxel[k] = k < evidence->dim ? pyramid->base[k] + (one->octant[k] >> 1) : 0;
}

static bool is_sketched(const psc_sketch *sketch, psc_sketch_plane plane, const int32_t voxel[3]) {
    uint32_t index = evidence_find(&sketch->keys, voxel_block(voxel));
    unsigned place = voxel_place(voxel);
    return index != PSC_NO_BLOCK &&
           sketch_page(sketch, index).planes[plane][place / 64] >> place % 64 & 1;
}

double psc_sketch_conflict(const psc_evidence *evidence, const psc_depth_pyramid *pyramid) {
    const psc_sketch *sketch = evidence->sketch;
    psc_random random = {1};
    size_t known = 0, conflicts = 0;
    for (size_t i = 0; i < CONFLICT_SAMPLES && i < pyramid->returns.count / 2; i++) {
        const psc_return *one = draw_return(pyramid, &random);
        int32_t voxel[3];
        if (!one)
            continue;
        voxel_of_return(evidence, pyramid, one, voxel);
        bool hit = is_sketched(sketch, PSC_SKETCH_HIT, voxel);
        bool open = !hit && is_sketched(sketch, PSC_SKETCH_FREE, voxel);
        known += hit || open;
        /* Noise puts returns just before a surface. */
        for (int side = 0; open && side < 2 * evidence->dim; side++) {
            int32_t beside[3] = {voxel[0], voxel[1], voxel[2]};
            beside[side / 2] += side % 2 ? 1 : -1;
            open = is_sketched(sketch, PSC_SKETCH_FREE, beside) &&
                   !is_sketched(sketch, PSC_SKETCH_HIT, beside);
        }
        conflicts += open;
    }
    return known < FEWEST_CONFLICT_SAMPLES ? 0 : (double)conflicts / (double)known;
}

/* From a return to the furthest wall of the evidence that is before or behind it on its beam, with
 * nothing unknown between; in voxels. NAN if there is none. */
static double offset_of_wall(const psc_evidence *evidence, const psc_depth_pyramid *pyramid,
                             const psc_return *one) {
    double direction[3] = {0}, furthest = NAN;
    for (int k = 0; k < evidence->dim && k < 3; k++)
        direction[k] = (one->octant[k] + 0.5) / 2 - pyramid->sensor[k];
    double range = vec_normalize(direction);
    int most = (int)(SOUGHT / evidence->voxel), unknown = 0;
    if (fabs(direction[2]) > STEEPEST_SINE || range <= most)
        return NAN;
    /* One unknown voxel is usual at the face of a wall. */
    for (int step = -most; step <= most && unknown < 2; step++) {
        int32_t voxel[3] = {0};
        for (int k = 0; k < evidence->dim && k < 3; k++)
            voxel[k] = pyramid->base[k] +
                       (int32_t)floor(pyramid->sensor[k] + direction[k] * (range + step));
        unsigned state = psc_evidence_at(evidence, voxel);
        const psc_hit *hit = state == 2 ? psc_evidence_obstacle_at(evidence, voxel) : NULL;
        unknown = state == 0 && step > 0 ? unknown + 1 : 0;
        if (hit && hit->shape == PSC_SHAPE_SOLID && hit->sightings == PSC_ESTABLISHED)
            furthest = fmax(furthest, abs(step));
    }
    return furthest;
}

double psc_evidence_disagreement(const psc_evidence *evidence, const psc_depth_pyramid *pyramid) {
    psc_random random = {1};
    double offsets[BEAMS];
    size_t count = 0;
    for (size_t i = 0; i < BEAM_TRIES && count < BEAMS && i < pyramid->returns.count; i++) {
        const psc_return *one = draw_return(pyramid, &random);
        if (!one || (one->marks & PSC_MARK_SHAPE) != PSC_SHAPE_SOLID)
            continue;
        offsets[count] = offset_of_wall(evidence, pyramid, one);
        count += !isnan(offsets[count]);
    }
    if (count < FEWEST_BEAMS)
        return NAN;
    /* A wall is a voxel or two thick along a beam even when all agree. */
    return psc_max(psc_quantile(offsets, count, SHOWING_SHARE) - 1, 0) * evidence->voxel;
}
