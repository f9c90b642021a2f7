/* Saves and restores all that decides a mapper's future.
 *
 * The bytes are a magic line, a version, the fields below in order as little-endian words, and an
 * FNV-1a hash of all before it. One function describes each part for both directions. */
#include "mapper/mapper.h"

#include "base/bits.h"
#include "geometry/polytope.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>
#include <string.h>

static const char magic[16] = "polyscout-state\n";
enum { VERSION = 2, HASH_BYTES = 8 };

typedef struct archive {
    bool reading;
    unsigned version;
    psc_status status;
    PSC_ARRAY(uint8_t) written;
    const uint8_t *next, *end;
} archive;

static bool require(archive *file, bool condition, psc_status otherwise) {
    if (!condition && file->status == PSC_OK)
        file->status = otherwise;
    return file->status == PSC_OK;
}

static bool check(archive *file, bool condition) {
    return require(file, condition, PSC_BAD_FORMAT);
}

/* Writes a value, or reads one; either way returns it. After a failure, gives 0. */
static uint64_t word(archive *file, uint64_t value, size_t bytes) {
    if (!file->reading) {
        if (require(file, PSC_ROOM(file->written, file->written.count + bytes), PSC_OUT_OF_MEMORY))
            for (size_t i = 0; i < bytes; i++)
                file->written.items[file->written.count++] = (uint8_t)(value >> 8 * i);
        return value;
    }
    value = 0;
    if (check(file, (size_t)(file->end - file->next) >= bytes))
        for (size_t i = 0; i < bytes; i++)
            value |= (uint64_t)*file->next++ << 8 * i;
    return value;
}

/* A mapper that is being saved is const, so only reading stores. */
#define FIELD(file, field, bytes)                                                                  \
    do {                                                                                           \
        uint64_t value_ = word(file, (uint64_t)(field), bytes);                                    \
        if ((file)->reading)                                                                       \
            (field) = (__typeof__(field))value_;                                                   \
    } while (0)

static void reals(archive *file, double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        bits = word(file, bits, 8);
        if (file->reading)
            memcpy(&values[i], &bits, sizeof bits);
        check(file, !isnan(values[i]));
    }
}

static void place(archive *file, double point[3]) {
    reals(file, point, 3);
    check(file, vec_norm(point) < 4e9);
}

/* The length of a list, which the bytes that are left must be able to hold. */
static size_t length(archive *file, size_t count, size_t least_bytes) {
    count = word(file, count, 8);
    return check(file, !file->reading || count <= (size_t)(file->end - file->next) / least_bytes)
               ? count
               : 0;
}

static void pass_options(archive *file, psc_mapper_options *options) {
    FIELD(file, options->dim, 1);
    FIELD(file, options->method, 1);
    double *numbers[] = {&options->radius,    &options->margin,   &options->range,
                         &options->min_range, &options->band_min, &options->band_max,
                         &options->voxel,     &options->min_gain, &options->body_radius};
    for (size_t i = 0; i < PSC_COUNT(numbers); i++)
        reals(file, numbers[i], 1);
    FIELD(file, options->no_return_is_free, 1);
    FIELD(file, options->glass, 1);
    FIELD(file, options->seed, 8);
    if (file->version >= 2)
        FIELD(file, options->on_robot, 1);
}

/* Version 1 counted strength in whole looks, had a pane for a shape, and gave a return that was too
 * noisy to place no octants and no sightings. */
static psc_hit read_first_hit(archive *file) {
    unsigned bits = (unsigned)word(file, 0, 2), strength = bits >> 8 & 7, shape = bits >> 13 & 3;
    psc_hit hit = {.octants = (uint8_t)bits,
                   .sightings = bits >> 11 & 3,
                   .fine = bits >> 15 & 1,
                   .pane = shape == 3};
    unsigned looks = hit.pane ? hit.sightings : strength + 1;
    hit.strength =
        PSC_LOOK * (looks < PSC_FULL_STRENGTH ? looks : PSC_FULL_STRENGTH) & PSC_MOST_STRENGTH;
    hit.pane_steps = hit.pane ? strength & 7 : 0;
    hit.shape = (hit.sightings == 0 ? PSC_SHAPE_SPECK : hit.pane ? PSC_SHAPE_SOLID : shape + 1) & 3;
    hit.blur = hit.sightings == 0 ? PSC_MOST_BLUR : 0;
    return hit;
}

