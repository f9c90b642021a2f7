/* Decides which cells are worth having. */
#include "cover/cover.h"

#include "base/bits.h"
#include "geometry/polytope.h"

double psc_cover_least_price(const psc_cover *cover) {
    if (cover->options->min_gain > 0)
        return cover->options->min_gain;
    const psc_coverage *coverage = &cover->coverage;
    double scale = cover->price_scale;
    double full = coverage->evidence->dim == 3 ? PSC_FULL_PRICE_3D : PSC_FULL_PRICE_2D;
    return psc_clamp(scale * PSC_WHOLE_SHARE * (double)coverage->usable_count, PSC_LEAST_PRICE,
                     scale * full) *
           coverage->unit;
}

/* The finish wants the most space for a number of cells, so it has one price everywhere. */
static double price_beside(const psc_cover *cover, double largest) {
    double share = cover->price_scale == 1 ? PSC_PRICE_SHARE : 0;
    return psc_max(psc_cover_least_price(cover), share * largest);
}

static double price_of(const psc_cover *cover, const psc_cell *cell) {
    double largest = 0;
    for (size_t i = 0; i < cell->edge_count; i++)
        largest = psc_max(largest, map_across(cell, cell->edges[i])->shape->volume);
    return price_beside(cover, largest);
}

double psc_cover_price_at(const psc_cover *cover, const double point[3]) {
    double largest = 0, near = 0.75 * PSC_BLOCK_SIDE * cover->evidence->voxel;
    psc_box_walk walk;
    psc_map_walk(cover->map, point, point, near, &walk);
    for (const psc_cell *cell; (cell = psc_box_walk_next(&walk));)
        if (cell->shape->volume > largest && psc_polytope_excess(cell->shape, point) < near &&
            psc_map_on_level(cover->map, cell->shape, point))
            largest = cell->shape->volume;
    return price_beside(cover, largest);
}

static bool holds(const psc_cover *cover, const psc_polytope *shape, const double point[3]) {
    return shape && psc_polytope_excess(shape, point) <= 0 &&
           psc_map_on_level(cover->map, shape, point);
}

static bool neighbour_holds(const psc_cover *cover, const psc_cell *cell, const double point[3]) {
    for (size_t i = 0; i < cell->edge_count; i++)
        if (holds(cover, map_across(cell, cell->edges[i])->shape, point))
            return true;
    return false;
}

/* Counts the steps of the trail that would be lost if the cell had another shape, or none. Losing
 * the robot counts without limit. Some of them become anchors. */
static double steps_lost(const psc_cover *cover, const psc_cell *cell, const psc_polytope *shape,
                         psc_anchors *anchors) {
    double lost = 0;
    if (cover->robot_known && holds(cover, cell->shape, cover->robot) &&
        !holds(cover, shape, cover->robot) && !neighbour_holds(cover, cell, cover->robot)) {
        psc_anchors_add(anchors, cover->robot);
        lost = INFINITY;
    }
    double last[3];
    size_t count = 0;
    for (psc_trail_walk walk = psc_trail_within(&cover->trail, &cell->shape->bounds);
         psc_trail_next(&walk);) {
        if (!holds(cover, cell->shape, walk.position) || holds(cover, shape, walk.position) ||
            neighbour_holds(cover, cell, walk.position))
            continue;
        vec_copy(last, walk.position);
        if (count++ % 4 == 0 && anchors->count < PSC_MAX_ANCHORS / 2)
            psc_anchors_add(anchors, last);
    }
    if (count > 1)
        psc_anchors_add(anchors, last);
    return lost + (double)count;
}

static double steps_gained(const psc_cover *cover, const psc_polytope *shape) {
    double gained = 0;
    psc_trail_walk walk = psc_trail_within(&cover->trail, &shape->bounds);
    for (const psc_step *step; (step = psc_trail_next(&walk));)
        gained += !step->held && holds(cover, shape, walk.position) &&
                  psc_map_holder(cover->map, walk.position) == PSC_NO_CELL;
    return gained;
}

static bool is_marked(const psc_cover *cover, const psc_cell *cell, uint32_t mark) {
    return cover->upkeep.items[cell->index].mark == mark;
}

/* Whether its neighbours are still near each other without it. */
static bool can_be_spared(psc_cover *cover, const psc_cell *cell) {
    uint32_t mark = 0;
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_cell *other = map_across(cell, cell->edges[i]);
        if (cell->edges[i]->clearance < PSC_PASSABLE)
            continue;
        if (!mark)
            mark = psc_cover_mark_around(cover, other, cell, PSC_NEAR_HOPS - 1);
        if (!mark || !is_marked(cover, other, mark))
            return false;
    }
    return true;
}

