/* Keeps overlap down. The paper slices a new region along the facets of the old ones (Algorithm 2);
 * here it is cut across the axes of what it adds, which leaves one convex piece. */
#include "cover/propose.h"

#include "base/bits.h"
#include "geometry/matrix3.h"
#include "geometry/polytope.h"

enum { SLICES = 48, MOST_SAMPLES = 3000 };

/* The worth of the points in each slice across an axis. */
typedef struct profile {
    double axis[3], low, width;
    int worth[SLICES];
} profile;

static void fill_profiles(const psc_proposal *proposal, const psc_coverage *coverage,
                          profile *profiles) {
    int dim = coverage->evidence->dim;
    /* In a large cell, every third point does. */
    uint64_t sample = proposal->shape->volume > MOST_SAMPLES * coverage->unit
                          ? (dim == 3 ? 0x9249249249249249U : 0x2449922449922449U)
                          : UINT64_MAX;
    float within[3][64];
    for (unsigned bit = 0; bit < 64; bit++) {
        int32_t point[3];
        coverage_point(coverage, block_key(0, 0, 0), bit, point);
        const double steps[3] = {point[0], point[1], point[2]};
        for (int k = 0; k < dim; k++)
            within[k][bit] =
                (float)(vec_dot(profiles[k].axis, steps) * coverage->step / profiles[k].width);
    }
    psc_gain_walk walk = {coverage, &proposal->former_footprint, 0};
    for (size_t i = 0; i < proposal->footprint.count; i++) {
        const psc_patch *patch = &proposal->footprint.items[i];
        uint64_t gain = gain_in(&walk, patch);
        int32_t first[3];
        double corner[3];
        coverage_point(coverage, coverage->evidence->blocks.items[patch->index].key, 0, first);
        coverage_position(coverage, first, corner);
        for (int k = 0; k < dim; k++) {
            float start =
                (float)((vec_dot(profiles[k].axis, corner) - profiles[k].low) / profiles[k].width);
            for (uint64_t rest = patch->points & sample; rest; rest &= rest - 1) {
                unsigned bit = bits_first(rest), slice = (unsigned)(int)(start + within[k][bit]);
                profiles[k].worth[slice < SLICES ? slice : SLICES - 1] +=
                    gain >> bit & 1 ? PSC_COVERED_FOR_NEW : -1;
            }
        }
    }
}

/* The row that cuts off the least worthy end. It may miss the cell. */
static psc_halfspace cut_end(const profile *across, bool upper) {
    int sum = 0, least = 0, cut = 0;
    for (int i = 0; i < SLICES; i++) {
        sum += across->worth[upper ? SLICES - 1 - i : i];
        if (sum < least) {
            least = sum;
            cut = i + 1;
        }
    }
    psc_halfspace row = {.b = across->low + (upper ? SLICES - cut : cut) * across->width};
    vec_copy(row.a, across->axis);
    row = upper ? row : halfspace_flipped(&row);
    row.b += PSC_OVERLAP_DEPTH;
    return row;
}

psc_status psc_proposal_trim(psc_proposal *proposal, const psc_coverage *coverage,
                             psc_clipper *clipper, const psc_moments *gain) {
    int dim = coverage->evidence->dim;
    double variances[3], axes[9], opposite[3];
    profile profiles[3] = {0};
    psc_matrix3_eigen(dim, gain->covariance, variances, axes);
    for (int k = 0; k < dim; k++) {
        vec_copy(profiles[k].axis, axes + 3 * k);
        vec_scale(opposite, axes + 3 * k, -1);
        profiles[k].low = -psc_polytope_support(proposal->shape, opposite);
        profiles[k].width =
            (psc_polytope_support(proposal->shape, axes + 3 * k) - profiles[k].low) / SLICES;
    }
    fill_profiles(proposal, coverage, profiles);
    PSC_TRY(psc_clipper_start(clipper, proposal->shape));
    bool cut = false;
    for (int i = 0; i < 2 * dim; i++) {
        psc_halfspace row = cut_end(&profiles[i / 2], i % 2);
        row.b = psc_max(row.b, vec_dot(row.a, gain->centroid) + PSC_OVERLAP_DEPTH);
        if (proposal->anchored)
            row.b =
                psc_max(row.b, psc_anchors_highest(&proposal->anchors, row.a) + PSC_OVERLAP_DEPTH);
        cut |= psc_clipper_cut(clipper, &row) != PSC_CUT_MISSED;
    }
    if (!cut)
        return PSC_OK;
    psc_polytope *trimmed;
    PSC_TRY(psc_clipper_emit(clipper, &trimmed));
    psc_polytope_destroy(proposal->shape);
    proposal->shape = trimmed;
    return psc_coverage_footprint(coverage, trimmed, &proposal->footprint);
}
