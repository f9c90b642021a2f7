/* The paper's two robots: their models, controllers and estimator. */
#ifndef POLYSCOUT_CONTROL_H
#define POLYSCOUT_CONTROL_H

#include "polyscout/map.h"
#include "polyscout/scan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Quadrotor ---- */

/* The body's frame has x forward and z up. The rotors stand at (+, +), (-, +), (-, -) and (+, -);
 * the first and third turn clockwise from above. */
typedef struct psc_quadrotor {
    size_t size;
    double mass;           /* kg */
    double inertia[3];     /* about the body's axes, kg m^2 */
    double arm;            /* from the centre to a rotor, along x and along y, m */
    double drag;           /* of the air on the body, N s/m */
    double thrust_factor;  /* a rotor's thrust over its speed squared, N s^2 */
    double torque_factor;  /* likewise its drag torque, N m s^2 */
    double rotor_inertia;  /* kg m^2 */
    double motor_constant; /* V s, and so N m/A */
    double resistance;     /* of a motor, ohm */
    double max_voltage;    /* V */
    /* The PD controller. The velocity lags by (1 + velocity_d) / velocity_p seconds. */
    double velocity_p, velocity_d; /* 1/s, 1 */
    double attitude_p, attitude_d; /* 1/s^2, 1/s */
    double yaw_rate_p, rotor_p;    /* 1/s */
    double max_accel;              /* that it asks for, m/s^2 */
} psc_quadrotor;

/* The paper's 17 states. */
typedef struct psc_quadrotor_state {
    double position[3]; /* m */
    double velocity[3]; /* world frame, m/s */
    double attitude[4]; /* body to world: w, x, y, z */
    double spin[3];     /* body frame, rad/s */
    double rotors[4];   /* rad/s */
} psc_quadrotor_state;

/* 2 kg, within a ball of radius 0.3 m. */
PSC_API void psc_quadrotor_defaults(psc_quadrotor *model, size_t size);
PSC_API void psc_quadrotor_hover(const psc_quadrotor *model, const double position[3], double yaw,
                                 psc_quadrotor_state *state);
/* One Runge-Kutta step, of 5 ms or less. The force (world frame, N), such as wind, may be NULL. */
PSC_API void psc_quadrotor_step(const psc_quadrotor *model, const double voltages[4],
                                const double force[3], double seconds, psc_quadrotor_state *state);
/* The voltages that track a velocity (world frame) and a yaw rate. Call at 200 Hz or more. */
PSC_API void psc_quadrotor_track(const psc_quadrotor *model, const psc_quadrotor_state *state,
                                 const double velocity[3], double yaw_rate, double voltages[4]);

/* ---- Control barrier function: changes a velocity command as little as keeps the robot away from
 * the points of the latest scan. It knows nothing of what that scan did not see. ---- */

typedef struct psc_barrier psc_barrier;

typedef struct psc_barrier_options {
    size_t size;
    double distance;      /* to keep from every point, m */
    double response_time; /* by which the velocity lags its command, s */
    double braking;       /* that the robot can be relied on for, m/s^2 */
    double rate;          /* the last of the gap closes no faster than exp(-rate t), 1/s */
    double max_speed;     /* m/s */
} psc_barrier_options;

PSC_API void psc_barrier_defaults(psc_barrier_options *options, size_t size);
PSC_API psc_status psc_barrier_create(const psc_barrier_options *options, psc_barrier **out,
                                      psc_error *error);
PSC_API void psc_barrier_destroy(psc_barrier *barrier);
/* Points further than this from the sensor cannot matter, m. */
PSC_API double psc_barrier_reach(const psc_barrier *barrier);
/* Replaces the points. */
PSC_API void psc_barrier_observe(psc_barrier *barrier, const psc_scan *scan);
/* All in the world frame. After a failure, safe is 0. */
PSC_API psc_status psc_barrier_filter(psc_barrier *barrier, const double position[3],
                                      const double velocity[3], const double wanted[3],
                                      double safe[3]);

/* ---- Segway ---- */

typedef struct psc_segway {
    size_t size;
    double body_mass;       /* kg */
    double body_inertia[3]; /* about its centre of mass: roll, pitch, yaw, kg m^2 */
    double mass_height;     /* of that centre above the axle, m */
    double wheel_mass;      /* of one, kg */
    double wheel_inertia;   /* about its axle, kg m^2; half of that about a diameter */
    double wheel_radius;    /* m */
    double track;           /* between the wheels, m */
    double friction;        /* between a wheel and the body, N m s */
    double max_torque;      /* of one motor, N m */
} psc_segway;

