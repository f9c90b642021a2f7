/* Tells the storeys of a ground robot's map apart. */
#include "geometry/polytope.h"
#include "map/map.h"
#include "map/segment.h"

/* A robot that has strayed is on the level of cells up to this far from it, m. */
#define STRAY 1.0

bool psc_map_on_level(const psc_map *map, const psc_polytope *shape, const double point[3]) {
    if (!map->body.ground || isnan(point[2]))
        return true;
    /* A plane says nothing of the floor far beyond its cell. */
    double near[3] = {0};
    for (int k = 0; k < 2; k++)
        near[k] = psc_clamp(point[k], shape->bounds.min[k], shape->bounds.max[k]);
    return fabs(floor_height(shape->floor, near) - point[2]) <= map_level_reach(map);
}

bool psc_map_share_level(const psc_map *map, const psc_polytope *first,
                         const psc_polytope *second) {
    double middle[3] = {0};
    if (!map->body.ground)
        return true;
    for (int k = 0; k < 2; k++)
        middle[k] = (psc_max(first->bounds.min[k], second->bounds.min[k]) +
                     psc_min(first->bounds.max[k], second->bounds.max[k])) /
                    2;
    middle[2] = floor_height(first->floor, middle);
    return psc_map_on_level(map, second, middle);
}

/* The best of some levels for a point: the highest that is not over it, or without a height the
 * lowest. NAN until there is one. */
static void offer(const psc_map *map, double height, double level, double *best) {
    if (isnan(height) ? !(level >= *best)
                      : level <= height + map->body.max_step && !(level <= *best))
        *best = level;
}

static void offer_track(const psc_map *map, const double point[3], double *best) {
    const double flat[3] = {point[0], point[1], 0};
    for (size_t i = 0; i < map->track.count; i++) {
        const psc_track_point *to = &map->track.items[i];
        psc_segment leg =
            psc_segment_between(to[to->leg == PSC_LEG_NONE ? 0 : -1].position, to->position);
        psc_segment seen = leg;
        double foot[3];
        seen.ends[0][2] = seen.ends[1][2] = 0;
        if (psc_segment_nearest(&seen, flat, foot) > PSC_TRACK_TOLERANCE)
            continue;
        double length = vec_distance(seen.ends[0], seen.ends[1]);
        psc_segment_at(&leg, length > 0 ? vec_distance(seen.ends[0], foot) / length : 0, foot);
        offer(map, point[2], foot[2], best);
    }
}

/* Writes the best level of the cells that hold the point, and that of those near it which the robot
 * would reach from its floor to the point's height. */
static void offer_cells(const psc_map *map, const double point[3], double *holding, double *near) {
    psc_box_walk walk;
    psc_map_walk(map, point, point, STRAY, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        double nearest[3], distance = psc_polytope_project(cell->shape, point, nearest);
        double level = floor_height(cell->shape->floor, nearest);
        if (distance <= PSC_MAP_TOLERANCE)
            offer(map, point[2], level, holding);
        else if (distance <= STRAY && point[2] - level <= map->body.height)
            offer(map, point[2], level, near);
    }
}

/* Of the cell that is nearest from above, among those that are not over the point. */
static double level_of_nearest(const psc_map *map, const double point[3]) {
    double least = INFINITY, best = point[2];
    for (size_t i = 0; i < map->cells.count; i++) {
        const psc_polytope *shape = map->cells.items[i]->cell.shape;
        double nearest[3], distance = psc_polytope_project(shape, point, nearest);
        double level = floor_height(shape->floor, nearest);
        if (distance < least && !(level > point[2] + map->body.max_step)) {
            least = distance;
            best = level;
        }
    }
    return best;
}

double psc_map_level(const psc_map *map, const double point[3]) {
    if (!map->body.ground)
        return map->dim == 3 ? point[2] : 0;
    double holding = NAN, tracked = NAN, near = NAN, reach = map_level_reach(map);
    offer_cells(map, point, &holding, &near);
    if (point[2] - holding <= reach)
        return holding;
    /* The track, or a cell close by, counts where it shows a storey that no cell under it has. */
    offer_track(map, point, &tracked);
    double level = isnan(holding) || tracked > holding + reach ? tracked : holding;
    level = isnan(point[2]) && !isnan(holding) ? holding : level;
    level = isnan(level) || near > level + reach ? near : level;
    return isnan(level) ? level_of_nearest(map, point) : level;
}

bool psc_map_place(const psc_map *map, const double given[3], double point[3]) {
    if (!map->body.ground)
        return psc_map_point(map, given, point);
    if (!isfinite(given[0]) || !isfinite(given[1]) || isinf(given[2]))
        return false;
    vec_copy(point, (const double[3]){given[0], given[1], psc_map_level(map, given)});
    return true;
}
