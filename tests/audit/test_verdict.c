/* The verdict on maps that are made by hand, so that no mapper decides what they hold. */
#include "polyscout/support/basics.h"
#include "polyscout/track.h"
#include "polyscout/verdict.h"
#include "support/testing.h"

#include <math.h>
#include <string.h>

enum { BEAMS = 100, SCANS = 41 };

/* A corridor with its walls at y = -2 and 2, and the robot's centre going from x = 0 to 4. */
typedef struct trip {
    psc_mapper_options options;
    psc_map *map;
    psc_review *review;
    double stray; /* every tenth return lies this far before its wall, m */
    double mount; /* the sensor is this far to the robot's left, m */
    int late;     /* the stamp of every scan of this many is too late; 0 is none */
    psc_scan_tally tally;
    const psc_sensor *sensor;
} trip;

static trip prepare(double cells_from, double cells_to) {
    trip made = {0};
    psc_mapper_defaults(&made.options, sizeof made.options);
    made.options.dim = 2;
    psc_polytope *cell;
    assert_ok(psc_map_create(2, made.options.radius, &made.map));
    assert_ok(psc_polytope_from_box(2, &(psc_box){{cells_from, -1.7}, {cells_to, 1.7}}, &cell));
    assert_ok(psc_map_add_cell(made.map, cell, NULL));
    psc_polytope_destroy(cell);
    return made;
}

static const psc_verdict *judge(trip *run) {
    psc_review_destroy(run->review);
    assert_ok(psc_review_create(&run->options, &run->review));
    double points[BEAMS][3] = {0};
    for (int i = 0; i < BEAMS; i++) {
        points[i][0] = 0.01 * (i - 0.5 * BEAMS);
        points[i][1] = (i % 2 ? 2 : -2) + (i % 10 ? 0 : run->stray) - run->mount;
    }
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.points = (const double *)points;
    scan.count = BEAMS;
    scan.sensor = run->sensor;
    scan.pose.position[1] = scan.mount.position[1] = run->mount;
    for (int i = 0; i < SCANS; i++) {
        scan.time = scan.pose.position[0] = 0.1 * i;
        scan.time += run->late && i % run->late == 1 ? 0.15 : 0;
        assert_ok(psc_review_add_scan(run->review, &scan, NULL));
    }
    const psc_verdict *verdict;
    assert_ok(psc_review_verdict(run->review, run->map, &run->tally, &verdict));
    return verdict;
}

static void finish(trip *run) {
    psc_review_destroy(run->review);
    psc_map_destroy(run->map);
}

TEST(only_shallow_contradictions_ask_for_a_margin) {
    trip run = prepare(-1, 5);
    assert_int_equal(judge(&run)->advice, PSC_ADVICE_NONE);
    run.stray = 0.115;
    run.options.margin = 0.02;
    const psc_verdict *verdict = judge(&run);
    assert_near(verdict->contradicting_share, 0.1, 1e-9);
    assert_string_equal(verdict->flag, "--margin");
    assert_near(verdict->margin, 0.09, 1e-9);
    run.sensor = &(psc_sensor){.size = sizeof(psc_sensor), .noise_growth = 0.01};
    assert_int_equal(judge(&run)->advice, PSC_ADVICE_NONE);
    run.stray = 1;
    verdict = judge(&run);
    assert_near(verdict->contradicting_share, 0.1, 1e-9);
    assert_int_equal(verdict->advice, PSC_ADVICE_NONE);
    finish(&run);
}

TEST(the_path_is_the_robots_centre_and_the_track_connects_it) {
    trip run = prepare(1.95, 5);
    run.mount = 1.8;
    const psc_verdict *verdict = judge(&run);
    assert_near(verdict->path_in_cells, 0, 0);
    assert_int_equal(verdict->connection, PSC_NOT_CONNECTED);
    assert_int_equal(verdict->advice, PSC_ADVICE_ON_ROBOT);
    run.options.on_robot = true;
    const psc_track_point track[] = {{{0}, PSC_LEG_NONE}, {{4}, PSC_LEG_OPEN}};
    assert_ok(psc_map_set_track(run.map, 0, track, PSC_COUNT(track)));
    verdict = judge(&run);
    assert_near(verdict->path_in_cells, 21.0 / SCANS, 1e-9);
    assert_int_equal(verdict->connection, PSC_CONNECTED_BY_TRACK);
    assert_int_equal(verdict->advice, PSC_ADVICE_NONE);
    finish(&run);
}

TEST(skew_is_told_only_if_common_and_by_sound_stamps) {
    trip run = prepare(-1, 5);
    run.tally = (psc_scan_tally){.scans = 1000, .skewed_scans = 4};
    assert_int_equal(judge(&run)->skewed_scans, 0);
    run.tally.skewed_scans = 60;
    run.late = SCANS;
    assert_int_equal(judge(&run)->skewed_scans, 60);
    run.late = 10;
    assert_int_equal(judge(&run)->skewed_scans, 0);
    finish(&run);
}

TEST(one_scan_is_told_in_the_singular) {
    const psc_verdict verdict = {.obstacle = "", .tilted_scans = 1, .skewed_scans = 1};
    char text[1024] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    require(stream);
    psc_verdict_write_text(&verdict, stream);
    assert_int_equal(fclose(stream), 0);
    assert_non_null(strstr(text, "1 planar scan was"));
    assert_non_null(strstr(text, "1 scan had"));
}

TEST(tilted_and_skewed_scans_are_told) {
    trip run = prepare(-1, 5);
    run.tally = (psc_scan_tally){.scans = SCANS, .skewed_scans = 7, .tilted_scans = 9};
    char text[1024] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    require(stream);
    psc_verdict_write_text(judge(&run), stream);
    assert_int_equal(fclose(stream), 0);
    assert_non_null(strstr(text, "7 scans had no point times"));
    assert_non_null(strstr(text, "9 planar scans were too tilted"));
    finish(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_shallow_contradictions_ask_for_a_margin),
        cmocka_unit_test(the_path_is_the_robots_centre_and_the_track_connects_it),
        cmocka_unit_test(skew_is_told_only_if_common_and_by_sound_stamps),
        cmocka_unit_test(one_scan_is_told_in_the_singular),
        cmocka_unit_test(tilted_and_skewed_scans_are_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
