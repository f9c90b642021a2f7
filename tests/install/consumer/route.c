/* Usage: route LOG. Maps a 2D recording, and plans from its first position to its last. */
#include <polyscout/io.h>
#include <polyscout/mapper.h>
#include <polyscout/plan.h>

#include <stdio.h>
#include <stdlib.h>

static psc_error error;

static void check(psc_status status) {
    if (status != PSC_OK) {
        fprintf(stderr, "%s: %s\n", psc_status_text(status), error.message);
        exit(1);
    }
}

int main(int count, char **words) {
    psc_recording *recording;
    check(psc_recording_open((const char *const *)words + 1, (size_t)count - 1, NULL, &recording,
                             &error));
    psc_mapper_options options;
    psc_mapper_defaults(&options, sizeof options);
    options.dim = 2;
    options.radius = 0.2;
    psc_mapper *mapper;
    check(psc_mapper_create(&options, &mapper, &error));

    psc_pose first = {{0}, {0}}, last = first;
    for (size_t i = 0;; i++) {
        const psc_scan *scan;
        check(psc_recording_next(recording, &scan, &error));
        if (!scan)
            break;
        check(psc_mapper_add_scan(mapper, scan, &error));
        last = scan->pose;
        if (i == 0)
            first = last;
    }
    check(psc_mapper_settle(mapper));

    psc_route *route;
    check(psc_plan(psc_mapper_map(mapper), first.position, last.position, NULL, &route, &error));
    printf("%.6f\n", route->length);
    psc_route_destroy(route);
    psc_mapper_destroy(mapper);
    psc_recording_close(recording);
    return 0;
}
