#include "io/source.h"
#include "polyscout/support/vec.h"

#include <stdlib.h>

struct psc_recording {
    psc_read_options options;
    psc_sensor given;
    psc_paths paths;
    psc_source *source;
    psc_source_scan current;
    psc_scan scan;
    size_t count;
};

static psc_status open_source(psc_recording *r, psc_format format, psc_error *error) {
    if (format_is_bag(format))
        return psc_bag_scans_open(&r->paths, &r->options, &r->source, error);
    if (format == FORMAT_CARMEN)
        return psc_carmen_open(&r->paths, &r->options, &r->source, error);
    if (format == FORMAT_YAML)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: it holds no scans; for a finished map, give --from X,Y, a point in "
                        "the space to cover",
                        r->paths.items[0]);
    if (format == FORMAT_JSON)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: it is JSON, and holds no scans; to add scans to a map, --resume from "
                        "its evidence",
                        r->paths.items[0]);
    return psc_scan_files_open(&r->paths, &r->options, &r->source, error);
}

static psc_status start(psc_recording *r, const char *const *inputs, size_t input_count,
                        const psc_read_options *options, psc_error *error) {
    PSC_TRY(psc_read_options_take(&r->options, options, error));
    if (!psc_options_take(&r->given, sizeof r->given, r->options.sensor))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "fill the sensor with psc_sensor_defaults");
    psc_format format = FORMAT_UNKNOWN;
    PSC_TRY(psc_inputs_list(inputs, input_count, &r->paths, &format, error));
    return open_source(r, format, error);
}

psc_status psc_recording_open(const char *const *inputs, size_t input_count,
                              const psc_read_options *options, psc_recording **out,
                              psc_error *error) {
    *out = calloc(1, sizeof **out);
    psc_status status = *out ? start(*out, inputs, input_count, options, error) : PSC_OUT_OF_MEMORY;
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "out of memory");
    if (status != PSC_OK) {
        psc_recording_close(*out);
        *out = NULL;
    }
    return status;
}

void psc_recording_close(psc_recording *recording) {
    if (!recording)
        return;
    if (recording->source)
        recording->source->close(recording->source);
    psc_paths_free(&recording->paths);
    free(recording->current.cloud.points.items);
    free(recording);
}

size_t psc_recording_length(const psc_recording *recording) {
    return recording->source->length;
}

/* No lidar has nine in ten of its returns beyond 200 m, and none has many nearer than 200 mm. */
static bool looks_like_millimetres(const psc_points *points) {
    size_t returns = 0, far = 0;
    for (size_t i = 0; i < points->count; i++) {
        double square = vec_dot(points->items[i].xyz, points->items[i].xyz);
        returns += square > 0 && square < INFINITY;
        far += square > 200 * 200 && square < INFINITY;
    }
    return 10 * far > 9 * returns;
}

psc_status psc_recording_next(psc_recording *recording, const psc_scan **scan, psc_error *error) {
    psc_source_scan *current = &recording->current;
    psc_cloud *cloud = &current->cloud;
    *scan = NULL;
    if (!current->ended)
        PSC_TRY(recording->source->next(recording->source, current, error));
    if (current->ended)
        return recording->count ? PSC_OK
                                : PSC_FAIL(error, PSC_BAD_FORMAT, "%s: no scan has a pose",
                                           recording->paths.items[0]);
    if (recording->options.scale == 0 && looks_like_millimetres(&cloud->points))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: nearly all points are over 200 m from the sensor, which looks like "
                        "millimetres: give --scale 0.001, or --scale 1 if they are metres. For a "
                        "merged cloud, give --from X,Y,Z",
                        current->path);
    recording->count++;
    psc_sensor_override(&cloud->sensor, &recording->given);
    psc_scan_defaults(&recording->scan, sizeof recording->scan);
    recording->scan.points = (const double *)cloud->points.items;
    recording->scan.count = cloud->points.count;
    recording->scan.pose = cloud->viewpoint;
    recording->scan.time = current->time;
    recording->scan.sensor = &cloud->sensor;
    *scan = &recording->scan;
    return PSC_OK;
}
