#include "audit/spots.h"

#include "polyscout/support/vec.h"

#include <stdlib.h>

/* Returns from one place scatter this far, by range noise and pose error, m. */
#define SPOT_RADIUS 0.08
/* The returns this near a spot show where its surface really is, if it is a noisy fringe, m. */
#define SURROUNDINGS 0.2
/* A spot's width is cut into this many strips, each as wide as the thinnest thing looked for. */
enum { STRIPS = 8 };
/* A thing is gone once the looks since its last return should have hit it this often. */
#define GONE_AFTER 6.0
/* A beam this near a spot's centre has gone through the very place of its first return, m. */
#define CORE 0.025
/* One such beam may be a stray reading, so it takes them in this many scans to show it empty. */
enum { FEWEST_PIERCINGS = 2 };
/* Fewer scans than this may be dust that chanced on one place. */
enum { FEWEST_SCANS = 3 };
/* A passer-by is hit in a run of scans and then missed. A thin thing is hit on and off. */
enum { FEWEST_RUNS = 3 };
/* A 2 cm cable stops about an eighth of the beams that meet its spot, and dust far fewer. */
#define LEAST_OPACITY 0.02
/* Poses are no better than this, which moves a return in proportion to its range, rad. */
#define POINTING_ERROR 0.01
/* The robot's wake has a point for every step of this length, m. */
#define WAKE_STEP 0.1
/* Someone who follows the robot swings this far out of its wake in a turn, and is this near, m. */
#define FOLLOWER_SWING 0.25
#define FOLLOWER_RANGE 2.5
/* Spots nearer than this are reported as one cluster, m. */
#define CLUSTER_SPACING 1.0
/* A map with more is hopeless, and fails by its share of intruding returns. */
enum { MOST_SPOTS = 200000, MOST_CLUSTERS = 1000 };

/* What the beams of one scan did at a spot. */
typedef struct look {
    uint32_t stopped, passed;
    uint32_t columns, rows; /* a bit for each upright and each level strip that one passed in */
    bool pierced;           /* one went through the core, and ended well beyond */
} look;

struct psc_spot {
    double centre[3];
    uint32_t leaf;
    bool in_wake;       /* so it is never a cluster */
    bool may_follow;    /* it first showed beside the wake, and has returned only from near by */
    bool left_behind;   /* the robot has since been further off than a follower is */
    uint64_t intruding; /* the returns that it answers for */
    look now;
    uint64_t stopped, passed; /* beams, up to the last return */
    uint64_t scans, runs;     /* with a return; and unbroken runs of them */
    uint64_t just_beyond;     /* of all that passed, those that ended within the noise of it */
    double noise, doubt;      /* of its best return: along the beam, and with the pose's error, m */
    /* Since the last return. */
    uint64_t passed_since;
    uint64_t piercings; /* scans */
    double chances;     /* how often those looks should have hit a cable */
    /* Of the returns in the surroundings, from the centre. */
    double sum[3], count;
};

static psc_box box_round(const double centre[3], double reach) {
    psc_box box;
    for (int k = 0; k < 3; k++) {
        box.min[k] = centre[k] - reach;
        box.max[k] = centre[k] + reach;
    }
    return box;
}

/* One of the wake serves only a return of the wake, so that it hides no later cluster. */
static psc_spot *find_spot(const psc_spots *spots, const double point[3], bool of_wake) {
    psc_box box = box_round(point, 0);
    psc_box_walk walk;
    psc_box_walk_start(&walk, &spots->tree, &box, 0);
    for (psc_spot *spot; (spot = psc_box_walk_next(&walk));)
        if (vec_distance(spot->centre, point) <= SPOT_RADIUS && (of_wake || !spot->in_wake))
            return spot;
    return NULL;
}

/* What first shows where the robot has only just been is following it, and hides its own trail
 * from the beams that would clear it. */
static bool near_wake(const psc_spots *spots, const double point[3], double reach) {
    size_t count = spots->wake_count < AUDIT_WAKE_POINTS ? spots->wake_count : AUDIT_WAKE_POINTS;
    for (size_t i = 0; i < count; i++)
        if (hypot(point[0] - spots->wake[i][0], point[1] - spots->wake[i][1]) <= reach)
            return true;
    return false;
}

/* Where a mast or a strut sticks out above or below the robot's ball. */
static bool in_column(const psc_beam_caster *caster, const double point[3]) {
    return caster->options.on_robot &&
           hypot(point[0] - caster->centre[0], point[1] - caster->centre[1]) <= caster->body.radius;
}

