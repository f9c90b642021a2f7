/* The cover: which of the safe cells the map has.
 *
 * Cells are chosen by local search for the most covered space less a price for each cell: add one
 * where enough is uncovered, grow one anew where space has opened beside it, remove one that adds
 * too little, and bridge a gap that the robot could cross. Every shape comes from src/cell, or is a
 * part of one that did. */
#ifndef PSC_COVER_COVER_H
#define PSC_COVER_COVER_H

#include "cell/cut.h"
#include "cover/propose.h"
#include "cover/trail.h"
#include "cover/tuning.h"
#include "evidence/columns.h"
#include "evidence/fuse.h"
#include "map/journal.h"
#include "map/map.h"
#include "polyscout/support/random.h"

/* What is owed to the cell of the same index. */
typedef struct psc_upkeep {
    uint32_t stale;    /* coverage samples that opened beside it since it was grown */
    bool seek_bridges; /* since then, too */
    bool unchecked;    /* it or its evidence has moved; never between two calls of the mapper */
    uint32_t mark;     /* scratch */
} psc_upkeep;

typedef PSC_ARRAY(const psc_cell *) psc_cell_list;
typedef PSC_ARRAY(psc_cell_id) psc_id_list;

/* A coverage sample on the way from one cell to another. */
typedef struct psc_stride {
    int32_t point[3];
    uint32_t from;
} psc_stride;

/* Points of a tile that a search for a bridge has reached, and that it is after. */
typedef struct psc_search_tile {
    uint32_t index;
    uint64_t reached, goal;
} psc_search_tile;

typedef struct psc_cover {
    /* The owner sets these six, and then starts it. */
    const psc_mapper_options *options;
    psc_evidence *evidence; /* the space's; only its list of changes and its scratch are written */
    const psc_free_space *space;
    psc_map *map;
    psc_pool *pool;
    const psc_columns *absent; /* whose evidence is not in memory */

    psc_coverage coverage;
    psc_trail trail;
    psc_journal journal;
    PSC_ARRAY(psc_upkeep) upkeep;
    PSC_ARRAY(uint32_t) open_tiles; /* where a new cell may be worth trying */
    PSC_ARRAY(uint8_t) tile_notes;  /* one a tile: the flags below, and points gained */
    PSC_ARRAY(psc_cell_id) stale_cells, unbridged_cells;
    double robot[3];
    bool robot_known;       /* from a scan or the user */
    bool robot_told;        /* from the user */
    bool robot_unsheltered; /* since a scan came, no cell has been sought for it */
    uint32_t turn;          /* of the kinds of growing */
    int64_t work_budget;    /* that may yet be spent on growing */
    double price_scale;     /* 1, but in the finish */
    bool repainted;         /* some evidence has been, since the last finish */
    uint32_t mark;          /* the latest given out by psc_cover_mark_around */

    /* Scratch. */
    psc_inflater *inflaters; /* one a thread */
    psc_cutter cutter;
    psc_proposal proposals[PSC_BATCH];
    psc_footprint footprint, new_footprint;
    psc_clipper clipper;
    psc_cell_list nearby, reached;
    psc_id_list ids, neighbours;
    PSC_ARRAY(psc_stride) strides;
    PSC_ARRAY(psc_search_tile) search_tiles;
} psc_cover;

/* cover.c. Release it even if starting fails. */
psc_status psc_cover_start(psc_cover *cover);
void psc_cover_release(psc_cover *cover);
size_t psc_cover_held_bytes(const psc_cover *cover);
size_t psc_cover_scratch_bytes(const psc_cover *cover);

/* A tile is in `open_tiles`; or has too little open to be, until the cover settles. */
enum { PSC_TILE_LISTED = 128, PSC_TILE_DEFERRED = 64, PSC_TILE_GAINED = 63 };

/* cells.c: every change to the map goes through these, which keep the coverage and the rest true.
 * A footprint is the shape's, or NULL to have it found. Removal cannot fail. */
psc_status psc_cover_insert_cell(psc_cover *cover, psc_cell_id id, const psc_polytope *shape,
                                 const psc_footprint *footprint); /* the id is the highest */
psc_status psc_cover_reshape_cell(psc_cover *cover, const psc_cell *cell, const psc_polytope *shape,
                                  const psc_footprint *footprint);
void psc_cover_remove_cell(psc_cover *cover, const psc_cell *cell);
/* The least id in the map from this one on, or PSC_NO_CELL. */
psc_cell_id psc_cover_id_from(const psc_cover *cover, psc_cell_id id);
/* Lists in `nearby`, in order of id, the cells whose bounds come within a gap (m) of a box. */
psc_status psc_cover_find_nearby(psc_cover *cover, const psc_box *box, double gap);
void psc_cover_note_stale(psc_cover *cover, const psc_cell *cell, uint32_t points);
void psc_cover_note_unbridged(psc_cover *cover, const psc_cell *cell);
void psc_cover_note_grown(psc_cover *cover, const psc_cell *cell);
void psc_cover_note_bridged(psc_cover *cover, const psc_cell *cell);
void psc_cover_note_open(psc_cover *cover, uint32_t tile);
/* Gives new blocks their tiles and notes. */
psc_status psc_cover_extend(psc_cover *cover);
/* Brings the coverage up to date with the evidence, and notes the work that this makes. */
psc_status psc_cover_refresh(psc_cover *cover);

