/* Decides which cells are worth having. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"

/* The detail of a map follows the size of the place. A cell must add a share of the largest that it
 * overlaps, and a share of all the usable space; the latter within limits, in lattice points. */
#define PRICE_SHARE 0.02
#define WHOLE_SHARE 0.0012
enum { LEAST_PRICE = 2, FULL_PRICE_2D = 60, FULL_PRICE_3D = 70 };
/* The rest are in prices. A cell that is there stays for less, so that none comes and goes. */
#define KEEP_PRICE 0.7
#define ISLAND_PRICE 2.0
#define ANEW_PRICE 0.1
#define STEP_WORTH 1

double psc_mapper_least_price(const psc_mapper *mapper) {
    if (mapper->options.min_gain > 0)
        return mapper->options.min_gain;
    const psc_lattice *lattice = &mapper->lattice;
    double full = lattice->evidence->dim == 3 ? FULL_PRICE_3D : FULL_PRICE_2D;
    return psc_clamp(WHOLE_SHARE * lattice->usable_count, LEAST_PRICE, full) * lattice->unit;
}

static double price_beside(const psc_mapper *mapper, double largest) {
    return psc_max(psc_mapper_least_price(mapper), PRICE_SHARE * largest);
}

static double price_of(const psc_mapper *mapper, const psc_cell *cell) {
    double largest = 0;
    for (size_t i = 0; i < cell->edge_count; i++)
        largest = psc_max(largest, map_across(cell, cell->edges[i])->shape->volume);
    return price_beside(mapper, largest);
}

double psc_mapper_price_at(const psc_mapper *mapper, const double point[3]) {
    double largest = 0, near = 0.75 * PSC_BLOCK_SIDE * mapper->evidence.voxel;
    psc_box_walk walk;
    psc_map_walk(mapper->map, point, point, near, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));)
        if (cell->shape->volume > largest && psc_polytope_excess(cell->shape, point) < near)
            largest = cell->shape->volume;
    return price_beside(mapper, largest);
}

static bool holds(const psc_polytope *shape, const double point[3]) {
    return shape && psc_polytope_excess(shape, point) <= 0;
}

static bool neighbour_holds(const psc_cell *cell, const double point[3]) {
    for (size_t i = 0; i < cell->edge_count; i++)
        if (holds(map_across(cell, cell->edges[i])->shape, point))
            return true;
    return false;
}

/* Counts the steps of the trail that would be lost if the cell had another shape, or none. Losing
 * the robot counts without limit. Some of them become anchors. */
static double steps_lost(const psc_mapper *mapper, const psc_cell *cell, const psc_polytope *shape,
                         psc_anchors *anchors) {
    double lost = 0;
    if (mapper->robot_known && holds(cell->shape, mapper->robot) && !holds(shape, mapper->robot) &&
        !neighbour_holds(cell, mapper->robot)) {
        psc_anchors_add(anchors, mapper->robot);
        lost = INFINITY;
    }
    double last[3];
    size_t count = 0;
    for (psc_trail_walk walk = psc_trail_within(&mapper->trail, &cell->shape->bounds);
         psc_trail_next(&walk);) {
        if (!holds(cell->shape, walk.position) || holds(shape, walk.position) ||
            neighbour_holds(cell, walk.position))
            continue;
        vec_copy(last, walk.position);
        if (count++ % 4 == 0 && anchors->count < PSC_MAX_ANCHORS / 2)
            psc_anchors_add(anchors, last);
    }
    if (count > 1)
        psc_anchors_add(anchors, last);
    return lost + (double)count;
}

static double steps_gained(const psc_mapper *mapper, const psc_polytope *shape) {
    double gained = 0;
    psc_trail_walk walk = psc_trail_within(&mapper->trail, &shape->bounds);
    for (const psc_step *step; (step = psc_trail_next(&walk));)
        gained += !step->held && holds(shape, walk.position) &&
                  psc_map_locate(mapper->map, walk.position) == PSC_NO_CELL;
    return gained;
}

static bool is_marked(const psc_mapper *mapper, const psc_cell *cell, uint32_t mark) {
    return mapper->upkeep.items[cell->index].mark == mark;
}

/* Whether its neighbours are still near each other without it. */
static bool can_be_spared(psc_mapper *mapper, const psc_cell *cell) {
    uint32_t mark = 0;
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_cell *other = map_across(cell, cell->edges[i]);
        if (cell->edges[i]->clearance < PSC_PASSABLE)
            continue;
        if (!mark)
            mark = psc_mapper_mark_around(mapper, other, cell, PSC_NEAR_HOPS - 1);
        if (!mark || !is_marked(mapper, other, mark))
            return false;
    }
    return true;
}

