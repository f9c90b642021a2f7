#include "io/bag/route.h"

#include "io/scan_times.h"
#include "io/words.h"
#include "polyscout/support/vec.h"

#include <stdio.h>

typedef struct choice {
    const psc_survey *survey;
    const psc_read_options *options;
    const psc_route *first;
    psc_route route;
    psc_error cause;
    char notes[600]; /* what was assumed */
} choice;

#define REFUSE(c, ...) PSC_FAIL(&(c)->cause, PSC_BAD_FORMAT, __VA_ARGS__)
#define ADD_TO(text, ...) psc_append(text, sizeof(text), __VA_ARGS__)

static void set_name(psc_name name, const char *text) {
    snprintf(name, sizeof(psc_name), "%s", frame_name(text));
}

static bool is_named(const psc_topic_facts *facts, const char *name) {
    return !strcmp(frame_name(facts->topic.name), frame_name(name));
}

static psc_status check_readable(choice *c, const psc_topic_facts *facts) {
    if (facts && facts->fault)
        return REFUSE(c, "a message of %s cannot be read: %s", facts->topic.name, facts->fault);
    if (facts && facts->is_pose && facts->unread == facts->count)
        return REFUSE(c, "no message of %s holds a valid pose", facts->topic.name);
    return PSC_OK;
}

/* Points in the world's frame or the robot's say nothing of where the beams started. */
static psc_status find_sensor(choice *c) {
    const psc_tf *tf = &c->survey->tf;
    const char *own = c->route.scans->frame,
               *given = c->options->body_frame ? c->options->body_frame : c->options->sensor_frame;
    set_name(c->route.mount, given ? given : own);
    bool in_world = psc_frame_is_fixed(own) ||
                    (c->options->fixed_frame && !strcmp(own, frame_name(c->options->fixed_frame)));
    bool in_base = psc_frame_is_base(own) && c->route.scans->topic.kind == MESSAGE_CLOUD;
    for (size_t i = 0; i < c->survey->topics.count; i++) {
        const psc_topic_facts *facts = &c->survey->topics.items[i];
        in_world |= facts->is_pose && *own && !strcmp(facts->frame, own);
    }
    c->route.points_elsewhere = c->options->body_frame ? in_world
                                : given                ? strcmp(own, c->route.mount) != 0
                                                       : in_world || in_base;
    if (given || !c->route.points_elsewhere)
        return PSC_OK;
    char frames[400] = "";
    const char *likely = psc_tf_evident_sensor(tf, own);
    for (const psc_tf_frame *frame = tf->frames.items;
         frame && frame < tf->frames.items + tf->frames.count; frame++) {
        if (psc_frame_is_fixed(frame->name) || !strcmp(frame->name, own))
            continue;
        ADD_TO(frames, "%s%s", *frames ? ", " : "; tf has ", frame->name);
    }
    if (!likely && in_world)
        return REFUSE(c,
                      "its points are in the fixed frame '%s', which does not say where the sensor "
                      "was; give --sensor-frame FRAME%s",
                      own, frames);
    set_name(c->route.mount, likely ? likely : own);
    c->route.points_elsewhere = likely != NULL;
    ADD_TO(c->notes,
           "; its points are in '%s', and the sensor is taken to be at '%s' (--sensor-frame)", own,
           c->route.mount);
    return PSC_OK;
}

/* Narrows the route's span to that of the chain. */
static psc_status join(choice *c, const char *target, const char *source) {
    psc_tf_chain chain;
    if (!psc_tf_chain_of(&c->survey->tf, target, source, &chain, &c->cause)) {
        if (*c->route.fixed && strcmp(target, c->route.fixed) != 0)
            ADD_TO(c->cause.message, ", so it has no pose in '%s'", c->route.fixed);
        if (source == c->route.mount && psc_tf_find(&c->survey->tf, target) == NULL &&
            c->options->fixed_frame)
            ADD_TO(c->cause.message, "; its tree ends at '%s'",
                   psc_tf_root(&c->survey->tf, source));
        else if (source == c->route.mount)
            ADD_TO(c->cause.message,
                   "; say where the sensor is with --body-frame FRAME --offset X,Y,Z");
        return PSC_BAD_FORMAT;
    }
    if (chain.contested)
        return REFUSE(c,
                      "tf gives the frame '%s' two parents or two publishers; try --odometry, or "
                      "--topic to choose a robot",
                      chain.contested);
    c->route.span[0] = psc_max(c->route.span[0], chain.span[0]);
    c->route.span[1] = psc_min(c->route.span[1], chain.span[1]);
    return PSC_OK;
}

