/* Takes in all that another mapper holds, and says how well the two agree. */
#include "mapper/mapper.h"

#include <stdlib.h>

/* Times beyond this are dates, which two robots or two days can share, s. */
#define FIRST_DATE 1e8
/* A surface agrees with one of the map's that is within so many voxels. */
enum { AGREEING = 2, MOST_SAMPLES = 20000 };
/* The pose is doubted if more than this share of at least so many samples lie in open space. */
#define DOUBTFUL_SHARE 0.15
enum { FEWEST_SAMPLES = 100 };

static bool has_obstacle_near(const psc_evidence *evidence, const int32_t voxel[3]) {
    int height = evidence->dim == 3 ? AGREEING : 0;
    for (int z = -height; z <= height; z++)
        for (int y = -AGREEING; y <= AGREEING; y++)
            for (int x = -AGREEING; x <= AGREEING; x++)
                if (psc_evidence_obstacle_at(
                        evidence, (int32_t[3]){voxel[0] + x, voxel[1] + y, voxel[2] + z}))
                    return true;
    return false;
}

/* Floors agree under any error along them, so upright surfaces and the rest are counted apart. */
typedef struct votes {
    double samples, known[2], open[2];
} votes;

static void vote(const psc_evidence *own, const psc_evidence *other, const psc_pose *frame,
                 const double point[3], votes *all) {
    int32_t voxel[3];
    double moved[3];
    const psc_hit *hit =
        psc_evidence_voxel_of(other, point, voxel) ? psc_evidence_obstacle_at(other, voxel) : NULL;
    pose_apply(moved, frame, point);
    if (!hit || hit->sightings < 2)
        return;
    all->samples++;
    if (!psc_evidence_voxel_of(own, moved, voxel))
        return;
    bool agrees = has_obstacle_near(own, voxel), open = !agrees && psc_evidence_at(own, voxel) & 1;
    bool upright = own->dim == 2 || hit_is_upright(*hit);
    all->known[upright] += agrees || open;
    all->open[upright] += open;
}

static psc_status compare(const psc_mapper *mapper, const psc_mapper *other, const psc_pose *frame,
                          psc_merge_report *report) {
    double *points;
    size_t count;
    votes all = {0};
    PSC_TRY(psc_mapper_surface(other, &points, &count));
    for (size_t i = 0; i < count; i += count / MOST_SAMPLES + 1)
        vote(mapper_seen(mapper), mapper_seen(other), frame, points + 3 * i, &all);
    free(points);
    report->overlap = (all.known[0] + all.known[1]) / psc_max(all.samples, 1);
    for (int upright = 0; upright < 2; upright++)
        if (all.known[upright] >= FEWEST_SAMPLES)
            report->conflicting =
                psc_max(report->conflicting, all.open[upright] / all.known[upright]);
    report->doubtful = report->conflicting > DOUBTFUL_SHARE;
    return PSC_OK;
}

/* What is added to the other's times, so that without dates they all come after the mapper's. */
static double delay_of(const psc_piece_store *own, const psc_piece_store *other,
                       const psc_piece *draft) {
    double first = other->list.count ? other->list.items[0].time : draft->time;
    double last = own->list.count ? own->list.items[own->list.count - 1].time : 0;
    return first > FIRST_DATE && last > FIRST_DATE ? 0 : psc_max(last + 1 - first, 0);
}

static psc_box box_in(const psc_mapper *mapper, const psc_pose *frame, const psc_box *box) {
    return psc_pin_box(mapper, &(psc_pin){*box, *frame, PSC_NO_SCAN, true});
}

static bool has_keep_out(const psc_mapper *mapper, const psc_box *box) {
    for (size_t i = 0; i < mapper->space.keep_out.count; i++) {
        const psc_box *held = &mapper->space.keep_out.items[i];
        if (vec_distance(held->min, box->min) + vec_distance(held->max, box->max) == 0)
            return true;
    }
    return false;
}

