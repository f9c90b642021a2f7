/* Saves and restores all that decides a mapper's future: the fields below, in order. */
#include "mapper/archive.h"

#include "geometry/polytope.h"

#include <stdlib.h>
#include <string.h>

static const char magic[PSC_MAGIC_BYTES] = "polyscout-state\n";
enum { VERSION = 2 };

/* Points that are read go into the room given. */
static void pass_body(psc_archive *file, psc_mapper_options *options, double *room) {
    bool estimated = isnan(options->base_height);
    double base_height = estimated ? 0 : options->base_height;
    PSC_FIELD(file, options->on_robot, 1);
    PSC_FIELD(file, options->ground, 1);
    PSC_FIELD(file, options->max_rows, 4);
    PSC_FIELD(file, estimated, 1);
    double *numbers[] = {&options->height, &options->max_step, &options->max_slope, &base_height};
    for (size_t i = 0; i < PSC_COUNT(numbers); i++)
        psc_archive_reals(file, numbers[i], 1);
    options->base_height = estimated ? NAN : base_height;
    PSC_FIELD(file, options->body_point_count, 2);
    options->body_points = file->reading ? room : options->body_points;
    if (archive_check(file, options->body_point_count <= PSC_MAX_BODY_POINTS))
        psc_archive_reals(file, (double *)options->body_points, 3 * options->body_point_count);
}

static void pass_options(psc_archive *file, psc_mapper_options *options, double *room_for_points) {
    PSC_FIELD(file, options->dim, 1);
    PSC_FIELD(file, options->method, 1);
    double *numbers[] = {&options->radius,    &options->margin,   &options->range,
                         &options->min_range, &options->band_min, &options->band_max,
                         &options->voxel,     &options->min_gain, &options->body_radius};
    for (size_t i = 0; i < PSC_COUNT(numbers); i++)
        psc_archive_reals(file, numbers[i], 1);
    PSC_FIELD(file, options->no_return_is_free, 1);
    PSC_FIELD(file, options->glass, 1);
    PSC_FIELD(file, options->seed, 8);
    if (file->version >= 2)
        pass_body(file, options, room_for_points);
    else
        options->max_rows = 0;
}

static void pass_coverage(psc_archive *file, psc_mapper *mapper) {
    psc_coverage *coverage = &mapper->cover.coverage;
    size_t count = psc_archive_length(file, coverage->tiles.count, 17);
    if (file->reading && archive_check(file, count <= mapper->evidence.blocks.count))
        file->status = psc_cover_extend(&mapper->cover);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        uint64_t usable = psc_archive_word(file, coverage->tiles.items[i].usable, 8);
        if (file->reading)
            coverage_set_usable(coverage, &coverage->tiles.items[i], usable);
        PSC_FIELD(file, coverage->tiles.items[i].tried, 8);
        PSC_FIELD(file, mapper->cover.tile_notes.items[i], 1);
    }
    size_t open = psc_archive_length(file, mapper->cover.open_tiles.count, 4);
    for (size_t i = 0; i < open && file->status == PSC_OK; i++) {
        uint32_t index = (uint32_t)psc_archive_word(
            file, file->reading ? 0 : mapper->cover.open_tiles.items[i], 4);
        if (file->reading && archive_check(file, index < count))
            psc_archive_require(file, PSC_PUSH(mapper->cover.open_tiles, index), PSC_OUT_OF_MEMORY);
    }
    size_t boxes = psc_archive_length(file, mapper->space.keep_out.count, sizeof(psc_box));
    for (size_t i = 0; i < boxes && file->status == PSC_OK; i++) {
        psc_box box = file->reading ? (psc_box){0} : mapper->space.keep_out.items[i];
        psc_archive_place(file, box.min);
        psc_archive_place(file, box.max);
        psc_archive_require(file, !file->reading || PSC_PUSH(mapper->space.keep_out, box),
                            PSC_OUT_OF_MEMORY);
    }
}

