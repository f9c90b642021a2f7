/* What is kept of the returns in one voxel. */
#ifndef PSC_EVIDENCE_HIT_H
#define PSC_EVIDENCE_HIT_H

#include "evidence/assumptions.h"
#include "sensor/shape.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    PSC_ESTABLISHED = 3, /* the most sightings that are counted */
    PSC_LOOK = 6,        /* the strength that one sure miss takes */
    PSC_MOST_STRENGTH = 31,
    PSC_MOST_BLUR = 3,
    PSC_ANY_LEVEL = 0,
    PSC_LEVELS = 127,
    PSC_TOP_STEPS = 32, /* to a voxel */
    PSC_NEAREST = 3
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
    union {
        struct {                 /* in 2D */
            uint8_t level : 7;   /* the height at which it was hit */
            uint8_t derived : 1; /* it stands for hits in a band, and goes only when they do */
        };
        struct {
            /* In 3D: of its highest returns, in steps from the voxel's bottom; 0 if not known. */
            uint8_t top : 5;
            uint8_t nearness : 2; /* of the nearest looks from above, which gave that; or 0 */
            uint8_t
                undermined : 1; /* beams have gone through it since, or come from under: no floor */
        };
    };
} psc_hit;
_Static_assert(sizeof(psc_hit) == 4, "hits are most of the evidence's memory");

/* The octants on the upper side along an axis. */
static inline uint8_t upper_octants(int axis) {
    return axis == 0 ? 0xaa : axis == 1 ? 0xcc : 0xf0;
}

/* The quarters of its column that a hit's returns lie in, as the low four bits. */
static inline uint8_t hit_quarters(psc_hit hit) {
    return hit.pane || hit.octants == 0 ? 0xf : (hit.octants | hit.octants >> 4) & 0xf;
}

static inline bool hit_is_sound(psc_hit hit) {
    return hit.octants != 0 || hit.pane || (hit.sightings == 0 && !hit.fine);
}

/* That of a hit which has just returned. */
static inline int strength_for(int sightings, int shape) {
    int slight = (sightings <= 1) | (shape == PSC_SHAPE_SPECK);
    return PSC_LOOK * (slight ? PSC_FIRST_STRENGTH : PSC_FULL_STRENGTH);
}

static inline unsigned whole_strength(psc_hit hit) {
    return (unsigned)strength_for(hit.sightings, hit.shape);
}

static inline bool hit_is_upright(psc_hit hit) {
    return hit.shape >= PSC_SHAPE_POLE || hit.pane;
}

/* In 3D: how far its highest returns lie above the voxel's bottom, in voxels. */
static inline double hit_top(psc_hit hit) {
    if (hit.top)
        return (hit.top + 0.5) / PSC_TOP_STEPS;
    return hit.pane || hit.octants & upper_octants(2) ? 0.75 : 0.25;
}

/* Of a look from above at a range (m): from 1 for a far one to PSC_NEAREST. */
static inline unsigned nearness_at(double range) {
    return 1 + (range < 2 * PSC_NEAR_LOOK) + (range < PSC_NEAR_LOOK);
}

/* The most that a lean of the pose may have lifted a hit, m. */
static inline double hit_lift(psc_hit hit) {
    return PSC_POSE_LEAN * PSC_NEAR_LOOK * (PSC_NEAREST + 1 - (hit.nearness ? hit.nearness : 1));
}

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

static inline uint8_t level_raised(uint8_t level, double rise) {
    return level == PSC_ANY_LEVEL ? level : height_level((level - 1) * PSC_LEVEL_STEP + rise);
}

/* A flat scan's beam clears only what was hit at about the height at which it passes. It may be a
 * little lower, since things stand on the floor. */
static inline bool level_is_passed(uint8_t hit, uint8_t beam) {
    double below = level_difference(hit, beam);
    return hit == PSC_ANY_LEVEL || (below >= -PSC_LEVEL_STEP && below <= PSC_LEVEL_PLAY);
}

#endif
