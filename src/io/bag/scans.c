/* A bag as posed scans. One pass reads the scans while a second reads the poses just ahead of it,
 * so memory stays flat however the two are interleaved. */
#include "io/bag/route.h"
#include "io/pose_file.h"
#include "io/scan_poses.h"
#include "io/source.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* How far a scan may be stamped before one that is stored ahead of it, s. */
static const double HISTORY = 30;

typedef struct bag_scans {
    psc_source source;
    const psc_read_options *options;
    psc_survey survey;
    psc_route route;
    psc_bag scans, poses;
    psc_pose_history track; /* body to anchor */
    psc_intrinsics intrinsics;
    bool poses_ended, by_order;
    size_t seen, skipped;
    double latest;        /* stamp of a scan, s */
    psc_error first_skip; /* why */
} bag_scans;

static psc_status read_more_poses(bag_scans *b, psc_error *error) {
    psc_message message;
    PSC_TRY(psc_bag_next(&b->poses, &message, error));
    if ((b->poses_ended = !message.topic))
        return PSC_OK;
    size_t index = (size_t)(message.topic - b->poses.topics.items);
    if (index >= b->survey.topics.count) /* the bag is still being recorded */
        return PSC_OK;
    if (&b->survey.topics.items[index] != b->route.odometry)
        return psc_survey_add_tf(&b->survey, index, &message.data, true);
    psc_transform t;
    psc_decode_transform(&message.data, message.topic->kind, &t);
    psc_pose_history_forget(&b->track, b->survey.tf.keep_from);
    return !t.valid || message.data.failed ||
                   psc_pose_history_insert(&b->track, t.header.stamp, &t.pose)
               ? PSC_OK
               : PSC_OUT_OF_MEMORY;
}

static psc_lookup body_pose(const bag_scans *b, double time, psc_pose *pose, psc_error *why) {
    *pose = b->by_order ? b->track.items[b->seen - 1].pose : pose_identity();
    if (b->by_order || (!b->route.odometry && !b->options->poses))
        return LOOKUP_FOUND;
    psc_lookup found = psc_pose_history_at(&b->track, time, b->options->max_pose_gap, pose);
    if (found != LOOKUP_FOUND)
        psc_describe(why, "%s has no pose at %.3f s",
                     b->route.odometry ? b->route.odometry->topic.name : b->options->poses, time);
    return found;
}

/* Finds the sensor's pose, and the transform that brings the points into its frame. */
static psc_lookup locate(const bag_scans *b, const psc_header *header, psc_pose *sensor,
                         psc_pose *to_sensor, psc_error *why) {
    const psc_route *route = &b->route;
    const psc_tf *tf = &b->survey.tf;
    /* Sensors may share a topic, each in its own frame. */
    bool as_stamped =
        !route->points_elsewhere && !b->options->body_frame && !b->options->sensor_frame;
    const char *mount = as_stamped ? header->frame : route->mount;
    psc_pose anchor, body, mounted, points;
    psc_lookup found = psc_tf_lookup(tf, route->fixed, route->anchor, header->stamp, &anchor, why);
    found = found ? found : body_pose(b, header->stamp, &body, why);
    found = found ? found : psc_tf_lookup(tf, route->body, mount, header->stamp, &mounted, why);
    if (found != LOOKUP_FOUND)
        return found;
    body = pose_compose(&anchor, &body);
    mounted = pose_compose(&mounted, &b->options->sensor_offset);
    *sensor = pose_compose(&body, &mounted);
    if (!route->points_elsewhere)
        return LOOKUP_FOUND;
    bool on_robot =
        !psc_frame_is_fixed(header->frame) &&
        psc_tf_chain_of(tf, route->body, header->frame, &(psc_tf_chain){{0}, NULL}, NULL);
    found = psc_tf_lookup(tf, on_robot ? route->body : route->fixed, header->frame, header->stamp,
                          &points, why);
    const psc_pose back = pose_inverse(on_robot ? &mounted : sensor);
    if (found == LOOKUP_FOUND)
        *to_sensor = pose_compose(&back, &points);
    return found;
}

