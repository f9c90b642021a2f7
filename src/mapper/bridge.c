/* Finds doorways: short ways over usable points between cells that the graph keeps far apart. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"

/* The longest gap that is bridged, m, and the most cells that a bridge may take. */
#define LONGEST_GAP 2.0
enum { MOST_SPANS = 4, LONGEST_WAY = 256 };
#define NO_STRIDE UINT32_MAX

/* While a search lasts, a block's scratch is one more than the place of its search tile. */
static psc_search_tile *search_tile(psc_mapper *mapper, uint32_t index) {
    uint32_t *place = &mapper->evidence.blocks.items[index].scratch;
    if (!*place) {
        if (!PSC_PUSH(mapper->search_tiles, (psc_search_tile){.index = index}))
            return NULL;
        *place = (uint32_t)mapper->search_tiles.count;
    }
    return &mapper->search_tiles.items[*place - 1];
}

static psc_status mark_shape(psc_mapper *mapper, const psc_polytope *shape, bool goal) {
    PSC_TRY(psc_lattice_footprint(&mapper->lattice, shape, &mapper->footprint));
    for (size_t i = 0; i < mapper->footprint.count; i++) {
        psc_search_tile *tile = search_tile(mapper, mapper->footprint.items[i].index);
        if (!tile)
            return PSC_OUT_OF_MEMORY;
        *(goal ? &tile->goal : &tile->reached) |= mapper->footprint.items[i].points;
    }
    mapper->credit -= (int64_t)(10 + mapper->footprint.count / 2);
    return PSC_OK;
}

static bool is_near_goal(const psc_mapper *mapper, const int32_t point[3]) {
    double position[3];
    lattice_position(&mapper->lattice, point, position);
    psc_box box = box_around(position, 1);
    for (size_t i = 0; i < mapper->nearby.count; i++)
        if (boxes_meet(mapper->evidence.dim, &box, &mapper->nearby.items[i]->shape->bounds,
                       LONGEST_GAP))
            return true;
    return false;
}

/* Starts from the points of the scratch footprint, but for tiles that are covered all round. */
static psc_status add_starts(psc_mapper *mapper) {
    const psc_lattice *lattice = &mapper->lattice;
    for (size_t i = 0; i < mapper->footprint.count; i++) {
        const psc_patch *patch = &mapper->footprint.items[i];
        uint64_t key = mapper->evidence.blocks.items[patch->index].key;
        psc_stride stride = {.from = NO_STRIDE};
        lattice_point(lattice, key, bits_first(patch->points), stride.point);
        if (!is_near_goal(mapper, stride.point))
            continue;
        bool inner = patch->points == UINT64_MAX;
        for (int side = 0; inner && side < 2 * mapper->evidence.dim; side++) {
            uint32_t index =
                evidence_find(&mapper->evidence, side % 2 ? key + block_stride(side / 2)
                                                          : key - block_stride(side / 2));
            uint32_t place =
                index == PSC_NO_BLOCK ? 0 : mapper->evidence.blocks.items[index].scratch;
            inner = place && bits_count(mapper->search_tiles.items[place - 1].reached) > 40;
        }
        for (uint64_t rest = inner ? 0 : patch->points; rest; rest &= rest - 1) {
            lattice_point(lattice, key, bits_first(rest), stride.point);
            if (!PSC_PUSH(mapper->strides, stride))
                return PSC_OUT_OF_MEMORY;
        }
    }
    return PSC_OK;
}

