/* Points as text: XYZ, CSV, PTS, where a count comes before each block, and 3DTK's scans. */
#include "io/cloud.h"
#include "io/slam_poses.h"
#include "io/table_header.h"
#include "io/words.h"

#include <math.h>
#include <string.h>

static const psc_role ROLES[COLUMNS] = {
    {"x posx *positionx points0 pointx xcoord* coordx easting east", QUANTITY_LENGTH},
    {"y posy *positiony points1 pointy ycoord* coordy northing north", QUANTITY_LENGTH},
    {"z posz *positionz points2 pointz zcoord* coordz elevation elev height altitude alt",
     QUANTITY_LENGTH},
    {"time t timestamp timestamps offsettime timeoffset", QUANTITY_TIME}};

static const char IRRELEVANT[] =
    "i *intensity* *reflect* remission amplitude signal ambient nearir r g b a red green blue "
    "alpha "
    "rgb* rf gf bf *color* *colour* nx ny nz *normal* curvature n no nr *id *index idx *number* "
    "point "
    "unnamed* ring channel line tag row col column *label* *class* name note* comment* code desc* "
    "*return* scalar* confidence azimuth range distance* gpstime";

typedef struct xyz_reader {
    psc_table table;
    psc_table_header header;
    size_t width;
    bool counts_up; /* the first column has so far */
} xyz_reader;

static psc_status find_columns(xyz_reader *r, const psc_read_options *options) {
    psc_table_header *header = &r->header;
    int *column = header->column;
    r->width = r->table.count;
    PSC_TRY(psc_table_header_read(header, &r->table, ROLES, COLUMNS));
    const bool named = column[0] >= 0 && column[1] >= 0 && (column[2] >= 0 || r->width == 2);
    if (!named && (header->known || header->is_delimited))
        return STREAM_FAIL(r->table.stream,
                           "its header '%.80s' does not name the columns x, y and z",
                           header->names.line);
    for (int k = 0; k < 3 && !named; k++)
        column[k] = k < (int)r->width ? k : -1;
    r->counts_up = !named && r->width > 3;
    /* A point's time is told from its values, and may be text. */
    const int time = column[TIME_COLUMN];
    const bool timed =
        (size_t)time < r->width && psc_parse_number(r->table.cells[time], &(double){0});
    column[TIME_COLUMN] = timed ? time : -1;
    return psc_table_header_settle(header, IRRELEVANT, options->scale, "--scale", options);
}

static psc_status read_point(xyz_reader *r, psc_points *points) {
    static const psc_row_limit limit = {"points", PSC_MAX_POINTS, 1, 0};
    const psc_table_header *header = &r->header;
    PSC_TRY(psc_table_check_width(&r->table, r->width));
    psc_point point = {{0}};
    for (int k = 0; k < 3 && header->column[k] >= 0; k++) {
        PSC_TRY(psc_table_number(&r->table, (size_t)header->column[k], &point.xyz[k]));
        point.xyz[k] *= header->unit[k] > 0 ? header->unit[k] : 1;
    }
    r->counts_up &= !points->count || point.xyz[0] == points->items[points->count - 1].xyz[0] + 1;
    PSC_TRY(psc_check_rows(r->table.stream, points->count, &limit));
    const size_t clock = (size_t)header->column[TIME_COLUMN];
    double time, unit = header->unit[TIME_COLUMN] > 0 ? header->unit[TIME_COLUMN] : 1;
    if (header->column[TIME_COLUMN] >= 0) {
        const bool valid = clock < r->table.count && psc_parse_number(r->table.cells[clock], &time);
        if (!PSC_PUSH(points->times, valid ? unit * time : NAN))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_PUSH(*points, point) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status read_rows(xyz_reader *r, const psc_read_options *options, psc_points *points) {
    psc_table *table = &r->table;
    psc_stream *stream = table->stream;
    uint64_t promised = 0, block;
    while (psc_table_next(table)) {
        if (table->count == 1 && points->count == promised &&
            psc_parse_count(table->cells[0], &block)) {
            PSC_TRY(psc_check_point_count(stream, block));
            promised += block;
            continue;
        }
        if (table->count == 1 && !r->width)
            return LINE_FAIL(stream, "a point needs x, y and z, not '%.40s'", table->cells[0]);
        if (!r->width)
            PSC_TRY(find_columns(r, options));
        PSC_TRY(read_point(r, points));
        if (promised && points->count > promised)
            return LINE_FAIL(stream, "more points than the count above them");
    }
    if (points->count < promised)
        return psc_fail_truncated(stream, promised, points->count);
    return points->count ? stream->status : STREAM_FAIL(stream, "it holds no rows of numbers");
}

psc_status psc_xyz_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud) {
    xyz_reader r = {.table.stream = stream};
    PSC_TRY(read_rows(&r, options, &cloud->points));
    if (r.counts_up && cloud->points.count > 2)
        psc_warn(options,
                 "%s: its first column counts up like an index, but is read as x; if it is one, "
                 "add a header such as 'id x y z'",
                 stream->path);
    if (r.header.column[2] < 0)
        cloud->sensor.kind = PSC_SENSOR_PLANAR;
    if (cloud->points.times.count)
        cloud->time_type = (psc_scalar){'F', 8};
    return PSC_OK;
}

/* The first line may give the scan's resolution, as in "360 x 180". */
psc_status psc_3dtk_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud) {
    const uint8_t *bytes;
    const size_t size = psc_stream_peek(stream, 32, &bytes);
    size_t at = 0;
    while (at < size && bytes[at] && strchr("0123456789 \t", bytes[at]))
        at++;
    if (at && at < size && (bytes[at] | 0x20) == 'x')
        psc_stream_line(stream);
    PSC_TRY(psc_xyz_read(stream, options, cloud));
    if (cloud->sensor.kind == PSC_SENSOR_PLANAR)
        return STREAM_FAIL(stream, "a point of 3DTK needs x, y and z");
    for (size_t i = 0; i < cloud->points.count; i++)
        psc_3dtk_convert(cloud->points.items[i].xyz, options->scale > 0 ? 1 : PSC_3DTK_UNIT);
    return PSC_OK;
}
