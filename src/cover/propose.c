/* Alternates walls and ellipsoid, as IRIS does, but fits the ellipsoid to the space that the cell
 * would add, so that it drifts towards what is not yet covered. */
#include "cover/propose.h"

#include "base/bits.h"
#include "geometry/polytope.h"

#include <stdlib.h>

size_t psc_count_gain(const psc_coverage *coverage, const psc_footprint *footprint,
                      const psc_footprint *former) {
    psc_gain_walk walk = {coverage, former, 0};
    size_t count = 0;
    for (size_t i = 0; i < footprint->count; i++)
        count += bits_count(gain_in(&walk, &footprint->items[i]));
    return count;
}

typedef struct sums {
    double weight, first[3], second[9]; /* in steps from a corner */
} sums;

/* Sums 1, x, and x x' over some points of a tile, by counting those with each bit of x set. */
static inline void add_points(sums *all, uint64_t points, int shift, const double corner[3]) {
    static const uint64_t with_bit[6] = {0xaaaaaaaaaaaaaaaaU, 0xccccccccccccccccU,
                                         0xf0f0f0f0f0f0f0f0U, 0xff00ff00ff00ff00U,
                                         0xffff0000ffff0000U, 0xffffffff00000000U};
    int count = (int)bits_count(points), first[3] = {0}, second[9] = {0};
    for (int i = 0; i < 6; i++) {
        int axis = i / shift, value = 1 << i % shift;
        int own = points == UINT64_MAX ? 32 : (int)bits_count(points & with_bit[i]);
        first[axis] += own * value;
        second[4 * axis] += own * value * value;
        for (int j = i + 1; j < 6; j++) {
            int both =
                points == UINT64_MAX ? 16 : (int)bits_count(points & with_bit[i] & with_bit[j]);
            second[3 * axis + j / shift] += both * value << j % shift << (j / shift == axis);
        }
    }
    all->weight += count;
    for (int i = 0; i < 3; i++) {
        all->first[i] += first[i] + count * corner[i];
        for (int j = i; j < 3; j++)
            all->second[3 * i + j] += (second[3 * i + j] + first[i] * corner[j] +
                                       corner[i] * (first[j] + count * corner[j]));
    }
}

/* The moments of what a shape would add, with a little of the whole. */
static psc_moments weigh(const psc_coverage *coverage, const psc_footprint *footprint,
                         const psc_footprint *former, const psc_moments *whole, double share) {
    psc_gain_walk walk = {coverage, former, 0};
    double step = coverage->step, centre[3];
    sums all = {.weight = share * whole->volume / coverage->unit};
    for (int k = 0; k < 3; k++)
        centre[k] = coverage_steps(coverage, whole->centroid[k], k);
    for (int k = 0; k < 9; k++)
        all.second[k] = all.weight * whole->covariance[k] / (step * step);
    for (size_t i = 0; i < footprint->count; i++) {
        uint64_t points = gain_in(&walk, &footprint->items[i]);
        if (!points)
            continue;
        int32_t first[3];
        coverage_point(coverage, coverage->evidence->blocks.items[footprint->items[i].index].key, 0,
                       first);
        const double corner[3] = {first[0] - centre[0], first[1] - centre[1],
                                  coverage->evidence->dim == 3 ? first[2] - centre[2] : 0};
        if (coverage->shift == 2)
            add_points(&all, points, 2, corner);
        else
            add_points(&all, points, 3, corner);
    }
    psc_moments moments = {.volume = all.weight * coverage->unit};
    vec_scale(all.first, all.first, 1 / all.weight);
    vec_add_scaled(moments.centroid, whole->centroid, step, all.first);
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++)
            moments.covariance[3 * i + j] = moments.covariance[3 * j + i] =
                (all.second[3 * i + j] / all.weight - all.first[i] * all.first[j]) * step * step;
    return moments;
}

static psc_moments spread_of(int dim, const psc_anchors *anchors) {
    psc_moments moments = {0};
    double offset[3];
    vec_lerp(moments.centroid, anchors->points[0], anchors->points[anchors->count - 1], 0.5);
    vec_sub(offset, anchors->points[0], moments.centroid);
    point_in_dim(moments.centroid, dim, moments.centroid);
    point_in_dim(offset, dim, offset);
    for (int k = 0; k < 9; k++)
        moments.covariance[k] = offset[k / 3] * offset[k % 3];
    return moments;
}

void psc_proposal_start_between(psc_proposal *proposal, const double from[3], const double to[3]) {
    proposal_start_at(proposal, from, true);
    psc_anchors_add(&proposal->anchors, to);
    psc_floor_along(from, to, proposal->floor);
}

static psc_status lay_floor(const psc_proposal *proposal, psc_inflater *inflater,
                            const psc_metric *metric) {
    double floor[3];
    vec_copy(floor, proposal->floor);
    if (!psc_ground_fit(inflater->space->ground, metric->centre, metric->form,
                        psc_max(metric->halves[0], metric->halves[1]), floor))
        return PSC_EMPTY;
    psc_inflater_lay_floor(inflater, floor);
    inflater->work += PSC_FIT_WORK;
    return PSC_OK;
}

