/* The audit, the verdict and routes along the track report each allocation that fails.
 * AddressSanitizer finds what they leak. */
#include "polyscout/audit.h"
#include "polyscout/labels.h"
#include "polyscout/support/basics.h"
#include "polyscout/track.h"
#include "polyscout/trajectory.h"
#include "polyscout/verdict.h"
#include "support/testing.h"

static size_t made, doomed = SIZE_MAX;

/* The linker sends the library's calls here. */
#define WRAP(name, parameters, arguments)                                                          \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters {                                                               \
        return made++ == doomed ? NULL : __real_##name arguments;                                  \
    }
WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *old, size_t size), (old, size))

/* A track from x = -1 through a room, and blocked from 3 to 4. */
static psc_map *make_map(void) {
    psc_map *map;
    psc_polytope *room;
    assert_ok(psc_map_create(2, 0.3, &map));
    assert_ok(psc_polytope_from_box(2, &(psc_box){{0, -1}, {2, 1}}, &room));
    assert_ok(psc_map_add_cell(map, room, NULL));
    psc_polytope_destroy(room);
    const psc_track_point track[] = {
        {{-1}, PSC_LEG_NONE}, {{3}, PSC_LEG_OPEN}, {{4}, PSC_LEG_BLOCKED}};
    assert_ok(psc_map_set_track(map, 0, track, PSC_COUNT(track)));
    assert_ok(psc_map_add_label(map, &(psc_label){"mud", {{-1, -1}, {0, 1}}, 2}, NULL));
    return map;
}

static psc_scan scan_from(double x, const double point[3]) {
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.pose.position[0] = x;
    scan.points = point;
    scan.count = 1;
    return scan;
}

static psc_status audit_a_pole(const psc_map *map) {
    psc_audit *audit;
    PSC_TRY(psc_audit_create(map, NULL, &audit, NULL));
    psc_scan scan = scan_from(-1, (const double[3]){2, 0.5, 0});
    psc_status status = PSC_OK;
    for (int i = 0; i < 3 && status == PSC_OK; i++)
        status = psc_audit_add_scan(audit, &scan, NULL);
    const psc_audit_report *report = NULL;
    if (status == PSC_OK)
        status = psc_audit_conclude(audit, &report);
    assert_true(!report || report->cluster_count == 1);
    psc_audit_destroy(audit);
    return status;
}

static psc_status judge_a_blocked_track(const psc_map *map) {
    psc_review *review;
    PSC_TRY(psc_review_create(NULL, &review));
    for (int x = -1; x <= 4; x++) {
        psc_scan scan = scan_from(x, (const double[3]){0, 5, 0});
        assert_ok(psc_review_add_scan(review, &scan, NULL));
    }
    const psc_verdict *verdict;
    psc_status status = psc_review_verdict(review, map, NULL, &verdict);
    assert_true(!verdict || (verdict->connection == PSC_NOT_CONNECTED && verdict->obstacle[0]));
    psc_review_destroy(review);
    return status;
}

static psc_status follow_the_track(const psc_map *map) {
    psc_trajectory *curve;
    PSC_TRY(psc_plan_trajectory(map, (const double[3]){-1}, (const double[3]){3}, NULL, NULL,
                                &curve, NULL));
    assert_near(psc_route_track_length(curve->route), 2, 1e-9);
    psc_trajectory_destroy(curve);
    return PSC_OK;
}

TEST(every_failed_allocation_is_reported) {
    psc_status (*const jobs[])(const psc_map *) = {audit_a_pole, judge_a_blocked_track,
                                                   follow_the_track};
    psc_map *map = make_map();
    for (size_t i = 0; i < PSC_COUNT(jobs); i++) {
        made = 0;
        doomed = SIZE_MAX;
        assert_ok(jobs[i](map));
        size_t count = made;
        assert_true(count > 5);
        for (doomed = 0; doomed < count; doomed++) {
            made = 0;
            assert_int_equal(jobs[i](map), PSC_OUT_OF_MEMORY);
        }
    }
    psc_map_destroy(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_failed_allocation_is_reported)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
