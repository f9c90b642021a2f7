/* The update from one scan. */
#include "mapper/mapper.h"

#include "geometry/polytope.h"
#include "mapper/paper_step.h"
#include "polyscout/support/pose.h"
#include "polyscout/support/quantile.h"

#include <string.h>

/* Noise where the sensor does not state it: of any range, m, and of a depth camera's, 1/m. */
#define USUAL_NOISE 0.01
#define USUAL_CAMERA_GROWTH 0.002
/* Ranges noisier than this are not used, m. */
#define MOST_NOISE 0.2
/* Returns are placed in 16 bits, which limits the range, in voxels. */
#define MOST_VOXELS 8000
/* A sensor has moved when it has gone this far, m. */
#define MOVE 0.1
/* The work of growing that a scan pays for: in itself, and for each block that it carves. */
enum { CREDIT_A_SCAN = 300, CREDIT_A_BLOCK = 2 };
enum { MOST_GATHERED = 400000 };

static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
static const double optical_to_upright[9] = {0, 0, 1, -1, 0, 0, 0, -1, 0};

static bool has_band(const psc_mapper *mapper) {
    return mapper->options.dim == 2 && mapper->options.band_min < mapper->options.band_max;
}

/* From a sample of the points: a fan has no height, and a camera looks along its z alone. */
static psc_sensor_kind guess_kind(const psc_scan *scan) {
    size_t stride = scan->count / 2000 + 1, returns = 0, level = 0, ahead = 0;
    for (size_t i = 0; i < scan->count; i += stride) {
        const double *point = scan->points + 3 * i;
        double range = vec_norm(point);
        if (!(range > 1e-6 && range < 1e18))
            continue;
        returns++;
        level += fabs(point[2]) <= 1e-3 * range;
        ahead += point[2] > 0.3 * range;
    }
    if (returns == 0)
        return PSC_SENSOR_AUTO;
    return level == returns   ? PSC_SENSOR_PLANAR
           : ahead == returns ? PSC_SENSOR_CAMERA
                              : PSC_SENSOR_LIDAR;
}

/* A camera's noise over the square of range, 1/m, from how rough its surfaces look: of three beams
 * in a row, the second difference of range has 6 times the variance of one. 0 if they are not in
 * rows. */
static double measure_growth(const psc_scan *scan) {
    enum { SAMPLES = 512, ENOUGH = 64 };
    const double next_beam = cos(1.5 * PSC_PI / 180), normal_median = 0.6745;
    double errors[SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i + 2 < scan->count; i += scan->count / SAMPLES + 1) {
        const double *a = scan->points + 3 * i, *b = a + 3, *c = a + 6;
        double first = vec_norm(a), middle = vec_norm(b), last = vec_norm(c);
        double error = fabs(first - 2 * middle + last) / (sqrt(6) * middle * middle);
        if (vec_dot(a, b) > next_beam * first * middle &&
            vec_dot(b, c) > next_beam * middle * last && isfinite(error))
            errors[count++] = error;
    }
    return count < ENOUGH ? 0 : psc_quantile(errors, count, 0.5) / normal_median;
}

