/* The 17-state quadrotor, driven by its motors' voltages, and its PD velocity controller. */
#include "base/base.h"
#include "control/dynamics.h"
#include "polyscout/control.h"
#include "polyscout/support/pose.h"

#include <string.h>

enum { STATES = sizeof(psc_quadrotor_state) / sizeof(double) };

/* The sign of each rotor's torque on the body, about x, y and z. The rows are orthogonal. */
static const double mix[3][4] = {{1, 1, -1, -1}, {-1, 1, 1, -1}, {1, -1, 1, -1}};

void psc_quadrotor_defaults(psc_quadrotor *model, size_t size) {
    const psc_quadrotor defaults = {.size = sizeof defaults,
                                    .mass = 2,
                                    .inertia = {0.015, 0.015, 0.025},
                                    .arm = 0.13,
                                    .drag = 0.3,
                                    .thrust_factor = 6e-6,
                                    .torque_factor = 8e-8,
                                    .rotor_inertia = 2e-5,
                                    .motor_constant = 0.0085,
                                    .resistance = 0.1,
                                    .max_voltage = 14.8,
                                    .velocity_p = 7,
                                    .velocity_d = 0.4,
                                    .attitude_p = 400,
                                    .attitude_d = 36,
                                    .yaw_rate_p = 5,
                                    .rotor_p = 100,
                                    .max_accel = 5};
    psc_options_give(model, size, &defaults, sizeof defaults);
}

void psc_quadrotor_hover(const psc_quadrotor *model, const double position[3], double yaw,
                         psc_quadrotor_state *state) {
    double speed = sqrt(model->mass * PSC_GRAVITY / (4 * model->thrust_factor));
    *state = (psc_quadrotor_state){.position = {position[0], position[1], position[2]},
                                   .attitude = {cos(yaw / 2), 0, 0, sin(yaw / 2)},
                                   .rotors = {speed, speed, speed, speed}};
}

/* From thrust, drag and gravity. */
static void acceleration(const psc_quadrotor *model, const psc_quadrotor_state *state,
                         const psc_pose *body, double out[3]) {
    double thrust = 0;
    for (int i = 0; i < 4; i++)
        thrust += model->thrust_factor * state->rotors[i] * state->rotors[i];
    for (int k = 0; k < 3; k++)
        out[k] =
            (thrust * body->rotation[3 * k + 2] - model->drag * state->velocity[k]) / model->mass;
    out[2] -= PSC_GRAVITY;
}

/* w x L, where L is the angular momentum of the body and its rotors. */
static void gyroscopic_torque(const psc_quadrotor *model, const psc_quadrotor_state *state,
                              double out[3]) {
    double momentum[3];
    for (int k = 0; k < 3; k++)
        momentum[k] = model->inertia[k] * state->spin[k];
    for (int i = 0; i < 4; i++)
        momentum[2] -= mix[2][i] * model->rotor_inertia * state->rotors[i];
    vec_cross(out, state->spin, momentum);
}

typedef struct flight {
    const psc_quadrotor *model;
    const double *voltages, *force;
} flight;

static void flight_rates(const void *context, const double *in, double *out) {
    const flight *inputs = context;
    const psc_quadrotor *model = inputs->model;
    psc_quadrotor_state state, rate;
    memcpy(&state, in, sizeof state);

    psc_pose body = pose_from_quaternion(state.position, state.attitude);
    vec_copy(rate.position, state.velocity);
    acceleration(model, &state, &body, rate.velocity);
    if (inputs->force)
        vec_add_scaled(rate.velocity, rate.velocity, 1 / model->mass, inputs->force);

    /* q' = q (0, w) / 2 */
    rate.attitude[0] = -vec_dot(state.attitude + 1, state.spin) / 2;
    vec_cross(rate.attitude + 1, state.attitude + 1, state.spin);
    vec_add_scaled(rate.attitude + 1, rate.attitude + 1, state.attitude[0], state.spin);
    vec_scale(rate.attitude + 1, rate.attitude + 1, 0.5);

    /* A DC motor without inductance turns each rotor, and its reaction yaws the body. */
    double torque[3] = {0}, gyroscopic[3];
    for (int i = 0; i < 4; i++) {
        double speed = state.rotors[i];
        double voltage = psc_clamp(inputs->voltages[i], 0, model->max_voltage);
        double drive =
            model->motor_constant * (voltage - model->motor_constant * speed) / model->resistance;
        rate.rotors[i] = (drive - model->torque_factor * speed * speed) / model->rotor_inertia;
        for (int k = 0; k < 2; k++)
            torque[k] += mix[k][i] * model->arm * model->thrust_factor * speed * speed;
        torque[2] += mix[2][i] * drive;
    }
    gyroscopic_torque(model, &state, gyroscopic);
    for (int k = 0; k < 3; k++)
        rate.spin[k] = (torque[k] - gyroscopic[k]) / model->inertia[k];
    memcpy(out, &rate, sizeof rate);
}

