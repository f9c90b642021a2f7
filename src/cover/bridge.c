/* Finds doorways: short ways over usable points between cells that the graph keeps far apart. */
#include "cover/cover.h"

#include "base/bits.h"
#include "geometry/polytope.h"

enum { LONGEST_WAY = 256 };
#define NO_STRIDE UINT32_MAX

/* While a search lasts, a block's scratch is one more than the place of its search tile. */
static psc_search_tile *search_tile(psc_cover *cover, uint32_t index) {
    uint32_t *place = &cover->evidence->blocks.items[index].scratch;
    if (!*place) {
        if (!PSC_PUSH(cover->search_tiles, (psc_search_tile){.index = index}))
            return NULL;
        *place = (uint32_t)cover->search_tiles.count;
    }
    return &cover->search_tiles.items[*place - 1];
}

static psc_status mark_shape(psc_cover *cover, const psc_polytope *shape, bool goal) {
    PSC_TRY(psc_coverage_footprint(&cover->coverage, shape, &cover->footprint));
    for (size_t i = 0; i < cover->footprint.count; i++) {
        psc_search_tile *tile = search_tile(cover, cover->footprint.items[i].index);
        if (!tile)
            return PSC_OUT_OF_MEMORY;
        *(goal ? &tile->goal : &tile->reached) |= cover->footprint.items[i].points;
    }
    cover->work_budget -= (int64_t)(10 + cover->footprint.count / 2);
    return PSC_OK;
}

static bool is_near_goal(const psc_cover *cover, const int32_t point[3]) {
    double position[3];
    coverage_position(&cover->coverage, point, position);
    psc_box box = box_around(position, 1);
    for (size_t i = 0; i < cover->nearby.count; i++)
        if (boxes_meet(cover->evidence->dim, &box, &cover->nearby.items[i]->shape->bounds,
                       PSC_LONGEST_GAP))
            return true;
    return false;
}

