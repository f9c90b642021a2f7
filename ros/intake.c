#include "ros/intake.h"

#include "io/read_options.h"
#include "polyscout/support/clock.h"
#include "ros/types.h"

#include <stdlib.h>
#include <string.h>

/* The time that other nodes get to show themselves before a topic or a frame is chosen, s. */
#define DISCOVERY_TIME 1.0
/* Stamps that run on from this far before the newest belong to a new clock, s. */
#define RESTART 3.0

void psc_ros_intake_open(psc_ros_intake *intake, const psc_ros_network *network,
                         const psc_ros_options *options, psc_ros_frames *frames,
                         psc_ros_report *report) {
    *intake = (psc_ros_intake){.network = network,
                               .options = options,
                               .frames = frames,
                               .report = report,
                               .newest_stamp = -INFINITY};
    if (!options->scan_topic)
        intake->next_search = psc_clock() + DISCOVERY_TIME;
    if (options->fixed_frame)
        snprintf(intake->fixed_frame, sizeof intake->fixed_frame, "%s",
                 frame_name(options->fixed_frame));
}

void psc_ros_intake_close(psc_ros_intake *intake) {
    psc_ros_letter_release(&intake->waiting);
    psc_ros_inbox_close(intake->inbox);
    free(intake->points.items);
}

static psc_status subscribe(psc_ros_intake *intake, psc_ros_intake_result *result,
                            psc_error *error) {
    if (psc_clock() < intake->next_search)
        return PSC_OK;
    intake->next_search = psc_clock() + 0.1;
    psc_status status =
        psc_ros_find_scans(intake->network, intake->options->scan_topic, &intake->topic, error);
    if (status == PSC_NOT_FOUND) {
        *result = INTAKE_NO_TOPIC;
        return PSC_OK;
    }
    PSC_TRY(status);
    psc_ros_topic topic = {intake->topic.name, intake->topic.type, PSC_ROS_BEST_EFFORT,
                           intake->options->queue};
    return psc_ros_inbox_open(intake->network, topic, &intake->inbox, error);
}

static psc_status convert(psc_ros_intake *intake, psc_error *error) {
    if (intake->topic.type == ROS_LASER_SCAN) {
        const ros_laser_scan *message = intake->waiting.message;
        psc_ros_laser laser = {message->angle_min,
                               message->angle_increment,
                               message->range_min,
                               message->range_max,
                               message->ranges._buffer,
                               message->ranges._length,
                               __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
        return psc_ros_laser_convert(&laser, &intake->points, &intake->sensor, error);
    }
    const ros_point_cloud *message = intake->waiting.message;
    psc_ros_cloud cloud = {.height = message->height,
                           .width = message->width,
                           .point_step = message->point_step,
                           .row_step = message->row_step,
                           .big_endian = message->is_bigendian,
                           .data = message->data._buffer,
                           .data_size = message->data._length};
    for (uint32_t i = 0; i < message->fields._length; i++) {
        const ros_point_field *field = &message->fields._buffer[i];
        psc_ros_cloud_field(&cloud, field->name, field->offset, field->datatype);
    }
    return psc_ros_cloud_convert(&cloud, &intake->points, &intake->sensor, error);
}

static bool has_return(const psc_points *points) {
    const double *point = (const double *)points->items;
    for (size_t i = 0; i < points->count; i++, point += 3)
        if (vec_finite(point) && vec_norm(point) > 0)
            return true;
    return false;
}

/* The pose maps the message's frame to the sensor's. */
static psc_status decode(psc_ros_intake *intake, const psc_pose *to_sensor, psc_error *error) {
    PSC_TRY(convert(intake, error));
    /* A covered or failed sensor must not pass for one that sees the way clear. */
    if (!has_return(&intake->points))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "it has no returns");
    if (intake->options->sensor_frame)
        psc_points_move(&intake->points, to_sensor);
    if (intake->options->sensor)
        psc_sensor_override(&intake->sensor, intake->options->sensor);
    intake->scan.points = (const double *)intake->points.items;
    intake->scan.count = intake->points.count;
    intake->scan.sensor = &intake->sensor;
    return PSC_OK;
}

static psc_lookup choose_fixed_frame(psc_ros_intake *intake, const char *frame, psc_error *error) {
    if (intake->fixed_frame[0])
        return LOOKUP_FOUND;
    const char *best = psc_tf_fixed_frame(&intake->frames->tree, frame);
    if (!best)
        return PSC_FAIL(error, LOOKUP_UNCONNECTED,
                        "no transform joins '%s' to map, odom or another frame that stays put; "
                        "publish one, or name it with --fixed-frame",
                        frame);
    snprintf(intake->fixed_frame, sizeof intake->fixed_frame, "%s", best);
    return LOOKUP_FOUND;
}

