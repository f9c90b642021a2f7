/* Improves the choice of cells round a taut path. The search saw only samples of each
 * intersection, so the path may bend where a third cell would let it run on straight. */
#include "geometry/polytope.h"
#include "plan/planner.h"

#include <stdlib.h>

/* A cell is brought in if cutting the corner inside it saves this much at once, m. */
#define WORTHWHILE 1e-4
enum { MAX_ROUNDS = 6 };

double psc_segment_inside(const psc_polytope *shape, const double from[3], const double to[3],
                          double margin) {
    double share = 1;
    for (size_t i = 0; i < shape->row_count; i++) {
        double start = halfspace_excess(&shape->rows[i], from) + margin;
        double end = halfspace_excess(&shape->rows[i], to) + margin;
        if (start > 0)
            return -1;
        if (end > 0)
            share = psc_min(share, start / (start - end));
    }
    return share;
}

static const psc_edge *usable_edge(const psc_planner *planner, const psc_cell *from,
                                   const psc_cell *to) {
    const psc_edge *edge = psc_map_edge(planner->map, from->id, to->id);
    bool roomy = edge && planner_margin(planner, edge) == planner->options.inset;
    return roomy && planner_allows(planner, from, edge) ? edge : NULL;
}

/* Whether the neighbouring legs' cells hold all of a leg, and where they would then meet. */
static bool is_covered(const psc_planner *planner, const psc_leg *before, const psc_leg *leg,
                       double meeting[3]) {
    const psc_leg *after = leg + 1;
    double weight = planner_weight(planner, leg->cell), inset = planner->options.inset;
    if ((before && planner_weight(planner, before->cell) > weight) ||
        (after->cell && planner_weight(planner, after->cell) > weight))
        return false;
    vec_copy(meeting, before ? after->point : leg->point);
    if (!before)
        return after->cell && plan_end_in(&planner->start, after->cell);
    if (!after->cell)
        return plan_end_in(&planner->goal, before->cell);
    if (!usable_edge(planner, before->cell, after->cell))
        return false;
    double forward = psc_segment_inside(before->cell->shape, leg->point, after->point, inset);
    double backward = psc_segment_inside(after->cell->shape, after->point, leg->point, inset);
    vec_lerp(meeting, leg->point, after->point, (forward + 1 - backward) / 2);
    return forward >= 0 && backward >= 0 && forward + backward >= 1;
}

static void drop_covered(const psc_planner *planner, psc_path *path) {
    psc_leg *legs = path->items;
    size_t kept = 0;
    for (size_t i = 0; i < path->count; i++) {
        double meeting[3];
        if (i + 1 < path->count &&
            is_covered(planner, kept ? &legs[kept - 1] : NULL, &legs[i], meeting))
            vec_copy(legs[i + 1].point, meeting);
        else
            legs[kept++] = legs[i];
    }
    path->count = kept;
}

/* The neighbouring cell that saves most at the start of a leg, or NULL. */
static const psc_cell *find_shortcut(const psc_planner *planner, const psc_leg *leg) {
    const psc_leg *before = leg - 1;
    const psc_cell *best = NULL;
    double inset = planner->options.inset, most = WORTHWHILE * planner->least_weight;
    double lengths[2] = {vec_distance(before->point, leg->point),
                         vec_distance(leg->point, leg[1].point)};
    if (!planner->weights &&
        lengths[0] + lengths[1] - vec_distance(before->point, leg[1].point) < most)
        return NULL;
    for (size_t i = 0; i < leg->cell->edge_count; i++) {
        const psc_cell *cell = map_across(leg->cell, leg->cell->edges[i]);
        if (cell == before->cell)
            continue;
        double back = psc_segment_inside(cell->shape, leg->point, before->point, inset);
        if (back < 0 || !usable_edge(planner, leg->cell, cell) ||
            !usable_edge(planner, before->cell, cell))
            continue;
        double on = psc_segment_inside(cell->shape, leg->point, leg[1].point, inset), ends[2][3];
        vec_lerp(ends[0], leg->point, before->point, back);
        vec_lerp(ends[1], leg->point, leg[1].point, on);
        double saved = planner_weight(planner, before->cell) * back * lengths[0] +
                       planner_weight(planner, leg->cell) * on * lengths[1] -
                       planner_weight(planner, cell) * vec_distance(ends[0], ends[1]);
        if (saved > most) {
            most = saved;
            best = cell;
        }
    }
    return best;
}

static psc_status add_shortcuts(const psc_planner *planner, const psc_path *path, psc_path *out) {
    if (!PSC_ROOM(*out, 2 * path->count))
        return PSC_OUT_OF_MEMORY;
    out->count = 0;
    for (size_t i = 0; i < path->count; i++) {
        const psc_leg *leg = &path->items[i];
        const psc_cell *shortcut = i && leg->cell ? find_shortcut(planner, leg) : NULL;
        if (shortcut) {
            out->items[out->count] = *leg;
            out->items[out->count++].cell = shortcut;
        }
        out->items[out->count++] = *leg;
    }
    return PSC_OK;
}

psc_status psc_path_shorten(const psc_planner *planner, psc_path *path) {
    psc_path other = {0};
    psc_status status = PSC_OK;
    for (int round = 1; status == PSC_OK; round++) {
        status = psc_path_tighten(planner, path);
        if (status != PSC_OK)
            break;
        drop_covered(planner, path);
        status = add_shortcuts(planner, path, &other);
        if (other.count == path->count || round == MAX_ROUNDS)
            break;
        psc_path former = *path;
        *path = other;
        other = former;
    }
    free(other.items);
    return status;
}
