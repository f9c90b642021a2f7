/* Moves pieces, cells, the track and the pins to where new poses of their scans put them. */
#include "mapper/mapper.h"

#include <stdlib.h>
#include <string.h>

typedef struct moving {
    psc_mapper *mapper;
    psc_pose *poses;   /* of each key */
    psc_pose *motions; /* likewise */
    bool *moves;
    psc_repainting repainting;
} moving;

/* The motion from one pose of a sensor to another, as the mapper's pieces can make it. */
static psc_pose motion_between(const psc_mapper *mapper, const psc_packed_pose *before,
                               const psc_pose *after) {
    psc_pose from = psc_pose_unpack(before), motion = psc_motion_from(&from, after);
    return psc_pieces_are_level(mapper) ? psc_motion_levelled(&motion, from.position) : motion;
}

/* A motion as the pose that it gives to an upright frame at the pivot. */
static psc_pose at_pivot(const psc_pose *motion, const double pivot[3]) {
    psc_pose frame = pose_from_yaw(pivot[0], pivot[1], pivot[2], 0);
    return pose_compose(motion, &frame);
}

static double shift_of(const psc_mapper *mapper, const psc_key *key, const psc_pose *pose,
                       double lever) {
    const psc_pose still = pose_identity(), motion = motion_between(mapper, &key->now, pose);
    psc_pose before = at_pivot(&still, key->now.position),
             after = at_pivot(&motion, key->now.position);
    return psc_pose_distance(&before, &after, lever);
}

bool psc_keys_would_move(const psc_mapper *mapper, const psc_pose *poses, size_t first,
                         size_t end) {
    for (size_t i = first; i < end; i++)
        if (shift_of(mapper, &mapper->pieces.log.keys.items[i], &poses[i], mapper_range(mapper)) >
            PSC_POSE_PLAY / 2)
            return true;
    return false;
}

/* The keys of a piece move together, or stay together. Others are each on their own. */
static bool choose_moves(const moving *job) {
    const psc_pieces *pieces = &job->mapper->pieces;
    const psc_pose_log *log = &pieces->log;
    bool any = false;
    for (size_t i = 0; i < log->keys.count; i++)
        any |= job->moves[i] = psc_keys_would_move(job->mapper, job->poses, i, i + 1);
    for (size_t i = 0; any && i < pieces->store.list.count; i++) {
        const psc_piece *piece = &pieces->store.list.items[i];
        size_t first = psc_log_from(log, piece->first_scan),
               end = psc_log_from(log, piece->end_scan);
        bool moves = false;
        for (size_t key = first; key < end; key++)
            moves |= job->moves[key];
        memset(job->moves + first, moves, end - first);
    }
    for (size_t i = 0; any && i < log->keys.count; i++)
        job->motions[i] = job->moves[i]
                              ? motion_between(job->mapper, &log->keys.items[i].now, &job->poses[i])
                              : pose_identity();
    return any;
}

/* The key that is furthest from every placing so far, drawn towards the nearest as far as the play
 * allows. False if all are within that. */
static bool find_outlier(const psc_placings *placings, const psc_pose *own, size_t count,
                         double lever, psc_pose *outlier) {
    double furthest = PSC_POSE_PLAY;
    for (size_t i = 0; i < count; i++) {
        const psc_pose *nearest = NULL;
        double least = INFINITY;
        for (const psc_pose *placing = placings->poses; placing < placings->poses + placings->count;
             placing++) {
            double distance = psc_pose_distance(placing, &own[i], lever);
            nearest = distance < least ? placing : nearest;
            least = psc_min(distance, least);
        }
        if (nearest && least > furthest) {
            furthest = least;
            *outlier = pose_between(&own[i], nearest, 0.9 * PSC_POSE_PLAY / least);
        }
    }
    return furthest > PSC_POSE_PLAY;
}

/* A band's pieces cannot lean. One whose scans leant by more than any pose may was partly of other
 * heights, so it is also placed as much higher and lower as that puts its returns. */
static void allow_for_lean(const moving *job, size_t first, size_t end, double lever,
                           psc_placings *placings) {
    double lean = 0;
    for (size_t i = first; i < end; i++) {
        psc_pose made = psc_pose_unpack(&job->mapper->pieces.log.keys.items[i].made);
        lean = psc_max(lean,
                       acos(psc_clamp(psc_motion_from(&made, &job->poses[i]).rotation[8], -1, 1)));
    }
    for (int side = -1; lean > PSC_POSE_LEAN && side <= 1; side += 2) {
        psc_pose *added = &placings->poses[placings->count++];
        *added = placings->poses[0];
        added->position[2] += side * (lean - PSC_POSE_LEAN) * lever;
    }
}

