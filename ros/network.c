#define _DEFAULT_SOURCE /* SO_BINDTODEVICE */
#include "ros/network.h"

#include "polyscout/support/basics.h"

#include <dirent.h>
#include <errno.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

/* Beyond this, DDS's port numbers pass 65535. */
enum { LAST_DOMAIN = 232 };

/* A cloud comes as a burst of datagrams, and losing one loses it all. */
#define BUFFERS "<Internal><SocketReceiveBufferSize max=\"16MiB\"/></Internal>"

static const char WIDE[] = "<CycloneDDS><Domain>" BUFFERS "</Domain></CycloneDDS>";

/* Without multicast, participants find each other by trying the first ports of the domain. */
static const char LOOPBACK[] =
    "<CycloneDDS><Domain>"
    "<General><Interfaces><NetworkInterface address=\"127.0.0.1\"/></Interfaces>"
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
    "<MaxAutoParticipantIndex>100</MaxAutoParticipantIndex>"
    "<Peers><Peer address=\"127.0.0.1\"/></Peers></Discovery>" BUFFERS "</Domain></CycloneDDS>";

const char *psc_ros_configuration(bool wide) {
    const char *own = getenv("CYCLONEDDS_URI");
    if (own && own[0])
        return own;
    return wide ? WIDE : LOOPBACK;
}

bool psc_ros_is_confined(bool wide) {
    return psc_ros_configuration(wide) == LOOPBACK;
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

static bool listens_everywhere(int descriptor) {
    struct sockaddr_in address = {0};
    int type = 0;
    return getsockname(descriptor, (struct sockaddr *)&address, &(socklen_t){sizeof address}) ==
               0 &&
           address.sin_family == AF_INET && address.sin_addr.s_addr == htonl(INADDR_ANY) &&
           getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
           type == SOCK_DGRAM;
}

/* Cyclone sends on the chosen interface but listens on all, and has no setting for that. A goal
 * moves a robot, so its sockets are tied to loopback before there is a reader. */
static psc_status confine_sockets(psc_error *error) {
    DIR *descriptors = opendir("/proc/self/fd");
    int failure = descriptors ? 0 : errno;
    for (const struct dirent *entry; descriptors && (entry = readdir(descriptors));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (descriptor > 0 && listens_everywhere(descriptor) &&
            setsockopt(descriptor, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof "lo") != 0)
            failure = errno;
    }
    if (descriptors)
        closedir(descriptors);
    if (failure)
        return PSC_FAIL(error, PSC_IO_ERROR,
                        "cannot tie the DDS sockets to loopback (%s), which before Linux 5.7 takes "
                        "root; set CYCLONEDDS_URI to choose the interfaces yourself",
                        strerror(failure));
    return PSC_OK;
}

static psc_status check(dds_return_t code, const char *doing, const char *what, psc_error *error) {
    if (code >= 0)
        return PSC_OK;
    return PSC_FAIL(error, PSC_IO_ERROR, "cannot %s %s: %s", doing, what, dds_strretcode(code));
}

static atomic_bool interrupted;

static void note_interrupt(int number) {
    (void)number;
    atomic_store(&interrupted, true);
}

static void catch_interrupts(void) {
    const struct sigaction noting = {.sa_handler = note_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &noting, NULL);
    sigaction(SIGTERM, &noting, NULL);
    /* Unless nohup has been used. */
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
        sigaction(SIGHUP, &noting, NULL);
    /* Ctrl-C also ends whatever reads our messages, and that must not lose the map. */
    signal(SIGPIPE, SIG_IGN);
}

bool psc_ros_is_interrupted(void) {
    return atomic_load(&interrupted);
}

psc_status psc_ros_join(psc_ros_network *network, bool wide, const char *space, psc_error *error) {
    *network = (psc_ros_network){.space = space ? space + strspn(space, "/") : ""};
    catch_interrupts();
    dds_domainid_t id;
    PSC_TRY(read_domain(&id, error));
    network->domain = dds_create_domain(id, psc_ros_configuration(wide));
    PSC_TRY(check(network->domain, "start DDS with", psc_ros_configuration(wide), error));
    if (psc_ros_is_confined(wide))
        PSC_TRY(confine_sockets(error));
    network->participant = dds_create_participant(id, NULL, NULL);
    PSC_TRY(check(network->participant, "join", "the DDS domain", error));
    network->waitset = dds_create_waitset(network->participant);
    network->arrived = dds_create_guardcondition(network->participant);
    return check(dds_waitset_attach(network->waitset, network->arrived, 0), "wait for", "messages",
                 error);
}

void psc_ros_leave(psc_ros_network *network) {
    if (network->domain > 0)
        dds_delete(network->domain);
    *network = (psc_ros_network){0};
}

psc_status psc_ros_wire_name(const psc_ros_network *network, const char *name,
                             char wire[PSC_ROS_NAME_BYTES], psc_error *error) {
    static const char ALLOWED[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_/";
    bool absolute = name[0] == '/';
    const char *space = absolute ? "" : network->space;
    int length = snprintf(wire, PSC_ROS_NAME_BYTES, "rt/%s%s%s", space, space[0] ? "/" : "",
                          name + absolute);
    if (length >= PSC_ROS_NAME_BYTES || wire[strspn(wire, ALLOWED)] || strstr(wire, "//") ||
        wire[length - 1] == '/')
        return PSC_FAIL(error, PSC_INVALID_ARGUMENT, "'%s' is not a ROS topic name", wire + 2);
    return PSC_OK;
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
    char wire[PSC_ROS_NAME_BYTES];
    PSC_TRY(psc_ros_wire_name(network, topic.name, wire, error));
    dds_entity_t entity = dds_create_topic(network->participant, topic.type, wire, NULL, NULL);
    PSC_TRY(check(entity, "create the topic", wire + 2, error));
    dds_qos_t *qos = make_qos(topic);
    *endpoint = listener ? dds_create_reader(network->participant, entity, qos, listener)
                         : dds_create_writer(network->participant, entity, qos, NULL);
    dds_delete_qos(qos);
    return check(*endpoint, listener ? "subscribe to" : "advertise", wire + 2, error);
}

psc_status psc_ros_advertise(const psc_ros_network *network, psc_ros_topic topic,
                             dds_entity_t *writer, psc_error *error) {
    return open_endpoint(network, topic, NULL, writer, error);
}

psc_status psc_ros_subscribe(const psc_ros_network *network, psc_ros_topic topic,
                             const dds_listener_t *listener, dds_entity_t *reader,
                             psc_error *error) {
    return open_endpoint(network, topic, listener, reader, error);
}

void psc_ros_wait(const psc_ros_network *network, double longest) {
    dds_waitset_wait(network->waitset, NULL, 0, (dds_duration_t)(1e9 * longest));
    dds_set_guardcondition(network->arrived, false);
}
