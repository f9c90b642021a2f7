/* What is kept of the returns in one voxel. */
#ifndef PSC_EVIDENCE_HIT_H
#define PSC_EVIDENCE_HIT_H

#include "evidence/assumptions.h"
#include "sensor/shape.h"

#include <math.h>
#include <stdint.h>

enum {
    PSC_ESTABLISHED = 3, /* the most sightings that are counted */
    PSC_LOOK = 6,        /* the strength that one sure miss takes */
    PSC_MOST_STRENGTH = 31,
    PSC_MOST_BLUR = 3,
    PSC_ANY_LEVEL = 0,
    PSC_LEVELS = 127
};

typedef struct psc_hit {
    /* Bit 4z + 2y + x for each eighth of the voxel that holds returns. For a pane, the bearing of
     * its normal in the world, in 256ths of half a turn. */
    uint8_t octants;
    uint8_t strength : 5;   /* that misses must take before it is gone */
    uint8_t pane_steps : 3; /* of a pane: the least angle to its normal at which it has returned */
    uint8_t sightings : 2;  /* looks that hit it; 0 for one lone return */
    uint8_t shape : 2;
    uint8_t blur : 2; /* of its finest return: 0 for up to a quarter of a voxel, then doubling */
    uint8_t fine : 1; /* the other octants are known to be empty */
    uint8_t pane : 1;
    uint8_t level : 7;   /* in 2D: the height at which it was hit */
    uint8_t derived : 1; /* in 2D: it stands for hits in a band, and goes only when they do */
} psc_hit;

/* A height of the world (m) as a level. Levels repeat every 127 steps. */
static inline uint8_t height_level(double height) {
    double steps = rint(height / PSC_LEVEL_STEP);
    return (uint8_t)(1 + steps - PSC_LEVELS * floor(steps / PSC_LEVELS));
}

/* How far the first level lies above the second, m. */
static inline double level_difference(int first, int second) {
    int steps = (first - second + PSC_LEVELS + PSC_LEVELS / 2) % PSC_LEVELS - PSC_LEVELS / 2;
    return steps * PSC_LEVEL_STEP;
}

#endif
