/* A bag as posed scans. A pass for each sensor reads its scans while one more reads the poses just
 * ahead of them, so memory stays flat however they are interleaved. */
#include "io/bag/route.h"
#include "io/placement.h"
#include "io/pose_source.h"
#include "io/scan_times.h"
#include "io/source.h"
#include "io/words.h"
#include "polyscout/support/pose.h"

#include <stdio.h>
#include <stdlib.h>

/* One topic's scans. */
typedef struct lane {
    psc_feed *feed;
    psc_route route;
    psc_intrinsics intrinsics; /* if they were given */
    psc_bag bag;
    psc_message next; /* read up to the end of its header; its topic is NULL if there is none */
    psc_header header;
    double stamp; /* the header's, or the time of recording, s */
    size_t seen, skipped;
    size_t part;          /* that its latest scan came from, from 1 */
    double latest;        /* stamp of a scan, s */
    psc_error first_skip; /* why */
} lane;

typedef struct bag_scans {
    psc_source source;
    const psc_paths *paths;
    const psc_read_options *options;
    psc_survey survey;
    psc_bag poses;
    psc_timeline from_file; /* body to anchor */
    bool poses_ended, by_order;
    size_t lane_count;
    lane lanes[];
} bag_scans;

static psc_status read_more_poses(bag_scans *b, psc_error *error) {
    psc_message message;
    PSC_TRY(psc_bag_next(&b->poses, &message, error));
    if ((b->poses_ended = !message.topic))
        return PSC_OK;
    size_t index = (size_t)(message.topic - b->poses.topics.items);
    if (index >= b->survey.topics.count) /* the bag is still being recorded */
        return PSC_OK;
    bool needed = message.topic->kind == MESSAGE_TF ||
                  &b->survey.topics.items[index] == b->lanes[0].route.odometry;
    return needed ? psc_survey_add_poses(&b->survey, &b->poses, &message) : PSC_OK;
}

static psc_placement placement_of(const bag_scans *b, const lane *l) {
    const psc_route *route = &l->route;
    const psc_read_options *options = &l->feed->options;
    /* Sensors may share a topic, each in its own frame. */
    bool as_stamped = !route->points_elsewhere && !options->body_frame && !options->sensor_frame;
    const psc_timeline *track = route->odometry                  ? &route->odometry->track
                                : options->poses && !b->by_order ? &b->from_file
                                                                 : NULL;
    return (psc_placement){
        .tf = &b->survey.tf,
        .fixed = route->fixed,
        .anchor = route->anchor,
        .body = route->body,
        .mount = as_stamped ? l->header.frame : route->mount,
        .base = route->base,
        .points = route->points_elsewhere ? l->header.frame : NULL,
        .track = track,
        .track_name = route->odometry ? route->odometry->topic.name : options->poses,
        .only_pose = b->by_order ? &b->from_file.poses.items[l->seen - 1].pose : NULL,
        .max_gap = options->max_pose_gap,
        .offset = options->sensor_offset};
}

static psc_status convert_image(lane *l, psc_cloud *cloud, psc_error *why) {
    psc_depth_image image;
    psc_decode_image(&l->next.data, l->next.topic->name, &image);
    if (l->next.data.failed || !image.type.kind)
        return PSC_BAD_FORMAT;
    const psc_intrinsics *intrinsics = &l->intrinsics;
    if (l->route.camera) {
        const psc_camera_info *info = psc_camera_at(l->route.camera, l->stamp);
        intrinsics = psc_topic_is_rectified(l->next.topic->name) ? &info->rectified : &info->raw;
    }
    image.unit = psc_depth_unit(image.type, &l->feed->options);
    psc_cloud_clear(cloud);
    return psc_depth_convert(&image, intrinsics, l->seen == 1 ? &l->feed->options : NULL, cloud,
                             why);
}

static psc_status convert_laser(lane *l, psc_cloud *cloud, psc_error *why) {
    psc_ros_laser laser;
    psc_decode_laser(&l->next.data, &laser);
    return l->next.data.failed ? PSC_BAD_FORMAT : psc_ros_laser_convert(&laser, cloud, why);
}

