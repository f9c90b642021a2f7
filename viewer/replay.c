/* Where the robot went, and when each surface was first seen. */
#include "viewer/replay.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

static const double POSITION_INTERVAL = 0.2; /* s */
static const double SIGHTING_CUBE = 0.4;     /* m */

psc_status psc_replay_create(psc_replay **out) {
    *out = calloc(1, sizeof **out);
    if (!*out)
        return PSC_OUT_OF_MEMORY;
    (*out)->start = NAN;
    (*out)->next_cells = (*out)->next_surface = -INFINITY;
    return PSC_OK;
}

void psc_replay_destroy(psc_replay *replay) {
    if (!replay)
        return;
    for (size_t i = 0; i < replay->shapes.count; i++)
        psc_polytope_destroy(replay->shapes.items[i].polytope);
    for (size_t i = 0; i < replay->robot_count; i++)
        free(replay->trajectories[i].items);
    free(replay->spots.items);
    free(replay->shapes.items);
    free(replay->links.items);
    free(replay->living.items);
    free(replay->sightings.items);
    free(replay);
}

psc_status psc_replay_add_robot_position(psc_replay *replay, size_t robot, double time,
                                         const double position[3]) {
    if (robot >= PSC_MAX_REPLAY_ROBOTS || !isfinite(time) || !vec_finite(position))
        return PSC_INVALID_ARGUMENT;
    if (robot >= replay->robot_count)
        replay->robot_count = robot + 1;
    replay_points *trajectory = &replay->trajectories[robot];
    /* The newest position is always kept, so that the trajectory ends where the robot did. */
    size_t count = trajectory->count;
    const replay_point *kept = trajectory->items;
    if (count > 1 && kept[count - 1].time - kept[count - 2].time < POSITION_INTERVAL)
        trajectory->count--;
    replay_point point = {time, {position[0], position[1], position[2]}};
    return PSC_PUSH(*trajectory, point) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_replay_add_position(psc_replay *replay, double time, const double position[3]) {
    return psc_replay_add_robot_position(replay, 0, time, position);
}

psc_status psc_replay_add_scan_spot(psc_replay *replay, double time, const double position[3]) {
    if (!isfinite(time) || !vec_finite(position))
        return PSC_INVALID_ARGUMENT;
    replay_point point = {time, {position[0], position[1], position[2]}};
    return PSC_PUSH(replay->spots, point) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* 21 bits an axis; cubes 800 km apart share a key. */
static uint64_t cube_of(const double point[3]) {
    uint64_t key = 0;
    for (int k = 0; k < 3; k++)
        key = key << 21 | ((uint64_t)(int64_t)floor(point[k] / SIGHTING_CUBE) & 0x1fffff);
    return key;
}

static int compare_sightings(const void *first, const void *second) {
    uint64_t a = ((const replay_sighting *)first)->cube,
             b = ((const replay_sighting *)second)->cube;
    return (a > b) - (a < b);
}

static const replay_sighting *find_sighting(const psc_replay *replay, size_t count, uint64_t cube) {
    const replay_sighting key = {cube, 0};
    return count ? bsearch(&key, replay->sightings.items, count, sizeof key, compare_sightings)
                 : NULL;
}

double psc_replay_first_seen(const psc_replay *replay, const double point[3], double fallback) {
    const replay_sighting *found = find_sighting(replay, replay->sightings.count, cube_of(point));
    return found ? found->time : fallback;
}

psc_status psc_replay_note_surface(psc_replay *replay, double time, const double *points,
                                   size_t count) {
    size_t known = replay->sightings.count;
    uint64_t previous = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        replay_sighting sighting = {cube_of(points + 3 * i), time};
        if (sighting.cube != previous && !find_sighting(replay, known, sighting.cube) &&
            !PSC_PUSH(replay->sightings, sighting)) {
            replay->sightings.count = known;
            return PSC_OUT_OF_MEMORY;
        }
        previous = sighting.cube;
    }
    if (replay->sightings.count == known)
        return PSC_OK;
    replay_sighting *all = replay->sightings.items;
    qsort(all, replay->sightings.count, sizeof *all, compare_sightings);
    size_t kept = 1;
    for (size_t i = 1; i < replay->sightings.count; i++)
        if (all[i].cube != all[kept - 1].cube)
            all[kept++] = all[i];
    replay->sightings.count = kept;
    return PSC_OK;
}
