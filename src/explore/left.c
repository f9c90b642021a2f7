/* What was seen and not entered. Each frontier, cell out of reach and open stretch of the fence is
 * a site with a reason; neighbouring sites with one reason are one place. */
#include "explore/explorer.h"

#include "map/map.h"

#include <stdlib.h>

static const double NEIGHBOURS = 1.3; /* sites this near are of one place, m */
static const double FENCE_STEP = 0.5; /* m */
static const double SNUG = 0.12; /* to spare, with which a gap may be too narrow for cells, m */

typedef struct site {
    psc_left left;
    double area;  /* in units of the least that is worth a trip */
    double away;  /* from the cells that the robot can reach, m */
    size_t group; /* a site of the same place; its own index at the root */
} site;

typedef PSC_ARRAY(site) sites;

static bool add_site(sites *all, const psc_scout *scout, const double at[3], psc_left_reason reason,
                     double area) {
    site added = {{{at[0], at[1], at[2]}, reason},
                  area,
                  psc_reach_distance(&scout->from_robot, at),
                  all->count};
    return PSC_PUSH(*all, added);
}

static bool add_frontiers(sites *all, const psc_explorer *explorer) {
    const psc_scout *scout = &explorer->scout;
    for (size_t i = 0; i < scout->frontiers.all.count; i++) {
        const psc_frontier *frontier = &scout->frontiers.all.items[i];
        psc_left_reason reason = frontier->brink           ? PSC_LEFT_NO_FLOOR
                                 : frontier->unclaimed < 1 ? PSC_LEFT_UNVISITED
                                                           : PSC_LEFT_NO_VIEWPOINT;
        double at[3];
        if (frontier->lead == LEADS_NOWHERE)
            continue;
        vec_copy(at, frontier->point);
        at[2] -= scout->ground ? scout->ground->stance.skin : 0;
        if (!add_site(all, scout, at, reason, frontier->area / psc_scout_least_area(scout)))
            return false;
    }
    return true;
}

static bool was_entered(const psc_scout *scout, const psc_cell *cell) {
    for (size_t i = 0; i < scout->path.count; i++)
        if (psc_polytope_excess(cell->shape, scout->path.items[i].at) <= 0 &&
            psc_map_on_level(scout->map, cell->shape, scout->path.items[i].at))
            return true;
    return false;
}

static bool add_islands(sites *all, const psc_scout *scout) {
    for (size_t i = 0; i < psc_map_cell_count(scout->map); i++) {
        double middle[3];
        psc_cell_middle(psc_map_cell_at(scout->map, i), middle);
        if (isinf(scout->from_robot.costs.items[i]) &&
            !was_entered(scout, psc_map_cell_at(scout->map, i)) &&
            !add_site(all, scout, middle, scout->ground ? PSC_LEFT_NO_FLOOR : PSC_LEFT_NO_VIEWPOINT,
                      1))
            return false;
    }
    for (size_t i = 0; i < scout->path.count; i++)
        if (psc_scout_was_shut_out(scout, i) &&
            !add_site(all, scout, scout->path.items[i].at, PSC_LEFT_TOO_NARROW, 1))
            return false;
    return true;
}

/* The fence alone stops the robot where a cell comes up to it and space is free beyond. */
static bool add_fence_site(sites *all, const psc_scout *scout, double at[3], int axis, double way) {
    double nearest[3], out[3] = {0}, reach = scout->girth.radius + FENCE_STEP;
    if (psc_reach_project(&scout->from_robot, at, 0, nearest) == SIZE_MAX)
        return true;
    at[2] = scout->ground ? nearest[2] : at[2];
    if (vec_distance(nearest, at) > reach)
        return true;
    double from[3] = {at[0], at[1], at[2] + (scout->ground ? scout->girth.top / 2 : 0)};
    out[axis] = way;
    if (psc_sightline(scout->evidence, from, out, scout->girth.radius, scout->girth.radius / 2) <
        scout->girth.radius)
        return true;
    return add_site(all, scout, at, PSC_LEFT_OUT_OF_BOUNDS, 1);
}

/* The bounds may be far larger than the map. */
static psc_box mapped_part(const psc_scout *scout) {
    psc_box box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < psc_map_cell_count(scout->map); i++)
        for (int k = 0; k < 3; k++) {
            const psc_box *bounds = &psc_map_cell_at(scout->map, i)->shape->bounds;
            box.min[k] = psc_min(box.min[k], bounds->min[k]);
            box.max[k] = psc_max(box.max[k], bounds->max[k]);
        }
    return box;
}

