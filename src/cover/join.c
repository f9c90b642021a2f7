/* Joins the graph's components across short gaps. The coverage counts whole voxels, and so finds no
 * way through a passage that is only a little wider than the robot; an inflated cell does. */
#include "cover/cover.h"

#include "geometry/polytope.h"

#include <stdlib.h>

enum { PROJECTIONS = 8 };

/* Returns the distance between two cells, and writes a point of each that has it; both roughly. */
static double find_nearest(const psc_cell *const pair[2], double points[2][3]) {
    double distance = 0;
    vec_copy(points[1], pair[1]->shape->centroid);
    for (int i = 0; i < 2 * PROJECTIONS; i++)
        distance = psc_polytope_project(pair[i % 2]->shape, points[1 - i % 2], points[i % 2]);
    return distance;
}

/* A chance point of a cell close to one on its border; on the ground, at the floor's height. */
static void pick_end(const psc_polytope *shape, const double border[3], psc_random *random,
                     double end[3]) {
    double away[3], inset = random_uniform(random, 0, PSC_JOIN_INSET);
    vec_copy(away, border);
    for (int k = 0; k < shape->dim && k < 3; k++)
        away[k] += inset * random_normal(random);
    psc_polytope_project(shape, away, end);
    vec_lerp(end, end, shape->centroid, psc_min(inset / vec_distance(end, shape->centroid), 1));
    end[2] += floor_height(shape->floor, end);
}

static bool are_near(psc_cover *cover, const psc_cell *const pair[2]) {
    uint32_t mark = psc_cover_mark_around(cover, pair[0], NULL, PSC_NEAR_HOPS);
    return cover->upkeep.items[pair[1]->index].mark == mark;
}

/* Leaves the map as it was unless a span joins the two. */
static psc_status join_pair(psc_cover *cover, const psc_cell *const pair[2]) {
    double nearest[2][3], ends[2][3];
    if (!psc_map_share_level(cover->map, pair[0]->shape, pair[1]->shape) ||
        find_nearest(pair, nearest) > PSC_LONGEST_JOIN)
        return PSC_OK;
    psc_proposal *proposal = cover->proposals;
    psc_random random = {cover->options->seed};
    for (int trial = 0; trial < PSC_JOIN_TRIALS && !are_near(cover, pair); trial++) {
        for (int end = 0; end < 2; end++)
            pick_end(pair[end]->shape, nearest[end], &random, ends[end]);
        psc_proposal_start_between(proposal, ends[0], ends[1]);
        psc_propose(proposal, &cover->coverage, cover->inflaters);
        psc_cell_id id = psc_map_next_id(cover->map);
        PSC_TRY(psc_cover_consider_new(cover, proposal, true));
        const psc_cell *span = psc_map_cell(cover->map, id);
        if (span && !are_near(cover, pair))
            psc_cover_remove_cell(cover, span);
    }
    return PSC_OK;
}

/* Cells keep their indices, as only the latest is ever removed. */
static psc_status join_labelled(psc_cover *cover, const size_t *labels, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const psc_cell *cell = psc_map_cell_at(cover->map, i);
        if (psc_cover_is_away(cover, cell))
            continue;
        PSC_TRY(psc_cover_find_nearby(cover, &cell->shape->bounds, PSC_LONGEST_JOIN));
        psc_id_list *others = &cover->neighbours;
        others->count = 0;
        for (size_t j = 0; j < cover->nearby.count; j++) {
            const psc_cell *other = cover->nearby.items[j];
            if (other->index < i && labels[other->index] != labels[i] &&
                !PSC_PUSH(*others, other->id))
                return PSC_OUT_OF_MEMORY;
        }
        for (size_t j = 0; j < others->count; j++)
            PSC_TRY(join_pair(
                cover, (const psc_cell *[2]){cell, psc_map_cell(cover->map, others->items[j])}));
    }
    return PSC_OK;
}

psc_status psc_cover_join_components(psc_cover *cover) {
    size_t count = psc_map_cell_count(cover->map), components = 0;
    size_t *labels = calloc(count + 1, sizeof *labels);
    psc_status status =
        labels ? psc_map_components(cover->map, labels, &components) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK && components > 1)
        status = join_labelled(cover, labels, count);
    free(labels);
    return status;
}
