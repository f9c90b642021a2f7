/* Takes rows from a polytope without ever growing it. One plane that cuts off two neighbouring
 * facets whole stands for both, so pairs are merged, those that cost least first. */
#include "geometry/clipper.h"
#include "geometry/polytope.h"

#include <stdlib.h>

/* The plane lies this far beneath the corners that it cuts off, m. */
#define UNDERCUT 1e-7
/* Losing a point that should be kept counts as losing this share of the volume. */
#define POINT_WORTH 0.1
/* A round makes the mergers that cost at most this many times its cheapest or its due share. */
#define BATCH_SPREAD 3
enum { MOST_CORNERS = 128, PIVOTS = 12 };

typedef struct merger {
    uint32_t facets[2];
    psc_halfspace row;
    double loss; /* m^3, or m^2 */
} merger;

typedef struct facet {
    double area, centre[3];
    bool taken; /* by a merger of this round */
} facet;

typedef struct thinning {
    const psc_polytope *shape; /* so far */
    const double *points;
    size_t point_count;
    PSC_ARRAY(facet) facets;
    PSC_ARRAY(merger) mergers;
    PSC_ARRAY(double) heights;        /* of each vertex over a plane */
    PSC_ARRAY(uint32_t) first_facets; /* of each corner's vertex; see find_mergers */
    psc_clipper clipper;
} thinning;

static const double *corner_at(const psc_polytope *shape, uint32_t corner) {
    return shape->vertices + 3 * shape->face_vertices[corner];
}

static facet measure_facet(const psc_polytope *shape, size_t row) {
    uint32_t first = shape->face_start[row], end = shape->face_start[row + 1];
    const double *origin = corner_at(shape, first);
    facet own = {0};
    if (shape->dim == 2) {
        own.area = vec_distance(origin, corner_at(shape, first + 1));
        vec_lerp(own.centre, origin, corner_at(shape, first + 1), 0.5);
        return own;
    }
    for (uint32_t i = first + 1; i + 1 < end; i++) {
        double u[3], v[3], cross[3];
        vec_sub(u, corner_at(shape, i), origin);
        vec_sub(v, corner_at(shape, i + 1), origin);
        vec_cross(cross, u, v);
        double area = vec_norm(cross) / 2;
        own.area += area;
        vec_add_scaled(u, u, 1, v);
        vec_add_scaled(own.centre, own.centre, area / 3, u);
    }
    vec_add_scaled(own.centre, origin, 1 / (own.area + 1e-300), own.centre);
    return own;
}

/* The corners of two facets, from the middle of their area. */
typedef struct roof {
    double corners[MOST_CORNERS][3];
    int count;
} roof;

static int lowest_corner(const roof *top, const double normal[3]) {
    int lowest = 0;
    for (int i = 1; i < top->count; i++)
        lowest =
            vec_dot(normal, top->corners[i]) < vec_dot(normal, top->corners[lowest]) ? i : lowest;
    return lowest;
}

/* What is cut off is about the roof's area times the height of its middle over the plane, so the
 * best plane beneath the corners is the highest there. It is found by tipping: a plane that rests
 * on a corner is turned towards it for as long as that raises it. */
static void tip(const roof *top, double normal[3]) {
    double step = 1, height = vec_dot(normal, top->corners[lowest_corner(top, normal)]);
    double towards[3] = {0};
    for (int i = 0; i < PIVOTS && height < 0; i++) {
        double trial[3];
        if (vec_norm(towards) == 0)
            vec_copy(towards, top->corners[lowest_corner(top, normal)]);
        vec_add_scaled(towards, towards, -vec_dot(towards, normal), normal);
        vec_add_scaled(trial, normal, -step * height / (vec_dot(towards, towards) + 1e-18),
                       towards);
        vec_normalize(trial);
        const double *rest = top->corners[lowest_corner(top, trial)];
        if (vec_dot(trial, rest) > height) {
            height = vec_dot(trial, rest);
            vec_copy(normal, trial);
        } else {
            step /= 2;
        }
        /* Two corners take turns at being lowest, so the way up is the shortest between them. */
        double edge[3];
        vec_sub(edge, rest, towards);
        vec_add_scaled(edge, edge, -vec_dot(edge, normal), normal);
        double share = -vec_dot(towards, edge) / (vec_dot(edge, edge) + 1e-18);
        vec_add_scaled(towards, towards, psc_clamp(share, 0, 1), edge);
    }
}

