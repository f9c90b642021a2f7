#include "io/ros_scans.h"

#include "io/folder.h"
#include "io/read_limits.h"

#include <math.h>
#include <string.h>

void psc_ros_cloud_add_field(psc_ros_cloud *cloud, const char *name, uint32_t offset,
                             uint8_t datatype) {
    int column = psc_column_named(name);
    cloud->has_curvature |= !strcmp(name, "curvature");
    if (column >= 0 && !(column == TIME_COLUMN && cloud->fields[column].present))
        cloud->fields[column] = (psc_ros_field){true, datatype, offset};
}

void psc_ros_cloud_of_livox(psc_ros_cloud *cloud, const void *points, uint32_t count,
                            uint32_t point_step, bool big_endian) {
    enum { UINT32 = 6, FLOAT32 = 7, USED_BYTES = 16 };
    *cloud = (psc_ros_cloud){
        .height = 1,
        .width = count,
        .point_step = point_step,
        .big_endian = big_endian,
        .data = points,
        .data_size = count ? (size_t)(count - 1) * point_step + USED_BYTES : 0,
        .fields = {{true, FLOAT32, 4}, {true, FLOAT32, 8}, {true, FLOAT32, 12}, {true, UINT32, 0}}};
}

static psc_status lay_out(const psc_ros_cloud *cloud, psc_layout *layout, psc_error *error) {
    static const psc_scalar types[] = {{0, 0},   {'I', 1}, {'U', 1}, {'I', 2}, {'U', 2}, {'I', 4},
                                       {'U', 4}, {'F', 4}, {'F', 8}, {'I', 8}, {'U', 8}};
    *layout = (psc_layout){.big_endian = cloud->big_endian};
    for (int k = 0; k < COLUMNS; k++) {
        const psc_ros_field *field = &cloud->fields[k];
        psc_scalar type = types[field->datatype < PSC_COUNT(types) ? field->datatype : 0];
        if (field->present && type.kind &&
            (uint64_t)field->offset + type.size <= cloud->point_step) {
            layout->type[k] = type;
            layout->offset[k] = field->offset;
            layout->stride[k] = cloud->point_step;
        } else if (k != TIME_COLUMN) {
            return PSC_FAIL(
                error, PSC_BAD_FORMAT,
                field->present
                    ? "the cloud's field %c has an unknown type or lies outside the point"
                    : "the cloud has no field %c",
                'x' + k);
        }
    }
    return PSC_OK;
}

/* Of a point, up to the end of the last field that is read. */
static size_t bytes_used(const psc_layout *layout) {
    size_t end = 0;
    for (int k = 0; k < COLUMNS; k++)
        if (layout->offset[k] + layout->type[k].size > end)
            end = layout->offset[k] + layout->type[k].size;
    return end;
}

psc_status psc_ros_cloud_convert(const psc_ros_cloud *cloud, psc_cloud *out, psc_error *error) {
    psc_cloud_clear(out);
    uint64_t count = (uint64_t)cloud->width * cloud->height;
    if (!count && !cloud->data_size)
        return PSC_OK;
    if (count > PSC_MAX_POINTS)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the cloud is beyond the limit of %d points",
                        PSC_MAX_POINTS);
    if (cloud->point_step > PSC_MAX_POINT_BYTES)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "a point is beyond the limit of %d bytes",
                        PSC_MAX_POINT_BYTES);
    psc_layout layout;
    PSC_TRY(lay_out(cloud, &layout, error));
    /* Some drivers leave row_step at 0, or at the size of the whole cloud. */
    uint64_t row = (uint64_t)cloud->width * cloud->point_step, step = cloud->row_step;
    if (step < row || cloud->data_size == count * cloud->point_step)
        step = row;
    uint64_t last_row = row - cloud->point_step + bytes_used(&layout);
    if (!count || last_row > cloud->data_size ||
        step * (cloud->height - 1) > cloud->data_size - last_row)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the cloud's %zu bytes are not %u x %u points of %u bytes",
                        cloud->data_size, cloud->width, cloud->height, cloud->point_step);
    for (size_t i = 0; i < cloud->height; i++)
        if (!psc_points_append(&out->points, &layout, cloud->data + i * step, cloud->width))
            return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    out->time_type = layout.type[TIME_COLUMN];
    /* FAST-LIO and its kin leave each point's time in this field, after deskewing by it. */
    out->deskewed = cloud->has_curvature && !out->time_type.kind;
    return PSC_OK;
}

psc_status psc_ros_laser_convert(const psc_ros_laser *laser, psc_cloud *cloud, psc_error *error) {
    if (laser->count > PSC_MAX_BEAMS)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the scan is beyond the limit of %d beams",
                        PSC_MAX_BEAMS);
    double sweep = laser->angle_increment * (laser->count ? (double)laser->count - 1 : 0);
    if (!(fabs(laser->angle_min) < 13 && fabs(sweep) < 7) || (sweep == 0 && laser->count > 1))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the scan's angles, from %g in steps of %g, are not a fan in radians",
                        laser->angle_min, laser->angle_increment);
    psc_cloud_clear(cloud);
    psc_sensor *sensor = &cloud->sensor;
    sensor->kind = PSC_SENSOR_PLANAR;
    sensor->azimuth_step = fabs(laser->angle_increment);
    sensor->azimuth_min = laser->angle_min + fmin(sweep, 0);
    sensor->azimuth_max = laser->angle_min + fmax(sweep, 0);
    const double limits[2] = {isnan(laser->range_min) ? 0 : laser->range_min,
                              laser->range_max > 0 ? laser->range_max : INFINITY};
    sensor->max_range = isfinite(limits[1]) ? limits[1] : 0;
    const uint8_t *bytes = laser->ranges;
    for (size_t i = 0; i < laser->count; i++) {
        double range = psc_scalar_load((psc_scalar){'F', 4}, bytes + 4 * i, laser->big_endian);
        double angle = laser->angle_min + laser->angle_increment * (double)i;
        double time = laser->time_increment * (double)i;
        if (!psc_cloud_add_beam(cloud, angle, range, limits, time) ||
            !PSC_PUSH(cloud->points.times, time))
            return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    }
    return PSC_OK;
}

void psc_ros_note_names(psc_cloud *cloud, const char *topic, const char *frame) {
    cloud->deskewed |= !cloud->points.times.count && (psc_name_contains(topic, "deskewed") ||
                                                      psc_name_contains(topic, "undistorted") ||
                                                      psc_name_contains(frame, "optical"));
}
