/* A bag as posed scans. A pass for each sensor reads its scans while one more reads the poses just
 * ahead of them, so memory stays flat however they are interleaved. */
#include "io/bag/route.h"
#include "io/placement.h"
#include "io/pose_file.h"
#include "io/scan_poses.h"
#include "io/source.h"
#include "polyscout/support/pose.h"

#include <stdio.h>
#include <stdlib.h>

/* How far a scan may be stamped before one that is stored ahead of it, s. */
static const double HISTORY = 30;

/* One topic's scans. */
typedef struct lane {
    psc_feed *feed;
    psc_route route;
    psc_intrinsics intrinsics;
    psc_bag bag;
    psc_message next; /* read up to the end of its header; its topic is NULL if there is none */
    psc_header header;
    size_t seen, skipped;
    double latest;        /* stamp of a scan, s */
    psc_error first_skip; /* why */
} lane;

typedef struct bag_scans {
    psc_source source;
    const psc_paths *paths;
    const psc_read_options *options;
    psc_survey survey;
    psc_bag poses;
    psc_pose_history track; /* body to anchor */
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
    if (&b->survey.topics.items[index] != b->lanes[0].route.odometry)
        return psc_survey_add_tf(&b->survey, index, &message.data, true);
    psc_transform t;
    psc_decode_transform(&message.data, message.topic->kind, &t);
    psc_pose_history_forget(&b->track, b->survey.tf.keep_from);
    return !t.valid || message.data.failed ||
                   psc_pose_history_insert(&b->track, t.header.stamp, &t.pose)
               ? PSC_OK
               : PSC_OUT_OF_MEMORY;
}

static psc_placement placement_of(const bag_scans *b, const lane *l) {
    const psc_route *route = &l->route;
    const psc_read_options *options = &l->feed->options;
    /* Sensors may share a topic, each in its own frame. */
    bool as_stamped = !route->points_elsewhere && !options->body_frame && !options->sensor_frame;
    bool tracked = !b->by_order && (route->odometry || options->poses);
    return (psc_placement){.tf = &b->survey.tf,
                           .fixed = route->fixed,
                           .anchor = route->anchor,
                           .body = route->body,
                           .mount = as_stamped ? l->header.frame : route->mount,
                           .base = route->base,
                           .points = route->points_elsewhere ? l->header.frame : NULL,
                           .track = tracked ? &b->track : NULL,
                           .track_name =
                               route->odometry ? route->odometry->topic.name : options->poses,
                           .only_pose = b->by_order ? &b->track.items[l->seen - 1].pose : NULL,
                           .max_gap = options->max_pose_gap,
                           .offset = options->sensor_offset};
}

static psc_status convert_image(lane *l, psc_cloud *cloud, psc_error *why) {
    psc_depth_image image;
    psc_decode_image(&l->next.data, l->next.topic->name, &image);
    if (l->next.data.failed || !image.type.kind)
        return PSC_BAD_FORMAT;
    const psc_camera_info *info = l->route.camera ? &l->route.camera->camera : NULL;
    if (info && info->width && (info->width != image.width || info->height != image.height))
        return PSC_FAIL(why, PSC_BAD_FORMAT,
                        "the image is %zu x %zu, but %s is for %zu x %zu; give --intrinsics",
                        image.width, image.height, l->route.camera->topic.name, info->width,
                        info->height);
    if (l->feed->options.depth_scale > 0)
        image.unit = 1 / l->feed->options.depth_scale;
    psc_cloud_clear(cloud);
    return psc_depth_convert(&image, &l->intrinsics, &cloud->points, &cloud->sensor, why);
}

static psc_status convert(lane *l, psc_cloud *cloud, psc_error *why) {
    psc_wire *wire = &l->next.data;
    psc_message_kind kind = l->next.topic->kind;
    if (kind == MESSAGE_IMAGE)
        return convert_image(l, cloud, why);
    if (kind == MESSAGE_LASER) {
        psc_ros_laser laser;
        psc_decode_laser(wire, &laser);
        return wire->failed ? PSC_BAD_FORMAT : psc_ros_laser_convert(&laser, cloud, why);
    }
    psc_ros_cloud points;
    (kind == MESSAGE_LIVOX ? psc_decode_livox : psc_decode_cloud)(wire, &points);
    PSC_TRY(wire->failed ? PSC_BAD_FORMAT : psc_ros_cloud_convert(&points, cloud, why));
    psc_ros_note_names(cloud, l->next.topic->name, l->header.frame);
    double scale = l->feed->options.scale;
    for (size_t i = 0; scale > 0 && i < cloud->points.count; i++)
        vec_scale(cloud->points.items[i].xyz, cloud->points.items[i].xyz, scale);
    return PSC_OK;
}