static psc_halfspace plane_beneath(const thinning *job, const uint32_t facets[2]) {
    const psc_polytope *shape = job->shape;
    const facet *first = &job->facets.items[facets[0]], *second = &job->facets.items[facets[1]];
    double share = second->area / (first->area + second->area), middle[3];
    psc_halfspace row = {.b = INFINITY};
    vec_lerp(row.a, shape->rows[facets[0]].a, shape->rows[facets[1]].a, share);
    vec_normalize(row.a);
    vec_lerp(middle, first->centre, second->centre, share);
    roof top;
    top.count = 0;
    for (int side = 0; side < 2; side++)
        for (uint32_t i = shape->face_start[facets[side]];
             i < shape->face_start[facets[side] + 1] && top.count < MOST_CORNERS; i++)
            vec_sub(top.corners[top.count++], corner_at(shape, i), middle);
    /* In 2D the mean normal is already that of the chord. */
    if (shape->dim == 3 && top.count > 0)
        tip(&top, row.a);
    for (int side = 0; side < 2; side++)
        for (uint32_t i = shape->face_start[facets[side]]; i < shape->face_start[facets[side] + 1];
             i++)
            row.b = psc_min(row.b, vec_dot(row.a, corner_at(shape, i)) - UNDERCUT);
    return row;
}

/* The prisms between the plane and the two facets: less than all that it cuts off. */
static double least_loss(const thinning *job, const merger *one) {
    double loss = 0;
    for (int side = 0; side < 2; side++) {
        const facet *own = &job->facets.items[one->facets[side]];
        loss += own->area * halfspace_excess(&one->row, own->centre) *
                fabs(vec_dot(one->row.a, job->shape->rows[one->facets[side]].a));
    }
    return loss;
}

/* It also cuts into the other facets, each by about the mean height of its corners. */
static double further_loss(thinning *job, const merger *one) {
    const psc_polytope *shape = job->shape;
    double *heights = job->heights.items, loss = 0;
    for (size_t v = 0; v < shape->vertex_count; v++)
        heights[v] = halfspace_excess(&one->row, shape->vertices + 3 * v);
    for (uint32_t row = 0; row < shape->row_count; row++) {
        double above = 0, all = 1e-300;
        for (uint32_t i = shape->face_start[row]; i < shape->face_start[row + 1]; i++) {
            above += psc_max(heights[shape->face_vertices[i]], 0);
            all += fabs(heights[shape->face_vertices[i]]);
        }
        if (above > 0 && row != one->facets[0] && row != one->facets[1])
            loss += job->facets.items[row].area * above / all * above /
                    (shape->face_start[row + 1] - shape->face_start[row]) *
                    fabs(vec_dot(one->row.a, shape->rows[row].a));
    }
    for (size_t i = 0; i < job->point_count; i++)
        if (halfspace_excess(&one->row, job->points + 3 * i) > 0 &&
            psc_polytope_excess(shape, job->points + 3 * i) <= 0)
            loss += POINT_WORTH * shape->volume;
    return loss;
}

static bool has_corner(const psc_polytope *shape, uint32_t row, uint32_t vertex) {
    for (uint32_t i = shape->face_start[row]; i < shape->face_start[row + 1]; i++)
        if (shape->face_vertices[i] == vertex)
            return true;
    return false;
}

