/* What a mesh cannot hold: people who walk, doors that close, and glass. */
#ifndef PSC_SIM_PROPS_H
#define PSC_SIM_PROPS_H

#include "polyscout/base.h"

/* A robot's body: all within the radius of its position, or, if it has a height, of the upright
 * line from bottom to top above that, measured level. */
typedef struct sim_body {
    double position[3];
    double radius, bottom, top;
} sim_body;

typedef enum sim_prop_kind { SIM_WALKER, SIM_DOOR, SIM_PANE } sim_prop_kind;

/* A walker's feet go back and forth between the ends. A door or pane is the upright rectangle that
 * has them as opposite corners; a door slides shut from the first towards the second. Neither
 * walkers nor doors run into the robot, so a contact is the robot's doing. */
typedef struct sim_prop {
    sim_prop_kind kind;
    double ends[2][3];
    double speed;            /* of a walker, m/s */
    double closes, opens;    /* when a door starts to, s; INFINITY is never */
    double widest_incidence; /* at which a pane returns, from its normal, rad */
    double progress;         /* from 0 to 1: along a walker's way, or how far a door is shut */
    bool returning;          /* a walker's direction */
    double waited;           /* by a walker, for the robot to move, s */
} sim_prop;

void sim_prop_advance(sim_prop *prop, double time, double seconds, const sim_body *robot);
/* Along a unit direction, or INFINITY. */
double sim_prop_range(const sim_prop *prop, const double origin[3], const double direction[3]);
/* Likewise to another robot, which a sensor sees as a cylinder within its body. */
double sim_body_range(const sim_body *body, const double origin[3], const double direction[3]);
/* From the body's centre or line, to be compared with its radius. */
double sim_prop_distance(const sim_prop *prop, const sim_body *body);

#endif
