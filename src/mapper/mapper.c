/* The life of a mapper, and its smaller calls. */
#include "mapper/mapper.h"

#include "cell/validate.h"
#include "evidence/body.h"

#include <stdlib.h>

enum { MOST_THREADS = 64 };

void psc_mapper_defaults(psc_mapper_options *options, size_t size) {
    const psc_mapper_options defaults = {.dim = 3, .radius = 0.3, .range = 10, .threads = 1};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

static psc_status check_options(const psc_mapper_options *options, psc_error *error) {
    const struct {
        const char *name;
        double value, least, most;
    } limits[] = {{"dim", options->dim, 2, 3},
                  {"method", options->method, PSC_METHOD_OBSERVED, PSC_METHOD_PAPER},
                  {"radius", options->radius, 0, 50},
                  {"margin", options->margin, 0, 50},
                  {"range", options->range, 0.01, INFINITY},
                  {"min_range", options->min_range, 0, options->range},
                  {"band_min", options->band_min, -1e9, 1e9},
                  {"band_max", options->band_max, options->band_min, 1e9},
                  {"voxel", options->voxel == 0 ? 1 : options->voxel, 0.005, 20},
                  {"min_gain", options->min_gain, 0, 1e9},
                  {"body_radius", options->body_radius, 0, 10},
                  {"threads", options->threads, 1, MOST_THREADS}};
    for (size_t i = 0; i < PSC_COUNT(limits); i++)
        if (!(limits[i].value >= limits[i].least && limits[i].value <= limits[i].most))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%s is %g; it must be from %g to %g",
                            limits[i].name, limits[i].value, limits[i].least, limits[i].most);
    if (options->dim == 3 && options->band_min < options->band_max)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a band of heights is for 2D maps; dim is 3");
    return PSC_OK;
}

/* The clearance should span from two voxels, for octants to count, to one block, for erosion. */
static void resolve_options(psc_mapper_options *options) {
    double usual = options->dim == 3 ? 0.1 : 0.05, clearance = options->radius + options->margin;
    if (options->voxel == 0)
        options->voxel =
            psc_max(psc_clamp(clearance / 2, usual / 2, usual), clearance / PSC_BLOCK_SIDE);
}

static psc_status equip(psc_mapper *mapper) {
    const psc_mapper_options *options = &mapper->options;
    psc_evidence_start(&mapper->evidence, options->dim, options->voxel,
                       options->radius + options->margin);
    mapper->space = (psc_free_space){.evidence = &mapper->evidence,
                                     .clearance = options->radius + options->margin};
    psc_band_start(&mapper->band, &mapper->evidence, options->band_min, options->band_max);
    mapper->fusion.glass = options->glass;
    PSC_TRY(psc_pool_create(options->threads, &mapper->pool));
    PSC_TRY(psc_map_create(options->dim, options->radius, &mapper->map));
    mapper->cover = (psc_cover){.options = options,
                                .evidence = &mapper->evidence,
                                .space = &mapper->space,
                                .map = mapper->map,
                                .pool = mapper->pool};
    mapper->tracker =
        (psc_tracker){.map = mapper->map, .evidence = &mapper->evidence, .radius = options->radius};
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
    psc_mapper_defaults(&options, sizeof options);
    if (out)
        *out = NULL;
    if (!out || !psc_options_take(&options, sizeof options, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the options were not filled by psc_mapper_defaults, or set a field of a "
                        "newer release");
    PSC_TRY(check_options(&options, error));
    resolve_options(&options);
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
    free(mapper->tracker.bounds.items);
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

bool psc_mapper_admit(psc_mapper *mapper, const double point[3], double reach) {
    bool admitted = psc_evidence_admit(&mapper->evidence, point, reach);
    psc_band_anchor(&mapper->band, &mapper->evidence);
    return admitted;
}

psc_status psc_mapper_clear_ball(psc_mapper *mapper, const double centre[3], double radius) {
    psc_capsule ball = {.radius = radius};
    vec_copy(ball.from, centre);
    vec_copy(ball.to, centre);
    if (mapper_has_band(mapper))
        PSC_TRY(psc_evidence_clear(&mapper->band.volume, &ball));
    return psc_evidence_clear(&mapper->evidence, &ball);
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

psc_status psc_mapper_retrace(psc_mapper *mapper) {
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, mapper->method->retrace(mapper->method_state));
}

psc_status psc_mapper_grow_at(psc_mapper *mapper, const double centre[3]) {
    psc_proposal *proposal = mapper->cover.proposals;
    PSC_TRY(psc_cover_refresh(&mapper->cover));
    if (psc_map_locate(mapper->map, centre) != PSC_NO_CELL)
        return PSC_OK;
    proposal_start(proposal, NULL, true);
    psc_anchors_add(&proposal->anchors, centre);
    psc_propose(proposal, &mapper->cover.coverage, mapper->cover.inflaters);
    return mapper->method->adopt(mapper->method_state, proposal);
}

psc_status psc_mapper_declare_clear(psc_mapper *mapper, const double centre[3], double radius) {
    double point[3];
    if (!mapper || !centre || !psc_map_point(mapper->map, centre, point) ||
        !(radius >= 0 && radius <= 1000 * mapper->options.voxel) ||
        !psc_mapper_admit(mapper, point, radius))
        return PSC_INVALID_ARGUMENT;
    psc_mapper_begin(mapper);
    psc_status status = psc_mapper_clear_ball(mapper, point, radius);
    return psc_mapper_end(mapper, status == PSC_OK ? psc_mapper_grow_at(mapper, point) : status);
}

psc_status psc_mapper_keep_out(psc_mapper *mapper, const psc_box *given) {
    if (!mapper || !given || mapper->options.method != PSC_METHOD_OBSERVED)
        return mapper && given ? PSC_UNSUPPORTED : PSC_INVALID_ARGUMENT;
    psc_box box = {0};
    for (int k = 0; k < mapper->options.dim; k++) {
        if (!(given->min[k] <= given->max[k]))
            return PSC_INVALID_ARGUMENT;
        box.min[k] = psc_clamp(given->min[k], -1e9, 1e9);
        box.max[k] = psc_clamp(given->max[k], -1e9, 1e9);
    }
    if (!PSC_PUSH(mapper->space.keep_out, box))
        return PSC_OUT_OF_MEMORY;
    psc_mapper_begin(mapper);
    return psc_mapper_end(mapper, psc_cover_keep_out(&mapper->cover, &box));
}

psc_status psc_mapper_set_robot(psc_mapper *mapper, const double position[3]) {
    double point[3];
    if (!mapper || !position || !psc_map_point(mapper->map, position, point) ||
        !psc_mapper_admit(mapper, point, 0))
        return PSC_INVALID_ARGUMENT;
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