static void pass_trail(psc_archive *file, psc_trail *trail) {
    size_t stretches = psc_archive_length(file, trail->stretches.count, 2);
    for (size_t i = 0; i < stretches && file->status == PSC_OK; i++) {
        psc_stretch stretch = file->reading ? (psc_stretch){0} : trail->stretches.items[i];
        PSC_FIELD(file, stretch.count, 1);
        PSC_FIELD(file, stretch.loose, 1);
        archive_check(file, stretch.count == PSC_STRETCH_STEPS ||
                                (i + 1 == stretches && stretch.count - 1 < PSC_STRETCH_STEPS));
        for (uint32_t j = 0; j < stretch.count && file->status == PSC_OK; j++) {
            psc_step *step = &stretch.steps[j];
            for (int k = 0; k < 3; k++)
                PSC_FIELD(file, step->millimetres[k], 4);
            if (file->version >= 2)
                PSC_FIELD(file, step->scan, 4);
            PSC_FIELD(file, step->held, 1);
            PSC_FIELD(file, step->tried_with, 1);
            if (file->reading && file->status == PSC_OK)
                file->status = psc_trail_append(trail, step);
        }
        if (file->reading && file->status == PSC_OK)
            trail->stretches.items[i].loose = stretch.loose;
    }
}

/* Vertices are stored too: found again from the rows, their last bits could differ. */
static psc_polytope *pass_shape(psc_archive *file, const psc_mapper *mapper,
                                const psc_polytope *saved) {
    size_t rows = psc_archive_length(file, saved ? saved->row_count : 0, 32);
    size_t vertices = psc_archive_length(file, saved ? saved->vertex_count : 0, 24);
    size_t corners = psc_archive_length(file, saved ? saved->face_start[rows] : 0, 4);
    psc_polytope *shape = (psc_polytope *)saved;
    psc_polytope_parts parts;
    if (!archive_check(file, rows > 2 && vertices > 2))
        return NULL;
    if (saved)
        parts =
            (psc_polytope_parts){(psc_halfspace *)saved->rows, (double *)saved->vertices,
                                 (uint32_t *)saved->face_start, (uint32_t *)saved->face_vertices};
    else if (!psc_archive_require(file,
                                  (shape = psc_polytope_allocate(rows, vertices, corners, &parts)),
                                  PSC_OUT_OF_MEMORY))
        return NULL;
    if (!saved) {
        shape->dim = mapper->options.dim;
        parts.face_start[0] = 0;
    }
    for (size_t i = 0; i < rows; i++) {
        psc_archive_reals(file, parts.rows[i].a, 3);
        psc_archive_reals(file, &parts.rows[i].b, 1);
        PSC_FIELD(file, parts.face_start[i + 1], 4);
        archive_check(file,
                      fabs(vec_norm(parts.rows[i].a) - 1) < 1e-6 && fabs(parts.rows[i].b) < 4e9 &&
                          parts.face_start[i + 1] > parts.face_start[i] + (uint64_t)shape->dim - 1);
    }
    for (size_t i = 0; i < vertices; i++)
        psc_archive_place(file, parts.vertices + 3 * i);
    for (size_t i = 0; i < corners; i++) {
        PSC_FIELD(file, parts.face_vertices[i], 4);
        archive_check(file, parts.face_vertices[i] < vertices);
    }
    psc_archive_reals(file, &shape->volume, 1);
    psc_archive_place(file, shape->centroid);
    psc_archive_place(file, shape->bounds.min);
    psc_archive_place(file, shape->bounds.max);
    if (mapper->options.ground) {
        PSC_FIELD(file, shape->has_floor, 1);
        psc_archive_reals(file, shape->floor, 3);
        archive_check(file, shape->has_floor && vec_finite(shape->floor));
    }
    int32_t voxel[3];
    bool observed = mapper->options.method == PSC_METHOD_OBSERVED;
    archive_check(file, parts.face_start[rows] == corners && shape->volume > 0 &&
                            shape->volume < 1e15 &&
                            psc_evidence_voxel_of(&mapper->evidence, shape->bounds.min, voxel) &&
                            (!observed || vec_distance(shape->bounds.min, shape->bounds.max) <
                                              1200 * mapper->options.voxel));
    return saved ? NULL : shape;
}

