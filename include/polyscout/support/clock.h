#ifndef POLYSCOUT_SUPPORT_CLOCK_H
#define POLYSCOUT_SUPPORT_CLOCK_H

#include <time.h>

/* Monotonic, s. */
static inline double psc_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
