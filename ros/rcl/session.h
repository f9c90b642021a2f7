/* What the files of the transport on rcl share. */
#ifndef PSC_ROS_RCL_SESSION_H
#define PSC_ROS_RCL_SESSION_H

#include "polyscout/support/basics.h"
#include "ros/network.h"

#include <rcl/error_handling.h>
#include <rcl/rcl.h>

enum { PSC_ROS_MOST_WRITERS = 32 };

struct psc_ros_writer {
    rcl_publisher_t publisher;
};

typedef struct psc_ros_listener psc_ros_listener;
typedef struct psc_ros_services psc_ros_services;

struct psc_ros_network {
    psc_ros_identity identity;
    rcl_context_t context;
    rcl_node_t node;
    bool has_context, has_log, has_node, has_rosout, confined;
    psc_ros_writer writers[PSC_ROS_MOST_WRITERS];
    size_t writer_count;
    psc_ros_listener *listener;
    psc_ros_services *services; /* or NULL */
};

/* "cannot DOING WHAT: " and rcl's own words, which it then forgets. */
psc_status psc_ros_check(rcl_ret_t code, const char *doing, const char *what, psc_error *error);

/* Both forget rcl's words, which would otherwise be printed at its next failure. */
static inline bool psc_ros_succeeds(rcl_ret_t code) {
    if (code != RCL_RET_OK)
        rcl_reset_error();
    return code == RCL_RET_OK;
}

/* For a failure about which nothing can be done. */
static inline void psc_ros_let_be(rcl_ret_t code) {
    psc_ros_succeeds(code);
}

const rosidl_message_type_support_t *psc_ros_support_of(psc_ros_type type);
void *psc_ros_create_message(psc_ros_type type);
rmw_qos_profile_t psc_ros_qos_of(psc_ros_topic topic);
psc_status psc_ros_add_writer(psc_ros_network *network,
                              const rosidl_message_type_support_t *support, const char *name,
                              rmw_qos_profile_t qos, psc_ros_writer **out, psc_error *error);
/* The namespace that the node asks for, before remapping. */
void psc_ros_own_namespace(const psc_ros_identity *identity, char space[PSC_ROS_NAME_BYTES]);

/* listener.c: the thread that takes messages as they come. */
psc_status psc_ros_listener_start(psc_ros_network *network, psc_error *error);
void psc_ros_listener_stop(psc_ros_network *network);

/* services.c */
void psc_ros_services_close(psc_ros_network *network);

/* A setting whose texts are its own. Empty when zeroed. */
typedef struct psc_ros_texts {
    PSC_ARRAY(char *) values;
    bool failed; /* for lack of memory */
} psc_ros_texts;

/* settings.c */
void psc_ros_add_text(psc_ros_texts *texts, const char *text);
void psc_ros_add_number(psc_ros_texts *texts, double number);
void psc_ros_add_integer(psc_ros_texts *texts, int64_t integer);
void psc_ros_add_bool(psc_ros_texts *texts, bool truth);
psc_ros_setting psc_ros_setting_of(const char *name, const psc_ros_texts *texts);
void psc_ros_texts_release(psc_ros_texts *texts);

#endif