static void pass_work(psc_archive *file, psc_mapper *mapper, bool stale) {
    size_t count = psc_archive_length(
        file, stale ? mapper->cover.stale_cells.count : mapper->cover.unbridged_cells.count, 8);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        const psc_cell_id *ids =
            stale ? mapper->cover.stale_cells.items : mapper->cover.unbridged_cells.items;
        const psc_cell *cell = psc_map_cell(
            mapper->map,
            (psc_cell_id)psc_archive_word(file, file->reading ? 0 : (uint64_t)ids[i], 8));
        if (!archive_check(file, cell && cell->index < mapper->cover.upkeep.count) || !cell)
            return;
        uint32_t points =
            stale
                ? (uint32_t)psc_archive_word(file, mapper->cover.upkeep.items[cell->index].stale, 4)
                : 0;
        if (file->reading && stale)
            psc_cover_note_stale(&mapper->cover, cell, points % (UINT32_MAX / 2));
        else if (file->reading)
            psc_cover_note_unbridged(&mapper->cover, cell);
    }
}

static void pass_cells(psc_archive *file, psc_mapper *mapper) {
    size_t count = psc_archive_length(file, psc_map_cell_count(mapper->map), 128);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        const psc_cell *cell = file->reading ? NULL : psc_map_cell_at(mapper->map, i);
        psc_cell_id id = (psc_cell_id)psc_archive_word(file, cell ? (uint64_t)cell->id : 0, 8);
        psc_polytope *shape = pass_shape(file, mapper, cell ? cell->shape : NULL);
        if (shape &&
            archive_check(file, id >= psc_map_next_id(mapper->map) && id < PSC_MAX_CELL_ID))
            file->status = mapper->method->restore_cell(mapper->method_state, id, shape);
        psc_polytope_destroy(shape);
    }
    psc_cell_id next =
        (psc_cell_id)psc_archive_word(file, (uint64_t)psc_map_next_id(mapper->map), 8);
    archive_check(file, !file->reading || psc_map_set_next_id(mapper->map, next) == PSC_OK);
    pass_work(file, mapper, true);
    pass_work(file, mapper, false);
}

static void pass_note(psc_archive *file, psc_map *map, const char *key) {
    char text[256];
    psc_archive_text(file, psc_map_note(map, key), text);
    if (file->reading && text[0] && file->status == PSC_OK)
        file->status = psc_map_set_note(map, key, text);
}

static void pass_second_version(psc_archive *file, psc_mapper *mapper) {
    psc_evidence *volume = &mapper->band.volume;
    psc_archive_evidence(file, volume);
    archive_check(file, volume->origin[2] == mapper->options.band_min &&
                            (mapper_has_band(mapper) || volume->blocks.count == 0));
    psc_archive_track(file, &mapper->tracker);
    for (size_t i = 0; i < PSC_COUNT(mapper->newcomers); i++)
        psc_archive_newcomers(file, &mapper->newcomers[i]);
    for (size_t i = 0; i < PSC_MAX_SENSORS; i++)
        psc_archive_sensor(file, &mapper->sensors[i]);
    PSC_FIELD(file, mapper->tally.deskewed_scans, 8);
    PSC_FIELD(file, mapper->tally.skewed_scans, 8);
    PSC_FIELD(file, mapper->tally.tilted_scans, 8);
    PSC_FIELD(file, mapper->tally.own_returns, 8);
    psc_archive_reals(file, &mapper->tally.floor_drift, 1);
    psc_archive_floor_watch(file, &mapper->floor_watch);
    PSC_FIELD(file, mapper->cover.trail.scan, 4);
    PSC_FIELD(file, mapper->cover.repainted, 1);
    char bookmark[sizeof mapper->bookmark];
    psc_archive_text(file, mapper->bookmark, file->reading ? mapper->bookmark : bookmark);
    psc_archive_pieces(file, mapper);
}

/* Version 1 had no band and no pieces. It kept no poses, so its evidence is one piece that stays.
 */
static psc_status upgrade(psc_mapper *mapper) {
    if (mapper_has_band(mapper))
        PSC_TRY(psc_band_raise(&mapper->band, &mapper->evidence));
    for (size_t i = 0; i < mapper->space.keep_out.count; i++) {
        PSC_TRY(
            psc_pins_add(mapper, &mapper->pieces.keep_out_pins, &mapper->space.keep_out.items[i]));
        mapper->pieces.keep_out_pins.items[i].fixed = true;
    }
    return psc_pieces_adopt_evidence(mapper);
}

