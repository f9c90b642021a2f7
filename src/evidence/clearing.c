/* What a passing look does to a block: it frees the unknown, and wears down hits.
 *
 * Returns outweigh misses. A miss counts by the chance that the look would have shown the thing,
 * if it were still there. */
#include "evidence/fuse.h"

#include "base/bits.h"
#include "base/vectorised.h"

/* The least width and height of a thing of each shape, m. */
static const double least_sizes[][2] = {[PSC_SHAPE_THIN] = {PSC_THINNEST, PSC_THINNEST},
                                        [PSC_SHAPE_POLE] = {PSC_THINNEST, PSC_SOLID_HEIGHT},
                                        [PSC_SHAPE_SOLID] = {PSC_SOLID_WIDTH, PSC_SOLID_HEIGHT}};

static bool sees_more_finely(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    return hit.blur > blur_of(&job->pyramid->image.model, vec_norm(offset), job->evidence->voxel);
}

/* What has returned again and again is real, and only a sure look clears it, unless this one can
 * place it more finely. */
static bool is_settled(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    return hit.sightings == PSC_ESTABLISHED && !sees_more_finely(job, hit, offset);
}

/* How far beams must go to show that a settled hit has not just moved back, m. Under a band they
 * can only end on the floor, which is not what a slight thing over it has turned into. */
static double range_past_drift(const psc_fuse_job *job, psc_hit hit, const double offset[3]) {
    const psc_sensor_model *model = &job->pyramid->image.model;
    double range = vec_norm(offset), beyond = range + PSC_DRIFT;
    if (!model->banded || hit.shape == PSC_SHAPE_SOLID || offset[2] >= 0)
        return beyond;
    return psc_clamp(range * (model->band[0] - model->origin[2]) / offset[2],
                     range + job->evidence->voxel, beyond);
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

/* How far apart the look's beams are at a place, across and up, m. */
static void find_spacings(const psc_image *image, const double offset[3], double spacings[2]) {
    /* Columns converge towards the sensor's axis. */
    double own[3];
    mat_apply_transposed(own, image->model.frame, offset);
    spacings[0] = sqrt(own[0] * own[0] + own[1] * own[1]) * image->column_step;
    spacings[1] = image->model.flat ? 0 : vec_norm(offset) * image->row_step;
}

/* Whether beams went through the hit's octants, and all went on. One that ends soon after may have
 * grazed a surface that only just reaches them. But a floor lies soon after whatever hangs low over
 * it, so what has seldom returned asks only for a voxel. */
static bool is_shot_through(const psc_fuse_job *job, psc_hit hit, const double to_voxel[3],
                            const double spacings[2]) {
    double offset[3], sizes[2];
    vec_copy(offset, to_voxel);
    bound_octants(job->evidence, hit, offset, sizes);
    for (int k = 0; k < 2; k++)
        if (spacings[k] <= least_sizes[hit.shape][k])
            sizes[k] = psc_max(sizes[k], 2 * spacings[k]);
    double beyond = is_settled(job, hit, to_voxel) ? range_past_drift(job, hit, to_voxel)
                                                   : vec_norm(to_voxel) + job->evidence->voxel;
    return psc_pyramid_beam_through(job->pyramid, offset, sizes) >= beyond;
}

/* Beams that are closer together than the thing is wide, both ways, cannot miss it. Others must at
 * least have gone through the octants that held it, and then meet it as often as it fills them. */
static double chance_of_showing(const psc_fuse_job *job, psc_hit hit, const double to_voxel[3]) {
    const double *least = least_sizes[hit.shape];
    double spacings[2], offset[3] = {0}, sizes[2], chance = 1;
    find_spacings(&job->pyramid->image, to_voxel, spacings);
    if (spacings[0] <= least[0] && spacings[1] <= least[1])
        return 1;
    bound_octants(job->evidence, hit, offset, sizes);
    for (int k = 0; k < 2; k++)
        if (spacings[k] > least[k])
            chance = psc_min(chance, least[k] / sizes[k]);
    /* The same beams from the same place add nothing to a doubtful look. A lone return lapses all
     * the same where they are close: a real thing would soon give two more, while dust adds up. */
    bool lapses = hit.sightings == 0 && psc_max(spacings[0], spacings[1]) <= PSC_CLOSE_SPACING &&
                  !job->pyramid->image.model.flat;
    if (chance < 1 && (is_settled(job, hit, to_voxel) || !(job->fusion->fresh || lapses)))
        return 0;
    return is_shot_through(job, hit, to_voxel, spacings) ? chance : 0;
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

PSC_VECTORISED psc_looks psc_fuse_look_into(const psc_fuse_job *job, const psc_passage *passage) {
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
           psc_pyramid_depth_along(job->pyramid, offset) < range_past_drift(job, hit, offset);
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
 * does for specks and suspects, and for what this look places more finely; for what has seldom
 * returned if its own octants were passed; and for the rest if only lost beams were lacking. */
static bool counts_as_miss(const psc_fuse_job *job, uint64_t key, unsigned place,
                           const psc_open_block *open) {
    if (open->free[place / 64] >> place % 64 & 1 || open->hits[place].shape == PSC_SHAPE_SPECK)
        return true;
    double offset[3];
    offset_from_sensor(job->pyramid, job->evidence, key, place, offset);
    if (sees_more_finely(job, open->hits[place], offset))
        return true;
    if (open->hits[place].sightings < PSC_ESTABLISHED) {
        double spacings[2];
        find_spacings(&job->pyramid->image, offset, spacings);
        if (is_shot_through(job, open->hits[place], offset, spacings))
            return true;
    }
    double beyond = range_past_drift(job, open->hits[place], offset);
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

PSC_VECTORISED psc_status psc_fuse_apply_passage(const psc_fuse_job *job, psc_passage *passage) {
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
