/* Replaces two neighbours by one cell, inflated round an ellipsoid that fits them both. If that
 * nearly succeeds, the ellipsoid is moved, turned and stretched a little by chance. */
#include "cover/cover.h"

#include "geometry/matrix3.h"
#include "geometry/polytope.h"

/* With x = centroid + L u for the body, gives that of x = centroid + L (shift + (I + E) u). */
static psc_moments disturbed(int dim, const psc_moments *body, psc_random *random) {
    double size = PSC_SMALLEST_CHANGE *
                  pow(PSC_LARGEST_CHANGE / PSC_SMALLEST_CHANGE, random_uniform(random, 0, 1));
    double variances[3], axes[9], columns[3][3] = {{0}};
    psc_matrix3_eigen(dim, body->covariance, variances, axes);
    psc_moments moved = {0};
    vec_copy(moved.centroid, body->centroid);
    for (int k = 0; k < dim; k++) {
        double half = sqrt(psc_max(variances[k], 0));
        vec_add_scaled(moved.centroid, moved.centroid, half * size * random_normal(random),
                       axes + 3 * k);
        for (int j = 0; j < dim; j++) {
            double change = size * random_normal(random);
            vec_add_scaled(columns[j], columns[j], half * (j == k ? exp(2 * change) : change),
                           axes + 3 * k);
        }
    }
    for (int j = 0; j < dim; j++)
        for (int i = 0; i < 9; i++)
            moved.covariance[i] += columns[j][i / 3] * columns[j][i % 3];
    return moved;
}

/* Leaves in the proposal, with its footprint, a shape inflated round the body. PSC_EMPTY if there
 * is no room. */
static psc_status make_trial(psc_cover *cover, const psc_moments *body) {
    psc_proposal *proposal = cover->proposals;
    PSC_TRY(psc_proposal_inflate(proposal, cover->inflaters, body, true, &proposal->shape));
    PSC_TRY(psc_coverage_footprint(&cover->coverage, proposal->shape, &proposal->footprint));
    return psc_proposal_limit(proposal, &cover->coverage);
}

static psc_status moments_of(psc_cover *cover, const psc_cell *cell, psc_moments *body) {
    PSC_TRY(psc_clipper_start(&cover->inflaters->clipper, cell->shape));
    psc_clipper_moments(&cover->inflaters->clipper, body);
    return PSC_OK;
}

static psc_moments combined(const psc_moments *a, const psc_moments *b) {
    psc_moments both = {.volume = a->volume + b->volume};
    double share = b->volume / both.volume, offset[3];
    vec_sub(offset, b->centroid, a->centroid);
    vec_lerp(both.centroid, a->centroid, b->centroid, share);
    for (int i = 0; i < 9; i++)
        both.covariance[i] = (1 - share) * a->covariance[i] + share * b->covariance[i] +
                             share * (1 - share) * offset[i / 3] * offset[i % 3];
    return both;
}

/* Leaves in the proposal a shape that alone would hold this many coverage samples, or none. */
static psc_status seek_shape(psc_cover *cover, psc_moments body, double wanted, int trials,
                             psc_random *random) {
    psc_proposal *proposal = cover->proposals;
    double best = 0;
    psc_inflater_reset(cover->inflaters, cover->space, body.centroid);
    for (int trial = 0; trial < trials && (trial < 2 || best > PSC_PROMISING * wanted); trial++) {
        psc_moments changed = trial ? disturbed(cover->evidence->dim, &body, random) : body;
        psc_status status = make_trial(cover, &changed);
        double own = status == PSC_OK
                         ? (double)psc_count_gain(&cover->coverage, &proposal->footprint,
                                                  &(psc_footprint){0})
                         : 0;
        if (status == PSC_OK && own >= wanted)
            return PSC_OK;
        psc_polytope_destroy(proposal->shape);
        proposal->shape = NULL;
        if (status != PSC_OK && status != PSC_EMPTY)
            return status;
        body = own > best ? changed : body;
        best = psc_max(best, own);
    }
    return PSC_OK;
}

static psc_status merge(psc_cover *cover, const psc_cell *first, const psc_cell *second, int trials,
                        psc_random *random) {
    psc_proposal *proposal = cover->proposals;
    psc_coverage *coverage = &cover->coverage;
    const psc_cell *pair[2] = {first, second};
    const psc_cell_id ids[2] = {first->id, second->id};
    psc_footprint *footprints[2] = {&proposal->former_footprint, &proposal->trial};
    psc_moments bodies[2];
    proposal->shape = NULL;
    proposal_start(proposal, pair[first->shape->volume < second->shape->volume]->shape, true);
    for (int i = 0; i < 2; i++) {
        PSC_TRY(moments_of(cover, pair[i], &bodies[i]));
        PSC_TRY(psc_coverage_footprint(coverage, pair[i]->shape, footprints[i]));
        psc_anchors_add(&proposal->anchors, bodies[i].centroid);
    }
    psc_moments body = combined(&bodies[0], &bodies[1]);
    const double place[3] = {body.centroid[0], body.centroid[1],
                             body.centroid[2] + floor_height(proposal->floor, body.centroid)};
    double wanted = -PSC_MERGE_PRICE * psc_cover_price_at(cover, place) / coverage->unit;
    for (int i = 0; i < 2; i++) {
        wanted += (double)psc_count_gain(coverage, footprints[i], footprints[i]);
        psc_coverage_count(coverage, footprints[i], false);
    }
    psc_status status = seek_shape(cover, body, wanted, trials, random);
    for (int i = 0; i < 2; i++)
        psc_coverage_count(coverage, footprints[i], true);
    if (!proposal->shape)
        return status;
    psc_cell_id id = psc_map_next_id(cover->map);
    status = psc_cover_insert_cell(cover, id, proposal->shape, &proposal->footprint);
    psc_polytope_destroy(proposal->shape);
    proposal->shape = NULL;
    PSC_TRY(status);
    PSC_TRY(psc_cover_consider_removal(cover, ids[0]));
    PSC_TRY(psc_cover_consider_removal(cover, ids[1]));
    if (psc_map_cell(cover->map, ids[0]) && psc_map_cell(cover->map, ids[1])) {
        psc_cover_remove_cell(cover, psc_map_cell(cover->map, id));
        return PSC_OK;
    }
    return psc_cover_consider_removal(cover, id);
}

psc_status psc_cover_merge_pairs(psc_cover *cover, int trials, psc_random *random) {
    const psc_map *map = cover->map;
    psc_cell_id end = psc_map_next_id(map);
    for (psc_cell_id id = psc_cover_id_from(cover, 0); id != PSC_NO_CELL && id < end;
         id = psc_cover_id_from(cover, id + 1)) {
        const psc_cell *cell;
        for (size_t i = 0; (cell = psc_map_cell(map, id)) && i < cell->edge_count; i++) {
            const psc_cell *other = map_across(cell, cell->edges[i]);
            if (other->id > id && !psc_cover_is_away(cover, cell) &&
                !psc_cover_is_away(cover, other))
                PSC_TRY(merge(cover, cell, other, trials, random));
        }
    }
    return PSC_OK;
}
