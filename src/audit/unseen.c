#include "audit/unseen.h"

#include "map/segment.h"
#include "polyscout/support/random.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLES_A_CELL = 64 };
/* Bins of 3 degrees, so that each holds a beam of a 16-beam lidar. */
enum { AZIMUTHS = 120, ELEVATIONS = 60, BINS = AZIMUTHS * ELEVATIONS };

static psc_status add_samples(psc_unseen *unseen, const psc_cell *cell, double height,
                              psc_random *random) {
    const psc_polytope *shape = cell->shape;
    for (int i = 0; i < SAMPLES_A_CELL; i++) {
        /* On the way from the centroid to a point between two corners, so also near the skin. */
        psc_unseen_sample sample = {.cell = cell->index};
        const double *first = shape->vertices + 3 * random_index(random, shape->vertex_count);
        const double *second = shape->vertices + 3 * random_index(random, shape->vertex_count);
        vec_lerp(sample.point, first, second, random_uniform(random, 0, 1));
        vec_lerp(sample.point, shape->centroid, sample.point,
                 pow(random_uniform(random, 0, 1), 1.0 / shape->dim));
        if (shape->has_floor)
            sample.point[2] = psc_polytope_floor_at(shape, sample.point) + height / 2;
        if (!PSC_PUSH(unseen->samples, sample))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

psc_status psc_unseen_start(psc_unseen *unseen, const psc_map *map) {
    unseen->reach = calloc(BINS, sizeof *unseen->reach);
    if (!unseen->reach)
        return PSC_OUT_OF_MEMORY;
    psc_random random = {1};
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        PSC_TRY(add_samples(unseen, psc_map_cell_at(map, i), psc_map_body(map)->height, &random));
    return PSC_OK;
}

/* In 3D the bins turn with the sensor, as its beams do. Returns the range. */
static double aim(const psc_beam_caster *caster, const double point[3], size_t *bin) {
    const psc_pose *pose = &caster->scan.pose;
    double ray[3];
    vec_sub(ray, point, pose->position);
    if (caster->dim == 2 && !caster->body.ground)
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

/* The line that the robot's centre has followed since the scan before, as the map sees it. */
static psc_segment take_step(psc_unseen *unseen, const psc_beam_caster *caster) {
    double place[3] = {caster->place[0], caster->place[1], caster->dim == 3 ? caster->place[2] : 0};
    bool swept = caster->options.on_robot && unseen->has_place &&
                 vec_distance(unseen->place, place) <= AUDIT_LONGEST_STEP;
    psc_segment step = psc_segment_between(swept ? unseen->place : place, place);
    vec_copy(unseen->place, place);
    unseen->has_place = true;
    return step;
}

static bool is_seen(const psc_unseen *unseen, const psc_beam_caster *caster,
                    const psc_segment *step, const double point[3]) {
    double nearest[3];
    size_t bin;
    const double seen[3] = {point[0], point[1], caster->dim == 3 ? point[2] : 0};
    bool on_storey =
        !caster->body.ground || fabs(point[2] - caster->place[2]) <= caster->body.height;
    psc_segment_nearest(step, seen, nearest);
    if (on_storey && psc_caster_fills(caster, nearest, seen))
        return true;
    return psc_caster_distance(caster, point, caster->scan.pose.position) <=
               caster->options.range &&
           aim(caster, point, &bin) < unseen->reach[bin];
}

void psc_unseen_look(psc_unseen *unseen, const psc_beam_caster *caster, const psc_beam *beams,
                     size_t count) {
    memset(unseen->reach, 0, BINS * sizeof *unseen->reach);
    for (size_t i = 0; i < count && unseen->samples.count; i++) {
        size_t bin;
        double reach = aim(caster, beams[i].end, &bin);
        unseen->reach[bin] = (float)psc_max(unseen->reach[bin], reach);
    }
    psc_segment step = take_step(unseen, caster);
    size_t kept = 0;
    for (size_t i = 0; i < unseen->samples.count; i++)
        if (!is_seen(unseen, caster, &step, unseen->samples.items[i].point))
            unseen->samples.items[kept++] = unseen->samples.items[i];
    unseen->samples.count = kept;
}

double psc_unseen_shares(const psc_unseen *unseen, const psc_map *map, psc_audit_cell *cells) {
    for (size_t i = 0; i < psc_map_cell_count(map); i++)
        cells[i].unseen_share = 0;
    for (size_t i = 0; i < unseen->samples.count; i++)
        cells[unseen->samples.items[i].cell].unseen_share += 1.0 / SAMPLES_A_CELL;
    double whole = 0, part = 0;
    for (size_t i = 0; i < psc_map_cell_count(map); i++) {
        double volume = psc_map_cell_at(map, i)->shape->volume;
        whole += volume;
        part += volume * cells[i].unseen_share;
    }
    return whole > 0 ? part / whole : 0;
}

void psc_unseen_release(psc_unseen *unseen) {
    free(unseen->samples.items);
    free(unseen->reach);
}
