#include "io/read_options.h"

#include "polyscout/support/pose.h"

#include <stdarg.h>
#include <stdio.h>

void psc_read_defaults(psc_read_options *options, size_t size) {
    const psc_read_options defaults = {.sensor_offset = pose_identity(), .max_pose_gap = 1};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

psc_status psc_read_options_take(psc_read_options *ours, const psc_read_options *theirs,
                                 psc_error *error) {
    psc_read_defaults(ours, sizeof *ours);
    if (!psc_options_take(ours, sizeof *ours, theirs))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "fill the options with psc_read_defaults");
    const double amounts[] = {ours->scale, ours->pose_scale, ours->depth_scale, ours->max_pose_gap};
    for (size_t i = 0; i < PSC_COUNT(amounts); i++)
        if (amounts[i] < 0 || !isfinite(amounts[i]))
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                            "a scale or the longest pose gap cannot be %g", amounts[i]);
    if (!pose_is_rigid(&ours->sensor_offset, 1e-6))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the sensor offset is not a rigid transform");
    return PSC_OK;
}

void psc_warn(const psc_read_options *options, const char *format, ...) {
    if (!options->warn)
        return;
    psc_error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    options->warn(options->warn_context, warning.message);
}

void psc_sensor_override(psc_sensor *sensor, const psc_sensor *given) {
    if (given->kind != PSC_SENSOR_AUTO)
        sensor->kind = given->kind;
    if (given->azimuth_min != given->azimuth_max) {
        sensor->azimuth_min = given->azimuth_min;
        sensor->azimuth_max = given->azimuth_max;
    }
    if (given->elevation_min != given->elevation_max) {
        sensor->elevation_min = given->elevation_min;
        sensor->elevation_max = given->elevation_max;
    }
    sensor->azimuth_step = given->azimuth_step > 0 ? given->azimuth_step : sensor->azimuth_step;
    sensor->noise = given->noise > 0 ? given->noise : sensor->noise;
    sensor->noise_growth = given->noise_growth > 0 ? given->noise_growth : sensor->noise_growth;
    sensor->max_range = given->max_range > 0 ? given->max_range : sensor->max_range;
}
