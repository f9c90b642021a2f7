/* A journey says so when one of its allocations fails. AddressSanitizer finds what leaks. */
#include "maps.h"
#include "polyscout/journey.h"
#include "polyscout/labels.h"
#include "polyscout/surface.h"
#include "support/testing.h"

static long until_failure = -1; /* allocations; negative once one has failed */

void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);

void *__wrap_malloc(size_t size) {
    return until_failure-- ? __real_malloc(size) : NULL;
}

void *__wrap_calloc(size_t count, size_t size) {
    return until_failure-- ? __real_calloc(count, size) : NULL;
}

void *__wrap_realloc(void *old, size_t size) {
    return until_failure-- ? __real_realloc(old, size) : NULL;
}

static void fail_each(const psc_journey_options *options, bool visits) {
    const psc_box boxes[] = {{{0, 0}, {4.01, 3}}, {{4, 0}, {8, 3}}};
    psc_map *map = map_of_boxes(2, boxes, PSC_COUNT(boxes));
    assert_ok(psc_map_add_label(map, &(psc_label){"pit", {{2, 0}, {2, 1}}, 2}, NULL));
    assert_ok(psc_map_add_label(map, &(psc_label){"dock", {{7, 1}, {7, 1}}, 1}, NULL));
    assert_ok(psc_map_set_surface(map, (const double[]){9, 9, 0}, 1));
    psc_plan_options plan;
    psc_plan_defaults(&plan, sizeof plan);
    plan.avoid = (const char *[]){"pit"};
    plan.avoid_count = 1;
    plan.project_start = true;
    plan.max_shift = 3;
    plan.clearance = 0.1;
    const double start[3] = {-1, 1}, goals[] = {7, 1, 0, 6, 2, 0};
    bool failed = true;
    /* Later allocations mostly repeat earlier ones, and are sampled. */
    for (long doomed = 0; failed; doomed += 1 + doomed / 50) {
        psc_journey *journey;
        until_failure = doomed;
        psc_status status =
            visits ? psc_plan_visits(map, start, (const char *[]){"dock"}, 1, &plan, options,
                                     &journey, NULL)
                   : psc_plan_journey(map, start, goals, 2, &plan, options, &journey, NULL);
        failed = until_failure < 0;
        until_failure = -1;
        assert_int_equal(status, failed ? PSC_OUT_OF_MEMORY : PSC_OK);
        assert_true(failed ? !journey : doomed > 50);
        psc_journey_destroy(journey);
    }
    psc_map_destroy(map);
}

TEST(with_a_clearance) {
    fail_each(NULL, false);
    fail_each(NULL, true);
}

TEST(with_a_footprint) {
    psc_journey_options options;
    psc_journey_defaults(&options, sizeof options);
    options.length = 0.7;
    options.width = 0.3;
    fail_each(&options, false);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(with_a_clearance),
                                       cmocka_unit_test(with_a_footprint)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
