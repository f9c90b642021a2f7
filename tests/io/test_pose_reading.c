/* Poses that are read without their scans. */
#include "polyscout/io.h"
#include "support/testing.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct reading {
    psc_timed_pose *poses;
    size_t count;
    bool timed;
    psc_error error;
} reading;

static psc_status read_text(const char *text, const psc_read_options *options, reading *r) {
    char path[] = "/tmp/polyscout-poses-XXXXXX";
    int file = mkstemp(path);
    require(file >= 0 && write(file, text, strlen(text)) == (ssize_t)strlen(text));
    close(file);
    psc_status status = psc_poses_read(path, options, &r->poses, &r->count, &r->timed, &r->error);
    remove(path);
    return status;
}

TEST(timed_poses_are_the_sensors_in_order_of_time) {
    psc_read_options options;
    psc_read_defaults(&options, sizeof options);
    options.pose_scale = 0.001;
    options.quaternion_order = PSC_QUATERNION_WXYZ;
    options.sensor_offset.position[0] = 0.5;
    reading r;
    assert_ok(read_text("8 2000 0 0 0 0 0 1\n7 1000 0 0 1 0 0 0\n", &options, &r));
    require(r.timed && r.count == 2 && r.poses[0].time == 7 && r.poses[1].time == 8);
    assert_near(r.poses[0].pose.position[0], 1.5, 1e-12);
    assert_near(r.poses[1].pose.position[0], 1.5, 1e-12);
    assert_near(r.poses[1].pose.rotation[0], -1, 1e-12);
    psc_free(r.poses);
}

TEST(poses_without_times_come_as_written) {
    reading r;
    assert_ok(read_text("x,y,yaw\n3,0,0\n1,0,0\n", NULL, &r));
    require(!r.timed && r.count == 2 && r.poses[1].time == 0);
    assert_true(r.poses[0].pose.position[0] == 3 && r.poses[1].pose.position[0] == 1);
    psc_free(r.poses);
}

TEST(an_error_names_the_file_and_the_cause) {
    reading r;
    assert_int_equal(read_text("0 1 2 3 0 0 0 2\n", NULL, &r), PSC_BAD_FORMAT);
    assert_true(strstr(r.error.message, "polyscout-poses") && strstr(r.error.message, "length"));
    assert_null(r.poses);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(timed_poses_are_the_sensors_in_order_of_time),
        cmocka_unit_test(poses_without_times_come_as_written),
        cmocka_unit_test(an_error_names_the_file_and_the_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
