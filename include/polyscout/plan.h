/* Routes across a map. These functions only read the map, and keep nothing between calls. */
#ifndef POLYSCOUT_PLAN_H
#define POLYSCOUT_PLAN_H

#include "polyscout/map.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum psc_route_kind {
    PSC_ROUTE_SHORTEST = 0, /* the cells and the waypoints are chosen by true length */
    PSC_ROUTE_PORTALS = 1   /* the paper's: a search of the graph, then from portal to portal */
} psc_route_kind;

/* Multiplies the cost of travel in a cell: 1e-6 to 1e6, or INFINITY to keep out of it. */
typedef double (*psc_cell_weight)(void *context, const psc_cell *cell);
/* The cost of a move: not negative, or INFINITY to forbid it. */
typedef double (*psc_move_cost)(void *context, const psc_cell *from, const psc_cell *to,
                                const psc_edge *edge);

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): fields are only ever appended */
typedef struct psc_plan_options {
    size_t size;
    psc_route_kind kind;
    /* A shortest route's waypoints, and projected ends, stay this far from each facet wherever
     * there is room, m. Default 0. */
    double inset;
    /* No edge is used whose portal lies less deep than this in its two cells, m; default 0. That
     * measures how they overlap. For a distance from obstacles, see clearance. */
    double min_clearance;
    /* An end that is in no usable cell moves into one. Default false: it is refused. */
    bool project_start, project_goal;
    bool terrain;             /* apply the weights of the map's labels; default true */
    const char *const *avoid; /* names of labels, whose boxes the robot's body keeps out of */
    size_t avoid_count;
    psc_cell_weight cell_weight; /* asked once for each cell; multiplies the terrain's weight */
    /* Replaces the paper's cost and the weights, though excluded cells stay so. The graph search
     * then chooses the cells for either kind. */
    psc_move_cost move_cost;
    /* The graph search is A*, unless this is set or there is a move_cost without a bound. */
    bool dijkstra;
    /* No move_cost is below this times the distance between the centroids; default 0. */
    double move_cost_bound;
    void *context; /* for the callbacks */
    /* Keep to the cells. Otherwise a route follows the map's track where they do not serve, unless
     * a clearance is above 0: the track shows that the robot fits, and no room to spare. */
    bool no_track;
    /* Above 0, or INFINITY: projected ends move no further than this, m, and as little as they can
     * to places that a route joins. A move through the map's surfaces (surface.h) counts as longer.
     * Default 0: each moves to the nearest usable cell, whether or not that leads anywhere. */
    double max_shift;
    /* The body keeps this far from all that the cells do not show to be free, and from the avoided
     * places, m; at the ends too. Default 0. */
    double clearance;
} psc_plan_options;

/* Leg i runs straight from waypoint i to waypoint i + 1, inside cells[i]. Successive cells share
 * an edge, or are the same. A start equal to the goal gives one leg of no length. A leg that
 * follows the track (track.h) is marked by PSC_NO_CELL in place of a cell. */
typedef struct psc_route {
    size_t cell_count;
    const psc_cell_id *cells;
    size_t waypoint_count;   /* cell_count + 1 */
    const double *waypoints; /* 3 each, from the start to the goal, m */
    double length;           /* m */
    double cost;             /* the weighted length, or the graph's cost if that chose the cells */
} psc_route;

PSC_API void psc_plan_defaults(psc_plan_options *options, size_t size);

/* Each end lies in a cell or on the track. PSC_OUTSIDE_MAP names the nearest valid point, and
 * PSC_NO_PATH the reason. */
PSC_API psc_status psc_plan(const psc_map *map, const double start[3], const double goal[3],
                            const psc_plan_options *options, psc_route **out, psc_error *error);
/* The cheapest chain of cells in the graph, as a route from centroid to centroid. It uses no cell
 * that touches an avoided place. This and the next refuse a clearance. */
PSC_API psc_status psc_plan_cells(const psc_map *map, psc_cell_id from, psc_cell_id to,
                                  const psc_plan_options *options, psc_route **out,
                                  psc_error *error);
/* The route through cells that the caller chose, which must hold the start and the goal and be
 * joined by edges. Exclusions and the least clearance do not apply. */
PSC_API psc_status psc_plan_through(const psc_map *map, const double start[3], const double goal[3],
                                    const psc_cell_id *cells, size_t cell_count,
                                    const psc_plan_options *options, psc_route **out,
                                    psc_error *error);
PSC_API void psc_route_destroy(psc_route *route);
/* Of the legs that follow the track, m. */
PSC_API double psc_route_track_length(const psc_route *route);

/* The paper's Generate_x_next: the next point to head for, in one cell with the position or
 * straight along the track from it. */
PSC_API psc_status psc_plan_next(const psc_map *map, const double position[3], const double goal[3],
                                 const psc_plan_options *options, double next[3], psc_error *error);

/* For each cell index, the cost of reaching the cell (INFINITY if there is no way) and, unless
 * arrivals is NULL, the point reached (3 each). The graph search reaches centroids. The shortest
 * kind reaches the point of entry, by a way that is not pulled taut and so a little too long.
 * Only ways through cells count. */
PSC_API psc_status psc_plan_costs(const psc_map *map, const double start[3],
                                  const psc_plan_options *options, double *costs, double *arrivals,
                                  psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
