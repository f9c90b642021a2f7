/* What users add to a map: labels with their terrain weights, and the outcomes of moves. */
#ifndef PSC_MAP_ANNOTATIONS_H
#define PSC_MAP_ANNOTATIONS_H

#include "base/base.h"
#include "polyscout/labels.h"
#include "polyscout/mdp.h"

/* Empty when zeroed. It needs no upkeep when cells change: labels are geometric, and outcomes are
 * matched to the cells when they are used. */
typedef struct psc_annotations {
    PSC_ARRAY(psc_label) labels;     /* in the order added; the names are owned */
    PSC_ARRAY(psc_outcome) outcomes; /* sorted by from, toward and result */
} psc_annotations;

/* Overwrites the copy, which is left empty on failure. */
psc_status psc_annotations_copy(psc_annotations *copy, const psc_annotations *original);
void psc_annotations_release(psc_annotations *annotations);

#endif
