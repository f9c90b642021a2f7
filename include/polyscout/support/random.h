/* A seeded generator (SplitMix64) that gives the same numbers on every machine. */
#ifndef POLYSCOUT_SUPPORT_RANDOM_H
#define POLYSCOUT_SUPPORT_RANDOM_H

#include "polyscout/support/basics.h"

#include <math.h>

/* Any state is a valid seed. */
typedef struct psc_random {
    uint64_t state;
} psc_random;

static inline uint64_t random_bits(psc_random *random) {
    uint64_t z = random->state += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* In [low, high). */
static inline double random_uniform(psc_random *random, double low, double high) {
    return low + (high - low) * (double)(random_bits(random) >> 11) * 0x1p-53;
}

/* In [0, count). */
static inline size_t random_index(psc_random *random, size_t count) {
    return (size_t)(random_bits(random) % count);
}

/* Standard normal, by Box and Muller's transform. */
static inline double random_normal(psc_random *random) {
    double radius = sqrt(-2 * log(1 - random_uniform(random, 0, 1)));
    return radius * cos(random_uniform(random, 0, 2 * PSC_PI));
}

#endif
