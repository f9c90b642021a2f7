#include "io/depth.h"

#include "io/cloud.h"
#include "io/folder.h"
#include "io/image.h"
#include "io/table.h"
#include "io/words.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool parse_list(const char *text, double values[4]) {
    char copy[256], *cells[4];
    snprintf(copy, sizeof copy, "%s", text);
    bool valid = psc_row_split(copy, ',', cells, 4) == 4;
    for (int k = 0; valid && k < 4; k++)
        valid = psc_parse_number(cells[k], &values[k]);
    return valid;
}

psc_status psc_intrinsics_read(const char *source, psc_intrinsics *intrinsics, psc_error *error) {
    double v[16];
    size_t count = 4;
    if (!parse_list(source, v))
        PSC_TRY(psc_table_read_all(source, v, PSC_COUNT(v), &count, error));
    size_t side = count == 9 ? 3 : 4;
    if (count == 4)
        *intrinsics = (psc_intrinsics){v[0], v[1], v[2], v[3], {0}};
    else if (count == side * side && v[side] == 0 && v[2 * side + 2] == 1)
        *intrinsics = (psc_intrinsics){v[0], v[side + 1], v[2], v[side + 2], {0}};
    else
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: intrinsics are fx fy cx cy, or a camera matrix",
                        source);
    return PSC_OK;
}

/* Inverts the Brown-Conrady model by fixed-point iteration. */
static void undistort(const double k[8], double ray[2]) {
    double x = ray[0], y = ray[1];
    for (int i = 0; i < 8; i++) {
        double r2 = x * x + y * y, xy = x * y;
        double inverse = (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7]))) /
                         (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4])));
        x = (ray[0] - 2 * k[2] * xy - k[3] * (r2 + 2 * x * x)) * inverse;
        y = (ray[1] - 2 * k[3] * xy - k[2] * (r2 + 2 * y * y)) * inverse;
    }
    ray[0] = x;
    ray[1] = y;
}

static void describe_camera(const psc_depth_image *image, const psc_intrinsics *camera,
                            psc_sensor *sensor) {
    psc_sensor_defaults(sensor, sizeof *sensor);
    sensor->kind = PSC_SENSOR_CAMERA;
    sensor->azimuth_step = atan(1 / camera->fx);
    /* Azimuth grows to the left and elevation upwards, as for a lidar. */
    sensor->azimuth_min = atan((camera->cx - (double)(image->width - 1)) / camera->fx);
    sensor->azimuth_max = atan(camera->cx / camera->fx);
    sensor->elevation_min = atan((camera->cy - (double)(image->height - 1)) / camera->fy);
    sensor->elevation_max = atan(camera->cy / camera->fy);
}

psc_status psc_depth_convert(const psc_depth_image *image, const psc_intrinsics *intrinsics,
                             psc_points *points, psc_sensor *sensor, psc_error *error) {
    const psc_intrinsics *c = intrinsics;
    double width = (double)image->width, height = (double)image->height;
    if (!(c->fx > 0 && c->fy > 0 && isfinite(c->fx + c->fy) && fabs(c->cx / width - 0.5) < 0.24 &&
          fabs(c->cy / height - 0.5) < 0.24))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the intrinsics fx %g, fy %g, cx %g, cy %g do not fit a %zu x %zu image",
                        c->fx, c->fy, c->cx, c->cy, image->width, image->height);
    if (!PSC_ROOM(*points, image->width * image->height))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    bool distorted = false;
    for (int k = 0; k < 8; k++)
        distorted |= c->distortion[k] != 0;
    points->count = 0;
    for (size_t v = 0; v < image->height; v++) {
        const uint8_t *pixel = image->pixels + v * image->row_step;
        for (size_t u = 0; u < image->width; u++, pixel += image->type.size) {
            double raw = psc_scalar_load(image->type, pixel, image->big_endian);
            double z = raw > 0 && raw < 65535 ? raw * image->unit : NAN;
            double ray[2] = {((double)u - c->cx) / c->fx, ((double)v - c->cy) / c->fy};
            if (distorted)
                undistort(c->distortion, ray);
            points->items[points->count++] = (psc_point){{ray[0] * z, ray[1] * z, z}};
        }
    }
    describe_camera(image, c, sensor);
    return PSC_OK;
}

/* Depth cameras work at a few metres. Read as millimetres, the TUM benchmark's fifths of one would
 * put every wall five times too far away, and free the space behind it. */
static psc_status check_millimetres(psc_stream *stream, const psc_points *points) {
    size_t returns = 0, far = 0;
    for (size_t i = 0; i < points->count; i++) {
        returns += points->items[i].xyz[2] > 0;
        far += points->items[i].xyz[2] > 5;
    }
    char list[PSC_PATH_BYTES];
    bool like_tum = psc_find_beside(stream->path, "../depth.txt", list);
    if (!like_tum && 3 * far <= 2 * returns)
        return PSC_OK;
    return STREAM_FAIL(stream,
                       "%s, so its unit is in doubt: give --depth-scale 1000 for millimetres, or "
                       "5000 as in the TUM benchmark",
                       like_tum ? "its folder is laid out as the TUM benchmark's"
                                : "as millimetres, most of it lies beyond 5 m");
}

static psc_status convert_file(psc_stream *stream, const psc_read_options *options,
                               const psc_image *image, psc_cloud *cloud) {
    if (image->channels != 1 || image->maximum <= 255)
        return STREAM_FAIL(stream, "it is not a depth image, which is 16-bit grey; for an "
                                   "occupancy grid, give its YAML file");
    char beside[PSC_PATH_BYTES];
    const char *source = options->intrinsics;
    if (!source && (psc_find_beside(stream->path, "camera-intrinsics.txt", beside) ||
                    psc_find_beside(stream->path, "intrinsics.txt", beside)))
        source = beside;
    if (!source)
        return STREAM_FAIL(stream, "a depth image needs --intrinsics FX,FY,CX,CY, and "
                                   "--depth-scale unless it is in millimetres");
    psc_intrinsics intrinsics;
    PSC_TRY(psc_intrinsics_read(source, &intrinsics, stream->error));
    const psc_depth_image depth = {.width = image->width,
                                   .height = image->height,
                                   .row_step = 2 * image->width,
                                   .type = {'U', 2},
                                   .big_endian = true,
                                   .unit =
                                       1 / (options->depth_scale > 0 ? options->depth_scale : 1000),
                                   .pixels = image->samples};
    psc_error cause;
    psc_status status =
        psc_depth_convert(&depth, &intrinsics, &cloud->points, &cloud->sensor, &cause);
    if (status == PSC_OK && options->depth_scale == 0)
        return check_millimetres(stream, &cloud->points);
    return status == PSC_BAD_FORMAT ? STREAM_FAIL(stream, "%s", cause.message) : status;
}

psc_status psc_depth_read(psc_stream *stream, const psc_read_options *options, psc_cloud *cloud) {
    psc_image image;
    psc_status status = psc_image_read(stream, PSC_MAX_DEPTH_PIXELS, &image);
    if (status == PSC_OK)
        status = convert_file(stream, options, &image, cloud);
    free(image.samples);
    return status;
}
