/* Chooses where the ends that lie outside the cells move to.
 *
 * Each end gives each cell a score: the length of the move, and more if that leads through a
 * surface. Of the parts of the map that hang together, the one with the least sum is taken. */
#include "plan/track_pieces.h"
#include "polyscout/surface.h"

#include <stdlib.h>
#include <string.h>

/* A move through a surface counts as this much longer, m. The robot has to make the start's. */
#define START_THROUGH_SURFACE 3.0
#define GOAL_THROUGH_SURFACE 0.5
/* Of that, for a move that only passes too near one. */
#define BRUSHING_SHARE 0.5
/* Half the widest gap in the sketch of a wall, m. */
#define SKETCH_GAP 0.05

typedef struct candidate {
    double score; /* INFINITY where the end cannot go */
    bool final;   /* the surfaces have been looked at */
    bool through_surface, aside;
    double point[3]; /* where it goes, if that is aside from the nearest point */
} candidate;

typedef struct choice {
    psc_plan_end end;
    bool moves;
    candidate *candidates; /* by cell index */
    size_t chosen, best;   /* in the latest part of the map, and in the best one */
} choice;

typedef struct projection {
    psc_planner *planner;
    psc_wish *wishes;
    choice *choices;
    size_t count;
    bool *reached, *tried; /* by cell index */
    double *surface;
    size_t surface_count;
    double least_sum;
} projection;

/* Writes a point of the sketch as the cells' space has it. On the ground, it counts only where it
 * stands clear of the floor and within the robot's height. */
static bool is_obstacle(const projection *p, const psc_plan_end *end, size_t index, double at[3]) {
    const psc_body *body = &p->planner->map->body;
    vec_copy(at, p->surface + 3 * index);
    if (!body->ground)
        return true;
    double height = at[2] - end->level;
    at[2] = 0;
    return height > 2 * body->max_step + SKETCH_GAP && height < body->height;
}

/* 1 for a move through a surface. Less for one that passes it nearer than the robot could, and
 * nearer than the end already is to any; and otherwise 0. */
static double obstruction(const projection *p, const psc_plan_end *end, const double to[3]) {
    psc_segment move = psc_segment_between(end->point, to);
    double room = 0.75 * p->planner->map->body.radius, passing = INFINITY;
    double furthest = vec_distance(end->point, to) + room + SKETCH_GAP;
    for (size_t i = 0; i < p->surface_count; i++) {
        double at[3], foot[3];
        if (!is_obstacle(p, end, i, at) || fabs(at[0] - to[0]) + fabs(at[1] - to[1]) > 2 * furthest)
            continue;
        double gap = psc_segment_nearest(&move, at, foot);
        room = psc_min(room, 0.9 * vec_distance(at, end->point));
        if (vec_distance(foot, end->point) > 0)
            passing = psc_min(passing, gap);
    }
    return passing < SKETCH_GAP ? 1 : passing < room ? BRUSHING_SHARE : 0;
}

/* If the cell's nearest point is behind a surface, one further along may not be. Those are tried
 * that are nearest to places beside the end, along each axis. */
static candidate look_at(const projection *p, size_t index, const psc_polytope *shape) {
    static const double offsets[] = {0.3, -0.3, 0.8, -0.8, 2, -2}; /* m */
    const psc_plan_end *end = &p->choices[index].end;
    double penalty = index ? GOAL_THROUGH_SURFACE : START_THROUGH_SURFACE;
    candidate best = {.score = INFINITY};
    for (size_t i = 0; i <= PSC_COUNT(offsets) * (size_t)shape->dim; i++) {
        candidate next = {.final = true, .aside = i > 0};
        double beside[3];
        vec_copy(beside, end->point);
        if (next.aside)
            beside[(i - 1) / PSC_COUNT(offsets)] += offsets[(i - 1) % PSC_COUNT(offsets)];
        psc_polytope_project(shape, beside, next.point);
        next.score = vec_distance(end->point, next.point);
        if (next.aside && (next.score >= best.score || next.score > p->planner->options.max_shift))
            continue;
        double share = obstruction(p, end, next.point);
        next.score += share * penalty;
        next.through_surface = share > 0;
        best = next.score < best.score ? next : best;
    }
    return best;
}

/* The index of the best cell among those whose mark is as wanted, or SIZE_MAX. */
static size_t best_cell(const projection *p, size_t index, const bool *marks, bool wanted) {
    choice *c = &p->choices[index];
    for (;;) {
        size_t best = SIZE_MAX;
        double least = INFINITY;
        for (size_t i = 0; i < p->planner->map->cells.count; i++) {
            if (marks[i] == wanted && c->candidates[i].score < least) {
                least = c->candidates[i].score;
                best = i;
            }
        }
        if (best == SIZE_MAX || c->candidates[best].final)
            return best;
        c->candidates[best] = look_at(p, index, psc_map_cell_at(p->planner->map, best)->shape);
    }
}

static double score_of(const projection *p, size_t index, const psc_cell *cell) {
    const choice *c = &p->choices[index];
    const psc_planner *planner = p->planner;
    if (planner_weight(planner, cell) == INFINITY)
        return INFINITY;
    const psc_wish *wish = &p->wishes[index];
    if (wish->cells)
        return cell->index < wish->cell_count && wish->cells[cell->index] ? 0 : INFINITY;
    /* Whether an end on the track can be reached shows only when the route is sought. */
    if (!c->moves)
        return !c->end.cells.count || plan_end_in(&c->end, cell) ? 0 : INFINITY;
    double at[3], distance = psc_polytope_project(cell->shape, c->end.point, NULL);
    plan_end_place(&c->end, at);
    bool allowed =
        distance <= planner->options.max_shift && psc_map_on_level(planner->map, cell->shape, at);
    return allowed ? distance : INFINITY;
}

