/* Scenes with floors, ramps and drops, and the truth for a robot that is no ball. */
#ifndef PSC_TESTS_MAPPER_SITE_H
#define PSC_TESTS_MAPPER_SITE_H

#include "drive.h"

/* Of the ground robot, m. Its sensor is SCENE_EYE over the floor. */
#define SITE_HEIGHT 0.8
#define SITE_STEP 0.05
#define AT(x, y, z) ((const double[3]){x, y, z})
enum { SITE_FLOOR = 4, SITE_ROOF = 5 }; /* among the scene's solids */

/* The scene's room, with options for a ground robot. */
drive *site_create(const rig *sensor, uint64_t seed);
/* Adds a ramp that rises from the floor at box.min[0] to the box's top at box.max[0]. */
void site_add_ramp(drive *run, psc_box box);
/* Takes scans from along a line, facing every way in turn; the ends are on the floor. */
void site_cross(drive *run, const double from[3], const double to[3], int scans);
/* Crosses the room's floor along y = -1 and y = 1, from one x to another. */
void site_survey(drive *run, double from, double to, double level);

void site_to_world(const drive *run, const double point[3], double world[3]);
/* The cell that holds a point of the room; on the ground, one whose floor is near the point. */
const psc_cell *site_cell_at(const drive *run, const psc_map *map, const double point[3]);
/* Whether cells hold both points, and edges lead from the one to the other. */
bool site_joins(const drive *run, const psc_map *map, const double from[3], const double to[3]);
/* Fails if the map's robot, anywhere in a cell, would touch a solid or lack floor under it. */
void site_check(const drive *run, const psc_map *map);

#endif
