/* The move z is the nearest to step * pull at which the facet passes no obstacle and no anchor.
 * Each of those is a linear limit on z, and only the few obstacles that bind are ever added. */
#include "cover/tilt.h"

#include "cover/tuning.h"
#include "geometry/polytope.h"

enum { MOST_ROUNDS = 10, MOST_LIMITS = PSC_MAX_ANCHORS + 2 * MOST_ROUNDS };
/* A smaller move, or error in one, does not count, m. */
#define NEGLIGIBLE 5e-4

typedef struct search {
    const psc_facet *facet;
    double rows[MOST_LIMITS][3], bounds[MOST_LIMITS];
    size_t count;
    double move[3]; /* the best so far */
} search;

/* Beside a point, the facet may shift from the present move by at most the slack (m): outwards if
 * the sign is 1, and inwards if it is -1. */
static void add_limit(search *job, const double point[3], double sign, double slack) {
    assert(job->count < MOST_LIMITS);
    const psc_facet *facet = job->facet;
    double offset[3], *row = job->rows[job->count];
    vec_sub(offset, point, facet->centre);
    const double shift[3] = {1, vec_dot(offset, facet->axes[0]), vec_dot(offset, facet->axes[1])};
    vec_scale(row, shift, sign);
    job->bounds[job->count++] = slack + vec_dot(row, job->move);
}

static psc_halfspace moved(const psc_halfspace *row, const psc_facet *facet, const double move[3]) {
    psc_halfspace tilted;
    vec_add_scaled(tilted.a, row->a, -move[1], facet->axes[0]);
    vec_add_scaled(tilted.a, tilted.a, -move[2], facet->axes[1]);
    double length = vec_normalize(tilted.a);
    tilted.b = vec_dot(tilted.a, facet->centre) + move[0] / length;
    return tilted;
}

/* A small facet that tilts far would slice through the rest of the cell. True if it does. */
static bool spare_vertices(const psc_tilter *tilter, search *job, const psc_halfspace *row,
                           const psc_halfspace *tilted) {
    const double *worst = NULL;
    double deepest = NEGLIGIBLE;
    for (size_t i = 0; i < tilter->shape->vertex_count; i++) {
        const double *vertex = tilter->shape->vertices + 3 * i;
        double depth = halfspace_excess(tilted, vertex) - PSC_SLICED_SHARE * tilter->step;
        if (depth > deepest && halfspace_excess(row, vertex) < -1e-6) {
            deepest = depth;
            worst = vertex;
        }
    }
    if (worst)
        add_limit(job, worst, -1, -deepest);
    return worst != NULL;
}

psc_status psc_tilt(psc_tilter *tilter, size_t plane, const psc_facet *facet, psc_halfspace *row) {
    if (!PSC_ROOM(tilter->pins, tilter->pins.count + MOST_ROUNDS))
        return PSC_OUT_OF_MEMORY;
    search job = {.facet = facet};
    for (int i = 0; i < tilter->anchors->count; i++) {
        const double *anchor = tilter->anchors->points[i];
        add_limit(&job, anchor, -1, psc_max(-halfspace_excess(row, anchor) - 2 * PSC_PASSABLE, 0));
    }
    double gradient[3], room = 0;
    vec_scale(gradient, facet->pull, -tilter->step);
    vec_scale(job.move, gradient, -1);
    psc_halfspace tilted = *row;
    bool held = true;
    for (int round = 0; round < MOST_ROUNDS && held; round++) {
        const psc_qp_problem problem = {.gradient = gradient,
                                        .rows = job.rows[0],
                                        .limits = job.bounds,
                                        .row_count = job.count};
        psc_status status = job.count ? psc_qp_solve(tilter->qp, &problem, job.move, NULL) : PSC_OK;
        if (status != PSC_OK || vec_norm(job.move) < NEGLIGIBLE)
            return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
        tilted = moved(row, facet, job.move);
        psc_rim_box *pin = &tilter->pins.items[tilter->pins.count];
        if (rim_has_boxes(tilter->rim, plane)) {
            *pin = psc_rim_first_met(tilter->rim, plane, tilted.a);
            room = psc_min(rim_room(tilter->rim, &tilted, pin), 0);
        }
        held = spare_vertices(tilter, &job, row, &tilted);
        if (room < -NEGLIGIBLE) {
            add_limit(&job, pin->centre, 1, room);
            tilter->pins.count++;
            held = true;
        }
    }
    job.move[0] += room;
    tilted.b += room;
    if (vec_dot(job.move, facet->pull) > 0)
        *row = tilted;
    return PSC_OK;
}