static psc_status convert_cloud(lane *l, psc_cloud *cloud, psc_error *why) {
    psc_wire *wire = &l->next.data;
    psc_ros_cloud points;
    (l->next.topic->kind == MESSAGE_LIVOX ? psc_decode_livox : psc_decode_cloud)(wire, &points);
    PSC_TRY(wire->failed ? PSC_BAD_FORMAT : psc_ros_cloud_convert(&points, cloud, why));
    psc_ros_note_names(cloud, l->next.topic->name, l->header.frame);
    return PSC_OK;
}

static psc_status convert(lane *l, psc_cloud *cloud, psc_error *why) {
    psc_message_kind kind = l->next.topic->kind;
    if (kind == MESSAGE_IMAGE)
        return convert_image(l, cloud, why);
    PSC_TRY((kind == MESSAGE_LASER ? convert_laser : convert_cloud)(l, cloud, why));
    psc_cloud_scale(cloud, l->feed->options.scale);
    return PSC_OK;
}

/* Outside the span no pose is coming, and reading ahead would hold all the rest. */
static bool is_in_span(const lane *l) {
    double stamp = l->stamp;
    return stamp >= l->route.span[0] - 1e-3 && stamp <= l->route.span[1] + 1e-3;
}

/* Reads poses until they cover the stamp and, as far as they ever will, the sweep. */
static psc_status catch_up(bag_scans *b, const lane *l, psc_cloud *cloud, psc_error *error) {
    const psc_placement placement = placement_of(b, l);
    double stamp = l->stamp;
    double end = psc_min(stamp + psc_max(cloud->span[1], PSC_SWEEP_BASELINE), l->route.span[1]);
    psc_pose to_sensor;
    b->survey.tf.patient = true;
    while (!b->poses_ended &&
           psc_place_sensor(&placement, stamp, cloud, &to_sensor, NULL) == LOOKUP_TOO_NEW)
        PSC_TRY(read_more_poses(b, error));
    while (!b->poses_ended && cloud->points.times.count && psc_sweep_must_wait(&placement, end))
        PSC_TRY(read_more_poses(b, error));
    b->survey.tf.patient = false;
    return PSC_OK;
}

static void note_skip(lane *l, const psc_error *why) {
    if (l->skipped++)
        return;
    l->first_skip = *why;
    if (!is_in_span(l))
        psc_describe(&l->first_skip,
                     "it is stamped %.3f s, and the poses of '%s' in '%s' run from %.3f to %.3f s",
                     l->stamp, l->route.mount, l->route.fixed, l->route.span[0], l->route.span[1]);
}

