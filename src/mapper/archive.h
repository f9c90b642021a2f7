/* Little-endian words, written or read. One function describes each part for both directions. */
#ifndef PSC_MAPPER_ARCHIVE_H
#define PSC_MAPPER_ARCHIVE_H

#include "mapper/mapper.h"

typedef struct psc_archive {
    bool reading;
    unsigned version;
    psc_status status; /* of the first failure */
    PSC_ARRAY(uint8_t) written;
    const uint8_t *next, *end;
} psc_archive;

/* Fails with a status unless the condition holds. Returns whether all has gone well so far. */
bool psc_archive_require(psc_archive *file, bool condition, psc_status otherwise);

static inline bool archive_check(psc_archive *file, bool condition) {
    return psc_archive_require(file, condition, PSC_BAD_FORMAT);
}

/* Writes a value, or reads one; either way returns it. After a failure, gives 0. */
uint64_t psc_archive_word(psc_archive *file, uint64_t value, size_t bytes);
void psc_archive_reals(psc_archive *file, double *values, size_t count);
void psc_archive_place(psc_archive *file, double point[3]);
/* The length of a list, which the bytes that are left must be able to hold. */
size_t psc_archive_length(psc_archive *file, size_t count, size_t least_bytes);

/* A mapper that is being saved is const, so only reading stores. */
#define PSC_FIELD(file, field, bytes)                                                              \
    do {                                                                                           \
        uint64_t value_ = psc_archive_word(file, (uint64_t)(field), bytes);                        \
        if ((file)->reading)                                                                       \
            (field) = (__typeof__(field))value_;                                                   \
    } while (0)

/* archive_seen.c: the parts that hold what was seen. */
void psc_archive_evidence(psc_archive *file, psc_evidence *evidence);
/* With its plane. */
void psc_archive_ground(psc_archive *file, psc_ground *ground);
void psc_archive_floor_watch(psc_archive *file, psc_floor_watch *watch);
void psc_archive_track(psc_archive *file, psc_tracker *tracker);
void psc_archive_newcomers(psc_archive *file, psc_newcomers *newcomers);
void psc_archive_sensor(psc_archive *file, psc_sensor_memory *memory);

#endif
