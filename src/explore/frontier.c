/* A frontier voxel is unknown, has a free neighbour, and is not in the unknown skin that always
 * lies on a surface. A block's voxels are worked on together, a layer to a word. */
#include "explore/frontier.h"

#include "explore/sightline.h"

#include <stdlib.h>
#include <string.h>

enum { SIDE = PSC_BLOCK_SIDE, FEWEST_VOXELS = 2, SPECK_REACH = 4 /* voxels */ };
static const double SPECK_LENGTH = 0.8; /* of frontier that a speck counts as, m */
static const double MOVED = 0.3;        /* by which a frontier is a new one, m */
/* A way for the robot passes further than its radius from every return, blurred or not. So it does
 * not cross a frontier that is within this share of that along each axis. */
static const double BACKED = 0.7;
static const int SKIN[2] = {2, 3};   /* in 2D and 3D, in voxels */
static const double AIM_DEPTH = 1.5; /* into the unknown, in voxels */

typedef struct plane {
    uint64_t layers[SIDE];
} plane;

/* Adds the bits of from, moved along an axis by fewer than SIDE voxels. */
static void add_moved(plane *to, const uint64_t *from, int layers, int axis, int by) {
    if (axis == 2) {
        for (int z = by > 0 ? by : 0; z < layers && z - by < layers; z++)
            to->layers[z] |= from[z - by];
        return;
    }
    uint64_t row = by > 0 ? 0xffU << by & 0xff : 0xffU >> -by;
    uint64_t mask = axis == 0 ? row * 0x0101010101010101U : UINT64_MAX;
    int shift = abs(by) * (axis == 0 ? 1 : SIDE);
    for (int z = 0; z < layers; z++)
        to->layers[z] |= (by > 0 ? from[z] << shift : from[z] >> shift) & mask;
}

/* The voxels within the skin, along an axis, of those of the block at this offset on it. */
static plane spread(const plane *from, const psc_evidence *evidence, int skin, int axis,
                    int offset) {
    plane result = {{0}};
    for (int by = SIDE * offset - skin; by <= SIDE * offset + skin; by++)
        if (abs(by) < SIDE)
            add_moved(&result, from->layers, evidence->layers, axis, by);
    return result;
}

/* Takes out the voxels within so many of some obstacles. False if none is left. */
static bool remove_skin(const psc_evidence *evidence, uint64_t key, psc_obstacles which, int depth,
                        plane *voxels) {
    int count = evidence->dim == 3 ? 27 : 9;
    for (int i = 0; i < count; i++) {
        /* The block itself comes first, and is often enough. */
        const int offset[3] = {(i + 1) % 3 - 1, (i / 3 + 1) % 3 - 1, (i / 9 + 1) % 3 - 1};
        uint64_t other = key, left = 0;
        for (int k = 0; k < 3; k++)
            other += (uint64_t)offset[k] * block_stride(k);
        plane skin;
        if (!psc_obstacle_plane(evidence, evidence_find(evidence, other), which, skin.layers))
            continue;
        for (int k = 0; k < 3 && k < evidence->dim; k++)
            skin = spread(&skin, evidence, depth, k, offset[k]);
        for (int z = 0; z < evidence->layers; z++)
            left |= voxels->layers[z] &= ~skin.layers[z];
        if (!left)
            return false;
    }
    return true;
}

/* Faces 2k and 2k + 1: the voxels whose neighbour below, and above, on axis k is free. */
static bool find_border(const psc_evidence *evidence, uint64_t key, plane faces[6], plane *border) {
    const uint64_t *free = evidence_free(evidence, evidence_find(evidence, key));
    uint64_t any = 0;
    plane known = {{0}};
    psc_obstacle_plane(evidence, evidence_find(evidence, key), KNOWN_OBSTACLES, known.layers);
    for (int face = 0; face < 2 * evidence->dim && free != psc_plane_full; face++) {
        int axis = face / 2, by = face % 2 ? -1 : 1;
        uint32_t other = evidence_find(evidence, key - (uint64_t)by * block_stride(axis));
        add_moved(&faces[face], free, evidence->layers, axis, by);
        add_moved(&faces[face], evidence_free(evidence, other), evidence->layers, axis,
                  by - by * SIDE);
        for (int z = 0; z < evidence->layers; z++)
            any |= border->layers[z] |= faces[face].layers[z] & ~free[z] & ~known.layers[z];
    }
    return any != 0;
}

