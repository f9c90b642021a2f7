#include "bench.h"

#include "polyscout/support/pose.h"

static double azimuth_of(const bench *look, int beam) {
    int from_middle = beam % look->columns - look->columns / 2;
    return from_middle * look->column_step;
}

static double elevation_of(const bench *look, int beam) {
    int row = beam / look->columns;
    return (row - (look->rows - 1) / 2.0) * look->row_step;
}

bench *bench_create(psc_sensor_kind kind, int columns, double column_step, int rows,
                    double row_step, double radius) {
    bench *look = calloc(1, sizeof *look);
    require(look && columns * rows <= BENCH_MOST_BEAMS);
    look->columns = columns;
    look->rows = rows;
    look->column_step = column_step;
    look->row_step = row_step;
    psc_mapper_defaults(&look->options, sizeof look->options);
    look->options.dim = kind == PSC_SENSOR_PLANAR ? 2 : 3;
    psc_sensor_defaults(&look->sensor, sizeof look->sensor);
    look->sensor.kind = kind;
    look->pose = pose_identity();
    bench_set(look, -180, 180, -90, 90, radius);
    return look;
}

void bench_destroy(bench *look) {
    psc_mapper_destroy(look->mapper);
    free(look);
}

static bool is_within(double angle, double least, double most) {
    return angle > least - 1e-6 && angle < most + 1e-6;
}

void bench_set(bench *look, double left, double right, double low, double high, double distance) {
    for (int i = 0; i < look->rows * look->columns; i++)
        if (is_within(azimuth_of(look, i), left, right) &&
            is_within(elevation_of(look, i), low, high))
            look->distances[i] = distance;
}

void bench_set_board(bench *look, double half_width, double low, double high, double distance) {
    for (int i = 0; i < look->rows * look->columns; i++)
        if (is_within(azimuth_of(look, i), -half_width, half_width) &&
            is_within(elevation_of(look, i), low, high))
            look->distances[i] = distance / cos(azimuth_of(look, i) * PSC_DEGREE);
}

static void aim(double azimuth, double elevation, double direction[3]) {
    vec_copy(direction, (double[]){cos(azimuth * PSC_DEGREE), sin(azimuth * PSC_DEGREE),
                                   tan(elevation * PSC_DEGREE)});
}

static psc_scan take_scan(bench *look) {
    const psc_pose optical = {{0, 0, 1, -1, 0, 0, 0, -1, 0}, {0}};
    const psc_pose axes = look->sensor.kind == PSC_SENSOR_CAMERA ? optical : pose_identity();
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.pose = pose_compose(&look->pose, &axes);
    scan.sensor = &look->sensor;
    scan.points = look->points;
    scan.count = (size_t)look->rows * (size_t)look->columns;
    scan.lost = look->lost;
    scan.lost_count = look->lost_count;
    for (int i = 0; i < look->rows * look->columns; i++) {
        double direction[3];
        aim(azimuth_of(look, i), elevation_of(look, i), direction);
        vec_scale(direction, direction, look->distances[i]);
        mat_apply_transposed(look->points + 3 * i, axes.rotation, direction);
    }
    return scan;
}

void bench_build(bench *look) {
    psc_mapper_destroy(look->mapper);
    assert_ok(psc_mapper_create(&look->options, &look->mapper, NULL));
    bench_build_again(look);
}

void bench_remember(bench *look) {
    const psc_scan scan = take_scan(look);
    assert_ok(psc_mapper_add_scan(look->mapper, &scan, NULL));
}

void bench_build_again(bench *look) {
    const psc_scan scan = take_scan(look);
    psc_mapper *mapper = look->mapper;
    psc_sensor_model model;
    psc_look whole;
    assert_ok(psc_sensor_model_of(&mapper->options, &scan, &model, NULL));
    assert_ok(psc_deskew_start(&mapper->deskewer, &mapper->options, &scan,
                               &(psc_timed_pose){NAN, scan.pose}, NULL));
    assert_ok(psc_deskew_look(&mapper->deskewer, 0, model.min_range, &whole));
    require(psc_mapper_admit(mapper, scan.pose.position, model.reach));
    psc_sensor_model_aim(&model, &whole);
    assert_ok(psc_pyramid_build(&mapper->pyramid,
                                model.banded ? &mapper->band.volume : &mapper->evidence, &model,
                                &whole, mapper->pool));
    look->pyramid = &mapper->pyramid;
}

double bench_free(const bench *look, double azimuth, double elevation) {
    double own[3], direction[3];
    aim(azimuth, elevation, own);
    mat_apply(direction, look->pose.rotation, own);
    return psc_pyramid_depth_along(look->pyramid, direction);
}

unsigned bench_marks(const bench *look, double azimuth, double elevation) {
    long column = look->columns / 2 + lrint(azimuth / look->column_step);
    long row = look->rows > 1 ? lrint(elevation / look->row_step + (look->rows - 1) / 2.0) : 0;
    require(!look->lost && column >= 0 && column < look->columns && row >= 0 && row < look->rows);
    return look->pyramid->returns.items[row * look->columns + column].marks;
}
