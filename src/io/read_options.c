#include "io/read_options.h"

#include "base/pose.h"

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
