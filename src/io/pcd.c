/* The Point Cloud Library's format: ascii, binary and binary_compressed. */
#include "io/cloud.h"
#include "io/read_limits.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <inttypes.h>
#include <liblzf/lzf.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef enum encoding { ASCII, BINARY, COMPRESSED } encoding;

typedef struct pcd_field {
    psc_scalar type;
    int column;
    bool padding;
    uint32_t count;
} pcd_field;

typedef struct pcd_header {
    const char *const *wanted; /* the fields of poses; NULL for those of points */
    pcd_field fields[PSC_MAX_FIELDS];
    size_t field_count;
    uint64_t width, height, points;
    bool has_points, has_width;
    psc_pose viewpoint;
    encoding data;
} pcd_header;

static int column_of(const pcd_header *header, const char *name) {
    for (int k = 0; header->wanted && k < COLUMNS; k++)
        if (!strcasecmp(name, header->wanted[k]))
            return k;
    return header->wanted ? -1 : psc_column_named(name);
}

static psc_status read_names(psc_stream *stream, char *line, pcd_header *header) {
    header->field_count = 0;
    for (const char *name; (name = psc_next_word(&line));) {
        if (header->field_count == PSC_MAX_FIELDS)
            return LINE_FAIL(stream, "more fields than the limit of %d", PSC_MAX_FIELDS);
        header->fields[header->field_count++] =
            (pcd_field){{'F', 4}, column_of(header, name), !strcmp(name, "_"), 1};
    }
    return PSC_OK;
}

/* SIZE, TYPE or COUNT. */
static psc_status read_attribute(psc_stream *stream, const char *key, char *line,
                                 pcd_header *header) {
    size_t count = 0;
    for (const char *word; (word = psc_next_word(&line)); count++) {
        if (count >= header->field_count)
            continue;
        pcd_field *field = &header->fields[count];
        bool is_size = !strcasecmp(key, "SIZE");
        uint64_t value;
        if (!strcasecmp(key, "TYPE"))
            field->type.kind = (char)(word[0] & ~0x20);
        else if (!psc_parse_count(word, &value) || (is_size && value > 8))
            return LINE_FAIL(stream, "%s cannot be '%.40s'", key, word);
        else if (value > PSC_MAX_POINT_BYTES)
            return LINE_FAIL(stream, "a point is beyond the limit of %d bytes",
                             PSC_MAX_POINT_BYTES);
        else if (is_size)
            field->type.size = (uint8_t)value;
        else
            field->count = (uint32_t)value;
    }
    if (count != header->field_count)
        return LINE_FAIL(stream, "%s has %zu entries for %zu fields", key, count,
                         header->field_count);
    return PSC_OK;
}

static psc_status read_viewpoint(psc_stream *stream, char *line, psc_pose *viewpoint) {
    double values[7];
    for (int k = 0; k < 7; k++)
        if (!psc_parse_number(psc_next_word(&line), &values[k]))
            return LINE_FAIL(stream, "VIEWPOINT needs seven numbers: x y z qw qx qy qz");
    *viewpoint = pose_from_quaternion(values, values + 3);
    return PSC_OK;
}

static psc_status read_entry(psc_stream *stream, const char *key, char *line, pcd_header *header) {
    if (!strcasecmp(key, "FIELDS") || !strcasecmp(key, "COLUMNS"))
        return read_names(stream, line, header);
    if (!strcasecmp(key, "SIZE") || !strcasecmp(key, "TYPE") || !strcasecmp(key, "COUNT"))
        return read_attribute(stream, key, line, header);
    if (!strcasecmp(key, "VIEWPOINT"))
        return read_viewpoint(stream, line, &header->viewpoint);
    uint64_t *target = !strcasecmp(key, "WIDTH")    ? &header->width
                       : !strcasecmp(key, "HEIGHT") ? &header->height
                       : !strcasecmp(key, "POINTS") ? &header->points
                                                    : NULL;
    header->has_points |= target == &header->points;
    header->has_width |= target == &header->width;
    if (target && !psc_parse_count(psc_next_word(&line), target))
        return LINE_FAIL(stream, "%s needs a whole number", key);
    return target ? psc_check_point_count(stream, *target) : PSC_OK;
}

