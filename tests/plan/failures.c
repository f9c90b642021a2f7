#include "failures.h"

#include <string.h>

void expect_failure(const psc_map *map, const double start[3], const double goal[3],
                    const psc_plan_options *options, psc_status status, const char *words) {
    psc_route *route;
    psc_error error;
    assert_int_equal(psc_plan(map, start, goal, options, &route, &error), status);
    assert_null(route);
    if (!strstr(error.message, words))
        fail_msg("'%s' lacks '%s'", error.message, words);
    assert_int_equal(psc_plan(map, start, goal, options, &route, NULL), status);
}
