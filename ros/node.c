#include "ros/node.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/clock.h"
#include "ros/intake.h"
#include "ros/mirror.h"
#include "ros/pilot.h"

#include <stdlib.h>
#include <string.h>

/* All in s. */
#define STATUS_PERIOD 0.1
#define LEAST_STEP 0.02     /* between two steps of the pilot without a scan between them */
#define VELOCITY_WINDOW 0.1 /* over which poses are differenced */
#define QUIET_TIME 10.0     /* between two complaints of a kind */

typedef enum complaint { ABOUT_TOPIC, ABOUT_SCAN, ABOUT_TF, ABOUT_STOP, COMPLAINTS } complaint;

typedef struct node {
    const psc_ros_options *options;
    psc_ros_report *report;
    psc_ros_network network;
    psc_ros_frames frames;
    psc_ros_intake intake;
    psc_ros_pilot pilot;
    psc_ros_inbox *goals;
    dds_entity_t status;
    psc_mapper *mapper; /* from the first scan on, like the mirror */
    psc_ros_mirror *mirror;
    psc_ros_fix fix;
    bool unsettled, unsaved, told_of_skew, told_of_tilt, told_of_drift;
    psc_error trouble;      /* with the latest scan, if any */
    psc_error goal_trouble; /* with the latest goal, if any */
    /* By psc_clock. */
    double scan_arrival, pose_arrival, next_step, next_status, next_save, quiet_until[COMPLAINTS];
} node;

static void complain(node *self, complaint kind, const char *message) {
    if (psc_clock() < self->quiet_until[kind])
        return;
    self->quiet_until[kind] = psc_clock() + QUIET_TIME;
    self->options->host.tell(message);
}

static psc_status begin_mapping(node *self, psc_error *error) {
    const psc_ros_host *host = &self->options->host;
    const psc_ros_intake *intake = &self->intake;
    self->mapper = host->mapper_for(host->context, &intake->scan);
    if (!self->mapper)
        return PSC_INVALID_ARGUMENT;
    psc_error notice;
    psc_describe(&notice, "mapping %s", intake->sensors[0].topic.name);
    for (size_t i = 1; i < intake->sensor_count; i++)
        psc_describe(&notice, "%s and %s", notice.message, self->options->scans.topics[i]);
    const psc_mapper_options *mapping = psc_mapper_get_options(self->mapper);
    psc_describe(&notice, "%s in %dD%s, in the frame '%s'", notice.message, mapping->dim,
                 mapping->ground ? " on the ground" : "", intake->fixed_frame);
    host->tell(notice.message);
    self->next_save = psc_clock() + self->options->save_interval;
    PSC_TRY(psc_ros_mirror_start(&self->network, self->mapper, intake->fixed_frame, &self->mirror,
                                 error));
    return psc_ros_pilot_begin(&self->pilot, self->mapper, intake->fixed_frame, &intake->scan,
                               error);
}

/* Each is said once, since its cause lasts. */
static void warn_of_tally(node *self) {
    const psc_scan_tally *tally = psc_mapper_tally(self->mapper);
    const psc_ros_host *host = &self->options->host;
    if (tally->skewed_scans && !self->told_of_skew)
        host->tell("warning: scans have no time for each point, and the sensor moves fast enough "
                   "to bend them; turn more slowly, or have the driver publish the times");
    if (tally->tilted_scans && !self->told_of_tilt)
        host->tell("warning: planar scans are tilted, so they show only a part of their range to "
                   "be free; check the scanner's mount in tf");
    if (tally->floor_drift != 0 && !self->told_of_drift)
        host->tell("warning: the floor under the robot is drifting into or away from --band, whose "
                   "heights are fixed; --ground follows the floor");
    self->told_of_drift = tally->floor_drift != 0;
    self->told_of_skew = tally->skewed_scans > 0;
    self->told_of_tilt = tally->tilted_scans > 0;
}

