/* A sensor that is carried through a scene, and the mapper that gets its scans. */
#ifndef PSC_TESTS_MAPPER_DRIVE_H
#define PSC_TESTS_MAPPER_DRIVE_H

#include "scene.h"

/* From one scan to the next, and from a scan's first column to its last, s. */
#define DRIVE_PERIOD 0.1

/* The options may be changed until the first scan is added, and the rest at any time. */
typedef struct drive {
    scene *room;
    rig rig;
    psc_mapper_options options;
    psc_mapper *mapper;
    double height, pitch;    /* of the sensor: m, and rad upwards */
    double noise, growth;    /* a range r has the deviation noise + growth r^2 */
    double speed, turn_rate; /* while it sweeps: m/s along the room's x, and rad/s */
    bool rosette;            /* the beams draw petals, which turn from scan to scan */
    double time;             /* of the latest scan, s */
    /* Of the latest scan, which states neither until drive_state_times. */
    double times[SCENE_MOST_BEAMS];
    psc_timed_pose sweep_end;
} drive;

drive *drive_create(const rig *sensor, uint64_t seed);
void drive_destroy(drive *run);

/* Takes the room's scan, which starts at this pose. */
psc_scan *drive_look(drive *run, double x, double y, double yaw);
void drive_state_times(drive *run, bool with_sweep);
/* Gives the room's scan to the mapper. */
void drive_add(drive *run);
/* Looks and adds, so many times. */
void drive_scan(drive *run, double x, double y, double yaw, int count);

/* Settles first. */
const psc_map *drive_map(drive *run);
psc_space drive_space(const drive *run, double x, double y, double z);
/* Settles, and fails if the robot, anywhere in a cell, would touch a solid. */
void drive_check_clear(drive *run);
bool drive_is_open(drive *run, double x, double y);

/* Adds a box that stands on the floor, by its middle and its sizes along x, y and z. */
psc_box drive_put(drive *run, double x, double y, double length, double width, double height);
/* Takes away the solid that was added last. */
void drive_take(drive *run);

#endif
