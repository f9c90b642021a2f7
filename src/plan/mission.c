/* Each cell offers one stop in each label that it touches. Dynamic programming over the places then
 * picks the chain of stops whose routes cost least. */
#include "polyscout/mission.h"

#include "map/places.h"
#include "plan/planner.h"

#include <stdlib.h>
#include <string.h>

/* Of a place, the nearest ones; each pair of stops in successive places takes a search. */
enum { MAX_STOPS = 16 };

typedef struct stop {
    double point[3];
    double cost;     /* from the start of the mission */
    size_t previous; /* among the stops of the stage before */
} stop;

typedef struct stage {
    stop stops[MAX_STOPS];
    size_t count, cheapest;
    psc_route *route; /* to the stop that is chosen in the end */
} stage;

typedef struct search {
    psc_planner planner;
    psc_error *error;
    const char *const *visit;
    size_t visit_count;
    stage *stages; /* the start, then one a place */
    bool *goals;   /* these three by cell index */
    double *costs, *arrivals;
} search;

/* Keeps the stops in order of cost, each point once. */
static void offer(stage *place, const double point[3], double cost) {
    for (size_t i = 0; i < place->count; i++)
        if (vec_distance(place->stops[i].point, point) <= PSC_MAP_SLIVER)
            return;
    if (place->count == MAX_STOPS && cost >= place->stops[MAX_STOPS - 1].cost)
        return;
    size_t slot = place->count < MAX_STOPS ? place->count++ : MAX_STOPS - 1;
    for (; slot && place->stops[slot - 1].cost > cost; slot--)
        place->stops[slot] = place->stops[slot - 1];
    place->stops[slot].cost = cost;
    vec_copy(place->stops[slot].point, point);
}

/* Offers the stops that can be reached and are deep enough, and returns the greatest depth. */
static double offer_stops(const search *find, const char *name, double least_depth, stage *place) {
    const psc_map *map = find->planner.map;
    double deepest = -1;
    const psc_label *label;
    for (size_t next = 0; (label = psc_map_label_at(map, next)); next++) {
        size_t count = strcmp(label->name, name) == 0 ? psc_map_cell_count(map) : 0;
        for (size_t i = 0; i < count; i++) {
            if (!find->goals[i] || find->costs[i] == INFINITY)
                continue;
            const psc_cell *cell = psc_map_cell_at(map, i);
            double point[3], depth = psc_label_stop(label, cell, point);
            deepest = psc_max(deepest, depth);
            if (depth < least_depth)
                continue;
            double rest = vec_distance(find->arrivals + 3 * i, point);
            offer(place, point, find->costs[i] + rest * planner_weight(&find->planner, cell));
        }
    }
    return deepest;
}

static psc_status plan_between(const search *find, const double from[3], const double to[3],
                               psc_route **route) {
    return psc_plan(find->planner.map, from, to, &find->planner.options, route, find->error);
}

static psc_status refuse_cut_off(const search *find, size_t index, const double from[3]) {
    const psc_map *map = find->planner.map;
    size_t goal = 0;
    while (!find->goals[goal])
        goal++;
    double point[3];
    psc_place_stop(map, find->visit[index], psc_map_cell_at(map, goal), point);
    psc_route *route = NULL;
    psc_status status = plan_between(find, from, point, &route);
    psc_route_destroy(route);
    if (status == PSC_OUT_OF_MEMORY)
        return status;
    const char *reason = status != PSC_OK && find->error ? find->error->message : "no path";
    if (!index)
        return PSC_FAIL(find->error, PSC_NO_PATH, "from the start to '%s': %s", find->visit[0],
                        reason);
    return PSC_FAIL(find->error, PSC_NO_PATH, "from '%s' to '%s': %s", find->visit[index - 1],
                    find->visit[index], reason);
}

static psc_status connect_stop(const search *find, const stage *before, stop *here) {
    here->cost = INFINITY;
    for (size_t i = 0; i < before->count; i++) {
        if (before->stops[i].cost >= here->cost)
            continue;
        psc_route *route;
        psc_status status = plan_between(find, before->stops[i].point, here->point, &route);
        if (status == PSC_NO_PATH)
            continue;
        PSC_TRY(status);
        if (before->stops[i].cost + route->cost < here->cost) {
            here->cost = before->stops[i].cost + route->cost;
            here->previous = i;
        }
        psc_route_destroy(route);
    }
    return PSC_OK;
}

static psc_status find_goals(const search *find, size_t index) {
    const psc_plan_options *options = &find->planner.options;
    return psc_map_goal_cells(find->planner.map, find->visit[index], options->avoid,
                              options->avoid_count, find->goals, find->error);
}

static void offer_deep_stops(const search *find, size_t index) {
    stage *place = &find->stages[index + 1];
    double deepest = offer_stops(find, find->visit[index], INFINITY, place);
    offer_stops(find, find->visit[index], psc_stop_least_depth(deepest), place);
}

