/* The transport on bare Cyclone DDS, with ROS 2's conventions for names and delivery. */
#define _DEFAULT_SOURCE /* the flags of an interface */
#include "ros/network.h"

#include "polyscout/support/basics.h"
#include "ros/action.h"
#include "ros/dds/names.h"
#include "ros/process.h"

#include <arpa/inet.h>
#include <assert.h>
#include <dds/dds.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_WRITERS = 32 };

struct psc_ros_writer {
    dds_entity_t entity;
};

struct psc_ros_reader {
    dds_entity_t entity;
    psc_ros_type type;
    psc_ros_receiver *receiver;
    void *context;
};

struct psc_ros_network {
    dds_entity_t domain, participant;
    dds_domainid_t id;
    const char *configuration;
    psc_ros_names names;
    psc_ros_writer writers[MOST_WRITERS];
    size_t writer_count;
};

#define DESCRIPTOR(constant, name, package, type) &package##_msg_dds__##type##__desc,
static const dds_topic_descriptor_t *const TYPES[] = {ROS_MESSAGES(DESCRIPTOR)};

/* Beyond this, DDS's port numbers pass 65535. */
enum { LAST_DOMAIN = 232 };

static const char WIDE[] = "<CycloneDDS><Domain/></CycloneDDS>";

/* Without multicast, participants find each other by trying the first ports of the domain. */
static const char LOOPBACK[] =
    "<CycloneDDS><Domain>"
    "<General><Interfaces><NetworkInterface address=\"127.0.0.1\" priority=\"10\"/>%s</Interfaces>"
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
    "<MaxAutoParticipantIndex>100</MaxAutoParticipantIndex>"
    "<Peers><Peer address=\"127.0.0.1\"/></Peers></Discovery></Domain></CycloneDDS>";
enum { INTERFACE_BYTES = 100 };

/* Fast DDS announces only the machine's outer addresses, and Cyclone ignores a participant that
 * none of its interfaces leads to. So it is given one of them, whose socket is tied to loopback
 * too. */
static void name_outer_interface(char element[INTERFACE_BYTES]) {
    struct ifaddrs *all = NULL;
    getifaddrs(&all);
    for (const struct ifaddrs *each = all; each && !element[0]; each = each->ifa_next) {
        char address[INET_ADDRSTRLEN];
        if (each->ifa_addr && each->ifa_addr->sa_family == AF_INET &&
            (each->ifa_flags & (IFF_UP | IFF_RUNNING | IFF_LOOPBACK)) == (IFF_UP | IFF_RUNNING) &&
            inet_ntop(AF_INET, &((const struct sockaddr_in *)each->ifa_addr)->sin_addr, address,
                      sizeof address))
            snprintf(element, INTERFACE_BYTES,
                     "<NetworkInterface address=\"%s\" presence_required=\"false\"/>", address);
    }
    freeifaddrs(all);
}

/* Takes the place of Cyclone's own function. Cyclone 0.10 crashes on the descriptions of types that
 * Fast DDS 3 nodes send each other, and has no setting to ignore them. This transport matches types
 * by name, and so needs none. */
PSC_API __attribute__((weak)) void ddsi_tl_handle_reply(void *domain, void *reply) {
    (void)domain, (void)reply;
}

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && value[0] ? value : NULL;
}

static const char *configuration_for(bool wide) {
    const char *own = variable("CYCLONEDDS_URI");
    return own ? own : wide ? WIDE : LOOPBACK;
}

static psc_status read_domain(dds_domainid_t *domain, psc_error *error) {
    const char *text = getenv("ROS_DOMAIN_ID");
    if (!text)
        text = "";
    unsigned long number = strtoul(text, NULL, 10);
    if (text[strspn(text, "0123456789")] || number > LAST_DOMAIN)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT,
                        "ROS_DOMAIN_ID is '%s', not a whole number from 0 to %d", text,
                        LAST_DOMAIN);
    *domain = (dds_domainid_t)number;
    return PSC_OK;
}

static psc_status check(dds_return_t code, const char *doing, const char *what, psc_error *error) {
    if (code >= 0)
        return PSC_OK;
    return PSC_FAIL(error, PSC_IO_ERROR, "cannot %s %s: %s", doing, what, dds_strretcode(code));
}

static psc_status start(psc_ros_network *network, psc_error *error) {
    char outer[INTERFACE_BYTES] = "", confined[sizeof LOOPBACK + INTERFACE_BYTES];
    name_outer_interface(outer);
    snprintf(confined, sizeof confined, LOOPBACK, outer);
    const char *text = network->configuration == LOOPBACK ? confined : network->configuration;
    network->domain = dds_create_domain(network->id, text);
    PSC_TRY(check(network->domain, "start DDS with", text, error));
    if (network->configuration == LOOPBACK)
        PSC_TRY(psc_ros_confine_sockets(error));
    network->participant = dds_create_participant(network->id, NULL, NULL);
    return check(network->participant, "join", "the DDS domain", error);
}

