/* The transport on rcl, and so on whichever middleware the robot uses. */
#include "ros/process.h"
#include "ros/rcl/session.h"

#include <assert.h>
#include <rcl/graph.h>
#include <rcl/logging.h>
#include <rcl/logging_rosout.h>
#include <rcutils/logging.h>
#include <stdio.h>
#include <stdlib.h>

/* Humble has no ranges of discovery, and its nodes open /rosout by themselves. */
#if __has_include(<rmw/discovery_options.h>)
#define IS_HUMBLE 0
#else
#define IS_HUMBLE 1
#endif

/* rosidl's functions each take their own type, so each message gets its own wrappers. */
#define WRAPPERS(constant, name, package, type)                                                    \
    static void *create_##name(void) {                                                             \
        return package##__msg__##type##__create();                                                 \
    }                                                                                              \
    static void destroy_##name(void *message) {                                                    \
        package##__msg__##type##__destroy(message);                                                \
    }                                                                                              \
    static const rosidl_message_type_support_t *support_##name(void) {                             \
        return ROSIDL_GET_MSG_TYPE_SUPPORT(package, msg, type);                                    \
    }
ROS_MESSAGES(WRAPPERS)

#define ENTRY(constant, name, package, type)                                                       \
    {#package "/msg/" #type, create_##name, destroy_##name, support_##name},
static const struct {
    const char *name;
    void *(*create)(void);
    void (*destroy)(void *message);
    const rosidl_message_type_support_t *(*support)(void);
} TYPES[] = {ROS_MESSAGES(ENTRY)};

const rosidl_message_type_support_t *psc_ros_support_of(psc_ros_type type) {
    return TYPES[type].support();
}

void *psc_ros_create_message(psc_ros_type type) {
    return TYPES[type].create();
}

void psc_ros_discard(psc_ros_type type, void *message) {
    TYPES[type].destroy(message);
}

psc_status psc_ros_check(rcl_ret_t code, const char *doing, const char *what, psc_error *error) {
    if (code == RCL_RET_OK)
        return PSC_OK;
    psc_describe(error, "cannot %s %s: %s", doing, what,
                 rcl_error_is_set() ? rcl_get_error_state()->message : "rcl gives no reason");
    rcl_reset_error();
    return code == RCL_RET_BAD_ALLOC ? PSC_OUT_OF_MEMORY : PSC_INVALID_ARGUMENT;
}

static char logger[2 * PSC_ROS_NAME_BYTES] = PSC_ROS_NODE_NAME;

void psc_ros_log(psc_ros_severity severity, const char *text) {
    int level = severity == PSC_ROS_INFO ? RCUTILS_LOG_SEVERITY_INFO : RCUTILS_LOG_SEVERITY_WARN;
    static const rcutils_log_location_t place = {"psc_ros_tell", "ros/arguments.c", 0};
    RCUTILS_LOGGING_AUTOINIT;
    rcutils_log(&place, level, logger, "%s", text);
}

static bool has_discovery_server(void) {
    const char *servers = getenv("ROS_DISCOVERY_SERVER");
    return servers && servers[0];
}

/* ROS's setup script sets the range to SUBNET by itself, so only --network or a Discovery Server
 * says that the user wants more than this machine. rcl reads both from the environment. */
static void choose_range(bool confined) {
    const char *range = getenv("ROS_AUTOMATIC_DISCOVERY_RANGE");
    if (confined && IS_HUMBLE)
        setenv("ROS_LOCALHOST_ONLY", "1", true);
    else if (confined && !(range && strcmp(range, "OFF") == 0))
        setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST", true);
    /* A plain client hears only of the topics that it has, and so could not look for scans. */
    if (has_discovery_server())
        setenv("ROS_SUPER_CLIENT", "TRUE", false);
}

static void reach_subnet(rmw_init_options_t *options) {
#if IS_HUMBLE
    options->localhost_only = RMW_LOCALHOST_ONLY_DISABLED;
#else
    options->discovery_options.automatic_discovery_range = RMW_AUTOMATIC_DISCOVERY_RANGE_SUBNET;
#endif
}

/* A negative domain is that of ROS_DOMAIN_ID. */
static psc_status start_context(psc_ros_network *network, int domain, psc_error *error) {
    const psc_ros_identity *identity = &network->identity;
    rcl_init_options_t options = rcl_get_zero_initialized_init_options();
    PSC_TRY(psc_ros_check(rcl_init_options_init(&options, rcl_get_default_allocator()), "start",
                          "ROS", error));
    rcl_ret_t code = RCL_RET_OK;
    if (domain >= 0) {
        code = rcl_init_options_set_domain_id(&options, domain);
        reach_subnet(rcl_init_options_get_rmw_init_options(&options));
    }
    if (code == RCL_RET_OK)
        code = rcl_init((int)identity->word_count, identity->word_count ? identity->words : NULL,
                        &options, &network->context);
    psc_status status = psc_ros_check(code, "start", "ROS", error);
    network->has_context = status == PSC_OK;
    psc_ros_let_be(rcl_init_options_fini(&options));
    return status;
}

void psc_ros_own_namespace(const psc_ros_identity *identity, char space[PSC_ROS_NAME_BYTES]) {
    const char *given = identity->space ? identity->space : "";
    snprintf(space, PSC_ROS_NAME_BYTES, "/%s", given + strspn(given, "/"));
}

static psc_status start_node(psc_ros_network *network, bool logs, psc_error *error) {
    char space[PSC_ROS_NAME_BYTES];
    psc_ros_own_namespace(&network->identity, space);
    rcl_node_options_t options = rcl_node_get_default_options();
    options.enable_rosout = logs;
    PSC_TRY(psc_ros_check(
        rcl_node_init(&network->node, PSC_ROS_NODE_NAME, space, &network->context, &options),
        "create the node in", space, error));
    network->has_node = true;
    return psc_ros_listener_start(network, error);
}

static psc_status start_own(psc_ros_network *network, psc_error *error) {
    network->confined = !network->identity.wide && !has_discovery_server();
    choose_range(network->confined);
    PSC_TRY(start_context(network, -1, error));
    rcl_allocator_t allocator = rcl_get_default_allocator();
    PSC_TRY(psc_ros_check(rcl_logging_configure(&network->context.global_arguments, &allocator),
                          "start", "the log", error));
    network->has_log = true;
    PSC_TRY(start_node(network, true, error));
    if (network->confined)
        PSC_TRY(psc_ros_confine_sockets(error));
    psc_ros_enlarge_buffers();
    snprintf(logger, sizeof logger, "%s", rcl_node_get_logger_name(&network->node));
    if (IS_HUMBLE || !rcl_logging_rosout_enabled())
        return PSC_OK;
    PSC_TRY(psc_ros_check(rcl_logging_rosout_init_publisher_for_node(&network->node), "advertise",
                          "/rosout", error));
    network->has_rosout = true;
    return PSC_OK;
}

static psc_status start_beside(psc_ros_network *network, int domain, psc_error *error) {
    PSC_TRY(start_context(network, domain, error));
    return start_node(network, false, error);
}

static psc_status join(const psc_ros_identity *identity, int domain, psc_ros_network **out,
                       psc_error *error) {
    psc_ros_network *network = malloc(sizeof *network);
    if (!network)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    *network = (psc_ros_network){.identity = *identity,
                                 .context = rcl_get_zero_initialized_context(),
                                 .node = rcl_get_zero_initialized_node()};
    psc_status status =
        domain < 0 ? start_own(network, error) : start_beside(network, domain, error);
    if (status == PSC_OK)
        *out = network;
    else
        psc_ros_leave(network);
    return status;
}

psc_status psc_ros_join(const psc_ros_identity *identity, psc_ros_network **out, psc_error *error) {
    return join(identity, -1, out, error);
}

psc_status psc_ros_join_beside(const psc_ros_network *network, int domain, psc_ros_network **out,
                               psc_error *error) {
    size_t own;
    PSC_TRY(
        psc_ros_check(rcl_node_get_domain_id(&network->node, &own), "read", "the domain", error));
    if ((size_t)domain == own)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "domain %d is the node's own", domain);
    return join(&network->identity, domain, out, error);
}