psc_status psc_mapper_consider_removal(psc_mapper *mapper, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(mapper->map, id);
    if (!cell)
        return PSC_OK;
    PSC_TRY(psc_lattice_footprint(&mapper->lattice, cell->shape, &mapper->footprint));
    size_t own = 0;
    for (size_t i = 0; i < mapper->footprint.count; i++) {
        const psc_patch *patch = &mapper->footprint.items[i];
        own += bits_count(patch->points & ~tile_shared(&mapper->lattice.tiles.items[patch->index]));
    }
    double worth = own * mapper->lattice.unit / price_of(mapper, cell);
    psc_anchors unused = {0};
    if (worth < KEEP_PRICE &&
        worth + STEP_WORTH * steps_lost(mapper, cell, NULL, &unused) < KEEP_PRICE &&
        can_be_spared(mapper, cell))
        psc_mapper_remove_cell(mapper, cell);
    return PSC_OK;
}

psc_status psc_mapper_prune_around(psc_mapper *mapper, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(mapper->map, id);
    if (!cell)
        return PSC_OK;
    if (!PSC_ROOM(mapper->ids, cell->edge_count))
        return PSC_OUT_OF_MEMORY;
    size_t count = cell->edge_count;
    for (size_t i = 0; i < count; i++)
        mapper->ids.items[i] = map_across(cell, cell->edges[i])->id;
    for (size_t i = 0; i < count; i++)
        PSC_TRY(psc_mapper_consider_removal(mapper, mapper->ids.items[i]));
    mapper->credit -= (int64_t)(40 * count);
    return PSC_OK;
}

/* The price of a new shape; and whether it would join cells that are far apart in the graph. */
static psc_status survey_place(psc_mapper *mapper, const psc_polytope *shape, double *price,
                               bool *joins) {
    PSC_TRY(psc_mapper_find_nearby(mapper, &shape->bounds, 0));
    double largest = 0;
    uint32_t mark = 0;
    *joins = false;
    for (size_t i = 0; i < mapper->nearby.count; i++) {
        const psc_cell *other = mapper->nearby.items[i];
        if (psc_polytopes_apart(shape, other->shape))
            continue;
        largest = psc_max(largest, other->shape->volume);
        if (!mark)
            mark = psc_mapper_mark_around(mapper, other, NULL, PSC_NEAR_HOPS);
        *joins |= !is_marked(mapper, other, mark);
    }
    *price = price_beside(mapper, largest) * (largest > 0 ? 1 : ISLAND_PRICE);
    return PSC_OK;
}

static void mark_tried(psc_mapper *mapper, const psc_footprint *footprint) {
    for (size_t i = 0; i < footprint->count; i++) {
        psc_tile *tile = &mapper->lattice.tiles.items[footprint->items[i].index];
        tile->tried |= footprint->items[i].points & ~tile_covered(tile);
    }
}

static psc_status weigh_new(psc_mapper *mapper, const psc_proposal *proposal, bool needed) {
    const psc_polytope *shape = proposal->shape;
    double price;
    bool joins;
    PSC_TRY(survey_place(mapper, shape, &price, &joins));
    double worth =
        psc_count_gain(&mapper->lattice, &proposal->footprint, &proposal->former_footprint) *
            mapper->lattice.unit / price +
        STEP_WORTH * steps_gained(mapper, shape);
    needed |= mapper->robot_known && holds(shape, mapper->robot) &&
              psc_map_locate(mapper->map, mapper->robot) == PSC_NO_CELL;
    if (worth < 1)
        mark_tried(mapper, &proposal->footprint);
    if (worth < 1 && !needed && !joins)
        return PSC_OK;
    psc_cell_id id = psc_map_next_id(mapper->map);
    PSC_TRY(psc_mapper_insert_cell(mapper, id, shape, &proposal->footprint));
    psc_mapper_note_unbridged(mapper, psc_map_cell(mapper->map, id));
    if (needed)
        return PSC_OK;
    /* Only now is it certain what it overlaps. */
    if (worth < 1)
        PSC_TRY(psc_mapper_consider_removal(mapper, id));
    return psc_mapper_prune_around(mapper, id);
}

psc_status psc_mapper_consider_new(psc_mapper *mapper, psc_proposal *proposal, bool needed) {
    psc_status status = proposal->shape ? weigh_new(mapper, proposal, needed) : proposal->status;
    psc_polytope_destroy(proposal->shape);
    proposal->shape = NULL;
    return status;
}

