/* The map's copy of the robot's track. */
#include "map/map.h"
#include "map/segment.h"
#include "polyscout/support/vec.h"

const psc_track_point *psc_map_track(const psc_map *map, size_t *count) {
    *count = map->track.count;
    return map->track.items;
}

psc_status psc_map_set_track(psc_map *map, size_t kept, const psc_track_point *points,
                             size_t count) {
    if (!map || kept > map->track.count || (count > 0 && !points))
        return PSC_INVALID_ARGUMENT;
    for (size_t i = 0; i < count; i++) {
        double position[3];
        unsigned most = kept + i == 0 ? PSC_LEG_NONE : PSC_LEG_BLOCKED;
        if (!psc_map_point(map, points[i].position, position) || (unsigned)points[i].leg > most)
            return PSC_INVALID_ARGUMENT;
    }
    if (!PSC_ROOM(map->track, kept + count))
        return PSC_OUT_OF_MEMORY;
    map->track.count = kept + count;
    for (size_t i = 0; i < count; i++) {
        psc_track_point *point = &map->track.items[kept + i];
        point->leg = points[i].leg;
        psc_map_point(map, points[i].position, point->position);
    }
    return PSC_OK;
}

double psc_map_track_distance(const psc_map *map, const double point[3], bool blocked_too,
                              double nearest[3]) {
    double least = INFINITY;
    for (size_t i = 0; i < map->track.count; i++) {
        const psc_track_point *to = &map->track.items[i];
        bool joined = to->leg == PSC_LEG_OPEN || (blocked_too && to->leg == PSC_LEG_BLOCKED);
        psc_segment leg = psc_segment_between(to[joined ? -1 : 0].position, to->position);
        double foot[3], distance = psc_segment_nearest(&leg, point, foot);
        /* A floor's height is known less well than a place. */
        if (map->body.ground && fabs(foot[2] - point[2]) <= map_level_reach(map))
            distance = psc_segment_nearest(&leg, (double[3]){point[0], point[1], foot[2]}, foot);
        if (distance < least) {
            least = distance;
            vec_copy(nearest, foot);
        }
    }
    return least;
}

bool psc_map_on_track(const psc_map *map, const double point[3]) {
    double at[3], nearest[3];
    return psc_map_place(map, point, at) &&
           psc_map_track_distance(map, at, false, nearest) <= PSC_TRACK_TOLERANCE;
}

psc_track_summary psc_map_track_summary(const psc_map *map) {
    psc_track_summary summary = {0};
    for (size_t i = 1; i < map->track.count; i++) {
        const psc_track_point *to = &map->track.items[i];
        double length = vec_distance(to[-1].position, to->position);
        summary.open_length += to->leg == PSC_LEG_OPEN ? length : 0;
        summary.blocked_length += to->leg == PSC_LEG_BLOCKED ? length : 0;
        summary.blocked_legs += to->leg == PSC_LEG_BLOCKED;
        summary.gaps += to->leg == PSC_LEG_NONE;
    }
    return summary;
}
