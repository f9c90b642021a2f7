#include "drive.h"

drive *drive_create(const rig *sensor, uint64_t seed) {
    drive *run = calloc(1, sizeof *run);
    require(run);
    run->rig = *sensor;
    run->room = scene_create(&run->rig, seed);
    run->options = scene_options(run->room);
    run->height = SCENE_EYE;
    run->noise = 0.003;
    return run;
}

void drive_destroy(drive *run) {
    psc_mapper_destroy(run->mapper);
    free(run->room);
    free(run);
}

/* In the room, so long (s) after a scan's start. */
static psc_pose pose_after(const drive *run, const double start[3], double time) {
    double c = cos(run->pitch), s = sin(run->pitch);
    const psc_pose tilt = {{c, 0, -s, 0, 1, 0, s, 0, c}, {0}};
    const psc_pose level = pose_from_yaw(start[0] + run->speed * time, start[1], run->height,
                                         start[2] + run->turn_rate * time);
    return pose_compose(&level, &tilt);
}

/* Two prisms that turn opposite ways, as in a Livox Avia. */
static void aim_rosette(const drive *run, int row, int column, double direction[3]) {
    double time =
        run->time + DRIVE_PERIOD * (column + (double)row / run->rig.rows) / run->rig.columns;
    double first = 2 * PSC_PI * 121.57 * time, second = -2 * PSC_PI * 77.73 * time;
    vec_copy(direction, (double[]){2, tan(run->rig.half_width) * (cos(first) + cos(second)),
                                   tan(run->rig.half_height) * (sin(first) + sin(second))});
    vec_normalize(direction);
}

static psc_pose in_world(const scene *room, const psc_pose *pose, const psc_pose *axes) {
    const psc_pose in_room = pose_compose(pose, axes);
    return pose_compose(&room->placement, &in_room);
}

psc_scan *drive_look(drive *run, double x, double y, double yaw) {
    scene *room = run->room;
    const rig *sensor = &run->rig;
    const double start[3] = {x, y, yaw};
    const psc_pose optical = {{0, 0, 1, -1, 0, 0, 0, -1, 0}, {0}};
    const psc_pose axes = sensor->kind == PSC_SENSOR_CAMERA ? optical : pose_identity();
    const psc_pose first = pose_after(run, start, 0), last = pose_after(run, start, DRIVE_PERIOD);
    require(room->look_count < SCENE_MOST_LOOKS);
    require(sensor->rows * sensor->columns <= SCENE_MOST_BEAMS);
    room->looks[room->look_count++] = first;
    run->sweep_end = (psc_timed_pose){DRIVE_PERIOD, in_world(room, &last, &axes)};

    psc_scan *scan = &room->scan;
    psc_scan_defaults(scan, sizeof *scan);
    scan->pose = in_world(room, &first, &axes);
    scan->time = run->time += DRIVE_PERIOD;
    scan->sensor = room->facts.size ? &room->facts : NULL;
    scan->points = room->points;
    scan->count = (size_t)sensor->rows * (size_t)sensor->columns;
    for (int column = 0; column < sensor->columns; column++) {
        double time = DRIVE_PERIOD * column / sensor->columns;
        const psc_pose pose = pose_after(run, start, time);
        for (int row = 0; row < sensor->rows; row++) {
            int index = row * sensor->columns + column;
            double own[3], direction[3], *point = room->points + 3 * index;
            bool returns;
            if (run->rosette)
                aim_rosette(run, row, column, own);
            else
                scene_aim(sensor, row, column, own);
            mat_apply(direction, pose.rotation, own);
            double range = scene_cast(room, pose.position, direction, &returns);
            range += (run->noise + run->growth * range * range) * random_normal(&room->random);
            mat_apply_transposed(point, axes.rotation, own);
            vec_scale(point, point, returns ? range : NAN);
            run->times[index] = time;
        }
    }
    return scan;
}

void drive_state_times(drive *run, bool with_sweep) {
    run->room->scan.times = run->times;
    run->room->scan.sweep = with_sweep ? &run->sweep_end : NULL;
    run->room->scan.sweep_count = with_sweep;
}

void drive_add(drive *run) {
    if (!run->mapper)
        run->mapper = scene_mapper(run->room, &run->options);
    psc_error error = {""};
    if (psc_mapper_add_scan(run->mapper, &run->room->scan, &error) != PSC_OK)
        fail_msg("%s", error.message);
}

void drive_scan(drive *run, double x, double y, double yaw, int count) {
    for (int i = 0; i < count; i++) {
        drive_look(run, x, y, yaw);
        drive_add(run);
    }
}

const psc_map *drive_map(drive *run) {
    assert_ok(psc_mapper_settle(run->mapper));
    return psc_mapper_map(run->mapper);
}

psc_space drive_space(const drive *run, double x, double y, double z) {
    double world[3];
    pose_apply(world, &run->room->placement, (double[]){x, y, z});
    return psc_mapper_space_at(run->mapper, world);
}

void drive_check_clear(drive *run) {
    scene_check_clear(run->room, drive_map(run));
}

bool drive_is_open(drive *run, double x, double y) {
    return scene_is_open(run->room, drive_map(run), x, y);
}

psc_box drive_put(drive *run, double x, double y, double length, double width, double height) {
    const psc_box box = {{x - length / 2, y - width / 2, 0},
                         {x + length / 2, y + width / 2, height}};
    scene_add(run->room, box, MATT);
    return box;
}

void drive_take(drive *run) {
    require(run->room->solid_count > SCENE_WALLS);
    run->room->solid_count--;
}