static bool add_fence(sites *all, const psc_scout *scout, double height) {
    const psc_box *bounds = &scout->options->bounds, box = mapped_part(scout);
    int dim = psc_map_dim(scout->map);
    for (int face = 0; face < 2 * dim && psc_map_cell_count(scout->map); face++) {
        int axis = face / 2, u = (axis + 1) % 3, v = (axis + 2) % 3;
        double step = psc_max(FENCE_STEP, vec_distance(box.min, box.max) / (dim == 3 ? 60 : 2000));
        for (int i = 0; i * step <= box.max[u] - box.min[u]; i++)
            for (int j = 0; j * step <= box.max[v] - box.min[v]; j++) {
                double at[3];
                at[axis] = face % 2 ? bounds->max[axis] : bounds->min[axis];
                at[u] = box.min[u] + i * step;
                at[v] = box.min[v] + j * step;
                at[2] = dim == 3 ? at[2] : height;
                if (!add_fence_site(all, scout, at, axis, face % 2 ? 1 : -1))
                    return false;
            }
    }
    return true;
}

static size_t root_of(site *all, size_t index) {
    while (all[index].group != index)
        index = all[index].group = all[all[index].group].group;
    return index;
}

/* The root of a group has all its area, and is the site that is nearest to the cells. */
static void group_sites(sites *all) {
    site *s = all->items;
    for (size_t i = 0; i < all->count; i++)
        for (size_t j = 0; j < i; j++) {
            if (s[i].left.reason != s[j].left.reason ||
                vec_distance(s[i].left.at, s[j].left.at) > NEIGHBOURS)
                continue;
            size_t a = root_of(s, i), b = root_of(s, j);
            size_t root = s[a].away < s[b].away ? a : b, other = a + b - root;
            s[root].area += a == b ? 0 : s[other].area;
            s[other].group = root;
        }
}

/* A place behind a gap is given as that gap. Its furthest site is the surest to be behind it. */
static psc_left explain(const psc_scout *scout, sites *all, size_t root) {
    psc_left left = all->items[root].left;
    size_t furthest = root;
    for (size_t i = 0; i < all->count; i++)
        if (root_of(all->items, i) == root && all->items[i].away > all->items[furthest].away)
            furthest = i;
    psc_gap gap;
    if (left.reason != PSC_LEFT_OUT_OF_BOUNDS && left.reason != PSC_LEFT_UNVISITED &&
        all->items[furthest].away > 2 * scout->girth.radius &&
        psc_scout_gap_to(scout, all->items[furthest].left.at, &gap) &&
        gap.room < scout->girth.radius + SNUG) {
        vec_copy(left.at, gap.at);
        left.reason = PSC_LEFT_TOO_NARROW;
    }
    return left;
}

static bool is_listed(const psc_explorer *explorer, const psc_left *left) {
    for (size_t i = 0; i < explorer->left.count; i++)
        if (explorer->left.items[i].reason == left->reason &&
            vec_distance(explorer->left.items[i].at, left->at) < NEIGHBOURS)
            return true;
    return false;
}

static bool list_places(psc_explorer *explorer, sites *all) {
    const psc_scout *scout = &explorer->scout;
    if (!add_frontiers(all, explorer) || !add_islands(all, scout) ||
        (explorer->options.bounded && !add_fence(all, scout, explorer->robot.position[2])))
        return false;
    group_sites(all);
    for (size_t i = 0; i < all->count; i++) {
        if (all->items[i].group != i || all->items[i].area < 1)
            continue;
        psc_left left = explain(scout, all, i);
        if (!is_listed(explorer, &left) && !PSC_PUSH(explorer->left, left))
            return false;
    }
    return true;
}

psc_status psc_explorer_list_left(psc_explorer *explorer) {
    explorer->left.count = 0;
    if (!explorer->started || !explorer->scout.sight.known)
        return PSC_OK;
    PSC_TRY(psc_scout_survey(&explorer->scout, explorer->robot.position));
    if (explorer->left_is_final)
        for (size_t i = 0; i < explorer->scout.frontiers.all.count; i++)
            explorer->scout.frontiers.all.items[i].unclaimed = 1;
    else
        PSC_TRY(psc_tour_update(&explorer->tour, &explorer->scout, &explorer->robot, true));
    sites all = {0};
    bool listed = list_places(explorer, &all);
    free(all.items);
    return listed ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status psc_explorer_left(psc_explorer *explorer, const psc_left **left, size_t *count) {
    psc_status status = explorer->left_is_final ? PSC_OK : psc_explorer_list_left(explorer);
    *left = explorer->left.items;
    *count = explorer->left.count;
    return status;
}

const char *psc_left_reason_text(psc_left_reason reason) {
    static const char *const texts[] = {"too_narrow", "no_viewpoint", "no_floor", "out_of_bounds",
                                        "unvisited"};
    return (size_t)reason < PSC_COUNT(texts) ? texts[reason] : "unknown";
}