static psc_status convert_image(bag_scans *b, psc_message *message, psc_cloud *cloud,
                                psc_error *why) {
    psc_depth_image image;
    psc_decode_image(&message->data, message->topic->name, &image);
    if (message->data.failed || !image.type.kind)
        return PSC_BAD_FORMAT;
    const psc_camera_info *info = b->route.camera ? &b->route.camera->camera : NULL;
    if (info && info->width && (info->width != image.width || info->height != image.height))
        return PSC_FAIL(why, PSC_BAD_FORMAT,
                        "the image is %zu x %zu, but %s is for %zu x %zu; give --intrinsics",
                        image.width, image.height, b->route.camera->topic.name, info->width,
                        info->height);
    if (b->options->depth_scale > 0)
        image.unit = 1 / b->options->depth_scale;
    return psc_depth_convert(&image, &b->intrinsics, &cloud->points, &cloud->sensor, why);
}

static psc_status convert(bag_scans *b, psc_message *message, psc_cloud *cloud, psc_error *why) {
    psc_wire *wire = &message->data;
    if (message->topic->kind == MESSAGE_IMAGE)
        return convert_image(b, message, cloud, why);
    if (message->topic->kind == MESSAGE_LASER) {
        psc_ros_laser laser;
        psc_decode_laser(wire, &laser);
        return wire->failed ? PSC_BAD_FORMAT
                            : psc_ros_laser_convert(&laser, &cloud->points, &cloud->sensor, why);
    }
    psc_ros_cloud points;
    psc_decode_cloud(wire, &points);
    PSC_TRY(wire->failed ? PSC_BAD_FORMAT
                         : psc_ros_cloud_convert(&points, &cloud->points, &cloud->sensor, why));
    for (size_t i = 0; b->options->scale > 0 && i < cloud->points.count; i++)
        vec_scale(cloud->points.items[i].xyz, cloud->points.items[i].xyz, b->options->scale);
    return PSC_OK;
}

/* Leaves posed false for a scan that has no pose. */
static psc_status take_scan(bag_scans *b, psc_message *message, psc_source_scan *scan, bool *posed,
                            psc_error *error) {
    psc_header header;
    psc_error why = {"it is malformed, or not in plain CDR"};
    b->seen++;
    psc_decode_header(&message->data, &header);
    psc_status status = convert(b, message, &scan->cloud, &why);
    if (status != PSC_OK)
        return PSC_FAIL(error, status, "%s: message %zu of %s: %s", scan->path, b->seen,
                        message->topic->name, why.message);
    if (header.stamp < b->latest - HISTORY && header.stamp >= b->route.span[0])
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: the clock of %s goes back from %.3f to %.3f s; map each run by itself",
                        scan->path, message->topic->name, b->latest, header.stamp);
    /* Outside the span no pose is coming, and reading ahead would hold all the rest. */
    bool in_span =
        header.stamp >= b->route.span[0] - 1e-3 && header.stamp <= b->route.span[1] + 1e-3;
    if (in_span)
        b->latest = psc_max(b->latest, header.stamp);
    b->survey.tf.keep_from = b->latest - HISTORY;
    psc_pose to_sensor = pose_identity();
    psc_lookup found;
    while ((found = locate(b, &header, &scan->cloud.viewpoint, &to_sensor, NULL)) ==
               LOOKUP_TOO_NEW &&
           in_span && !b->poses_ended)
        PSC_TRY(read_more_poses(b, error));
    *posed = found == LOOKUP_FOUND;
    if (!*posed && !b->skipped++) {
        if (in_span)
            locate(b, &header, &scan->cloud.viewpoint, &to_sensor, &b->first_skip);
        else
            psc_describe(
                &b->first_skip,
                "it is stamped %.3f s, and the poses of '%s' in '%s' run from %.3f to %.3f s",
                header.stamp, b->route.mount, b->route.fixed, b->route.span[0], b->route.span[1]);
    }
    if (*posed && b->route.points_elsewhere)
        psc_points_move(&scan->cloud.points, &to_sensor);
    scan->time = header.stamp;
    return PSC_OK;
}