static psc_status read_sensor(const psc_mapper *mapper, const psc_scan *scan, psc_sensor *sensor,
                              psc_error *error) {
    psc_sensor_defaults(sensor, sizeof *sensor);
    if (!psc_options_take(sensor, sizeof *sensor, scan->sensor))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the sensor was not filled by psc_sensor_defaults");
    const double amounts[4] = {sensor->azimuth_step, sensor->noise, sensor->noise_growth,
                               sensor->max_range};
    bool valid = (unsigned)sensor->kind <= PSC_SENSOR_CAMERA &&
                 isfinite(sensor->azimuth_min + sensor->azimuth_max + sensor->elevation_min +
                          sensor->elevation_max);
    for (int i = 0; i < 4; i++)
        valid &= amounts[i] >= 0 && (i == 3 || amounts[i] < 1e3);
    if (!valid)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the sensor's step, noise or range is negative or not a number");
    if (sensor->kind == PSC_SENSOR_AUTO)
        sensor->kind = guess_kind(scan);
    if (sensor->noise == 0 && sensor->noise_growth == 0) {
        bool camera = sensor->kind == PSC_SENSOR_CAMERA;
        sensor->noise = camera ? 0 : USUAL_NOISE;
        sensor->noise_growth = camera ? USUAL_CAMERA_GROWTH : 0;
    }
    /* A camera's noise depends on light and texture, so its data sheet may flatter it. */
    double measured = sensor->kind == PSC_SENSOR_CAMERA ? measure_growth(scan) : 0;
    if (measured > 1.5 * (sensor->noise_growth + sensor->noise))
        sensor->noise_growth = measured;
    if (sensor->kind > PSC_SENSOR_PLANAR && mapper->options.dim == 2 && !has_band(mapper))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "a 2D map of 3D scans needs the band of heights that the robot sweeps");
    return PSC_OK;
}

static void multiply(double out[9], const double first[9], const double second[9],
                     bool transpose_first) {
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            out[3 * i + j] = 0;
            for (int k = 0; k < 3; k++)
                out[3 * i + j] +=
                    first[transpose_first ? 3 * k + i : 3 * i + k] * second[3 * k + j];
        }
}

static void choose_optics(const psc_mapper *mapper, const psc_scan *scan, psc_optics *optics) {
    const psc_mapper_options *options = &mapper->options;
    const psc_sensor *sensor = &optics->sensor;
    memcpy(optics->upright, sensor->kind == PSC_SENSOR_CAMERA ? optical_to_upright : identity,
           sizeof identity);
    for (int row = 0; row < 3; row++)
        mat_apply(optics->frame + 3 * row, optics->upright, scan->pose.rotation + 3 * row);
    if (options->dim == 2) {
        psc_pose level = pose_from_yaw(0, 0, 0, atan2(optics->frame[3], optics->frame[0]));
        memcpy(optics->frame, level.rotation, sizeof identity);
    }
    multiply(optics->tilt, optics->frame, scan->pose.rotation, true);
    vec_copy(optics->origin, scan->pose.position);
    optics->min_range = options->min_range;
    optics->reach = psc_min(options->range, MOST_VOXELS * options->voxel);
    if (sensor->noise_growth > 0)
        optics->reach = psc_min(optics->reach, sqrt(MOST_NOISE / sensor->noise_growth));
    optics->flat = options->dim == 2 && sensor->kind <= PSC_SENSOR_PLANAR;
    optics->no_return_is_free = options->no_return_is_free;
}

psc_status psc_mapper_paper_region(psc_mapper *mapper) {
    psc_cell_id first = psc_map_next_id(mapper->map);
    if (mapper->gathered.count == 0)
        return PSC_OK;
    psc_status status =
        psc_paper_step(mapper->map, mapper->gathered.items, mapper->gathered.count / 3,
                       mapper->robot, &mapper->options, mapper->scans);
    mapper->gathered.count = 0;
    psc_journal_note_added(&mapper->journal, mapper->map, first);
    return status;
}

static psc_status gather(psc_mapper *mapper, const psc_scan *scan, bool flat) {
    const psc_mapper_options *options = &mapper->options;
    /* Points from elsewhere belong to no region here; too many are thinned to half. */
    size_t count = mapper->gathered.count / 3;
    if (vec_distance(mapper->robot, mapper->gathered_at) > 2 * options->radius + 0.5) {
        vec_copy(mapper->gathered_at, mapper->robot);
        count = 0;
    }
    if (count > MOST_GATHERED) {
        count /= 2;
        for (size_t i = 0; i < count; i++)
            vec_copy(mapper->gathered.items + 3 * i, mapper->gathered.items + 6 * i);
    }
    mapper->gathered.count = 3 * count;
    if (!PSC_ROOM(mapper->gathered, 3 * (count + scan->count)))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < scan->count; i++) {
        double range = vec_norm(scan->points + 3 * i),
               *world = mapper->gathered.items + mapper->gathered.count;
        pose_apply(world, &scan->pose, scan->points + 3 * i);
        bool in_band = flat || !has_band(mapper) ||
                       (world[2] >= options->band_min && world[2] <= options->band_max);
        if (range > 1e-6 && range >= options->min_range && vec_finite(world) && in_band)
            mapper->gathered.count += 3;
    }
    return mapper->gathering ? PSC_OK : psc_mapper_paper_region(mapper);
}

