/* The node's loop. */
#include "polyscout/support/clock.h"
#include "ros/clock.h"
#include "ros/corrections.h"
#include "ros/process.h"
#include "ros/state.h"

#include <stdlib.h>
#include <string.h>

/* All in s. */
#define LEAST_STEP 0.02    /* between two steps of the pilot without a scan between them */
#define QUIET_TIME 10.0    /* between two complaints of a kind */
#define LONGEST_NEWS 120.0 /* that an explorer which has ended is not told of new pieces */
#define LULL 2.0           /* in the scans, beyond the timeout, after which the map is settled */

/* Warns, unless it has lately warned of the same kind of thing. */
static void complain(psc_ros_node *node, psc_ros_complaint kind, const char *message) {
    if (psc_clock() < node->quiet_until[kind])
        return;
    node->quiet_until[kind] = psc_clock() + QUIET_TIME;
    psc_ros_tell(PSC_ROS_TROUBLE, "%s", message);
}

static void note_change(psc_ros_node *node) {
    psc_ros_mirror_touch(&node->mirror);
    node->cells.touched = node->grid.touched = node->unsettled = node->unsaved = true;
}

psc_status psc_ros_use_mapper(psc_ros_node *node, psc_mapper *mapper, const psc_scan *first,
                              psc_error *error) {
    const char *frame = node->intake.fixed_frame;
    node->mapper = mapper;
    node->saved_at = psc_clock();
    /* The first scan has waited for the frames, and so is stale. */
    node->quiet_until[ABOUT_STOP] = psc_clock() + PSC_ROS_DISCOVERY_TIME;
    if (!first)
        note_change(node);
    PSC_TRY(psc_ros_mirror_start(&node->mirror, mapper, frame, error));
    PSC_TRY(psc_ros_pilot_begin(&node->pilot, mapper, frame, first, error));
    return psc_ros_fleet_begin(&node->fleet, error);
}

void psc_ros_release_mapper(psc_ros_node *node) {
    psc_ros_fleet_end(&node->fleet);
    psc_ros_pilot_end(&node->pilot, &node->fix);
    psc_ros_mirror_stop(&node->mirror);
    psc_ros_grid_abandon(&node->grid);
    node->mapper = NULL;
}

static void note_publisher(void *context, const char *topic, psc_ros_type type, bool reliable) {
    (void)topic, (void)type, (void)reliable;
    *(bool *)context = true;
}

static psc_status begin_mapping(psc_ros_node *node, psc_error *error) {
    const psc_ros_host *host = &node->options->host;
    const psc_ros_intake *intake = &node->intake;
    psc_mapper *mapper = host->mapper_for(host->context, &intake->scan);
    if (!mapper)
        return PSC_INVALID_ARGUMENT;
    psc_error topics;
    psc_describe(&topics, "%s", intake->sensors[0].topic.name);
    for (size_t i = 1; i < intake->sensor_count; i++)
        psc_describe(&topics, "%s and %s", topics.message, node->options->scans.topics[i]);
    const psc_mapper_options *mapping = psc_mapper_get_options(mapper);
    psc_ros_tell(PSC_ROS_INFO, "mapping %s in %dD%s, in the frame '%s'", topics.message,
                 mapping->dim, mapping->ground ? " on the ground" : "", intake->fixed_frame);
    bool has_clock = false;
    psc_ros_visit_publishers(node->network, ROS_CLOCK, note_publisher, &has_clock);
    if (has_clock != node->options->simulated_time)
        psc_ros_tell(PSC_ROS_WARNING, has_clock
                                          ? "/clock is published, but use_sim_time is not set"
                                          : "use_sim_time is set, but nothing publishes /clock");
    return psc_ros_use_mapper(node, mapper, &intake->scan, error);
}

