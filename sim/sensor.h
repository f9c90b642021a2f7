/* Simulated range sensors. */
#ifndef PSC_SIM_SENSOR_H
#define PSC_SIM_SENSOR_H

#include "polyscout/scan.h"
#include "polyscout/support/random.h"
#include "sim/effects.h"
#include "sim/world.h"

#define SIM_SWEEP 0.1 /* s */

typedef struct sim_sensor sim_sensor;

typedef enum sim_sensor_kind {
    SIM_USUAL_SENSOR, /* the robot's own */
    SIM_VLP16,
    SIM_D435,
    SIM_MID360,
    SIM_PLANAR
} sim_sensor_kind;

/* A VLP-16. A stride above 1 keeps only every so many of its 0.2 degree steps. */
psc_status sim_sensor_lidar(size_t stride, uint64_t seed, sim_sensor **out);
psc_status sim_sensor_create(sim_sensor_kind kind, const sim_effects *effects, uint64_t seed,
                             sim_sensor **out);
void sim_sensor_destroy(sim_sensor *sensor);

/* Taken in an instant. Row by row, with NaN for no return, which is also what lies beyond the
 * limit. The caller sets the scan's pose and time. It lasts until the next. */
psc_scan *sim_sensor_scan(sim_sensor *sensor, const sim_world *world, const psc_pose *true_pose,
                          double limit);
/* Likewise, from the true poses at the start, the middle and the end of the sweep. With that effect
 * a lidar's scan has times, counted from the end; otherwise only the last pose is used. */
psc_scan *sim_sensor_sweep(sim_sensor *sensor, const sim_world *world, const psc_pose poses[3],
                           double limit);

#endif
