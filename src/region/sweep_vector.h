/* The vector kernels of a sweep, written once. The file that includes this defines LANES, TARGET
 * (the attribute for its instructions), the types floats and flags, and:
 *     splat(x), lesser(a, b) (b if a is NaN), less(a, b), at_most(a, b), both(p, q),
 *     choose(p, a, b), bits(p) (one a lane), least(a), and read_points(points, origin, xyz). */
#ifndef PSC_REGION_SWEEP_VECTOR_H
#define PSC_REGION_SWEEP_VECTOR_H

#include <string.h>

TARGET static inline floats get(const float *values) {
    floats vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

TARGET static inline void put(float *values, floats vector) {
    memcpy(values, &vector, sizeof vector);
}

TARGET static inline flags within(const psc_sweep *sweep, int axis, floats x) {
    return both(at_most(splat(sweep->low[axis]), x), at_most(x, splat(sweep->high[axis])));
}

TARGET static bool load_vector(const psc_sweep *sweep, const double *points,
                               psc_sweep_group *group) {
    unsigned any = 0;
    for (int i = 0; i < SWEEP_GROUP; i += LANES) {
        floats xyz[3];
        read_points(points + 3 * i, sweep->origin, xyz);
        if (sweep->dim == 2)
            xyz[2] = splat(0);
        flags inside = both(both(within(sweep, 0, xyz[0]), within(sweep, 1, xyz[1])),
                            within(sweep, 2, xyz[2]));
        put(group->x + i, choose(inside, xyz[0], splat(NAN)));
        put(group->y + i, xyz[1]);
        put(group->z + i, xyz[2]);
        any |= bits(inside);
    }
    return any != 0;
}

/* For each lane, its least key and the first group that had it, as the bits of a float. */
typedef struct leaders {
    floats keys, groups;
} leaders;

TARGET static inline void challenge(leaders *best, floats keys, const uint32_t *group) {
    float group_bits;
    memcpy(&group_bits, group, sizeof group_bits);
    best->groups = choose(less(keys, best->keys), splat(group_bits), best->groups);
    best->keys = lesser(keys, best->keys);
}

TARGET static inline void name_nearest(psc_sweep *sweep, leaders best) {
    sweep->key = least(best.keys);
    if (sweep->key == INFINITY)
        return;
    uint32_t groups[LANES], first = UINT32_MAX;
    memcpy(groups, &best.groups, sizeof groups);
    for (unsigned tied = bits(at_most(best.keys, splat(sweep->key))); tied; tied &= tied - 1)
        if (groups[__builtin_ctz(tied)] < first)
            first = groups[__builtin_ctz(tied)];
    unsigned places = 0;
    for (int i = 0; i < SWEEP_GROUP; i += LANES)
        places |= bits(at_most(get(sweep->groups[first].key + i), splat(sweep->key))) << i;
    sweep->nearest = (size_t)SWEEP_GROUP * first + __builtin_ctz(places);
}

TARGET static void rank_vector(psc_sweep *sweep, const psc_sweep_metric *given) {
    const psc_sweep_metric metric = *given;
    const float *m = metric.lower;
    const floats gone = splat(INFINITY);
    const uint32_t *live = sweep->live;
    psc_sweep_group *groups = sweep->groups;
    leaders best = {gone, gone};
    for (size_t g = 0, count = sweep->group_count; g < count; g++) {
        psc_sweep_group *group = &groups[g];
        floats nearest = gone;
        for (int i = 0; i < SWEEP_GROUP; i += LANES) {
            floats x = get(group->x + i) - metric.centre[0],
                   y = get(group->y + i) - metric.centre[1],
                   z = get(group->z + i) - metric.centre[2];
            floats u = m[0] * x, v = m[1] * x + m[2] * y, w = m[3] * x + m[4] * y + m[5] * z;
            floats keys = lesser(u * u + v * v + w * w, gone);
            put(group->key + i, keys);
            nearest = i == 0 ? keys : lesser(keys, nearest);
        }
        challenge(&best, nearest, &live[g]);
    }
    name_nearest(sweep, best);
}

TARGET static inline void settle_doubts(psc_sweep *sweep, size_t first, unsigned doubtful,
                                        const psc_halfspace *row) {
    for (; doubtful; doubtful &= doubtful - 1) {
        size_t place = first + __builtin_ctz(doubtful);
        if (sweep_is_behind(sweep, place, row))
            sweep->groups[place / SWEEP_GROUP].key[place % SWEEP_GROUP] = INFINITY;
    }
}

TARGET static void cut_vector(psc_sweep *sweep, const psc_sweep_plane *plane) {
    const floats a = splat(plane->a[0]), b = splat(plane->a[1]), c = splat(plane->a[2]);
    const floats before = splat(plane->before), behind = splat(plane->behind);
    const floats gone = splat(INFINITY);
    uint32_t *live = sweep->live;
    psc_sweep_group *groups = sweep->groups;
    leaders best = {gone, gone};
    size_t kept = 0;
    for (size_t n = 0, count = sweep->live_count; n < count; n++) {
        size_t g = live[n];
        psc_sweep_group *group = &groups[g];
        floats nearest = gone;
        for (int i = 0; i < SWEEP_GROUP; i += LANES) {
            floats height = a * get(group->x + i) + b * get(group->y + i) + c * get(group->z + i);
            flags stays = at_most(height, behind);
            floats keys = choose(stays, get(group->key + i), gone);
            put(group->key + i, keys);
            unsigned doubtful = bits(both(stays, at_most(before, height)));
            if (__builtin_expect(doubtful != 0, 0)) {
                settle_doubts(sweep, SWEEP_GROUP * g + i, doubtful, &plane->row);
                keys = get(group->key + i);
            }
            nearest = i == 0 ? keys : lesser(keys, nearest);
        }
        challenge(&best, nearest, &live[n]);
        live[kept] = (uint32_t)g;
        kept += bits(less(nearest, gone)) != 0;
    }
    sweep->live_count = kept;
    name_nearest(sweep, best);
}

#endif
