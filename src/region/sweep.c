/* Setting up a sweep, and the plain kernels that the vector ones must match. */
#include "region/sweep.h"

#include <stdlib.h>

static uint32_t load_plain(psc_sweep *sweep, const double *points) {
    psc_sweep_group *group = &sweep->groups[sweep->group_count];
    uint32_t valid = 0;
    for (int i = 0; i < SWEEP_GROUP; i++) {
        bool inside = true;
        for (int k = 0; k < 3; k++) {
            group->x[k][i] = k < sweep->dim ? (float)(points[3 * i + k] - sweep->origin[k]) : 0;
            inside &= group->x[k][i] >= sweep->low[k] && group->x[k][i] <= sweep->high[k];
        }
        valid |= (uint32_t)inside << i;
    }
    return valid;
}

static float key_plain(const psc_sweep_metric *metric, const psc_sweep_group *group, int i) {
    const float *m = metric->lower, *centre = metric->centre;
    float x = group->x[0][i] - centre[0], y = group->x[1][i] - centre[1],
          z = group->x[2][i] - centre[2];
    float u = m[0] * x, v = m[1] * x + m[2] * y, w = m[3] * x + m[4] * y + m[5] * z;
    return u * u + v * v + w * w;
}

static void find_plain(psc_sweep *sweep) {
    size_t planes = sweep->planes.count;
    sweep->key = INFINITY;
    for (size_t g = 0; g < sweep->group_count; g++) {
        psc_sweep_state *state = &sweep->states[g];
        if (planes == 0)
            state->left = state->valid;
        for (uint32_t rest = state->left; rest; rest &= rest - 1) {
            int i = __builtin_ctz(rest);
            float key = key_plain(&sweep->metric, &sweep->groups[g], i);
            if (planes > 0 &&
                sweep_is_behind(sweep, state->first + i, &sweep->planes.items[planes - 1].row)) {
                state->left ^= 1U << i;
            } else if (key < sweep->key) {
                sweep->key = key;
                sweep->nearest = state->first + i;
            }
        }
    }
}

static bool choose_kernels(psc_instructions instructions, psc_sweep_kernels *kernels) {
    *kernels = (psc_sweep_kernels){load_plain, find_plain};
    switch (instructions) {
    case PSC_INSTRUCTIONS_BEST:
        if (!psc_sweep_avx512(kernels) && !psc_sweep_avx2(kernels))
            psc_sweep_neon(kernels);
        return true;
    case PSC_INSTRUCTIONS_PLAIN:
        return true;
    case PSC_INSTRUCTIONS_AVX2:
        return psc_sweep_avx2(kernels);
    case PSC_INSTRUCTIONS_AVX512:
        return psc_sweep_avx512(kernels);
    case PSC_INSTRUCTIONS_NEON:
        return psc_sweep_neon(kernels);
    }
    return false;
}

/* Copies a group's worth of points, with NaN for those past the last. */
static void gather(const psc_sweep *sweep, const uint32_t *order, size_t first, size_t count,
                   double *points) {
    static const double missing[3] = {NAN, NAN, NAN};
    for (size_t i = first; i < first + SWEEP_GROUP; i++, points += 3)
        vec_copy(points, i < count ? sweep->points + 3 * (order ? order[i] : i) : missing);
}

/* In the given order, or the cloud's for NULL. */
static void load_points(psc_sweep *sweep, const uint32_t *order, size_t count) {
    sweep->sorted = order != NULL;
    sweep->group_count = 0;
    for (size_t first = 0; first < count; first += SWEEP_GROUP) {
        const double *points = sweep->points + 3 * first;
        double gathered[3 * SWEEP_GROUP];
        if (order || count - first < SWEEP_GROUP) {
            gather(sweep, order, first, count, gathered);
            points = gathered;
        }
        /* An unused place in a block is a box that lies beyond every key. */
        if (sweep->group_count % SWEEP_BLOCK == 0)
            for (int k = 0; k < 3; k++)
                for (int i = 0; i < SWEEP_BLOCK; i++) {
                    sweep->blocks[sweep->group_count / SWEEP_BLOCK].centre[k][i] = NAN;
                    sweep->blocks[sweep->group_count / SWEEP_BLOCK].half[k][i] = 0;
                }
        uint32_t valid = sweep->kernels.load(sweep, points);
        sweep->states[sweep->group_count] = (psc_sweep_state){.valid = valid, .first = first};
        sweep->group_count += valid != 0;
    }
}