/* Leaves posed false for a scan that has no pose. */
static psc_status take_scan(bag_scans *b, lane *l, psc_source_scan *scan, bool *posed,
                            psc_error *error) {
    psc_cloud *cloud = &scan->cloud;
    const char *topic = l->next.topic->name;
    const double stamp = scan->time = l->stamp;
    psc_error why = {""};
    scan->path = l->bag.stream.path;
    scan->feed = l->feed;
    psc_status status = convert(l, cloud, &why);
    if (status != PSC_OK)
        return PSC_FAIL(error, status, "%s: message %zu of %s: %s", scan->path, l->seen, topic,
                        l->next.data.failed || !*why.message ? wire_fault(&l->next.data)
                                                             : why.message);
    if (l->part && l->part != l->bag.next_path && stamp <= l->latest && is_in_span(l))
        psc_warn(&l->feed->options,
                 "%s: its scans on %s begin before those of the file before it end; if it is a "
                 "copy, they count twice",
                 scan->path, topic);
    l->part = l->bag.next_path;
    b->survey.tf.now = l->next.logged;
    if (stamp < l->latest - PSC_LONGEST_DELAY && stamp >= l->route.span[0])
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: the clock of %s goes back from %.3f to %.3f s; map each run by itself",
                        scan->path, topic, l->latest, stamp);
    const psc_placement placement = placement_of(b, l);
    cloud->deskewed |= psc_points_are_in_world(&placement);
    psc_feed_time(l->feed, cloud, l->header.stamp);
    if (is_in_span(l)) {
        l->latest = psc_max(l->latest, stamp);
        b->survey.tf.keep_from = l->latest - PSC_LONGEST_DELAY;
        PSC_TRY(catch_up(b, l, cloud, error));
    }
    psc_pose to_sensor;
    *posed = psc_place_sensor(&placement, stamp, cloud, &to_sensor, &why) == LOOKUP_FOUND;
    if (!*posed) {
        note_skip(l, &why);
        return PSC_OK;
    }
    if (placement.points)
        psc_cloud_move(cloud, &to_sensor);
    return psc_place_sweep(&placement, stamp, cloud) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status finish(const bag_scans *b, const lane *l, psc_error *error) {
    const char *name = b->lane_count > 1 ? l->feed->name : b->paths->items[0];
    if (l->skipped && l->skipped == l->seen)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: none of its %zu scans has a pose within --max-pose-gap; the first: %s",
                        name, l->seen, l->first_skip.message);
    if (l->skipped)
        psc_warn(&l->feed->options,
                 "%s: skipped %zu of %zu scans that have no pose%s; the first: %s", name,
                 l->skipped, l->seen,
                 strstr(l->first_skip.message, "gap") ? " within --max-pose-gap" : "",
                 l->first_skip.message);
    return PSC_OK;
}

/* Reads the lane's next message, unless it holds one or has ended. */
static psc_status refill(const bag_scans *b, lane *l, psc_error *error) {
    const size_t chosen = (size_t)(l->route.scans - b->survey.topics.items);
    while (!l->next.topic && l->seen < l->route.scans->count) {
        psc_message message;
        PSC_TRY(psc_bag_next(&l->bag, &message, error));
        if (!message.topic)
            break;
        if ((size_t)(message.topic - l->bag.topics.items) != chosen)
            continue;
        l->next = message;
        l->seen++;
        psc_decode_header(&l->next.data, &l->header);
        l->stamp = stamp_in(&b->survey, &l->next, &l->header);
    }
    return PSC_OK;
}

/* A stray stamp must not hold up its lane. */
static double turn_of(const lane *l) {
    return is_in_span(l) ? l->stamp : -INFINITY;
}

static psc_status next_scan(psc_source *source, psc_source_scan *scan, psc_error *error) {
    bag_scans *b = (bag_scans *)source;
    for (bool posed = false; !posed;) {
        lane *earliest = NULL;
        for (lane *l = b->lanes; l < b->lanes + b->lane_count; l++) {
            PSC_TRY(refill(b, l, error));
            if (l->next.topic && (!earliest || turn_of(l) < turn_of(earliest)))
                earliest = l;
        }
        if ((scan->ended = !earliest))
            break;
        PSC_TRY(take_scan(b, earliest, scan, &posed, error));
        earliest->next.topic = NULL;
    }
    for (size_t i = 0; scan->ended && i < b->lane_count; i++)
        PSC_TRY(finish(b, &b->lanes[i], error));
    return PSC_OK;
}

static psc_status check_clock_of_file(const bag_scans *b, const lane *l, psc_error *error) {
    const double *stamps = l->route.scans->span, *span = l->route.span,
                 *logged = l->route.scans->logged;
    if (stamps_stand_still(l->route.scans))
        psc_describe(error, "%s: all its scans have the same stamp, %.3f s", l->feed->name,
                     stamps[0]);
    else if (stamps[0] > span[1] + 1e-3 || stamps[1] < span[0] - 1e-3)
        psc_fail_two_clocks(b->options->poses, stamps, "the poses", span, error);
    else
        return PSC_OK;
    if (error && b->survey.stamps == PSC_STAMPS_HEADER && logged[0] <= span[1] &&
        logged[1] >= span[0])
        psc_append(error->message, sizeof error->message, "; %s", PSC_RECORDED_ADVICE);
    return PSC_BAD_FORMAT;
}