/* They stay with the other's pieces, which no correction of this mapper moves. */
static psc_status take_boxes(psc_mapper *mapper, const psc_mapper *other, const psc_pose *frame) {
    psc_pieces *pieces = &mapper->pieces;
    for (size_t i = 0; i < other->space.keep_out.count; i++) {
        psc_box box = box_in(mapper, frame, &other->space.keep_out.items[i]);
        if (has_keep_out(mapper, &box))
            continue;
        PSC_TRY(psc_mapper_add_keep_out(mapper, &box));
        pieces->keep_out_pins.items[pieces->keep_out_pins.count - 1].fixed = true;
    }
    for (size_t i = 0; i < psc_map_label_count(other->map); i++) {
        psc_label label = *psc_map_label_at(other->map, i);
        label.box = box_in(mapper, frame, &label.box);
        if (!PSC_ROOM(pieces->label_pins, pieces->label_pins.count + 1))
            return PSC_OUT_OF_MEMORY;
        PSC_TRY(psc_map_add_label(mapper->map, &label, NULL));
        if (psc_map_label_count(mapper->map) > pieces->label_pins.count)
            pieces->label_pins.items[pieces->label_pins.count++] =
                (psc_pin){label.box, pose_identity(), PSC_NO_SCAN, true};
    }
    return PSC_OK;
}

static void place_in(const psc_mapper *mapper, const psc_pose *frame, double place[3]) {
    pose_apply(place, frame, place);
    place[2] *= !psc_pieces_are_level(mapper);
}

static psc_status take_trail(psc_mapper *mapper, const psc_mapper *other, const psc_pose *frame) {
    psc_trail *trail = &mapper->cover.trail;
    psc_status status = PSC_OK;
    uint32_t scan = trail->scan;
    trail->scan = PSC_NO_SCAN;
    for (psc_trail_walk walk = psc_trail_within(&other->cover.trail, &psc_everywhere);
         status == PSC_OK && psc_trail_next(&walk);) {
        double place[3];
        vec_copy(place, walk.position);
        place_in(mapper, frame, place);
        status = psc_trail_add(trail, place, true);
    }
    trail->scan = scan;
    return status;
}

/* Its legs are blocked until they have been held against the merged evidence. */
static psc_status take_track(psc_mapper *mapper, const psc_mapper *other, const psc_pose *frame) {
    for (size_t i = 0; i < other->map->track.count; i++) {
        psc_track_point point = other->map->track.items[i];
        place_in(mapper, frame, point.position);
        point.leg = point.leg == PSC_LEG_NONE ? PSC_LEG_NONE : PSC_LEG_BLOCKED;
        PSC_TRY(psc_tracker_append(&mapper->tracker, &point, PSC_NO_SCAN));
    }
    psc_tracker_review(&mapper->tracker, &mapper->fusion, &psc_everywhere);
    return PSC_OK;
}

static psc_status take_all(psc_mapper *mapper, const psc_mapper *other, psc_arrivals *arrivals) {
    /* Its own open piece would be painted last, whatever its time. */
    PSC_TRY(psc_pieces_close(mapper));
    size_t held = mapper->pieces.store.list.count;
    arrivals->delay = delay_of(&mapper->pieces.store, arrivals->from, arrivals->last);
    PSC_TRY(take_boxes(mapper, other, &arrivals->frame));
    PSC_TRY(psc_pieces_take(mapper, arrivals));
    if (mapper->pieces.store.list.count == held)
        return PSC_OK;
    const psc_piece_store *store = &mapper->pieces.store;
    mapper->pieces.time = store->list.items[store->list.count - 1].time;
    if (mapper->options.ground == other->options.ground)
        PSC_TRY(take_trail(mapper, other, &arrivals->frame));
    return psc_mapper_fits_track(mapper, other) ? take_track(mapper, other, &arrivals->frame)
                                                : PSC_OK;
}

psc_status psc_mapper_merge(psc_mapper *mapper, const psc_mapper *other, const psc_pose *frame,
                            psc_merge_report *given, psc_error *error) {
    PSC_TRY(psc_pieces_require(mapper, error));
    PSC_TRY(psc_pieces_require(other, error));
    if (mapper == other)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "a mapper cannot be merged with itself");
    const psc_piece_store *store = &other->pieces.store;
    psc_piece draft;
    psc_piece_kind kind = psc_piece_kind_of(other);
    psc_arrivals arrivals = {store, store->list.items, store->list.count, &draft,
                             .assumed = kind.assumed};
    psc_merge_report report = {.size = sizeof report};
    PSC_TRY(psc_pieces_check_kind(mapper, &kind, frame, &arrivals.frame, error));
    PSC_TRY(psc_mapper_explain(compare(mapper, other, &arrivals.frame, &report), error));
    if (given)
        psc_options_give(given, given->size, &report, sizeof report);
    PSC_TRY(psc_mapper_explain(psc_pieces_draft(other, &draft), error));
    psc_mapper_begin(mapper);
    psc_status status = psc_mapper_end(mapper, take_all(mapper, other, &arrivals));
    psc_piece_destroy(&draft);
    return psc_mapper_explain(status, error);
}