/* Outside the span no pose is coming, and reading ahead would hold all the rest. */
static bool is_in_span(const lane *l) {
    double stamp = l->header.stamp;
    return stamp >= l->route.span[0] - 1e-3 && stamp <= l->route.span[1] + 1e-3;
}

/* Reads poses until they cover the stamp and, as far as they ever will, the sweep. */
static psc_status catch_up(bag_scans *b, const lane *l, psc_cloud *cloud, psc_error *error) {
    const psc_placement placement = placement_of(b, l);
    double stamp = l->header.stamp;
    double end = psc_min(stamp + psc_max(cloud->span[1], PSC_SWEEP_BASELINE), l->route.span[1]);
    psc_pose to_sensor;
    while (!b->poses_ended &&
           psc_place_sensor(&placement, stamp, cloud, &to_sensor, NULL) == LOOKUP_TOO_NEW)
        PSC_TRY(read_more_poses(b, error));
    while (!b->poses_ended && cloud->points.times.count && psc_sweep_must_wait(&placement, end))
        PSC_TRY(read_more_poses(b, error));
    return PSC_OK;
}

static void note_skip(lane *l, const psc_error *why) {
    if (l->skipped++)
        return;
    l->first_skip = *why;
    if (!is_in_span(l))
        psc_describe(&l->first_skip,
                     "it is stamped %.3f s, and the poses of '%s' in '%s' run from %.3f to %.3f s",
                     l->header.stamp, l->route.mount, l->route.fixed, l->route.span[0],
                     l->route.span[1]);
}

/* Leaves posed false for a scan that has no pose. */
static psc_status take_scan(bag_scans *b, lane *l, psc_source_scan *scan, bool *posed,
                            psc_error *error) {
    psc_cloud *cloud = &scan->cloud;
    const char *topic = l->next.topic->name;
    const double stamp = scan->time = l->header.stamp;
    psc_error why = {"it is malformed, or not in plain CDR"};
    scan->path = l->bag.stream.path;
    scan->feed = l->feed;
    psc_status status = convert(l, cloud, &why);
    if (status != PSC_OK)
        return PSC_FAIL(error, status, "%s: message %zu of %s: %s", scan->path, l->seen, topic,
                        why.message);
    if (stamp < l->latest - HISTORY && stamp >= l->route.span[0])
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: the clock of %s goes back from %.3f to %.3f s; map each run by itself",
                        scan->path, topic, l->latest, stamp);
    const psc_placement placement = placement_of(b, l);
    cloud->deskewed |= psc_points_are_in_world(&placement);
    psc_feed_time(l->feed, cloud, stamp);
    if (is_in_span(l)) {
        l->latest = psc_max(l->latest, stamp);
        b->survey.tf.keep_from = l->latest - HISTORY;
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
    }
    return PSC_OK;
}

/* A stray stamp must not hold up its lane. */
static double turn_of(const lane *l) {
    return is_in_span(l) ? l->header.stamp : -INFINITY;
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

static psc_status read_pose_file(bag_scans *b, psc_error *error) {
    const char *path = b->options->poses;
    PSC_TRY(psc_pose_file_read(path, b->options, &b->track, error));
    b->by_order = isnan(b->track.items[0].time);
    if (b->by_order && b->lane_count > 1)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: poses for several topics need times", path);
    if (b->by_order && b->track.count != b->source.length)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %zu poses for %zu scans", path, b->track.count,
                        b->source.length);
    if (b->by_order)
        return PSC_OK;
    psc_poses_sort(&b->track);
    for (lane *l = b->lanes; l < b->lanes + b->lane_count; l++) {
        double *span = l->route.span;
        const double *stamps = l->route.scans->span;
        span[0] = b->track.items[0].time;
        span[1] = b->track.items[b->track.count - 1].time;
        if (stamps[0] > span[1] + 1e-3 || stamps[1] < span[0] - 1e-3)
            return psc_fail_two_clocks(path, stamps, "the poses", span, error);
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
    b->poses = (psc_bag){.paths = b->paths,
                         .wanted = 1U << MESSAGE_TF | 1U << MESSAGE_ODOMETRY | 1U << MESSAGE_POSE};
    b->poses_ended = false;
    b->survey.tf.keep_from = -INFINITY;
    for (size_t i = 0; i < b->survey.tf.frames.count; i++)
        b->survey.tf.frames.items[i].track.count = 0;
    if (!b->options->poses)
        b->track.count = 0;
}

static void close_bag(psc_source *source) {
    bag_scans *b = (bag_scans *)source;
    for (size_t i = 0; i < b->lane_count; i++)
        psc_bag_close(&b->lanes[i].bag);
    psc_bag_close(&b->poses);
    psc_survey_free(&b->survey);
    free(b->track.items);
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
    if (route->camera)
        l->intrinsics = strstr(scans->topic.name, "rect") ? route->camera->camera.rectified
                                                          : route->camera->camera.raw;
    else if (b->options->intrinsics)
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