psc_status psc_cover_consider_removal(psc_cover *cover, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(cover->map, id);
    if (!cell || psc_cover_is_away(cover, cell))
        return PSC_OK;
    PSC_TRY(psc_coverage_footprint(&cover->coverage, cell->shape, &cover->footprint));
    size_t own = 0;
    for (size_t i = 0; i < cover->footprint.count; i++) {
        const psc_patch *patch = &cover->footprint.items[i];
        own += bits_count(patch->points & ~tile_shared(&cover->coverage.tiles.items[patch->index]));
    }
    double worth = own * cover->coverage.unit / price_of(cover, cell);
    psc_anchors unused = {0};
    if (worth < PSC_KEEP_PRICE &&
        worth + PSC_STEP_WORTH * steps_lost(cover, cell, NULL, &unused) < PSC_KEEP_PRICE &&
        can_be_spared(cover, cell))
        psc_cover_remove_cell(cover, cell);
    return PSC_OK;
}

psc_status psc_cover_prune(psc_cover *cover, psc_cell_id end) {
    for (psc_cell_id id = psc_cover_id_from(cover, 0); id != PSC_NO_CELL && id < end;
         id = psc_cover_id_from(cover, id + 1))
        PSC_TRY(psc_cover_consider_removal(cover, id));
    return PSC_OK;
}

psc_status psc_cover_prune_around(psc_cover *cover, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(cover->map, id);
    if (!cell)
        return PSC_OK;
    if (!PSC_ROOM(cover->ids, cell->edge_count))
        return PSC_OUT_OF_MEMORY;
    size_t count = cell->edge_count;
    for (size_t i = 0; i < count; i++)
        cover->ids.items[i] = map_across(cell, cell->edges[i])->id;
    for (size_t i = 0; i < count; i++)
        PSC_TRY(psc_cover_consider_removal(cover, cover->ids.items[i]));
    cover->work_budget -= (int64_t)(40 * count);
    return PSC_OK;
}

/* The price of a new shape; and whether it would join cells that are far apart in the graph. */
static psc_status survey_place(psc_cover *cover, const psc_polytope *shape, double *price,
                               bool *joins) {
    PSC_TRY(psc_cover_find_nearby(cover, &shape->bounds, 0));
    double largest = 0;
    uint32_t mark = 0;
    *joins = false;
    for (size_t i = 0; i < cover->nearby.count; i++) {
        const psc_cell *other = cover->nearby.items[i];
        if (psc_polytopes_apart(shape, other->shape) ||
            !psc_map_share_level(cover->map, shape, other->shape))
            continue;
        largest = psc_max(largest, other->shape->volume);
        if (!mark)
            mark = psc_cover_mark_around(cover, other, NULL, PSC_NEAR_HOPS);
        *joins |= !is_marked(cover, other, mark);
    }
    *price = price_beside(cover, largest) * (largest > 0 ? 1 : PSC_ISLAND_PRICE);
    return PSC_OK;
}

static void mark_tried(psc_cover *cover, const psc_footprint *footprint) {
    for (size_t i = 0; i < footprint->count; i++) {
        psc_tile *tile = &cover->coverage.tiles.items[footprint->items[i].index];
        tile->tried |= footprint->items[i].points & ~tile_covered(tile);
    }
}

static psc_status weigh_new(psc_cover *cover, const psc_proposal *proposal, bool needed) {
    const psc_polytope *shape = proposal->shape;
    double price;
    bool joins;
    PSC_TRY(survey_place(cover, shape, &price, &joins));
    double worth =
        psc_count_gain(&cover->coverage, &proposal->footprint, &proposal->former_footprint) *
            cover->coverage.unit / price +
        PSC_STEP_WORTH * steps_gained(cover, shape);
    bool shelters = cover->robot_known && holds(cover, shape, cover->robot) &&
                    psc_map_holder(cover->map, cover->robot) == PSC_NO_CELL;
    if (worth < 1)
        mark_tried(cover, &proposal->footprint);
    if (worth < 1 && !needed && !shelters && !joins)
        return PSC_OK;
    psc_cell_id id = psc_map_next_id(cover->map);
    PSC_TRY(psc_cover_insert_cell(cover, id, shape, &proposal->footprint));
    psc_cover_note_unbridged(cover, psc_map_cell(cover->map, id));
    /* A robot that steers by the map keeps the cells round it. Otherwise they would pile up where a
     * sensor creeps along their edge. */
    if (needed || (shelters && cover->robot_told))
        return PSC_OK;
    /* Only now is it certain what it overlaps. */
    if (worth < 1)
        PSC_TRY(psc_cover_consider_removal(cover, id));
    return psc_cover_prune_around(cover, id);
}

