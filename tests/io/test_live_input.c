/* The public interfaces that the node and the command are built on. */
#include "polyscout/presets.h"
#include "polyscout/ros_input.h"
#include "support/testing.h"

#include <math.h>

typedef struct rig {
    psc_frames *frames;
    psc_ros_input *input;
} rig;

static void add_pose(const rig *r, double time) {
    const double turn[4] = {cos(time / 2), 0, 0, sin(time / 2)};
    assert_int_equal(
        psc_frames_add(r->frames, "odom", "base_link", time, (double[3]){time}, turn, false, NULL),
        PSC_OK);
}

/* It has taken a scan that runs from 1 to 1.2 s, and poses up to 0.9 s. */
static rig open_rig(void) {
    static const float ranges[3] = {1, NAN, 2};
    const psc_ros_laser laser = {0,  1,      0.1, 0.1,
                                 10, ranges, 3,   __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
    rig r;
    assert_int_equal(psc_frames_create(1, 60, &r.frames), PSC_OK);
    assert_int_equal(psc_ros_input_create(NULL, 0, "/scan", &r.input, NULL), PSC_OK);
    assert_int_equal(psc_frames_add(r.frames, "base_link", "laser", 0, (double[]){0, 0, 0.3},
                                    (double[]){1, 0, 0, 0}, true, NULL),
                     PSC_OK);
    add_pose(&r, 0.9);
    assert_int_equal(psc_ros_input_take_laser(r.input, 1, "/laser", &laser, NULL), PSC_OK);
    return r;
}

static void close_rig(const rig *r) {
    psc_ros_input_destroy(r->input);
    psc_frames_destroy(r->frames);
}

static const psc_scan *ask(const rig *r, bool may_wait, psc_status expected) {
    const psc_scan *scan;
    assert_int_equal(psc_ros_input_scan(r->input, r->frames, "odom", may_wait, &scan, NULL),
                     expected);
    return scan;
}

static void a_scan_waits_for_its_whole_sweep(void **state) {
    (void)state;
    rig r = open_rig();
    assert_string_equal(psc_ros_input_fixed_frame(r.input, r.frames), "odom");
    assert_null(ask(&r, true, PSC_OK));
    add_pose(&r, 1.1);
    assert_null(ask(&r, true, PSC_OK));
    add_pose(&r, 1.3);
    const psc_scan *scan = ask(&r, true, PSC_OK);
    const psc_timed_pose *last = &scan->sweep[scan->sweep_count - 1];
    assert_true(fabs(last->time - 0.2) < 1e-9 && fabs(last->pose.position[0] - 1.2) < 1e-9);
    assert_true(scan->times[2] == 0.2 && scan->mount.position[2] == 0.3);
    assert_true(scan->lost_count == 1 && scan->lost[0].time == 0.1);
    ask(&r, true, PSC_INVALID_ARGUMENT);
    close_rig(&r);
}

static void a_scan_that_cannot_wait_needs_only_its_stamp(void **state) {
    (void)state;
    rig r = open_rig();
    assert_null(ask(&r, false, PSC_NOT_FOUND));
    add_pose(&r, 1.1);
    const psc_scan *scan = ask(&r, false, PSC_OK);
    double end = scan->sweep[scan->sweep_count - 1].time;
    assert_true(end > 0.08 && end <= 0.1);
    close_rig(&r);
}

static void add_shift(const rig *r, const char *parent, const char *child, double time, double x) {
    assert_ok(psc_frames_add(r->frames, parent, child, time, (double[3]){x}, (double[4]){1}, false,
                             NULL));
}

/* The scan of a robot that the two links put at these places along x. */
static const psc_scan *localised(const rig *r, double time, double correction, double odometry) {
    static const float ranges[2] = {1, 2};
    const psc_ros_laser laser = {0,  1,      0, 0.1,
                                 10, ranges, 2, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
    const psc_scan *scan;
    add_shift(r, "map", "r/odom", time, correction);
    add_shift(r, "r/odom", "r/laser", time, odometry);
    assert_ok(psc_ros_input_take_laser(r->input, time, "r/laser", &laser, NULL));
    assert_ok(psc_ros_input_scan(r->input, r->frames, "map", false, &scan, NULL));
    assert_near(scan->pose.position[0], correction + odometry, 1e-12);
    return scan;
}

TEST(a_robot_at_rest_carries_its_correction_from_the_first_scan) {
    rig r = open_rig();
    const double corrections[] = {5, 5, 8, 8, 8.1}, odometry[] = {0, 0, 0, 0.1, 0.2};
    for (int i = 0; i < 5; i++)
        assert_near(localised(&r, i, corrections[i], odometry[i])->odom.position[0], corrections[i],
                    1e-12);
    close_rig(&r);
}

TEST(motion_in_the_localisers_link_is_no_correction) {
    rig r = open_rig();
    for (int i = 0; i < 20; i++) {
        double odom = localised(&r, 0.1 * i, 5 + 0.03 * i, 0)->odom.position[0];
        assert_near(odom, 5, i < 5 ? 0.13 : 1e-12);
    }
    close_rig(&r);
}

static double newest_time(const rig *r) {
    psc_pose pose;
    double time;
    require(psc_frames_newest_pose(r->frames, "odom", "laser", &pose, &time, NULL));
    assert_near(pose.position[0], time, 1e-9);
    return time;
}

TEST(a_stamp_from_the_future_leaves_the_present_alone) {
    const double strays[] = {3600, 2.5};
    for (int k = 0; k < 2; k++) {
        rig r = open_rig();
        add_pose(&r, 1);
        add_shift(&r, "odom", "base_link", strays[k], -7);
        assert_true(newest_time(&r) == 1);
        for (int i = 1; i < 20; i++) {
            add_pose(&r, 1.05 + 0.1 * i);
            assert_true(newest_time(&r) == 1.05 + 0.1 * i);
        }
        psc_pose pose;
        assert_true(psc_frames_pose_at(r.frames, "odom", "laser", 0.95, &pose, NULL));
        assert_true(psc_frames_pose_at(r.frames, "odom", "laser", 2.5, &pose, NULL));
        assert_near(pose.position[0], 2.5, 1e-9);
        close_rig(&r);
    }
}

TEST(the_present_follows_a_clock_that_leaps_and_comes_back) {
    rig r = open_rig();
    const double stamps[] = {1, 500, 500.1, 1.3, 1.4, 1.5};
    const double newest[] = {1, 1, 500.1, 500.1, 1.4, 1.5};
    for (int i = 0; i < 6; i++) {
        add_pose(&r, stamps[i]);
        assert_true(newest_time(&r) == newest[i]);
    }
    close_rig(&r);
}

TEST(one_pose_after_a_long_pause_serves_only_the_scans_near_it) {
    for (int pause = 1; pause <= 4; pause += 3) {
        rig r = open_rig();
        psc_frames_destroy(r.frames);
        assert_ok(psc_frames_create(5, 60, &r.frames));
        const double stamps[] = {0.9, 1, 1 + pause};
        for (int i = 0; i < 3; i++)
            add_pose(&r, stamps[i]);
        psc_pose pose;
        assert_true(psc_frames_pose_at(r.frames, "odom", "base_link", 1.1, &pose, NULL) ==
                    (pause == 1));
        assert_true(psc_frames_pose_at(r.frames, "odom", "base_link", 0.9 + pause, &pose, NULL));
        assert_near(pose.position[0], 0.9 + pause, 1e-9);
        close_rig(&r);
    }
}

TEST(transforms_older_than_the_history_are_forgotten) {
    rig r = open_rig();
    for (int i = 1; i <= 200; i++)
        add_pose(&r, i);
    psc_pose pose;
    assert_true(psc_frames_pose_at(r.frames, "odom", "laser", 140.5, &pose, NULL));
    assert_false(psc_frames_pose_at(r.frames, "odom", "laser", 50.5, &pose, NULL));
    close_rig(&r);
}

static void lists_of_topics_are_checked(void **state) {
    (void)state;
    const char *const topics[PSC_MAX_SENSORS + 1] = {"/a", "b", "/b"};
    const size_t counts[] = {2, 3, PSC_MAX_SENSORS + 1};
    for (size_t i = 0; i < 3; i++) {
        psc_read_options options;
        psc_read_defaults(&options, sizeof options);
        options.topics = topics;
        options.topic_count = counts[i];
        psc_ros_input *input;
        assert_int_equal(psc_ros_input_create(&options, 1, "b", &input, NULL),
                         i ? PSC_INVALID_ARGUMENT : PSC_OK);
        psc_ros_input_destroy(input);
    }
}

static void presets_are_listed_and_found(void **state) {
    (void)state;
    const psc_preset *preset;
    for (size_t i = 0; (preset = psc_preset_at(i)); i++) {
        assert_ptr_equal(psc_preset_named(preset->name), preset);
        assert_true(preset->sensor.noise > 0 &&
                    preset->sensor.min_range < preset->sensor.max_range);
    }
    assert_string_equal(psc_preset_named("avia")->model, "Livox Avia");
    assert_null(psc_preset_named("vlp17"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_scan_waits_for_its_whole_sweep),
        cmocka_unit_test(a_scan_that_cannot_wait_needs_only_its_stamp),
        cmocka_unit_test(a_robot_at_rest_carries_its_correction_from_the_first_scan),
        cmocka_unit_test(motion_in_the_localisers_link_is_no_correction),
        cmocka_unit_test(a_stamp_from_the_future_leaves_the_present_alone),
        cmocka_unit_test(the_present_follows_a_clock_that_leaps_and_comes_back),
        cmocka_unit_test(one_pose_after_a_long_pause_serves_only_the_scans_near_it),
        cmocka_unit_test(transforms_older_than_the_history_are_forgotten),
        cmocka_unit_test(lists_of_topics_are_checked),
        cmocka_unit_test(presets_are_listed_and_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
