#ifndef PSC_TESTS_PLAN_FAILURES_H
#define PSC_TESTS_PLAN_FAILURES_H

#include "polyscout/plan.h"
#include "support/testing.h"

/* Planning fails with this status, and with a message that holds the words. */
void expect_failure(const psc_map *map, const double start[3], const double goal[3],
                    const psc_plan_options *options, psc_status status, const char *words);

#endif