static void pass_hit(archive *file, psc_hit *hit) {
    if (file->version == 1) {
        *hit = read_first_hit(file);
    } else {
        uint64_t bits = word(file,
                             (uint64_t)(hit->octants | hit->strength << 8 | hit->pane_steps << 13 |
                                        hit->sightings << 16 | hit->shape << 18 | hit->blur << 20 |
                                        hit->fine << 22 | hit->pane << 23 | hit->level << 24) |
                                 (uint64_t)hit->derived << 31,
                             4);
        *hit = (psc_hit){(uint8_t)bits,    bits >> 8 & 31, bits >> 13 & 7, bits >> 16 & 3,
                         bits >> 18 & 3,   bits >> 20 & 3, bits >> 22 & 1, bits >> 23 & 1,
                         bits >> 24 & 127, bits >> 31 & 1};
    }
    check(file, hit->octants != 0 || hit->pane || (hit->sightings == 0 && !hit->fine));
}

static void pass_block(archive *file, psc_evidence *evidence, uint32_t index) {
    psc_open_block open = {0};
    psc_evidence_open(evidence, file->reading ? PSC_NO_BLOCK : index, &open);
    uint64_t key = word(file, file->reading ? 0 : evidence->blocks.items[index].key, 8);
    for (int z = 0; z < evidence->layers; z++) {
        open.free[z] = word(file, open.free[z], 8);
        open.hit[z] = word(file, open.hit[z], 8);
        for (uint64_t rest = open.hit[z]; rest; rest &= rest - 1)
            pass_hit(file, &open.hits[64 * z + bits_first(rest)]);
    }
    for (int k = 0; k < 3; k++)
        check(file, key >> 63 == 0 && abs(block_coordinate(key, k)) <=
                                          (k < evidence->dim ? PSC_MAX_BLOCK + 512 : 0));
    uint32_t claimed;
    if (file->reading && file->status == PSC_OK)
        file->status = psc_evidence_claim(evidence, key, &claimed);
    if (file->reading && file->status == PSC_OK && check(file, claimed == index))
        file->status = psc_evidence_store(evidence, index, &open);
}

static void pass_evidence(archive *file, psc_evidence *evidence) {
    FIELD(file, evidence->anchored, 1);
    place(file, evidence->origin);
    size_t count = length(file, evidence->blocks.count, 24);
    for (uint32_t i = 0; i < count && file->status == PSC_OK; i++)
        pass_block(file, evidence, i);
    /* Reading marked every block as changed; only those listed are. */
    size_t changed = length(file, evidence->changed.count, 4);
    if (file->reading && check(file, changed <= count) &&
        require(file, PSC_ROOM(evidence->changed, changed), PSC_OUT_OF_MEMORY)) {
        evidence->changed.count = changed;
        for (size_t i = 0; i < count; i++)
            evidence->blocks.items[i].changed = false;
    }
    for (size_t i = 0; i < changed && file->status == PSC_OK; i++) {
        uint32_t index = (uint32_t)word(file, file->reading ? 0 : evidence->changed.items[i], 4);
        if (file->reading && check(file, index < count)) {
            evidence->changed.items[i] = index;
            evidence->blocks.items[index].changed = true;
        }
    }
}

static void pass_coverage(archive *file, psc_mapper *mapper) {
    psc_coverage *coverage = &mapper->cover.coverage;
    size_t count = length(file, coverage->tiles.count, 17);
    if (file->reading && check(file, count <= mapper->evidence.blocks.count))
        file->status = psc_cover_extend(&mapper->cover);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        uint64_t usable = word(file, coverage->tiles.items[i].usable, 8);
        if (file->reading)
            coverage_set_usable(coverage, &coverage->tiles.items[i], usable);
        FIELD(file, coverage->tiles.items[i].tried, 8);
        FIELD(file, mapper->cover.tile_notes.items[i], 1);
    }
    size_t open = length(file, mapper->cover.open_tiles.count, 4);
    for (size_t i = 0; i < open && file->status == PSC_OK; i++) {
        uint32_t index =
            (uint32_t)word(file, file->reading ? 0 : mapper->cover.open_tiles.items[i], 4);
        if (file->reading && check(file, index < count))
            require(file, PSC_PUSH(mapper->cover.open_tiles, index), PSC_OUT_OF_MEMORY);
    }
    size_t boxes = length(file, mapper->space.keep_out.count, sizeof(psc_box));
    for (size_t i = 0; i < boxes && file->status == PSC_OK; i++) {
        psc_box box = file->reading ? (psc_box){0} : mapper->space.keep_out.items[i];
        place(file, box.min);
        place(file, box.max);
        require(file, !file->reading || PSC_PUSH(mapper->space.keep_out, box), PSC_OUT_OF_MEMORY);
    }
}

