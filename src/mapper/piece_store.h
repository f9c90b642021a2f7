/* The closed pieces of a mapper, in memory or on disk, and where each now lies. */
#ifndef PSC_MAPPER_PIECE_STORE_H
#define PSC_MAPPER_PIECE_STORE_H

#include "evidence/paint.h"

/* The evidence that scans are fused into, and that of a band. */
enum { PSC_GRIDS = 2 };

/* Each takes the world as it was when the piece was made to the world as it is. */
typedef struct psc_placings {
    size_t count;
    psc_pose poses[PSC_MOST_PLACINGS];
} psc_placings;

typedef struct psc_piece {
    uint64_t id;
    double time; /* orders it among the others, s */
    uint32_t revision;
    bool own;
    uint64_t first_scan, end_scan; /* of one of its own */
    bool only_news;                /* it is its own, and of old ground */
    bool doubted;                  /* its poses were in doubt */
    double home[3];                /* the place that it is the news of, m */
    PSC_ARRAY(psc_pose) placings;
    PSC_ARRAY(psc_box) boxes; /* round its blocks, as it was made */
    psc_box bounds;           /* round those, as it lies */
    uint8_t *bytes;           /* each grid's part in turn; NULL while it is on disk */
    size_t size;
    uint64_t offset; /* in the file */
} psc_piece;

typedef struct psc_piece_store {
    psc_evidence *grids[PSC_GRIDS];
    PSC_ARRAY(psc_piece) list; /* in order of time, and then of id */
    int file;                  /* or -1 */
    uint64_t file_size;
} psc_piece_store;

void psc_store_release(psc_piece_store *store);
size_t psc_store_bytes(const psc_piece_store *store);
/* NULL if it holds none with that id. Pointers to pieces last until one is added. */
psc_piece *psc_store_find(const psc_piece_store *store, uint64_t id);
/* Takes the piece over. The list must have room. */
void psc_store_add(psc_piece_store *store, const psc_piece *piece);
void psc_store_remove(psc_piece_store *store, const psc_piece *piece);
/* The piece's bytes, which are read into the buffer if they are on disk. */
psc_status psc_store_fetch(const psc_piece_store *store, const psc_piece *piece, psc_bytes *buffer,
                           const uint8_t **bytes);
/* Gives the store a file in a folder (or NULL), unless it has one. */
psc_status psc_store_open_file(psc_piece_store *store, const char *folder, psc_error *error);
/* Moves a piece's bytes to the file. */
psc_status psc_store_spill(psc_piece_store *store, psc_piece *piece);

/* Gives a piece that has its bytes and its time its id and its boxes. Unless it is trusted, every
 * byte is checked. */
psc_status psc_piece_survey(const psc_piece_store *store, psc_piece *piece, bool trusted);
/* Makes room first, so that placing cannot fail. */
psc_status psc_piece_make_room(psc_piece *piece, const psc_placings *placings);
void psc_piece_place(psc_piece *piece, const psc_placings *placings);
psc_placings psc_piece_placings(const psc_piece *piece);
/* Adds the columns that it would lie in. */
psc_status psc_piece_add_columns(const psc_piece *piece, const psc_placings *placings,
                                 psc_columns *columns);
/* The copy is in memory. After a failure it is empty. */
psc_status psc_piece_copy(const psc_piece_store *store, const psc_piece *piece, psc_piece *copy);
void psc_piece_destroy(psc_piece *piece);

/* FNV-1a; start with PSC_FIRST_HASH. */
#define PSC_FIRST_HASH 0xcbf29ce484222325U
static inline uint64_t hash_bytes(uint64_t hash, const uint8_t *bytes, size_t size) {
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    return hash;
}

#endif
