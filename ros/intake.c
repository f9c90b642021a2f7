#include "ros/intake.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "ros/clock.h"
#include "ros/process.h"

#define SEARCH_PERIOD 0.2 /* s */
/* Datagrams that are lost within this time are taken to be those of one cloud, s. */
#define BURST 0.08
enum { FIRST_SCANS = 50 };
/* Stamps that run on from this far before the newest belong to a new clock, s. */
#define RESTART 3.0

static void set_frame(char frame[PSC_FRAME_NAME_BYTES], const char *name) {
    snprintf(frame, PSC_FRAME_NAME_BYTES, "%s", name + (name[0] == '/'));
}

static void forget_scans(psc_ros_intake *intake) {
    intake->mapped_at = -INFINITY;
    for (size_t i = 0; i < intake->sensor_count; i++)
        intake->sensors[i].stamp = intake->sensors[i].arrival = -INFINITY;
}

void psc_ros_intake_open(psc_ros_intake *intake, psc_ros_network *network,
                         const psc_ros_options *options, psc_ros_frames *frames,
                         psc_ros_report *report) {
    size_t count = options->scans.topic_count;
    *intake = (psc_ros_intake){
        .options = options, .frames = frames, .report = report, .sensor_count = count ? count : 1};
    /* A node that only maps keeps the scans that come while it chooses its frame, and catches up.
     */
    bool catches_up = !options->fixed_frame && options->queue > 1;
    for (size_t i = 0; i < intake->sensor_count; i++)
        intake->sensors[i].search =
            (psc_ros_search){.network = network,
                             .wanted = count ? options->scans.topics[i] : NULL,
                             .queue = options->queue + (catches_up ? FIRST_SCANS : 0)};
    forget_scans(intake);
    if (options->fixed_frame)
        set_frame(intake->fixed_frame, options->fixed_frame);
}

void psc_ros_intake_close(psc_ros_intake *intake) {
    for (size_t i = 0; i < intake->sensor_count; i++) {
        psc_ros_letter_release(&intake->sensors[i].waiting);
        psc_ros_search_close(&intake->sensors[i].search);
        psc_ros_inbox_close(intake->sensors[i].topic.inbox);
        psc_ros_input_destroy(intake->sensors[i].input);
    }
}

static psc_status subscribe(psc_ros_intake *intake, size_t index, psc_error *error) {
    psc_ros_sensor *sensor = &intake->sensors[index];
    PSC_TRY(psc_ros_search_on(&sensor->search, &sensor->topic, error));
    return psc_ros_input_create(&intake->options->scans, index, sensor->topic.name, &sensor->input,
                                error);
}

/* PSC_NOT_FOUND if a search has just missed a topic. */
static psc_status search(psc_ros_intake *intake, psc_error *error) {
    if (psc_clock() < intake->next_search)
        return PSC_OK;
    intake->next_search = psc_clock() + SEARCH_PERIOD;
    psc_status worst = PSC_OK;
    for (size_t i = 0; i < intake->sensor_count; i++) {
        psc_status status = intake->sensors[i].input ? PSC_OK : subscribe(intake, i, error);
        if (status == PSC_NOT_FOUND)
            worst = status;
        else
            PSC_TRY(status);
    }
    return worst;
}

/* Every kind of message begins with it. */
static const ros_header *header_of(const psc_ros_sensor *sensor) {
    return sensor->waiting.message;
}

static double stamp_of(const psc_ros_sensor *sensor) {
    return ros_seconds(header_of(sensor)->stamp);
}

static const bool BIG_ENDIAN_HOST = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

static psc_ros_cloud describe_cloud(const psc_ros_letter *letter) {
#ifdef PSC_ROS_HAS_LIVOX
    if (letter->type == ROS_LIVOX_CLOUD) {
        const ros_livox_cloud *livox = letter->message;
        psc_ros_cloud cloud;
        psc_ros_cloud_of_livox(&cloud, ROS_ITEMS(livox->points), ROS_LENGTH(livox->points),
                               sizeof *ROS_ITEMS(livox->points), BIG_ENDIAN_HOST);
        return cloud;
    }
#endif
    const ros_point_cloud *message = letter->message;
    psc_ros_cloud cloud = {.height = message->height,
                           .width = message->width,
                           .point_step = message->point_step,
                           .row_step = message->row_step,
                           .big_endian = message->is_bigendian,
                           .data = ROS_ITEMS(message->data),
                           .data_size = ROS_LENGTH(message->data)};
    for (size_t i = 0; i < ROS_LENGTH(message->fields); i++) {
        const ros_point_field *field = &ROS_ITEMS(message->fields)[i];
        psc_ros_cloud_add_field(&cloud, ROS_CHARS(field->name), field->offset, field->datatype);
    }
    return cloud;
}

