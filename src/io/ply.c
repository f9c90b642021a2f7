/* The vertices of a PLY file, in ascii or either byte order. */
#include "io/cloud.h"
#include "io/read_limits.h"
#include "io/words.h"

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

/* The elements up to the vertices, which are the last kept. */
typedef struct ply_header {
    ply_property properties[PSC_MAX_FIELDS];
    ply_element elements[PSC_MAX_FIELDS];
    size_t property_count, element_count;
    bool has_format, ascii, big_endian, has_vertices, past_vertices, has_faces;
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
    if (header->property_count == PSC_MAX_FIELDS || header->element_count == PSC_MAX_FIELDS)
        return LINE_FAIL(stream, "more properties than the limit of %d", PSC_MAX_FIELDS);
    if (!strcasecmp(key, "property") && !header->past_vertices)
        return read_property(stream, line, header);
    const char *name = psc_next_word(&line);
    if (name && !strcasecmp(key, "format")) {
        header->ascii = !strcasecmp(name, "ascii");
        header->big_endian = !strcasecmp(name, "binary_big_endian");
        header->has_format =
            header->ascii || header->big_endian || !strcasecmp(name, "binary_little_endian");
    } else if (name && !strcasecmp(key, "element")) {
        header->past_vertices = header->has_vertices;
        uint64_t count;
        if (header->past_vertices) {
            header->has_faces |= !strcasecmp(name, "face") &&
                                 psc_parse_count(psc_next_word(&line), &count) && count > 0;
            return PSC_OK;
        }
        ply_element *element = &header->elements[header->element_count++];
        element->first = element->end = header->property_count;
        if (!psc_parse_count(psc_next_word(&line), &element->count))
            return LINE_FAIL(stream, "the element needs a count");
        header->has_vertices = !strcasecmp(name, "vertex");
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
    return STREAM_FAIL(stream, "truncated, or not a PLY file: the header has no end_header");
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
        } else {
            return psc_fail_truncated(stream, header->elements[header->element_count - 1].count,
                                      points ? i : 0);
        }
    }
    return PSC_OK;
}

psc_status psc_ply_read(psc_stream *stream, psc_cloud *cloud) {
    ply_header header = {0};
    PSC_TRY(read_header(stream, &header));
    const ply_element *vertices = &header.elements[header.element_count - 1];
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
    return fixed_size
               ? psc_points_read(&cloud->points, &layout, stream, vertices->count)
               : read_items(stream, &header, vertices, cloud->time_type.kind, &cloud->points);
}
