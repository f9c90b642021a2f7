/* The track as a route sees it: the straight pieces of it that lie outside the usable cells. */
#ifndef PSC_PLAN_TRACK_PIECES_H
#define PSC_PLAN_TRACK_PIECES_H

#include "map/segment.h"
#include "plan/planner.h"

typedef enum psc_piece_state {
    PIECE_OPEN,
    PIECE_BLOCKED, /* something is now in the way */
    PIECE_AVOIDED, /* it is at a place, or in a cell, that the route must keep out of */
    PIECE_ABSENT   /* the robot did not come this way, as far as the map knows */
} psc_piece_state;

typedef struct psc_track_piece {
    psc_segment line;
    const psc_cell *cells[2]; /* the usable one that each end touches, or NULL */
    double weight;            /* of the terrain */
    psc_piece_state state;
    bool continues; /* it begins where the piece before it ends */
} psc_track_piece;

/* Empty when zeroed. */
typedef struct psc_track_pieces {
    /* The planner's start and goal, as pieces of no length, and then the track's in its order. */
    PSC_ARRAY(psc_track_piece) list;
    PSC_ARRAY(const psc_label *) avoided, weighted;
} psc_track_pieces;

enum { START_PIECE = 0, GOAL_PIECE = 1, FIRST_TRACK_PIECE = 2 };

psc_status psc_track_pieces_cut(psc_track_pieces *pieces, const psc_planner *planner);
void psc_track_pieces_release(psc_track_pieces *pieces);
/* The largest weight among the labels that the line touches, or 1. */
double psc_track_weight(const psc_track_pieces *pieces, const psc_planner *planner,
                        const psc_segment *line);

/* A way goes straight from each of its steps to the next. */
typedef struct psc_track_step {
    double point[3];
    bool by_cells;         /* the next step is reached by a route through cells instead */
    psc_piece_state state; /* of the piece that leads on from here */
} psc_track_step;

typedef PSC_ARRAY(psc_track_step) psc_track_way;

/* The way from the start to the goal that has least track in it. With `trespass` it may cross
 * pieces that are not open, which shows what is in the way. PSC_NO_PATH comes without a reason. */
psc_status psc_track_search(const psc_track_pieces *pieces, const psc_planner *planner,
                            bool trespass, psc_track_way *way);
/* Marks, by index, the cells that a route can reach from a place, by the track too if it may. */
psc_status psc_track_reach(const psc_planner *planner, const psc_plan_end *origin, bool *reached);

#endif