static psc_status finish_header(psc_stream *stream, const char *data, pcd_header *header) {
    static const char *const names[] = {"ascii", "binary", "binary_compressed"};
    for (header->data = ASCII; strcasecmp(data, names[header->data]) != 0; header->data++)
        if (header->data == COMPRESSED)
            return LINE_FAIL(stream, "DATA must be ascii, binary or binary_compressed");
    if (!header->has_points && !header->has_width)
        return STREAM_FAIL(stream, "the header has neither POINTS nor WIDTH");
    uint64_t grid = header->width * header->height; /* some writers leave it 0 */
    if (!header->has_points)
        header->points = grid;
    if (grid > header->points)
        return STREAM_FAIL(stream, "WIDTH x HEIGHT is %" PRIu64 " but POINTS is %" PRIu64, grid,
                           header->points);
    return psc_check_point_count(stream, header->points);
}

static psc_status read_header(psc_stream *stream, const char *const *wanted, pcd_header *header) {
    *header = (pcd_header){.wanted = wanted, .height = 1, .viewpoint = pose_identity()};
    for (char *line; stream->line < PSC_MAX_HEADER_LINES && (line = psc_stream_line(stream));) {
        const char *key = psc_next_word(&line);
        if (key && !strcasecmp(key, "DATA"))
            return finish_header(stream, psc_trim(line), header);
        if (key)
            PSC_TRY(read_entry(stream, key, line, header));
    }
    return psc_fail_endless_header(stream, "PCD", "DATA line");
}

/* Offsets and strides count words in ascii data, and bytes otherwise. */
static psc_status lay_out(psc_stream *stream, const pcd_header *header, bool with_padding,
                          psc_layout *layout) {
    *layout = (psc_layout){0};
    size_t size = 0;
    for (const pcd_field *field = header->fields; field < header->fields + header->field_count;
         field++) {
        int column = field->column;
        if (column >= 0 && field->count && !layout->type[column].kind) {
            bool valid = psc_scalar_is_valid(field->type);
            if (!valid && column != TIME_COLUMN)
                return STREAM_FAIL(stream, "field %c has no valid TYPE and SIZE", 'x' + column);
            layout->type[column] = valid ? field->type : (psc_scalar){0};
            layout->offset[column] = size;
        }
        if (with_padding || !field->padding)
            size += (size_t)field->count * (header->data == ASCII ? 1 : field->type.size);
    }
    if (size > PSC_MAX_POINT_BYTES)
        return STREAM_FAIL(stream, "a point is beyond the limit of %d bytes", PSC_MAX_POINT_BYTES);
    for (int k = 0; k < COLUMNS; k++) {
        if (!layout->type[k].kind && k != TIME_COLUMN && header->wanted)
            return STREAM_FAIL(
                stream,
                "it has no field %s; poses are in a PCD such as LIO-SAM's transformations.pcd",
                header->wanted[k]);
        if (!layout->type[k].kind && k != TIME_COLUMN)
            return STREAM_FAIL(stream, "it has no field %c", 'x' + k);
        layout->stride[k] = size;
    }
    return PSC_OK;
}

