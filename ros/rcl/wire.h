/* Messages as rosidl makes them; see ros/types.h. */
#ifndef PSC_ROS_RCL_WIRE_H
#define PSC_ROS_RCL_WIRE_H

#include <diagnostic_msgs/msg/diagnostic_array.h>
#include <geometry_msgs/msg/pose_stamped.h>
#include <geometry_msgs/msg/twist.h>
#include <geometry_msgs/msg/twist_stamped.h>
#include <nav_msgs/msg/occupancy_grid.h>
#include <nav_msgs/msg/odometry.h>
#include <nav_msgs/msg/path.h>
#include <polyscout_msgs/msg/cell_map.h>
#include <polyscout_msgs/msg/corridor.h>
#include <polyscout_msgs/msg/fleet_packet.h>
#include <polyscout_msgs/msg/map_changes.h>
#include <rosgraph_msgs/msg/clock.h>
#include <sensor_msgs/msg/laser_scan.h>
#include <sensor_msgs/msg/point_cloud2.h>
#include <std_msgs/msg/string.h>
#include <string.h>
#include <tf2_msgs/msg/tf_message.h>
#include <visualization_msgs/msg/marker_array.h>

#ifdef PSC_ROS_HAS_LIVOX
#include <livox_ros_driver2/msg/custom_msg.h>
#endif
#ifdef PSC_ROS_HAS_PX4
#include <px4_msgs/msg/offboard_control_mode.h>
#include <px4_msgs/msg/trajectory_setpoint.h>
#include <px4_msgs/msg/vehicle_odometry.h>
#endif

#define ROS_STRUCT(package, type) package##__msg__##type
#define ROS_TEXT(text)                                                                             \
    { .data = (char *)(text), .size = strlen(text), .capacity = strlen(text) + 1 }
#define ROS_SEQUENCE(items, count)                                                                 \
    { .data = (items), .size = (count), .capacity = (count) }
#define ROS_CHARS(field) ((field).data)
#define ROS_ITEMS(field) ((field).data)
#define ROS_LENGTH(field) ((field).size)

#endif
