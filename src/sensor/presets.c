#include "polyscout/presets.h"

#include "base/base.h"

#include <string.h>

#define DEGREE (PSC_PI / 180)

/* The angles are in degrees: the whole width of the view, and its lowest and highest beam. The step
 * between beams follows the spin rate or resolution in use, so it is left to the data. */
#define SENSOR(type, width, low, high, deviation, growth, nearest, furthest)                       \
    {                                                                                              \
        .size = sizeof(psc_sensor), .kind = PSC_SENSOR_##type,                                     \
        .azimuth_min = -(width) / 2.0 * DEGREE, .azimuth_max = (width) / 2.0 * DEGREE,             \
        .elevation_min = DEGREE * (low), .elevation_max = DEGREE * (high), .noise = (deviation),   \
        .noise_growth = (growth), .min_range = (nearest), .max_range = (furthest)                  \
    }

static const psc_preset PRESETS[] = {
    {"vlp16", "Velodyne VLP-16", SENSOR(LIDAR, 360, -15, 15, 0.015, 0, 0.4, 100)},
    {"vlp32c", "Velodyne VLP-32C", SENSOR(LIDAR, 360, -25, 15, 0.015, 0, 0.4, 200)},
    {"hdl32", "Velodyne HDL-32E", SENSOR(LIDAR, 360, -30.67, 10.67, 0.02, 0, 0.9, 100)},
    {"hdl64", "Velodyne HDL-64E", SENSOR(LIDAR, 360, -24.9, 2, 0.02, 0, 0.9, 120)},
    {"os0", "Ouster OS0", SENSOR(LIDAR, 360, -45, 45, 0.02, 0, 0.3, 50)},
    {"os1", "Ouster OS1", SENSOR(LIDAR, 360, -22.5, 22.5, 0.015, 0, 0.3, 120)},
    {"xt32", "Hesai XT32", SENSOR(LIDAR, 360, -16, 15, 0.01, 0, 0.1, 120)},
    {"mid360", "Livox Mid-360", SENSOR(LIDAR, 360, -7, 52, 0.02, 0, 0.1, 40)},
    /* Its view is an ellipse of 70.4 by 77.2 degrees, and no beam goes to the corners of the box
     * round that. This is the box inside it. */
    {"avia", "Livox Avia", SENSOR(LIDAR, 49, -27, 27, 0.02, 0, 1, 190)},
    {"rplidar", "Slamtec RPLIDAR A1", SENSOR(PLANAR, 0, 0, 0, 0.01, 0.002, 0.15, 12)},
    {"utm30", "Hokuyo UTM-30LX", SENSOR(PLANAR, 0, 0, 0, 0.015, 0, 0.1, 30)},
    {"lms200", "SICK LMS 200", SENSOR(PLANAR, 0, 0, 0, 0.01, 0, 0, 50)},
    {"d435", "RealSense D435", SENSOR(CAMERA, 0, 0, 0, 0.002, 0.005, 0.2, 10)},
    {"d455", "RealSense D455", SENSOR(CAMERA, 0, 0, 0, 0.002, 0.0025, 0.4, 10)},
    {"kinect", "Kinect for Xbox 360", SENSOR(CAMERA, 0, 0, 0, 0.002, 0.0015, 0.4, 8)}};

const psc_preset *psc_preset_at(size_t index) {
    return index < PSC_COUNT(PRESETS) ? &PRESETS[index] : NULL;
}

const psc_preset *psc_preset_named(const char *name) {
    for (size_t i = 0; name && i < PSC_COUNT(PRESETS); i++)
        if (!strcmp(name, PRESETS[i].name))
            return &PRESETS[i];
    return NULL;
}