static psc_status join(psc_ros_network plan, psc_ros_network **out, psc_error *error) {
    psc_ros_network *network = malloc(sizeof *network);
    if (!network)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    *network = plan;
    psc_status status = start(network, error);
    if (status == PSC_OK)
        *out = network;
    else
        psc_ros_leave(network);
    return status;
}

psc_status psc_ros_join(const psc_ros_identity *identity, psc_ros_network **out, psc_error *error) {
    psc_ros_network plan = {.configuration = configuration_for(identity->wide)};
    PSC_TRY(psc_ros_names_read(&plan.names, identity, error));
    PSC_TRY(read_domain(&plan.id, error));
    PSC_TRY(join(plan, out, error));
    psc_ros_enlarge_buffers();
    const char *secure = variable("ROS_SECURITY_ENABLE");
    if (secure && strcmp(secure, "true") == 0)
        psc_ros_tell(PSC_ROS_WARNING, "ROS_SECURITY_ENABLE is set, but only polyscout_node reads "
                                      "SROS2's keys; this node runs without them");
    if (variable("ROS_DISCOVERY_SERVER"))
        psc_ros_tell(
            PSC_ROS_WARNING,
            "ROS_DISCOVERY_SERVER is set, but only Fast DDS can use a Discovery Server, so "
            "its clients will not be found; run polyscout_node instead");
    return PSC_OK;
}

psc_status psc_ros_join_beside(const psc_ros_network *network, int domain, psc_ros_network **out,
                               psc_error *error) {
    if ((dds_domainid_t)domain == network->id)
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "domain %d is the node's own", domain);
    const psc_ros_network plan = {
        .id = domain, .configuration = configuration_for(true), .names = network->names};
    return join(plan, out, error);
}

void psc_ros_leave(psc_ros_network *network) {
    if (network && network->domain > 0)
        dds_delete(network->domain);
    free(network);
}

const char *psc_ros_reach(const psc_ros_network *network) {
    if (variable("ROS_DISCOVERY_SERVER"))
        return " (only polyscout_node can use the Discovery Server)";
    return network->configuration == LOOPBACK ? " on loopback (--network looks further)" : "";
}

const char *psc_ros_namespace(const psc_ros_network *network) {
    return network->names.space;
}

const char *psc_ros_node_name(const psc_ros_network *network) {
    return network->names.node;
}

psc_status psc_ros_resolve(const psc_ros_network *network, const char *name,
                           char full[PSC_ROS_NAME_BYTES], psc_error *error) {
    return psc_ros_names_resolve(&network->names, name, full, error);
}

static dds_qos_t *make_qos(psc_ros_topic topic) {
    dds_qos_t *qos = dds_create_qos();
    dds_qset_writer_data_lifecycle(qos, false);
    dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, topic.depth);
    dds_qset_data_representation(qos, 1,
                                 (dds_data_representation_id_t[]){DDS_DATA_REPRESENTATION_XCDR1});
    /* A slow subscriber must not hold up the robot for long. */
    dds_qset_reliability(qos,
                         topic.delivery == PSC_ROS_BEST_EFFORT ? DDS_RELIABILITY_BEST_EFFORT
                                                               : DDS_RELIABILITY_RELIABLE,
                         DDS_MSECS(20));
    if (topic.delivery == PSC_ROS_LATCHED) {
        /* Cyclone takes what to keep for late readers from the durability service. */
        dds_qset_durability(qos, DDS_DURABILITY_TRANSIENT_LOCAL);
        dds_qset_durability_service(qos, 0, DDS_HISTORY_KEEP_LAST, topic.depth,
                                    DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED,
                                    DDS_LENGTH_UNLIMITED);
    }
    return qos;
}

/* A reader if there is a listener, otherwise a writer. */
static psc_status open_endpoint(const psc_ros_network *network, psc_ros_topic topic,
                                const dds_listener_t *listener, dds_entity_t *endpoint,
                                psc_error *error) {
    char wire[2 + PSC_ROS_NAME_BYTES] = "rt", *name = wire + 2;
    PSC_TRY(psc_ros_resolve(network, topic.name, name, error));
    dds_entity_t entity =
        dds_create_topic(network->participant, TYPES[topic.type], wire, NULL, NULL);
    PSC_TRY(check(entity, "create the topic", name, error));
    dds_qos_t *qos = make_qos(topic);
    *endpoint = listener ? dds_create_reader(network->participant, entity, qos, listener)
                         : dds_create_writer(network->participant, entity, qos, NULL);
    dds_delete_qos(qos);
    return check(*endpoint, listener ? "subscribe to" : "advertise", name, error);
}

