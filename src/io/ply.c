/* The vertices of a PLY file, in ascii or either byte order. */
#include "io/cloud.h"
#include "io/read_limits.h"
#include "io/words.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

typedef struct ply_property {
    psc_scalar type, length_type; /* a list has a length type */
    int column;
} ply_property;

typedef struct ply_element {
    uint64_t count;
    size_t first, end; /* its properties */
} ply_element;

typedef struct ply_header {
    ply_property properties[PSC_MAX_FIELDS];
    ply_element elements[PSC_MAX_FIELDS];
    size_t property_count, element_count, vertices; /* the last is a place among the elements */
    bool has_format, ascii, big_endian, has_vertices, has_faces;
} ply_header;

static psc_scalar type_named(const char *name) {
    static const struct {
        const char *name, *alias;
        psc_scalar type;
    } types[] = {{"char", "int8", {'I', 1}},     {"uchar", "uint8", {'U', 1}},
                 {"short", "int16", {'I', 2}},   {"ushort", "uint16", {'U', 2}},
                 {"int", "int32", {'I', 4}},     {"uint", "uint32", {'U', 4}},
                 {"int64", "int64", {'I', 8}},   {"uint64", "uint64", {'U', 8}},
                 {"float", "float32", {'F', 4}}, {"double", "float64", {'F', 8}}};
    for (size_t i = 0; name && i < PSC_COUNT(types); i++)
        if (!strcasecmp(name, types[i].name) || !strcasecmp(name, types[i].alias))
            return types[i].type;
    return (psc_scalar){0};
}

static psc_status read_property(psc_stream *stream, char *line, ply_header *header) {
    ply_property property = {0};
    const char *type = psc_next_word(&line);
    bool list = type && !strcasecmp(type, "list");
    if (list) {
        property.length_type = type_named(psc_next_word(&line));
        type = psc_next_word(&line);
    }
    property.type = type_named(type);
    if (!property.type.kind || (list && !property.length_type.kind) || !header->element_count)
        return LINE_FAIL(stream, "the property has an unknown type, or no element");
    property.column = list ? -1 : psc_column_named(psc_trim(line));
    header->properties[header->property_count++] = property;
    header->elements[header->element_count - 1].end = header->property_count;
    return PSC_OK;
}

static psc_status read_entry(psc_stream *stream, const char *key, char *line, ply_header *header) {
    const bool is_property = !strcasecmp(key, "property"), is_element = !strcasecmp(key, "element");
    if ((is_property && header->property_count == PSC_MAX_FIELDS) ||
        (is_element && header->element_count == PSC_MAX_FIELDS))
        return LINE_FAIL(stream, "more properties than the limit of %d", PSC_MAX_FIELDS);
    if (is_property)
        return read_property(stream, line, header);
    const char *name = psc_next_word(&line);
    if (name && !strcasecmp(key, "format")) {
        header->ascii = !strcasecmp(name, "ascii");
        header->big_endian = !strcasecmp(name, "binary_big_endian");
        header->has_format =
            header->ascii || header->big_endian || !strcasecmp(name, "binary_little_endian");
    } else if (name && is_element) {
        ply_element *element = &header->elements[header->element_count++];
        element->first = element->end = header->property_count;
        if (!psc_parse_count(psc_next_word(&line), &element->count))
            return LINE_FAIL(stream, "the element needs a count");
        header->has_faces |= !strcasecmp(name, "face") && element->count > 0;
        if (header->has_vertices || strcasecmp(name, "vertex") != 0)
            return PSC_OK;
        header->has_vertices = true;
        header->vertices = header->element_count - 1;
        return psc_check_point_count(stream, element->count);
    }
    return PSC_OK;
}

static psc_status read_header(psc_stream *stream, ply_header *header) {
    for (char *line; stream->line < PSC_MAX_HEADER_LINES && (line = psc_stream_line(stream));) {
        const char *key = psc_next_word(&line);
        if (key && !strcasecmp(key, "end_header")) {
            if (!header->has_format || !header->has_vertices)
                return STREAM_FAIL(stream, "the header has no %s",
                                   header->has_format ? "vertex element" : "known format");
            return PSC_OK;
        }
        if (key)
            PSC_TRY(read_entry(stream, key, line, header));
    }
    return psc_fail_endless_header(stream, "PLY", "end_header");
}

