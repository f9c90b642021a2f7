/* Scans that take time, from a sensor that moves meanwhile. */
#include "drive.h"

#include "mapper/mapper.h"

#include <string.h>

typedef enum stated { NO_TIMES, TIMES_ALONE, TIMES_AND_SWEEP } stated;

/* The first scan is empty: it only says where the sensor came from. */
static drive *turn_fast(const rig *sensor, stated what) {
    drive *run = drive_create(sensor, 1);
    run->turn_rate = 2;
    for (int i = 0; i < 2; i++) {
        drive_look(run, -0.5, 0.2, run->turn_rate * DRIVE_PERIOD * i)->count *= (size_t)i;
        if (what != NO_TIMES)
            drive_state_times(run, what == TIMES_AND_SWEEP);
        drive_add(run);
    }
    return run;
}

static void check_deskewed(const rig *sensor, stated what) {
    drive *run = turn_fast(sensor, what);
    drive_check_clear(run);
    assert_true(drive_is_open(run, 2.4, 1.3) && drive_is_open(run, -2.4, -1.3));
    assert_int_equal(psc_mapper_tally(run->mapper)->deskewed_scans, what == TIMES_ALONE ? 1 : 2);
    assert_int_equal(psc_mapper_tally(run->mapper)->skewed_scans, 0);
    drive_destroy(run);
}

TEST(a_fast_turn_is_safe_with_times_and_a_sweep) {
    check_deskewed(*state, TIMES_AND_SWEEP);
}

TEST(a_fast_turn_is_safe_with_times_and_the_previous_scan) {
    check_deskewed(*state, TIMES_ALONE);
}

TEST(a_fast_turn_without_times_is_unsafe_and_is_counted) {
    drive *run = turn_fast(*state, NO_TIMES);
    bool near = false;
    for (int wall = 0; wall < 4; wall++)
        near |= scene_is_near(run->room, drive_map(run), run->room->solids[wall].box, 0.15);
    assert_true(near);
    assert_int_equal(psc_mapper_tally(run->mapper)->skewed_scans, 1);
    drive_destroy(run);
}

static uint64_t count_skewed(const rig *sensor, double speed, double turn_rate, bool deskewed) {
    drive *run = drive_create(sensor, 2);
    for (int i = 0; i < 3; i++) {
        psc_scan *scan = drive_look(run, speed * DRIVE_PERIOD * i, 0, turn_rate * DRIVE_PERIOD * i);
        scan->deskewed = deskewed;
        scan->count = 200;
        drive_add(run);
    }
    uint64_t count = psc_mapper_tally(run->mapper)->skewed_scans;
    drive_destroy(run);
    return count;
}

TEST(only_fast_scans_that_need_times_count_as_skewed) {
    assert_int_equal(count_skewed(&rigs[FAN], 0, 0.7, false), 2);
    assert_int_equal(count_skewed(&rigs[FAN], 3, 0, false), 2);
    assert_int_equal(count_skewed(&rigs[FAN], 2, 0.4, false), 0);
    assert_int_equal(count_skewed(&rigs[FAN], 3, 0.7, true), 0);
    assert_int_equal(count_skewed(&rigs[CAMERA], 3, 0.7, false), 0);
}

TEST(motion_is_not_borrowed_from_a_scan_long_ago) {
    drive *run = drive_create(&rigs[FAN], 3);
    drive_look(run, -2, 1, 0)->count = 0;
    drive_add(run);
    run->time += 1.1;
    drive_look(run, 1, 0, 3);
    drive_state_times(run, false);
    drive_add(run);
    drive_check_clear(run);
    assert_int_equal(psc_mapper_tally(run->mapper)->deskewed_scans, 0);
    drive_destroy(run);
}

TEST(motion_is_not_borrowed_from_another_sensor) {
    drive *run = drive_create(&rigs[FAN], 3);
    for (uint32_t i = 0; i < 4; i++) {
        drive_look(run, i % 2 ? -0.3 : 0.3, 0, i % 2 ? 3 : 0)->sensor_id = i % 2;
        drive_state_times(run, false);
        drive_add(run);
        drive_check_clear(run);
    }
    assert_int_equal(psc_mapper_tally(run->mapper)->deskewed_scans, 2);
    drive_destroy(run);
}

/* Beams drawn from the middle of the sweep would free what the wall hid from where they began. */
TEST(a_fast_sensor_gets_several_looks_and_sees_round_no_corner) {
    drive *run = drive_create(*state, 4);
    run->speed = 12;
    drive_put(run, -1.2, -0.6, 1.4, 0.1, 2);
    drive_put(run, 0.9, 0.6, 1.4, 0.1, 2);
    drive_put(run, -0.5, -1.4, 0.3, 0.3, 2);
    drive_look(run, -0.6, 0, 0);
    drive_state_times(run, true);
    drive_add(run);
    drive_check_clear(run);
    assert_true(drive_is_open(run, 2, -0.8));
    assert_int_equal(run->mapper->deskewer.look_count, 8);
    drive_destroy(run);
}