psc_status psc_sweep_start(psc_sweep *sweep, const psc_region_problem *problem,
                           const double origin[3]) {
    *sweep = (psc_sweep){.dim = problem->dim, .points = problem->points};
    if (!choose_kernels(problem->instructions, &sweep->kernels))
        return PSC_UNSUPPORTED;
    /* Rounding is monotonic, so a point within the bounds stays within them. */
    for (int k = 0; k < problem->dim; k++) {
        sweep->origin[k] = origin[k];
        sweep->low[k] = (float)(problem->bounds.min[k] - origin[k]);
        sweep->high[k] = (float)(problem->bounds.max[k] - origin[k]);
        sweep->reach += psc_max(-sweep->low[k], sweep->high[k]);
    }
    size_t blocks = problem->point_count / SWEEP_GROUP / SWEEP_BLOCK + 1;
    if (blocks > INT32_MAX)
        return PSC_OUT_OF_MEMORY;
    /* One allocation, which the next call can reuse without faulting in new pages. */
    size_t sorting_bytes =
        (SWEEP_GROUP + SWEEP_CELLS_PER_GROUP) * sizeof(uint32_t) + SWEEP_GROUP * sizeof(uint16_t);
    size_t group_bytes = sizeof(psc_sweep_state) + sizeof(psc_sweep_group) + sorting_bytes;
    size_t line = 64;
    sweep->states = malloc(
        blocks * (SWEEP_BLOCK * group_bytes + sizeof(psc_sweep_block) + sizeof(uint32_t)) + line);
    if (!sweep->states)
        return PSC_OUT_OF_MEMORY;
    char *rest = (char *)(sweep->states + blocks * SWEEP_BLOCK);
    sweep->groups = (psc_sweep_group *)(rest + -(uintptr_t)rest % line);
    sweep->blocks = (psc_sweep_block *)(sweep->groups + blocks * SWEEP_BLOCK);
    sweep->live = (uint32_t *)(sweep->blocks + blocks);
    sweep->order = problem->point_count <= UINT32_MAX ? sweep->live + blocks : NULL;
    load_points(sweep, NULL, problem->point_count);
    /* Boxes round scattered points are too large to be dropped whole. */
    if (sweep->order && psc_sweep_is_scattered(sweep))
        load_points(sweep, sweep->order, psc_sweep_sort(sweep));
    return PSC_OK;
}

void psc_sweep_free(psc_sweep *sweep) {
    free(sweep->states);
    free(sweep->planes.items);
}

void psc_sweep_rank(psc_sweep *sweep, const double centre[3], const double lower[9]) {
    sweep->metric =
        (psc_sweep_metric){{centre[0], centre[1], centre[2]},
                           {lower[0], lower[3], lower[4], lower[6], lower[7], lower[8]}};
    sweep->planes.count = 0;
    sweep->kernels.find(sweep);
}

psc_status psc_sweep_cut(psc_sweep *sweep, const psc_halfspace *row) {
    double doubt = SWEEP_ERROR * (sweep->reach + fabs(row->b));
    const psc_sweep_plane plane = {
        *row, {row->a[0], row->a[1], row->a[2]}, row->b - doubt, row->b + doubt};
    if (!PSC_PUSH(sweep->planes, plane))
        return PSC_OUT_OF_MEMORY;
    sweep->kernels.find(sweep);
    return PSC_OK;
}