static psc_status take(const psc_ros_sensor *sensor, psc_error *error) {
    const char *frame = ROS_CHARS(header_of(sensor)->frame_id);
    if (sensor->topic.type == ROS_LASER_SCAN) {
        const ros_laser_scan *message = sensor->waiting.message;
        const psc_ros_laser laser = {.angle_min = message->angle_min,
                                     .angle_increment = message->angle_increment,
                                     .time_increment = message->time_increment,
                                     .range_min = message->range_min,
                                     .range_max = message->range_max,
                                     .ranges = ROS_ITEMS(message->ranges),
                                     .count = ROS_LENGTH(message->ranges),
                                     .big_endian = BIG_ENDIAN_HOST};
        return psc_ros_input_take_laser(sensor->input, stamp_of(sensor), frame, &laser, error);
    }
    const psc_ros_cloud cloud = describe_cloud(&sensor->waiting);
    return psc_ros_input_take_cloud(sensor->input, stamp_of(sensor), frame, &cloud, error);
}

static bool has_return(const psc_scan *scan) {
    for (size_t i = 0; i < scan->count; i++)
        if (vec_finite(scan->points + 3 * i) && vec_norm(scan->points + 3 * i) > 0)
            return true;
    return false;
}

/* As psc_ros_input_scan, but it chooses the fixed frame first if need be. */
static psc_status place(psc_ros_intake *intake, const psc_ros_sensor *sensor, bool may_wait,
                        const psc_scan **scan, psc_error *error) {
    const psc_frames *tree = intake->frames->tree;
    const char *frame = psc_ros_input_sensor_frame(sensor->input, tree);
    const char *best = psc_ros_input_fixed_frame(sensor->input, tree);
    if (!intake->fixed_frame[0] && best)
        set_frame(intake->fixed_frame, best);
    *scan = NULL;
    if (intake->fixed_frame[0] || !frame)
        return psc_ros_input_scan(sensor->input, tree, intake->fixed_frame, may_wait, scan, error);
    return may_wait ? PSC_OK
                    : PSC_FAIL(error, PSC_NOT_FOUND,
                               "no transform joins '%s' to map, odom or another frame that stays "
                               "put; publish one, or name it with --fixed-frame",
                               frame);
}

static psc_ros_intake_result skip(const psc_ros_sensor *sensor, size_t *counter, psc_error *error) {
    ++*counter;
    return PSC_FAIL(error, INTAKE_SKIPPED, "skipped a scan on %s: %s", sensor->topic.name,
                    error->message);
}

/* One odd stamp is an error; a second that follows on from it is a bag or a simulator restarting.
 */
static psc_ros_intake_result refuse_old(psc_ros_intake *intake, const psc_ros_sensor *sensor,
                                        psc_error *error) {
    double stamp = stamp_of(sensor);
    psc_describe(error, "its stamp, %.3f s, is no later than the last one's", stamp);
    psc_ros_intake_result result = skip(sensor, &intake->report->rejected, error);
    if (stamp > sensor->stamp - RESTART || stamp <= sensor->previous_stamp)
        return result;
    psc_describe(error, "the clock went back from %.3f to %.3f s; the map is kept, the goal is not",
                 sensor->stamp, stamp);
    intake->shift += sensor->stamp + RESTART - stamp;
    forget_scans(intake);
    psc_frames_restart(intake->frames->tree);
    return INTAKE_RESTARTED;
}

static void hand_out(psc_ros_intake *intake, const psc_ros_sensor *sensor, const psc_scan *scan) {
    const psc_frames *tree = intake->frames->tree;
    if (sensor == intake->sensors) {
        set_frame(intake->sensor_frame, psc_ros_input_sensor_frame(sensor->input, tree));
        set_frame(intake->base_frame,
                  psc_ros_input_base_frame(sensor->input, tree, intake->fixed_frame));
    }
    intake->scan = *scan;
    intake->scan.time += intake->shift;
    intake->stamp = scan->time;
    intake->arrival = sensor->waiting.arrival;
}

/* Odometry often comes without a transform from its body to the sensor, so flags may give that. */
static void mount_sensor(const psc_ros_intake *intake, const psc_ros_sensor *sensor) {
    const psc_read_options *scans = &intake->options->scans;
    psc_frames *tree = intake->frames->tree;
    const char *known = psc_ros_input_sensor_frame(sensor->input, tree);
    if (!scans->body_frame || !known || sensor != intake->sensors)
        return;
    char frame[PSC_FRAME_NAME_BYTES];
    set_frame(frame, known);
    double q[4];
    ros_unit_quaternion(&scans->sensor_offset, q);
    psc_frames_add(tree, scans->body_frame, frame, 0, scans->sensor_offset.position, q, true, NULL);
}

