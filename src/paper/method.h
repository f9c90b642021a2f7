/* The published method, as a mapper's way of choosing cells. */
#ifndef PSC_PAPER_METHOD_H
#define PSC_PAPER_METHOD_H

#include "cover/method.h"

typedef struct psc_paper {
    psc_cover *cover;           /* for its options, map, journal and robot */
    const uint64_t *scans;      /* how many the mapper has had, which seeds the plane growing */
    bool gathering;             /* a region waits for a settle */
    PSC_ARRAY(double) gathered; /* world points */
    double gathered_at[3];
} psc_paper;

/* Its state is a psc_paper. */
extern const psc_method_calls psc_paper_method;

#endif