/* Sets the route's odometry if it is named, or else is the only one and is needed. */
static psc_status find_odometry(choice *c, bool needed) {
    const char *name = c->options->odometry;
    char choices[400] = "";
    size_t count = 0;
    for (size_t i = 0; (name || needed) && i < c->survey->topics.count; i++) {
        const psc_topic_facts *facts = &c->survey->topics.items[i];
        if (!facts->is_pose)
            continue;
        ADD_TO(choices, "%s%s", *choices ? ", " : "", facts->topic.name);
        if (name ? is_named(facts, name) : facts->topic.kind == MESSAGE_ODOMETRY) {
            c->route.odometry = facts;
            count++;
        }
    }
    if (name && !count)
        return REFUSE(c, "there are no poses on %s; topics with poses: %s", name,
                      *choices ? choices : "none");
    if (!name && *choices && count != 1)
        return REFUSE(c, "tf joins '%s' to no fixed frame; choose poses with --odometry, from: %s",
                      c->route.mount, choices);
    if (!name && count)
        ADD_TO(c->notes, "; the poses are those of %s (--odometry)", c->route.odometry->topic.name);
    return PSC_OK;
}

/* A pose that names no body is taken as that of the robot's base, or else of the sensor. */
static psc_status name_body(choice *c, const char *named) {
    const psc_tf *tf = &c->survey->tf;
    const psc_tf_frame *base = psc_tf_find(tf, "base_link");
    if (!*named) {
        bool on_base = c->route.odometry && base &&
                       !strcmp(psc_tf_root(tf, base->name), psc_tf_root(tf, c->route.mount));
        if (c->route.odometry && !on_base && !c->options->odometry)
            return REFUSE(c,
                          "no transform joins '%s' to '%s': %s does not say whose poses it holds; "
                          "give --body-frame FRAME --offset X,Y,Z",
                          c->route.mount, c->route.anchor, c->route.odometry->topic.name);
        named = on_base ? base->name : c->route.mount;
        ADD_TO(c->notes, "; the poses are taken to be those of '%s' (--body-frame)", named);
    }
    set_name(c->route.body, named);
    return PSC_OK;
}

static psc_status refuse_without_poses(choice *c) {
    const psc_tf *tf = &c->survey->tf;
    const char *mount = c->route.mount;
    for (size_t i = 0; i < tf->frames.count; i++)
        if (psc_frame_is_fixed(tf->frames.items[i].name))
            PSC_TRY(join(c, tf->frames.items[i].name, mount));
    if (!tf->frames.count)
        return REFUSE(c,
                      "no transform joins its frame '%s' to a fixed frame such as 'map': the bag "
                      "has no tf and no odometry; give --poses FILE, from your SLAM",
                      mount);
    return REFUSE(c,
                  "no transform joins its frame '%s' to a fixed frame such as 'map': its tree "
                  "ends at '%s'; give --poses FILE, or --fixed-frame if that stood still",
                  mount, psc_tf_root(tf, mount));
}

