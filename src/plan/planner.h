/* What the stages of one route query share. */
#ifndef PSC_PLAN_PLANNER_H
#define PSC_PLAN_PLANNER_H

#include "plan/parts.h"
#include "polyscout/plan.h"
#include "polyscout/support/vec.h"

typedef PSC_ARRAY(const psc_cell *) psc_cell_list;

typedef struct psc_plan_end {
    double point[3];     /* with z = 0 in 2D, on the ground too */
    double level;        /* on the ground: the height of its floor, m; and otherwise 0 */
    psc_cell_list cells; /* the usable ones that hold it, in order of id */
} psc_plan_end;

typedef struct psc_planner {
    const psc_map *map; /* that is searched: the caller's, or one of parts of its cells */
    psc_parts parts;
    psc_plan_options options;
    double *weights;       /* by cell index, INFINITY where excluded; NULL when all are 1 */
    double *whole_weights; /* likewise in the caller's map, if that is not the one searched */
    double least_weight;
    bool levelled; /* the ends that are given have the heights of their floors already */
    psc_plan_end start, goal;
    bool start_meets_surface; /* on its way into the cells */
} psc_planner;

/* A leg starts at its point and runs inside its cell. */
typedef struct psc_leg {
    const psc_cell *cell;
    double point[3];
} psc_leg;

/* The last entry is the goal, and has no cell. */
typedef PSC_ARRAY(psc_leg) psc_path;

static inline double planner_weight(const psc_planner *planner, const psc_cell *cell) {
    return planner->weights ? planner->weights[cell->index] : 1;
}

static inline bool planner_has_parts(const psc_planner *planner) {
    return planner->map != planner->parts.whole;
}

/* The cell of the caller's map that a searched one is, or is part of. */
static inline const psc_cell *planner_origin(const psc_planner *planner, const psc_cell *cell) {
    return planner_has_parts(planner) ? parts_origin(&planner->parts, cell->id) : cell;
}

/* The clearance of the caller's edge that a searched one lies in, m: INFINITY within one of the
 * caller's cells, and negative where two of them overlap but their floors do not meet. */
double psc_planner_overlap(const psc_planner *planner, const psc_edge *edge);
/* What the options' move_cost asks for the move; nothing within one of the caller's cells. */
double psc_planner_move_cost(const psc_planner *planner, const psc_cell *from,
                             const psc_edge *edge);

/* Whether a route may use the edge, coming from a usable cell. */
static inline bool planner_allows(const psc_planner *planner, const psc_cell *from,
                                  const psc_edge *edge) {
    double overlap =
        planner_has_parts(planner) ? psc_planner_overlap(planner, edge) : edge->clearance;
    return overlap >= planner->options.min_clearance &&
           (!planner->weights || planner->weights[map_across(from, edge)->index] < INFINITY);
}

/* How far inside both cells a waypoint stays, m. The portal is always deeper. */
static inline double planner_margin(const psc_planner *planner, const psc_edge *edge) {
    return psc_min(planner->options.inset, 0.9 * edge->clearance);
}

static inline bool plan_end_in(const psc_plan_end *end, const psc_cell *cell) {
    for (size_t i = 0; i < end->cells.count; i++)
        if (end->cells.items[i] == cell)
            return true;
    return false;
}

/* As the map's queries take it. */
static inline void plan_end_place(const psc_plan_end *end, double place[3]) {
    vec_copy(place, (const double[3]){end->point[0], end->point[1], end->point[2] + end->level});
}

static inline bool planner_may_follow_track(const psc_planner *planner) {
    return planner->map->track.count && !planner->options.no_track &&
           planner->options.min_clearance == 0 && planner->options.clearance == 0;
}

typedef struct psc_point_text {
    char text[96];
} psc_point_text;

/* As the command takes it. */
psc_point_text psc_print_point(const psc_map *map, const double point[3]);

/* Checks the options, cuts the cells down to the parts that they allow, and weighs them. Close the
 * planner whether or not this succeeds. */
psc_status psc_planner_open(psc_planner *planner, const psc_map *map,
                            const psc_plan_options *options, psc_error *error);
/* Likewise for questions about whole cells: any that touches an avoided place is excluded. */
psc_status psc_planner_open_whole(psc_planner *planner, const psc_map *map,
                                  const psc_plan_options *options, psc_error *error);
/* Fills the options from the caller's, or says what is wrong with those. */
psc_status psc_planner_read_options(const psc_plan_options *given, psc_plan_options *options,
                                    psc_error *error);
