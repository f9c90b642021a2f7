/* Dijkstra's search over the pieces of the track and the cells.
 *
 * A node is a piece or a cell, and remembers the one point at which the cheapest way enters it.
 * Entering a cell opens every cell that edges join to it, for next to nothing, so the track is
 * never a short cut between them. */
#include "base/heap.h"
#include "plan/track_pieces.h"

#include <stdlib.h>

/* The costs of a metre, where one of open track costs 1. */
#define CELL_RATE 0.05    /* as the crow flies; it only chooses among stretches of like length */
#define CHANGE_RATE 4.0   /* off the line, from one pass to another: too dear to cut a corner */
#define TRESPASS_COST 1e4 /* for each piece that is not open */

#define NO_NODE SIZE_MAX

typedef struct node {
    double cost;
    psc_segment arrival; /* from where the way left its parent to where it enters this node */
    size_t parent;
    bool settled;
    uint32_t leaf;       /* of a piece, in the tree of those not yet reached; or 0 */
    size_t next_door[2]; /* of a piece: the next door of the cell at each end */
    size_t first_door;   /* of a cell; a door is 2 * piece + end, and 0 ends the list */
} node;

typedef struct search {
    const psc_planner *planner;
    const psc_track_piece *pieces;
    size_t piece_count;
    bool trespass;
    node *nodes; /* the pieces, then the cells by index */
    psc_heap heap;
    psc_box_tree unreached, closed; /* of pieces */
    PSC_ARRAY(size_t) pending;
} search;

static size_t node_of(const search *find, const psc_cell *cell) {
    return find->piece_count + cell->index;
}

static psc_status reach(search *find, size_t index, size_t parent, const psc_segment *arrival,
                        double cost) {
    node *to = &find->nodes[index];
    bool closed = index < find->piece_count && find->pieces[index].state != PIECE_OPEN;
    cost += closed ? TRESPASS_COST : 0;
    if (to->settled || (closed && !find->trespass) || !(cost < to->cost))
        return PSC_OK;
    to->cost = cost;
    to->parent = parent;
    to->arrival = *arrival;
    /* A track may pass one place thousands of times, so each piece is searched for only once. */
    if (to->leaf)
        psc_box_tree_remove(&find->unreached, to->leaf);
    to->leaf = 0;
    return heap_push(&find->heap, cost, index);
}

/* Goes along a piece to the start of a bridge, and over it. */
static psc_status leave_piece(search *find, size_t from, const psc_segment *bridge, size_t to) {
    const node *at = &find->nodes[from];
    double length = vec_distance(at->arrival.ends[1], bridge->ends[0]) +
                    CHANGE_RATE * vec_distance(bridge->ends[0], bridge->ends[1]);
    return reach(find, to, from, bridge, at->cost + find->pieces[from].weight * length);
}

static psc_status leave_at_end(search *find, size_t from, int end, size_t to) {
    const double *point = find->pieces[from].line.ends[end];
    psc_segment bridge = psc_segment_between(point, point);
    return leave_piece(find, from, &bridge, to);
}

/* Whether a closed piece runs nearer to the bridge's middle than its ends are, as a short blocked
 * leg does between two open ones. */
static bool spans_closed_piece(const search *find, const psc_segment *bridge, double length) {
    double middle[3], nearest[3], reach = length / 2 - PSC_MAP_SLIVER;
    if (reach <= 0)
        return false;
    psc_segment_at(bridge, 0.5, middle);
    psc_box box = {{middle[0], middle[1], middle[2]}, {middle[0], middle[1], middle[2]}};
    psc_box_walk walk;
    psc_box_walk_start(&walk, &find->closed, &box, reach);
    for (const psc_track_piece *piece; (piece = psc_box_walk_next(&walk));)
        if (psc_segment_nearest(&piece->line, middle, nearest) < reach)
            return true;
    return false;
}

static psc_status change_over(search *find, size_t from, size_t to) {
    psc_segment bridge;
    double gap = psc_segment_gap(&find->pieces[from].line, &find->pieces[to].line, &bridge);
    if (gap > PSC_TRACK_TOLERANCE || spans_closed_piece(find, &bridge, gap))
        return PSC_OK;
    return leave_piece(find, from, &bridge, to);
}

