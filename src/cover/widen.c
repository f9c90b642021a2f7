/* Widens cells by tilting their facets. An inflated cell has each facet tangent to an ellipsoid at
 * the nearest obstacle, so one bump tilts a whole facet away from its wall. A facet holds most when
 * it rests on the obstacles round its middle, or the middle of the part that no other cell covers.
 * The inflater then checks the new rows against the evidence. */
#include "cover/cover.h"

#include "cover/tilt.h"
#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

typedef struct widener {
    psc_cover *cover;
    psc_rim rim;
    psc_exposure exposure;
    psc_tilter tilter;
    /* The rows so far. Some have no facet, and only keep the robot from a corner's obstacles. */
    psc_halfspace rows[PSC_RIM_PLANES];
    size_t count;
    psc_polytope *shape; /* within them */
} widener;

static psc_status gather_rim(widener *job, const psc_polytope *shape) {
    psc_cover *cover = job->cover;
    psc_inflater_reset(cover->inflaters, cover->space, shape->centroid);
    if (cover->space->ground)
        psc_inflater_lay_floor(cover->inflaters, shape->floor);
    for (size_t i = 0; i < shape->row_count; i++) {
        job->rows[i] = shape->rows[i];
        job->rows[i].b += PSC_RIM_DEPTH * cover->evidence->voxel;
    }
    PSC_TRY(psc_inflater_survey(cover->inflaters, shape->centroid, job->rows, shape->row_count));
    return psc_rim_gather(&job->rim, cover->inflaters);
}

static double most_room(const widener *job, size_t first_row, const psc_rim_box *box) {
    double most = -INFINITY;
    for (size_t i = first_row; i < job->count; i++)
        most = psc_max(most, rim_room(&job->rim, &job->rows[i], box));
    return most;
}

/* Adds the row that touches the shape and is square to the way to a box, if it has more room. */
static void add_guard(widener *job, const psc_rim_box *box, double least_room) {
    double nearest[3];
    if (job->count == PSC_RIM_PLANES || psc_polytope_project(job->shape, box->centre, nearest) == 0)
        return;
    psc_halfspace *row = &job->rows[job->count];
    vec_sub(row->a, box->centre, nearest);
    vec_normalize(row->a);
    row->b = vec_dot(row->a, nearest);
    job->count += rim_room(&job->rim, row, box) > least_room;
}

/* The robot rounds a cell's edges, so an obstacle beside one may be behind neither facet. */
static void guard_corners(widener *job) {
    psc_rim *rim = &job->rim;
    size_t facets = job->count;
    psc_rim_share_out(rim, job->rows, facets, true);
    for (size_t i = rim->first[facets]; i < rim->count; i++) {
        psc_rim_box box = psc_rim_box_at(rim, i);
        if (most_room(job, facets, &box) < -1e-6)
            add_guard(job, &box, -INFINITY);
    }
}

/* An obstacle beyond a facet's edge holds it back in vain: a row of its own would free the facet.
 */
static void guard_pins(widener *job) {
    for (size_t i = 0; i < job->tilter.pins.count; i++) {
        const psc_rim_box *pin = &job->tilter.pins.items[i];
        add_guard(job, pin, most_room(job, 0, pin) + PSC_GUARD_GAIN);
    }
}

static void move_out(const psc_rim *rim, size_t plane, psc_halfspace *row) {
    psc_rim_box box = psc_rim_first_met(rim, plane, row->a);
    row->b += rim_room(rim, row, &box);
}

/* Tilts each facet, and moves each other row out to its obstacles, or drops it if it has none. */
static psc_status tilt_rows(widener *job) {
    const psc_polytope *shape = job->shape;
    size_t kept = 0, facet = 0;
    job->tilter.shape = shape;
    for (size_t i = 0; i < job->count; i++) {
        psc_halfspace row = job->rows[i];
        /* A polytope keeps the bits and the order of its rows. */
        if (facet < shape->row_count && row.b == shape->rows[facet].b &&
            vec_distance(row.a, shape->rows[facet].a) == 0)
            PSC_TRY(psc_tilt(&job->tilter, i, &job->exposure.facets.items[facet++], &row));
        else if (rim_has_boxes(&job->rim, i))
            move_out(&job->rim, i, &row);
        else
            continue;
        job->rows[kept++] = row;
    }
    job->count = kept;
    return PSC_OK;
}

static psc_status clip_rows(widener *job) {
    psc_clipper *clipper = &job->cover->clipper;
    psc_box roomy = box_grown(&job->shape->bounds, 10);
    psc_clipper_start_box(clipper, job->shape->dim, &roomy);
    psc_clipper_cut_rows(clipper, job->rows, job->count, 0);
    psc_polytope_destroy(job->shape);
    return psc_clipper_emit(clipper, &job->shape);
}

