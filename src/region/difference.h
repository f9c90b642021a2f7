/* What is left of a polytope when others are taken away, as disjoint convex fragments. */
#ifndef PSC_REGION_DIFFERENCE_H
#define PSC_REGION_DIFFERENCE_H

#include "geometry/clipper.h"

typedef struct psc_fragment {
    psc_polytope *shape;
    size_t part; /* the index of the first fragment of its connected part */
} psc_fragment;

typedef PSC_ARRAY(psc_fragment) psc_fragments;

/* Fills an empty list, which is to be freed whatever this returns. */
psc_status psc_difference(const psc_polytope *region, const psc_polytope *const *old,
                          size_t old_count, psc_fragments *fragments);
void psc_fragments_free(psc_fragments *fragments);

#endif