static psc_lookup place(psc_ros_intake *intake, const char *frame, const char *sensor, double stamp,
                        psc_pose *to_sensor, psc_error *error) {
    const psc_tf *tree = &intake->frames->tree;
    psc_scan_defaults(&intake->scan, sizeof intake->scan);
    psc_lookup found = choose_fixed_frame(intake, sensor, error);
    if (found == LOOKUP_FOUND)
        found = psc_tf_lookup(tree, intake->fixed_frame, sensor, stamp, &intake->scan.pose, error);
    if (found == LOOKUP_FOUND)
        found = psc_tf_lookup(tree, sensor, frame, stamp, to_sensor, error);
    return found;
}

static psc_ros_intake_result skip(const psc_ros_intake *intake, size_t *counter, psc_error *error) {
    ++*counter;
    return PSC_FAIL(error, INTAKE_SKIPPED, "skipped a scan on %s: %s", intake->topic.name,
                    error->message);
}

/* One odd stamp is an error; a second that follows on from it is a bag or a simulator restarting.
 */
static psc_ros_intake_result refuse_old(psc_ros_intake *intake, double stamp, psc_error *error) {
    psc_describe(error, "its stamp, %.3f s, is no later than the last one's", stamp);
    psc_ros_intake_result result = skip(intake, &intake->report->rejected, error);
    if (stamp > intake->newest_stamp - RESTART || stamp <= intake->previous_stamp)
        return result;
    psc_describe(error, "the clock went back from %.3f to %.3f s; the map is kept, the goal is not",
                 intake->newest_stamp, stamp);
    intake->shift += intake->newest_stamp + RESTART - stamp;
    intake->newest_stamp = -INFINITY;
    psc_ros_frames_restart(intake->frames);
    return INTAKE_RESTARTED;
}

static psc_ros_intake_result examine(psc_ros_intake *intake, const ros_header *header,
                                     psc_error *error) {
    const psc_ros_options *options = intake->options;
    psc_ros_report *report = intake->report;
    const char *frame = header->frame_id;
    const char *sensor = options->sensor_frame ? options->sensor_frame : frame;
    double stamp = ros_seconds(header->stamp), now = psc_clock();
    if (stamp <= intake->newest_stamp)
        return refuse_old(intake, stamp, error);
    if (psc_frame_is_fixed(frame_name(sensor))) {
        psc_describe(error,
                     "its points are in '%s'; say where the beams start, with --sensor-frame",
                     sensor);
        return skip(intake, &report->rejected, error);
    }
    if (!intake->fixed_frame[0] && now < intake->first_arrival + DISCOVERY_TIME)
        return INTAKE_NOTHING;
    psc_pose to_sensor;
    psc_lookup found = place(intake, frame, sensor, stamp, &to_sensor, error);
    bool may_come = found == LOOKUP_TOO_NEW || found == LOOKUP_UNCONNECTED;
    if (may_come && now < intake->waiting.arrival + options->tf_wait)
        return INTAKE_NOTHING;
    if (found != LOOKUP_FOUND)
        return skip(intake, &report->unposed, error);
    if (decode(intake, &to_sensor, error) != PSC_OK)
        return skip(intake, &report->rejected, error);
    snprintf(intake->sensor_frame, sizeof intake->sensor_frame, "%s", sensor);
    intake->scan.time = stamp + intake->shift;
    intake->arrival = intake->waiting.arrival;
    intake->newest_stamp = stamp;
    return INTAKE_SCAN;
}

psc_status psc_ros_intake_poll(psc_ros_intake *intake, psc_ros_intake_result *result,
                               psc_error *error) {
    *result = INTAKE_NOTHING;
    if (!intake->inbox)
        return subscribe(intake, result, error);
    intake->report->dropped = psc_ros_inbox_dropped(intake->inbox);
    if (!intake->waiting.message && !psc_ros_inbox_take(intake->inbox, &intake->waiting))
        return PSC_OK;
    if (intake->first_arrival == 0)
        intake->first_arrival = intake->waiting.arrival;
    /* Both kinds of message begin with it. */
    const ros_header *header = intake->waiting.message;
    *result = examine(intake, header, error);
    if (*result != INTAKE_NOTHING) {
        intake->previous_stamp = ros_seconds(header->stamp);
        psc_ros_letter_release(&intake->waiting);
    }
    return PSC_OK;
}
