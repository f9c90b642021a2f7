#include "audit.h"

#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"

#include <stdlib.h>
#include <string.h>

/* Bins of 3 degrees, so that each holds a beam of a 16-beam lidar. */
enum { AZIMUTHS = 120, ELEVATIONS = 60 };

static psc_status add_samples(cli_audit *audit, const psc_cell *cell, psc_random *random) {
    const psc_polytope *shape = cell->shape;
    for (int i = 0; i < AUDIT_SAMPLES_A_CELL; i++) {
        /* On the way from the centroid to a point between two corners, so also near the skin. */
        cli_audit_sample sample = {.cell = cell->index};
        const double *first = shape->vertices + 3 * random_index(random, shape->vertex_count);
        const double *second = shape->vertices + 3 * random_index(random, shape->vertex_count);
        vec_lerp(sample.point, first, second, random_uniform(random, 0, 1));
        vec_lerp(sample.point, shape->centroid, sample.point,
                 pow(random_uniform(random, 0, 1), 1.0 / shape->dim));
        if (!PSC_PUSH(audit->unseen, sample))
            return PSC_OUT_OF_MEMORY;
    }
    audit->cells[cell->index].unseen = AUDIT_SAMPLES_A_CELL;
    return PSC_OK;
}

psc_status cli_audit_start(cli_audit *audit) {
    size_t count = psc_map_cell_count(audit->map);
    audit->cells = calloc(count + 1, sizeof *audit->cells);
    audit->nearby = calloc(count + 1, sizeof *audit->nearby);
    audit->reach = calloc(AZIMUTHS * ELEVATIONS, sizeof *audit->reach);
    if (!audit->cells || !audit->nearby || !audit->reach)
        return PSC_OUT_OF_MEMORY;
    psc_random random = {1};
    for (size_t i = 0; i < count; i++)
        PSC_TRY(add_samples(audit, psc_map_cell_at(audit->map, i), &random));
    return PSC_OK;
}

static void test_return(cli_audit *audit, const double point[3]) {
    double radius = psc_map_radius(audit->map), limit = radius - audit->tolerance;
    psc_box box;
    for (int k = 0; k < 3; k++) {
        box.min[k] = point[k] - radius;
        box.max[k] = point[k] + radius;
    }
    bool intrudes = false;
    size_t count =
        psc_map_cells_in_box(audit->map, &box, audit->nearby, psc_map_cell_count(audit->map));
    for (size_t i = 0; i < count; i++) {
        const psc_cell *cell = psc_map_cell(audit->map, audit->nearby[i]);
        double distance = psc_polytope_excess(cell->shape, point);
        if (distance > 0 && distance < limit)
            distance = psc_polytope_project(cell->shape, point, NULL);
        if (distance >= limit)
            continue;
        intrudes = true;
        cli_audit_cell *found = &audit->cells[cell->index];
        found->intruding++;
        if (radius - distance > found->depth) {
            found->depth = radius - distance;
            vec_copy(found->point, point);
        }
    }
    audit->returns++;
    audit->intruding += intrudes;
}

/* In 3D the bins turn with the sensor, as its beams do. Returns the range. */
static double aim(const cli_audit *audit, const psc_pose *pose, const double point[3],
                  size_t *bin) {
    double ray[3];
    vec_sub(ray, point, pose->position);
    if (psc_map_dim(audit->map) == 2)
        ray[2] = 0;
    else
        mat_apply_transposed(ray, pose->rotation, ray);
    double range = vec_norm(ray);
    *bin = 0;
    if (range > 0 && isfinite(range)) {
        double across = atan2(ray[1], ray[0]) / (2 * PSC_PI) + 0.5;
        double up = atan2(ray[2], hypot(ray[0], ray[1])) / PSC_PI + 0.5;
        *bin = (size_t)(up * (ELEVATIONS - 1e-6)) * AZIMUTHS + (size_t)(across * (AZIMUTHS - 1e-6));
    }
    return range;
}

static void test_samples(cli_audit *audit, const psc_pose *pose) {
    double body = psc_map_radius(audit->map), upright = psc_map_dim(audit->map) == 3;
    size_t kept = 0, bin;
    for (size_t i = 0; i < audit->unseen.count; i++) {
        const cli_audit_sample *sample = &audit->unseen.items[i];
        double ray[3];
        vec_sub(ray, sample->point, pose->position);
        ray[2] *= upright;
        double range = vec_norm(ray);
        if (range <= body ||
            (range <= audit->range && aim(audit, pose, sample->point, &bin) < audit->reach[bin]))
            audit->cells[sample->cell].unseen--;
        else
            audit->unseen.items[kept++] = *sample;
    }
    audit->unseen.count = kept;
}

void cli_audit_scan(cli_audit *audit, const psc_scan *scan) {
    memset(audit->reach, 0, AZIMUTHS * ELEVATIONS * sizeof *audit->reach);
    bool any_height = audit->band[0] == audit->band[1] || scan->sensor->kind == PSC_SENSOR_PLANAR;
    for (size_t i = 0; i < scan->count; i++) {
        double point[3], range = vec_norm(scan->points + 3 * i);
        if (!(range > audit->min_range && range < 1e6))
            continue;
        pose_apply(point, &scan->pose, scan->points + 3 * i);
        size_t bin;
        double reach = aim(audit, &scan->pose, point, &bin);
        audit->reach[bin] = (float)psc_max(audit->reach[bin], reach);
        if (range > audit->range ||
            !(any_height || (point[2] >= audit->band[0] && point[2] <= audit->band[1])))
            continue;
        if (psc_map_dim(audit->map) == 2)
            point[2] = 0;
        test_return(audit, point);
    }
    test_samples(audit, &scan->pose);
    audit->scans++;
    audit->poses_inside += psc_map_locate(audit->map, scan->pose.position) != PSC_NO_CELL;
}

double cli_audit_unseen(const cli_audit *audit) {
    double whole = 0, unseen = 0;
    for (size_t i = 0; i < psc_map_cell_count(audit->map); i++) {
        double volume = psc_map_cell_at(audit->map, i)->shape->volume;
        whole += volume;
        unseen += volume * (double)audit->cells[i].unseen / AUDIT_SAMPLES_A_CELL;
    }
    return whole > 0 ? unseen / whole : 0;
}

void cli_audit_free(cli_audit *audit) {
    free(audit->cells);
    free(audit->unseen.items);
    free(audit->nearby);
    free(audit->reach);
}
