/* Writes a map as JSON, one cell or edge a line. */
#include "polyscout/map_file.h"

#include "base/base.h"
#include "io/write/edge_walk.h"
#include "io/write/text.h"
#include "polyscout/labels.h"
#include "polyscout/mdp.h"
#include "polyscout/track.h"

#include <inttypes.h>

static const char *separator(size_t index) {
    return index ? ",\n  " : "\n  ";
}

static void put_number(FILE *stream, const char *key, double value) {
    fprintf(stream, ", \"%s\": ", key);
    psc_write_number(stream, value);
}

static void put_point(FILE *stream, const char *key, const double point[3], size_t dim) {
    fprintf(stream, ", \"%s\": ", key);
    psc_write_json_numbers(stream, point, dim);
}

void psc_write_json_body(FILE *stream, const psc_body *body) {
    fputs("\"radius\": ", stream);
    psc_write_number(stream, body->radius);
    if (body->height > 0)
        put_number(stream, "height", body->height);
    for (size_t i = 0; i < body->point_count; i++) {
        fputs(i ? ", " : ", \"body_points\": [", stream);
        psc_write_json_numbers(stream, body->points + 3 * i, 3);
    }
    fputs(body->point_count ? "]" : "", stream);
    if (!body->ground)
        return;
    fputs(", \"ground\": true", stream);
    put_number(stream, "max_step", body->max_step);
    put_number(stream, "max_slope", body->max_slope);
}

static void write_cell(const psc_cell *cell, FILE *stream) {
    const psc_polytope *shape = cell->shape;
    fprintf(stream, "{\"id\": %" PRId64 ", \"A\": ", cell->id);
    psc_write_json_rows(stream, shape, false);
    fputs(", \"b\": ", stream);
    psc_write_json_rows(stream, shape, true);
    put_point(stream, "centroid", shape->centroid, (size_t)shape->dim);
    put_number(stream, "volume", shape->volume);
    if (shape->has_floor)
        put_point(stream, "floor", shape->floor, 3);
    fputc('}', stream);
}

static void write_edges(const psc_map *map, FILE *stream) {
    fputs(",\n \"edges\": [", stream);
    size_t written = 0;
    for (psc_edge_walk walk = {0}; psc_next_edge(map, &walk);) {
        fprintf(stream, "%s{\"cells\": [%" PRId64 ", %" PRId64 "]", separator(written++),
                walk.from->id, walk.to->id);
        put_point(stream, "portal", walk.edge->portal, (size_t)psc_map_dim(map));
        put_number(stream, "cost", walk.edge->cost);
        fputc('}', stream);
    }
    fputc(']', stream);
}

static void write_notes(const psc_map *map, FILE *stream) {
    fputs(",\n \"notes\": {", stream);
    const char *key;
    for (size_t i = 0; (key = psc_map_note_key(map, i)); i++) {
        fputs(separator(i), stream);
        psc_write_json_string(stream, key);
        fputs(": ", stream);
        psc_write_json_string(stream, psc_map_note(map, key));
    }
    fputc('}', stream);
}

static void write_labels(const psc_map *map, FILE *stream) {
    fputs(",\n \"labels\": [", stream);
    for (size_t i = 0; i < psc_map_label_count(map); i++) {
        const psc_label *label = psc_map_label_at(map, i);
        fprintf(stream, "%s{\"name\": ", separator(i));
        psc_write_json_string(stream, label->name);
        put_point(stream, "min", label->box.min, psc_map_place_dim(map));
        put_point(stream, "max", label->box.max, psc_map_place_dim(map));
        put_number(stream, "weight", label->weight);
        fputc('}', stream);
    }
    fputc(']', stream);
}

static void write_outcomes(const psc_map *map, FILE *stream) {
    fputs(",\n \"outcomes\": [", stream);
    for (size_t i = 0; i < psc_map_outcome_count(map); i++) {
        const psc_outcome *outcome = psc_map_outcome_at(map, i);
        fprintf(stream,
                "%s{\"from\": %" PRId64 ", \"toward\": %" PRId64 ", \"result\": ", separator(i),
                outcome->from, outcome->toward);
        if (outcome->result == PSC_NO_CELL)
            fputs("\"lost\"", stream);
        else
            fprintf(stream, "%" PRId64, outcome->result);
        put_number(stream, outcome->counted ? "count" : "probability", outcome->amount);
        fputc('}', stream);
    }
    fputc(']', stream);
}

/* The indices of the points that have such a leg, if there are any. The first never has one. */
static void write_legs(const psc_map *map, const char *key, psc_track_leg leg, FILE *stream) {
    size_t count, written = 0;
    const psc_track_point *track = psc_map_track(map, &count);
    for (size_t i = 1; i < count; i++) {
        if (track[i].leg != leg)
            continue;
        if (!written)
            fprintf(stream, ",\n  \"%s\": [", key);
        fprintf(stream, "%s%zu", written++ ? "," : "", i);
    }
    fputs(written ? "]" : "", stream);
}

/* Without spaces, since there may be a hundred thousand points. */
static void write_track(const psc_map *map, FILE *stream) {
    enum { POINTS_A_LINE = 8 };
    size_t count;
    const psc_track_point *track = psc_map_track(map, &count);
    if (!count)
        return;
    fputs(",\n \"track\": {\"points\": [", stream);
    for (size_t i = 0; i < count; i++) {
        fputs(i % POINTS_A_LINE ? "," : separator(i), stream);
        for (int k = 0; k < psc_map_place_dim(map); k++) {
            fputc(k ? ',' : '[', stream);
            psc_write_number(stream, track[i].position[k]);
        }
        fputc(']', stream);
    }
    fputc(']', stream);
    write_legs(map, "gaps", PSC_LEG_NONE, stream);
    write_legs(map, "blocked", PSC_LEG_BLOCKED, stream);
    fputc('}', stream);
}

void psc_map_write_json(const psc_map *map, FILE *stream) {
    const psc_body *body = psc_map_body(map);
    bool ball = psc_body_is_ball(body);
    fprintf(stream, "{\"format\": \"polyscout-map\", \"version\": %d, \"dim\": %d, ",
            ball ? PSC_MAP_FILE_VERSION : PSC_MAP_FILE_BODY_VERSION, psc_map_dim(map));
    psc_write_json_body(stream, body);
    fprintf(stream, ", \"next_id\": %" PRId64, psc_map_next_id(map));
    if (psc_map_note_key(map, 0))
        write_notes(map, stream);
    if (psc_map_label_count(map))
        write_labels(map, stream);
    fputs(",\n \"cells\": [", stream);
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        fputs(separator(i), stream);
        write_cell(psc_map_cell_at(map, i), stream);
    }
    fputc(']', stream);
    write_edges(map, stream);
    if (psc_map_outcome_count(map))
        write_outcomes(map, stream);
    write_track(map, stream);
    fputs("}\n", stream);
}

psc_status psc_map_save(const psc_map *map, const char *path, psc_error *error) {
    if (!map)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no map to save");
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    psc_map_write_json(map, psc_output_stream(output));
    return psc_output_commit(output, error);
}

psc_status psc_map_to_json(const psc_map *map, char **text, size_t *size) {
    if (!map || !text)
        return PSC_INVALID_ARGUMENT;
    *text = NULL;
    psc_text_buffer buffer;
    PSC_TRY(psc_text_buffer_open(&buffer));
    psc_map_write_json(map, buffer.stream);
    PSC_TRY(psc_text_buffer_close(&buffer));
    *text = buffer.text;
    if (size)
        *size = buffer.length;
    return PSC_OK;
}