/* Takes every step from one point; sets found if one of them arrives. */
static psc_status stride_from(psc_mapper *mapper, uint32_t from, bool *found) {
    const psc_lattice *lattice = &mapper->lattice;
    uint64_t own_key = lattice_key(lattice, mapper->strides.items[from].point);
    uint32_t own = evidence_find(&mapper->evidence, own_key);
    for (int side = 0; side < 2 * mapper->evidence.dim && !*found; side++) {
        psc_stride next = mapper->strides.items[from];
        next.from = from;
        next.point[side / 2] += side % 2 ? 1 : -1;
        uint64_t key = lattice_key(lattice, next.point), bit = lattice_bit(lattice, next.point);
        uint32_t index = key == own_key ? own : evidence_find(&mapper->evidence, key);
        if (index >= lattice->tiles.count)
            continue;
        const psc_tile *tile = &lattice->tiles.items[index];
        psc_search_tile *search = search_tile(mapper, index);
        if (!search)
            return PSC_OUT_OF_MEMORY;
        if (!(bit & ~search->reached & (search->goal | (tile->usable & ~tile_covered(tile)))))
            continue;
        search->reached |= bit;
        *found = search->goal & bit;
        if (!PSC_PUSH(mapper->strides, next))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

/* Breadth first, from the cell to any in `nearby`. If found, the last stride ends the way. */
static psc_status search(psc_mapper *mapper, const psc_cell *cell, bool *found) {
    for (size_t i = 0; i < mapper->nearby.count; i++)
        PSC_TRY(mark_shape(mapper, mapper->nearby.items[i]->shape, true));
    PSC_TRY(mark_shape(mapper, cell->shape, false));
    PSC_TRY(add_starts(mapper));
    uint32_t next = 0;
    for (int length = 1; length < psc_min(LONGEST_GAP / mapper->lattice.step, LONGEST_WAY - 1);
         length++)
        for (size_t end = mapper->strides.count; next < end && !*found; next++)
            PSC_TRY(stride_from(mapper, next, found));
    mapper->credit -= next / 4;
    return PSC_OK;
}

static bool is_in_sight(const psc_lattice *lattice, const int32_t from[3], const int32_t to[3],
                        int steps) {
    for (int i = 1; i < steps; i++) {
        int32_t point[3];
        for (int k = 0; k < 3; k++)
            point[k] = from[k] + (int32_t)lrint((double)(to[k] - from[k]) * i / steps);
        const psc_tile *tile = lattice_tile(lattice, lattice_key(lattice, point));
        if (!tile || !((tile->usable | tile_covered(tile)) & lattice_bit(lattice, point)))
            return false;
    }
    return true;
}

/* Grows a cell along each straight stretch of the way. */
static psc_status span_way(psc_mapper *mapper) {
    const psc_lattice *lattice = &mapper->lattice;
    const int32_t *way[LONGEST_WAY];
    int length = 0;
    for (uint32_t i = (uint32_t)mapper->strides.count - 1; i != NO_STRIDE;
         i = mapper->strides.items[i].from)
        way[length++] = mapper->strides.items[i].point;
    psc_proposal *proposal = mapper->proposals;
    for (int spans = 0, from = 0; spans < MOST_SPANS && from + 1 < length; spans++) {
        int to = length - 1;
        while (to > from + 1 && !is_in_sight(lattice, way[from], way[to], to - from))
            to--;
        proposal_start(proposal, NULL, true);
        proposal->anchors.count = 2;
        lattice_position(lattice, way[from], proposal->anchors.points[0]);
        lattice_position(lattice, way[to], proposal->anchors.points[1]);
        psc_propose(proposal, lattice, mapper->inflaters);
        mapper->credit -= (int64_t)proposal->work;
        for (from = to; proposal->shape && from + 1 < length; from++) {
            double position[3];
            lattice_position(lattice, way[from + 1], position);
            if (psc_polytope_excess(proposal->shape, position) > -PSC_PASSABLE)
                break;
        }
        PSC_TRY(psc_mapper_consider_new(mapper, proposal, true));
    }
    return PSC_OK;
}

/* Keeps those of `nearby` that are far in the graph, and that no facet puts far in space. */
static psc_status find_goals(psc_mapper *mapper, const psc_cell *cell) {
    PSC_TRY(psc_mapper_find_nearby(mapper, &cell->shape->bounds, LONGEST_GAP));
    uint32_t mark = psc_mapper_mark_around(mapper, cell, NULL, PSC_NEAR_HOPS);
    if (!mark)
        return PSC_OUT_OF_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < mapper->nearby.count; i++) {
        const psc_cell *other = mapper->nearby.items[i];
        bool goal = mapper->upkeep.items[other->index].mark != mark;
        for (size_t row = 0; goal && row < cell->shape->row_count; row++) {
            psc_halfspace beyond = halfspace_flipped(&cell->shape->rows[row]);
            goal = beyond.b - psc_polytope_support(other->shape, beyond.a) < LONGEST_GAP;
        }
        if (goal)
            mapper->nearby.items[count++] = other;
    }
    mapper->nearby.count = count;
    return PSC_OK;
}

psc_status psc_mapper_bridge(psc_mapper *mapper, psc_cell_id id) {
    const psc_cell *cell = psc_map_cell(mapper->map, id);
    psc_mapper_note_bridged(mapper, cell);
    PSC_TRY(find_goals(mapper, cell));
    mapper->credit -= 10;
    if (mapper->nearby.count == 0)
        return PSC_OK;
    bool found = false;
    mapper->strides.count = mapper->search_tiles.count = 0;
    psc_status status = search(mapper, cell, &found);
    for (size_t i = 0; i < mapper->search_tiles.count; i++)
        mapper->evidence.blocks.items[mapper->search_tiles.items[i].index].scratch = 0;
    if (status != PSC_OK || !found)
        return status;
    size_t goals = mapper->nearby.count;
    psc_cell_id first = psc_map_next_id(mapper->map);
    PSC_TRY(span_way(mapper));
    psc_cell_id end = psc_map_next_id(mapper->map);
    PSC_TRY(find_goals(mapper, cell));
    bool joined = mapper->nearby.count < goals;
    for (psc_cell_id span = first; span < end; span++) {
        PSC_TRY(psc_mapper_consider_removal(mapper, span));
        /* Bridges that called for bridges could replace each other for ever. */
        if (psc_map_cell(mapper->map, span))
            psc_mapper_note_bridged(mapper, psc_map_cell(mapper->map, span));
    }
    for (psc_cell_id span = first; joined && span < end; span++)
        PSC_TRY(psc_mapper_prune_around(mapper, span));
    cell = psc_map_cell(mapper->map, id);
    if (!joined || !cell)
        return PSC_OK;
    PSC_TRY(find_goals(mapper, cell));
    if (mapper->nearby.count < goals)
        psc_mapper_note_unbridged(mapper, cell);
    return PSC_OK;
}