static psc_status tilt_repeatedly(widener *job, const psc_cell *cell) {
    double voxel = job->cover->evidence->voxel;
    psc_polytope_destroy(job->shape);
    PSC_TRY(psc_polytope_copy(cell->shape, &job->shape));
    job->count = cell->shape->row_count;
    memcpy(job->rows, cell->shape->rows, job->count * sizeof *job->rows);
    job->tilter.step = PSC_TILT_STEP * voxel;
    job->tilter.pins.count = 0;
    guard_corners(job);
    for (int i = 0; i < PSC_TILTS; i++) {
        guard_pins(job);
        job->tilter.pins.count = 0;
        psc_rim_share_out(&job->rim, job->rows, job->count, false);
        PSC_TRY(psc_exposure_measure(&job->exposure, cell, job->shape, PSC_SAMPLE_SPACING * voxel));
        PSC_TRY(tilt_rows(job));
        PSC_TRY(clip_rows(job));
        job->tilter.step *= PSC_TILT_DECAY;
    }
    return PSC_OK;
}

/* Leaves the widened cell in the proposal, whose anchors it keeps. */
static psc_status propose_wider(widener *job, const psc_cell *cell, psc_proposal *proposal) {
    psc_cover *cover = job->cover;
    PSC_TRY(tilt_repeatedly(job, cell));
    psc_moments body;
    psc_clipper_moments(&cover->clipper, &body);
    psc_metric metric = psc_metric_of_body(job->shape->dim, &body, &cover->space->envelope);
    psc_anchors anchors = proposal->anchors;
    psc_anchors_add(&anchors, metric.centre);
    PSC_TRY(psc_inflate_within(cover->inflaters, &metric, &anchors, job->rows, job->count));
    PSC_TRY(psc_clipper_emit(&cover->inflaters->clipper, &proposal->shape));
    PSC_TRY(psc_coverage_footprint(&cover->coverage, proposal->shape, &proposal->footprint));
    return psc_proposal_limit(proposal, &cover->coverage);
}

/* Sets done unless the wider cell lets go of something, which is then among the anchors. */
static psc_status try_wider(widener *job, const psc_cell *cell, psc_proposal *proposal,
                            bool *done) {
    const psc_coverage *coverage = &job->cover->coverage;
    const psc_footprint *former = &proposal->former_footprint;
    PSC_TRY(propose_wider(job, cell, proposal));
    *done = (double)psc_count_gain(coverage, &proposal->footprint, former) <
            PSC_WIDER_SHARE * (double)psc_count_gain(coverage, former, former);
    return *done ? PSC_OK : psc_cover_reshape_if_harmless(job->cover, proposal, cell, done);
}

static psc_status widen(widener *job, const psc_cell *cell) {
    psc_proposal *proposal = job->cover->proposals;
    proposal_start(proposal, cell->shape, true);
    job->tilter.anchors = &proposal->anchors;
    PSC_TRY(gather_rim(job, cell->shape));
    PSC_TRY(
        psc_coverage_footprint(&job->cover->coverage, cell->shape, &proposal->former_footprint));
    psc_status status = PSC_OK;
    bool done = false;
    for (int attempt = 0; attempt < 3 && !done && status == PSC_OK; attempt++) {
        proposal->shape = NULL;
        status = try_wider(job, cell, proposal, &done);
        psc_polytope_destroy(proposal->shape);
        proposal->shape = NULL;
    }
    return status;
}

static psc_status widen_all(widener *job) {
    static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    PSC_TRY(psc_qp_create(&job->tilter.qp));
    PSC_TRY(psc_qp_set_hessian(job->tilter.qp, 3, identity));
    for (size_t i = 0; i < psc_map_cell_count(job->cover->map); i++) {
        const psc_cell *cell = psc_map_cell_at(job->cover->map, i);
        if (cell->shape->row_count > PSC_RIM_PLANES || psc_cover_is_away(job->cover, cell))
            continue;
        psc_status status = widen(job, cell);
        if (status != PSC_OK && status != PSC_EMPTY)
            return status;
    }
    return PSC_OK;
}

psc_status psc_cover_widen(psc_cover *cover) {
    widener job = {.cover = cover};
    job.tilter.rim = &job.rim;
    double excess = psc_coverage_fullness(&cover->coverage).overlap - PSC_EASY_OVERLAP;
    job.exposure.overlap_price = PSC_OVERLAP_PRICE + PSC_OVERLAP_RISE * psc_max(excess, 0);
    psc_status status = widen_all(&job);
    psc_polytope_destroy(job.shape);
    psc_qp_destroy(job.tilter.qp);
    free(job.tilter.pins.items);
    psc_exposure_release(&job.exposure);
    psc_rim_release(&job.rim);
    return status;
}
