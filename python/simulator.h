/* One simulated robot in its world, for Python's Simulator. It is a module of its own, so that only
 * those who simulate load Embree and Assimp. */
#ifndef PSC_PYTHON_SIMULATOR_H
#define PSC_PYTHON_SIMULATOR_H

#include "polyscout/explore.h"

typedef struct psc_simulator psc_simulator;

/* As the flags of `polyscout explore`. A number left at 0 takes its default. */
typedef struct psc_simulator_setup {
    const char *world;
    int up; /* 'x', 'y' or 'z' */
    double world_scale, length;
    uint64_t world_seed;
    int robot, sensor; /* sim_robot_kind and sim_sensor_kind */
    double start[3], yaw, radius, height;
    bool ground, realistic;
    uint64_t seed;
} psc_simulator_setup;

/* As in sim_truth. */
typedef struct psc_simulator_truth {
    double time, position[3], yaw, distance, least_clearance;
    size_t contacts, falls;
} psc_simulator_truth;

/* Also sets, over their defaults, the options that suit the robot. */
PSC_API psc_status psc_simulator_create(const psc_simulator_setup *setup,
                                        psc_mapper_options *mapper, psc_explorer_options *explorer,
                                        psc_simulator **out, psc_error *error);
PSC_API void psc_simulator_destroy(psc_simulator *simulator);
PSC_API psc_status psc_simulator_step(psc_simulator *simulator, const psc_command *command);
PSC_API const psc_robot_state *psc_simulator_estimate(const psc_simulator *simulator);
PSC_API bool psc_simulator_scan_due(const psc_simulator *simulator);
/* It lasts until the next. */
PSC_API const psc_scan *psc_simulator_scan(psc_simulator *simulator);
PSC_API void psc_simulator_judge(const psc_simulator *simulator, psc_simulator_truth *truth);

#endif
