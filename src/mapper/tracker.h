/* Keeps the map's track, and the evidence of the body that made it. On the ground, the robot's
 * place is the point of the floor under its centre. */
#ifndef PSC_MAPPER_TRACKER_H
#define PSC_MAPPER_TRACKER_H

#include "evidence/columns.h"
#include "evidence/fuse.h"
#include "geometry/envelope.h"
#include "map/map.h"

/* A part of the body, whose centre lies this far over the robot's place, m. */
typedef struct psc_body_part {
    psc_envelope shape;
    double lift;
} psc_body_part;

typedef struct psc_tracker {
    psc_map *map;
    psc_evidence *evidence;    /* that the cells are made of; on the ground, the volume */
    psc_body_part whole;       /* which is free */
    psc_body_part inner;       /* in which no return can be */
    double time;               /* of the latest point, s */
    const psc_columns *absent; /* no leg is opened where the evidence is */
    PSC_ARRAY(psc_box) bounds; /* of each run of a few legs */
    PSC_ARRAY(uint32_t) scans; /* that each point moves with */
} psc_tracker;

/* For the map's body. */
void psc_tracker_start(psc_tracker *tracker, psc_map *map, psc_evidence *evidence,
                       const psc_columns *absent);
/* The robot's body is at a place: what was seen within it has gone, and the rest is free. */
psc_status psc_tracker_occupy(const psc_tracker *tracker, psc_evidence *evidence,
                              const double place[3]);
/* Adds the robot's latest place to the track, and frees what it must have swept on the way. */
psc_status psc_tracker_extend(psc_tracker *tracker, const double place[3], double time,
                              uint32_t scan);
/* Blocks the legs that the fusion's intrusions lie in the way of, or whose floor has gone, and
 * opens those within a box that nothing blocks any more. */
void psc_tracker_review(psc_tracker *tracker, const psc_fusion *fusion, const psc_box *seen);
/* Adds a point of a track from elsewhere, as it is. */
psc_status psc_tracker_append(psc_tracker *tracker, const psc_track_point *point, uint32_t scan);
/* After points have moved: finds their bounds, and parts those that are now too far apart. */
void psc_tracker_mend(psc_tracker *tracker);
/* From a scan on, makes one leg of open ones that run straight. */
void psc_tracker_straighten(psc_tracker *tracker, uint64_t first_scan);
/* Blocks the legs in some columns, until a review opens them. */
void psc_tracker_doubt(psc_tracker *tracker, const psc_columns *columns);

#endif
