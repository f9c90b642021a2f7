/* Rooms of boxes, noisy scans of them, and the truth to hold a map against. */
#ifndef PSC_TESTS_MAPPER_SCENE_H
#define PSC_TESTS_MAPPER_SCENE_H

#include "polyscout/mapper.h"
#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"
#include "support/testing.h"

/* A sensor, and the kind of map that is made of its scans. */
typedef struct rig {
    const char *name;
    psc_sensor_kind kind;
    int dim, columns, rows;
    double half_width, half_height; /* of the view, rad */
} rig;

enum { FAN, LIDAR, LIDAR_BAND, CAMERA, CAMERA_BAND, RIG_COUNT };
extern const rig rigs[RIG_COUNT];

/* Entries of a cmocka list, whose state is the rig. */
#define WITH_RIG(test, index)                                                                      \
    { #test " (" #index ")", test, NULL, NULL, (void *)&rigs[index] }
#define WITH_EVERY_RIG(test)                                                                       \
    WITH_RIG(test, FAN), WITH_RIG(test, LIDAR), WITH_RIG(test, LIDAR_BAND),                        \
        WITH_RIG(test, CAMERA), WITH_RIG(test, CAMERA_BAND)

/* Black returns nothing. Glass returns within 8 degrees of its normal, and passes other beams. */
typedef enum finish { MATT, BLACK, GLASS } finish;

typedef struct solid {
    psc_box box;
    finish finish;
    double gradient; /* of a ramp: its top falls by this from the box's far end towards -x */
} solid;

enum { SCENE_WALLS = 6, SCENE_MOST_SOLIDS = 16, SCENE_MOST_LOOKS = 128, SCENE_MOST_BEAMS = 24000 };
#define SCENE_RADIUS 0.25 /* of the robot, m */
#define SCENE_EYE 0.6     /* the usual height of the sensor, m */

/* Positions are in the room's frame, which a seeded turn and shift keep off the voxels' grid. */
typedef struct scene {
    const rig *rig;
    uint64_t seed;
    psc_random random;
    psc_pose placement; /* room to world */
    /* First the walls at -x, +x, -y and +y, the floor and the roof. */
    solid solids[SCENE_MOST_SOLIDS];
    size_t solid_count;
    psc_pose looks[SCENE_MOST_LOOKS]; /* with x forward and z up */
    size_t look_count;
    psc_sensor facts; /* all 0 until they are stated */
    psc_scan scan;
    double points[3 * SCENE_MOST_BEAMS];
} scene;

/* An empty room from (-3, -2, 0) to (3, 2, 2). The caller frees it. */
scene *scene_create(const rig *sensor, uint64_t seed);
void scene_add(scene *room, psc_box box, finish surface);
/* Makes the scans state the sensor's kind and field of view. */
void scene_state_sensor(scene *room);
/* Crates, shelves, table tops and poles, which leave the line y = 0 clear. */
void scene_furnish(scene *room);
psc_mapper_options scene_options(const scene *room);
/* NULL options are the scene's. */
psc_mapper *scene_mapper(const scene *room, const psc_mapper_options *options);

/* A beam's unit direction, with x forward and z up. */
void scene_aim(const rig *sensor, int row, int column, double direction[3]);
/* The sensor is a little tilted, unless it is a fan. The scan lasts until the next. */
psc_scan *scene_look(scene *room, double x, double y, double yaw);
/* From along the line y = 0, in every direction in turn. */
psc_scan *scene_walk(scene *room, int step, int steps);
/* How far a beam goes along a unit direction, and whether it returns from there. */
double scene_cast(const scene *room, const double from[3], const double direction[3],
                  bool *returns);

/* Whether a cell holds the point at the sensor's height. */
bool scene_is_open(const scene *room, const psc_map *map, double x, double y);
/* Whether a cell comes within this distance of the part of the box that the robot could touch. */
bool scene_is_near(const scene *room, const psc_map *map, psc_box box, double distance);
/* Fails if the robot, anywhere in a cell, would touch a solid. */
void scene_check_clear(const scene *room, const psc_map *map);
/* Fails if it would touch space that no look has passed through on its way to a return. */
void scene_check_seen(const scene *room, const psc_map *map);
/* The sum over the cells, as a share of all that the robot could use of the empty room. */
double scene_share(const psc_map *map);
size_t map_component_count(const psc_map *map);
/* Bit for bit: ids, rows and edges. */
bool maps_are_equal(const psc_map *first, const psc_map *second);

#endif
