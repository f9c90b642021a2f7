/* The inside of a mapper.
 *
 * Cells are chosen by local search for the most covered space less a price for each cell: add one
 * where enough is uncovered, grow one anew where space has opened beside it, remove one that adds
 * too little, and bridge a gap that the robot could cross. */
#ifndef PSC_MAPPER_MAPPER_H
#define PSC_MAPPER_MAPPER_H

#include "evidence/fuse.h"
#include "map/map.h"
#include "mapper/mapper_evidence.h"
#include "mapper/propose.h"
#include "mapper/trail.h"
#include "polyscout/support/random.h"

#include <pthread.h>

/* Proposals are grown this many at a time, whatever the number of threads, and taken in order. */
enum { PSC_BATCH = 8 };

/* What is owed to the cell of the same index. */
typedef struct psc_upkeep {
    uint32_t stale;    /* lattice points that opened beside it since it was grown */
    bool seek_bridges; /* since then, too */
    uint32_t mark;     /* scratch */
} psc_upkeep;

/* A cell (both ids) or an edge that came (+1) or went (-1). Reshaping is both. */
typedef struct psc_event {
    psc_cell_id ids[2];
    int change;
} psc_event;

typedef struct psc_journal {
    PSC_ARRAY(psc_event) events;
    PSC_ARRAY(psc_cell_id) ids;
    psc_cell_id first_new_id;
    bool incomplete;
    psc_changes changes;
} psc_journal;

typedef PSC_ARRAY(const psc_cell *) psc_cell_list;
typedef PSC_ARRAY(psc_cell_id) psc_id_list;

/* A lattice point on the way from one cell to another. */
typedef struct psc_stride {
    int32_t point[3];
    uint32_t from;
} psc_stride;

/* Points of a tile that a search for a bridge has reached, and that it is after. */
typedef struct psc_search_tile {
    uint32_t index;
    uint64_t reached, goal;
} psc_search_tile;

struct psc_mapper {
    psc_mapper_options options;
    psc_evidence evidence;
    psc_lattice lattice;
    psc_trail trail;
    psc_map *map;
    pthread_mutex_t lock; /* held while the map changes */

    PSC_ARRAY(psc_upkeep) upkeep;
    PSC_ARRAY(uint32_t) open_tiles; /* where a new cell may be worth trying */
    PSC_ARRAY(uint8_t) tile_notes;  /* one a tile: the flags below, and points gained */
    PSC_ARRAY(psc_cell_id) stale_cells, unbridged_cells;
    double robot[3], last_look[3]; /* the latter is where the sensor last counted as moved */
    bool robot_known, robot_told;  /* from a scan or the user; from the user */
    bool robot_unsheltered;        /* since a scan came, no cell has been sought for it */
    uint32_t turn;
    uint64_t scans;
    int64_t credit; /* work that may yet be spent on growing */
    uint32_t mark;

    bool gathering;             /* the paper's method waits for a settle */
    PSC_ARRAY(double) gathered; /* world points */
    double gathered_at[3];

    psc_journal journal;

    /* Scratch. */
    psc_pool *pool;
    psc_view view;
    psc_fusion fusion;
    psc_inflater *inflaters; /* one a thread */
    psc_proposal proposals[PSC_BATCH];
    psc_footprint footprint, new_footprint;
    psc_clipper clippers[2];
    psc_cell_list nearby, reached;
    psc_id_list ids, neighbours;
    PSC_ARRAY(psc_obstacle) obstacles;
    PSC_ARRAY(psc_stride) strides;
    PSC_ARRAY(psc_search_tile) search_tiles;
};

/* A tile is in `open_tiles`; or has too little open to be, until the mapper settles. */
enum { PSC_TILE_LISTED = 128, PSC_TILE_DEFERRED = 64, PSC_TILE_GAINED = 63 };

/* journal.c */
void psc_journal_begin(psc_journal *journal, psc_cell_id first_new_id);
/* Records a cell, with all its edges, as coming or going. */
void psc_journal_note(psc_journal *journal, const psc_cell *cell, int change);
/* Records the cells from an id on, which were added behind its back. */
void psc_journal_note_added(psc_journal *journal, const psc_map *map, psc_cell_id first);
psc_status psc_journal_end(psc_journal *journal);

/* cells.c: every change to the map goes through these, which keep the lattice and the rest true.
 * A footprint is the shape's, or NULL to have it found. Removal cannot fail. */
