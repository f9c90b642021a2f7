/* Reads a map's JSON. This checks the types; the core's restore functions check the meaning. */
#include "polyscout/map_file.h"

#include "polyscout/labels.h"
#include "polyscout/map_restore.h"
#include "polyscout/support/stream.h"
#include "polyscout/track.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

/* docs/map-format.md states these. */
enum {
    MAX_MAP_BYTES = 1 << 29,
    MAX_DEPTH = 32,
    MAX_VALUES = 25000000,
    MAX_ROWS = 10000,
    MAX_CELLS = 200000,
    MAX_EDGES = 2000000,
    MAX_NOTES = 4096
};

typedef struct reader {
    psc_map *map;
    psc_error *error;
    PSC_ARRAY(psc_halfspace) rows;
    PSC_ARRAY(psc_outcome) outcomes;
    PSC_ARRAY(psc_track_point) track;
} reader;

#define REFUSE(in, ...) PSC_FAIL((in)->error, PSC_BAD_FORMAT, __VA_ARGS__)
#define NO_MEMORY(in) PSC_FAIL((in)->error, PSC_OUT_OF_MEMORY, "out of memory")

/* In these three, the key only names the value in a message. */
static psc_status as_number(reader *in, const json_t *value, const char *key, double *number) {
    if (!json_is_number(value))
        return REFUSE(in, "\"%s\" %s", key, value ? "holds what is not a number" : "is missing");
    *number = json_number_value(value);
    return PSC_OK;
}

static psc_status as_id(reader *in, const json_t *value, const char *key, psc_cell_id *id) {
    double number;
    PSC_TRY(as_number(in, value, key, &number));
    if (number < 0 || number > (double)PSC_MAX_CELL_ID || number != (double)(psc_cell_id)number)
        return REFUSE(in, "\"%s\" holds %g, which is no whole number from 0 to 2^53", key, number);
    *id = (psc_cell_id)number;
    return PSC_OK;
}

static psc_status as_numbers(reader *in, const json_t *value, const char *key, size_t count,
                             double numbers[3]) {
    if (json_array_size(value) != count)
        return REFUSE(in, "\"%s\" needs %zu numbers", key, count);
    numbers[2] = 0;
    for (size_t k = 0; k < count; k++)
        PSC_TRY(as_number(in, json_array_get(value, k), key, &numbers[k]));
    return PSC_OK;
}

static psc_status as_point(reader *in, const json_t *value, const char *key, double point[3]) {
    int dim = psc_map_dim(in->map);
    if (json_array_size(value) != (size_t)dim)
        return REFUSE(in, "\"%s\" needs %d coordinates in a %dD map", key, dim, dim);
    return as_numbers(in, value, key, (size_t)dim, point);
}

/* Labels and the track have heights in a ground robot's map. */
static psc_status as_place(reader *in, const json_t *value, const char *key, double point[3]) {
    return psc_map_body(in->map)->ground ? as_numbers(in, value, key, 3, point)
                                         : as_point(in, value, key, point);
}

/* A point and a number that the object may lack; each pointer is NULL then. */
typedef struct measures {
    const double *point, *number;
    double values[4];
} measures;

static psc_status read_measures(reader *in, const json_t *object, const char *point_key,
                                const char *number_key, measures *read) {
    const json_t *point = json_object_get(object, point_key);
    const json_t *number = json_object_get(object, number_key);
    read->point = point ? read->values : NULL;
    read->number = number ? read->values + 3 : NULL;
    if (point)
        PSC_TRY(as_point(in, point, point_key, read->values));
    return number ? as_number(in, number, number_key, read->values + 3) : PSC_OK;
}

static psc_status read_cell(reader *in, const json_t *cell) {
    psc_cell_id id;
    PSC_TRY(as_id(in, json_object_get(cell, "id"), "id", &id));
    const json_t *normals = json_object_get(cell, "A"), *offsets = json_object_get(cell, "b");
    size_t count = json_array_size(normals);
    if (!count || count != json_array_size(offsets))
        return REFUSE(in, "\"A\" has %zu rows and \"b\" has %zu", count, json_array_size(offsets));
    if (count > MAX_ROWS)
        return REFUSE(in, "\"A\" has %zu rows; the limit is %d", count, MAX_ROWS);
    if (!PSC_ROOM(in->rows, count))
        return NO_MEMORY(in);
    for (size_t i = 0; i < count; i++) {
        PSC_TRY(as_point(in, json_array_get(normals, i), "A", in->rows.items[i].a));
        PSC_TRY(as_number(in, json_array_get(offsets, i), "b", &in->rows.items[i].b));
    }
    measures stored;
    PSC_TRY(read_measures(in, cell, "centroid", "volume", &stored));
    double floor[3];
    bool ground = psc_map_body(in->map)->ground;
    if (ground)
        PSC_TRY(as_numbers(in, json_object_get(cell, "floor"), "floor", 3, floor));
    PSC_TRY(psc_map_restore_cell_on(in->map, id, in->rows.items, count, ground ? floor : NULL,
                                    stored.point, stored.number, in->error));
    if (psc_map_edge_count(in->map) > MAX_EDGES)
        return REFUSE(in, "the cells overlap in more than %d pairs", MAX_EDGES);
    return PSC_OK;
}