/* The mean of its scans' motions since they were made, and more until each is near one. */
static psc_placings placings_of(const moving *job, const psc_piece *piece, size_t first,
                                size_t end) {
    const psc_key *keys = job->mapper->pieces.log.keys.items;
    const double *pivot = keys[(first + end) / 2].made.position;
    psc_pose own[PSC_MOST_KEYS];
    psc_placings placings = {.count = 1};
    size_t count = end - first < PSC_MOST_KEYS ? end - first : PSC_MOST_KEYS;
    for (size_t i = 0; i < count; i++) {
        psc_pose motion =
            motion_between(job->mapper, &keys[first + i].made, &job->poses[first + i]);
        own[i] = at_pivot(&motion, pivot);
        placings.poses[0] =
            i ? pose_between(&placings.poses[0], &own[i], 1 / ((double)i + 1)) : own[0];
    }
    double lever =
        psc_min(mapper_range(job->mapper), vec_distance(piece->bounds.min, piece->bounds.max));
    while (placings.count < PSC_MOST_PLACINGS - 2 &&
           find_outlier(&placings, own, count, lever, &placings.poses[placings.count]))
        placings.count++;
    if (mapper_has_band(job->mapper))
        allow_for_lean(job, first, end, lever, &placings);
    const double back[3] = {-pivot[0], -pivot[1], -pivot[2]};
    for (size_t i = 0; i < placings.count; i++)
        placings.poses[i] = at_pivot(&placings.poses[i], back);
    return placings;
}

/* Once to make room and find the columns, and again to move them, which then cannot fail. */
static psc_status move_pieces(moving *job, bool really) {
    psc_pieces *pieces = &job->mapper->pieces;
    for (size_t i = 0; i < pieces->store.list.count; i++) {
        psc_piece *piece = &pieces->store.list.items[i];
        size_t first = psc_log_from(&pieces->log, piece->first_scan),
               end = psc_log_from(&pieces->log, piece->end_scan);
        if (first == end || !job->moves[first])
            continue;
        psc_placings before = psc_piece_placings(piece),
                     after = placings_of(job, piece, first, end);
        if (really) {
            psc_piece_place(piece, &after);
            piece->revision++;
            continue;
        }
        PSC_TRY(psc_piece_make_room(piece, &after));
        PSC_TRY(psc_piece_add_columns(piece, &before, &job->repainting.columns));
        PSC_TRY(psc_piece_add_columns(piece, &after, &job->repainting.columns));
    }
    return PSC_OK;
}

/* Cells are checked, and samples found anew, where a box was and where it will be. */
static psc_status add_keep_out_columns(moving *job) {
    const psc_mapper *mapper = job->mapper;
    for (size_t i = 0; i < mapper->pieces.keep_out_pins.count; i++) {
        const psc_pin *pin = &mapper->pieces.keep_out_pins.items[i];
        psc_pin moved = psc_pin_moved(mapper, pin, job->motions);
        if (psc_pose_distance(&moved.motion, &pin->motion, 1) == 0)
            continue;
        const psc_box boxes[2] = {psc_pin_box(mapper, pin), psc_pin_box(mapper, &moved)};
        for (int j = 0; j < 2; j++)
            PSC_TRY(psc_columns_add_box(&job->repainting.columns, &boxes[j], NULL));
    }
    return PSC_OK;
}

static void move_pin(const moving *job, psc_pin *pin, psc_box *box) {
    psc_pin moved = psc_pin_moved(job->mapper, pin, job->motions);
    if (psc_pose_distance(&moved.motion, &pin->motion, 1) > 0)
        *box = psc_pin_box(job->mapper, &moved);
    *pin = moved;
}

/* Of what goes with a scan; NULL if that stays. */
static const psc_pose *motion_of(const moving *job, uint64_t scan) {
    size_t key = psc_log_key_of(&job->mapper->pieces.log, scan);
    return key < job->mapper->pieces.log.keys.count && job->moves[key] ? &job->motions[key] : NULL;
}

static void move_place(const moving *job, uint64_t scan, double place[3]) {
    const psc_pose *motion = motion_of(job, scan);
    if (!motion)
        return;
    pose_apply(place, motion, place);
    place[2] *= !psc_pieces_are_level(job->mapper);
}

static void move_paths(const moving *job) {
    psc_mapper *mapper = job->mapper;
    psc_trail *trail = &mapper->cover.trail;
    for (size_t i = 0; i < trail->stretches.count; i++)
        for (uint32_t j = 0; j < trail->stretches.items[i].count; j++) {
            psc_step *step = &trail->stretches.items[i].steps[j];
            double place[3];
            psc_trail_position(trail, step, place);
            move_place(job, step->scan, place);
            if (motion_of(job, step->scan))
                psc_trail_move(trail, i, step, place);
        }
    for (size_t i = 0; i < mapper->map->track.count; i++)
        move_place(job, mapper->tracker.scans.items[i], mapper->map->track.items[i].position);
    psc_tracker_mend(&mapper->tracker);
}

