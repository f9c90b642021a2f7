/* Samples the scans as they stream, and measures a map against the sample. */
#include "audit/review.h"

#include "audit/sweeps.h"
#include "polyscout/pieces.h"
#include "polyscout/plan.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* The first scan gives about this many returns, and the rest follow at its rate. */
enum { FIRST_RETURNS = 512 };
/* A station looks at this many points of its scan, and sorts them into sectors round the sensor. */
enum { STATION_POINTS = 96, SECTORS = 8, FEWEST_IN_A_SECTOR = 4 };
/* A smaller share of fast scans is a jolt or a localiser's jump, not the way that the robot moves.
 */
#define NOTABLE_SKEWED 0.02
/* A sensor's own clock never runs back, but for a rare restart. With a larger share of such steps
 * the stamps are a logger's, and say nothing of speed. */
#define MOST_BACKWARD 0.001

psc_status psc_review_create(const psc_mapper_options *options, psc_review **out) {
    if (!out)
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    psc_mapper_options taken;
    psc_mapper_defaults(&taken, sizeof taken);
    if (!psc_options_take(&taken, sizeof taken, options) ||
        taken.body_point_count > PSC_MAX_BODY_POINTS ||
        (taken.body_point_count && !taken.body_points))
        return PSC_INVALID_ARGUMENT;
    psc_review *review = *out = calloc(1, sizeof *review);
    if (!review)
        return PSC_OUT_OF_MEMORY;
    review->options = taken;
    review->caster = (psc_beam_caster){.options = {.range = taken.range,
                                                   .min_range = taken.min_range,
                                                   .band_min = taken.band_min,
                                                   .band_max = taken.band_max,
                                                   .on_robot = taken.on_robot},
                                       .dim = taken.ground ? 2 : taken.dim,
                                       .body = {sizeof(psc_body), taken.radius, taken.height,
                                                review->body_points, taken.body_point_count,
                                                taken.ground, 0, 0}};
    for (size_t i = 0; i < 3 * taken.body_point_count; i++)
        review->body_points[i] = taken.body_points[i];
    review->random = (psc_random){1};
    review->station_stride = 1;
    return PSC_OK;
}

void psc_review_destroy(psc_review *review) {
    free(review);
}

void psc_review_follow(psc_review *review, const psc_mapper *mapper) {
    review->mapper = mapper;
    review->mapper_scans = mapper ? psc_mapper_tally(mapper)->scans - review->scans : 0;
}

/* Where a point of one of the review's scans now lies. */
static void corrected(const psc_review *review, uint64_t scan, const double point[3],
                      double moved[3]) {
    psc_pose move = review->mapper
                        ? psc_mapper_scan_move(review->mapper, review->mapper_scans + scan)
                        : pose_identity();
    pose_apply(moved, &move, point);
}

static void keep_return(psc_review *review, const psc_beam *beam) {
    if (review->return_count == REVIEW_RETURNS) {
        review->return_count /= 2;
        review->return_stride *= 2;
        for (size_t i = 0; i < review->return_count; i++)
            review->returns[i] = review->returns[2 * i];
    }
    psc_sampled_return *kept = &review->returns[review->return_count++];
    kept->scan = review->scans;
    vec_copy(kept->point, beam->end);
    kept->noise = psc_caster_noise(&review->caster, vec_distance(beam->origin, beam->end));
}

static void sample_returns(psc_review *review) {
    size_t count = review->caster.scan.count, index = review->points_to_skip;
    if (!review->return_stride && count)
        review->return_stride = count / FIRST_RETURNS + 1;
    /* Steps of random length, whose mean is the stride, do not keep to one ring of a lidar. */
    for (; index < count;
         index += 1 + random_index(&review->random, 2 * review->return_stride - 1)) {
        psc_beam beam = psc_caster_beam(&review->caster, index);
        if (beam.kind == BEAM_TESTED)
            keep_return(review, &beam);
    }
    review->points_to_skip = index - count;
}

