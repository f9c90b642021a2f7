/* Several robots in one world. Each has its own mapper and explorer, and they share nothing but
 * what the radio carries. */
#ifndef PSC_SIM_TEAM_H
#define PSC_SIM_TEAM_H

#include "sim/radio.h"
#include "sim/trip.h"

typedef struct sim_member {
    /* The caller sets these. The trip has been started in company; it and the mapper are borrowed.
     */
    sim_trip *trip;
    psc_mapper *mapper;
    sim_robot_options robot;
    double silent[2]; /* from and until when its radio is out, s */
    double fails;     /* when it stops for good, where it is, s; or INFINITY */

    bool failed;
    size_t bytes_sent;
} sim_member;

typedef struct sim_team {
    size_t count;
    sim_member members[SIM_MOST_ROBOTS];
    double loss; /* of messages */

    double least_separation; /* between two centres, m */
    size_t contacts;         /* spells in which two bodies met */
} sim_team;

/* Until every robot that works has ended, and they hold each other's pieces. */
psc_status sim_team_explore(sim_team *team, sim_world *world, const psc_explorer_options *limits,
                            psc_error *error);
/* The first that has not failed, whose map and ending stand for the team's. */
const sim_member *sim_team_leader(const sim_team *team);

#endif