/* Each is said once, since its cause lasts. */
static void warn_of_tally(psc_ros_node *node) {
    const psc_scan_tally *tally = psc_mapper_tally(node->mapper);
    if (tally->skewed_scans && !node->told_of_skew)
        psc_ros_tell(PSC_ROS_WARNING,
                     "scans have no time for each point, and the sensor moves fast enough to bend "
                     "them; turn more slowly, or have the driver publish the times");
    if (tally->tilted_scans && !node->told_of_tilt)
        psc_ros_tell(PSC_ROS_WARNING, "planar scans are tilted, so they show only a part of their "
                                      "range to be free; check the scanner's mount in tf");
    if (tally->floor_drift != 0 && !node->told_of_drift)
        psc_ros_tell(PSC_ROS_WARNING,
                     "the floor under the robot is drifting into or away from --band, whose "
                     "heights are fixed; --ground follows the floor");
    node->told_of_drift = tally->floor_drift != 0;
    node->told_of_skew = tally->skewed_scans > 0;
    node->told_of_tilt = tally->tilted_scans > 0;
}

static psc_status use_scan(psc_ros_node *node, psc_error *error) {
    if (!node->mapper)
        PSC_TRY(begin_mapping(node, error));
    psc_status status = psc_ros_pilot_add_scan(&node->pilot, &node->intake.scan, error);
    if (status == PSC_INVALID_ARGUMENT) {
        node->report->rejected++;
        psc_describe(&node->trouble, "the mapper refused a scan: %s", error->message);
        complain(node, ABOUT_SCAN, node->trouble.message);
        return PSC_OK;
    }
    PSC_TRY(status);
    psc_ros_intake_confirm(&node->intake);
    node->options->host.used(node->options->host.context, &node->intake.scan);
    warn_of_tally(node);
    note_change(node);
    node->trouble.message[0] = '\0';
    node->next_step = -INFINITY;
    return PSC_OK;
}

static psc_status take_scan(psc_ros_node *node, bool *busy, psc_error *error) {
    if (psc_ros_intake_count_losses(&node->intake, error))
        complain(node, ABOUT_LOSS, error->message);
    psc_ros_intake_result result;
    PSC_TRY(psc_ros_intake_poll(&node->intake, &result, error));
    *busy = result != INTAKE_NOTHING && result != INTAKE_NO_TOPIC;
    if (result == INTAKE_NOTHING)
        return PSC_OK;
    if (result == INTAKE_SCAN)
        return use_scan(node, error);
    node->trouble = *error;
    if (result == INTAKE_RESTARTED) {
        psc_ros_tell(PSC_ROS_WARNING, "%s", error->message);
        return psc_ros_pilot_set_goal(&node->pilot, NULL, NAN, error);
    }
    complain(node, result == INTAKE_NO_TOPIC ? ABOUT_TOPIC : ABOUT_SCAN, error->message);
    return PSC_OK;
}

static void take_path(psc_ros_node *node) {
    psc_ros_letter letter;
    if (!node->paths || !psc_ros_inbox_take(node->paths, &letter))
        return;
    psc_error cause = {""};
    if (psc_ros_correct(node->mapper, &node->intake, letter.message, &cause) != PSC_OK) {
        psc_describe(&cause, "left out a path on %s: %s", node->options->path_topic, cause.message);
        complain(node, ABOUT_PATH, cause.message);
    }
    psc_ros_letter_release(&letter);
}

/* What changes the map other than the robot's scans: SLAM's corrections, and the fleet's pieces. */
static void take_news(psc_ros_node *node) {
    take_path(node);
    psc_error trouble = {""};
    bool changed = psc_ros_fleet_update(&node->fleet, &node->intake, node->report, &trouble);
    if (trouble.message[0])
        complain(node, ABOUT_PEER, trouble.message);
    if (changed || psc_mapper_tally(node->mapper)->corrections != node->report->corrections) {
        note_change(node);
        node->next_step = -INFINITY;
        node->news_since = fmin(node->news_since, psc_ros_steady());
    }
    /* An explorer that has ended searches the whole map again, so it waits for all that is coming.
     */
    bool may_wait = strcmp(node->pilot.state, "running") != 0 && node->report->pieces_wanted > 0;
    if (node->pilot.explorer &&
        psc_ros_steady() >= node->news_since + (may_wait ? LONGEST_NEWS : 0)) {
        psc_explorer_map_changed(node->pilot.explorer);
        node->news_since = INFINITY;
    }
}

