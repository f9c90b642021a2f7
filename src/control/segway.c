/* A rigid body balancing on two wheels that roll without slipping on a level floor. */
#include "control/segway.h"

#include "base/base.h"
#include "control/dynamics.h"
#include "polyscout/support/vec.h"

#include <string.h>

void psc_segway_defaults(psc_segway *model, size_t size) {
    const psc_segway defaults = {.size = sizeof defaults,
                                 .body_mass = 20,
                                 .body_inertia = {0.8, 0.55, 0.4},
                                 .mass_height = 0.16,
                                 .wheel_mass = 1.5,
                                 .wheel_inertia = 0.015,
                                 .wheel_radius = 0.13,
                                 .track = 0.45,
                                 .friction = 0.01,
                                 .max_torque = 12};
    psc_options_give(model, size, &defaults, sizeof defaults);
}

psc_status psc_segway_take(psc_segway *ours, const psc_segway *theirs, psc_error *error) {
    psc_segway_defaults(ours, sizeof *ours);
    if (!psc_options_take(ours, sizeof *ours, theirs) || !psc_all_positive(ours->body_inertia, 3) ||
        !psc_all_positive((const double[]){ours->body_mass, ours->mass_height, ours->wheel_mass,
                                           ours->wheel_inertia, ours->wheel_radius, ours->track,
                                           ours->max_torque},
                          7) ||
        !(ours->friction >= 0))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "the Segway's masses, lengths and torque must all be positive");
    return PSC_OK;
}

/* Against the body. */
static void wheel_rates(const psc_segway *model, const psc_segway_state *state, double rates[2]) {
    for (int i = 0; i < 2; i++)
        rates[i] =
            (state->speed + (i - 0.5) * model->track * state->yaw_rate) / model->wheel_radius -
            state->pitch_rate;
}

void psc_segway_rates(const psc_segway *model, const psc_segway_state *state,
                      const double torques[2], psc_segway_state *rates) {
    double net[2];
    wheel_rates(model, state, net);
    for (int i = 0; i < 2; i++)
        net[i] =
            psc_clamp(torques[i], -model->max_torque, model->max_torque) - model->friction * net[i];

    const double *inertia = model->body_inertia;
    double s = sin(state->pitch), c = cos(state->pitch), radius = model->wheel_radius;
    double yaw_rate = state->yaw_rate, pitch_rate = state->pitch_rate;
    double moment = model->body_mass * model->mass_height;
    double offset_inertia = moment * model->mass_height;
    double rolling_mass = model->wheel_mass + model->wheel_inertia / (radius * radius);
    double imbalance = inertia[0] + offset_inertia - inertia[2];

    /* Kane's equations. Speed and pitch share a 2x2 mass matrix; the yaw stands alone. */
    double m11 = model->body_mass + 2 * rolling_mass, m12 = moment * c;
    double m22 = inertia[1] + offset_inertia, determinant = m11 * m22 - m12 * m12;
    double push =
        (net[0] + net[1]) / radius + moment * s * (pitch_rate * pitch_rate + yaw_rate * yaw_rate);
    double tip = s * (moment * PSC_GRAVITY + imbalance * c * yaw_rate * yaw_rate) - net[0] - net[1];
    double turn = (net[1] - net[0]) * model->track / (2 * radius) -
                  s * yaw_rate * (moment * state->speed + 2 * imbalance * c * pitch_rate);
    double yaw_inertia = inertia[2] + imbalance * s * s + model->wheel_inertia +
                         rolling_mass * model->track * model->track / 2;
    *rates = (psc_segway_state){.x = state->speed * cos(state->yaw),
                                .y = state->speed * sin(state->yaw),
                                .speed = (m22 * push - m12 * tip) / determinant,
                                .yaw = yaw_rate,
                                .yaw_rate = turn / yaw_inertia,
                                .pitch = pitch_rate,
                                .pitch_rate = (m11 * tip - m12 * push) / determinant};
}

typedef struct ride {
    const psc_segway *model;
    const double *torques;
    double seconds;
} ride;

static void ride_rates(const void *context, const double *in, double *out) {
    const ride *inputs = context;
    psc_segway_state state, rates;
    memcpy(&state, in, sizeof state);
    psc_segway_rates(inputs->model, &state, inputs->torques, &rates);
    memcpy(out, &rates, sizeof rates);
}

void psc_segway_step(const psc_segway *model, const double torques[2], double seconds,
                     psc_segway_state *state) {
    double x[SEGWAY_STATES];
    memcpy(x, state, sizeof x);
    psc_integrate(ride_rates, &(ride){model, torques, seconds}, SEGWAY_STATES, seconds, x);
    memcpy(state, x, sizeof x);
}

static void stepped(const void *context, const double *state_and_torques, double *out) {
    ride inputs = *(const ride *)context;
    inputs.torques = state_and_torques + SEGWAY_STATES;
    memcpy(out, state_and_torques, sizeof(psc_segway_state));
    psc_integrate(ride_rates, &inputs, SEGWAY_STATES, inputs.seconds, out);
}

void psc_segway_linearise(const psc_segway *model, const psc_segway_state *state,
                          const double torques[2], double seconds,
                          double jacobian[SEGWAY_STATES][SEGWAY_STATES + 2]) {
    double at[SEGWAY_STATES + 2] = {[SEGWAY_STATES] = torques[0], torques[1]};
    memcpy(at, state, sizeof *state);
    at[SEGWAY_X] = at[SEGWAY_Y] = 0; /* they change nothing, and may be large */
    psc_jacobian(stepped, &(ride){model, NULL, seconds}, at, SEGWAY_STATES + 2, SEGWAY_STATES,
                 (double *)jacobian);
}

void psc_segway_read(const psc_segway *model, const psc_segway_state *state,
                     const double torques[2], psc_segway_readings *readings) {
    psc_segway_state rates;
    psc_segway_rates(model, state, torques, &rates);
    double s = sin(state->pitch), c = cos(state->pitch);
    *readings = (psc_segway_readings){
        .gyro = {state->pitch_rate, state->yaw_rate * c},
        .accelerometer = {rates.speed * c - PSC_GRAVITY * s, rates.speed * s + PSC_GRAVITY * c},
        .camera = {state->x, state->y, state->yaw, state->pitch}};
    wheel_rates(model, state, readings->encoders);
}
