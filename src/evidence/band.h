/* A band: the heights that a ground robot sweeps. Its 3D evidence adds up over any number of looks,
 * and is flattened into the 2D evidence that the cells are made of.
 *
 * The band's voxels are twice the size of the plane's, so each column of octants is one voxel of
 * the plane. That is free when the whole column is, and hit when any of it is. */
#ifndef PSC_EVIDENCE_BAND_H
#define PSC_EVIDENCE_BAND_H

#include "evidence/evidence.h"

typedef struct psc_band {
    psc_evidence volume;
    bool too_tall; /* for scans: it can only say which points of a finished map count */
} psc_band;

/* The heights are the world's, m. */
void psc_band_start(psc_band *band, const psc_evidence *plane, double low, double high);
/* Lines the band up with the plane, once that has its origin. */
void psc_band_anchor(psc_band *band, const psc_evidence *plane);
/* Fills an empty band from a plane that was made without it. Nothing says how high its hits were,
 * so each becomes a whole column. */
psc_status psc_band_raise(psc_band *band, psc_evidence *plane);
/* Brings the plane up to date with the band's changed blocks, and lists the intrusions that this
 * makes. After a failure, the blocks that were not done are still listed as changed. */
psc_status psc_band_flatten(psc_band *band, psc_evidence *plane, psc_intrusions *intrusions);

#endif
