/* Finds the coverage samples within a polytope, a row of tiles at a time. */
#include "cover/coverage_samples.h"

#include "base/vectorised.h"

enum { LINES = 16 }; /* along x in a row of tiles; in 2D the last 8 are idle */

/* Each line's first point and the one after its last, in steps from the corner. */
typedef struct lines {
    int32_t first[LINES], end[LINES];
} lines;

/* a . x <= b limits x to limit - y * per_y - z * per_z, from above or from below. */
typedef struct limit {
    float limit, per_y, per_z;
    bool above;
} limit;

enum { LIMITS = 128 }; /* made at a time */

static void make_limits(const psc_coverage *coverage, const psc_halfspace *rows, size_t count,
                        const double corner[3], limit *limits) {
    for (size_t i = 0; i < count; i++) {
        const double *a = rows[i].a;
        double per_x = 1 / (fabs(a[0]) < 1e-4 ? 1e-4 : a[0]);
        limits[i] = (limit){(float)((rows[i].b - vec_dot(a, corner)) / coverage->step * per_x),
                            (float)(a[1] * per_x), (float)(a[2] * per_x), per_x > 0};
    }
}

PSC_VECTORISED static void narrow(const limit *limits, size_t count, int shift, int y, int z,
                                  lines *out) {
    float ys[LINES], zs[LINES], low[LINES], high[LINES];
    for (int i = 0; i < LINES; i++) {
        ys[i] = (float)(y + (i & ((1 << shift) - 1)));
        zs[i] = (float)(z + (i >> shift));
        low[i] = (float)out->first[i] - 1;
        high[i] = (float)out->end[i] - 1;
    }
    for (size_t j = 0; j < count; j++) {
        limit one = limits[j];
#pragma GCC unroll 1
        for (int i = 0; i < LINES; i++) {
            float x = one.limit - ys[i] * one.per_y - zs[i] * one.per_z;
            high[i] = one.above ? float_min(high[i], x) : high[i];
            low[i] = one.above ? low[i] : float_max(low[i], x);
        }
    }
    for (int i = 0; i < LINES; i++) {
        out->first[i] = (int32_t)(float_min(low[i], 1e6f) + 1);
        out->end[i] = (int32_t)(float_max(high[i], -1) + 1);
    }
}

PSC_VECTORISED static uint64_t points_in_tile(const lines *in, int shift, int x) {
    int side = 1 << shift, count = 64 >> shift;
    uint64_t points = 0;
    for (int i = 0; i < count; i++) {
        int first = in->first[i] - x, end = in->end[i] - x;
        first = first < 0 ? 0 : first > side ? side : first;
        end = end < first ? first : end > side ? side : end;
        points |= (uint64_t)(uint32_t)((1 << end) - (1 << first)) << (uint64_t)(i << shift);
    }
    return points;
}

/* On the ground, the tile of a stack that the shape's floor runs through. */
static uint32_t block_under(const psc_coverage *coverage, const psc_polytope *shape, uint64_t key) {
    const psc_evidence *evidence = coverage->evidence;
    if (!coverage->space->ground)
        return evidence_find(evidence, key);
    double middle[3] = {0};
    for (int k = 0; k < 2; k++)
        middle[k] = evidence->origin[k] +
                    (block_coordinate(key, k) + 0.5) * PSC_BLOCK_SIDE * evidence->voxel;
    return psc_ground_tile_at(coverage->space->ground, key, psc_polytope_floor_at(shape, middle));
}

static psc_status add_patches(const psc_coverage *coverage, const psc_polytope *shape,
                              const lines *in, uint64_t first_key, psc_footprint *footprint) {
    int shift = coverage->shift, first = INT32_MAX, end = 0;
    for (int i = 0; i < 64 >> shift; i++) {
        if (in->first[i] >= in->end[i])
            continue;
        first = in->first[i] < first ? in->first[i] : first;
        end = in->end[i] > end ? in->end[i] : end;
    }
    for (int x = first >> shift; end > 0 && x << shift < end; x++) {
        psc_patch patch = {points_in_tile(in, shift, x << shift),
                           block_under(coverage, shape, first_key + (uint64_t)x)};
        if (patch.points && patch.index < coverage->tiles.count && !PSC_PUSH(*footprint, patch))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

psc_status psc_coverage_footprint(const psc_coverage *coverage, const psc_polytope *shape,
                                  psc_footprint *footprint) {
    int shift = coverage->shift;
    int32_t low[3], high[3];
    for (int k = 0; k < 3; k++) {
        low[k] = (int32_t)ceil(coverage_steps(coverage, shape->bounds.min[k], k)) & -(1 << shift);
        high[k] = (int32_t)floor(coverage_steps(coverage, shape->bounds.max[k], k)) - low[k];
    }
    double corner[3];
    coverage_position(coverage, low, corner);
    limit limits[LIMITS];
    size_t made_from = SIZE_MAX;
    footprint->count = 0;
    for (int z = 0; z <= high[2]; z += 1 << shift)
        for (int y = 0; y <= high[1]; y += 1 << shift) {
            lines in;
            for (int i = 0; i < LINES; i++) {
                in.first[i] = 0;
                in.end[i] = high[0] + 1;
            }
            for (size_t row = 0; row < shape->row_count; row += LIMITS) {
                size_t count = shape->row_count - row < LIMITS ? shape->row_count - row : LIMITS;
                if (made_from != row)
                    make_limits(coverage, shape->rows + row, count, corner, limits);
                made_from = row;
                narrow(limits, count, shift, y, z, &in);
            }
            const int32_t start[3] = {low[0], low[1] + y, low[2] + z};
            PSC_TRY(add_patches(coverage, shape, &in, coverage_key(coverage, start), footprint));
        }
    return PSC_OK;
}

void psc_coverage_count(psc_coverage *coverage, const psc_footprint *footprint, bool more) {
    for (size_t i = 0; i < footprint->count; i++) {
        uint64_t *depth = coverage->tiles.items[footprint->items[i].index].depth;
        uint64_t carry = footprint->items[i].points;
        for (int bit = 0; bit < 4; bit++) {
            depth[bit] ^= carry;
            carry &= more ? ~depth[bit] : depth[bit];
        }
    }
}

psc_fullness psc_coverage_fullness(const psc_coverage *coverage) {
    double covered = 0, all = 0, held = 0;
    for (size_t i = 0; i < coverage->tiles.count; i++) {
        const psc_tile *tile = &coverage->tiles.items[i];
        covered += bits_count(tile_covered(tile));
        all += bits_count(tile_covered(tile) | tile->usable);
        for (unsigned k = 0; k < PSC_COUNT(tile->depth); k++)
            held += bits_count(tile->depth[k]) << k;
    }
    return covered > 0 ? (psc_fullness){covered / all, held / covered} : (psc_fullness){0};
}
