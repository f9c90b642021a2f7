/* Guesses new poses for past scans when map -> odom changes (REP 105).
 *
 * Odometry is smooth, so the latest scans move with it. A jump that its drift could explain is
 * spread back along the way since the last jump. A larger one is a relocalisation, and moves all of
 * that stretch. Small changes are a localiser's noise, or its following of drift, and move nothing
 * unless they add up faster than drift could. */
#include "mapper/mapper.h"

#include <stdlib.h>

/* Jumps within this much travel are parts of one, as when tf interpolates it, m. */
#define ONE_JUMP 2.0

typedef struct guess {
    const psc_key *keys;
    psc_pose *poses;
    size_t first, middle, end; /* of the stretch before the jump, and of the scans during it */
} guess;

static double shift_at(const psc_pose *motion, const double place[3]) {
    double moved[3];
    pose_apply(moved, motion, place);
    return vec_distance(moved, place);
}

static double turn_of(const psc_pose *motion) {
    const psc_pose still = pose_identity();
    return psc_pose_angle(motion, &still);
}

static double size_at(const psc_pose *motion, const double place[3]) {
    return shift_at(motion, place) + PSC_JUMP_LEVER * turn_of(motion);
}

static double length_of(const guess *job) {
    return job->middle > job->first
               ? job->keys[job->middle - 1].travel - job->keys[job->first].travel
               : 0;
}

static bool drift_explains(const guess *job, const psc_pose *jump) {
    double length = length_of(job);
    return length > 0 &&
           shift_at(jump, job->poses[job->middle - 1].position) <= PSC_DRIFT_SHARE * length &&
           turn_of(jump) <= PSC_DRIFT_TURN * length;
}

static void move_rigidly(const guess *job, size_t first, size_t end, const psc_pose *motion) {
    for (size_t i = first; i < end; i++)
        job->poses[i] = pose_compose(motion, &job->poses[i]);
}

/* Each step of the way is turned by its share of the motion, as an error of heading would have
 * done. What that leaves of the last pose's shift is then shared out likewise. */
static void bend(const guess *job, const psc_pose *motion) {
    double length = length_of(job), goal[3], before[3], miss[3];
    pose_apply(goal, motion, job->poses[job->middle - 1].position);
    vec_copy(before, job->poses[job->first].position);
    for (size_t i = job->first + 1; i < job->middle; i++) {
        psc_pose *pose = &job->poses[i];
        double share = (job->keys[i].travel - job->keys[job->first].travel) / length, step[3];
        psc_pose turn = psc_motion_share(motion, pose->position, share);
        vec_sub(step, pose->position, before);
        vec_copy(before, pose->position);
        mat_apply(step, turn.rotation, step);
        *pose = pose_compose(&turn, pose);
        vec_add_scaled(pose->position, pose[-1].position, 1, step);
    }
    vec_sub(miss, goal, job->poses[job->middle - 1].position);
    for (size_t i = job->first; i < job->middle; i++)
        vec_add_scaled(job->poses[i].position, job->poses[i].position,
                       (job->keys[i].travel - job->keys[job->first].travel) / length, miss);
}

static void move_stretch(const guess *job, const psc_pose *motion, bool spread) {
    if (spread && length_of(job) > 0)
        bend(job, motion);
    else
        move_rigidly(job, job->first, job->middle, motion);
}

/* A further part of a jump may show it to be of the other kind, so the earlier parts are undone. */
static void make_guess(const guess *job, psc_odometry *odometry, const psc_pose *part) {
    psc_pose back = pose_inverse(&odometry->jump), whole = pose_compose(part, &odometry->jump);
    move_stretch(job, &back, odometry->spread);
    odometry->spread = drift_explains(job, &whole);
    odometry->jump = whole;
    move_stretch(job, &whole, odometry->spread);
    move_rigidly(job, job->middle, job->end, part);
}

/* The state changes only once the scans have moved, so that a call which fails early can be
 * repeated.
 */
