#include "sim/localiser.h"

#include "polyscout/support/pose.h"

static const double jitter_time = 0.5; /* s */
static const double bias_length = 30;  /* over which the drift changes its direction, m */
static const double lever = 10;        /* at which the drift in yaw equals that in position, m */
static const double revisit = 2;       /* from an earlier place, at which a loop is closed, m */

void sim_localiser_start(sim_localiser *localiser, const sim_effects *effects, bool level,
                         const double position[3], uint64_t seed) {
    *localiser = (sim_localiser){.effects = *effects,
                                 .random = {seed},
                                 .level = level,
                                 .drift = pose_identity(),
                                 .to_map = pose_identity()};
    vec_copy(localiser->at, position);
    sim_wander(&localiser->random, localiser->bias, 4, 1, INFINITY);
}

/* A small turn about a point, and then a shift. */
static psc_pose nudge(const double about[3], const double turn[3], const double shift[3]) {
    psc_pose pose =
        pose_from_quaternion((double[3]){0}, (double[4]){1, turn[0] / 2, turn[1] / 2, turn[2] / 2});
    mat_apply(pose.position, pose.rotation, about);
    vec_sub(pose.position, about, pose.position);
    vec_add_scaled(pose.position, pose.position, 1, shift);
    return pose;
}

static void drift_by(sim_localiser *localiser, double run) {
    sim_wander(&localiser->random, localiser->bias, 4, 1, run / bias_length);
    double size = localiser->effects.drift * run;
    double shift[3] = {localiser->bias[0], localiser->bias[1],
                       localiser->level ? 0 : localiser->bias[2]};
    vec_normalize(shift);
    vec_scale(shift, shift, size);
    psc_pose step =
        nudge(localiser->at, (double[3]){0, 0, size / lever * tanh(localiser->bias[3])}, shift);
    localiser->drift = pose_compose(&localiser->drift, &step);
}

static bool closes_loop(const sim_localiser *localiser) {
    double since = localiser->travelled - localiser->closed_at;
    for (size_t i = 0; since > SIM_LONGEST_DRIFT / 2 && i < localiser->milestones.count; i++) {
        const sim_milestone *earlier = &localiser->milestones.items[i];
        if (earlier->travelled < localiser->closed_at &&
            vec_distance(earlier->at, localiser->at) < revisit)
            return true;
    }
    return since > SIM_LONGEST_DRIFT;
}

bool sim_localiser_advance(sim_localiser *localiser, const double position[3], double seconds) {
    const sim_effects *effects = &localiser->effects;
    size_t axes = localiser->level ? 2 : 3;
    sim_wander(&localiser->random, localiser->jitter, axes,
               effects->position_error / sqrt((double)axes), seconds / jitter_time);
    sim_wander(&localiser->random, localiser->jitter + 3, 3, effects->attitude_error / sqrt(3),
               seconds / jitter_time);
    double run = vec_distance(localiser->at, position), before = localiser->travelled;
    vec_copy(localiser->at, position);
    localiser->travelled += run;
    if (effects->drift == 0)
        return true;
    drift_by(localiser, run);
    if (closes_loop(localiser)) {
        localiser->to_map = pose_inverse(&localiser->drift);
        localiser->closed_at = localiser->travelled;
        localiser->closures++;
    }
    return floor(before) == floor(localiser->travelled) ||
           PSC_PUSH(localiser->milestones,
                    (sim_milestone){{position[0], position[1], position[2]}, localiser->travelled});
}

psc_pose sim_localiser_error(const sim_localiser *localiser) {
    psc_pose jitter = nudge(localiser->at, localiser->jitter + 3, localiser->jitter);
    return pose_compose(&localiser->drift, &jitter);
}
