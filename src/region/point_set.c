/* The cloud of Algorithm 1, in a k-d tree that counts the points left under each node, so that a
 * growing patch never looks again where it has taken everything. */
#include "geometry/hull.h"
#include "geometry/polytope.h"
#include "polyscout/region.h"
#include "polyscout/support/random.h"

#include <stdlib.h>
#include <string.h>

enum { LEAF_POINTS = 16 };

/* Node n has the children 2n and 2n + 1, which halve its run of points; the root is 1. */
typedef struct node {
    psc_box box;
    size_t first, end;
    size_t left; /* neither removed nor selected */
} node;

struct psc_point_set {
    int dim;
    size_t first_leaf;
    node *nodes;
    double *points; /* in each leaf, those that are left come first */
    size_t selected_count;
    double *selected;
    size_t *selected_leaves;
};

static void swap_points(double *points, size_t i, size_t j) {
    double held[3];
    vec_copy(held, points + 3 * i);
    vec_copy(points + 3 * i, points + 3 * j);
    vec_copy(points + 3 * j, held);
}

/* Hoare's selection: puts the point of rank `middle` along the axis in its place. */
static void partition(double *points, size_t first, size_t end, size_t middle, int axis) {
    psc_random random = {first};
    while (end - first > 1) {
        double pivot = points[3 * (first + random_index(&random, end - first)) + axis];
        size_t below = first, above = end;
        for (size_t i = first; i < above;)
            if (points[3 * i + axis] < pivot)
                swap_points(points, below++, i++);
            else if (points[3 * i + axis] > pivot)
                swap_points(points, i, --above);
            else
                i++;
        if (middle < below)
            end = below;
        else if (middle >= above)
            first = above;
        else
            return;
    }
}

static void build(psc_point_set *set, size_t count) {
    set->nodes[1] = (node){.end = count};
    for (size_t n = 1; n < 2 * set->first_leaf; n++) {
        node *at = &set->nodes[n];
        at->left = at->end - at->first;
        at->box = box_around(set->points + 3 * at->first, at->left);
        if (n >= set->first_leaf)
            continue;
        int axis = 0;
        for (int k = 1; k < 3; k++)
            if (at->box.max[k] - at->box.min[k] > at->box.max[axis] - at->box.min[axis])
                axis = k;
        size_t middle = at->first + at->left / 2;
        partition(set->points, at->first, at->end, middle, axis);
        set->nodes[2 * n] = (node){.first = at->first, .end = middle};
        set->nodes[2 * n + 1] = (node){.first = middle, .end = at->end};
    }
}

psc_status psc_point_set_create(int dim, const double *points, size_t count, psc_point_set **out) {
    if (!out || !psc_points_valid(dim, points, count))
        return PSC_INVALID_ARGUMENT;
    psc_point_set *set = *out = calloc(1, sizeof *set);
    if (!set)
        return PSC_OUT_OF_MEMORY;
    set->dim = dim;
    set->first_leaf = 1;
    while (set->first_leaf * LEAF_POINTS < count)
        set->first_leaf *= 2;
    set->nodes = calloc(2 * set->first_leaf, sizeof(node));
    set->points = calloc(count + 1, 3 * sizeof(double));
    set->selected = calloc(count + 1, 3 * sizeof(double));
    set->selected_leaves = calloc(count + 1, sizeof(size_t));
    if (!set->nodes || !set->points || !set->selected || !set->selected_leaves) {
        psc_point_set_destroy(set);
        *out = NULL;
        return PSC_OUT_OF_MEMORY;
    }
    for (size_t i = 0; i < count; i++)
        point_in_dim(set->points + 3 * i, dim, points + 3 * i);
    build(set, count);
    return PSC_OK;
}

void psc_point_set_destroy(psc_point_set *set) {
    if (!set)
        return;
    free(set->nodes);
    free(set->points);
    free(set->selected);
    free(set->selected_leaves);
    free(set);
}