static psc_status change_to_other_passes(search *find, size_t from) {
    psc_box bounds = psc_segment_bounds(&find->pieces[from].line);
    psc_box_walk walk;
    psc_box_walk_start(&walk, &find->unreached, &bounds, PSC_TRACK_TOLERANCE);
    find->pending.count = 0;
    for (const psc_track_piece *piece; (piece = psc_box_walk_next(&walk));)
        if (!PSC_PUSH(find->pending, (size_t)(piece - find->pieces)))
            return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < find->pending.count; i++)
        PSC_TRY(change_over(find, from, find->pending.items[i]));
    return PSC_OK;
}

static psc_status expand_piece(search *find, size_t index) {
    const psc_track_piece *piece = &find->pieces[index];
    if (piece->continues)
        PSC_TRY(leave_at_end(find, index, 0, index - 1));
    if (index + 1 < find->piece_count && piece[1].continues)
        PSC_TRY(leave_at_end(find, index, 1, index + 1));
    for (int end = 0; end < 2; end++)
        if (piece->cells[end])
            PSC_TRY(leave_at_end(find, index, end, node_of(find, piece->cells[end])));
    /* Two ends that are near each other still meet on the track, not in the air beside it. */
    if (index != START_PIECE)
        PSC_TRY(change_over(find, index, GOAL_PIECE));
    return change_to_other_passes(find, index);
}

static psc_status leave_cells(search *find, size_t entered, size_t piece, int end) {
    const node *at = &find->nodes[entered];
    const double *point = find->pieces[piece].line.ends[end];
    psc_segment bridge = psc_segment_between(point, point);
    return reach(find, piece, entered, &bridge,
                 at->cost + CELL_RATE * vec_distance(at->arrival.ends[1], point));
}

static bool may_move(const psc_planner *planner, const psc_cell *from, const psc_edge *edge) {
    return planner_allows(planner, from, edge) &&
           (!planner->options.move_cost || psc_planner_move_cost(planner, from, edge) != INFINITY);
}

