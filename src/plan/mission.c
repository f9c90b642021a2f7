/* Each cell offers one stop in each label that it touches. Dynamic programming over the places then
 * picks the chain of stops whose routes cost least. */
#include "polyscout/mission.h"
#include "map/places.h"
#include "plan/stages.h"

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
} stage;

typedef struct search {
    psc_planner *planner;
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
    const psc_map *map = find->planner->map;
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
            offer(place, point, find->costs[i] + rest * planner_weight(find->planner, cell));
        }
    }
    return deepest;
}

static psc_status plan_between(const search *find, const double from[3], const double to[3],
                               psc_route **route) {
    return psc_planner_connect(find->planner, from, to, route, find->error);
}

static psc_status refuse_cut_off(const search *find, size_t index, const double from[3]) {
    const psc_map *map = find->planner->map;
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

static bool touches_cells(const psc_map *map, const char *name) {
    double point[3];
    for (size_t i = 0; i < map->cells.count; i++)
        if (psc_place_stop(map, name, psc_map_cell_at(map, i), point) >= 0)
            return true;
    return false;
}

static psc_status find_goals(const search *find, size_t index) {
    const psc_planner *planner = find->planner;
    const char *name = find->visit[index];
    psc_status status = psc_map_goal_cells(planner->map, name, NULL, 0, find->goals, NULL);
    if (status != PSC_INFEASIBLE)
        return status;
    const psc_parts *parts = &planner->parts;
    if (!touches_cells(parts->whole, name))
        return psc_refuse_outside(parts->whole, name, find->error);
    bool avoided = parts->avoiding && !touches_cells(parts->avoiding, name);
    return PSC_FAIL(find->error, PSC_INFEASIBLE, "anywhere in '%s', the robot would %s", name,
                    avoided ? "touch a place that is avoided" : "lack the clearance");
}

static void offer_deep_stops(const search *find, size_t index) {
    stage *place = &find->stages[index + 1];
    double deepest = offer_stops(find, find->visit[index], INFINITY, place);
    offer_stops(find, find->visit[index], psc_stop_least_depth(deepest), place);
}

/* By the cells; or, if they reach none and there is a track to try, as the crow flies. */
static psc_status choose_stops(search *find, size_t index, const double from[3]) {
    const psc_map *map = find->planner->map;
    bool track = planner_may_follow_track(find->planner);
    if (find->planner->start.cells.count) {
        PSC_TRY(psc_planner_costs(find->planner, find->costs, find->arrivals, find->error));
        offer_deep_stops(find, index);
    }
    if (!track || find->stages[index + 1].count)
        return PSC_OK;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        find->costs[i] =
            planner_weight(find->planner, psc_map_cell_at(map, i)) < INFINITY ? 0 : INFINITY;
        vec_copy(find->arrivals + 3 * i, from);
    }
    offer_deep_stops(find, index);
    return PSC_OK;
}

/* Placing a point may add parts to the map, for which the arrays then need room. */
static psc_status make_room(search *find) {
    size_t cells = psc_map_cell_count(find->planner->map) + 1;
    free(find->goals);
    free(find->costs);
    find->goals = calloc(cells, sizeof *find->goals);
    find->costs = calloc(4 * cells, sizeof *find->costs);
    if (!find->goals || !find->costs)
        return PSC_OUT_OF_MEMORY;
    find->arrivals = find->costs + cells;
    return PSC_OK;
}

static psc_status add_stage(search *find, size_t index) {
    stage *before = &find->stages[index], *place = before + 1;
    const double *from = before->stops[before->cheapest].point;
    PSC_TRY(psc_planner_find(find->planner, &find->planner->start, from, find->error));
    PSC_TRY(make_room(find));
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

static void trace_back(const search *find, double *points) {
    size_t chosen = find->stages[find->visit_count].cheapest;
    for (size_t i = find->visit_count + 1; i-- > 0;) {
        const stop *at = &find->stages[i].stops[chosen];
        vec_copy(points + 3 * i, at->point);
        chosen = at->previous;
    }
}

/* The parts that keep a clearance leave gaps, in which a small place could lie. */
static psc_status admit_place(psc_planner *planner, const char *name) {
    const psc_map *whole = planner->parts.whole;
    for (size_t i = 0; i < whole->cells.count; i++) {
        double point[3];
        psc_plan_end *end = &planner->goal;
        if (psc_place_stop(whole, name, psc_map_cell_at(whole, i), point) >= 0)
            PSC_TRY(psc_planner_find(planner, end, point, NULL));
    }
    return PSC_OK;
}

static psc_status place_start(search *find, const double given[3]) {
    psc_planner *planner = find->planner;
    PSC_TRY(psc_planner_find(planner, &planner->start, given, find->error));
    psc_wish ends[] = {{.may_move = planner->options.project_start}, {.may_move = false}};
    plan_end_place(&planner->start, ends[0].point);
    PSC_TRY(make_room(find));
    /* What is wrong with the start is told before what is wrong with a place. */
    if (find_goals(find, 0) == PSC_OUT_OF_MEMORY)
        return PSC_OUT_OF_MEMORY;
    ends[1].cells = find->goals;
    ends[1].cell_count = psc_map_cell_count(planner->map);
    PSC_TRY(psc_planner_project(planner, ends, PSC_COUNT(ends), false));
    PSC_TRY(psc_planner_place_or_track(planner, &planner->start, ends[0].point, find->error));
    plan_end_place(&planner->start, ends[0].point);
    offer(&find->stages[0], ends[0].point, 0);
    return PSC_OK;
}

static psc_status plan_stages(search *find, const double start[3], double *points) {
    psc_planner *planner = find->planner;
    for (size_t i = 0; i < find->visit_count; i++) {
        PSC_TRY(psc_place_check(planner->map, find->visit[i], find->error));
        if (planner->parts.narrowing)
            PSC_TRY(admit_place(planner, find->visit[i]));
    }
    PSC_TRY(place_start(find, start));
    /* A stop that moved would miss its place. */
    planner->options.project_goal = false;
    for (size_t i = 0; i < find->visit_count; i++)
        PSC_TRY(add_stage(find, i));
    trace_back(find, points);
    return PSC_OK;
}

psc_status psc_planner_stops(psc_planner *planner, const double start[3], const char *const *visit,
                             size_t visit_count, double *points, psc_error *error) {
    search find = {.planner = planner,
                   .error = error,
                   .visit = visit,
                   .visit_count = visit_count,
                   .stages = calloc(visit_count + 1, sizeof(stage))};
    psc_status status = find.stages ? plan_stages(&find, start, points) : PSC_OUT_OF_MEMORY;
    free(find.stages);
    free(find.goals);
    free(find.costs);
    return status;
}
