/* Finds where a look's beams have gone down through what was floor. */
#include "evidence/fuse.h"

#include "base/bits.h"
#include "evidence/floor_marks.h"

/* Of the floor that one beam is taken to show missing, each way; which bounds the time, m. */
#define LONGEST_HOLE 1.5

static void offset_of_top(const psc_fuse_job *job, uint64_t key, unsigned place, psc_hit hit,
                          double offset[3]) {
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    offset[2] += (hit_top(hit) - 0.5) * job->evidence->voxel;
}

/* Beams that are too far apart to clear a level hit, which may be a cable, still show that it is no
 * floor when all of those round it go on well under it. */
static void look_for_hole(const psc_fuse_job *job, psc_passage *passage, unsigned place,
                          psc_hit *hit) {
    if (hit->nearness == 0 || hit->undermined || hit->sightings == 0)
        return;
    double offset[3];
    offset_of_top(job, passage->key, place, *hit, offset);
    double range = vec_norm(offset), voxel = job->evidence->voxel, beyond = range + PSC_DRIFT;
    if (offset[2] >= 0 || psc_pyramid_depth_along(job->pyramid, offset) < beyond ||
        psc_pyramid_return_along(job->pyramid, offset, voxel) < beyond)
        return;
    /* Beams that graze a ramp go on too, so one must really pass under it. */
    double drop = -offset[2],
           sink = PSC_FLOOR_SINK + psc_max(hit_lift(*hit), PSC_POSE_LEAN * range);
    offset[2] -= sink + voxel / 2;
    double depth = psc_pyramid_beam_through(job->pyramid, offset, (double[2]){voxel, voxel});
    if (depth < vec_norm(offset) + voxel)
        return;
    hit->undermined = true;
    passage->hole = (uint16_t)(place + 1);
    passage->hole_span[0] = (float)psc_max(drop / -offset[2], 1 - LONGEST_HOLE / range);
    passage->hole_span[1] = (float)(psc_min(depth, range + LONGEST_HOLE) / range);
}

void psc_fuse_look_for_holes(const psc_fuse_job *job, psc_passage *passage, int z,
                             psc_open_block *open) {
    /* A hit that has another right over it is of a wall. */
    uint64_t topmost = open->hit[z] & ~(z + 1 < PSC_BLOCK_SIDE ? open->hit[z + 1] : 0);
    for (uint64_t rest = (passage->glimpsed[z] | passage->passed[z]) & topmost; rest;
         rest &= rest - 1) {
        unsigned place = 64 * (unsigned)z + bits_first(rest);
        look_for_hole(job, passage, place, &open->hits[place]);
    }
}

psc_status psc_fuse_widen_hole(const psc_fuse_job *job, const psc_passage *passage) {
    double offset[3], from[3], to[3];
    offset_from_sensor(job->pyramid, job->evidence, passage->key, passage->hole - 1U, offset);
    const double *sensor = job->pyramid->image.model.origin;
    vec_add_scaled(from, sensor, passage->hole_span[0], offset);
    vec_add_scaled(to, sensor, passage->hole_span[1], offset);
    from[2] = sensor[2] + offset[2];
    job->fusion->holed = true;
    return psc_evidence_undermine(job->evidence, from, to);
}
