/* The largest ball in a polytope: maximise r with a . x + r <= b, by the simplex method. */
#include "geometry/polytope.h"

#define FREE SIZE_MAX

/* Points are (x - centroid, r). Direction j leaves the row held[j] at unit rate and stays on the
 * other rows held. One that holds no row yet may be followed either way. */
typedef struct simplex {
    double point[4], directions[4][4];
    size_t held[4];
} simplex;

static double rate(const psc_halfspace *row, const double direction[4]) {
    return vec_dot(row->a, direction) + direction[3];
}

/* Bland's rule, which cannot cycle. Returns -1 at the optimum. */
static int choose_direction(simplex *s) {
    int chosen = -1;
    for (int j = 0; j < 4; j++) {
        double *direction = s->directions[j];
        if (fabs(direction[3]) <= 1e-11 * vec_norm(direction))
            continue;
        if (s->held[j] == FREE) {
            double sign = direction[3] < 0 ? -1 : 1;
            for (int k = 0; k < 4; k++)
                direction[k] *= sign;
            return j;
        }
        if (direction[3] > 0 && (chosen < 0 || s->held[j] < s->held[chosen]))
            chosen = j;
    }
    return chosen;
}

static bool pivot(const psc_polytope *polytope, simplex *s, int j) {
    double *direction = s->directions[j], length = INFINITY;
    double least_rate = 1e-11 * (vec_norm(direction) + direction[3]);
    size_t blocking = FREE;
    for (size_t i = 0; i < polytope->row_count; i++) {
        const psc_halfspace *row = &polytope->rows[i];
        double closing = rate(row, direction);
        double slack = psc_max(0, -halfspace_excess(row, polytope->centroid) - rate(row, s->point));
        if (closing > least_rate && slack < length * closing) {
            length = slack / closing;
            blocking = i;
        }
    }
    if (blocking == FREE)
        return false;
    const psc_halfspace *row = &polytope->rows[blocking];
    double closing = rate(row, direction);
    for (int k = 0; k < 4; k++) {
        s->point[k] += length * direction[k];
        direction[k] /= -closing;
    }
    for (int other = 0; other < 4; other++) {
        double drift = other == j ? 0 : rate(row, s->directions[other]);
        for (int k = 0; k < 4; k++)
            s->directions[other][k] += drift * direction[k];
    }
    s->held[j] = blocking;
    return true;
}

psc_status psc_polytope_inscribed_ball(const psc_polytope *polytope, double centre[3],
                                       double *radius) {
    if (!polytope || !centre || !radius)
        return PSC_INVALID_ARGUMENT;
    simplex s = {.directions = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}},
                 .held = {FREE, FREE, FREE, FREE}};
    size_t pivots_left = 100 + 20 * polytope->row_count;
    int j = choose_direction(&s);
    while (j >= 0 && pivots_left-- > 0 && pivot(polytope, &s, j))
        j = choose_direction(&s);
    vec_add_scaled(centre, polytope->centroid, 1, s.point);
    *radius = -psc_polytope_excess(polytope, centre);
    return j < 0 ? PSC_OK : PSC_NOT_CONVERGED;
}
