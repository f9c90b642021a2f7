#include "cover/method.h"

#include "geometry/polytope.h"

static psc_status update(void *state, const psc_update *latest) {
    psc_cover *cover = state;
    PSC_TRY(psc_cover_cut_intruded(cover, latest->fusion));
    PSC_TRY(latest->fused);
    psc_box seen = box_around(latest->model->origin, 1);
    seen = box_grown(&seen, latest->model->reach);
    if (cover->evidence->changed.count > 0)
        psc_trail_loosen(&cover->trail, &seen, false);
    if (cover->robot_known)
        PSC_TRY(psc_trail_add(&cover->trail, cover->robot, false));
    cover->robot_unsheltered = true;
    cover->work_budget += PSC_BUDGET_A_SCAN + PSC_BUDGET_A_BLOCK * (int64_t)latest->fusion->carved;
    return psc_cover_grow(cover);
}

static psc_status settle(void *state) {
    return psc_cover_settle(state);
}

static psc_status finish(void *state) {
    return psc_cover_finish(state);
}

static psc_status refit(void *state) {
    return psc_cover_refit(state);
}

static psc_status retrace(void *state) {
    return psc_cover_retrace(state);
}

static psc_status adopt(void *state, psc_proposal *proposal) {
    return psc_cover_consider_new(state, proposal, true);
}

static psc_status restore_cell(void *state, psc_cell_id id, const psc_polytope *shape) {
    return psc_cover_insert_cell(state, id, shape, NULL);
}

static void remove_cell(void *state, const psc_cell *cell) {
    psc_cover_remove_cell(state, cell);
}

const psc_method_calls psc_observed_method = {"observed", update, settle,       finish,     refit,
                                              retrace,    adopt,  restore_cell, remove_cell};