static psc_status find_frames(choice *c) {
    psc_route *route = &c->route;
    const psc_read_options *options = c->options;
    const psc_tf *tf = &c->survey->tf;
    const char *fixed =
        options->fixed_frame ? options->fixed_frame : psc_tf_fixed_frame(tf, route->mount);
    if (options->poses) {
        set_name(route->fixed, route->points_elsewhere && psc_frame_is_fixed(route->scans->frame)
                                   ? route->scans->frame
                                   : "");
        set_name(route->anchor, route->fixed);
        if (c->first) {
            set_name(route->body, c->first->body);
            return join(c, route->body, route->mount);
        }
        return name_body(c, options->body_frame ? options->body_frame : "");
    }
    PSC_TRY(find_odometry(
        c, !fixed || !psc_tf_chain_of(tf, fixed, route->mount, &(psc_tf_chain){0}, NULL)));
    if (!route->odometry && !fixed)
        return refuse_without_poses(c);
    set_name(route->fixed,
             route->odometry && !options->fixed_frame ? route->odometry->frame : fixed);
    set_name(route->anchor, route->odometry ? route->odometry->frame : fixed);
    if (route->odometry) {
        PSC_TRY(check_readable(c, route->odometry));
        route->span[0] = route->odometry->track.span[0];
        route->span[1] = route->odometry->track.span[1];
    }
    const char *body = route->odometry ? route->odometry->child : fixed;
    PSC_TRY(name_body(c, !*body && options->body_frame ? options->body_frame : body));
    PSC_TRY(join(c, route->fixed, route->anchor));
    return join(c, route->body, route->mount);
}

static psc_status find_base(choice *c) {
    psc_route *route = &c->route;
    const psc_tf *tf = &c->survey->tf;
    const char *given = c->options->base_frame;
    if (c->first && !given && strcmp(c->first->base, c->first->mount) != 0)
        given = c->first->base;
    set_name(route->base, given ? given : psc_tf_base_frame(tf, route->mount, route->fixed));
    if (!given && route->odometry && !psc_frame_is_base(route->base))
        set_name(route->base, route->body);
    psc_tf_chain chain;
    if (!psc_tf_chain_of(tf, route->base, route->mount, &chain, &c->cause)) {
        ADD_TO(c->cause.message, "; name the robot's centre with --base-frame");
        return PSC_BAD_FORMAT;
    }
    if (psc_frame_is_fixed(route->base) && c->options->base_frame)
        return REFUSE(c, "'%s' is a fixed frame, and cannot be the --base-frame", route->base);
    /* A file's poses may be on another clock than tf, whose moving links then cannot serve. */
    if (!given && c->options->poses && isfinite(chain.span[0]))
        set_name(route->base, route->body);
    return PSC_OK;
}

/* Sensors that are mapped together must have their poses in one frame. */
static psc_status check_against_first(choice *c) {
    const psc_route *first = c->first, *route = &c->route;
    if (!first || c->options->poses)
        return PSC_OK;
    if (strcmp(first->fixed, route->fixed) != 0)
        return REFUSE(c, "its poses are in '%s', but those of %s in '%s'; give --fixed-frame",
                      route->fixed, first->scans->topic.name, first->fixed);
    if (first->odometry != route->odometry)
        return REFUSE(c, "its poses do not come from where those of %s do; give --odometry",
                      first->scans->topic.name);
    return PSC_OK;
}

/* The CameraInfo beside the image's topic, or else one of the same frame. */
static psc_status find_camera(choice *c) {
    const char *image = c->route.scans->topic.name;
    size_t folder = (size_t)(psc_base_name(image) - image);
    int best = 0;
    for (size_t i = 0; i < c->survey->topics.count; i++) {
        const psc_topic_facts *facts = &c->survey->topics.items[i];
        const char *name = facts->topic.name;
        int score = 2 * (psc_base_name(name) == name + folder && !strncmp(name, image, folder)) +
                    !strcmp(facts->frame, c->route.scans->frame);
        if (facts->cameras.count && score > best) {
            best = score;
            c->route.camera = facts;
        }
    }
    if (!c->route.camera)
        return REFUSE(c, "the depth images have no CameraInfo; give --intrinsics FX,FY,CX,CY");
    for (size_t i = 0; i < c->route.camera->cameras.count; i++)
        if (!c->route.camera->cameras.items[i].info.known_model && !psc_topic_is_rectified(image))
            return REFUSE(c, "the distortion model of %s is not read; use rectified images",
                          c->route.camera->topic.name);
    return PSC_OK;
}

