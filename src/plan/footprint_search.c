/* A search over poses, like hybrid A*: a pose is dropped if an earlier one shares its bin.
 *
 * From each pose the body steers for the portals of its cells, which threads thin cells exactly,
 * and for points a short step away, which lets it manoeuvre. There is a queue for each size of bin,
 * and they take turns: the coarsest finds long ways round, while the finer ones work at whatever
 * holds up the best way. A move is tested only when its pose comes up. */
#include "base/heap.h"
#include "plan/footprint.h"
#include "plan/guide.h"
#include "polyscout/support/random.h"

#include <stdlib.h>

#define COARSEST_BIN 0.4 /* as a share of the body's size; each further one is half as wide */
#define STEP 1.5         /* in bins */
#define GREED 1.5        /* multiplies the guide's cost */
#define NO_PARENT SIZE_MAX
enum { GRAINS = 5, MOST_EXPANSIONS = 40000 };
static const int HEADING_BINS[GRAINS] = {16, 24, 40, 64, 96};

typedef enum aim { AIM_NEARBY, AIM_PORTAL, AIM_GOAL } aim;

typedef struct node {
    psc_plane_pose pose;
    const psc_cell *cell; /* NULL until the move here has been tested */
    size_t parent;
    double cost, left; /* so far, and by the guide from here */
    int gear;
    aim aimed_at;
    bool expanded;
} node;

typedef struct search {
    psc_footprint *body;
    const psc_planner *planner;
    psc_plane_pose goal;
    psc_guide guide;
    PSC_ARRAY(node) nodes;
    psc_heap queues[GRAINS];
    uint64_t *bins; /* the hashes of those that are taken, by open addressing; 0 is none */
    size_t bin_count, bin_capacity;
    psc_cell_list holders; /* of the pose that is being expanded */
} search;

static double bin_width(const search *find, int grain) {
    return COARSEST_BIN * find->body->steering.size / (1 << grain);
}

static uint64_t bin_of(const search *find, const psc_plane_pose *pose, const psc_cell *cell,
                       int grain) {
    const psc_map *map = find->planner->map;
    double turns = pose->heading / (2 * PSC_PI), width = bin_width(find, grain);
    double floor_z = psc_polytope_floor_at(cell->shape, pose->point);
    const double place[] = {pose->point[0] / width, pose->point[1] / width,
                            (turns - floor(turns)) * HEADING_BINS[grain],
                            map->body.ground ? floor_z / map_level_reach(map) + 0.5 : 0};
    psc_random hash = {(uint64_t)grain};
    for (size_t i = 0; i < PSC_COUNT(place); i++)
        hash.state = random_bits(&hash) ^ (uint64_t)(int64_t)floor(place[i]);
    return random_bits(&hash) | 1;
}

static uint64_t *slot_of(uint64_t *bins, size_t capacity, uint64_t bin) {
    size_t slot = (bin >> 1) & (capacity - 1);
    while (bins[slot] && bins[slot] != bin)
        slot = (slot + 1) & (capacity - 1);
    return &bins[slot];
}

static psc_status make_room_for_a_bin(search *find) {
    if (2 * find->bin_count < find->bin_capacity)
        return PSC_OK;
    size_t capacity = find->bin_capacity ? 4 * find->bin_capacity : 1024;
    uint64_t *bins = calloc(capacity, sizeof *bins);
    if (!bins)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < find->bin_capacity; i++)
        if (find->bins[i])
            *slot_of(bins, capacity, find->bins[i]) = find->bins[i];
    free(find->bins);
    find->bins = bins;
    find->bin_capacity = capacity;
    return PSC_OK;
}

static psc_status enqueue(search *find, size_t index, int grain) {
    const node *at = &find->nodes.items[index];
    return grain < GRAINS ? heap_push(&find->queues[grain], at->cost + GREED * at->left, index)
                          : PSC_OK;
}

static psc_status add_node(search *find, const node *fresh) {
    return PSC_PUSH(find->nodes, *fresh) ? enqueue(find, find->nodes.count - 1, 0)
                                         : PSC_OUT_OF_MEMORY;
}

/* The move from a node's parent to its point. */
static bool steer_to(const search *find, const node *to, psc_manoeuvre *move) {
    psc_plane_pose target = to->pose;
    target.heading = to->aimed_at == AIM_GOAL ? find->goal.heading : NAN;
    return psc_steer(&find->body->steering, &find->nodes.items[to->parent].pose, &target, to->gear,
                     move);
}

static double effort_of(const search *find, const psc_manoeuvre *move, int gear) {
    double effort = 0;
    for (size_t i = 0; i < move->count; i++)
        effort += psc_stroke_effort(&find->body->steering, &move->strokes[i], &gear);
    return effort;
}