psc_status psc_proposal_inflate(const psc_proposal *proposal, psc_inflater *inflater,
                                const psc_moments *body, bool anchored, psc_polytope **shape) {
    const psc_free_space *space = inflater->space;
    int dim = space->evidence->dim;
    psc_metric metric = psc_metric_of_body(dim, body, &space->envelope);
    psc_anchors anchors = {0};
    psc_anchors_add(&anchors, metric.centre);
    for (int i = 0; anchored && i < proposal->anchors.count; i++) {
        double anchor[3];
        point_in_dim(anchor, dim, proposal->anchors.points[i]);
        psc_anchors_add(&anchors, anchor);
    }
    if (space->ground)
        PSC_TRY(lay_floor(proposal, inflater, &metric));
    PSC_TRY(psc_inflate(inflater, &metric, &anchors));
    return psc_clipper_emit(&inflater->clipper, shape);
}

psc_status psc_proposal_limit(psc_proposal *proposal, const psc_coverage *coverage) {
    size_t most = coverage->space->most_rows;
    if (most == 0 || proposal->shape->row_count <= most)
        return PSC_OK;
    psc_polytope *whole = proposal->shape;
    psc_status status = psc_polytope_limit_rows(
        whole, most, proposal->anchors.points[0],
        proposal->anchored ? (size_t)proposal->anchors.count : 0, &proposal->shape);
    psc_polytope_destroy(whole);
    return status == PSC_OK
               ? psc_coverage_footprint(coverage, proposal->shape, &proposal->footprint)
               : status;
}

/* Inflates once round a body, and replaces that by the result's. Keeps the result if it is best. */
static psc_status try_pass(psc_proposal *proposal, const psc_coverage *coverage,
                           psc_inflater *inflater, bool anchored, psc_moments *body,
                           double *score) {
    psc_polytope *shape;
    PSC_TRY(psc_proposal_inflate(proposal, inflater, body, anchored, &shape));
    psc_status status = psc_coverage_footprint(coverage, shape, &proposal->trial);
    psc_moments whole, gain = {0};
    psc_clipper_moments(&inflater->clipper, &whole);
    inflater->work += shape->row_count + proposal->trial.count;
    if (status == PSC_OK)
        gain = weigh(coverage, &proposal->trial, &proposal->former_footprint, &whole,
                     PSC_COVERED_WEIGHT);
    if (gain.volume <= *score) {
        psc_polytope_destroy(shape);
        return status;
    }
    psc_polytope_destroy(proposal->shape);
    psc_footprint spare = proposal->footprint;
    proposal->shape = shape;
    vec_copy(proposal->floor, shape->floor);
    proposal->footprint = proposal->trial;
    proposal->trial = spare;
    *score = gain.volume;
    *body = gain;
    return PSC_OK;
}

/* A score less its share of the whole shape, which grows even where nothing is gained. */
static double true_gain(double score, const psc_polytope *shape) {
    return score - PSC_COVERED_WEIGHT * shape->volume;
}

static psc_status grow(psc_proposal *proposal, const psc_coverage *coverage,
                       psc_inflater *inflater) {
    psc_moments body;
    double score = 0, before = 0;
    proposal->former_footprint.count = 0;
    if (proposal->former) {
        PSC_TRY(psc_coverage_footprint(coverage, proposal->former, &proposal->former_footprint));
        PSC_TRY(psc_clipper_start(&inflater->clipper, proposal->former));
        psc_clipper_moments(&inflater->clipper, &body);
        body = weigh(coverage, &proposal->former_footprint, &proposal->former_footprint, &body,
                     PSC_COVERED_WEIGHT);
        before = true_gain(body.volume, proposal->former);
    } else {
        body = spread_of(coverage->evidence->dim, &proposal->anchors);
    }
    psc_inflater_reset(inflater, coverage->space, body.centroid);
    for (int pass = 0; pass < (proposal->former ? PSC_ANEW_PASSES : PSC_NEW_PASSES); pass++) {
        psc_status status =
            try_pass(proposal, coverage, inflater, proposal->anchored || pass == 0, &body, &score);
        if (status != PSC_OK && status != PSC_EMPTY)
            return status;
        double gain = proposal->shape ? true_gain(score, proposal->shape) : 0;
        /* A late pass gains less than an early one. */
        if (gain <= PSC_PASS_PROGRESS * before ||
            gain < proposal->hopeless * psc_min(0.45 + 0.3 * pass, 0.9))
            break;
        before = gain;
    }
    if (proposal->shape && score >= proposal->hopeless &&
        proposal->shape->volume > PSC_TRIM_RATIO * score)
        PSC_TRY(psc_proposal_trim(proposal, coverage, &inflater->clipper, &body));
    return proposal->shape ? psc_proposal_limit(proposal, coverage) : PSC_OK;
}

void psc_propose(psc_proposal *proposal, const psc_coverage *coverage, psc_inflater *inflater) {
    proposal->shape = NULL;
    inflater->work = 0;
    proposal->status = grow(proposal, coverage, inflater);
    proposal->work = inflater->work;
    if (proposal->status != PSC_OK) {
        psc_polytope_destroy(proposal->shape);
        proposal->shape = NULL;
    }
    if (proposal->status == PSC_EMPTY)
        proposal->status = PSC_OK;
}

void psc_proposal_release(psc_proposal *proposal) {
    free(proposal->footprint.items);
    free(proposal->former_footprint.items);
    free(proposal->trial.items);
}

size_t psc_proposal_bytes(const psc_proposal *proposal) {
    return PSC_ARRAY_BYTES(proposal->footprint) + PSC_ARRAY_BYTES(proposal->former_footprint) +
           PSC_ARRAY_BYTES(proposal->trial);
}
