/* glTF 2.0, as one JSON file or as binary. Its vertices are single precision, so each is taken from
 * its cell's centroid, which the cell's node holds in full. */
#include "io/write/export.h"
#include "polyscout/support/vec.h"
#include "polyscout/track.h"

#include <stdlib.h>
#include <string.h>

/* Where a cell's data lies among all vertices and all indices, and the bounds that glTF wants. */
typedef struct part {
    size_t first_vertex, first_corner, corner_count;
    double min[3], max[3];
} part;

/* The track's legs of one kind, as pairs of vertices taken from its first point. */
typedef struct lines {
    psc_track_leg kind;
    const char *name, *colour;
    size_t vertex_count;
    part packed;
} lines;

typedef struct scene {
    const psc_export_job *job;
    FILE *stream;
    part *parts;
    lines tracks[2];
    size_t track_count;
    size_t vertex_count, corner_count;
    uint32_t *words; /* the buffer: the vertices' floats, then the indices */
} scene;

static size_t buffer_bytes(const scene *model) {
    return 4 * (3 * model->vertex_count + model->corner_count);
}

/* The buffer is little-endian on every machine. */
static uint32_t buffer_byte(const scene *model, size_t index) {
    return model->words[index / 4] >> 8 * (index % 4) & 0xFF;
}

static void pack_vertex(scene *model, part *packed, size_t index, const double vertex[3],
                        const double origin[3]) {
    for (size_t k = 0; k < 3; k++) {
        float value = (float)(vertex[k] - origin[k]);
        memcpy(model->words + 3 * (packed->first_vertex + index) + k, &value, sizeof value);
        packed->min[k] = index ? psc_min(packed->min[k], value) : value;
        packed->max[k] = index ? psc_max(packed->max[k], value) : value;
    }
}

static void pack_cell(scene *model, const psc_polytope *shape, part *packed) {
    for (size_t i = 0; i < shape->vertex_count; i++)
        pack_vertex(model, packed, i, shape->vertices + 3 * i, shape->centroid);
    psc_export_triangles(shape, model->words + 3 * model->vertex_count + packed->first_corner);
}

static void count_lines(scene *model, lines legs) {
    size_t count;
    const psc_track_point *track = psc_map_track(model->job->map, &count);
    for (size_t i = 0; i < count; i++)
        legs.vertex_count += track[i].leg == legs.kind ? 2 : 0;
    legs.packed.first_vertex = model->vertex_count;
    model->vertex_count += legs.vertex_count;
    if (legs.vertex_count)
        model->tracks[model->track_count++] = legs;
}

static void pack_lines(scene *model, lines *legs) {
    size_t count, packed = 0;
    const psc_track_point *track = psc_map_track(model->job->map, &count);
    for (size_t i = 1; i < count; i++)
        for (size_t end = i - 1; end <= i && track[i].leg == legs->kind; end++)
            pack_vertex(model, &legs->packed, packed++, track[end].position, track->position);
}

static psc_status pack(scene *model) {
    const psc_export_job *job = model->job;
    model->parts = calloc(job->cell_count, sizeof *model->parts);
    if (!model->parts)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < job->cell_count; i++) {
        const psc_polytope *shape = psc_export_shape(job, i);
        model->parts[i] = (part){.first_vertex = model->vertex_count,
                                 .first_corner = model->corner_count,
                                 .corner_count = 3 * psc_export_triangles(shape, NULL)};
        model->vertex_count += shape->vertex_count;
        model->corner_count += model->parts[i].corner_count;
    }
    count_lines(model, (lines){.kind = PSC_LEG_OPEN, .name = "track", .colour = "0, 0.02, 0.2"});
    count_lines(model,
                (lines){.kind = PSC_LEG_BLOCKED, .name = "track_blocked", .colour = "0.8, 0, 0"});
    model->words = calloc(buffer_bytes(model) + 1, 1);
    if (!model->words)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < job->cell_count; i++)
        pack_cell(model, psc_export_shape(job, i), &model->parts[i]);
    for (size_t i = 0; i < model->track_count; i++)
        pack_lines(model, &model->tracks[i]);
    return PSC_OK;
}

static void write_cell_node(const scene *model, const psc_cell *cell) {
    fprintf(model->stream,
            "{\"name\": \"cell_%" PRId64 "\", \"mesh\": %zu, \"translation\": ", cell->id,
            cell->index);
    psc_write_json_numbers(model->stream, psc_export_shape(model->job, cell->index)->centroid, 3);
    fprintf(model->stream, ", \"extras\": {\"cell\": %" PRId64 ", \"labels\": ", cell->id);
    psc_export_cell_labels(model->job, model->stream, cell->index);
    if (cell->shape->has_floor) {
        fputs(", \"floor\": ", model->stream);
        psc_write_json_numbers(model->stream, cell->shape->floor, 3);
    }
    fputs("}}", model->stream);
}