static psc_status read_edge(reader *in, const json_t *edge) {
    const json_t *cells = json_object_get(edge, "cells");
    if (json_array_size(cells) != 2)
        return REFUSE(in, "\"cells\" needs two ids");
    psc_cell_id first, second;
    PSC_TRY(as_id(in, json_array_get(cells, 0), "cells", &first));
    PSC_TRY(as_id(in, json_array_get(cells, 1), "cells", &second));
    measures stored;
    PSC_TRY(read_measures(in, edge, "portal", "cost", &stored));
    return psc_map_restore_edge(in->map, first, second, stored.point, stored.number, in->error);
}

static psc_status read_label(reader *in, const json_t *object) {
    psc_label label = {.name = json_string_value(json_object_get(object, "name")), .weight = 1};
    if (!label.name)
        return REFUSE(in, "\"name\" must be a string");
    PSC_TRY(as_place(in, json_object_get(object, "min"), "min", label.box.min));
    PSC_TRY(as_place(in, json_object_get(object, "max"), "max", label.box.max));
    const json_t *weight = json_object_get(object, "weight");
    if (weight)
        PSC_TRY(as_number(in, weight, "weight", &label.weight));
    return psc_map_add_label(in->map, &label, in->error);
}

static psc_status read_outcome(reader *in, const json_t *object) {
    psc_outcome outcome = {.result = PSC_NO_CELL, .counted = json_object_get(object, "count")};
    PSC_TRY(as_id(in, json_object_get(object, "from"), "from", &outcome.from));
    PSC_TRY(as_id(in, json_object_get(object, "toward"), "toward", &outcome.toward));
    const json_t *result = json_object_get(object, "result");
    if (!json_is_string(result) || strcmp(json_string_value(result), "lost") != 0)
        PSC_TRY(as_id(in, result, "result", &outcome.result));
    if (outcome.counted && json_object_get(object, "probability"))
        return REFUSE(in, "it has both a \"count\" and a \"probability\"");
    const char *key = outcome.counted ? "count" : "probability";
    PSC_TRY(as_number(in, json_object_get(object, key), key, &outcome.amount));
    return PSC_PUSH(in->outcomes, outcome) ? PSC_OK : NO_MEMORY(in);
}

static psc_status read_list(reader *in, const json_t *root, const char *key,
                            psc_status (*read_item)(reader *, const json_t *)) {
    const json_t *list = json_object_get(root, key);
    if (list && !json_is_array(list))
        return REFUSE(in, "\"%s\" must be a list", key);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        psc_status status = json_is_object(item) ? read_item(in, item) : REFUSE(in, "no object");
        if (status != PSC_OK)
            return PSC_FAIL(in->error, status, "%s[%zu]: %s", key, i, in->error->message);
    }
    return PSC_OK;
}

static psc_status read_notes(reader *in, json_t *notes) {
    if (notes && !json_is_object(notes))
        return REFUSE(in, "\"notes\" must be an object");
    if (json_object_size(notes) > MAX_NOTES)
        return REFUSE(in, "%zu notes; the limit is %d", json_object_size(notes), MAX_NOTES);
    const char *key;
    json_t *text;
    json_object_foreach(notes, key, text) {
        if (!json_is_string(text))
            return REFUSE(in, "every note must be a string");
        if (psc_map_set_note(in->map, key, json_string_value(text)) != PSC_OK)
            return NO_MEMORY(in);
    }
    return PSC_OK;
}

static psc_status read_legs(reader *in, const json_t *track, const char *key, psc_track_leg leg) {
    const json_t *list = json_object_get(track, key);
    if (list && !json_is_array(list))
        return REFUSE(in, "\"%s\" must be a list", key);
    for (size_t i = 0; i < json_array_size(list); i++) {
        psc_cell_id index;
        PSC_TRY(as_id(in, json_array_get(list, i), key, &index));
        if (index == 0 || (size_t)index >= in->track.count)
            return REFUSE(in, "\"%s\" names point %zu of %zu, to which no leg can lead", key,
                          (size_t)index, in->track.count);
        if (in->track.items[index].leg != PSC_LEG_OPEN)
            return REFUSE(in, "the leg to point %zu is named twice", (size_t)index);
        in->track.items[index].leg = leg;
    }
    return PSC_OK;
}

