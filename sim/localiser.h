/* What a localiser makes of a vehicle's odometry: a pose that jitters, drifts, and jumps back when
 * a loop is closed. */
#ifndef PSC_SIM_LOCALISER_H
#define PSC_SIM_LOCALISER_H

#include "polyscout/support/random.h"
#include "sim/effects.h"

typedef struct sim_milestone {
    double at[3], travelled; /* m */
} sim_milestone;

typedef struct sim_localiser {
    sim_effects effects;
    psc_random random;
    bool level;              /* its robot cannot leave the floor, so the height has no error */
    double jitter[6];        /* of position and attitude, m and rad */
    double bias[4];          /* of the drift in x, y, z and yaw, in deviations */
    psc_pose drift, to_map;  /* the true frame to odometry's, and that to the map's */
    double at[3], travelled; /* m */
    double closed_at;        /* the travel at the latest closure, m */
    size_t closures;
    PSC_ARRAY(sim_milestone) milestones;
} sim_localiser;

void sim_localiser_start(sim_localiser *localiser, const sim_effects *effects, bool level,
                         const double position[3], uint64_t seed);
/* The robot has come to this position. False when memory runs out. */
bool sim_localiser_advance(sim_localiser *localiser, const double position[3], double seconds);
/* Takes the vehicle's poses to odometry's frame, from where `to_map` takes them on. */
psc_pose sim_localiser_error(const sim_localiser *localiser);

/* Moves on a Gauss-Markov process, whose values have this deviation in the long run. The step is in
 * units of its correlation time. */
static inline void sim_wander(psc_random *random, double *values, size_t count, double deviation,
                              double step) {
    double decay = exp(-step);
    for (size_t i = 0; i < count; i++)
        values[i] = decay * values[i] + deviation * sqrt(1 - decay * decay) * random_normal(random);
}

#endif
