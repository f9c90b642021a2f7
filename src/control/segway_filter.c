/* The Segway's extended Kalman filter. Readings are independent, so they are taken one at a time
 * and no matrix is inverted. */
#include "base/base.h"
#include "control/dynamics.h"
#include "control/segway.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* After the model's states come two gyro biases and the camera's drift in x and y. */
enum { BIAS = SEGWAY_STATES, DRIFT = BIAS + 2, STATES = DRIFT + 2 };
enum {
    READINGS = sizeof(psc_segway_readings) / sizeof(double),
    CAMERA_YAW = offsetof(psc_segway_readings, camera) / sizeof(double) + 2
};

struct psc_segway_filter {
    psc_segway model;
    psc_segway_noise noise;
    double x[STATES], covariance[STATES][STATES];
    double torques[2];
};

void psc_segway_noise_defaults(psc_segway_noise *noise, size_t size) {
    const psc_segway_noise defaults = {.size = sizeof defaults,
                                       .torque = 0.05,
                                       .gyro = 0.003,
                                       .gyro_bias = 0.005,
                                       .accelerometer = 0.2,
                                       .encoder = 0.1,
                                       .camera_position = 0.005,
                                       .camera_angle = 0.005,
                                       .camera_drift = 0.005,
                                       .camera_drift_time = 30};
    psc_options_give(noise, size, &defaults, sizeof defaults);
}

psc_status psc_segway_filter_create(const psc_segway *model, const psc_segway_noise *noise,
                                    const psc_segway_state *start, psc_segway_filter **out,
                                    psc_error *error) {
    *out = NULL;
    psc_segway_filter filter = {0};
    psc_segway_noise *ours = &filter.noise;
    PSC_TRY(psc_segway_take(&filter.model, model, error));
    psc_segway_noise_defaults(ours, sizeof *ours);
    if (!psc_options_take(ours, sizeof *ours, noise) ||
        !psc_all_positive((const double[]){ours->torque, ours->gyro, ours->gyro_bias,
                                           ours->accelerometer, ours->encoder,
                                           ours->camera_position, ours->camera_angle,
                                           ours->camera_drift, ours->camera_drift_time},
                          9))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the filter's noises must all be positive");
    memcpy(filter.x, start, sizeof *start);
    for (int i = BIAS; i < DRIFT; i++)
        filter.covariance[i][i] = ours->gyro_bias * ours->gyro_bias;
    *out = malloc(sizeof filter);
    if (!*out)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    **out = filter;
    return PSC_OK;
}

void psc_segway_filter_destroy(psc_segway_filter *filter) {
    free(filter);
}

static void predict(psc_segway_filter *filter, double seconds) {
    const psc_segway_noise *noise = &filter->noise;
    psc_segway_state state;
    double step[SEGWAY_STATES][SEGWAY_STATES + 2], f[STATES][STATES] = {0};
    memcpy(&state, filter->x, sizeof state);
    psc_segway_linearise(&filter->model, &state, filter->torques, seconds, step);
    psc_segway_step(&filter->model, filter->torques, seconds, &state);
    memcpy(filter->x, &state, sizeof state);

    double decay = exp(-seconds / noise->camera_drift_time);
    for (int i = 0; i < SEGWAY_STATES; i++)
        memcpy(f[i], step[i], sizeof state);
    for (int i = 0; i < 2; i++) {
        f[BIAS + i][BIAS + i] = 1;
        f[DRIFT + i][DRIFT + i] = decay;
        filter->x[DRIFT + i] *= decay;
    }

    /* P = F P F' + Q, where the floor's torques enter as the motors' do. */
    double fp[STATES * STATES], pf[STATES * STATES];
    psc_matrix_multiply(STATES, STATES, STATES, (double *)f, (double *)filter->covariance, fp);
    psc_matrix_transpose(STATES, STATES, fp, pf);
    psc_matrix_multiply(STATES, STATES, STATES, (double *)f, pf, (double *)filter->covariance);
    for (int i = 0; i < SEGWAY_STATES; i++)
        for (int j = 0; j < SEGWAY_STATES; j++)
            for (int k = SEGWAY_STATES; k < SEGWAY_STATES + 2; k++)
                filter->covariance[i][j] += noise->torque * noise->torque * step[i][k] * step[j][k];
    for (int i = DRIFT; i < STATES; i++)
        filter->covariance[i][i] += noise->camera_drift * noise->camera_drift * (1 - decay * decay);
    /* Rounding leaves a skew part that no reading corrects and the unstable pitch amplifies. */
    for (int i = 0; i < STATES; i++)
        for (int j = 0; j < i; j++)
            filter->covariance[i][j] = filter->covariance[j][i];
}

static void expected_readings(const void *context, const double *x, double *out) {
    const psc_segway_filter *filter = context;
    psc_segway_state state;
    psc_segway_readings readings;
    memcpy(&state, x, sizeof state);
    psc_segway_read(&filter->model, &state, filter->torques, &readings);
    for (int i = 0; i < 2; i++) {
        readings.gyro[i] += x[BIAS + i];
        readings.camera[i] += x[DRIFT + i];
    }
    memcpy(out, &readings, sizeof readings);
}

/* One reading with the gradient h. The innovation is against the prediction, and shift is how far
 * earlier readings have moved the state since. */
static void correct(double covariance[STATES][STATES], const double h[STATES], double innovation,
                    double deviation, double shift[STATES]) {
    double ph[STATES], variance = deviation * deviation;
    psc_matrix_multiply(STATES, STATES, 1, (double *)covariance, h, ph);
    for (int i = 0; i < STATES; i++) {
        variance += h[i] * ph[i];
        innovation -= h[i] * shift[i];
    }
    for (int i = 0; i < STATES; i++) {
        double gain = ph[i] / variance;
        shift[i] += gain * innovation;
        for (int j = 0; j < STATES; j++)
            covariance[i][j] -= gain * ph[j];
    }
}

void psc_segway_filter_update(psc_segway_filter *filter, const double torques[2], double seconds,
                              const psc_segway_readings *readings) {
    memcpy(filter->torques, torques, sizeof filter->torques);
    predict(filter, seconds);

    const psc_segway_noise *noise = &filter->noise;
    const double deviations[READINGS] = {
        noise->gyro,         noise->gyro,        noise->accelerometer,   noise->accelerometer,
        noise->encoder,      noise->encoder,     noise->camera_position, noise->camera_position,
        noise->camera_angle, noise->camera_angle};
    double read[READINGS], expected[READINGS], h[READINGS * STATES], shift[STATES] = {0};
    memcpy(read, readings, sizeof read);
    expected_readings(filter, filter->x, expected);
    psc_jacobian(expected_readings, filter, filter->x, STATES, READINGS, h);
    for (int i = 0; i < READINGS; i++) {
        double innovation = read[i] - expected[i];
        if (i == CAMERA_YAW)
            innovation = remainder(innovation, 2 * PSC_PI);
        if (isfinite(innovation))
            correct(filter->covariance, h + i * STATES, innovation, deviations[i], shift);
    }
    for (int i = 0; i < STATES; i++)
        filter->x[i] += shift[i];
}

void psc_segway_filter_estimate(const psc_segway_filter *filter, psc_segway_state *state,
                                double covariance[49]) {
    memcpy(state, filter->x, sizeof *state);
    for (int i = 0; covariance && i < SEGWAY_STATES; i++)
        memcpy(covariance + i * SEGWAY_STATES, filter->covariance[i], sizeof *state);
}