static void pass_trail(archive *file, psc_trail *trail) {
    size_t stretches = length(file, trail->stretches.count, 2);
    for (size_t i = 0; i < stretches && file->status == PSC_OK; i++) {
        psc_stretch stretch = file->reading ? (psc_stretch){0} : trail->stretches.items[i];
        FIELD(file, stretch.count, 1);
        FIELD(file, stretch.loose, 1);
        check(file, stretch.count == PSC_STRETCH_STEPS ||
                        (i + 1 == stretches && stretch.count - 1 < PSC_STRETCH_STEPS));
        for (uint32_t j = 0; j < stretch.count && file->status == PSC_OK; j++) {
            psc_step *step = &stretch.steps[j];
            for (int k = 0; k < 3; k++)
                FIELD(file, step->millimetres[k], 4);
            FIELD(file, step->held, 1);
            FIELD(file, step->tried_with, 1);
            if (file->reading && file->status == PSC_OK)
                file->status = psc_trail_append(trail, step);
        }
        if (file->reading && file->status == PSC_OK)
            trail->stretches.items[i].loose = stretch.loose;
    }
}

/* Vertices are stored too: found again from the rows, their last bits could differ. */
static psc_polytope *pass_shape(archive *file, const psc_mapper *mapper,
                                const psc_polytope *saved) {
    size_t rows = length(file, saved ? saved->row_count : 0, 32);
    size_t vertices = length(file, saved ? saved->vertex_count : 0, 24);
    size_t corners = length(file, saved ? saved->face_start[rows] : 0, 4);
    psc_polytope *shape = (psc_polytope *)saved;
    psc_polytope_parts parts;
    if (!check(file, rows > 2 && vertices > 2))
        return NULL;
    if (saved)
        parts =
            (psc_polytope_parts){(psc_halfspace *)saved->rows, (double *)saved->vertices,
                                 (uint32_t *)saved->face_start, (uint32_t *)saved->face_vertices};
    else if (!require(file, (shape = psc_polytope_allocate(rows, vertices, corners, &parts)),
                      PSC_OUT_OF_MEMORY))
        return NULL;
    if (!saved) {
        shape->dim = mapper->options.dim;
        parts.face_start[0] = 0;
    }
    for (size_t i = 0; i < rows; i++) {
        reals(file, parts.rows[i].a, 3);
        reals(file, &parts.rows[i].b, 1);
        FIELD(file, parts.face_start[i + 1], 4);
        check(file, fabs(vec_norm(parts.rows[i].a) - 1) < 1e-6 && fabs(parts.rows[i].b) < 4e9 &&
                        parts.face_start[i + 1] > parts.face_start[i] + (uint64_t)shape->dim - 1);
    }
    for (size_t i = 0; i < vertices; i++)
        place(file, parts.vertices + 3 * i);
    for (size_t i = 0; i < corners; i++) {
        FIELD(file, parts.face_vertices[i], 4);
        check(file, parts.face_vertices[i] < vertices);
    }
    reals(file, &shape->volume, 1);
    place(file, shape->centroid);
    place(file, shape->bounds.min);
    place(file, shape->bounds.max);
    int32_t voxel[3];
    bool observed = mapper->options.method == PSC_METHOD_OBSERVED;
    check(file, parts.face_start[rows] == corners && shape->volume > 0 && shape->volume < 1e15 &&
                    psc_evidence_voxel_of(&mapper->evidence, shape->bounds.min, voxel) &&
                    (!observed || vec_distance(shape->bounds.min, shape->bounds.max) <
                                      1200 * mapper->options.voxel));
    return saved ? NULL : shape;
}

static void pass_work(archive *file, psc_mapper *mapper, bool stale) {
    size_t count = length(
        file, stale ? mapper->cover.stale_cells.count : mapper->cover.unbridged_cells.count, 8);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        const psc_cell_id *ids =
            stale ? mapper->cover.stale_cells.items : mapper->cover.unbridged_cells.items;
        const psc_cell *cell = psc_map_cell(
            mapper->map, (psc_cell_id)word(file, file->reading ? 0 : (uint64_t)ids[i], 8));
        if (!check(file, cell && cell->index < mapper->cover.upkeep.count) || !cell)
            return;
        uint32_t points =
            stale ? (uint32_t)word(file, mapper->cover.upkeep.items[cell->index].stale, 4) : 0;
        if (file->reading && stale)
            psc_cover_note_stale(&mapper->cover, cell, points % (UINT32_MAX / 2));
        else if (file->reading)
            psc_cover_note_unbridged(&mapper->cover, cell);
    }
}

