/* Keeps the map's track, and the evidence of the body that made it. */
#ifndef PSC_MAPPER_TRACKER_H
#define PSC_MAPPER_TRACKER_H

#include "evidence/fuse.h"
#include "map/map.h"

typedef struct psc_tracker {
    psc_map *map;
    psc_evidence *evidence;    /* that the cells are made of */
    double radius;             /* of the body, m */
    double time;               /* of the latest point, s */
    PSC_ARRAY(psc_box) bounds; /* of each run of a few legs */
} psc_tracker;

/* The robot's body is at a place: what was seen within it has gone, and the rest is free. */
psc_status psc_tracker_occupy(const psc_tracker *tracker, psc_evidence *evidence,
                              const double centre[3]);
/* Adds the robot's latest place to the track, and frees what it must have swept on the way. */
psc_status psc_tracker_extend(psc_tracker *tracker, const double centre[3], double time);
/* Blocks the legs that the fusion's intrusions lie in the way of, and opens those within a box that
 * nothing blocks any more. */
void psc_tracker_review(psc_tracker *tracker, const psc_fusion *fusion, const psc_box *seen);
/* Finds the bounds of a track that was put into the map from elsewhere. */
psc_status psc_tracker_adopt(psc_tracker *tracker);

#endif
