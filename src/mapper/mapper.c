/* The life of a mapper, and its smaller calls. */
#include "mapper/mapper.h"

#include "cell/validate.h"
#include "evidence/body.h"
#include "evidence/floor_marks.h"

#include <stdlib.h>

static void start_evidence(psc_mapper *mapper) {
    const psc_mapper_options *options = &mapper->options;
    const psc_body *body = psc_map_body(mapper->map);
    psc_envelope envelope = psc_envelope_of(body, options->dim, options->margin);
    psc_evidence_start(&mapper->evidence, options->dim, options->voxel,
                       envelope_bluntness(&envelope));
    psc_band_start(&mapper->band, &mapper->evidence, options->band_min, options->band_max);
    if (options->ground)
        psc_ground_start(&mapper->ground, &mapper->evidence, body, options->margin,
                         psc_mapper_bluntness(options));
    mapper->space = (psc_free_space){.evidence = &mapper->evidence,
                                     .ground = options->ground ? &mapper->ground : NULL,
                                     .envelope = envelope,
                                     .most_rows = options->max_rows};
}

static psc_status equip(psc_mapper *mapper) {
    psc_mapper_options *options = &mapper->options;
    psc_body body = body_of_options(options);
    PSC_TRY(psc_map_create_for(options->dim, &body, &mapper->map, NULL));
    options->body_points = psc_map_body(mapper->map)->points;
    start_evidence(mapper);
    psc_pieces_start(mapper);
    mapper->fusion.glass = options->glass;
    PSC_TRY(psc_pool_create(options->threads, &mapper->pool));
    mapper->cover = (psc_cover){.options = options,
                                .evidence = &mapper->evidence,
                                .space = &mapper->space,
                                .map = mapper->map,
                                .pool = mapper->pool,
                                .absent = &mapper->pieces.absent};
    psc_tracker_start(&mapper->tracker, mapper->map, mapper_seen(mapper), &mapper->pieces.absent);
    if (options->on_robot)
        PSC_TRY(psc_map_set_note(mapper->map, "on_robot", "yes"));
    PSC_TRY(psc_cover_start(&mapper->cover));
    mapper->paper = (psc_paper){.cover = &mapper->cover, .scans = &mapper->tally.scans};
    bool paper = options->method == PSC_METHOD_PAPER;
    mapper->method = paper ? &psc_paper_method : &psc_observed_method;
    mapper->method_state = paper ? (void *)&mapper->paper : &mapper->cover;
    return psc_map_set_note(mapper->map, "method", mapper->method->name);
}

psc_status psc_mapper_create(const psc_mapper_options *given, psc_mapper **out, psc_error *error) {
    psc_mapper_options options;
    if (!out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the mapper");
    *out = NULL;
    PSC_TRY(psc_mapper_take_options(given, &options, error));
    psc_mapper *mapper = calloc(1, sizeof *mapper);
    if (mapper) {
        mapper->options = options;
        pthread_mutex_init(&mapper->lock, NULL);
    }
    if (!mapper || equip(mapper) != PSC_OK) {
        psc_mapper_destroy(mapper);
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "%s", psc_status_text(PSC_OUT_OF_MEMORY));
    }
    *out = mapper;
    return PSC_OK;
}

void psc_mapper_destroy(psc_mapper *mapper) {
    if (!mapper)
        return;
    psc_pool_destroy(mapper->pool);
    psc_cover_release(&mapper->cover);
    psc_evidence_release(&mapper->evidence);
    psc_evidence_release(&mapper->band.volume);
    psc_ground_release(&mapper->ground);
    psc_pieces_release(&mapper->pieces);
    free(mapper->tracker.bounds.items);
    free(mapper->tracker.scans.items);
    free(mapper->newcomers[0].items);
    free(mapper->newcomers[1].items);
    free(mapper->deskewer.points.items);
    psc_pyramid_release(&mapper->pyramid);
    psc_fusion_release(&mapper->fusion);
    psc_map_destroy(mapper->map);
    free(mapper->space.keep_out.items);
    free(mapper->paper.gathered.items);
    pthread_mutex_destroy(&mapper->lock);
    free(mapper);
}

double psc_mapper_base_height(const psc_mapper *mapper) {
    const psc_mapper_options *options = &mapper->options;
    if (!options->ground)
        return NAN;
    return isnan(options->base_height) ? psc_floor_watch_base(&mapper->floor_watch)
                                       : options->base_height;
}

bool psc_mapper_place(const psc_mapper *mapper, const double centre[3], double place[3]) {
    double drop = mapper->options.ground ? psc_mapper_base_height(mapper) : 0;
    return psc_map_point(mapper->map, (const double[3]){centre[0], centre[1], centre[2] - drop},
                         place);
}

