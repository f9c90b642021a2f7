#include "io/depth.h"

#include "io/folder.h"
#include "io/image.h"
#include "io/table.h"
#include "io/words.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Returns how many numbers there are, or 0 if the text is something else. */
static size_t parse_list(const char *text, double values[6]) {
    char copy[256], *cells[6];
    snprintf(copy, sizeof copy, "%s", text);
    size_t count = psc_row_split(copy, ',', cells, 6);
    for (size_t k = 0; k < count; k++)
        if (count < 2 || count > 6 || !psc_parse_number(cells[k], &values[k]))
            return 0;
    return count;
}

static bool is_side(double pixels) {
    return pixels >= 1 && pixels <= PSC_MAX_DEPTH_PIXELS && pixels == floor(pixels);
}

psc_status psc_intrinsics_read(const char *source, psc_intrinsics *intrinsics, psc_error *error) {
    double v[16];
    size_t count = parse_list(source, v);
    if (!count)
        PSC_TRY(psc_table_read_all(source, v, PSC_COUNT(v), &count, error));
    size_t side = count == 9 ? 3 : 4;
    if (count == 4)
        *intrinsics = (psc_intrinsics){.fx = v[0], v[1], v[2], v[3]};
    else if (count == 6 && is_side(v[4]) && is_side(v[5]))
        *intrinsics = (psc_intrinsics){v[0], v[1], v[2], v[3], .width = (size_t)v[4], (size_t)v[5]};
    else if (count == side * side && v[side] == 0 && v[2 * side + 2] == 1)
        *intrinsics = (psc_intrinsics){.fx = v[0], v[side + 1], v[2], v[side + 2]};
    else
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: intrinsics are fx fy cx cy, then perhaps the width and height; or a "
                        "camera matrix",
                        source);
    return PSC_OK;
}

enum { MOST_STEPS = 100 };
static const double SETTLED = 1e-7; /* a ray's last step, far less than a pixel */

/* Inverts the Brown-Conrady model by fixed-point iteration. False where no ray gives the pixel. */
static bool undistort(const double k[8], double ray[2]) {
    const double seen[2] = {ray[0], ray[1]};
    for (int i = 0; i < MOST_STEPS; i++) {
        double x = ray[0], y = ray[1], r2 = x * x + y * y, xy = x * y;
        double inverse = (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7]))) /
                         (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4])));
        ray[0] = (seen[0] - 2 * k[2] * xy - k[3] * (r2 + 2 * x * x)) * inverse;
        ray[1] = (seen[1] - 2 * k[3] * xy - k[2] * (r2 + 2 * y * y)) * inverse;
        if (!(inverse > 0) || fabs(ray[0] - x) + fabs(ray[1] - y) < SETTLED)
            return inverse > 0;
    }
    return false;
}

/* A ray at the angle a from the axis is seen at the radius a (1 + k1 a^2 + ... + k4 a^8). */
static bool undistort_fisheye(const double k[8], double ray[2]) {
    const double seen = hypot(ray[0], ray[1]);
    double angle = seen, step = INFINITY;
    for (int i = 0; i < MOST_STEPS && fabs(step) >= SETTLED; i++) {
        double a2 = angle * angle;
        step = seen / (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) - angle;
        angle += step;
    }
    for (int axis = 0; axis < 2 && seen > 0; axis++)
        ray[axis] *= tan(angle) / seen;
    return fabs(step) < SETTLED && angle >= 0 && angle < PSC_PI / 2;
}

static bool is_distorted(const psc_intrinsics *c) {
    bool any = c->fisheye;
    for (int k = 0; k < 8; k++)
        any |= c->distortion[k] != 0;
    return any;
}

/* The x and y of a pixel's ray at z = 1. */
static bool ray_of(const psc_intrinsics *c, bool distorted, double u, double v, double ray[2]) {
    ray[0] = (u - c->cx) / c->fx;
    ray[1] = (v - c->cy) / c->fy;
    return !distorted || (c->fisheye ? undistort_fisheye : undistort)(c->distortion, ray);
}

/* Azimuth grows to the left and elevation upwards, as for a lidar. Axis 0 gives the first. */
static double angle_at(const psc_intrinsics *c, int axis, double pixel) {
    double ray[2];
    const double u = axis ? c->cx : pixel, v = axis ? pixel : c->cy;
    if (!ray_of(c, is_distorted(c), u, v, ray))
        ray_of(c, false, u, v, ray);
    return -atan(ray[axis]);
}

