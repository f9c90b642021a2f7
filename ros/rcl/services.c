/* The node's services. They are polled between scans, on the thread that maps. */
#include "ros/rcl/parameters.h"

#include <assert.h>
#include <rosidl_runtime_c/string_functions.h>
#include <std_srvs/srv/trigger.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_SERVICES = 16 };

typedef struct service service;
typedef void poller(psc_ros_services *all, service *self);

struct service {
    rcl_service_t handle;
    poller *poll;
    const psc_ros_command *command; /* or NULL */
};

struct psc_ros_services {
    psc_ros_registry registry;
    void *context; /* for the commands */
    service list[MOST_SERVICES];
    size_t count;
};

static void obey(const psc_ros_services *all, const psc_ros_command *command,
                 std_srvs__srv__Trigger_Response *response) {
    psc_error reply = {""};
    response->success = command->obey(all->context, &reply);
    rosidl_runtime_c__String__assign(&response->message, reply.message);
    psc_ros_tell(response->success ? PSC_ROS_INFO : PSC_ROS_WARNING, "%s: %s", command->name,
                 reply.message);
}

/* Defines a poller, which answers one request if there is one. */
#define POLLER(name, type, answer)                                                                 \
    static void poll_##name(psc_ros_services *all, service *self) {                                \
        type##_Request *request = type##_Request__create();                                        \
        type##_Response *response = type##_Response__create();                                     \
        rmw_request_id_t id;                                                                       \
        if (request && response &&                                                                 \
            psc_ros_succeeds(rcl_take_request(&self->handle, &id, request))) {                     \
            answer;                                                                                \
            psc_ros_let_be(rcl_send_response(&self->handle, &id, response));                       \
        }                                                                                          \
        type##_Request__destroy(request);                                                          \
        type##_Response__destroy(response);                                                        \
    }
#define PARAMETER_POLLER(name, type)                                                               \
    POLLER(name, rcl_interfaces__srv__##type, psc_ros_##name(&all->registry, request, response))

PSC_ROS_PARAMETER_SERVICES(PARAMETER_POLLER)
POLLER(command, std_srvs__srv__Trigger, obey(all, self->command, response))

static psc_status add(psc_ros_network *network, const char *name,
                      const rosidl_service_type_support_t *support, poller *poll,
                      const psc_ros_command *command, psc_error *error) {
    psc_ros_services *all = network->services;
    assert(all->count < MOST_SERVICES);
    service *self = &all->list[all->count];
    *self = (service){rcl_get_zero_initialized_service(), poll, command};
    char own[PSC_ROS_NAME_BYTES];
    snprintf(own, sizeof own, "~/%s", name);
    rcl_service_options_t options = rcl_service_get_default_options();
    if (!command)
        options.qos = rmw_qos_profile_parameters;
    PSC_TRY(psc_ros_check(rcl_service_init(&self->handle, &network->node, support, own, &options),
                          "offer", own, error));
    all->count++;
    return PSC_OK;
}

psc_status psc_ros_offer(psc_ros_network *network, const psc_ros_parameters *parameters,
                         const psc_ros_command *commands, void *context, psc_error *error) {
    psc_ros_services *all = network->services = calloc(1, sizeof *all);
    if (!all)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    all->context = context;
    all->registry = (psc_ros_registry){.parameters = parameters,
                                       .node = rcl_node_get_fully_qualified_name(&network->node)};
    PSC_TRY(psc_ros_add_writer(
        network, ROSIDL_GET_MSG_TYPE_SUPPORT(rcl_interfaces, msg, ParameterEvent),
        "/parameter_events", rmw_qos_profile_parameter_events, &all->registry.events, error));
#define ADD(name, type)                                                                            \
    PSC_TRY(add(network, #name, ROSIDL_GET_SRV_TYPE_SUPPORT(rcl_interfaces, srv, type),            \
                poll_##name, NULL, error));
    PSC_ROS_PARAMETER_SERVICES(ADD)
    for (; commands->name; commands++)
        PSC_TRY(add(network, commands->name, ROSIDL_GET_SRV_TYPE_SUPPORT(std_srvs, srv, Trigger),
                    poll_command, commands, error));
    return PSC_OK;
}

void psc_ros_serve(psc_ros_network *network) {
    psc_ros_services *all = network->services;
    for (size_t i = 0; i < all->count; i++)
        all->list[i].poll(all, &all->list[i]);
}

void psc_ros_services_close(psc_ros_network *network) {
    psc_ros_services *all = network->services;
    for (size_t i = 0; all && i < all->count; i++)
        psc_ros_let_be(rcl_service_fini(&all->list[i].handle, &network->node));
    free(all);
}
