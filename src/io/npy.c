/* NumPy arrays: a row a point, or records with fields x, y and z. */
#include "io/cloud.h"
#include "io/read_limits.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_HEADER = 1 << 14, MAX_AXES = 3 };

static const char *value_of(const char *header, const char *key) {
    const char *found = strstr(header, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

/* Such as <f4. The size is in bytes, and 0 if it is not known. */
static size_t parse_type(const char *text, psc_scalar *type, bool *big_endian) {
    if (!text[0] || !text[1] || !strchr("<>|=", text[0]))
        return 0;
    unsigned long size = strtoul(text + 2, NULL, 10);
    *type = (psc_scalar){(char)(text[1] & ~0x20), size <= 8 ? (uint8_t)size : 0};
    *big_endian = text[0] == '>';
    return strchr("fiubVS", text[1]) && size <= PSC_MAX_POINT_BYTES ? size : 0;
}

/* [('x', '<f4'), ...]. Returns the size of a record, or 0. */
static size_t parse_fields(const char *text, psc_layout *layout) {
    size_t record = 0;
    for (text++; *text == '('; text += strspn(text, ", ")) {
        const char *type_text = strstr(text, "', '"), *end = strchr(text, ')');
        psc_scalar type;
        bool big_endian;
        size_t size = type_text && end ? parse_type(type_text + 4, &type, &big_endian) : 0;
        if (!size || end[-1] != '\'')
            return 0;
        int axis = type_text == text + 3 ? psc_axis_named((char[]){text[2], 0}) : -1;
        if (axis >= 0) {
            layout->type[axis] = type;
            layout->offset[axis] = record;
            layout->big_endian = big_endian;
        }
        record += size;
        text = end + 1;
    }
    for (int k = 0; k < 3; k++)
        if (!psc_scalar_is_valid(layout->type[k]))
            return 0;
    return record <= PSC_MAX_POINT_BYTES ? record : 0;
}

static size_t parse_shape(const char *text, uint64_t shape[MAX_AXES]) {
    size_t axes = 0;
    for (text += *text == '('; *text >= '0' && *text <= '9'; axes++) {
        char *end;
        uint64_t length = strtoull(text, &end, 10);
        if (axes == MAX_AXES)
            return 0;
        shape[axes] = length > PSC_MAX_POINTS ? PSC_MAX_POINTS + 1 : length;
        text = end + strspn(end, "L, ");
    }
    return axes;
}

static psc_status read_header(psc_stream *stream, char header[MAX_HEADER]) {
    const uint8_t *bytes = psc_stream_take(stream, 8);
    int length_size = bytes && bytes[6] > 1 ? 4 : 2;
    if (!bytes || bytes[0] != 0x93 || !(bytes = psc_stream_take(stream, (size_t)length_size)))
        return STREAM_FAIL(stream, "it is not a NumPy file");
    size_t size = load_little(bytes, length_size);
    if (size >= MAX_HEADER)
        return STREAM_FAIL(stream, "its header is beyond the limit of %d bytes", MAX_HEADER);
    if (!(bytes = psc_stream_take(stream, size)))
        return STREAM_FAIL(stream, "truncated: the header ends early");
    memcpy(header, bytes, size);
    header[size] = 0;
    return PSC_OK;
}

/* In Fortran order all x come first, then all y. */
static psc_status read_columns(psc_stream *stream, psc_layout layout, uint64_t count,
                               psc_points *points) {
    PSC_TRY(psc_check_point_count(stream, count));
    size_t size = layout.type[0].size;
    for (int k = 0; k < 3; k++) {
        layout.offset[k] *= count;
        layout.stride[k] = size;
    }
    const uint8_t *bytes = psc_stream_take(stream, (layout.type[2].kind ? 3 : 2) * count * size);
    if (!bytes)
        return STREAM_FAIL(stream, "truncated: the array ends early");
    return psc_points_append(points, &layout, bytes, count) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_npy_read(psc_stream *stream, psc_cloud *cloud) {
    char header[MAX_HEADER];
    PSC_TRY(read_header(stream, header));
    uint64_t shape[MAX_AXES], count = 1;
    size_t axes = parse_shape(value_of(header, "shape"), shape), record;
    const char *description = value_of(header, "descr");
    psc_layout layout = {0};
    bool has_fields = *description == '[';
    if (has_fields) {
        if (!(record = parse_fields(description, &layout)) || axes < 1 || axes > 2)
            return STREAM_FAIL(
                stream,
                "its records must be plain numbers, with x, y and z, within the limit of %d bytes",
                PSC_MAX_POINT_BYTES);
    } else {
        psc_scalar type = {0};
        if (!parse_type(description, &type, &layout.big_endian) || !psc_scalar_is_valid(type))
            return STREAM_FAIL(stream, "the array must be of float32, float64 or integers");
        uint64_t columns = axes < 2 ? 0 : shape[--axes];
        if (columns < 2 || columns > 32)
            return STREAM_FAIL(stream, "the array must have a row a point, of 2 to 32 columns "
                                       "that begin x, y, z; transpose one of shape (3, n)");
        for (size_t k = 0; k < 3 && k < columns; k++) {
            layout.type[k] = type;
            layout.offset[k] = k * type.size;
        }
        record = columns * type.size;
        cloud->sensor.kind = columns == 2 ? PSC_SENSOR_PLANAR : PSC_SENSOR_AUTO;
    }
    for (size_t k = 0; k < axes; k++)
        count *= shape[k];
    if (!has_fields && *value_of(header, "fortran_order") == 'T')
        return read_columns(stream, layout, count, &cloud->points);
    layout.stride[0] = layout.stride[1] = layout.stride[2] = record;
    PSC_TRY(psc_points_read(&cloud->points, &layout, stream, count));
    return psc_check_no_more(stream, count, record);
}
