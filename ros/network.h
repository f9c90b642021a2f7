/* What a transport gives the node. ros/dds does it on bare Cyclone DDS, and ros/rcl on ROS's own
 * library; all other files of this folder serve both. */
#ifndef PSC_ROS_NETWORK_H
#define PSC_ROS_NETWORK_H

#include "ros/arguments.h"
#include "ros/types.h"

enum { PSC_ROS_NAME_BYTES = 256 };

typedef struct psc_ros_network psc_ros_network;
typedef struct psc_ros_writer psc_ros_writer;
typedef struct psc_ros_reader psc_ros_reader;

typedef enum psc_ros_delivery {
    PSC_ROS_BEST_EFFORT, /* a reader of this kind matches reliable writers too */
    PSC_ROS_RELIABLE,
    PSC_ROS_LATCHED /* reliable and transient local: kept for readers that come later */
} psc_ros_delivery;

typedef struct psc_ros_topic {
    const char *name; /* before remapping */
    psc_ros_type type;
    psc_ros_delivery delivery;
    int depth; /* messages kept */
} psc_ros_topic;

/* The node's own network, in the domain of ROS_DOMAIN_ID. */
psc_status psc_ros_join(const psc_ros_identity *identity, psc_ros_network **out, psc_error *error);
/* A second one, beyond this machine, that carries no services and no log. */
psc_status psc_ros_join_beside(const psc_ros_network *network, int domain, psc_ros_network **out,
                               psc_error *error);
/* After the last reader is closed; writers go with it. Accepts NULL. */
void psc_ros_leave(psc_ros_network *network);
/* Where it looks for other nodes, for a message that says that none was found; or "". */
const char *psc_ros_reach(const psc_ros_network *network);
/* With a leading slash, and no other at its end unless it is the root. */
const char *psc_ros_namespace(const psc_ros_network *network);
const char *psc_ros_node_name(const psc_ros_network *network);
/* The name from the root, after remapping. */
psc_status psc_ros_resolve(const psc_ros_network *network, const char *name,
                           char full[PSC_ROS_NAME_BYTES], psc_error *error);

psc_status psc_ros_advertise(psc_ros_network *network, psc_ros_topic topic, psc_ros_writer **out,
                             psc_error *error);
/* Any thread may publish, but one at a time with each writer. */
bool psc_ros_publish(psc_ros_writer *writer, const void *message);
size_t psc_ros_count_readers(const psc_ros_writer *writer);
/* Waits up to a second until reliable readers have all that was published. */
void psc_ros_flush(psc_ros_writer *writer);

/* Called on a thread of the transport's. The message is the receiver's, for psc_ros_discard. */
typedef void psc_ros_receiver(void *context, void *message);
psc_status psc_ros_subscribe(psc_ros_network *network, psc_ros_topic topic,
                             psc_ros_receiver *receiver, void *context, psc_ros_reader **out,
                             psc_error *error);
/* Waits for a receiver that is running. Accepts NULL. */
void psc_ros_unsubscribe(psc_ros_reader *reader);
/* The messages that the middleware knows to be lost on the way. */
size_t psc_ros_count_lost(psc_ros_reader *reader);
void psc_ros_discard(psc_ros_type type, void *message);

/* Called for each publisher of the type, with its topic's name from the root. */
typedef void psc_ros_visitor(void *context, const char *topic, psc_ros_type type, bool reliable);
void psc_ros_visit_publishers(const psc_ros_network *network, psc_ros_type type,
                              psc_ros_visitor *visitor, void *context);

/* A service of the type std_srvs/Trigger. The reply says what was done, or why it was not. */
typedef struct psc_ros_command {
    const char *name;
    bool (*obey)(void *context, psc_error *reply);
} psc_ros_command;

/* Offers the parameters, and the commands up to one without a name, as services under the node's
 * name. Both are borrowed. Bare DDS has no services, so there these two do nothing. */
psc_status psc_ros_offer(psc_ros_network *network, const psc_ros_parameters *parameters,
                         const psc_ros_command *commands, void *context, psc_error *error);
/* Answers the requests that have come. */
void psc_ros_serve(psc_ros_network *network);

#endif
