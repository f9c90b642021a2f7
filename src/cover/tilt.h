/* Moves one facet of a cell as far as its obstacles allow, in the way that gains most. */
#ifndef PSC_COVER_TILT_H
#define PSC_COVER_TILT_H

#include "cover/exposure.h"
#include "cover/rim.h"
#include "geometry/qp.h"

typedef struct psc_tilter {
    psc_qp *qp; /* of three unknowns, with the identity for its Hessian */
    const psc_polytope *shape;
    const psc_rim *rim;
    const psc_anchors *anchors;  /* which stay inside */
    double step;                 /* how far a facet moves if nothing holds it, m */
    PSC_ARRAY(psc_rim_box) pins; /* grows by the boxes of the rim that hold a facet back */
} psc_tilter;

/* Changes the row, which is that plane of the rim, unless no move gains. */
psc_status psc_tilt(psc_tilter *tilter, size_t plane, const psc_facet *facet, psc_halfspace *row);

#endif