/* Nothing that stands can be where the robot's own body has just been. */
static bool robot_was_at(const psc_spots *spots, const psc_beam_caster *caster,
                         const double point[3]) {
    size_t count = spots->wake_count < AUDIT_WAKE_POINTS ? spots->wake_count : AUDIT_WAKE_POINTS;
    for (size_t i = 0; i < count && caster->options.on_robot; i++)
        if (psc_caster_distance(caster, point, spots->wake[i]) <
            caster->body.radius - AUDIT_TOLERANCE)
            return true;
    return false;
}

static void extend_wake(psc_spots *spots, const double place[3]) {
    const double *last =
        spots->wake[(spots->wake_count + AUDIT_WAKE_POINTS - 1) % AUDIT_WAKE_POINTS];
    double step = spots->wake_count ? vec_distance(last, place) : INFINITY;
    if (step > AUDIT_LONGEST_STEP) {
        spots->wake_count = 1;
        vec_copy(spots->wake[0], place);
        return;
    }
    size_t steps = (size_t)(step / WAKE_STEP);
    for (size_t i = 1; i <= steps; i++)
        vec_lerp(spots->wake[spots->wake_count++ % AUDIT_WAKE_POINTS], last, place,
                 (double)i / (double)steps);
}

static void note_error(psc_spot *spot, const psc_beam_caster *caster, double range) {
    double noise = psc_caster_noise(caster, range);
    spot->noise = psc_min(spot->noise, noise);
    spot->doubt = psc_min(spot->doubt, noise + POINTING_ERROR * range);
}

psc_status psc_spots_suspect(psc_spots *spots, const psc_beam_caster *caster,
                             const psc_beam *beam) {
    if (robot_was_at(spots, caster, beam->end)) {
        spots->excused.transient++;
        return PSC_OK;
    }
    bool of_wake = in_column(caster, beam->end) || near_wake(spots, beam->end, caster->body.radius);
    psc_spot *spot = find_spot(spots, beam->end, of_wake);
    if (spot)
        spot->intruding++;
    if (spot || spots->list.count >= (of_wake ? MOST_SPOTS / 2 : MOST_SPOTS))
        return PSC_OK;
    if (!PSC_ROOM(spots->list, spots->list.count + 1) || !psc_box_tree_reserve(&spots->tree))
        return PSC_OUT_OF_MEMORY;
    spot = calloc(1, sizeof *spot);
    if (!spot)
        return PSC_OUT_OF_MEMORY;
    vec_copy(spot->centre, beam->end);
    spot->in_wake = of_wake;
    spot->may_follow = caster->options.on_robot &&
                       near_wake(spots, beam->end, caster->body.radius + FOLLOWER_SWING);
    spot->intruding = 1;
    spot->noise = spot->doubt = INFINITY;
    note_error(spot, caster, vec_distance(beam->origin, beam->end));
    psc_box box = box_round(spot->centre, SURROUNDINGS);
    spot->leaf = psc_box_tree_insert(&spots->tree, &box, spot);
    spots->list.items[spots->list.count++] = spot;
    return PSC_OK;
}

typedef struct ray {
    const psc_beam_caster *caster;
    const psc_beam *beam;
    double direction[3], inverse[3];
    double length, reach; /* to the return, and as far as it is used, m */
} ray;

static uint32_t strip_bit(double offset) {
    return 1U << (int)psc_clamp((offset / SPOT_RADIUS + 1) * STRIPS / 2, 0, STRIPS - 1);
}

static void meet(psc_spot *spot, const ray *path) {
    double offset[3];
    vec_sub(offset, path->beam->end, spot->centre);
    double distance = vec_norm(offset);
    if (distance <= SURROUNDINGS) {
        if (!spot->in_wake && in_column(path->caster, path->beam->end))
            return;
        vec_add_scaled(spot->sum, spot->sum, 1, offset);
        spot->count++;
    }
    if (distance <= SPOT_RADIUS) {
        spot->now.stopped++;
        spot->may_follow &= path->length <= FOLLOWER_RANGE;
        note_error(spot, path->caster, path->length);
        return;
    }
    /* From here the offset runs from the centre to the nearest point of the beam's line. */
    const double *along = path->direction;
    double beyond = vec_dot(offset, along);
    vec_add_scaled(offset, offset, -beyond, along);
    if (beyond <= SPOT_RADIUS || beyond > path->length || vec_norm(offset) > SPOT_RADIUS)
        return;
    double level[3] = {-along[1], along[0], 0}, upward[3];
    vec_normalize(level);
    vec_cross(upward, along, level);
    spot->just_beyond += beyond <= SURROUNDINGS + spot->noise;
    spot->now.passed++;
    spot->now.pierced |= vec_norm(offset) <= CORE &&
                         beyond > SURROUNDINGS + psc_caster_noise(path->caster, path->length);
    spot->now.columns |= strip_bit(vec_dot(offset, level));
    spot->now.rows |= strip_bit(vec_dot(offset, upward));
}

