/* Reopens the way that the robot came by. A closer look may narrow a door until the lattice, which
 * counts whole voxels, finds no way through it, though a cell would still fit. */
#include "mapper/mapper.h"

#include "geometry/polytope.h"

/* Steps further apart than this did not follow each other, m. */
#define LONGEST_STRIDE 0.5

static bool are_joined(psc_mapper *mapper, const double from[3], const double to[3]) {
    const psc_cell *first = psc_map_cell(mapper->map, psc_map_locate(mapper->map, from));
    const psc_cell *second = psc_map_cell(mapper->map, psc_map_locate(mapper->map, to));
    if (!first || !second || first == second)
        return first && second;
    uint32_t mark = psc_mapper_mark_around(mapper, first, NULL, PSC_NEAR_HOPS);
    return mapper->upkeep.items[second->index].mark == mark;
}

static psc_status span_stride(psc_mapper *mapper, const double from[3], const double to[3]) {
    psc_proposal *proposal = mapper->proposals;
    proposal_start(proposal, NULL, true);
    psc_anchors_add(&proposal->anchors, from);
    psc_anchors_add(&proposal->anchors, to);
    psc_propose(proposal, &mapper->lattice, mapper->inflaters);
    psc_cell_id id = psc_map_next_id(mapper->map);
    PSC_TRY(psc_mapper_consider_new(mapper, proposal, true));
    return psc_mapper_consider_removal(mapper, id);
}

static psc_status retrace(psc_mapper *mapper) {
    PSC_TRY(psc_mapper_refresh(mapper));
    const psc_box everywhere = {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
    double last[3] = {INFINITY, 0, 0};
    for (psc_trail_walk walk = psc_trail_within(&mapper->trail, &everywhere);
         psc_trail_next(&walk);) {
        if (vec_distance(last, walk.position) < LONGEST_STRIDE &&
            !are_joined(mapper, last, walk.position))
            PSC_TRY(span_stride(mapper, last, walk.position));
        vec_copy(last, walk.position);
    }
    return PSC_OK;
}

psc_status psc_mapper_retrace(psc_mapper *mapper) {
    if (mapper->options.method != PSC_METHOD_OBSERVED)
        return PSC_OK;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, retrace(mapper));
}