static void write_label_node(const scene *model, const psc_label *label) {
    double middle[3];
    for (int k = 0; k < 3; k++)
        middle[k] = label->box.min[k] / 2 + label->box.max[k] / 2;
    fputs("{\"name\": ", model->stream);
    psc_write_json_string(model->stream, label->name);
    const char *const keys[] = {"translation", "extras\": {\"min", "max"};
    const double *const points[] = {middle, label->box.min, label->box.max};
    for (size_t i = 0; i < PSC_COUNT(keys); i++) {
        fprintf(model->stream, ", \"%s\": ", keys[i]);
        psc_write_json_numbers(model->stream, points[i], 3);
    }
    fputs("}}", model->stream);
}

static void write_track_node(const scene *model, size_t index) {
    size_t count;
    fprintf(model->stream,
            "{\"name\": \"%s\", \"mesh\": %zu, \"translation\": ", model->tracks[index].name,
            model->job->cell_count + index);
    psc_write_json_numbers(model->stream, psc_map_track(model->job->map, &count)->position, 3);
    fputc('}', model->stream);
}

static void write_nodes(const scene *model) {
    const psc_map *map = model->job->map;
    size_t cells = model->job->cell_count, labelled = cells + psc_map_label_count(map);
    size_t total = labelled + model->track_count;
    /* The root's quarter turn about x takes our z up to glTF's y up. */
    fputs("\"nodes\": [\n{\"name\": \"map\", \"rotation\": [-0.7071067811865476, 0, 0, "
          "0.7071067811865476], \"children\": [",
          model->stream);
    for (size_t i = 0; i < total; i++)
        fprintf(model->stream, "%s%zu", i ? ", " : "", i + 1);
    fputc(']', model->stream);
    psc_export_robot(model->job, model->stream, ", \"extras\": {\"robot\": ", "}");
    fputc('}', model->stream);
    for (size_t i = 0; i < total; i++) {
        fputs(",\n", model->stream);
        if (i < cells)
            write_cell_node(model, psc_map_cell_at(map, i));
        else if (i < labelled)
            write_label_node(model, psc_map_label_at(map, i - cells));
        else
            write_track_node(model, i - labelled);
    }
    fputs("],\n", model->stream);
}

static void write_mesh(const scene *model, const psc_cell *cell) {
    fprintf(model->stream,
            "{\"name\": \"cell_%" PRId64 "\", \"primitives\": [{\"attributes\": {\"POSITION\": "
            "%zu}, \"indices\": %zu, \"material\": %zu}]}",
            cell->id, 2 * cell->index, 2 * cell->index + 1, cell->index);
}

static void write_material(const scene *model, const psc_cell *cell) {
    uint8_t colour[3];
    psc_export_colour(cell->id, colour);
    double linear[4] = {[3] = 0.5};
    for (int k = 0; k < 3; k++)
        linear[k] = round(1000 * pow(colour[k] / 255.0, 2.2)) / 1000;
    fputs("{\"pbrMetallicRoughness\": {\"metallicFactor\": 0, \"baseColorFactor\": ",
          model->stream);
    psc_write_json_numbers(model->stream, linear, 4);
    fputs("}, \"alphaMode\": \"BLEND\", \"doubleSided\": true}", model->stream);
}

/* Mode 1 is lines. */
static void write_track_mesh(const scene *model, size_t index) {
    size_t cells = model->job->cell_count;
    fprintf(model->stream,
            "{\"name\": \"%s\", \"primitives\": [{\"attributes\": {\"POSITION\": %zu}, "
            "\"mode\": 1, \"material\": %zu}]}",
            model->tracks[index].name, 2 * cells + index, cells + index);
}

static void write_track_material(const scene *model, size_t index) {
    fprintf(model->stream,
            "{\"pbrMetallicRoughness\": {\"metallicFactor\": 0, \"baseColorFactor\": [%s, 1]}}",
            model->tracks[index].colour);
}

/* Component type 5126 is float, and 5125 is uint32. */
static void write_vertex_accessor(const scene *model, const part *packed, size_t count) {
    fprintf(model->stream,
            "{\"bufferView\": 0, \"byteOffset\": %zu, \"componentType\": 5126, \"type\": \"VEC3\", "
            "\"count\": %zu, \"min\": ",
            12 * packed->first_vertex, count);
    psc_write_json_numbers(model->stream, packed->min, 3);
    fputs(", \"max\": ", model->stream);
    psc_write_json_numbers(model->stream, packed->max, 3);
    fputc('}', model->stream);
}