/* Until it is tested, the move is taken to weigh as the lightest cell does. */
static psc_status offer(search *find, node to) {
    const node *from = &find->nodes.items[to.parent];
    psc_manoeuvre move;
    if (to.left == INFINITY || (to.gear < 0 && !find->body->reverses) ||
        !steer_to(find, &to, &move) || (!move.count && to.aimed_at != AIM_GOAL))
        return PSC_OK;
    to.pose = move.end;
    to.cost = from->cost + effort_of(find, &move, from->gear);
    for (size_t i = 0; i < move.count; i++)
        to.cost += find->planner->least_weight * fabs(move.strokes[i].distance);
    return add_node(find, &to);
}

static psc_status offer_in_both_gears(search *find, size_t parent, const double point[3],
                                      double left, aim aimed_at) {
    node to = {.parent = parent, .left = left, .aimed_at = aimed_at, .gear = 1};
    vec_copy(to.pose.point, point);
    PSC_TRY(offer(find, to));
    to.gear = -1;
    return offer(find, to);
}

static double left_from(const search *find, const double point[3]) {
    double least = INFINITY;
    for (size_t i = 0; i < find->holders.count; i++)
        least = psc_min(least, psc_guide_from(&find->guide, find->holders.items[i], point));
    return least;
}

/* A chord of length s of a circle of radius r leaves it at the angle asin(s / 2r). */
static psc_status offer_steps(search *find, size_t parent, int grain) {
    static const double veers[] = {0, 1, -1, 3, -3}; /* in bins of heading */
    const psc_plane_pose from = find->nodes.items[parent].pose;
    double step = STEP * bin_width(find, grain), veer = 2 * PSC_PI / HEADING_BINS[grain];
    double sharpest = 0.999 * asin(psc_min(step / (2 * find->body->steering.radius), 1));
    for (int gear = 1; gear >= (find->body->reverses ? -1 : 1); gear -= 2) {
        for (size_t i = 0; i < (veer < sharpest ? 5 : 3); i++) {
            double bearing = from.heading + psc_clamp(veers[i] * veer, -sharpest, sharpest);
            node to = {.pose = from, .parent = parent, .gear = gear};
            to.pose.point[0] += gear * step * cos(bearing);
            to.pose.point[1] += gear * step * sin(bearing);
            to.left = left_from(find, to.pose.point);
            PSC_TRY(offer(find, to));
        }
    }
    return PSC_OK;
}

/* Ways round are sought from portal to portal, so a step aside tries only those that lead on. */
static psc_status offer_portals(search *find, size_t parent, const psc_cell *cell) {
    const node from = find->nodes.items[parent];
    for (size_t i = 0; i < cell->edge_count; i++) {
        const psc_edge *edge = cell->edges[i];
        double left = psc_guide_from_portal(&find->guide, edge);
        if (from.aimed_at == AIM_PORTAL || left < from.left)
            PSC_TRY(offer_in_both_gears(find, parent, edge->portal, left, AIM_PORTAL));
    }
    return PSC_OK;
}

static psc_status find_holders(search *find, const node *at) {
    if (!PSC_ROOM(find->holders, at->cell->edge_count + 1))
        return PSC_OUT_OF_MEMORY;
    find->holders.items[0] = at->cell;
    find->holders.count = 1;
    for (size_t i = 0; i < at->cell->edge_count; i++) {
        const psc_cell *next = map_across(at->cell, at->cell->edges[i]);
        if (psc_polytope_excess(next->shape, at->pose.point) < 0 &&
            planner_allows(find->planner, at->cell, at->cell->edges[i]))
            find->holders.items[find->holders.count++] = next;
    }
    return PSC_OK;
}

static psc_status expand(search *find, size_t index, int grain) {
    const node at = find->nodes.items[index];
    find->nodes.items[index].expanded = true;
    PSC_TRY(find_holders(find, &at));
    PSC_TRY(offer_steps(find, index, grain));
    if (at.expanded)
        return PSC_OK;
    const psc_steering *steering = &find->body->steering;
    bool near_goal =
        vec_distance(at.pose.point, find->goal.point) < 2 * (steering->size + steering->radius);
    for (size_t i = 0; i < find->holders.count; i++) {
        near_goal |= plan_end_in(&find->planner->goal, find->holders.items[i]);
        PSC_TRY(offer_portals(find, index, find->holders.items[i]));
    }
    return near_goal ? offer_in_both_gears(find, index, find->goal.point, 0, AIM_GOAL) : PSC_OK;
}