/* Marks the cells within some hops of one, by edges that a robot can pass, and not through another
 * (or NULL). Returns the mark, or 0 if memory ran out. */
uint32_t psc_cover_mark_around(psc_cover *cover, const psc_cell *from, const psc_cell *without,
                               size_t hops);

/* cut_cells.c: makes every cell clear of the fusion's intrusions, or of a new keep-out box. Cannot
 * leave one unsafe: a cell that there is no memory to cut is removed, and the status says so. */
psc_status psc_cover_cut_intruded(psc_cover *cover, const psc_fusion *fusion);
psc_status psc_cover_keep_out(psc_cover *cover, const psc_box *box);
/* By the obstacles in the cutter. The status is that of listing them. */
psc_status psc_cover_cut_cell(psc_cover *cover, const psc_cell *cell, psc_status status);

/* recheck.c. The box whose evidence decides whether a shape is safe. */
psc_box psc_cover_ground_under(const psc_cover *cover, const psc_polytope *shape);
/* Whether some of that is absent. Such a cell stays as it is. */
bool psc_cover_is_away(const psc_cover *cover, const psc_cell *cell);
/* Makes the cells in some columns unchecked, and forgets the samples there. */
void psc_cover_doubt(psc_cover *cover, const psc_columns *columns);
/* It is then unchecked; or, after a failure, gone. */
psc_status psc_cover_move_cell(psc_cover *cover, const psc_cell *cell, const psc_pose *motion);
/* Counts the cells anew at the samples of columns that have been painted. */
psc_status psc_cover_recount(psc_cover *cover, const psc_columns *columns);
/* Cuts the unchecked cells that are not away by all that is not free. */
psc_status psc_cover_check_cells(psc_cover *cover);
const psc_cell *psc_cover_first_unchecked(const psc_cover *cover);
void psc_cover_drop_unchecked(psc_cover *cover);
/* After blocks of the evidence have been dropped. */
void psc_cover_renumber(psc_cover *cover, const uint32_t *new_indices);

/* choose.c: takes or leaves a proposal, and destroys its shape. */
psc_status psc_cover_consider_new(psc_cover *cover, psc_proposal *proposal, bool needed);
psc_status psc_cover_consider_anew(psc_cover *cover, psc_proposal *proposal, psc_cell_id id);
/* What any new cell must add, m^3 or m^2. */
double psc_cover_least_price(const psc_cover *cover);
/* What a cell seeded at a point will probably have to add, m^3 or m^2. */
double psc_cover_price_at(const psc_cover *cover, const double point[3]);
/* Removes the cell if it is not worth its price and can be spared. */
psc_status psc_cover_consider_removal(psc_cover *cover, psc_cell_id id);
/* Likewise, all those before an id; and the neighbours of one. */
psc_status psc_cover_prune(psc_cover *cover, psc_cell_id end);
psc_status psc_cover_prune_around(psc_cover *cover, psc_cell_id id);
/* Gives the cell the proposal's shape unless that lets go of the trail or of a neighbour, in which
 * case it adds to the anchors. */
psc_status psc_cover_reshape_if_harmless(psc_cover *cover, psc_proposal *proposal,
                                         const psc_cell *cell, bool *done);

/* merge.c: replaces two neighbours by one cell, where one is found that holds nearly as much. Each
 * edge is tried once, from its older cell. */
psc_status psc_cover_merge_pairs(psc_cover *cover, int trials, psc_random *random);

/* widen.c: tilts the facets of every cell, so that it holds more. */
psc_status psc_cover_widen(psc_cover *cover);

/* bridge.c: joins the cell to one that is near in space but not in the graph, if there is a way. */
psc_status psc_cover_bridge(psc_cover *cover, psc_cell_id id);

/* join.c: tries a cell across each short gap between two components. */
psc_status psc_cover_join_components(psc_cover *cover);

/* schedule.c: does growing that is owed, until the work budget is spent; or all of it. */
psc_status psc_cover_grow(psc_cover *cover);
psc_status psc_cover_settle(psc_cover *cover);
/* Settles, but seeds no more once there are so many cells. */
psc_status psc_cover_settle_up_to(psc_cover *cover, size_t most_cells);

/* finish.c: settles, widens the cells, and fills the gaps between them. */
psc_status psc_cover_finish(psc_cover *cover);
/* refit.c: covers the known space afresh. */
psc_status psc_cover_refit(psc_cover *cover);
/* retrace.c: tries a cell across every gap in the robot's trail. */
psc_status psc_cover_retrace(psc_cover *cover);

/* reachable.c: leaves usable only the samples to which a chain of them leads from the robot. */
psc_status psc_cover_keep_to_reachable(psc_cover *cover);
/* The sample nearest to the robot where it fits with a step to spare, if there is one. */
bool psc_cover_find_room(const psc_cover *cover, double nearest[3]);

#endif
