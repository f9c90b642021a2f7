#include "ros/intake.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "ros/types.h"

/* The time that other nodes get to show themselves before a topic or a frame is chosen, s. */
#define DISCOVERY_TIME 1.0
/* Stamps that run on from this far before the newest belong to a new clock, s. */
#define RESTART 3.0

static void set_frame(char frame[PSC_FRAME_NAME_BYTES], const char *name) {
    snprintf(frame, PSC_FRAME_NAME_BYTES, "%s", name + (name[0] == '/'));
}

static void forget_scans(psc_ros_intake *intake) {
    for (size_t i = 0; i < intake->sensor_count; i++)
        intake->sensors[i].stamp = intake->sensors[i].arrival = -INFINITY;
}

void psc_ros_intake_open(psc_ros_intake *intake, const psc_ros_network *network,
                         const psc_ros_options *options, psc_ros_frames *frames,
                         psc_ros_report *report) {
    size_t count = options->scans.topic_count;
    *intake = (psc_ros_intake){.network = network,
                               .options = options,
                               .frames = frames,
                               .report = report,
                               .sensor_count = count ? count : 1,
                               .next_search = count ? 0 : psc_clock() + DISCOVERY_TIME};
    forget_scans(intake);
    if (options->fixed_frame)
        set_frame(intake->fixed_frame, options->fixed_frame);
}

void psc_ros_intake_close(psc_ros_intake *intake) {
    for (size_t i = 0; i < intake->sensor_count; i++) {
        psc_ros_letter_release(&intake->sensors[i].waiting);
        psc_ros_inbox_close(intake->sensors[i].inbox);
        psc_ros_input_destroy(intake->sensors[i].input);
    }
}

static psc_status subscribe(psc_ros_intake *intake, size_t index, psc_error *error) {
    const psc_read_options *scans = &intake->options->scans;
    psc_ros_sensor *sensor = &intake->sensors[index];
    const char *wanted = scans->topic_count ? scans->topics[index] : NULL;
    PSC_TRY(psc_ros_find_scans(intake->network, wanted, &sensor->topic, error));
    PSC_TRY(psc_ros_input_create(scans, index, sensor->topic.name, &sensor->input, error));
    psc_ros_topic topic = {sensor->topic.name, sensor->topic.type, PSC_ROS_BEST_EFFORT,
                           intake->options->queue};
    return psc_ros_inbox_open(intake->network, topic, &sensor->inbox, error);
}

/* PSC_NOT_FOUND if a search has just missed a topic. */
static psc_status search(psc_ros_intake *intake, psc_error *error) {
    if (psc_clock() < intake->next_search)
        return PSC_OK;
    intake->next_search = psc_clock() + 0.1;
    psc_status worst = PSC_OK;
    for (size_t i = 0; i < intake->sensor_count; i++) {
        psc_status status = intake->sensors[i].inbox ? PSC_OK : subscribe(intake, i, error);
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

static psc_ros_cloud describe_cloud(const ros_point_cloud *message) {
    psc_ros_cloud cloud = {.height = message->height,
                           .width = message->width,
                           .point_step = message->point_step,
                           .row_step = message->row_step,
                           .big_endian = message->is_bigendian,
                           .data = message->data._buffer,
                           .data_size = message->data._length};
    for (uint32_t i = 0; i < message->fields._length; i++) {
        const ros_point_field *field = &message->fields._buffer[i];
        psc_ros_cloud_add_field(&cloud, field->name, field->offset, field->datatype);
    }
    return cloud;
}

static psc_status take(const psc_ros_sensor *sensor, psc_error *error) {
    const bool big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    const char *frame = header_of(sensor)->frame_id;
    if (sensor->topic.type == ROS_LASER_SCAN) {
        const ros_laser_scan *message = sensor->waiting.message;
        const psc_ros_laser laser = {.angle_min = message->angle_min,
                                     .angle_increment = message->angle_increment,
                                     .time_increment = message->time_increment,
                                     .range_min = message->range_min,
                                     .range_max = message->range_max,
                                     .ranges = message->ranges._buffer,
                                     .count = message->ranges._length,
                                     .big_endian = big_endian};
        return psc_ros_input_take_laser(sensor->input, stamp_of(sensor), frame, &laser, error);
    }
    psc_ros_cloud cloud;
    if (sensor->topic.type == ROS_LIVOX_CLOUD) {
        const ros_livox_cloud *message = sensor->waiting.message;
        psc_ros_cloud_of_livox(&cloud, message->points._buffer, message->points._length,
                               sizeof *message->points._buffer, big_endian);
    } else {
        cloud = describe_cloud(sensor->waiting.message);
    }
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

static psc_ros_intake_result examine(psc_ros_intake *intake, psc_ros_sensor *sensor,
                                     psc_error *error) {
    psc_ros_report *report = intake->report;
    double now = psc_clock();
    if (stamp_of(sensor) <= sensor->stamp)
        return refuse_old(intake, sensor, error);
    if (!intake->fixed_frame[0] && now < intake->first_arrival + DISCOVERY_TIME)
        return INTAKE_NOTHING;
    if (!sensor->taken && take(sensor, error) != PSC_OK)
        return skip(sensor, &report->rejected, error);
    sensor->taken = true;
    const psc_scan *scan;
    bool may_wait = now < sensor->waiting.arrival + intake->options->tf_wait;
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
    intake->report->dropped = 0;
    for (psc_ros_sensor *sensor = intake->sensors; sensor < intake->sensors + count; sensor++) {
        if (!sensor->inbox)
            continue;
        intake->report->dropped += psc_ros_inbox_dropped(sensor->inbox);
        if ((sensor->waiting.message || psc_ros_inbox_take(sensor->inbox, &sensor->waiting)) &&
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
    if (intake->first_arrival == 0)
        intake->first_arrival = sensor->waiting.arrival;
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
    sensor->arrival = intake->arrival;
}

const psc_ros_sensor *psc_ros_intake_stalest(const psc_ros_intake *intake) {
    const psc_ros_sensor *found = intake->sensors;
    for (size_t i = 1; i < intake->sensor_count; i++)
        if (intake->sensors[i].stamp < found->stamp)
            found = &intake->sensors[i];
    return found;
}
