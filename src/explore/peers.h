/* What is known of the other robots of a team. */
#ifndef PSC_EXPLORE_PEERS_H
#define PSC_EXPLORE_PEERS_H

#include "base/base.h"
#include "polyscout/team.h"

enum { PEER_ROUTE = 6 };
#define PEER_ROUTE_STEP 1.0 /* m */
#define PEER_SILENCE 3.0    /* after which a robot is gone, s */

/* One robot's intention, in this robot's frame. */
typedef struct psc_peer {
    uint8_t id;
    uint8_t held_by;    /* the robot that is in its way, or 0 */
    bool busy;          /* it is exploring, and has somewhere to go */
    double sent, heard; /* by its clock and by ours, s */
    double reach, top;  /* of its body: from its place, and over that on a floor, m */
    double position[3], velocity[3], goal[3];
    double route[PEER_ROUTE][3]; /* the next stretch, a step apart */
} psc_peer;

typedef PSC_ARRAY(psc_peer) psc_peers;

static inline bool peer_is_present(const psc_peer *peer, double time) {
    return time - peer->heard < PEER_SILENCE;
}

/* Where it probably is at a time. Returns how far off that may be, m. */
double psc_peer_place(const psc_peer *peer, double time, double place[3]);

/* A scan without the returns from the others, and the room for it. Empty when zeroed. */
typedef struct psc_masked_scan {
    PSC_ARRAY(double) points;
    PSC_ARRAY(psc_lost_beam) lost;
} psc_masked_scan;

/* Makes lost beams of those that end on a peer: they free nothing, and mark nothing. */
psc_status psc_peers_mask(const psc_peers *peers, int dim, psc_masked_scan *room, psc_scan *scan);

#endif
