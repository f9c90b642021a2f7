/* The map's copy of the robot's track. */
#include "map/map.h"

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
