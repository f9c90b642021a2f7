#include "polyscout/scan.h"

#include "base/base.h"
#include "polyscout/support/pose.h"

void psc_sensor_defaults(psc_sensor *sensor, size_t size) {
    const psc_sensor defaults = {.kind = PSC_SENSOR_AUTO};
    psc_options_give(sensor, size, &defaults, sizeof defaults);
}

void psc_scan_defaults(psc_scan *scan, size_t size) {
    const psc_scan defaults = {
        .pose = pose_identity(), .mount = pose_identity(), .odom = pose_identity()};
    psc_options_give(scan, size, &defaults, sizeof defaults);
}
