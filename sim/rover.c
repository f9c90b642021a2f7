/* A differential drive on four wheels, which follows the floor of the mesh. Its speeds lag their
 * commands, and its pose comes from odometry whose error wanders within bounds. */
#include "polyscout/support/pose.h"
#include "sim/vehicle.h"

static const double lag = 0.15;                         /* s */
static const double most_speed = 1, most_accel = 1.5;   /* m/s, m/s^2 */
static const double most_yaw_rate = 2, most_swerve = 6; /* rad/s, rad/s^2 */
static const double overhang = 0.1;                     /* of the body beyond the wheels, m */

/* Of the floor under a point, or NAN if there is none within a wheel's reach of that point. */
static double floor_under(const sim_robot *robot, const double point[3]) {
    double above = robot->options.max_step + 0.05;
    double range = sim_world_range(robot->world, (double[]){point[0], point[1], point[2] + above},
                                   (double[]){0, 0, -1});
    return range < 2 * above ? point[2] + above - range : NAN;
}

/* The body lies on the plane through its wheels: ahead, left, behind and right. A wheel that finds
 * no floor is over an edge, or against a step; the body then keeps its attitude. */
static void settle(sim_robot *robot) {
    sim_rover *rover = &robot->rover;
    double reach = psc_max(robot->options.radius - overhang, robot->options.radius / 2), z[4];
    for (int i = 0; i < 4; i++) {
        double angle = rover->yaw + i * PSC_PI / 2;
        double rise = (i < 2 ? reach : -reach) * rover->slopes[i % 2];
        z[i] = floor_under(robot, (double[]){rover->position[0] + reach * cos(angle),
                                             rover->position[1] + reach * sin(angle),
                                             rover->position[2] + rise});
    }
    double mean = (z[0] + z[1] + z[2] + z[3]) / 4;
    robot->off_floor = isnan(mean);
    if (robot->off_floor)
        return;
    rover->position[2] = mean;
    for (int i = 0; i < 2; i++)
        rover->slopes[i] = (z[i] - z[i + 2]) / (2 * reach);
}

static void publish(sim_robot *robot) {
    const sim_rover *rover = &robot->rover;
    double c = cos(rover->yaw), s = sin(rover->yaw);
    double axes[3][3] = {{c, s, rover->slopes[0]}, {-s, c, rover->slopes[1]}};
    vec_normalize(axes[0]);
    vec_cross(axes[2], axes[0], axes[1]);
    vec_normalize(axes[2]);
    vec_cross(axes[1], axes[2], axes[0]);
    for (int k = 0; k < 9; k++)
        robot->true_body.rotation[k] = axes[k % 3][k / 3];
    vec_copy(robot->true_body.position, rover->position);
    vec_copy(robot->truth.position, rover->position);
    robot->truth.yaw = remainder(rover->yaw, 2 * PSC_PI);
    robot->body = robot->true_body;
    vec_add_scaled(robot->body.position, rover->position, 1, rover->position_error);
    vec_copy(robot->odometry.position, robot->body.position);
    vec_scale(robot->odometry.velocity, axes[0], rover->speed);
    robot->odometry.yaw = robot->truth.yaw;
}

psc_status sim_rover_start(sim_robot *robot, psc_error *error) {
    const double *start = robot->options.start;
    vec_copy(robot->rover.position, start);
    robot->rover.yaw = robot->options.yaw;
    settle(robot);
    publish(robot);
    if (robot->off_floor && sim_world_mesh(robot->world)->triangles.count)
        return PSC_FAIL(error, PSC_SEED_IN_COLLISION,
                        "the rover has no floor under its wheels at the start %g,%g,%g", start[0],
                        start[1], start[2]);
    return PSC_OK;
}

static double follow(double value, double wanted, double most, double most_rate) {
    double change = (psc_clamp(wanted, -most, most) - value) * (1 - exp(-SIM_TICK / lag));
    return value + psc_clamp(change, -most_rate * SIM_TICK, most_rate * SIM_TICK);
}

void sim_rover_step(sim_robot *robot, const psc_command *command) {
    sim_rover *rover = &robot->rover;
    rover->speed = follow(rover->speed, command->speed, most_speed, most_accel);
    rover->yaw_rate = follow(rover->yaw_rate, command->yaw_rate, most_yaw_rate, most_swerve);
    double heading = rover->yaw + rover->yaw_rate * SIM_TICK / 2;
    double run = rover->speed * SIM_TICK / hypot(1, rover->slopes[0]);
    vec_add_scaled(rover->position, rover->position, run,
                   (double[]){cos(heading), sin(heading), rover->slopes[0]});
    rover->yaw += rover->yaw_rate * SIM_TICK;
    sim_wander(&robot->random, rover->position_error, 3, 0.005, SIM_TICK / 10);
    settle(robot);
    robot->off_floor &= sim_world_mesh(robot->world)->triangles.count > 0;
    publish(robot);
}
