/* Reopens the way that the robot came by. A closer look may narrow a door until the coverage, which
 * counts whole voxels, finds no way through it, though a cell would still fit. */
#include "cover/cover.h"

#include "geometry/polytope.h"

static bool are_joined(psc_cover *cover, const double from[3], const double to[3]) {
    const psc_cell *first = psc_map_cell(cover->map, psc_map_holder(cover->map, from));
    const psc_cell *second = psc_map_cell(cover->map, psc_map_holder(cover->map, to));
    if (!first || !second || first == second)
        return first && second;
    uint32_t mark = psc_cover_mark_around(cover, first, NULL, PSC_NEAR_HOPS);
    return cover->upkeep.items[second->index].mark == mark;
}

static psc_status span_stride(psc_cover *cover, const double from[3], const double to[3]) {
    psc_proposal *proposal = cover->proposals;
    psc_proposal_start_between(proposal, from, to);
    psc_propose(proposal, &cover->coverage, cover->inflaters);
    psc_cell_id id = psc_map_next_id(cover->map);
    PSC_TRY(psc_cover_consider_new(cover, proposal, true));
    return psc_cover_consider_removal(cover, id);
}

psc_status psc_cover_retrace(psc_cover *cover) {
    PSC_TRY(psc_cover_refresh(cover));
    const psc_box everywhere = {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
    double last[3] = {INFINITY, 0, 0};
    for (psc_trail_walk walk = psc_trail_within(&cover->trail, &everywhere);
         psc_trail_next(&walk);) {
        if (vec_distance(last, walk.position) < PSC_LONGEST_STRIDE &&
            !are_joined(cover, last, walk.position))
            PSC_TRY(span_stride(cover, last, walk.position));
        vec_copy(last, walk.position);
    }
    return PSC_OK;
}