psc_status psc_ros_advertise(psc_ros_network *network, psc_ros_topic topic, psc_ros_writer **out,
                             psc_error *error) {
    assert(network->writer_count < MOST_WRITERS);
    psc_ros_writer *writer = &network->writers[network->writer_count];
    PSC_TRY(open_endpoint(network, topic, NULL, &writer->entity, error));
    network->writer_count++;
    *out = writer;
    return PSC_OK;
}

bool psc_ros_publish(psc_ros_writer *writer, const void *message) {
    return dds_write(writer->entity, message) == DDS_RETCODE_OK;
}

size_t psc_ros_count_readers(const psc_ros_writer *writer) {
    dds_publication_matched_status_t matched = {0};
    dds_get_publication_matched_status(writer->entity, &matched);
    return matched.current_count;
}

void psc_ros_flush(psc_ros_writer *writer) {
    dds_wait_for_acks(writer->entity, DDS_SECS(1));
}

static void on_data(dds_entity_t entity, void *context) {
    const psc_ros_reader *reader = context;
    for (void *message; (message = dds_alloc(TYPES[reader->type]->m_size));) {
        dds_sample_info_t info;
        bool taken = dds_take(entity, &message, &info, 1, 1) == 1;
        if (taken && info.valid_data)
            reader->receiver(reader->context, message);
        else
            psc_ros_discard(reader->type, message);
        if (!taken)
            return;
    }
}

psc_status psc_ros_subscribe(psc_ros_network *network, psc_ros_topic topic,
                             psc_ros_receiver *receiver, void *context, psc_ros_reader **out,
                             psc_error *error) {
    psc_ros_reader *reader = malloc(sizeof *reader);
    if (!reader)
        return PSC_FAIL(error, PSC_OUT_OF_MEMORY, "out of memory");
    *reader = (psc_ros_reader){.type = topic.type, .receiver = receiver, .context = context};
    dds_listener_t *listener = dds_create_listener(reader);
    dds_lset_data_available(listener, on_data);
    psc_status status = open_endpoint(network, topic, listener, &reader->entity, error);
    dds_delete_listener(listener);
    if (status == PSC_OK)
        *out = reader;
    else
        free(reader);
    return status;
}

void psc_ros_unsubscribe(psc_ros_reader *reader) {
    if (reader)
        dds_delete(reader->entity);
    free(reader);
}

size_t psc_ros_count_lost(psc_ros_reader *reader) {
    dds_sample_lost_status_t lost = {0};
    dds_get_sample_lost_status(reader->entity, &lost);
    return lost.total_count;
}

void psc_ros_discard(psc_ros_type type, void *message) {
    dds_sample_free(message, TYPES[type], DDS_FREE_ALL);
}

/* A new reader of this built-in topic starts with every writer that is known. */
void psc_ros_visit_publishers(const psc_ros_network *network, psc_ros_type type,
                              psc_ros_visitor *visitor, void *context) {
    dds_entity_t reader =
        dds_create_reader(network->participant, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, NULL, NULL);
    dds_sample_info_t info;
    for (void *sample = NULL; dds_take(reader, &sample, &info, 1, 1) == 1; sample = NULL) {
        const dds_builtintopic_endpoint_t *writer = sample;
        dds_reliability_kind_t kind = DDS_RELIABILITY_BEST_EFFORT;
        if (info.valid_data && info.instance_state == DDS_IST_ALIVE &&
            strncmp(writer->topic_name, "rt/", 3) == 0 &&
            strcmp(writer->type_name, TYPES[type]->m_typename) == 0) {
            dds_qget_reliability(writer->qos, &kind, NULL);
            visitor(context, writer->topic_name + 2, type, kind == DDS_RELIABILITY_RELIABLE);
        }
        dds_return_loan(reader, &sample, 1);
    }
    dds_delete(reader);
}

psc_status psc_ros_offer(psc_ros_network *network, const psc_ros_parameters *parameters,
                         const psc_ros_command *commands, void *context, psc_error *error) {
    (void)network, (void)parameters, (void)commands, (void)context, (void)error;
    return PSC_OK;
}

void psc_ros_serve(psc_ros_network *network) {
    (void)network;
}

psc_status psc_ros_action_open(psc_ros_network *network, const char *name, psc_ros_action **out,
                               psc_error *error) {
    (void)network, (void)name, (void)out;
    return PSC_FAIL(error, PSC_UNSUPPORTED,
                    "--nav2 needs ROS 2's actions, which only polyscout_node has");
}
