#include "scene.h"

static const double noise = 0.005; /* of a range, m */

const rig rigs[RIG_COUNT] = {
    [FAN] = {"a fan", PSC_SENSOR_PLANAR, 2, 720, 1, PSC_PI, 0},
    [LIDAR] = {"a lidar", PSC_SENSOR_LIDAR, 3, 720, 32, PSC_PI, 0.6},
    [LIDAR_BAND] = {"a lidar with a band", PSC_SENSOR_LIDAR, 2, 720, 32, PSC_PI, 0.6},
    [CAMERA] = {"a camera", PSC_SENSOR_CAMERA, 3, 160, 100, 0.75, 0.55},
    [CAMERA_BAND] = {"a camera with a band", PSC_SENSOR_CAMERA, 2, 160, 100, 0.75, 0.55}};

scene *scene_create(const rig *sensor, uint64_t seed) {
    scene *room = calloc(1, sizeof *room);
    require(room);
    room->rig = sensor;
    room->seed = room->random.state = seed;
    double values[4];
    for (int i = 0; i < 4; i++)
        values[i] = random_uniform(&room->random, -PSC_PI, PSC_PI);
    room->placement = pose_from_yaw(values[0], values[1], values[2], values[3]);
    const psc_box inside = {{-3, -2, 0}, {3, 2, 2}}, outside = {{-9, -9, -9}, {9, 9, 9}};
    for (int i = 0; i < SCENE_WALLS; i++) {
        psc_box wall = outside;
        if (i % 2)
            wall.min[i / 2] = inside.max[i / 2];
        else
            wall.max[i / 2] = inside.min[i / 2];
        scene_add(room, wall, MATT);
    }
    return room;
}

void scene_add(scene *room, psc_box box, finish surface) {
    require(room->solid_count < SCENE_MOST_SOLIDS);
    room->solids[room->solid_count++] = (solid){box, surface, 0};
}

void scene_state_sensor(scene *room) {
    psc_sensor *facts = &room->facts;
    psc_sensor_defaults(facts, sizeof *facts);
    facts->kind = room->rig->kind;
    facts->azimuth_min = -(facts->azimuth_max = room->rig->half_width);
    facts->elevation_min = -(facts->elevation_max = room->rig->half_height);
}

void scene_furnish(scene *room) {
    /* Width, depth, bottom and top. A fan sees only what reaches its own height. */
    static const double kinds[][4] = {
        {0.6, 0.5, 0, 0.25}, {0.8, 0.3, 0, 2}, {0.9, 0.6, 0.85, 0.95}, {0.05, 0.05, 0, 2}};
    for (size_t i = 0; i < PSC_COUNT(kinds); i++) {
        const double *kind = kinds[i];
        double x = random_uniform(&room->random, -2.6, 1.9);
        double y = random_uniform(&room->random, 0.7, 1.3);
        y = random_index(&room->random, 2) ? y : -y - kind[1];
        psc_box box = {{x, y, kind[2]}, {x + kind[0], y + kind[1], kind[3]}};
        if (room->rig->kind == PSC_SENSOR_PLANAR) {
            box.min[2] = 0;
            box.max[2] = 2;
        }
        scene_add(room, box, MATT);
    }
}

psc_mapper_options scene_options(const scene *room) {
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = room->rig->dim;
    options.radius = SCENE_RADIUS;
    options.range = 8;
    if (options.dim == 2 && room->rig->kind != PSC_SENSOR_PLANAR) {
        options.band_min = room->placement.position[2] + 0.1;
        options.band_max = room->placement.position[2] + 1.1;
    }
    return options;
}

psc_mapper *scene_mapper(const scene *room, const psc_mapper_options *options) {
    const psc_mapper_options usual = scene_options(room);
    psc_mapper *mapper;
    assert_ok(psc_mapper_create(options ? options : &usual, &mapper, NULL));
    return mapper;
}