static void write_accessors(const scene *model, const psc_cell *cell) {
    const part *packed = &model->parts[cell->index];
    write_vertex_accessor(model, packed, psc_export_shape(model->job, cell->index)->vertex_count);
    fprintf(model->stream,
            ",\n{\"bufferView\": 1, \"byteOffset\": %zu, \"componentType\": 5125, \"type\": "
            "\"SCALAR\", \"count\": %zu}",
            4 * packed->first_corner, packed->corner_count);
}

static void write_track_accessor(const scene *model, size_t index) {
    write_vertex_accessor(model, &model->tracks[index].packed, model->tracks[index].vertex_count);
}

static void write_list(const scene *model, const char *key,
                       void (*write_cell)(const scene *, const psc_cell *),
                       void (*write_track)(const scene *, size_t)) {
    fprintf(model->stream, "\"%s\": [", key);
    for (size_t i = 0; i < model->job->cell_count; i++) {
        fputs(i ? ",\n" : "\n", model->stream);
        write_cell(model, psc_map_cell_at(model->job->map, i));
    }
    for (size_t i = 0; i < model->track_count; i++) {
        fputs(",\n", model->stream);
        write_track(model, i);
    }
    fputs("],\n", model->stream);
}

static void write_base64(const scene *model) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    /* Vertices and triangles take 12 bytes each, so there is never any padding. */
    for (size_t i = 0; i < buffer_bytes(model); i += 3) {
        uint32_t bits = buffer_byte(model, i) << 16 | buffer_byte(model, i + 1) << 8 |
                        buffer_byte(model, i + 2);
        for (int shift = 18; shift >= 0; shift -= 6)
            fputc(digits[bits >> shift & 63], model->stream);
    }
}

static void write_document(const scene *model, bool with_buffer) {
    fputs("{\"asset\": {\"version\": \"2.0\", \"generator\": \"polyscout\"},\n"
          "\"scene\": 0, \"scenes\": [{\"nodes\": [0]}],\n",
          model->stream);
    write_nodes(model);
    write_list(model, "meshes", write_mesh, write_track_mesh);
    write_list(model, "materials", write_material, write_track_material);
    write_list(model, "accessors", write_accessors, write_track_accessor);
    size_t vertex_bytes = 12 * model->vertex_count;
    fprintf(model->stream,
            "\"bufferViews\": [\n"
            "{\"buffer\": 0, \"byteLength\": %zu, \"byteStride\": 12, \"target\": 34962},\n"
            "{\"buffer\": 0, \"byteOffset\": %zu, \"byteLength\": %zu, \"target\": 34963}],\n"
            "\"buffers\": [{\"byteLength\": %zu",
            vertex_bytes, vertex_bytes, 4 * model->corner_count, buffer_bytes(model));
    if (with_buffer) {
        fputs(", \"uri\": \"data:application/octet-stream;base64,", model->stream);
        write_base64(model);
        fputc('"', model->stream);
    }
    fputs("}]}\n", model->stream);
}

static void write_word(FILE *stream, size_t word) {
    for (int shift = 0; shift < 32; shift += 8)
        fputc((int)(word >> shift & 0xFF), stream);
}

static psc_status write_chunks(const scene *model, const char *text, size_t length) {
    FILE *stream = model->job->stream;
    size_t padded = (length + 3) / 4 * 4, total = 28 + padded + buffer_bytes(model);
    if (total > UINT32_MAX)
        return PSC_UNSUPPORTED;
    fputs("glTF", stream);
    write_word(stream, 2);
    write_word(stream, total);
    write_word(stream, padded);
    fprintf(stream, "JSON%s%*s", text, (int)(padded - length), "");
    write_word(stream, buffer_bytes(model));
    fwrite("BIN", 1, 4, stream);
    for (size_t i = 0; i < buffer_bytes(model) / 4; i++)
        write_word(stream, model->words[i]);
    return PSC_OK;
}

static psc_status write_binary(scene *model) {
    psc_text_buffer buffer;
    PSC_TRY(psc_text_buffer_open(&buffer));
    model->stream = buffer.stream;
    write_document(model, false);
    PSC_TRY(psc_text_buffer_close(&buffer));
    psc_status status = write_chunks(model, buffer.text, buffer.length);
    free(buffer.text);
    return status;
}

static psc_status write_scene(const psc_export_job *job, bool binary) {
    scene model = {.job = job, .stream = job->stream};
    psc_status status = pack(&model);
    if (status == PSC_OK && binary)
        status = write_binary(&model);
    else if (status == PSC_OK)
        write_document(&model, true);
    free(model.parts);
    free(model.words);
    return status;
}

psc_status psc_export_gltf(const psc_export_job *job) {
    return write_scene(job, false);
}

psc_status psc_export_glb(const psc_export_job *job) {
    return write_scene(job, true);
}
