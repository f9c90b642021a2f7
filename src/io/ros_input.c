/* Live ROS messages as posed scans. */
#include "io/feed.h"
#include "io/placement.h"
#include "io/ros_scans.h"
#include "polyscout/support/pose.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct psc_ros_input {
    psc_feed feed;
    psc_cloud cloud;
    bool pending, is_laser; /* of the message that the cloud holds */
    double stamp;           /* s */
    char frame[PSC_FRAME_NAME_BYTES];
    psc_scan scan;
};

static psc_status open_input(psc_ros_input *input, const psc_read_options *options, size_t index,
                             const char *topic, psc_error *error) {
    psc_read_options ours;
    PSC_TRY(psc_read_options_take(&ours, options, error));
    if (index >= sensor_count(&ours))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the options have no topic %zu", index + 1);
    PSC_TRY(psc_feed_open(&input->feed, &ours, index, error));
    snprintf(input->feed.name, sizeof input->feed.name, "%s", topic);
    input->stamp = INFINITY;
    return PSC_OK;
}

psc_status psc_ros_input_create(const psc_read_options *options, size_t index, const char *topic,
                                psc_ros_input **out, psc_error *error) {
    if (!(*out = calloc(1, sizeof **out)))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    psc_status status = open_input(*out, options, index, topic, error);
    if (status != PSC_OK) {
        psc_ros_input_destroy(*out);
        *out = NULL;
    }
    return status;
}

void psc_ros_input_destroy(psc_ros_input *input) {
    if (!input)
        return;
    psc_feed_close(&input->feed);
    psc_cloud_free(&input->cloud);
    free(input);
}

static psc_status take(psc_ros_input *input, double stamp, const char *frame, psc_error *error) {
    if (!isfinite(stamp) || strlen(frame) >= sizeof input->frame)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "its stamp is not finite, or its frame too long");
    input->feed.period = psc_max(stamp - input->stamp, 0);
    input->stamp = stamp;
    snprintf(input->frame, sizeof input->frame, "%s", frame_name(frame));
    psc_ros_note_names(&input->cloud, input->feed.name, frame);
    input->cloud.deskewed |= psc_frame_is_fixed(frame);
    psc_feed_time(&input->feed, &input->cloud, stamp);
    input->pending = true;
    return PSC_OK;
}

psc_status psc_ros_input_take_cloud(psc_ros_input *input, double stamp, const char *frame,
                                    const psc_ros_cloud *cloud, psc_error *error) {
    input->pending = input->is_laser = false;
    PSC_TRY(psc_ros_cloud_convert(cloud, &input->cloud, error));
    return take(input, stamp, frame, error);
}

psc_status psc_ros_input_take_laser(psc_ros_input *input, double stamp, const char *frame,
                                    const psc_ros_laser *laser, psc_error *error) {
    input->pending = false;
    input->is_laser = true;
    PSC_TRY(psc_ros_laser_convert(laser, &input->cloud, error));
    return take(input, stamp, frame, error);
}

const char *psc_ros_input_sensor_frame(const psc_ros_input *input, const psc_frames *frames) {
    const char *given = input->feed.options.sensor_frame, *own = input->frame;
    if (given)
        return frame_name(given);
    bool in_world = psc_frame_is_fixed(own), in_base = !input->is_laser && psc_frame_is_base(own);
    const char *evident = in_world || in_base ? psc_tf_evident_sensor(&frames->tree, own) : NULL;
    return evident || in_world ? evident : own;
}

const char *psc_ros_input_fixed_frame(const psc_ros_input *input, const psc_frames *frames) {
    const char *sensor = psc_ros_input_sensor_frame(input, frames);
    return sensor ? psc_tf_fixed_frame(&frames->tree, sensor) : NULL;
}

const char *psc_ros_input_base_frame(const psc_ros_input *input, const psc_frames *frames,
                                     const char *fixed_frame) {
    const char *sensor = psc_ros_input_sensor_frame(input, frames);
    const char *given = input->feed.options.base_frame;
    return given || !sensor ? given : psc_tf_base_frame(&frames->tree, sensor, fixed_frame);
}

static psc_placement placement_of(const psc_ros_input *input, const psc_frames *frames,
                                  const char *fixed, const char *sensor) {
    return (psc_placement){.tf = &frames->tree,
                           .fixed = fixed,
                           .anchor = fixed,
                           .body = fixed,
                           .mount = sensor,
                           .base = psc_ros_input_base_frame(input, frames, fixed),
                           .points = strcmp(input->frame, sensor) ? input->frame : NULL,
                           .offset = pose_identity()};
}

/* Scans cannot be read ahead, so the trial of their times ends as soon as it has an answer. */
static psc_status finish(psc_ros_input *input, psc_error *error) {
    psc_feed *feed = &input->feed;
    PSC_TRY(psc_feed_finish(feed, &input->cloud, input->stamp, &input->scan, error));
    if (psc_timing_trial_is_full(&feed->trial) || psc_timing_trial_is_clear(&feed->trial))
        psc_feed_settle_timing(feed);
    return PSC_OK;
}

psc_status psc_ros_input_scan(psc_ros_input *input, const psc_frames *frames,
                              const char *fixed_frame, bool may_wait, const psc_scan **scan,
                              psc_error *error) {
    *scan = NULL;
    if (!input->pending)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "no message has been taken");
    const char *sensor = psc_ros_input_sensor_frame(input, frames);
    if (!sensor || psc_frame_is_fixed(sensor))
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "its points are in '%s'; say where the beams start, with --sensor-frame",
                        input->frame);
    psc_cloud *cloud = &input->cloud;
    const psc_placement placement = placement_of(input, frames, frame_name(fixed_frame), sensor);
    psc_pose to_sensor;
    psc_lookup found = psc_place_sensor(&placement, input->stamp, cloud, &to_sensor, error);
    if (found != LOOKUP_FOUND)
        return may_wait && (found == LOOKUP_TOO_NEW || found == LOOKUP_UNCONNECTED) ? PSC_OK
                                                                                    : PSC_NOT_FOUND;
    if (psc_points_are_in_world(&placement)) {
        psc_cloud_drop_times(cloud);
        cloud->deskewed = true;
    }
    if (may_wait && psc_sweep_must_wait(&placement, input->stamp + cloud->span[1]))
        return PSC_OK;
    input->pending = false;
    if (placement.points)
        psc_cloud_move(cloud, &to_sensor);
    if (!psc_place_sweep(&placement, input->stamp, cloud))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    PSC_TRY(finish(input, error));
    *scan = &input->scan;
    return PSC_OK;
}