/* Of a planar scanner's beams. Its driver may have left out those without a return. */
static double share_without_return(const psc_scan *scan, const psc_sensor *sensor) {
    double beams = (double)scan->count, answered = (double)scan->lost_count;
    if (sensor->azimuth_step > 0) {
        double span = sensor->azimuth_max - sensor->azimuth_min;
        beams = psc_max(beams, span / sensor->azimuth_step);
    }
    for (size_t i = 0; i < scan->count; i++) {
        double squared = vec_dot(scan->points + 3 * i, scan->points + 3 * i);
        answered += squared > 0 && isfinite(squared);
    }
    return psc_max(1 - answered / psc_max(beams, 1), 0);
}

typedef struct survey {
    unsigned below[SECTORS], above[SECTORS]; /* returns, by their height against the sensor's */
    double lowest[2];                        /* the two least heights, m */
} survey;

static void note_ray(survey *seen, const double ray[3]) {
    unsigned sector = (ray[0] < 0) + 2U * (ray[1] < 0) + 4U * (fabs(ray[0]) < fabs(ray[1]));
    (ray[2] < 0 ? seen->below : seen->above)[sector]++;
}

static void note_height(survey *seen, double height) {
    seen->lowest[1] = psc_clamp(height, seen->lowest[0], seen->lowest[1]);
    seen->lowest[0] = psc_min(seen->lowest[0], height);
}

/* Of the sectors in view, those that show only ground. */
static double share_of_open_sectors(const survey *seen) {
    double viewed = 0, open = 0;
    for (size_t i = 0; i < SECTORS; i++) {
        bool in_view = seen->below[i] + seen->above[i] >= FEWEST_IN_A_SECTOR;
        viewed += in_view;
        open += in_view && !seen->above[i];
    }
    return open / psc_max(viewed, 1);
}

/* Without deskewing, which matters little to any of this. */
static psc_station make_station(psc_review *review) {
    const psc_beam_caster *caster = &review->caster;
    const psc_scan *scan = &caster->scan;
    psc_station station = {.scan = review->scans};
    survey seen = {.lowest = {INFINITY, INFINITY}};
    for (size_t i = 0; i < STATION_POINTS && scan->count; i++) {
        const double *point = scan->points + 3 * random_index(&review->random, scan->count);
        double range = vec_norm(point), ray[3], end[3];
        if (!(range > caster->sensor.min_range && isfinite(range)))
            continue;
        mat_apply(ray, scan->pose.rotation, point);
        vec_add_scaled(end, scan->pose.position, 1, ray);
        station.sees_robot |= psc_caster_fills(caster, caster->centre, end);
        note_ray(&seen, ray);
        if (range <= caster->options.range && !caster->planar)
            note_height(&seen, end[2]);
    }
    vec_copy(station.place, caster->place);
    /* The very lowest may be a reflection. */
    station.lowest = seen.lowest[1];
    station.sky =
        caster->planar ? share_without_return(scan, &caster->sensor) : share_of_open_sectors(&seen);
    return station;
}

static void sample_station(psc_review *review) {
    if (review->scans % review->station_stride)
        return;
    if (review->station_count == REVIEW_STATIONS) {
        review->station_count /= 2;
        review->station_stride *= 2;
        for (size_t i = 0; i < review->station_count; i++)
            review->stations[i] = review->stations[2 * i];
    }
    review->stations[review->station_count++] = make_station(review);
}

static void follow_path(psc_review *review) {
    const psc_beam_caster *caster = &review->caster;
    if (review->scans == 0) {
        vec_copy(review->first, caster->place);
    } else {
        double step = psc_caster_distance(caster, review->last_centre, caster->centre);
        review->far_poses += step > AUDIT_LONGEST_STEP;
        review->longest_step = psc_max(review->longest_step, step);
    }
    review->travel =
        psc_max(review->travel, psc_caster_distance(caster, review->first, caster->place));
    vec_copy(review->last, caster->place);
    vec_copy(review->last_centre, caster->centre);
}

psc_status psc_review_add_scan(psc_review *review, const psc_scan *scan, psc_error *error) {
    if (!review)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "there is no review");
    PSC_TRY(psc_caster_take(&review->caster, scan, error));
    sample_returns(review);
    sample_station(review);
    follow_path(review);
    review->backward_stamps += review->caster.age < 0;
    review->scans++;
    return PSC_OK;
}