static bool ray_meets_box(const ray *path, const psc_box *box) {
    double enters = 0, leaves = path->reach;
    for (int k = 0; k < 3; k++) {
        double low = (box->min[k] - path->beam->origin[k]) * path->inverse[k];
        double high = (box->max[k] - path->beam->origin[k]) * path->inverse[k];
        enters = psc_max(enters, psc_min(low, high));
        leaves = psc_min(leaves, psc_max(low, high));
    }
    return enters <= leaves;
}

static void trace(const psc_box_tree *tree, const psc_beam_caster *caster, const psc_beam *beam) {
    ray path = {.caster = caster, .beam = beam};
    vec_sub(path.direction, beam->end, beam->origin);
    path.length = vec_normalize(path.direction);
    path.reach = psc_min(path.length, caster->options.range);
    for (int k = 0; k < 3; k++)
        path.inverse[k] = 1 / (fabs(path.direction[k]) > 1e-12 ? path.direction[k] : 1e-12);
    uint32_t stack[64] = {tree->root}; /* as in psc_box_walk */
    for (size_t depth = 1; depth > 0;) {
        const psc_box_node *node = &tree->nodes.items[stack[--depth]];
        if (!ray_meets_box(&path, &node->box))
            continue;
        if (node->height == 0) {
            meet(node->item, &path);
            continue;
        }
        assert(depth + 2 <= PSC_COUNT(stack));
        stack[depth++] = node->children[0];
        stack[depth++] = node->children[1];
    }
}

/* The chance that the look would have hit a pole or a level cable, whichever is the harder. A
 * planar scanner is asked only about what crosses its plane. */
static double chance_of_hit(const look *seen, bool planar) {
    int columns = __builtin_popcount(seen->columns), rows = __builtin_popcount(seen->rows);
    return (double)(planar || columns < rows ? columns : rows) / STRIPS;
}

static void close_look(psc_spot *spot, bool planar) {
    const look *seen = &spot->now;
    if (seen->stopped) {
        spot->runs += spot->scans == 0 || spot->passed_since > 0;
        spot->scans++;
        spot->stopped += seen->stopped;
        spot->passed += spot->passed_since + seen->passed;
        spot->passed_since = spot->piercings = 0;
        spot->chances = 0;
    } else if (seen->passed) {
        spot->passed_since += seen->passed;
        spot->piercings += seen->pierced;
        spot->chances += chance_of_hit(seen, planar);
    }
    spot->now = (look){0};
}

static bool is_driven_through(const psc_spot *spot, const psc_beam_caster *caster) {
    return caster->options.on_robot && psc_caster_distance(caster, spot->centre, caster->centre) <
                                           caster->body.radius - SPOT_RADIUS;
}

/* Beams that only graze a spot may be passing along the wall that it lies on. */
static bool was_transient(const psc_spot *spot) {
    return spot->piercings >= (spot->chances >= GONE_AFTER ? 1 : FEWEST_PIERCINGS);
}

/* A return that no other beam came near may be all that was seen of a wall. */
static bool is_lone(const psc_spot *spot) {
    return spot->count <= 1 && spot->passed + spot->passed_since > 0;
}

static void excuse(const psc_spot *spot, bool driven_through, psc_excused *excused) {
    if (driven_through || was_transient(spot))
        excused->transient += spot->intruding;
    else if (is_lone(spot))
        excused->lone += spot->intruding;
}

psc_excused psc_spots_excused(const psc_spots *spots) {
    psc_excused all = spots->excused;
    for (size_t i = 0; i < spots->list.count; i++)
        excuse(spots->list.items[i], false, &all);
    return all;
}

