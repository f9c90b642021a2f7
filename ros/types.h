/* Short names for the structs that idlc makes of messages.idl, and conversions from them. */
#ifndef PSC_ROS_TYPES_H
#define PSC_ROS_TYPES_H

#include "polyscout/support/pose.h"

#include <messages.h>

typedef builtin_interfaces_msg_dds__Time_ ros_time;
typedef std_msgs_msg_dds__Header_ ros_header;
typedef std_msgs_msg_dds__ColorRGBA_ ros_colour;
typedef std_msgs_msg_dds__String_ ros_string;
typedef geometry_msgs_msg_dds__Point_ ros_point;
typedef geometry_msgs_msg_dds__Quaternion_ ros_quaternion;
typedef geometry_msgs_msg_dds__PoseStamped_ ros_pose_stamped;
typedef geometry_msgs_msg_dds__TransformStamped_ ros_transform;
typedef geometry_msgs_msg_dds__Twist_ ros_twist;
typedef geometry_msgs_msg_dds__TwistStamped_ ros_twist_stamped;
typedef tf2_msgs_msg_dds__TFMessage_ ros_tf_message;
typedef nav_msgs_msg_dds__Path_ ros_path;
typedef sensor_msgs_msg_dds__LaserScan_ ros_laser_scan;
typedef sensor_msgs_msg_dds__PointField_ ros_point_field;
typedef sensor_msgs_msg_dds__PointCloud2_ ros_point_cloud;
typedef livox_ros_driver2_msg_dds__CustomMsg_ ros_livox_cloud;
typedef visualization_msgs_msg_dds__Marker_ ros_marker;
typedef visualization_msgs_msg_dds__MarkerArray_ ros_marker_array;

#define ROS_STRING (&std_msgs_msg_dds__String__desc)
#define ROS_POSE_STAMPED (&geometry_msgs_msg_dds__PoseStamped__desc)
#define ROS_TWIST (&geometry_msgs_msg_dds__Twist__desc)
#define ROS_TWIST_STAMPED (&geometry_msgs_msg_dds__TwistStamped__desc)
#define ROS_TF_MESSAGE (&tf2_msgs_msg_dds__TFMessage__desc)
#define ROS_PATH (&nav_msgs_msg_dds__Path__desc)
#define ROS_LASER_SCAN (&sensor_msgs_msg_dds__LaserScan__desc)
#define ROS_POINT_CLOUD (&sensor_msgs_msg_dds__PointCloud2__desc)
#define ROS_LIVOX_CLOUD (&livox_ros_driver2_msg_dds__CustomMsg__desc)
#define ROS_MARKER_ARRAY (&visualization_msgs_msg_dds__MarkerArray__desc)

/* Initialises a message's sequence with a borrowed array. */
#define ROS_SEQUENCE(items, count)                                                                 \
    { (uint32_t)(count), (uint32_t)(count), (items), false }

static inline double ros_seconds(ros_time stamp) {
    return stamp.sec + 1e-9 * stamp.nanosec;
}

/* Borrows the frame. */
static inline ros_header ros_header_at(double time, const char *frame) {
    double whole = floor(time);
    return (ros_header){{(int32_t)whole, (uint32_t)((time - whole) * 1e9)}, (char *)frame};
}

static inline ros_point ros_point_of(const double point[3]) {
    return (ros_point){point[0], point[1], point[2]};
}

#endif
