/* The ground: where a robot can stand, derived from 3D evidence.
 *
 * A tile is the 8 x 8 columns under one block, and holds at most one floor for each, near the
 * tile's own level. A deck and the room under it are two tiles of one stack. The floors are found
 * in three stages, each of which reads the one before in the tiles all round:
 * - seen (floor_returns.c): the returns from a surface that has room over it;
 * - joined (floor_gaps.c): narrow gaps between those are filled;
 * - floor (floor_room.c): noise is taken out; steps, and what is in the body's way, are closed.
 *
 * The tiles are also the blocks of a 2D evidence, the plane, in which a column is free if the robot
 * can stand on all of it. There a key's z is the tile's place in its stack. */
#ifndef PSC_EVIDENCE_GROUND_H
#define PSC_EVIDENCE_GROUND_H

#include "evidence/evidence.h"
#include "polyscout/body.h"

enum { PSC_TILE_COLUMNS = 64 };
/* In place of a height: there is no floor; a brink, where one is known to end; or only the foot of
 * something upright. */
enum { PSC_NO_FLOOR = INT16_MIN, PSC_BRINK = INT16_MIN + 1, PSC_FOOT = INT16_MIN + 2 };
typedef enum psc_floor_stage { PSC_SEEN, PSC_JOINED, PSC_FLOOR, PSC_FLOOR_STAGES } psc_floor_stage;

/* What the robot asks of a floor; lengths in m. */
typedef struct psc_stance {
    double step, gradient;
    double height, headroom; /* the latter with the margin */
    double tolerance;        /* between a cell's plane and the floor */
    double skin;             /* over a floor, that need not be seen */
    int gap;                 /* the most columns in a row that are filled */
} psc_stance;

typedef struct psc_floor_tile {
    double level;                                        /* m; it never changes */
    double middle;                                       /* of the floor that was seen, m */
    int16_t heights[PSC_FLOOR_STAGES][PSC_TILE_COLUMNS]; /* over the level, in the ground's units */
    uint8_t returned[PSC_TILE_COLUMNS];                  /* the quarters from which the floor has */
    uint8_t closed[PSC_TILE_COLUMNS];                    /* those on which the robot cannot stand */
    uint64_t feet;    /* columns whose seen height is only of a foot */
    uint64_t brinks;  /* those whose side was seen from above, more than a step under their floor */
    uint64_t changed; /* columns, since the cells were last held against them */
    uint8_t owed;     /* a bit for each stage that is out of date */
} psc_floor_tile;

typedef PSC_ARRAY(uint32_t) psc_tile_list;

typedef struct psc_ground {
    psc_evidence volume;
    psc_evidence *plane;
    psc_stance stance;
    double unit;                     /* of heights, m */
    double window;                   /* a tile's floors lie this near its level, m */
    PSC_ARRAY(psc_floor_tile) tiles; /* one a block of the plane */
    /* These have room for every tile, so that no floor is left out of date for lack of memory. */
    psc_tile_list owed[PSC_FLOOR_STAGES], changed;
} psc_ground;

/* The plane has been started. */
void psc_ground_start(psc_ground *ground, psc_evidence *plane, const psc_body *body, double margin,
                      double bluntness);
void psc_ground_release(psc_ground *ground);
size_t psc_ground_bytes(const psc_ground *ground);
/* Lines the plane up with the volume, once that has its origin. */
void psc_ground_anchor(psc_ground *ground);
/* Brings the tiles up to date with the volume's changed blocks, and lists those that change. After
 * a failure that is still so, but new floor may be missing until the next call. */
psc_status psc_ground_update(psc_ground *ground);
void psc_ground_forget_changes(psc_ground *ground);
/* After blocks of the plane have been dropped, which is done between updates. */
void psc_ground_renumber(psc_ground *ground, const uint32_t *new_indices);
/* Gives the plane's next block its tile, whose floors the next update finds. */
psc_status psc_ground_add_tile(psc_ground *ground, double level);

/* The tile of a stack that owns a height (m): the first with its level near. Or PSC_NO_BLOCK. */
uint32_t psc_ground_tile_at(const psc_ground *ground, uint64_t stack, double height);
psc_box psc_ground_tile_bounds(const psc_ground *ground, uint32_t index);
/* The stack as a 2D block for a cell on this plane: a column is free, or a hit in some quarters, if
 * it has a floor within the tolerance (m) of the plane. */
void psc_ground_slice(const psc_ground *ground, uint64_t stack, const double floor[3],
                      double tolerance, psc_open_block *slice);

/* floor_fit.c: moves a plane to fit the floor that lies near it, within the ellipse
 * (x - centre)' form (x - centre) <= 1 and a reach (m). False if that is too little, or too steep.
 */
bool psc_ground_fit(const psc_ground *ground, const double centre[3], const double form[9],
                    double reach, double floor[3]);

/* The stages. Each returns the columns whose result has changed. */
uint64_t psc_floor_find_returns(psc_ground *ground, uint32_t index);
uint64_t psc_floor_fill_gaps(psc_ground *ground, uint32_t index);
uint64_t psc_floor_find_room(psc_ground *ground, uint32_t index);
/* Writes the heights (m) at which a block of the volume seems to hold a floor, one a layer at most,
 * and counts them. */
int psc_floor_levels_in(const psc_ground *ground, uint64_t key, double levels[PSC_BLOCK_SIDE]);

/* The heights of one stage in a tile and round it, over that tile's level, by y and x. */
enum { PSC_APRON = 8 };
typedef struct psc_floor_patch {
    int16_t at[3 * PSC_BLOCK_SIDE][3 * PSC_BLOCK_SIDE];
} psc_floor_patch;
/* Only so many columns of the apron are filled. */
void psc_ground_gather(const psc_ground *ground, uint32_t index, psc_floor_stage stage, int width,
                       psc_floor_patch *patch);

/* The key of a stack's first tile, from that of any tile or block in it. */
static inline uint64_t stack_of(uint64_t key) {
    return block_key(block_coordinate(key, 0), block_coordinate(key, 1), 0);
}

static inline bool is_floor(int height) {
    return height > PSC_FOOT;
}

/* Of a column of a tile; the tile's middle if it has no floor. */
static inline double ground_height(const psc_ground *ground, uint32_t index, unsigned column) {
    const psc_floor_tile *tile = &ground->tiles.items[index];
    int height = tile->heights[PSC_FLOOR][column];
    return is_floor(height) ? tile->level + height * ground->unit : tile->middle;
}

/* The volume's layer at a height (m). */
static inline int32_t ground_layer(const psc_ground *ground, double height) {
    return (int32_t)floor((height - ground->volume.origin[2]) / ground->volume.voxel);
}

#endif
