/* Drives the explorer as a robot's control loop would. read_scanner and drive stand for the robot:
 * here it is in a round hall with a wide pillar in the middle, and obeys at once. */
#include <polyscout/explore.h>

#include <math.h>
#include <stdio.h>

enum { BEAMS = 720 };
static const double HALL = 7, PILLAR = 4, PERIOD = 0.1;

static void read_scanner(const psc_robot_state *robot, double points[3 * BEAMS], psc_scan *scan) {
    double x = robot->position[0], y = robot->position[1];
    for (int i = 0; i < BEAMS; i++) {
        double angle = 2 * M_PI * i / BEAMS;
        double along = x * cos(robot->yaw + angle) + y * sin(robot->yaw + angle);
        double miss_squared = x * x + y * y - along * along;
        double range = along < 0 && miss_squared < PILLAR * PILLAR
                           ? -along - sqrt(PILLAR * PILLAR - miss_squared)
                           : -along + sqrt(HALL * HALL - miss_squared);
        points[3 * i] = range * cos(angle);
        points[3 * i + 1] = range * sin(angle);
        points[3 * i + 2] = 0;
    }
    double c = cos(robot->yaw), s = sin(robot->yaw);
    psc_scan_defaults(scan, sizeof *scan);
    scan->points = points;
    scan->count = BEAMS;
    scan->pose = (psc_pose){{c, -s, 0, s, c, 0, 0, 0, 1}, {x, y, 0}};
    scan->time = robot->time;
}

static void drive(psc_robot_state *robot, double speed, double yaw_rate) {
    robot->velocity[0] = speed * cos(robot->yaw);
    robot->velocity[1] = speed * sin(robot->yaw);
    for (int k = 0; k < 2; k++)
        robot->position[k] += PERIOD * robot->velocity[k];
    robot->yaw += PERIOD * yaw_rate;
    robot->time += PERIOD;
}

static psc_status explore(psc_explorer *explorer, psc_error *error) {
    psc_robot_state robot = {.size = sizeof robot, .position = {5.5, 0, 0}};
    double points[3 * BEAMS];
    for (;;) {
        psc_scan scan;
        const psc_command *command = NULL;
        read_scanner(&robot, points, &scan);
        psc_status status = psc_explorer_add_scan(explorer, &scan, error);
        if (status == PSC_OK)
            status = psc_explorer_step(explorer, &robot, &command, error);
        if (status != PSC_OK)
            return status;
        drive(&robot, command->speed, command->yaw_rate);
        if (command->status != PSC_EXPLORE_RUNNING) {
            printf("%s after %.0f s: %s\n", psc_explore_status_text(command->status), robot.time,
                   command->reason);
            return PSC_OK;
        }
    }
}

int main(void) {
    psc_mapper_options mapping;
    psc_mapper_defaults(&mapping, sizeof mapping);
    mapping.dim = 2;
    psc_explorer_options options;
    psc_explorer_defaults(&options, sizeof options);
    options.drive = PSC_DRIVE_DIFFERENTIAL;
    options.time_limit = 300;

    psc_error error = {0};
    psc_mapper *mapper = NULL;
    psc_explorer *explorer = NULL;
    psc_status status = psc_mapper_create(&mapping, &mapper, &error);
    if (status == PSC_OK)
        status = psc_explorer_create(mapper, &options, &explorer, &error);
    if (status == PSC_OK)
        status = explore(explorer, &error);
    if (status == PSC_OK)
        printf("%zu cells\n", psc_map_cell_count(psc_mapper_map(mapper)));
    else
        fprintf(stderr, "%s\n", error.message);
    psc_explorer_destroy(explorer);
    psc_mapper_destroy(mapper);
    return status != PSC_OK;
}
