/* The answers of the services that every ROS node has for its parameters. */
#ifndef PSC_ROS_RCL_PARAMETERS_H
#define PSC_ROS_RCL_PARAMETERS_H

#include "ros/rcl/session.h"

#include <rcl_interfaces/msg/parameter_event.h>
#include <rcl_interfaces/srv/describe_parameters.h>
#include <rcl_interfaces/srv/get_parameter_types.h>
#include <rcl_interfaces/srv/get_parameters.h>
#include <rcl_interfaces/srv/list_parameters.h>
#include <rcl_interfaces/srv/set_parameters.h>
#include <rcl_interfaces/srv/set_parameters_atomically.h>

typedef struct psc_ros_registry {
    const psc_ros_parameters *parameters;
    psc_ros_writer *events;
    const char *node; /* its name from the root */
} psc_ros_registry;

/* X(the service's name, its type). */
#define PSC_ROS_PARAMETER_SERVICES(X)                                                              \
    X(list_parameters, ListParameters)                                                             \
    X(describe_parameters, DescribeParameters)                                                     \
    X(get_parameter_types, GetParameterTypes)                                                      \
    X(get_parameters, GetParameters)                                                               \
    X(set_parameters, SetParameters)                                                               \
    X(set_parameters_atomically, SetParametersAtomically)

/* Each fills a new response, which stays short if memory runs out. */
#define PSC_ROS_DECLARE_ANSWER(name, type)                                                         \
    void psc_ros_##name(const psc_ros_registry *registry,                                          \
                        const rcl_interfaces__srv__##type##_Request *request,                      \
                        rcl_interfaces__srv__##type##_Response *response);
PSC_ROS_PARAMETER_SERVICES(PSC_ROS_DECLARE_ANSWER)

#endif
