/* Cuts the track where it enters and leaves the cells, and keeps what is outside them. */
#include "plan/track_pieces.h"

#include "map/places.h"

#include <stdlib.h>
#include <string.h>

typedef struct cutter {
    psc_track_pieces *pieces;
    const psc_planner *planner;
    const psc_cell *cell; /* that holds the place reached so far, or NULL */
    bool on_piece;        /* the latest piece ends at that place */
} cutter;

static bool is_avoided(const psc_plan_options *options, const psc_label *label) {
    for (size_t i = 0; i < options->avoid_count; i++)
        if (strcmp(options->avoid[i], label->name) == 0)
            return true;
    return false;
}

static psc_status choose_labels(psc_track_pieces *pieces, const psc_planner *planner) {
    const psc_label *label;
    for (size_t i = 0; (label = psc_map_label_at(planner->map, i)); i++) {
        if (is_avoided(&planner->options, label) && !PSC_PUSH(pieces->avoided, label))
            return PSC_OUT_OF_MEMORY;
        if (planner->options.terrain && label->weight != 1 && !PSC_PUSH(pieces->weighted, label))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

static bool comes_within(const psc_segment *line, const psc_label *label, const psc_map *map,
                         double reach) {
    psc_halfspace sides[6];
    psc_box box = label->box;
    if (map->body.ground) {
        box.min[2] += reach - map->body.height;
        box.max[2] += map->body.max_step - reach;
    }
    size_t count = psc_place_sides(&box, psc_map_place_dim(map), sides);
    for (size_t i = 0; i < count; i++)
        sides[i].b += reach;
    double shares[2];
    return psc_segment_clip(line, sides, count, shares);
}

double psc_track_weight(const psc_track_pieces *pieces, const psc_planner *planner,
                        const psc_segment *line) {
    double largest = 0;
    for (size_t i = 0; i < pieces->weighted.count; i++)
        if (comes_within(line, pieces->weighted.items[i], planner->map, 0))
            largest = psc_max(largest, pieces->weighted.items[i]->weight);
    return largest > 0 ? largest : 1;
}

static void walk_along(const psc_map *map, const psc_segment *line, psc_box_walk *walk) {
    psc_box bounds = psc_segment_bounds(line);
    psc_map_walk(map, bounds.min, bounds.max, PSC_MAP_TOLERANCE, walk);
}

/* On the ground, a line that climbs away from a cell's floor leaves the cell, though it stays over
 * it. The slab is a little thinner than a level, so that both its faces are still on that. */
static bool crosses(const psc_map *map, const psc_segment *line, const psc_cell *cell,
                    double shares[2]) {
    if (!psc_segment_clip(line, cell->shape->rows, cell->shape->row_count, shares))
        return false;
    if (!map->body.ground)
        return true;
    const double *floor = cell->shape->floor, reach = map_level_reach(map) - PSC_MAP_SLIVER;
    const psc_halfspace slab[] = {{{-floor[0], -floor[1], 1}, reach + floor[2]},
                                  {{floor[0], floor[1], -1}, reach - floor[2]}};
    double within[2];
    if (!psc_segment_clip(line, slab, PSC_COUNT(slab), within))
        return false;
    shares[0] = psc_max(shares[0], within[0]);
    shares[1] = psc_min(shares[1], within[1]);
    return shares[0] <= shares[1];
}

static bool enters_excluded_cell(const psc_planner *planner, const psc_segment *line) {
    psc_box_walk walk;
    walk_along(planner->map, line, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        double shares[2];
        if (planner_weight(planner, cell) == INFINITY && crosses(planner->map, line, cell, shares))
            return true;
    }
    return false;
}

static bool must_avoid(const cutter *cut, const psc_segment *line) {
    const psc_map *map = cut->planner->map;
    /* The robot's body keeps clear, and so does its centre where a route steps off the line. */
    double reach = psc_max(psc_body_reach(&map->body), 2 * PSC_TRACK_TOLERANCE);
    for (size_t i = 0; i < cut->pieces->avoided.count; i++)
        if (comes_within(line, cut->pieces->avoided.items[i], map, reach))
            return true;
    return cut->planner->weights && enters_excluded_cell(cut->planner, line);
}

static psc_status add_piece(cutter *cut, psc_track_piece piece) {
    if (piece.state == PIECE_OPEN && must_avoid(cut, &piece.line))
        piece.state = PIECE_AVOIDED;
    piece.weight = psc_track_weight(cut->pieces, cut->planner, &piece.line);
    return PSC_PUSH(cut->pieces->list, piece) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status add_point(cutter *cut, const double point[3], const psc_cell *first,
                            const psc_cell *second, psc_piece_state state) {
    cut->on_piece = false;
    return add_piece(cut, (psc_track_piece){.line = psc_segment_between(point, point),
                                            .cells = {first, second},
                                            .state = state});
}

/* An end just outside a cell may lie on track that is inside it, and needs a piece to step to. */
static psc_status pass_inside(cutter *cut, const psc_segment *line, psc_piece_state state) {
    const psc_plan_end *ends[] = {&cut->planner->start, &cut->planner->goal};
    cut->on_piece = false;
    for (size_t i = 0; i < PSC_COUNT(ends); i++) {
        double foot[3], place[3];
        plan_end_place(ends[i], place);
        if (!ends[i]->cells.count && psc_segment_nearest(line, place, foot) <= PSC_TRACK_TOLERANCE)
            PSC_TRY(add_point(cut, foot, cut->cell, NULL, state));
    }
    return PSC_OK;
}

/* Of the usable cells, the one that the leg is in first from a share on, and then for longest.
 * Writes the shares between which it is. NULL, with shares of 1, if there is none. */
static const psc_cell *next_cell(const psc_planner *planner, const psc_segment *leg, double from,
                                 double best[2]) {
    const psc_cell *found = NULL;
    best[0] = best[1] = 1;
    psc_box_walk walk;
    walk_along(planner->map, leg, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));) {
        double shares[2];
        if (planner_weight(planner, cell) == INFINITY ||
            !crosses(planner->map, leg, cell, shares) || shares[1] <= from)
            continue;
        shares[0] = psc_max(shares[0], from);
        bool same = found && shares[0] == best[0] && shares[1] == best[1];
        if (!found || shares[0] < best[0] || (shares[0] == best[0] && shares[1] > best[1]) ||
            (same && cell->id < found->id)) {
            found = cell;
            memcpy(best, shares, sizeof shares);
        }
    }
    return found;
}

static psc_segment part_of(const psc_segment *leg, double from, double to) {
    psc_segment part;
    psc_segment_at(leg, from, part.ends[0]);
    psc_segment_at(leg, to, part.ends[1]);
    return part;
}

static psc_status cut_leg(cutter *cut, const psc_segment *leg, psc_piece_state state) {
    /* Most legs stay in the cell of the one before. */
    if (cut->cell && psc_polytope_excess(cut->cell->shape, leg->ends[1]) <= 0 &&
        psc_map_on_level(cut->planner->map, cut->cell->shape, leg->ends[1]))
        return pass_inside(cut, leg, state);
    for (double reached = 0; reached < 1;) {
        double shares[2];
        const psc_cell *before = cut->cell, *cell = next_cell(cut->planner, leg, reached, shares);
        /* Cells that only touch have no edge, so a piece of no length joins them. */
        bool apart = before && cell && before != cell &&
                     !psc_map_edge(cut->planner->map, before->id, cell->id);
        if (shares[0] > reached || apart || cut->on_piece) {
            PSC_TRY(add_piece(cut, (psc_track_piece){.line = part_of(leg, reached, shares[0]),
                                                     .cells = {before, cell},
                                                     .state = state,
                                                     .continues = cut->on_piece}));
            cut->on_piece = true;
        }
        cut->cell = cell;
        psc_segment inside = part_of(leg, shares[0], shares[1]);
        if (cell)
            PSC_TRY(pass_inside(cut, &inside, state));
        reached = shares[1];
    }
    return PSC_OK;
}

static psc_status cut_track(cutter *cut) {
    static const psc_piece_state states[] = {[PSC_LEG_NONE] = PIECE_ABSENT,
                                             [PSC_LEG_OPEN] = PIECE_OPEN,
                                             [PSC_LEG_BLOCKED] = PIECE_BLOCKED};
    size_t count;
    const psc_track_point *track = psc_map_track(cut->planner->map, &count);
    for (size_t i = 0; i < count; i++) {
        const double *here = track[i].position;
        if (i > 0) {
            psc_segment leg = psc_segment_between(track[i - 1].position, here);
            PSC_TRY(cut_leg(cut, &leg, states[track[i].leg]));
        }
        bool alone =
            track[i].leg == PSC_LEG_NONE && (i + 1 == count || track[i + 1].leg == PSC_LEG_NONE);
        psc_segment point = psc_segment_between(here, here);
        if (alone)
            PSC_TRY(cut_leg(cut, &point, PIECE_OPEN));
    }
    return PSC_OK;
}

psc_status psc_track_pieces_cut(psc_track_pieces *pieces, const psc_planner *planner) {
    PSC_TRY(choose_labels(pieces, planner));
    double ends[2][3];
    plan_end_place(&planner->start, ends[START_PIECE]);
    plan_end_place(&planner->goal, ends[GOAL_PIECE]);
    for (size_t i = 0; i < PSC_COUNT(ends); i++) {
        psc_track_piece end = {.line = psc_segment_between(ends[i], ends[i]), .weight = 1};
        if (!PSC_PUSH(pieces->list, end))
            return PSC_OUT_OF_MEMORY;
    }
    cutter cut = {.pieces = pieces, .planner = planner};
    return planner_may_follow_track(planner) ? cut_track(&cut) : PSC_OK;
}

void psc_track_pieces_release(psc_track_pieces *pieces) {
    free(pieces->list.items);
    free((void *)pieces->avoided.items);
    free((void *)pieces->weighted.items);
}
