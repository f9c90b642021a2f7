/* Little-endian words, written or read. One function describes each part for both directions. */
#ifndef PSC_MAPPER_ARCHIVE_H
#define PSC_MAPPER_ARCHIVE_H

#include "mapper/mapper.h"

typedef struct psc_archive {
    bool reading;
    unsigned version;
    psc_status status; /* of the first failure */
    psc_bytes written; /* since they last went to the sink */
    FILE *sink;        /* or NULL */
    uint64_t hash;     /* of all that has */
    const uint8_t *next, *end;
} psc_archive;

/* The bytes start with a magic line and a version, and end with an FNV-1a hash of all before it. */
enum { PSC_MAGIC_BYTES = 16 };
psc_archive psc_archive_start(const char magic[PSC_MAGIC_BYTES], unsigned version, FILE *sink);
/* Without a sink, hands over the bytes. */
psc_status psc_archive_finish(psc_archive *file, void **bytes, size_t *size);
/* Checks those three, and leaves the rest to be read. The name of the thing is for the error. */
psc_status psc_archive_open(psc_archive *file, const char magic[PSC_MAGIC_BYTES], unsigned version,
                            const char *name, const void *bytes, size_t size, psc_error *error);

/* Fails with a status unless the condition holds. Returns whether all has gone well so far. */
bool psc_archive_require(psc_archive *file, bool condition, psc_status otherwise);

static inline bool archive_check(psc_archive *file, bool condition) {
    return psc_archive_require(file, condition, PSC_BAD_FORMAT);
}

/* Writes a value, or reads one; either way returns it. After a failure, gives 0. */
uint64_t psc_archive_word(psc_archive *file, uint64_t value, size_t bytes);
void psc_archive_reals(psc_archive *file, double *values, size_t count);
void psc_archive_place(psc_archive *file, double point[3]);
/* Its rotation must be true to within the tolerance. */
void psc_archive_pose(psc_archive *file, psc_pose *pose, double tolerance);
/* Writes up to 255 bytes of a text (or NULL), and either way leaves them in the room. */
void psc_archive_text(psc_archive *file, const char *saved, char room[256]);
/* Only for writing. */
void psc_archive_put(psc_archive *file, const uint8_t *bytes, size_t size);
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

/* archive_pieces.c. A piece that is read is the caller's to destroy, even after a failure. */
void psc_archive_piece(psc_archive *file, const psc_piece_store *store, psc_piece *piece);
void psc_archive_pieces(psc_archive *file, psc_mapper *mapper);

#endif