static psc_status check_clocks(choice *c) {
    const psc_route *route = &c->route;
    const double *scans = route->scans->span, *poses = route->span;
    if (poses[0] > poses[1] + 1e-3)
        return REFUSE(
            c,
            "the stamps seem to be on two different clocks: one transform between '%s' and '%s' "
            "ends at %.3f s, and another begins at %.3f s",
            route->mount, route->fixed, poses[1], poses[0]);
    if (isfinite(poses[0]) && stamps_stand_still(route->scans))
        return REFUSE(c, "all its %zu scans have the same stamp, %.3f s", route->scans->count,
                      scans[0]);
    if (scans[0] <= poses[1] + 1e-3 && scans[1] >= poses[0] - 1e-3)
        return PSC_OK;
    char what[2 * sizeof(psc_name) + 32];
    snprintf(what, sizeof what, "the poses of '%s' in '%s'", route->mount, route->fixed);
    return psc_fail_two_clocks("its poses cannot be used", scans, what, poses, &c->cause);
}

static psc_status try_topic(choice *c, const psc_topic_facts *scans) {
    psc_route *route = &c->route;
    *route = (psc_route){.scans = scans, .span = {-INFINITY, INFINITY}};
    c->notes[0] = 0;
    PSC_TRY(check_readable(c, scans));
    PSC_TRY(check_readable(c, c->survey->faulty_tf));
    if (scans->topic.kind == MESSAGE_IMAGE && !c->options->intrinsics)
        PSC_TRY(find_camera(c));
    PSC_TRY(find_sensor(c));
    PSC_TRY(find_frames(c));
    PSC_TRY(check_against_first(c));
    PSC_TRY(find_base(c));
    psc_status status = check_clocks(c);
    if (status != PSC_OK && c->options->stamps == PSC_STAMPS_HEADER)
        ADD_TO(c->cause.message, "; %s", PSC_RECORDED_ADVICE);
    return status;
}

static psc_status refuse_topic(const choice *c, const char *path, psc_error *error) {
    char scans[700] = "", others[700] = "";
    for (size_t i = 0; i < c->survey->topics.count; i++) {
        const psc_topic_facts *facts = &c->survey->topics.items[i];
        char *list = facts->is_scan ? scans : others;
        if (facts->count)
            psc_append(list, sizeof scans, "%s%s (%s)", *list ? ", " : "", facts->topic.name,
                       psc_base_name(facts->topic.type));
    }
    if (!*scans)
        return PSC_FAIL(
            error, PSC_BAD_FORMAT,
            "%s: it holds no PointCloud2, LaserScan, Livox CustomMsg or uncompressed depth image; "
            "its topics: %s",
            path, *others ? others : "none");
    if (c->options->topic)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: there are no scans on %s; choose from: %s",
                        path, c->options->topic, scans);
    return PSC_FAIL(error, PSC_BAD_FORMAT,
                    "%s: choose the scans with --topic, which may repeat to map all of a robot's "
                    "sensors, from: %s",
                    path, scans);
}

psc_status psc_route_choose(const psc_survey *survey, const psc_read_options *options,
                            const char *path, const psc_route *first, psc_route *route,
                            psc_error *error) {
    choice c = {.survey = survey, .options = options, .first = first}, chosen = c;
    char causes[sizeof error->message - 100] = "";
    size_t usable = 0;
    for (size_t i = 0; i < survey->topics.count; i++) {
        const psc_topic_facts *facts = &survey->topics.items[i];
        if (!facts->is_scan || (options->topic && !is_named(facts, options->topic)))
            continue;
        if (try_topic(&c, facts) == PSC_OK) {
            chosen = c;
            usable++;
        } else {
            ADD_TO(causes, "%s%s: %s", *causes ? "\n  " : "", facts->topic.name, c.cause.message);
        }
    }
    if (!usable && *causes)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: %s%s", path,
                        strchr(causes, '\n') ? "no topic can be mapped:\n  " : "", causes);
    if (usable != 1)
        return refuse_topic(&c, path, error);
    *route = chosen.route;
    if (*causes || *chosen.notes)
        psc_warn(options, "%s: using %s%s%s%s", path, route->scans->topic.name, chosen.notes,
                 *causes ? "; passing over " : "", causes);
    return PSC_OK;
}