/* By the planner itself, so that the verdict never promises a route that it would refuse. */
static psc_status connect_ends(psc_review *review, const psc_map *map) {
    psc_route *route;
    double first[3], last[3];
    corrected(review, 0, review->first, first);
    corrected(review, review->scans - 1, review->last, last);
    psc_status status = psc_plan(map, first, last, NULL, &route, &review->obstacle);
    if (status != PSC_OK)
        return status == PSC_OUT_OF_MEMORY ? status : PSC_OK;
    review->obstacle.message[0] = '\0';
    review->verdict.connection = PSC_CONNECTED_BY_CELLS;
    for (size_t i = 0; i < route->cell_count; i++)
        if (route->cells[i] == PSC_NO_CELL)
            review->verdict.connection = PSC_CONNECTED_BY_TRACK;
    psc_route_destroy(route);
    return PSC_OK;
}

static double share_in_cells(const psc_review *review, const psc_map *map) {
    double inside = 0;
    for (size_t i = 0; i < review->station_count; i++) {
        double place[3];
        corrected(review, review->stations[i].scan, review->stations[i].place, place);
        inside += psc_map_locate(map, place) != PSC_NO_CELL;
    }
    return inside / (double)review->station_count;
}

static uint64_t notable_skewed_scans(const psc_review *review, const psc_scan_tally *tally) {
    bool tells_speed = (double)review->backward_stamps <= 1 + MOST_BACKWARD * (double)review->scans;
    if (!tally || !tells_speed ||
        (double)tally->skewed_scans < NOTABLE_SKEWED * (double)tally->scans)
        return 0;
    return tally->skewed_scans;
}

/* Leaves the depths of those that noise does not explain in the scratch. */
static psc_status measure_returns(psc_review *review, const psc_map *map, size_t *contradicting,
                                  size_t *unexplained) {
    psc_sweeps sweeps;
    psc_status status = psc_sweeps_start(&sweeps, map);
    for (size_t i = 0; status == PSC_OK && i < review->return_count; i++) {
        const psc_sampled_return *sample = &review->returns[i];
        double point[3];
        corrected(review, sample->scan, sample->point, point);
        double depth = psc_deepest_intrusion(&sweeps, point, AUDIT_TOLERANCE, NULL);
        *contradicting += depth > AUDIT_TOLERANCE;
        if (depth > AUDIT_TOLERANCE + sample->noise)
            review->scratch[(*unexplained)++] = depth;
    }
    psc_sweeps_release(&sweeps);
    return status;
}

psc_status psc_review_verdict(psc_review *review, const psc_map *map, const psc_scan_tally *tally,
                              const psc_verdict **out) {
    if (!review || !map || !out)
        return PSC_INVALID_ARGUMENT;
    *out = NULL;
    if (!review->scans)
        return PSC_EMPTY;
    size_t contradicting = 0, unexplained = 0;
    PSC_TRY(measure_returns(review, map, &contradicting, &unexplained));
    review->floor_drift = tally ? tally->floor_drift : 0;
    review->verdict = (psc_verdict){.poses = review->scans,
                                    .path_in_cells = share_in_cells(review, map),
                                    .obstacle = review->obstacle.message,
                                    .sampled_returns = review->return_count,
                                    .contradicting_share = (double)contradicting /
                                                           psc_max((double)review->return_count, 1),
                                    .far_poses = review->far_poses,
                                    .longest_step = review->longest_step,
                                    .tilted_scans = tally ? tally->tilted_scans : 0,
                                    .skewed_scans = notable_skewed_scans(review, tally),
                                    .flag = "",
                                    .reason = "",
                                    .corrections = tally ? tally->corrections : 0,
                                    .disagreement = tally ? tally->disagreement : 0};
    review->verdict.covered_share = review->mapper ? psc_mapper_covered_share(review->mapper) : NAN;
    PSC_TRY(connect_ends(review, map));
    psc_review_advise(review, review->scratch, unexplained);
    *out = &review->verdict;
    return PSC_OK;
}
