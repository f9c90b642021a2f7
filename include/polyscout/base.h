/* Status codes, errors and the conventions of the whole API.
 *
 * Units are metres, seconds and radians, with z up. A point is three doubles in 2D too, where z
 * is ignored on the way in and 0 on the way out; an array of n points is 3n doubles.
 *
 * An options struct starts with its size, so that it can grow. Fill it, then change what you need:
 *     psc_mapper_options options;
 *     psc_mapper_defaults(&options, sizeof options);
 * One from a newer release is refused if it sets a field that this one does not know.
 * NULL in place of options means the defaults. Every destroy function accepts NULL. Any number of
 * threads may use an object through const pointers. The library never prints and never exits. */
#ifndef POLYSCOUT_BASE_H
#define POLYSCOUT_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PSC_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef enum psc_status {
    PSC_OK = 0,
    PSC_INVALID_ARGUMENT = 1,
    PSC_OUT_OF_MEMORY = 2,
    PSC_IO_ERROR = 3,
    PSC_BAD_FORMAT = 4,
    PSC_NOT_FOUND = 5, /* an id or name that does not exist */
    PSC_UNSUPPORTED = 6,
    /* The rest are valid questions that have no answer. */
    PSC_EMPTY = 20, /* a polytope without interior */
    PSC_UNBOUNDED = 21,
    PSC_SEED_IN_COLLISION = 22,
    PSC_SEED_OUT_OF_BOUNDS = 23,
    PSC_OUTSIDE_MAP = 24,
    PSC_NO_PATH = 25,
    PSC_INFEASIBLE = 26,
    PSC_NOT_CONVERGED = 27
} psc_status;

/* The cause of a failure, for a person. Functions that take one accept NULL. */
typedef struct psc_error {
    char message[1024];
} psc_error;

/* Maps a body's frame to the world: world = rotation * point + position. */
typedef struct psc_pose {
    double rotation[9]; /* row-major */
    double position[3]; /* m */
} psc_pose;

/* Aligned with the axes. */
typedef struct psc_box {
    double min[3], max[3]; /* m */
} psc_box;

PSC_API const char *psc_version(void);
PSC_API const char *psc_status_text(psc_status status);
/* Releases memory that a function's comment says is the caller's. */
PSC_API void psc_free(void *memory);

#ifdef __cplusplus
}
#endif
#endif