static psc_status finish(const bag_scans *b, psc_error *error) {
    const char *path = b->scans.paths->items[0];
    if (b->skipped && b->skipped == b->seen)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: none of its %zu scans has a pose within --max-pose-gap; the first: %s",
                        path, b->seen, b->first_skip.message);
    if (b->skipped)
        psc_warn(b->options, "%s: skipped %zu of %zu scans that have no pose%s; the first: %s",
                 path, b->skipped, b->seen,
                 strstr(b->first_skip.message, "gap") ? " within --max-pose-gap" : "",
                 b->first_skip.message);
    return PSC_OK;
}

static psc_status next_scan(psc_source *source, psc_source_scan *scan, psc_error *error) {
    bag_scans *b = (bag_scans *)source;
    const size_t chosen = (size_t)(b->route.scans - b->survey.topics.items);
    for (bool posed = false; !posed;) {
        psc_message message = {0};
        if (b->seen < b->source.length)
            PSC_TRY(psc_bag_next(&b->scans, &message, error));
        if ((scan->ended = !message.topic))
            return finish(b, error);
        scan->path = b->scans.stream.path;
        if ((size_t)(message.topic - b->scans.topics.items) == chosen)
            PSC_TRY(take_scan(b, &message, scan, &posed, error));
    }
    return PSC_OK;
}

static psc_status read_pose_file(bag_scans *b, psc_error *error) {
    const char *path = b->options->poses;
    PSC_TRY(psc_pose_file_read(path, b->options, &b->track, error));
    b->by_order = isnan(b->track.items[0].time);
    if (b->by_order && b->track.count != b->source.length)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %zu poses for %zu scans", path, b->track.count,
                        b->source.length);
    if (b->by_order)
        return PSC_OK;
    psc_poses_sort(&b->track);
    double *span = b->route.span;
    const double *stamps = b->route.scans->span;
    span[0] = b->track.items[0].time;
    span[1] = b->track.items[b->track.count - 1].time;
    if (stamps[0] > span[1] + 1e-3 || stamps[1] < span[0] - 1e-3)
        return psc_fail_two_clocks(path, stamps, "the poses", span, error);
    return PSC_OK;
}

static void close_bag(psc_source *source) {
    bag_scans *b = (bag_scans *)source;
    psc_bag_close(&b->scans);
    psc_bag_close(&b->poses);
    psc_survey_free(&b->survey);
    free(b->track.items);
    free(b);
}

psc_status psc_bag_scans_open(const psc_paths *paths, const psc_read_options *options,
                              psc_source **source, psc_error *error) {
    bag_scans *b = malloc(sizeof *b);
    if (!b)
        return PSC_OUT_OF_MEMORY;
    *b = (bag_scans){{next_scan, close_bag, 0}, options, .latest = -INFINITY};
    *source = &b->source;
    PSC_TRY(psc_survey_bag(paths, options, &b->survey, error));
    PSC_TRY(psc_route_choose(&b->survey, options, paths->items[0], &b->route, error));
    const psc_route *route = &b->route;
    b->source.length = route->scans->count;
    b->scans = (psc_bag){.paths = paths, .wanted = 1U << route->scans->topic.kind};
    b->poses = (psc_bag){.paths = paths,
                         .wanted = 1U << MESSAGE_TF | 1U << MESSAGE_ODOMETRY | 1U << MESSAGE_POSE};
    if (route->camera)
        b->intrinsics = strstr(route->scans->topic.name, "rect") ? route->camera->camera.rectified
                                                                 : route->camera->camera.raw;
    else if (options->intrinsics)
        PSC_TRY(psc_intrinsics_read(options->intrinsics, &b->intrinsics, error));
    return options->poses ? read_pose_file(b, error) : PSC_OK;
}