static psc_status read_track(reader *in, const json_t *track) {
    const json_t *points = json_object_get(track, "points");
    if (!json_is_array(points))
        return REFUSE(in, "it must be an object with a list of \"points\"");
    for (size_t i = 0; i < json_array_size(points); i++) {
        psc_track_point point = {.leg = i ? PSC_LEG_OPEN : PSC_LEG_NONE};
        if (as_place(in, json_array_get(points, i), "points", point.position) != PSC_OK)
            return REFUSE(in, "point %zu: %s", i, in->error->message);
        if (!PSC_PUSH(in->track, point))
            return NO_MEMORY(in);
    }
    PSC_TRY(read_legs(in, track, "gaps", PSC_LEG_NONE));
    PSC_TRY(read_legs(in, track, "blocked", PSC_LEG_BLOCKED));
    psc_status status = psc_map_set_track(in->map, 0, in->track.items, in->track.count);
    return status == PSC_OK ? PSC_OK : PSC_FAIL(in->error, status, "%s", psc_status_text(status));
}

static psc_status read_next_id(reader *in, const json_t *value) {
    if (!value)
        return PSC_OK;
    psc_cell_id id;
    PSC_TRY(as_id(in, value, "next_id", &id));
    /* A cell added by hand may have overtaken it. */
    if (id > psc_map_next_id(in->map) && psc_map_set_next_id(in->map, id) != PSC_OK)
        return REFUSE(in, "\"next_id\" is too large");
    return PSC_OK;
}

/* What version 2 adds to the radius. */
static psc_status read_body(reader *in, const json_t *root, double points[][3], psc_body *body) {
    const json_t *height = json_object_get(root, "height"),
                 *ground = json_object_get(root, "ground");
    const json_t *list = json_object_get(root, "body_points");
    if (height)
        PSC_TRY(as_number(in, height, "height", &body->height));
    if ((list && !json_is_array(list)) || json_array_size(list) > PSC_MAX_BODY_POINTS)
        return REFUSE(in, "\"body_points\" must be a list of at most %d", PSC_MAX_BODY_POINTS);
    body->points = points[0];
    for (; body->point_count < json_array_size(list); body->point_count++)
        PSC_TRY(as_numbers(in, json_array_get(list, body->point_count), "body_points", 3,
                           points[body->point_count]));
    if (ground && !json_is_boolean(ground))
        return REFUSE(in, "\"ground\" must be true or false");
    body->ground = json_is_true(ground);
    if (!body->ground)
        return PSC_OK;
    PSC_TRY(as_number(in, json_object_get(root, "max_step"), "max_step", &body->max_step));
    return as_number(in, json_object_get(root, "max_slope"), "max_slope", &body->max_slope);
}

static psc_status create_map(reader *in, const json_t *root, int dim, bool has_body) {
    double points[PSC_MAX_BODY_POINTS][3];
    psc_body body = {.size = sizeof body};
    PSC_TRY(as_number(in, json_object_get(root, "radius"), "radius", &body.radius));
    if (body.radius < 0)
        return REFUSE(in, "\"radius\" cannot be %g", body.radius);
    if (has_body)
        PSC_TRY(read_body(in, root, points, &body));
    return psc_map_create_for(dim, &body, &in->map, in->error);
}

static psc_status read_header(reader *in, const json_t *root) {
    const char *format = json_string_value(json_object_get(root, "format"));
    if (!format || strcmp(format, "polyscout-map") != 0)
        return REFUSE(in, "not a map: it lacks \"format\": \"polyscout-map\"");
    double version, dim;
    PSC_TRY(as_number(in, json_object_get(root, "version"), "version", &version));
    if (version > PSC_MAP_FILE_BODY_VERSION)
        return PSC_FAIL(
            in->error, PSC_UNSUPPORTED,
            "the map has version %g, from a newer polyscout; this one reads up to version %d",
            version, PSC_MAP_FILE_BODY_VERSION);
    if (version != PSC_MAP_FILE_VERSION && version != PSC_MAP_FILE_BODY_VERSION)
        return REFUSE(in, "there is no map version %g", version);
    PSC_TRY(as_number(in, json_object_get(root, "dim"), "dim", &dim));
    if (dim != 2 && dim != 3)
        return REFUSE(in, "\"dim\" is %g, and must be 2 or 3", dim);
    const json_t *cells = json_object_get(root, "cells");
    if (!cells)
        return REFUSE(in, "\"cells\" is missing");
    if (json_array_size(cells) > MAX_CELLS)
        return REFUSE(in, "%zu cells; the limit is %d", json_array_size(cells), MAX_CELLS);
    return create_map(in, root, (int)dim, version == PSC_MAP_FILE_BODY_VERSION);
}