static void describe_camera(const psc_depth_image *image, const psc_intrinsics *camera,
                            psc_sensor *sensor) {
    sensor->kind = PSC_SENSOR_CAMERA;
    sensor->azimuth_step = atan(1 / camera->fx);
    sensor->azimuth_min = angle_at(camera, 0, (double)(image->width - 1));
    sensor->azimuth_max = angle_at(camera, 0, 0);
    sensor->elevation_min = angle_at(camera, 1, (double)(image->height - 1));
    sensor->elevation_max = angle_at(camera, 1, 0);
}

/* Intrinsics for another resolution put the axis off centre both ways, and a crop mostly one way.
 */
static psc_status check_fit(const psc_depth_image *image, const psc_intrinsics *c,
                            const psc_read_options *options, psc_error *error) {
    const double central = 0.24; /* of the image's side */
    const double across = fabs(c->cx / (double)image->width - 0.5),
                 down = fabs(c->cy / (double)image->height - 0.5);
    if (!(c->fx > 0 && c->fy > 0 && isfinite(c->fx + c->fy + c->cx + c->cy)))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "fx %g, fy %g, cx %g, cy %g are no intrinsics",
                        c->fx, c->fy, c->cx, c->cy);
    if (c->width && (c->width != image->width || c->height != image->height))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the image is %zu x %zu, but its intrinsics are for %zu x %zu; give its "
                        "own with --intrinsics FX,FY,CX,CY",
                        image->width, image->height, c->width, c->height);
    if (c->width || (across < central && down < central))
        return PSC_OK;
    if ((across >= central && down >= central) || across > 0.5 || down > 0.5)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "the intrinsics do not fit a %zu x %zu image, unless it is cropped; if it "
                        "is, give --intrinsics %g,%g,%g,%g,%zu,%zu",
                        image->width, image->height, c->fx, c->fy, c->cx, c->cy, image->width,
                        image->height);
    if (options)
        psc_warn(options,
                 "cx %g, cy %g is far from the centre of a %zu x %zu image: taking it as cropped",
                 c->cx, c->cy, image->width, image->height);
    return PSC_OK;
}

/* --scale alone cannot mean a 16-bit image's unit, since it may be there for another sensor. */
double psc_depth_unit(psc_scalar type, const psc_read_options *options) {
    if (options->depth_scale > 0)
        return 1 / options->depth_scale;
    return type.kind != 'F' ? 1e-3 : options->scale > 0 ? options->scale : 1;
}

/* As REP 117 and 118 say, only +inf means that nothing is in range; the rest are lost beams. */
static bool add_pixel(const psc_depth_image *image, const uint8_t *pixel, const double ray[2],
                      psc_cloud *cloud) {
    double raw = psc_scalar_load(image->type, pixel, image->big_endian);
    bool measured = raw > 0 && raw < (image->type.kind == 'F' ? INFINITY : UINT16_MAX);
    double z = measured ? raw * image->unit : NAN;
    cloud->points.items[cloud->points.count++] = (psc_point){{ray[0] * z, ray[1] * z, z}};
    return measured || raw == INFINITY ||
           PSC_PUSH(cloud->lost, (psc_lost_beam){{ray[0], ray[1], 1}, 0});
}

psc_status psc_depth_convert(const psc_depth_image *image, const psc_intrinsics *intrinsics,
                             const psc_read_options *options, psc_cloud *cloud, psc_error *error) {
    PSC_TRY(check_fit(image, intrinsics, options, error));
    if (options && options->scale > 0 && options->depth_scale == 0 && image->type.kind != 'F')
        psc_warn(options, "--scale does not apply to 16-bit depth images, which are read as "
                          "millimetres unless --depth-scale is given");
    bool fits = PSC_ROOM(cloud->points, image->width * image->height);
    const bool distorted = is_distorted(intrinsics);
    for (size_t v = 0; fits && v < image->height; v++) {
        const uint8_t *pixel = image->pixels + v * image->row_step;
        for (size_t u = 0; fits && u < image->width; u++, pixel += image->type.size) {
            double ray[2];
            if (ray_of(intrinsics, distorted, (double)u, (double)v, ray))
                fits = add_pixel(image, pixel, ray, cloud);
            else
                cloud->points.items[cloud->points.count++] = (psc_point){{NAN, NAN, NAN}};
        }
    }
    describe_camera(image, intrinsics, &cloud->sensor);
    return fits ? PSC_OK : PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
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
                                   .unit = psc_depth_unit((psc_scalar){'U', 2}, options),
                                   .pixels = image->samples};
    psc_error cause;
    psc_status status = psc_depth_convert(&depth, &intrinsics, options, cloud, &cause);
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