/* The place of the voxel nearest to the mean of them all. */
static unsigned central_place(const plane *voxels, int *count) {
    unsigned places[PSC_BLOCK_VOXELS], best = 0;
    double sum[3] = {0}, least = INFINITY;
    *count = 0;
    for (unsigned z = 0; z < SIDE; z++)
        for (uint64_t left = voxels->layers[z]; left; left &= left - 1) {
            unsigned place = places[(*count)++] = 64 * z + (unsigned)__builtin_ctzll(left);
            for (int k = 0; k < 3; k++)
                sum[k] += place >> 3 * k & 7;
        }
    for (int i = 0; i < *count; i++) {
        double offset[3];
        for (int k = 0; k < 3; k++)
            offset[k] = (double)(places[i] >> 3 * k & 7) * *count - sum[k];
        if (vec_dot(offset, offset) < least) {
            least = vec_dot(offset, offset);
            best = places[i];
        }
    }
    return best;
}

/* Whether the square round a voxel of a 2D map is free all along its sides. */
static bool is_speck(const psc_evidence *evidence, const int32_t voxel[3]) {
    for (int32_t y = -SPECK_REACH; y <= SPECK_REACH; y++)
        for (int32_t x = -SPECK_REACH; x <= SPECK_REACH; x++) {
            const int32_t other[3] = {voxel[0] + x, voxel[1] + y, 0};
            if ((abs(x) == SPECK_REACH || abs(y) == SPECK_REACH) &&
                !(psc_evidence_at(evidence, other) & 1))
                return false;
        }
    return true;
}

/* The voxels are those of the frontier, and are used up. */
static psc_lead judge(const psc_evidence *evidence, const psc_frontier *frontier, double radius,
                      plane *voxels) {
    int near = (int)psc_clamp(BACKED * radius / evidence->voxel, 1, SIDE - 1);
    if (!remove_skin(evidence, frontier->block, ALL_OBSTACLES, near, voxels))
        return LEADS_NOWHERE;
    return evidence->dim == 3 ? psc_judge_by_roof(evidence, frontier) : LEADS_ON;
}

/* Returns the area, and writes the point and the rise unless that is 0. */
static double measure(const psc_evidence *evidence, uint64_t key, double radius,
                      psc_frontier *frontier) {
    double *point = frontier->point;
    plane faces[6] = {{{0}}}, border = {{0}};
    if (!find_border(evidence, key, faces, &border) ||
        !remove_skin(evidence, key, FINE_OBSTACLES, SKIN[evidence->dim - 2], &border))
        return 0;
    int count = 0;
    int32_t voxel[3];
    voxel_from_place(key, central_place(&border, &count), voxel);
    double inwards[3] = {0};
    for (int face = 0; face < 2 * evidence->dim; face++)
        for (int z = 0; z < evidence->layers; z++)
            inwards[face / 2] += (face % 2 ? -1 : 1) *
                                 __builtin_popcountll(faces[face].layers[z] & border.layers[z]);
    /* On a floor, one unknown voxel in the open keeps the robot out of a doorway. */
    bool speck = evidence->dim == 2 && is_speck(evidence, voxel);
    if (count < FEWEST_VOXELS && !speck)
        return 0;
    /* A speck or a sheet faces both ways, so its point stays where it is. */
    vec_scale(inwards, inwards, 1 / psc_max(vec_norm(inwards), count));
    frontier->rise = inwards[2];
    voxel_centre(evidence, voxel, point);
    vec_add_scaled(point, point, AIM_DEPTH * evidence->voxel, inwards);
    frontier->lead = judge(evidence, frontier, radius, &border);
    return psc_max(count * pow(evidence->voxel, evidence->dim - 1), speck ? SPECK_LENGTH : 0);
}

static bool box_holds(const psc_box *box, const double point[3], int dim) {
    for (int k = 0; k < dim; k++)
        if (point[k] < box->min[k] || point[k] > box->max[k])
            return false;
    return true;
}

static int compare_keys(const void *first, const void *second) {
    uint64_t a, b;
    memcpy(&a, first, sizeof a);
    memcpy(&b, second, sizeof b);
    return (a > b) - (a < b);
}

static bool has_changed(const psc_frontiers *frontiers, const psc_evidence *evidence,
                        uint64_t key) {
    int32_t voxel[3];
    double corner[3];
    voxel_from_place(key, 0, voxel);
    voxel_centre(evidence, voxel, corner);
    return !frontiers->surveyed || box_holds(&frontiers->changed, corner, evidence->dim);
}

