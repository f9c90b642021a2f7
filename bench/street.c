/* An endless street along x, which needs no mesh: a road, and on each side a row of houses and
 * parked cars whose sizes follow from their numbers. The origin is 1.5 m over the road. */
#include "bench/scans.h"
#include "polyscout/support/random.h"

#define PLOT 12.0 /* m */
#define EYE 1.5

static double range_to(const psc_box *box, const double from[3], const double direction[3]) {
    double enter = 0, leave = INFINITY;
    for (int k = 0; k < 3; k++) {
        double low = (box->min[k] - from[k]) / direction[k],
               high = (box->max[k] - from[k]) / direction[k];
        enter = psc_max(enter, psc_min(low, high));
        leave = psc_min(leave, psc_max(low, high));
    }
    return enter < leave ? enter : INFINITY;
}

static void build_plot(long number, int side, psc_box boxes[2]) {
    psc_random random = {(uint64_t)(2 * number + (side > 0))};
    double start = (double)number * PLOT, front = random_uniform(&random, 5, 8);
    double car = start + random_uniform(&random, 0, 7), kerb = random_uniform(&random, 2.2, 2.8);
    boxes[0] = (psc_box){{start, front, -EYE}, {start + PLOT, 30, 8}};
    boxes[1] = (psc_box){{car, kerb, -EYE}, {car + 4.3, kerb + 1.8, 0}};
    for (int i = 0; i < 2 && side < 0; i++) {
        double near = boxes[i].min[1];
        boxes[i].min[1] = -boxes[i].max[1];
        boxes[i].max[1] = -near;
    }
}

void bench_street_cast(const double from[3], const double *directions, size_t count,
                       float *ranges) {
    enum { PLOTS = 3, BOXES = 4 * PLOTS };
    /* The street is closed far ahead and above, so that every beam returns. */
    const double far = 60;
    psc_box boxes[BOXES];
    for (int i = 0; i < 2 * PLOTS; i++)
        build_plot(lrint(floor(from[0] / PLOT)) + i / 2 - 1, i % 2 ? 1 : -1, boxes + 2 * i);
    for (size_t i = 0; i < count; i++) {
        const double *direction = directions + 3 * i;
        double range = direction[2] < 0 ? psc_min((from[2] + EYE) / -direction[2], far) : far;
        for (int box = 0; box < BOXES; box++)
            range = psc_min(range, range_to(&boxes[box], from, direction));
        ranges[i] = (float)range;
    }
}