/* Narrows the stretch of a beam to where it is under a ramp's top: height + t rise <= 0. */
static void clip_to_ramp(const solid *ramp, const double from[3], const double direction[3],
                         double *enters, double *leaves) {
    double height = from[2] - ramp->box.max[2] + ramp->gradient * (ramp->box.max[0] - from[0]);
    double rise = direction[2] - ramp->gradient * direction[0];
    if (rise < 0)
        *enters = psc_max(*enters, -height / rise);
    else
        *leaves = psc_min(*leaves, -height / rise);
}

double scene_cast(const scene *room, const double from[3], const double direction[3],
                  bool *returns) {
    const double inverse[3] = {1 / direction[0], 1 / direction[1], 1 / direction[2]};
    double nearest = INFINITY;
    *returns = false;
    for (const solid *one = room->solids; one < room->solids + room->solid_count; one++) {
        double enters = 0, leaves = nearest, facing = 0;
        for (int k = 0; k < 3 && enters < leaves; k++) {
            double low = (one->box.min[k] - from[k]) * inverse[k];
            double high = (one->box.max[k] - from[k]) * inverse[k];
            facing = psc_min(low, high) > enters ? fabs(direction[k]) : facing;
            enters = psc_max(enters, psc_min(low, high));
            leaves = psc_min(leaves, psc_max(low, high));
        }
        if (one->gradient > 0)
            clip_to_ramp(one, from, direction, &enters, &leaves);
        if (enters < leaves && (one->finish != GLASS || facing > cos(8 * PSC_PI / 180))) {
            nearest = enters;
            *returns = one->finish != BLACK;
        }
    }
    return nearest;
}

void scene_aim(const rig *sensor, int row, int column, double direction[3]) {
    double across = (2.0 * column + 1) / sensor->columns - 1;
    double up = sensor->rows > 1 ? 2.0 * row / (sensor->rows - 1) - 1 : 0;
    if (sensor->kind == PSC_SENSOR_CAMERA) {
        vec_copy(direction,
                 (double[]){1, across * tan(sensor->half_width), up * tan(sensor->half_height)});
        vec_normalize(direction);
        return;
    }
    double azimuth = across * sensor->half_width, elevation = up * sensor->half_height;
    vec_copy(direction, (double[]){cos(azimuth) * cos(elevation), sin(azimuth) * cos(elevation),
                                   sin(elevation)});
}

psc_scan *scene_look(scene *room, double x, double y, double yaw) {
    const rig *sensor = room->rig;
    double pitch = sensor->rows > 1 ? random_uniform(&room->random, -0.05, 0.05) : 0;
    const psc_pose level = pose_from_yaw(x, y, SCENE_EYE, yaw);
    const psc_pose tilt = {{cos(pitch), 0, sin(pitch), 0, 1, 0, -sin(pitch), 0, cos(pitch)}, {0}};
    const psc_pose optical = {{0, 0, 1, -1, 0, 0, 0, -1, 0}, {0}};
    const psc_pose mount = sensor->kind == PSC_SENSOR_CAMERA ? optical : pose_identity();
    require(room->look_count < SCENE_MOST_LOOKS);
    const psc_pose look = room->looks[room->look_count++] = pose_compose(&level, &tilt);
    const psc_pose in_room = pose_compose(&look, &mount);

    psc_scan_defaults(&room->scan, sizeof room->scan);
    room->scan.pose = pose_compose(&room->placement, &in_room);
    room->scan.time = 0.1 * (double)room->look_count;
    room->scan.sensor = room->facts.size ? &room->facts : NULL;
    room->scan.points = room->points;
    for (int row = 0; row < sensor->rows; row++)
        for (int column = 0; column < sensor->columns; column++) {
            double own[3], direction[3], *point = room->points + 3 * room->scan.count++;
            bool returns;
            scene_aim(sensor, row, column, own);
            mat_apply(direction, look.rotation, own);
            double range = scene_cast(room, look.position, direction, &returns) +
                           noise * sqrt(3) * random_uniform(&room->random, -1, 1);
            mat_apply_transposed(point, mount.rotation, own);
            vec_scale(point, point, returns ? range : NAN);
        }
    return &room->scan;
}

psc_scan *scene_walk(scene *room, int step, int steps) {
    return scene_look(room, -2.4 + 4.8 * step / (steps - 1),
                      random_uniform(&room->random, -0.2, 0.2), 2.4 * step);
}