/* The blocks that may have changed, and their neighbours that the evidence does not have. */
static bool list_blocks(psc_frontiers *frontiers, const psc_evidence *evidence) {
    frontiers->keys.count = 0;
    for (uint32_t i = 0; i < evidence->blocks.count; i++) {
        uint64_t key = evidence->blocks.items[i].key;
        if (!has_changed(frontiers, evidence, key))
            continue;
        if (!PSC_ROOM(frontiers->keys, frontiers->keys.count + 7))
            return false;
        frontiers->keys.items[frontiers->keys.count++] = key;
        bool any_free = evidence_free(evidence, i) != psc_plane_empty;
        for (int face = 0; face < 2 * evidence->dim && any_free; face++) {
            uint64_t other = face % 2 ? key + block_stride(face / 2) : key - block_stride(face / 2);
            if (evidence_find(evidence, other) == PSC_NO_BLOCK)
                frontiers->keys.items[frontiers->keys.count++] = other;
        }
    }
    if (frontiers->keys.count)
        qsort(frontiers->keys.items, frontiers->keys.count, sizeof(uint64_t), compare_keys);
    return true;
}

/* A frontier that has mostly been seen is a new question, and its record starts again. */
static void update(psc_frontier *frontier, const psc_frontier *now) {
    if (now->area < frontier->area_when_tried / 3) {
        frontier->tries = 0;
        frontier->area_when_tried = 0;
    }
    if (vec_distance(now->point, frontier->point) > MOVED || now->area > 2 * frontier->area)
        frontier->deferrals = 0;
    frontier->area = now->area;
    frontier->rise = now->rise;
    frontier->lead = now->lead;
    frontier->brink = now->brink;
    vec_copy(frontier->point, now->point);
}

/* The roof that judges a frontier may come into view when the frontier itself is out of range. */
static void judge_again(psc_frontiers *frontiers, const psc_evidence *evidence) {
    psc_box near = frontiers->changed;
    for (int k = 0; k < 2; k++) {
        near.min[k] -= ROOF_REACH;
        near.max[k] += ROOF_REACH;
    }
    for (size_t i = 0; i < frontiers->all.count; i++) {
        psc_frontier *frontier = &frontiers->all.items[i];
        if (frontier->lead == LEADS_ON && fabs(frontier->rise) > FRONTIER_STEEP &&
            box_holds(&near, frontier->point, 3) &&
            !has_changed(frontiers, evidence, frontier->block))
            frontier->lead = psc_judge_by_roof(evidence, frontier);
    }
}

psc_status psc_frontiers_refresh(psc_frontiers *frontiers, const psc_evidence *evidence,
                                 const psc_ground *ground, const psc_box *bounds, double radius) {
    evidence = ground ? ground->plane : evidence;
    if (frontiers->surveyed && !frontiers->stale)
        return PSC_OK;
    if (!list_blocks(frontiers, evidence) ||
        !PSC_ROOM(frontiers->all, frontiers->all.count + frontiers->keys.count + 1))
        return PSC_OUT_OF_MEMORY;
    psc_frontier *all = frontiers->all.items;
    size_t old = frontiers->all.count, count = old;
    for (size_t i = 0; i < frontiers->keys.count; i++) {
        uint64_t key = frontiers->keys.items[i];
        if (i > 0 && key == frontiers->keys.items[i - 1])
            continue;
        psc_frontier now = {.block = key, .unclaimed = 1};
        if (ground)
            psc_floor_frontier(ground, key, &now);
        else
            now.area = measure(evidence, key, radius, &now);
        if (bounds && !box_holds(bounds, now.point, evidence->dim))
            now.area = 0;
        psc_frontier *known = bsearch(&key, all, old, sizeof *all, compare_keys);
        if (known)
            update(known, &now);
        else if (now.area > 0)
            all[count++] = now;
    }
    frontiers->all.count = 0;
    for (size_t i = 0; i < count; i++)
        if (all[i].area > 0)
            all[frontiers->all.count++] = all[i];
    qsort(all, frontiers->all.count, sizeof *all, compare_keys);
    if (evidence->dim == 3)
        judge_again(frontiers, evidence);
    frontiers->surveyed = true;
    frontiers->stale = false;
    return PSC_OK;
}

void psc_frontiers_touch(psc_frontiers *frontiers, const double centre[3], double range) {
    psc_box *box = &frontiers->changed;
    for (int k = 0; k < 3; k++) {
        box->min[k] = psc_min(centre[k] - range, frontiers->stale ? box->min[k] : INFINITY);
        box->max[k] = psc_max(centre[k] + range, frontiers->stale ? box->max[k] : -INFINITY);
    }
    frontiers->stale = true;
}

size_t psc_frontiers_deferred(const psc_frontiers *frontiers) {
    size_t count = 0;
    for (size_t i = 0; i < frontiers->all.count; i++)
        count += frontiers->all.items[i].tries || frontiers->all.items[i].deferrals;
    return count;
}
