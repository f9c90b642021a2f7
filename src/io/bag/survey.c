#include "io/bag/survey.h"

#include "polyscout/support/pose.h"

#include <stdlib.h>

/* Whether the topic is /tf or /tf_static in some namespace; others of that type are not a tree. */
static bool carries_tf(const psc_bag_topic *topic, bool *is_static) {
    *is_static = !strcmp(psc_base_name(topic->name), "tf_static");
    return topic->kind == MESSAGE_TF && (*is_static || !strcmp(psc_base_name(topic->name), "tf"));
}

static void note_unread(psc_topic_facts *facts, const psc_wire *wire) {
    facts->unread++;
    facts->fault = facts->fault ? facts->fault : wire->fault;
}

static psc_status add_tf(psc_survey *survey, psc_topic_facts *facts, psc_message *message) {
    psc_wire *wire = &message->data;
    bool is_static, whole = true;
    if (!carries_tf(&facts->topic, &is_static) || facts->is_ignored ||
        (survey->is_done && is_static))
        return PSC_OK;
    survey->tf.publisher = (int)(facts - survey->topics.items);
    survey->tf.arrival = message->logged;
    for (uint64_t left = wire_unsigned(wire, 4); left && !wire->failed; left--) {
        psc_transform t;
        psc_decode_transform(wire, MESSAGE_TF, &t);
        const psc_tf_frame *known = survey->is_done ? psc_tf_find(&survey->tf, t.child) : NULL;
        if (known && known->is_static)
            continue;
        psc_status status =
            t.valid && !wire->failed
                ? psc_tf_add(&survey->tf, t.header.frame, t.child,
                             stamp_in(survey, message, &t.header), &t.pose, is_static)
                : PSC_INVALID_ARGUMENT;
        if (status == PSC_OUT_OF_MEMORY || status == PSC_UNSUPPORTED)
            return status;
        whole &= status == PSC_OK;
    }
    if (!whole || wire->failed)
        note_unread(facts, wire);
    return PSC_OK;
}

static void name_frames(psc_topic_facts *facts, const char *frame, const char *child) {
    if (facts->frame[0])
        return;
    memcpy(facts->frame, frame_name(frame), strlen(frame_name(frame)) + 1);
    memcpy(facts->child, frame_name(child), strlen(frame_name(child)) + 1);
}

static psc_status add_pose(psc_survey *survey, psc_topic_facts *facts, psc_message *message) {
    psc_transform t;
    psc_decode_transform(&message->data, facts->topic.kind, &t);
    facts->is_pose = true;
    if (!message->data.failed)
        name_frames(facts, t.header.frame, t.child);
    if (message->data.failed || !t.valid) {
        note_unread(facts, &message->data);
        return PSC_OK;
    }
    const psc_timed_pose pose = {stamp_in(survey, message, &t.header), t.pose};
    psc_pose_history_forget(&facts->track.poses, survey->tf.keep_from);
    return psc_timeline_add(&facts->track, &pose, message->logged, survey->tf.max_gap)
               ? PSC_OK
               : PSC_OUT_OF_MEMORY;
}

psc_status psc_survey_add_poses(psc_survey *survey, psc_bag *bag, psc_message *message) {
    psc_topic_facts *facts = &survey->topics.items[message->topic - bag->topics.items];
    if (facts->topic.kind != MESSAGE_TF)
        return add_pose(survey, facts, message);
    psc_status status = add_tf(survey, facts, message);
    return status == PSC_UNSUPPORTED
               ? STREAM_FAIL(&bag->stream, "its tf has more frames than the limit of %d",
                             PSC_MAX_FRAMES)
               : status;
}

static void widen(double span[2], double time) {
    span[0] = psc_min(span[0], time);
    span[1] = psc_max(span[1], time);
}

static bool note_camera(psc_topic_facts *facts, double time, psc_wire *wire) {
    psc_timed_camera camera = {.time = time};
    psc_decode_camera_info(wire, &camera.info);
    const size_t count = facts->cameras.count;
    bool is_news = !wire->failed && camera.info.raw.fx > 0 &&
                   !(count && psc_same_camera(&facts->cameras.items[count - 1].info, &camera.info));
    return !is_news || PSC_PUSH(facts->cameras, camera);
}

const psc_camera_info *psc_camera_at(const psc_topic_facts *facts, double time) {
    size_t low = 0, high = facts->cameras.count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(facts->cameras.items[middle].time <= time + 1e-3 ? &low : &high) = middle;
    }
    return &facts->cameras.items[low].info;
}

static psc_status note_message(const psc_survey *survey, psc_topic_facts *facts,
                               psc_message *message) {
    psc_message_kind kind = facts->topic.kind;
    psc_wire *wire = &message->data;
    psc_header header;
    facts->is_scan |= kind == MESSAGE_CLOUD || kind == MESSAGE_LIVOX || kind == MESSAGE_LASER;
    psc_decode_header(wire, &header);
    if (wire->failed) {
        facts->is_scan |= kind == MESSAGE_IMAGE && strstr(facts->topic.name, "depth");
        note_unread(facts, wire);
        return PSC_OK;
    }
    const double stamp = stamp_in(survey, message, &header);
    widen(facts->span, stamp);
    widen(facts->logged, message->logged);
    name_frames(facts, header.frame, "");
    if (kind == MESSAGE_IMAGE) {
        psc_depth_image image;
        psc_decode_image(wire, facts->topic.name, &image);
        facts->is_scan |= image.type.kind != 0;
    }
    return kind != MESSAGE_CAMERA_INFO || note_camera(facts, stamp, wire) ? PSC_OK
                                                                          : PSC_OUT_OF_MEMORY;
}

