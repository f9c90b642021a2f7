#include "geometry/hull.h"

#include "base/base.h"
#include "geometry/matrix3.h"
#include "geometry/polytope.h"

#include <libqhull_r/qhull_ra.h>
#include <limits.h>

#define FLAT 1e-9 /* m */

bool psc_points_valid(int dim, const double *points, size_t count) {
    if ((dim != 2 && dim != 3) || (!points && count > 0))
        return false;
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < dim; k++)
            if (!isfinite(points[3 * i + k]))
                return false;
    return true;
}

void psc_principal_axes(int dim, const double *points, size_t count, double mean[3],
                        double axes[9]) {
    double shift[3] = {0}, scatter[9] = {0}, spreads[3];
    for (size_t i = 0; i < count; i++) {
        double d[3] = {0};
        for (int k = 0; k < dim; k++) {
            d[k] = points[3 * i + k] - points[k];
            shift[k] += d[k];
        }
        for (int k = 0; k < 9; k++)
            scatter[k] += d[k / 3] * d[k % 3];
    }
    for (int k = 0; k < 9; k++)
        scatter[k] -= shift[k / 3] * shift[k % 3] / count;
    for (int k = 0; k < 3; k++)
        mean[k] = k < dim ? points[k] + shift[k] / count : 0;
    psc_matrix3_eigen(dim, scatter, spreads, axes);
}

/* Points in a frame where they are centred and equally wide on each axis that they span. */
typedef struct flattened {
    int rank;
    double axes[9]; /* the first `rank` rows, each divided by the width along it */
    double *coordinates;
} flattened;

static double along(int dim, const double axis[3], const double point[3], const double from[3]) {
    const double d[3] = {point[0] - from[0], point[1] - from[1], dim == 2 ? 0 : point[2] - from[2]};
    return vec_dot(axis, d);
}

static psc_status flatten(int dim, const double *points, size_t count, flattened *flat) {
    if (count > INT_MAX / 3)
        return PSC_INVALID_ARGUMENT;
    double mean[3], axes[9];
    psc_principal_axes(dim, points, count, mean, axes);
    for (int k = 0; k < dim; k++) {
        double width = 0;
        for (size_t i = 0; i < count; i++)
            width = psc_max(width, fabs(along(dim, axes + 3 * k, points + 3 * i, points)));
        if (width > FLAT + 1e-15 * vec_norm(mean))
            vec_scale(flat->axes + 3 * flat->rank++, axes + 3 * k, 1 / width);
    }
    flat->coordinates = calloc(3 * count, sizeof(double));
    if (!flat->coordinates)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < flat->rank; k++)
            flat->coordinates[i * flat->rank + k] =
                along(dim, flat->axes + 3 * k, points + 3 * i, points);
    return PSC_OK;
}

typedef psc_status hull_reader(qhT *qh, const flattened *flat, void *result);

/* Qhull's messages go to a buffer, since the library never prints. */
static psc_status run_qhull(const flattened *flat, size_t count, hull_reader *read, void *result) {
    char messages[64], command[] = "qhull Pp Q12";
    FILE *sink = fmemopen(messages, sizeof messages, "w");
    if (!sink)
        return PSC_OUT_OF_MEMORY;
    qhT qh;
    qh_zero(&qh, sink);
    int code =
        qh_new_qhull(&qh, flat->rank, (int)count, flat->coordinates, False, command, NULL, sink);
    psc_status status = code == qh_ERRnone  ? read(&qh, flat, result)
                        : code == qh_ERRmem ? PSC_OUT_OF_MEMORY
                                            : PSC_NOT_CONVERGED;
    int long_count, long_bytes;
    qh_freeqhull(&qh, !qh_ALL);
    qh_memfreeshort(&qh, &long_count, &long_bytes);
    fclose(sink);
    return status;
}

static psc_status mark_corners(qhT *qh, const flattened *flat, void *result) {
    bool *is_corner = result;
    for (vertexT *vertex = qh->vertex_list; vertex && vertex->next; vertex = vertex->next)
        is_corner[(vertex->point - flat->coordinates) / flat->rank] = true;
    return PSC_OK;
}

static void mark_ends(const double *coordinates, size_t count, bool *is_corner) {
    size_t low = 0, high = 0;
    for (size_t i = 1; i < count; i++) {
        low = coordinates[i] < coordinates[low] ? i : low;
        high = coordinates[i] > coordinates[high] ? i : high;
    }
    is_corner[low] = is_corner[high] = true;
}

psc_status psc_hull_corners(int dim, double *points, size_t *count) {
    if (!count || !psc_points_valid(dim, points, *count))
        return PSC_INVALID_ARGUMENT;
    if (*count < 2)
        return PSC_OK;
    flattened flat = {0};
    PSC_TRY(flatten(dim, points, *count, &flat));
    bool *is_corner = calloc(*count, sizeof *is_corner);
    psc_status status = is_corner ? PSC_OK : PSC_OUT_OF_MEMORY;
    if (is_corner && flat.rank < 2)
        mark_ends(flat.coordinates, *count, is_corner);
    else if (is_corner)
        status = run_qhull(&flat, *count, mark_corners, is_corner);
    if (status == PSC_OK) {
        size_t kept = 0;
        for (size_t i = 0; i < *count; i++)
            if (is_corner[i])
                vec_copy(points + 3 * kept++, points + 3 * i);
        *count = kept;
    }
    free(is_corner);
    free(flat.coordinates);
    /* Should Qhull give up, all the points still have the right hull. */
    return status == PSC_NOT_CONVERGED ? PSC_OK : status;
}

typedef struct facet_rows {
    double origin[3];
    PSC_ARRAY(psc_halfspace) rows;
} facet_rows;

static psc_status collect_rows(qhT *qh, const flattened *flat, void *result) {
    facet_rows *found = result;
    for (facetT *facet = qh->facet_list; facet && facet->next; facet = facet->next) {
        psc_halfspace row = {0};
        for (int k = 0; k < flat->rank; k++)
            vec_add_scaled(row.a, row.a, facet->normal[k], flat->axes + 3 * k);
        double length = vec_normalize(row.a);
        row.b = vec_dot(row.a, found->origin) - facet->offset / length;
        if (!PSC_PUSH(found->rows, row))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

psc_status psc_polytope_from_points(int dim, const double *points, size_t count,
                                    psc_polytope **out) {
    if (!out || !psc_points_valid(dim, points, count))
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    if (count <= (size_t)dim)
        return PSC_EMPTY;
    flattened flat = {0};
    PSC_TRY(flatten(dim, points, count, &flat));
    facet_rows found = {.origin = {points[0], points[1], dim == 2 ? 0 : points[2]}};
    psc_status status = flat.rank < dim ? PSC_EMPTY : run_qhull(&flat, count, collect_rows, &found);
    if (status == PSC_OK)
        status = psc_polytope_from_rows(dim, found.rows.items, found.rows.count, out);
    free(found.rows.items);
    free(flat.coordinates);
    return status;
}