static psc_status read_pose_file(bag_scans *b, psc_error *error) {
    const char *path = b->options->poses;
    psc_pose_history *poses = &b->from_file.poses;
    b->from_file = psc_timeline_of(poses);
    PSC_TRY(psc_body_poses_read(path, b->options, poses, error));
    b->by_order = isnan(poses->items[0].time);
    if (b->by_order && b->lane_count > 1)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: poses for several topics need times", path);
    if (b->by_order && poses->count != b->source.length)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %zu poses for %zu scans", path, poses->count,
                        b->source.length);
    for (lane *l = b->lanes; !b->by_order && l < b->lanes + b->lane_count; l++) {
        l->route.span[0] = poses->items[0].time;
        l->route.span[1] = poses->items[poses->count - 1].time;
        PSC_TRY(check_clock_of_file(b, l, error));
    }
    return PSC_OK;
}

static void rewind_bag(psc_source *source) {
    bag_scans *b = (bag_scans *)source;
    for (lane *l = b->lanes; l < b->lanes + b->lane_count; l++) {
        psc_bag_close(&l->bag);
        *l = (lane){.feed = l->feed,
                    .route = l->route,
                    .intrinsics = l->intrinsics,
                    .bag = {.paths = b->paths, .wanted = 1U << l->route.scans->topic.kind},
                    .latest = -INFINITY};
    }
    psc_bag_close(&b->poses);
    b->poses = (psc_bag){.paths = b->paths, .wanted = POSE_MESSAGES};
    b->poses_ended = false;
    psc_survey_rewind(&b->survey);
}

static void close_bag(psc_source *source) {
    bag_scans *b = (bag_scans *)source;
    for (size_t i = 0; i < b->lane_count; i++)
        psc_bag_close(&b->lanes[i].bag);
    psc_bag_close(&b->poses);
    psc_survey_free(&b->survey);
    free(b->from_file.poses.items);
    free(b);
}

static psc_status open_lane(bag_scans *b, lane *l, psc_error *error) {
    const char *path = b->paths->items[0];
    const psc_route *first = l == b->lanes ? NULL : &b->lanes[0].route, *route = &l->route;
    PSC_TRY(psc_route_choose(&b->survey, &l->feed->options, path, first, &l->route, error));
    const psc_topic_facts *scans = route->scans;
    b->source.length += scans->count;
    snprintf(l->feed->name, sizeof l->feed->name, "%.250s: %s", path, scans->topic.name);
    if (scans->count > 1)
        l->feed->period = (scans->span[1] - scans->span[0]) / (double)(scans->count - 1);
    b->source.timed &= !stamps_stand_still(scans);
    if (b->options->intrinsics)
        return psc_intrinsics_read(b->options->intrinsics, &l->intrinsics, error);
    return PSC_OK;
}

static bool places_one_sensor(const psc_read_options *options) {
    const psc_pose *offset = &options->sensor_offset;
    return options->body_frame || options->sensor_frame || vec_norm(offset->position) > 0 ||
           offset->rotation[0] < 1 || offset->rotation[4] < 1;
}

psc_status psc_bag_scans_open(const psc_paths *paths, const psc_read_options *options,
                              psc_feed *feeds, psc_source **source, psc_error *error) {
    size_t count = sensor_count(options);
    if (count > 1 && places_one_sensor(options))
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "--offset, --body-frame and a single --sensor-frame place one sensor; "
                        "several topics take their mounts from tf");
    bag_scans *b = calloc(1, sizeof *b + count * sizeof *b->lanes);
    if (!b)
        return PSC_OUT_OF_MEMORY;
    *b = (bag_scans){
        {next_scan, rewind_bag, close_bag, 0, true}, paths, options, .lane_count = count};
    *source = &b->source;
    PSC_TRY(psc_survey_bag(paths, options, &b->survey, error));
    for (size_t i = 0; i < count; i++) {
        b->lanes[i].feed = &feeds[i];
        PSC_TRY(open_lane(b, &b->lanes[i], error));
    }
    rewind_bag(&b->source);
    return options->poses ? read_pose_file(b, error) : PSC_OK;
}
