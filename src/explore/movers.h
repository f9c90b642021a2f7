/* Things that move. Cells are cut only where a thing already is, which is too late for one that is
 * about to cross the route: so the robot slows while one is near. */
#ifndef PSC_EXPLORE_MOVERS_H
#define PSC_EXPLORE_MOVERS_H

#include "evidence/evidence.h"
#include "polyscout/explore.h"

enum { PSC_MOVERS_KEPT = 64 };

/* Empty when zeroed. */
typedef struct psc_movers {
    size_t count; /* ever seen; the latest are kept, in a ring */
    struct {
        double time, at[3];
    } seen[PSC_MOVERS_KEPT];
} psc_movers;

/* The sensor's when it measured that point, if the scan has the poses of its sweep. */
psc_pose psc_pose_of_point(const psc_scan *scan, size_t index);
/* Notes returns from space that the evidence, which does not yet hold the scan, has as free. */
void psc_movers_watch(psc_movers *movers, const psc_evidence *evidence,
                      const psc_mapper_options *mapping, const psc_scan *scan);
/* The speed from which the robot can stop before a person walks from any of them into its way, m/s;
 * never less than a creep. */
double psc_movers_speed_limit(const psc_movers *movers, const psc_explorer_options *limits,
                              double radius, const psc_robot_state *robot);

#endif