psc_status psc_mapper_insert_cell(psc_mapper *mapper, psc_cell_id id, const psc_polytope *shape,
                                  const psc_footprint *footprint); /* the id is the highest */
psc_status psc_mapper_reshape_cell(psc_mapper *mapper, const psc_cell *cell,
                                   const psc_polytope *shape, const psc_footprint *footprint);
void psc_mapper_remove_cell(psc_mapper *mapper, const psc_cell *cell);
/* Lists in `nearby`, in order of id, the cells whose bounds come within a gap (m) of a box. */
psc_status psc_mapper_find_nearby(psc_mapper *mapper, const psc_box *box, double gap);
void psc_mapper_note_stale(psc_mapper *mapper, const psc_cell *cell, uint32_t points);
void psc_mapper_note_unbridged(psc_mapper *mapper, const psc_cell *cell);
void psc_mapper_note_grown(psc_mapper *mapper, const psc_cell *cell);
void psc_mapper_note_bridged(psc_mapper *mapper, const psc_cell *cell);
void psc_mapper_note_open(psc_mapper *mapper, uint32_t tile);
/* Gives new blocks their tiles and notes. */
psc_status psc_mapper_extend(psc_mapper *mapper);
/* Brings the lattice up to date with the evidence, and notes the work that this makes. */
psc_status psc_mapper_refresh(psc_mapper *mapper);

/* Marks the cells within some hops of one, by edges that a robot can pass, and not through another
 * (or NULL). Returns the mark, or 0 if memory ran out. */
uint32_t psc_mapper_mark_around(psc_mapper *mapper, const psc_cell *from, const psc_cell *without,
                                size_t hops);

/* Cells more hops apart than this are joined where the robot could cross between them. */
enum { PSC_NEAR_HOPS = 5 };

/* cut.c: makes every cell clear of the fusion's intrusions, or of a box. Cannot leave one unsafe:
 * a cell that there is no memory to cut is removed, and the status says so. */
psc_status psc_mapper_cut_intruded(psc_mapper *mapper);
psc_status psc_mapper_cut_box(psc_mapper *mapper, const psc_box *box);

/* choose.c: takes or leaves a proposal, and destroys its shape. */
psc_status psc_mapper_consider_new(psc_mapper *mapper, psc_proposal *proposal, bool needed);
psc_status psc_mapper_consider_anew(psc_mapper *mapper, psc_proposal *proposal, psc_cell_id id);
/* What any new cell must add, m^3 or m^2. */
double psc_mapper_least_price(const psc_mapper *mapper);
/* What a cell seeded at a point will probably have to add, m^3 or m^2. */
double psc_mapper_price_at(const psc_mapper *mapper, const double point[3]);
/* Removes the cell if it is not worth its price and can be spared. */
psc_status psc_mapper_consider_removal(psc_mapper *mapper, psc_cell_id id);
psc_status psc_mapper_prune_around(psc_mapper *mapper, psc_cell_id id);
/* Gives the cell the proposal's shape unless that lets go of the trail or of a neighbour, in which
 * case it adds to the anchors. */
psc_status psc_mapper_reshape_if_harmless(psc_mapper *mapper, psc_proposal *proposal,
                                          const psc_cell *cell, bool *done);

/* polish.c: tries random changes to a cell. The price is the new space that is given up to spare a
 * unit of overlap. */
psc_status psc_mapper_polish(psc_mapper *mapper, const psc_cell *cell, int trials,
                             double overlap_price, psc_random *random);
/* Replaces two neighbours by one cell, if one is found that holds nearly as much. */
psc_status psc_mapper_merge(psc_mapper *mapper, const psc_cell *first, const psc_cell *second,
                            int trials, psc_random *random);

/* bridge.c: joins the cell to one that is near in space but not in the graph, if there is a way. */
psc_status psc_mapper_bridge(psc_mapper *mapper, psc_cell_id id);

/* tend.c: does growing that is owed, until the credit is spent; or all of it. */
psc_status psc_mapper_tend(psc_mapper *mapper, bool all);

/* scans.c */
psc_status psc_mapper_paper_region(psc_mapper *mapper);

/* mapper.c: these bracket every call that changes the map. */
void psc_mapper_begin(psc_mapper *mapper);
psc_status psc_mapper_end(psc_mapper *mapper, psc_status status);
/* Within such a call: grows a cell at a point unless one is there; removes those cut off from the
 * robot. */
psc_status psc_mapper_grow_at(psc_mapper *mapper, const double centre[3]);
psc_status psc_mapper_drop_others(psc_mapper *mapper);

#endif
