/* PX4's local frame has z down, and an origin and a heading of its own, which need not be those of
 * the fixed frame and which jump when its estimator resets. So each setpoint is worked out from
 * where PX4 and the fixed frame both put the robot at one moment. */
#include "ros/px4.h"

#include "polyscout/support/basics.h"
#include "ros/clock.h"

#include <stdlib.h>

#ifdef PSC_ROS_HAS_PX4

#define LONGEST_SILENCE 0.5 /* s */
#define SAME_CLOCK 1.0      /* PX4's stamps are on the robot's clock if they are this near, s */
#define AT_REST 0.1         /* m/s */
#define MOVED_AWAY 0.3      /* from the place that is held, m */
enum { HISTORY = 128, FRAME_NED = 1, FRAME_FRD = 2 };

/* In PX4's local frame, with the heading clockwise from above. */
typedef struct sample {
    double stamp, arrival, position[3], heading, speed;
} sample;

struct psc_ros_px4 {
    psc_ros_writer *modes, *setpoints;
    psc_ros_inbox *odometry;
    char odometry_name[PSC_ROS_NAME_BYTES];
    sample samples[HISTORY];
    size_t count; /* since its estimator last reset; the ring keeps the latest */
    uint8_t resets;
    bool holding;
    sample held;
};

static psc_status connect(psc_ros_px4 *px4, psc_ros_network *network, const char *prefix,
                          psc_error *error) {
    char name[PSC_ROS_NAME_BYTES];
    snprintf(name, sizeof name, "%s/in/offboard_control_mode", prefix);
    psc_ros_topic modes = {name, ROS_PX4_MODE, PSC_ROS_RELIABLE, 1};
    PSC_TRY(psc_ros_advertise(network, modes, &px4->modes, error));
    snprintf(name, sizeof name, "%s/in/trajectory_setpoint", prefix);
    psc_ros_topic setpoints = {name, ROS_PX4_SETPOINT, PSC_ROS_RELIABLE, 1};
    PSC_TRY(psc_ros_advertise(network, setpoints, &px4->setpoints, error));
    snprintf(px4->odometry_name, sizeof px4->odometry_name, "%s/out/vehicle_odometry", prefix);
    psc_ros_topic odometry = {px4->odometry_name, ROS_PX4_ODOMETRY, PSC_ROS_BEST_EFFORT, HISTORY};
    return psc_ros_inbox_open(network, odometry, &px4->odometry, error);
}

psc_status psc_ros_px4_open(psc_ros_network *network, const char *prefix, psc_ros_px4 **out,
                            psc_error *error) {
    if (!(*out = calloc(1, sizeof **out)))
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    return connect(*out, network, prefix, error);
}

void psc_ros_px4_close(psc_ros_px4 *px4) {
    if (px4)
        psc_ros_inbox_close(px4->odometry);
    free(px4);
}

static void keep(psc_ros_px4 *px4, const ros_px4_odometry *message, double arrival) {
    const float *at = message->position, *q = message->q, *v = message->velocity;
    psc_pose pose =
        pose_from_quaternion((double[]){at[0], at[1], at[2]}, (double[]){q[0], q[1], q[2], q[3]});
    if (message->reset_counter != px4->resets) {
        px4->resets = message->reset_counter;
        px4->count = 0;
        px4->holding = false;
    }
    if (!pose_is_rigid(&pose, 1e-3) ||
        (message->pose_frame != FRAME_NED && message->pose_frame != FRAME_FRD))
        return;
    px4->samples[px4->count++ % HISTORY] = (sample){1e-6 * (double)message->timestamp_sample,
                                                    arrival,
                                                    {at[0], at[1], at[2]},
                                                    ros_yaw_of(&pose),
                                                    vec_norm((double[]){v[0], v[1], v[2]})};
}

/* NULL unless it is fresh. */
static const sample *latest(psc_ros_px4 *px4) {
    for (psc_ros_letter letter; psc_ros_inbox_take(px4->odometry, &letter);) {
        keep(px4, letter.message, letter.arrival);
        psc_ros_letter_release(&letter);
    }
    const sample *last = px4->count ? &px4->samples[(px4->count - 1) % HISTORY] : NULL;
    return last && psc_ros_steady() < last->arrival + LONGEST_SILENCE ? last : NULL;
}