static psc_status read_map(reader *in, const json_t *root) {
    PSC_TRY(read_header(in, root));
    PSC_TRY(read_list(in, root, "cells", read_cell));
    PSC_TRY(read_list(in, root, "edges", read_edge));
    PSC_TRY(read_next_id(in, json_object_get(root, "next_id")));
    PSC_TRY(read_notes(in, json_object_get(root, "notes")));
    PSC_TRY(read_list(in, root, "labels", read_label));
    const json_t *track = json_object_get(root, "track");
    psc_status status = track ? read_track(in, track) : PSC_OK;
    if (status != PSC_OK)
        return PSC_FAIL(in->error, status, "track: %s", in->error->message);
    PSC_TRY(read_list(in, root, "outcomes", read_outcome));
    return psc_map_restore_outcomes(in->map, in->outcomes.items, in->outcomes.count, in->error);
}

/* Jansson builds the whole tree, at some 50 bytes a value, so the limits come first. */
static psc_status check_extent(const char *text, size_t size, bool *unclosed, psc_error *error) {
    size_t depth = 0, values = 0;
    bool quoted = false, blank = true;
    if (size > MAX_MAP_BYTES)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "larger than the limit of %d bytes", MAX_MAP_BYTES);
    for (size_t i = 0; i < size; i++) {
        char next = text[i];
        blank &= next == ' ' || next == '\t' || next == '\r' || next == '\n';
        quoted ^= next == '"';
        if (quoted) {
            i += next == '\\';
            continue;
        }
        bool opens = next == '[' || next == '{';
        depth += opens;
        depth -= depth && (next == ']' || next == '}');
        values += opens || next == ',';
        if (depth > MAX_DEPTH)
            return PSC_FAIL(error, PSC_BAD_FORMAT, "nested deeper than the limit of %d", MAX_DEPTH);
        if (values > MAX_VALUES)
            return PSC_FAIL(error, PSC_BAD_FORMAT, "more values than the limit of %d", MAX_VALUES);
    }
    *unclosed = depth > 0;
    return blank ? PSC_FAIL(error, PSC_BAD_FORMAT, "it is empty") : PSC_OK;
}

static psc_status refuse_syntax(const json_error_t *syntax, size_t size, bool unclosed,
                                psc_error *error) {
    if (json_error_code(syntax) == json_error_out_of_memory)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    /* The cut may fall inside a character, of up to four bytes. */
    if (unclosed && (size_t)syntax->position + 4 > size)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "truncated: the JSON stops at line %d",
                        syntax->line);
    if (json_error_code(syntax) == json_error_invalid_utf8)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "line %d is not UTF-8 text; save the map as UTF-8",
                        syntax->line);
    return PSC_FAIL(error, PSC_BAD_FORMAT, "not a map's JSON: line %d, column %d: %s", syntax->line,
                    syntax->column, syntax->text);
}

psc_status psc_map_from_json(const char *text, size_t size, psc_map **out, psc_error *error) {
    if (!text || !out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "text and a place for the map are needed");
    *out = NULL;
    bool unclosed;
    PSC_TRY(check_extent(text, size, &unclosed, error));
    json_error_t syntax;
    json_t *root =
        json_loadb(text, size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &syntax);
    if (!root)
        return refuse_syntax(&syntax, size, unclosed, error);
    psc_error unread;
    reader in = {.error = error ? error : &unread};
    psc_status status = read_map(&in, root);
    json_decref(root);
    free(in.rows.items);
    free(in.outcomes.items);
    free(in.track.items);
    if (status == PSC_OK)
        *out = in.map;
    else
        psc_map_destroy(in.map);
    return status == PSC_INVALID_ARGUMENT ? PSC_BAD_FORMAT : status;
}

psc_status psc_map_load(const char *path, psc_map **out, psc_error *error) {
    if (!path || !out)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a path and a place for the map are needed");
    *out = NULL;
    char *text;
    size_t size;
    PSC_TRY(psc_text_read(path, MAX_MAP_BYTES, &text, &size, error));
    psc_error cause;
    psc_status status = psc_map_from_json(text, size, out, &cause);
    free(text);
    return status == PSC_OK ? PSC_OK : PSC_FAIL(error, status, "%s: %s", path, cause.message);
}