/* Makes anchors of the portals to those neighbours that the shape would leave far away. */
static psc_status find_lost_portals(psc_mapper *mapper, const psc_cell *cell,
                                    const psc_polytope *shape, psc_anchors *anchors, bool *any) {
    psc_id_list *lost = &mapper->neighbours;
    if (!PSC_ROOM(*lost, 2 * cell->edge_count + 1))
        return PSC_OUT_OF_MEMORY;
    /* Edges by index: the lost from the front, and the kept after them all. */
    psc_cell_id *kept = lost->items + cell->edge_count;
    size_t kept_count = lost->count = 0;
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_edge *edge = cell->edges[i];
        if (edge->clearance < PSC_PASSABLE)
            continue;
        psc_map_link link = {0};
        bool stays = psc_polytope_excess(shape, edge->portal) <= -PSC_PASSABLE ||
                     (psc_map_measure_link(&mapper->clippers[0], shape,
                                           map_across(cell, edge)->shape, &link) == PSC_OK &&
                      link.edge.clearance >= PSC_PASSABLE);
        *(stays ? &kept[kept_count++] : &lost->items[lost->count++]) = (psc_cell_id)i;
    }
    for (size_t i = 0; i < lost->count; i++) {
        const psc_edge *edge = cell->edges[lost->items[i]];
        uint32_t mark =
            psc_mapper_mark_around(mapper, map_across(cell, edge), cell, PSC_NEAR_HOPS - 2);
        bool near = false;
        for (size_t j = 0; mark && j < kept_count; j++)
            near |= is_marked(mapper, map_across(cell, cell->edges[kept[j]]), mark);
        if (!near)
            psc_anchors_add(anchors, edge->portal);
        *any |= !near;
    }
    return PSC_OK;
}

/* Sets retry if the shape is better but for what it lets go of, which is then in the anchors. */
static psc_status weigh_anew(psc_mapper *mapper, psc_proposal *proposal, const psc_cell *cell,
                             bool *retry) {
    const psc_lattice *lattice = &mapper->lattice;
    const psc_footprint *former = &proposal->former_footprint;
    double gain = (double)psc_count_gain(lattice, &proposal->footprint, former) -
                  (double)psc_count_gain(lattice, former, former);
    /* A cell that shrinks at no loss lessens the overlap. */
    double worth = (gain * lattice->unit + 0.02 * (cell->shape->volume - proposal->shape->volume)) /
                       price_of(mapper, cell) +
                   STEP_WORTH * steps_gained(mapper, proposal->shape);
    if (worth < ANEW_PRICE)
        return PSC_OK;
    double lost = STEP_WORTH * steps_lost(mapper, cell, proposal->shape, &proposal->anchors);
    *retry = worth - lost < ANEW_PRICE || (lost > 0 && !proposal->anchored);
    PSC_TRY(find_lost_portals(mapper, cell, proposal->shape, &proposal->anchors, retry));
    if (*retry)
        return PSC_OK;
    PSC_TRY(psc_mapper_reshape_cell(mapper, cell, proposal->shape, &proposal->footprint));
    psc_mapper_note_unbridged(mapper, cell);
    return psc_mapper_prune_around(mapper, cell->id);
}

psc_status psc_mapper_consider_anew(psc_mapper *mapper, psc_proposal *proposal, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(mapper->map, id);
    psc_status status = proposal->status;
    for (int attempt = 0; proposal->shape; attempt++) {
        bool retry = false;
        if (cell)
            status = weigh_anew(mapper, proposal, cell, &retry);
        psc_polytope_destroy(proposal->shape);
        proposal->shape = NULL;
        if (status == PSC_OK && retry && attempt < 2) {
            proposal->anchored = true;
            psc_propose(proposal, &mapper->lattice, mapper->inflaters);
            mapper->credit -= (int64_t)proposal->work;
            status = proposal->status;
        }
    }
    return status == PSC_OK ? psc_mapper_consider_removal(mapper, id) : status;
}

psc_status psc_mapper_reshape_if_harmless(psc_mapper *mapper, psc_proposal *proposal,
                                          const psc_cell *cell, bool *done) {
    bool harms = steps_lost(mapper, cell, proposal->shape, &proposal->anchors) > 0;
    if (!harms)
        PSC_TRY(find_lost_portals(mapper, cell, proposal->shape, &proposal->anchors, &harms));
    *done = !harms;
    return harms ? PSC_OK
                 : psc_mapper_reshape_cell(mapper, cell, proposal->shape, &proposal->footprint);
}
