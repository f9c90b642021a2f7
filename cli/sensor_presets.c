#include "sensor_presets.h"

/* The step between beams follows the spin rate or resolution in use, so it is left to the data. */
const cli_sensor_preset cli_sensor_presets[] = {
    {"vlp16", PSC_SENSOR_LIDAR, 360, {-15, 15}, 0.015, 0, 0.4, 100},
    {"vlp32c", PSC_SENSOR_LIDAR, 360, {-25, 15}, 0.015, 0, 0.4, 200},
    {"hdl32", PSC_SENSOR_LIDAR, 360, {-30.67, 10.67}, 0.02, 0, 0.9, 100},
    {"hdl64", PSC_SENSOR_LIDAR, 360, {-24.9, 2}, 0.02, 0, 0.9, 120},
    {"os0", PSC_SENSOR_LIDAR, 360, {-45, 45}, 0.02, 0, 0.3, 50},
    {"os1", PSC_SENSOR_LIDAR, 360, {-22.5, 22.5}, 0.015, 0, 0.3, 120},
    {"xt32", PSC_SENSOR_LIDAR, 360, {-16, 15}, 0.01, 0, 0.1, 120},
    {"mid360", PSC_SENSOR_LIDAR, 360, {-7, 52}, 0.02, 0, 0.1, 40},
    {"rplidar", PSC_SENSOR_PLANAR, 0, {0, 0}, 0.01, 0.002, 0.15, 12},
    {"utm30", PSC_SENSOR_PLANAR, 0, {0, 0}, 0.015, 0, 0.1, 30},
    {"lms200", PSC_SENSOR_PLANAR, 0, {0, 0}, 0.01, 0, 0, 50},
    {"d435", PSC_SENSOR_CAMERA, 0, {0, 0}, 0.002, 0.005, 0.2, 10},
    {"d455", PSC_SENSOR_CAMERA, 0, {0, 0}, 0.002, 0.0025, 0.4, 10},
    {"kinect", PSC_SENSOR_CAMERA, 0, {0, 0}, 0.002, 0.0015, 0.4, 8},
    {0}};
