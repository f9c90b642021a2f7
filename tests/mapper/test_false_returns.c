/* Dust and flying pixels near a floor, and the real things that look like them. */
#include "drive.h"

/* As dense as a Mid-360, but for its fixed rows. */
static const rig dense_lidar = {"a dense lidar", PSC_SENSOR_LIDAR, 3, 400, 52, PSC_PI, 0.6};

static void world_point(const drive *run, size_t index, double point[3]) {
    const psc_pose back = pose_inverse(&run->room->placement);
    pose_apply(point, &run->room->scan.pose, run->room->points + 3 * index);
    pose_apply(point, &back, point);
}

/* Shortens a beam that ends on the floor, to end at a height (m). */
static void lift_from_floor(drive *run, size_t index, double height) {
    double *point = run->room->points + 3 * index;
    vec_scale(point, point, 1 - height / run->height);
}

static bool is_obstacle(const drive *run, const double at[3]) {
    return drive_space(run, at[0], at[1], at[2]) == PSC_OCCUPIED;
}

static drive *park_lidar(uint64_t seed) {
    drive *run = drive_create(&dense_lidar, seed);
    run->options.voxel = 0.05;
    run->height = 0.45;
    drive_scan(run, 0, 0, 0, 2);
    return run;
}

/* Of the sixth row from the bottom. */
static size_t low_beam(const drive *run, int column) {
    double first[3];
    world_point(run, 0, first);
    int beam = (first[2] < 0.1 ? 5 : dense_lidar.rows - 6) * dense_lidar.columns + column;
    return (size_t)beam;
}

TEST(one_mote_just_over_a_floor_is_no_obstacle) {
    drive *run = park_lidar(1);
    double motes[24][3];
    drive_look(run, 0, 0, 0);
    for (int i = 0; i < 24; i++) {
        lift_from_floor(run, low_beam(run, 15 * i), 0.07 + 0.002 * i);
        world_point(run, low_beam(run, 15 * i), motes[i]);
    }
    drive_add(run);
    for (int i = 0; i < 24; i++)
        assert_false(is_obstacle(run, motes[i]));
    drive_destroy(run);
}

TEST(a_mote_lapses_before_a_parked_lidar_and_so_confirms_no_later_one) {
    drive *run = park_lidar(2);
    double mote[3] = {0};
    for (int i = 0; i <= 12; i++) {
        drive_look(run, 0, 0, 0);
        size_t beam = 26 * (size_t)dense_lidar.columns + 180;
        double *point = run->room->points + 3 * beam;
        if (i % 12 == 0) {
            vec_scale(point, point, 1.5 / vec_norm(point));
            world_point(run, beam, mote);
        }
        drive_add(run);
    }
    assert_false(is_obstacle(run, mote));
    drive_destroy(run);
}

/* Whether an obstacle lies on the box's diagonal, clear of the floor. */
static bool is_marked(const drive *run, const psc_box *box) {
    bool marked = false;
    for (int i = 0; i <= 40; i++) {
        double at[3];
        vec_lerp(at, box->min, box->max, i / 40.0);
        marked |= at[2] > 0.1 && is_obstacle(run, at);
    }
    return marked;
}

TEST(a_thin_stub_and_a_low_cable_are_confirmed_at_once_and_stay) {
    for (uint64_t seed = 1; seed <= 3; seed++) {
        drive *run = park_lidar(seed);
        psc_box stub = drive_put(run, 1.1, 0.01, 0.02, 0.02, 0.25);
        const psc_box cable = {{-1.22, -0.5, 0.12}, {-1.2, 0.5, 0.14}};
        scene_add(run->room, cable, MATT);
        for (int i = 0; i < 16; i++) {
            drive_scan(run, 0, 0, 0.0045 * i, 1);
            assert_true(i < 2 || (is_marked(run, &stub) && is_marked(run, &cable)));
        }
        drive_destroy(run);
    }
}

/* The pixels beside each near edge read anywhere between it and what lies up to 1 m behind. */
static void let_fly(drive *run) {
    for (size_t i = 1; i < run->room->scan.count; i++) {
        double *point = run->room->points + 3 * i;
        double range = vec_norm(point), step = vec_norm(point - 3) - range;
        if (fabs(step) > 0.15 && fabs(step) < 1 && i % (size_t)run->rig.columns != 0) {
            vec_scale(point, point, 1 + random_uniform(&run->room->random, 0, step) / range);
            i++;
        }
    }
}

/* Of places on the way through the door, 20 cm or more from its jambs. */
static int count_blocked(const drive *run) {
    int count = 0;
    for (int x = 0; x < 40; x++)
        for (int y = -8; y <= 8; y++)
            count += drive_space(run, 0.3 + 0.02 * x, 0.025 * y, SCENE_EYE) == PSC_OCCUPIED;
    return count;
}

TEST(pixels_that_fly_from_a_jamb_to_the_floor_do_not_close_a_door) {
    for (uint64_t seed = 1; seed <= 2; seed++) {
        drive *run = drive_create(&rigs[CAMERA_BAND], seed);
        run->options.band_min -= 0.05;
        run->options.voxel = 0.04;
        run->growth = 0.01;
        drive_put(run, 0.5, 1.2, 0.1, 1.6, 2);
        drive_put(run, 0.5, -1.2, 0.1, 1.6, 2);
        for (int i = 0; i < 8; i++)
            drive_scan(run, -1.6 + 0.15 * i, 0.2 * (i % 3 - 1), 0, 1);
        assert_int_equal(count_blocked(run), 0);
        for (int i = 0; i < 10; i++) {
            drive_look(run, -0.3, 1.2, -0.8 + 0.01 * i);
            let_fly(run);
            drive_add(run);
        }
        /* Those within the noise of the floor cannot be told from it, until seen from elsewhere. */
        assert_in_range(count_blocked(run), 0, 3);
        for (int i = 0; i < 6; i++)
            drive_scan(run, -0.9 + 0.1 * i, 0, 0, 1);
        assert_int_equal(count_blocked(run), 0);
        drive_check_clear(run);
        drive_destroy(run);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_mote_just_over_a_floor_is_no_obstacle),
        cmocka_unit_test(a_mote_lapses_before_a_parked_lidar_and_so_confirms_no_later_one),
        cmocka_unit_test(a_thin_stub_and_a_low_cable_are_confirmed_at_once_and_stay),
        cmocka_unit_test(pixels_that_fly_from_a_jamb_to_the_floor_do_not_close_a_door)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