static psc_status open_cell(search *find, size_t entered, const psc_cell *cell) {
    for (size_t door = find->nodes[node_of(find, cell)].first_door; door;
         door = find->nodes[door / 2].next_door[door % 2])
        PSC_TRY(leave_cells(find, entered, door / 2, (int)(door % 2)));
    if (plan_end_in(&find->planner->goal, cell))
        PSC_TRY(leave_cells(find, entered, GOAL_PIECE, 0));
    for (size_t i = 0; i < cell->edge_count; i++) {
        size_t next = node_of(find, map_across(cell, cell->edges[i]));
        if (find->nodes[next].settled || !may_move(find->planner, cell, cell->edges[i]))
            continue;
        find->nodes[next].settled = true;
        if (!PSC_PUSH(find->pending, next))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

static psc_status expand_cells(search *find, size_t entered) {
    find->pending.count = 0;
    if (!PSC_PUSH(find->pending, entered))
        return PSC_OUT_OF_MEMORY;
    while (find->pending.count) {
        size_t index = find->pending.items[--find->pending.count] - find->piece_count;
        PSC_TRY(open_cell(find, entered, psc_map_cell_at(find->planner->map, index)));
    }
    return PSC_OK;
}

static psc_status index_piece(search *find, size_t index) {
    const psc_track_piece *piece = &find->pieces[index];
    for (int end = 0; end < 2; end++) {
        if (!piece->cells[end])
            continue;
        node *cell = &find->nodes[node_of(find, piece->cells[end])];
        find->nodes[index].next_door[end] = cell->first_door;
        cell->first_door = 2 * index + (size_t)end;
    }
    if (!psc_box_tree_reserve(&find->unreached) || !psc_box_tree_reserve(&find->closed))
        return PSC_OUT_OF_MEMORY;
    psc_box bounds = psc_segment_bounds(&piece->line);
    if (find->trespass || piece->state == PIECE_OPEN)
        find->nodes[index].leaf = psc_box_tree_insert(&find->unreached, &bounds, (void *)piece);
    /* Nothing is known to be in the way of an absent leg, so a change may run along it. */
    if (piece->state == PIECE_BLOCKED || piece->state == PIECE_AVOIDED)
        psc_box_tree_insert(&find->closed, &bounds, (void *)piece);
    return PSC_OK;
}

static psc_status add_step(psc_track_way *way, const double point[3], bool by_cells,
                           psc_piece_state state) {
    psc_track_step step = {{point[0], point[1], point[2]}, by_cells, state};
    return PSC_PUSH(*way, step) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status trace_back(const search *find, psc_track_way *way) {
    way->count = 0;
    for (size_t index = GOAL_PIECE; index != NO_NODE; index = find->nodes[index].parent) {
        const psc_segment *arrival = &find->nodes[index].arrival;
        bool cell = index >= find->piece_count;
        PSC_TRY(
            add_step(way, arrival->ends[1], cell, cell ? PIECE_OPEN : find->pieces[index].state));
        PSC_TRY(add_step(way, arrival->ends[0], false, PIECE_OPEN));
    }
    for (size_t low = 0, high = way->count - 1; low < high; low++, high--) {
        psc_track_step step = way->items[low];
        way->items[low] = way->items[high];
        way->items[high] = step;
    }
    return PSC_OK;
}

/* Without a way to write, it goes on past the goal. */
static psc_status run(search *find, psc_track_way *way) {
    for (size_t i = 0; i < find->piece_count + find->planner->map->cells.count; i++)
        find->nodes[i].cost = INFINITY;
    for (size_t i = FIRST_TRACK_PIECE; i < find->piece_count; i++)
        PSC_TRY(index_piece(find, i));
    const psc_segment *start = &find->pieces[START_PIECE].line;
    const psc_cell_list *holders = &find->planner->start.cells;
    PSC_TRY(reach(find, START_PIECE, NO_NODE, start, 0));
    for (size_t i = 0; i < holders->count; i++)
        PSC_TRY(reach(find, node_of(find, holders->items[i]), START_PIECE, start, 0));
    while (find->heap.count) {
        size_t index = heap_pop(&find->heap).item;
        if (index == GOAL_PIECE && way)
            return trace_back(find, way);
        if (find->nodes[index].settled)
            continue;
        find->nodes[index].settled = true;
        PSC_TRY(index < find->piece_count ? expand_piece(find, index) : expand_cells(find, index));
    }
    return PSC_NO_PATH;
}

static psc_status search_pieces(const psc_track_pieces *pieces, const psc_planner *planner,
                                bool trespass, psc_track_way *way, bool *reached) {
    search find = {.planner = planner,
                   .pieces = pieces->list.items,
                   .piece_count = pieces->list.count,
                   .trespass = trespass,
                   .nodes = calloc(pieces->list.count + planner->map->cells.count, sizeof(node))};
    psc_status status = find.nodes ? run(&find, way) : PSC_OUT_OF_MEMORY;
    for (size_t i = 0; find.nodes && reached && i < planner->map->cells.count; i++)
        reached[i] = find.nodes[find.piece_count + i].settled;
    free(find.nodes);
    free(find.heap.items);
    free(find.unreached.nodes.items);
    free(find.closed.nodes.items);
    free(find.pending.items);
    return status;
}

psc_status psc_track_search(const psc_track_pieces *pieces, const psc_planner *planner,
                            bool trespass, psc_track_way *way) {
    return search_pieces(pieces, planner, trespass, way, NULL);
}

psc_status psc_track_reach(const psc_planner *planner, const psc_plan_end *origin, bool *reached) {
    psc_planner from = *planner;
    from.start = from.goal = *origin;
    psc_track_pieces pieces = {0};
    psc_status status = psc_track_pieces_cut(&pieces, &from);
    if (status == PSC_OK)
        status = search_pieces(&pieces, &from, false, NULL, reached);
    psc_track_pieces_release(&pieces);
    return status == PSC_NO_PATH ? PSC_OK : status;
}