static void pass_cells(archive *file, psc_mapper *mapper) {
    size_t count = length(file, psc_map_cell_count(mapper->map), 128);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        const psc_cell *cell = file->reading ? NULL : psc_map_cell_at(mapper->map, i);
        psc_cell_id id = (psc_cell_id)word(file, cell ? (uint64_t)cell->id : 0, 8);
        psc_polytope *shape = pass_shape(file, mapper, cell ? cell->shape : NULL);
        if (shape && check(file, id >= psc_map_next_id(mapper->map) && id < PSC_MAX_CELL_ID))
            file->status = mapper->method->restore_cell(mapper->method_state, id, shape);
        psc_polytope_destroy(shape);
    }
    psc_cell_id next = (psc_cell_id)word(file, (uint64_t)psc_map_next_id(mapper->map), 8);
    check(file, !file->reading || psc_map_set_next_id(mapper->map, next) == PSC_OK);
    pass_work(file, mapper, true);
    pass_work(file, mapper, false);
}

static void pass_note(archive *file, psc_map *map, const char *key) {
    const char *saved = psc_map_note(map, key);
    char text[256] = {0};
    size_t size = word(file, saved ? strnlen(saved, sizeof text - 1) : 0, 1);
    for (size_t i = 0; i < size; i++)
        text[i] = (char)word(file, file->reading || !saved ? 0 : (uint8_t)saved[i], 1);
    if (file->reading && size > 0 && file->status == PSC_OK)
        file->status = psc_map_set_note(map, key, text);
}

static void pass_track(archive *file, psc_tracker *tracker) {
    size_t count;
    const psc_track_point *saved = psc_map_track(tracker->map, &count);
    count = length(file, count, 25);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_track_point point = file->reading ? (psc_track_point){0} : saved[i];
        place(file, point.position);
        FIELD(file, point.leg, 1);
        if (!file->reading || file->status != PSC_OK)
            continue;
        psc_status status = psc_map_set_track(tracker->map, i, &point, 1);
        require(file, status == PSC_OK, status == PSC_OUT_OF_MEMORY ? status : PSC_BAD_FORMAT);
        const psc_track_point *read = tracker->map->track.items + i;
        check(file, status != PSC_OK || read->leg == PSC_LEG_NONE ||
                        vec_distance(read[-1].position, read->position) <= 2 * PSC_LONGEST_LEG);
    }
    reals(file, &tracker->time, 1);
    if (file->reading && file->status == PSC_OK)
        file->status = psc_tracker_adopt(tracker);
}

static void pass_newcomers(archive *file, psc_newcomers *newcomers) {
    size_t count = length(file, newcomers->count, 36);
    check(file, count <= PSC_MOST_NEWCOMERS);
    for (size_t i = 0; i < count && file->status == PSC_OK; i++) {
        psc_newcomer one = file->reading ? (psc_newcomer){0} : newcomers->items[i];
        for (int k = 0; k < 3; k++) {
            FIELD(file, one.voxel[k], 4);
            check(file, llabs(one.voxel[k]) < PSC_BLOCK_SIDE * (long long)PSC_MAX_BLOCK);
        }
        FIELD(file, one.solid, 1);
        double from[3] = {one.from[0], one.from[1], one.from[2]};
        place(file, from);
        for (int k = 0; k < 3 && file->status == PSC_OK; k++)
            one.from[k] = (float)from[k];
        require(file, !file->reading || PSC_PUSH(*newcomers, one), PSC_OUT_OF_MEMORY);
    }
}

static void pass_sensor(archive *file, psc_sensor_memory *memory) {
    FIELD(file, memory->known, 1);
    if (memory->known) {
        reals(file, &memory->latest.time, 1);
        reals(file, memory->latest.pose.rotation, 9);
        place(file, memory->latest.pose.position);
        check(file, pose_is_rigid(&memory->latest.pose, 1e-2));
    }
    place(file, memory->fresh_at);
    FIELD(file, memory->still_scans, 1);
}

