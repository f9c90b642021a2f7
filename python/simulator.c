#include "simulator.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/vec.h"
#include "sim/robot.h"

#include <stdlib.h>

struct psc_simulator {
    sim_world *world;
    sim_robot *robot;
};

static sim_robot_options robot_of(const psc_simulator_setup *setup) {
    sim_robot_options robot = {.kind = (sim_robot_kind)setup->robot,
                               .sensor = (sim_sensor_kind)setup->sensor,
                               .yaw = setup->yaw,
                               .radius = setup->radius,
                               .height = setup->height,
                               .ground = setup->ground,
                               .seed = setup->seed};
    vec_copy(robot.start, setup->start);
    if (setup->realistic)
        robot.effects = sim_realistic(sim_robot_resolve(&robot).sensor == SIM_D435);
    return robot;
}

static psc_status start(psc_simulator *simulator, const psc_simulator_setup *setup,
                        psc_mapper_options *mapper, psc_explorer_options *explorer,
                        psc_error *error) {
    const sim_world_options world = {(char)setup->up, setup->world_scale, setup->length,
                                     setup->world_seed};
    PSC_TRY(sim_world_open(setup->world, &world, &simulator->world, error));
    sim_robot_options robot = robot_of(setup);
    mapper->radius = robot.radius;
    mapper->height = robot.kind == SIM_DRONE ? robot.height : 0;
    sim_robot_tune_mapper(&robot, mapper);
    sim_robot_tune_explorer(&robot, explorer);
    robot.max_slope = robot.ground ? mapper->max_slope : 0;
    /* Whoever starts a robot can see whether it is under the sky. */
    const double eye[3] = {robot.start[0], robot.start[1], robot.start[2] + 0.1}, up[3] = {0, 0, 1};
    PSC_TRY(sim_robot_create(simulator->world, &robot, &simulator->robot, error));
    mapper->no_return_is_free = !isfinite(sim_world_range(simulator->world, eye, up));
    return PSC_OK;
}

psc_status psc_simulator_create(const psc_simulator_setup *setup, psc_mapper_options *mapper,
                                psc_explorer_options *explorer, psc_simulator **out,
                                psc_error *error) {
    psc_simulator *simulator = calloc(1, sizeof *simulator);
    psc_status status =
        simulator ? start(simulator, setup, mapper, explorer, error) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OK)
        *out = simulator;
    else
        psc_simulator_destroy(simulator);
    return status;
}

void psc_simulator_destroy(psc_simulator *simulator) {
    if (!simulator)
        return;
    sim_robot_destroy(simulator->robot);
    sim_world_destroy(simulator->world);
    free(simulator);
}

psc_status psc_simulator_step(psc_simulator *simulator, const psc_command *command) {
    return sim_robot_step(simulator->robot, command, NULL);
}

const psc_robot_state *psc_simulator_estimate(const psc_simulator *simulator) {
    return sim_robot_estimate(simulator->robot);
}

bool psc_simulator_scan_due(const psc_simulator *simulator) {
    return sim_robot_scan_due(simulator->robot);
}

const psc_scan *psc_simulator_scan(psc_simulator *simulator) {
    return sim_robot_scan(simulator->robot);
}

void psc_simulator_judge(const psc_simulator *simulator, psc_simulator_truth *truth) {
    const sim_truth *own = sim_robot_truth(simulator->robot);
    *truth = (psc_simulator_truth){.time = own->time,
                                   .yaw = own->yaw,
                                   .distance = own->distance,
                                   .least_clearance = own->least_clearance,
                                   .contacts = own->contacts,
                                   .falls = own->falls};
    vec_copy(truth->position, own->position);
}
