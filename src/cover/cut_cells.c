/* Cuts every cell that the evidence or a keep-out box now contradicts. */
#include "cover/cover.h"

#include "geometry/polytope.h"

/* The status says whether all its obstacles could be listed. If not, the cell goes. */
psc_status psc_cover_cut_cell(psc_cover *cover, const psc_cell *cell, psc_status status) {
    psc_polytope *shape = NULL;
    double before = cell->shape->volume;
    bool near_robot = cover->robot_known && psc_map_on_level(cover->map, cell->shape, cover->robot);
    if (status == PSC_OK)
        status =
            psc_cutter_cut(&cover->cutter, cell->shape, near_robot ? cover->robot : NULL, &shape);
    bool much_lost = !shape || shape->volume < PSC_DEEP_CUT * before;
    for (size_t i = 0; much_lost && i < cell->edge_count; i++)
        psc_cover_note_unbridged(cover, map_across(cell, cell->edges[i]));
    if (status == PSC_OK)
        status = psc_cover_reshape_cell(cover, cell, shape, NULL);
    psc_polytope_destroy(shape);
    if (status != PSC_OK) {
        psc_cover_remove_cell(cover, cell);
        return status == PSC_EMPTY ? PSC_OK : status;
    }
    psc_cover_note_stale(cover, cell,
                         (uint32_t)((before - cell->shape->volume) / cover->coverage.unit) + 1);
    psc_cover_note_unbridged(cover, cell);
    return PSC_OK;
}

/* A box round the intrusions. False if there are none. */
static bool bound_intrusions(const psc_evidence *evidence, const psc_fusion *fusion, psc_box *box) {
    int32_t low[3] = {INT32_MAX, INT32_MAX, INT32_MAX}, high[3] = {INT32_MIN, INT32_MIN, INT32_MIN};
    for (int share = 0; share < PSC_FUSION_SHARES; share++) {
        const psc_intrusions *intrusions = &fusion->shares[share].intrusions;
        for (size_t i = 0; i < intrusions->count; i++)
            for (int k = 0; k < 3; k++) {
                int32_t at = intrusions->items[i].voxel[k];
                low[k] = at < low[k] ? at : low[k];
                high[k] = at > high[k] ? at : high[k];
            }
    }
    voxel_centre(evidence, low, box->min);
    voxel_centre(evidence, high, box->max);
    *box = box_grown(box, evidence->voxel / 2);
    return low[0] <= high[0];
}

static bool bound_changed_tiles(const psc_ground *ground, psc_box *box) {
    *box = box_around(NULL, 0);
    for (size_t i = 0; i < ground->changed.count; i++) {
        psc_box tile = psc_ground_tile_bounds(ground, ground->changed.items[i]);
        for (int k = 0; k < 3; k++) {
            box->min[k] = psc_min(box->min[k], tile.min[k]);
            box->max[k] = psc_max(box->max[k], tile.max[k]);
        }
    }
    return ground->changed.count > 0;
}

static psc_status list_obstacles(psc_cutter *cutter, const psc_fusion *fusion, const psc_box *box,
                                 const psc_polytope *shape) {
    cutter->obstacles.count = 0;
    if (!fusion)
        return psc_cutter_list_box(cutter, box, shape);
    if (cutter->space->ground)
        return psc_cutter_list_lost_floor(cutter, shape);
    for (int share = 0; share < PSC_FUSION_SHARES; share++)
        PSC_TRY(psc_cutter_list_intruders(cutter, &fusion->shares[share].intrusions, shape));
    return PSC_OK;
}

/* The obstacles are the fusion's intrusions, or on the ground the changes that it made, which lie
 * in the box; without a fusion, the box itself. Without the memory to list the cells near the box,
 * it goes through them all. */
static psc_status cut_near(psc_cover *cover, const psc_fusion *fusion, const psc_box *box) {
    bool listed = psc_cover_find_nearby(cover, box, cover->space->envelope.reach) == PSC_OK;
    psc_status result = PSC_OK;
    for (size_t i = listed ? cover->nearby.count : cover->upkeep.count; i-- > 0;) {
        const psc_cell *cell = listed ? cover->nearby.items[i] : psc_map_cell_at(cover->map, i);
        /* No scan reaches such a cell, and its floor has only left memory. */
        if (fusion && cover->space->ground && psc_cover_is_away(cover, cell))
            continue;
        psc_status status = list_obstacles(&cover->cutter, fusion, box, cell->shape);
        if (status != PSC_OK || cover->cutter.obstacles.count > 0)
            status = psc_cover_cut_cell(cover, cell, status);
        result = status == PSC_OK ? result : status;
    }
    return result;
}

psc_status psc_cover_cut_intruded(psc_cover *cover, const psc_fusion *fusion) {
    psc_box box;
    bool any = cover->space->ground ? bound_changed_tiles(cover->space->ground, &box)
                                    : bound_intrusions(cover->evidence, fusion, &box);
    return any ? cut_near(cover, fusion, &box) : PSC_OK;
}

psc_status psc_cover_keep_out(psc_cover *cover, const psc_box *box) {
    psc_coverage *coverage = &cover->coverage;
    for (uint32_t i = 0; i < coverage->tiles.count; i++) {
        psc_tile *tile = &coverage->tiles.items[i];
        coverage_set_usable(coverage, tile, psc_coverage_outside_boxes(coverage, i, tile->usable));
    }
    return cut_near(cover, NULL, box);
}
