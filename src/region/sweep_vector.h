/* The vector kernels of a sweep, written once. A plane drops whole boxes, and a group's points are
 * only looked at when its box may hold the nearest one.
 *
 * The file that includes this defines LANES, TARGET (the attribute for its instructions), the types
 * floats and flags, and: splat(x), lesser(a, b) and greater(a, b) (b if a is NaN), at_most(a, b),
 * both(p, q), choose(p, a, b), bits(p) and from_bits(n) (one a lane), least(a), and
 * read_points(points, origin, xyz). */
#ifndef PSC_REGION_SWEEP_VECTOR_H
#define PSC_REGION_SWEEP_VECTOR_H

#include <float.h>
#include <string.h>

#define SHELL 1.5F /* the ratio of keys between one round of the search and the next */
#define PLANE_BITS 31
#define NEW_METRIC (1U << PLANE_BITS)

typedef uint32_t words __attribute__((vector_size(sizeof(floats))));

TARGET static inline floats get(const void *values) {
    floats vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

TARGET static inline void put(void *values, floats vector) {
    memcpy(values, &vector, sizeof vector);
}

TARGET static inline flags within_along(const psc_sweep *sweep, int axis, floats x) {
    return both(at_most(splat(sweep->low[axis]), x), at_most(x, splat(sweep->high[axis])));
}

TARGET static inline flags within(const psc_sweep *sweep, const floats x[3]) {
    return both(both(within_along(sweep, 0, x[0]), within_along(sweep, 1, x[1])),
                within_along(sweep, 2, x[2]));
}

/* The box round the points in each lane. */
typedef struct lane_boxes {
    floats low[3], high[3];
} lane_boxes;

TARGET static inline lane_boxes empty_boxes(void) {
    floats far = splat(INFINITY);
    return (lane_boxes){{far, far, far}, {-far, -far, -far}};
}

/* Passes over NaN. */
TARGET static inline void widen(lane_boxes *boxes, int axis, floats x) {
    boxes->low[axis] = lesser(x, boxes->low[axis]);
    boxes->high[axis] = greater(x, boxes->high[axis]);
}

/* Returns the group's points that lie within the bounds, and makes the boxes round those alone. */
TARGET static inline uint32_t crop_group(const psc_sweep *sweep, const psc_sweep_group *group,
                                         lane_boxes *boxes) {
    *boxes = empty_boxes();
    uint32_t valid = 0;
    for (int i = 0; i < SWEEP_GROUP; i += LANES) {
        const floats x[3] = {get(group->x[0] + i), get(group->x[1] + i), get(group->x[2] + i)};
        flags inside = within(sweep, x);
        valid |= bits(inside) << i;
        for (int k = 0; k < 3; k++)
            widen(boxes, k, choose(inside, x[k], splat(NAN)));
    }
    return valid;
}

TARGET static uint32_t load_vector(psc_sweep *sweep, const double *points) {
    size_t g = sweep->group_count;
    psc_sweep_group *group = &sweep->groups[g];
    /* Copied, or each store to the group would have them read again. */
    const double origin[3] = {sweep->origin[0], sweep->origin[1], sweep->origin[2]};
    bool flat = sweep->dim == 2;
    lane_boxes boxes = empty_boxes();
    floats sum = splat(0); /* NaN if any coordinate is */
#pragma GCC unroll 8
    for (int i = 0; i < SWEEP_GROUP; i += LANES) {
        floats x[3];
        read_points(points + 3 * i, origin, x);
        if (flat)
            x[2] = splat(0);
        sum += x[0] + x[1] + x[2];
        for (int k = 0; k < 3; k++) {
            put(group->x[k] + i, x[k]);
            widen(&boxes, k, x[k]);
        }
    }
    flags whole =
        both(at_most(sum, sum), both(within(sweep, boxes.low), within(sweep, boxes.high)));
    uint32_t valid =
        bits(whole) == (1U << LANES) - 1 ? UINT32_MAX : crop_group(sweep, group, &boxes);
    /* The slack outweighs all rounding in what is computed from the box. */
    float slack = (float)(4 * SWEEP_ERROR * sweep->reach);
    psc_sweep_block *block = &sweep->blocks[g / SWEEP_BLOCK];
    for (int k = 0; valid && k < 3; k++) {
        float from = least(boxes.low[k]), to = -least(-boxes.high[k]);
        block->centre[k][g % SWEEP_BLOCK] = (from + to) / 2;
        block->half[k][g % SWEEP_BLOCK] = (to - from) / 2 + slack;
    }
    return valid;
}

/* The images under the metric of points whose coordinates lie `stride` apart. */
TARGET static inline void map_points(const psc_sweep_metric *metric, const float *points,
                                     int stride, floats image[3]) {
    const float *m = metric->lower, *centre = metric->centre;
    floats x = get(points) - centre[0], y = get(points + stride) - centre[1],
           z = get(points + 2 * stride) - centre[2];
    image[0] = m[0] * x;
    image[1] = m[1] * x + m[2] * y;
    image[2] = m[3] * x + m[4] * y + m[5] * z;
}

TARGET static inline floats squared(const floats u[3]) {
    return u[0] * u[0] + u[1] * u[1] + u[2] * u[2];
}

TARGET static inline floats point_keys(const psc_sweep *sweep, size_t g, int i) {
    floats image[3];
    map_points(&sweep->metric, sweep->groups[g].x[0] + i, SWEEP_GROUP, image);
    return choose(from_bits(sweep->states[g].left >> i), squared(image), splat(INFINITY));
}

TARGET static inline floats rank_boxes(const psc_sweep_metric *metric, psc_sweep_block *block,
                                       int i) {
    put(block->pending + i, (floats)((words){0} + NEW_METRIC));
    floats gap[3];
    map_points(metric, block->centre[0] + i, SWEEP_BLOCK, gap);
    for (int k = 0, entry = 0; k < 3; k++) {
        gap[k] = -lesser(gap[k], -gap[k]);
        for (int j = 0; j <= k; j++)
            gap[k] -= fabsf(metric->lower[entry++]) * get(block->half[j] + i);
        gap[k] = choose(at_most(gap[k], splat(0)), splat(0), gap[k]);
    }
    return lesser(squared(gap), splat(INFINITY));
}

TARGET static inline floats cut_boxes(const psc_sweep_plane *plane, uint32_t bit,
                                      psc_sweep_block *block, int i) {
    const float *a = plane->a;
    floats height = a[0] * get(block->centre[0] + i) + a[1] * get(block->centre[1] + i) +
                    a[2] * get(block->centre[2] + i);
    floats spread = fabsf(a[0]) * get(block->half[0] + i) + fabsf(a[1]) * get(block->half[1] + i) +
                    fabsf(a[2]) * get(block->half[2] + i);
    floats pending = get(block->pending + i);
    put(block->pending + i, choose(at_most(height + spread, splat(plane->before)), pending,
                                   (floats)((words)pending | bit)));
    return choose(at_most(height - spread, splat(plane->behind)), get(block->key + i),
                  splat(INFINITY));
}

/* Takes in the new metric, or else a plane, and returns the least key of a box. */
TARGET static inline float update_boxes(psc_sweep *sweep, const psc_sweep_plane *plane) {
    size_t count = plane ? sweep->live_count : (sweep->group_count + SWEEP_BLOCK - 1) / SWEEP_BLOCK;
    size_t kept = 0;
    uint32_t bit = 1U << (sweep->planes.count - 1) % PLANE_BITS;
    floats lowest = splat(INFINITY);
    for (size_t n = 0; n < count; n++) {
        uint32_t b = plane ? sweep->live[n] : (uint32_t)n;
        psc_sweep_block *block = &sweep->blocks[b];
        floats in_block = splat(INFINITY);
        for (int i = 0; i < SWEEP_BLOCK; i += LANES) {
            floats keys =
                plane ? cut_boxes(plane, bit, block, i) : rank_boxes(&sweep->metric, block, i);
            put(block->key + i, keys);
            in_block = lesser(keys, in_block);
        }
        lowest = lesser(in_block, lowest);
        sweep->live[kept] = b;
        kept += bits(at_most(in_block, splat(FLT_MAX))) != 0;
    }
    sweep->live_count = kept;
    return least(lowest);
}

TARGET static inline uint32_t cut_group(const psc_sweep *sweep, size_t g, uint32_t left,
                                        const psc_sweep_plane *plane) {
    const psc_sweep_group *group = &sweep->groups[g];
    uint32_t staying = 0, clear = 0;
    for (int i = 0; i < SWEEP_GROUP; i += LANES) {
        floats height = plane->a[0] * get(group->x[0] + i) + plane->a[1] * get(group->x[1] + i) +
                        plane->a[2] * get(group->x[2] + i);
        staying |= bits(at_most(height, splat(plane->behind))) << i;
        clear |= bits(at_most(height, splat(plane->before))) << i;
    }
    left &= staying;
    for (uint32_t doubtful = left & ~clear; doubtful; doubtful &= doubtful - 1)
        if (sweep_is_behind(sweep, sweep_index(sweep, g, __builtin_ctz(doubtful)), &plane->row))
            left ^= doubtful & -doubtful;
    return left;
}

/* Applies the planes that a group has missed, and makes its key exact. */
TARGET static inline float refresh(psc_sweep *sweep, size_t g) {
    psc_sweep_state *state = &sweep->states[g];
    psc_sweep_block *block = &sweep->blocks[g / SWEEP_BLOCK];
    float *key = &block->key[g % SWEEP_BLOCK];
    uint32_t pending = block->pending[g % SWEEP_BLOCK];
    block->pending[g % SWEEP_BLOCK] = 0;
    uint32_t left = pending & NEW_METRIC ? state->valid : state->left;
    size_t applied = pending & NEW_METRIC ? 0 : state->applied, count = sweep->planes.count;
    for (size_t lap = applied - applied % PLANE_BITS; lap < count; lap += PLANE_BITS)
        for (uint32_t rest = pending & ~NEW_METRIC; left && rest; rest &= rest - 1) {
            size_t p = lap + __builtin_ctz(rest);
            if (p >= applied && p < count)
                left = cut_group(sweep, g, left, &sweep->planes.items[p]);
        }
    state->applied = count;
    if (!(pending & NEW_METRIC) && left == state->left)
        return *key;
    state->left = left;
    if (!left)
        return *key = INFINITY;
    floats keys = splat(INFINITY);
    for (int i = 0; i < SWEEP_GROUP; i += LANES)
        keys = lesser(point_keys(sweep, g, i), keys);
    return *key = least(keys);
}

/* Of the group's points that have the least key so far, the one that comes first in the cloud. */
TARGET static inline size_t first_nearest(const psc_sweep *sweep, size_t g) {
    size_t first = SIZE_MAX;
    for (int i = 0; i < SWEEP_GROUP; i += LANES)
        for (unsigned ties = bits(at_most(point_keys(sweep, g, i), splat(sweep->key))); ties;
             ties &= ties - 1) {
            size_t index = sweep_index(sweep, g, i + __builtin_ctz(ties));
            first = index < first ? index : first;
        }
    return first;
}

/* Refreshes the groups that could beat both the limit and the best so far. Returns the least key
 * above the limit. */
TARGET static inline float search_up_to(psc_sweep *sweep, float limit, size_t *best) {
    floats above = splat(INFINITY);
    for (size_t n = 0; n < sweep->live_count; n++)
        for (int i = 0; i < SWEEP_BLOCK; i += LANES) {
            const float *keys = sweep->blocks[sweep->live[n]].key + i;
            unsigned wanted =
                bits(at_most(get(keys), splat(limit < sweep->key ? limit : sweep->key)));
            for (; wanted; wanted &= wanted - 1) {
                size_t g = (size_t)SWEEP_BLOCK * sweep->live[n] + i + __builtin_ctz(wanted);
                float key = refresh(sweep, g);
                if (key < sweep->key || (key == sweep->key && key < INFINITY &&
                                         first_nearest(sweep, g) < first_nearest(sweep, *best))) {
                    sweep->key = key;
                    *best = g;
                }
            }
            above = choose(at_most(get(keys), splat(limit)), above, lesser(get(keys), above));
        }
    return least(above);
}

TARGET static void find_vector(psc_sweep *sweep) {
    float lowest;
    if (sweep->planes.count == 0) {
        lowest = update_boxes(sweep, NULL);
    } else {
        const psc_sweep_plane newest = sweep->planes.items[sweep->planes.count - 1];
        lowest = update_boxes(sweep, &newest);
    }
    size_t best = 0;
    sweep->key = INFINITY;
    /* In widening shells, since most of what lies further out will go with its box. */
    while (lowest < INFINITY && lowest <= sweep->key)
        lowest = search_up_to(sweep, SHELL * lowest, &best);
    if (sweep->key < INFINITY)
        sweep->nearest = first_nearest(sweep, best);
}

#endif
