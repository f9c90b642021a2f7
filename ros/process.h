/* What the whole process shares, whichever transport it has: signals, sockets and waiting. */
#ifndef PSC_ROS_PROCESS_H
#define PSC_ROS_PROCESS_H

#include "polyscout/base.h"

/* From here on, SIGINT, SIGTERM and SIGHUP only ask the program to finish, so that it can stop the
 * robot and save. */
void psc_ros_catch_interrupts(void);
bool psc_ros_is_interrupted(void);

/* DDS sends on the chosen interface but listens on all, and has no setting for that. A goal moves a
 * robot, so call this, which ties its sockets to loopback, before there is a reader. */
psc_status psc_ros_confine_sockets(psc_error *error);
/* A cloud comes as a burst of datagrams, and losing one loses it all. */
void psc_ros_enlarge_buffers(void);
/* The datagrams that the kernel has dropped because those buffers were full. */
size_t psc_ros_count_overflows(void);

/* Returns when psc_ros_wake has been called since the last wait, or after the time, s. */
void psc_ros_wait(double longest);
void psc_ros_wake(void);
void psc_ros_sleep(double seconds);

#endif