/* With a robot's name, tf in other namespaces is ignored. */
static psc_status add_new_topics(const psc_bag *bag, const char *robot, psc_survey *survey) {
    while (survey->topics.count < bag->topics.count) {
        psc_topic_facts facts = {bag->topics.items[survey->topics.count],
                                 .span = {INFINITY, -INFINITY}, .logged = {INFINITY, -INFINITY}};
        const char *name = frame_name(facts.topic.name);
        facts.is_ignored =
            robot && strncmp(name, frame_name(robot), (size_t)(psc_base_name(name) - name)) != 0;
        if (!PSC_PUSH(survey->topics, facts))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

static psc_status read_all(psc_bag *bag, const char *robot, psc_survey *survey, psc_error *error) {
    const double longest_pause = 10; /* between the parts of one recording, s */
    for (size_t file = 0;;) {
        psc_message message;
        PSC_TRY(psc_bag_next(bag, &message, error));
        PSC_TRY(add_new_topics(bag, robot, survey));
        survey->format = bag->format;
        if (!message.topic)
            return PSC_OK;
        if (file && file != bag->next_path && bag->warnings &&
            (message.logged > survey->span[1] + longest_pause ||
             message.logged < survey->span[0] - longest_pause))
            psc_warn(bag->warnings,
                     "%s does not follow on from the file before it; if they are two "
                     "recordings, their fixed frames may differ",
                     bag->stream.path);
        file = bag->next_path;
        widen(survey->span, message.logged);
        size_t index = (size_t)(message.topic - bag->topics.items);
        survey->topics.items[index].count++;
        survey->message_count++;
        if (POSE_MESSAGES >> message.topic->kind & 1)
            PSC_TRY(psc_survey_add_poses(survey, bag, &message));
        else if (message.topic->kind != MESSAGE_OTHER)
            PSC_TRY(note_message(survey, &survey->topics.items[index], &message));
    }
}

static psc_status pass_over(const psc_paths *paths, const psc_read_options *options,
                            const char *robot, psc_survey *survey, psc_error *error) {
    *survey = (psc_survey){.tf = {.keep_from = INFINITY, .max_gap = options->max_pose_gap},
                           .stamps = options->stamps,
                           .span = {INFINITY, -INFINITY}};
    psc_bag bag = {
        .paths = paths, .warnings = robot ? NULL : options, .wanted = ~(1U << MESSAGE_OTHER)};
    psc_status status = read_all(&bag, robot, survey, error);
    psc_bag_close(&bag);
    return status;
}

static void report_unread(psc_survey *survey, const char *path, const psc_read_options *options) {
    for (size_t i = 0; i < survey->topics.count; i++) {
        const psc_topic_facts *facts = &survey->topics.items[i];
        if (facts->fault && facts->topic.kind == MESSAGE_TF && !survey->faulty_tf)
            survey->faulty_tf = facts;
        if (facts->unread)
            psc_warn(options, "%s: %zu of the %zu messages of %s cannot be used; the first: %s",
                     path, facts->unread, facts->count, facts->topic.name,
                     facts->fault ? facts->fault
                     : POSE_MESSAGES >> facts->topic.kind & 1
                         ? "a pose is malformed, no rotation or in a loop"
                         : "it is malformed");
    }
}

/* With the whole bag known, says of each link what a listener could only guess. */
static void settle_links(psc_tf *tf) {
    for (size_t i = 0; i < tf->frames.count; i++) {
        psc_tf_frame *frame = &tf->frames.items[i];
        frame->carries_motion &= !frame->child_varies;
        frame->settled = frame->carries_motion ? pose_identity() : frame->settled;
        frame->is_static &= !frame->varies;
        /* A mount that never changes holds between its messages too; a robot's pose may not. */
        if (frame->parent >= 0 && !frame->varies && !frame->is_static) {
            const psc_tf_frame *parent = &tf->frames.items[frame->parent];
            bool on_robot = parent->parent >= 0 || strstr(parent->name, "base");
            frame->is_static =
                psc_frame_is_fixed(frame->name) || (on_robot && !psc_frame_is_fixed(parent->name));
        }
    }
}

psc_status psc_survey_bag(const psc_paths *paths, const psc_read_options *options,
                          psc_survey *survey, psc_error *error) {
    PSC_TRY(pass_over(paths, options, NULL, survey, error));
    bool contested = false;
    for (size_t i = 0; i < survey->tf.frames.count; i++)
        contested |= survey->tf.frames.items[i].contested;
    const char *topic = psc_read_options_of_sensor(options, 0).topic;
    if (contested && topic) { /* robots that name their frames alike */
        psc_survey_free(survey);
        PSC_TRY(pass_over(paths, options, topic, survey, error));
    }
    report_unread(survey, paths->items[0], options);
    settle_links(&survey->tf);
    psc_survey_rewind(survey);
    survey->is_done = true;
    return PSC_OK;
}

void psc_survey_rewind(psc_survey *survey) {
    survey->tf.keep_from = -INFINITY;
    for (size_t i = 0; i < survey->tf.frames.count; i++)
        psc_timeline_rewind(&survey->tf.frames.items[i].track);
    for (size_t i = 0; i < survey->topics.count; i++)
        psc_timeline_rewind(&survey->topics.items[i].track);
}

void psc_survey_free(psc_survey *survey) {
    for (size_t i = 0; i < survey->topics.count; i++) {
        free(survey->topics.items[i].track.poses.items);
        free(survey->topics.items[i].cameras.items);
    }
    free(survey->topics.items);
    psc_tf_free(&survey->tf);
    *survey = (psc_survey){0};
}
