/* Setting up a sweep, and the plain kernels that the vector ones must match. */
#include "region/sweep.h"

#include <stdlib.h>
#include <string.h>

/* Bounds the relative error of a . x and b in single precision: six roundings of 2^-24. */
#define FLOAT_ERROR 0x1p-21

static bool load_plain(const psc_sweep *sweep, const double *points, psc_sweep_group *group) {
    bool any = false;
    for (int i = 0; i < SWEEP_GROUP; i++) {
        float x[3] = {0};
        bool inside = true;
        for (int k = 0; k < (sweep->dim == 2 ? 2 : 3); k++) {
            x[k] = (float)(points[3 * i + k] - sweep->origin[k]);
            inside &= x[k] >= sweep->low[k] && x[k] <= sweep->high[k];
        }
        group->x[i] = inside ? x[0] : NAN;
        group->y[i] = x[1];
        group->z[i] = x[2];
        any |= inside;
    }
    return any;
}

static void offer(psc_sweep *sweep, size_t place, float key) {
    if (key < sweep->key) {
        sweep->key = key;
        sweep->nearest = place;
    }
}

static void rank_plain(psc_sweep *sweep, const psc_sweep_metric *metric) {
    const float *m = metric->lower;
    sweep->key = INFINITY;
    for (size_t g = 0; g < sweep->group_count; g++) {
        psc_sweep_group *group = &sweep->groups[g];
        for (size_t i = 0; i < SWEEP_GROUP; i++) {
            float x = group->x[i] - metric->centre[0], y = group->y[i] - metric->centre[1],
                  z = group->z[i] - metric->centre[2];
            float u = m[0] * x, v = m[1] * x + m[2] * y, w = m[3] * x + m[4] * y + m[5] * z;
            group->key[i] = isnan(x) ? INFINITY : u * u + v * v + w * w;
            offer(sweep, SWEEP_GROUP * g + i, group->key[i]);
        }
    }
}

static void cut_plain(psc_sweep *sweep, const psc_sweep_plane *plane) {
    size_t kept = 0;
    sweep->key = INFINITY;
    for (size_t n = 0; n < sweep->live_count; n++) {
        size_t g = sweep->live[n];
        float *keys = sweep->groups[g].key;
        bool any = false;
        for (size_t i = 0; i < SWEEP_GROUP; i++) {
            if (keys[i] < INFINITY && sweep_is_behind(sweep, SWEEP_GROUP * g + i, &plane->row))
                keys[i] = INFINITY;
            any |= keys[i] < INFINITY;
            offer(sweep, SWEEP_GROUP * g + i, keys[i]);
        }
        sweep->live[kept] = (uint32_t)g;
        kept += any;
    }
    sweep->live_count = kept;
}

static bool choose_kernels(psc_instructions instructions, psc_sweep_kernels *kernels) {
    *kernels = (psc_sweep_kernels){load_plain, rank_plain, cut_plain};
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

static void load_points(psc_sweep *sweep, size_t count) {
    for (size_t first = 0; first < count; first += SWEEP_GROUP) {
        const double *points = sweep->points + 3 * first;
        double padded[3 * SWEEP_GROUP];
        if (count - first < SWEEP_GROUP) {
            for (size_t i = 0; i < PSC_COUNT(padded); i++)
                padded[i] = i < 3 * (count - first) ? points[i] : NAN;
            points = padded;
        }
        sweep->source[sweep->group_count] = (uint32_t)(first / SWEEP_GROUP);
        sweep->group_count +=
            sweep->kernels.load(sweep, points, sweep->groups + sweep->group_count);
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
    size_t room = problem->point_count / SWEEP_GROUP + 1;
    if (room > INT32_MAX / SWEEP_GROUP)
        return PSC_OUT_OF_MEMORY;
    /* Whole cache lines. aligned_alloc would fragment the heap, and fault in new pages each call.
     */
    char *memory = malloc(room * (2 * sizeof(uint32_t) + sizeof(psc_sweep_group)) + 64);
    if (!memory)
        return PSC_OUT_OF_MEMORY;
    sweep->source = (uint32_t *)memory;
    sweep->live = sweep->source + room;
    memory = (char *)(sweep->live + room);
    sweep->groups = (psc_sweep_group *)(memory + -(uintptr_t)memory % 64);
    load_points(sweep, problem->point_count);
    return PSC_OK;
}

void psc_sweep_free(psc_sweep *sweep) {
    free(sweep->source);
}

void psc_sweep_rank(psc_sweep *sweep, const double centre[3], const double lower[9]) {
    const psc_sweep_metric metric = {{centre[0], centre[1], centre[2]},
                                     {lower[0], lower[3], lower[4], lower[6], lower[7], lower[8]}};
    sweep->live_count = sweep->group_count;
    for (size_t g = 0; g < sweep->group_count; g++)
        sweep->live[g] = (uint32_t)g;
    sweep->kernels.rank(sweep, &metric);
}

void psc_sweep_cut(psc_sweep *sweep, const psc_halfspace *row) {
    double doubt = FLOAT_ERROR * (sweep->reach + fabs(row->b));
    const psc_sweep_plane plane = {
        *row, {row->a[0], row->a[1], row->a[2]}, row->b - doubt, row->b + doubt};
    sweep->kernels.cut(sweep, &plane);
}