void psc_spots_look(psc_spots *spots, const psc_beam_caster *caster, const psc_beam *beams,
                    size_t count) {
    for (size_t i = 0; i < count && spots->list.count; i++)
        trace(&spots->tree, caster, &beams[i]);
    size_t kept = 0;
    for (size_t i = 0; i < spots->list.count; i++) {
        psc_spot *spot = spots->list.items[i];
        spot->left_behind =
            !spot->now.stopped &&
            (spot->left_behind || vec_distance(spot->centre, caster->place) > FOLLOWER_RANGE);
        close_look(spot, caster->planar);
        bool driven_through = is_driven_through(spot, caster);
        if (driven_through || spot->chances >= GONE_AFTER) {
            excuse(spot, driven_through, &spots->excused);
            psc_box_tree_remove(&spots->tree, spot->leaf);
            free(spot);
        } else {
            spots->list.items[kept++] = spot;
        }
    }
    spots->list.count = kept;
    extend_wake(spots, caster->place);
}

/* Most beams that pass the fringe of a noisy surface end on that surface. */
static bool is_fringe(const psc_spot *spot) {
    return 2 * spot->just_beyond >= spot->stopped &&
           2 * spot->just_beyond >= spot->passed + spot->passed_since;
}

/* The edge of someone who stands is also hit on and off. But it has many returns beside it, so far
 * fewer beams show that it has left. */
static bool comes_and_goes(const psc_spot *spot) {
    double returns_a_beam = spot->count / (double)(spot->stopped + spot->passed);
    return spot->runs >= FEWEST_RUNS && (double)spot->passed_since * returns_a_beam < GONE_AFTER;
}

static bool persists(const psc_spot *spot) {
    double beams = (double)(spot->stopped + spot->passed + spot->passed_since);
    bool followed = spot->in_wake || (spot->may_follow && spot->left_behind);
    return !followed && spot->scans >= FEWEST_SCANS &&
           (double)spot->stopped >= LEAST_OPACITY * beams && !is_fringe(spot) &&
           (spot->passed_since == 0 || comes_and_goes(spot));
}

/* False unless the surface that the spot is part of is too near a cell, beyond doubt. */
static bool measure(const psc_spot *spot, const psc_beam_caster *caster, const psc_sweeps *sweeps,
                    psc_audit_cluster *found) {
    double least = caster->options.tolerance + spot->doubt;
    *found = (psc_audit_cluster){.scans = spot->scans};
    vec_add_scaled(found->point, spot->centre, 1 / spot->count, spot->sum);
    found->depth = psc_deepest_intrusion(sweeps, found->point, least, &found->cell);
    return found->depth > least && psc_caster_in_band(caster, found->point[2], spot->doubt);
}

static int deepest_first(const void *first, const void *second) {
    const psc_audit_cluster *a = first, *b = second;
    int order = (a->depth < b->depth) - (a->depth > b->depth);
    for (int k = 0; k < 3 && !order; k++)
        order = (a->point[k] > b->point[k]) - (a->point[k] < b->point[k]);
    return order;
}

static void keep_apart(const psc_beam_caster *caster, psc_cluster_list *clusters) {
    psc_audit_cluster *all = clusters->items;
    size_t kept = 0;
    for (size_t i = 0; i < clusters->count && kept < MOST_CLUSTERS; i++) {
        size_t near = 0;
        while (near < kept &&
               psc_caster_distance(caster, all[near].point, all[i].point) >= CLUSTER_SPACING)
            near++;
        if (near == kept)
            all[kept++] = all[i];
    }
    clusters->count = kept;
}

psc_status psc_spots_clusters(const psc_spots *spots, const psc_beam_caster *caster,
                              const psc_sweeps *sweeps, psc_cluster_list *clusters) {
    clusters->count = 0;
    for (size_t i = 0; i < spots->list.count; i++) {
        psc_audit_cluster found;
        if (persists(spots->list.items[i]) &&
            measure(spots->list.items[i], caster, sweeps, &found) && !PSC_PUSH(*clusters, found))
            return PSC_OUT_OF_MEMORY;
    }
    if (clusters->count)
        qsort(clusters->items, clusters->count, sizeof *clusters->items, deepest_first);
    keep_apart(caster, clusters);
    return PSC_OK;
}

void psc_spots_release(psc_spots *spots) {
    for (size_t i = 0; i < spots->list.count; i++)
        free(spots->list.items[i]);
    free((void *)spots->list.items);
    free(spots->tree.nodes.items);
}