static psc_status use_scan(node *self, psc_error *error) {
    if (!self->mapper)
        PSC_TRY(begin_mapping(self, error));
    psc_status status = psc_ros_pilot_add_scan(&self->pilot, &self->intake.scan, error);
    if (status == PSC_INVALID_ARGUMENT) {
        self->report->rejected++;
        psc_describe(&self->trouble, "the mapper refused a scan: %s", error->message);
        complain(self, ABOUT_SCAN, self->trouble.message);
        return PSC_OK;
    }
    PSC_TRY(status);
    psc_ros_intake_confirm(&self->intake);
    self->options->host.used(self->options->host.context, &self->intake.scan);
    warn_of_tally(self);
    self->scan_arrival = self->intake.arrival;
    psc_ros_mirror_touch(self->mirror);
    self->report->scans++;
    self->report->scan_time = self->intake.stamp;
    self->unsettled = self->unsaved = true;
    self->trouble.message[0] = '\0';
    self->next_step = 0;
    return PSC_OK;
}

static psc_status take_scan(node *self, bool *busy, psc_error *error) {
    psc_ros_intake_result result;
    PSC_TRY(psc_ros_intake_poll(&self->intake, &result, error));
    *busy = result != INTAKE_NOTHING && result != INTAKE_NO_TOPIC;
    if (result == INTAKE_NOTHING)
        return PSC_OK;
    if (result == INTAKE_SCAN)
        return use_scan(self, error);
    self->trouble = *error;
    if (result == INTAKE_RESTARTED) {
        self->options->host.tell(error->message);
        self->fix.stamp = self->scan_arrival = -INFINITY;
        return psc_ros_pilot_set_goal(&self->pilot, NULL, error);
    }
    if (result == INTAKE_NO_TOPIC && psc_ros_is_confined(self->options->wide))
        psc_describe(&self->trouble, "%s on loopback (--network looks further)", error->message);
    complain(self, result == INTAKE_NO_TOPIC ? ABOUT_TOPIC : ABOUT_SCAN, self->trouble.message);
    return PSC_OK;
}

static bool place_goal(const node *self, const ros_pose_stamped *message, double goal[3],
                       psc_error *error) {
    const ros_point *given = &message->pose.position;
    const double point[3] = {given->x, given->y, given->z};
    if (!vec_finite(point))
        return PSC_FAIL(error, false, "its position is not finite");
    if (!self->mapper)
        return PSC_FAIL(error, false, "there is no map yet");
    const char *fixed = self->intake.fixed_frame, *frame = message->header.frame_id;
    psc_pose pose;
    if (!psc_frames_newest_pose(self->frames.tree, fixed, frame[0] ? frame : fixed, &pose,
                                &(double){0}, error))
        return false;
    pose_apply(goal, &pose, point);
    return true;
}

/* Whoever sends a goal no longer wants the old one, even if the new one cannot be used. */
static psc_status take_goal(node *self, psc_error *error) {
    psc_ros_letter letter;
    if (!psc_ros_inbox_take(self->goals, &letter))
        return PSC_OK;
    double goal[3];
    bool taken = place_goal(self, letter.message, goal, error) &&
                 psc_ros_pilot_set_goal(&self->pilot, goal, error) == PSC_OK;
    psc_ros_letter_release(&letter);
    self->goal_trouble.message[0] = '\0';
    if (taken)
        return PSC_OK;
    psc_describe(&self->goal_trouble, "refused a goal: %s", error->message);
    self->options->host.tell(self->goal_trouble.message);
    return psc_ros_pilot_set_goal(&self->pilot, NULL, error);
}

static const char *robot_frame(const node *self) {
    if (self->options->robot_frame)
        return self->options->robot_frame;
    if (psc_mapper_get_options(self->mapper)->on_robot && !self->pilot.explorer)
        return self->intake.base_frame;
    bool has_base = psc_frames_has(self->frames.tree, PSC_ROS_ROBOT_FRAME);
    return has_base || self->pilot.explorer ? PSC_ROS_ROBOT_FRAME : self->intake.sensor_frame;
}

