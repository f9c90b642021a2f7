/* Points as text: XYZ, CSV, and PTS, where a count comes before each block. */
#include "io/cloud.h"
#include "io/table.h"
#include "io/words.h"

typedef struct xyz_columns {
    int axis[3]; /* z is -1 in a planar cloud */
    double unit[3];
    size_t width;
} xyz_columns;

static psc_status find_columns(psc_table *table, xyz_columns *columns) {
    static const char *const names[] = {
        "x xm posx *positionx points0 pointx xcoord easting east",
        "y ym posy *positiony points1 pointy ycoord northing north",
        "z zm posz *positionz points2 pointz zcoord elevation height altitude"};
    columns->width = table->count;
    for (int k = 0; k < 3; k++) {
        columns->axis[k] = psc_table_column(table, names[k]);
        double unit = columns->axis[k] < 0 ? 0 : psc_table_unit(table, (size_t)columns->axis[k]);
        columns->unit[k] = unit > 0 ? unit : 1;
    }
    if (columns->axis[0] >= 0 && columns->axis[1] >= 0 &&
        (columns->axis[2] >= 0 || table->count == 2))
        return PSC_OK;
    /* Words parted by blanks may be a title that is as long as a row by chance. */
    if (table->name_count && (table->delimiter != ' ' || columns->axis[0] >= 0))
        return STREAM_FAIL(table->stream, "its header does not name the columns x, y and z");
    table->name_count = 0;
    for (int k = 0; k < 3; k++)
        columns->axis[k] = k < (int)table->count ? k : -1;
    return PSC_OK;
}

static psc_status read_point(psc_table *table, const xyz_columns *columns, psc_points *points) {
    PSC_TRY(psc_table_check_width(table, columns->width));
    psc_point point = {{0}};
    for (int k = 0; k < 3 && columns->axis[k] >= 0; k++) {
        PSC_TRY(psc_table_number(table, (size_t)columns->axis[k], &point.xyz[k]));
        point.xyz[k] *= columns->unit[k];
    }
    PSC_TRY(psc_check_point_count(table->stream, points->count + 1));
    return PSC_PUSH(*points, point) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_xyz_read(psc_stream *stream, psc_cloud *cloud) {
    psc_table table = {.stream = stream};
    psc_points *points = &cloud->points;
    xyz_columns columns = {0};
    uint64_t promised = 0, block;
    while (psc_table_next(&table)) {
        if (table.count == 1 && points->count == promised &&
            psc_parse_count(table.cells[0], &block)) {
            PSC_TRY(psc_check_point_count(stream, block));
            promised += block;
            continue;
        }
        if (table.count == 1 && !columns.width)
            return LINE_FAIL(stream, "a point needs x, y and z, not '%.40s'", table.cells[0]);
        if (!columns.width)
            PSC_TRY(find_columns(&table, &columns));
        PSC_TRY(read_point(&table, &columns, points));
        if (promised && points->count > promised)
            return LINE_FAIL(stream, "more points than the count above them");
    }
    if (points->count < promised)
        return psc_fail_truncated(stream, promised, points->count);
    if (!points->count)
        return STREAM_FAIL(stream, "it holds no rows of numbers");
    if (columns.axis[2] < 0)
        cloud->sensor.kind = PSC_SENSOR_PLANAR;
    return PSC_OK;
}
