/* The messages that the node uses, under short names. Their structs have the same fields in both
 * transports. Each transport's wire.h says how texts and sequences are written and read:
 *     ROS_TEXT(text), ROS_SEQUENCE(items, count)     initialise a field, which borrows
 *     ROS_CHARS(field), ROS_ITEMS(field), ROS_LENGTH(field)
 * Every text of a message must be initialised before it is published. */
#ifndef PSC_ROS_TYPES_H
#define PSC_ROS_TYPES_H

#include "polyscout/support/pose.h"
#include "wire.h"

/* X(constant, short name, package, name), for those that are sent by themselves. */
#define ROS_COMMON_MESSAGES(X)                                                                     \
    X(ROS_STRING, string, std_msgs, String)                                                        \
    X(ROS_CLOCK, clock, rosgraph_msgs, Clock)                                                      \
    X(ROS_POSE_STAMPED, pose_stamped, geometry_msgs, PoseStamped)                                  \
    X(ROS_TWIST, twist, geometry_msgs, Twist)                                                      \
    X(ROS_TWIST_STAMPED, twist_stamped, geometry_msgs, TwistStamped)                               \
    X(ROS_TF_MESSAGE, tf_message, tf2_msgs, TFMessage)                                             \
    X(ROS_PATH, path, nav_msgs, Path)                                                              \
    X(ROS_ODOMETRY, odometry, nav_msgs, Odometry)                                                  \
    X(ROS_GRID, grid, nav_msgs, OccupancyGrid)                                                     \
    X(ROS_LASER_SCAN, laser_scan, sensor_msgs, LaserScan)                                          \
    X(ROS_POINT_CLOUD, point_cloud, sensor_msgs, PointCloud2)                                      \
    X(ROS_MARKER_ARRAY, marker_array, visualization_msgs, MarkerArray)                             \
    X(ROS_DIAGNOSTICS, diagnostics, diagnostic_msgs, DiagnosticArray)                              \
    X(ROS_CELL_MAP, cell_map, polyscout_msgs, CellMap)                                             \
    X(ROS_MAP_CHANGES, map_changes, polyscout_msgs, MapChanges)                                    \
    X(ROS_CORRIDOR, corridor, polyscout_msgs, Corridor)                                            \
    X(ROS_FLEET_PACKET, fleet_packet, polyscout_msgs, FleetPacket)

#ifdef PSC_ROS_HAS_LIVOX
#define ROS_LIVOX_MESSAGES(X) X(ROS_LIVOX_CLOUD, livox_cloud, livox_ros_driver2, CustomMsg)
#else
#define ROS_LIVOX_MESSAGES(X)
#endif

#ifdef PSC_ROS_HAS_PX4
#define ROS_PX4_MESSAGES(X)                                                                        \
    X(ROS_PX4_SETPOINT, px4_setpoint, px4_msgs, TrajectorySetpoint)                                \
    X(ROS_PX4_MODE, px4_mode, px4_msgs, OffboardControlMode)                                       \
    X(ROS_PX4_ODOMETRY, px4_odometry, px4_msgs, VehicleOdometry)
#else
#define ROS_PX4_MESSAGES(X)
#endif

#define ROS_MESSAGES(X) ROS_COMMON_MESSAGES(X) ROS_LIVOX_MESSAGES(X) ROS_PX4_MESSAGES(X)

#define ROS_CONSTANT(constant, name, package, type) constant,
typedef enum psc_ros_type { ROS_MESSAGES(ROS_CONSTANT) } psc_ros_type;
#define ROS_TYPEDEF(constant, name, package, type) typedef ROS_STRUCT(package, type) ros_##name;
ROS_MESSAGES(ROS_TYPEDEF)

typedef ROS_STRUCT(builtin_interfaces, Time) ros_time;
typedef ROS_STRUCT(std_msgs, Header) ros_header;
typedef ROS_STRUCT(std_msgs, ColorRGBA) ros_colour;
typedef ROS_STRUCT(geometry_msgs, Point) ros_point;
typedef ROS_STRUCT(geometry_msgs, Quaternion) ros_quaternion;
typedef ROS_STRUCT(geometry_msgs, Pose) ros_pose;
typedef ROS_STRUCT(geometry_msgs, TransformStamped) ros_transform;
typedef ROS_STRUCT(sensor_msgs, PointField) ros_point_field;
typedef ROS_STRUCT(visualization_msgs, Marker) ros_marker;
typedef ROS_STRUCT(diagnostic_msgs, DiagnosticStatus) ros_diagnostic;
typedef ROS_STRUCT(diagnostic_msgs, KeyValue) ros_key_value;
typedef ROS_STRUCT(polyscout_msgs, Halfspace) ros_halfspace;
typedef ROS_STRUCT(polyscout_msgs, Cell) ros_cell;
typedef ROS_STRUCT(polyscout_msgs, Edge) ros_edge;

static inline double ros_seconds(ros_time stamp) {
    return stamp.sec + 1e-9 * stamp.nanosec;
}

/* A time that a stamp cannot hold gives 0, which means "the latest". */
static inline ros_time ros_time_at(double time) {
    double whole = floor(time);
    return fabs(whole) < INT32_MAX ? (ros_time){(int32_t)whole, (uint32_t)((time - whole) * 1e9)}
                                   : (ros_time){0, 0};
}

/* Borrows the frame. */
static inline ros_header ros_header_at(double time, const char *frame) {
    return (ros_header){ros_time_at(time), ROS_TEXT(frame)};
}

static inline ros_point ros_point_of(const double point[3]) {
    return (ros_point){point[0], point[1], point[2]};
}

static inline ros_pose ros_level_pose(const double point[3], double yaw) {
    return (ros_pose){ros_point_of(point), {0, 0, sin(yaw / 2), cos(yaw / 2)}};
}

/* Not finite if the quaternion is 0. */
static inline psc_pose ros_read_pose(const ros_pose *pose) {
    const ros_point *at = &pose->position;
    const ros_quaternion *q = &pose->orientation;
    return pose_from_quaternion((double[]){at->x, at->y, at->z},
                                (double[]){q->w, q->x, q->y, q->z});
}

/* w, x, y, z. */
static inline void ros_unit_quaternion(const psc_pose *pose, double q[4]) {
    pose_quaternion_of(pose->rotation, q);
    double length = hypot(q[0], vec_norm(q + 1));
    for (int k = 0; k < 4; k++)
        q[k] /= length;
}

static inline double ros_yaw_of(const psc_pose *pose) {
    return atan2(pose->rotation[3], pose->rotation[0]);
}

#endif