bool psc_ros_px4_is_heard(psc_ros_px4 *px4, psc_error *why) {
    return latest(px4) || PSC_FAIL(why, false, "PX4 has given no valid pose on %s for %g s",
                                   px4->odometry_name, LONGEST_SILENCE);
}

/* PX4's sample of the fix's moment: by stamps if they share a clock, and otherwise by arrival. */
static const sample *sample_at(const psc_ros_px4 *px4, const sample *last, const psc_ros_fix *fix) {
    bool by_stamp = fabs(last->stamp - fix->stamp) < SAME_CLOCK;
    const sample *nearest = last;
    double least = INFINITY;
    for (size_t i = 0; i < px4->count && i < HISTORY; i++) {
        const sample *each = &px4->samples[i];
        double gap = fabs(by_stamp ? each->stamp - fix->stamp : each->arrival - fix->arrival);
        if (gap < least) {
            least = gap;
            nearest = each;
        }
    }
    return nearest;
}

/* The velocity goes into the robot's level frame (forward, left, up), is mirrored to forward,
 * right, down, and is turned by PX4's heading. The position is where that velocity has taken the
 * robot since PX4's last sample, so that the two agree and PX4 adds no correction of its own. */
static void follow(ros_px4_setpoint *out, const psc_ros_px4 *px4, const sample *last,
                   const psc_ros_fix *fix, const psc_command *command) {
    psc_pose level = pose_from_yaw(0, 0, 0, -fix->state.yaw);
    psc_pose local = pose_from_yaw(0, 0, 0, sample_at(px4, last, fix)->heading);
    double own[3], velocity[3], age = psc_ros_steady() - last->arrival;
    pose_apply(own, &level, command->velocity);
    pose_apply(velocity, &local, (double[]){own[0], -own[1], -own[2]});
    for (int k = 0; k < 3; k++) {
        out->velocity[k] = velocity[k];
        out->position[k] = last->position[k] + velocity[k] * age;
    }
}

/* It brakes, and then holds where it has come to rest. If a pilot has flown it elsewhere, the old
 * place is forgotten, or offboard mode would fly straight back there. */
static void hold(ros_px4_setpoint *out, psc_ros_px4 *px4, const sample *last) {
    if (px4->holding && vec_distance(last->position, px4->held.position) > MOVED_AWAY)
        px4->holding = false;
    if (!px4->holding && last->speed < AT_REST) {
        px4->holding = true;
        px4->held = *last;
    }
    for (int k = 0; k < 3 && px4->holding; k++)
        out->position[k] = px4->held.position[k];
}

/* NAN leaves a quantity uncontrolled. */
void psc_ros_px4_send(psc_ros_px4 *px4, const psc_ros_fix *fix, const psc_command *command) {
    const sample *last = latest(px4);
    /* PX4's own time; it takes 0 for the moment of arrival. */
    double time = last ? last->stamp + psc_ros_steady() - last->arrival : 0;
    ros_px4_setpoint setpoint = {.timestamp = time < 0x1p43 ? (uint64_t)(1e6 * time) : 0,
                                 .position = {NAN, NAN, NAN},
                                 .acceleration = {NAN, NAN, NAN},
                                 .jerk = {NAN, NAN, NAN},
                                 .yaw = NAN,
                                 .yawspeed = last && command ? -command->yaw_rate : 0};
    bool moves = last && command && vec_norm(command->velocity) > 0;
    px4->holding &= last && !moves;
    if (moves)
        follow(&setpoint, px4, last, fix, command);
    else if (last)
        hold(&setpoint, px4, last);
    ros_px4_mode mode = {.timestamp = setpoint.timestamp, .position = true, .velocity = true};
    psc_ros_publish(px4->modes, &mode);
    psc_ros_publish(px4->setpoints, &setpoint);
}

#else

psc_status psc_ros_px4_open(psc_ros_network *network, const char *prefix, psc_ros_px4 **out,
                            psc_error *error) {
    (void)network, (void)prefix, (void)out;
    return PSC_FAIL(error, PSC_UNSUPPORTED,
                    "--px4 needs px4_msgs, which was not there when this node was built");
}

void psc_ros_px4_close(psc_ros_px4 *px4) {
    (void)px4;
}

bool psc_ros_px4_is_heard(psc_ros_px4 *px4, psc_error *why) {
    (void)px4, (void)why;
    return false;
}

void psc_ros_px4_send(psc_ros_px4 *px4, const psc_ros_fix *fix, const psc_command *command) {
    (void)px4, (void)fix, (void)command;
}

#endif
