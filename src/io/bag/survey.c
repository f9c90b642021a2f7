#include "io/bag/survey.h"

#include "io/yaml_file.h"
#include "polyscout/support/pose.h"

#include <stdlib.h>

/* Whether the topic is /tf or /tf_static in some namespace; others of that type are not a tree. */
static bool carries_tf(const psc_bag_topic *topic, bool *is_static) {
    *is_static = !strcmp(psc_base_name(topic->name), "tf_static");
    return topic->kind == MESSAGE_TF && (*is_static || !strcmp(psc_base_name(topic->name), "tf"));
}

psc_status psc_survey_add_tf(psc_survey *survey, size_t topic, psc_wire *wire, bool surveyed) {
    const psc_topic_facts *facts = &survey->topics.items[topic];
    bool is_static;
    if (!carries_tf(&facts->topic, &is_static) || facts->is_ignored || (surveyed && is_static))
        return PSC_OK;
    survey->tf.publisher = (int)topic;
    for (uint64_t left = wire_unsigned(wire, 4); left && !wire->failed; left--) {
        psc_transform t;
        psc_decode_transform(wire, MESSAGE_TF, &t);
        const psc_tf_frame *known = surveyed ? psc_tf_find(&survey->tf, t.child) : NULL;
        if (known && known->is_static)
            continue;
        psc_status status = t.valid && !wire->failed
                                ? psc_tf_add(&survey->tf, t.header.frame, t.child, t.header.stamp,
                                             &t.pose, is_static)
                                : PSC_INVALID_ARGUMENT;
        if (status == PSC_OUT_OF_MEMORY)
            return status;
        survey->invalid_count += status != PSC_OK;
    }
    return PSC_OK;
}

static void widen(double span[2], double time) {
    span[0] = psc_min(span[0], time);
    span[1] = psc_max(span[1], time);
}

static void note_message(psc_topic_facts *facts, psc_wire *wire) {
    psc_message_kind kind = facts->topic.kind;
    psc_transform t = {0};
    facts->is_pose = kind == MESSAGE_ODOMETRY || kind == MESSAGE_POSE;
    facts->is_scan |= kind == MESSAGE_CLOUD || kind == MESSAGE_LIVOX || kind == MESSAGE_LASER;
    if (facts->is_pose)
        psc_decode_transform(wire, kind, &t);
    else
        psc_decode_header(wire, &t.header);
    if (wire->failed)
        return;
    widen(facts->span, t.header.stamp);
    if (!facts->frame[0]) {
        const char *frame = frame_name(t.header.frame), *child = frame_name(t.child);
        memcpy(facts->frame, frame, strlen(frame) + 1);
        memcpy(facts->child, child, strlen(child) + 1);
    }
    if (kind == MESSAGE_IMAGE) {
        psc_depth_image image;
        psc_decode_image(wire, facts->topic.name, &image);
        facts->is_scan |= image.type.kind != 0;
    } else if (kind == MESSAGE_CAMERA_INFO && !(facts->camera.raw.fx > 0)) {
        psc_decode_camera_info(wire, &facts->camera);
        facts->camera.raw.fx = wire->failed ? 0 : facts->camera.raw.fx;
    }
}

/* With a robot's name, tf in other namespaces is ignored. */
static psc_status add_new_topics(const psc_bag *bag, const char *robot, psc_survey *survey) {
    while (survey->topics.count < bag->topics.count) {
        psc_topic_facts facts = {bag->topics.items[survey->topics.count],
                                 .span = {INFINITY, -INFINITY}};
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
        if (message.topic->kind == MESSAGE_TF)
            PSC_TRY(psc_survey_add_tf(survey, index, &message.data, false));
        else if (message.topic->kind != MESSAGE_OTHER)
            note_message(&survey->topics.items[index], &message.data);
    }
}

static psc_status pass_over(const psc_paths *paths, const psc_read_options *warnings,
                            const char *robot, psc_survey *survey, psc_error *error) {
    *survey = (psc_survey){.tf.keep_from = INFINITY, .span = {INFINITY, -INFINITY}};
    psc_bag bag = {.paths = paths, .warnings = warnings, .wanted = ~(1U << MESSAGE_OTHER)};
    psc_status status = read_all(&bag, robot, survey, error);
    psc_bag_close(&bag);
    return status;
}

static void warn_of_missing_parts(const psc_paths *paths, const psc_read_options *options) {
    char path[PSC_PATH_BYTES], part[PSC_PATH_BYTES];
    psc_yaml yaml = {0};
    if (psc_find_beside(paths->items[0], "metadata.yaml", path) &&
        psc_yaml_read(path, &yaml, NULL) == PSC_OK) {
        char *rest = NULL, *list = psc_yaml_value(&yaml, "relative_file_paths");
        for (char *name = list ? strtok_r(list, ",", &rest) : NULL; name;
             name = strtok_r(NULL, ",", &rest))
            if (!psc_find_beside(path, psc_base_name(name), part))
                psc_warn(options, "%s lists %s, which is missing", path, psc_base_name(name));
    }
    psc_yaml_free(&yaml);
}

psc_status psc_survey_bag(const psc_paths *paths, const psc_read_options *options,
                          psc_survey *survey, psc_error *error) {
    warn_of_missing_parts(paths, options);
    PSC_TRY(pass_over(paths, options, NULL, survey, error));
    bool contested = false;
    for (size_t i = 0; i < survey->tf.frames.count; i++)
        contested |= survey->tf.frames.items[i].contested;
    const char *topic = psc_read_options_of_sensor(options, 0).topic;
    if (contested && topic) { /* robots that name their frames alike */
        psc_survey_free(survey);
        PSC_TRY(pass_over(paths, NULL, topic, survey, error));
    }
    if (survey->invalid_count)
        psc_warn(options,
                 "%s: ignoring %zu transforms that are malformed, no rotation or in a loop",
                 paths->items[0], survey->invalid_count);
    psc_tf *tf = &survey->tf;
    for (size_t i = 0; i < tf->frames.count; i++) {
        psc_tf_frame *frame = &tf->frames.items[i];
        frame->track.count = 0;
        frame->carries_motion &= !frame->child_varies;
        frame->settled = frame->carries_motion ? pose_identity() : frame->settled;
        /* A mount that never changes holds between its messages too; a robot's pose may not. */
        if (frame->parent >= 0 && !frame->varies && !frame->is_static) {
            const psc_tf_frame *parent = &tf->frames.items[frame->parent];
            bool on_robot = parent->parent >= 0 || strstr(parent->name, "base");
            frame->is_static =
                psc_frame_is_fixed(frame->name) || (on_robot && !psc_frame_is_fixed(parent->name));
        }
    }
    tf->max_gap = options->max_pose_gap;
    return PSC_OK;
}

void psc_survey_free(psc_survey *survey) {
    free(survey->topics.items);
    psc_tf_free(&survey->tf);
    *survey = (psc_survey){0};
}