/* By the cells; or, if they reach none and there is a track to try, as the crow flies. */
static psc_status choose_stops(search *find, size_t index, const double from[3]) {
    const psc_map *map = find->planner.map;
    bool track = planner_may_follow_track(&find->planner);
    if (!track || psc_map_locate(map, from) != PSC_NO_CELL) {
        PSC_TRY(psc_plan_costs(map, from, &find->planner.options, find->costs, find->arrivals,
                               find->error));
        offer_deep_stops(find, index);
    }
    if (!track || find->stages[index + 1].count)
        return PSC_OK;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        find->costs[i] =
            planner_weight(&find->planner, psc_map_cell_at(map, i)) < INFINITY ? 0 : INFINITY;
        vec_copy(find->arrivals + 3 * i, from);
    }
    offer_deep_stops(find, index);
    return PSC_OK;
}

static psc_status add_stage(search *find, size_t index) {
    stage *before = &find->stages[index], *place = before + 1;
    const double *from = before->stops[before->cheapest].point;
    PSC_TRY(find_goals(find, index));
    PSC_TRY(choose_stops(find, index, from));
    for (size_t i = 0; i < place->count; i++) {
        PSC_TRY(connect_stop(find, before, &place->stops[i]));
        if (place->stops[i].cost < place->stops[place->cheapest].cost)
            place->cheapest = i;
    }
    if (!place->count || place->stops[place->cheapest].cost == INFINITY)
        return refuse_cut_off(find, index, from);
    return PSC_OK;
}

static psc_status trace_back(search *find) {
    size_t chosen = find->stages[find->visit_count].cheapest;
    for (size_t i = find->visit_count; i > 0; i--) {
        const stop *to = &find->stages[i].stops[chosen];
        chosen = to->previous;
        PSC_TRY(plan_between(find, find->stages[i - 1].stops[chosen].point, to->point,
                             &find->stages[i].route));
    }
    return PSC_OK;
}

/* The mission and its arrays share one allocation. */
static psc_status join_routes(const search *find, psc_mission **out) {
    size_t total = 0;
    for (size_t i = 1; i <= find->visit_count; i++)
        total += find->stages[i].route->cell_count;
    psc_mission *mission = malloc(sizeof *mission + 3 * (total + 1) * sizeof(double) +
                                  total * sizeof(psc_cell_id) + find->visit_count * sizeof(size_t));
    if (!mission)
        return PSC_OUT_OF_MEMORY;
    double *waypoints = (double *)(mission + 1);
    psc_cell_id *cells = (psc_cell_id *)(waypoints + 3 * (total + 1));
    size_t *stops = (size_t *)(cells + total);
    psc_route whole = {.cells = cells, .waypoint_count = total + 1, .waypoints = waypoints};
    for (size_t i = 0; i < find->visit_count; i++) {
        const psc_route *part = find->stages[i + 1].route;
        memcpy(cells + whole.cell_count, part->cells, part->cell_count * sizeof *cells);
        memcpy(waypoints + 3 * whole.cell_count, part->waypoints,
               3 * part->waypoint_count * sizeof *waypoints);
        stops[i] = whole.cell_count += part->cell_count;
        whole.length += part->length;
        whole.cost += part->cost;
    }
    *mission = (psc_mission){.route = whole, .stop_count = find->visit_count, .stops = stops};
    *out = mission;
    return PSC_OK;
}

static psc_status plan_stages(search *find, const double start[3], psc_mission **out) {
    size_t cells = psc_map_cell_count(find->planner.map) + 1;
    find->stages = calloc(find->visit_count + 1, sizeof *find->stages);
    find->goals = calloc(cells, sizeof *find->goals);
    find->costs = calloc(cells, sizeof *find->costs);
    find->arrivals = calloc(3 * cells, sizeof *find->arrivals);
    if (!find->stages || !find->goals || !find->costs || !find->arrivals)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < find->visit_count; i++)
        PSC_TRY(psc_place_check(find->planner.map, find->visit[i], find->error));
    PSC_TRY(psc_planner_place_or_track(&find->planner, &find->planner.start, start, find->error));
    double place[3];
    plan_end_place(&find->planner.start, place);
    offer(&find->stages[0], place, 0);
    /* A stop that moved would miss its place. */
    find->planner.options.project_goal = false;
    for (size_t i = 0; i < find->visit_count; i++)
        PSC_TRY(add_stage(find, i));
    PSC_TRY(trace_back(find));
    return join_routes(find, out);
}

psc_status psc_plan_mission(const psc_map *map, const double start[3], const char *const *visit,
                            size_t visit_count, const psc_plan_options *options, psc_mission **out,
                            psc_error *error) {
    if (out)
        *out = NULL;
    if (!out || !visit || !visit_count)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a mission needs a place to visit");
    search find = {.error = error, .visit = visit, .visit_count = visit_count};
    psc_status status = psc_planner_open(&find.planner, map, options, error);
    if (status == PSC_OK)
        status = plan_stages(&find, start, out);
    for (size_t i = 1; find.stages && i <= visit_count; i++)
        psc_route_destroy(find.stages[i].route);
    free(find.stages);
    free(find.goals);
    free(find.costs);
    free(find.arrivals);
    return psc_planner_close(&find.planner, status, error);
}

void psc_mission_destroy(psc_mission *mission) {
    free(mission);
}
