#include "paper/paper_step.h"

#include "geometry/polytope.h"
#include "polyscout/region.h"
#include "polyscout/support/random.h"

/* The paper's bound for IRIS is the box round the cloud. It is widened to hold the robot, which a
 * sensor that only looks ahead would leave on its edge. */
static psc_box bounds_of(const psc_obstacle_set *set, const double robot[3], double room) {
    psc_box bounds = box_around(robot, 1);
    bounds = box_grown(&bounds, room);
    for (size_t i = 0; i < set->count; i++) {
        psc_box box = box_around(set->obstacles[i].vertices, set->obstacles[i].vertex_count);
        for (int k = 0; k < 3; k++) {
            bounds.min[k] = psc_min(bounds.min[k], box.min[k]);
            bounds.max[k] = psc_max(bounds.max[k], box.max[k]);
        }
    }
    return bounds;
}

psc_status psc_paper_step(psc_map *map, const double *points, size_t count, const double robot[3],
                          const psc_mapper_options *options, uint64_t scan_index) {
    psc_region_problem problem;
    psc_region_defaults(&problem, sizeof problem);
    problem.dim = psc_map_dim(map);
    problem.radius = options->radius + options->margin;
    vec_copy(problem.seed, robot);

    psc_preprocess_options preprocess;
    psc_preprocess_defaults(&preprocess, sizeof preprocess);
    preprocess.range = options->range;
    preprocess.clearance = problem.radius + preprocess.thickness;
    preprocess.seed = random_bits(&(psc_random){options->seed}) + scan_index;
    psc_obstacle_set *set;
    PSC_TRY(psc_preprocess(problem.dim, points, count, robot, &preprocess, &set, NULL));

    psc_slice_options slice;
    psc_slice_defaults(&slice, sizeof slice);
    if (options->min_gain > 0)
        slice.min_gain = options->min_gain;
    problem.obstacles = set->obstacles;
    problem.obstacle_count = set->count;
    problem.bounds = bounds_of(set, robot, problem.radius + slice.overlap);
    psc_polytope *region = NULL;
    psc_status status = set->count > 0 ? psc_region(&problem, &region, NULL) : PSC_EMPTY;
    psc_obstacle_set_destroy(set);
    if (status == PSC_OK)
        status = psc_map_add_region(map, region, &slice);
    psc_polytope_destroy(region);
    return status == PSC_SEED_IN_COLLISION || status == PSC_EMPTY ? PSC_OK : status;
}