/* Brings the fix up to date if the robot's pose has a newer stamp. */
static bool locate_robot(node *self, psc_error *why) {
    const char *fixed = self->intake.fixed_frame, *robot = robot_frame(self);
    psc_pose pose, earlier;
    double stamp;
    if (!psc_frames_newest_pose(self->frames.tree, fixed, robot, &pose, &stamp, why))
        return false;
    bool is_static = isinf(stamp);
    if (is_static && self->options->velocity_topic)
        return PSC_FAIL(why, false, "the transform from '%s' to '%s' is static", robot, fixed);
    if (is_static)
        stamp = self->report->scan_time;
    if (stamp <= self->fix.stamp)
        return true;
    self->pose_arrival = is_static ? self->scan_arrival : self->frames.heard_at;
    self->fix.stamp = stamp;
    psc_robot_state *state = &self->fix.state;
    *state = (psc_robot_state){.size = sizeof *state,
                               .time = stamp + self->intake.shift,
                               .yaw = atan2(pose.rotation[3], pose.rotation[0])};
    vec_copy(state->position, pose.position);
    if (psc_frames_pose_at(self->frames.tree, fixed, robot, stamp - VELOCITY_WINDOW, &earlier,
                           NULL))
        for (int k = 0; k < 3; k++)
            state->velocity[k] = (pose.position[k] - earlier.position[k]) / VELOCITY_WINDOW;
    return true;
}

/* Judged by arrival, so that it holds on any clock, and by stamps, so that a delay counts too. */
static bool is_fresh(node *self, psc_error *why) {
    if (!locate_robot(self, why))
        return false;
    double timeout = self->options->timeout, now = psc_clock();
    if (now > self->pose_arrival + timeout)
        return PSC_FAIL(why, false, "no new pose has come for %g s", timeout);
    if (now > self->scan_arrival + timeout)
        return PSC_FAIL(why, false, "no scan of the last %g s has been mapped", timeout);
    /* A robot with one of its sensors out is blind on that side. */
    const psc_ros_sensor *stalest = psc_ros_intake_stalest(&self->intake);
    if (now > stalest->arrival + timeout && self->intake.sensor_count > 1)
        return PSC_FAIL(why, false, "no scan of the last %g s on %s has been mapped", timeout,
                        self->options->scans.topics[stalest - self->intake.sensors]);
    if (self->fix.stamp > stalest->stamp + timeout)
        return PSC_FAIL(why, false, "the scans are over %g s behind the pose", timeout);
    self->fix.lapse = fmin(self->pose_arrival, stalest->arrival) + timeout;
    return true;
}

static psc_status stand_still(node *self, const psc_error *why) {
    psc_ros_pilot_stop(&self->pilot, &self->fix);
    const char *trouble = self->trouble.message;
    self->report->state = "stale";
    psc_describe(&self->report->reason, "%s%s%s", why->message, trouble[0] ? "; " : "", trouble);
    complain(self, ABOUT_STOP, self->report->reason.message);
    /* The scans have paused, so there is time for the growing that is outstanding. */
    if (!self->unsettled || psc_clock() < self->scan_arrival + self->options->timeout + 2)
        return PSC_OK;
    self->unsettled = false;
    self->unsaved = true;
    PSC_TRY(psc_mapper_settle(self->mapper));
    psc_ros_mirror_touch(self->mirror);
    return PSC_OK;
}