static const char *robot_frame(const psc_ros_node *node) {
    if (node->options->robot_frame)
        return node->options->robot_frame;
    if (psc_mapper_get_options(node->mapper)->on_robot && !node->pilot.explorer)
        return node->intake.base_frame;
    if (psc_frames_has(node->frames.tree, PSC_ROS_ROBOT_FRAME))
        return PSC_ROS_ROBOT_FRAME;
    if (node->frames.posed[0])
        return node->frames.posed;
    return node->pilot.explorer ? PSC_ROS_ROBOT_FRAME : node->intake.sensor_frame;
}

static psc_status stand_still(psc_ros_node *node, const psc_error *why) {
    psc_ros_pilot_stop(&node->pilot, &node->fix);
    const char *trouble = node->trouble.message;
    node->report->state = "stale";
    psc_describe(&node->report->reason, "%s%s%s", why->message, trouble[0] ? "; " : "", trouble);
    complain(node, ABOUT_STOP, node->report->reason.message);
    /* The scans have paused, so there is time for the growing that is outstanding. */
    if (!node->unsettled ||
        psc_ros_steady() < node->intake.mapped_at + node->options->timeout + LULL)
        return PSC_OK;
    PSC_TRY(psc_mapper_settle(node->mapper));
    note_change(node);
    node->unsettled = false;
    return PSC_OK;
}

static void tell_of_state(psc_ros_node *node) {
    const char *state = node->pilot.state;
    if (node->told_state && strcmp(state, node->told_state) != 0)
        psc_ros_tell(PSC_ROS_INFO, "%s: %s", state, node->pilot.reason.message);
    node->told_state = state;
}

static psc_status guide(psc_ros_node *node, psc_error *error) {
    psc_ros_report *report = node->report;
    if (!node->mapper) {
        if (node->trouble.message[0])
            report->reason = node->trouble;
        return PSC_OK;
    }
    if (psc_ros_steady() < node->next_step)
        return PSC_OK;
    bool scanned = isinf(node->next_step);
    node->next_step = psc_ros_steady() + LEAST_STEP;
    double stamp = node->fix.stamp;
    psc_error why;
    if (!psc_ros_locate(&node->fix, &node->intake, robot_frame(node), &why) ||
        !psc_ros_pilot_is_ready(&node->pilot, &why))
        return stand_still(node, &why);
    if (!scanned && node->fix.stamp == stamp)
        return PSC_OK;
    psc_status status = psc_ros_pilot_step(&node->pilot, &node->fix, error);
    if (status == PSC_INVALID_ARGUMENT) {
        const double *at = node->fix.state.position;
        psc_describe(&why, "the robot's position (%g, %g, %g) is beyond the reach of this map",
                     at[0], at[1], at[2]);
        return stand_still(node, &why);
    }
    PSC_TRY(status);
    /* The explorer settles the map when it decides. */
    node->cells.touched |= node->pilot.explorer != NULL;
    tell_of_state(node);
    report->state = node->pilot.state;
    bool refused = node->goal_trouble.message[0] && strcmp(report->state, "running") != 0;
    report->reason = refused ? node->goal_trouble : node->pilot.reason;
    return PSC_OK;
}

