/* The ROS messages that mapping needs, in ROS 1's encoding or in CDR. Whatever is malformed
 * leaves the wire failed. */
#ifndef PSC_IO_BAG_MESSAGES_H
#define PSC_IO_BAG_MESSAGES_H

#include "io/bag/bag.h"
#include "io/depth.h"
#include "io/ros_scans.h"

typedef struct psc_header {
    double stamp; /* s */
    psc_name frame;
} psc_header;

typedef struct psc_transform {
    psc_header header;
    psc_name child; /* empty for a bare pose */
    psc_pose pose;
    bool valid; /* finite, with a unit quaternion */
} psc_transform;

typedef struct psc_camera_info {
    psc_intrinsics raw, rectified;
    bool known_model;
} psc_camera_info;

void psc_decode_header(psc_wire *wire, psc_header *header);
/* One of a TFMessage's, which follow their number; or that of an odometry or pose message. */
void psc_decode_transform(psc_wire *wire, psc_message_kind kind, psc_transform *transform);
/* These follow the header. */
void psc_decode_cloud(psc_wire *wire, psc_ros_cloud *cloud);
void psc_decode_livox(psc_wire *wire, psc_ros_cloud *cloud);
void psc_decode_laser(psc_wire *wire, psc_ros_laser *laser);
/* The type's kind is 0 unless the encoding is one of depth. */
void psc_decode_image(psc_wire *wire, const char *topic, psc_depth_image *image);
void psc_decode_camera_info(psc_wire *wire, psc_camera_info *info);
bool psc_same_camera(const psc_camera_info *first, const psc_camera_info *second);
/* Whether the name is that of images without distortion, such as image_rect_raw. */
bool psc_topic_is_rectified(const char *topic);

#endif
