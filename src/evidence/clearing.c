/* What a passing look does to a block: it frees the unknown, and wears down hits.
 *
 * Returns outweigh misses. A miss counts by the chance that the look would have shown the thing,
 * if it were still there. */
#include "evidence/fuse.h"

#include "base/bits.h"

/* The least width and height of a thing of each shape, m. */
static const double least_sizes[][2] = {[PSC_SHAPE_THIN] = {PSC_THINNEST, PSC_THINNEST},
                                        [PSC_SHAPE_POLE] = {PSC_THINNEST, PSC_SOLID_HEIGHT},
                                        [PSC_SHAPE_SOLID] = {PSC_SOLID_WIDTH, PSC_SOLID_HEIGHT}};

static bool sees_more_finely(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    return hit.blur > blur_of(&job->pyramid->image.model, vec_norm(offset), job->evidence->voxel);
}

/* Moves the offset to the middle of the hit's octants, and writes their width and height, m. */
static void bound_octants(const psc_evidence *evidence, psc_hit hit, double offset[3],
                          double sizes[2]) {
    uint8_t octants = hit.pane ? 0xff : hit.octants;
    bool both[3] = {false};
    for (int k = 0; k < evidence->dim && k < 3; k++) {
        bool high = octants & upper_octants(k), low = octants & ~upper_octants(k);
        offset[k] += (high - low) * evidence->voxel / 4;
        both[k] = high && low;
    }
    sizes[0] = evidence->voxel / (both[0] || both[1] ? 1 : 2);
    sizes[1] = evidence->voxel / (both[2] ? 1 : 2);
}

/* Beams that are closer together than the thing is wide, both ways, cannot miss it. Others must at
 * least have gone through the octants that held it, and then meet it as often as it fills them. */
static double chance_of_showing(const psc_fuse_job *job, psc_hit hit, const double to_voxel[3]) {
    const psc_image *image = &job->pyramid->image;
    const double *least = least_sizes[hit.shape], range = vec_norm(to_voxel);
    /* Columns converge towards the sensor's axis. */
    double own[3];
    mat_apply_transposed(own, image->model.frame, to_voxel);
    const double spacings[2] = {hypot(own[0], own[1]) * image->column_step,
                                image->model.flat ? 0 : range * image->row_step};
    if (spacings[0] <= least[0] && spacings[1] <= least[1])
        return 1;
    double offset[3], sizes[2], chance = 1;
    vec_copy(offset, to_voxel);
    bound_octants(job->evidence, hit, offset, sizes);
    for (int k = 0; k < 2; k++) {
        if (spacings[k] > least[k])
            chance = psc_min(chance, least[k] / sizes[k]);
        else
            sizes[k] = psc_max(sizes[k], 2 * spacings[k]);
    }
    /* What has returned again and again is real, and only a sure look will do, unless this one can
     * place it more finely. The same beams from the same place add nothing to a doubtful look. */
    bool finer = sees_more_finely(job, hit, to_voxel);
    bool established = hit.sightings == PSC_ESTABLISHED && !finer;
    if (chance < 1 && (established || !job->fusion->fresh))
        return 0;
    /* A beam that ends soon after may have grazed a surface that only just reaches the octant. */
    double beyond = range + (finer ? job->evidence->voxel : PSC_DRIFT);
    return psc_pyramid_beam_through(job->pyramid, offset, sizes) >= beyond ? chance : 0;
}

/* At which a flat scan's beam passes a place. */
static uint8_t level_along(const psc_sensor_model *model, const double offset[3]) {
    double own[3];
    mat_apply_transposed(own, model->frame, offset);
    return height_level(model->origin[2] + model_slope(model, own[0], own[1]));
}

static bool passes_its_level(const psc_sensor_model *model, psc_hit hit, const double offset[3]) {
    return !model->flat || level_is_passed(hit.level, level_along(model, offset));
}

psc_looks psc_fuse_look_into(const psc_fuse_job *job, const psc_passage *passage) {
    const psc_image *image = &job->pyramid->image;
    double offset[3], furthest[3];
    offset_from_sensor(job->pyramid, job->evidence, passage->key, 0, offset);
    for (int k = 0; k < 3; k++) {
        double half = k < job->evidence->dim ? 3.5 * job->evidence->voxel : 0;
        offset[k] += half;
        furthest[k] = fabs(offset[k]) + half;
    }
    double range = vec_norm(furthest), height = image->model.flat ? 0 : range * image->row_step;
    psc_looks look = {1, PSC_SHAPE_THIN, PSC_ANY_LEVEL};
    while (look.shape < PSC_NO_SHAPE && (range * image->column_step > least_sizes[look.shape][0] ||
                                         height > least_sizes[look.shape][1]))
        look.shape++;
    if (image->model.flat && look.shape < PSC_NO_SHAPE)
        look.level = level_along(&image->model, offset);
    return look;
}

/* A surface that seems to have moved back a little is still there, and the poses are off. */
static bool has_only_drifted(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    return hit.sightings == PSC_ESTABLISHED && hit.blur == 0 &&
           psc_pyramid_depth_along(job->pyramid, offset) < vec_norm(offset) + PSC_DRIFT;
}