static psc_status take_jump(psc_mapper *mapper, const psc_pose *part, psc_odometry *odometry) {
    const psc_pose_log *log = &mapper->pieces.log;
    PSC_TRY(psc_pieces_close(mapper));
    if (log->travel - odometry->jump_travel > ONE_JUMP) {
        odometry->stretch_scan = odometry->jump_scan;
        odometry->jump_scan = mapper->tally.scans;
        odometry->jump = pose_identity();
    }
    odometry->jump_travel = log->travel;
    guess job = {log->keys.items, malloc(log->keys.count * sizeof(psc_pose)),
                 psc_log_from(log, odometry->stretch_scan), psc_log_from(log, odometry->jump_scan),
                 log->keys.count};
    if (!job.poses)
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < job.end; i++)
        job.poses[i] = psc_pose_unpack(&job.keys[i].now);
    make_guess(&job, odometry, part);
    psc_status status = psc_pieces_move(mapper, job.poses);
    free(job.poses);
    return status;
}

/* Odometry that starts again jumps itself, while the robot stays where it was on the map. */
static bool has_restarted(const psc_key *latest, const psc_pose *change, const psc_scan *scan) {
    double carried[3];
    pose_apply(carried, change, latest->now.position);
    double by_odometry = vec_distance(carried, scan->pose.position);
    return by_odometry > PSC_LONGEST_LEG &&
           vec_distance(latest->now.position, scan->pose.position) < by_odometry;
}

/* Drift over the way since the last scan explains some of the creep. */
static void explain_creep(psc_odometry *odometry, const psc_pose_log *log, const double place[3]) {
    double size = size_at(&odometry->creep, place);
    double explained = PSC_DRIFT_SHARE * (log->travel - odometry->creep_travel);
    odometry->creep = size > explained
                          ? psc_motion_share(&odometry->creep, place, 1 - explained / size)
                          : pose_identity();
    odometry->creep_travel = log->travel;
}

static psc_odometry started_at(const psc_mapper *mapper, const psc_pose *odom) {
    uint64_t scans = mapper->tally.scans;
    double travel = mapper->pieces.log.travel;
    return (psc_odometry){.known = true,
                          .given = *odom,
                          .fitting = *odom,
                          .creep = pose_identity(),
                          .creep_travel = travel,
                          .jump = pose_identity(),
                          .stretch_scan = scans,
                          .jump_scan = scans,
                          .jump_travel = -INFINITY};
}

psc_status psc_pieces_follow_odom(psc_mapper *mapper, const psc_pose *given, const psc_scan *scan) {
    const psc_pose_log *log = &mapper->pieces.log;
    psc_odometry odometry = mapper->pieces.odometry;
    psc_packed_pose packed = psc_pose_pack(given);
    psc_pose odom = psc_pose_unpack(&packed);
    if (odometry.known && psc_pose_distance(&odom, &odometry.given, 1) == 0)
        return PSC_OK;
    psc_pose change = psc_motion_from(&odometry.fitting, &odom);
    const psc_key *latest = log->keys.count ? &log->keys.items[log->keys.count - 1] : NULL;
    if (!odometry.known || !latest || (scan && has_restarted(latest, &change, scan))) {
        mapper->pieces.odometry = started_at(mapper, &odom);
        return PSC_OK;
    }
    const double *place = latest->now.position;
    odometry.given = odometry.fitting = odom;
    explain_creep(&odometry, log, place);
    if (size_at(&change, place) < PSC_LEAST_JUMP)
        change = odometry.creep = pose_compose(&change, &odometry.creep);
    uint64_t corrections = mapper->tally.corrections;
    psc_status status = PSC_OK;
    if (size_at(&change, place) >= PSC_LEAST_JUMP) {
        odometry.creep = pose_identity();
        status = take_jump(mapper, &change, &odometry);
    }
    if (status == PSC_OK || mapper->tally.corrections > corrections)
        mapper->pieces.odometry = odometry;
    return status;
}

void psc_odometry_absorb(psc_odometry *odometry, const psc_pose *motion) {
    odometry->fitting = pose_compose(motion, &odometry->fitting);
    odometry->jump_travel = -INFINITY;
}

psc_status psc_mapper_set_odom(psc_mapper *mapper, const psc_pose *odom, psc_error *error) {
    PSC_TRY(psc_pieces_require(mapper, error));
    if (!odom || !pose_is_rigid(odom, 1e-2) || !(vec_norm(odom->position) < 1e9))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "map -> odom is not a rotation and a finite position");
    psc_mapper_begin(mapper);
    return psc_mapper_explain(psc_mapper_end(mapper, psc_pieces_follow_odom(mapper, odom, NULL)),
                              error);
}
