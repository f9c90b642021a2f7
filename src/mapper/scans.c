/* The update from one scan. */
#include "mapper/mapper.h"

#include "polyscout/support/pose.h"

static bool has_band(const psc_mapper *mapper) {
    return mapper->options.dim == 2 && mapper->options.band_min < mapper->options.band_max;
}

static psc_status fuse(psc_mapper *mapper, const psc_scan *scan, const psc_sensor_model *model) {
    const psc_mapper_options *options = &mapper->options;
    const double band[2] = {options->band_min, options->band_max};
    mapper->fusion.moved = vec_distance(model->origin, mapper->last_look) >= PSC_MOVE;
    if (mapper->fusion.moved)
        vec_copy(mapper->last_look, model->origin);
    PSC_TRY(psc_pyramid_build(&mapper->pyramid, &mapper->evidence, model,
                              has_band(mapper) && !model->flat ? band : NULL, scan->points,
                              scan->count, mapper->pool));
    PSC_TRY(psc_evidence_clear_housing(&mapper->evidence, model->origin));
    if (options->body_radius > 0)
        PSC_TRY(psc_evidence_clear_ball(&mapper->evidence, model->origin, options->body_radius));
    return psc_fuse(&mapper->fusion, &mapper->evidence, &mapper->pyramid, mapper->pool);
}

psc_status psc_mapper_add_scan(psc_mapper *mapper, const psc_scan *given, psc_error *error) {
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    if (!mapper || !given || !psc_options_take(&scan, sizeof scan, given))
        return PSC_FAIL(
            error, PSC_INVALID_ARGUMENT,
            "the scan was not filled by psc_scan_defaults, or sets a field of a newer release");
    if ((scan.count > 0 && !scan.points) || scan.count >= UINT32_MAX)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan counts %zu points that it cannot hold", scan.count);
    if (!pose_is_rigid(&scan.pose, 1e-2))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's pose is not a rotation and a finite position");
    psc_sensor_model model;
    PSC_TRY(psc_sensor_model_of(&mapper->options, &scan, &model, error));
    if (!psc_evidence_admit(&mapper->evidence, model.origin, model.reach))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's position (%g, %g, %g) is too far from the first: a map spans "
                        "%.0f km each way",
                        model.origin[0], model.origin[1], model.origin[2],
                        PSC_MAX_BLOCK * PSC_BLOCK_SIDE * mapper->options.voxel / 1000);
    if (!mapper->cover.robot_told)
        mapper->cover.robot_known = psc_map_point(mapper->map, model.origin, mapper->cover.robot);
    mapper->tally.scans++;
    const psc_update update = {&scan, &model, &mapper->fusion, fuse(mapper, &scan, &model)};
    psc_mapper_begin(mapper);
    psc_status status =
        psc_mapper_end(mapper, mapper->method->update(mapper->method_state, &update));
    fusion_forget_intrusions(&mapper->fusion);
    return status == PSC_OK ? status : PSC_FAIL(error, status, "%s", psc_status_text(status));
}
