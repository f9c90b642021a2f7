#include "sensor/floor_finder.h"

#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"

enum { SAMPLES = 4096, MOST_POINTS = 384, TRIALS = 64, ENOUGH = 16 };
#define NEAR 7.0      /* returns further off may be of another floor, m */
#define ON_PLANE 0.03 /* m */
#define STEEPEST 0.3  /* m a m */
/* Nothing lies under a floor, so such a return counts this much against a plane. */
#define BENEATH_WEIGHT 2

typedef struct cloud {
    double points[MOST_POINTS][3]; /* from the point asked about, along the world's axes */
    int count;
} cloud;

/* Keeps an even sample of the returns that are under the sensor. */
static void gather(const psc_look *look, const double point[3], double min_range, cloud *low) {
    psc_random random = {1};
    size_t found = 0;
    low->count = 0;
    /* An odd stride does not keep to one ring. */
    for (size_t i = 0; i < look->count; i += (look->count / SAMPLES + 1) | 1) {
        double offset[3];
        mat_apply(offset, look->pose.rotation, look->points + 3 * i);
        double range = vec_norm(offset);
        if (!(range > min_range && range < NEAR && offset[2] < -ON_PLANE))
            continue;
        size_t place = found < MOST_POINTS ? found : random_bits(&random) % (found + 1);
        found++;
        vec_add_scaled(offset, offset, 1, look->pose.position);
        if (place < MOST_POINTS)
            vec_sub(low->points[place], offset, point);
    }
    low->count = found < MOST_POINTS ? (int)found : MOST_POINTS;
}

/* The plane z = p[0] x + p[1] y + p[2]. False if it is too steep for a floor. */
static bool plane_through(const double a[3], const double b[3], const double c[3], double p[3]) {
    double u[3], v[3], normal[3];
    vec_sub(u, b, a);
    vec_sub(v, c, a);
    vec_cross(normal, u, v);
    if (!(hypot(normal[0], normal[1]) < STEEPEST * fabs(normal[2])))
        return false;
    p[0] = -normal[0] / normal[2];
    p[1] = -normal[1] / normal[2];
    p[2] = a[2] - p[0] * a[0] - p[1] * a[1];
    return true;
}

/* Also writes the mean height of the points on the plane over it, m. Near ones count for more. */
static double support_of(const cloud *low, const double p[3], int *on, double *offset) {
    double support = 0, sum = 0;
    *on = 0;
    for (int i = 0; i < low->count; i++) {
        const double *at = low->points[i];
        double height = at[2] - p[0] * at[0] - p[1] * at[1] - p[2];
        double weight = 1 / (1 + at[0] * at[0] + at[1] * at[1]);
        bool near = fabs(height) <= ON_PLANE;
        *on += near;
        sum += near ? height : 0;
        support += weight * (near         ? 1 - fabs(height) / ON_PLANE / 2
                             : height < 0 ? -BENEATH_WEIGHT
                                          : 0);
    }
    *offset = *on ? sum / *on : 0;
    return support;
}

double psc_height_over_floor(const psc_look *look, const double point[3], double min_range) {
    cloud low;
    gather(look, point, min_range, &low);
    psc_random random = {1};
    double best = 0, height = NAN;
    for (int trial = 0; trial < TRIALS && low.count >= ENOUGH; trial++) {
        /* Most returns are of walls, so each corner is the lowest of three. */
        const double *corners[3];
        for (int i = 0; i < 9; i++) {
            const double *one = low.points[random_bits(&random) % (uint64_t)low.count];
            corners[i / 3] =
                i % 3 == 0 || (trial % 2 && one[2] < corners[i / 3][2]) ? one : corners[i / 3];
        }
        double plane[3], offset;
        int on;
        if (!plane_through(corners[0], corners[1], corners[2], plane))
            continue;
        double support = support_of(&low, plane, &on, &offset);
        if (support > best && on >= ENOUGH) {
            best = support;
            height = -plane[2] - offset;
        }
    }
    return height;
}
