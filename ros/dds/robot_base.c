#include "ros/dds/robot_base.h"

#include "ros/node.h"
#include "ros/process.h"

#include <stdlib.h>

/* A stamp of 0 means "the latest" to ROS, so the clock starts here, s. */
#define EPOCH 1.0
#define COMMAND_LIFE 0.3 /* s */
enum { FIELD_FLOAT32 = 7 };

psc_status psc_ros_base_open(psc_ros_base *base, const psc_ros_identity *identity, bool clock,
                             psc_error *error) {
    *base = (psc_ros_base){0};
    psc_ros_topic transforms = {"tf", ROS_TF_MESSAGE, PSC_ROS_RELIABLE, 100};
    psc_ros_topic clouds = {"points", ROS_POINT_CLOUD, PSC_ROS_BEST_EFFORT, 1};
    psc_ros_topic commands = {"cmd_vel", ROS_TWIST, PSC_ROS_RELIABLE, 1};
    psc_ros_topic ticks = {"/clock", ROS_CLOCK, PSC_ROS_RELIABLE, 1};
    psc_ros_catch_interrupts();
    PSC_TRY(psc_ros_join(identity, &base->network, error));
    if (clock)
        PSC_TRY(psc_ros_advertise(base->network, ticks, &base->clock, error));
    PSC_TRY(psc_ros_advertise(base->network, transforms, &base->transforms, error));
    PSC_TRY(psc_ros_advertise(base->network, clouds, &base->clouds, error));
    return psc_ros_inbox_open(base->network, commands, &base->commands, error);
}

void psc_ros_base_close(psc_ros_base *base) {
    psc_ros_inbox_close(base->commands);
    psc_ros_leave(base->network);
    free(base->packed.items);
}

static ros_transform link_of(ros_header parent, const char *child, const psc_pose *pose) {
    double q[4];
    ros_unit_quaternion(pose, q);
    return (ros_transform){
        parent,
        ROS_TEXT(child),
        {{pose->position[0], pose->position[1], pose->position[2]}, {q[1], q[2], q[3], q[0]}}};
}

/* A sweep's points have times, in seconds after the stamp, as a Velodyne's do. */
static psc_status publish_cloud(psc_ros_base *base, const psc_scan *scan, ros_header header) {
    ros_point_field fields[] = {{"x", 0, FIELD_FLOAT32, 1},
                                {"y", 4, FIELD_FLOAT32, 1},
                                {"z", 8, FIELD_FLOAT32, 1},
                                {"time", 12, FIELD_FLOAT32, 1}};
    uint32_t field_count = scan->times ? 4 : 3;
    if (!PSC_ROOM(base->packed, field_count * scan->count))
        return PSC_OUT_OF_MEMORY;
    for (size_t i = 0; i < scan->count; i++)
        for (size_t k = 0; k < field_count; k++)
            base->packed.items[field_count * i + k] =
                (float)(k < 3 ? scan->points[3 * i + k] : scan->times[i]);
    uint32_t step = field_count * sizeof(float), bytes = step * (uint32_t)scan->count;
    ros_point_cloud cloud = {.header = header,
                             .height = 1,
                             .width = (uint32_t)scan->count,
                             .fields = ROS_SEQUENCE(fields, field_count),
                             .is_bigendian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__,
                             .point_step = step,
                             .row_step = bytes,
                             .data = ROS_SEQUENCE((uint8_t *)base->packed.items, bytes)};
    psc_ros_publish(base->clouds, &cloud);
    return PSC_OK;
}

psc_status psc_ros_base_publish(psc_ros_base *base, const psc_robot_state *state,
                                const psc_pose *to_map, const psc_scan *scan) {
    double stamp = EPOCH + state->time;
    if (base->clock)
        psc_ros_publish(base->clock, &(ros_clock){ros_time_at(stamp)});
    const double *at = state->position;
    psc_pose body = pose_from_yaw(at[0], at[1], at[2], state->yaw);
    psc_pose to_odom = to_map ? pose_inverse(to_map) : pose_identity();
    psc_pose odometry = pose_compose(&to_odom, &body);
    ros_transform links[3] = {
        link_of(ros_header_at(stamp, "odom"), PSC_ROS_ROBOT_FRAME, &odometry)};
    uint32_t count = 1;
    if (to_map)
        links[count++] = link_of(ros_header_at(stamp, "map"), "odom", to_map);
    if (!scan) {
        psc_ros_publish(base->transforms, &(ros_tf_message){ROS_SEQUENCE(links, count)});
        return PSC_OK;
    }
    /* base_link stays level, so the body's tilt is in the sensor's link. */
    const char *sensor = scan->sensor->kind == PSC_SENSOR_CAMERA ? "depth_optical_frame" : "lidar";
    psc_pose back = pose_inverse(&body), mount = pose_compose(&back, &scan->pose);
    links[count++] = link_of(ros_header_at(stamp, PSC_ROS_ROBOT_FRAME), sensor, &mount);
    psc_ros_publish(base->transforms, &(ros_tf_message){ROS_SEQUENCE(links, count)});
    return publish_cloud(base, scan, ros_header_at(stamp, sensor));
}

psc_command psc_ros_base_command(psc_ros_base *base, const psc_robot_state *state) {
    psc_ros_letter letter;
    if (psc_ros_inbox_take(base->commands, &letter)) {
        ros_twist twist = *(const ros_twist *)letter.message;
        if (!isfinite(twist.linear.x + twist.linear.y + twist.linear.z + twist.angular.z))
            twist = (ros_twist){0};
        vec_copy(base->linear, (double[]){twist.linear.x, twist.linear.y, twist.linear.z});
        base->yaw_rate = twist.angular.z;
        base->lapse = state->time + COMMAND_LIFE;
        psc_ros_letter_release(&letter);
    }
    if (state->time > base->lapse)
        return (psc_command){0};
    psc_command command = {.speed = base->linear[0], .yaw_rate = base->yaw_rate};
    psc_pose turn = pose_from_yaw(0, 0, 0, state->yaw);
    pose_apply(command.velocity, &turn, base->linear);
    return command;
}
