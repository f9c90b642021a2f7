#include "io/ros_scans.h"

#include "io/read_limits.h"

#include <math.h>

void psc_ros_cloud_field(psc_ros_cloud *cloud, const char *name, uint32_t offset,
                         uint8_t datatype) {
    int axis = psc_axis_named(name);
    if (axis < 0)
        return;
    cloud->axes[axis].present = true;
    cloud->axes[axis].offset = offset;
    cloud->axes[axis].datatype = datatype;
}

static psc_status lay_out(const psc_ros_cloud *cloud, psc_layout *layout, psc_error *error) {
    static const psc_scalar types[] = {{0, 0},   {'I', 1}, {'U', 1}, {'I', 2}, {'U', 2}, {'I', 4},
                                       {'U', 4}, {'F', 4}, {'F', 8}, {'I', 8}, {'U', 8}};
    layout->big_endian = cloud->big_endian;
    for (int k = 0; k < 3; k++) {
        if (!cloud->axes[k].present)
            return PSC_FAIL(error, PSC_BAD_FORMAT, "the cloud has no field %c", 'x' + k);
        uint8_t datatype = cloud->axes[k].datatype;
        layout->type[k] = types[datatype < PSC_COUNT(types) ? datatype : 0];
        layout->offset[k] = cloud->axes[k].offset;
        layout->stride[k] = cloud->point_step;
        if (!layout->type[k].kind ||
            (uint64_t)layout->offset[k] + layout->type[k].size > cloud->point_step)
            return PSC_FAIL(error, PSC_BAD_FORMAT,
                            "the cloud's field %c has an unknown type or lies outside the point",
                            'x' + k);
    }
    return PSC_OK;
}

psc_status psc_ros_cloud_convert(const psc_ros_cloud *cloud, psc_points *points, psc_sensor *sensor,
                                 psc_error *error) {
    psc_sensor_defaults(sensor, sizeof *sensor);
    points->count = 0;
    uint64_t count = (uint64_t)cloud->width * cloud->height;
    if (!count && !cloud->data_size)
        return PSC_OK;
    if (count > PSC_MAX_POINTS)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the cloud is beyond the limit of %d points",
                        PSC_MAX_POINTS);
    psc_layout layout;
    PSC_TRY(lay_out(cloud, &layout, error));
    /* Some drivers leave row_step at 0, or at the size of the whole cloud. */
    uint64_t row = (uint64_t)cloud->width * cloud->point_step, step = cloud->row_step;
    if (step < row || cloud->data_size == count * cloud->point_step)
        step = row;
    if (!count || row > cloud->data_size || step * (cloud->height - 1) > cloud->data_size - row)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the cloud's %zu bytes are not %u x %u points of %u bytes",
                        cloud->data_size, cloud->width, cloud->height, cloud->point_step);
    for (size_t i = 0; i < cloud->height; i++)
        if (!psc_points_append(points, &layout, cloud->data + i * step, cloud->width))
            return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    return PSC_OK;
}

psc_status psc_ros_laser_convert(const psc_ros_laser *laser, psc_points *points, psc_sensor *sensor,
                                 psc_error *error) {
    if (laser->count > PSC_MAX_BEAMS)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "the scan is beyond the limit of %d beams",
                        PSC_MAX_BEAMS);
    double sweep = laser->angle_increment * (laser->count ? (double)laser->count - 1 : 0);
    if (!(fabs(laser->angle_min) < 13 && fabs(sweep) < 7) || (sweep == 0 && laser->count > 1))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the scan's angles, from %g in steps of %g, are not a fan in radians",
                        laser->angle_min, laser->angle_increment);
    if (!PSC_ROOM(*points, laser->count))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_sensor_defaults(sensor, sizeof *sensor);
    sensor->kind = PSC_SENSOR_PLANAR;
    sensor->azimuth_step = fabs(laser->angle_increment);
    sensor->azimuth_min = laser->angle_min + fmin(sweep, 0);
    sensor->azimuth_max = laser->angle_min + fmax(sweep, 0);
    double furthest = laser->range_max > 0 ? laser->range_max : INFINITY;
    sensor->max_range = isfinite(furthest) ? furthest : 0;
    const uint8_t *bytes = laser->ranges;
    points->count = laser->count;
    for (size_t i = 0; i < laser->count; i++) {
        double range = psc_scalar_load((psc_scalar){'F', 4}, bytes + 4 * i, laser->big_endian);
        if (range == -INFINITY) /* something too near to measure, by REP 117 */
            range = laser->range_min;
        if (!(range > 0 && range >= laser->range_min && range < furthest))
            range = NAN;
        double angle = laser->angle_min + laser->angle_increment * (double)i;
        points->items[i] = (psc_point){{range * cos(angle), range * sin(angle), 0}};
    }
    return PSC_OK;
}
