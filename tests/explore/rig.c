#include "rig.h"

#include "polyscout/plan.h"
#include "polyscout/support/pose.h"
#include "support/testing.h"

static const double DT = 0.1;

void rig_defaults(rig *r, int dim, psc_box room, double x, double y, double z) {
    *r = (rig){.room = room,
               .half_view = PSC_PI,
               .robot = {.size = sizeof r->robot, .position = {x, y, z}},
               .random = {7}};
    psc_mapper_defaults(&r->mapping, sizeof r->mapping);
    psc_explorer_defaults(&r->options, sizeof r->options);
    r->mapping.dim = dim;
    r->mapping.threads = 1;
    r->options.drive = dim == 2 ? PSC_DRIVE_DIFFERENTIAL : PSC_DRIVE_HOLONOMIC;
    r->options.patience = 3;
}

void rig_add_wall(rig *r, double x0, double y0, double x1, double y1) {
    require(r->box_count < RIG_MOST_BOXES);
    r->boxes[r->box_count++] = (psc_box){{x0, y0, -100}, {x1, y1, 100}};
}

void rig_start(rig *r) {
    assert_ok(psc_mapper_create(&r->mapping, &r->mapper, NULL));
    assert_ok(psc_explorer_create(r->mapper, &r->options, &r->explorer, NULL));
}

void rig_finish(rig *r) {
    psc_explorer_destroy(r->explorer);
    psc_mapper_destroy(r->mapper);
}

static void cross_box(const psc_box *box, const double from[3], const double way[3], double t[2]) {
    t[0] = -INFINITY;
    t[1] = INFINITY;
    for (int k = 0; k < 3; k++) {
        double step = way[k] == 0 ? 1e-30 : way[k];
        double a = (box->min[k] - from[k]) / step, b = (box->max[k] - from[k]) / step;
        t[0] = psc_max(t[0], psc_min(a, b));
        t[1] = psc_min(t[1], psc_max(a, b));
    }
}

static double cast(const rig *r, const double way[3]) {
    double t[2];
    cross_box(&r->room, r->robot.position, way, t);
    double range = t[1];
    for (size_t i = 0; i < r->box_count; i++) {
        cross_box(&r->boxes[i], r->robot.position, way, t);
        if (t[0] > 0 && t[0] <= t[1])
            range = psc_min(range, t[0]);
    }
    return range;
}

static void add_scan(rig *r) {
    int rings = r->mapping.dim == 3 ? 16 : 1, columns = rings > 1 ? 180 : 360;
    psc_sensor sensor;
    psc_sensor_defaults(&sensor, sizeof sensor);
    sensor.kind = rings > 1 ? PSC_SENSOR_LIDAR : PSC_SENSOR_PLANAR;
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    const double *at = r->robot.position;
    scan.pose = pose_from_yaw(at[0], at[1], at[2], r->robot.yaw);
    scan.time = r->robot.time;
    scan.sensor = &sensor;
    scan.points = r->points;
    for (int column = 0; column < columns; column++)
        for (int ring = 0; ring < rings; ring++) {
            double azimuth = r->half_view * ((2.0 * column + 1) / columns - 1), way[3];
            double elevation = (2 * ring + 1 - rings) * PSC_PI / 180;
            double beam[3] = {cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth),
                              sin(elevation)};
            mat_apply(way, scan.pose.rotation, beam);
            double range = cast(r, way) + 0.005 * random_normal(&r->random);
            vec_scale(r->points + 3 * scan.count++, beam, range);
        }
    assert_ok(psc_explorer_add_scan(r->explorer, &scan, NULL));
}

static double clearance(const rig *r) {
    const double *at = r->robot.position;
    double least = INFINITY;
    for (int k = 0; k < r->mapping.dim; k++)
        least = psc_min(least, psc_min(at[k] - r->room.min[k], r->room.max[k] - at[k]));
    for (size_t i = 0; i < r->box_count; i++) {
        double nearest[3];
        for (int k = 0; k < 3; k++)
            nearest[k] = psc_clamp(at[k], r->boxes[i].min[k], r->boxes[i].max[k]);
        least = psc_min(least, vec_distance(nearest, at));
    }
    return least;
}

/* Whether the cells hold where the robot rolls to, straight on or in the turn that it is given. */
static bool has_room_to_swing(const rig *r) {
    const psc_robot_state *robot = &r->robot;
    double roll = r->options.response_time * vec_norm(robot->velocity), end[3];
    double turn = psc_clamp(remainder(r->command->heading - robot->yaw, 2 * PSC_PI), -1, 1);
    bool held = true;
    for (int i = 0; i < 2; i++) {
        double yaw = robot->yaw + i * turn;
        vec_add_scaled(end, robot->position, roll, (double[3]){cos(yaw), sin(yaw), 0});
        held &= psc_map_locate(psc_mapper_map(r->mapper), end) != PSC_NO_CELL;
    }
    return held;
}

void rig_step(rig *r) {
    psc_robot_state *robot = &r->robot;
    if (psc_explorer_wants_scan(r->explorer, robot->time))
        add_scan(r);
    assert_ok(psc_explorer_step(r->explorer, robot, &r->command, NULL));
    const psc_command *command = r->command;
    assert_between(vec_norm(command->velocity), 0, r->options.max_speed + 1e-9);
    assert_between(fabs(command->yaw_rate), 0, r->options.max_yaw_rate + 1e-9);
    if (command->mode == PSC_MODE_SCAN || command->mode == PSC_MODE_IDLE)
        assert_true(vec_norm(command->velocity) == 0);
    bool rolling = r->options.response_time * vec_norm(robot->velocity) > r->options.tracking_error;
    if (command->mode != PSC_MODE_MOVE && r->options.drive == PSC_DRIVE_DIFFERENTIAL && rolling)
        assert_true(command->yaw_rate == 0 || has_room_to_swing(r));
    vec_lerp(robot->velocity, robot->velocity, command->velocity, r->stuck ? 0 : 0.6);
    vec_add_scaled(robot->position, robot->position, DT, robot->velocity);
    robot->yaw += DT * command->yaw_rate;
    robot->time += DT;
    r->travelled += DT * vec_norm(robot->velocity);
    assert_between(clearance(r), r->mapping.radius - 0.05, INFINITY);
}

psc_explore_status rig_run(rig *r, double seconds) {
    double end = r->robot.time + seconds;
    do {
        rig_step(r);
        assert_between(r->robot.time, 0, end);
    } while (r->command->status == PSC_EXPLORE_RUNNING);
    return r->command->status;
}

bool rig_can_reach(const rig *r, double x, double y, double z) {
    const psc_map *map = psc_mapper_map(r->mapper);
    const double goal[3] = {x, y, z};
    psc_plan_options options;
    psc_plan_defaults(&options, sizeof options);
    options.project_start = true;
    psc_route *route = NULL;
    bool found = psc_plan(map, r->robot.position, goal, &options, &route, NULL) == PSC_OK;
    psc_route_destroy(route);
    return found;
}