psc_status psc_cover_consider_new(psc_cover *cover, psc_proposal *proposal, bool needed) {
    psc_status status = proposal->shape ? weigh_new(cover, proposal, needed) : proposal->status;
    psc_polytope_destroy(proposal->shape);
    proposal->shape = NULL;
    return status;
}

/* Makes anchors of the portals to those neighbours that the shape would leave far away. */
static psc_status find_lost_portals(psc_cover *cover, const psc_cell *cell,
                                    const psc_polytope *shape, psc_anchors *anchors, bool *any) {
    psc_id_list *lost = &cover->neighbours;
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
                     (psc_map_measure_link(cover->map, &cover->clipper, shape,
                                           map_across(cell, edge)->shape, &link) == PSC_OK &&
                      link.edge.clearance >= PSC_PASSABLE);
        *(stays ? &kept[kept_count++] : &lost->items[lost->count++]) = (psc_cell_id)i;
    }
    for (size_t i = 0; i < lost->count; i++) {
        const psc_edge *edge = cell->edges[lost->items[i]];
        uint32_t mark =
            psc_cover_mark_around(cover, map_across(cell, edge), cell, PSC_NEAR_HOPS - 2);
        bool near = false;
        for (size_t j = 0; mark && j < kept_count; j++)
            near |= is_marked(cover, map_across(cell, cell->edges[kept[j]]), mark);
        if (!near)
            psc_anchors_add(anchors, edge->portal);
        *any |= !near;
    }
    return PSC_OK;
}

/* Sets retry if the shape is better but for what it lets go of, which is then in the anchors. */
static psc_status weigh_anew(psc_cover *cover, psc_proposal *proposal, const psc_cell *cell,
                             bool *retry) {
    const psc_coverage *coverage = &cover->coverage;
    const psc_footprint *former = &proposal->former_footprint;
    double gain = (double)psc_count_gain(coverage, &proposal->footprint, former) -
                  (double)psc_count_gain(coverage, former, former);
    double worth = (gain * coverage->unit +
                    PSC_SHRINK_WORTH * (cell->shape->volume - proposal->shape->volume)) /
                       price_of(cover, cell) +
                   PSC_STEP_WORTH * steps_gained(cover, proposal->shape);
    if (worth < PSC_ANEW_PRICE)
        return PSC_OK;
    double lost = PSC_STEP_WORTH * steps_lost(cover, cell, proposal->shape, &proposal->anchors);
    *retry = worth - lost < PSC_ANEW_PRICE || (lost > 0 && !proposal->anchored);
    PSC_TRY(find_lost_portals(cover, cell, proposal->shape, &proposal->anchors, retry));
    if (*retry)
        return PSC_OK;
    PSC_TRY(psc_cover_reshape_cell(cover, cell, proposal->shape, &proposal->footprint));
    psc_cover_note_unbridged(cover, cell);
    return psc_cover_prune_around(cover, cell->id);
}

psc_status psc_cover_consider_anew(psc_cover *cover, psc_proposal *proposal, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(cover->map, id);
    psc_status status = proposal->status;
    for (int attempt = 0; proposal->shape; attempt++) {
        bool retry = false;
        if (cell && !psc_cover_is_away(cover, cell))
            status = weigh_anew(cover, proposal, cell, &retry);
        psc_polytope_destroy(proposal->shape);
        proposal->shape = NULL;
        if (status == PSC_OK && retry && attempt < 2) {
            proposal->anchored = true;
            psc_propose(proposal, &cover->coverage, cover->inflaters);
            cover->work_budget -= (int64_t)proposal->work;
            status = proposal->status;
        }
    }
    return status == PSC_OK ? psc_cover_consider_removal(cover, id) : status;
}

psc_status psc_cover_reshape_if_harmless(psc_cover *cover, psc_proposal *proposal,
                                         const psc_cell *cell, bool *done) {
    bool harms = psc_cover_is_away(cover, cell) ||
                 steps_lost(cover, cell, proposal->shape, &proposal->anchors) > 0;
    if (!harms)
        PSC_TRY(find_lost_portals(cover, cell, proposal->shape, &proposal->anchors, &harms));
    *done = !harms;
    return harms ? PSC_OK
                 : psc_cover_reshape_cell(cover, cell, proposal->shape, &proposal->footprint);
}