/* On the ground, a move may end over or under the goal. */
static bool holds_goal(const search *find, const psc_cell *cell) {
    double place[3];
    plan_end_place(&find->planner->goal, place);
    return psc_map_on_level(find->planner->map, cell->shape, place);
}

static bool test_move(search *find, node *to) {
    const node *from = &find->nodes.items[to->parent];
    psc_progress progress = {.cell = from->cell};
    psc_manoeuvre move;
    steer_to(find, to, &move);
    for (size_t i = 0; i < move.count; i++)
        if (!psc_footprint_follow(find->body, &move.strokes[i], &progress))
            return false;
    to->cell = progress.cell;
    to->cost = from->cost + progress.length + effort_of(find, &move, from->gear);
    return to->aimed_at != AIM_GOAL || holds_goal(find, to->cell);
}

/* Takes from a queue until a node is expanded, or the goal is reached and written. */
static psc_status take_turn(search *find, int grain, size_t *goal) {
    PSC_TRY(make_room_for_a_bin(find));
    while (find->queues[grain].count) {
        size_t index = heap_pop(&find->queues[grain]).item;
        node *at = &find->nodes.items[index];
        const psc_cell *cell = at->cell ? at->cell : find->nodes.items[at->parent].cell;
        uint64_t bin = bin_of(find, &at->pose, cell, grain);
        uint64_t *slot = slot_of(find->bins, find->bin_capacity, bin);
        bool taken = *slot && at->aimed_at != AIM_GOAL;
        if (!taken && !at->cell && !test_move(find, at))
            continue;
        if (at->aimed_at == AIM_GOAL) {
            *goal = index;
            return PSC_OK;
        }
        PSC_TRY(enqueue(find, index, grain + 1));
        if (taken)
            continue;
        *slot = bin;
        find->bin_count++;
        return expand(find, index, grain);
    }
    return PSC_OK;
}

static psc_status add_starts(search *find, double heading) {
    const psc_plan_end *start = &find->planner->start;
    node first = {.cell = start->cells.items[0], .parent = NO_PARENT, .aimed_at = AIM_PORTAL};
    vec_copy(first.pose.point, start->point);
    PSC_TRY(find_holders(find, &first));
    first.left = left_from(find, start->point);
    for (int i = 0; i < (isnan(heading) ? PSC_END_HEADINGS : 1); i++) {
        first.pose.heading = isnan(heading) ? 2 * PSC_PI * i / PSC_END_HEADINGS : heading;
        if (psc_footprint_fits(find->body, first.cell, &first.pose, 0))
            PSC_TRY(add_node(find, &first));
    }
    return PSC_OK;
}

static psc_status trace_back(const search *find, size_t goal, psc_way *way) {
    way->end = find->nodes.items[goal].pose;
    for (const node *at = &find->nodes.items[goal]; at->parent != NO_PARENT;
         at = &find->nodes.items[at->parent]) {
        psc_manoeuvre move;
        steer_to(find, at, &move);
        for (size_t i = move.count; i-- > 0;)
            if (!PSC_PUSH(way->steps, (psc_way_step){.stroke = move.strokes[i]}))
                return PSC_OUT_OF_MEMORY;
    }
    for (size_t low = 0, high = way->steps.count; low + 1 < high; low++, high--) {
        psc_way_step step = way->steps.items[low];
        way->steps.items[low] = way->steps.items[high - 1];
        way->steps.items[high - 1] = step;
    }
    return PSC_OK;
}

static psc_status run(search *find, double start_heading, psc_way *way) {
    PSC_TRY(psc_guide_find(&find->guide, find->planner));
    PSC_TRY(add_starts(find, start_heading));
    size_t goal = NO_PARENT;
    for (int turn = 0, idle = 0; idle < GRAINS && find->bin_count < MOST_EXPANSIONS; turn++) {
        idle = find->queues[turn % GRAINS].count ? 0 : idle + 1;
        PSC_TRY(take_turn(find, turn % GRAINS, &goal));
        if (goal != NO_PARENT)
            return trace_back(find, goal, way);
    }
    return PSC_NO_PATH;
}

psc_status psc_footprint_search(psc_footprint *body, const double headings[2], psc_way *way) {
    search find = {.body = body, .planner = body->planner, .goal = {.heading = headings[1]}};
    vec_copy(find.goal.point, body->planner->goal.point);
    psc_status status = run(&find, headings[0], way);
    for (int grain = 0; grain < GRAINS; grain++)
        free(find.queues[grain].items);
    free(find.guide.costs);
    free(find.nodes.items);
    free(find.bins);
    free((void *)find.holders.items);
    return status;
}