static void pass_mapper(psc_archive *file, psc_mapper *mapper) {
    if (mapper->options.ground)
        psc_archive_ground(file, &mapper->ground);
    else
        psc_archive_evidence(file, &mapper->evidence);
    pass_coverage(file, mapper);
    pass_trail(file, &mapper->cover.trail);
    pass_cells(file, mapper);
    pass_note(file, mapper->map, "evidence");
    psc_archive_place(file, mapper->cover.robot);
    psc_archive_place(file, mapper->sensors[0].fresh_at);
    PSC_FIELD(file, mapper->cover.robot_known, 1);
    PSC_FIELD(file, mapper->cover.robot_told, 1);
    PSC_FIELD(file, mapper->cover.robot_unsheltered, 1);
    PSC_FIELD(file, mapper->cover.turn, 4);
    PSC_FIELD(file, mapper->tally.scans, 8);
    PSC_FIELD(file, mapper->cover.work_budget, 8);
    archive_check(file,
                  mapper->cover.work_budget > -INT32_MAX && mapper->cover.work_budget < INT32_MAX);
    if (file->version >= 2)
        pass_second_version(file, mapper);
    else if (file->status == PSC_OK)
        file->status = upgrade(mapper);
}

static psc_status write_state(const psc_mapper *mapper, FILE *sink, void **bytes, size_t *size) {
    psc_archive file = psc_archive_start(magic, VERSION, sink);
    psc_mapper_options options = mapper->options;
    pass_options(&file, &options, NULL);
    pass_mapper(&file, (psc_mapper *)mapper);
    return psc_archive_finish(&file, bytes, size);
}

psc_status psc_mapper_serialize(const psc_mapper *mapper, void **bytes, size_t *size) {
    return mapper && bytes && size ? write_state(mapper, NULL, bytes, size) : PSC_INVALID_ARGUMENT;
}

psc_status psc_mapper_write(const psc_mapper *mapper, FILE *stream) {
    return mapper && stream ? write_state(mapper, stream, NULL, NULL) : PSC_INVALID_ARGUMENT;
}

/* Without a limit, evidence that was saved under one comes back whole. */
static psc_status read_state(psc_archive *file, const psc_storage *storage, psc_mapper *mapper,
                             psc_error *error) {
    PSC_TRY(psc_pieces_set_storage(mapper, storage, error));
    pass_mapper(file, mapper);
    mapper->first_own_id = psc_map_next_id(mapper->map);
    if (archive_check(file, file->next == file->end) && !mapper->pieces.limit)
        file->status = psc_pieces_load(mapper, &psc_everywhere);
    if (file->status == PSC_OK || file->status == PSC_OUT_OF_MEMORY || file->status == PSC_IO_ERROR)
        return psc_mapper_explain(file->status, error);
    return PSC_FAIL(error, PSC_BAD_FORMAT, "the state contradicts itself");
}

psc_status psc_mapper_restore_within(const void *bytes, size_t size, int threads,
                                     const psc_storage *storage, psc_mapper **out,
                                     psc_error *error) {
    if (!out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the mapper");
    *out = NULL;
    psc_archive file;
    PSC_TRY(psc_archive_open(&file, magic, VERSION, "state", bytes, size, error));
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    double points[3 * PSC_MAX_BODY_POINTS];
    pass_options(&file, &options, points);
    if (file.status != PSC_OK)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the state contradicts itself");
    options.threads = threads;
    PSC_TRY(psc_mapper_create(&options, out, error));
    psc_status status = read_state(&file, storage, *out, error);
    if (status != PSC_OK) {
        psc_mapper_destroy(*out);
        *out = NULL;
    }
    return status;
}

psc_status psc_mapper_restore(const void *bytes, size_t size, int threads, psc_mapper **out,
                              psc_error *error) {
    return psc_mapper_restore_within(bytes, size, threads, NULL, out, error);
}

void psc_mapper_set_bookmark(psc_mapper *mapper, const char *text) {
    snprintf(mapper->bookmark, sizeof mapper->bookmark, "%s", text ? text : "");
}

const char *psc_mapper_bookmark(const psc_mapper *mapper) {
    return mapper->bookmark;
}