static psc_status add_merger(thinning *job, uint32_t first, uint32_t second) {
    merger one = {.facets = {first, second}};
    if (vec_dot(job->shape->rows[first].a, job->shape->rows[second].a) < -0.99)
        return PSC_OK;
    one.row = plane_beneath(job, one.facets);
    one.loss = least_loss(job, &one);
    return PSC_PUSH(job->mergers, one) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

/* A facet's neighbour across an edge is an earlier facet that has both of its ends; in 2D, one.
 * Each vertex remembers the last two facets that had it, which are all the others where three meet.
 */
static psc_status find_mergers(thinning *job) {
    const psc_polytope *shape = job->shape;
    uint32_t *earlier = job->first_facets.items;
    for (size_t i = 0; i < 2 * shape->vertex_count; i++)
        earlier[i] = UINT32_MAX;
    job->mergers.count = 0;
    for (uint32_t row = 0; row < shape->row_count; row++) {
        uint32_t first = shape->face_start[row], end = shape->face_start[row + 1];
        for (uint32_t i = first, before = end - 1; i < end; before = i++) {
            uint32_t *others = earlier + 2 * shape->face_vertices[i];
            for (int k = 0; k < 2; k++)
                if (others[k] != UINT32_MAX &&
                    (shape->dim == 2 || has_corner(shape, others[k], shape->face_vertices[before])))
                    PSC_TRY(add_merger(job, others[k], row));
            others[1] = others[0];
            others[0] = row;
        }
    }
    return PSC_OK;
}

static int by_loss(const void *first, const void *second) {
    const merger *a = first, *b = second;
    if (a->loss != b->loss)
        return a->loss < b->loss ? -1 : 1;
    return a->facets[0] != b->facets[0]
               ? (a->facets[0] > b->facets[0]) - (a->facets[0] < b->facets[0])
               : (a->facets[1] > b->facets[1]) - (a->facets[1] < b->facets[1]);
}

/* Weighs the likeliest mergers in full, and makes the best of those that share no facet. */
static void merge_some(thinning *job, size_t surplus) {
    merger *mergers = job->mergers.items;
    size_t due = (surplus + 1) / 2, weighed = 3 * due + 8;
    qsort(mergers, job->mergers.count, sizeof *mergers, by_loss);
    weighed = weighed < job->mergers.count ? weighed : job->mergers.count;
    for (size_t i = 0; i < weighed; i++)
        mergers[i].loss += further_loss(job, &mergers[i]);
    qsort(mergers, weighed, sizeof *mergers, by_loss);
    double dearest = BATCH_SPREAD * mergers[due <= weighed ? due - 1 : 0].loss;
    for (size_t i = 0; i < weighed && due > 0 && (i == 0 || mergers[i].loss <= dearest); i++) {
        facet *first = &job->facets.items[mergers[i].facets[0]];
        facet *second = &job->facets.items[mergers[i].facets[1]];
        if (first->taken || second->taken)
            continue;
        first->taken = second->taken = true;
        psc_clipper_cut(&job->clipper, &mergers[i].row);
        due--;
    }
}

static psc_status thin_once(thinning *job, size_t most_rows, psc_polytope **out) {
    const psc_polytope *shape = job->shape;
    if (!PSC_ROOM(job->facets, shape->row_count) || !PSC_ROOM(job->heights, shape->vertex_count) ||
        !PSC_ROOM(job->first_facets, 2 * shape->vertex_count))
        return PSC_OUT_OF_MEMORY;
    for (size_t row = 0; row < shape->row_count; row++)
        job->facets.items[row] = measure_facet(shape, row);
    PSC_TRY(find_mergers(job));
    if (job->mergers.count == 0)
        return PSC_EMPTY;
    merge_some(job, shape->row_count - most_rows);
    return psc_clipper_emit(&job->clipper, out);
}

psc_status psc_polytope_limit_rows(const psc_polytope *polytope, size_t most_rows,
                                   const double *points, size_t point_count, psc_polytope **out) {
    if (!polytope || !out || most_rows < 2 * (size_t)polytope->dim || (point_count && !points))
        return PSC_INVALID_ARGUMENT;
    if (polytope->row_count <= most_rows)
        return psc_polytope_copy(polytope, out);
    thinning job = {.shape = polytope, .points = points, .point_count = point_count};
    psc_status status = psc_clipper_start(&job.clipper, polytope);
    *out = NULL;
    /* Every round takes a row, unless rounding defeats it. */
    for (size_t left = polytope->row_count; status == PSC_OK && job.shape->row_count > most_rows;) {
        psc_polytope *before = *out;
        *out = NULL;
        status = left-- ? thin_once(&job, most_rows, out) : PSC_EMPTY;
        psc_polytope_destroy(before);
        job.shape = *out;
    }
    psc_clipper_free(&job.clipper);
    free(job.facets.items);
    free(job.mergers.items);
    free(job.heights.items);
    free(job.first_facets.items);
    return status;
}
