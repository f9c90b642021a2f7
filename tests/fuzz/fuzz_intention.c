/* Intentions, one before each step of a drone that explores a round room. Whatever its peers say,
 * its commands keep to its limits, and it stays off the wall. */
#include "base/base.h"
#include "input_file.h"
#include "polyscout/support/pose.h"
#include "polyscout/team.h"

#include <stdlib.h>
#include <string.h>

enum { RINGS = 8, COLUMNS = 60, MOST_STEPS = 24 };
static const double WALL = 3, STEP = 0.25; /* m, s */

static void scan_room(psc_explorer *explorer, const psc_robot_state *robot) {
    const double *at = robot->position;
    double points[RINGS * COLUMNS][3];
    for (int i = 0; i < RINGS * COLUMNS; i++) {
        int ring = i / COLUMNS;
        double round = 2 * PSC_PI * i / COLUMNS, up = 0.1 * (ring - (RINGS - 1) / 2.0);
        const double way[3] = {cos(up) * cos(round), cos(up) * sin(round), sin(up)};
        double along = vec_dot(at, way);
        vec_scale(points[i], way, sqrt(along * along + WALL * WALL - vec_dot(at, at)) - along);
    }
    psc_scan scan;
    psc_scan_defaults(&scan, sizeof scan);
    scan.pose = pose_from_yaw(at[0], at[1], at[2], 0);
    scan.time = robot->time;
    scan.points = points[0];
    scan.count = PSC_COUNT(points);
    if (psc_explorer_add_scan(explorer, &scan, NULL) != PSC_OK)
        abort();
}

static void step(psc_explorer *explorer, psc_robot_state *robot, double max_speed) {
    const psc_command *command;
    scan_room(explorer, robot);
    if (psc_explorer_step(explorer, robot, &command, NULL) != PSC_OK ||
        !(vec_norm(command->velocity) <= max_speed + 1e-9) || !vec_finite(command->waypoint))
        abort();
    vec_copy(robot->velocity, command->velocity);
    vec_add_scaled(robot->position, robot->position, STEP, robot->velocity);
    robot->time += STEP;
    if (!(vec_norm(robot->position) < WALL - 0.3))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    psc_mapper_options mapping;
    psc_explorer_options options;
    psc_mapper_defaults(&mapping, sizeof mapping);
    psc_explorer_defaults(&options, sizeof options);
    mapping.threads = options.robot_id = 1;
    mapping.voxel = 0.2;
    psc_mapper *mapper;
    psc_explorer *explorer;
    if (psc_mapper_create(&mapping, &mapper, NULL) != PSC_OK ||
        psc_explorer_create(mapper, &options, &explorer, NULL) != PSC_OK)
        abort();
    const psc_pose frame = pose_from_yaw(0.5, 0, 0, 1);
    psc_robot_state robot = {.size = sizeof robot};
    step(explorer, &robot, options.max_speed);
    for (int i = 0; i < MOST_STEPS && size > 0; i++) {
        /* A copy, so that reading past its end is noticed. */
        size_t length = size < PSC_INTENTION_BYTES ? size : PSC_INTENTION_BYTES;
        uint8_t *message = malloc(length);
        if (message)
            psc_explorer_hear(explorer, memcpy(message, bytes, length), length, &frame, NULL);
        free(message);
        step(explorer, &robot, options.max_speed);
        bytes += length;
        size -= length;
    }
    psc_explorer_destroy(explorer);
    psc_mapper_destroy(mapper);
    return 0;
}
