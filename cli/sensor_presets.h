/* Common sensors, with their makers' nominal figures. */
#ifndef PSC_CLI_SENSOR_PRESETS_H
#define PSC_CLI_SENSOR_PRESETS_H

#include "polyscout/scan.h"

typedef struct cli_sensor_preset {
    const char *name;
    psc_sensor_kind kind;
    double azimuth;      /* the whole field of view, degrees; 0 leaves it to the data */
    double elevation[2]; /* degrees */
    double noise, noise_growth, min_range, max_range; /* as in psc_sensor */
} cli_sensor_preset;

/* Ends with a zeroed one. */
extern const cli_sensor_preset cli_sensor_presets[];

#endif
