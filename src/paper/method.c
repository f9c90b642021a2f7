#include "paper/method.h"

#include "paper/paper_step.h"
#include "polyscout/support/pose.h"

enum { MOST_GATHERED = 400000 };

static psc_status add_region(void *state) {
    psc_paper *paper = state;
    psc_cell_id first = psc_map_next_id(paper->cover->map);
    if (paper->gathered.count == 0)
        return PSC_OK;
    psc_status status =
        psc_paper_step(paper->cover->map, paper->gathered.items, paper->gathered.count / 3,
                       paper->cover->robot, paper->cover->options, *paper->scans);
    paper->gathered.count = 0;
    psc_journal_note_added(&paper->cover->journal, paper->cover->map, first);
    return status;
}

static psc_status gather(psc_paper *paper, const psc_look *scan, bool flat) {
    const psc_mapper_options *options = paper->cover->options;
    /* Points from elsewhere belong to no region here; too many are thinned to half. */
    size_t count = paper->gathered.count / 3;
    if (vec_distance(paper->cover->robot, paper->gathered_at) > 2 * options->radius + 0.5) {
        vec_copy(paper->gathered_at, paper->cover->robot);
        count = 0;
    }
    if (count > MOST_GATHERED) {
        count /= 2;
        for (size_t i = 0; i < count; i++)
            vec_copy(paper->gathered.items + 3 * i, paper->gathered.items + 6 * i);
    }
    paper->gathered.count = 3 * count;
    if (!PSC_ROOM(paper->gathered, 3 * (count + scan->count)))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < scan->count; i++) {
        double range = vec_norm(scan->points + 3 * i),
               *world = paper->gathered.items + paper->gathered.count;
        pose_apply(world, &scan->pose, scan->points + 3 * i);
        bool in_band = flat || options->band_min == options->band_max ||
                       (world[2] >= options->band_min && world[2] <= options->band_max);
        if (range > 2 * PSC_BLOCKED_RANGE && range >= options->min_range && vec_finite(world) &&
            in_band)
            paper->gathered.count += 3;
    }
    return paper->gathering ? PSC_OK : add_region(paper);
}

static psc_status update(void *state, const psc_update *latest) {
    PSC_TRY(latest->fused);
    return gather(state, latest->look, latest->model->flat);
}

/* The method keeps no trail. */
static psc_status retrace(void *state __attribute__((unused))) {
    return PSC_OK;
}

static psc_status restore_cell(void *state, psc_cell_id id, const psc_polytope *shape) {
    const psc_paper *paper = state;
    return psc_map_insert_cell(paper->cover->map, id, shape);
}

static psc_status adopt(void *state, psc_proposal *proposal) {
    psc_cover *cover = ((psc_paper *)state)->cover;
    if (!proposal->shape)
        return proposal->status;
    psc_cell_id id = psc_map_next_id(cover->map);
    psc_status status = psc_map_insert_cell(cover->map, id, proposal->shape);
    psc_journal_note_added(&cover->journal, cover->map, id);
    psc_polytope_destroy(proposal->shape);
    proposal->shape = NULL;
    return status;
}

static void remove_cell(void *state, const psc_cell *cell) {
    psc_cover *cover = ((psc_paper *)state)->cover;
    psc_journal_note(&cover->journal, cell, -1);
    psc_map_remove_cell(cover->map, cell->id);
}

const psc_method_calls psc_paper_method = {"paper", update, add_region,   add_region, add_region,
                                           retrace, adopt,  restore_cell, remove_cell};