static psc_status guide(node *self, psc_error *error) {
    psc_ros_report *report = self->report;
    if (!self->mapper) {
        if (self->trouble.message[0])
            report->reason = self->trouble;
        return PSC_OK;
    }
    if (psc_clock() < self->next_step)
        return PSC_OK;
    bool scanned = self->next_step == 0;
    self->next_step = psc_clock() + LEAST_STEP;
    double stamp = self->fix.stamp;
    psc_error why;
    if (!is_fresh(self, &why))
        return stand_still(self, &why);
    if (!scanned && self->fix.stamp == stamp)
        return PSC_OK;
    psc_status status = psc_ros_pilot_step(&self->pilot, &self->fix, error);
    if (status == PSC_INVALID_ARGUMENT) {
        const double *at = self->fix.state.position;
        psc_describe(&why, "the robot's position (%g, %g, %g) is beyond the reach of this map",
                     at[0], at[1], at[2]);
        return stand_still(self, &why);
    }
    PSC_TRY(status);
    report->state = self->pilot.state;
    bool refused = self->goal_trouble.message[0] && strcmp(report->state, "running") != 0;
    report->reason = refused ? self->goal_trouble : self->pilot.reason;
    return PSC_OK;
}

static void publish_status(node *self) {
    psc_ros_report_map(self->report, self->mapper);
    self->next_status = psc_clock() + STATUS_PERIOD;
    /* Room for a reason in which every byte takes six. */
    char text[8 * sizeof(psc_error)] = "";
    FILE *stream = fmemopen(text, sizeof text - 1, "w");
    if (!stream)
        return;
    psc_ros_write_report(self->report, stream);
    fclose(stream);
    dds_write(self->status, &(ros_string){text});
}

static psc_status spin_once(node *self, psc_error *error) {
    const psc_ros_options *options = self->options;
    psc_status status = psc_ros_frames_update(&self->frames, error);
    if (status == PSC_BAD_FORMAT)
        complain(self, ABOUT_TF, error->message);
    else
        PSC_TRY(status);
    bool busy;
    PSC_TRY(take_scan(self, &busy, error));
    /* Poses have come while the scan was being mapped; a fault in one will recur. */
    if (busy)
        psc_ros_frames_update(&self->frames, NULL);
    PSC_TRY(take_goal(self, error));
    error->message[0] = '\0';
    PSC_TRY(guide(self, error));
    if (psc_clock() >= self->next_status)
        publish_status(self);
    if (self->unsaved && options->save_interval > 0 && psc_clock() >= self->next_save) {
        self->unsaved = !options->host.save(options->host.context, self->mapper);
        self->next_save = psc_clock() + options->save_interval;
    }
    if (!busy)
        psc_ros_wait(&self->network, LEAST_STEP);
    return PSC_OK;
}

static psc_status run(node *self, psc_error *error) {
    const psc_ros_options *options = self->options;
    psc_ros_network *network = &self->network;
    PSC_TRY(psc_ros_join(network, options->wide, options->space, error));
    PSC_TRY(psc_ros_frames_open(&self->frames, network, error));
    psc_ros_intake_open(&self->intake, network, options, &self->frames, self->report);
    PSC_TRY(psc_ros_pilot_open(&self->pilot, network, options, error));
    psc_ros_topic goals = {options->goal_topic, ROS_POSE_STAMPED, PSC_ROS_RELIABLE, 1};
    psc_ros_topic status = {"polyscout/status", ROS_STRING, PSC_ROS_LATCHED, 1};
    PSC_TRY(psc_ros_inbox_open(network, goals, &self->goals, error));
    PSC_TRY(psc_ros_advertise(network, status, &self->status, error));
    while (!psc_ros_is_interrupted())
        PSC_TRY(spin_once(self, error));
    return PSC_OK;
}

psc_status psc_ros_run(const psc_ros_options *options, psc_ros_report *report, psc_error *error) {
    *report = (psc_ros_report){.state = "waiting", .reason = {"no scan has come yet"}};
    node self = {.options = options, .report = report, .fix.stamp = -INFINITY};
    psc_status status = run(&self, error);
    psc_ros_pilot_stop(&self.pilot, &self.fix);
    psc_ros_pilot_close(&self.pilot);
    psc_ros_mirror_finish(self.mirror);
    psc_ros_inbox_close(self.goals);
    psc_ros_intake_close(&self.intake);
    psc_ros_frames_close(&self.frames);
    psc_ros_leave(&self.network);
    return status;
}
