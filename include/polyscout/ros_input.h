/* Turns one sensor's ROS messages into posed scans as they come, by the rules that bags are read
 * by. It needs no ROS: the caller says where the message's fields are. Link polyscout_io. */
#ifndef POLYSCOUT_ROS_INPUT_H
#define POLYSCOUT_ROS_INPUT_H

#include "polyscout/frames.h"
#include "polyscout/io.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psc_ros_field {
    bool present;
    uint8_t datatype; /* as in PointField */
    uint32_t offset;
} psc_ros_field;

/* sensor_msgs/PointCloud2. Zero it, set it up to data_size, and add each of its fields. */
typedef struct psc_ros_cloud {
    uint32_t height, width, point_step, row_step;
    bool big_endian;
    const uint8_t *data;
    size_t data_size;
    psc_ros_field fields[4]; /* x, y, z and the time */
    bool has_curvature;
} psc_ros_cloud;

/* sensor_msgs/LaserScan. */
typedef struct psc_ros_laser {
    double angle_min, angle_increment; /* rad */
    double time_increment;             /* s */
    double range_min, range_max;       /* m */
    const void *ranges;                /* float32, at any alignment */
    size_t count;
    bool big_endian;
} psc_ros_laser;

PSC_API void psc_ros_cloud_add_field(psc_ros_cloud *cloud, const char *name, uint32_t offset,
                                     uint8_t datatype);
/* Describes the points of a Livox CustomMsg, which begin with offset_time, x, y and z. */
PSC_API void psc_ros_cloud_of_livox(psc_ros_cloud *cloud, const void *points, uint32_t count,
                                    uint32_t point_step, bool big_endian);

typedef struct psc_ros_input psc_ros_input;

/* For the sensor with this place among the options' topics, or 0 without them. Of the options it
 * also reads the sensor, the sensor's and the base frame, deskewing and warn; what they point to
 * must last as long as the input. The topic's name is for messages. */
PSC_API psc_status psc_ros_input_create(const psc_read_options *options, size_t index,
                                        const char *topic, psc_ros_input **out, psc_error *error);
PSC_API void psc_ros_input_destroy(psc_ros_input *input);

/* Each copies a message, with the stamp and frame of its header, in place of the one before. */
PSC_API psc_status psc_ros_input_take_cloud(psc_ros_input *input, double stamp, const char *frame,
                                            const psc_ros_cloud *cloud, psc_error *error);
PSC_API psc_status psc_ros_input_take_laser(psc_ros_input *input, double stamp, const char *frame,
                                            const psc_ros_laser *laser, psc_error *error);

/* Where that message's beams start: the frame that was given, or else its own or, if that is the
 * world's or the robot's, the only one named like a sensor. NULL if it is fixed and none is. */
PSC_API const char *psc_ros_input_sensor_frame(const psc_ros_input *input,
                                               const psc_frames *frames);
/* The frame to map in: map, world or odom if the sensor hangs from one, or else a root that is not
 * the robot's base and in which the sensor moves. NULL if there is none. */
PSC_API const char *psc_ros_input_fixed_frame(const psc_ros_input *input, const psc_frames *frames);
/* The robot's centre, from which the mount is measured. NULL if the sensor's frame is. */
PSC_API const char *psc_ros_input_base_frame(const psc_ros_input *input, const psc_frames *frames,
                                             const char *fixed_frame);

/* Makes the scan of that message, once; it lasts until the next is taken. If may_wait is set and
 * transforms that are still to come would help, scan is set to NULL: call again. Otherwise a sweep
 * goes as far as they do, and PSC_NOT_FOUND says that the stamp itself has no pose. */
PSC_API psc_status psc_ros_input_scan(psc_ros_input *input, const psc_frames *frames,
                                      const char *fixed_frame, bool may_wait, const psc_scan **scan,
                                      psc_error *error);

#ifdef __cplusplus
}
#endif
#endif