void psc_ros_leave(psc_ros_network *network) {
    if (!network)
        return;
    psc_ros_listener_stop(network);
    psc_ros_services_close(network);
    for (size_t i = 0; i < network->writer_count; i++)
        psc_ros_let_be(rcl_publisher_fini(&network->writers[i].publisher, &network->node));
    if (network->has_rosout)
        psc_ros_let_be(rcl_logging_rosout_fini_publisher_for_node(&network->node));
    if (network->has_node)
        psc_ros_let_be(rcl_node_fini(&network->node));
    if (network->has_log)
        psc_ros_let_be(rcl_logging_fini());
    if (network->has_context) {
        psc_ros_let_be(rcl_shutdown(&network->context));
        psc_ros_let_be(rcl_context_fini(&network->context));
    }
    free(network);
}

const char *psc_ros_reach(const psc_ros_network *network) {
    if (has_discovery_server())
        return " that the Discovery Server knows; does it run where ROS_DISCOVERY_SERVER says?";
    return network->confined ? " on loopback (--network looks further)" : "";
}

const char *psc_ros_namespace(const psc_ros_network *network) {
    return rcl_node_get_namespace(&network->node);
}

const char *psc_ros_node_name(const psc_ros_network *network) {
    return rcl_node_get_name(&network->node);
}

