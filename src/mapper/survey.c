/* Makes a mapper for another robot from one that has surveyed. */
#include "mapper/mapper.h"

#include <string.h>

static bool is_solid(const psc_mapper_options *options) {
    return options->dim == 3 || options->ground;
}

static psc_status check_kinds(const psc_mapper_options *survey, const psc_mapper_options *asked,
                              psc_error *error) {
    bool own_band = asked->band_min == survey->band_min && asked->band_max == survey->band_max;
    if (asked->method != PSC_METHOD_OBSERVED)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "the paper's method needs scans, not evidence");
    if (is_solid(survey) && (!is_solid(asked) || asked->band_min < asked->band_max))
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the evidence is 3D, which serves a 3D map or a ground map, but no band");
    if (!is_solid(survey) && (asked->ground || asked->height > 0))
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the evidence is of a plane or a band, which shows no floor and no other "
                        "heights");
    if (!is_solid(survey) && !own_band && asked->band_min < asked->band_max)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "the evidence is not of that band");
    return PSC_OK;
}

/* All that is not the robot's own comes from the survey. */
static psc_mapper_options blend(const psc_mapper_options *survey, const psc_mapper_options *robot) {
    psc_mapper_options options = *robot;
    options.dim = is_solid(survey) ? robot->dim : survey->dim;
    options.range = survey->range;
    options.min_range = survey->min_range;
    options.band_min = survey->band_min;
    options.band_max = survey->band_max;
    options.voxel = survey->voxel;
    options.no_return_is_free = survey->no_return_is_free;
    options.glass = survey->glass;
    options.seed = survey->seed;
    options.body_radius = 0;
    options.on_robot = false;
    return options;
}

/* Voxels that were freed by one sample each say too little to a robot that could slip between. */
static void pad_to_samples(const psc_mapper *survey, psc_mapper_options *options) {
    const double least = 2 * options->voxel, precision = 1e-3;
    while (mapper_seen(survey)->sampled && psc_mapper_bluntness(options) < least - 1e-9)
        options->margin += precision;
}

bool psc_mapper_fits_track(const psc_mapper *mapper, const psc_mapper *survey) {
    const psc_body *own = psc_map_body(mapper->map), *first = psc_map_body(survey->map);
    psc_envelope inner = psc_envelope_of(own, mapper->options.dim, 0);
    psc_envelope outer = psc_envelope_of(first, survey->options.dim, 0);
    bool as_able = own->height <= first->height && own->max_step >= first->max_step &&
                   own->max_slope >= first->max_slope;
    return own->ground == first->ground && (!own->ground || as_able) &&
           psc_envelope_fits_in(&inner, &outer);
}

/* The survey's poses come too, so that the mapper can be corrected as that could. */
static psc_status take_log(psc_mapper *mapper, const psc_mapper *survey) {
    psc_pose_log *log = &mapper->pieces.log;
    *log = survey->pieces.log;
    memset(&log->keys, 0, sizeof log->keys);
    for (size_t i = 0; i < survey->pieces.log.keys.count; i++)
        if (!PSC_PUSH(log->keys, survey->pieces.log.keys.items[i]))
            return PSC_OUT_OF_MEMORY;
    mapper->pieces.first_scan = mapper->tally.scans = survey->tally.scans;
    return PSC_OK;
}

static psc_status take_pieces(psc_mapper *mapper, const psc_mapper *survey) {
    const psc_piece_store *from = &survey->pieces.store;
    psc_piece_store *store = &mapper->pieces.store;
    if (!mapper_seen(survey)->sketch)
        return psc_pieces_adopt_evidence(mapper);
    PSC_TRY(take_log(mapper, survey));
    if (!PSC_ROOM(store->list, from->list.count + 1))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i <= from->list.count; i++) {
        psc_piece copy;
        PSC_TRY(i < from->list.count ? psc_piece_copy(from, &from->list.items[i], &copy)
                                     : psc_pieces_draft(survey, &copy));
        if (copy.size)
            psc_store_add(store, &copy);
        mapper->pieces.time = psc_max(mapper->pieces.time, copy.time);
    }
    return psc_columns_add_all(&mapper->pieces.absent, &survey->pieces.absent);
}

static psc_status take_places(psc_mapper *mapper, const psc_mapper *survey) {
    for (size_t i = 0; i < survey->space.keep_out.count; i++)
        if (!PSC_PUSH(mapper->pieces.keep_out_pins, survey->pieces.keep_out_pins.items[i]) ||
            !PSC_PUSH(mapper->space.keep_out, survey->space.keep_out.items[i]))
            return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < survey->pieces.label_pins.count; i++)
        if (!PSC_PUSH(mapper->pieces.label_pins, survey->pieces.label_pins.items[i]))
            return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_annotations_copy(&mapper->map->annotations, &survey->map->annotations));
    if (mapper->options.ground != survey->options.ground)
        return PSC_OK;
    psc_trail_walk walk = psc_trail_within(&survey->cover.trail, &psc_everywhere);
    for (const psc_step *step; (step = psc_trail_next(&walk));) {
        psc_step fresh = {.scan = step->scan};
        memcpy(fresh.millimetres, step->millimetres, sizeof fresh.millimetres);
        PSC_TRY(psc_trail_append(&mapper->cover.trail, &fresh));
    }
    for (size_t i = 0; psc_mapper_fits_track(mapper, survey) && i < survey->map->track.count; i++)
        PSC_TRY(psc_tracker_append(&mapper->tracker, &survey->map->track.items[i],
                                   survey->tracker.scans.items[i]));
    return PSC_OK;
}

static psc_status take_survey(psc_mapper *mapper, const psc_mapper *survey) {
    PSC_TRY(psc_evidence_copy(mapper_seen(mapper), mapper_seen(survey)));
    PSC_TRY(psc_evidence_copy(&mapper->band.volume, &survey->band.volume));
    if (mapper->options.ground) {
        psc_ground_anchor(&mapper->ground);
        PSC_TRY(psc_ground_update(&mapper->ground));
        psc_ground_forget_changes(&mapper->ground);
    }
    PSC_TRY(take_pieces(mapper, survey));
    PSC_TRY(take_places(mapper, survey));
    PSC_TRY(psc_pieces_load(mapper, &psc_everywhere));
    return psc_map_set_note(mapper->map, "evidence", psc_map_note(survey->map, "evidence"));
}

psc_status psc_mapper_create_from(const psc_mapper *survey, const psc_mapper_options *given,
                                  psc_mapper **out, psc_error *error) {
    psc_mapper_options robot;
    psc_mapper_defaults(&robot, sizeof robot);
    if (out)
        *out = NULL;
    if (!survey || !out || !psc_options_take(&robot, sizeof robot, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a survey, options from psc_mapper_defaults and a place for the mapper are "
                        "needed");
    PSC_TRY(check_kinds(&survey->options, &robot, error));
    if (robot.ground && psc_map_note(survey->map, "evidence"))
        return PSC_FAIL(
            error, PSC_UNSUPPORTED,
            "the evidence is of a finished map, which does not show which floor was seen");
    psc_mapper_options blended = blend(&survey->options, &robot), options;
    PSC_TRY(psc_mapper_take_options(&blended, &options, error));
    pad_to_samples(survey, &options);
    PSC_TRY(psc_mapper_create(&options, out, error));
    psc_status status = take_survey(*out, survey);
    if (status == PSC_OK)
        return PSC_OK;
    psc_mapper_destroy(*out);
    *out = NULL;
    return PSC_FAIL(error, status, "%s", psc_status_text(status));
}
