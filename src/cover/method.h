/* What a mapper asks of a method of choosing cells. */
#ifndef PSC_COVER_METHOD_H
#define PSC_COVER_METHOD_H

#include "cover/cover.h"

/* A scan that has just been added to the evidence. */
typedef struct psc_update {
    const psc_look *look; /* the whole of it */
    const psc_sensor_model *model;
    const psc_fusion *fusion;
    psc_status fused; /* after a failure, only what safety needs is done */
} psc_update;

/* Each call gets the method's own state. */
typedef struct psc_method_calls {
    const char *name;
    psc_status (*update)(void *state, const psc_update *update);
    psc_status (*settle)(void *state);
    psc_status (*finish)(void *state);
    psc_status (*refit)(void *state);
    psc_status (*retrace)(void *state);
    /* Takes the shape that was proposed where the robot needs a cell, and destroys it. */
    psc_status (*adopt)(void *state, psc_proposal *proposal);
    /* Puts back a cell that was saved. */
    psc_status (*restore_cell)(void *state, psc_cell_id id, const psc_polytope *shape);
    void (*remove_cell)(void *state, const psc_cell *cell);
} psc_method_calls;

/* The default. Its state is a psc_cover. */
extern const psc_method_calls psc_observed_method;

#endif