/* In parts of PSC_LOOK. */
static unsigned weight_of_miss(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    if ((hit.derived && job->evidence->dim == 2) ||
        !passes_its_level(&job->pyramid->image.model, hit, offset) ||
        (hit.pane && pane_steps(hit.octants, offset) > hit.pane_steps))
        return 0;
    if (hit.shape == PSC_SHAPE_SPECK)
        return PSC_LOOK;
    if (has_only_drifted(job, hit, offset))
        return 0;
    return (unsigned)(PSC_LOOK * chance_of_showing(job, hit, offset) + 0.5);
}

/* Returns whether the hit is gone. */
static bool weaken(const psc_fuse_job *job, uint64_t key, unsigned place, psc_hit *hit) {
    double offset[3];
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    unsigned weight = weight_of_miss(job, *hit, offset);
    if (weight >= hit->strength)
        return weight > 0;
    hit->strength = (hit->strength - weight) & PSC_MOST_STRENGTH;
    return false;
}

/* A passed sample shows the voxel's other octants empty. It is too little to wear down an obstacle.
 * But where the beams are close, one lone return now waits for a second, as if it had come later.
 */
static void glimpse(const psc_fuse_job *job, uint64_t key, unsigned place, psc_open_block *open) {
    psc_hit *hit = &open->hits[place];
    hit->fine |= hit->octants != 0;
    if (hit->sightings > 0)
        return;
    double offset[3];
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    if (hit->shape == PSC_SHAPE_SPECK ||
        vec_norm(offset) * job->pyramid->image.column_step <= PSC_CLOSE_SPACING)
        open->free[place / 64] |= (uint64_t)1 << place % 64;
}

/* Whether a passed sample counts as a miss of the hit, though not all of its voxel was passed. It
 * does for specks and suspects, and for what this look places more finely; and for the
 * rest if only lost beams were lacking. */
static bool counts_as_miss(const psc_fuse_job *job, uint64_t key, unsigned place,
                           const psc_open_block *open) {
    if (open->free[place / 64] >> place % 64 & 1 || open->hits[place].shape == PSC_SHAPE_SPECK)
        return true;
    double offset[3];
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    if (sees_more_finely(job, open->hits[place], offset))
        return true;
    double beyond = vec_norm(offset) + PSC_DRIFT;
    return psc_pyramid_depth_along(job->pyramid, offset) >= beyond &&
           psc_pyramid_return_along(job->pyramid, offset, 2 * job->evidence->voxel) >= beyond;
}

/* Notes the hits that have gone from a block, and what else is news. */
static void sketch_changes(const psc_evidence *evidence, const psc_passage *passage,
                           const psc_open_block *open) {
    psc_page page = sketch_page(evidence->sketch, passage->page);
    const uint64_t *free = evidence_free(evidence, passage->index);
    const uint64_t *hit = evidence_hit(evidence, passage->index);
    for (int z = 0; z < evidence->layers; z++) {
        uint64_t gone = hit[z] & ~open->hit[z], freed = open->free[z] & ~free[z];
        for (uint64_t rest = gone; rest; rest &= rest - 1) {
            unsigned place = 64 * (unsigned)z + bits_first(rest);
            page_note_proof(&page, place, proof_of(open->hits[place]));
        }
        page.planes[PSC_SKETCH_NEWS][z] |= gone | freed;
        page.planes[PSC_SKETCH_FIRSTS][z] |= freed & ~hit[z];
    }
}

psc_status psc_fuse_apply_passage(const psc_fuse_job *job, psc_passage *passage) {
    psc_evidence *evidence = job->evidence;
    psc_open_block open;
    psc_evidence_open(evidence, passage->index, &open);
    for (int z = 0; z < evidence->layers; z++) {
        uint64_t glimpsed = passage->glimpsed[z] & open.hit[z];
        uint64_t passed = passage->passed[z];
        if (evidence->dim == 3 && evidence->band_layers == 0)
            psc_fuse_look_for_holes(job, passage, z, &open);
        for (uint64_t rest = glimpsed & ~passed; rest; rest &= rest - 1)
            passed |= counts_as_miss(job, passage->key, 64 * (unsigned)z + bits_first(rest), &open)
                          ? rest & -rest
                          : 0;
        for (uint64_t rest = passed & open.hit[z]; rest; rest &= rest - 1) {
            unsigned place = 64 * (unsigned)z + bits_first(rest);
            if (weaken(job, passage->key, place, &open.hits[place]))
                open.hit[z] &= ~(rest & -rest);
        }
        for (uint64_t rest = glimpsed & open.hit[z]; rest; rest &= rest - 1)
            glimpse(job, passage->key, 64 * (unsigned)z + bits_first(rest), &open);
        open.free[z] |= passed & ~open.hit[z];
    }
    if (evidence->sketch)
        sketch_changes(evidence, passage, &open);
    return psc_evidence_write(evidence, passage->index, &open);
}
