#include "mapper/steering.h"

#include "mapper/mapper.h"

const psc_ground *psc_mapper_ground(const psc_mapper *mapper) {
    return mapper->options.ground ? &mapper->ground : NULL;
}

static psc_status span(psc_cover *cover, const double from[3], const double to[3], bool *added) {
    PSC_TRY(psc_cover_refresh(cover));
    psc_proposal *proposal = cover->proposals;
    psc_proposal_start_between(proposal, from, to);
    psc_propose(proposal, &cover->coverage, cover->inflaters);
    if (proposal->shape && psc_max(psc_polytope_excess(proposal->shape, from),
                                   psc_polytope_excess(proposal->shape, to)) > 0) {
        psc_polytope_destroy(proposal->shape);
        proposal->shape = NULL;
    }
    psc_cell_id id = psc_map_next_id(cover->map);
    PSC_TRY(psc_cover_consider_new(cover, proposal, true));
    *added = psc_map_cell(cover->map, id) != NULL;
    return PSC_OK;
}

psc_status psc_mapper_span(psc_mapper *mapper, const double from[3], const double to[3],
                           bool *added) {
    *added = false;
    if (mapper->options.method != PSC_METHOD_OBSERVED)
        return PSC_OK;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, span(&mapper->cover, from, to, added));
}