/* What is kept of the latest scans moves with them. */
static void move_robot(const moving *job) {
    psc_mapper *mapper = job->mapper;
    const psc_pose *motion = motion_of(job, mapper->tally.scans);
    if (!motion)
        return;
    move_place(job, mapper->tally.scans, mapper->cover.robot);
    pose_apply(mapper->pieces.log.paced_at, motion, mapper->pieces.log.paced_at);
    for (int i = 0; i < PSC_MAX_SENSORS; i++) {
        psc_sensor_memory *memory = &mapper->sensors[i];
        if (memory->known)
            memory->latest.pose = pose_compose(motion, &memory->latest.pose);
        pose_apply(memory->fresh_at, motion, memory->fresh_at);
    }
}

/* A cell goes with the nearest scan. If that was the wrong one, it only loses more when it is cut.
 * One that no scan is near was made from another robot's pieces. */
static psc_status move_cells(const moving *job) {
    psc_mapper *mapper = job->mapper;
    psc_status result = PSC_OK;
    for (size_t i = mapper->cover.upkeep.count; i-- > 0;) {
        const psc_cell *cell = psc_map_cell_at(mapper->map, i);
        const double *middle = cell->shape->centroid;
        double place[3] = {middle[0], middle[1],
                           middle[2] + floor_height(cell->shape->floor, middle)};
        double distance = INFINITY;
        uint32_t scan =
            psc_columns_meet(&job->repainting.columns, &cell->shape->bounds)
                ? psc_log_nearest(&mapper->pieces.log, mapper_seen(mapper)->dim, place, &distance)
                : PSC_NO_SCAN;
        const psc_pose *motion = distance <= mapper_range(mapper) ? motion_of(job, scan) : NULL;
        psc_status status = motion ? psc_cover_move_cell(&mapper->cover, cell, motion) : PSC_OK;
        result = status == PSC_OK ? result : status;
    }
    return result;
}

static void move_keys(const moving *job) {
    psc_mapper *mapper = job->mapper;
    psc_scan_tally *tally = &mapper->tally;
    tally->latest_correction = 0;
    for (size_t i = 0; i < mapper->pieces.log.keys.count; i++) {
        psc_key *key = &mapper->pieces.log.keys.items[i];
        if (!job->moves[i])
            continue;
        tally->latest_correction = psc_max(tally->latest_correction,
                                           vec_distance(key->now.position, job->poses[i].position));
        key->now = psc_pose_pack(&job->poses[i]);
    }
    tally->corrections++;
    /* The surfaces that disagreed may now agree. */
    tally->disagreement = 0;
    memset(mapper->pieces.disagreements, 0, sizeof mapper->pieces.disagreements);
}

static psc_status move_all(moving *job) {
    psc_mapper *mapper = job->mapper;
    psc_pieces *pieces = &mapper->pieces;
    if (!choose_moves(job))
        return PSC_OK;
    PSC_TRY(move_pieces(job, false));
    PSC_TRY(add_keep_out_columns(job));
    PSC_TRY(psc_repainting_prepare(&job->repainting));
    psc_repainting_begin(&job->repainting);
    move_pieces(job, true);
    for (size_t i = 0; i < pieces->keep_out_pins.count; i++)
        move_pin(job, &pieces->keep_out_pins.items[i], &mapper->space.keep_out.items[i]);
    for (size_t i = 0; i < pieces->label_pins.count; i++)
        move_pin(job, &pieces->label_pins.items[i], &mapper->map->annotations.labels.items[i].box);
    move_paths(job);
    move_robot(job);
    psc_status status = move_cells(job);
    move_keys(job);
    return psc_repainting_finish(&job->repainting, status);
}

psc_status psc_pieces_move(psc_mapper *mapper, psc_pose *poses) {
    size_t count = mapper->pieces.log.keys.count + 1;
    moving job = {mapper, poses, malloc(count * sizeof(psc_pose)), malloc(count * sizeof(bool)),
                  psc_repainting_for(mapper)};
    psc_status status = job.motions && job.moves ? move_all(&job) : PSC_OUT_OF_MEMORY;
    psc_repainting_release(&job.repainting);
    free(job.motions);
    free(job.moves);
    return status;
}

psc_pose psc_mapper_scan_move(const psc_mapper *mapper, uint64_t scan) {
    const psc_pose_log *log = &mapper->pieces.log;
    size_t index = psc_log_key_of(log, scan);
    if (index == log->keys.count)
        return pose_identity();
    psc_pose now = psc_pose_unpack(&log->keys.items[index].now);
    return motion_between(mapper, &log->keys.items[index].made, &now);
}