static void publish_and_save(psc_ros_node *node) {
    const psc_ros_options *options = node->options;
    const ros_header header = ros_header_at(node->report->scan_time, node->intake.fixed_frame);
    psc_ros_cells_update(&node->cells, psc_mapper_map(node->mapper), header);
    psc_ros_grid_update(&node->grid, node->mapper,
                        isfinite(node->fix.stamp) ? node->fix.state.position
                                                  : node->intake.scan.pose.position,
                        header);
    psc_ros_report_map(node->report, node->mapper);
    node->report->left = node->pilot.left.count;
    if (node->unsaved && options->save_interval > 0 &&
        psc_clock() >= node->saved_at + options->save_interval) {
        psc_error reply;
        node->unsaved = !options->host.save(options->host.context, &reply);
        node->saved_at = psc_clock();
    }
}

static psc_status spin_once(psc_ros_node *node, psc_error *error) {
    psc_status status = psc_ros_frames_update(&node->frames, error);
    if (status == PSC_BAD_FORMAT)
        complain(node, ABOUT_TF, error->message);
    else
        PSC_TRY(status);
    bool busy;
    PSC_TRY(take_scan(node, &busy, error));
    if (node->mapper)
        take_news(node);
    /* Poses have come while the map was being updated; a fault in one will recur. */
    psc_ros_frames_update(&node->frames, NULL);
    PSC_TRY(psc_ros_commands_poll(node, error));
    PSC_TRY(guide(node, error));
    if (node->mapper)
        publish_and_save(node);
    psc_ros_reporter_update(&node->reporter, node->report);
    if (!busy)
        psc_ros_wait(LEAST_STEP);
    return PSC_OK;
}

static psc_status run(psc_ros_node *node, psc_error *error) {
    const psc_ros_options *options = node->options;
    psc_ros_catch_interrupts();
    /* Not to find a topic is no fault until the others have had time to show themselves. */
    node->quiet_until[ABOUT_TOPIC] = psc_clock() + 3 * PSC_ROS_DISCOVERY_TIME;
    PSC_TRY(psc_ros_join(&options->identity, &node->network, error));
    psc_ros_network *network = node->network;
    if (options->simulated_time)
        PSC_TRY(psc_ros_follow_clock(network, &node->clock, error));
    PSC_TRY(psc_ros_frames_open(&node->frames, network, options->scans.odometry, error));
    psc_ros_intake_open(&node->intake, network, options, &node->frames, node->report);
    PSC_TRY(psc_ros_pilot_open(&node->pilot, network, options, error));
    PSC_TRY(psc_ros_mirror_open(&node->mirror, network, error));
    PSC_TRY(psc_ros_cells_open(&node->cells, network, error));
    PSC_TRY(psc_ros_grid_open(&node->grid, network, options->grid_resolution, error));
    PSC_TRY(psc_ros_fleet_open(&node->fleet, network, &options->fleet, &node->pilot, error));
    psc_ros_topic paths = {options->path_topic, ROS_PATH, PSC_ROS_RELIABLE, 1};
    if (paths.name)
        PSC_TRY(psc_ros_inbox_open(network, paths, &node->paths, error));
    PSC_TRY(psc_ros_commands_open(node, error));
    PSC_TRY(psc_ros_reporter_open(&node->reporter, network, error));
    while (!psc_ros_is_interrupted())
        PSC_TRY(spin_once(node, error));
    return PSC_OK;
}

psc_status psc_ros_run(const psc_ros_options *options, psc_ros_report *report, psc_error *error) {
    *report = (psc_ros_report){.state = "waiting", .reason = {"no scan has come yet"}};
    psc_ros_node node = {
        .options = options, .report = report, .fix.stamp = -INFINITY, .news_since = INFINITY};
    psc_status status = run(&node, error);
    psc_ros_release_mapper(&node);
    psc_ros_pilot_close(&node.pilot);
    psc_ros_fleet_close(&node.fleet);
    psc_ros_inbox_close(node.paths);
    psc_ros_cells_close(&node.cells);
    psc_ros_inbox_close(node.goals);
    psc_ros_inbox_close(node.commands);
    psc_ros_intake_close(&node.intake);
    psc_ros_frames_close(&node.frames);
    psc_ros_unsubscribe(node.clock);
    psc_ros_leave(node.network);
    return status;
}
