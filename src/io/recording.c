#include "io/source.h"
#include "polyscout/intake.h"
#include "polyscout/support/vec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct psc_recording {
    psc_read_options options;
    psc_feed feeds[PSC_MAX_SENSORS];
    psc_paths paths;
    psc_source *source;
    psc_source_scan current;
    psc_scan scan;
    size_t count;
};

static psc_status open_source(psc_recording *r, psc_format format, psc_error *error) {
    if (format_is_bag(format))
        return psc_bag_scans_open(&r->paths, &r->options, r->feeds, &r->source, error);
    if (r->options.topic_count > 1)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "%s: it is no bag, and has no topics",
                        r->paths.items[0]);
    if (format == FORMAT_CARMEN)
        return psc_carmen_open(&r->paths, &r->options, r->feeds, &r->source, error);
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
    return psc_scan_files_open(&r->paths, &r->options, r->feeds, &r->source, error);
}

static psc_status start(psc_recording *r, const char *const *inputs, size_t input_count,
                        const psc_read_options *options, psc_error *error) {
    PSC_TRY(psc_read_options_take(&r->options, options, error));
    for (size_t i = 0; i < sensor_count(&r->options); i++)
        PSC_TRY(psc_feed_open(&r->feeds[i], &r->options, i, error));
    psc_format format = FORMAT_UNKNOWN;
    PSC_TRY(psc_inputs_list(inputs, input_count, &r->options, &r->paths, &format, error));
    snprintf(r->feeds[0].name, sizeof r->feeds[0].name, "%s", inputs[0]);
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
    psc_cloud_free(&recording->current.cloud);
    for (size_t i = 0; i < PSC_MAX_SENSORS; i++)
        psc_feed_close(&recording->feeds[i]);
    free(recording);
}

size_t psc_recording_length(const psc_recording *recording) {
    return recording->source->length;
}

bool psc_recording_is_timed(const psc_recording *recording) {
    return recording->source->timed;
}

/* Leaves the next scan in the recording, unless it has ended. */
static psc_status advance(psc_recording *r, psc_error *error) {
    psc_source_scan *current = &r->current;
    if (!current->ended)
        PSC_TRY(r->source->next(r->source, current, error));
    if (current->ended)
        return PSC_OK;
    const psc_points *points = &current->cloud.points;
    if (r->options.scale == 0 &&
        psc_returns_look_like_millimetres((const double *)points->items, points->count))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: nearly all points are over 200 m from the sensor, which looks like "
                        "millimetres: give --scale 0.001, or --scale 1 if they are metres. For a "
                        "merged cloud, give --from X,Y,Z",
                        current->path);
    return psc_feed_finish(current->feed, &current->cloud, current->time, &r->scan, error);
}

static void set_silent(psc_recording *r, bool silent) {
    for (size_t i = 0; i < sensor_count(&r->options); i++)
        r->feeds[i].options.warn = silent ? NULL : r->options.warn;
}

static bool wants_more(const psc_feed *feed) {
    return feed->on_trial && feed->trial.points && !psc_timing_trial_is_full(&feed->trial);
}

static bool any_wants_more(const psc_recording *r) {
    for (size_t i = 0; i < sensor_count(&r->options); i++)
        if (wants_more(&r->feeds[i]))
            return true;
    return false;
}

/* Reads ahead to try the points' times, and then comes back to the current scan. A fault on the way
 * is left for the reading that counts to meet. */
static psc_status try_times(psc_recording *r, psc_error *error) {
    size_t count = sensor_count(&r->options);
    psc_feed before[PSC_MAX_SENSORS];
    memcpy(before, r->feeds, count * sizeof *before);
    set_silent(r, true);
    while (any_wants_more(r) && !r->current.ended)
        if (advance(r, NULL) != PSC_OK)
            break;
    for (size_t i = 0; i < count; i++) {
        before[i].trial = r->feeds[i].trial;
        r->feeds[i] = before[i];
        if (r->feeds[i].trial.points)
            psc_feed_settle_timing(&r->feeds[i]);
    }
    r->source->rewind(r->source);
    r->current.ended = false;
    for (size_t i = 0; i < r->count; i++)
        PSC_TRY(r->source->next(r->source, &r->current, error));
    return advance(r, error);
}

psc_status psc_recording_next(psc_recording *recording, const psc_scan **scan, psc_error *error) {
    *scan = NULL;
    PSC_TRY(advance(recording, error));
    if (any_wants_more(recording))
        PSC_TRY(try_times(recording, error));
    if (recording->current.ended)
        return recording->count ? PSC_OK
                                : PSC_FAIL(error, PSC_BAD_FORMAT, "%s: no scan has a pose",
                                           recording->paths.items[0]);
    recording->count++;
    *scan = &recording->scan;
    return PSC_OK;
}