/* Starts from the points of the scratch footprint, but for tiles that are covered all round. */
static psc_status add_starts(psc_cover *cover) {
    const psc_coverage *coverage = &cover->coverage;
    for (size_t i = 0; i < cover->footprint.count; i++) {
        const psc_patch *patch = &cover->footprint.items[i];
        uint64_t key = cover->evidence->blocks.items[patch->index].key;
        psc_stride stride = {.from = NO_STRIDE};
        coverage_point(coverage, key, bits_first(patch->points), stride.point);
        if (!is_near_goal(cover, stride.point))
            continue;
        bool inner = patch->points == UINT64_MAX;
        for (int side = 0; inner && side < 2 * cover->evidence->dim; side++) {
            uint64_t stride_of_key = block_stride(side / 2);
            uint32_t index =
                coverage_beside(coverage, patch->index, side % 2 ? stride_of_key : -stride_of_key);
            uint32_t place =
                index == PSC_NO_BLOCK ? 0 : cover->evidence->blocks.items[index].scratch;
            inner = place && bits_count(cover->search_tiles.items[place - 1].reached) > 40;
        }
        for (uint64_t rest = inner ? 0 : patch->points; rest; rest &= rest - 1) {
            coverage_point(coverage, key, bits_first(rest), stride.point);
            if (!PSC_PUSH(cover->strides, stride))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}

/* Takes every step from one point; sets found if one of them arrives. */
static psc_status stride_from(psc_cover *cover, uint32_t from, bool *found) {
    const psc_coverage *coverage = &cover->coverage;
    uint64_t own_key = coverage_key(coverage, cover->strides.items[from].point);
    uint32_t own = evidence_find(cover->evidence, own_key);
    for (int side = 0; side < 2 * cover->evidence->dim && !*found; side++) {
        psc_stride next = cover->strides.items[from];
        next.from = from;
        next.point[side / 2] += side % 2 ? 1 : -1;
        psc_coverage_follow(coverage, cover->strides.items[from].point, next.point);
        uint64_t key = coverage_key(coverage, next.point), bit = coverage_bit(coverage, next.point);
        uint32_t index = key == own_key ? own : evidence_find(cover->evidence, key);
        if (index >= coverage->tiles.count)
            continue;
        const psc_tile *tile = &coverage->tiles.items[index];
        psc_search_tile *search = search_tile(cover, index);
        if (!search)
            return PSC_OUT_OF_MEMORY;
        if (!(bit & ~search->reached & (search->goal | (tile->usable & ~tile_covered(tile)))))
            continue;
        search->reached |= bit;
        *found = search->goal & bit;
        if (!PSC_PUSH(cover->strides, next))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

/* Breadth first, from the cell to any in `nearby`. If found, the last stride ends the way. */
static psc_status search(psc_cover *cover, const psc_cell *cell, bool *found) {
    for (size_t i = 0; i < cover->nearby.count; i++)
        PSC_TRY(mark_shape(cover, cover->nearby.items[i]->shape, true));
    PSC_TRY(mark_shape(cover, cell->shape, false));
    PSC_TRY(add_starts(cover));
    uint32_t next = 0;
    for (int length = 1; length < psc_min(PSC_LONGEST_GAP / cover->coverage.step, LONGEST_WAY - 1);
         length++)
        for (size_t end = cover->strides.count; next < end && !*found; next++)
            PSC_TRY(stride_from(cover, next, found));
    cover->work_budget -= next / 4;
    return PSC_OK;
}

static bool is_in_sight(const psc_coverage *coverage, const int32_t from[3], const int32_t to[3],
                        int steps) {
    int32_t point[3] = {from[0], from[1], from[2]};
    for (int i = 1; i < steps; i++) {
        const int32_t before[3] = {point[0], point[1], point[2]};
        for (int k = 0; k < 3; k++)
            point[k] = from[k] + (int32_t)lrint((double)(to[k] - from[k]) * i / steps);
        psc_coverage_follow(coverage, before, point);
        const psc_tile *tile = coverage_tile(coverage, coverage_key(coverage, point));
        if (!tile || !((tile->usable | tile_covered(tile)) & coverage_bit(coverage, point)))
            return false;
    }
    return true;
}

/* Grows a cell along each straight stretch of the way. */
static psc_status span_way(psc_cover *cover) {
    const psc_coverage *coverage = &cover->coverage;
    const int32_t *way[LONGEST_WAY];
    int length = 0;
    for (uint32_t i = (uint32_t)cover->strides.count - 1; i != NO_STRIDE;
         i = cover->strides.items[i].from)
        way[length++] = cover->strides.items[i].point;
    psc_proposal *proposal = cover->proposals;
    for (int spans = 0, from = 0; spans < PSC_MOST_SPANS && from + 1 < length; spans++) {
        int to = length - 1;
        while (to > from + 1 && !is_in_sight(coverage, way[from], way[to], to - from))
            to--;
        double ends[2][3];
        psc_coverage_place(coverage, way[from], ends[0]);
        psc_coverage_place(coverage, way[to], ends[1]);
        psc_proposal_start_between(proposal, ends[0], ends[1]);
        psc_propose(proposal, coverage, cover->inflaters);
        cover->work_budget -= (int64_t)proposal->work;
        for (from = to; proposal->shape && from + 1 < length; from++) {
            double position[3];
            coverage_position(coverage, way[from + 1], position);
            if (psc_polytope_excess(proposal->shape, position) > -PSC_PASSABLE)
                break;
        }
        PSC_TRY(psc_cover_consider_new(cover, proposal, true));
    }
    return PSC_OK;
}

/* Keeps those of `nearby` that are far in the graph, and that no facet puts far in space. */
static psc_status find_goals(psc_cover *cover, const psc_cell *cell) {
    PSC_TRY(psc_cover_find_nearby(cover, &cell->shape->bounds, PSC_LONGEST_GAP));
    uint32_t mark = psc_cover_mark_around(cover, cell, NULL, PSC_NEAR_HOPS);
    if (!mark)
        return PSC_OUT_OF_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < cover->nearby.count; i++) {
        const psc_cell *other = cover->nearby.items[i];
        bool goal = cover->upkeep.items[other->index].mark != mark &&
                    psc_map_share_level(cover->map, cell->shape, other->shape);
        for (size_t row = 0; goal && row < cell->shape->row_count; row++) {
            psc_halfspace beyond = halfspace_flipped(&cell->shape->rows[row]);
            goal = beyond.b - psc_polytope_support(other->shape, beyond.a) < PSC_LONGEST_GAP;
        }
        if (goal)
            cover->nearby.items[count++] = other;
    }
    cover->nearby.count = count;
    return PSC_OK;
}

psc_status psc_cover_bridge(psc_cover *cover, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(cover->map, id);
    psc_cover_note_bridged(cover, cell);
    PSC_TRY(find_goals(cover, cell));
    cover->work_budget -= 10;
    if (cover->nearby.count == 0)
        return PSC_OK;
    bool found = false;
    cover->strides.count = cover->search_tiles.count = 0;
    psc_status status = search(cover, cell, &found);
    for (size_t i = 0; i < cover->search_tiles.count; i++)
        cover->evidence->blocks.items[cover->search_tiles.items[i].index].scratch = 0;
    if (status != PSC_OK || !found)
        return status;
    size_t goals = cover->nearby.count;
    psc_cell_id first = psc_map_next_id(cover->map);
    PSC_TRY(span_way(cover));
    psc_cell_id end = psc_map_next_id(cover->map);
    PSC_TRY(find_goals(cover, cell));
    bool joined = cover->nearby.count < goals;
    for (psc_cell_id span = first; span < end; span++) {
        PSC_TRY(psc_cover_consider_removal(cover, span));
        /* Bridges that called for bridges could replace each other for ever. */
        if (psc_map_cell(cover->map, span))
            psc_cover_note_bridged(cover, psc_map_cell(cover->map, span));
    }
    for (psc_cell_id span = first; joined && span < end; span++)
        PSC_TRY(psc_cover_prune_around(cover, span));
    cell = psc_map_cell(cover->map, id);
    if (!joined || !cell)
        return PSC_OK;
    PSC_TRY(find_goals(cover, cell));
    if (cover->nearby.count < goals)
        psc_cover_note_unbridged(cover, cell);
    return PSC_OK;
}