size_t psc_point_set_count(const psc_point_set *set) {
    return set->nodes[1].left + set->selected_count;
}

psc_status psc_point_set_pick(const psc_point_set *set, uint64_t *random_state, double point[3]) {
    if (psc_point_set_count(set) == 0)
        return PSC_EMPTY;
    psc_random random = {*random_state};
    size_t rank = random_index(&random, psc_point_set_count(set)), n = 1;
    *random_state = random.state;
    if (rank >= set->nodes[1].left) {
        vec_copy(point, set->selected + 3 * (rank - set->nodes[1].left));
        return PSC_OK;
    }
    while (n < set->first_leaf) {
        n *= 2;
        if (rank >= set->nodes[n].left)
            rank -= set->nodes[n++].left;
    }
    vec_copy(point, set->points + 3 * (set->nodes[n].first + rank));
    return PSC_OK;
}

static void put_back_selected(psc_point_set *set) {
    for (size_t i = 0; i < set->selected_count; i++) {
        const node *leaf = &set->nodes[set->selected_leaves[i]];
        vec_copy(set->points + 3 * (leaf->first + leaf->left), set->selected + 3 * i);
        for (size_t n = set->selected_leaves[i]; n > 0; n /= 2)
            set->nodes[n].left++;
    }
    set->selected_count = 0;
}

/* A ball, within a slab about a plane. */
typedef struct query {
    double centre[3], radius;
    psc_halfspace plane;
    double thickness;
} query;

static bool may_reach(const query *q, const psc_box *box) {
    double squared = 0, height = -q->plane.b, spread = 0;
    for (int k = 0; k < 3; k++) {
        double gap = psc_clamp(q->centre[k], box->min[k], box->max[k]) - q->centre[k];
        squared += gap * gap;
        height += q->plane.a[k] * (box->max[k] + box->min[k]) / 2;
        spread += fabs(q->plane.a[k]) * (box->max[k] - box->min[k]) / 2;
    }
    return squared <= q->radius * q->radius && fabs(height) - spread <= q->thickness;
}

/* Returns how many it selected under the node. */
static size_t select_under(psc_point_set *set, size_t n, const query *q) {
    node *at = &set->nodes[n];
    size_t had = at->left;
    if (had == 0 || !may_reach(q, &at->box))
        return 0;
    if (n < set->first_leaf) {
        at->left -= select_under(set, 2 * n, q);
        at->left -= select_under(set, 2 * n + 1, q);
        return had - at->left;
    }
    for (size_t i = had; i-- > 0;) {
        double *point = set->points + 3 * (at->first + i), step[3];
        vec_sub(step, point, q->centre);
        if (vec_dot(step, step) <= q->radius * q->radius &&
            fabs(halfspace_excess(&q->plane, point)) < q->thickness) {
            vec_copy(set->selected + 3 * set->selected_count, point);
            set->selected_leaves[set->selected_count++] = n;
            vec_copy(point, set->points + 3 * (at->first + --at->left));
        }
    }
    return had - at->left;
}

static void start_selection(psc_point_set *set, const double centre[3], query *q) {
    point_in_dim(q->centre, set->dim, centre);
    put_back_selected(set);
    select_under(set, 1, q);
}

psc_selection psc_point_set_neighbours(psc_point_set *set, const double centre[3], double radius) {
    start_selection(set, centre, &(query){.radius = radius, .thickness = 1});
    return (psc_selection){set->selected, set->selected_count};
}

psc_selection psc_point_set_grow_plane(psc_point_set *set, const double seed[3],
                                       const psc_halfspace *plane, double thickness, double gap) {
    query q = {.radius = gap, .plane = *plane, .thickness = thickness};
    start_selection(set, seed, &q);
    for (size_t i = 0; i < set->selected_count; i++) {
        vec_copy(q.centre, set->selected + 3 * i);
        select_under(set, 1, &q);
    }
    return (psc_selection){set->selected, set->selected_count};
}

void psc_point_set_remove_selected(psc_point_set *set) {
    set->selected_count = 0;
}
