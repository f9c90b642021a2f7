/* The node's name, its namespace and its topics' names, as the words of --ros-args remap them. */
#ifndef PSC_ROS_DDS_NAMES_H
#define PSC_ROS_DDS_NAMES_H

#include "ros/network.h"

typedef struct psc_ros_names {
    psc_ros_identity identity; /* its words are borrowed */
    char node[PSC_ROS_NAME_BYTES], space[PSC_ROS_NAME_BYTES];
} psc_ros_names;

/* Also checks all the words, and sets the log's level by them. */
psc_status psc_ros_names_read(psc_ros_names *names, const psc_ros_identity *identity,
                              psc_error *error);
psc_status psc_ros_names_resolve(const psc_ros_names *names, const char *name,
                                 char full[PSC_ROS_NAME_BYTES], psc_error *error);

typedef enum psc_ros_word_kind {
    WORD_REMAP,
    WORD_PARAMETER,
    WORD_FILE,
    WORD_LOG_LEVEL,
    WORD_IGNORED
} psc_ros_word_kind;

/* A flag with its value. A rule, [NODE:]NAME:=VALUE, is taken apart. */
typedef struct psc_ros_word {
    psc_ros_word_kind kind;
    char name[PSC_ROS_NAME_BYTES];
    const char *value;
} psc_ros_word;

/* Gives the next that is meant for this node, from a cursor that starts at 0. PSC_NOT_FOUND after
 * the last. */
psc_status psc_ros_next_word(const psc_ros_names *names, size_t *cursor, psc_ros_word *word,
                             psc_error *error);

#endif