void psc_quadrotor_step(const psc_quadrotor *model, const double voltages[4], const double force[3],
                        double seconds, psc_quadrotor_state *state) {
    double x[STATES];
    memcpy(x, state, sizeof x);
    psc_integrate(flight_rates, &(flight){model, voltages, force}, STATES, seconds, x);
    memcpy(state, x, sizeof x);
    double *q = state->attitude, length = sqrt(q[0] * q[0] + vec_dot(q + 1, q + 1));
    for (int k = 0; k < 4; k++)
        q[k] /= length;
}

/* The force that the rotors should give, in the body's frame. */
static void wanted_force(const psc_quadrotor *model, const psc_quadrotor_state *state,
                         const double velocity[3], double force[3]) {
    psc_pose body = pose_from_quaternion(state->position, state->attitude);
    double present[3], wanted[3];
    acceleration(model, state, &body, present);
    for (int k = 0; k < 3; k++)
        wanted[k] =
            model->velocity_p * (velocity[k] - state->velocity[k]) - model->velocity_d * present[k];
    double size = vec_norm(wanted);
    if (size > model->max_accel)
        vec_scale(wanted, wanted, model->max_accel / size);
    wanted[2] += PSC_GRAVITY;
    vec_scale(force, wanted, model->mass);
    vec_add_scaled(force, force, model->drag, state->velocity);

    /* While the tilt catches up, the thrust is set so that its vertical part is right. */
    double thrust = force[2] / psc_max(body.rotation[8], 0.5);
    vec_normalize(force);
    mat_apply_transposed(force, body.rotation, force);
    vec_scale(force, force, thrust);
}

void psc_quadrotor_track(const psc_quadrotor *model, const psc_quadrotor_state *state,
                         const double velocity[3], double yaw_rate, double voltages[4]) {
    double axis[3], torque[3];
    wanted_force(model, state, velocity, axis);
    double thrust = vec_normalize(axis);

    /* PD on z x axis, the turn that brings the thrust into line. Yaw is weak, so it is limited
     * lest it use up the rotors. */
    const double max_yaw_accel = 3; /* rad/s^2 */
    const double turning[3] = {
        -model->attitude_p * axis[1] - model->attitude_d * state->spin[0],
        model->attitude_p * axis[0] - model->attitude_d * state->spin[1],
        psc_clamp(model->yaw_rate_p * (yaw_rate - state->spin[2]), -max_yaw_accel, max_yaw_accel)};
    gyroscopic_torque(model, state, torque);
    for (int k = 0; k < 3; k++)
        torque[k] += model->inertia[k] * turning[k];

    const double lever[3] = {model->arm, model->arm, model->torque_factor / model->thrust_factor};
    for (int i = 0; i < 4; i++) {
        double share = thrust / 4, speed = state->rotors[i];
        for (int k = 0; k < 3; k++)
            share += mix[k][i] * torque[k] / (4 * lever[k]);
        double wanted = sqrt(psc_max(share, 0) / model->thrust_factor);
        /* The motor's equation, solved for the voltage that closes the gap at the rate rotor_p. */
        double drive = model->torque_factor * speed * speed +
                       model->rotor_inertia * model->rotor_p * (wanted - speed);
        voltages[i] = psc_clamp(model->motor_constant * speed +
                                    drive * model->resistance / model->motor_constant,
                                0, model->max_voltage);
    }
}
