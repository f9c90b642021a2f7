/* An explorer on a robot without dynamics but for a lag, in a room with boxes. */
#ifndef PSC_TESTS_EXPLORE_RIG_H
#define PSC_TESTS_EXPLORE_RIG_H

#include "base/base.h"
#include "polyscout/explore.h"
#include "polyscout/support/random.h"

enum { RIG_MOST_BOXES = 8, RIG_MOST_BEAMS = 16 * 180 };

typedef struct rig {
    /* Set these between rig_defaults and rig_start; the boxes at any time. */
    psc_mapper_options mapping;
    psc_explorer_options options;
    psc_box room, boxes[RIG_MOST_BOXES];
    size_t box_count;
    double half_view; /* either side of the heading, rad */
    bool stuck;       /* the wheels slip */
    psc_robot_state robot;

    psc_mapper *mapper;
    psc_explorer *explorer;
    const psc_command *command;
    psc_random random;
    double travelled, points[3 * RIG_MOST_BEAMS];
} rig;

/* In 2D a planar scanner on a differential drive; in 3D a level 16-beam lidar on a drone. */
void rig_defaults(rig *r, int dim, psc_box room, double x, double y, double z);
void rig_add_wall(rig *r, double x0, double y0, double x1, double y1);
void rig_start(rig *r);
/* A tenth of a second. Fails the test if the robot touches anything or breaks a limit. */
void rig_step(rig *r);
/* Until the explorer ends, which it must within this many seconds. */
psc_explore_status rig_run(rig *r, double seconds);
bool rig_can_reach(const rig *r, double x, double y, double z);
void rig_finish(rig *r);

#endif