static psc_status fuse(psc_mapper *mapper, const psc_scan *scan, const psc_optics *optics) {
    const psc_mapper_options *options = &mapper->options;
    const double band[2] = {options->band_min, options->band_max};
    mapper->fusion.moved = vec_distance(optics->origin, mapper->last_look) >= MOVE;
    if (mapper->fusion.moved)
        vec_copy(mapper->last_look, optics->origin);
    PSC_TRY(psc_view_build(&mapper->view, &mapper->evidence, optics,
                           has_band(mapper) && !optics->flat ? band : NULL, scan->points,
                           scan->count, mapper->pool));
    PSC_TRY(psc_evidence_clear_housing(&mapper->evidence, optics->origin));
    if (options->body_radius > 0)
        PSC_TRY(psc_evidence_clear_ball(&mapper->evidence, optics->origin, options->body_radius));
    return psc_fuse(&mapper->fusion, &mapper->evidence, &mapper->view, mapper->pool);
}

static psc_status update_cells(psc_mapper *mapper, const psc_scan *scan, const psc_optics *optics,
                               psc_status fused) {
    if (mapper->options.method == PSC_METHOD_PAPER) {
        fusion_forget_intrusions(&mapper->fusion);
        PSC_TRY(fused);
        return gather(mapper, scan, optics->flat);
    }
    PSC_TRY(psc_mapper_cut_intruded(mapper));
    PSC_TRY(fused);
    psc_box seen = box_around(optics->origin, 1);
    seen = box_grown(&seen, optics->reach);
    if (mapper->evidence.changed.count > 0)
        psc_trail_loosen(&mapper->trail, &seen, false);
    PSC_TRY(psc_trail_add(&mapper->trail, mapper->robot, false));
    mapper->robot_unsheltered = true;
    mapper->credit += CREDIT_A_SCAN + CREDIT_A_BLOCK * (int64_t)mapper->fusion.carved;
    return psc_mapper_tend(mapper, false);
}

psc_status psc_mapper_add_scan(psc_mapper *mapper, const psc_scan *given, psc_error *error) {
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    if (!mapper || !given || !psc_options_take(&scan, sizeof scan, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan was not filled by psc_scan_defaults");
    if ((scan.count > 0 && !scan.points) || scan.count >= UINT32_MAX)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan counts %zu points that it cannot hold", scan.count);
    if (!pose_is_rigid(&scan.pose, 1e-2))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's pose is not a rotation and a finite position");
    psc_optics optics;
    PSC_TRY(read_sensor(mapper, &scan, &optics.sensor, error));
    choose_optics(mapper, &scan, &optics);
    if (!psc_evidence_admit(&mapper->evidence, optics.origin, optics.reach))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the scan's position (%g, %g, %g) is too far from the first: a map spans "
                        "%.0f km each way",
                        optics.origin[0], optics.origin[1], optics.origin[2],
                        PSC_MAX_BLOCK * PSC_BLOCK_SIDE * mapper->options.voxel / 1000);
    if (!mapper->robot_told)
        mapper->robot_known = psc_map_point(mapper->map, optics.origin, mapper->robot);
    mapper->scans++;
    psc_status status = fuse(mapper, &scan, &optics);
    psc_mapper_begin(mapper);
    status = psc_mapper_end(mapper, update_cells(mapper, &scan, &optics, status));
    return status == PSC_OK ? status : PSC_FAIL(error, status, "%s", psc_status_text(status));
}
