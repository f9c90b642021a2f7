/* Algorithm 1: grows planar patches from random seeds, and makes obstacles of their hulls. */
#include "geometry/hull.h"
#include "geometry/polytope.h"
#include "region/separator.h"

#include <stdlib.h>
#include <string.h>

typedef struct obstacle_store {
    psc_obstacle_set set;
    PSC_ARRAY(psc_obstacle) obstacles;
    PSC_ARRAY(double) vertices;
} obstacle_store;

void psc_preprocess_defaults(psc_preprocess_options *options, size_t size) {
    const psc_preprocess_options defaults = {.range = 10,
                                             .min_points = 6,
                                             .max_failures = 200,
                                             .patch_points = 5,
                                             .thickness = 0.05,
                                             .spacing = 0.06,
                                             .neighbour_radius = 0.5};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

psc_status psc_crop_points(int dim, double *points, size_t *count, const double robot[3],
                           double range) {
    if (!count || (!points && *count > 0) || !psc_points_valid(dim, robot, 1) || !(range > 0))
        return PSC_INVALID_ARGUMENT;
    double centre[3];
    point_in_dim(centre, dim, robot);
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        double *point = points + 3 * kept;
        point_in_dim(point, dim, points + 3 * i);
        double distance = vec_distance(point, centre);
        if (distance > range)
            vec_lerp(point, centre, point, range / distance);
        kept += isfinite(distance);
    }
    *count = kept;
    return PSC_OK;
}

psc_status psc_fit_plane(int dim, const double *points, size_t count, psc_halfspace *plane) {
    if (!plane || count == 0 || !psc_points_valid(dim, points, count))
        return PSC_INVALID_ARGUMENT;
    double mean[3], axes[9];
    psc_principal_axes(dim, points, count, mean, axes);
    vec_copy(plane->a, axes + 3 * (dim - 1));
    plane->b = vec_dot(plane->a, mean);
    return PSC_OK;
}

void psc_obstacle_set_destroy(psc_obstacle_set *set) {
    obstacle_store *store = (obstacle_store *)set;
    if (!store)
        return;
    free(store->obstacles.items);
    free(store->vertices.items);
    free(store);
}

/* The patch is relative to the robot. */
static psc_status add_patch(obstacle_store *store, int dim, psc_selection patch, double clearance,
                            psc_separator *separator) {
    if (!PSC_ROOM(store->vertices, store->vertices.count + 3 * patch.count) ||
        !PSC_ROOM(store->obstacles, store->obstacles.count + patch.count))
        return PSC_OUT_OF_MEMORY;
    double *vertices = store->vertices.items + store->vertices.count, direction[3], distance;
    size_t count = patch.count;
    memcpy(vertices, patch.points, 3 * count * sizeof(double));
    PSC_TRY(psc_hull_corners(dim, vertices, &count));
    PSC_TRY(
        psc_separator_clearance(separator, &(psc_obstacle){vertices, count}, direction, &distance));
    if (distance >= clearance) {
        store->obstacles.items[store->obstacles.count++].vertex_count = count;
    } else {
        /* One ring of a lidar lies nearly in a plane, and its hull would span the room. */
        count = patch.count;
        memcpy(vertices, patch.points, 3 * count * sizeof(double));
        for (size_t i = 0; i < count; i++)
            store->obstacles.items[store->obstacles.count++].vertex_count = 1;
    }
    store->vertices.count += 3 * count;
    return PSC_OK;
}

static psc_status take_patches(obstacle_store *store, int dim, psc_point_set *cloud,
                               const psc_preprocess_options *options, psc_separator *separator) {
    uint64_t random = options->seed;
    size_t failures = 0;
    double seed[3];
    while (psc_point_set_count(cloud) >= options->min_points && failures < options->max_failures &&
           psc_point_set_pick(cloud, &random, seed) == PSC_OK) {
        psc_selection near = psc_point_set_neighbours(cloud, seed, options->neighbour_radius);
        psc_halfspace plane;
        PSC_TRY(psc_fit_plane(dim, near.points, near.count, &plane));
        /* The patch starts as its seed, so the plane must pass within epsilon1 of that. */
        if (!(fabs(halfspace_excess(&plane, seed)) < options->thickness))
            plane.b = vec_dot(plane.a, seed);
        psc_selection patch = psc_point_set_grow_plane(cloud, seed, &plane, options->thickness,
                                                       options->spacing * vec_norm(seed));
        failures = patch.count > options->patch_points ? 0 : failures + 1;
        if (failures == 0) {
            PSC_TRY(add_patch(store, dim, patch, options->clearance, separator));
            psc_point_set_remove_selected(cloud);
        }
    }
    store->set.discarded = psc_point_set_count(cloud);
    return PSC_OK;
}

/* Cropped, and relative to the robot. */
static psc_status make_cloud(int dim, const double *points, size_t count, const double robot[3],
                             double range, psc_point_set **cloud) {
    double *local = calloc(count + 1, 3 * sizeof(double));
    if (!local)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        vec_sub(local + 3 * i, points + 3 * i, robot);
    psc_status status = psc_crop_points(dim, local, &count, (const double[3]){0}, range);
    if (status == PSC_OK)
        status = psc_point_set_create(dim, local, count, cloud);
    free(local);
    return status;
}

static void publish(obstacle_store *store, const double robot[3]) {
    double *vertex = store->vertices.items;
    for (size_t i = 0; i < store->obstacles.count; i++) {
        store->obstacles.items[i].vertices = vertex;
        for (size_t v = 0; v < store->obstacles.items[i].vertex_count; v++, vertex += 3)
            vec_add_scaled(vertex, vertex, 1, robot);
    }
    store->set.count = store->obstacles.count;
    store->set.obstacles = store->obstacles.items;
}

psc_status psc_preprocess(int dim, const double *points, size_t count, const double robot[3],
                          const psc_preprocess_options *given, psc_obstacle_set **out,
                          psc_error *error) {
    psc_preprocess_options options;
    psc_preprocess_defaults(&options, sizeof options);
    if (!out || (!points && count > 0) || !psc_points_valid(dim, robot, 1) ||
        !psc_options_take(&options, sizeof options, given))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "preprocessing needs dim 2 or 3, a finite robot position, options from "
                        "psc_preprocess_defaults, and a place for the result");
    *out = NULL;
    if (!(options.range > 0 && options.thickness > 0 && options.spacing > 0 &&
          options.neighbour_radius > 0 && options.clearance >= 0))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "range, thickness, spacing and neighbour_radius must be positive, and "
                        "clearance not negative");
    double centre[3];
    point_in_dim(centre, dim, robot);
    psc_point_set *cloud = NULL;
    psc_separator separator = {0};
    obstacle_store *store = calloc(1, sizeof *store);
    psc_status status =
        store ? make_cloud(dim, points, count, centre, options.range, &cloud) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        status = take_patches(store, dim, cloud, &options, &separator);
    psc_separator_free(&separator);
    psc_point_set_destroy(cloud);
    if (status != PSC_OK) {
        psc_obstacle_set_destroy((psc_obstacle_set *)store);
        return PSC_FAIL(error, status, "preprocessing: %s", psc_status_text(status));
    }
    publish(store, centre);
    *out = &store->set;
    return PSC_OK;
}
