#include "ros/levels.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"
#include "polyscout/track.h"

/* From the goal to the place that it comes to on the level that this height picks, m. */
static double miss_at(const psc_map *map, const double given[3], double height) {
    const double point[3] = {given[0], given[1], height};
    double nearest[3], level = psc_map_level(map, point);
    if (psc_map_on_track(map, point))
        return fabs(level - given[2]);
    bool on_level = psc_map_project(map, point, nearest) != PSC_NO_CELL &&
                    fabs(nearest[2] - level) <= psc_map_body(map)->height / 2;
    return on_level ? vec_distance(nearest, given) : INFINITY;
}

/* A sender seldom knows the floor's height well, so a floor a little over the goal may be meant.
 * RViz's 2D tool knows none and sends 0, even on a hill, where the lowest level is meant. */
void psc_ros_level_goal(const psc_map *map, const double given[3], double goal[3]) {
    const psc_body *body = psc_map_body(map);
    vec_copy(goal, given);
    if (!body->ground)
        return;
    const double heights[] = {given[2], given[2] + body->height / 2, NAN};
    double least = INFINITY;
    for (size_t i = 0; i < (given[2] == 0 ? 3 : 2); i++) {
        double miss = miss_at(map, given, heights[i]);
        if (miss < least) {
            least = miss;
            goal[2] = heights[i];
        }
    }
}

/* Where the robot's own level has no cell yet, the planner takes the one beneath. That lies at
 * least the robot's height lower, so the robot's frame is higher over it than over any floor. */
psc_status psc_ros_check_level(const psc_mapper *mapper, const double position[3],
                               const double start[3], psc_error *error) {
    const psc_mapper_options *mapping = psc_mapper_get_options(mapper);
    double highest = fmax(mapping->height, psc_mapper_base_height(mapper) + mapping->height / 2);
    if (!mapping->ground || position[2] - start[2] <= highest)
        return PSC_OK;
    return PSC_FAIL(error, PSC_OUTSIDE_MAP,
                    "the robot's level has no cell here; the nearest is %.3g m beneath it",
                    position[2] - start[2]);
}