/* From the line if there is one, else from the stream. */
static bool read_value(psc_stream *stream, const ply_header *header, char **line, psc_scalar type,
                       double *value) {
    if (header->ascii)
        return psc_parse_number(psc_next_word(line), value);
    const uint8_t *bytes = psc_stream_take(stream, type.size);
    if (bytes)
        *value = psc_scalar_load(type, bytes, header->big_endian);
    return bytes != NULL;
}

static bool read_item(psc_stream *stream, const ply_header *header, const ply_element *element,
                      double row[COLUMNS]) {
    char *line = NULL;
    while (header->ascii && (!line || !*(line = psc_trim(line))))
        if (!(line = psc_stream_line(stream)))
            return false;
    for (size_t i = element->first; i < element->end; i++) {
        const ply_property *property = &header->properties[i];
        double length = 1, value = 0;
        if (property->length_type.kind &&
            !(read_value(stream, header, &line, property->length_type, &length) && length >= 0 &&
              length <= PSC_MAX_POINT_BYTES))
            return false;
        for (int k = 0; k < (int)length; k++)
            if (!read_value(stream, header, &line, property->type, &value))
                return false;
        if (property->column >= 0)
            row[property->column] = value;
    }
    return !line || !psc_next_word(&line);
}

/* Skips the element when points is NULL. */
static psc_status read_items(psc_stream *stream, const ply_header *header,
                             const ply_element *element, bool timed, psc_points *points) {
    for (uint64_t i = 0; i < element->count && element->end > element->first; i++) {
        double row[COLUMNS] = {0};
        const uint8_t *rest;
        if (read_item(stream, header, element, row)) {
            if (points && !PSC_PUSH(*points, (psc_point){{row[0], row[1], row[2]}}))
                return PSC_OUT_OF_MEMORY;
            if (points && timed && !PSC_PUSH(points->times, row[TIME_COLUMN]))
                return PSC_OUT_OF_MEMORY;
        } else if (header->ascii && psc_stream_peek(stream, 1, &rest)) {
            return LINE_FAIL(stream, "its values are not the numbers that the header lists");
        } else if (element > &header->elements[header->vertices]) {
            return STREAM_FAIL(stream, "truncated, or it has more vertices than it promises: what "
                                       "follows them does not fit its header");
        } else {
            return psc_fail_truncated(stream, header->elements[header->vertices].count,
                                      points ? i : 0);
        }
    }
    return PSC_OK;
}

/* Vertices beyond the count would go unseen, so the body must end where the header says. */
static psc_status check_rest(psc_stream *stream, const ply_header *header, size_t vertex_size) {
    const uint64_t promised = header->elements[header->vertices].count;
    for (size_t i = header->vertices + 1; i < header->element_count; i++)
        PSC_TRY(read_items(stream, header, &header->elements[i], false, NULL));
    if (!header->ascii)
        return psc_check_no_more(stream, promised, vertex_size);
    for (char *line; (line = psc_stream_line(stream));)
        if (psc_parse_number(psc_next_word(&line), &(double){0}))
            return LINE_FAIL(stream, "more points than the %" PRIu64 " promised", promised);
    return stream->status;
}

psc_status psc_ply_read(psc_stream *stream, psc_cloud *cloud) {
    ply_header header = {0};
    PSC_TRY(read_header(stream, &header));
    const ply_element *vertices = &header.elements[header.vertices];
    cloud->is_mesh = header.has_faces;
    psc_layout layout = {.big_endian = header.big_endian};
    size_t size = 0;
    bool fixed_size = !header.ascii;
    for (size_t i = vertices->first; i < vertices->end; i++) {
        const ply_property *property = &header.properties[i];
        if (property->column >= 0) {
            layout.type[property->column] = property->type;
            layout.offset[property->column] = size;
        }
        size += property->type.size;
        fixed_size &= !property->length_type.kind;
    }
    for (int k = 0; k < COLUMNS; k++) {
        if (!layout.type[k].kind && k != TIME_COLUMN)
            return STREAM_FAIL(stream, "its vertices have no property %c", 'x' + k);
        layout.stride[k] = size;
    }
    cloud->time_type = layout.type[TIME_COLUMN];
    for (const ply_element *element = header.elements; element < vertices; element++)
        PSC_TRY(read_items(stream, &header, element, false, NULL));
    PSC_TRY(fixed_size
                ? psc_points_read(&cloud->points, &layout, stream, vertices->count)
                : read_items(stream, &header, vertices, cloud->time_type.kind, &cloud->points));
    return check_rest(stream, &header, size);
}
