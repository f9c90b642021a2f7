#include "ros/action.h"

#include "ros/rcl/session.h"

#ifdef PSC_ROS_HAS_NAV2

#include "polyscout/support/clock.h"
#include "ros/process.h"

#include <nav2_msgs/action/navigate_to_pose.h>
#include <rcl_action/rcl_action.h>
#include <stdlib.h>
#include <sys/random.h>

#define NAV2(name) nav2_msgs__action__NavigateToPose_##name

typedef struct client {
    psc_ros_action calls;
    rcl_node_t *node;
    rcl_action_client_t handle;
    unique_identifier_msgs__msg__UUID goal;
    bool wanted; /* that goal has been sent, and has neither ended nor been cancelled */
    /* The numbers of the requests that are still to be answered, or 0. */
    int64_t sending, awaiting, cancelling;
} client;

static bool is_ready(psc_ros_action *action) {
    client *self = (client *)action;
    bool available = false;
    psc_ros_let_be(rcl_action_server_is_available(self->node, &self->handle, &available));
    return available;
}

static bool send_goal(psc_ros_action *action, const ros_pose_stamped *goal) {
    client *self = (client *)action;
    NAV2(SendGoal_Request) request = {.goal = {.pose = *goal, .behavior_tree = ROS_TEXT("")}};
    uint8_t *id = request.goal_id.uuid;
    int64_t number;
    if (getrandom(id, sizeof request.goal_id.uuid, 0) != sizeof request.goal_id.uuid ||
        !psc_ros_succeeds(rcl_action_send_goal_request(&self->handle, &request, &number)))
        return false;
    self->goal = request.goal_id;
    self->sending = number;
    self->awaiting = 0;
    self->wanted = true;
    return true;
}

/* A request with an id and no stamp cancels that goal alone. */
static void request_cancel(client *self) {
    const action_msgs__srv__CancelGoal_Request request = {.goal_info.goal_id = self->goal};
    psc_ros_let_be(rcl_action_send_cancel_request(&self->handle, &request, &self->cancelling));
}

static void cancel(psc_ros_action *action) {
    client *self = (client *)action;
    if (self->wanted)
        request_cancel(self);
    self->wanted = false;
}

static psc_ros_answer take_acceptance(client *self) {
    NAV2(SendGoal_Response) response = {0};
    rmw_request_id_t id;
    bool answered = false;
    while (!answered &&
           psc_ros_succeeds(rcl_action_take_goal_response(&self->handle, &id, &response)))
        answered = id.sequence_number == self->sending;
    if (!answered)
        return ANSWER_NONE;
    self->sending = 0;
    /* The cancellation may have overtaken the goal. */
    if (!self->wanted && response.accepted)
        request_cancel(self);
    if (!self->wanted)
        return ANSWER_NONE;
    self->wanted = response.accepted;
    if (!response.accepted)
        return ANSWER_REFUSED;
    const NAV2(GetResult_Request) request = {self->goal};
    psc_ros_let_be(rcl_action_send_result_request(&self->handle, &request, &self->awaiting));
    return ANSWER_ACCEPTED;
}

static psc_ros_answer take_result(client *self) {
    NAV2(GetResult_Response) *response = NAV2(GetResult_Response__create)();
    psc_ros_answer answer = ANSWER_NONE;
    for (rmw_request_id_t id; response && psc_ros_succeeds(rcl_action_take_result_response(
                                              &self->handle, &id, response));) {
        if (id.sequence_number != self->awaiting || !self->wanted)
            continue;
        self->wanted = false;
        answer = response->status == GOAL_STATE_SUCCEEDED  ? ANSWER_SUCCEEDED
                 : response->status == GOAL_STATE_CANCELED ? ANSWER_CANCELLED
                                                           : ANSWER_ABORTED;
    }
    NAV2(GetResult_Response__destroy)(response);
    return answer;
}

static void take_cancellations(client *self) {
    action_msgs__srv__CancelGoal_Response *response =
        action_msgs__srv__CancelGoal_Response__create();
    for (rmw_request_id_t id; response && psc_ros_succeeds(rcl_action_take_cancel_response(
                                              &self->handle, &id, response));)
        if (id.sequence_number == self->cancelling)
            self->cancelling = 0;
    action_msgs__srv__CancelGoal_Response__destroy(response);
}

/* Feedback and status are not read; their queues keep only the latest. */
static psc_ros_answer poll_server(psc_ros_action *action) {
    client *self = (client *)action;
    take_cancellations(self);
    psc_ros_answer answer = take_acceptance(self);
    return answer == ANSWER_NONE ? take_result(self) : answer;
}

static void close_client(psc_ros_action *action) {
    client *self = (client *)action;
    cancel(action);
    for (double end = psc_clock() + 1; (self->sending || self->cancelling) && psc_clock() < end;
         psc_ros_sleep(0.01))
        poll_server(action);
    psc_ros_let_be(rcl_action_client_fini(&self->handle, self->node));
    free(self);
}

psc_status psc_ros_action_open(psc_ros_network *network, const char *name, psc_ros_action **out,
                               psc_error *error) {
    /* rcl remaps only the action's inner topics, so its name is remapped here. */
    char full[PSC_ROS_NAME_BYTES];
    PSC_TRY(psc_ros_resolve(network, name, full, error));
    client *self = malloc(sizeof *self);
    if (!self)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    *self = (client){.calls = {is_ready, send_goal, cancel, poll_server, close_client},
                     .node = &network->node,
                     .handle = rcl_action_get_zero_initialized_client()};
    rcl_action_client_options_t options = rcl_action_client_get_default_options();
    rcl_ret_t code = rcl_action_client_init(
        &self->handle, self->node, ROSIDL_GET_ACTION_TYPE_SUPPORT(nav2_msgs, NavigateToPose), full,
        &options);
    if (code == RCL_RET_OK)
        *out = &self->calls;
    else
        free(self);
    return psc_ros_check(code, "call the action", full, error);
}

#else

psc_status psc_ros_action_open(psc_ros_network *network, const char *name, psc_ros_action **out,
                               psc_error *error) {
    (void)network, (void)name, (void)out;
    return PSC_FAIL(error, PSC_UNSUPPORTED,
                    "--nav2 needs nav2_msgs, which was not there when this node was built");
}

#endif