bool psc_mapper_admit(psc_mapper *mapper, const double point[3], double reach) {
    bool admitted = psc_evidence_admit(mapper_seen(mapper), point, reach);
    if (mapper->options.ground)
        psc_ground_anchor(&mapper->ground);
    psc_band_anchor(&mapper->band, &mapper->evidence);
    return admitted;
}

psc_status psc_mapper_clear_ball(psc_mapper *mapper, const double centre[3], double radius) {
    psc_evidence *seen = mapper_seen(mapper);
    psc_capsule ball = capsule_between(
        centre, centre, psc_envelope_of(&(psc_body){.radius = radius}, seen->dim, 0));
    if (mapper_has_band(mapper))
        PSC_TRY(psc_evidence_clear(&mapper->band.volume, &ball));
    return psc_evidence_clear(seen, &ball);
}

/* Only the unknown is freed, so the floor keeps its returns; and the column reaches a voxel higher
 * than the robot needs, since that one must be free too. */
static psc_status clear_floor(psc_mapper *mapper, const double place[3], double radius) {
    const psc_stance *stance = &mapper->ground.stance;
    psc_evidence *volume = &mapper->ground.volume;
    psc_body column = {.radius = radius, .height = stance->headroom + volume->voxel};
    const double middle[3] = {place[0], place[1], place[2] + stance->step + column.height / 2};
    psc_capsule space = capsule_between(middle, middle, psc_envelope_of(&column, 3, 0));
    psc_status status = psc_evidence_tread(volume, place, radius);
    if (status == PSC_OK)
        status = psc_evidence_sweep(volume, &space);
    psc_status updated = psc_ground_update(&mapper->ground);
    psc_status cut = psc_cover_cut_intruded(&mapper->cover, &mapper->fusion);
    psc_ground_forget_changes(&mapper->ground);
    return status != PSC_OK ? status : updated != PSC_OK ? updated : cut;
}

void psc_mapper_begin(psc_mapper *mapper) {
    pthread_mutex_lock(&mapper->lock);
    psc_journal_begin(&mapper->cover.journal, psc_map_next_id(mapper->map));
}

/* A cell that came from a file is only as sound as the file, and the paper's are not safe. */
__attribute__((unused)) static bool are_safe(const psc_mapper *mapper, const psc_cell_id *ids,
                                             size_t count) {
    for (size_t i = 0; mapper->method == &psc_observed_method && i < count; i++)
        if (ids[i] >= mapper->first_own_id &&
            !psc_cover_is_away(&mapper->cover, psc_map_cell(mapper->map, ids[i])) &&
            !psc_shape_is_safe(&mapper->space, psc_map_cell(mapper->map, ids[i])->shape))
            return false;
    return true;
}

psc_status psc_mapper_end(psc_mapper *mapper, psc_status status) {
    pthread_mutex_unlock(&mapper->lock);
    psc_status listed = psc_journal_end(&mapper->cover.journal);
    __attribute__((unused)) const psc_changes *changes = &mapper->cover.journal.changes;
    assert(are_safe(mapper, changes->added, changes->added_count));
    assert(are_safe(mapper, changes->reshaped, changes->reshaped_count));
    return status == PSC_OK ? listed : status;
}

psc_status psc_mapper_explain(psc_status status, psc_error *error) {
    if (status == PSC_IO_ERROR)
        return PSC_FAIL(error, status,
                        "the file that pieces are kept in cannot be written or read");
    if (status == PSC_INVALID_ARGUMENT)
        return PSC_FAIL(error, status, "that would reach further than a map can");
    return status == PSC_OK ? status : PSC_FAIL(error, status, "%s", psc_status_text(status));
}

psc_status psc_mapper_settle(psc_mapper *mapper) {
    if (!mapper)
        return PSC_INVALID_ARGUMENT;
    if (mapper->cover.robot_told)
        PSC_TRY(psc_trail_add(&mapper->cover.trail, mapper->cover.robot, true));
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, mapper->method->settle(mapper->method_state));
}

psc_status psc_mapper_finish(psc_mapper *mapper) {
    if (!mapper)
        return PSC_INVALID_ARGUMENT;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, mapper->method->finish(mapper->method_state));
}

psc_status psc_mapper_refit(psc_mapper *mapper) {
    if (!mapper)
        return PSC_INVALID_ARGUMENT;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, mapper->method->refit(mapper->method_state));
}

double psc_mapper_covered_share(const psc_mapper *mapper) {
    return mapper && mapper->method == &psc_observed_method
               ? psc_coverage_fullness(&mapper->cover.coverage).share
               : NAN;
}

