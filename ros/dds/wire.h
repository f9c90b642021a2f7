/* Messages as idlc makes them of messages.idl; see ros/types.h. */
#ifndef PSC_ROS_DDS_WIRE_H
#define PSC_ROS_DDS_WIRE_H

#include <messages.h>

#define PSC_ROS_HAS_LIVOX
#define PSC_ROS_HAS_PX4

#define ROS_STRUCT(package, type) package##_msg_dds__##type##_
#define ROS_TEXT(text) ((char *)(text))
#define ROS_SEQUENCE(items, count)                                                                 \
    { (uint32_t)(count), (uint32_t)(count), (items), false }
#define ROS_CHARS(field) (field)
#define ROS_ITEMS(field) ((field)._buffer)
#define ROS_LENGTH(field) ((field)._length)

#endif