/* Call it after parts were added. */
psc_status psc_planner_weigh_parts(psc_planner *planner);
/* Turns ids of the searched map into those of the caller's. */
void psc_planner_name_origins(const psc_planner *planner, psc_cell_id *cells, size_t count);
/* Passes the status on, and describes a lack of memory. */
psc_status psc_planner_close(psc_planner *planner, psc_status status, psc_error *error);
/* Takes the point for an end, and finds the usable cells that hold it, if any. */
psc_status psc_planner_find(psc_planner *planner, psc_plan_end *end, const double given[3],
                            psc_error *error);
/* Whether an end without cells lies on a track that the route may follow; it takes its level. */
bool psc_planner_keep_on_track(const psc_planner *planner, psc_plan_end *end);
/* Moves an end to the nearest point of a cell, and on by the inset if max_shift allows. */
psc_status psc_planner_shift(const psc_planner *planner, psc_plan_end *end, const psc_cell *cell);

/* A place that a route should pass, as it was asked for. */
typedef struct psc_wish {
    double point[3];
    bool may_move;
    const bool *cells; /* or NULL: in place of the point, any cell whose index is marked */
    size_t cell_count;
} psc_wish;

/* Moves the points that may move, and are in no cell, to where one route can pass them all. The
 * first is the start. One on the track stays unless from_track is set. If there is no such choice,
 * or max_shift is 0, nothing moves. */
psc_status psc_planner_project(psc_planner *planner, psc_wish *wishes, size_t count,
                               bool from_track);
/* Places the planner's start or goal, or says why it cannot. */
psc_status psc_planner_place(psc_planner *planner, psc_plan_end *end, const double given[3],
                             psc_error *error);
/* Likewise, but an end on a track that the route may follow stays there, with no cells. */
psc_status psc_planner_place_or_track(psc_planner *planner, psc_plan_end *end,
                                      const double given[3], psc_error *error);
/* Likewise, in one given cell. */
psc_status psc_planner_place_in(psc_planner *planner, psc_plan_end *end, const double given[3],
                                const psc_cell *cell, psc_error *error);
/* Places both ends and finds the route, by the track where the cells do not serve. */
psc_status psc_planner_connect(psc_planner *planner, const double start[3], const double goal[3],
                               psc_route **out, psc_error *error);
/* Likewise, but spends some more time to shorten a route that keeps a clearance. */
psc_status psc_planner_connect_well(psc_planner *planner, const double start[3],
                                    const double goal[3], psc_route **out, psc_error *error);
/* The same between ends that are placed already. */
psc_status psc_planner_route_or_track(psc_planner *planner, psc_route **out, psc_error *error);
/* The route through cells between the two ends, once they are placed in cells. */
psc_status psc_planner_route(const psc_planner *planner, psc_route **out, psc_error *error);
/* The route that first runs straight towards a point for as far as the cells allow. It moves the
 * planner's start to where the run ends. */
psc_status psc_planner_detour(psc_planner *planner, const double ahead[3], psc_route **out,
                              psc_error *error);
/* As psc_plan_costs, by index in the searched map, from the start once that is placed. */
psc_status psc_planner_costs(psc_planner *planner, double *costs, double *arrivals,
                             psc_error *error);
/* A path as a route, with its length and cost. */
psc_status psc_planner_pack(const psc_planner *planner, const psc_path *path, psc_route **out);
/* Returns PSC_NO_PATH with the reason, after a search between the ends has failed. */
psc_status psc_planner_explain(const psc_planner *planner, psc_error *error);

typedef struct psc_search_result {
    psc_cell_list chain;      /* from the goal back to the start */
    double cost;              /* of the chain */
    double *costs, *arrivals; /* as in psc_plan_costs; filled in when the goal has no cells */
} psc_search_result;

/* Both return PSC_NO_PATH without a reason. The first searches from centroid to centroid, the
 * second between points of the intersections. */
psc_status psc_search_graph(const psc_planner *planner, psc_search_result *result,
                            psc_error *error);
psc_status psc_search_rims(const psc_planner *planner, psc_search_result *result);

/* Moves the inner points to where the weighted length is least. */
psc_status psc_path_tighten(const psc_planner *planner, psc_path *path);
/* Tightens, and changes the cells wherever a neighbouring one cuts a corner. */
psc_status psc_path_shorten(const psc_planner *planner, psc_path *path);

/* The share of a segment, from its start, that lies at least margin (m) inside; negative if the
 * start does not. */
double psc_segment_inside(const psc_polytope *shape, const double from[3], const double to[3],
                          double margin);

#endif
