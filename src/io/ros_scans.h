/* ROS's sensor messages as points, whether they come from a bag or from the network. */
#ifndef PSC_IO_ROS_SCANS_H
#define PSC_IO_ROS_SCANS_H

#include "io/records.h"
#include "polyscout/scan.h"

/* sensor_msgs/PointCloud2. Zero it, set these, and pass each field to psc_ros_cloud_field. */
typedef struct psc_ros_cloud {
    uint32_t height, width, point_step, row_step;
    bool big_endian;
    const uint8_t *data;
    size_t data_size;
    struct {
        bool present;
        uint32_t offset;
        uint8_t datatype;
    } axes[3];
} psc_ros_cloud;

/* sensor_msgs/LaserScan. */
typedef struct psc_ros_laser {
    double angle_min, angle_increment; /* rad */
    double range_min, range_max;       /* m */
    const void *ranges;                /* float32, at any alignment */
    size_t count;
    bool big_endian;
} psc_ros_laser;

void psc_ros_cloud_field(psc_ros_cloud *cloud, const char *name, uint32_t offset, uint8_t datatype);
/* These replace the points, reusing their memory, and fill the sensor. For a psc_scan, cast
 * points->items to const double *. */
psc_status psc_ros_cloud_convert(const psc_ros_cloud *cloud, psc_points *points, psc_sensor *sensor,
                                 psc_error *error);
psc_status psc_ros_laser_convert(const psc_ros_laser *laser, psc_points *points, psc_sensor *sensor,
                                 psc_error *error);

#endif
