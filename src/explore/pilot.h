/* Follows a route with velocities from which the robot can always stop inside the cells. */
#ifndef PSC_EXPLORE_PILOT_H
#define PSC_EXPLORE_PILOT_H

#include "base/base.h"
#include "polyscout/explore.h"
#include "polyscout/plan.h"
#include "polyscout/support/vec.h"

typedef struct psc_pilot {
    const psc_map *map;
    const psc_explorer_options *limits;
    psc_route *route; /* or NULL */
    size_t leg;       /* the one that the robot is on */
    double along;     /* from the start of that leg, m */
    double coast;     /* how far the robot would go if told to stop now, m */
    double caution;   /* a speed limit while something moves nearby, m/s; 0 is none */
    bool rolls_on;    /* it need not stop at the end of the route, only inside the cells */
    bool swerves;     /* it heads for the point below, and not along the route */
    double swerve[3];
    bool held_up; /* it makes no progress, so it cuts no corner */
    PSC_ARRAY(double) remainder;
    /* The latest command, from which the next is ramped. */
    double velocity[3], speed, yaw_rate, heading, waypoint[3];
} psc_pilot;

static inline double angle_between(double from, double to) {
    return remainder(to - from, 2 * PSC_PI);
}

void psc_pilot_release(psc_pilot *pilot);
void psc_pilot_plan_options(const psc_pilot *pilot, psc_plan_options *options);

/* Replaces the route; after a failure there is none. The goal must lie in a cell. */
psc_status psc_pilot_plan(psc_pilot *pilot, const double position[3], const double goal[3]);
void psc_pilot_drop_route(psc_pilot *pilot);
/* Whether there is a route, the robot is near it, and every leg ahead is still in its cell. */
bool psc_pilot_route_holds(const psc_pilot *pilot, const double position[3]);
/* The length of route ahead, m. */
double psc_pilot_remaining(const psc_pilot *pilot);
/* The point this far ahead on the route, or its end. */
void psc_pilot_point_ahead(const psc_pilot *pilot, double distance, double point[3]);
/* How far the route ahead stays in the cells, whichever they now are, m. */
double psc_pilot_open_length(const psc_pilot *pilot);

/* Each of these sets the command for the next dt seconds. Facing is the heading of travel less the
 * yaw that a holonomic robot should keep, or NAN if it need not turn. */
void psc_pilot_follow(psc_pilot *pilot, const psc_robot_state *state, double facing, double dt);
/* Slowly and straight, whatever the cells are. */
void psc_pilot_creep(psc_pilot *pilot, const psc_robot_state *state, const double to[3], double dt);
/* Stops, and turns by an angle. */
void psc_pilot_turn(psc_pilot *pilot, const psc_robot_state *state, double angle, double dt);

/* Writes the motion and the route. */
void psc_pilot_report(psc_pilot *pilot, const double position[3], psc_command *command);

/* How far a ray with a unit direction stays in the union of the cells, up to a limit, m. */
double psc_free_run(const psc_map *map, const double from[3], const double direction[3],
                    double limit);
/* Narrows span to the t for which from + t * direction is at least inset inside. False if none. */
bool psc_chord(const psc_polytope *shape, const double from[3], const double direction[3],
               double inset, double span[2]);

#endif