static psc_ros_intake_result examine(psc_ros_intake *intake, psc_ros_sensor *sensor,
                                     psc_error *error) {
    psc_ros_report *report = intake->report;
    if (stamp_of(sensor) <= sensor->stamp)
        return refuse_old(intake, sensor, error);
    if (!intake->fixed_frame[0] && psc_clock() < intake->first_seen + PSC_ROS_DISCOVERY_TIME)
        return INTAKE_NOTHING;
    if (!sensor->taken && take(sensor, error) != PSC_OK)
        return skip(sensor, &report->rejected, error);
    sensor->taken = true;
    mount_sensor(intake, sensor);
    const psc_scan *scan;
    bool may_wait = psc_ros_steady() < sensor->waiting.arrival + intake->options->tf_wait;
    psc_status status = place(intake, sensor, may_wait, &scan, error);
    if (status != PSC_OK)
        return skip(sensor, status == PSC_NOT_FOUND ? &report->unposed : &report->rejected, error);
    if (!scan)
        return INTAKE_NOTHING;
    /* A covered or failed sensor must not pass for one that sees the way clear. */
    if (!has_return(scan)) {
        psc_describe(error, "it has no returns");
        return skip(sensor, &report->rejected, error);
    }
    hand_out(intake, sensor, scan);
    return INTAKE_SCAN;
}

/* NULL if no message waits. The others wait for the first sensor, whose scan decides what kind of
 * map is made. */
static psc_ros_sensor *earliest(psc_ros_intake *intake) {
    psc_ros_sensor *found = NULL;
    size_t count = intake->sensor_frame[0] ? intake->sensor_count : 1;
    for (psc_ros_sensor *sensor = intake->sensors; sensor < intake->sensors + count; sensor++) {
        if (!sensor->input)
            continue;
        if ((sensor->waiting.message ||
             psc_ros_inbox_take(sensor->topic.inbox, &sensor->waiting)) &&
            (!found || stamp_of(sensor) < stamp_of(found)))
            found = sensor;
    }
    return found;
}

psc_status psc_ros_intake_poll(psc_ros_intake *intake, psc_ros_intake_result *result,
                               psc_error *error) {
    psc_status status = search(intake, error);
    *result = status == PSC_NOT_FOUND ? INTAKE_NO_TOPIC : INTAKE_NOTHING;
    if (status != PSC_OK)
        return status == PSC_NOT_FOUND ? PSC_OK : status;
    psc_ros_sensor *sensor = earliest(intake);
    if (!sensor)
        return PSC_OK;
    if (intake->first_seen == 0)
        intake->first_seen = psc_clock();
    *result = examine(intake, sensor, error);
    if (*result != INTAKE_NOTHING) {
        sensor->previous_stamp = stamp_of(sensor);
        sensor->taken = false;
        psc_ros_letter_release(&sensor->waiting);
    }
    return PSC_OK;
}

void psc_ros_intake_confirm(psc_ros_intake *intake) {
    psc_ros_sensor *sensor = &intake->sensors[intake->scan.sensor_id];
    sensor->stamp = intake->stamp;
    sensor->arrival = intake->mapped_at = intake->arrival;
    psc_ros_inbox_shorten(sensor->topic.inbox, intake->options->queue);
    intake->report->scans++;
    intake->report->scan_time = intake->stamp;
}

/* A cloud that lacks a datagram never arrives, and not every middleware counts it. */
bool psc_ros_intake_count_losses(psc_ros_intake *intake, psc_error *advice) {
    if (psc_clock() < intake->next_count)
        return false;
    intake->next_count = psc_clock() + BURST;
    size_t overflows = psc_ros_count_overflows(), pushed_out = 0, lost = 0;
    bool overflowed = overflows > intake->overflows;
    intake->overflows = overflows;
    bool sent_again = true;
    for (const psc_ros_sensor *sensor = intake->sensors;
         sensor < intake->sensors + intake->sensor_count; sensor++) {
        sent_again &= sensor->topic.reliable;
        if (!sensor->input)
            continue;
        psc_ros_traffic traffic = psc_ros_inbox_traffic(sensor->topic.inbox);
        pushed_out += traffic.pushed_out;
        lost += traffic.lost;
    }
    intake->bursts += overflowed && !sent_again;
    intake->report->dropped = pushed_out + (lost > intake->bursts ? lost : intake->bursts);
    if (overflowed)
        psc_describe(advice,
                     "the kernel has dropped %zu datagrams, and a cloud that lacks one is lost; "
                     "raise its buffers with: sysctl -w net.core.rmem_max=16777216",
                     overflows);
    return overflowed;
}

const psc_ros_sensor *psc_ros_intake_stalest(const psc_ros_intake *intake) {
    const psc_ros_sensor *found = intake->sensors;
    for (size_t i = 1; i < intake->sensor_count; i++)
        if (intake->sensors[i].stamp < found->stamp)
            found = &intake->sensors[i];
    return found;
}