psc_status psc_mapper_retrace(psc_mapper *mapper) {
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, mapper->method->retrace(mapper->method_state));
}

psc_status psc_mapper_grow_at(psc_mapper *mapper, const double centre[3]) {
    psc_proposal *proposal = mapper->cover.proposals;
    PSC_TRY(psc_cover_refresh(&mapper->cover));
    if (psc_map_holder(mapper->map, centre) != PSC_NO_CELL)
        return PSC_OK;
    proposal_start_at(proposal, centre, true);
    psc_propose(proposal, &mapper->cover.coverage, mapper->cover.inflaters);
    return mapper->method->adopt(mapper->method_state, proposal);
}

psc_status psc_mapper_declare_clear(psc_mapper *mapper, const double centre[3], double radius) {
    double point[3];
    if (!mapper || !centre || !psc_mapper_place(mapper, centre, point) ||
        !(radius >= 0 && radius <= 1000 * mapper->options.voxel) ||
        !psc_mapper_admit(mapper, point, radius))
        return PSC_INVALID_ARGUMENT;
    psc_mapper_begin(mapper);
    psc_box box = box_around(point, 1);
    box = box_grown(&box, radius);
    psc_status status = psc_pieces_load(mapper, &box);
    if (status == PSC_OK)
        status = mapper->options.ground ? clear_floor(mapper, point, radius)
                                        : psc_mapper_clear_ball(mapper, point, radius);
    return psc_mapper_end(mapper, status == PSC_OK ? psc_mapper_grow_at(mapper, point) : status);
}

psc_status psc_mapper_add_keep_out(psc_mapper *mapper, const psc_box *box) {
    if (!PSC_ROOM(mapper->space.keep_out, mapper->space.keep_out.count + 1))
        return PSC_OUT_OF_MEMORY;
    PSC_TRY(psc_pins_add(mapper, &mapper->pieces.keep_out_pins, box));
    mapper->space.keep_out.items[mapper->space.keep_out.count++] = *box;
    return psc_cover_keep_out(&mapper->cover, box);
}

psc_status psc_mapper_keep_out(psc_mapper *mapper, const psc_box *given) {
    if (!mapper || !given || mapper->options.method != PSC_METHOD_OBSERVED)
        return mapper && given ? PSC_UNSUPPORTED : PSC_INVALID_ARGUMENT;
    psc_box box = {0};
    for (int k = 0; k < mapper_seen(mapper)->dim; k++) {
        if (!(given->min[k] <= given->max[k]))
            return PSC_INVALID_ARGUMENT;
        box.min[k] = psc_clamp(given->min[k], -1e9, 1e9);
        box.max[k] = psc_clamp(given->max[k], -1e9, 1e9);
    }
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, psc_mapper_add_keep_out(mapper, &box));
}

psc_status psc_mapper_set_robot(psc_mapper *mapper, const double position[3]) {
    double point[3];
    if (!mapper || !position || !psc_map_point(mapper->map, position, point) ||
        !psc_mapper_admit(mapper, point, 0))
        return PSC_INVALID_ARGUMENT;
    if (!psc_mapper_place(mapper, position, point))
        return PSC_OK; /* until the floor is seen, there is no cell to keep */
    vec_copy(mapper->cover.robot, point);
    mapper->cover.robot_known = mapper->cover.robot_told = true;
    return psc_trail_add(&mapper->cover.trail, point, false);
}

psc_status psc_mapper_drop_others(psc_mapper *mapper) {
    size_t count = psc_map_cell_count(mapper->map), components;
    double nearest[3];
    const psc_cell *home =
        psc_map_cell(mapper->map, psc_map_project(mapper->map, mapper->cover.robot, nearest));
    if (!home || !mapper->cover.robot_known)
        return PSC_OK;
    size_t *component = malloc(count * sizeof *component), index = home->index;
    psc_status status =
        component ? psc_map_components(mapper->map, component, &components) : PSC_OUT_OF_MEMORY;
    for (size_t i = count; status == PSC_OK && i-- > 0;) {
        if (component[i] != component[index])
            mapper->method->remove_cell(mapper->method_state, psc_map_cell_at(mapper->map, i));
    }
    free(component);
    return status;
}

psc_status psc_mapper_drop_unreachable(psc_mapper *mapper) {
    if (!mapper)
        return PSC_INVALID_ARGUMENT;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, psc_mapper_drop_others(mapper));
}

void psc_mapper_gather_scans(psc_mapper *mapper) {
    mapper->paper.gathering = true;
}