static void pass_second_version(archive *file, psc_mapper *mapper) {
    psc_evidence *volume = &mapper->band.volume;
    pass_evidence(file, volume);
    check(file, volume->origin[2] == mapper->options.band_min &&
                    (mapper_has_band(mapper) || volume->blocks.count == 0));
    pass_track(file, &mapper->tracker);
    for (size_t i = 0; i < PSC_COUNT(mapper->newcomers); i++)
        pass_newcomers(file, &mapper->newcomers[i]);
    for (size_t i = 0; i < PSC_MAX_SENSORS; i++)
        pass_sensor(file, &mapper->sensors[i]);
    FIELD(file, mapper->cover.saved_work, 8);
    check(file,
          mapper->cover.saved_work > -INT32_MAX && mapper->cover.saved_work < 2LL * INT32_MAX);
    FIELD(file, mapper->tally.deskewed_scans, 8);
    FIELD(file, mapper->tally.skewed_scans, 8);
    FIELD(file, mapper->tally.tilted_scans, 8);
    FIELD(file, mapper->tally.own_returns, 8);
}

static void pass_mapper(archive *file, psc_mapper *mapper) {
    pass_evidence(file, &mapper->evidence);
    pass_coverage(file, mapper);
    pass_trail(file, &mapper->cover.trail);
    pass_cells(file, mapper);
    pass_note(file, mapper->map, "evidence");
    place(file, mapper->cover.robot);
    place(file, mapper->sensors[0].fresh_at);
    FIELD(file, mapper->cover.robot_known, 1);
    FIELD(file, mapper->cover.robot_told, 1);
    FIELD(file, mapper->cover.robot_unsheltered, 1);
    FIELD(file, mapper->cover.turn, 4);
    FIELD(file, mapper->tally.scans, 8);
    FIELD(file, mapper->cover.work_budget, 8);
    check(file, mapper->cover.work_budget > -INT32_MAX && mapper->cover.work_budget < INT32_MAX);
    if (file->version >= 2)
        pass_second_version(file, mapper);
    else if (mapper_has_band(mapper) && file->status == PSC_OK)
        file->status = psc_band_raise(&mapper->band, &mapper->evidence);
}

static uint64_t hash_of(const uint8_t *bytes, size_t size) {
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    return hash;
}

psc_status psc_mapper_serialize(const psc_mapper *mapper, void **bytes, size_t *size) {
    if (!mapper || !bytes || !size)
        return PSC_INVALID_ARGUMENT;
    archive file = {.version = VERSION};
    psc_mapper_options options = mapper->options;
    for (size_t i = 0; i < sizeof magic; i++)
        word(&file, (uint8_t)magic[i], 1);
    word(&file, VERSION, 4);
    pass_options(&file, &options);
    pass_mapper(&file, (psc_mapper *)mapper);
    word(&file, hash_of(file.written.items, file.written.count), HASH_BYTES);
    if (file.status != PSC_OK)
        free(file.written.items);
    *bytes = file.status == PSC_OK ? file.written.items : NULL;
    *size = file.status == PSC_OK ? file.written.count : 0;
    return file.status;
}

psc_status psc_mapper_restore(const void *bytes, size_t size, int threads, psc_mapper **out,
                              psc_error *error) {
    if (!out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is nowhere to put the mapper");
    *out = NULL;
    if (!bytes || size < sizeof magic + 4 + HASH_BYTES || memcmp(bytes, magic, sizeof magic) != 0)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "this is not the saved state of a polyscout mapper");
    const uint8_t *first = bytes, *last = first + size - HASH_BYTES;
    archive file = {.reading = true, .next = first + sizeof magic, .end = last};
    archive tail = {.reading = true, .next = last, .end = first + size};
    unsigned version = file.version = (unsigned)word(&file, 0, 4);
    if (version > VERSION || version == 0)
        return PSC_FAIL(error, PSC_UNSUPPORTED,
                        "the state is of version %u, and this polyscout reads up to %d", version,
                        VERSION);
    if (word(&tail, 0, HASH_BYTES) != hash_of(first, size - HASH_BYTES))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the state is cut short or damaged");
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    pass_options(&file, &options);
    options.threads = threads;
    PSC_TRY(psc_mapper_create(&options, out, error));
    pass_mapper(&file, *out);
    (*out)->first_own_id = psc_map_next_id((*out)->map);
    if (check(&file, file.next == file.end))
        return PSC_OK;
    psc_mapper_destroy(*out);
    *out = NULL;
    if (file.status == PSC_OUT_OF_MEMORY)
        return PSC_FAIL(error, file.status, "%s", psc_status_text(file.status));
    return PSC_FAIL(error, PSC_BAD_FORMAT, "the state contradicts itself");
}