psc_status psc_ros_resolve(const psc_ros_network *network, const char *name,
                           char full[PSC_ROS_NAME_BYTES], psc_error *error) {
    rcl_allocator_t allocator = rcl_get_default_allocator();
    char *resolved = NULL;
    rcl_ret_t code =
        rcl_node_resolve_name(&network->node, name, allocator, false, false, &resolved);
    PSC_TRY(psc_ros_check(code, "use the topic name", name, error));
    int length = snprintf(full, PSC_ROS_NAME_BYTES, "%s", resolved);
    allocator.deallocate(resolved, allocator.state);
    return length < PSC_ROS_NAME_BYTES
               ? PSC_OK
               : PSC_FAIL(error, PSC_INVALID_ARGUMENT, "the topic name '%s' is too long", name);
}

rmw_qos_profile_t psc_ros_qos_of(psc_ros_topic topic) {
    rmw_qos_profile_t qos = rmw_qos_profile_default;
    qos.depth = topic.depth;
    if (topic.delivery == PSC_ROS_BEST_EFFORT)
        qos.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
    if (topic.delivery == PSC_ROS_LATCHED)
        qos.durability = RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL;
    return qos;
}

psc_status psc_ros_add_writer(psc_ros_network *network,
                              const rosidl_message_type_support_t *support, const char *name,
                              rmw_qos_profile_t qos, psc_ros_writer **out, psc_error *error) {
    assert(network->writer_count < PSC_ROS_MOST_WRITERS);
    psc_ros_writer *writer = &network->writers[network->writer_count];
    writer->publisher = rcl_get_zero_initialized_publisher();
    rcl_publisher_options_t options = rcl_publisher_get_default_options();
    options.qos = qos;
    PSC_TRY(psc_ros_check(
        rcl_publisher_init(&writer->publisher, &network->node, support, name, &options),
        "advertise", name, error));
    network->writer_count++;
    *out = writer;
    return PSC_OK;
}

psc_status psc_ros_advertise(psc_ros_network *network, psc_ros_topic topic, psc_ros_writer **out,
                             psc_error *error) {
    return psc_ros_add_writer(network, psc_ros_support_of(topic.type), topic.name,
                              psc_ros_qos_of(topic), out, error);
}

bool psc_ros_publish(psc_ros_writer *writer, const void *message) {
    return psc_ros_succeeds(rcl_publish(&writer->publisher, message, NULL));
}

size_t psc_ros_count_readers(const psc_ros_writer *writer) {
    size_t count = 0;
    psc_ros_let_be(rcl_publisher_get_subscription_count(&writer->publisher, &count));
    return count;
}

void psc_ros_flush(psc_ros_writer *writer) {
    psc_ros_let_be(rcl_publisher_wait_for_all_acked(&writer->publisher, RCL_S_TO_NS(1)));
}

static void visit_topic(const psc_ros_network *network, const char *topic, psc_ros_type type,
                        psc_ros_visitor *visitor, void *context) {
    rcl_allocator_t allocator = rcl_get_default_allocator();
    rcl_topic_endpoint_info_array_t found = rcl_get_zero_initialized_topic_endpoint_info_array();
    psc_ros_let_be(
        rcl_get_publishers_info_by_topic(&network->node, &allocator, topic, false, &found));
    for (size_t i = 0; i < found.size; i++) {
        const rcl_topic_endpoint_info_t *writer = &found.info_array[i];
        if (strcmp(writer->topic_type, TYPES[type].name) == 0)
            visitor(context, topic, type,
                    writer->qos_profile.reliability == RMW_QOS_POLICY_RELIABILITY_RELIABLE);
    }
    psc_ros_let_be(rcl_topic_endpoint_info_array_fini(&found, &allocator));
}

void psc_ros_visit_publishers(const psc_ros_network *network, psc_ros_type type,
                              psc_ros_visitor *visitor, void *context) {
    rcl_allocator_t allocator = rcl_get_default_allocator();
    rcl_names_and_types_t topics = rcl_get_zero_initialized_names_and_types();
    psc_ros_let_be(rcl_get_topic_names_and_types(&network->node, &allocator, false, &topics));
    for (size_t i = 0; i < topics.names.size; i++)
        for (size_t k = 0; k < topics.types[i].size; k++)
            if (strcmp(topics.types[i].data[k], TYPES[type].name) == 0)
                visit_topic(network, topics.names.data[i], type, visitor, context);
    psc_ros_let_be(rcl_names_and_types_fini(&topics));
}
