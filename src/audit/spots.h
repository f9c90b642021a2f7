/* Tells things that stand in the cells from dust, noise and passers-by.
 *
 * A spot is a small ball round a return that came too near a cell. Every later beam that ends in
 * the ball or passes through it is counted, until looks that would have shown even a cable there
 * have found nothing. */
#ifndef PSC_AUDIT_SPOTS_H
#define PSC_AUDIT_SPOTS_H

#include "audit/beams.h"
#include "audit/sweeps.h"
#include "map/box_tree.h"

typedef struct psc_spot psc_spot;

enum { AUDIT_WAKE_POINTS = 32 };

/* Intruding returns that are no sign of an unsafe map, as in psc_audit_report. */
typedef struct psc_excused {
    uint64_t transient, lone;
} psc_excused;

/* Empty when zeroed. */
typedef struct psc_spots {
    PSC_ARRAY(psc_spot *) list;
    psc_box_tree tree;
    psc_excused excused;               /* of the returns that no spot answers for any more */
    double wake[AUDIT_WAKE_POINTS][3]; /* where the robot has just been, as a ring, m */
    size_t wake_count;                 /* of all that were ever put in it */
} psc_spots;

typedef PSC_ARRAY(psc_audit_cluster) psc_cluster_list;

/* For each scan: first its intruding returns, then all its beams at once. */
psc_status psc_spots_suspect(psc_spots *spots, const psc_beam_caster *caster, const psc_beam *beam);
void psc_spots_look(psc_spots *spots, const psc_beam_caster *caster, const psc_beam *beams,
                    size_t count);
psc_excused psc_spots_excused(const psc_spots *spots);
/* Replaces the list's contents. */
psc_status psc_spots_clusters(const psc_spots *spots, const psc_beam_caster *caster,
                              const psc_sweeps *sweeps, psc_cluster_list *clusters);
void psc_spots_release(psc_spots *spots);

#endif