static psc_status score_cells(projection *p, size_t index) {
    choice *c = &p->choices[index];
    const psc_map *map = p->planner->map;
    c->candidates = calloc(map->cells.count + 1, sizeof *c->candidates);
    if (!c->candidates)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < map->cells.count; i++)
        c->candidates[i] =
            (candidate){.score = score_of(p, index, psc_map_cell_at(map, i)), .final = !c->moves};
    return PSC_OK;
}

/* Weighs the part of the map that can be reached from a place. */
static psc_status try_part(projection *p, const psc_plan_end *origin) {
    PSC_TRY(psc_track_reach(p->planner, origin, p->reached));
    for (size_t i = 0; i < p->planner->map->cells.count; i++)
        p->tried[i] |= p->reached[i];
    double sum = 0;
    for (size_t i = 0; i < p->count && sum < p->least_sum; i++) {
        choice *c = &p->choices[i];
        c->chosen = best_cell(p, i, p->reached, true);
        sum += c->chosen == SIZE_MAX ? INFINITY : c->candidates[c->chosen].score;
    }
    for (size_t i = 0; i < p->count && sum < p->least_sum; i++)
        p->choices[i].best = p->choices[i].chosen;
    p->least_sum = psc_min(p->least_sum, sum);
    return PSC_OK;
}

/* An end that stays leaves only one part. Otherwise they are tried from the start's best on. */
static psc_status try_parts(projection *p) {
    for (size_t i = 0; i < p->count; i++)
        if (!p->choices[i].moves && !p->wishes[i].cells)
            return try_part(p, &p->choices[i].end);
    const choice *start = p->choices;
    for (size_t next; (next = best_cell(p, 0, p->tried, false)) != SIZE_MAX &&
                      start->candidates[next].score < p->least_sum;) {
        const psc_cell *cell = psc_map_cell_at(p->planner->map, next);
        psc_plan_end origin = {.cells = {.items = &cell, .count = 1}};
        psc_polytope_project(cell->shape, start->end.point, origin.point);
        origin.level = psc_polytope_floor_at(cell->shape, origin.point);
        p->tried[next] = true;
        PSC_TRY(try_part(p, &origin));
    }
    return PSC_OK;
}

static psc_status choose(projection *p) {
    const psc_map *map = p->planner->map;
    p->reached = calloc(map->cells.count + 1, sizeof *p->reached);
    p->tried = calloc(map->cells.count + 1, sizeof *p->tried);
    /* Without a sketch that can be read, no move is known to meet a surface. */
    if (!p->reached || !p->tried ||
        psc_map_surface(p->planner->parts.whole, &p->surface, &p->surface_count) ==
            PSC_OUT_OF_MEMORY)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < p->count; i++)
        PSC_TRY(score_cells(p, i));
    PSC_TRY(try_parts(p));
    for (size_t i = 0; i < p->count && p->least_sum < INFINITY; i++) {
        choice *c = &p->choices[i];
        if (!c->moves)
            continue;
        const psc_cell *cell = psc_map_cell_at(map, c->best);
        const candidate *best = &c->candidates[c->best];
        if (best->aside) {
            vec_copy(c->end.point, best->point);
            c->end.level = psc_polytope_floor_at(cell->shape, best->point);
        } else {
            PSC_TRY(psc_planner_shift(p->planner, &c->end, cell));
        }
        plan_end_place(&c->end, p->wishes[i].point);
        p->planner->start_meets_surface |= i == 0 && best->through_surface;
    }
    return PSC_OK;
}

/* An end that is no place, or that must stay outside, is left for the route to refuse. */
static psc_status project(projection *p, bool from_track) {
    bool any = false;
    for (size_t i = 0; i < p->count; i++) {
        const psc_wish *wish = &p->wishes[i];
        choice *c = &p->choices[i];
        psc_status status =
            wish->cells ? PSC_OK : psc_planner_find(p->planner, &c->end, wish->point, NULL);
        if (status != PSC_OK)
            return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
        if (wish->cells || c->end.cells.count)
            continue;
        bool on_track = psc_planner_keep_on_track(p->planner, &c->end);
        if (!on_track && !wish->may_move)
            return PSC_OK;
        any |= c->moves = wish->may_move && (from_track || !on_track);
    }
    return any ? choose(p) : PSC_OK;
}

psc_status psc_planner_project(psc_planner *planner, psc_wish *wishes, size_t count,
                               bool from_track) {
    if (planner->options.max_shift == 0)
        return PSC_OK;
    projection p = {.planner = planner,
                    .wishes = wishes,
                    .choices = calloc(count, sizeof(choice)),
                    .count = count,
                    .least_sum = INFINITY};
    psc_status status = p.choices ? project(&p, from_track) : PSC_OUT_OF_MEMORY;
    for (size_t i = 0; p.choices && i < count; i++) {
        free((void *)p.choices[i].end.cells.items);
        free(p.choices[i].candidates);
    }
    free(p.choices);
    free(p.reached);
    free(p.tried);
    free(p.surface);
    return status;
}