static psc_status add_point(psc_stream *stream, const char *const words[COLUMNS], bool timed,
                            psc_points *points) {
    psc_point point;
    for (int k = 0; k < 3; k++)
        if (!psc_parse_number(words[k], &point.xyz[k]))
            return LINE_FAIL(stream, "'%.40s' is not a number", words[k]);
    double time;
    if (timed && !PSC_PUSH(points->times, psc_parse_number(words[TIME_COLUMN], &time) ? time : NAN))
        return PSC_OUT_OF_MEMORY;
    return PSC_PUSH(*points, point) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* Some writers put padding fields in ascii and compressed data, and some leave them out. */
static psc_status read_ascii(psc_stream *stream, const pcd_header *header,
                             const psc_layout layouts[2], psc_points *points) {
    for (char *line; (line = psc_stream_line(stream));) {
        if (!*(line = psc_trim(line)) || *line == '#')
            continue;
        const char *words[2][COLUMNS] = {{0}};
        size_t count = 0;
        for (const char *word; (word = psc_next_word(&line)); count++)
            for (int k = 0; k < 2 * COLUMNS; k++)
                if (layouts[k / COLUMNS].offset[k % COLUMNS] == count)
                    words[k / COLUMNS][k % COLUMNS] = word;
        int chosen = count == layouts[1].stride[0];
        if (count != layouts[chosen].stride[0] && !stream->line_ended)
            return psc_fail_truncated(stream, header->points, points->count);
        if (count != layouts[chosen].stride[0])
            return LINE_FAIL(stream, "%zu values, where the header has %zu", count,
                             layouts[0].stride[0]);
        if (points->count == header->points)
            return LINE_FAIL(stream, "more points than the %" PRIu64 " promised", header->points);
        PSC_TRY(add_point(stream, words[chosen], layouts[chosen].type[TIME_COLUMN].kind, points));
    }
    if (points->count < header->points)
        return psc_fail_truncated(stream, header->points, points->count);
    return PSC_OK;
}

/* LZF, over all values of the first field, then all of the second, and so on. */
static psc_status read_compressed(psc_stream *stream, uint64_t count, const psc_layout layouts[2],
                                  psc_points *points) {
    enum { BEST_LZF_RATIO = 88 };
    const uint8_t *bytes = psc_stream_take(stream, 8);
    if (!bytes)
        return psc_fail_truncated(stream, count, 0);
    uint64_t packed = load_little(bytes, 4), size = load_little(bytes + 4, 4);
    if (size > PSC_MAX_BLOCK_BYTES || packed > PSC_MAX_BLOCK_BYTES)
        return STREAM_FAIL(stream, "its data is beyond the limit of %d bytes", PSC_MAX_BLOCK_BYTES);
    psc_layout layout = layouts[size == count * layouts[1].stride[0]];
    if (size != count * layout.stride[0] || size > BEST_LZF_RATIO * packed)
        return STREAM_FAIL(stream, "the size of the compressed data does not fit the header");
    if (!(bytes = psc_stream_take(stream, packed)))
        return STREAM_FAIL(stream, "truncated: the compressed data ends early");
    for (int k = 0; k < COLUMNS; k++) {
        layout.offset[k] *= count;
        layout.stride[k] = layout.type[k].size;
    }
    uint8_t *plain = malloc(size);
    psc_status status = PSC_OK;
    if (plain && lzf_decompress(bytes, packed, plain, size) != size)
        status = STREAM_FAIL(stream, "the compressed data is corrupt");
    else if (!plain || !psc_points_append(points, &layout, plain, count))
        status = PSC_OUT_OF_MEMORY;
    free(plain);
    return status;
}

static psc_status read_fields(psc_stream *stream, const char *const *wanted, psc_cloud *cloud) {
    pcd_header header;
    psc_layout layouts[2];
    PSC_TRY(read_header(stream, wanted, &header));
    if (wanted && header.points > PSC_MAX_POSES)
        return STREAM_FAIL(stream, "more poses than the limit of %d", PSC_MAX_POSES);
    PSC_TRY(lay_out(stream, &header, true, &layouts[0]));
    PSC_TRY(lay_out(stream, &header, false, &layouts[1]));
    cloud->viewpoint = header.viewpoint;
    cloud->time_type = layouts[0].type[TIME_COLUMN];
    if (header.data == ASCII)
        return read_ascii(stream, &header, layouts, &cloud->points);
    if (header.data == COMPRESSED)
        return header.points ? read_compressed(stream, header.points, layouts, &cloud->points)
                             : PSC_OK;
    PSC_TRY(psc_points_read(&cloud->points, &layouts[0], stream, header.points));
    return psc_check_no_more(stream, header.points, layouts[0].stride[0]);
}

psc_status psc_pcd_read(psc_stream *stream, psc_cloud *cloud) {
    return read_fields(stream, NULL, cloud);
}

psc_status psc_pcd_read_poses(psc_stream *stream, const char *const fields[COLUMNS],
                              psc_cloud *cloud) {
    return read_fields(stream, fields, cloud);
}

psc_status psc_pcd_viewpoint(psc_stream *stream, psc_pose *viewpoint) {
    pcd_header header;
    PSC_TRY(read_header(stream, NULL, &header));
    *viewpoint = header.viewpoint;
    return PSC_OK;
}
