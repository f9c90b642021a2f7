/* Simulated range sensors. A scan is taken in an instant, as a deskewed one would be. */
#ifndef PSC_SIM_SENSOR_H
#define PSC_SIM_SENSOR_H

#include "polyscout/scan.h"
#include "polyscout/support/random.h"
#include "sim/world.h"

typedef struct sim_sensor sim_sensor;

/* A VLP-16. A stride above 1 keeps only every so many of its 0.2 degree steps. */
psc_status sim_sensor_lidar(size_t stride, uint64_t seed, sim_sensor **out);
/* A D435 at 172 x 108 pixels. */
psc_status sim_sensor_camera(uint64_t seed, sim_sensor **out);
void sim_sensor_destroy(sim_sensor *sensor);

/* Row by row, with NaN for no return, which is also what lies beyond the limit. The caller sets
 * the scan's pose and time. It lasts until the next. */
psc_scan *sim_sensor_scan(sim_sensor *sensor, const sim_world *world, const psc_pose *true_pose,
                          double limit);

#endif
