/* What the facets of a cell would gain by moving: only where no other cell lies beyond them. */
#ifndef PSC_COVER_EXPOSURE_H
#define PSC_COVER_EXPOSURE_H

#include "base/base.h"
#include "polyscout/map.h"

/* A move z of a facet shifts its point x outwards by z[0] + (z[1] axes[0] + z[2] axes[1]) . (x -
 * centre). The axes are scaled so that the mean square of that shift is about |z|^2. */
typedef struct psc_facet {
    double centre[3], axes[2][3];
    double pull[3]; /* the direction of the best move; about 1 long if all of it is exposed */
} psc_facet;

enum { PSC_EXPOSURE_LANES = 32 };

/* Samples of the facets, and the points a depth of overlap behind them; m from the centroid. */
typedef struct psc_sample_lanes {
    float at[3][PSC_EXPOSURE_LANES], area[PSC_EXPOSURE_LANES];
    float outside[PSC_EXPOSURE_LANES]; /* how far from the nearest other cell, by its rows */
} psc_sample_lanes;

/* Ready when zeroed. */
typedef struct psc_exposure {
    double overlap_price;        /* of space deep in another cell, where that in none is worth 1 */
    PSC_ARRAY(psc_facet) facets; /* one a row */
    PSC_ARRAY(psc_sample_lanes) samples;
    PSC_ARRAY(uint32_t) ends; /* of each facet's samples */
} psc_exposure;

void psc_exposure_release(psc_exposure *exposure);
/* Of a shape that stands in for a cell. Samples lie some spacing apart, m. */
psc_status psc_exposure_measure(psc_exposure *exposure, const psc_cell *cell,
                                const psc_polytope *shape, double spacing);

#endif