/* The paper's 7 states. Torques are always left, then right, and drive forward when positive. */
typedef struct psc_segway_state {
    double x, y;              /* the middle of the axle, m */
    double speed;             /* forward, m/s */
    double yaw, yaw_rate;     /* rad, rad/s; the yaw is not wrapped */
    double pitch, pitch_rate; /* leaning forward is positive, rad, rad/s */
} psc_segway_state;

/* 23 kg, within a circle of radius 0.3 m. */
PSC_API void psc_segway_defaults(psc_segway *model, size_t size);
/* The time derivative of each state. */
PSC_API void psc_segway_rates(const psc_segway *model, const psc_segway_state *state,
                              const double torques[2], psc_segway_state *rates);
/* One Runge-Kutta step, of 10 ms or less. */
PSC_API void psc_segway_step(const psc_segway *model, const double torques[2], double seconds,
                             psc_segway_state *state);

/* Tracks a speed and a yaw rate by LQR. Given a map, MPC chooses what the LQR tracks so that the
 * predicted path, which ends at rest, stays in the cells. */
typedef struct psc_segway_controller psc_segway_controller;

typedef struct psc_segway_controller_options {
    size_t size;
    double period;           /* between calls for torques, s; at most 0.025 */
    double state_weights[4]; /* the LQR's, on speed, yaw rate, pitch and pitch rate */
    double torque_weight;
    double max_speed;    /* that is asked for; the axle is briefly faster as it leans back, m/s */
    double max_accel;    /* m/s^2 */
    double max_yaw_rate; /* rad/s */
    double inset;        /* the MPC keeps this far inside the cells, m */
} psc_segway_controller_options;

PSC_API void psc_segway_controller_defaults(psc_segway_controller_options *options, size_t size);
PSC_API psc_status psc_segway_controller_create(const psc_segway *model,
                                                const psc_segway_controller_options *options,
                                                psc_segway_controller **out, psc_error *error);
PSC_API void psc_segway_controller_destroy(psc_segway_controller *controller);
/* Call at about 20 Hz. The map is 2D, or NULL for LQR alone. After a failure the robot brakes. */
PSC_API psc_status psc_segway_controller_command(psc_segway_controller *controller,
                                                 const psc_segway_state *state, double speed,
                                                 double yaw_rate, const psc_map *map);
/* Call once a period. */
PSC_API void psc_segway_controller_torques(psc_segway_controller *controller,
                                           const psc_segway_state *state, double torques[2]);

/* An extended Kalman filter over an IMU on the axle, wheel encoders and a tracking camera. It also
 * estimates the gyro's biases and the camera's drift. */
typedef struct psc_segway_filter psc_segway_filter;

/* Standard deviations; those of sensors are for one reading. */
typedef struct psc_segway_noise {
    size_t size;
    double torque;          /* that the floor adds at each wheel, anew in each period, N m */
    double gyro, gyro_bias; /* rad/s */
    double accelerometer;   /* m/s^2 */
    double encoder;         /* rad/s */
    double camera_position; /* m */
    double camera_angle;    /* rad */
    /* The camera relocalises, so its drift is bounded: a Gauss-Markov process that starts at 0. */
    double camera_drift;      /* m */
    double camera_drift_time; /* s */
} psc_segway_noise;

/* A reading that is NaN is left out. */
typedef struct psc_segway_readings {
    double gyro[2];          /* about the body's y and z axes, rad/s */
    double accelerometer[2]; /* specific force along its x and z axes, m/s^2 */
    double encoders[2];      /* left and right wheel against the body, rad/s */
    double camera[4];        /* x, y, yaw and pitch, m and rad */
} psc_segway_readings;

PSC_API void psc_segway_noise_defaults(psc_segway_noise *noise, size_t size);
/* What perfect sensors would read. */
PSC_API void psc_segway_read(const psc_segway *model, const psc_segway_state *state,
                             const double torques[2], psc_segway_readings *readings);
/* The start is taken as known, since it defines the map's frame. */
PSC_API psc_status psc_segway_filter_create(const psc_segway *model, const psc_segway_noise *noise,
                                            const psc_segway_state *start, psc_segway_filter **out,
                                            psc_error *error);
PSC_API void psc_segway_filter_destroy(psc_segway_filter *filter);
/* The torques were held for this long, and then the readings were taken. */
PSC_API void psc_segway_filter_update(psc_segway_filter *filter, const double torques[2],
                                      double seconds, const psc_segway_readings *readings);
/* The covariance is row-major, in the order of the state's fields, and may be NULL. */
PSC_API void psc_segway_filter_estimate(const psc_segway_filter *filter, psc_segway_state *state,
                                        double covariance[49]);

#ifdef __cplusplus
}
#endif
#endif
