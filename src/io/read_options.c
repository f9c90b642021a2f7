#include "io/read_options.h"

#include "io/tf.h"
#include "polyscout/support/pose.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void psc_read_defaults(psc_read_options *options, size_t size) {
    const psc_read_options defaults = {.sensor_offset = pose_identity(), .max_pose_gap = 1};
    psc_options_give(options, size, &defaults, sizeof defaults);
}

static psc_status check_topics(const psc_read_options *options, psc_error *error) {
    if (options->topic_count > PSC_MAX_SENSORS)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%zu topics are beyond the limit of %d",
                        options->topic_count, PSC_MAX_SENSORS);
    if (options->topic_count && options->topic)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "set either topic or topics, not both");
    for (size_t i = 0; i < options->topic_count; i++) {
        if (!options->topics || !options->topics[i])
            return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "topic %zu has no name", i + 1);
        for (size_t j = 0; j < i; j++)
            if (!strcmp(frame_name(options->topics[i]), frame_name(options->topics[j])))
                return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the topic %s is given twice",
                                options->topics[i]);
    }
    return PSC_OK;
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
    if ((unsigned)ours->deskewing > PSC_DESKEW_NEVER)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the way of deskewing is unknown");
    if ((unsigned)ours->stamps > PSC_STAMPS_RECORDED)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the choice of stamps is unknown");
    return check_topics(ours, error);
}

psc_read_options psc_read_options_of_sensor(const psc_read_options *options, size_t index) {
    psc_read_options own = *options;
    if (!options->topic_count)
        return own;
    assert(index < options->topic_count);
    own.topic = options->topics[index];
    if (options->topic_sensors && options->topic_sensors[index])
        own.sensor = options->topic_sensors[index];
    if (options->topic_sensor_frames && options->topic_sensor_frames[index])
        own.sensor_frame = options->topic_sensor_frames[index];
    return own;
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
