#include "sensor/floor_finder.h"

#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"

#include <string.h>

enum { SAMPLES = 8192, SQUARES = 48, MOST_POINTS = 384, TRIALS = 64, ENOUGH = 16 };
#define NEAR 7.0      /* returns further off may be of another floor, m */
#define ON_PLANE 0.03 /* m */
#define STEEPEST 0.3  /* m a m */
/* Returns of one square that are this far apart in height are of something upright, m. */
#define WALL 0.12
/* Nothing lies under a floor, so such a return counts this much against a plane. */
#define BENEATH_WEIGHT 2

typedef struct cloud {
    double points[MOST_POINTS][3]; /* from the point asked about, along the world's axes */
    int count;
} cloud;

/* The highest return in each square round the sensor, up to a little over it; in cm, from it. */
typedef struct roofs {
    int16_t at[SQUARES][SQUARES];
} roofs;

/* Writes a return's offset from the sensor along the world's axes, and returns its square; or NULL.
 */
static int16_t *square_of(const psc_look *look, size_t index, double min_range, roofs *highest,
                          double offset[3]) {
    mat_apply(offset, look->pose.rotation, look->points + 3 * index);
    double range = vec_norm(offset), scale = SQUARES / (2 * NEAR);
    if (!(range > min_range && range < NEAR - 1e-6 && offset[2] < 2 * WALL))
        return NULL;
    return &highest->at[(int)((offset[1] + NEAR) * scale)][(int)((offset[0] + NEAR) * scale)];
}

/* Keeps an even sample of the returns that are under the sensor. The lowest beams draw a line along
 * the walls that a plane would fit as well, so returns that have others over them are left out. */
static void gather(const psc_look *look, const double point[3], double min_range, cloud *low) {
    /* An odd stride does not keep to one ring. */
    size_t stride = (look->count / SAMPLES + 1) | 1, found = 0;
    psc_random random = {1};
    double offset[3];
    roofs highest;
    memset(&highest, 0x80, sizeof highest);
    for (size_t i = 0; i < look->count; i += stride) {
        int16_t *roof = square_of(look, i, min_range, &highest, offset);
        if (roof)
            *roof = (int16_t)psc_max(*roof, 100 * offset[2]);
    }
    for (size_t i = 0; i < look->count; i += stride) {
        const int16_t *roof = square_of(look, i, min_range, &highest, offset);
        if (!roof || offset[2] > -ON_PLANE || *roof > 100 * (offset[2] + WALL))
            continue;
        size_t place = found < MOST_POINTS ? found : random_index(&random, found + 1);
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
        const double *corners[3];
        for (int i = 0; i < 3; i++)
            corners[i] = low.points[random_index(&random, (size_t)low.count)];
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
