/* The places where the robot has been, which the cells should go on holding. */
#ifndef PSC_COVER_TRAIL_H
#define PSC_COVER_TRAIL_H

#include "evidence/evidence.h"
#include "polyscout/geometry.h"

enum { PSC_STRETCH_STEPS = 32 };

typedef struct psc_step {
    int32_t millimetres[3]; /* from the evidence's origin */
    uint32_t scan;          /* that it moves with */
    bool held;              /* by a cell, as far as is known */
    uint8_t tried_with;     /* usable points in its tile when a cell was last sought there */
} psc_step;

typedef struct psc_stretch {
    psc_box bounds;
    uint32_t count;
    bool loose; /* some step may want a cell */
    psc_step steps[PSC_STRETCH_STEPS];
} psc_stretch;

typedef struct psc_trail {
    const psc_evidence *evidence;
    uint32_t scan; /* of the steps that are added */
    PSC_ARRAY(psc_stretch) stretches;
} psc_trail;

/* Visits the steps within a box. */
typedef struct psc_trail_walk {
    const psc_trail *trail;
    psc_box box;
    size_t stretch;
    uint32_t step;
    double position[3]; /* of the latest step */
} psc_trail_walk;

/* Adds a step unless one is near, so that the trail grows with space and not with time. */
psc_status psc_trail_add(psc_trail *trail, const double position[3], bool paused);
psc_status psc_trail_append(psc_trail *trail, const psc_step *step);
/* Of a step of that stretch, which is then looked at as if for the first time. */
void psc_trail_move(psc_trail *trail, size_t stretch, psc_step *step, const double position[3]);
void psc_trail_position(const psc_trail *trail, const psc_step *step, double position[3]);
psc_trail_walk psc_trail_within(const psc_trail *trail, const psc_box *box);
/* NULL at the end. */
psc_step *psc_trail_next(psc_trail_walk *walk);
/* Has the steps in a box looked at again; if cells there were lost, as if for the first time. */
void psc_trail_loosen(psc_trail *trail, const psc_box *box, bool lost);

#endif