TEST(bad_motion_and_mounts_are_named_and_leave_no_trace) {
    drive *run = drive_create(&rigs[FAN], 5);
    run->options.on_robot = true;
    drive_scan(run, 0, 0, 0, 1);
    void *before, *after;
    size_t size_before, size_after;
    assert_ok(psc_mapper_serialize(run->mapper, &before, &size_before));

    drive_look(run, 0.3, 0, 0);
    drive_state_times(run, true);
    const psc_scan good = run->room->scan;
    psc_timed_pose backwards[2] = {run->sweep_end, run->sweep_end};
    psc_timed_pose bent = run->sweep_end, timeless = bent, far = bent;
    backwards[1].time = 0.05;
    bent.pose.rotation[8] = 2;
    timeless.time = NAN;
    far.pose.position[0] = 1e8;
    static double nanoseconds[SCENE_MOST_BEAMS] = {[7] = 5e7}, no_number[SCENE_MOST_BEAMS] = {NAN};
    psc_scan bad[] = {good, good, good, good, good, good, good, good, good, good, good, good};
    const char *words[] = {"point 7", "point 0",    "poses", "sweep", "sweep",   "sweep",
                           "too far", "lost beams", "mount", "mount", "too far", "sensor_id"};
    bad[0].times = nanoseconds;
    bad[1].times = no_number;
    bad[2].sweep = NULL;
    bad[3].sweep = backwards;
    bad[3].sweep_count = 2;
    bad[4].sweep = &bent;
    bad[5].sweep = &timeless;
    bad[6].sweep = &far;
    bad[7].lost_count = 1;
    bad[8].mount.rotation[0] = 3;
    bad[9].mount.position[1] = NAN;
    bad[10].mount.position[1] = 1e8;
    bad[11].sensor_id = PSC_MAX_SENSORS;
    for (size_t i = 0; i < PSC_COUNT(bad); i++) {
        psc_error error = {""};
        assert_int_equal(psc_mapper_add_scan(run->mapper, &bad[i], &error), PSC_INVALID_ARGUMENT);
        if (!strstr(error.message, words[i]))
            fail_msg("\"%s\" does not name %s", error.message, words[i]);
    }
    assert_ok(psc_mapper_serialize(run->mapper, &after, &size_after));
    assert_int_equal(size_after, size_before);
    assert_memory_equal(after, before, size_before);
    drive_add(run);
    assert_int_equal(psc_mapper_tally(run->mapper)->scans, 2);
    psc_free(before);
    psc_free(after);
    drive_destroy(run);
}

TEST(the_rest_of_a_fast_sweep_is_no_sky) {
    for (int stray = 0; stray < 2; stray++) {
        drive *run = drive_create(*state, 1);
        run->options.no_return_is_free = true;
        run->speed = stray ? 3 : 9;
        for (int i = 0; i < 3; i++) {
            drive_look(run, -1.5 + 0.3 * i, 0, PSC_PI / 3);
            run->times[540] *= !stray;
            drive_state_times(run, true);
            drive_add(run);
        }
        drive_check_clear(run);
        assert_true(drive_is_open(run, 1, 0));
        drive_destroy(run);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_RIG(the_rest_of_a_fast_sweep_is_no_sky, FAN),
        WITH_RIG(the_rest_of_a_fast_sweep_is_no_sky, LIDAR),
        WITH_RIG(the_rest_of_a_fast_sweep_is_no_sky, LIDAR_BAND),
        WITH_RIG(a_fast_turn_is_safe_with_times_and_a_sweep, FAN),
        WITH_RIG(a_fast_turn_is_safe_with_times_and_a_sweep, LIDAR),
        WITH_RIG(a_fast_turn_is_safe_with_times_and_the_previous_scan, FAN),
        WITH_RIG(a_fast_turn_is_safe_with_times_and_the_previous_scan, LIDAR_BAND),
        WITH_RIG(a_fast_turn_without_times_is_unsafe_and_is_counted, FAN),
        WITH_RIG(a_fast_turn_without_times_is_unsafe_and_is_counted, LIDAR),
        cmocka_unit_test(only_fast_scans_that_need_times_count_as_skewed),
        cmocka_unit_test(motion_is_not_borrowed_from_a_scan_long_ago),
        cmocka_unit_test(motion_is_not_borrowed_from_another_sensor),
        WITH_RIG(a_fast_sensor_gets_several_looks_and_sees_round_no_corner, FAN),
        WITH_RIG(a_fast_sensor_gets_several_looks_and_sees_round_no_corner, LIDAR),
        cmocka_unit_test(bad_motion_and_mounts_are_named_and_leave_no_trace)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
